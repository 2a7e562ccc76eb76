"""How far a layout is from the one that the caller gave."""

import math

import numpy as np

from hallplan_hybrid.exact.formulation import LayoutModel
from hallplan_hybrid.exact.goals import Goal, Penalties
from hallplan_hybrid.model.answers import RepairGoal
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE


class Displacement(Goal):
    """A price for each metre and one for each move. Under FEWEST_MOVES all the metres are worth under half a move."""

    def __init__(self, plant: ProblemArrays, given: LayoutArrays, per_metre: Floats, per_move: Floats) -> None:
        self.plant, self.given, self.per_metre, self.per_move = plant, given, per_metre, per_move
        #: Each department's group, and the least that this group is known to add to the value.
        self.group, self.floor = np.zeros(plant.count, dtype=np.int64), np.zeros(plant.count)

    @classmethod
    def of(cls, plant: ProblemArrays, layout: Layout, goal: RepairGoal) -> "Displacement":
        given, departments = plant.arrays_of(layout), plant.problem.departments
        counted = given.placed & ~plant.fixed
        per_metre = np.array([item.move_cost for item in departments], dtype=float) * counted
        if goal is RepairGoal.LEAST_DISPLACEMENT:
            return cls(plant, given, per_metre, np.zeros(plant.count))
        furthest = np.nan_to_num(np.maximum(given.centre - plant.low, plant.high - given.centre)).clip(0).sum(axis=1)
        # One that has to be turned back counts as moved wherever it goes.
        last = {placement.id: placement for placement in layout}
        forced = np.array([item.id in last and last[item.id].rotated and not item.rotatable for item in departments])
        scale = 10.0 ** math.ceil(math.log10(2 * float(per_metre @ furthest) + 1))
        return cls(plant, given, per_metre / scale, (counted & ~forced).astype(float))

    def within(self, part: ProblemArrays, group: Integers, floor: Floats) -> "Displacement":
        """The same goal for a plant that has only some of the departments."""
        places = [self.plant.problem.index[item.id] for item in part.problem.departments]
        given = LayoutArrays(self.given.centre[places], self.given.rotated[places])
        goal = Displacement(part, given, self.per_metre[places], self.per_move[places])
        goal.group, goal.floor = group[places], floor[places]
        return goal

    def changed(self, pose: LayoutArrays) -> Flags:
        """Who is moved, turned or newly placed."""
        return np.asarray((pose.centre != self.given.centre).any(axis=1) | (pose.rotated != self.given.rotated))

    def shares(self, pose: LayoutArrays) -> Floats:
        """What each department adds to the value."""
        distance = np.nan_to_num(np.abs(pose.centre - self.given.centre)).sum(axis=1)
        return np.asarray(self.per_metre * distance + self.per_move * self.changed(pose))

    def value(self, layout: Layout) -> float:
        return float(self.shares(self.plant.arrays_of(layout)).sum())

    def reach(self, value: float | Floats) -> Floats:
        """(department, 1): how far each can go on this much."""
        reach = np.full(self.plant.count, np.inf)
        np.divide(value, self.per_metre, out=reach, where=self.per_metre > 1e-100)
        return np.asarray(reach[:, None] + self.plant.count * TOLERANCE)

    def is_least(self, value: float, bound: float) -> bool:
        if self.per_move.any():
            return math.floor(value) <= math.floor(bound + 0.25)
        return self.meets(value, bound)

    def slack(self, value: float) -> float:
        """Far below the optimality gap, because the metres that break ties between moves are worth so little."""
        return 1e-9 * value

    def lengths(self) -> list[Floats]:
        return [self.given.centre]

    def penalties(self, model: LayoutModel) -> Penalties:
        penalties = Penalties()
        penalties.add_constants(self.shares(model.scope.pose)[model.scope.held].sum())
        counted = ~model.scope.held & self.given.placed
        for label in np.unique(self.group[counted]):
            members = np.flatnonzero(counted & (self.group == label))
            # Rounding can shift cost between groups, so their floors hold only on a grid that rounds nothing.
            with penalties.at_least(self.floor[members[0]] * model.grid.exact):
                for department in members.tolist():
                    self._charge(model, department, penalties)
        return penalties

    def _charge(self, model: LayoutModel, department: int, penalties: Penalties) -> None:
        sat, grid = model.sat, model.grid
        moved = sat.new_bool_var("") if self.per_move[department] else None
        for axis in (0, 1):
            position, given = model.position[department, axis], self.given.centre[department, axis]
            low, high = grid.around(given)
            furthest = max(model.high[department, axis] - given, given - model.low[department, axis])
            most = math.ceil(furthest * grid.scale) + 4
            distance = sat.new_int_var(0, most, "")
            sat.add(distance >= position - high)
            sat.add(distance >= low - position)
            penalties.add(self.per_metre[department] / grid.scale, distance, most)
            if moved is not None:
                sat.add(distance == 0).only_enforce_if(~moved)
        if moved is not None:
            penalties.add(self.per_move[department], moved)
            if department in model.turned:
                sat.add(model.turned[department] == int(self.given.rotated[department])).only_enforce_if(~moved)
