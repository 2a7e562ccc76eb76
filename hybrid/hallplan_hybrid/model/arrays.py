"""A problem as arrays, with defaults filled in, for the search and the exact layer. The checker does not use it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import TOLERANCE, Arrangement, Problem
from hallplan_hybrid.model.scorer import Scorer

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class LayoutArrays(NamedTuple):
    """A layout as arrays. `centre` is (department, axis), and NaN for a department that is not placed."""

    centre: Floats
    rotated: Flags

    @property
    def placed(self) -> Flags:
        return np.asarray(~np.isnan(self.centre[:, 0]))


class ProblemArrays:
    """Departments are numbered as in the problem, and docks follow them. Axis 0 is x and axis 1 is y."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        departments = problem.departments
        self.count = len(departments)
        self.fixed: Flags = np.array([item.fixed is not None for item in departments])
        self.movable: Integers = np.flatnonzero(~self.fixed)
        # Turning a square changes nothing, so it is not offered as a choice.
        self.rotatable: Flags = np.array([d.rotatable and d.length != d.depth for d in departments]) & ~self.fixed
        #: (department, axis): as it stands if fixed, else unrotated.
        self.size: Floats = np.array([d.size(bool(d.fixed and d.fixed.rotated)) for d in departments], dtype=float)
        #: (department or dock, axis): the centre of what cannot move, else 0.
        self.anchor: Floats = np.array(
            [(d.fixed.x, d.fixed.y) if d.fixed else (0, 0) for d in departments] + [(d.x, d.y) for d in problem.docks],
            dtype=float,
        )
        #: (department, axis): the corners of the area that margins and zone leave to it.
        self.low, self.high = _allowed_areas(problem)
        #: (axis, department, department)
        self.clearance = _clearances(problem)
        #: (keep-out, [min x, min y, max x, max y])
        self.keep_outs: Floats = np.array(
            [(k.area.min_x, k.area.min_y, k.area.max_x, k.area.max_y) for k in problem.keep_outs], dtype=float
        ).reshape(-1, 4)
        #: (flow, [source, target]) and quantity x unit cost; repeats are added up and zeros dropped.
        self.flow_ends, self.flow_weight = self._merged(
            (flow.source, flow.target, flow.quantity * problem.unit_cost_of(flow)) for flow in problem.flows
        )
        #: (relationship, [a, b]) and its value; zeros are dropped.
        self.relationship_ends, self.relationship_value = self._merged(
            (item.a, item.b, problem.value_of(item)) for item in problem.relationships
        )
        self.in_rows = problem.arrangement is Arrangement.ROWS
        self.max_rows = problem.max_rows if self.in_rows else 0
        #: (department, axis): the least size that rotation allows.
        self.least_size: Floats = np.where(self.rotatable[:, None], self.size.min(axis=1, keepdims=True), self.size)

    @cached_property
    def checker(self) -> Checker:
        return Checker(self.problem)

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.problem)

    def arrays_of(self, layout: Layout = ()) -> LayoutArrays:
        """Unknown ids and forbidden rotations are passed over, and fixed departments stand in their places."""
        centre = np.where(self.fixed[:, None], self.anchor[: self.count], np.nan)
        rotated = np.zeros(self.count, dtype=bool)
        for placement in layout:
            place = self.problem.index.get(placement.id, self.count)
            if place < self.count and not self.fixed[place]:
                centre[place] = placement.x, placement.y
                rotated[place] = placement.rotated and self.problem.departments[place].rotatable
        return LayoutArrays(centre, rotated)

    def checked(self, arrays: LayoutArrays) -> Layout | None:
        """The arrays as a layout, if the checker accepts it."""
        layout = self.layout(arrays.centre[:, 0], arrays.centre[:, 1], arrays.rotated)
        return layout if arrays.placed.all() and self.checker.is_valid(layout) else None

    def sizes(self, rotated: Flags) -> Floats:
        return np.where(rotated[:, None], self.size[:, ::-1], self.size)

    def spacing(self, size: Floats, axis: int) -> Floats:
        """(department, department): the centre distance that keeps a pair's clearance on this axis."""
        return np.asarray((size[:, axis, None] + size[:, axis]) / 2 + self.clearance[axis])

    def padding(self, members: Integers) -> Floats:
        """(member, axis): each one's least clearance to the others. Boxes grown by it never overlap."""
        if len(members) < 2:
            return np.zeros((len(members), 2))
        between = self.clearance[:, members[:, None], members]
        between[:, np.arange(len(members)), np.arange(len(members))] = np.inf
        return np.asarray(between.min(axis=2).T)

    def clashes(self, arrays: LayoutArrays, tolerance: float = TOLERANCE) -> Flags:
        """(department, department): which placed pairs break a rule. The diagonal holds the rules of place."""
        size, movable = self.sizes(arrays.rotated), ~self.fixed
        distance = [np.abs(arrays.centre[:, axis, None] - arrays.centre[:, axis]) for axis in (0, 1)]
        near_x, near_y = (distance[axis] < self.spacing(size, axis) - tolerance for axis in (0, 1))
        clash: Flags = near_x & near_y & (movable[:, None] | movable)
        if self.in_rows:
            clash |= near_y & (distance[1] > tolerance) & movable[:, None] & movable
        low, high = arrays.centre - size / 2 + tolerance, arrays.centre + size / 2 - tolerance
        outside = ((low < self.low) | (high > self.high)).any(axis=1)
        covers = (low[:, None] < self.keep_outs[:, 2:]) & (high[:, None] > self.keep_outs[:, :2])
        np.fill_diagonal(clash, movable & (outside | (covers[..., 0] & covers[..., 1]).any(axis=1)))
        return clash

    def layout(self, x: Floats, y: Floats, rotated: Flags) -> Layout:
        """Every department's placement, from arrays whose entries for fixed departments are not read."""
        columns = zip(self.problem.departments, x.tolist(), y.tolist(), rotated.tolist(), strict=False)
        return tuple(
            Placement(d.id, d.fixed.x, d.fixed.y, d.fixed.rotated) if d.fixed else Placement(d.id, east, north, flag)
            for d, east, north, flag in columns
        )

    def _merged(self, links: Iterable[tuple[str, str, float]]) -> tuple[Integers, Floats]:
        index = self.problem.index
        totals: defaultdict[tuple[int, int], float] = defaultdict(float)
        for first, second, weight in links:
            if weight:
                totals[index[first], index[second]] += weight
        return np.array(list(totals), dtype=np.int64).reshape(-1, 2), np.array(list(totals.values()), dtype=float)


def _allowed_areas(problem: Problem) -> tuple[Floats, Floats]:
    hall, count = problem.hall, len(problem.departments)
    low = np.full((count, 2), (hall.margin_x, hall.margin_y), dtype=float)
    high = np.full((count, 2), (hall.length - hall.margin_x, hall.depth - hall.margin_y), dtype=float)
    for place, department in enumerate(problem.departments):
        if zone := department.zone:
            low[place] = np.maximum(low[place], (zone.min_x, zone.min_y))
            high[place] = np.minimum(high[place], (zone.max_x, zone.max_y))
    return low, high


def _clearances(problem: Problem) -> Floats:
    count = len(problem.departments)
    clearance = np.empty((2, count, count))
    clearance[0], clearance[1] = problem.clearance.x, problem.clearance.y
    for pair in problem.clearance.pairs:
        a, b = problem.index[pair.a], problem.index[pair.b]
        for axis, given in enumerate((pair.x, pair.y)):
            if given is not None:
                clearance[axis, a, b] = clearance[axis, b, a] = given
    return clearance
