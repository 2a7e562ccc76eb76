"""The straight ways by which a vehicle gets from the roads to the stations and docks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.aisles import road_lines
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, offsets_of
from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP, TOLERANCE, Problem

_Floats = NDArray[np.float64]
_Flags = NDArray[np.bool_]
#: Of equally short ways the first of these counts: south, east, north, west.
SIDES_IN_ORDER = (1, 2, 3, 0)
# How many stations are measured against every road at once, which bounds the memory.
_BATCH = 128
_LONGEST_IN_WIDTHS = 4


def served_stations(problem: Problem) -> frozenset[tuple[str, int]]:
    """The (id, station) pairs that need an approach. Unless the problem states them, they are the docks and the ends
    of aisle flows. A dock counts as a pick-up."""
    if not problem.handling.vehicle_width:
        return frozenset()
    if problem.served_stations is not None:
        return problem.served_stations
    flows = problem.aisle_flows
    ends = {(flow.source, PICK_UP) for flow in flows} | {(flow.target, DROP_OFF) for flow in flows}
    docks = {(dock.id, PICK_UP) for dock in problem.docks}
    return frozenset(docks | {end for end in ends if end[0] in problem.department_by_id})


def longest_approaches(problem: Problem) -> Mapping[str, float]:
    """By id, where there is a limit. With a design the ends of aisle flows have one, or a strip could be an aisle."""
    if problem.longest_approaches is not None:
        return problem.longest_approaches
    if problem.aisle_design is None:
        return {}
    ends = (name for flow in problem.aisle_flows for name in (flow.source, flow.target))
    return dict.fromkeys(ends, _LONGEST_IN_WIDTHS * problem.aisle_design.width)


def exits(stations: _Floats, footprints: _Floats, is_stated: _Flags) -> tuple[_Floats, _Flags]:
    """(station, side): how far inside that side it lies, and whether it may leave through it."""
    inside = (footprints - np.tile(stations, 2)) * OUTWARD
    return inside, ~is_stated[:, None] | (inside <= inside.min(axis=1, keepdims=True) + TOLERANCE)


class Approaches(NamedTuple):
    """By station: the shortest way to a road, whatever stands on it."""

    exists: _Flags
    #: The side that it leaves through, and the road that it meets.
    side: NDArray[np.int64]
    road: NDArray[np.int64]
    #: (station, axis): where it leaves the footprint, and where it meets the centre line. With no way, both are the
    #: station itself.
    start: _Floats
    end: _Floats

    @classmethod
    def of(cls, stations: _Floats, footprints: _Floats, is_stated: _Flags, roads: _Floats) -> "Approaches":
        """`footprints` and the centre lines of `roads` are given by their corners."""
        count = len(stations)
        inside, may_leave = exits(stations, footprints, is_stated)
        found = np.full(count, -1)
        for first in range(0, count if len(roads) else 0, _BATCH):
            batch = slice(first, first + _BATCH)
            found[batch] = _shortest_ways(stations[batch], may_leave[batch], roads)
        exists = found >= 0
        turn, road = np.divmod(found * exists, max(1, len(roads)))
        side = np.array(SIDES_IN_ORDER)[turn]
        start = stations.copy()
        start[np.arange(count), side % 2] += exists * OUTWARD[side] * inside[np.arange(count), side]
        end = stations.copy()
        end[exists] = stations[exists].clip(roads[road[exists], :2], roads[road[exists], 2:])
        return cls(exists, side, road, start, end)

    @property
    def length(self) -> _Floats:
        """From the footprint to the centre line. It is negative where the footprint lies across that line."""
        along = (self.end - self.start)[np.arange(len(self.side)), self.side % 2]
        return np.asarray(along * OUTWARD[self.side])

    def strips(self, width: float) -> _Floats:
        """(station, corners): the floor that a vehicle crosses. Without one it is NaN, and overlaps nothing."""
        is_along = np.eye(2, dtype=bool)[self.side % 2]
        low = np.where(is_along, np.minimum(self.start, self.end), self.start - width / 2)
        high = np.where(is_along, np.maximum(self.start, self.end), self.start + width / 2)
        return np.where(self.length[:, None] > TOLERANCE, np.hstack([low, high]), np.nan)


class Stations:
    """Those of one problem that need an approach."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        served = sorted((problem.index[name], station) for name, station in served_stations(problem))
        #: By station: the place of its department or dock in `Problem.ids`, and which of the two stations it is.
        self.owner, self.kind = np.array(served, dtype=np.int64).reshape(-1, 2).T
        departments = problem.departments
        offsets = [
            (departments[owner].pick_up, departments[owner].drop_off)[kind]
            for owner, kind in served
            if owner < len(departments)
        ]
        self.is_stated = np.zeros(len(served), dtype=bool)
        self.is_stated[: len(offsets)] = [offset is not None for offset in offsets]
        self._offsets = offsets_of(offsets)
        longest = longest_approaches(problem)
        #: By station: the most metres that its strip may have.
        self.longest = np.array([longest.get(problem.ids[owner], np.inf) for owner, _ in served], dtype=float)
        self.roads = road_lines(problem)
        self._docks = np.array([(dock.x, dock.y) for dock in problem.docks], dtype=float).reshape(-1, 2)

    def __len__(self) -> int:
        return len(self.owner)

    def places(self, boxes: Footprints) -> tuple[_Floats, _Floats]:
        """In that layout: where each station is, and the corners of its footprint."""
        at = np.concatenate([boxes.centre, self._docks])[self.owner]
        count = len(self._offsets)
        at[:count] = boxes.stations(self.owner[:count], self._offsets)
        return at, np.concatenate([boxes.corners, np.tile(self._docks, 2)])[self.owner]

    def approaches(self, boxes: Footprints) -> Approaches:
        """In that layout."""
        return Approaches.of(*self.places(boxes), self.is_stated, self.roads)

    def shifted_approaches(self, boxes: Footprints, among: NDArray[np.int64], shift: tuple[float, float]) -> Approaches:
        """Those of some stations, were each shifted together with its department."""
        at, footprints = self.places(boxes)
        return Approaches.of(
            at[among] + shift, footprints[among] + np.tile(shift, 2), self.is_stated[among], self.roads
        )


def _shortest_ways(stations: _Floats, may_leave: _Flags, roads: _Floats) -> NDArray[np.int64]:
    """By station: the way's place in `SIDES_IN_ORDER` times the number of roads, plus its road; or -1."""
    offsets = stations[:, None].clip(roads[:, :2], roads[:, 2:]) - stations[:, None]
    ways = []
    for side in SIDES_IN_ORDER:
        ahead = OUTWARD[side] * offsets[..., side % 2]
        meets = may_leave[:, side, None] & (ahead >= -TOLERANCE) & (np.abs(offsets[..., 1 - side % 2]) <= TOLERANCE)
        ways.append(np.where(meets, ahead, np.inf))
    lengths = np.hstack(ways)
    least = lengths.min(axis=1)
    return np.where(least < np.inf, (lengths <= least[:, None] + TOLERANCE).argmax(axis=1), -1)
