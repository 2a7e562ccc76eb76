"""A problem as the kernels take it."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid.model.arrays import Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.geometry.aisles import AisleNetwork
from hallplan_hybrid.model.geometry.distance import direction_weights
from hallplan_hybrid.model.objectives import HANDLING_OBJECTIVES, OBJECTIVE_COUNT, RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import ObjectiveLimit
from hallplan_hybrid.model.problem import TOLERANCE, Curve, Metric
from hallplan_hybrid.search.data.demands import demands_of
from hallplan_hybrid.search.data.links import adjacency_lists, joined, nonzero_links, price_links, routed_links
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.data.obstacles import cells_of, designed_obstacle_count, obstacles_of
from hallplan_hybrid.search.data.points import add_current_layout, fill, points_of
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import (
    CLEAR_X,
    EXEMPT_X,
    FLOW,
    EncodedData,
    HallFacts,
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
    points = points_of(numbering)
    pairs[:FLOW, :count, :count] = arrays.clearance[:, order[:count]][:, :, order[:count]]
    source, target = numbering.point[arrays.flow_ends].T
    scores_flows = not scored.isdisjoint(HANDLING_OBJECTIVES)
    if scores_flows:
        np.add.at(pairs[FLOW], (source, target), arrays.flow_weight)
        points["inflow"] = pairs[FLOW, :, :total].sum(axis=0) - pairs[FLOW].sum(axis=1)
        pairs[FLOW, :, :total] += pairs[FLOW, :, :total].T.copy()
        hall.routed = arrays.has_stations or (arrays.flow_metric != Metric.RECTILINEAR.value).any()
    if Objective.WORST_HANDLING_COST in scored:
        # Without scenarios, the problem's own flows are the only one's.
        hall.scenarios = max(1, len(arrays.problem.scenarios))
    if arrays.served or hall.scenarios:
        # Approaches are found as the stations are located, and scenarios need each flow's own length.
        hall.routed = 1
    if Objective.CLOSENESS in scored:
        first, second = numbering.point[arrays.relationship_ends].T
        values[first, second] = values[second, first] = arrays.relationship_value
        hall.scores_all_pairs = bool(total <= records.SMALL_PLANT and values.any() and not hall.routed)
    if hall.scores_all_pairs:
        pairs = np.concatenate([pairs, np.pad(values, ((0, 0), (0, padded - total)))[None]])
    if arrays.has_space:
        pairs = np.pad(pairs, ((0, EXEMPT_X + 2 - len(pairs)), (0, 0), (0, 0)))
        pairs[EXEMPT_X:, :count, :count] = arrays.primitives.exempt[:, order[:count]][:, :, order[:count]]
    if arrays.current and scored.intersection(RELOCATION_OBJECTIVES):
        add_current_layout(arrays, arrays.current, points[:movable])
        hall.relocates = 1
        hall.start_value[:] = arrays.pin_relocation
        hall.tolerance = _tolerance(arrays, arrays.current)
    if arrays.problem.pins:
        hall.tolerance = max(hall.tolerance, _tolerance(arrays, arrays.arrays_of()))
    hall.movable = movable
    hall.points = total
    hall.padded_points = padded
    hall.total_value = values.sum() / 2
    hall.searched[list(searched)] = hall.scored[list(scored)] = 1
    hall.dense = int(np.count_nonzero(pairs[FLOW])) * _DENSE_GAIN > total * (padded + _VECTOR)
    # Where only aisles are left to design, the fixed departments give the scale.
    sample = movable or count
    hall.spacing = points["length"][:sample].mean() + np.median(between_pairs(pairs[CLEAR_X, :movable, :movable]))
    hall.typical = _typical_changes(hall, points[:sample], pairs[FLOW, :sample], values[:sample])
    hall.limits[:] = np.inf
    hall.has_limits = bool(limits)
    for limit in limits:
        # Far less than a limit's own tolerance, and enough for the noise of running sums.
        hall.limits[limit.objective] = limit.objective.sign * limit.value + 1e-11 * abs(limit.value)
    is_routed = hall.routed and scores_flows
    flows = routed_links(arrays, source, target) if is_routed else nonzero_links(pairs[FLOW])
    links, starts = adjacency_lists(total, [flows, nonzero_links(values)])
    points["flows"] = starts[:-1:2]
    points["relationships"] = starts[1::2]
    points["links_end"] = starts[2::2]
    if hall.scenarios:
        hall.first_price = len(links)
        links = joined(links, price_links(arrays, len(links)))
    obstacles = obstacles_of(arrays, points[movable:count])
    cells = cells_of(arrays, hall, points[:movable], pairs, obstacles, designed_obstacle_count(numbering))
    stretches, between = _network(arrays.network)
    demands, boxes = demands_of(numbering, points)
    return EncodedData(hall, points, links, pairs, obstacles, cells, demands, boxes, stretches, between, None)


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


def _tolerance(arrays: ProblemArrays, given: LayoutArrays) -> float:
    """Where a caller's placements hold only by the rules' tolerance, they must be able to stay."""
    leans_on_it = (clashes(arrays, given, records.EPSILON) != clashes(arrays, given)).any()
    return 0.99 * TOLERANCE if leans_on_it else records.EPSILON


def _typical_changes(hall: HallFacts, departments: Records[PointFacts], flows: Floats, values: Floats) -> Floats:
    spacing = hall.spacing
    typical = np.ones(OBJECTIVE_COUNT)
    typical[list(HANDLING_OBJECTIVES)] = flows.sum(axis=1).mean() * spacing * (hall.rate_x + hall.rate_y) / 2
    typical[Objective.CLOSENESS] = np.abs(values).sum(axis=1).mean() * 2 * spacing / hall.max_distance
    typical[Objective.ENVELOPE_AREA] = spacing**2 * len(departments) ** 0.5 / 2
    typical[Objective.RELOCATION_COST] = (departments["fixed_move_cost"] + departments["move_cost"] * spacing).mean()
    return np.where(typical > 0, typical, 1)


def _network(network: AisleNetwork | None) -> tuple[Records[Stretch], Floats]:
    if network is None:
        return Stretch.array(0), np.zeros((1, 1))
    stretches = Stretch.array(len(network.stretches))
    ends = network.nodes[network.stretches]
    fill(stretches, "tail head", network.stretches.T)
    fill(stretches, "one_way_x one_way_y", np.sign(ends[:, 1] - ends[:, 0]).T * network.one_way)
    fill(stretches, "tail_x tail_y head_x head_y", ends.reshape(-1, 4).T)
    fill(stretches, "west south east north", np.hstack([ends.min(axis=1), ends.max(axis=1)]).T)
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
    hall.has_space = arrays.has_space
    hall.in_rows = arrays.in_rows
    hall.floor[:] = arrays.served.floor if arrays.served else arrays.primitives.floor
    hall.half_vehicle = arrays.served.width / 2 if arrays.served else 0.0
    hall.lists_breaches = bool(arrays.has_space or arrays.served or arrays.inside or arrays.within)
    return hall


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
