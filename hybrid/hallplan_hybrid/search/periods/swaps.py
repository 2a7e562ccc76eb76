"""Annealing stages on a tiling. A step takes two departments, and swaps them over the span where that pays best."""

import math
from typing import NamedTuple

from hallplan_hybrid.model.tiling import TiledPeriods
from hallplan_hybrid.search.kernels.jit import entry, inline
from hallplan_hybrid.search.kernels.records import Floats, Integers, RandomSource, X, Y
from hallplan_hybrid.search.kernels.rng import below, metropolis
from hallplan_hybrid.search.lattice.annealing import Board, swap, swap_change

# Totals are running sums, so stages that come round again differ from themselves by less than this share.
_NOISE = 1e-10


class Boards(NamedTuple):
    """A `Board` for each period. All but the lines and the rates have the period as their first axis."""

    lines: Floats
    rates: Floats
    weights: Floats
    prices: Floats
    occupant: Integers
    seat: Integers
    #: (period, department)
    cells: Integers
    best_cells: Integers


class SwapState(RandomSource):
    """The total cost of the boards' cells, and of their best."""

    total: float
    best_total: float


@inline
def _board(boards: Boards, period: int) -> Board:
    weights = boards.weights[period]
    return Board(
        boards.lines, boards.rates, weights, boards.prices[period], boards.occupant[period], boards.seat[period]
    )


@inline
def _moving(costs: TiledPeriods, period: int, department: int, before: int, after: int) -> float:
    per_move = costs.per_move[period, department] * (before != after)
    return float(per_move + costs.per_metre[period, department] * costs.metres[before, after])


@inline
def _moving_changes(
    costs: TiledPeriods, cells: Integers, period: int, one: int, other: int
) -> tuple[float, float, float]:
    """Of the moves into a period, if the two are swapped from there on, only before it, or on both sides."""
    here = cells[period, one]
    there = cells[period, other]
    if period == 0:
        first = costs.first_move
        return first[one, there] + first[other, here] - first[one, here] - first[other, there], math.inf, 0.0
    was_here = cells[period - 1, one]
    was_there = cells[period - 1, other]
    now = _moving(costs, period, one, was_here, here) + _moving(costs, period, other, was_there, there)
    begun = _moving(costs, period, one, was_here, there) + _moving(costs, period, other, was_there, here)
    ended = _moving(costs, period, one, was_there, here) + _moving(costs, period, other, was_here, there)
    kept_up = _moving(costs, period, one, was_there, there) + _moving(costs, period, other, was_here, here)
    return begun - now, ended - now, kept_up - now


@inline
def _best_span(boards: Boards, costs: TiledPeriods, one: int, other: int) -> tuple[float, int, int]:
    """The least change of the total that swapping the two can make, and its first period and the one after its last."""
    periods = len(boards.cells)
    best = math.inf
    best_first = 0
    best_end = periods
    # Of the spans that reach the period in hand.
    running = math.inf
    first = 0
    for period in range(periods):
        begun, ended, kept_up = _moving_changes(costs, boards.cells, period, one, other)
        if running + ended < best:
            best = running + ended
            best_first = first
            best_end = period
        first = period if begun < running + kept_up else first
        running = min(begun, running + kept_up)
        seat = boards.seat[period]
        running += swap_change(_board(boards, period), 0, one, other, seat[X, other], seat[Y, other])
    if running < best:
        return running, first, periods
    return best, best_first, best_end


@entry
def anneal_swaps(
    boards: Boards, costs: TiledPeriods, state: SwapState, temperature: float, cooling: float, steps: int
) -> None:
    """Swaps on from the boards' cells, and keeps the best in `best_cells`."""
    cells = boards.cells
    periods, count = cells.shape
    for _ in range(steps):
        temperature *= cooling
        one = below(state, count)
        other = below(state, count - 1)
        other += other >= one
        change, first, end = _best_span(boards, costs, one, other)
        if not metropolis(state, change, temperature):
            continue
        for period in range(first, end):
            swap(_board(boards, period), one, other, boards.seat[period, X, other], boards.seat[period, Y, other])
            cells[period, one], cells[period, other] = cells[period, other], cells[period, one]
        state.total += change
        if state.total < state.best_total * (1 - _NOISE):
            state.best_total = state.total
            for period in range(periods):
                for department in range(count):
                    boards.best_cells[period, department] = cells[period, department]
