"""The objectives and reported figures of a layout: the half of the checker that measures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.distance import closeness_factor, directed_distance, is_backflow, rectilinear
from hallplan_hybrid.model.footprints import Footprints
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objectives
from hallplan_hybrid.model.problem import TOLERANCE, Metric, Point, Problem

MAX_FLOW_COSTS = 10_000
# Counting crossings takes time in the square of the number of lines.
MAX_CROSSING_LINES = 5_000


@dataclass(frozen=True, slots=True)
class FlowCost:
    source: str
    target: str
    quantity: float
    distance: float
    cost: float
    backflow_cost: float
    metric: Metric | None = None
    route: tuple[Point, ...] = ()


@dataclass(frozen=True)
class AisleLoad:
    aisle_id: str
    start: Point
    end: Point
    forward: float
    backward: float


@dataclass(frozen=True)
class Figures:
    utilisation: float
    backflow_share: float
    flow_crossings: int | None
    flow_costs: tuple[FlowCost, ...]
    current: Objectives | None
    change: Objectives | None
    aisle_loads: tuple[AisleLoad, ...] = ()


class Scorer:
    """Scores valid and invalid layouts alike. One that leaves out a movable department has no score."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        index, points = problem.index, len(problem.ids)
        keys = np.array([index[flow.source] * points + index[flow.target] for flow in problem.flows], dtype=np.int64)
        distinct, merged = np.unique(keys, return_inverse=True)
        self._source, self._target = np.divmod(distinct, points)
        quantity = np.array([flow.quantity for flow in problem.flows], dtype=float)
        self._quantity = np.bincount(merged, quantity)
        self._price = np.bincount(merged, quantity * [problem.unit_cost_of(flow) for flow in problem.flows])
        related = [(index[item.a], index[item.b]) for item in problem.relationships]
        self._related = np.array(related, dtype=np.int64).reshape(-1, 2)
        self._value = np.array([problem.value_of(item) for item in problem.relationships], dtype=float)
        self._docks = np.array([(dock.x, dock.y) for dock in problem.docks], dtype=float).reshape(-1, 2)

    def objectives(self, layout: Layout) -> Objectives | None:
        boxes = Footprints.of(self.problem, layout)
        return self._objectives(boxes) if boxes.placed.all() else None

    def score(self, layout: Layout) -> Objectives:
        """The objectives of a layout that is known to be complete."""
        return self._objectives(Footprints.of(self.problem, layout))

    def current(self) -> Objectives | None:
        layout = self.problem.current_layout
        return None if layout is None else self.objectives(layout)

    def figures(self, layout: Layout) -> Figures | None:
        boxes = Footprints.of(self.problem, layout)
        if not boxes.placed.all():
            return None
        objectives, current = self._objectives(boxes), self.current()
        points = np.concatenate([boxes.centre, self._docks])
        travel = points[self._target] - points[self._source]
        cost_by_axis = self._costs(travel)
        dearer = is_backflow(self.problem.handling, travel)
        cost, backflow = cost_by_axis.sum(axis=1), (cost_by_axis * dearer).sum(axis=1)
        dearest = np.argsort(-cost, kind="stable")[:MAX_FLOW_COSTS]
        ids = self.problem.ids
        columns = np.column_stack([self._quantity, rectilinear(travel), cost, backflow])[dearest].tolist()
        ends = zip(self._source[dearest].tolist(), self._target[dearest].tolist(), columns, strict=True)
        area = float(boxes.size.prod(axis=1).sum())
        return Figures(
            utilisation=area / objectives.envelope_area if objectives.envelope_area else 0.0,
            backflow_share=float(backflow.sum() / cost.sum()) if cost.any() else 0.0,
            flow_crossings=self._crossings(points),
            flow_costs=tuple(FlowCost(ids[source], ids[target], *values) for source, target, values in ends),
            current=current,
            change=None if current is None else objectives.less(current),
        )

    def _objectives(self, boxes: Footprints) -> Objectives:
        points = np.concatenate([boxes.centre, self._docks])
        apart = rectilinear(points[self._related[:, 0]] - points[self._related[:, 1]])
        return Objectives(
            handling_cost=float(self._costs(points[self._target] - points[self._source]).sum()),
            closeness=float(2 * (self._value * closeness_factor(self.problem, apart)).sum()),
            envelope_area=float((boxes.high.max(axis=0) - boxes.low.min(axis=0)).prod()),
        )

    def _costs(self, travel: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(self._price[:, None] * directed_distance(self.problem.handling, travel))

    def _crossings(self, points: NDArray[np.float64]) -> int | None:
        """Two flows between the same ends are one line. Lines that only touch or run together do not cross."""
        ends = np.sort(np.column_stack([self._source, self._target])[self._quantity > 0], axis=1)
        first, second = np.divmod(np.unique(ends[:, 0] * len(points) + ends[:, 1]), len(points))
        if len(first) > MAX_CROSSING_LINES:
            return None
        start, along = points[first], points[second] - points[first]
        turn = along[:, :1] * (points[:, 1] - start[:, 1:]) - along[:, 1:] * (points[:, 0] - start[:, :1])
        side = (np.sign(turn) * (np.abs(turn) > TOLERANCE * np.hypot(*along.T)[:, None])).astype(np.int8)
        straddles = side[:, first] * side[:, second] < 0
        return int(np.count_nonzero(straddles & straddles.T)) // 2
