"""The roads' centre lines as a directed graph. SciPy is imported late: most problems have no flow that needs it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.distance import directed_distance
from hallplan_hybrid.model.geometry.footprints import OUTWARD, corners_of
from hallplan_hybrid.model.geometry.segments import meetings, snapped
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.geometry.wording import coordinates
from hallplan_hybrid.model.problem import TOLERANCE, Handling, Problem

MAX_AISLES = 1_000
# The table of ways grows with the square of this: here it takes 48 MB and about half a second.
MAX_NODES = 2_000


class AisleNetwork:
    """A layout's own roads may be slanted, overlap or lie apart. At least one must have a length."""

    def __init__(self, roads: Sequence[Aisle], handling: Handling) -> None:
        self.aisles = roads
        self.handling = handling
        lines = _centre_lines(self.aisles)
        #: (node, axis): junctions and ends.
        self.nodes = _nodes(lines, meetings(lines)[1])
        low, high = lines.min(axis=1)[:, None], lines.max(axis=1)[:, None]
        aisle, node = np.nonzero(((low <= self.nodes) & (self.nodes <= high)).all(axis=2))
        node = node[np.lexsort((np.abs(self.nodes[node] - lines[aisle, 0]).sum(axis=1), aisle))]
        goes_on = aisle[:-1] == aisle[1:]
        #: (stretch, [from node, to node]) between neighbouring nodes, from its aisle's start toward its end.
        self.stretches: NDArray[np.int64] = np.column_stack([node[:-1], node[1:]])[goes_on]
        #: By stretch: the place of its aisle in `aisles`.
        self.aisle_of: NDArray[np.int64] = aisle[1:][goes_on]
        self.one_way: NDArray[np.bool_] = np.array([item.one_way for item in self.aisles])[self.aisle_of]
        #: (arc, [from node, to node]): every stretch, then the two-way ones backward.
        self.arcs: NDArray[np.int64] = np.concatenate([self.stretches, self.stretches[~self.one_way, ::-1]])
        #: By arc: its stretch.
        self.stretch_of = np.concatenate([np.arange(len(self.stretches)), np.flatnonzero(~self.one_way)])

    @property
    def between(self) -> NDArray[np.float64]:
        """(from node, to node): the direction-weighted length of the cheapest way."""
        return self._ways[0]

    @property
    def previous(self) -> NDArray[np.int32]:
        """(from node, to node): the last node but one of that way."""
        return self._ways[1]

    def parts(self) -> NDArray[np.int32]:
        """By node: a number that it shares with the nodes that it can both reach and be reached from."""
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(self._graph(), connection="strong")[1])

    @cached_property
    def _ways(self) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        from scipy.sparse.csgraph import dijkstra

        between, previous = dijkstra(self._graph(), return_predecessors=True)
        return between, previous

    def _graph(self) -> Any:
        from scipy.sparse import csr_array

        # Roads that overlap repeat an arc, whose weights would be added up. Scipy 1.14 takes only 32-bit indices.
        tail, head = np.unique(self.arcs, axis=0).T.astype(np.int32)
        # A direction may weigh 0. A sparse array keeps such a stored zero as an arc, where a dense one would not.
        weight = directed_distance(self.handling, self.nodes[head] - self.nodes[tail]).sum(axis=1)
        return csr_array((weight, (tail, head)), shape=(len(self.nodes), len(self.nodes)))


def network_of(problem: Problem) -> AisleNetwork | None:
    """Of its roads, if it has any."""
    return AisleNetwork(problem.roads, problem.handling) if has_length(problem.roads) else None


def has_length(roads: Sequence[Aisle]) -> bool:
    """Whether any of them is more than a point."""
    return any(road.length > 2 * TOLERANCE for road in roads)


def aisle_areas(problem: Problem) -> NDArray[np.float64]:
    """(aisle, [min x, min y, max x, max y])"""
    return corners_of(aisle.area for aisle in problem.aisles)


def road_areas(problem: Problem) -> NDArray[np.float64]:
    """The same, without the footpaths."""
    return corners_of(road.area for road in problem.roads)


def road_lines(problem: Problem) -> NDArray[np.float64]:
    """The roads' centre lines, as boxes of no width."""
    return lines_of(problem.roads)


def lines_of(aisles: Sequence[Aisle]) -> NDArray[np.float64]:
    """The same for any aisles."""
    ends = np.array([(aisle.start, aisle.end) for aisle in aisles], dtype=float).reshape(-1, 2, 2)
    return np.hstack([ends.min(axis=1), ends.max(axis=1)])


def swept_areas(problem: Problem) -> NDArray[np.float64]:
    """By road: the floor that the vehicle covers along it, and in turning at its ends."""
    return np.asarray(road_lines(problem) + OUTWARD * problem.handling.vehicle_width / 2)


def network_faults(path: str, problem: Problem) -> Iterator[tuple[str, str]]:
    """Each field at fault with its message, for aisles whose ends are finite."""
    lines = _centre_lines(problem.aisles)
    changes = (lines[:, 0] != lines[:, 1]).sum(axis=1)
    for place in np.flatnonzero(changes != 1):
        start, end = map(coordinates, lines[place])
        slanted = f"is {end}, slanted from the start at {start}; give both the same x or y, or use two aisles"
        yield f"{path}[{place}].end", slanted if changes[place] else f"is {end}, as is the start; give the other end"
    if (changes != 1).any():
        return
    pairs, shared = meetings(lines)
    overlaps = (shared[:, 0] != shared[:, 1]).any(axis=1)
    for (first, second), (start, end) in zip(pairs[overlaps], shared[overlaps], strict=True):
        where = f"{path}[{first}] from {coordinates(start)} to {coordinates(end)}"
        yield f"{path}[{second}]", f"runs along {where}; shorten one of them, or make them one aisle"
    if overlaps.any() or not problem.roads or not (problem.uses_aisles or problem.handling.vehicle_width):
        return
    if (count := node_count(problem.roads)) > MAX_NODES:
        yield path, f"have {count:,} junctions and ends; give at most {MAX_NODES:,}, by leaving out minor aisles"
    elif problem.aisle_design is None:
        places = [place for place, aisle in enumerate(problem.aisles) if problem.is_road(aisle)]
        by_road = " that the vehicle fits" if len(places) < len(problem.aisles) else ""
        for found in cut_off_roads(problem.roads):
            yield f"{path}[{places[found.road]}]", f"is cut off: no way{by_road} leads {found.way}; {found.cure}"


def node_count(roads: Sequence[Aisle]) -> int:
    """How many junctions and ends they have."""
    lines = _centre_lines(roads)
    return len(_nodes(lines, meetings(lines)[1]))


class CutOff(NamedTuple):
    """A road that has a node outside the largest part of its network."""

    road: int
    node: Point
    #: Words for the way that is missing, and for what would mend it.
    way: str
    cure: str
    #: How many parts the network has.
    parts: int


def cut_off_roads(roads: Sequence[Aisle]) -> Iterator[CutOff]:
    """None, if every point of the roads can reach every other."""
    network = AisleNetwork(roads, Handling())
    part = network.parts()
    used = np.unique(network.stretches)
    if len(parts := np.unique(part[used])) < 2:
        return
    main = used[part[used] == np.bincount(part[used]).argmax()][0]
    stretch, end = np.nonzero(part[network.stretches] != part[main])
    aisles, first = np.unique(network.aisle_of[stretch], return_index=True)
    for aisle, node in zip(aisles.tolist(), network.stretches[stretch[first], end[first]], strict=True):
        here, there = coordinates(network.nodes[node]), coordinates(network.nodes[main])
        can_arrive, can_leave = np.isfinite(network.between[[main, node], [node, main]])
        way = f"from {here} to {there}" if can_arrive else f"to {here} from {there}"
        cure = "add a way back, or change a one-way aisle" if can_arrive or can_leave else "make the centre lines meet"
        yield CutOff(aisle, Point(*network.nodes[node].tolist()), way, cure, len(parts))


def _centre_lines(aisles: Sequence[Aisle]) -> NDArray[np.float64]:
    """(aisle, [start, end], axis)"""
    return snapped([end for aisle in aisles for end in (aisle.start, aisle.end)]).reshape(-1, 2, 2)


def _nodes(lines: NDArray[np.float64], shared: NDArray[np.float64]) -> NDArray[np.float64]:
    # As complex numbers, a quarter of a million crossings sort far faster than as rows.
    distinct = np.unique(np.concatenate([lines.reshape(-1, 2), shared[:, 0]]) @ np.array([1, 1j]))
    return np.column_stack([distinct.real, distinct.imag])
