"""A cost bound for large plants from a linear programme, in which departments may overlap but flows keep a length.

It sees what the quick bound cannot: chains of flows must span the distance between docks, zones and fixed machines.
"""

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.quick import Spacing
from hallplan_hybrid.exact.solver import stopped_when_spent
from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.budget import Budget

_MAX_LINKS = 5_000
_MAX_STAR = 24
# The simplex method works in doubles, so this share of its optimum is given up.
_DOUBT = 1e-6


def linear_bound(spacing: Spacing, budget: Budget) -> float | None:
    """None if the programme is not solved within the budget."""
    flows = FlowPrices.of(spacing.plant)
    # Leaving out the cheapest links keeps the bound valid, and the programme small and well scaled.
    weight = flows.price.sum(axis=(1, 2))
    kept = np.argsort(-weight, kind="stable")[: min(_MAX_LINKS, int((weight > 1e-7 * weight.max(initial=0)).sum()))]
    if not len(kept) or budget.spent():
        return None
    dearest = float(weight.max())
    programme = _Programme(spacing, flows.ends[kept], flows.price[kept] / dearest, budget)
    with stopped_when_spent(budget, programme.solver.InterruptSolve):
        if budget.spent() or programme.solver.Solve() != pywraplp.Solver.OPTIMAL:
            return None
    return float(programme.solver.Objective().Value()) * dearest * (1 - _DOUBT)


class _Programme:
    def __init__(self, spacing: Spacing, ends: Integers, price: Floats, budget: Budget) -> None:
        self.solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString("use_dual_simplex: true")
        place = [
            [solver.NumVar(*span, "") for span in zip(low, high, strict=True)]
            for low, high in zip(spacing.low.tolist(), spacing.high.tolist(), strict=True)
        ]
        #: For each link and axis, the way on and the way back.
        self._legs = [[[solver.NumVar(0, solver.infinity(), "") for _ in range(2)] for _ in range(2)] for _ in ends]
        apart = spacing.apart(ends)
        for link, (first, second) in enumerate(ends.tolist()):
            if budget.spent():
                return
            for axis, (on, back) in enumerate(self._legs[link]):
                row = solver.Constraint(0, 0)
                for variable, sign in ((on, 1), (back, -1), (place[second][axis], -1), (place[first][axis], 1)):
                    row.SetCoefficient(variable, sign)
                solver.Objective().SetCoefficient(on, float(price[link, axis, 0]))
                solver.Objective().SetCoefficient(back, float(price[link, axis, 1]))
            if apart[link].all():
                self._at_least([link], 1 / apart[link], 1)
        for hub, partners, links in spacing.stars(ends, price.sum(axis=(1, 2))):
            if budget.spent():
                return
            lengths = spacing.ranks(hub, partners, np.ones(2), True).cumsum()
            for count in {*range(3, min(len(links), _MAX_STAR) + 1), len(links)}:
                self._at_least(links[:count].tolist(), np.ones(2), float(lengths[count - 1]))

    def _at_least(self, links: list[int], rates: Floats, total: float) -> None:
        row = self.solver.Constraint(total, self.solver.infinity())
        for link in links:
            for rate, legs in zip(rates.tolist(), self._legs[link], strict=True):
                for leg in legs:
                    row.SetCoefficient(leg, rate)
