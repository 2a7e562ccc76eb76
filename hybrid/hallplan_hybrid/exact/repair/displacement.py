"""How far a layout is from the one that the caller gave."""

import math
from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.exact.cpsat.scaling import LinearObjective
from hallplan_hybrid.exact.cpsat.solving import Goal
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.model.answers import RepairGoal
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE


@dataclass
class Displacement(Goal):
    """A price for each metre and one for each move. Under FEWEST_MOVES all the metres are worth under half a move."""

    arrays: ProblemArrays
    given: LayoutArrays
    per_metre: Floats
    per_move: Floats
    #: Each department's group, and the least that this group is known to add to the value.
    group: Integers
    lower_bound: Floats
    # Far below the optimality gap, because the metres that break ties between moves are worth so little.
    least_gain = 1e-9

    def __post_init__(self) -> None:
        self.lengths = (self.given.centre,)

    @classmethod
    def of(cls, arrays: ProblemArrays, layout: Layout, goal: RepairGoal) -> "Displacement":
        given, departments, none = arrays.arrays_of(layout), arrays.problem.departments, np.zeros(arrays.count)
        counted = given.placed & ~arrays.fixed
        per_metre, per_move = np.array([item.move_cost for item in departments], dtype=float) * counted, none
        if goal is RepairGoal.FEWEST_MOVES:
            furthest = np.nan_to_num(np.maximum(given.centre - arrays.low, arrays.high - given.centre)).clip(0)
            per_metre /= 10.0 ** math.ceil(math.log10(2 * float(per_metre @ furthest.sum(axis=1)) + 1))
            # One that has to be rotated back counts as moved wherever it goes.
            rotated = {placement.id: placement.rotated for placement in layout}
            per_move = 1.0 * counted * [item.rotatable or not rotated.get(item.id) for item in departments]
        return cls(arrays, given, per_metre, per_move, none.astype(np.int64), none)

    def within(self, part: ProblemArrays, kept: Flags, group: Integers, bound: Floats) -> "Displacement":
        """The same goal for a problem that has only the kept departments."""
        given = LayoutArrays(self.given.centre[kept], self.given.rotated[kept])
        return Displacement(part, given, self.per_metre[kept], self.per_move[kept], group[kept], bound[kept])

    def changed(self, positions: LayoutArrays) -> Flags:
        """Who is moved, rotated or newly placed."""
        moved = (positions.centre != self.given.centre).any(axis=1)
        return np.asarray(moved | (positions.rotated != self.given.rotated))

    def shares(self, positions: LayoutArrays) -> Floats:
        """What each department adds to the value."""
        distance = np.nan_to_num(np.abs(positions.centre - self.given.centre)).sum(axis=1)
        return np.asarray(self.per_metre * distance + self.per_move * self.changed(positions))

    def value(self, layout: Layout) -> float:
        return float(self.shares(self.arrays.arrays_of(layout)).sum())

    def reach(self, value: float | Floats) -> Floats:
        """(department, 1): how far each can go on this much."""
        reach = np.divide(value, self.per_metre, out=np.full(self.arrays.count, np.inf), where=self.per_metre > 1e-100)
        return np.asarray(reach[:, None] + self.arrays.count * TOLERANCE)

    def formulate(self, model: Variables, total: LinearObjective) -> None:
        total.add_constants(self.shares(model.subproblem.given)[model.subproblem.held].sum())
        counted = ~model.subproblem.held & self.given.placed
        for label in np.unique(self.group[counted]):
            members = np.flatnonzero(counted & (self.group == label))
            # Rounding can shift cost between groups, so their bounds hold only on a grid that rounds nothing.
            with total.at_least(self.lower_bound[members[0]] * model.grid.exact):
                for item in members.tolist():
                    self._charge(model, item, total)

    def _charge(self, model: Variables, item: int, total: LinearObjective) -> None:
        sat, grid, unmoved = model.sat, model.grid, []
        for axis, given in enumerate(self.given.centre[item].tolist()):
            centre, (low, high) = model.centre[item, axis], grid.around(given)
            most = math.ceil(max(model.high[item, axis] - given, given - model.low[item, axis]) * grid.scale) + 4
            total.add(self.per_metre[item] / grid.scale, distance := sat.new_int_var(0, most, ""), most)
            sat.add(distance >= centre - high)
            sat.add(distance >= low - centre)
            unmoved.append(distance == 0)
        if item in model.rotated:
            unmoved.append(model.rotated[item] == int(self.given.rotated[item]))
        if self.per_move[item]:
            total.add(self.per_move[item], moved := model.literal())
            for condition in unmoved:
                sat.add(condition).only_enforce_if(~moved)
