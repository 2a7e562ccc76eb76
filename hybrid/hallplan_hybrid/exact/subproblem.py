"""What a model may change: who moves, how far, and which orders are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hallplan_hybrid.exact.holds import present_ranges
from hallplan_hybrid.exact.shapes import longest_sides, stand_alike
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE

NO_LINE = -1
Rows = Sequence[list[int]]


@dataclass(frozen=True)
class Subproblem:
    """A problem in which some departments are held, and the rest may be limited in range, order and line."""

    arrays: ProblemArrays
    #: Where held departments stand, and the turns and sizes that are not open here.
    given: LayoutArrays
    held: Flags
    rotatable: Flags
    #: A half turn is open only where a rule depends on it.
    reversible: Flags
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
        is_open = (flags & ~held for flags in (arrays.rotatable, arrays.reversal_binds, arrays.flexible))
        rotatable, reversible, reshapable = is_open
        return cls(arrays, given, held, rotatable, reversible, reshapable, -anywhere, anywhere, before, line)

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
        """The members keep their turns, shapes, rows, order, boxes and sides of keep-outs, as in `positions`."""
        arrays = self.arrays
        line = self.line
        size = arrays.size_of(positions)
        movable = members & ~arrays.fixed
        ahead = [positions.centre[:, axis] - positions.centre[:, axis, None] for axis in (0, 1)]
        spare = [ahead[axis] - arrays.spacing_of(positions, axis) for axis in (0, 1)]
        beside = np.maximum(spare[0], spare[0].T) > np.maximum(spare[1], spare[1].T)
        if arrays.in_rows and movable.any():
            # Half the spacing tells rows apart even where rounding has blurred them.
            level = np.abs(ahead[1]) < arrays.spacing(size, 1) / 2
            beside = np.where(movable[:, None] & movable, level, beside)
            line = np.where(movable, (level & movable).argmax(axis=1), NO_LINE)
        decided = self.before.any(axis=0)
        undecided = members[:, None] & members & (movable[:, None] | movable) & ~decided & ~decided.T
        before = self.before | undecided & np.stack([beside & (ahead[0] > 0), ~beside & (ahead[1] > 0)])
        turns = np.where(members, positions.turns, self.given.turns)
        size = np.where(members[:, None], size, arrays.size_of(self.given))
        given = LayoutArrays(self.given.centre, turns % 2 > 0, turns > 1, size)
        kept = replace(self, given=given, before=before, line=line, reshapable=self.reshapable & ~members)
        kept = replace(kept, rotatable=self.rotatable & ~members, reversible=self.reversible & ~members)
        low, high = present_ranges(arrays, positions)
        return kept.within(np.where(movable[:, None], low, -np.inf), np.where(movable[:, None], high, np.inf))

    def orders(self, axis: int) -> tuple[Integers, Integers]:
        """The decided pairs of one axis, less most of those that follow from the others."""
        arrays = self.arrays
        before = self.before[axis]
        least = self.size_range[0]
        clearance = arrays.clearance[axis]
        everyone = np.arange(arrays.count)
        following = np.where(before, before.sum(axis=1), -1).argmax(axis=1)
        by_way_of = (clearance[everyone, following] + least[following, axis])[:, None] + clearance[following]
        first, second = np.nonzero(before & ~(before[following] & (by_way_of >= arrays.widest_gaps[axis])))
        if axis == 0 or arrays.has_space:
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
            spacing = self.arrays.spacing_of(positions, axis)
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
