"""The integer scale of a model, and the direction in which it rounds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.problem import TOLERANCE

# Keeps every coefficient of a Boolean far below 2^31, past which CP-SAT 9.15 has certified wrong optima.
MAX_UNITS = 2**23
# A length this close to a grid point is that point, written in binary.
NOISE = 1e-9


@dataclass(frozen=True)
class Grid:
    """`scale` units make a metre.

    Once the order of the departments is chosen, every rule reads `a - b >= length`. Rounding each length down
    (outward) admits every real layout, so bounds and refusals hold. Rounding up admits only real layouts.
    """

    scale: float
    outward: bool = True
    #: Taken off every length where the rules' tolerance could add up to a whole unit.
    allowance: float = 0.0
    #: Whether nothing is rounded, so that every solution is a real layout.
    exact: bool = False

    @classmethod
    def fitting(cls, lengths: Iterable[Floats], extent: float, count: int, least_units: int = 0) -> "Grid":
        """The coarsest grid that holds the lengths, or a fine one that holds the first of them.

        `count` departments stand within `extent` metres of the origin, which gets `least_units` or more.
        """
        # A chain of rules has at most count + 3 links. Tolerances that sum to under a unit change no verdict.
        safe = 1 / ((count + 4) * (TOLERANCE + NOISE))
        finest = MAX_UNITS / extent
        whole, exact = common_denominator(lengths, finest)
        scale = float(whole) if finest >= 1 else finest
        wanted = min(finest, safe, least_units / extent if exact else math.inf)
        if not exact and extent * wanted < 1e4:
            wanted = finest
        for factor in (10, 5, 2):
            while scale * factor <= wanted:
                scale *= factor
        return cls(scale, allowance=0.0 if scale < safe else TOLERANCE, exact=exact and 1 <= scale < safe)

    def inward(self) -> "Grid":
        return Grid(self.scale, outward=False)

    def need(self, length: float) -> int:
        """The units that stand for a least distance."""
        if self.outward:
            return math.floor((length + min(NOISE, 1e-3 / self.scale) - self.allowance) * self.scale)
        return math.ceil((length - NOISE) * self.scale)

    def room(self, length: float) -> int:
        """The units that stand for a greatest distance."""
        return -self.need(-length)

    def around(self, position: float) -> tuple[int, int]:
        """The grid points on either side of a position: twice the same if it is on the grid."""
        first, second = self.need(position), self.room(position)
        return min(first, second), max(first, second)


def common_denominator(groups: Iterable[Floats], limit: float, noise: float = NOISE) -> tuple[int, bool]:
    """The least factor up to `limit` that makes the values whole, and whether it does so for all.

    Groups are taken in order. One that does not fit is left out whole, so that it cannot use up the limit.
    """
    factor, exact = 1, True
    for group in groups:
        values, trial = np.unique(np.abs(group[np.isfinite(group)])), factor
        while (off := np.abs(values * trial - np.round(values * trial)) > noise * trial).any():
            step = Fraction(float(values[off][0]) * trial).limit_denominator(max(1, int(limit / trial))).denominator
            if step == 1:
                trial, exact = factor, False
                break
            trial *= step
        factor = trial
    return factor, exact
