"""The departments and docks as the kernels take them."""

from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.clashes import station_offsets
from hallplan_hybrid.model.geometry.approaches import exits
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.primitives import Served
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import PointFacts

_BOTH_STATIONS = 3


def fill(target: Records[Any], fields: str, values: Any) -> None:
    """Sets a column of the records for each of the names, which spaces part."""
    for field, value in zip(fields.split(), values, strict=True):
        target[field] = value


def points_of(numbering: Numbering) -> Records[PointFacts]:
    """Without their links, their demands and their places in the current layout."""
    arrays = numbering.arrays
    points = PointFacts.array(len(numbering.order))
    fill(points, "x y pick_x pick_y drop_x drop_y", np.hstack([arrays.anchor, arrays.pick_up, arrays.drop_off]).T)
    departments = points[: arrays.count]
    fill(departments, "length depth west south east north", np.hstack([arrays.size, arrays.low, arrays.high]).T)
    departments["area"] = arrays.area
    departments["shortest"] = arrays.shortest_side
    departments["longest"] = np.maximum(arrays.area / arrays.shortest_side, arrays.size.max(axis=1))
    departments["turns"] = arrays.rotatable + 2 * arrays.worth_reversing
    departments["space"] = arrays.space
    if served := arrays.served:
        np.add.at(points["served"], served.owner, 1 << served.kind)
        np.add.at(points["stated"], served.owner, served.is_stated << served.kind)
        points["longest_approach"][served.owner] = served.longest
        docks = points["served"][arrays.count :]
        docks[docks > 0] = _BOTH_STATIONS
    departments["facing"] = _facing(arrays, departments["turns"])
    return points[numbering.order]


def _facing(arrays: ProblemArrays, turns: Integers) -> Integers:
    """(department, side): see `PointFacts.facing`. A station that needs no approach may lie on any side."""
    allowed = np.arange(4) & ~turns[:, None] == 0
    open_stations = np.ones((arrays.count, 4, 4))
    if arrays.served:
        open_stations = _open_stations(arrays, arrays.served)
    open_stations *= allowed[:, :, None]
    is_best = (open_stations > 0) & (open_stations == open_stations.max(axis=1, keepdims=True))
    return np.asarray((is_best << np.arange(4)[:, None]).sum(axis=1))


def _open_stations(arrays: ProblemArrays, served: Served) -> np.ndarray:
    """(department, quarter turns, side): how many of its served stations may leave that way, or 1 if it has none."""
    is_department = served.owner < arrays.count
    owner = served.owner[is_department]
    half = arrays.size[owner] / 2
    unturned = station_offsets(arrays, served)[is_department, 0]
    _, may_leave = exits(unturned, np.hstack([-half, half]), served.is_stated[is_department])
    counts = np.zeros((arrays.count, 4))
    np.add.at(counts, owner, may_leave)
    counts[~counts.any(axis=1)] = 1
    return np.stack([np.roll(counts, turns, axis=1) for turns in range(4)], axis=1)


def add_current_layout(arrays: ProblemArrays, current: LayoutArrays, departments: Records[PointFacts]) -> None:
    """Tells the movable departments where they stand now, and what moving them costs."""
    movable = arrays.movable
    sides = arrays.size_of(current)[movable]
    fill(departments, "current_x current_y", np.nan_to_num(current.centre[movable]).T)
    fill(departments, "current_half_x current_half_y", sides.T / 2)
    fill(departments, "move_cost fixed_move_cost", (arrays.move_cost[movable], arrays.fixed_move_cost[movable]))
    departments["has_current"] = current.placed[movable]
    departments["current_orientation"] = current.turns[movable]
    departments["longest"] = np.maximum(departments["longest"], sides.max(axis=1))
    allowed = arrays.arrays_of(arrays.problem.current_layout or EMPTY_LAYOUT).turns
    departments["may_return"] = (current.placed & arrays.keeps_shapes(current) & (allowed == current.turns))[movable]
