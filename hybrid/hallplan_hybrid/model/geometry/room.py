"""How far a department can be shifted before it meets a wall, so that no advice sends it through one."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Axis, Correction
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, overlaps
from hallplan_hybrid.model.geometry.outline import cut_outs
from hallplan_hybrid.model.geometry.wording import metres
from hallplan_hybrid.model.problem import TOLERANCE, Problem, Wall

#: A side's axis is its number modulo 2, and the opposite side is 2 further on.
SIDES = ("west", "south", "east", "north")
WALLS = tuple(Wall[side.upper()] for side in SIDES)
#: (side, axis): a metre toward that side.
STEPS = np.array([(-1.0, 0.0), (0.0, -1.0), (1.0, 0.0), (0.0, 1.0)])


def axis_of(side: int) -> Axis:
    """The one along which that side is reached."""
    return Axis(side % 2)


class Room:
    """The margins count as part of the walls."""

    def __init__(self, problem: Problem) -> None:
        hall = problem.hall
        self._departments = problem.departments
        margin = np.array([hall.margin_x, hall.margin_y])
        self._inside = np.concatenate([margin, [hall.length, hall.depth] - margin])
        self._outside = cut_outs(hall) + np.concatenate([-margin, margin])

    def toward(self, side: int, boxes: Footprints, place: int) -> float:
        """The metres that it can go that way. A fixed department can go none."""
        if self._departments[place].fixed:
            return 0.0
        axis = side % 2
        across = 1 - side % 2
        sign = 1 if side >= 2 else -1
        low = boxes.centre[place] - boxes.size[place] / 2
        high = boxes.centre[place] + boxes.size[place] / 2
        front = sign * (high if side >= 2 else low)[axis]
        areas = self._outside
        in_line = (areas[:, across] < high[across] - TOLERANCE) & (areas[:, across + 2] > low[across] + TOLERANCE)
        is_ahead = sign * areas[:, side] > front - TOLERANCE
        near_edges = sign * areas[in_line & is_ahead, (side + 2) % 4]
        return max(0.0, float(near_edges.min(initial=sign * self._inside[side]) - front))

    def allows(self, side: int, distance: float, boxes: Footprints, place: int) -> bool:
        """Whether it can go that far."""
        return distance <= self.toward(side, boxes, place) + TOLERANCE

    def advice(self, side: int, distance: float, boxes: Footprints, place: int, otherwise: str) -> str:
        """The advice to go that way, unless a wall is in between."""
        if self.allows(side, distance, boxes, place):
            return f"Move it {metres(distance)} {SIDES[side]}."
        return otherwise

    def correction(self, boxes: Footprints, place: int, shifts: Iterable[NDArray[np.float64]]) -> Correction | None:
        """The shortest of the shifts that leaves a movable department inside the walls, if any does."""
        department = self._departments[place]
        if department.fixed:
            return None
        corners = boxes.corners_at(place)
        for dx, dy in sorted((shift.tolist() for shift in shifts), key=lambda shift: abs(shift[0]) + abs(shift[1])):
            box = corners + np.array([dx, dy, dx, dy])
            is_in_box = ((box - self._inside) * OUTWARD <= TOLERANCE).all()
            if is_in_box and not (len(self._outside) and overlaps(box[None], self._outside).any()):
                return Correction(department.id, dx + 0.0, dy + 0.0)
        return None
