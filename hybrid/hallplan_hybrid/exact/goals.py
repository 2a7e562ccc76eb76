"""What a model minimises: a constant plus prices on variables that cannot be negative."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from hallplan_hybrid.exact.envelope import Envelope, RowBins
from hallplan_hybrid.exact.formulation import LayoutModel
from hallplan_hybrid.exact.grid import common_denominator
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimality import OPTIMALITY_GAP, meets

# Bounds come back as doubles, which hold whole numbers up to 2^53.
_MAX_OBJECTIVE = 2.0**52
_MAX_COEFFICIENT = 2.0**30
#: The share of a sum's terms by which rounding in doubles may have changed it.
ROUNDING = 1e-12
# A layout that breaks no rule by more metres than this gains nothing from the rules' tolerance.
_STRICT_TOLERANCE = 1e-11


@dataclass
class Penalties:
    #: The worth of one unit of CP-SAT's objective, and the highest price in it. Both are set by `minimise`.
    unit: float = 0.0
    dearest: float = 0.0
    #: Whether any price had to be rounded down.
    rounded: bool = False
    _constant: float = 0.0
    _terms: list[tuple[float, IntVar, int]] = field(default_factory=list)
    _floors: list[tuple[slice, float]] = field(default_factory=list)

    @contextmanager
    def at_least(self, amount: float) -> Iterator[None]:
        """What is added inside is known to come to this much."""
        first = len(self._terms)
        yield
        self._floors.append((slice(first, len(self._terms)), amount))

    def add(self, price: float, variable: IntVar, most: int = 1) -> None:
        if price > 0 and most > 0:
            self._terms.append((price, variable, most))

    def add_constants(self, *amounts: float) -> None:
        """Large amounts can cancel, so each is rounded down."""
        self._constant += math.fsum(amount - ROUNDING * abs(amount) for amount in amounts)

    def value_of(self, units: float) -> float:
        """A solution whose objective has this many units is worth no less."""
        return self._constant + self.unit * max(0.0, units) * (1 - 2 * ROUNDING)

    def minimise(self, sat: CpModel, ceiling: float) -> None:
        """Sets the objective with prices rounded down, so that its bounds hold, and keeps it under the ceiling."""
        if not self._terms:
            return
        room = max(0.0, ceiling - self._constant) * (1 + 4 * ROUNDING)
        prices, variables, ranges = zip(*self._terms, strict=True)
        # A price that cannot be paid even once would only round the others away.
        payable = np.where(np.array(prices) <= room, prices, 0.0)
        for term in np.flatnonzero(payable == 0):
            sat.add(variables[term] == 0)
        if not payable.any():
            return
        self.dearest = float(payable.max())
        shares = payable / self.dearest
        limit = max(1.0, min(_MAX_COEFFICIENT, _MAX_OBJECTIVE / float(shares @ np.array(ranges, dtype=float))))
        # With more digits than these, any number passes for a fraction.
        whole, exact = common_denominator([shares], min(limit, 1e7), noise=1e-15)
        factor = whole if exact and shares[payable > 0].min() * whole > 0.5 else math.floor(limit)
        coefficients = np.floor(shares * factor * (1 + ROUNDING)).astype(np.int64)
        self.unit, self.rounded = self.dearest / factor, bool((coefficients < shares * factor * (1 - ROUNDING)).any())
        objective = LinearExpr.weighted_sum(variables, coefficients.tolist())
        sat.minimize(objective)
        for part, amount in () if self.rounded else self._floors:
            if amount > 0:
                paid = LinearExpr.weighted_sum(variables[part], coefficients[part].tolist())
                sat.add(paid >= math.ceil(amount / self.unit * (1 - 4 * ROUNDING)))
        if room < _MAX_OBJECTIVE * self.unit:
            sat.add(objective <= math.floor(room / self.unit))


class Goal(ABC):
    plant: ProblemArrays
    #: The fewest grid units across the hall at which this goal is measured well.
    least_units = 0
    #: The smallest weight in the value, by which a value near 0 is judged.
    least_weight = 0.0
    #: Whether the model's bounds hold for real layouts.
    proving = True

    @abstractmethod
    def penalties(self, model: LayoutModel) -> Penalties:
        """On an outward grid, each real layout has a solution that pays no more than its `value`."""

    @abstractmethod
    def value(self, layout: Layout) -> float: ...

    def lengths(self) -> list[Floats]:
        """Those that the grid should hold, beside the rules' own."""
        return []

    def slack(self, value: float) -> float:
        """The least gain on this value that is worth looking for. Proving that there is none closes the gap."""
        return OPTIMALITY_GAP / 4 * abs(value)

    def meets(self, value: float, bound: float) -> bool:
        return meets(value, bound, self.least_weight)

    def disproves(self, layout: Layout, value: float, bound: float, method: str) -> bool:
        """Whether a valid layout passes the bound. That is a defect, unless it leans on the rules' tolerance."""
        if value >= bound or self.meets(value, bound):
            return False
        if not self.plant.clashes(self.plant.arrays_of(layout), _STRICT_TOLERANCE).any():
            report_defect(f"A valid layout passes the bound from {method}, so that bound is dropped.")
        return True


class HallSize(Goal):
    """The hall's length or depth, were the east or north wall brought as close as the layout allows."""

    def __init__(self, plant: ProblemArrays, axis: int) -> None:
        hall = plant.problem.hall
        self.plant, self._axis, self._margin = plant, axis, (hall.margin_x, hall.margin_y)[axis]

    def penalties(self, model: LayoutModel) -> Penalties:
        envelope = Envelope(model, model.free)
        RowBins.where_useful(model, envelope)
        plant, axis, grid = self.plant, self._axis, model.grid
        most = grid.room(plant.high[:, axis].max() + self._margin) + 2
        fixed_edge = (plant.anchor[: plant.count, axis] + plant.size[:, axis] / 2)[plant.fixed].max(initial=0)
        wall = model.sat.new_int_var(0, max(most, grid.need(fixed_edge)), "")
        model.sat.add(wall >= grid.need(fixed_edge))
        model.sat.add(wall >= envelope.end[axis] + grid.need(self._margin))
        penalties = Penalties()
        penalties.add(1 / grid.scale, wall, most)
        return penalties

    def around(self, sides: Sequence[Floats]) -> Floats:
        """The least value for departments that fill a box of this length and depth."""
        return sides[self._axis] + 2 * self._margin

    def value(self, layout: Layout) -> float:
        plant, pose = self.plant, self.plant.arrays_of(layout)
        edges = (pose.centre + plant.sizes(pose.rotated) / 2)[:, self._axis]
        return round(float(np.where(plant.fixed, edges, edges + self._margin).max()), 9)

    def lengths(self) -> list[Floats]:
        return [np.array([self._margin])]
