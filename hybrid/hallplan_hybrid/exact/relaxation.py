"""A cost bound for large plants from a linear programme, in which departments may overlap but flows keep a length.

It sees what the quick bound cannot: chains of flows must span the distance between docks, zones and fixed machines.
"""

import math
from collections.abc import Iterable

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.quick import Spacing
from hallplan_hybrid.exact.solver import stopped_when_spent
from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.budget import Budget

_MAX_LINKS = 5_000
_MAX_STAR = 24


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
    return programme.dual_bound() * dearest


class _Programme:
    """Its columns are each point's centre, then for each link and axis the way on and the way back."""

    def __init__(self, spacing: Spacing, ends: Integers, price: Floats, budget: Budget) -> None:
        self.solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString("use_dual_simplex: true")
        centre = np.arange(spacing.low.size).reshape(-1, 2)
        legs = centre.size + np.arange(price.size).reshape(price.shape)
        self._cost = np.r_[np.zeros(centre.size), price.ravel()]
        self._low = np.r_[spacing.low.ravel(), np.zeros(legs.size)]
        self._high = np.r_[spacing.high.ravel(), spacing.spans(ends).repeat(2)]
        self._columns = [solver.NumVar(*span, "") for span in zip(spacing.low.flat, spacing.high.flat, strict=True)]
        self._columns += [solver.NumVar(0, solver.infinity(), "") for _ in range(legs.size)]
        self._entries: list[tuple[int, int, float]] = []
        for column, cost in zip(self._columns, self._cost.tolist(), strict=True):
            solver.Objective().SetCoefficient(column, cost)
        apart = spacing.apart(ends)
        for link, (first, second) in enumerate(ends.tolist()):
            if budget.spent():
                return
            for axis in (0, 1):
                self._row([*legs[link, axis], centre[second, axis], centre[first, axis]], [1, -1, -1, 1], 0, 0)
            if apart[link].all():
                self._row(legs[link].ravel().tolist(), (1 / apart[link]).repeat(2), 1)
        for hub, partners, links in spacing.stars(ends, price.sum(axis=(1, 2))):
            if budget.spent():
                return
            lengths = spacing.ranks(hub, partners, np.ones(2), True).cumsum()
            for count in {*range(3, min(len(links), _MAX_STAR) + 1), len(links)}:
                self._row(legs[links[:count]].ravel().tolist(), np.ones(4 * count), float(lengths[count - 1]))

    def dual_bound(self) -> float:
        """The Lagrangian bound of the duals. Unlike the optimum, it holds whatever the simplex method has rounded."""
        rows = self.solver.constraints()
        dual, least, most = np.array([(row.dual_value(), row.lb(), row.ub()) for row in rows]).T
        dual = np.where(least == most, dual, dual.clip(0))
        row, column, entry = map(np.array, zip(*self._entries, strict=True))
        paid, size = (np.bincount(column, v, len(self._cost)) for v in (dual[row] * entry, abs(dual[row] * entry)))
        terms = np.r_[dual * least, np.minimum((self._cost - paid) * self._low, (self._cost - paid) * self._high)]
        return float(terms.sum() - 1e-14 * (np.abs(terms).sum() + size @ np.maximum(-self._low, self._high)))

    def _row(self, columns: Iterable[int], entries: Iterable[float], least: float, most: float = math.inf) -> None:
        row = self.solver.Constraint(least, most)
        for column, entry in zip(columns, entries, strict=True):
            row.SetCoefficient(self._columns[column], float(entry))
            self._entries.append((row.index(), column, entry))
