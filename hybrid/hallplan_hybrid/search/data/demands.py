"""The primitives `Near`, `Order`, `Inside`, `Within` and `Served` as the kernels take them."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, Integers
from hallplan_hybrid.model.clashes import corners_in
from hallplan_hybrid.model.geometry.aisles import road_areas, road_lines
from hallplan_hybrid.model.primitives import NO_SIDE
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import (
    MAX_BOXES,
    MAX_DEMANDS,
    MAX_ORDERS,
    MAX_POINTS,
    MAX_ROADS,
    Box,
    Demands,
    PointFacts,
)


def demands_of(numbering: Numbering, points: Records[PointFacts]) -> tuple[Demands, Records[Box]]:
    """With the boxes that they refer to. It also tells each of the points which entries are its own."""
    builder = _Builder(numbering, points)
    builder.add_roads()
    builder.add_near()
    builder.add_orders()
    builder.add_inside()
    builder.add_within()
    return builder.demands, builder.boxes()


class _Builder:
    def __init__(self, numbering: Numbering, points: Records[PointFacts]) -> None:
        self.demands = Demands.new()
        self._numbering = numbering
        self._arrays = numbering.arrays
        self._points = points
        self._boxes: list[Records[Box]] = []
        self._box_count = 0
        #: A box for each aisle that may be designed.
        self._slots = np.zeros((numbering.aisle_slots, 4))

    def boxes(self) -> Records[Box]:
        boxes = Box.array(self._box_count)
        first = 0
        for group in self._boxes:
            boxes[first : first + len(group)] = group
            first += len(group)
        return boxes

    def add_roads(self) -> None:
        arrays = self._arrays
        lines = road_lines(arrays.problem)
        _hold("roads", len(lines) + len(self._slots), MAX_ROADS)
        self.demands.road_count = len(lines)
        self._add_boxes(np.concatenate([lines, self._slots]))
        self.demands.first_barrier = self._box_count
        if arrays.served:
            self._add_boxes(arrays.served.barriers)
            self._add_boxes(corners_in(arrays, arrays.arrays_of())[arrays.fixed])
        self.demands.barrier_end = self._box_count
        if arrays.network:
            self.demands.first_stretch[: len(lines) + 1] = arrays.network.aisle_of.searchsorted(range(len(lines) + 1))

    def add_near(self) -> None:
        demands = self.demands
        arrays = self._arrays
        roads = np.concatenate([road_areas(arrays.problem), self._slots])
        groups = [roads, *(near.boxes[: 0 if near.of_roads else None] for near in arrays.near)]
        starts = np.cumsum([len(boxes) for boxes in groups])
        _hold("boxes to be near", starts[-1], MAX_BOXES)
        of_roads = np.array([near.of_roads for near in arrays.near], dtype=bool)
        low, high = np.hsplit(np.concatenate(groups), 2)
        demands.box_x[: len(low)], demands.box_y[: len(low)] = ((low + high) / 2).T
        demands.box_half_x[: len(low)], demands.box_half_y[: len(low)] = ((high - low) / 2).T
        # The checker has passed the pins, but could not judge them by roads that are still to be designed.
        is_open = ~arrays.fixed | bool(len(self._slots))
        _, group = self._entries("near", [near.members & is_open for near in arrays.near], MAX_POINTS)
        demands.near_count = len(group)
        demands.near_first_box[: len(group)] = np.where(of_roads[group], 0, starts[group])
        demands.near_box_end[: len(group)] = np.where(of_roads[group], demands.road_count, starts[group + 1])
        demands.near_reach[: len(group)] = np.array([near.reach for near in arrays.near])[group]

    def add_orders(self) -> None:
        demands = self.demands
        orders = self._arrays.orders
        _hold("orders between departments", len(orders), MAX_ORDERS)
        demands.order_count = len(orders)
        for place, order in enumerate(orders):
            demands.order_axis[place] = order.axis
            demands.order_first[place] = self._numbering.point[order.first]
            demands.order_second[place] = self._numbering.point[order.second]
            demands.order_least[place] = order.least
            demands.order_most[place] = order.most

    def add_inside(self) -> None:
        arrays = self._arrays
        starts = [self._box_count]
        for inside in arrays.inside:
            boxes = self._add_boxes(inside.boxes)
            boxes["side"] = inside.sides
            boxes["reach"] = inside.reach
            starts.append(self._box_count)
        _, group = self._entries("inside", [one.members & ~arrays.fixed for one in arrays.inside], MAX_DEMANDS)
        self.demands.inside_first_box[: len(group)] = np.array(starts)[group]
        self.demands.inside_box_end[: len(group)] = np.array(starts)[group + 1]

    def add_within(self) -> None:
        demands = self.demands
        arrays = self._arrays
        starts = [self._box_count]
        for within in arrays.within:
            targets = self._add_boxes(np.zeros((len(within.departments), 4)))
            targets["department"] = self._numbering.point[within.departments]
            self._add_boxes(within.boxes)
            starts.append(self._box_count)
        members = [np.isin(np.arange(arrays.count), within.members) for within in arrays.within]
        member, group = self._entries("within", members, MAX_DEMANDS)
        has_movable_target = [not arrays.fixed[within.departments].all() for within in arrays.within]
        is_linked = np.array(has_movable_target, dtype=bool)[group]
        demands.within_first_box[: len(group)] = np.array(starts)[group]
        demands.within_box_end[: len(group)] = np.array(starts)[group + 1]
        demands.within_member[: len(group)] = member
        demands.within_distance[: len(group)] = np.array([within.distance for within in arrays.within])[group]
        demands.within_is_linked[: len(group)] = is_linked
        demands.linked_count = int(is_linked.sum())
        demands.linked[: demands.linked_count] = np.flatnonzero(is_linked)

    def _add_boxes(self, corners: Floats) -> Records[Box]:
        boxes = Box.array(len(corners))
        boxes["edge"] = corners
        boxes["department"] = -1
        boxes["side"] = NO_SIDE
        self._boxes.append(boxes)
        self._box_count += len(boxes)
        return boxes

    def _entries(self, kind: str, members: Sequence[Flags], capacity: int) -> tuple[Integers, Integers]:
        """The point and the group of an entry for each member of each group. Each point gets the range of its own."""
        count = self._arrays.count
        by_point = np.array(members, dtype=bool).reshape(-1, count)[:, self._numbering.order[:count]]
        point, group = np.nonzero(by_point.T)
        _hold(f"demands to be {kind} something", len(group), capacity)
        self._points[f"first_{kind}"] = np.searchsorted(point, np.arange(len(self._points)))
        self._points[f"{kind}_end"] = np.searchsorted(point, np.arange(len(self._points)), side="right")
        return point, group


def _hold(what: str, count: int, capacity: int) -> None:
    if count > capacity:
        raise ValueError(f"The search holds {capacity} {what}, not {count}.")
