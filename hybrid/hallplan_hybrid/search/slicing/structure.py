"""Whether a slicing tree can stand for a problem, its leaves, and how full they make the hall."""

from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.features import BARE_FLOOR, FREEDOMS, SCORING, Feature, Features
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.data.search_data import between_pairs
from hallplan_hybrid.search.slicing.records import MAX_LEAVES

SUPPORTS = (
    (BARE_FLOOR - {Feature.ROWS, Feature.ROW_LIMIT})
    | FREEDOMS
    | SCORING
    | {Feature.OUTLINE, Feature.KEEP_OUTS, Feature.AISLES, Feature.ZONES, Feature.ACCESS, Feature.FIXED}
    | {Feature.PINS}
)
# An obstacle gets a leaf if it is at least this share of the mean department.
_LARGE_OBSTACLE = 0.2


@dataclass(frozen=True)
class Leaves:
    """The movable departments and then the large obstacles. Each is padded by the usual clearance."""

    #: (axis): the padding, and the corner and the sides of the root's cell.
    pad: Floats
    low: Floats
    room: Floats
    #: (leaf): with its padding.
    areas: Floats
    #: (leaf, axis): without it.
    least_sides: Floats
    #: (large obstacle, axis): the corners of its part inside the walls.
    obstacle_low: Floats
    obstacle_high: Floats
    #: The share of the hall that is taken, with clearances.
    fill: float


def find_leaves(problem: Problem, features: Features) -> Leaves | None:
    """None where there would be too few or too many, or a rule that a tree cannot keep."""
    unfixed = sum(department.fixed is None for department in problem.departments)
    if not features <= SUPPORTS or unfixed - len(problem.pins) > MAX_LEAVES:
        return None
    arrays = ProblemArrays(problem)
    movable = arrays.movable
    count = len(movable)
    if not 1 < count <= MAX_LEAVES:
        return None
    pad = np.array([np.median(between_pairs(gaps[np.ix_(movable, movable)])) for gaps in arrays.clearance])
    low, high = arrays.low[movable].min(axis=0), arrays.high[movable].max(axis=0)
    centres = arrays.anchor[: arrays.count][arrays.fixed]
    halves = arrays.size[arrays.fixed] / 2
    starts = np.concatenate([arrays.keep_outs[:, :2], centres - halves]).clip(low, high)
    ends = np.concatenate([arrays.keep_outs[:, 2:], centres + halves]).clip(low, high)
    covered = (ends - starts).prod(axis=1)
    sides = arrays.size[movable]
    large = covered > _LARGE_OBSTACLE * sides.prod(axis=1).mean()
    if count + large.sum() > MAX_LEAVES:
        return None
    obstacle_sides = ends - starts
    # A keep-out needs no clearance, so its cell is no larger than itself.
    obstacle_sides[: len(arrays.keep_outs)] -= pad
    areas = np.maximum(np.concatenate([sides, obstacle_sides[large]]) + pad, 1e-9).prod(axis=1)
    least = np.where(arrays.flexible[:, None], arrays.shortest_side[:, None], arrays.size)[movable]
    room = np.maximum(high - low, 1e-9) + pad
    fill = float((areas.sum() + covered[~large].sum()) / room.prod())
    return Leaves(
        pad, low, room, areas, np.concatenate([least, obstacle_sides[large]]), starts[large], ends[large], fill
    )
