"""A problem as the kernels take it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.geometry.aisles import AisleNetwork
from hallplan_hybrid.model.geometry.distance import direction_weights
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT, RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import ObjectiveLimit
from hallplan_hybrid.model.problem import TOLERANCE, Curve, Metric
from hallplan_hybrid.search.data.demands import demands_of
from hallplan_hybrid.search.data.links import adjacency_lists, nonzero_links, routed_links
from hallplan_hybrid.search.data.numbering import Numbering, orientation_of
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import (
    CLEAR_X,
    FLOW,
    EncodedData,
    HallFacts,
    Obstacle,
    PointFacts,
    SearchData,
    Stretch,
    X,
    Y,
)

# Dense loops run over a multiple of this many points, so that none is left to the slow scalar tail.
_VECTOR = 16
# A dense loop is about this many times faster per pair than a sparse one.
_DENSE_GAIN = 5
_MOST_CELLS_PER_SIDE = 128


def build_search_data(
    numbering: Numbering, searched: Sequence[Objective], limits: Sequence[ObjectiveLimit] = ()
) -> SearchData:
    """Objectives that are neither searched nor limited are left out."""
    arrays = numbering.arrays
    order = numbering.order
    scored = {*searched, *(limit.objective for limit in limits)}
    movable = len(arrays.movable)
    count = arrays.count
    total = len(order)
    if total > records.MAX_POINTS - _VECTOR:
        raise ValueError(f"The search holds {records.MAX_POINTS - _VECTOR} departments and docks, not {total}.")
    padded = -(-total // _VECTOR) * _VECTOR
    hall = _hall(arrays)
    pairs = np.zeros((FLOW + 1, total, padded))
    values = np.zeros((total, total))
    points = _points(numbering)
    pairs[:FLOW, :count, :count] = arrays.clearance[:, order[:count]][:, :, order[:count]]
    source, target = numbering.point[arrays.flow_ends].T
    if Objective.HANDLING_COST in scored:
        np.add.at(pairs[FLOW], (source, target), arrays.flow_weight)
        points["inflow"] = pairs[FLOW, :, :total].sum(axis=0) - pairs[FLOW].sum(axis=1)
        pairs[FLOW, :, :total] += pairs[FLOW, :, :total].T.copy()
        hall.routed = arrays.has_stations or (arrays.flow_metric != Metric.RECTILINEAR.value).any()
    if Objective.CLOSENESS in scored:
        first, second = numbering.point[arrays.relationship_ends].T
        values[first, second] = values[second, first] = arrays.relationship_value
        hall.scores_all_pairs = bool(total <= records.SMALL_PLANT and values.any() and not hall.routed)
    if hall.scores_all_pairs:
        pairs = np.concatenate([pairs, np.pad(values, ((0, 0), (0, padded - total)))[None]])
    if arrays.current and scored.intersection(RELOCATION_OBJECTIVES):
        _add_current_layout(arrays, arrays.current, hall, points[:movable])
    hall.movable = movable
    hall.points = total
    hall.padded_points = padded
    hall.total_value = values.sum() / 2
    hall.searched[list(searched)] = hall.scored[list(scored)] = 1
    hall.dense = int(np.count_nonzero(pairs[FLOW])) * _DENSE_GAIN > total * (padded + _VECTOR)
    hall.spacing = points["length"][:movable].mean() + np.median(between_pairs(pairs[CLEAR_X, :movable, :movable]))
    hall.typical = _typical_changes(hall, points[:movable], pairs[FLOW, :movable], values[:movable])
    hall.limits[:] = np.inf
    hall.has_limits = bool(limits)
    for limit in limits:
        # Far less than a limit's own tolerance, and enough for the noise of running sums.
        hall.limits[limit.objective] = limit.objective.sign * limit.value + 1e-11 * abs(limit.value)
    flows = routed_links(arrays, source, target) if hall.routed else nonzero_links(pairs[FLOW])
    links, starts = adjacency_lists(total, [flows, nonzero_links(values)])
    points["flows"] = starts[:-1:2]
    points["relationships"] = starts[1::2]
    points["links_end"] = starts[2::2]
    obstacles = _obstacles(arrays, points[movable:count])
    cells = _cells(arrays, hall, points[:movable], pairs, obstacles)
    stretches, between = _network(arrays.network if hall.routed else None)
    demands = demands_of(numbering, points)
    return EncodedData(hall, points, links, pairs, obstacles, cells, demands, stretches, between, None)


def smallest_sides(departments: Records[PointFacts]) -> Floats:
    """(axis, department): the least that each can measure along x and along y."""
    sides = np.array([departments["length"], departments["depth"]])
    return np.where((departments["turns"] % 2 > 0) | (departments["area"] > 0), departments["shortest"], sides)


def usual_gaps(data: SearchData) -> Floats:
    """The median clearance between movable departments, along x and along y."""
    count = int(data.hall.movable)
    return np.array([np.median(between_pairs(data.pairs[axis, :count, :count])) for axis in (X, Y)])


def between_pairs(matrix: Floats) -> Floats:
    """The entries above the diagonal, or a single 0."""
    return matrix[np.triu_indices(len(matrix), 1)] if len(matrix) > 1 else np.zeros(1)


def _fill(target: Records[Any], fields: str, values: Any) -> None:
    for field, value in zip(fields.split(), values, strict=True):
        target[field] = value


def _points(numbering: Numbering) -> Records[PointFacts]:
    arrays = numbering.arrays
    order = numbering.order
    points = PointFacts.array(len(order))
    _fill(
        points, "x y pick_x pick_y drop_x drop_y", np.hstack([arrays.anchor, arrays.pick_up, arrays.drop_off])[order].T
    )
    departments = points[: arrays.count]
    listed = order[: arrays.count]
    _fill(
        departments, "length depth west south east north", np.hstack([arrays.size, arrays.low, arrays.high])[listed].T
    )
    departments["area"] = arrays.area[listed]
    departments["shortest"] = arrays.shortest_side[listed]
    departments["longest"] = np.maximum(arrays.area / arrays.shortest_side, arrays.size.max(axis=1))[listed]
    has_stations = np.array([department.has_stations for department in arrays.problem.departments])
    departments["turns"] = (arrays.rotatable + 2 * (arrays.reversible & has_stations))[listed]
    return points


def _add_current_layout(
    arrays: ProblemArrays, current: LayoutArrays, hall: HallFacts, departments: Records[PointFacts]
) -> None:
    movable = arrays.movable
    hall.relocates = 1
    sides = arrays.sizes(current.rotated, current.size)[movable]
    orientation = orientation_of(current)
    _fill(departments, "current_x current_y", np.nan_to_num(current.centre[movable]).T)
    _fill(departments, "current_half_x current_half_y", sides.T / 2)
    _fill(departments, "move_cost fixed_move_cost", (arrays.move_cost[movable], arrays.fixed_move_cost[movable]))
    departments["has_current"] = current.placed[movable]
    departments["current_orientation"] = orientation[movable]
    departments["longest"] = np.maximum(departments["longest"], sides.max(axis=1))
    allowed = orientation_of(arrays.arrays_of(arrays.problem.current_layout or EMPTY_LAYOUT))
    departments["may_return"] = (current.placed & arrays.keeps_shapes(current) & (allowed == orientation))[movable]
    if (clashes(arrays, current, records.EPSILON) != clashes(arrays, current)).any():
        # The current layout holds only by the rules' tolerance, and its departments must be able to stay.
        hall.tolerance = 0.99 * TOLERANCE


def _typical_changes(hall: HallFacts, departments: Records[PointFacts], flows: Floats, values: Floats) -> Floats:
    spacing = hall.spacing
    typical = np.ones(OBJECTIVE_COUNT)
    typical[Objective.HANDLING_COST] = flows.sum(axis=1).mean() * spacing * (hall.rate_x + hall.rate_y) / 2
    typical[Objective.CLOSENESS] = np.abs(values).sum(axis=1).mean() * 2 * spacing / hall.max_distance
    typical[Objective.ENVELOPE_AREA] = spacing**2 * len(departments) ** 0.5 / 2
    typical[Objective.RELOCATION_COST] = (departments["fixed_move_cost"] + departments["move_cost"] * spacing).mean()
    return np.where(typical > 0, typical, 1)


def _network(network: AisleNetwork | None) -> tuple[Records[Stretch], Floats]:
    if network is None:
        return Stretch.array(0), np.zeros((1, 1))
    stretches = Stretch.array(len(network.stretches))
    ends = network.nodes[network.stretches]
    _fill(stretches, "tail head one_way", (*network.stretches.T, network.one_way))
    _fill(stretches, "tail_x tail_y head_x head_y", ends.reshape(-1, 4).T)
    _fill(stretches, "west south east north", np.hstack([ends.min(axis=1), ends.max(axis=1)]).T)
    return stretches, np.ascontiguousarray(network.between)


def _hall(arrays: ProblemArrays) -> HallFacts:
    problem = arrays.problem
    hall = HallFacts.new()
    rising, falling = direction_weights(problem.handling).T
    hall.rate_x, hall.rate_y = (rising + falling) / 2
    hall.drift_x, hall.drift_y = (rising - falling) / 2
    hall.max_distance = problem.max_distance
    hall.linear = problem.closeness.curve is Curve.LINEAR
    centres = arrays.anchor[: arrays.count][arrays.fixed]
    halves = arrays.size[arrays.fixed] / 2
    hall.fixed_west, hall.fixed_south = (centres - halves).min(axis=0, initial=np.inf)
    hall.fixed_east, hall.fixed_north = (centres + halves).max(axis=0, initial=-np.inf)
    hall.tolerance = records.EPSILON
    hall.has_areas = bool(arrays.flexible.any())
    return hall


def _obstacles(arrays: ProblemArrays, fixed: Records[PointFacts]) -> Records[Obstacle]:
    areas = arrays.keep_outs
    obstacles = Obstacle.array(len(areas) + len(fixed))
    for axis, (centre, half, size) in enumerate((("x", "half_x", "length"), ("y", "half_y", "depth"))):
        obstacles[centre] = np.concatenate([(areas[:, axis + 2] + areas[:, axis]) / 2, fixed[centre]])
        obstacles[half] = np.concatenate([areas[:, axis + 2] - areas[:, axis], fixed[size]]) / 2
    obstacles["department"] = np.concatenate([np.full(len(areas), -1), np.arange(len(arrays.movable), arrays.count)])
    return obstacles


def _cells(
    arrays: ProblemArrays,
    hall: HallFacts,
    departments: Records[PointFacts],
    pairs: Floats,
    obstacles: Records[Obstacle],
) -> np.typing.NDArray[np.int32]:
    extent = np.array([arrays.problem.hall.length, arrays.problem.hall.depth])
    sides = np.array([departments["length"], departments["depth"]])
    is_rigid = (departments["area"] == 0) & (departments["turns"] % 2 == 0)
    largest = np.where(is_rigid, sides, departments["longest"]).max(axis=1)
    # The cap keeps the lists short where there are thousands of obstacles and each reaches most cells.
    most = min(_MOST_CELLS_PER_SIDE, int((4e6 / max(1, len(obstacles))) ** 0.5))
    scale = hall.cell_scale = min(3 / hall.spacing, most / extent.max())
    shape = hall.cell_columns, hall.cell_rows = (extent * scale).astype(int) + 1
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


def most_rows(arrays: ProblemArrays) -> int:
    """How many rows the hall, the rules and the number of movable departments allow."""
    movable = arrays.movable
    depths = np.where(arrays.rotatable | arrays.flexible, arrays.shortest_side, arrays.size[:, Y])[movable]
    gap = between_pairs(arrays.clearance[Y][np.ix_(movable, movable)]).min()
    room = arrays.high[movable, Y].max() - arrays.low[movable, Y].min()
    fitting = int((room + gap) / (depths.min() + gap) + 1e-6)
    return max(1, min(len(movable), fitting, arrays.max_rows or len(movable)))


def pair_gaps(arrays: ProblemArrays) -> list[Floats]:
    """For each axis, the clearances of all pairs of departments."""
    return [between_pairs(clearance) for clearance in arrays.clearance]
