"""Whether a problem has the structure of a lattice, and its cells."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, ProblemArrays
from hallplan_hybrid.model.features import BARE_FLOOR, Feature, Features
from hallplan_hybrid.model.objectives import HANDLING_OBJECTIVES, Objective
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.data.search_data import most_rows, pair_gaps
from hallplan_hybrid.search.kernels.records import EPSILON, X, Y

# Zones and clearances are supported only where they are alike for all, and turns only where they change nothing.
SUPPORTS = BARE_FLOOR | {
    Feature.FREE_ARRANGEMENT,
    Feature.TURNS,
    Feature.ZONES,
    Feature.OUTLINE,
    Feature.KEEP_OUTS,
    Feature.AISLES,
    Feature.RECTILINEAR_FLOWS,
    Feature.DIRECTION_WEIGHTS,
    Feature.BAND_CLOSENESS,
    Feature.LINEAR_CLOSENESS,
    Feature.CURRENT_LAYOUT,
    Feature.SCENARIOS,
}
# The objectives that its kernel keeps right: area only because it cannot change where every cell is taken.
_OBJECTIVES = {*HANDLING_OBJECTIVES, Objective.CLOSENESS, Objective.ENVELOPE_AREA}
# Past this the table's updates cost more than sparse moves do.
_MOST_DEPARTMENTS = 400


@dataclass(frozen=True)
class Lattice:
    """The places that a department can take."""

    #: The x of each column and the y of each row.
    lines: tuple[Floats, Floats]
    #: (column, row)
    free: Flags
    #: Whether the hall is so full that there is no row layout off the lattice.
    is_complete: bool


def has_one_size(problem: Problem) -> bool:
    """Whether all departments have the same length and depth."""
    return len({(item.length, item.depth) for item in problem.departments}) == 1


def find_lattice(problem: Problem, features: Features, scored: Collection[Objective]) -> Lattice | None:
    """A lattice, if departments differ only in their flows and relationships, and the objectives split by axis."""
    count = len(problem.departments)
    if not features <= SUPPORTS or not _OBJECTIVES.issuperset(scored):
        return None
    if not 2 < count <= _MOST_DEPARTMENTS or not has_one_size(problem):
        return None
    arrays = ProblemArrays(problem)
    gaps = np.array(pair_gaps(arrays))
    has_one_box = not (np.ptp(arrays.low, axis=0).any() or np.ptp(arrays.high, axis=0).any())
    if arrays.rotatable.any() or not has_one_box or np.ptp(gaps, axis=1).any():
        return None
    size = arrays.size[0]
    low, high = arrays.low[0], arrays.high[0]
    pitch = size + gaps[:, 0]
    room = (high - low + gaps[:, 0]) / pitch
    cells = np.minimum(np.floor(room + EPSILON), (count, most_rows(arrays)))
    if cells.min() < 1:
        return None
    if not len(arrays.keep_outs):
        # A compact layout never needs all of a roomy hall.
        cells = np.minimum(cells, np.maximum(1.5 * np.ceil(count / cells[::-1]) + 2, 2 * count**0.5)).astype(int)
    x, y = (low[axis] + size[axis] / 2 + pitch[axis] * np.arange(cells[axis]) for axis in (X, Y))
    start = arrays.keep_outs[:, :2] - size / 2 + EPSILON
    end = arrays.keep_outs[:, 2:] + size / 2 - EPSILON
    covers_x = (start[:, X] < x[:, None]) & (x[:, None] < end[:, X])
    covers_y = (start[:, Y] < y[:, None]) & (y[:, None] < end[:, Y])
    free = ~(covers_x @ covers_y.T)
    if not count <= free.sum() <= 8 * count or (Objective.ENVELOPE_AREA in scored and free.sum() > count):
        return None
    closeness_splits = Feature.LINEAR_CLOSENESS in features and problem.max_distance >= np.ptp(x) + np.ptp(y)
    if Objective.CLOSENESS in scored and len(arrays.relationship_value) and not closeness_splits:
        return None
    return Lattice((x, y), free, bool(free.sum() == count and np.allclose(room, cells)))
