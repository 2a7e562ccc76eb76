"""A problem as the kernels take it, and the way between genomes and layouts."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Arrangement, Curve
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.records import CLEAR_X, CLEAR_Y, FLOW, TURNED, Genome, Plant, Record, Records, X, Y

# Dense loops run over a multiple of this many points, so that none is left to the slow scalar tail.
_VECTOR = 16
# A dense loop is about this many times faster per pair than a sparse one.
_DENSE_GAIN = 5
_MOST_CELLS_PER_SIDE = 128


class Numbering:
    """Kernels number movable departments first. This maps between their order and the problem's."""

    def __init__(self, tables: ProblemArrays) -> None:
        self.tables = tables
        docks = np.arange(tables.count, len(tables.anchor))
        self.order: Integers = np.concatenate([tables.movable, np.flatnonzero(tables.fixed), docks])
        self.point: Integers = np.argsort(self.order)

    def layout(self, genome: Genome) -> Layout:
        columns = np.zeros((3, self.tables.count))
        # Rounding hides the noise of sums, and stays far inside the rules' tolerance.
        columns[:, self.tables.movable] = genome.round(9)
        return self.tables.layout(columns[X], columns[Y], columns[TURNED] > 0)

    def genome(self, layout: Layout) -> Genome:
        """What the layout leaves out is NaN."""
        genome = np.full((3, len(self.tables.movable)), np.nan)
        index = self.tables.problem.index
        for placement in layout:
            if placement.id in index and (point := self.point[index[placement.id]]) < genome.shape[1]:
                genome[:, point] = (
                    placement.x,
                    placement.y,
                    placement.rotated and self.tables.rotatable[self.order[point]],
                )
        return genome


def build_plant(numbering: Numbering, objectives: Sequence[Objective]) -> Plant:
    """Objectives that are not asked for are left out, and are 0 for every layout."""
    tables, order = numbering.tables, numbering.order
    movable, count, total = len(tables.movable), tables.count, len(order)
    if total > records.MAX_POINTS - _VECTOR or movable >= records.MAX_ROWS:
        raise ValueError(f"The search holds {records.MAX_ROWS - 1} movable departments; this problem has {movable}.")
    padded = -(-total // _VECTOR) * _VECTOR
    pairs = np.zeros((3, total, padded))
    pairs[:2, :count, :count] = tables.clearance[:, order[:count]][:, :, order[:count]]
    points = _points(numbering)
    values = np.zeros((total, total))
    if Objective.HANDLING_COST in objectives:
        source, target = numbering.point[tables.flow_ends].T
        pairs[FLOW, source, target] = tables.flow_weight
        points["inflow"] = pairs[FLOW, :, :total].sum(axis=0) - pairs[FLOW].sum(axis=1)
        pairs[FLOW, :, :total] += pairs[FLOW, :, :total].T.copy()
    if Objective.CLOSENESS in objectives:
        first, second = numbering.point[tables.relationship_ends].T
        values[first, second] = values[second, first] = tables.relationship_value
    hall = _hall(tables, points[:movable], pairs[:2, :movable, :movable])
    hall["movable"], hall["points"], hall["padded_points"] = movable, total, padded
    hall["total_value"], hall["with_area"] = values.sum() / 2, Objective.ENVELOPE_AREA in objectives
    hall["dense"] = np.count_nonzero(pairs[FLOW]) * _DENSE_GAIN > total * (padded + _VECTOR)
    far = _far_clearances(hall, points[:movable], pairs[:2, :movable, :movable])
    links = _links(points, [pairs[FLOW], values, *far])
    obstacles = _obstacles(tables, hall, points[:count])
    return Plant(hall, points, links, pairs, obstacles, _cells(tables, hall, points[:movable], pairs, obstacles))


def smallest_sides(departments: Records) -> Floats:
    """(axis, department): the least that each can measure along x and along y."""
    sides = np.array([departments["length"], departments["depth"]])
    return np.where(departments["rotatable"], sides.min(axis=0), sides)


def _points(numbering: Numbering) -> Records:
    tables, order = numbering.tables, numbering.order
    points = np.zeros(len(order), records.POINT)
    departments, listed = points[: tables.count], order[: tables.count]
    departments["length"], departments["depth"] = tables.size[listed].T
    departments["west"], departments["south"] = tables.low[listed].T
    departments["east"], departments["north"] = tables.high[listed].T
    departments["rotatable"] = tables.rotatable[listed]
    points["x"], points["y"] = tables.anchor[order].T
    return points


def _between_pairs(matrix: Floats) -> Floats:
    """The entries above the diagonal, or a single 0."""
    return matrix[np.triu_indices(len(matrix), 1)] if len(matrix) > 1 else np.zeros(1)


def _hall(tables: ProblemArrays, departments: Records, clearances: Floats) -> Record:
    problem, handling, count = tables.problem, tables.problem.handling, len(departments)
    hall = np.zeros(1, records.HALL)[0]
    hall["rate_x"], hall["drift_x"] = (handling.east + handling.west) / 2, (handling.east - handling.west) / 2
    hall["rate_y"], hall["drift_y"] = (handling.north + handling.south) / 2, (handling.north - handling.south) / 2
    hall["reach"], hall["linear"] = problem.max_distance, problem.closeness.curve is Curve.LINEAR
    hall["spacing"] = departments["length"].mean() + np.median(_between_pairs(clearances[CLEAR_X]))
    centres, halves = tables.anchor[: tables.count][tables.fixed], tables.size[tables.fixed] / 2
    hall["fixed_west"], hall["fixed_south"] = (centres - halves).min(axis=0, initial=np.inf)
    hall["fixed_east"], hall["fixed_north"] = (centres + halves).max(axis=0, initial=-np.inf)
    aisle = _between_pairs(clearances[CLEAR_Y]).min()
    depth = departments["north"].max() - departments["south"].min()
    fitting = int((depth + aisle) / (smallest_sides(departments)[Y].min() + aisle) + 1e-6)
    allowed = problem.max_rows if problem.arrangement is Arrangement.ROWS and problem.max_rows else count
    hall["max_rows"] = max(1, min(count, fitting, allowed, records.MAX_MEMBERS // count - 1))
    return hall


def _far_clearances(hall: Record, departments: Records, clearances: Floats) -> list[Floats]:
    """The clearances that decoding must check beyond a department's neighbours, for each axis."""
    sides = smallest_sides(departments).min(axis=1)
    # One department in between already keeps a pair this far apart.
    implied = [sides[axis] + 2 * _between_pairs(clearances[axis]).min() for axis in (X, Y)]
    # Rows are quickest to stack when their two tallest departments decide, so the few larger values count as far.
    falling = np.sort(_between_pairs(clearances[CLEAR_Y]))[::-1]
    hall["usual_y"] = min(implied[Y], falling[min(len(departments), len(falling) - 1)])
    far = [
        np.where(clearances[axis] > near, clearances[axis], 0)
        for axis, near in enumerate((implied[X], hall["usual_y"]))
    ]
    for matrix in far:
        np.fill_diagonal(matrix, 0)
    hall["has_far_x"], hall["has_far_y"] = far[X].any(), far[Y].any()
    return far


def _links(points: Records, matrices: list[Floats]) -> Records:
    """Each point's non-zero entries, one matrix after another. Sets the points' offsets."""
    entries = [np.nonzero(matrix) for matrix in matrices]
    keys = np.concatenate([owner * len(matrices) + kind for kind, (owner, _) in enumerate(entries)])
    order = np.argsort(keys, kind="stable")
    links = np.zeros(len(keys), records.LINK)
    links["other"] = np.concatenate([other for _, other in entries])[order]
    links["weight"] = np.concatenate([matrix[entry] for matrix, entry in zip(matrices, entries, strict=True)])[order]
    for kind, field in enumerate(("flows", "relationships", "far_x", "far_y", "links_end")):
        points[field] = np.searchsorted(keys[order], np.arange(len(points)) * len(matrices) + kind)
    return links


def _obstacles(tables: ProblemArrays, hall: Record, departments: Records) -> Records:
    movable, fixed, areas = departments[: hall["movable"]], departments[hall["movable"] :], tables.keep_outs
    narrowest = smallest_sides(movable)[X].min() - 1e-6
    spans = (areas[:, 0] - movable["west"].min() < narrowest) & (movable["east"].max() - areas[:, 2] < narrowest)
    areas, hall["band_count"] = areas[np.argsort(~spans, kind="stable")], spans.sum()
    obstacles = np.zeros(len(areas) + len(fixed), records.OBSTACLE)
    for axis, (centre, half, size) in enumerate((("x", "half_x", "length"), ("y", "half_y", "depth"))):
        obstacles[centre] = np.concatenate([(areas[:, axis + 2] + areas[:, axis]) / 2, fixed[centre]])
        obstacles[half] = np.concatenate([areas[:, axis + 2] - areas[:, axis], fixed[size]]) / 2
    obstacles["department"] = np.concatenate([np.full(len(areas), -1), np.arange(len(movable), len(departments))])
    return obstacles


def _cells(
    tables: ProblemArrays, hall: Record, departments: Records, pairs: Floats, obstacles: Records
) -> np.typing.NDArray[np.int32]:
    extent = np.array([tables.problem.hall.length, tables.problem.hall.depth])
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
