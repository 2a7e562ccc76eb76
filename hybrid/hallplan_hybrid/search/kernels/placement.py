"""Exact placement along one axis: the terms that every encoding shares. It adds its own rules between departments.

The terms are exact for rectilinear flows. Other metrics are approximated, so the result is a trial like any other.
"""

import math

from hallplan_hybrid.model.geometry.distance import BANDS
from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.geometry import nearest_box, on_axis, penetration, space_on, stays
from hallplan_hybrid.search.kernels.jit import inline, kernel, paste
from hallplan_hybrid.search.kernels.min_cost_flow import add_arc, clear, solve
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import (
    AREA,
    CLOSENESS,
    COST,
    EPSILON,
    RELOCATION_COST,
    WORST_COST,
    Arc,
    LayoutState,
    Schedule,
    SearchData,
    X,
)
from hallplan_hybrid.search.kernels.routes import EUCLIDEAN, station_offset
from hallplan_hybrid.search.kernels.rules.places import box_range, nearest_inside, room_range
from hallplan_hybrid.search.kernels.scoring import band_of
from hallplan_hybrid.search.kernels.state import touch

#: Nodes after the movable departments: the origin, and the envelope's two sides.
_ORIGIN, _LOW_SIDE, _HIGH_SIDE = range(3)
# In typical changes of energy per spacing and department: what a broken rule weighs, and what holds a department that
# has not been moved. Each outweighs all that comes after it.
_RULE_WEIGHT = 200.0
_STAY_WEIGHT = 10.0


@inline
def binds(along: float, across: float, is_last: bool) -> bool:
    """Whether this axis must part two boxes with those penetrations. Until the last, the deeper one is left."""
    return across > EPSILON and (along <= across or is_last)


@kernel
def add_rule(state: LayoutState, arcs: Records[Arc], tail: int, head: int, gap: float) -> None:
    """A rule that holds is kept. One that is broken is mended as far as the others allow."""
    holds = state.potential[head] - state.potential[tail] >= gap - EPSILON
    add_arc(state, arcs, tail, head, gap, 0.0, math.inf if holds else _RULE_WEIGHT * state.total_pull)


@inline
def _add_bounds(
    data: SearchData, state: LayoutState, arcs: Records[Arc], department: int, axis: int, is_last: bool
) -> None:
    point = data.points[department]
    centre = state.potential[department]
    origin = state.movable + _ORIGIN
    half = on_axis(axis, state.half_x[department], state.half_y[department])[0]
    low, high = room_range(data, state, department, axis)
    for place in range(len(data.obstacles)):
        obstacle = data.obstacles[place]
        along_x, along_y = penetration(data, state, department, obstacle)
        along, across = on_axis(axis, along_x, along_y)
        if binds(along, across, is_last) and on_axis(axis, obstacle.x, obstacle.y)[0] < centre:
            low = max(low, centre + along)
        elif binds(along, across, is_last):
            high = min(high, centre - along)
    demands = data.demands
    for near in range(point.first_near, point.near_end):
        box = nearest_box(data, state, department, demands.near_first_box[near], demands.near_box_end[near])[0]
        reach = half + on_axis(axis, demands.box_half_x[box], demands.box_half_y[box])[0] + demands.near_reach[near]
        middle = on_axis(axis, demands.box_x[box], demands.box_y[box])[0]
        low = max(low, middle - reach - space_on(data, state, department, axis + 2))
        high = min(high, middle + reach + space_on(data, state, department, axis))
    for inside in range(point.first_inside, point.inside_end):
        box = nearest_inside(data, state, department, inside)[0]
        least, most = box_range(data, state, department, data.boxes[box], axis)
        low, high = max(low, least), min(high, most)
    add_rule(state, arcs, origin, department, low)
    add_rule(state, arcs, department, origin, -high)


@inline
def _add_orders(data: SearchData, state: LayoutState, arcs: Records[Arc], axis: int) -> None:
    demands = data.demands
    centres, halves = (state.x, state.half_x) if axis == X else (state.y, state.half_y)
    for order in range(demands.order_count):
        if demands.order_axis[order] != axis:
            continue
        first, second = demands.order_first[order], demands.order_second[order]
        tail, head = min(first, state.movable + _ORIGIN), min(second, state.movable + _ORIGIN)
        # The origin stands in for a fixed department, whose place then counts toward the gap.
        shift = state.potential[head] - state.potential[tail] - (centres[second] - centres[first])
        touching = shift + halves[first] + halves[second]
        if demands.order_least[order] > -math.inf:
            add_rule(state, arcs, tail, head, touching + demands.order_least[order])
        if demands.order_most[order] < math.inf:
            add_rule(state, arcs, head, tail, -touching - demands.order_most[order])


@inline
def _add_links(
    data: SearchData, state: LayoutState, schedule: Schedule, arcs: Records[Arc], department: int, axis: int
) -> None:
    """Flows pull. Relationships pull or push if their curve is linear, and otherwise keep their band."""
    hall = data.hall
    point = data.points[department]
    origin = state.movable + _ORIGIN
    # The mean flows stand in for the worst scenario's.
    flow_weight = schedule.weights[COST] + schedule.weights[WORST_COST]
    drift = flow_weight * on_axis(axis, hall.drift_x, hall.drift_y)[0] * point.inflow
    state.imbalance[department] -= drift
    state.imbalance[origin] += drift
    for index in range(point.flows, point.links_end):
        link = data.links[index]
        is_flow = index < point.relationships
        other = link.other + 0
        if other < department:
            continue
        dx, dy = state.x[other] - state.x[department], state.y[other] - state.y[department]
        if is_flow and hall.routed:
            ours = station_offset(point, state.orientation[department], 1 - link.leaves)
            theirs = station_offset(data.points[other], state.orientation[other], link.leaves + 0)
            dx, dy = dx + theirs[0] - ours[0], dy + theirs[1] - ours[1]
        along, across = on_axis(axis, dx, dy)
        node = other if other < state.movable else origin
        tail, head = (department, node) if along > 0 else (node, department)
        # The head is this far past the tail when the link has no length on this axis.
        apart = abs(along)
        across = abs(across)
        shift = state.potential[head] - state.potential[tail] - apart
        if is_flow:
            pull = flow_weight * on_axis(axis, hall.rate_x, hall.rate_y)[0] * link.weight
            if link.metric == EUCLIDEAN:
                pull *= max(0.3, apart / (math.sqrt(apart**2 + across**2) + EPSILON))
        elif hall.linear:
            pull = (
                schedule.weights[CLOSENESS] * 2 * link.weight / hall.max_distance * (apart + across < hall.max_distance)
            )
        else:
            pull = 0.0
            band = band_of(apart + across, hall.max_distance)
            width = hall.max_distance / BANDS
            if schedule.weights[CLOSENESS] and link.weight > 0 and band < BANDS:
                add_rule(state, arcs, tail, head, shift - max(band * width - across, apart))
                add_rule(state, arcs, head, tail, -shift - max(band * width - across, apart))
            elif (
                schedule.weights[CLOSENESS] and link.weight < 0 and band > 1 and (band - 1) * width + TOLERANCE > across
            ):
                add_rule(state, arcs, tail, head, shift + min((band - 1) * width + 10 * TOLERANCE - across, apart))
        in_line = across < EPSILON < apart and node != origin and not hall.routed and state.new_excess == 0
        if pull < 0 or in_line:
            # The two keep their order, so the term is linear.
            state.imbalance[tail] += pull
            state.imbalance[head] -= pull
        elif pull > 0:
            add_arc(state, arcs, tail, head, shift, -pull, pull)


@inline
def _add_envelope(data: SearchData, state: LayoutState, schedule: Schedule, arcs: Records[Arc], axis: int) -> None:
    hall = data.hall
    origin = state.movable + _ORIGIN
    low = state.movable + _LOW_SIDE
    high = state.movable + _HIGH_SIDE
    fixed_low, least = on_axis(axis, hall.fixed_west, hall.fixed_south)
    fixed_high, most = on_axis(axis, hall.fixed_east, hall.fixed_north)
    state.potential[low], state.potential[high] = fixed_low, fixed_high
    for department in range(state.movable):
        centre, across = on_axis(axis, state.x[department], state.y[department])
        half, half_across = on_axis(axis, state.half_x[department], state.half_y[department])
        state.potential[low] = min(state.potential[low], centre - half)
        state.potential[high] = max(state.potential[high], centre + half)
        least, most = min(least, across - half_across), max(most, across + half_across)
    state.imbalance[low] = schedule.weights[AREA] * (most - least)
    state.imbalance[high] = -state.imbalance[low]
    if fixed_low < math.inf:
        add_rule(state, arcs, low, origin, -fixed_low)
        add_rule(state, arcs, origin, high, fixed_high)
    if hall.limits[AREA] < math.inf:
        # A little inside, so that rounding cannot carry the layout over it.
        add_rule(state, arcs, high, low, 2 * EPSILON - hall.limits[AREA] / (most - least))
    for department in range(state.movable):
        half = on_axis(axis, state.half_x[department], state.half_y[department])[0]
        add_rule(state, arcs, low, department, half)
        add_rule(state, arcs, department, high, half)


@paste
def begin_placement(
    data: SearchData, state: LayoutState, schedule: Schedule, arcs: Records[Arc], axis: int, is_last: bool
) -> None:
    """Starts the network with the objectives, and with the rules that every encoding shares."""
    clear(state, state.movable + _HIGH_SIDE + 1)
    state.total_pull = schedule.unit / data.hall.spacing * state.movable
    for department in range(state.movable):
        state.potential[department] = on_axis(axis, state.x[department], state.y[department])[0]
    _add_orders(data, state, arcs, axis)
    if data.hall.scored[AREA]:
        _add_envelope(data, state, schedule, arcs, axis)
    for department in range(state.movable):
        point = data.points[department]
        _add_bounds(data, state, arcs, department, axis, is_last)
        _add_links(data, state, schedule, arcs, department, axis)
        if point.has_current:
            pull = schedule.weights[RELOCATION_COST] * point.move_cost
            pull += _STAY_WEIGHT * state.total_pull * stays(data, state, department)
            current = on_axis(axis, point.current_x, point.current_y)[0]
            add_arc(state, arcs, state.movable + _ORIGIN, department, current, -pull, pull)


@paste
def end_placement(state: LayoutState, arcs: Records[Arc], axis: int) -> None:
    """Solves the network, and moves the departments as a trial."""
    solve(state, arcs, state.movable + _HIGH_SIDE + 1)
    centres = state.x if axis == X else state.y
    for department in range(state.movable):
        centre = state.potential[department] - state.potential[state.movable + _ORIGIN]
        if abs(centre - centres[department]) > EPSILON / 8:
            touch(state, department)
            centres[department] = centre
