"""Brings a department that has been moved to where it can stand: inside its boxes, facing a road, and off obstacles."""

import math

from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.kernels.geometry import (
    box_penetration,
    near_spot,
    nearest_box,
    outward,
    penetration,
    side_toward,
)
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import EPSILON, PointFacts, X, Y
from hallplan_hybrid.search.kernels.rng import below, uniform
from hallplan_hybrid.search.kernels.routes import station_offset
from hallplan_hybrid.search.kernels.rules.places import enter_box, nearest_inside, room_range
from hallplan_hybrid.search.kernels.state import orient

# That a department that has come far is turned to face a road, and that it is then brought to the road's edge.
_TURN = 0.7
_CLOSE_UP = 0.7


@inline
def keep_inside(data: FreeData, state: FreeState, department: int) -> None:
    """Moves the department into its box, unless it is outside by no more than the tolerance."""
    x = state.x[department]
    y = state.y[department]
    west, east = room_range(data, state, department, X)
    south, north = room_range(data, state, department, Y)
    inside_x = min(max(x, west), east)
    inside_y = min(max(y, south), north)
    if max(abs(inside_x - x), abs(inside_y - y)) > data.hall.tolerance:
        state.x[department], state.y[department] = inside_x, inside_y


@kernel
def enter_nearest_boxes(data: FreeData, state: FreeState, department: int) -> None:
    """Shifts it into the nearest of its named zones, and to the nearest of its walls."""
    point = data.points[department]
    for inside in range(point.first_inside, point.inside_end):
        box, shift = nearest_inside(data, state, department, inside)
        if shift > 0:
            enter_box(data, state, department, box)


@kernel
def turn_to_serve(point: PointFacts, state: FreeState, department: int, side: int) -> None:
    """Gives it one of the orientations in which it is best served from that side, if it has any."""
    first = below(state, 4)
    for turn in range(4):
        if point.facing[side] >> ((first + turn) & 3) & 1:
            orient(state, department, (first + turn) & 3)
            return


@inline
def _face(point: PointFacts, state: FreeState, department: int, side: int) -> None:
    """Turn it so that its stations point that way."""
    best = state.orientation[department]
    most = -math.inf
    for orientation in range(4):
        pick_up = station_offset(point, orientation, PICK_UP)
        drop_off = station_offset(point, orientation, DROP_OFF)
        reach = outward(side) * (pick_up[side & 1] + drop_off[side & 1]) + EPSILON * uniform(state)
        if reach > most and not (orientation ^ state.old_orientation[department]) & ~point.turns:
            best = orientation
            most = reach
    orient(state, department, best)


@inline
def _approach(data: FreeData, state: FreeState, department: int, may_turn: bool) -> None:
    """Bring it to the edge of a box that it must be near, and often turn it to face that box or else a road."""
    point = data.points[department]
    demands = data.demands
    first = 0
    end = demands.road_count
    reach = math.inf
    if point.near_end > point.first_near:
        near = point.first_near + below(state, point.near_end - point.first_near)
        first = demands.near_first_box[near]
        end = demands.near_box_end[near]
        reach = demands.near_reach[near]
    box, gap = nearest_box(data, state, department, first, end)
    along_x, along_y = box_penetration(data, state, department, box)
    dx, dy = demands.box_x[box] - state.x[department], demands.box_y[box] - state.y[department]
    side = side_toward(X, dx) if along_x < along_y else side_toward(Y, dy)
    turns = may_turn and data.hall.routed > 0 and (point.served > 0 or uniform(state) < _TURN)
    if turns and point.served:
        turn_to_serve(point, state, department, side)
    elif turns:
        _face(point, state, department, side)
    if gap > reach + data.hall.tolerance or (turns and uniform(state) < _CLOSE_UP):
        along_x, along_y = box_penetration(data, state, department, box)
        if side & 1:
            state.y[department] -= outward(side) * along_y
        else:
            state.x[department] -= outward(side) * along_x


@kernel
def settle(data: FreeData, state: FreeState, department: int, may_turn: bool) -> None:
    """For a department that the trial has touched."""
    point = data.points[department]
    tolerance = data.hall.tolerance
    keep_inside(data, state, department)
    may_face = data.demands.road_count > 0 and may_turn and (point.turns > 0 or point.served > 0)
    if point.near_end > point.first_near or may_face:
        _approach(data, state, department, may_turn)
    if point.inside_end > point.first_inside:
        enter_nearest_boxes(data, state, department)
    for place in near_spot(data, state.x[department], state.y[department]):
        obstacle = data.obstacles[data.cells[place]]
        along_x, along_y = penetration(data, state, department, obstacle)
        if tolerance < along_x < along_y:
            state.x[department] += math.copysign(along_x, state.x[department] - obstacle.x)
        elif tolerance < along_y <= along_x:
            state.y[department] += math.copysign(along_y, state.y[department] - obstacle.y)
    keep_inside(data, state, department)
