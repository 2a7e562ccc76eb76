"""The floor inside a hall's walls, and those walls."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.footprints import OUTWARD, overlaps
from hallplan_hybrid.model.geometry.outline import cut_outs, walls_of
from hallplan_hybrid.model.problem import TOLERANCE, Hall


class Floor:
    """Boxes are given by their corners, and sides count from the west anticlockwise."""

    def __init__(self, hall: Hall) -> None:
        self._hall = hall
        margins = np.array([hall.margin_x, hall.margin_y] * 2, dtype=float)
        #: By side.
        self.margins = np.maximum(margins, 0)
        #: The box around it. A diagnosis takes a wall away by a negative margin.
        self.box = np.array([0, 0, hall.length, hall.depth]) - np.minimum(margins, 0) * OUTWARD
        self.cut_outs = cut_outs(hall)

    def holds(self, boxes: NDArray[np.float64], tolerance: float = TOLERANCE) -> NDArray[np.bool_]:
        """By box: whether it lies inside the walls."""
        in_box = ((boxes - self.box) * OUTWARD <= tolerance).all(axis=1)
        return np.asarray(in_box & ~overlaps(boxes, self.cut_outs, tolerance).any(axis=1))

    def holds_points(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """By point: whether it lies inside the walls, or on one."""
        corners = points[:, None] + 2 * TOLERANCE * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
        probes = np.tile(corners.reshape(-1, 2), 2)
        return np.asarray(self.holds(probes, 0.0).reshape(-1, 4).any(axis=1))

    @cached_property
    def walls(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Each straight wall as a box of no thickness, and the side of the floor that it bounds."""
        ends = walls_of(self._hall)
        heading = np.sign(ends[:, 1] - ends[:, 0])
        ends = ends[heading.any(axis=1)]
        heading = heading[heading.any(axis=1)]
        corners = ends[(heading != np.roll(heading, 1, axis=0)).any(axis=1), 0]
        following = np.roll(corners, -1, axis=0)
        is_anticlockwise = (corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]).sum() > 0
        # Going round anticlockwise, the outside is on the right.
        dx, dy = ((following - corners) if is_anticlockwise else (corners - following)).T
        sides = np.select([dy < 0, dx > 0, dy > 0], [0, 1, 2], 3)
        return np.hstack([np.minimum(corners, following), np.maximum(corners, following)]), sides
