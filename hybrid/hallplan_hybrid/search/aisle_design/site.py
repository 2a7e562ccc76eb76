"""Where designed aisles can lie, and what they must reach. Boxes are given by their corners."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, Integers
from hallplan_hybrid.model.geometry.aisles import lines_of
from hallplan_hybrid.model.geometry.approaches import Stations, exits
from hallplan_hybrid.model.geometry.floor import Floor
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, corners_of, gaps_between
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.rules.access import needing_access
from hallplan_hybrid.search.data.aisle_genes import aisle_along

# Of the lines that skirt obstacles, those that skirt the most are tried.
_MOST_LINES = 150
# What a metre of shift counts for, beside a metre of an aisle's length that is lost.
_SHIFT_WEIGHT = 2.0
# How many stations are measured against every obstacle at once, which bounds the memory.
_BATCH = 128


def touches(boxes: Floats, others: Floats) -> Flags:
    """(box, other)"""
    return np.asarray(gaps_between(boxes, others).max(axis=2) <= TOLERANCE / 2)


class Site:
    """A problem's floor, on which the fixed departments and those of a layout stand."""

    def __init__(self, problem: Problem, standing: Layout) -> None:
        assert problem.aisle_design
        self.problem = problem
        self.width = problem.aisle_design.width
        self.no_dead_ends = problem.aisle_design.no_dead_ends
        self.floor = Floor(problem.hall)
        self.docks = np.array([(dock.x, dock.y) * 2 for dock in problem.docks], dtype=float).reshape(-1, 4)
        self._half_vehicle = problem.handling.vehicle_width / 2
        boxes = Footprints.of(problem, standing)
        keep_outs = corners_of(item.area for item in problem.keep_outs)
        swept_off = np.where(boxes.movable[:, None], boxes.corners, boxes.grown)[boxes.placed]
        #: By obstacle: the box that an aisle's area keeps off, and the one that the vehicle does.
        self.for_area = np.concatenate([keep_outs, boxes.grown[boxes.placed], self.floor.cut_outs])
        self.for_vehicle = np.concatenate([keep_outs, swept_off, np.zeros_like(self.floor.cut_outs) - np.inf])
        barriers = np.concatenate([keep_outs, boxes.corners[boxes.placed], self.floor.cut_outs])
        #: The clear ways out of the stations and docks, as boxes of no width; and by way, a number for its station.
        #: A station is served by a road that touches one of its ways.
        self.ways, self.station_of = self._ways(boxes, barriers)
        self._skirting = [self._skirting_lines(axis) for axis in (0, 1)]

    def unserved(self, roads: Sequence[Aisle]) -> Flags:
        """By way: whether its station is served by none of the roads."""
        served = self.station_of[touches(self.ways, lines_of(roads)).any(axis=1)]
        return ~np.isin(self.station_of, served)

    def free_lines(self, aisles: Sequence[Aisle]) -> tuple[Floats, Integers]:
        """The longest centre lines that a new aisle could have beside these, with the axis of each."""
        ends = lines_of(aisles).reshape(-1, 2)
        found = []
        for axis in (0, 1):
            lines = np.unique(np.concatenate([self._skirting[axis], self.docks[:, 1 - axis], ends[:, 1 - axis]]))
            found.append(self._free_stretches(axis, lines, self.width, aisles))
        return np.concatenate(found), np.repeat([0, 1], [len(boxes) for boxes in found])

    def fitted(self, aisle: Aisle, others: Sequence[Aisle]) -> Aisle | None:
        """As much of it as can be built beside the others, as near as can be. None if nothing is left of it."""
        axis = aisle.axis
        width = max(aisle.width, self.width)
        line = (aisle.start[1 - axis] + aisle.end[1 - axis]) / 2
        low, high = sorted((aisle.start[axis], aisle.end[axis]))
        lines = np.concatenate([[line], self._skirting_lines(axis, width)])
        free = self._free_stretches(axis, lines[np.abs(lines - line) <= 2 * width], width, others)
        kept = np.minimum(free[:, axis + 2], high) - np.maximum(free[:, axis], low)
        merit = np.where(kept >= 0, kept - _SHIFT_WEIGHT * np.abs(free[:, 1 - axis] - line), -np.inf)
        merit[free[:, axis + 2] - free[:, axis] < width] = -np.inf
        if not np.isfinite(merit).any():
            return None
        result = self.aisle_on(free[merit.argmax()], axis, low, high, width)
        if aisle.start[axis] > aisle.end[axis]:
            result = replace(result, start=result.end, end=result.start)
        return replace(result, id=aisle.id, one_way=aisle.one_way)

    @staticmethod
    def aisle_on(free: Floats, axis: int, low: float, high: float, width: float) -> Aisle:
        """The part of a free line between two spots, lengthened if it is shorter than it is wide."""
        low, high = np.clip([low, high], free[axis], free[axis + 2])
        if high - low < width:
            high = min(low + width, free[axis + 2])
            low = max(high - width, free[axis])
        return aisle_along(axis, free[1 - axis], low, high, width)

    def _skirting_lines(self, axis: int, width: float = 0.0) -> Floats:
        half = (width or self.width) / 2
        across = 1 - axis
        lines = np.concatenate([self.for_area[:, across] - half, self.for_area[:, across + 2] + half]).round(9)
        distinct, counts = np.unique(lines, return_counts=True)
        walls = [self.floor.box[across] + half, self.floor.box[across + 2] - half]
        return np.concatenate([walls, distinct[np.argsort(-counts, kind="stable")[: None if width else _MOST_LINES]]])

    def _free_stretches(self, axis: int, lines: Floats, width: float, aisles: Sequence[Aisle]) -> Floats:
        """Of those lines. An aisle shares no floor with one that runs beside it."""
        box = self.floor.box
        across = 1 - axis
        half = np.eye(2)[across] * width / 2
        beside = corners_of(aisle.area for aisle in aisles if aisle.axis == axis)
        blocks = np.concatenate([self.for_area, beside]) + np.r_[-half, half]
        blocks = np.concatenate([blocks, self.for_vehicle + OUTWARD * self._half_vehicle])
        blocks = blocks[np.argsort(blocks[:, axis], kind="stable")]
        lines = lines[
            (lines >= box[across] + width / 2 - TOLERANCE / 2) & (lines <= box[across + 2] - width / 2 + TOLERANCE / 2)
        ]
        is_hit = (blocks[:, across] < lines[:, None] - TOLERANCE / 2) & (
            blocks[:, across + 2] > lines[:, None] + TOLERANCE / 2
        )
        walls = np.ones((len(lines), 1))
        # A stretch runs from the furthest end of the blocks so far to the start of the next.
        low = np.maximum.accumulate(
            np.hstack([walls * box[axis], np.where(is_hit, blocks[:, axis + 2], -np.inf)]), axis=1
        )
        high = np.hstack([np.where(is_hit, blocks[:, axis], -np.inf), walls * np.inf]).clip(max=box[axis + 2])
        line, block = np.nonzero(high - low > TOLERANCE)
        stretches = np.zeros((len(line), 4))
        stretches[:, axis] = low[line, block]
        stretches[:, axis + 2] = high[line, block]
        stretches[:, [across, across + 2]] = lines[line, None]
        return stretches

    def _ways(self, boxes: Footprints, barriers: Floats) -> tuple[Floats, Integers]:
        problem = self.problem
        stations = Stations(problem)
        at, footprints = stations.places(boxes)
        inside, may_leave = exits(at, footprints, stations.is_stated)
        is_placed = np.concatenate([boxes.placed, np.ones(len(problem.docks), dtype=bool)])[stations.owner]
        station, side = np.nonzero(may_leave & is_placed[:, None])
        rows = np.arange(len(side))
        ways = np.tile(at[station], 2)
        for edge in (side, side ^ 2):
            ways[rows, edge] += OUTWARD[side] * inside[station, side]
        lengths = np.minimum(stations.longest[station], self._clear_lengths(ways, side, barriers))
        if near := needing_access(problem):
            owner = stations.owner[station]
            is_bound = np.array([problem.ids[one] in near for one in owner.tolist()], dtype=bool)
            reach = boxes.space[owner[is_bound], side[is_bound]] + (problem.handling.aisle_reach or 0) + self.width / 2
            lengths[is_bound] = np.minimum(lengths[is_bound], reach)
        ways[rows, side] += OUTWARD[side] * lengths
        return ways, station

    def _clear_lengths(self, starts: Floats, side: Integers, barriers: Floats) -> Floats:
        """How far a strip could run from each spot toward that side."""
        rows = np.arange(len(side))
        strips = starts + OUTWARD * self._half_vehicle * (np.arange(4) % 2 != side[:, None] % 2)
        lengths = OUTWARD[side] * (self.floor.box[side] - starts[rows, side])
        lengths[((strips - self.floor.box) * OUTWARD > TOLERANCE).any(axis=1)] = 0
        for first in range(0, len(side), _BATCH):
            batch = slice(first, first + _BATCH)
            toward = side[batch]
            sign = OUTWARD[toward, None]
            start = sign * starts[rows[batch], toward, None]
            level = gaps_between(strips[batch], barriers)[np.arange(len(toward)), :, 1 - toward % 2] < -TOLERANCE
            is_ahead = level & (sign * barriers.T[toward] > start + TOLERANCE)
            ahead = np.where(is_ahead, sign * barriers.T[toward ^ 2] - start, np.inf)
            lengths[batch] = np.minimum(lengths[batch], ahead.min(axis=1, initial=np.inf))
        return np.asarray(lengths.clip(0))
