"""What a model may change: who moves, how far, and which orders are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.problem import TOLERANCE

NO_LINE = -1
Rows = Sequence[Sequence[int]]


@dataclass(frozen=True)
class Scope:
    #: Where held departments stand, and how those that may not turn are turned.
    pose: LayoutArrays
    held: Flags
    turnable: Flags
    #: (department, axis): the range of each centre, on top of the rules.
    low: Floats
    high: Floats
    #: (axis, a, b): a lies west or south of b, by at least their clearance.
    before: Flags
    #: Departments with the same number share a centre line, and those with another lie clear to the north or south.
    line: Integers

    @classmethod
    def of(
        cls, plant: ProblemArrays, pose: LayoutArrays | None = None, held: Flags | None = None, rows: Rows = ()
    ) -> "Scope":
        """All but the fixed and held departments are free. `rows` run south to north, and each west to east."""
        count = plant.count
        held = plant.fixed if held is None else held | plant.fixed
        line, rank = np.full(count, NO_LINE), np.zeros(count, dtype=np.int64)
        for number, row in enumerate(rows):
            line[list(row)], rank[list(row)] = number, range(len(row))
        listed = (line[:, None] != NO_LINE) & (line != NO_LINE)
        before = listed & np.stack([(line[:, None] == line) & (rank[:, None] < rank), line[:, None] < line])
        anywhere = np.full((count, 2), np.inf)
        return cls(pose or plant.arrays_of(), held, plant.rotatable & ~held, -anywhere, anywhere, before, line)

    @property
    def free(self) -> Integers:
        return np.flatnonzero(~self.held)

    def within(self, low: Floats, high: Floats) -> "Scope":
        return replace(self, low=np.maximum(self.low, low), high=np.minimum(self.high, high))

    def near(self, reach: Floats) -> "Scope":
        """No placed department moves further than its `reach` on either axis."""
        centre, placed = self.pose.centre, self.pose.placed[:, None]
        return self.within(np.where(placed, centre - reach, -np.inf), np.where(placed, centre + reach, np.inf))

    def size_range(self, plant: ProblemArrays) -> tuple[Floats, Floats]:
        size, turnable = plant.sizes(self.pose.rotated), self.turnable[:, None]
        return np.where(turnable, plant.least_size, size), np.where(turnable, size.max(axis=1, keepdims=True), size)

    def centre_range(self, plant: ProblemArrays) -> tuple[Floats, Floats]:
        half, held = self.size_range(plant)[0] / 2, self.held[:, None]
        low, high = np.maximum(self.low, plant.low + half), np.minimum(self.high, plant.high - half)
        return np.where(held, self.pose.centre, low), np.where(held, self.pose.centre, high)

    def keeping(self, plant: ProblemArrays, pose: LayoutArrays, members: Flags) -> "Scope":
        """The members keep their rotation, their rows, their order and their side of each keep-out, as in `pose`."""
        size, movable = plant.sizes(pose.rotated), members & ~plant.fixed
        ahead = [pose.centre[:, axis] - pose.centre[:, axis, None] for axis in (0, 1)]
        spacing = [plant.spacing(size, axis) for axis in (0, 1)]
        beside = np.abs(ahead[0]) - spacing[0] > np.abs(ahead[1]) - spacing[1]
        line = self.line
        if plant.in_rows and movable.any():
            # Half the spacing tells rows apart even in a pose that rounding has blurred.
            level = np.abs(ahead[1]) < spacing[1] / 2
            beside = np.where(movable[:, None] & movable, level, beside)
            line = np.where(movable, (level & movable).argmax(axis=1), NO_LINE)
        decided = self.before.any(axis=0)
        undecided = members[:, None] & members & (movable[:, None] | movable) & ~decided & ~decided.T
        before = self.before | undecided & np.stack([beside & (ahead[0] > 0), ~beside & (ahead[1] > 0)])
        turned = np.where(members, pose.rotated, self.pose.rotated)
        kept = replace(self, pose=LayoutArrays(self.pose.centre, turned), turnable=self.turnable & ~members)
        return replace(kept, before=before, line=line).within(*_sides_of_keep_outs(plant, pose, movable))

    def orders(self, plant: ProblemArrays, axis: int) -> tuple[Integers, Integers]:
        """The decided pairs of one axis, less most of those that follow from the others."""
        before, clearance = self.before[axis], plant.clearance[axis]
        least = self.size_range(plant)[0]
        everyone = np.arange(plant.count)
        following = np.where(before, before.sum(axis=1), -1).argmax(axis=1)
        by_way_of = (clearance[everyone, following] + least[following, axis])[:, None] + clearance[following]
        first, second = np.nonzero(before & ~(before[following] & (by_way_of >= clearance)))
        if axis == 0:
            return first, second
        # Between two rows, only the pair that needs most room counts.
        group = np.where((self.line == NO_LINE) | self.turnable, plant.count + everyone, self.line)
        widest = np.argsort(-plant.spacing(least, axis)[first, second], kind="stable")
        _, chosen = np.unique((group[first] * 2 * plant.count + group[second])[widest], return_index=True)
        return first[widest[chosen]], second[widest[chosen]]

    def line_mates(self) -> tuple[Integers, Integers]:
        """Each department on a decided line, with the first department of that line."""
        members = np.flatnonzero(self.line != NO_LINE)
        _, firsts, lines = np.unique(self.line[members], return_index=True, return_inverse=True)
        leaders = members[firsts[lines]]
        return members[members != leaders], leaders[members != leaders]

    def is_kept_by(self, plant: ProblemArrays, pose: LayoutArrays) -> bool:
        """Whether the pose leaves held departments in place and follows the decided orders and lines."""
        size, (mates, leaders) = plant.sizes(pose.rotated), self.line_mates()
        for axis in (0, 1):
            ahead = pose.centre[:, axis] - pose.centre[:, axis, None]
            if (self.before[axis] & (ahead < plant.spacing(size, axis) - TOLERANCE)).any():
                return False
        return bool(
            (np.abs(pose.centre[mates, 1] - pose.centre[leaders, 1]) <= TOLERANCE).all()
            and (np.abs(pose.centre - self.pose.centre)[self.held] <= TOLERANCE).all()
            and (pose.rotated == self.pose.rotated)[self.held].all()
        )


def _sides_of_keep_outs(plant: ProblemArrays, pose: LayoutArrays, members: Flags) -> tuple[Floats, Floats]:
    """The range of each centre that stays on the side of every keep-out where it has most room."""
    half, centre = plant.sizes(pose.rotated)[:, None] / 2, pose.centre[:, None]
    up_to, from_on = plant.keep_outs[:, :2] - half, plant.keep_outs[:, 2:] + half
    side = np.concatenate([up_to - centre, centre - from_on], axis=2).argmax(axis=2)[:, :, None]
    side = np.where(members[:, None, None], side, -1)
    low = np.where(side == (2, 3), from_on, -np.inf).max(axis=1, initial=-np.inf)
    high = np.where(side == (0, 1), up_to, np.inf).min(axis=1, initial=np.inf)
    return low, high
