"""What a distance is, for flows and for relationships.

The scorer measures with these functions. The kernels and CP-SAT restate them in their own arithmetic, so that the
checker can catch either, and tests hold both to this module.
"""

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.problem import TOLERANCE, Curve, Handling, Problem

#: `Curve.BANDS` cuts `maxDistance` into this many equal bands.
BANDS = 6


def rectilinear(travel: NDArray[np.float64]) -> NDArray[np.float64]:
    """The unweighted length of each (dx, dy)."""
    return np.asarray(np.abs(travel).sum(axis=-1))


def direction_weights(handling: Handling) -> NDArray[np.float64]:
    """(axis, [rising, falling]): east and west, then north and south."""
    return np.array([[handling.east, handling.west], [handling.north, handling.south]], dtype=float)


def directed_distance(handling: Handling, travel: NDArray[np.float64]) -> NDArray[np.float64]:
    """The weighted distance of each (dx, dy) from a source to a target, as the part that falls to each axis."""
    rising, falling = direction_weights(handling).T
    return np.asarray(np.abs(travel) * np.where(travel > 0, rising, falling))


def euclidean_parts(directed: NDArray[np.float64]) -> NDArray[np.float64]:
    """The straight length of each `directed_distance`, shared between the axes as the squares are."""
    length = np.hypot(directed[..., :1], directed[..., 1:])
    return np.asarray(directed * np.divide(directed, length, out=np.zeros_like(directed), where=length > 0))


def is_backflow(handling: Handling, travel: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether each (dx, dy) runs the dearer way along each axis."""
    rising, falling = direction_weights(handling).T
    return np.asarray(np.where(travel > 0, rising > falling, falling > rising))


def closeness_factor(problem: Problem, distance: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of a relationship's value that it earns at each rectilinear distance."""
    reach = problem.max_distance
    if problem.closeness.curve is Curve.LINEAR:
        return np.asarray(1 - np.minimum(distance, reach) / reach)
    limits_passed = np.searchsorted(reach * np.arange(1, BANDS) / BANDS, distance - TOLERANCE, side="left")
    return np.asarray((BANDS - 1 - limits_passed) / (BANDS - 1))
