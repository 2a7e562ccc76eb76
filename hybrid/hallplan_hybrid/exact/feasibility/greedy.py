"""Puts departments down one at a time. It proves nothing, and gives the models a start on plants of any size."""

from itertools import product

import numpy as np

from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.exact.shapes import shape_near, with_allowed_shapes
from hallplan_hybrid.exact.subproblem import NO_LINE, Subproblem
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.primitives import Order
from hallplan_hybrid.model.problem import TOLERANCE

_GIVE = TOLERANCE / 4
# Lengths over depths that are tried for a department given by area, as far as it may take them.
_RATIOS = (1.0, 2.0, 0.5, 1e12, 1e-12)


class GreedyPlacer:
    """`positions` holds what stands so far."""

    def __init__(self, arrays: ProblemArrays, given: LayoutArrays, standing: Flags, in_rows: bool) -> None:
        self.arrays = arrays
        self.in_rows = in_rows
        self.centre = np.where((standing | arrays.fixed)[:, None], given.centre, np.nan)
        self.rotated = given.rotated.copy()
        self.size = arrays.size_of(given)
        self.positions = LayoutArrays(self.centre, self.rotated, given.reversed, self.size)

    def _ways(self, item: int, rotated: bool) -> list[tuple[bool, Floats]]:
        """The rotations and sizes that it may have, the preferred one first."""
        arrays = self.arrays
        if not arrays.flexible[item]:
            turns = [rotated, not rotated] if arrays.rotatable[item] else [rotated]
            return [(turn, arrays.size[item, :: -1 if turn else 1]) for turn in turns]
        alone = self.positions._replace(centre=np.where(np.arange(arrays.count)[:, None] == item, 0.0, np.nan))
        keeps = arrays.keeps_shapes(alone)[item]
        length, depth = self.size[item]
        sizes = [self.size[item]] if keeps else []
        sizes += [shape_near(arrays, item, ratio) for ratio in (length / depth, *_RATIOS)]
        return [(False, np.array(size)) for size in dict.fromkeys(map(tuple, sizes))]

    def put_nearest(self, item: int, target: Floats, rotated: bool) -> bool:
        """At the free spot nearest to the target; rotated and shaped as given unless another way is nearer."""
        best = np.inf
        for rotation, size in self._ways(item, rotated):
            space = _FreeSpace(self, item, size)
            lines = space.lines(target[1])
            for y in lines[np.argsort(np.abs(lines - target[1]), kind="stable")].tolist():
                if abs(y - target[1]) >= best:
                    break
                spots = np.clip(target[0], *space.spans(y))
                spots = np.where(np.abs(spots - target[0]) <= _GIVE, target[0], spots)
                distance = np.abs(spots - target[0]) + abs(y - target[1])
                if distance.min(initial=np.inf) < best - TOLERANCE:
                    best = distance.min()
                    choice = ((float(spots[distance.argmin()]), y), rotation, size)
        if best < np.inf:
            self.centre[item], self.rotated[item], self.size[item] = choice
        return bool(best < np.inf)

    def put_first(self, item: int, rotated: bool) -> bool:
        """At the west end of the southernmost free span."""
        for rotation, size in self._ways(item, rotated):
            space = _FreeSpace(self, item, size)
            for y in space.lines().tolist():
                starts, _ = space.spans(y)
                if len(starts):
                    self.centre[item] = (starts[0], y)
                    self.rotated[item] = rotation
                    self.size[item] = size
                    return True
        return False

    def put_row(self, row: list[int], south: Integers) -> bool:
        """In order from the west, on the southernmost line that takes them all and clears those to the `south`."""
        centre = self.centre
        half = self.size / 2
        clearance = self.arrays.clearance
        waiting = [item for item in row if np.isnan(centre[item, 0])]
        if not waiting:
            return True
        lines = np.array([centre[item, 1] for item in row if item not in waiting][:1])
        if not len(lines):
            clear = centre[south, 1] + half[south, 1] + clearance[1, row][:, south] + half[row, 1, None]
            lowest = max(clear.max(initial=-np.inf), (self.arrays.low[row, 1] + half[row, 1]).max())
            lines = np.concatenate([_FreeSpace(self, item, self.size[item]).lines(lowest) for item in waiting])
            lines = np.unique(lines[lines >= lowest - _GIVE])
        for y in lines.tolist():
            for item in waiting:
                west = row[: row.index(item)]
                past = centre[west, 0] + half[west, 0] + clearance[0, item, west] + half[item, 0]
                space = _FreeSpace(self, item, self.size[item])
                least = past.max(initial=-np.inf)
                starts, ends = space.spans(y)
                if not space.allows(np.array([y]))[0] or not (ends >= least - _GIVE).any():
                    centre[waiting] = np.nan
                    break
                centre[item] = max(least, starts[ends >= least - _GIVE][0]), y
            else:
                return True
        return False


class _FreeSpace:
    """Where one department's centre may go: within a range, clear of what stands, and near what it must be near."""

    def __init__(self, placer: GreedyPlacer, item: int, size: Floats) -> None:
        arrays = placer.arrays
        others = np.flatnonzero(placer.positions.placed)
        half = size / 2
        corner, opposite = np.hsplit(arrays.keep_outs, 2)
        self._low, self._high = arrays.low[item] + half, arrays.high[item] - half
        self._centre = centre = np.vstack([placer.centre[others], (corner + opposite) / 2])
        reach = placer.size[others] / 2 + arrays.clearance[:, item, others].T
        self._reach = reach = np.vstack([reach, (opposite - corner) / 2]) + half
        in_rows = np.flatnonzero(~arrays.fixed[others] & placer.in_rows)
        numbers = line_numbers(centre[in_rows, 1])
        self._line_y, self._line_reach = np.zeros((2, numbers.max(initial=-1) + 1))
        self._line_y[numbers] = centre[in_rows, 1]
        np.maximum.at(self._line_reach, numbers, reach[in_rows, 1])
        self._loose = np.delete(np.arange(len(centre)), in_rows)
        self._may_open_row = not 0 < arrays.max_rows <= len(self._line_y)
        for order in arrays.orders:
            self._keep_order(placer, item, half, order)
        #: (box, [min x, min y, max x, max y]): the centre must lie in one box of each of these.
        self._targets = [
            near.boxes + np.r_[-half - near.reach, half + near.reach] for near in arrays.near if near.members[item]
        ]

    def _keep_order(self, placer: GreedyPlacer, item: int, half: Floats, order: Order) -> None:
        axis, first, second, least, most = order
        other = first if item == second else second
        if item not in (first, second) or not placer.positions.placed[other]:
            return
        distances = half[axis] + placer.size[other, axis] / 2 + np.array([least, most])
        low, high = np.sort(placer.centre[other, axis] + (distances if item == second else -distances))
        self._low[axis] = max(self._low[axis], low)
        self._high[axis] = min(self._high[axis], high)

    def lines(self, *wanted: float) -> Floats:
        """From the south, the allowed centre lines that are wanted, in use, or hard by something."""
        y = np.concatenate([self._line_y, self._centre[self._loose, 1]])
        reach = np.concatenate([self._line_reach, self._reach[self._loose, 1]])
        limits = [self._low[1], self._high[1], *(y for boxes in self._targets for y in boxes[:, 1::2].ravel()), *wanted]
        lines = np.unique(np.concatenate([self._line_y, y - reach, y + reach, limits]))
        return lines[self.allows(lines)]

    def allows(self, lines: Floats) -> Flags:
        apart = np.abs(lines[:, None] - self._line_y)
        level = apart <= _GIVE
        inside = (lines >= self._low[1] - _GIVE) & (lines <= self._high[1] + _GIVE)
        clear = (level | (apart >= self._line_reach - _GIVE)).all(axis=1)
        return np.asarray(inside & clear & (level.any(axis=1) | self._may_open_row))

    def spans(self, y: float) -> tuple[Floats, Floats]:
        """The free stretches of a line, from the west."""
        near = np.abs(self._centre[:, 1] - y) < self._reach[:, 1] - _GIVE
        x = self._centre[near, 0]
        reach = self._reach[near, 0]
        order = np.argsort(x - reach)
        starts = np.maximum.accumulate(np.concatenate([self._low[:1], (x + reach)[order]]))
        ends = np.minimum(np.concatenate([(x - reach)[order], self._high[:1]]), self._high[0])
        for boxes in self._targets:
            served = boxes[(boxes[:, 1] - _GIVE <= y) & (y <= boxes[:, 3] + _GIVE)]
            starts, ends = np.maximum(starts[:, None], served[:, 0]), np.minimum(ends[:, None], served[:, 2])
            order = np.argsort(starts, axis=None, kind="stable")
            starts, ends = starts.ravel()[order], ends.ravel()[order]
        free = starts <= ends + _GIVE
        return starts[free], ends[free]


def pack(subproblem: Subproblem, budget: Budget) -> Layout | None:
    """Fills the hall from the south-west: the subproblem's rows first, then the rest, deepest first."""
    arrays = subproblem.arrays
    given = subproblem.given
    unlisted = subproblem.line == NO_LINE
    deep = arrays.size[:, 1] > arrays.size[:, 0]
    loose = np.flatnonzero(~subproblem.pinned & unlisted)
    given = with_allowed_shapes(arrays, given, subproblem.reshapable)
    # Departments lie flat where no row is given, and in a second try stand on end.
    rotations = [np.where(subproblem.rotatable, choice, given.rotated) for choice in (deep & unlisted, ~deep)]
    if not subproblem.rotatable.any():
        rotations = rotations[:1]
    row_choices = [True] if arrays.in_rows else [True, False]
    for in_rows, rotated in product(row_choices, rotations):
        queue = loose[np.lexsort(-arrays.sizes(rotated)[loose].T)].tolist()
        for _ in range(FEASIBILITY.greedy_retries):
            placer = GreedyPlacer(arrays, given._replace(rotated=rotated), subproblem.pinned, in_rows)
            if not _put_rows(placer, subproblem, budget):
                break
            left = [item for item in queue if budget.spent() or not placer.put_first(item, bool(rotated[item]))]
            if budget.spent():
                return None
            if not left:
                if layout := subproblem.checked(placer.positions):
                    return layout
                break
            # Those that found no place choose first next time.
            queue = left + [item for item in queue if item not in left]
    return None


def _put_rows(placer: GreedyPlacer, subproblem: Subproblem, budget: Budget) -> bool:
    for line in np.unique(subproblem.line[subproblem.line != NO_LINE]):
        row = np.flatnonzero(subproblem.line == line)
        row = row[np.argsort(subproblem.before[0][:, row].sum(axis=0))]
        if budget.spent() or not placer.put_row(row.tolist(), np.flatnonzero(subproblem.before[1][:, row[0]])):
            return False
    return True
