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
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE

# Bounds come back as doubles, which hold whole numbers up to 2^53.
_MAX_OBJECTIVE = 2.0**52
_MAX_COEFFICIENT = 2.0**30
_ROUNDING = 1e-12


@dataclass
class Penalties:
    constant: float = 0.0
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

    def minimise(self, sat: CpModel, ceiling: float = math.inf) -> float:
        """Sets the objective with prices rounded down, so that its bounds hold. Returns the worth of its unit."""
        if not self._terms:
            return 0.0
        prices, variables, ranges = zip(*self._terms, strict=True)
        dearest = max(prices)
        shares = np.array(prices) / dearest
        limit = max(1.0, min(_MAX_COEFFICIENT, _MAX_OBJECTIVE / float(shares @ np.array(ranges, dtype=float))))
        # With more digits than these, any number passes for a fraction.
        whole, exact = common_denominator([shares], min(limit, 1e7), noise=1e-15)
        factor = whole if exact else math.floor(limit)
        coefficients = np.floor(shares * factor * (1 + _ROUNDING)).astype(np.int64)
        objective, unit = LinearExpr.weighted_sum(variables, coefficients.tolist()), dearest / factor
        sat.minimize(objective)
        for part, amount in self._floors if exact else ():
            if amount > 0:
                paid = LinearExpr.weighted_sum(variables[part], coefficients[part].tolist())
                sat.add(paid >= math.floor(amount / unit * (1 + _ROUNDING)))
        if unit > 0 and (most := (ceiling - self.constant) / unit) < _MAX_OBJECTIVE:
            sat.add(objective <= math.ceil(max(0.0, most)))
        return float(unit)


class Goal(ABC):
    #: The fewest grid units across the hall at which this goal is measured well.
    least_units = 0

    @abstractmethod
    def penalties(self, model: LayoutModel) -> Penalties:
        """On an outward grid, each real layout has a solution that pays no more than its `value`."""

    @abstractmethod
    def value(self, layout: Layout) -> float: ...

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """What a layout can gain from the tolerance of the rules. Values this close count as equal."""

    def lengths(self) -> list[Floats]:
        """Those that the grid should hold, beside the rules' own."""
        return []

    def slack(self, value: float) -> float:
        return self.tolerance + 1e-9 * abs(value)


class HallSize(Goal):
    """The hall's length or depth, were the east or north wall brought as close as the layout allows."""

    def __init__(self, plant: ProblemArrays, axis: int) -> None:
        hall = plant.problem.hall
        self._plant, self._axis, self._margin = plant, axis, (hall.margin_x, hall.margin_y)[axis]

    def penalties(self, model: LayoutModel) -> Penalties:
        envelope = Envelope(model, model.free)
        RowBins.where_useful(model, envelope)
        plant, axis, grid = self._plant, self._axis, model.grid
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
        plant, pose = self._plant, self._plant.arrays_of(layout)
        edges = (pose.centre + plant.sizes(pose.rotated) / 2)[:, self._axis]
        return round(float(np.where(plant.fixed, edges, edges + self._margin).max()), 9)

    @property
    def tolerance(self) -> float:
        return (self._plant.count + 2) * TOLERANCE

    def lengths(self) -> list[Floats]:
        return [np.array([self._margin])]
