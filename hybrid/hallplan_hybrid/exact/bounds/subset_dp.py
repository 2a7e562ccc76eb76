"""The least east-west cost of one or two rows, by dynamic programming over subsets.

Pass the centres from west to east. Each metre costs the flow between those already passed and the rest, and the
only thing that the future needs to know is who came last in each row, and how long ago. The walls, the obstacles
and clearances past a neighbour are left out, so the result is a bound; without them it is the optimum.
"""

import math

import numpy as np

from hallplan_hybrid.exact.bounds.subsets import Subsets
from hallplan_hybrid.exact.cpsat.running import abandon_if
from hallplan_hybrid.exact.cpsat.scaling import Grid, common_denominator
from hallplan_hybrid.exact.geometry import most_stacked
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.parameters import SUBSET_DP
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget


def subset_dp_bound(arrays: ProblemArrays, seconds: float, budget: Budget) -> float:
    """Abandoned if more than two rows fit, or the table would be too large for about `seconds`."""
    members = arrays.movable
    count = len(members)
    abandon_if(not 2 <= count <= SUBSET_DP.most_departments)
    rows = most_stacked(arrays, members, 1)
    abandon_if(rows > 2)
    price = FlowPrices.of(arrays).among(members, 0)
    spacing = arrays.spacing(arrays.least_size, 0)[np.ix_(members, members)] * ~np.eye(count, dtype=bool)
    layers = [math.comb(count, size) * size * size for size in range(1, count + 1)]
    affordable = seconds * SUBSET_DP.cells_per_second / sum(layers)
    steps = min(SUBSET_DP.most_cells / max(layers), affordable * 4 / count) - 1
    abandon_if(affordable < 1 if rows < 2 else steps < SUBSET_DP.steps[0])
    subsets = Subsets(count)
    cut = subsets.cuts(price)
    if rows < 2:
        return _one_row(subsets, cut, spacing, budget)
    finest = min(steps, SUBSET_DP.steps[1]) / spacing.max()
    whole, exact = common_denominator([spacing], finest)
    grid = Grid(whole if exact and whole <= finest else finest)
    return _two_rows(subsets, cut / grid.scale, np.vectorize(grid.need)(spacing), budget)


def _one_row(subsets: Subsets, cut: Floats, spacing: Floats, budget: Budget) -> float:
    """The table holds, for each subset of a size, the least cost so far with each member last."""
    table = np.zeros((subsets.count, 1))
    for size in range(2, subsets.count + 1):
        grown = np.empty((len(subsets.of_size[size]), size))
        for part, masks, members in subsets.chunks(size, SUBSET_DP.chunk_cells // size):
            abandon_if(budget.spent())
            for last in range(size):
                passed = masks ^ (1 << members[:, last])
                earlier = np.delete(members, last, axis=1)
                step = cut[passed, None] * spacing[earlier, members[:, last, None]]
                grown[part, last] = (table[subsets.rank[passed]] + step).min(axis=1)
        table = grown
    return float(table.min())


def _two_rows(subsets: Subsets, cut: Floats, spacing: Integers, budget: Budget) -> float:
    """table[subset, a, b, t]: the least cost so far with a last, and b last in the other row, t or more units back.

    An empty other row is written as b = a. It never stands in the way, so its cost is the same for every t.
    """
    ago = np.arange(spacing.max() + 1)
    table = np.zeros((subsets.count, 1, 1, len(ago)))
    for size in range(2, subsets.count + 1):
        grown = np.empty((len(subsets.of_size[size]), size, size, len(ago)))
        for part, masks, members in subsets.chunks(size, SUBSET_DP.chunk_cells // (size * size * len(ago))):
            abandon_if(budget.spent())
            for last in range(size):
                passed = masks ^ (1 << members[:, last])
                others = np.delete(np.arange(size), last)
                needed = spacing[members[:, others], members[:, last, None]]
                alone, paired = _extended(table[subsets.rank[passed]], cut[passed], needed, ago)
                grown[part, last, last] = alone[:, None]
                grown[part, last, others] = paired
        table = grown
    return float(table.min())


def _extended(table: Floats, rate: Floats, needed: Integers, ago: Integers) -> tuple[Floats, Floats]:
    """Adds a department that keeps `needed[subset, a]` from a: its cost with the other row empty, and with b there."""
    subset = np.arange(len(table))[:, None, None]
    member = np.arange(table.shape[1])
    rate = rate[:, None, None]
    alone = (table[:, member, member, 0] + rate[:, 0] * needed).min(axis=1)
    # After waiting t units, b lies t or more back, and it lay `needed - t` or more back before.
    back = np.maximum(needed[:, :, None] - ago, 0)
    in_other_row = table.transpose(0, 2, 3, 1)[subset, member[:, None], back].min(axis=1).swapaxes(1, 2) + rate * ago
    # In a's row, b falls back by the spacing. The wait that a larger t needs is added below.
    shifted = table.transpose(0, 1, 3, 2)[subset, member[:, None], np.maximum(ago - needed[:, :, None], 0)]
    shifted += (rate[:, 0] * needed)[:, :, None, None]
    shifted[:, member, :, member] = np.inf
    paired = np.minimum(in_other_row, shifted.min(axis=1).transpose(0, 2, 1))
    # Taking a large rate off and adding it again can round a small cost up, so the cost as it was stays a choice.
    np.minimum(paired, np.minimum.accumulate(paired - rate * ago, axis=2) + rate * ago, out=paired)
    return alone, np.minimum.accumulate(paired[:, :, ::-1], axis=2)[:, :, ::-1]
