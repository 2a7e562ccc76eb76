"""How far a free layout breaks the rules, and the multipliers that make lasting overlaps dearer.

`multipliers` has a row for each movable department, with an entry for each other one and 0 elsewhere. One more row
weighs each department's own excess. Raising the weight of what stays broken is guided local search.
"""

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.free.records import PENALTIES, FreeData, FreeState
from hallplan_hybrid.search.kernels.geometry import (
    cell_at,
    less,
    near_excess,
    order_excess,
    pair_penetration,
    penetration,
)
from hallplan_hybrid.search.kernels.jit import inline, kernel, part
from hallplan_hybrid.search.kernels.records import CLEAR_X, CLEAR_Y, Floats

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
    area_share = (1 - PENALTIES.depth_share) / hall.spacing
    excess = 0.0
    for other in range(hall.padded_points):
        along_x = half_x + halves_x[other] + clear_x[other] - abs(x - xs[other])
        along_y = half_y + halves_y[other] + clear_y[other] - abs(y - ys[other])
        area = less(along_x, 2 * less(half_x, halves_x[other]) + clear_x[other])
        area *= less(along_y, 2 * less(half_y, halves_y[other]) + clear_y[other])
        depth = less(along_x, along_y)
        broken = least + PENALTIES.depth_share * depth + area_share * area
        excess += weights[other] * share[other] * (broken if depth > tolerance else 0.0)
    if not data.own.in_rows:
        return excess
    for other in range(hall.padded_points):
        apart = abs(y - ys[other])
        depth = less(apart, half_y + halves_y[other] + clear_y[other] - apart)
        excess += weights[other] * share[other] * (least + depth if depth > tolerance else 0.0)
    return excess


@kernel
def own_excess(data: FreeData, state: FreeState, department: int) -> float:
    """Past walls and zone, into obstacles, and out of reach of what it must be near."""
    point = data.points[department]
    x = state.x[department]
    y = state.y[department]
    tolerance = data.hall.tolerance
    excess = near_excess(data, state, department)
    for outside in (
        state.half_x[department] - min(x - point.west, point.east - x),
        state.half_y[department] - min(y - point.south, point.north - y),
    ):
        excess += outside if outside > tolerance else 0.0
    cell = cell_at(data.hall, x, y)
    for place in range(data.cells[cell], data.cells[cell + 1]):
        along_x, along_y = penetration(data, state, department, data.obstacles[data.cells[place]])
        excess += min(along_x, along_y) if min(along_x, along_y) > tolerance else 0.0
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


@part
def measure_excess(data: FreeData, state: FreeState, multipliers: Multipliers, afresh: bool) -> None:
    """Set the trial's excess, from the departments that it moved or else from all."""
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
    excess = state.new_pair_excess + order_excess(data, state)
    for department in range(count):
        excess += multipliers[count, department] * state.own_excess[department]
    state.new_excess = excess + (data.hall.spacing * _surplus_rows(data, state) if data.own.max_rows else 0.0)


@kernel
def update_multipliers(data: FreeData, state: FreeState, multipliers: Multipliers, allowed: float, rate: float) -> None:
    """Raises those of rules that are broken by more than `allowed` metres, and lowers the others."""
    count = state.movable
    rise = 1 + rate
    fall = 1 / (1 + rate * PENALTIES.fall)
    for one in range(count):
        weights = multipliers[one]
        for other in range(count):
            along_x, along_y = pair_penetration(data, state, one, other)
            apart = abs(state.y[one] - state.y[other])
            depth = min(max(along_x, apart) if data.own.in_rows else along_x, along_y)
            weight = weights[other] * (rise if depth > allowed else fall)
            weights[other] = min(max(weight, 1.0), PENALTIES.most_multiplier)
        weights[one] = 0
        weight = multipliers[count, one] * (rise if state.own_excess[one] > allowed else fall)
        multipliers[count, one] = min(max(weight, 1.0), PENALTIES.most_multiplier)
    measure_excess(data, state, multipliers, count > 0)
    state.pair_excess = state.new_pair_excess
    state.excess = state.new_excess
