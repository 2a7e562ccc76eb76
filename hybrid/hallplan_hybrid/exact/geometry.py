"""Centre lines, and what sums of sizes prove without any search."""

from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.exact.assumptions import Assumption
from hallplan_hybrid.exact.parameters import FEASIBILITY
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


def padded_area(arrays: ProblemArrays, members: Integers, padding: Floats) -> float:
    """The least area that the members cover when each is grown by its padding."""
    upright = (arrays.size[members] + padding).prod(axis=1)
    rotated = (arrays.size[members, ::-1] + padding).prod(axis=1)
    return float(np.where(arrays.rotatable[members], np.minimum(upright, rotated), upright).sum())


def is_overfull(arrays: ProblemArrays) -> bool:
    """Whether some department, or those of some zone, or all of them, plainly cannot fit."""
    if not Assumption.RIGID_SHAPES.holds(arrays):
        return False
    room = arrays.high - arrays.low + 2 * TOLERANCE
    fits = (arrays.size <= room).all(axis=1) | arrays.rotatable & (arrays.size[:, ::-1] <= room).all(axis=1)
    return not fits[arrays.movable].all() or any(_overfills(arrays, members) for members in zone_groups(arrays))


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


def _overfills(arrays: ProblemArrays, members: Integers) -> bool:
    padding = arrays.padding(members) - TOLERANCE
    room = room_for(arrays, members) + padding.max(axis=0) + 3 * TOLERANCE
    in_line = (arrays.least_size[members] + padding).sum(axis=0)
    lanes = [most_stacked(arrays, members, axis) for axis in (1, 0)]
    return bool(padded_area(arrays, members, padding) > room.prod() or (in_line > room * lanes).any())
