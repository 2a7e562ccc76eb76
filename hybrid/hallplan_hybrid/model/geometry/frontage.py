"""The sides of the roads, along which departments can stand, and how much of them the departments want."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.aisles import aisle_areas, road_areas
from hallplan_hybrid.model.geometry.floor import Floor
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, corners_of
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.problem import TOLERANCE, Department, Problem, Space

# The floor behind a roadside is measured at this many spots along it.
_SAMPLES = 128


class Roadside(NamedTuple):
    """One side of one road."""

    #: The road's place among the roads.
    road: int
    #: The side that a department which stands there turns to the road, from the west anticlockwise.
    side: int
    #: Where the road's edge lies, and where the road starts and ends.
    edge: float
    low: float
    high: float
    #: At evenly spaced spots along it: how deep the free floor behind the edge is.
    depths: NDArray[np.float64]

    def length_for(self, depth: float) -> float:
        """About how much of it has floor that deep behind it."""
        return float((self.high - self.low) * (self.depths >= depth - TOLERANCE).mean())


def roadsides(problem: Problem) -> Iterator[Roadside]:
    """Both sides of each road."""
    floor = Floor(problem.hall)
    fixed = Footprints.of(problem, EMPTY_LAYOUT)
    keep_outs = corners_of(item.area for item in problem.keep_outs)
    obstacles = np.concatenate([keep_outs, aisle_areas(problem), floor.cut_outs, fixed.corners[fixed.placed]])
    for road, area in enumerate(road_areas(problem)):
        axis = problem.roads[road].axis
        low, high = area[axis], area[axis + 2]
        spots = low + (np.arange(_SAMPLES) + 0.5) * (high - low) / _SAMPLES
        level = obstacles[(obstacles[:, axis] < high) & (obstacles[:, axis + 2] > low)]
        for away in (1 - axis, 3 - axis):
            sign = OUTWARD[away]
            behind = level[sign * (level[:, away] - area[away]) > TOLERANCE]
            is_hit = (behind[:, axis] <= spots[:, None]) & (spots[:, None] <= behind[:, axis + 2])
            limits = np.where(is_hit, sign * behind[:, away ^ 2], np.inf)
            depths = limits.min(axis=1, initial=sign * floor.box[away]) - sign * area[away]
            yield Roadside(road, away ^ 2, float(area[away]), float(low), float(high), depths.clip(0))


def least_depth(department: Department) -> float:
    """The shortest side that it can have."""
    if department.area:
        return max((department.area / department.ratio_limit) ** 0.5, department.min_side or 0)
    return min(department.length, department.depth)


def frontage_wanted(problem: Problem, department: Department) -> float:
    """About how much roadside it takes, with its half of the gaps to its neighbours."""
    space = department.space or Space()
    station = department.pick_up or department.drop_off
    length = least_depth(department)
    spaces = space.left, space.right
    if station and problem.handling.vehicle_width and not department.area:
        is_at_an_end = department.length / 2 - abs(station.x) < department.depth / 2 - abs(station.y)
        length = department.depth if is_at_an_end else department.length
        spaces = (space.front, space.back) if is_at_an_end else spaces
    clearance = max(department.clearance, min(problem.clearance.x, problem.clearance.y))
    return length + sum(max(clearance, side) for side in spaces) / 2
