"""Where one more department can go among those that already stand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.holds import centre_limits
from hallplan_hybrid.model.arrays import Flags, Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.clashes import approaches_in, corners_in, edge_limits, station_offsets
from hallplan_hybrid.model.geometry.aisles import road_areas
from hallplan_hybrid.model.geometry.approaches import exits
from hallplan_hybrid.model.geometry.footprints import OUTWARD
from hallplan_hybrid.model.primitives import Order, Served, Within
from hallplan_hybrid.model.problem import TOLERANCE

GIVE = TOLERANCE / 4


class Candidate(NamedTuple):
    """A department, with its quarter turns and half of its sides."""

    item: int
    turns: int
    half: Floats


class FreeSpace:
    """Where its centre may go: within a range, clear of what stands, and in one box of each of its sets of targets.

    It offers only some of the spots near a target, and for a served station only those at a road's edge, where the
    approach is seldom blocked. So a caller checks the layout that it ends with.
    """

    def __init__(self, arrays: ProblemArrays, standing: LayoutArrays, in_rows: bool, candidate: Candidate) -> None:
        item, turns, half = candidate
        self._arrays = arrays
        self._standing = standing
        self._candidate = candidate
        self._space = np.roll(arrays.space[item], turns)
        floor = arrays.primitives.floor - OUTWARD * self._space
        self._low = np.maximum(arrays.low[item], floor[:2]) + half
        self._high = np.minimum(arrays.high[item], floor[2:]) - half
        #: (obstacle, corners): what the centre stays out of. The standing departments come first.
        self._barred = barred = self._obstacles() + OUTWARD * np.tile(half, 2)
        others = np.flatnonzero(standing.placed)
        in_line = np.flatnonzero(~arrays.fixed[others] & in_rows)
        y = standing.centre[others[in_line], 1]
        numbers = line_numbers(y)
        #: By line: where it lies, and how far to its south and north no other line may lie.
        self._line_y = np.zeros(numbers.max(initial=-1) + 1)
        self._line_y[numbers] = y
        self._line_south, self._line_north = self._line_y.copy(), self._line_y.copy()
        np.minimum.at(self._line_south, numbers, barred[in_line, 1])
        np.maximum.at(self._line_north, numbers, barred[in_line, 3])
        self._loose = np.delete(barred, in_line, axis=0)
        self._may_open_row = not 0 < arrays.max_rows <= len(self._line_y)
        for order in arrays.orders:
            self._keep_order(order)
        self._targets = list(self._target_boxes())

    def lines(self, *wanted: float) -> Floats:
        """From the south, the allowed centre lines that are wanted, in use, or hard by something."""
        edges = (boxes[:, 1::2].ravel() for boxes in (self._loose, *self._targets))
        limits = [self._low[1], self._high[1], *wanted]
        lines = np.unique(np.concatenate([self._line_y, self._line_south, self._line_north, *edges, limits]))
        return lines[self.allows(lines)]

    def allows(self, lines: Floats) -> Flags:
        """By centre line: whether the walls and the rows allow it."""
        level = np.abs(lines[:, None] - self._line_y) <= GIVE
        inside = (lines >= self._low[1] - GIVE) & (lines <= self._high[1] + GIVE)
        apart = (lines[:, None] <= self._line_south + GIVE) | (lines[:, None] >= self._line_north - GIVE)
        return np.asarray(inside & (level | apart).all(axis=1) & (level.any(axis=1) | self._may_open_row))

    def spans(self, y: float) -> tuple[Floats, Floats]:
        """The free stretches of a line, from the west."""
        barred = self._barred[(self._barred[:, 1] + GIVE < y) & (y < self._barred[:, 3] - GIVE)]
        barred = barred[np.argsort(barred[:, 0])]
        starts = np.maximum.accumulate(np.concatenate([self._low[:1], barred[:, 2]]))
        ends = np.minimum(np.concatenate([barred[:, 0], self._high[:1]]), self._high[0])
        for boxes in self._targets:
            served = boxes[(boxes[:, 1] - GIVE <= y) & (y <= boxes[:, 3] + GIVE)]
            starts, ends = np.maximum(starts[:, None], served[:, 0]), np.minimum(ends[:, None], served[:, 2])
            free = np.flatnonzero(starts <= ends + GIVE)
            free = free[np.argsort(starts.ravel()[free], kind="stable")]
            starts, ends = starts.ravel()[free], ends.ravel()[free]
        free = np.flatnonzero(starts <= ends + GIVE)
        return starts[free], ends[free]

    def _obstacles(self) -> Floats:
        """Each is grown by the gap that the footprint keeps to it."""
        arrays = self._arrays
        standing = self._standing
        item = self._candidate.item
        others = np.flatnonzero(standing.placed)
        # On each side of an obstacle, the candidate turns its opposite side to it.
        own = np.roll(self._space, 2)
        gaps = np.tile(arrays.clearance[:, item, others].T, 2)
        if arrays.has_space:
            facing = np.maximum(arrays.space_of(standing)[others], own)
            gaps = np.maximum(gaps, facing * ~np.tile(arrays.primitives.exempt[:, item, others].T, 2))
        obstacles = [
            corners_in(arrays, standing)[others] + OUTWARD * gaps,
            arrays.keep_outs + OUTWARD * own * arrays.primitives.bars_space[:, None],
        ]
        if arrays.served:
            strips = approaches_in(arrays, arrays.served, standing).strips(arrays.served.width)
            obstacles.append(strips[~np.isnan(strips[:, 0])])
        return np.concatenate(obstacles)

    def _keep_order(self, order: Order) -> None:
        item, _, half = self._candidate
        axis, first, second, least, most = order
        other = first if item == second else second
        if item not in (first, second) or not self._standing.placed[other]:
            return
        distances = half[axis] + self._arrays.size_of(self._standing)[other, axis] / 2 + np.array([least, most])
        low, high = np.sort(self._standing.centre[other, axis] + (distances if item == second else -distances))
        self._low[axis] = max(self._low[axis], low)
        self._high[axis] = min(self._high[axis], high)

    def _target_boxes(self) -> Iterator[Floats]:
        """Sets of (box, corners). The centre must lie in one box of each."""
        arrays = self._arrays
        item, _, half = self._candidate
        for near in arrays.near:
            if near.members[item]:
                yield near.grown + OUTWARD * (np.tile(half, 2) + np.roll(self._space, 2))
        for inside in arrays.inside:
            if inside.members[item]:
                least, most = edge_limits(inside, self._space[None])
                yield np.hstack(centre_limits(least[0], most[0], half))
        for within in arrays.within:
            yield from self._within_reach(within)
        if arrays.served:
            yield from self._at_a_road(arrays.served)

    def _within_reach(self, within: Within) -> Iterator[Floats]:
        item, _, half = self._candidate
        corners = corners_in(self._arrays, self._standing)
        placed = self._standing.placed
        groups = []
        if item in within.members and (placed[within.departments] | (within.departments == item)).all():
            groups.append(np.concatenate([corners[within.departments[within.departments != item]], within.boxes]))
        if within.departments.tolist() == [item] and not len(within.boxes):
            groups += [corners[member, None] for member in within.members if placed[member]]
        shares = np.array([(1, 0), (0.5, 0.5), (0, 1)])
        for targets in groups:
            yield (targets[:, None] + OUTWARD * np.tile(half + shares * within.distance, 2)).reshape(-1, 4)

    def _at_a_road(self, served: Served) -> Iterator[Floats]:
        item, turns, half = self._candidate
        own = served.owner == item
        offsets = station_offsets(self._arrays, served)[own, turns]
        may_leave = exits(offsets, np.r_[-half, half][None], served.is_stated[own])[1]
        areas = road_areas(self._arrays.problem)
        for offset, sides in zip(offsets, may_leave, strict=True):
            spots = []
            for side in np.flatnonzero(sides).tolist():
                axis = side % 2
                is_across = served.roads[:, axis + 2] - served.roads[:, axis] <= TOLERANCE
                boxes = served.roads[is_across] - np.tile(offset, 2)
                edge = areas[is_across, side ^ 2] - OUTWARD[side] * (half[axis] + self._space[side])
                boxes[:, axis] = boxes[:, axis + 2] = edge
                spots.append(boxes)
            yield np.concatenate(spots)
