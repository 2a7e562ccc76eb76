"""The best x for every department, given the rows, their order and each one's side of each obstacle."""

import math

from hallplan_hybrid.model.distance import BANDS
from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.min_cost_flow import add_arc, clear, solve
from hallplan_hybrid.search.kernels.records import (
    AREA,
    CLEAR_X,
    CLOSENESS,
    COST,
    EPSILON,
    Record,
    Records,
    SearchData,
    X,
)
from hallplan_hybrid.search.kernels.scoring import band_of
from hallplan_hybrid.search.kernels.state import touch
from hallplan_hybrid.search.rows.packing import blocked_reach
from hallplan_hybrid.search.rows.trial import far_links, member, open_row

#: Nodes after the movable departments: the origin, and the envelope's two sides.
_GROUND, _WEST_SIDE, _EAST_SIDE = range(3)


@inline
def _add_rules(data: SearchData, state: Record, arcs: Records, department: int, following: int) -> None:
    point, half, x = data.points[department], state.half_x[department], state.x[department]
    ground, west, east = state.movable + _GROUND, point.west + half, point.east - half
    for place in range(len(data.obstacles)):
        obstacle = data.obstacles[place]
        reach = blocked_reach(data, state, department, obstacle)
        if reach and obstacle.x < x:
            west = max(west, obstacle.x + reach)
        elif reach:
            east = min(east, obstacle.x - reach)
    add_arc(state, arcs, ground, department, west, 0.0, math.inf)
    add_arc(state, arcs, department, ground, -east, 0.0, math.inf)
    if following >= 0:
        gap = half + state.half_x[following] + data.pairs[CLEAR_X, department, following]
        add_arc(state, arcs, department, following, gap, 0.0, math.inf)
    for link in far_links(data, department, X):
        other = data.links[link].other
        if state.row[other] == state.row[department] and state.x[other] > x:
            add_arc(state, arcs, department, other, half + state.half_x[other] + data.links[link].weight, 0.0, math.inf)


@inline
def _add_links(data: SearchData, state: Record, schedule: Record, arcs: Records, department: int) -> None:
    """Flows pull. Relationships pull or push if their curve is linear, and otherwise keep their band."""
    hall, point, ground = data.hall, data.points[department], state.movable + _GROUND
    drift = schedule.weights[COST] * hall.drift_x * point.inflow
    state.imbalance[department] -= drift
    state.imbalance[ground] += drift
    for link in range(point.flows, point.links_end):
        other, weight = data.links[link].other, data.links[link].weight
        if other < department:
            continue
        node, offset = (other, 0.0) if other < state.movable else (ground, state.x[other])
        dx, dy = state.x[other] - state.x[department], abs(state.y[other] - state.y[department])
        west, east, shift = (department, node, -offset) if dx > 0 else (node, department, offset)
        pull = schedule.weights[COST] * hall.rate_x * weight
        if link >= point.relationships:
            pull = (
                schedule.weights[CLOSENESS] * 2 * weight / hall.max_distance
                if abs(dx) + dy < hall.max_distance
                else 0.0
            )
        if link >= point.relationships and not hall.linear:
            band = band_of(abs(dx) + dy, hall.max_distance)
            if schedule.weights[CLOSENESS] and weight > 0 and band < BANDS:
                room = max(band * hall.max_distance / BANDS - dy, abs(dx))
                add_arc(state, arcs, west, east, shift - room, 0.0, math.inf)
                add_arc(state, arcs, east, west, -shift - room, 0.0, math.inf)
            elif (
                schedule.weights[CLOSENESS]
                and weight < 0
                and (band - 1) * hall.max_distance / BANDS + TOLERANCE > dy
                and band > 1
            ):
                room = min((band - 1) * hall.max_distance / BANDS + 10 * TOLERANCE - dy, abs(dx))
                add_arc(state, arcs, west, east, shift + room, 0.0, math.inf)
        elif pull < 0 or (other < state.movable and state.row[other] == state.row[department]):
            state.imbalance[west] += pull
            state.imbalance[east] -= pull
        elif pull > 0:
            add_arc(state, arcs, west, east, shift, -pull, pull)


@inline
def _add_envelope(data: SearchData, state: Record, schedule: Record, arcs: Records) -> None:
    ground, west, east = state.movable + _GROUND, state.movable + _WEST_SIDE, state.movable + _EAST_SIDE
    state.imbalance[west] = schedule.weights[AREA] * (state.north - state.south)
    state.imbalance[east] = -state.imbalance[west]
    state.potential[west], state.potential[east] = data.hall.fixed_west, data.hall.fixed_east
    for department in range(state.movable):
        state.potential[west] = min(state.potential[west], state.x[department] - state.half_x[department])
        state.potential[east] = max(state.potential[east], state.x[department] + state.half_x[department])
    if data.hall.fixed_west < math.inf:
        add_arc(state, arcs, west, ground, -data.hall.fixed_west, 0.0, math.inf)
        add_arc(state, arcs, ground, east, data.hall.fixed_east, 0.0, math.inf)
    for level in range(state.levels):
        row = state.stack[level]
        first, last = member(state, row, 0), member(state, row, state.size[row] - 1)
        add_arc(state, arcs, west, first, state.half_x[first], 0.0, math.inf)
        add_arc(state, arcs, last, east, state.half_x[last], 0.0, math.inf)


@kernel
def place_exactly(data: SearchData, state: Record, schedule: Record, arcs: Records) -> None:
    """Add the best positions to a decoded trial that has no excess."""
    nodes = state.movable + _EAST_SIDE + 1
    clear(state, nodes)
    for department in range(state.movable):
        state.potential[department] = state.x[department]
    if data.hall.searched[AREA]:
        _add_envelope(data, state, schedule, arcs)
    for level in range(state.levels):
        row = state.stack[level]
        open_row(state, row)
        for rank in range(state.size[row]):
            following = member(state, row, rank + 1) if rank + 1 < state.size[row] else -1
            _add_rules(data, state, arcs, member(state, row, rank), following)
            _add_links(data, state, schedule, arcs, member(state, row, rank))
    solve(state, arcs, nodes)
    for department in range(state.movable):
        x = state.potential[department] - state.potential[state.movable + _GROUND]
        if abs(x - state.x[department]) > EPSILON / 8:
            touch(state, department)
            state.x[department] = x
