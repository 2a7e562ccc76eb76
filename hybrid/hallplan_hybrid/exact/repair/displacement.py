"""How far a layout is from the one that the caller gave."""

import math
from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.exact.cpsat.scaling import LinearObjective
from hallplan_hybrid.exact.cpsat.solving import Goal
from hallplan_hybrid.exact.cpsat.variables import Length, Variables
from hallplan_hybrid.exact.shapes import stand_alike
from hallplan_hybrid.model.answers import RepairGoal
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout, Placement
from hallplan_hybrid.model.problem import TOLERANCE, Department


def wrongly_turned(arrays: ProblemArrays, layout: Layout) -> Flags:
    """The movable departments that have to be turned back, and so count as moved wherever they go."""
    last = {placement.id: placement for placement in layout}
    wrong = np.zeros(arrays.count, dtype=bool)
    for place, item in enumerate(arrays.problem.departments):
        if (at := last.get(item.id)) and not (arrays.settled[place] or item.rotatable):
            wrong[place] = at.rotated or (at.reversed and not item.reversible)
    return wrong


def misstates_size(department: Department, placement: Placement) -> bool:
    """Whether it leaves out the size of a department given by area, or gives a rigid one a size that is not its own."""
    stated = placement.length, placement.depth
    if department.area:
        return not all(stated)
    own = department.size(placement.rotated)
    return any(side and abs(side - right) > TOLERANCE for side, right in zip(stated, own, strict=True))


@dataclass
class Displacement(Goal):
    """A price for each metre and one for each move. A turn or a change of shape is a move of no metres."""

    arrays: ProblemArrays
    given: LayoutArrays
    per_metre: Floats
    per_move: Floats
    #: Each department's group, and the least that this group is known to add to the value.
    group: Integers
    lower_bound: Floats
    #: Whether moves are what counts. All the metres are then worth under half a move.
    counts_moves: bool = False
    # Far below the optimality gap, because the metres that break ties between moves are worth so little.
    least_gain = 1e-9

    def __post_init__(self) -> None:
        self.lengths = (self.given.centre,)

    @classmethod
    def of(cls, arrays: ProblemArrays, layout: Layout, goal: RepairGoal) -> "Displacement":
        """The metres from this layout at each department's move cost or, for `FEWEST_MOVES`, first the moves."""
        if goal is not RepairGoal.FEWEST_MOVES:
            return cls._priced(arrays, layout, np.zeros(arrays.count), counts_moves=False)
        # A size that has to be stated or corrected is listed as a move, wherever the department goes.
        last = {placement.id: placement for placement in layout}
        priced = np.ones(arrays.count)
        for place, item in enumerate(arrays.problem.departments):
            priced[place] = not (item.id in last and misstates_size(item, last[item.id]))
        return cls._priced(arrays, layout, priced, counts_moves=True)

    @classmethod
    def from_current(cls, arrays: ProblemArrays, counts_moves: bool) -> "Displacement":
        """The moves or the relocation cost, less the price of a move for each that is `wrongly_turned`."""
        per_move = np.ones(arrays.count) if counts_moves else arrays.fixed_move_cost
        return cls._priced(arrays, arrays.problem.current_layout or EMPTY_LAYOUT, per_move, counts_moves)

    @classmethod
    def _priced(cls, arrays: ProblemArrays, layout: Layout, per_move: Floats, counts_moves: bool) -> "Displacement":
        given = arrays.arrays_of(layout)
        none = np.zeros(arrays.count)
        counted = given.placed & ~arrays.fixed
        per_metre = arrays.move_cost * counted
        per_move = per_move * (counted & ~wrongly_turned(arrays, layout))
        if counts_moves:
            furthest = np.nan_to_num(np.maximum(given.centre - arrays.low, arrays.high - given.centre)).clip(0)
            per_metre /= 10.0 ** math.ceil(math.log10(2 * float(per_metre @ furthest.sum(axis=1)) + 1))
        return cls(arrays, given, per_metre, per_move, none.astype(np.int64), none, counts_moves)

    def within(self, part: ProblemArrays, kept: Flags, group: Integers, bound: Floats) -> "Displacement":
        """The same goal for a problem that has only the kept departments."""
        centre, rotated, half_turned, _ = self.given
        half_turned = None if half_turned is None else half_turned[kept]
        given = LayoutArrays(centre[kept], rotated[kept], half_turned, self.arrays.size_of(self.given)[kept])
        prices = self.per_metre[kept], self.per_move[kept]
        return Displacement(part, given, *prices, group[kept], bound[kept], self.counts_moves)

    def changed(self, positions: LayoutArrays) -> Flags:
        """Who is moved, turned, reshaped or newly placed."""
        moved = (positions.centre != self.given.centre).any(axis=1)
        return np.asarray(moved | ~stand_alike(self.arrays, positions, self.given))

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
            with total.at_least(self.lower_bound[members[0]] if model.grid.exact else 0.0):
                for item in members.tolist():
                    self._charge(model, item, total)

    def _charge(self, model: Variables, item: int, total: LinearObjective) -> None:
        sat = model.sat
        grid = model.grid
        unmoved = []
        for axis, given in enumerate(self.given.centre[item].tolist()):
            centre = model.centre[item, axis]
            low, high = grid.around(given)
            most = math.ceil(max(model.high[item, axis] - given, given - model.low[item, axis]) * grid.scale) + 4
            distance = sat.new_int_var(0, most, "")
            total.add(self.per_metre[item] / grid.scale, distance, most)
            sat.add(distance >= centre - high)
            sat.add(distance >= low - centre)
            unmoved.append(distance == 0)
        if item in model.rotated:
            unmoved.append(model.rotated[item] == int(self.given.rotated[item]))
        if item in model.reversed:
            unmoved.append(model.reversed[item] == int(self.given.turns[item] > 1))
        if self.per_move[item]:
            moved = model.literal()
            total.add(self.per_move[item], moved)
            for condition in unmoved:
                sat.add(condition).only_enforce_if(~moved)
            if model.subproblem.reshapable[item]:
                for axis in (0, 1):
                    half = model.half_size(item, axis)
                    given = self.arrays.size_of(self.given)[item, axis] / 2
                    model.require_zero(Length(half.units, half.metres - given)).only_enforce_if(~moved)
