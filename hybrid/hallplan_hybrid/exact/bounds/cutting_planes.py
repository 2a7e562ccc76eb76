"""A linear programme that grows by cuts, solved by the primal-dual hybrid gradient method (PDHG).

A simplex method takes minutes over thousands of dense cuts. This needs two sparse products a step, goes on from where
it was when cuts are added, and has a valid bound whenever it is stopped.
"""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.parameters import PAIR_DISTANCES
from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.budget import Budget

# Far more than the share of its terms that rounding can add to a cut or to the bound.
_ROUNDING = 1e-12


class Cuts(NamedTuple):
    """For each cut, the sum of `entries[cut] * x[columns[cut]]` is at least `least[cut]`. Both may be broadcast."""

    columns: Integers
    entries: Floats
    least: Floats | float


class CutProgramme:
    """Minimises `cost @ x` between finite limits, which are not negative, and subject to the cuts."""

    def __init__(self, cost: Floats, low: Floats, high: Floats) -> None:
        # It is slow to load, and few calls need it.
        from scipy import sparse

        self._sparse = sparse
        self._cost = cost
        self._low = low
        self._high = high
        #: The latest point, which keeps the cuts only roughly.
        self.x = low
        self._matrix = sparse.csr_array((0, len(cost)))
        self._least = np.zeros(0)
        self._dual = np.zeros(0)
        self._idle = np.zeros(0)
        # The ratio of dual to primal step sizes.
        self._balance = PAIR_DISTANCES.first_balance * float(np.linalg.norm(cost) / np.linalg.norm(high))

    def add(self, found: list[Cuts]) -> None:
        """Takes in the cuts that `x` breaks, and drops those that have long had no dual value."""
        kept = np.flatnonzero(self._idle < PAIR_DISTANCES.idle_rounds)
        blocks = [self._matrix[kept]]
        least = [self._least[kept]]
        for cuts in found:
            entries = np.broadcast_to(cuts.entries, cuts.columns.shape)
            side = cuts.least
            norm = np.linalg.norm(entries, axis=1)
            lack = side - (entries * self.x[cuts.columns]).sum(axis=1)
            broken = (norm > 0) & (lack > PAIR_DISTANCES.least_violation * self._high.max() * norm)
            columns = cuts.columns[broken]
            entries = entries[broken] / norm[broken, None]
            row, place = np.nonzero(entries)
            cells = entries[row, place], (row, columns[row, place])
            blocks.append(self._sparse.csr_array(cells, shape=(len(columns), len(self.x))))
            least.append(np.broadcast_to(side, len(norm))[broken] / norm[broken])
        self._matrix = self._sparse.vstack(blocks, format="csr")
        self._least = np.concatenate(least)
        new = np.zeros(len(self._least) - len(kept))
        self._dual = np.r_[self._dual[kept], new]
        self._idle = np.r_[self._idle[kept], new]

    def improve(self, budget: Budget) -> None:
        """One restart of reflected Halpern PDHG, with the diagonal step sizes of Pock and Chambolle."""
        matrix = self._matrix
        transposed = matrix.T
        sizes = abs(matrix)
        x_scale = sizes.sum(axis=0) + 1e-9
        y_scale = sizes @ (self._high > self._low).astype(float) + 1e-9
        x_step = 1 / (self._balance * x_scale)
        y_step = self._balance / y_scale
        x = first_x = self.x
        y = first_y = self._dual
        for step in range(PAIR_DISTANCES.steps):
            if budget.spent():
                break
            self.x = np.clip(x - x_step * (self._cost - transposed @ y), self._low, self._high)
            reflected = 2 * self.x - x
            self._dual = np.maximum(y + y_step * (self._least - matrix @ reflected), 0)
            pull = 1 / (step + 2)
            x = reflected + pull * (first_x - reflected)
            y = (1 - pull) * (2 * self._dual - y) + pull * first_y
        x_way = (x_scale * (self.x - first_x) ** 2).sum()
        y_way = (y_scale * (self._dual - first_y) ** 2).sum()
        if x_way > 0 and y_way > 0:
            wanted = np.clip(np.sqrt(y_way / x_way) / self._balance, 1e-2, 1e2)
            self._balance *= float(wanted**PAIR_DISTANCES.balance_gain)
        self._idle = np.where(self._dual > 0, 0, self._idle + 1)

    def bound(self) -> float:
        """The Lagrangian bound of the dual values, which holds however far they are from the optimum."""
        reduced = self._cost - self._matrix.T @ self._dual
        value = (self._least * self._dual).sum() + np.minimum(reduced * self._low, reduced * self._high).sum()
        sizes = np.abs(self._cost) + abs(self._matrix).T @ self._dual
        return float(value - _ROUNDING * ((np.abs(self._least) * self._dual).sum() + sizes.sum() * self._high.max()))
