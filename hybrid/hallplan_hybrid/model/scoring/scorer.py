"""The objectives and reported figures of a layout: the half of the checker that measures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.aisles import aisle_areas, network_of
from hallplan_hybrid.model.geometry.approaches import Approaches, Stations
from hallplan_hybrid.model.geometry.distance import (
    closeness_factor,
    directed_distance,
    direction_weights,
    euclidean_parts,
    is_backflow,
    rectilinear,
)
from hallplan_hybrid.model.geometry.footprints import Footprints, covered_area, offsets_of
from hallplan_hybrid.model.geometry.routes import AisleLoad, Routes
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objectives
from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP, TOLERANCE, Metric, Problem
from hallplan_hybrid.model.rules.aisle_design import with_aisles
from hallplan_hybrid.model.scoring.relocation import Relocation

MAX_FLOW_COSTS = 10_000
# At 20 bytes a point, routes add at most 2 MB to a message.
MAX_ROUTE_POINTS = 100_000
# Counting crossings takes time in the square of the number of lines.
MAX_CROSSING_LINES = 5_000


class FlowCost(NamedTuple):
    """A rectilinear flow has no `metric`, and one from centre to centre without the aisles has no `route`."""

    source: str
    target: str
    quantity: float
    distance: float
    cost: float
    backflow_cost: float
    metric: Metric | None = None
    route: tuple[Point, ...] = ()


class Approach(NamedTuple):
    """From the side of a department, or from a dock, to a road's centre line."""

    id: str
    start: Point
    end: Point


class ScenarioCost(NamedTuple):
    """The handling cost with one scenario's flows."""

    id: str
    handling_cost: float


@dataclass(frozen=True)
class Figures:
    """What is reported of a layout beside its objectives. `change` is its values less the `current` layout's."""

    utilisation: float
    backflow_share: float
    flow_crossings: int | None
    flow_costs: tuple[FlowCost, ...]
    current: Objectives | None
    change: Objectives | None
    aisle_loads: tuple[AisleLoad, ...] = ()
    approaches: tuple[Approach, ...] = ()
    #: Of the problem's aisles and the layout's own. Floor that two of them share counts once.
    aisle_area: float = 0.0
    aisle_length: float = 0.0
    scenario_costs: tuple[ScenarioCost, ...] = ()
    transport_hours: float | None = None


class _Roads:
    """What follows from the aisles of a problem together with those of a layout."""

    def __init__(self, problem: Problem, own: tuple[Aisle, ...]) -> None:
        self._problem = with_aisles(problem, own) if own else problem
        self.network = network_of(self._problem) if problem.uses_aisles else None
        self.stations = Stations(self._problem)

    @cached_property
    def area(self) -> float:
        return covered_area(aisle_areas(self._problem))

    @property
    def length(self) -> float:
        return sum(aisle.length for aisle in self._problem.aisles)


class _Trips(NamedTuple):
    """The flows of one layout. `routes` holds only those that are `routed`: they follow the aisles, and have a way."""

    start: NDArray[np.float64]
    end: NDArray[np.float64]
    #: (flow, axis): the weighted distance without the aisles, as the part that falls to each axis.
    parts: NDArray[np.float64]
    cost: NDArray[np.float64]
    routed: NDArray[np.int64]
    routes: Routes | None
    roads: _Roads
    approaches: Approaches | None


class Scorer:
    """Scores valid and invalid layouts alike. One that leaves out a movable department has no score."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        index = problem.index
        shape = (len(problem.ids), len(problem.ids), len(Metric) + 1)
        mean_flows = problem.mean_flows
        flows = [(index[flow.source], index[flow.target], problem.metric_of(flow).value) for flow in mean_flows]
        keys = np.ravel_multi_index(tuple(np.array(flows, dtype=np.int64).reshape(-1, 3).T), shape)
        distinct, merged = np.unique(keys, return_inverse=True)
        self._source, self._target, metric = np.unravel_index(distinct, shape)
        self._metric = [None if value == Metric.RECTILINEAR.value else Metric(value) for value in metric.tolist()]
        self._straight = np.flatnonzero(metric == Metric.EUCLIDEAN.value)
        self._on_aisles = np.flatnonzero(metric == Metric.AISLES.value)
        quantity = np.array([flow.quantity for flow in mean_flows], dtype=float)
        self._quantity = np.bincount(merged, quantity).astype(float)
        unit_cost = np.array([problem.unit_cost_of(flow) for flow in mean_flows], dtype=float)
        self._price = np.bincount(merged, quantity * unit_cost)
        #: By stated flow: its place among the merged ones, its scenario, and its price there.
        self._merged = merged
        self._scenario = np.array(problem.flow_scenarios, dtype=np.int64)
        self._stated_price = unit_cost * [flow.quantity for flow in problem.all_flows]
        related = [(index[item.a], index[item.b]) for item in problem.relationships]
        self._related = np.array(related, dtype=np.int64).reshape(-1, 2)
        self._value = np.array([problem.value_of(item) for item in problem.relationships], dtype=float)
        self._docks = np.array([(dock.x, dock.y) for dock in problem.docks], dtype=float).reshape(-1, 2)
        self._has_stations = any(item.has_stations for item in problem.departments)
        self._pick_ups = offsets_of(item.pick_up for item in problem.departments)
        self._drop_offs = offsets_of(item.drop_off for item in problem.departments)
        self._roads_with = lru_cache(2)(partial(_Roads, problem))
        self._relocation = None if problem.current_layout is None else Relocation(problem)

    def objectives(self, layout: Layout, tolerance: float = TOLERANCE) -> Objectives | None:
        """The layout's values, or None if it leaves out a movable department. A smaller shift is no move."""
        boxes = Footprints.of(self.problem, layout, tolerance)
        return self._objectives(boxes, self._trips(boxes)) if boxes.placed.all() else None

    def score(self, layout: Layout) -> Objectives:
        """The objectives of a layout that is known to be complete."""
        boxes = Footprints.of(self.problem, layout)
        return self._objectives(boxes, self._trips(boxes))

    def scenario_costs(self, layout: Layout) -> tuple[ScenarioCost, ...]:
        """Of a layout that is known to be complete."""
        return self._scenario_costs(self._trips(Footprints.of(self.problem, layout)))

    def moves(self, layout: Layout, tolerance: float) -> int:
        """How many departments it moves by more than the tolerance."""
        boxes = Footprints.of(self.problem, layout, tolerance)
        return int(self._relocation.changes(boxes).moved.sum()) if self._relocation else 0

    def current(self) -> Objectives | None:
        """The current layout's values, or None if there is none or it leaves out a movable department."""
        return self._current

    def figures(self, layout: Layout) -> Figures | None:
        """What is reported beside the objectives, or None if the layout leaves out a movable department."""
        return self.assess(layout)[1]

    def assess(self, layout: Layout, tolerance: float = TOLERANCE) -> tuple[Objectives, Figures] | tuple[None, None]:
        """The objectives and the figures, for the work of one."""
        boxes = Footprints.of(self.problem, layout, tolerance)
        if not boxes.placed.all():
            return None, None
        trips = self._trips(boxes)
        objectives = self._objectives(boxes, trips)
        current = self._current
        points = np.concatenate([boxes.centre, self._docks])
        distance, backflow = self._distance_and_backflow(trips)
        dearest = np.argsort(-trips.cost, kind="stable")[:MAX_FLOW_COSTS]
        ids = self.problem.ids
        sources = self._source[dearest].tolist()
        targets = self._target[dearest].tolist()
        columns = np.column_stack([self._quantity, distance, trips.cost, backflow])[dearest].tolist()
        rows = zip(dearest.tolist(), sources, targets, columns, strict=True)
        routes = dict(self._routes(trips, points, dearest))
        area = float(boxes.size.prod(axis=1).sum())
        return objectives, Figures(
            utilisation=area / objectives.envelope_area if objectives.envelope_area else 0.0,
            backflow_share=float(backflow.sum() / trips.cost.sum()) if trips.cost.any() else 0.0,
            flow_crossings=self._crossings(points),
            flow_costs=tuple(
                FlowCost(ids[source], ids[target], amount, length, cost, back, self._metric[flow], routes.get(flow, ()))
                for flow, source, target, (amount, length, cost, back) in rows
            ),
            current=current,
            change=None if current is None else objectives.less(current),
            aisle_loads=trips.routes.loads(self._quantity[trips.routed]) if trips.routes else (),
            approaches=self._listed(trips.roads.stations, trips.approaches) if trips.approaches else (),
            aisle_area=trips.roads.area,
            aisle_length=trips.roads.length,
            scenario_costs=self._scenario_costs(trips),
            transport_hours=self._transport_hours(distance),
        )

    def _transport_hours(self, distance: NDArray[np.float64]) -> float | None:
        """Beside flows that follow the aisles, the others are a crane's or a conveyor's."""
        handling = self.problem.handling
        if not handling.vehicle_speed:
            return None
        seconds = self._quantity * (distance / handling.vehicle_speed + handling.load_seconds)
        return float(seconds[self._on_aisles].sum() if self.problem.aisle_flows else seconds.sum()) / 3600

    @cached_property
    def _current(self) -> Objectives | None:
        layout = self.problem.current_layout
        return None if layout is None else self.objectives(layout)

    def _objectives(self, boxes: Footprints, trips: _Trips) -> Objectives:
        points = np.concatenate([boxes.centre, self._docks])
        apart = rectilinear(points[self._related[:, 0]] - points[self._related[:, 1]])
        changes = self._relocation.changes(boxes) if self._relocation else None
        mean_cost = float(trips.cost.sum())
        return Objectives(
            handling_cost=mean_cost,
            closeness=float(2 * (self._value * closeness_factor(self.problem, apart)).sum()),
            envelope_area=float((boxes.high.max(axis=0) - boxes.low.min(axis=0)).prod()),
            moves=float(changes.moved.sum()) if changes else 0.0,
            relocation_cost=float(changes.cost.sum()) if changes else 0.0,
            worst_handling_cost=max((cost for _, cost in self._scenario_costs(trips)), default=mean_cost),
        )

    def _scenario_costs(self, trips: _Trips) -> tuple[ScenarioCost, ...]:
        scenarios = self.problem.scenarios
        if not scenarios:
            return ()
        length = trips.parts.sum(axis=1)
        if trips.routes:
            length[trips.routed] = trips.routes.distance
        *own, common = np.bincount(self._scenario, self._stated_price * length[self._merged], len(scenarios) + 1)
        return tuple(ScenarioCost(item.id, float(cost + common)) for item, cost in zip(scenarios, own, strict=True))

    def _trips(self, boxes: Footprints) -> _Trips:
        pick_up = drop_off = np.concatenate([boxes.centre, self._docks])
        if self._has_stations:
            every = np.arange(len(boxes.centre))
            pick_up = np.concatenate([boxes.stations(every, self._pick_ups), self._docks])
            drop_off = np.concatenate([boxes.stations(every, self._drop_offs), self._docks])
        start, end = pick_up[self._source], drop_off[self._target]
        parts = directed_distance(self.problem.handling, end - start)
        if len(self._straight):
            parts[self._straight] = euclidean_parts(parts[self._straight])
        cost = (self._price[:, None] * parts).sum(axis=1)
        roads = self._roads_with(boxes.layout.aisles)
        approaches = roads.stations.approaches(boxes) if roads.stations else None
        routed = self._on_aisles
        routes = None
        while roads.network and len(routed):
            via = self._joins(roads.stations, approaches, np.stack([pick_up, drop_off]), routed) if approaches else None
            found = Routes(roads.network, start[routed], end[routed], via)
            has_way = np.isfinite(found.distance)
            if has_way.all():
                routes = found
                cost[routed] = self._price[routed] * routes.distance
                break
            # A layout's own roads may lie apart. What they do not connect stays rectilinear.
            routed = routed[has_way]
        return _Trips(start, end, parts, cost, routed if routes else routed[:0], routes, roads, approaches)

    def _joins(
        self, stations: Stations, approaches: Approaches, joins: NDArray[np.float64], flows: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """By flow: the ends of its two approaches. `joins` starts as the stations, which stand for those with none."""
        joins[stations.kind, stations.owner] = approaches.end
        docks = slice(len(self.problem.departments), None)
        joins[DROP_OFF, docks] = joins[PICK_UP, docks]
        return joins[PICK_UP, self._source[flows]], joins[DROP_OFF, self._target[flows]]

    def _listed(self, stations: Stations, approaches: Approaches) -> tuple[Approach, ...]:
        """Two stations in one spot share an approach."""
        shown = approaches.length > TOLERANCE
        columns = (column[shown].tolist() for column in (stations.owner, approaches.start, approaches.end))
        ids = self.problem.ids
        found = (Approach(ids[owner], Point(*start), Point(*end)) for owner, start, end in zip(*columns, strict=True))
        return tuple(dict.fromkeys(found))

    def _distance_and_backflow(self, trips: _Trips) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """By flow: the unweighted metres, and the cost of travel in the dearer direction of an axis."""
        handling = self.problem.handling
        travel = trips.end - trips.start
        distance = rectilinear(travel)
        backflow = (trips.parts * is_backflow(handling, travel)).sum(axis=1)
        distance[self._straight] = np.hypot(*travel[self._straight].T)
        if trips.routes:
            metres = trips.routes.metres()
            weights = direction_weights(handling)
            distance[trips.routed] = metres.sum(axis=(1, 2))
            backflow[trips.routed] = (metres * weights * (weights > weights[:, ::-1])).sum(axis=(1, 2))
        return distance, self._price * backflow

    def _routes(
        self, trips: _Trips, centres: NDArray[np.float64], flows: NDArray[np.int64]
    ) -> Iterator[tuple[int, tuple[Point, ...]]]:
        """Of the flows that do not simply join two centres, in order, while they fit in a message."""
        if not (trips.routes or self._has_stations):
            return
        has_route = ((trips.start != centres[self._source]) | (trips.end != centres[self._target])).any(axis=1)
        has_route[trips.routed] = True
        places = {flow: place for place, flow in enumerate(trips.routed.tolist())}
        room = MAX_ROUTE_POINTS
        for flow in flows[has_route[flows]].tolist():
            if trips.routes and flow in places:
                route = trips.routes.corners(places[flow])
            else:
                route = Point(*trips.start[flow].tolist()), Point(*trips.end[flow].tolist())
            room -= len(route)
            if room < 0:
                return
            yield flow, route

    def _crossings(self, points: NDArray[np.float64]) -> int | None:
        """Two flows between the same ends are one line. Lines that only touch or run together do not cross."""
        ends = np.sort(np.column_stack([self._source, self._target])[self._quantity > 0], axis=1)
        first, second = np.divmod(np.unique(ends[:, 0] * len(points) + ends[:, 1]), len(points))
        if len(first) > MAX_CROSSING_LINES:
            return None
        start = points[first]
        along = points[second] - points[first]
        turn = along[:, :1] * (points[:, 1] - start[:, 1:]) - along[:, 1:] * (points[:, 0] - start[:, :1])
        side = (np.sign(turn) * (np.abs(turn) > TOLERANCE * np.hypot(*along.T)[:, None])).astype(np.int8)
        straddles = side[:, first] * side[:, second] < 0
        return int(np.count_nonzero(straddles & straddles.T)) // 2
