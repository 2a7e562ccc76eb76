"""The primitives `Near` and `Order` as the kernels take them."""

import numpy as np

from hallplan_hybrid.model.geometry.aisles import aisle_areas
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import MAX_BOXES, MAX_ORDERS, MAX_POINTS, Demands, PointFacts


def demands_of(numbering: Numbering, points: Records[PointFacts]) -> Demands:
    """It also tells each of the points which entries are its own."""
    demands = Demands.new()
    _add_near(demands, numbering, points)
    _add_orders(demands, numbering)
    return demands


def _add_near(demands: Demands, numbering: Numbering, points: Records[PointFacts]) -> None:
    arrays = numbering.arrays
    groups = [aisle_areas(arrays.problem), *(near.boxes for near in arrays.near)]
    starts = np.cumsum([len(boxes) for boxes in groups])
    members = np.array([near.members[arrays.movable] for near in arrays.near], dtype=bool)
    department, group = np.nonzero(members.reshape(-1, len(arrays.movable)).T)
    _hold("boxes to be near", starts[-1], MAX_BOXES)
    _hold("demands to be near something", len(group), MAX_POINTS)

    low, high = np.hsplit(np.concatenate(groups), 2)
    demands.aisle_count = starts[0]
    demands.box_x[: len(low)], demands.box_y[: len(low)] = ((low + high) / 2).T
    demands.box_half_x[: len(low)], demands.box_half_y[: len(low)] = ((high - low) / 2).T
    demands.near_count = len(group)
    demands.near_first_box[: len(group)] = starts[group]
    demands.near_box_end[: len(group)] = starts[group + 1]
    demands.near_reach[: len(group)] = np.array([near.reach for near in arrays.near])[group]
    points["first_near"] = np.searchsorted(department, np.arange(len(points)))
    points["near_end"] = np.searchsorted(department, np.arange(len(points)), side="right")


def _add_orders(demands: Demands, numbering: Numbering) -> None:
    orders = numbering.arrays.orders
    _hold("orders between departments", len(orders), MAX_ORDERS)
    demands.order_count = len(orders)
    for place, order in enumerate(orders):
        demands.order_axis[place] = order.axis
        demands.order_first[place] = numbering.point[order.first]
        demands.order_second[place] = numbering.point[order.second]
        demands.order_least[place] = order.least
        demands.order_most[place] = order.most


def _hold(what: str, count: int, capacity: int) -> None:
    if count > capacity:
        raise ValueError(f"The search holds {capacity} {what}, not {count}.")
