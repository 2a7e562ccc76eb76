"""A problem as arrays, with defaults filled in, for the search and the exact layer. The checker does not use it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.features import Features, features_of
from hallplan_hybrid.model.geometry.aisles import AisleNetwork, network_of
from hallplan_hybrid.model.geometry.footprints import Footprints, size_as_placed, turned
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout, Placement
from hallplan_hybrid.model.objectives import Objectives
from hallplan_hybrid.model.primitives import NO_SIDE
from hallplan_hybrid.model.problem import TOLERANCE, Arrangement, Department, Hall, Position, Problem
from hallplan_hybrid.model.rules import primitives_of
from hallplan_hybrid.model.scoring.relocation import Relocation
from hallplan_hybrid.model.scoring.scorer import Scorer

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class LayoutArrays(NamedTuple):
    """A layout as arrays. `centre` is (department, axis), and NaN for a department that is not placed.

    `size` is (department, axis) as placed. Without it departments given by area are squares, and without `reversed`
    none is reversed. A fixed or pinned department's flags are unset: `ProblemArrays` holds it as it stands.
    """

    centre: Floats
    rotated: Flags
    reversed: Flags | None = None
    size: Floats | None = None

    @property
    def placed(self) -> Flags:
        """By department: whether it has a centre."""
        return np.asarray(~np.isnan(self.centre[:, 0]))

    @property
    def turns(self) -> Integers:
        """By department: its quarter turns anticlockwise, from 0 to 3."""
        return np.asarray(self.rotated + 2 * (0 if self.reversed is None else self.reversed))


class ScenarioPrices(NamedTuple):
    """Entries of quantity x unit cost, sorted by flow. Scenarios are numbered as in `Problem.flow_scenarios`."""

    flow: Integers
    scenario: Integers
    price: Floats


class ProblemArrays:
    """Departments are numbered as in the problem, and docks follow them. Axis 0 is x and axis 1 is y.

    A fixed or pinned department is held as it stands, as if it were rigid and not turned. The checker has passed the
    pins, so they count as fixed, except in rows, to which a pinned department belongs and a fixed one does not.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        departments = problem.departments
        self.count = len(departments)
        pins = {pin.id: pin for pin in problem.pins}
        #: By department: where it must stand, if that is decided.
        self._places = [d.fixed or pins.get(d.id) for d in departments]
        self.settled: Flags = np.array([place is not None for place in self._places])
        is_free = problem.arrangement is Arrangement.FREE
        self.fixed: Flags = self.settled if is_free else np.array([d.fixed is not None for d in departments])
        self.movable: Integers = np.flatnonzero(~self.fixed)
        standing = [place or Position(0, 0) for place in self._places]
        # The rules: see `Primitives`.
        self.primitives = primitives = primitives_of(problem)
        self.low, self.high = primitives.low, primitives.high
        self.clearance = primitives.clearance
        self.keep_outs = primitives.keep_outs
        self.near = primitives.near
        self.inside = primitives.inside
        self.within = primitives.within
        self.served = primitives.served
        self.orders = primitives.orders
        self.in_rows = primitives.in_rows
        self.max_rows = primitives.max_rows
        #: (department, side): as it stands if settled, else unturned.
        self.space: Floats = turned_space(primitives.space, np.array([at.rotated + 2 * at.reversed for at in standing]))
        self.has_space = bool(self.space.any())
        has_stations = np.array([d.has_stations for d in departments])
        # A turn that changes nothing is not offered as a choice.
        looks_same = [(self.space == np.roll(self.space, turns, axis=1)).all(axis=1) for turns in (1, 2)]
        turns_matter = np.array([d.length != d.depth for d in departments]) | has_stations | ~looks_same[0]
        self.rotatable: Flags = np.array([d.rotatable for d in departments]) & turns_matter & ~self.settled
        #: Whether it may take a half turn; whether that can change anything; and whether it can change a verdict.
        self.reversible: Flags = np.array([d.rotatable or d.reversible for d in departments]) & ~self.settled
        self.worth_reversing: Flags = self.reversible & (has_stations | ~looks_same[1])
        is_served = np.isin(np.arange(self.count), self.served.owner if self.served else [])
        self.reversal_binds: Flags = self.reversible & (has_stations & is_served | ~looks_same[1])
        #: The least area that a department given by area covers; 0 for a rigid one.
        self.area: Floats = np.array([d.area and max(d.area, (d.min_side or 0) ** 2) for d in departments], dtype=float)
        self.area[self.settled] = 0
        self.flexible: Flags = self.area > 0
        #: (department, axis): as it stands if settled, a square if flexible, else unrotated.
        self.size: Floats = np.array(list(map(size_as_placed, departments, standing)), dtype=float)
        self.size[self.flexible] = np.sqrt(self.area[self.flexible, None])
        #: The least side that a flexible department may have at exactly `area`; a rigid one's shorter side.
        self.shortest_side: Floats = self.size.min(axis=1)
        self.shortest_side[self.flexible] = [
            _shortest_side(d, problem.hall) for d in compress(departments, self.flexible)
        ]
        at_docks = [(0.0, 0.0)] * len(problem.docks)
        #: (department or dock, axis): offsets from the centre; as they stand if settled, else unturned.
        self.pick_up: Floats = np.array([*map(turned, (d.pick_up for d in departments), standing), *at_docks], float)
        self.drop_off: Floats = np.array([*map(turned, (d.drop_off for d in departments), standing), *at_docks], float)
        self.has_stations = bool(self.pick_up.any() or self.drop_off.any())
        #: (department or dock, axis): the centre of what cannot move, else 0.
        self.anchor: Floats = np.array([(at.x, at.y) for at in (*standing, *problem.docks)], dtype=float)
        #: (flow, [source, target]), its `Metric`'s value, and quantity x unit cost, as the mean over the scenarios.
        #: Repeats with the same metric are added up, and zeros dropped.
        self.flow_ends, self.flow_metric, self.flow_weight = self._merged(
            (flow.source, flow.target, problem.metric_of(flow).value, flow.quantity * problem.unit_cost_of(flow))
            for flow in problem.mean_flows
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
    def scenario_prices(self) -> ScenarioPrices:
        """What the flows of `flow_ends` weigh in each scenario."""
        problem = self.problem
        keys = np.column_stack([self.flow_ends, self.flow_metric]).tolist()
        numbers = {tuple(key): number for number, key in enumerate(keys)}
        entries = []
        for flow, scenario in zip(problem.all_flows, problem.flow_scenarios, strict=True):
            key = problem.index[flow.source], problem.index[flow.target], problem.metric_of(flow).value
            if key in numbers:
                entries.append((numbers[key], scenario, flow.quantity * problem.unit_cost_of(flow)))
        flows, scenarios, prices = np.array(sorted(entries), dtype=float).reshape(-1, 3).T
        return ScenarioPrices(flows.astype(np.int64), scenarios.astype(np.int64), prices)

    @cached_property
    def gaps(self) -> Floats:
        """Every clearance and working space, and every finite limit of an order."""
        usual = self.clearance[:, :1, :1]
        others = np.unique(self.clearance[self.clearance != usual])
        return np.concatenate([usual.ravel(), others, np.unique(self.space), self.primitives.order_limits])

    @cached_property
    def widest_gaps(self) -> Floats:
        """(axis, department, department): the most that a pair may have to keep, however the two are turned."""
        if not self.has_space:
            return self.clearance
        most = self.space.max(axis=1)
        return np.asarray(np.maximum(self.clearance, np.maximum.outer(most, most) * ~self.primitives.exempt))

    @cached_property
    def must_reach(self) -> Flags:
        """Who has to come near something, so that a longer side can help it to keep a rule."""
        reaching = np.zeros(self.count, dtype=bool)
        for near in self.near:
            reaching |= near.members
        for inside in self.inside:
            reaching |= inside.members & (inside.sides != NO_SIDE).any()
        for within in self.within:
            reaching[within.members] = reaching[within.departments] = True
        if self.served:
            reaching[self.served.owner[self.served.owner < self.count]] = True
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
        """The graph of the roads, or None if nothing travels on them."""
        problem = self.problem
        return network_of(problem) if problem.uses_aisles or self.served else None

    @cached_property
    def current(self) -> LayoutArrays | None:
        """What moves are counted against: the current layout as given, forbidden turns and shapes included.

        It has the pinned departments at their pins. Their moves are in `pin_relocation`.
        """
        if self.problem.current_layout is None:
            return None
        boxes = Footprints.of(self.problem, self.problem.current_layout)
        settled = self.settled[:, None]
        centre = np.where(settled, self.anchor[: self.count], np.where(boxes.placed[:, None], boxes.centre, np.nan))
        rotated, half_turned = (boxes.turns & ~settled).T.copy()
        return LayoutArrays(centre, rotated, half_turned, np.where(settled, self.size, boxes.size))

    @cached_property
    def pin_relocation(self) -> Objectives:
        """The moves and the relocation cost that the pins alone bring about."""
        if not self.problem.pins:
            return Objectives()
        pins = Footprints.of(self.problem, self.problem.pins)
        changes = Relocation(self.problem).changes(pins)
        moves = float(changes.moved[pins.placed].sum())
        return Objectives(moves=moves, relocation_cost=float(changes.cost[pins.placed].sum()))

    def arrays_of(self, layout: Layout = EMPTY_LAYOUT) -> LayoutArrays:
        """Unknown ids and forbidden turns are passed over, and settled departments stand in their places."""
        centre = np.where(self.settled[:, None], self.anchor[: self.count], np.nan)
        size = self.size.copy()
        rotated = np.zeros(self.count, dtype=bool)
        half_turned = np.zeros(self.count, dtype=bool)
        for placement in layout.placements:
            place = self.problem.index.get(placement.id, self.count)
            if place < self.count and not self.settled[place]:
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
        """(department, department): the centre distance that keeps a pair's clearance on this axis, spaces apart."""
        return np.asarray((size[:, axis, None] + size[:, axis]) / 2 + self.clearance[axis])

    def space_of(self, arrays: LayoutArrays) -> Floats:
        """(department, side) as placed."""
        return turned_space(self.space, arrays.turns)

    def spacing_of(self, arrays: LayoutArrays, axis: int) -> Floats:
        """(first, second): the centre distance that keeps clearance and spaces, with the second east or north."""
        spacing = self.spacing(self.size_of(arrays), axis)
        if self.has_space:
            space = self.space_of(arrays)
            facing = np.maximum(space[:, axis + 2, None], space[:, axis]) * ~self.primitives.exempt[axis]
            spacing += (facing - self.clearance[axis]).clip(0)
        return spacing

    def padding(self, members: Integers) -> Floats:
        """(member, axis): each one's least clearance to the others. Boxes grown by it never overlap."""
        if len(members) < 2:
            return np.zeros((len(members), 2))
        between = self.clearance.take(members, axis=1).take(members, axis=2)
        between[:, np.arange(len(members)), np.arange(len(members))] = np.inf
        return np.asarray(between.min(axis=2).T)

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
        """Every department's placement, from arrays whose entries for settled departments are not read."""
        half_turned = [False] * self.count if reversed is None else reversed.tolist()
        stated = np.where(self.flexible[:, None], self.size if size is None else size[: self.count], 0.0)
        columns = zip(x.tolist(), y.tolist(), rotated.tolist(), half_turned, *stated.T.tolist(), strict=False)
        return Layout.of(
            _placement(d.id, place) if place else Placement(d.id, *values)
            for d, place, values in zip(self.problem.departments, self._places, columns, strict=False)
        )

    def _merged(self, links: Iterable[tuple[str, str, int, float]]) -> tuple[Integers, Integers, Floats]:
        index = self.problem.index
        totals: defaultdict[tuple[int, int, int], float] = defaultdict(float)
        for first, second, kind, weight in links:
            if weight:
                totals[index[first], index[second], kind] += weight
        keys = np.array(list(totals), dtype=np.int64).reshape(-1, 3)
        return keys[:, :2].copy(), keys[:, 2].copy(), np.array(list(totals.values()), dtype=float)


def turned_space(space: Floats, turns: Integers) -> Floats:
    """(department, side): working space after that many quarter turns."""
    return np.take_along_axis(space, (np.arange(4) - turns[:, None]) % 4, axis=1)


def _placement(name: str, place: Position | Placement) -> Placement:
    return place if isinstance(place, Placement) else Placement(name, place.x, place.y, place.rotated, place.reversed)


def _shortest_side(department: Department, hall: Hall) -> float:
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
