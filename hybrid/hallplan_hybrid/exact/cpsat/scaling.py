"""From real lengths and prices to CP-SAT's integers, rounded in the direction that keeps a proof true."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.problem import TOLERANCE

# Keeps every coefficient of a Boolean far below 2^31, past which CP-SAT 9.15 has certified wrong optima.
_MAX_UNITS = 2**23
_MAX_COEFFICIENT = 2**30
# Bounds come back as doubles, which hold whole numbers up to 2^53.
_MAX_OBJECTIVE = 2.0**52
#: A length this close to a grid point is that point, written in binary.
NOISE = 1e-9
# The share of a price or a sum by which arithmetic in doubles may have changed it.
_ROUNDING = 1e-12
# Such a rule has up to four coordinates. Taking the tolerances out moves each by under a unit, and so does rounding.
_BLUR_UNITS = 8


@dataclass(frozen=True)
class Grid:
    """`scale` units make a metre.

    Once the order of the departments is chosen, every rule reads `a - b >= length`. Rounding each length down gives a
    relaxation, whose bounds and refusals hold. Rounding up gives a restriction, whose solutions are real layouts.
    """

    scale: float
    is_relaxation: bool = True
    #: Taken off every length where the rules' tolerance could add up to a whole unit.
    allowance: float = 0.0
    #: Whether nothing is rounded, so that every solution is a real layout.
    exact: bool = False
    #: Whether a chosen side stands for any length up to the next grid point. If not, it is real but proves nothing.
    loose_shapes: bool = True

    @classmethod
    def fitting(cls, lengths: Iterable[Floats], extent: float, count: int, least_units: int = 0) -> "Grid":
        """The coarsest grid that holds the lengths, or a fine one that holds the first of them.

        `count` departments stand within `extent` metres of the origin, which gets `least_units` or more.
        """
        # A chain of rules has at most count + 3 links. Tolerances that sum to under a unit change no verdict.
        safe = 1 / ((count + 4) * (TOLERANCE + NOISE))
        finest = _MAX_UNITS / extent
        whole, exact = common_denominator(lengths, finest)
        scale = float(whole) if finest >= 1 else finest
        wanted = min(finest, safe, least_units / extent if exact else math.inf)
        if not exact and extent * wanted < 1e4:
            wanted = finest
        for factor in (10, 5, 2):
            while scale * factor <= wanted:
                scale *= factor
        return cls(scale, allowance=0.0 if scale < safe else TOLERANCE, exact=exact and 1 <= scale < safe)

    @property
    def proves(self) -> bool:
        """Whether every real layout has a solution on it, so that its bounds and refusals hold."""
        return self.is_relaxation and self.loose_shapes

    @property
    def blur(self) -> float:
        """The metres by which a rule that adds up coordinates is loosened, since rounding them can break it."""
        return _BLUR_UNITS / self.scale if self.proves else 0.0

    @property
    def beyond(self) -> float:
        """The least distance that stands for one past the rules' tolerance."""
        return 2 * TOLERANCE if self.proves else 2 * TOLERANCE + _BLUR_UNITS / self.scale

    def restriction(self) -> "Grid":
        """The grid of the same scale that rounds lengths up, so that it finds real layouts and proves nothing."""
        return Grid(self.scale, is_relaxation=False, loose_shapes=False)

    def need(self, length: float) -> int:
        """The units that stand for a least distance."""
        if self.is_relaxation:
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
    factor = 1
    exact = True
    for group in groups:
        values = np.unique(np.abs(group[np.isfinite(group)]))
        trial = factor
        while (off := np.abs(values * trial - np.round(values * trial)) > noise * trial).any():
            step = Fraction(float(values[off][0]) * trial).limit_denominator(max(1, int(limit / trial))).denominator
            if step == 1:
                trial = factor
                exact = False
                break
            trial *= step
        factor = trial
    return factor, exact


class LinearObjective:
    """A constant plus prices on variables that cannot be negative."""

    def __init__(self) -> None:
        self._constant = self._unit = self._dearest_rounded = 0.0
        self._terms: list[tuple[float, IntVar, int]] = []
        self._known_sums: list[tuple[slice, float]] = []

    def add(self, price: float, variable: IntVar, most: int = 1) -> None:
        """Charges the price for each unit of a variable from 0 to `most`, if both numbers are above 0."""
        if price > 0 and most > 0:
            self._terms.append((price, variable, most))

    def add_constants(self, *amounts: float) -> None:
        """Large amounts can cancel, so each is rounded down."""
        self._constant += math.fsum(amount - _ROUNDING * abs(amount) for amount in amounts)

    @contextmanager
    def at_least(self, amount: float) -> Iterator[None]:
        """What is added inside is known to come to this much."""
        first = len(self._terms)
        yield
        self._known_sums.append((slice(first, len(self._terms)), amount))

    def minimise(self, sat: CpModel, ceiling: float) -> None:
        """Sets CP-SAT's objective with prices rounded down, so that its bounds hold, and keeps it under the ceiling."""
        room = max(0.0, ceiling - self._constant) * (1 + 4 * _ROUNDING)
        # A price that cannot be paid even once would only round the others away.
        prices = np.array([price if price <= room else 0.0 for price, _, _ in self._terms])
        variables = [term[1] for term in self._terms]
        ranges = [float(term[2]) for term in self._terms]
        for term in np.flatnonzero(prices == 0):
            sat.add(variables[term] == 0)
        if not prices.any():
            return
        shares = prices / prices.max()
        limit = max(1.0, min(_MAX_COEFFICIENT, _MAX_OBJECTIVE / float(shares @ ranges)))
        # With more digits than these, any number passes for a fraction.
        whole, exact = common_denominator([shares], min(limit, 1e7), noise=1e-15)
        factor = whole if exact and shares[prices > 0].min() * whole > 0.5 else math.floor(limit)
        coefficients = np.floor(shares * factor * (1 + _ROUNDING)).astype(np.int64)
        rounded = bool((coefficients < shares * factor * (1 - _ROUNDING)).any())
        self._unit = float(prices.max()) / factor
        self._dearest_rounded = float(prices.max()) if rounded else 0.0
        total = LinearExpr.weighted_sum(variables, coefficients.tolist())
        sat.minimize(total)
        for part, amount in self._known_sums:
            if amount > 0 and not rounded:
                paid = LinearExpr.weighted_sum(variables[part], coefficients[part].tolist())
                sat.add(paid >= math.ceil(amount / self._unit * (1 - 4 * _ROUNDING)))
        if room < _MAX_OBJECTIVE * self._unit:
            sat.add(total <= math.floor(room / self._unit))

    def least_value(self, units: float) -> float:
        """Of a solution for which CP-SAT's objective is this."""
        return self._constant + self._unit * max(0.0, units) * (1 - 2 * _ROUNDING)

    def is_finer_under(self, ceiling: float) -> bool:
        """Whether this ceiling would rule out the price for whose sake the others were rounded."""
        return self._dearest_rounded > max(0.0, ceiling - self._constant)
