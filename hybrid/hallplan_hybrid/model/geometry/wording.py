"""Lengths, places and sizes as sentences give them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.problem import Department

_MOST_NAMED = 6


def metres(value: float) -> str:
    """A length for a sentence, with just enough digits to show that it is not zero."""
    digits = 3 if abs(value) >= 0.001 else 7
    return f"{value + 0.0:.{digits}f}".rstrip("0").rstrip(".") + " m"


def span(area: Rectangle) -> str:
    """Such as "x 0 to 4, y 2 to 6"."""
    return f"x {area.min_x:g} to {area.max_x:g}, y {area.min_y:g} to {area.max_y:g}"


def sized(department: Department) -> str:
    """Its label, with its size in brackets."""
    if not department.area:
        return f"{department.label} [{department.length:g} x {department.depth:g} m]"
    limits = [f"{department.area:g} m²"]
    if department.ratio_limit < math.inf:
        limits.append(f"ratio at most {department.ratio_limit:g}")
    if department.min_side:
        limits.append(f"sides at least {department.min_side:g} m")
    return f"{department.label} [{', '.join(limits)}]"


def either(names: Sequence[str]) -> str:
    """Such as "a, b or c". A long list is cut short."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"]
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def coordinates(point: Sequence[float] | NDArray[np.float64]) -> str:
    """A point for a sentence."""
    return f"({point[0] + 0.0:.10g}, {point[1] + 0.0:.10g})"
