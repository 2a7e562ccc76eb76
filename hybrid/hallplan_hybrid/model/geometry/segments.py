"""Line segments that run along an axis, as walls and the centre lines of aisles do."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.shapes import Point
from hallplan_hybrid.model.problem import TOLERANCE


def snapped(points: Sequence[Point]) -> NDArray[np.float64]:
    """(point, axis), with coordinates that differ only by rounding made equal, so that `==` can compare them."""
    result = np.array(points, dtype=float).reshape(-1, 2)
    for column in result.T:
        values, places = np.unique(column, return_inverse=True)
        is_first = np.diff(values, prepend=-np.inf) > TOLERANCE
        column[:] = values[is_first][np.cumsum(is_first) - 1][places]
    return result


def meetings(segments: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Of (segment, end, axis): the pairs that touch, as (pair, [earlier, later]), and the segment that each shares."""
    low, high = segments.min(axis=1), segments.max(axis=1)
    reaches = (low[:, None, 0] <= high[:, 0]) & (low[:, None, 1] <= high[:, 1])
    pairs = np.argwhere(np.triu(reaches & reaches.T, 1))
    return pairs, np.stack([low[pairs].max(axis=1), high[pairs].min(axis=1)], axis=1)
