"""Annealing for departments of one size, which stand in the cells of a lattice.

Distance splits into x and y, so a table of what each department would cost in each column and in each row prices a
swap in constant time. Only an accepted swap updates the table.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.archive_offer import offer
from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.records import (
    CLOSENESS,
    COST,
    ORIENTATION,
    WORST_COST,
    Floats,
    Genome,
    HallFacts,
    LayoutState,
    LocalArchive,
    Schedule,
    X,
    Y,
)
from hallplan_hybrid.search.kernels.rng import below, metropolis, uniform
from hallplan_hybrid.search.kernels.scenarios import keep_scenario_costs, worst_of_trial

BLOCKED = -1
FIRST_SCENARIO = 2


class Board(NamedTuple):
    """Lines are the columns, then the rows. Layer 0 is cost and layer 1, if there is one, closeness. The rest are the
    scenarios' costs. One index past the departments stands for a vacant cell, and has no weights."""

    #: (line): its x or y.
    lines: Floats
    #: (layer, axis)
    rates: Floats
    #: (layer, department, department)
    weights: Floats
    #: (layer, line, department)
    prices: Floats
    #: (column, row): a department, the vacancy or BLOCKED.
    occupant: NDArray[np.int64]
    #: (axis, department): its line.
    seat: NDArray[np.int64]


@kernel
def _save(board: Board, genome: Genome) -> None:
    for department in range(genome.shape[1]):
        for axis in (X, Y):
            genome[axis, department] = board.lines[board.seat[axis, department]]
        genome[ORIENTATION, department] = 0.0


@inline
def swap_change(board: Board, layer: int, one: int, other: int, column: int, row: int) -> float:
    """Of one layer's value, if `one` changes places with the `other`, which is in that cell."""
    change = 0.0
    for axis, there in ((X, column), (Y, row)):
        here = board.seat[axis, one]
        prices = board.prices
        change += prices[layer, there, one] - prices[layer, here, one]
        change += prices[layer, here, other] - prices[layer, there, other]
        apart = abs(board.lines[here] - board.lines[there])
        change += 2 * board.weights[layer, one, other] * board.rates[layer, axis] * apart
    return change


@kernel
def _reprice(board: Board, one: int, other: int, axis: int, there: int) -> None:
    columns = len(board.occupant)
    here = board.seat[axis, one]
    for layer in range(len(board.weights)):
        if here != there and board.rates[layer, axis]:
            ours, theirs = board.weights[layer, one], board.weights[layer, other]
            for line in range(columns if axis else 0, len(board.lines) if axis else columns):
                longer = abs(board.lines[line] - board.lines[there]) - abs(board.lines[line] - board.lines[here])
                longer *= board.rates[layer, axis]
                prices = board.prices[layer, line]
                for department in range(len(prices)):
                    prices[department] += longer * (ours[department] - theirs[department])
    board.seat[axis, one], board.seat[axis, other] = there, here


@inline
def swap(board: Board, one: int, other: int, column: int, row: int) -> None:
    """Lets `one` change places with the `other`, which is in that cell."""
    columns = len(board.occupant)
    board.occupant[board.seat[X, one], board.seat[Y, one] - columns] = other
    board.occupant[column, row - columns] = one
    for axis, there in ((X, column), (Y, row)):
        _reprice(board, one, other, axis, there)


@kernel
def _worst_change(board: Board, state: LayoutState, one: int, other: int, column: int, row: int) -> float:
    for scenario in range(state.scenarios + 1):
        change = swap_change(board, FIRST_SCENARIO + scenario, one, other, column, row)
        state.new_scenario_cost[scenario] = state.scenario_cost[scenario] + change
    return float(worst_of_trial(state) - state.value[WORST_COST])


@entry
def anneal_lattice(
    hall: HallFacts,
    board: Board,
    state: LayoutState,
    schedule: Schedule,
    archive: LocalArchive,
    genome: Genome,
    best: Genome,
    steps: int,
) -> None:
    """Swap on from the board's seats, whose values are `state.value`. `genome` receives the last layout."""
    count = genome.shape[1]
    columns, rows = board.occupant.shape
    two_layers = len(board.weights) > 1
    has_scenarios = state.scenarios > 0
    values = state.value
    temperature = schedule.temperature
    one = 0
    guide = below(state, count)
    has_vacancy = columns * rows > count
    for _ in range(steps):
        temperature *= schedule.cooling
        guide += 1
        if guide >= count:
            one = below(state, count)
            guide = 0
        column, row = board.seat[X, guide], board.seat[Y, guide]
        if has_vacancy and uniform(state) < 0.25:
            column, row = column + below(state, 3) - 1, row + below(state, 3) - 1
            if not (0 <= column < columns <= row < columns + rows) or board.occupant[column, row - columns] == BLOCKED:
                continue
        other = board.occupant[column, row - columns]
        cost_change = swap_change(board, 0, one, other, column, row)
        closeness_change = swap_change(board, 1, one, other, column, row) if two_layers else 0.0
        change = schedule.weights[COST] * cost_change + schedule.weights[CLOSENESS] * closeness_change
        worst_change = 0.0
        if has_scenarios:
            worst_change = _worst_change(board, state, one, other, column, row)
            change += schedule.weights[WORST_COST] * worst_change
        if other == one or not metropolis(state, change, temperature):
            continue
        swap(board, one, other, column, row)
        values[COST] += cost_change
        values[CLOSENESS] += closeness_change
        if has_scenarios:
            keep_scenario_costs(state)
            values[WORST_COST] += worst_change
            # The mean is scored with the worst, even where it is not searched.
            values[COST] *= hall.searched[COST]
        place = offer(archive, values)
        if place >= 0:
            _save(board, archive.genomes[place])
        energy = schedule.weights[COST] * values[COST] + schedule.weights[CLOSENESS] * values[CLOSENESS]
        energy += schedule.weights[WORST_COST] * values[WORST_COST]
        if schedule.tracks_best and energy < schedule.best_energy:
            schedule.best_energy = energy
            _save(board, best)
    schedule.temperature = temperature
    _save(board, genome)
