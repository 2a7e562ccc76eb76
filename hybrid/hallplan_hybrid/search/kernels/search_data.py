"""A problem as the kernels take it, and the way between genomes and layouts."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.distance import direction_weights
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Curve
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.records import (
    CLEAR_X,
    FLOW,
    GENES,
    ORIENTATION,
    Genome,
    Record,
    Records,
    SearchData,
    X,
    Y,
)

# Dense loops run over a multiple of this many points, so that none is left to the slow scalar tail.
_VECTOR = 16
# A dense loop is about this many times faster per pair than a sparse one.
_DENSE_GAIN = 5
_MOST_CELLS_PER_SIDE = 128


class Numbering:
    """Kernels number movable departments first. This maps between their order and the problem's."""

    def __init__(self, arrays: ProblemArrays) -> None:
        self.arrays = arrays
        docks = np.arange(arrays.count, len(arrays.anchor))
        self.order: Integers = np.concatenate([arrays.movable, np.flatnonzero(arrays.fixed), docks])
        self.point: Integers = np.argsort(self.order)

    def layout(self, genome: Genome) -> Layout:
        genes = np.zeros((GENES, self.arrays.count))
        # Rounding hides the noise of sums, and stays far inside the rules' tolerance.
        genes[:, self.arrays.movable] = genome.round(9)
        return self.arrays.layout(genes[X], genes[Y], genes[ORIENTATION] > 0)

    def genome(self, layout: Layout) -> Genome:
        """What the layout leaves out has NaN for its centre."""
        given = self.arrays.arrays_of(layout)
        genes = np.vstack([given.centre.T, given.rotated & self.arrays.rotatable])
        return np.ascontiguousarray(genes[:, self.arrays.movable])


def build_search_data(numbering: Numbering, objectives: Sequence[Objective]) -> SearchData:
    """Objectives that are not asked for are left out, and are 0 for every layout."""
    arrays, order = numbering.arrays, numbering.order
    movable, count, total = len(arrays.movable), arrays.count, len(order)
    if total > records.MAX_POINTS - _VECTOR:
        raise ValueError(f"The search holds {records.MAX_POINTS - _VECTOR} departments and docks, not {total}.")
    padded = -(-total // _VECTOR) * _VECTOR
    pairs, values, points = np.zeros((FLOW + 1, total, padded)), np.zeros((total, total)), _points(numbering)
    pairs[:FLOW, :count, :count] = arrays.clearance[:, order[:count]][:, :, order[:count]]
    if Objective.HANDLING_COST in objectives:
        source, target = numbering.point[arrays.flow_ends].T
        pairs[FLOW, source, target] = arrays.flow_weight
        points["inflow"] = pairs[FLOW, :, :total].sum(axis=0) - pairs[FLOW].sum(axis=1)
        pairs[FLOW, :, :total] += pairs[FLOW, :, :total].T.copy()
    if Objective.CLOSENESS in objectives:
        first, second = numbering.point[arrays.relationship_ends].T
        values[first, second] = values[second, first] = arrays.relationship_value
    hall = _hall(arrays)
    hall["movable"], hall["points"], hall["padded_points"] = movable, total, padded
    hall["total_value"], hall["searched"][list(objectives)] = values.sum() / 2, 1
    hall["dense"] = np.count_nonzero(pairs[FLOW]) * _DENSE_GAIN > total * (padded + _VECTOR)
    hall["spacing"] = points["length"][:movable].mean() + np.median(between_pairs(pairs[CLEAR_X, :movable, :movable]))
    links, starts = adjacency_lists([pairs[FLOW], values])
    points["flows"], points["relationships"], points["links_end"] = starts[:-1:2], starts[1::2], starts[2::2]
    obstacles = _obstacles(arrays, points[movable:count])
    return SearchData(hall, points, links, pairs, obstacles, _cells(arrays, hall, points[:movable], pairs, obstacles))


def smallest_sides(departments: Records) -> Floats:
    """(axis, department): the least that each can measure along x and along y."""
    sides = np.array([departments["length"], departments["depth"]])
    return np.where(departments["rotatable"], sides.min(axis=0), sides)


def between_pairs(matrix: Floats) -> Floats:
    """The entries above the diagonal, or a single 0."""
    return matrix[np.triu_indices(len(matrix), 1)] if len(matrix) > 1 else np.zeros(1)


def adjacency_lists(matrices: list[Floats]) -> tuple[Records, Integers]:
    """Each point's non-zero entries, one matrix after another, and where each of those lists starts."""
    entries = [np.nonzero(matrix) for matrix in matrices]
    keys = np.concatenate([owner * len(matrices) + kind for kind, (owner, _) in enumerate(entries)])
    order = np.argsort(keys, kind="stable")
    links = np.zeros(len(keys), records.LINK)
    links["other"] = np.concatenate([other for _, other in entries])[order]
    links["weight"] = np.concatenate([matrix[entry] for matrix, entry in zip(matrices, entries, strict=True)])[order]
    return links, np.searchsorted(keys[order], np.arange(len(matrices[0]) * len(matrices) + 1))


def _points(numbering: Numbering) -> Records:
    arrays, order = numbering.arrays, numbering.order
    points = np.zeros(len(order), records.POINT)
    departments, listed = points[: arrays.count], order[: arrays.count]
    departments["length"], departments["depth"] = arrays.size[listed].T
    departments["west"], departments["south"] = arrays.low[listed].T
    departments["east"], departments["north"] = arrays.high[listed].T
    departments["rotatable"] = arrays.rotatable[listed]
    points["x"], points["y"] = arrays.anchor[order].T
    return points


def _hall(arrays: ProblemArrays) -> Record:
    problem, hall = arrays.problem, np.zeros(1, records.HALL)[0]
    rising, falling = direction_weights(problem.handling).T
    (hall["rate_x"], hall["rate_y"]), (hall["drift_x"], hall["drift_y"]) = (
        (rising + falling) / 2,
        (rising - falling) / 2,
    )
    hall["max_distance"], hall["linear"] = problem.max_distance, problem.closeness.curve is Curve.LINEAR
    centres, halves = arrays.anchor[: arrays.count][arrays.fixed], arrays.size[arrays.fixed] / 2
    hall["fixed_west"], hall["fixed_south"] = (centres - halves).min(axis=0, initial=np.inf)
    hall["fixed_east"], hall["fixed_north"] = (centres + halves).max(axis=0, initial=-np.inf)
    return hall


def _obstacles(arrays: ProblemArrays, fixed: Records) -> Records:
    areas = arrays.keep_outs
    obstacles = np.zeros(len(areas) + len(fixed), records.OBSTACLE)
    for axis, (centre, half, size) in enumerate((("x", "half_x", "length"), ("y", "half_y", "depth"))):
        obstacles[centre] = np.concatenate([(areas[:, axis + 2] + areas[:, axis]) / 2, fixed[centre]])
        obstacles[half] = np.concatenate([areas[:, axis + 2] - areas[:, axis], fixed[size]]) / 2
    obstacles["department"] = np.concatenate([np.full(len(areas), -1), np.arange(len(arrays.movable), arrays.count)])
    return obstacles


def _cells(
    arrays: ProblemArrays, hall: Record, departments: Records, pairs: Floats, obstacles: Records
) -> np.typing.NDArray[np.int32]:
    extent = np.array([arrays.problem.hall.length, arrays.problem.hall.depth])
    sides = np.array([departments["length"], departments["depth"]])
    largest = np.where(departments["rotatable"], sides.max(axis=0), sides).max(axis=1)
    # The cap keeps the lists short where there are thousands of obstacles and each reaches most cells.
    most = min(_MOST_CELLS_PER_SIDE, int((4e6 / max(1, len(obstacles))) ** 0.5))
    scale = hall["cell_scale"] = min(3 / hall["spacing"], most / extent.max())
    shape = hall["cell_columns"], hall["cell_rows"] = (extent * scale).astype(int) + 1
    within = []
    for axis, (centre, half) in enumerate((("x", "half_x"), ("y", "half_y"))):
        clearance = pairs[axis, : len(departments)].max(axis=0)[obstacles["department"]]
        reach = obstacles[half] + largest[axis] / 2 + np.where(obstacles["department"] >= 0, clearance, 0)
        first, last = (np.clip(np.floor((obstacles[centre] + r) * scale), 0, shape[axis] - 1) for r in (-reach, reach))
        lines = np.arange(shape[axis])[:, None]
        within.append((first <= lines) & (lines <= last))
    cell, obstacle = np.nonzero((within[Y][:, None] & within[X][None]).reshape(shape.prod(), len(obstacles)))
    offsets = np.searchsorted(cell, np.arange(shape.prod() + 1)) + shape.prod() + 1
    return np.concatenate([offsets, obstacle]).astype(np.int32)
