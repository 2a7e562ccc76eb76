"""The least east-west cost of one or two rows, by dynamic programming over subsets.

Sweep the centres from west to east. Each metre costs the flow between those already passed and the rest, and the
only thing that the future needs to know is who came last in each row, and how long ago. The walls, the obstacles
and clearances past a neighbour are left out, so the result is a bound; without them it is the optimum.
"""

import math

import numpy as np

from hallplan_hybrid.exact.counting import most_stacked
from hallplan_hybrid.exact.grid import Grid, common_denominator
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.subsets import Subsets
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget

_MAX_ONE_ROW = 21
# Of one layer of the table. Two layers are held at a time, at eight bytes a cell.
_MAX_CELLS = 30_000_000
_CHUNK_CELLS = 400_000
_FEWEST_STEPS, _MAX_STEPS = 8, 5_000
_CELLS_PER_SECOND = 3e7


def sweep_bound(plant: ProblemArrays, seconds: float, budget: Budget) -> float | None:
    """None if more than two rows fit, the table would be too large for about `seconds`, or the budget runs out."""
    members = plant.movable
    count = len(members)
    if not plant.in_rows or not 2 <= count <= _MAX_ONE_ROW or (rows := most_stacked(plant, members, 1)) > 2:
        return None
    price = FlowPrices.of(plant).among(members, 0)
    spacing = plant.spacing(plant.least_size, 0)[np.ix_(members, members)] * ~np.eye(count, dtype=bool)
    layers = [math.comb(count, size) * size * size for size in range(1, count + 1)]
    affordable = seconds * _CELLS_PER_SECOND / sum(layers)
    if rows < 2:
        if affordable < 1:
            return None
        subsets = Subsets(count)
        return _one_row(subsets, subsets.cuts(price), spacing, budget)
    steps = min(_MAX_CELLS / max(layers), affordable * 4 / count) - 1
    if steps < _FEWEST_STEPS:
        return None
    finest = min(steps, _MAX_STEPS) / spacing.max()
    whole, exact = common_denominator([spacing], finest)
    grid, subsets = Grid(whole if exact and whole <= finest else finest), Subsets(count)
    return _two_rows(subsets, subsets.cuts(price) / grid.scale, np.vectorize(grid.need)(spacing), budget)


def _one_row(subsets: Subsets, cut: Floats, spacing: Floats, budget: Budget) -> float | None:
    """The table holds, for each subset of a size, the least cost so far with each member last."""
    table = np.zeros((subsets.count, 1))
    for size in range(2, subsets.count + 1):
        grown = np.empty((len(subsets.of_size[size]), size))
        for part, masks, members in subsets.chunks(size, _CHUNK_CELLS // size):
            if budget.spent():
                return None
            for last in range(size):
                passed, earlier = masks ^ (1 << members[:, last]), np.delete(members, last, axis=1)
                step = cut[passed, None] * spacing[earlier, members[:, last, None]]
                grown[part, last] = (table[subsets.rank[passed]] + step).min(axis=1)
        table = grown
    return float(table.min())


def _two_rows(subsets: Subsets, cut: Floats, spacing: Integers, budget: Budget) -> float | None:
    """table[subset, a, b, t]: the least cost so far with a last, and b last in the other row, t or more units back.

    An empty other row is written as b = a. It never stands in the way, so its cost is the same for every t.
    """
    ago = np.arange(spacing.max() + 1)
    table = np.zeros((subsets.count, 1, 1, len(ago)))
    for size in range(2, subsets.count + 1):
        grown = np.empty((len(subsets.of_size[size]), size, size, len(ago)))
        for part, masks, members in subsets.chunks(size, _CHUNK_CELLS // (size * size * len(ago))):
            if budget.spent():
                return None
            for last in range(size):
                passed, others = masks ^ (1 << members[:, last]), np.delete(np.arange(size), last)
                needed = spacing[members[:, others], members[:, last, None]]
                alone, paired = _extended(table[subsets.rank[passed]], cut[passed], needed, ago)
                grown[part, last, last], grown[part, last, others] = alone[:, None], paired
        table = grown
    return float(table.min())


def _extended(table: Floats, rate: Floats, needed: Integers, ago: Integers) -> tuple[Floats, Floats]:
    """Adds a department that keeps `needed[subset, a]` from a: its cost with the other row empty, and with b there."""
    subset, member = np.arange(len(table))[:, None, None], np.arange(table.shape[1])
    rate = rate[:, None, None]
    one_row = table[:, member, member, 0]
    alone = (one_row + rate[:, 0] * needed).min(axis=1)
    # After waiting t units, b lies t or more back, and it lay `needed - t` or more back before.
    back = np.maximum(needed[:, :, None] - ago, 0)
    in_other_row = (
        table.transpose(0, 2, 3, 1)[subset, member[:, None], back].min(axis=1).transpose(0, 2, 1) + rate * ago
    )
    # In a's row, b falls back by the spacing. The wait that a larger t needs is added below.
    shifted = table.transpose(0, 1, 3, 2)[subset, member[:, None], np.maximum(ago - needed[:, :, None], 0)]
    shifted += (rate[:, 0] * needed)[:, :, None, None]
    shifted[:, member, :, member] = np.inf
    paired = np.minimum(in_other_row, shifted.min(axis=1).transpose(0, 2, 1))
    # Taking a large rate off and adding it again can round a small cost up, so the cost as it was stays a choice.
    np.minimum(paired, np.minimum.accumulate(paired - rate * ago, axis=2) + rate * ago, out=paired)
    return alone, np.minimum.accumulate(paired[:, :, ::-1], axis=2)[:, :, ::-1]
