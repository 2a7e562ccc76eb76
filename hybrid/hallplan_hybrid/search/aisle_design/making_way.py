"""Pushes departments off roads that have moved."""

import math

from hallplan_hybrid.search.aisle_design.records import Design
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.free.settling import enter_nearest_boxes, keep_inside
from hallplan_hybrid.search.frontage.lanes import axis_of, centre_on, half_on
from hallplan_hybrid.search.frontage.packing import plan_push, push_apart
from hallplan_hybrid.search.frontage.records import NO_LANE, Frontage
from hallplan_hybrid.search.kernels.geometry import near_spot, penetration
from hallplan_hybrid.search.kernels.jit import inline, part
from hallplan_hybrid.search.kernels.rng import either_way
from hallplan_hybrid.search.kernels.state import touch


@inline
def _is_in_the_way(data: FreeData, state: FreeState, department: int) -> bool:
    for place in near_spot(data, state.x[department], state.y[department]):
        along_x, along_y = penetration(data, state, department, data.obstacles[data.cells[place]])
        if min(along_x, along_y) > data.hall.tolerance:
            return True
    return False


@part
def make_way(data: FreeData, state: FreeState, frontage: Frontage, design: Design) -> None:
    """Pushes departments along their lanes, off the trial's roads and back within their ends."""
    facts = design.facts
    for lane in range(frontage.lane_count):
        facts.is_disturbed[lane] = 0
    for department in range(state.movable):
        lane = frontage.lane[department]
        if state.share[department] < 1:
            enter_nearest_boxes(data, state, department)
            keep_inside(data, state, department)
        if lane == NO_LANE:
            continue
        if not frontage.depth[lane]:
            touch(state, department)
            frontage.lane[department] = NO_LANE
            continue
        axis = axis_of(frontage, lane)
        centre = centre_on(state, department, axis)
        half = half_on(state, department, axis)
        road = design.roads[lane >> 1]
        kept = design.kept[lane >> 1]
        is_cut_off = (kept.low < road.low and centre - half < road.low) or (
            kept.high > road.high and centre + half > road.high
        )
        if is_cut_off or centre != frontage.key[department] or _is_in_the_way(data, state, department):
            touch(state, department)
            facts.is_disturbed[lane] = 1
    for lane in range(frontage.lane_count):
        if facts.is_disturbed[lane]:
            step = facts.push[axis_of(frontage, lane)] or either_way(state)
            frontage.push_count = 0
            plan_push(frontage, lane, -step * math.inf, step, False, False)
            push_apart(data, state, frontage)
