"""Shapes for the departments of a row that are given by area: one depth for all, as in a flexible bay structure."""

import math

from hallplan_hybrid.search.kernels.jit import inline
from hallplan_hybrid.search.kernels.records import CLEAR_X
from hallplan_hybrid.search.kernels.rng import uniform
from hallplan_hybrid.search.kernels.state import reshape
from hallplan_hybrid.search.rows.records import MOVES, RowData, RowState
from hallplan_hybrid.search.rows.trial import member


@inline
def fit_open_rows(data: RowData, state: RowState) -> None:
    """Each changed row gets the depth at which it spans the hall, or else about the length of the longest row."""
    longest = math.inf
    if uniform(state) > MOVES.fit_to_hall:
        longest = 0.0
        for level in range(state.levels):
            row = state.stack[level]
            if state.row_size[row]:
                first, last = member(state, row, 0), member(state, row, state.row_size[row] - 1)
                span = abs(state.old_x[last] - state.old_x[first]) + state.old_half_x[first] + state.old_half_x[last]
                longest = max(longest, span)
    for place in range(state.open_count):
        row = state.opened[place]
        area = 0.0
        taken = 0.0
        depth = 0.0
        west = math.inf
        east = -math.inf
        for rank in range(state.row_size[row]):
            department = member(state, row, rank)
            point = data.points[department]
            area += point.area
            west = min(west, point.west)
            east = max(east, point.east)
            taken += data.pairs[CLEAR_X, member(state, row, rank - 1), department] if rank else 0.0
            taken += 0.0 if point.area else 2 * state.half_x[department]
            depth = max(depth, point.shortest if point.area else 2 * state.half_y[department])
        depth = max(depth, area / max(min(east - west, longest) - taken, 1e-9))
        for rank in range(state.row_size[row]):
            point = data.points[member(state, row, rank)]
            if point.area:
                reshape(point, state, member(state, row, rank), point.area / depth / 2)
