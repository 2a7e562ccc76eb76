"""A layout as the rectangles and stations that the checker measures."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.shapes import Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import TOLERANCE, Department, Position, Problem, Space

#: By side, from the west anticlockwise: which way along its axis leads out of a box.
OUTWARD = np.array([-1.0, -1.0, 1.0, 1.0])
_NOWHERE = Position(0.0, 0.0)
_NO_SPACE = Space()
#: The fields of `Space` that lie to the west, south, east and north of a department that is not turned.
_SPACE_BY_SIDE = [Space._fields.index(name) for name in ("left", "front", "right", "back")]


class Footprints(NamedTuple):
    """One entry per department, in the problem's order. `centre` and `size` have an x and a y column."""

    centre: NDArray[np.float64]
    size: NDArray[np.float64]
    placed: NDArray[np.bool_]
    places: list[Placement | Position]
    #: Placed and not fixed: the departments that the rules of place apply to.
    movable: NDArray[np.bool_]
    layout: Layout
    #: (department, side): its working space to the west, south, east and north.
    space: NDArray[np.float64]
    #: The metres by which a rule may be broken, or a department shifted, without that counting.
    tolerance: float
    #: Anticlockwise, from 0 to 3.
    quarter_turns: NDArray[np.int64]

    @classmethod
    def of(cls, problem: Problem, layout: Layout, tolerance: float = TOLERANCE) -> "Footprints":
        """Of repeated placements the last counts. A fixed department that is left out stands in its place."""
        given = {placement.id: placement for placement in layout.placements}
        places = [given.get(department.id) or department.fixed or _NOWHERE for department in problem.departments]
        placed = np.array([place is not _NOWHERE for place in places], dtype=bool)
        quarter_turns = np.array([place.rotated + 2 * place.reversed for place in places], dtype=np.int64)
        space = np.zeros((len(places), 4))
        if problem.has_space:
            stated = _table((item.space or _NO_SPACE for item in problem.departments), 4)
            space = np.take_along_axis(stated[:, _SPACE_BY_SIDE], (np.arange(4) - quarter_turns[:, None]) % 4, axis=1)
        return cls(
            _table(((place.x, place.y) for place in places), 2),
            _table(map(size_as_placed, problem.departments, places), 2),
            placed,
            places,
            placed & np.array([department.fixed is None for department in problem.departments], dtype=bool),
            layout,
            space,
            tolerance,
            quarter_turns,
        )

    @property
    def low(self) -> NDArray[np.float64]:
        """The south-west corners."""
        return self.centre - self.size / 2

    @property
    def high(self) -> NDArray[np.float64]:
        """The north-east corners."""
        return self.centre + self.size / 2

    @property
    def corners(self) -> NDArray[np.float64]:
        """(department, [min x, min y, max x, max y])"""
        return np.hstack([self.low, self.high])

    @property
    def grown(self) -> NDArray[np.float64]:
        """The same, with the working space."""
        return np.asarray(self.corners + self.space * OUTWARD)

    @property
    def turns(self) -> NDArray[np.bool_]:
        """(department, [rotated, reversed])"""
        return np.column_stack([self.quarter_turns % 2 == 1, self.quarter_turns >= 2])

    def stations(self, places: NDArray[np.int64], offsets: NDArray[np.float64]) -> NDArray[np.float64]:
        """Where these offsets from the centres of these departments lie, as they stand."""
        turns = self.quarter_turns[places, None]
        offsets = np.where(turns % 2, offsets[:, ::-1] * (-1, 1), offsets)
        return np.asarray(self.centre[places] + np.where(turns >= 2, -offsets, offsets))

    def corners_at(self, place: int) -> NDArray[np.float64]:
        """Those of one department."""
        half = self.size[place] / 2
        return np.concatenate([self.centre[place] - half, self.centre[place] + half])

    def grown_at(self, place: int) -> NDArray[np.float64]:
        """The same, with the working space."""
        return np.asarray(self.corners_at(place) + self.space[place] * OUTWARD)

    def shifted(self, place: int, shift: NDArray[np.float64]) -> "Footprints":
        """With that department's centre moved."""
        centre = self.centre.copy()
        centre[place] += shift
        return self._replace(centre=centre)

    def gaps_within(self, corners: NDArray[np.float64]) -> NDArray[np.float64]:
        """(department, side): the room to the four sides of an enclosing area."""
        return np.concatenate([self.low - corners[..., :2], corners[..., 2:] - self.high], axis=1)

    def gaps_around(self, place: int, corners: NDArray[np.float64]) -> NDArray[np.float64]:
        """How far one department lies west, south, east and north of each area."""
        centre = self.centre[place]
        half = self.size[place] / 2
        return np.concatenate([corners[..., :2] - (centre + half), centre - half - corners[..., 2:]], axis=-1)


def _table(rows: Iterable[Iterable[float]], width: int) -> NDArray[np.float64]:
    """Several times quicker than an array from a list of rows, and a drag has one made for every step."""
    return np.fromiter(chain.from_iterable(rows), dtype=float).reshape(-1, width)


def offsets_of(stations: Iterable[Point | None]) -> NDArray[np.float64]:
    """(station, axis). One that is not stated is the centre."""
    return _table((station or (0.0, 0.0) for station in stations), 2)


def size_as_placed(department: Department, place: Placement | Position) -> tuple[float, float]:
    """Stated sides count only for a department given by area."""
    size = department.size(place.rotated)
    if department.area and isinstance(place, Placement):
        return place.length or size[0], place.depth or size[1]
    return size


def space_as_placed(department: Department, place: Placement | Position) -> tuple[float, ...]:
    """Its working space to the west, south, east and north."""
    space = department.space or _NO_SPACE
    quarter_turns = place.rotated + 2 * place.reversed
    return tuple(space[_SPACE_BY_SIDE[(side - quarter_turns) % 4]] for side in range(4))


def turned(station: Point | None, place: Placement | Position) -> tuple[float, float]:
    """A station's offset from the centre, as the department stands."""
    x, y = station or (0.0, 0.0)
    if place.rotated:
        x, y = -y, x
    return (-x, -y) if place.reversed else (x, y)


def corners_of(areas: Iterable[Rectangle | None]) -> NDArray[np.float64]:
    """(area, [min x, min y, max x, max y]). None stands for the whole plane."""
    everywhere = (-math.inf, -math.inf, math.inf, math.inf)
    corners = [(area.min_x, area.min_y, area.max_x, area.max_y) if area else everywhere for area in areas]
    return np.array(corners, dtype=float).reshape(-1, 4)


def overlaps(boxes: NDArray[np.float64], areas: NDArray[np.float64], tolerance: float = TOLERANCE) -> NDArray[np.bool_]:
    """(box, area): whether they overlap by more than the tolerance. Both are given by their corners."""
    x, y = (
        (boxes[:, axis, None] < areas[:, axis + 2] - tolerance)
        & (boxes[:, axis + 2, None] > areas[:, axis] + tolerance)
        for axis in (0, 1)
    )
    return np.asarray(x & y)


def gaps_between(boxes: NDArray[np.float64], areas: NDArray[np.float64]) -> NDArray[np.float64]:
    """(box, area, axis): the gap between them, which is negative where they are level. Both are given by corners."""
    return np.asarray(np.maximum(areas[:, :2] - boxes[:, None, 2:], boxes[:, None, :2] - areas[:, 2:]))


def covered_area(boxes: NDArray[np.float64]) -> float:
    """The area of their union. They are given by their corners."""
    if not len(boxes):
        return 0.0
    xs, ys = np.unique(boxes[:, ::2]), np.unique(boxes[:, 1::2])
    cells = np.zeros((len(xs) - 1, len(ys) - 1), dtype=bool)
    for x, y in zip(np.searchsorted(xs, boxes[:, ::2]), np.searchsorted(ys, boxes[:, 1::2]), strict=True):
        cells[slice(*x), slice(*y)] = True
    return float(np.einsum("x,xy,y", np.diff(xs), cells, np.diff(ys)))
