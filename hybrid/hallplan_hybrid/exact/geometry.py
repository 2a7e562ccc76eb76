"""Centre lines, and the room that groups of departments have and need."""

from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.exact.shapes import least_area
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.problem import TOLERANCE


def line_numbers(y: Floats) -> Integers:
    """The number of each value's centre line, from the south."""
    order = np.argsort(y, kind="stable")
    numbers = np.zeros(len(y), dtype=np.int64)
    numbers[order[1:]] = np.cumsum(np.diff(y[order]) > TOLERANCE)
    return numbers


def room_for(arrays: ProblemArrays, members: Integers) -> Floats:
    """The length and depth of the area in which the members may stand."""
    return np.asarray(arrays.high[members].max(axis=0) - arrays.low[members].min(axis=0))


def most_stacked(arrays: ProblemArrays, members: Integers, axis: int) -> int:
    """How many of the members fit one behind another along an axis. Along y, that limits the number of rows."""
    padding = arrays.padding(members)[:, axis]
    filled = np.cumsum(np.sort(arrays.least_size[members, axis] + padding - TOLERANCE))
    fitting = int((filled <= room_for(arrays, members)[axis] + padding.max() + 2 * TOLERANCE).sum())
    return min(fitting, arrays.max_rows) if axis == 1 and arrays.max_rows else fitting


def padded_areas(arrays: ProblemArrays, members: Integers, padding: Floats) -> Floats:
    """The least area that each member covers when it is grown by its padding."""
    upright = (arrays.size[members] + padding).prod(axis=1)
    rotated = (arrays.size[members, ::-1] + padding).prod(axis=1)
    covered = np.where(arrays.rotatable[members], np.minimum(upright, rotated), upright)
    for place in np.flatnonzero(arrays.flexible[members]):
        item = members[place]
        x, y = padding[place]
        area = least_area(arrays.problem.departments[item])
        shortest = arrays.least_size[item, 0]
        # (w + x)(d + y) with w d = area: the mixed terms are least when equal, or at the longest side if negative.
        mixed = 2 * np.sqrt(area * max(x, 0) * max(y, 0))
        lost = -(min(x, 0) + min(y, 0)) * area / max(shortest, TOLERANCE**2)
        covered[place] = max(0, area + x * y + mixed - lost)
    return np.asarray(covered)


def zone_groups(arrays: ProblemArrays) -> Iterator[Integers]:
    """The movable departments that are confined to each of the most used areas, and then all of them."""
    movable = arrays.movable
    areas, users = np.unique(np.hstack([arrays.low, arrays.high])[movable], axis=0, return_counts=True)
    for area in areas[np.argsort(-users, kind="stable")[: FEASIBILITY.most_zones]]:
        members = movable[((arrays.low[movable] >= area[:2]) & (arrays.high[movable] <= area[2:])).all(axis=1)]
        if len(members) < len(movable):
            yield members
    if len(movable):
        yield movable
