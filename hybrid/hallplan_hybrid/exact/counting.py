"""What sums of sizes prove without any search."""

from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.problem import TOLERANCE

_MAX_ZONES = 50


def room_for(plant: ProblemArrays, members: Integers) -> Floats:
    """The length and depth of the area in which the members may stand."""
    return np.asarray(plant.high[members].max(axis=0) - plant.low[members].min(axis=0))


def most_stacked(plant: ProblemArrays, members: Integers, axis: int) -> int:
    """How many of the members fit one behind another along an axis. Along y, that limits the number of rows."""
    padding = plant.padding(members)[:, axis]
    filled = np.cumsum(np.sort(plant.least_size[members, axis] + padding - TOLERANCE))
    fitting = int((filled <= room_for(plant, members)[axis] + padding.max() + 2 * TOLERANCE).sum())
    return min(fitting, plant.max_rows) if axis == 1 and plant.max_rows else fitting


def padded_area(plant: ProblemArrays, members: Integers, padding: Floats) -> float:
    """The least floor that the members cover when each is grown by its padding."""
    upright = (plant.size[members] + padding).prod(axis=1)
    turned = (plant.size[members, ::-1] + padding).prod(axis=1)
    return float(np.where(plant.rotatable[members], np.minimum(upright, turned), upright).sum())


def is_overfull(plant: ProblemArrays) -> bool:
    """Whether some department, or those of some zone, or all of them, plainly cannot fit."""
    room = plant.high - plant.low + 2 * TOLERANCE
    fits = (plant.size <= room).all(axis=1) | plant.rotatable & (plant.size[:, ::-1] <= room).all(axis=1)
    return not fits[plant.movable].all() or any(_overfills(plant, members) for members in zone_groups(plant))


def zone_groups(plant: ProblemArrays) -> Iterator[Integers]:
    """The movable departments that are confined to each of the most used areas, and then all of them."""
    movable = plant.movable
    areas, users = np.unique(np.hstack([plant.low, plant.high])[movable], axis=0, return_counts=True)
    for area in areas[np.argsort(-users, kind="stable")[:_MAX_ZONES]]:
        members = movable[((plant.low[movable] >= area[:2]) & (plant.high[movable] <= area[2:])).all(axis=1)]
        if len(members) < len(movable):
            yield members
    if len(movable):
        yield movable


def _overfills(plant: ProblemArrays, members: Integers) -> bool:
    padding = plant.padding(members) - TOLERANCE
    room = room_for(plant, members) + padding.max(axis=0) + 3 * TOLERANCE
    in_line = (plant.least_size[members] + padding).sum(axis=0)
    return padded_area(plant, members, padding) > room.prod() or any(
        in_line[axis] > room[axis] * most_stacked(plant, members, 1 - axis) for axis in (0, 1)
    )
