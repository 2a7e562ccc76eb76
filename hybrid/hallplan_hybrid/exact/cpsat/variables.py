"""The variables of a CP-SAT model, and the lengths that are made of them."""

import math
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import Constraint, CpModel, CpSolver, IntVar, LinearExpr

from hallplan_hybrid.exact.cpsat.running import abandon_if
from hallplan_hybrid.exact.cpsat.scaling import Grid
from hallplan_hybrid.exact.parameters import CP_SAT
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Floats, LayoutArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.problem import TOLERANCE


class Length(NamedTuple):
    """`units` of the grid plus `metres`. The real part is rounded only once, when it enters a constraint."""

    units: LinearExpr | int = 0
    metres: float = 0.0

    def __neg__(self) -> "Length":
        return Length(-self.units, -self.metres)


class Variables:
    """A centre and turns or a shape for each free department, and a literal for each way a pair can lie apart."""

    def __init__(self, subproblem: Subproblem, grid: Grid, budget: Budget, sat: CpModel | None = None) -> None:
        """With `sat`, they join a model that holds other layouts too."""
        self.subproblem = subproblem
        self.arrays = subproblem.arrays
        self.grid = grid
        self._budget = budget
        self._orders = 0
        self.sat = sat or CpModel()
        self.free: list[int] = subproblem.free.tolist()
        self.low, self.high = subproblem.centre_range
        self.least_size, self.most_size = subproblem.size_range
        given = subproblem.given
        size = self.arrays.sizes(given.rotated & ~subproblem.rotatable, given.size)
        size[subproblem.reshapable & ~given.placed] = 0
        self._size: list[list[float]] = size.tolist()
        #: By how many units half a side exceeds the given one, so that 0 keeps a size that is not on the grid.
        self.growth: dict[tuple[int, int], IntVar] = {}
        self.centre: dict[tuple[int, int], IntVar] = {}
        self.rotated: dict[int, IntVar] = {}
        self.reversed: dict[int, IntVar] = {}
        self._turns: dict[int, dict[int, IntVar]] = {}
        self._given_turns: list[int] = given.turns.tolist()
        #: (axis, a, b): a lies west or south of b. Orders that are decided or impossible have no literal.
        self.before: dict[tuple[int, int, int], IntVar] = {}
        for item in self.free:
            for key in ((item, 0), (item, 1)):
                self.centre[key] = self.sat.new_int_var(*self.span(self.low[key], self.high[key]), "")
            if subproblem.rotatable[item]:
                self.rotated[item] = self.literal()
            if subproblem.reversible[item]:
                self.reversed[item] = self.literal()
            if subproblem.reshapable[item]:
                for key in ((item, 0), (item, 1)):
                    ends = [(side[key] - size[key]) / 2 * grid.scale for side in (self.least_size, self.most_size)]
                    self.growth[key] = self.sat.new_int_var(math.floor(min(ends)), math.floor(max(ends) + 1e-6), "")

    def check_budget(self) -> None:
        """Raises `AbandonedError` once the budget is spent."""
        abandon_if(self._budget.spent())

    def literal(self) -> IntVar:
        """A new Boolean variable."""
        return self.sat.new_bool_var("")

    def span(self, low: float, high: float) -> tuple[int, int]:
        """The grid points that enclose two positions."""
        ends = self.grid.around(low) + self.grid.around(high)
        return min(ends), max(ends)

    def at(self, item: int, axis: int) -> Length:
        """The centre of a department or dock."""
        if (item, axis) in self.centre:
            return Length(self.centre[item, axis])
        known = self.subproblem.given.centre if item < self.arrays.count else self.arrays.anchor
        return Length(0, float(known[item, axis]))

    def ahead(self, axis: int, first: int, second: int) -> Length:
        """How far the second centre lies past the first."""
        start, end = self.at(first, axis), self.at(second, axis)
        return Length(end.units - start.units, end.metres - start.metres)

    def half_size(self, item: int, axis: int) -> Length:
        """Half of a department's side along the axis, as its rotation or its chosen shape makes it."""
        upright = self._size[item][axis] / 2
        rotated = self._size[item][1 - axis] / 2
        if (item, axis) in self.growth:
            return Length(self.growth[item, axis], upright)
        if item in self.rotated:
            return Length(self.grid.need(rotated - upright) * self.rotated[item], upright)
        return Length(0, upright)

    def negated_half_size(self, item: int, axis: int) -> Length:
        """For a rule that a larger size helps to keep, and that must therefore round the other way."""
        upright = self._size[item][axis] / 2
        rotated = self._size[item][1 - axis] / 2
        if (item, axis) in self.growth:
            return Length(-self.growth[item, axis] - int(self.grid.loose_shapes), -upright)
        if item in self.rotated:
            return Length(self.grid.need(upright - rotated) * self.rotated[item], -upright)
        return Length(0, -upright)

    def open_turns(self, item: int) -> list[int]:
        """The quarter turns that a department may have."""
        bits = (item in self.rotated) + 2 * (item in self.reversed)
        return [turns for turns in range(4) if not (turns ^ self._given_turns[item]) & ~bits]

    def has_turns(self, item: int, turns: int) -> IntVar:
        """Whether it has that many of its open quarter turns."""
        if item not in self._turns:
            self._turns[item] = literals = {count: self.literal() for count in self.open_turns(item)}
            self.sat.add_exactly_one(literals.values())
            for bit, flags in enumerate((self.rotated, self.reversed)):
                if item in flags:
                    self.sat.add(flags[item] == sum(literal for count, literal in literals.items() if count >> bit & 1))
        return self._turns[item][turns]

    def by_turns(self, item: int, lengths: Floats) -> Length:
        """A length that depends on a department's quarter turns, to be a part of what a rule requires."""
        first, *others = self.open_turns(item)
        changes = [(turns, float(lengths[turns] - lengths[first])) for turns in others]
        units = sum(self.grid.need(change) * self.has_turns(item, turns) for turns, change in changes if change)
        return Length(units, float(lengths[first]))

    def spaces(self, item: int, side: int) -> Floats:
        """By quarter turns: a department's working space on that side."""
        return np.asarray(self.arrays.space[item, (side - np.arange(4)) % 4])

    def past(self, item: int, side: int, position: float) -> Length:
        """How far a position lies past a department's centre, toward that side."""
        sign = 1 if side > 1 else -1
        centre = self.at(item, side % 2)
        return Length(-sign * centre.units, sign * (position - centre.metres))

    def count_orders(self, orders: int) -> None:
        """Raises `AbandonedError` once the model has too many choices, or the budget is spent."""
        self._orders += orders
        abandon_if(self._orders > CP_SAT.most_orders)
        self.check_budget()

    def least_spacing(self, axis: int, first: int, second: int) -> float:
        """The metres between two centres that keep their clearance on this axis, at their least sizes."""
        sizes = self.least_size[first, axis] + self.least_size[second, axis]
        return float(sizes / 2 + self.arrays.clearance[axis, first, second])

    def require(self, distance: Length, *parts: Length) -> Constraint:
        """The distance is at least the sum of the parts."""
        units = distance.units
        metres = -distance.metres
        for part in parts:
            units = units - part.units
            metres += part.metres
        return self.sat.add(units >= self.grid.need(metres))

    def require_zero(self, distance: Length) -> Constraint:
        """As nearly as the grid can say."""
        return self.sat.add_linear_constraint(distance.units, *self.grid.around(-distance.metres))

    def hint(self, positions: LayoutArrays) -> None:
        """Suggests these positions to CP-SAT as a start and, if all are placed, which orders do not hold."""
        centre, rotated, *_ = positions
        placed = positions.placed
        for (item, axis), variable in self.centre.items():
            if placed[item]:
                self.sat.add_hint(variable, round(centre[item, axis] * self.grid.scale))
        for item, variable in self.rotated.items():
            self.sat.add_hint(variable, bool(rotated[item]))
        for item, variable in self.reversed.items():
            self.sat.add_hint(variable, bool(positions.turns[item] > 1))
        size = self.arrays.size_of(positions)
        for (item, axis), variable in self.growth.items():
            if placed[item]:
                self.sat.add_hint(variable, round((size[item, axis] - self._size[item][axis]) / 2 * self.grid.scale))
        if self.before and placed.all():
            spacing = [self.arrays.spacing_of(positions, axis) for axis in (0, 1)]
            for (axis, first, second), literal in self.before.items():
                if centre[second, axis] - centre[first, axis] < spacing[axis][first, second] - TOLERANCE:
                    self.sat.add_hint(literal, False)

    def read(self, solver: CpSolver) -> LayoutArrays:
        """The solution in metres, still on the grid and not yet checked."""
        centre = self.subproblem.given.centre.copy()
        rotated = self.subproblem.given.rotated.copy()
        for key, variable in self.centre.items():
            centre[key] = solver.value(variable) / self.grid.scale
        for item, variable in self.rotated.items():
            rotated[item] = solver.boolean_value(variable)
        half_turned = self.subproblem.given.turns > 1
        for item, variable in self.reversed.items():
            half_turned[item] = solver.boolean_value(variable)
        size = self.arrays.size_of(self.subproblem.given)
        for (item, axis), variable in self.growth.items():
            size[item, axis] = self._size[item][axis] + 2 * solver.value(variable) / self.grid.scale
        return LayoutArrays(centre, rotated, half_turned, size)
