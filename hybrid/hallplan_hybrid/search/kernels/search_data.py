"""A problem as the kernels take it, and the way between genomes and layouts."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid.model.aisles import AisleNetwork
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.distance import direction_weights
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT, RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import ObjectiveLimit
from hallplan_hybrid.model.problem import TOLERANCE, Curve, Metric
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.records import (
    CLEAR_X,
    FLOW,
    GENES,
    LENGTH,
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
        # Rounding hides the noise of sums, and stays far inside the rules' tolerance. Small sides need every digit.
        genes[:, self.arrays.movable] = np.vstack([genome[:LENGTH].round(9), genome[LENGTH:]])
        if current := self.arrays.current:
            # What stays keeps the caller's own numbers.
            given = np.vstack(
                [current.centre.T, _orientation(current), self.arrays.sizes(current.rotated, current.size).T]
            )
            genes = np.where(np.abs(genes - given) <= 2 * records.EPSILON, given, genes)
        half_turned, rotated = np.divmod(genes[ORIENTATION], 2)
        return self.arrays.layout(genes[X], genes[Y], rotated > 0, half_turned > 0, genes[LENGTH:].T)

    def genome(self, layout: Layout) -> Genome:
        """What the layout leaves out has NaN for its centre. A shape that is not allowed becomes a square."""
        given = self.arrays.arrays_of(layout)
        sides = np.where(self.arrays.keeps_shapes(given)[:, None], self.arrays.sizes(given.rotated, given.size), 0)
        genes = np.vstack([given.centre.T, _orientation(given), sides.T])
        return np.ascontiguousarray(genes[:, self.arrays.movable])


def genome_at(centres: Floats, orientation: Floats | Flags | int = 0) -> Genome:
    """Departments given by area are squares."""
    genome = np.zeros((GENES, centres.shape[1]))
    genome[:ORIENTATION], genome[ORIENTATION] = centres, orientation
    return genome


def sides_of(departments: Records, genome: Genome) -> Floats:
    """(axis, department), as the genome has them."""
    own = np.array([departments["length"], departments["depth"]])
    rigid = np.where(genome[ORIENTATION] % 2, own[::-1], own)
    return np.where((departments["area"] > 0) & (genome[LENGTH] > 0), genome[LENGTH:], rigid)


def build_search_data(
    numbering: Numbering, searched: Sequence[Objective], limits: Sequence[ObjectiveLimit] = ()
) -> SearchData:
    """Objectives that are neither searched nor limited are left out."""
    arrays, order, scored = numbering.arrays, numbering.order, {*searched, *(limit.objective for limit in limits)}
    movable, count, total = len(arrays.movable), arrays.count, len(order)
    if total > records.MAX_POINTS - _VECTOR:
        raise ValueError(f"The search holds {records.MAX_POINTS - _VECTOR} departments and docks, not {total}.")
    padded, hall = -(-total // _VECTOR) * _VECTOR, _hall(arrays)
    pairs, values, points = np.zeros((FLOW + 1, total, padded)), np.zeros((total, total)), _points(numbering)
    pairs[:FLOW, :count, :count] = arrays.clearance[:, order[:count]][:, :, order[:count]]
    source, target = numbering.point[arrays.flow_ends].T
    if Objective.HANDLING_COST in scored:
        np.add.at(pairs[FLOW], (source, target), arrays.flow_weight)
        points["inflow"] = pairs[FLOW, :, :total].sum(axis=0) - pairs[FLOW].sum(axis=1)
        pairs[FLOW, :, :total] += pairs[FLOW, :, :total].T.copy()
        hall["routed"] = arrays.has_stations or (arrays.flow_metric != Metric.RECTILINEAR.value).any()
    if Objective.CLOSENESS in scored:
        first, second = numbering.point[arrays.relationship_ends].T
        values[first, second] = values[second, first] = arrays.relationship_value
    if arrays.current and scored.intersection(RELOCATION_OBJECTIVES):
        _add_current_layout(arrays, arrays.current, hall, points[:movable])
    hall["movable"], hall["points"], hall["padded_points"], hall["total_value"] = (
        movable,
        total,
        padded,
        values.sum() / 2,
    )
    hall["searched"][list(searched)] = hall["scored"][list(scored)] = 1
    hall["dense"] = np.count_nonzero(pairs[FLOW]) * _DENSE_GAIN > total * (padded + _VECTOR)
    hall["spacing"] = points["length"][:movable].mean() + np.median(between_pairs(pairs[CLEAR_X, :movable, :movable]))
    hall["typical"] = _typical_changes(hall, points[:movable], pairs[FLOW, :movable], values[:movable])
    hall["limits"], hall["has_limits"] = np.inf, bool(limits)
    for limit in limits:
        # Far less than a limit's own tolerance, and enough for the noise of running sums.
        hall["limits"][limit.objective] = limit.objective.sign * limit.value + 1e-11 * abs(limit.value)
    flows = nonzero_links(pairs[FLOW])
    if hall["routed"]:
        flows = np.concatenate([source, target]), np.zeros(2 * len(source), records.LINK)
        flows[1]["other"], flows[1]["leaves"][: len(source)] = np.concatenate([target, source]), 1
        flows[1]["weight"], flows[1]["metric"] = np.tile(arrays.flow_weight, 2), np.tile(arrays.flow_metric, 2)
    links, starts = adjacency_lists(total, [flows, nonzero_links(values)])
    points["flows"], points["relationships"], points["links_end"] = starts[:-1:2], starts[1::2], starts[2::2]
    obstacles = _obstacles(arrays, points[movable:count])
    cells = _cells(arrays, hall, points[:movable], pairs, obstacles)
    return SearchData(
        hall, points, links, pairs, obstacles, cells, *_network(arrays.network if hall["routed"] else None)
    )


def smallest_sides(departments: Records) -> Floats:
    """(axis, department): the least that each can measure along x and along y."""
    sides = np.array([departments["length"], departments["depth"]])
    return np.where((departments["turns"] % 2 > 0) | (departments["area"] > 0), departments["shortest"], sides)


def between_pairs(matrix: Floats) -> Floats:
    """The entries above the diagonal, or a single 0."""
    return matrix[np.triu_indices(len(matrix), 1)] if len(matrix) > 1 else np.zeros(1)


def nonzero_links(matrix: Floats) -> tuple[Integers, Records]:
    """The owner of each link, and the links."""
    owner, other = np.nonzero(matrix)
    links = np.zeros(len(owner), records.LINK)
    links["other"], links["weight"] = other, matrix[owner, other]
    return owner, links


def adjacency_lists(count: int, kinds: list[tuple[Integers, Records]]) -> tuple[Records, Integers]:
    """Each point's links, one kind after another, and where each of those lists starts."""
    keys = np.concatenate([owner * len(kinds) + kind for kind, (owner, _) in enumerate(kinds)])
    order, links = np.argsort(keys, kind="stable"), np.concatenate([links for _, links in kinds], dtype=records.LINK)
    return links[order], np.searchsorted(keys[order], np.arange(count * len(kinds) + 1))


def _orientation(layout: LayoutArrays) -> Integers:
    return np.asarray(layout.rotated + 2 * (0 if layout.reversed is None else layout.reversed))


def _points(numbering: Numbering) -> Records:
    arrays, order = numbering.arrays, numbering.order
    points = np.zeros(len(order), records.POINT)
    departments, listed = points[: arrays.count], order[: arrays.count]
    departments["length"], departments["depth"] = arrays.size[listed].T
    departments["west"], departments["south"] = arrays.low[listed].T
    departments["east"], departments["north"] = arrays.high[listed].T
    departments["area"], departments["shortest"] = arrays.area[listed], arrays.shortest_side[listed]
    departments["longest"] = np.maximum(arrays.area / arrays.shortest_side, arrays.size.max(axis=1))[listed]
    has_stations = np.array([department.has_stations for department in arrays.problem.departments])
    departments["turns"] = (arrays.rotatable + 2 * (arrays.reversible & has_stations))[listed]
    departments["needs_access"] = (arrays.needs_access & ~arrays.fixed)[listed]
    points["x"], points["y"] = arrays.anchor[order].T
    (points["pick_x"], points["pick_y"]), (points["drop_x"], points["drop_y"]) = (
        arrays.pick_up[order].T,
        arrays.drop_off[order].T,
    )
    return points


def _add_current_layout(arrays: ProblemArrays, current: LayoutArrays, hall: Record, departments: Records) -> None:
    movable, hall["relocates"] = arrays.movable, 1
    departments["has_current"], departments["current_orientation"] = (
        current.placed[movable],
        _orientation(current)[movable],
    )
    departments["current_x"], departments["current_y"] = np.nan_to_num(current.centre[movable]).T
    departments["current_half_x"], departments["current_half_y"] = (
        arrays.sizes(current.rotated, current.size)[movable].T / 2
    )
    departments["move_cost"], departments["fixed_move_cost"] = (
        arrays.move_cost[movable],
        arrays.fixed_move_cost[movable],
    )
    departments["longest"] = np.maximum(
        departments["longest"], 2 * np.maximum(departments["current_half_x"], departments["current_half_y"])
    )
    allowed = arrays.arrays_of(arrays.problem.current_layout or ())
    departments["may_return"] = (
        current.placed & arrays.keeps_shapes(current) & (_orientation(allowed) == _orientation(current))
    )[movable]
    if (arrays.clashes(current, records.EPSILON) != arrays.clashes(current)).any():
        # The current layout holds only by the rules' tolerance, and its departments must be able to stay.
        hall["tolerance"] = 0.99 * TOLERANCE


def _typical_changes(hall: Record, departments: Records, flows: Floats, values: Floats) -> Floats:
    spacing, typical = hall["spacing"], np.ones(OBJECTIVE_COUNT)
    typical[Objective.HANDLING_COST] = flows.sum(axis=1).mean() * spacing * (hall["rate_x"] + hall["rate_y"]) / 2
    typical[Objective.CLOSENESS] = np.abs(values).sum(axis=1).mean() * 2 * spacing / hall["max_distance"]
    typical[Objective.ENVELOPE_AREA] = spacing**2 * len(departments) ** 0.5 / 2
    typical[Objective.RELOCATION_COST] = (departments["fixed_move_cost"] + departments["move_cost"] * spacing).mean()
    return np.where(typical > 0, typical, 1)


def _network(network: AisleNetwork | None) -> tuple[Records, Floats]:
    if network is None:
        return np.zeros(0, records.STRETCH), np.zeros((1, 1))
    stretches, ends = np.zeros(len(network.stretches), records.STRETCH), network.nodes[network.stretches]
    (stretches["tail"], stretches["head"]), stretches["one_way"] = network.stretches.T, network.one_way
    stretches["tail_x"], stretches["tail_y"], stretches["head_x"], stretches["head_y"] = ends.reshape(-1, 4).T
    (stretches["west"], stretches["south"]), (stretches["east"], stretches["north"]) = (
        ends.min(axis=1).T,
        ends.max(axis=1).T,
    )
    return stretches, np.ascontiguousarray(network.between)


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
    hall["tolerance"], hall["has_areas"], hall["has_access"] = (
        records.EPSILON,
        arrays.flexible.any(),
        arrays.needs_access.any(),
    )
    hall["first_aisle"], hall["aisle_count"], hall["aisle_reach"] = (
        len(problem.keep_outs),
        len(problem.aisles),
        arrays.aisle_reach,
    )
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
    is_rigid = (departments["area"] == 0) & (departments["turns"] % 2 == 0)
    largest = np.where(is_rigid, sides, departments["longest"]).max(axis=1)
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
