"""The shapes that a department given by area may take."""

import math

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.problem import TOLERANCE, Department


def least_area(department: Department) -> float:
    """The least that rule SHAPE lets it cover, with its tolerances."""
    return max(department.area * (1 - TOLERANCE), max(0.0, (department.min_side or 0) - TOLERANCE) ** 2)


def longest_sides(arrays: ProblemArrays) -> Floats:
    """(department, axis): a longer side can be cut back about the centre, unless it is needed to reach something."""
    room = (arrays.high - arrays.low + 2 * TOLERANCE).clip(0)
    bounded = (arrays.least_size > 0) & ~arrays.must_reach[:, None]
    thinnest = np.divide(arrays.area[:, None], arrays.least_size, out=room.copy(), where=bounded)
    return np.asarray(np.minimum(room, thinnest))


def fits_in(department: Department, room: Floats) -> bool:
    """Whether some shape that rule SHAPE allows it fits in a box with these two sides."""
    short, long = sorted(room.tolist())
    if short <= 0 or short < (department.min_side or 0) - TOLERANCE:
        return False
    return bool(short * min(long, short * department.ratio_limit * (1 + TOLERANCE)) >= least_area(department))


def shape_near(arrays: ProblemArrays, item: int, ratio: float) -> Floats:
    """The allowed shape of least area whose length over depth is nearest to the ratio, inside its walls if one is."""
    area = float(arrays.area[item])
    shortest = float(arrays.shortest_side[item])
    room = (arrays.high[item] - arrays.low[item]).clip(shortest)
    length = min(max(math.sqrt(area * ratio), area / room[1]), room[0])
    length = min(max(length, shortest), area / shortest)
    return np.array([length, area / length])


def with_allowed_shapes(arrays: ProblemArrays, positions: LayoutArrays, members: Flags) -> LayoutArrays:
    """Each member whose shape breaks the rule gets the nearest that does not."""
    size = arrays.size_of(positions)
    for item in np.flatnonzero(members & ~arrays.keeps_shapes(positions, 1e-12)).tolist():
        length, depth = size[item].clip(TOLERANCE)
        size[item] = shape_near(arrays, item, length / depth)
    return positions._replace(size=size)


def stand_alike(arrays: ProblemArrays, first: LayoutArrays, second: LayoutArrays) -> Flags:
    """Who has the same turns and size in both."""
    same_size = (arrays.size_of(first) == arrays.size_of(second)).all(axis=1)
    return np.asarray((first.turns == second.turns) & same_size)
