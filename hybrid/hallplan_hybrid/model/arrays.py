"""A problem as arrays, with defaults filled in, for the search and the exact layer. The checker does not use it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.features import Features, features_of
from hallplan_hybrid.model.geometry.aisles import AisleNetwork
from hallplan_hybrid.model.geometry.footprints import Footprints, turned
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout, Placement
from hallplan_hybrid.model.problem import TOLERANCE, Department, Hall, Position, Problem
from hallplan_hybrid.model.rules import primitives_of
from hallplan_hybrid.model.scoring.scorer import Scorer

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class LayoutArrays(NamedTuple):
    """A layout as arrays. `centre` is (department, axis), and NaN for a department that is not placed.

    `size` is (department, axis) as placed. Without it departments given by area are squares, and without `reversed`
    none is reversed. A fixed department's flags are unset: `ProblemArrays` holds it as it stands.
    """

    centre: Floats
    rotated: Flags
    reversed: Flags | None = None
    size: Floats | None = None

    @property
    def placed(self) -> Flags:
        """By department: whether it has a centre."""
        return np.asarray(~np.isnan(self.centre[:, 0]))


class ProblemArrays:
    """Departments are numbered as in the problem, and docks follow them. Axis 0 is x and axis 1 is y."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        departments = problem.departments
        self.count = len(departments)
        self.fixed: Flags = np.array([item.fixed is not None for item in departments])
        self.movable: Integers = np.flatnonzero(~self.fixed)
        # Turning a square with no stations changes nothing, so it is not offered as a choice.
        turns_matter = np.array([d.length != d.depth or d.has_stations for d in departments])
        self.rotatable: Flags = np.array([d.rotatable for d in departments]) & turns_matter & ~self.fixed
        #: Whether it may take a half turn.
        self.reversible: Flags = np.array([d.rotatable or d.reversible for d in departments]) & ~self.fixed
        #: The least area that a department given by area covers; 0 for a rigid one.
        self.area: Floats = np.array([d.area and max(d.area, (d.min_side or 0) ** 2) for d in departments], dtype=float)
        self.flexible: Flags = self.area > 0
        standing = [d.fixed or Position(0, 0) for d in departments]
        #: (department, axis): as it stands if fixed, a square if flexible, else unrotated.
        self.size: Floats = np.array([d.size(at.rotated) for d, at in zip(departments, standing, strict=True)], float)
        self.size[self.flexible] = np.sqrt(self.area[self.flexible, None])
        #: The least side that a flexible department may have at exactly `area`; a rigid one's shorter side.
        self.shortest_side: Floats = np.array([_shortest_side(d, problem.hall) for d in departments], dtype=float)
        at_docks = [(0.0, 0.0)] * len(problem.docks)
        #: (department or dock, axis): offsets from the centre; as they stand if fixed, else unturned.
        self.pick_up: Floats = np.array([*map(turned, (d.pick_up for d in departments), standing), *at_docks], float)
        self.drop_off: Floats = np.array([*map(turned, (d.drop_off for d in departments), standing), *at_docks], float)
        self.has_stations = bool(self.pick_up.any() or self.drop_off.any())
        #: (department or dock, axis): the centre of what cannot move, else 0.
        self.anchor: Floats = np.array(
            [(d.fixed.x, d.fixed.y) if d.fixed else (0, 0) for d in departments] + [(d.x, d.y) for d in problem.docks],
            dtype=float,
        )
        # The rules: see `Primitives`.
        primitives = primitives_of(problem)
        self.low, self.high = primitives.low, primitives.high
        self.clearance = primitives.clearance
        self.keep_outs = primitives.keep_outs
        self.near = primitives.near
        self.orders = primitives.orders
        self.in_rows = primitives.in_rows
        self.max_rows = primitives.max_rows
        #: (flow, [source, target]), its `Metric`'s value, and quantity x unit cost. Repeats with the same metric are
        #: added up, and zeros dropped.
        self.flow_ends, self.flow_metric, self.flow_weight = self._merged(
            (flow.source, flow.target, problem.metric_of(flow).value, flow.quantity * problem.unit_cost_of(flow))
            for flow in problem.flows
        )
        #: (relationship, [a, b]) and its value; zeros are dropped.
        self.relationship_ends, _, self.relationship_value = self._merged(
            (item.a, item.b, 0, problem.value_of(item)) for item in problem.relationships
        )
        self.move_cost: Floats = np.array([d.move_cost for d in departments], dtype=float)
        self.fixed_move_cost: Floats = np.array([d.fixed_move_cost for d in departments], dtype=float)
        #: (department, axis): the least size that rotation allows, or rule SHAPE with its tolerances.
        self.least_size: Floats = np.where(self.rotatable[:, None], self.size.min(axis=1, keepdims=True), self.size)
        thinnest = self.shortest_side[self.flexible, None]
        self.least_size[self.flexible] = np.maximum(thinnest * (1 - TOLERANCE) - 2 * TOLERANCE, 0)

    @cached_property
    def features(self) -> Features:
        """What the problem makes use of."""
        return features_of(self.problem)

    @cached_property
    def gaps(self) -> Floats:
        """Every clearance, and every finite limit of an order."""
        usual = self.clearance[:, :1, :1]
        others = np.unique(self.clearance[self.clearance != usual])
        limits = [limit for order in self.orders for limit in (order.least, order.most) if math.isfinite(limit)]
        return np.concatenate([usual.ravel(), others, limits])

    @cached_property
    def must_reach(self) -> Flags:
        """Who has to come near something, so that a longer side can help it to keep a rule."""
        reaching = np.zeros(self.count, dtype=bool)
        for near in self.near:
            reaching |= near.members
        for order in self.orders:
            reaching[[order.first, order.second]] |= math.isfinite(order.most)
        return reaching

    @cached_property
    def checker(self) -> Checker:
        """The problem's checker, which judges from the problem itself and not from these arrays."""
        return Checker(self.problem)

    @cached_property
    def scorer(self) -> Scorer:
        """The problem's scorer, which measures from the problem itself and not from these arrays."""
        return Scorer(self.problem)

    @cached_property
    def network(self) -> AisleNetwork | None:
        """The graph of the aisles, or None if no flow follows them."""
        return AisleNetwork(self.problem) if self.problem.uses_aisles else None

    @cached_property
    def current(self) -> LayoutArrays | None:
        """What moves are counted against: the current layout as given, forbidden turns and shapes included."""
        if self.problem.current_layout is None:
            return None
        boxes = Footprints.of(self.problem, self.problem.current_layout)
        fixed = self.fixed[:, None]
        centre = np.where(fixed, self.anchor[: self.count], np.where(boxes.placed[:, None], boxes.centre, np.nan))
        rotated, half_turned = (boxes.turns & ~fixed).T.copy()
        return LayoutArrays(centre, rotated, half_turned, np.where(fixed, self.size, boxes.size))

    def arrays_of(self, layout: Layout = EMPTY_LAYOUT) -> LayoutArrays:
        """Unknown ids and forbidden turns are passed over, and fixed departments stand in their places."""
        centre = np.where(self.fixed[:, None], self.anchor[: self.count], np.nan)
        size = self.size.copy()
        rotated = np.zeros(self.count, dtype=bool)
        half_turned = np.zeros(self.count, dtype=bool)
        for placement in layout.placements:
            place = self.problem.index.get(placement.id, self.count)
            if place < self.count and not self.fixed[place]:
                centre[place] = placement.x, placement.y
                rotated[place] = placement.rotated and self.problem.departments[place].rotatable
                half_turned[place] = placement.reversed and self.reversible[place]
                if self.flexible[place]:
                    size[place] = placement.length or self.size[place, 0], placement.depth or self.size[place, 1]
        return LayoutArrays(centre, rotated, half_turned, self.sizes(rotated, size))

    def checked(self, arrays: LayoutArrays) -> Layout | None:
        """The arrays as a layout, if the checker accepts it."""
        layout = self.layout(arrays.centre[:, 0], arrays.centre[:, 1], arrays.rotated, arrays.reversed, arrays.size)
        return layout if arrays.placed.all() and self.checker.is_valid(layout) else None

    def sizes(self, rotated: Flags, size: Floats | None = None) -> Floats:
        """(department, axis) as placed. `size` is read for flexible departments only."""
        rigid = np.where(rotated[:, None], self.size[:, ::-1], self.size)
        return rigid if size is None else np.where(self.flexible[:, None], size, rigid)

    def size_of(self, arrays: LayoutArrays) -> Floats:
        """(department, axis) as placed, in a new array."""
        return self.sizes(arrays.rotated, arrays.size)

    def spacing(self, size: Floats, axis: int) -> Floats:
        """(department, department): the centre distance that keeps a pair's clearance on this axis."""
        return np.asarray((size[:, axis, None] + size[:, axis]) / 2 + self.clearance[axis])

    def padding(self, members: Integers) -> Floats:
        """(member, axis): each one's least clearance to the others. Boxes grown by it never overlap."""
        if len(members) < 2:
            return np.zeros((len(members), 2))
        between = self.clearance.take(members, axis=1).take(members, axis=2)
        between[:, np.arange(len(members)), np.arange(len(members))] = np.inf
        return np.asarray(between.min(axis=2).T)

    def clashes(self, arrays: LayoutArrays, tolerance: float = TOLERANCE) -> Flags:
        """(department, department): which placed pairs break a rule. The diagonal holds those about one alone."""
        size = self.sizes(arrays.rotated, arrays.size)
        movable = ~self.fixed
        distance = [np.abs(arrays.centre[:, axis, None] - arrays.centre[:, axis]) for axis in (0, 1)]
        near_x, near_y = (distance[axis] < self.spacing(size, axis) - tolerance for axis in (0, 1))
        clash: Flags = near_x & near_y & (movable[:, None] | movable)
        if self.in_rows:
            clash |= near_y & (distance[1] > tolerance) & movable[:, None] & movable
        low, high = arrays.centre - size / 2 + tolerance, arrays.centre + size / 2 - tolerance
        outside = ((low < self.low) | (high > self.high)).any(axis=1)
        covers = (low[:, None] < self.keep_outs[:, 2:]) & (high[:, None] > self.keep_outs[:, :2])
        misplaced: Flags = np.asarray(outside | (covers[..., 0] & covers[..., 1]).any(axis=1))
        # `low` and `high` are drawn in by the tolerance, which for a greatest gap must count the other way.
        for near in self.near:
            gaps = np.maximum(near.boxes[:, :2] - high[:, None], low[:, None] - near.boxes[:, 2:])
            misplaced |= near.members & (gaps.max(axis=2).min(axis=1) > near.reach + 2 * tolerance)
        for order in self.orders:
            gap = low[order.second, order.axis] - high[order.first, order.axis] - 2 * tolerance
            if gap < order.least - tolerance or gap > order.most + tolerance:
                clash[order.first, order.second] = clash[order.second, order.first] = True
        np.fill_diagonal(clash, movable & (misplaced | ~self.keeps_shapes(arrays, tolerance)))
        return clash

    def keeps_shapes(self, arrays: LayoutArrays, tolerance: float = TOLERANCE) -> Flags:
        """By department: whether its size keeps rule SHAPE. One that is rigid or not placed always does."""
        size = self.sizes(arrays.rotated, arrays.size)
        keeps = np.ones(self.count, dtype=bool)
        for place in np.flatnonzero(self.flexible & arrays.placed):
            keeps[place] = _keeps_shape(self.problem.departments[place], size[place], tolerance)
        return keeps

    def layout(
        self, x: Floats, y: Floats, rotated: Flags, reversed: Flags | None = None, size: Floats | None = None
    ) -> Layout:
        """Every department's placement, from arrays whose entries for fixed departments are not read."""
        half_turned = [False] * self.count if reversed is None else reversed.tolist()
        stated = np.where(self.flexible[:, None], self.size if size is None else size[: self.count], 0.0)
        columns = zip(x.tolist(), y.tolist(), rotated.tolist(), half_turned, *stated.T.tolist(), strict=False)
        return Layout.of(
            Placement(d.id, at.x, at.y, at.rotated, at.reversed) if (at := d.fixed) else Placement(d.id, *values)
            for d, values in zip(self.problem.departments, columns, strict=False)
        )

    def _merged(self, links: Iterable[tuple[str, str, int, float]]) -> tuple[Integers, Integers, Floats]:
        index = self.problem.index
        totals: defaultdict[tuple[int, int, int], float] = defaultdict(float)
        for first, second, kind, weight in links:
            if weight:
                totals[index[first], index[second], kind] += weight
        keys = np.array(list(totals), dtype=np.int64).reshape(-1, 3)
        return keys[:, :2].copy(), keys[:, 2].copy(), np.array(list(totals.values()), dtype=float)


def _shortest_side(department: Department, hall: Hall) -> float:
    if not department.area:
        return min(department.length, department.depth)
    allowed = max(math.sqrt(department.area / department.ratio_limit), department.min_side or 0)
    # With neither a ratio nor a side, only the hall keeps it from being a line.
    longest = max(hall.length - 2 * min(hall.margin_x, 0), hall.depth - 2 * min(hall.margin_y, 0))
    return allowed or min(department.area / longest, math.sqrt(department.area))


def _keeps_shape(department: Department, size: Floats, tolerance: float) -> bool:
    short, long = sorted(size.tolist())
    return bool(
        short * long >= department.area * (1 - tolerance)
        and long <= short * department.ratio_limit * (1 + tolerance)
        and short >= (department.min_side or 0) - tolerance
    )
