"""A cost bound for large plants from a linear programme, in which departments may overlap but flows keep a length.

It sees what sizes alone cannot: chains of flows must span the distance between docks, zones and fixed machines.
"""

import math
from collections.abc import Iterable

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from hallplan_hybrid.exact.bounds.combinatorial import DistanceLimits
from hallplan_hybrid.exact.cpsat.running import abandon_if, stopped_when_spent
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.parameters import BOUNDS
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget


def linear_bound(arrays: ProblemArrays, budget: Budget) -> float:
    """A lower bound on the cost between centres. Abandoned if no flow has a price, or it is not solved in time."""
    ends, price = FlowPrices.of(arrays)
    # Leaving out the cheapest links keeps the bound valid, and the programme small and well scaled.
    weight = price.sum(axis=(1, 2))
    dearest = float(weight.max(initial=0))
    kept = np.argsort(-weight, kind="stable")[: min(BOUNDS.most_links, int((weight > 1e-7 * dearest).sum()))]
    abandon_if(not len(kept) or budget.spent())
    programme = _Programme(DistanceLimits(arrays), ends[kept], price[kept] / dearest, budget)
    with stopped_when_spent(budget, programme.solver.InterruptSolve):
        abandon_if(budget.spent() or programme.solver.Solve() != pywraplp.Solver.OPTIMAL)
    return programme.dual_bound() * dearest


class _Programme:
    """Its columns are each point's centre, then for each link and axis the way on and the way back."""

    def __init__(self, limits: DistanceLimits, ends: Integers, price: Floats, budget: Budget) -> None:
        self.solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString("use_dual_simplex: true")
        centre = np.arange(limits.low.size).reshape(-1, 2)
        legs = centre.size + np.arange(price.size).reshape(price.shape)
        self._cost = np.r_[np.zeros(centre.size), price.ravel()]
        self._low = np.r_[limits.low.ravel(), np.zeros(legs.size)]
        self._high = np.r_[limits.high.ravel(), limits.spans(ends).repeat(2)]
        self._columns = [solver.NumVar(*span, "") for span in zip(limits.low.flat, limits.high.flat, strict=True)]
        self._columns += [solver.NumVar(0, solver.infinity(), "") for _ in range(legs.size)]
        self._entries: list[tuple[int, int, float]] = []
        for column, cost in zip(self._columns, self._cost.tolist(), strict=True):
            solver.Objective().SetCoefficient(column, cost)
        apart = limits.apart(ends)
        for link, (first, second) in enumerate(ends.tolist()):
            abandon_if(budget.spent())
            for axis in (0, 1):
                self._row([*legs[link, axis], centre[second, axis], centre[first, axis]], [1, -1, -1, 1], 0, 0)
            if apart[link].all():
                self._row(legs[link].ravel().tolist(), (1 / apart[link]).repeat(2), 1)
        for hub, partners, links in limits.stars(ends, price.sum(axis=(1, 2))):
            abandon_if(budget.spent())
            lengths = limits.ranks(hub, partners, np.ones(2), True).cumsum()
            for count in {*range(3, min(len(links), BOUNDS.most_star) + 1), len(links)}:
                self._row(legs[links[:count]].ravel().tolist(), np.ones(4 * count), float(lengths[count - 1]))

    def dual_bound(self) -> float:
        """The Lagrangian bound of the duals. Unlike the optimum, it holds whatever the simplex method has rounded."""
        rows = self.solver.constraints()
        dual, least, most = np.array([(row.dual_value(), row.lb(), row.ub()) for row in rows]).T
        dual = np.where(least == most, dual, dual.clip(0))
        row, column, entry = map(np.array, zip(*self._entries, strict=True))
        payments = dual[row] * entry
        paid = np.bincount(column, payments, len(self._cost))
        size = np.bincount(column, abs(payments), len(self._cost))
        terms = np.r_[dual * least, np.minimum((self._cost - paid) * self._low, (self._cost - paid) * self._high)]
        return float(terms.sum() - 1e-14 * (np.abs(terms).sum() + size @ np.maximum(-self._low, self._high)))

    def _row(self, columns: Iterable[int], entries: Iterable[float], least: float, most: float = math.inf) -> None:
        row = self.solver.Constraint(least, most)
        for column, entry in zip(columns, entries, strict=True):
            row.SetCoefficient(self._columns[column], float(entry))
            self._entries.append((row.index(), column, entry))
