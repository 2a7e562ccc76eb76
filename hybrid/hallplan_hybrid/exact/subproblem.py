"""What a model may change: who moves, how far, and which orders are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hallplan_hybrid.exact.shapes import longest_sides, stand_alike
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.primitives import Near
from hallplan_hybrid.model.problem import TOLERANCE

NO_LINE = -1
Rows = Sequence[list[int]]


@dataclass(frozen=True)
class Subproblem:
    """A problem in which some departments are held, and the rest may be limited in range, order and line."""

    arrays: ProblemArrays
    #: Where held departments stand, every half turn, and the rotations and sizes that are not open here.
    given: LayoutArrays
    held: Flags
    rotatable: Flags
    reshapable: Flags
    #: (department, axis): the range of each centre, on top of the rules.
    low: Floats
    high: Floats
    #: (axis, a, b): a lies west or south of b, by at least their clearance.
    before: Flags
    #: Departments with the same number share a centre line, and those with another lie clear to the north or south.
    line: Integers

    @classmethod
    def of(
        cls, arrays: ProblemArrays, given: LayoutArrays | None = None, held: Flags | None = None, rows: Rows = ()
    ) -> "Subproblem":
        """All but the fixed and held departments are free. `rows` run south to north, and each west to east."""
        held = arrays.fixed if held is None else held | arrays.fixed
        line = np.full(arrays.count, NO_LINE)
        rank = np.zeros(arrays.count, dtype=np.int64)
        for number, row in enumerate(rows):
            line[row] = number
            rank[row] = range(len(row))
        listed = (line[:, None] != NO_LINE) & (line != NO_LINE)
        before = listed & np.stack([(line[:, None] == line) & (rank[:, None] < rank), line[:, None] < line])
        given = given or arrays.arrays_of()
        anywhere = np.full((arrays.count, 2), np.inf)
        return cls(
            arrays, given, held, arrays.rotatable & ~held, arrays.flexible & ~held, -anywhere, anywhere, before, line
        )

    @property
    def free(self) -> Integers:
        """The numbers of the departments that are not held."""
        return np.flatnonzero(~self.held)

    @property
    def pinned(self) -> Flags:
        """Whose centre is given: the held, and those of which only the shape is open."""
        return np.asarray(self.held | (self.low == self.high).all(axis=1))

    @cached_property
    def size_range(self) -> tuple[Floats, Floats]:
        """(department, axis): the least and the greatest size, over the turns and shapes that are open."""
        arrays = self.arrays
        either = self.rotatable[:, None]
        any_shape = self.reshapable[:, None]
        size = arrays.size_of(self.given)
        most = np.where(either, size.max(axis=1, keepdims=True), size)
        most = np.where(any_shape, np.maximum(longest_sides(arrays), size), most)
        return np.where(either | any_shape, arrays.least_size, size), most

    @cached_property
    def centre_range(self) -> tuple[Floats, Floats]:
        """(department, axis): the least and the greatest centre that its walls and range allow, or where it is held."""
        half = self.size_range[0] / 2
        held = self.held[:, None]
        low = np.maximum(self.low, self.arrays.low + half)
        high = np.minimum(self.high, self.arrays.high - half)
        return np.where(held, self.given.centre, low), np.where(held, self.given.centre, high)

    def within(self, low: Floats, high: Floats) -> "Subproblem":
        """The same subproblem, with each centre's range narrowed to these limits."""
        return replace(self, low=np.maximum(self.low, low), high=np.minimum(self.high, high))

    def near(self, reach: Floats) -> "Subproblem":
        """No placed department moves further than its `reach` on either axis."""
        centre = self.given.centre
        placed = self.given.placed[:, None]
        return self.within(np.where(placed, centre - reach, -np.inf), np.where(placed, centre + reach, np.inf))

    def keeping(self, positions: LayoutArrays, members: Flags) -> "Subproblem":
        """The members keep the shape, rows, order, aisle and side of each keep-out that they have in `positions`."""
        arrays = self.arrays
        line = self.line
        size = arrays.size_of(positions)
        movable = members & ~arrays.fixed
        ahead = [positions.centre[:, axis] - positions.centre[:, axis, None] for axis in (0, 1)]
        spacing = [arrays.spacing(size, axis) for axis in (0, 1)]
        beside = np.abs(ahead[0]) - spacing[0] > np.abs(ahead[1]) - spacing[1]
        if arrays.in_rows and movable.any():
            # Half the spacing tells rows apart even where rounding has blurred them.
            level = np.abs(ahead[1]) < spacing[1] / 2
            beside = np.where(movable[:, None] & movable, level, beside)
            line = np.where(movable, (level & movable).argmax(axis=1), NO_LINE)
        decided = self.before.any(axis=0)
        undecided = members[:, None] & members & (movable[:, None] | movable) & ~decided & ~decided.T
        before = self.before | undecided & np.stack([beside & (ahead[0] > 0), ~beside & (ahead[1] > 0)])
        rotated = np.where(members, positions.rotated, self.given.rotated)
        given = self.given._replace(rotated=rotated, size=np.where(members[:, None], size, arrays.size_of(self.given)))
        kept = replace(self, given=given, before=before, line=line)
        kept = replace(kept, rotatable=self.rotatable & ~members, reshapable=self.reshapable & ~members)
        kept = kept.within(*_sides_of_keep_outs(arrays, positions, movable))
        for near in arrays.near:
            kept = kept.within(*_reach_of_nearest_box(arrays, positions, near, movable & near.members))
        return kept

    def orders(self, axis: int) -> tuple[Integers, Integers]:
        """The decided pairs of one axis, less most of those that follow from the others."""
        arrays = self.arrays
        before = self.before[axis]
        least = self.size_range[0]
        clearance = arrays.clearance[axis]
        everyone = np.arange(arrays.count)
        following = np.where(before, before.sum(axis=1), -1).argmax(axis=1)
        by_way_of = (clearance[everyone, following] + least[following, axis])[:, None] + clearance[following]
        first, second = np.nonzero(before & ~(before[following] & (by_way_of >= clearance)))
        if axis == 0:
            return first, second
        # Between two rows, only the pair that needs most room counts.
        group = np.where((self.line == NO_LINE) | self.rotatable | self.reshapable, arrays.count + everyone, self.line)
        widest = np.argsort(-arrays.spacing(least, axis)[first, second], kind="stable")
        _, chosen = np.unique((group[first] * 2 * arrays.count + group[second])[widest], return_index=True)
        return first[widest[chosen]], second[widest[chosen]]

    def line_mates(self) -> tuple[Integers, Integers]:
        """Each department on a decided line, with the first department of that line."""
        members = np.flatnonzero(self.line != NO_LINE)
        _, firsts, lines = np.unique(self.line[members], return_index=True, return_inverse=True)
        leaders = members[firsts[lines]]
        return members[members != leaders], leaders[members != leaders]

    def checked(self, positions: LayoutArrays) -> Layout | None:
        """As a layout, if it is valid, leaves held departments in place, and follows the decided orders and lines."""
        centre = positions.centre
        mates, leaders = self.line_mates()
        for axis in (0, 1):
            spacing = self.arrays.spacing(self.arrays.size_of(positions), axis)
            if (self.before[axis] & (centre[:, axis] - centre[:, axis, None] < spacing - TOLERANCE)).any():
                return None
        shifts = np.r_[centre[mates, 1] - centre[leaders, 1], (centre - self.given.centre)[self.pinned].ravel()]
        kept = (np.abs(shifts) <= TOLERANCE).all() and stand_alike(self.arrays, positions, self.given)[self.held].all()
        return self.arrays.checked(positions) if kept else None


class PointRanges:
    """The least and greatest centre of each department and then each dock, and whether it can move."""

    def __init__(self, subproblem: Subproblem) -> None:
        low, high = subproblem.centre_range
        docks = subproblem.arrays.anchor[subproblem.arrays.count :]
        self.low, self.high = np.vstack([low, docks]), np.vstack([np.maximum(low, high), docks])
        self.moves: Flags = np.r_[~subproblem.held, np.zeros(len(docks), dtype=bool)]

    def gaps(self, ends: Integers) -> Floats:
        """(pair, axis): the least distance that the ranges of two points allow."""
        return np.asarray((self.low[ends] - self.high[ends[..., ::-1]]).max(axis=-2).clip(0))

    def spans(self, ends: Integers) -> Floats:
        """(pair, axis): the greatest distance that the ranges of two points allow."""
        return np.asarray((self.high[ends] - self.low[ends[..., ::-1]]).max(axis=-2))


def _sides_of_keep_outs(arrays: ProblemArrays, positions: LayoutArrays, members: Flags) -> tuple[Floats, Floats]:
    """The range of each centre that stays on the side of every keep-out where it has most room."""
    half = arrays.size_of(positions)[:, None] / 2
    centre = positions.centre[:, None]
    up_to = arrays.keep_outs[:, :2] - half
    from_on = arrays.keep_outs[:, 2:] + half
    side = np.concatenate([up_to - centre, centre - from_on], axis=2).argmax(axis=2)[:, :, None]
    side = np.where(members[:, None, None], side, -1)
    low = np.where(side == (2, 3), from_on, -np.inf).max(axis=1, initial=-np.inf)
    high = np.where(side == (0, 1), up_to, np.inf).min(axis=1, initial=np.inf)
    return low, high


def _reach_of_nearest_box(
    arrays: ProblemArrays, positions: LayoutArrays, near: Near, members: Flags
) -> tuple[Floats, Floats]:
    """The range of each centre that stays within reach of the box that it is nearest to."""
    reach = arrays.size_of(positions)[:, None] / 2 + near.reach
    centre = positions.centre[:, None]
    low, high = near.boxes[:, :2] - reach, near.boxes[:, 2:] + reach
    nearest = np.arange(arrays.count), np.maximum(low - centre, centre - high).max(axis=2).argmin(axis=1)
    return np.where(members[:, None], low[nearest], -np.inf), np.where(members[:, None], high[nearest], np.inf)
