"""The CP-SAT model of every rule."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from hallplan_hybrid.exact.grid import Grid
from hallplan_hybrid.exact.plant import line_count
from hallplan_hybrid.exact.scope import NO_LINE, Scope
from hallplan_hybrid.exact.solver import AbandonedError
from hallplan_hybrid.model.arrays import Flags, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.problem import TOLERANCE

# Past this many orders CP-SAT finds nothing in any sensible time, and is slow to stop.
MAX_ORDERS = 60_000
# An order is ruled out beforehand only if it misses by more than every tolerance involved.
_DOUBT = 4 * TOLERANCE


class Length(NamedTuple):
    """`units` of the grid plus `metres`. The real part is rounded only once, when it enters a constraint."""

    units: LinearExpr | int = 0
    metres: float = 0.0


class LayoutModel:
    """A centre and a rotation for each free department, and for each pair a literal for each way to lie apart."""

    def __init__(self, plant: ProblemArrays, scope: Scope, grid: Grid, budget: Budget) -> None:
        self.plant, self.scope, self.grid, self._budget = plant, scope, grid, budget
        self.sat = CpModel()
        self.free: list[int] = scope.free.tolist()
        self.low, self.high = scope.centre_range(plant)
        self.least_size, self.most_size = scope.size_range(plant)
        self.position: dict[tuple[int, int], IntVar] = {}
        self.turned: dict[int, IntVar] = {}
        #: (axis, a, b): a lies west or south of b. Orders that are decided or impossible have no literal.
        self.before: dict[tuple[int, int, int], IntVar] = {}
        self._size: list[list[float]] = plant.sizes(scope.pose.rotated & ~scope.turnable).tolist()
        self._orders = 0
        self.refuted = not self._held_keep_the_rules() or bool((self.low > self.high + _DOUBT).any())
        if not self.refuted:
            self._add_variables()
            self._inside_hall_and_zone()
            self._clear_of_keep_outs()
            self._pairs_apart()
            self._decided_orders()
            self._row_count()

    def check_budget(self) -> None:
        if self._budget.spent():
            raise AbandonedError

    def at(self, item: int, axis: int) -> Length:
        """The centre of a department or dock."""
        if (item, axis) in self.position:
            return Length(self.position[item, axis])
        known = self.scope.pose.centre if item < self.plant.count else self.plant.anchor
        return Length(0, float(known[item, axis]))

    def ahead(self, axis: int, first: int, second: int) -> Length:
        """How far the second centre lies past the first."""
        start, end = self.at(first, axis), self.at(second, axis)
        return Length(end.units - start.units, end.metres - start.metres)

    def size(self, department: int, axis: int, share: float = 1.0) -> Length:
        size = self._size[department]
        if department not in self.turned:
            return Length(0, share * size[axis])
        return Length(
            self.grid.need(share * (size[1 - axis] - size[axis])) * self.turned[department], share * size[axis]
        )

    def least_spacing(self, axis: int, first: int, second: int) -> float:
        sizes = self.least_size[first, axis] + self.least_size[second, axis]
        return float(sizes / 2 + self.plant.clearance[axis, first, second])

    def require(self, distance: Length, *parts: Length, when: IntVar | None = None) -> None:
        """The distance is at least the sum of the parts."""
        units, metres = distance.units, -distance.metres
        for part in parts:
            units, metres = units - part.units, metres + part.metres
        constraint = self.sat.add(units >= self.grid.need(metres))
        if when is not None:
            constraint.only_enforce_if(when)

    def stay(self, distance: Length, when: IntVar | None = None) -> None:
        """The distance is zero, as nearly as the grid can say."""
        constraint = self.sat.add_linear_constraint(distance.units, *self.grid.around(-distance.metres))
        if when is not None:
            constraint.only_enforce_if(when)

    def beside(self, first: int, second: int) -> list[IntVar]:
        """The literals of which one is true when the two lie apart east-west; in rows, when they share a row."""
        return [self.before[key] for key in ((0, first, second), (0, second, first)) if key in self.before]

    def hint(self, pose: LayoutArrays) -> None:
        placed, size = pose.placed, self.plant.sizes(pose.rotated)
        for (department, axis), variable in self.position.items():
            if placed[department]:
                self.sat.add_hint(variable, round(pose.centre[department, axis] * self.grid.scale))
        for department, variable in self.turned.items():
            self.sat.add_hint(variable, bool(pose.rotated[department]))
        if self.before and placed.all():
            spacing = [self.plant.spacing(size, axis) for axis in (0, 1)]
            for (axis, first, second), literal in self.before.items():
                if pose.centre[second, axis] - pose.centre[first, axis] < spacing[axis][first, second] - TOLERANCE:
                    self.sat.add_hint(literal, False)

    def read(self, solver: CpSolver) -> LayoutArrays:
        centre, turned = self.scope.pose.centre.copy(), self.scope.pose.rotated.copy()
        for key, variable in self.position.items():
            centre[key] = solver.value(variable) / self.grid.scale
        for department, variable in self.turned.items():
            turned[department] = solver.boolean_value(variable)
        return LayoutArrays(centre, turned)

    def _held_keep_the_rules(self) -> bool:
        held, pose = self.scope.held, self.scope.pose
        if not (held & ~self.plant.fixed).any():
            return True
        return not self.plant.clashes(LayoutArrays(np.where(held[:, None], pose.centre, np.nan), pose.rotated)).any()

    def _add_variables(self) -> None:
        for department in self.free:
            for axis in (0, 1):
                ends = self.grid.around(self.low[department, axis]) + self.grid.around(self.high[department, axis])
                self.position[department, axis] = self.sat.new_int_var(min(ends), max(ends), "")
            if self.scope.turnable[department]:
                self.turned[department] = self.sat.new_bool_var("")

    def _inside_hall_and_zone(self) -> None:
        for (department, axis), position in self.position.items():
            half = self.size(department, axis, 0.5)
            self.require(Length(position, -self.plant.low[department, axis]), half)
            self.require(Length(-position, self.plant.high[department, axis]), half)

    def _clear_of_keep_outs(self) -> None:
        areas = self.plant.keep_outs
        for department in self.free:
            self.check_budget()
            low, high = self.low[department], self.high[department]
            # (keep-out, side): the least and most room between the centre and the keep-out's edge.
            least = np.hstack([areas[:, :2] - high, low - areas[:, 2:]])
            most = np.hstack([areas[:, :2] - low, high - areas[:, 2:]])
            clear = (least >= np.tile(self.most_size[department], 2) / 2 - TOLERANCE / 2).any(axis=1)
            possible = most >= np.tile(self.least_size[department], 2) / 2 - _DOUBT
            self._count(int(possible[~clear].sum()))
            for area in np.flatnonzero(~clear):
                sides = []
                for side in np.flatnonzero(possible[area]).tolist():
                    axis, sign = side % 2, 1 if side > 1 else -1
                    sides.append(self.sat.new_bool_var(""))
                    room = Length(sign * self.position[department, axis], -sign * areas[area, side])
                    self.require(room, self.size(department, axis, 0.5), when=sides[-1])
                self.sat.add_bool_or(sides)

    def _pairs_apart(self) -> None:
        for first, second, possible, in_rows in self._open_pairs():
            ways = []
            for axis, west, east in ((0, first, second), (0, second, first), (1, first, second), (1, second, first)):
                if possible[2 * axis + (west != first)]:
                    ways.append(self.sat.new_bool_var(""))
                    self.before[axis, west, east] = ways[-1]
                    self._keep_apart(axis, west, east, ways[-1])
                    if in_rows and axis == 0:
                        self.stay(self.ahead(1, west, east), ways[-1])
            self.sat.add_exactly_one(ways)

    def _open_pairs(self) -> Iterator[tuple[int, int, list[bool], bool]]:
        """The pairs that could break a rule, with which of west, east, south and north the first can be."""
        plant, held, found = self.plant, self.scope.held, []
        decided = self.scope.before[0] | self.scope.before[1]
        for first in self.free:
            self.check_budget()
            clearance = plant.clearance[:, first].T
            least = (self.least_size[first] + self.least_size) / 2 + clearance - _DOUBT
            most = (self.most_size[first] + self.most_size) / 2 + clearance - TOLERANCE / 2
            gap = np.maximum(self.low - self.high[first], self.low[first] - self.high)
            in_rows = ~plant.fixed & plant.in_rows
            apart = (gap[:, 1] >= most[:, 1]) | (gap[:, 0] >= most[:, 0]) & ~in_rows
            ways: Flags = np.stack([self.high - self.low[first] >= least, self.high[first] - self.low >= least], axis=2)
            ways[in_rows & (gap[:, 1] > _DOUBT), 0] = False
            if (line := self.scope.line)[first] != NO_LINE:
                ways[line == line[first], 1] = False
                ways[(line != line[first]) & (line != NO_LINE), 0] = False
            partner = held | (np.arange(plant.count) > first)
            seconds = np.flatnonzero(partner & ~apart & ~decided[first] & ~decided[:, first])
            possible = ways[seconds].reshape(-1, 4)
            if len(stuck := seconds[~possible.any(axis=1)]):
                yield first, int(stuck[0]), [False] * 4, False
                return
            self._count(int(possible.sum()))
            found.append((first, seconds, possible, in_rows[seconds]))
        for first, seconds, possible, in_rows in found:
            self.check_budget()
            for second, open_ways, row_rule in zip(seconds.tolist(), possible.tolist(), in_rows.tolist(), strict=True):
                yield first, second, open_ways, row_rule

    def _decided_orders(self) -> None:
        for axis in (0, 1) if self.scope.before.any() else ():
            firsts, seconds = self.scope.orders(self.plant, axis)
            self._count(len(firsts))
            for first, second in zip(firsts.tolist(), seconds.tolist(), strict=True):
                self.check_budget()
                if self.scope.held[first] and self.scope.held[second]:
                    self._given(
                        self.ahead(axis, first, second).metres >= self.least_spacing(axis, first, second) - TOLERANCE
                    )
                else:
                    self._keep_apart(axis, first, second)
        for mate, leader in zip(*(column.tolist() for column in self.scope.line_mates()), strict=True):
            if self.scope.held[mate] and self.scope.held[leader]:
                self._given(abs(self.ahead(1, mate, leader).metres) <= TOLERANCE)
            else:
                self.stay(self.ahead(1, mate, leader))

    def _row_count(self) -> None:
        """A free department opens a row unless it shares one with a held department or an earlier free one."""
        plant, scope = self.plant, self.scope
        if not 0 < plant.max_rows < len(plant.movable):
            return
        mates = defaultdict(list)
        for (axis, first, second), literal in self.before.items():
            if axis == 0 and not plant.fixed[first] and not plant.fixed[second]:
                mates[max(item for item in (first, second) if not scope.held[item])].append(literal)
        openers = []
        for department in self.free:
            level = scope.before[0, department] | scope.before[0, :, department]
            if not (level & ~plant.fixed & (scope.held | (np.arange(plant.count) < department))).any():
                openers.append(self.sat.new_bool_var(""))
                self.sat.add_bool_or([openers[-1], *mates[department]])
        self.sat.add(sum(openers) <= plant.max_rows - line_count(scope.pose.centre[scope.held & ~plant.fixed, 1]))

    def _keep_apart(self, axis: int, first: int, second: int, when: IntVar | None = None) -> None:
        clearance = Length(0, self.plant.clearance[axis, first, second])
        halves = self.size(first, axis, 0.5), self.size(second, axis, 0.5)
        self.require(self.ahead(axis, first, second), *halves, clearance, when=when)

    def _given(self, holds: bool) -> None:
        self.refuted |= not holds

    def _count(self, orders: int) -> None:
        self._orders += orders
        if self._orders > MAX_ORDERS:
            raise AbandonedError
