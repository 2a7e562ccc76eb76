"""The pieces of floor that a violation points at. Boxes are given by their corners, and sides count from the west."""

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.footprints import OUTWARD
from hallplan_hybrid.model.geometry.shapes import Rectangle

_Floats = NDArray[np.float64]


def region_of(box: _Floats) -> Rectangle:
    """The box itself."""
    return Rectangle(*box.tolist())


def region_between(box: _Floats, other: _Floats) -> Rectangle:
    """Along each axis, what the two share or else the gap between them."""
    low = np.maximum(box[:2], other[:2])
    high = np.minimum(box[2:], other[2:])
    return region_of(np.concatenate([np.minimum(low, high), np.maximum(low, high)]))


def region_along(box: _Floats, side: int, depth: float) -> Rectangle:
    """The strip of the box that lies along that side and is that deep, or the whole box if that is less."""
    strip = box.copy()
    opposite = (side + 2) % 4
    strip[opposite] = box[side] - OUTWARD[side] * min(depth, abs(box[side] - box[opposite]))
    return region_of(strip)
