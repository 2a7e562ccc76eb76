"""Puts departments down one at a time. It proves nothing, and gives the models a start on plants of any size."""

from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.exact.plant import line_numbers
from hallplan_hybrid.exact.scope import NO_LINE, Scope
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE

_GIVE = TOLERANCE / 4
_RETRIES = 4


class Floor:
    def __init__(self, plant: ProblemArrays, pose: LayoutArrays, standing: Flags, in_rows: bool | None = None) -> None:
        self._plant, self._in_rows = plant, plant.in_rows if in_rows is None else in_rows
        self.pose = LayoutArrays(np.where((standing | plant.fixed)[:, None], pose.centre, np.nan), pose.rotated.copy())
        areas = plant.keep_outs
        self._area_centre, self._area_half = (areas[:, :2] + areas[:, 2:]) / 2, (areas[:, 2:] - areas[:, :2]) / 2

    def lift(self, department: int) -> None:
        self.pose.centre[department] = np.nan

    def put(self, department: int, centre: tuple[float, float] | Floats, turned: bool) -> None:
        self.pose.centre[department], self.pose.rotated[department] = centre, turned

    def put_nearest(self, department: int, target: Floats, turned: bool) -> bool:
        """At the free spot nearest to the target; turned as given unless the other way is nearer."""
        best = np.inf
        for turn in self._turns(department, turned):
            site = self._site(department, turn)
            lines = site.lines(target[1])
            for y in lines[np.argsort(np.abs(lines - target[1]), kind="stable")].tolist():
                if abs(y - target[1]) >= best:
                    break
                starts, ends = site.spans(y)
                spots = np.minimum(np.maximum(target[0], starts), ends)
                spots = np.where(np.abs(spots - target[0]) <= _GIVE, target[0], spots)
                distance = np.abs(spots - target[0]) + abs(y - target[1])
                if distance.min(initial=np.inf) < best - TOLERANCE:
                    best, choice = distance.min(), ((float(spots[distance.argmin()]), y), turn)
        if best < np.inf:
            self.put(department, *choice)
        return bool(best < np.inf)

    def put_first(self, department: int, turned: bool) -> bool:
        """At the west end of the southernmost free span."""
        for turn in self._turns(department, turned):
            site = self._site(department, turn)
            for y in site.lines().tolist():
                if len(starts := site.spans(y)[0]):
                    self.put(department, (float(starts[0]), y), turn)
                    return True
        return False

    def put_row(self, row: list[int], south: Integers) -> bool:
        """In order from the west, on the southernmost line that takes them all and clears those to the `south`."""
        centre, turned = self.pose.centre, self.pose.rotated
        waiting = [item for item in row if np.isnan(centre[item, 0])]
        if not waiting:
            return True
        half, clearance = self._plant.sizes(turned) / 2, self._plant.clearance
        lines = np.array([centre[item, 1] for item in row if item not in waiting][:1])
        if not len(lines):
            clear = centre[south, 1] + half[south, 1] + clearance[1, row][:, south] + half[row, 1, None]
            lowest = max(clear.max(initial=-np.inf), (self._plant.low[row, 1] + half[row, 1]).max())
            lines = np.concatenate([self._site(item, bool(turned[item])).lines(lowest) for item in waiting])
            lines = np.unique(lines[lines >= lowest - _GIVE])
        for y in lines.tolist():
            for item in waiting:
                west = row[: row.index(item)]
                past = centre[west, 0] + half[west, 0] + clearance[0, item, west] + half[item, 0]
                site, least = self._site(item, bool(turned[item])), past.max(initial=-np.inf)
                starts, ends = site.spans(y)
                if not site.allows(np.array([y]))[0] or not (ends >= least - _GIVE).any():
                    centre[waiting] = np.nan
                    break
                centre[item] = max(least, starts[ends >= least - _GIVE][0]), y
            else:
                return True
        return False

    def _turns(self, department: int, turned: bool) -> tuple[bool, ...]:
        return (turned, not turned) if self._plant.rotatable[department] else (turned,)

    def _site(self, department: int, turned: bool) -> "_Site":
        plant, others = self._plant, np.flatnonzero(self.pose.placed)
        half = plant.size[department, :: -1 if turned else 1] / 2
        reach = plant.sizes(self.pose.rotated)[others] / 2 + plant.clearance[:, department, others].T
        in_rows = np.flatnonzero(~plant.fixed[others] & self._in_rows)
        centre = np.vstack([self.pose.centre[others], self._area_centre])
        inside = plant.low[department] + half, plant.high[department] - half
        return _Site(*inside, centre, np.vstack([reach, self._area_half]) + half, in_rows, plant.max_rows)


class _Site:
    """Where one department's centre may go: within a range, and out of reach of each thing that stands."""

    def __init__(
        self, low: Floats, high: Floats, centre: Floats, reach: Floats, in_rows: Integers, max_rows: int
    ) -> None:
        self._low, self._high, self._centre, self._reach = low, high, centre, reach
        numbers = line_numbers(centre[in_rows, 1])
        self._line_y, self._line_reach = np.zeros((2, numbers.max(initial=-1) + 1))
        self._line_y[numbers] = centre[in_rows, 1]
        np.maximum.at(self._line_reach, numbers, reach[in_rows, 1])
        self._loose = np.ones(len(centre), dtype=bool)
        self._loose[in_rows] = False
        self._may_open_row = not max_rows or len(self._line_y) < max_rows

    def lines(self, *wanted: float) -> Floats:
        """From the south, the allowed centre lines that are wanted, in use, or hard by something."""
        y = np.concatenate([self._line_y, self._centre[self._loose, 1]])
        reach = np.concatenate([self._line_reach, self._reach[self._loose, 1]])
        lines = np.unique(np.concatenate([self._line_y, y - reach, y + reach, [self._low[1], self._high[1], *wanted]]))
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
        x, reach = self._centre[near, 0], self._reach[near, 0]
        order = np.argsort(x - reach)
        starts = np.maximum.accumulate(np.concatenate([self._low[:1], (x + reach)[order]]))
        ends = np.minimum(np.concatenate([(x - reach)[order], self._high[:1]]), self._high[0])
        free = starts <= ends + _GIVE
        return starts[free], ends[free]


def pack(plant: ProblemArrays, scope: Scope, budget: Budget) -> Layout | None:
    """Fills the hall from the south-west: the scope's rows first, then the rest, deepest first."""
    for in_rows, turned in _styles(plant, scope):
        size = plant.sizes(turned)
        loose = np.flatnonzero(~scope.held & (scope.line == NO_LINE))
        queue = loose[np.lexsort((-size[loose, 0], -size[loose, 1]))].tolist()
        for _ in range(_RETRIES):
            floor = Floor(plant, LayoutArrays(scope.pose.centre, turned), scope.held, in_rows)
            if not _put_rows(floor, scope, budget):
                break
            left = [item for item in queue if budget.spent() or not floor.put_first(item, bool(turned[item]))]
            if budget.spent():
                return None
            if not left:
                if scope.is_kept_by(plant, floor.pose) and (layout := plant.checked(floor.pose)):
                    return layout
                break
            # Those that found no place choose first next time.
            queue = left + [item for item in queue if item not in left]
    return None


def _styles(plant: ProblemArrays, scope: Scope) -> Iterator[tuple[bool, Flags]]:
    """Whether to keep to rows, and who is turned: lying flat where no row is given, then upright."""
    upright = plant.size[:, 1] > plant.size[:, 0]
    choices = [np.where(scope.turnable, upright & (scope.line == NO_LINE), scope.pose.rotated)]
    if scope.turnable.any():
        choices.append(np.where(scope.turnable, ~upright, scope.pose.rotated))
    for in_rows in (True,) if plant.in_rows else (True, False):
        for turned in choices:
            yield in_rows, turned


def _put_rows(floor: Floor, scope: Scope, budget: Budget) -> bool:
    for line in np.unique(scope.line[scope.line != NO_LINE]):
        row = np.flatnonzero(scope.line == line)
        row = row[np.argsort(scope.before[0][:, row].sum(axis=0))]
        if budget.spent() or not floor.put_row(row.tolist(), np.flatnonzero(scope.before[1][:, row[0]])):
            return False
    return True
