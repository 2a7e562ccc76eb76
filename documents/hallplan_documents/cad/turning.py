"""Finds the angle by which a plan is turned as a whole."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from hallplan_documents.cad.layers import DEPARTMENT_ROLES, Role
from hallplan_documents.cad.shapes import FloorPlan, Shape

# In degrees.
_PARALLEL = 0.05
# The shares of the walls' length, and of the departments' edges, that must run along the turned axes.
_OF_WALLS = 0.8
_OF_DEPARTMENTS = 0.5


def rotation_of(plan: FloorPlan) -> float:
    """Degrees from -45 to 45, or 0 unless the building and most of its departments are turned alike."""
    departments = plan.of(*DEPARTMENT_ROLES)
    angles, lengths = _edges(plan.of(Role.HALL) or plan.of(Role.WALLS) or departments)
    if not lengths.any():
        return 0.0
    # Four times an angle is the same for all four sides of a rectangle.
    rough = float(np.angle((lengths * np.exp(4j * np.radians(angles))).sum(), deg=True) / 4)
    offsets = _offsets(angles, rough)
    order = np.argsort(offsets)
    middle = order[np.searchsorted(np.cumsum(lengths[order]), lengths.sum() / 2)]
    rotation = round(float(_offsets(angles, 0)[middle]), 9)
    if abs(rotation) <= _PARALLEL or _share_along(angles, lengths, rotation) < _OF_WALLS:
        return 0.0
    return rotation if not departments or _share_along(*_edges(departments), rotation) >= _OF_DEPARTMENTS else 0.0


def _edges(shapes: Sequence[Shape]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The direction and the length of each straight piece."""
    lines = shapely.get_parts([shape.edges for shape in shapes])
    points, line = shapely.get_coordinates(lines, return_index=True)
    moves = np.diff(points, axis=0)[line[1:] == line[:-1]]
    return np.degrees(np.arctan2(moves[:, 1], moves[:, 0])), np.hypot(moves[:, 0], moves[:, 1])


def _offsets(angles: NDArray[np.float64], rotation: float) -> NDArray[np.float64]:
    return (angles - rotation + 45) % 90 - 45


def _share_along(angles: NDArray[np.float64], lengths: NDArray[np.float64], rotation: float) -> float:
    return float(lengths[np.abs(_offsets(angles, rotation)) <= _PARALLEL].sum() / (lengths.sum() or 1))
