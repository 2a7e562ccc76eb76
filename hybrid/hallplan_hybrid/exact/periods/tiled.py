"""The best stages on a small tiling, by dynamic programming over each period's cheapest assignments.

Stages that use an assignment cost at least its excess over its period's best more than all periods' bests. So once
the assignments that are left out have more excess than the stages found, those are optimal.
"""

from contextlib import suppress

import numpy as np

from hallplan_hybrid.exact.bounds.assignments import costs_of, every_assignment
from hallplan_hybrid.exact.cpsat.running import AbandonedError, abandon_if
from hallplan_hybrid.exact.parameters import ASSIGNMENTS
from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.scoring.chains import cheapest_chain
from hallplan_hybrid.model.stages import TotalBound
from hallplan_hybrid.model.tiling import TiledPeriods, Tiling, find_tiling

_METHOD = "dynamic programming over the assignments of the departments to the cells that they tile"


def least_on_tiling(periods: Periods, budget: Budget) -> TotalBound | None:
    """None unless a few departments tile the hall in every period, and the time allows a first answer."""
    tiling = find_tiling(periods.problem)
    if tiling is None or any(period.absent for period in periods.problem.scenarios):
        return None
    found = None
    with suppress(AbandonedError):
        assignments = every_assignment(tiling)
        prices = TiledPeriods.of(tiling, periods)
        departments = np.arange(assignments.shape[1])
        costs = np.array([costs_of(tiling, assignments, flows, budget) for flows in prices.flows])
        costs[0] += prices.first_move[departments, assignments].sum(axis=1)
        excess = costs - costs.min(axis=1, keepdims=True)
        found, total = _among_cheapest(tiling, prices, assignments, costs, ASSIGNMENTS.first_linked, budget)
        needed = int((excess < total - costs.min(axis=1).sum()).sum(axis=1).max())
        if ASSIGNMENTS.first_linked < needed <= ASSIGNMENTS.most_linked:
            found, _ = _among_cheapest(tiling, prices, assignments, costs, needed, budget)
    return found


def _among_cheapest(
    tiling: Tiling, prices: TiledPeriods, assignments: Integers, costs: Floats, count: int, budget: Budget
) -> tuple[TotalBound, float]:
    """A bound with the best stages among that many assignments of each period, and their total cost."""
    left_out = np.inf
    chosen = np.tile(np.arange(len(assignments)), (len(costs), 1))
    if count < len(assignments):
        ranked = np.argpartition(costs, count, axis=1)
        least = costs.min(axis=1)
        left_out = least.sum() + (costs[np.arange(len(costs)), ranked[:, count]] - least).min()
        chosen = ranked[:, :count]

    def moving(period: int, rows: slice) -> Floats:
        abandon_if(budget.spent())
        after = assignments[chosen[period, rows]]
        before = assignments[chosen[period - 1]]
        total = np.zeros((len(after), len(before)))
        for department, (target, source) in enumerate(zip(after.T, before.T, strict=True)):
            by_cell = prices.per_move[period, department] * (prices.metres > 0)
            by_cell += prices.per_metre[period, department] * prices.metres
            total += by_cell[:, source][target]
        return total

    total, picks = cheapest_chain([row[kept] for row, kept in zip(costs, chosen, strict=True)], moving)
    layouts = tuple(tiling.layout(assignments[chosen[period, pick]]) for period, pick in enumerate(picks))
    return TotalBound(min(total, float(left_out)), _METHOD, layouts), total
