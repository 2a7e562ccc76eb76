"""Puts departments down one at a time. It proves nothing, and gives the models a start on plants of any size."""

from itertools import product

import numpy as np

from hallplan_hybrid.exact.feasibility.free_space import GIVE, Candidate, FreeSpace
from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.exact.shapes import shape_near, with_allowed_shapes
from hallplan_hybrid.exact.subproblem import NO_LINE, Subproblem
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE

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
        self.reversed = given.turns > 1
        self.positions = LayoutArrays(self.centre, self.rotated, self.reversed, self.size)

    def _ways(self, item: int, turns: int) -> list[tuple[int, Floats]]:
        """The quarter turns and sizes that it may have, the preferred one first."""
        arrays = self.arrays
        if not arrays.flexible[item]:
            bits = arrays.rotatable[item] + 2 * arrays.reversal_binds[item]
            choices = [turns ^ change for change in range(4) if not change & ~bits]
            return [(choice, arrays.size[item, :: -1 if choice % 2 else 1]) for choice in choices]
        alone = self.positions._replace(centre=np.where(np.arange(arrays.count)[:, None] == item, 0.0, np.nan))
        keeps = arrays.keeps_shapes(alone)[item]
        length, depth = self.size[item]
        sizes = [self.size[item]] if keeps else []
        sizes += [shape_near(arrays, item, ratio) for ratio in (length / depth, *_RATIOS)]
        return [(0, np.array(size)) for size in dict.fromkeys(map(tuple, sizes))]

    def put(self, item: int, centre: Floats | tuple[float, float], turns: int, size: Floats) -> None:
        """There, whatever it breaks."""
        self.centre[item] = centre
        self.reversed[item], self.rotated[item] = divmod(turns, 2)
        self.size[item] = size

    def _free_space(self, item: int, turns: int, size: Floats) -> FreeSpace:
        return FreeSpace(self.arrays, self.positions, self.in_rows, Candidate(item, turns, size / 2))

    def put_nearest(self, item: int, target: Floats, preferred_turns: int) -> bool:
        """At the free spot nearest to the target; turned and shaped as given unless another way is nearer."""
        best = np.inf
        for turns, size in self._ways(item, preferred_turns):
            space = self._free_space(item, turns, size)
            lines = space.lines(target[1])
            for y in lines[np.argsort(np.abs(lines - target[1]), kind="stable")].tolist():
                if abs(y - target[1]) >= best:
                    break
                spots = np.clip(target[0], *space.spans(y))
                spots = np.where(np.abs(spots - target[0]) <= GIVE, target[0], spots)
                distance = np.abs(spots - target[0]) + abs(y - target[1])
                if distance.min(initial=np.inf) < best - TOLERANCE:
                    best = distance.min()
                    choice = ((float(spots[distance.argmin()]), y), turns, size)
        if best < np.inf:
            self.put(item, *choice)
        return bool(best < np.inf)

    def put_first(self, item: int) -> bool:
        """At the west end of the southernmost free span, and turned as it is if that has one."""
        for turns, size in self._ways(item, int(self.positions.turns[item])):
            space = self._free_space(item, turns, size)
            for y in space.lines().tolist():
                starts, _ = space.spans(y)
                if len(starts):
                    self.put(item, (starts[0], y), turns, size)
                    return True
        return False

    def put_row(self, row: list[int], south: Integers) -> bool:
        """In order from the west, on the southernmost line that takes them all and clears those to the `south`."""
        centre = self.centre
        half = self.size / 2
        turns = self.positions.turns.tolist()
        spacing = [self.arrays.spacing_of(self.positions, axis) for axis in (0, 1)]
        waiting = [item for item in row if np.isnan(centre[item, 0])]
        if not waiting:
            return True
        lines = np.array([centre[item, 1] for item in row if item not in waiting][:1])
        if not len(lines):
            clear = centre[south, 1, None] + spacing[1][south][:, row]
            lowest = max(clear.max(initial=-np.inf), (self.arrays.low[row, 1] + half[row, 1]).max())
            lines = np.concatenate(
                [self._free_space(item, turns[item], self.size[item]).lines(lowest) for item in waiting]
            )
            lines = np.unique(lines[lines >= lowest - GIVE])
        for y in lines.tolist():
            for item in waiting:
                west = row[: row.index(item)]
                past = centre[west, 0] + spacing[0][west, item]
                space = self._free_space(item, turns[item], self.size[item])
                least = past.max(initial=-np.inf)
                starts, ends = space.spans(y)
                if not space.allows(np.array([y]))[0] or not (ends >= least - GIVE).any():
                    centre[waiting] = np.nan
                    break
                centre[item] = max(least, starts[ends >= least - GIVE][0]), y
            else:
                return True
        return False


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
            left = [item for item in queue if budget.spent() or not placer.put_first(item)]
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
