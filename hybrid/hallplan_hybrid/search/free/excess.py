"""How far a free layout breaks the rules, and the multipliers that make lasting overlaps dearer.

`multipliers` has a row for each movable department, with an entry for each other one and 0 elsewhere. One more row
weighs each department's own excess, and the last its linked breaches. Raising the weight of what stays broken is guided
local search.
"""

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.free.records import PENALTIES, FreeData, FreeState
from hallplan_hybrid.search.kernels.geometry import less, order_excess, pair_penetration
from hallplan_hybrid.search.kernels.jit import inline, kernel, part
from hallplan_hybrid.search.kernels.records import CLEAR_X, CLEAR_Y, Floats
from hallplan_hybrid.search.kernels.rules.breaches import DEPTH_SHARE, LINKED, is_renewed, list_breaches, trial_breaches
from hallplan_hybrid.search.kernels.rules.places import own_excess

Multipliers = NDArray[np.float32]


@inline
def _pair_excess(data: FreeData, boxes: tuple[Floats, ...], share: Floats, weights: Multipliers, one: int) -> float:
    xs, ys, halves_x, halves_y = boxes
    hall = data.hall
    x = xs[one]
    y = ys[one]
    half_x = halves_x[one]
    half_y = halves_y[one]
    tolerance = hall.tolerance
    clear_x, clear_y = data.pairs[CLEAR_X, one], data.pairs[CLEAR_Y, one]
    least = PENALTIES.least_excess * hall.spacing
    area_share = (1 - DEPTH_SHARE) / hall.spacing
    excess = 0.0
    for other in range(hall.padded_points):
        along_x = half_x + halves_x[other] + clear_x[other] - abs(x - xs[other])
        along_y = half_y + halves_y[other] + clear_y[other] - abs(y - ys[other])
        area = less(along_x, 2 * less(half_x, halves_x[other]) + clear_x[other])
        area *= less(along_y, 2 * less(half_y, halves_y[other]) + clear_y[other])
        depth = less(along_x, along_y)
        broken = least + DEPTH_SHARE * depth + area_share * area
        excess += weights[other] * share[other] * (broken if depth > tolerance else 0.0)
    if not hall.in_rows:
        return excess
    for other in range(hall.padded_points):
        apart = abs(y - ys[other])
        depth = less(apart, half_y + halves_y[other] + clear_y[other] - apart)
        excess += weights[other] * share[other] * (least + depth if depth > tolerance else 0.0)
    return excess


@inline
def _surplus_rows(data: FreeData, state: FreeState) -> int:
    lines = 0
    for department in range(state.movable):
        line = 0
        while line < lines and abs(state.distance[line] - state.y[department]) > TOLERANCE / 2:
            line += 1
        state.distance[line] = state.y[department] if line == lines else state.distance[line]
        lines = max(lines, line + 1)
    return int(max(0, lines - data.own.max_rows))


@inline
def _multiplier_of(state: FreeState, breach: int) -> tuple[int, int]:
    """Its row and its column."""
    owner = state.breach_owner[breach]
    other = state.breach_other[breach]
    if other == LINKED:
        return state.movable + 1, int(owner)
    if other == owner:
        return state.movable, int(owner)
    return int(min(owner, other)), int(max(owner, other))


@inline
def _weighed(state: FreeState, multipliers: Multipliers, breach: int) -> float:
    row, column = _multiplier_of(state, breach)
    return float(multipliers[row, column] * (state.breach_metres[breach] + state.least_breach))


@inline
def most_relief(state: FreeState, multipliers: Multipliers) -> float:
    """Of the listed breaches, the excess that a trial could take away by what it has moved so far."""
    relief = 0.0
    for breach in range(state.first_breach, state.breach_end):
        if is_renewed(state, breach):
            relief += _weighed(state, multipliers, breach)
    return relief


@inline
def _unlisted_excess(data: FreeData, state: FreeState) -> float:
    """Of the orders, the designed roads, and the limit on rows."""
    rows = data.hall.spacing * _surplus_rows(data, state) if data.own.max_rows else 0.0
    return order_excess(data, state) + state.road_excess + rows


@part
def measure_excess(data: FreeData, state: FreeState, multipliers: Multipliers, afresh: bool) -> None:
    """Set the excess of a trial that has been scored, from the departments that it moved or else from all."""
    if data.hall.lists_breaches:
        list_breaches(data, state)
        state.new_excess = _unlisted_excess(data, state)
        for breach in trial_breaches(state):
            state.new_excess += _weighed(state, multipliers, breach)
        return
    count = state.movable
    pairs = 0.0 if afresh else state.pair_excess
    for place in range(count if afresh else state.moved_count):
        department = place if afresh else state.moved[place]
        if state.share[department] < 1:
            state.own_excess[department] = own_excess(data, state, department)
        for kept in range(1 if afresh else 2):
            boxes = (state.x, state.y, state.half_x, state.half_y)
            if kept:
                boxes = (state.old_x, state.old_y, state.old_half_x, state.old_half_y)
            excess = _pair_excess(data, boxes, state.share, multipliers[department], department)
            # Afresh, either every department has moved or none has, and each pair is met twice.
            pairs += excess * (0.5 / state.share[department] if afresh else 1 - 2 * kept)
    state.new_pair_excess = pairs if pairs > PENALTIES.least_excess * data.hall.spacing / 2 else 0.0
    excess = state.new_pair_excess + _unlisted_excess(data, state)
    for department in range(count):
        excess += multipliers[count, department] * state.own_excess[department]
    state.new_excess = excess


@inline
def _update_by_pairs(
    data: FreeData, state: FreeState, multipliers: Multipliers, allowed: float, rise: float, fall: float
) -> None:
    count = state.movable
    for one in range(count):
        weights = multipliers[one]
        for other in range(count):
            along_x, along_y = pair_penetration(data, state, one, other)
            apart = abs(state.y[one] - state.y[other])
            depth = min(max(along_x, apart) if data.hall.in_rows else along_x, along_y)
            weight = weights[other] * (rise if depth > allowed else fall)
            weights[other] = min(max(weight, 1.0), PENALTIES.most_multiplier)
        weights[one] = 0
        weight = multipliers[count, one] * (rise if state.own_excess[one] > allowed else fall)
        multipliers[count, one] = min(max(weight, 1.0), PENALTIES.most_multiplier)


@inline
def _update_by_breaches(state: FreeState, multipliers: Multipliers, allowed: float, rise: float, fall: float) -> None:
    for row in range(multipliers.shape[0]):
        for column in range(multipliers.shape[1]):
            multipliers[row, column] = max(multipliers[row, column] * fall, 1.0)
    for breach in range(state.first_breach, state.breach_end):
        if state.breach_metres[breach] > allowed:
            row, column = _multiplier_of(state, breach)
            multipliers[row, column] = min(multipliers[row, column] * rise, PENALTIES.most_multiplier)


@kernel
def update_multipliers(data: FreeData, state: FreeState, multipliers: Multipliers, allowed: float, rate: float) -> None:
    """Raises those of rules that are broken by more than `allowed` metres, and lowers the others."""
    rise = 1 + rate
    fall = 1 / (1 + rate * PENALTIES.fall)
    if data.hall.lists_breaches:
        _update_by_breaches(state, multipliers, allowed, rise, fall)
    else:
        _update_by_pairs(data, state, multipliers, allowed, rise, fall)
    measure_excess(data, state, multipliers, state.movable > 0)
    state.pair_excess = state.new_pair_excess
    state.excess = state.new_excess
