"""The cheapest ways of flows along the aisles, and the traffic that they put on each stretch."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.aisles import AisleNetwork
from hallplan_hybrid.model.geometry.distance import directed_distance, rectilinear
from hallplan_hybrid.model.geometry.shapes import Point
from hallplan_hybrid.model.problem import TOLERANCE

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]
# How many stations are measured against every arc at once, which bounds the memory.
_BATCH = 128


@dataclass(frozen=True, slots=True)
class AisleLoad:
    """The quantities that pass along a piece of an aisle: `forward` from `start` to `end`, and `backward`."""

    aisle_id: str
    start: Point
    end: Point
    forward: float
    backward: float


class _Joins(NamedTuple):
    """Where stations may join the aisles, as (station, tie). A station with few ties repeats its last one."""

    arc: _Integers
    point: _Floats
    #: Unweighted metres from the arc's first node.
    offset: _Floats

    @classmethod
    def of(cls, network: AisleNetwork, stations: _Floats) -> "_Joins":
        ends = network.nodes[network.arcs]
        low, high = ends.min(axis=1), ends.max(axis=1)
        west, south = low.T.copy()
        east, north = high.T.copy()
        batches = []
        for first in range(0, len(stations), _BATCH):
            x, y = stations[first : first + _BATCH].T[..., None]
            away = np.abs(x.clip(west, east) - x) + np.abs(y.clip(south, north) - y)
            batches.append(away <= away.min(axis=1, keepdims=True) + TOLERANCE)
        station, arcs = np.nonzero(np.concatenate(batches))
        ties = np.bincount(station)[:, None]
        arc = arcs[np.cumsum(ties)[:, None] - ties + np.minimum(np.arange(ties.max()), ties - 1)]
        point = np.clip(stations[:, None], low[arc], high[arc])
        return cls(arc, point, rectilinear(point - ends[arc, 0]))


class Routes:
    """One route for each flow, from its pick-up to its drop-off.

    A route joins an arc, and either leaves that arc further on ("direct"), or runs to its last node, by the table of
    ways to the first node of another arc, and leaves that one.
    """

    def __init__(
        self, network: AisleNetwork, pick_up: _Floats, drop_off: _Floats, via: tuple[_Floats, _Floats] | None = None
    ) -> None:
        """`via` holds the ends of the two approaches. A route joins and leaves the aisles nearest to those."""
        first, last = via or (pick_up, drop_off)
        self._network = network
        self._pick_up = pick_up
        self._drop_off = drop_off
        starts, self._start = _distinct(first)
        ends, self._end = _distinct(last)
        on = _Joins.of(network, starts)
        off = _Joins.of(network, ends)
        to_aisle = self._weighted(starts[:, None], on.point)
        from_aisle = self._weighted(off.point, ends[:, None])
        #: By flow: the direction-weighted length.
        self.distance = np.full(len(pick_up), np.inf)
        self._tie_on, self._tie_off = np.zeros((2, len(pick_up)), dtype=np.int64)
        self._is_direct = np.zeros(len(pick_up), dtype=bool)
        self._try_direct(on, off, to_aisle, from_aisle)
        self._try_by_nodes(on, off, to_aisle, from_aisle)
        if via:
            self.distance += self._weighted(pick_up, first) + self._weighted(last, drop_off)
        self._arc_on = on.arc[self._start, self._tie_on]
        self._on = on.point[self._start, self._tie_on]
        self._arc_off = off.arc[self._end, self._tie_off]
        self._off = off.point[self._end, self._tie_off]
        self._first_node, self._last_node = network.arcs[self._arc_on, 1], network.arcs[self._arc_off, 0]

    def metres(self) -> _Floats:
        """(flow, axis, [rising, falling]): the unweighted length that runs in each direction."""
        metres = _by_direction(self._on - self._pick_up) + _by_direction(self._drop_off - self._off)
        for flows, _, start, end in self._rides():
            metres[flows] += _by_direction(end - start)
        return metres

    def corners(self, flow: int) -> tuple[Point, ...]:
        """The pick-up, each point where the route turns, and the drop-off. Every leg runs along an axis."""
        network = self._network
        first = int(self._first_node[flow])
        nodes = [] if self._is_direct[flow] else [int(self._last_node[flow])]
        previous = network.previous[first]
        while nodes and nodes[-1] != first:
            nodes.append(int(previous[nodes[-1]]))
        way_in = self._access(self._pick_up[flow], self._on[flow], self._arc_on[flow])
        way_out = self._access(self._drop_off[flow], self._off[flow], self._arc_off[flow])
        # Plain numbers, which for a few points are many times quicker than arrays.
        points = [*way_in, *(self._node_points[node] for node in reversed(nodes)), *reversed(way_out)]
        corners = [points[0]]
        last_heading = None
        for start, end in pairwise(points):
            heading = _sign(end.x - start.x), _sign(end.y - start.y)
            if heading != (0, 0):
                if last_heading not in (None, heading):
                    corners.append(start)
                last_heading = heading
        return (*corners, points[-1])

    def loads(self, quantity: _Floats) -> tuple[AisleLoad, ...]:
        """Busiest first. Stretches are cut where a flow joins or leaves, so a load holds for its whole length."""
        network = self._network
        carried = np.flatnonzero(quantity)
        stretch_count = len(network.stretches)
        stretch = np.concatenate([np.arange(stretch_count)] * 2 + [network.stretch_of[self._arc_on[carried]]])
        stretch = np.concatenate([stretch, network.stretch_of[self._arc_off[carried]]])
        points = np.concatenate([*network.nodes[network.stretches.T], self._on[carried], self._off[carried]])
        cuts, first = np.unique(self._along(stretch, points), return_index=True)
        stretch = stretch[first]
        points = points[first]
        # (cut, [forward, backward], [quantity, flows]): the count tells an empty stretch from a sum's rounding.
        change = np.zeros((len(cuts), 2, 2))
        for flows, arcs, start, end in self._rides():
            used = quantity[flows] > 0
            on = network.stretch_of[arcs[used]]
            backward = (arcs[used] >= stretch_count).astype(np.int64)
            places = np.searchsorted(cuts, [self._along(on, start[used]), self._along(on, end[used])])
            amounts = np.column_stack([quantity[flows[used]], np.ones(len(on))])
            np.add.at(change, (places.min(axis=0), backward), amounts)
            np.subtract.at(change, (places.max(axis=0), backward), amounts)
        total = np.cumsum(change, axis=0)[:-1]
        load = np.where(total[..., 1] > 0, total[..., 0], 0.0)
        pieces = np.flatnonzero(load.any(axis=1) & (rectilinear(np.diff(points, axis=0)) > TOLERANCE))
        corners = [Point(*point) for point in points.tolist()]
        return tuple(
            AisleLoad(
                network.aisles[network.aisle_of[stretch[at]]].id, corners[at], corners[at + 1], *load[at].tolist()
            )
            for at in pieces[np.argsort(-load[pieces].sum(axis=1), kind="stable")].tolist()
        )

    def _try_direct(self, on: _Joins, off: _Joins, to_aisle: _Floats, from_aisle: _Floats) -> None:
        start, end = self._start, self._end
        tie_on_arc = np.full((len(on.arc), len(self._network.arcs)), -1, dtype=np.int16)
        np.put_along_axis(tie_on_arc, on.arc, np.arange(on.arc.shape[1], dtype=np.int16)[None], axis=1)
        for tie_off in range(off.arc.shape[1]):
            tie_on = tie_on_arc[start, off.arc[end, tie_off]]
            is_ahead = (tie_on >= 0) & (on.offset[start, tie_on] <= off.offset[end, tie_off] + TOLERANCE)
            ride = self._weighted(on.point[start, tie_on], off.point[end, tie_off])
            distance = to_aisle[start, tie_on] + ride + from_aisle[end, tie_off]
            self._keep_cheaper(np.where(is_ahead, distance, np.inf), tie_on, tie_off, is_direct=True)

    def _try_by_nodes(self, on: _Joins, off: _Joins, to_aisle: _Floats, from_aisle: _Floats) -> None:
        network = self._network
        start = self._start
        end = self._end
        first, last = network.arcs[on.arc, 1], network.arcs[off.arc, 0]
        to_first = to_aisle + self._weighted(on.point, network.nodes[first])
        from_last = self._weighted(network.nodes[last], off.point) + from_aisle
        to_node = np.full((len(first), len(network.nodes)), np.inf)
        best_tie = np.zeros(to_node.shape, dtype=np.int16)
        for tie_on in range(first.shape[1]):
            distance = to_first[:, tie_on, None] + network.between[first[:, tie_on]]
            best_tie[distance < to_node] = tie_on
            np.minimum(to_node, distance, out=to_node)
        for tie_off in range(last.shape[1]):
            node = last[end, tie_off]
            distance = to_node[start, node] + from_last[end, tie_off]
            self._keep_cheaper(distance, best_tie[start, node], tie_off, is_direct=False)

    def _keep_cheaper(self, distance: _Floats, tie_on: NDArray[np.int16], tie_off: int, is_direct: bool) -> None:
        cheaper = distance < self.distance
        self.distance[cheaper] = distance[cheaper]
        self._is_direct[cheaper] = is_direct
        self._tie_on[cheaper] = tie_on[cheaper]
        self._tie_off[cheaper] = tie_off

    def _weighted(self, start: _Floats, end: _Floats) -> _Floats:
        return np.asarray(directed_distance(self._network.handling, end - start).sum(axis=-1))

    def _rides(self) -> Iterator[tuple[_Integers, _Integers, _Floats, _Floats]]:
        """Every route's pieces, an arc at a time: some flows, each at most once, with their arcs, starts and ends."""
        network = self._network
        nodes = network.nodes
        flows = np.flatnonzero(self._is_direct)
        yield flows, self._arc_on[flows], self._on[flows], self._off[flows]
        flows = np.flatnonzero(~self._is_direct)
        node = self._last_node[flows]
        yield flows, self._arc_on[flows], self._on[flows], nodes[self._first_node[flows]]
        yield flows, self._arc_off[flows], nodes[node], self._off[flows]
        while (under_way := node != self._first_node[flows]).any():
            flows = flows[under_way]
            node = node[under_way]
            before = network.previous[self._first_node[flows], node].astype(np.int64)
            yield flows, self._arc_between[before, node].astype(np.int64), nodes[before], nodes[node]
            node = before

    @cached_property
    def _arc_between(self) -> NDArray[np.int16]:
        arcs = self._network.arcs
        count = len(self._network.nodes)
        table = np.zeros((count, count), dtype=np.int16)
        table[arcs[:, 0], arcs[:, 1]] = np.arange(len(arcs))
        return table

    def _along(self, stretch: _Integers, points: _Floats) -> NDArray[np.complex128]:
        """Keys that sort points by their stretch, and then along it."""
        start = self._network.nodes[self._network.stretches[stretch, 0]]
        return np.asarray(stretch + 1j * rectilinear(points - start))

    @cached_property
    def _node_points(self) -> list[Point]:
        return [Point(*node) for node in self._network.nodes.tolist()]

    def _access(self, station: _Floats, join: _Floats, arc: int) -> list[Point]:
        """From a station square on to the line of an aisle and, if that is past its end, along it."""
        tail, head = (self._node_points[node] for node in self._network.arcs[arc].tolist())
        start, end = Point(*station.tolist()), Point(*join.tolist())
        return [start, Point(end.x, start.y) if tail.x == head.x else Point(start.x, end.y), end]


def _sign(step: float) -> int:
    return (step > TOLERANCE) - (step < -TOLERANCE)


def _distinct(points: _Floats) -> tuple[_Floats, _Integers]:
    distinct, places = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), places


def _by_direction(travel: _Floats) -> _Floats:
    return np.stack([travel, -travel], axis=-1).clip(min=0.0)
