"""A trial's objectives, from the points that it moved. With `routes`, the kernels' account of distance.

A directed distance is rate x |d| + drift x d. The first part is symmetric, so both directions of a pair share one
weight; the second adds up to one term per point.
"""

import numpy as np

from hallplan_hybrid.model.geometry.distance import BANDS
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.geometry import is_moved, less, more
from hallplan_hybrid.search.kernels.jit import inline, part
from hallplan_hybrid.search.kernels.records import (
    CLOSENESS,
    COST,
    FLOW,
    MOVE_COUNT,
    RELATIONSHIP,
    RELOCATION_COST,
    SMALL_PLANT,
    WORST_COST,
    HallFacts,
    LayoutState,
    SearchData,
)
from hallplan_hybrid.search.kernels.rng import below
from hallplan_hybrid.search.kernels.routes import routed_cost_change
from hallplan_hybrid.search.kernels.scenarios import score_scenarios


@inline
def band_of(distance: float, limit: float) -> float:
    """Which band of closeness the distance is in, from 1."""
    return less(float(BANDS), more(1.0, float(np.ceil((distance - TOLERANCE) * (BANDS / limit)))))


@inline
def _factor(hall: HallFacts, distance: float) -> float:
    limit: float = hall.max_distance
    if hall.linear:
        return more(0.0, 1 - distance * (1 / limit))
    return (BANDS - band_of(distance, limit)) * (1 / (BANDS - 1))


@inline
def _cost_change(data: SearchData, state: LayoutState, point: int) -> float:
    hall = data.hall
    facts = data.points[point]
    x = state.x[point]
    y = state.y[point]
    old_x = state.old_x[point]
    old_y = state.old_y[point]
    along, across = 0.0, 0.0
    if hall.dense:
        weights = data.pairs[FLOW, point]
        if hall.rate_x > 0:
            for other in range(hall.padded_points):
                change = abs(x - state.x[other]) - abs(old_x - state.old_x[other])
                along += weights[other] * state.share[other] * change
        if hall.rate_y > 0:
            for other in range(hall.padded_points):
                change = abs(y - state.y[other]) - abs(old_y - state.old_y[other])
                across += weights[other] * state.share[other] * change
    else:
        for link in range(facts.flows, facts.relationships):
            other = data.links[link].other
            weight = data.links[link].weight * state.share[other]
            along += weight * (abs(x - state.x[other]) - abs(old_x - state.old_x[other]))
            across += weight * (abs(y - state.y[other]) - abs(old_y - state.old_y[other]))
    drift = facts.inflow * (hall.drift_x * (x - old_x) + hall.drift_y * (y - old_y))
    return float(hall.rate_x * along + hall.rate_y * across + drift)


@inline
def _closeness_change(data: SearchData, state: LayoutState, point: int) -> float:
    change = 0.0
    for link in range(data.points[point].relationships, data.points[point].links_end):
        other = data.links[link].other
        now = abs(state.x[point] - state.x[other]) + abs(state.y[point] - state.y[other])
        before = abs(state.old_x[point] - state.old_x[other]) + abs(state.old_y[point] - state.old_y[other])
        change += data.links[link].weight * state.share[other] * (_factor(data.hall, now) - _factor(data.hall, before))
    return 2 * change


@inline
def _changes_over_all_pairs(data: SearchData, state: LayoutState) -> tuple[float, float]:
    """Of cost and of closeness. On a small plant, one vector loop over every point beats two loops over the links."""
    hall = data.hall
    cost = 0.0
    closeness = 0.0
    for place in range(state.moved_count):
        point = state.moved[place]
        x, y = state.x[point], state.y[point]
        old_x, old_y = state.old_x[point], state.old_y[point]
        cost += data.points[point].inflow * (hall.drift_x * (x - old_x) + hall.drift_y * (y - old_y))
        flows = data.pairs[FLOW, point]
        values = data.pairs[RELATIONSHIP, point]
        for other in range(SMALL_PLANT):
            dx, dy = abs(x - state.x[other]), abs(y - state.y[other])
            old_dx, old_dy = abs(old_x - state.old_x[other]), abs(old_y - state.old_y[other])
            cost += flows[other] * state.share[other] * (hall.rate_x * (dx - old_dx) + hall.rate_y * (dy - old_dy))
            closeness += values[other] * state.share[other] * (_factor(hall, dx + dy) - _factor(hall, old_dx + old_dy))
    return cost, 2 * closeness


@inline
def _changes_over_links(data: SearchData, state: LayoutState) -> tuple[float, float]:
    """Of cost and of closeness."""
    cost = routed_cost_change(data, state) if data.hall.routed else 0.0
    closeness = 0.0
    for place in range(state.moved_count):
        point = state.moved[place]
        cost += 0.0 if data.hall.routed else _cost_change(data, state, point)
        closeness += _closeness_change(data, state, point)
    return cost, closeness


@inline
def _score_relocation(data: SearchData, state: LayoutState) -> None:
    for place in range(state.moved_count):
        at = state.moved[place]
        point = data.points[at]
        x = state.x[at]
        y = state.y[at]
        old_x = state.old_x[at]
        old_y = state.old_y[at]
        now = is_moved(point, x, y, state.half_x[at], state.half_y[at], state.orientation[at])
        before = is_moved(point, old_x, old_y, state.old_half_x[at], state.old_half_y[at], state.old_orientation[at])
        moves = (1.0 if now else 0.0) - (1.0 if before and not state.is_loading else 0.0)
        metres = now * (abs(x - point.current_x) + abs(y - point.current_y))
        metres -= (before and not state.is_loading) * (abs(old_x - point.current_x) + abs(old_y - point.current_y))
        state.new_value[MOVE_COUNT] += moves
        state.new_value[RELOCATION_COST] += moves * point.fixed_move_cost + metres * point.move_cost
    if state.new_value[MOVE_COUNT] == data.hall.start_value[MOVE_COUNT]:
        state.new_value[RELOCATION_COST] = data.hall.start_value[RELOCATION_COST]


@part
def score_moved(data: SearchData, state: LayoutState) -> None:
    """Every objective but the envelope, which is the encoding's to measure. Before decoding, this is an estimate."""
    if data.hall.scores_all_pairs:
        cost, closeness = _changes_over_all_pairs(data, state)
    else:
        cost, closeness = _changes_over_links(data, state)
    for objective in range(OBJECTIVE_COUNT):
        state.new_value[objective] = state.value[objective]
    state.new_value[COST] += cost
    state.new_value[CLOSENESS] -= closeness
    if data.hall.relocates:
        _score_relocation(data, state)
    if data.hall.scenarios:
        state.new_value[WORST_COST] = score_scenarios(data, state)


@inline
def partner_of(data: SearchData, state: LayoutState, department: int) -> int:
    """A point that it has a flow or relationship with, more likely a strong one; itself if there is none."""
    first = data.points[department].flows
    count = data.points[department].links_end - data.points[department].flows
    if count == 0:
        return department
    one, other = data.links[first + below(state, count)], data.links[first + below(state, count)]
    return int(np.int64(one.other if one.weight >= other.weight else other.other))
