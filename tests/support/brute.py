"""Tiny problems in whole metres, and every layout of them with centres on half metres."""

import random
from dataclasses import fields, is_dataclass, replace
from functools import partial
from itertools import combinations, product

import numpy as np

from hallplan_hybrid.model.geometry.shapes import Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Closeness,
    Curve,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    KeepOut,
    PairClearance,
    Position,
    Problem,
    Relationship,
    Space,
)

_LENGTHS = {"x", "y", "length", "depth", "margin_x", "margin_y", "min_x", "min_y", "max_x", "max_y", "max_distance"}
_LENGTHS |= {"width", "vehicle_width", "aisle_reach"}


def tiny(seed):
    """Three movable departments under a random choice of every rule. About one in four has no layout."""
    rng = random.Random(seed)
    hall = Hall(rng.randint(5, 7), rng.randint(3, 5), rng.choice((0, 0, 0.5)), rng.choice((0, 0, 0.5)))
    departments = [
        Department(name, rng.randint(1, 3), rng.randint(1, 2), "", rng.random() < 0.3, rng.choice((0, 1, 1, 2.5)))
        for name in "abc"
    ]
    if rng.random() < 0.3:
        departments[0] = replace(departments[0], zone=Rectangle(rng.randint(-1, 2), 0, 5, rng.randint(2, 6)))
    if rng.random() < 0.3:
        departments.append(Department("f", 1, 1, fixed=Position(rng.randint(0, 4) + 0.5, rng.randint(0, 2) + 0.5)))
    names = [item.id for item in departments]
    x, y = rng.randint(0, 4), rng.randint(0, 2)
    special = rng.sample(list(combinations(names, 2)), rng.randint(0, 2))
    docks = (Dock("in", 0, rng.randint(0, 3)),)[: rng.randint(0, 1)]
    pairs = list(combinations(names + [dock.id for dock in docks], 2))
    return Problem(
        hall,
        tuple(departments),
        keep_outs=(KeepOut("k", Rectangle(x, y, x + 1, y + rng.randint(0, 1))),)[: rng.random() < 0.4],
        docks=docks,
        clearance=Clearance(
            rng.choice((0, 0.5, 1)),
            rng.choice((0, 0.5)),
            tuple(PairClearance(a, b, rng.choice((None, 0, 3)), rng.choice((None, 0, 2))) for a, b in special),
        ),
        flows=tuple(Flow(*rng.sample(pair, 2), rng.randint(1, 9)) for pair in rng.choices(pairs, k=5)),
        handling=Handling(1, *(rng.choice((0, 1, 1, 2)) for _ in range(4))),
        relationships=tuple(Relationship(*pair, rng.choice("AEOXX")) for pair in rng.sample(pairs, 3)),
        closeness=Closeness(rng.choice(list(Curve)), rng.choice((None, 3, 6))),
        arrangement=rng.choice(list(Arrangement)),
        max_rows=rng.choice((0, 0, 1, 2)),
    )


def any_weight(rng):
    """From 1e-6 to 1e9."""
    size = 10.0 ** rng.choice((-6, 0, 0, 0, 6, 9, rng.randint(-6, 9)))
    return min(1e9, size * rng.choice((1, 1, rng.randint(2, 9), rng.uniform(1, 10))))


def any_unit(hall, rng):
    """One that makes the hall 1 m to 10 km long."""
    shortest = 1 / hall.length
    longest = 10_000 / hall.length
    between = shortest * 10 ** rng.uniform(0, 4)
    return rng.choice((shortest, 0.3048, 1, 1, 10 / 3, 25, 977.7, longest, between))


def mixed(seed):
    """A tiny problem with weights of mixed magnitudes, and a unit of length for it."""
    problem = tiny(seed)
    rng = random.Random(f"mixed {seed}")
    weight = partial(any_weight, rng)
    if rng.random() < 0.5:
        problem = replace(problem, hall=replace(problem.hall, length=problem.hall.length + 1))
    if (
        problem.arrangement is Arrangement.ROWS
        and problem.hall.length * problem.hall.depth <= 28
        and rng.random() < 0.5
    ):
        flows = (*problem.flows, Flow("a", "d", 2), Flow("d", rng.choice("abc"), 3))
        problem = replace(problem, departments=(*problem.departments, Department("d", 2, 2)), flows=flows)
    problem = replace(
        problem,
        departments=tuple(replace(item, move_cost=item.move_cost and weight()) for item in problem.departments),
        flows=tuple(replace(flow, unit_cost=rng.choice((None, weight()))) for flow in problem.flows),
        handling=Handling(weight(), *(rng.choice((0, 1, 1, weight(), weight())) for _ in range(4))),
        relationships=tuple(
            Relationship(r.a, r.b, value=weight() * rng.choice((1, -1))) for r in problem.relationships
        ),
    )
    return problem, any_unit(problem.hall, rng)


def scaled(item, unit):
    """With every length multiplied by the unit."""
    if isinstance(item, Point | Space):
        return type(item)(*(length * unit for length in item))
    if isinstance(item, tuple):
        return tuple(scaled(part, unit) for part in item)
    if not is_dataclass(item):
        return item
    values = {field.name: getattr(item, field.name) for field in fields(item)}
    lengths = {name: value and value * unit for name, value in values.items() if name in _LENGTHS}
    return replace(item, **{name: scaled(value, unit) for name, value in values.items()} | lengths)


class EveryLayout:
    """`places[id]` has a row of (x, y, rotated, length, depth) for each valid layout."""

    def __init__(self, problem):
        self.problem = problem
        options = {item.id: self._options(item) for item in problem.departments}
        chosen = {}
        count = 1
        for item in problem.departments:
            fits = np.ones((count, len(options[item.id])), dtype=bool)
            for other in problem.departments[: len(chosen)]:
                fits &= self._apart(other, item, options[other.id][:, None], options[item.id])[chosen[other.id]]
            earlier, option = np.nonzero(fits)
            chosen = {name: picks[earlier] for name, picks in chosen.items()} | {item.id: option}
            count = len(option)
        self.places = {name: options[name][picks] for name, picks in chosen.items()}
        if problem.max_rows and problem.arrangement is Arrangement.ROWS:
            y = np.sort([self.places[item.id][:, 1] for item in problem.departments if not item.fixed], axis=0)
            kept = (np.diff(y, axis=0) > 0).sum(axis=0) < problem.max_rows
            self.places = {name: rows[kept] for name, rows in self.places.items()}

    def __len__(self):
        return len(self.places["a"])

    def layout(self, index):
        return Layout.of(Placement(name, *rows[index, :2], bool(rows[index, 2])) for name, rows in self.places.items())

    def objectives(self):
        problem = self.problem
        handling = self.problem.handling
        cost = 0
        closeness = 0
        points = {name: rows[:, :2] for name, rows in self.places.items()}
        points |= {dock.id: np.array([[dock.x, dock.y]]) for dock in problem.docks}
        for flow in problem.flows:
            way = points[flow.target] - points[flow.source]
            rates = np.where(way > 0, (handling.east, handling.north), (handling.west, handling.south))
            cost = cost + flow.quantity * problem.unit_cost_of(flow) * (np.abs(way) * rates).sum(axis=1)
        for item in problem.relationships:
            share = np.abs(points[item.a] - points[item.b]).sum(axis=1) / problem.max_distance
            bands = sum(share <= band / 6 + 1e-9 for band in range(1, 6)) / 5
            factor = bands if problem.closeness.curve is Curve.BANDS else (1 - share).clip(0)
            closeness = closeness + 2 * problem.value_of(item) * factor
        rows = np.stack(list(self.places.values()))
        low, high = rows[..., :2] - rows[..., 3:] / 2, rows[..., :2] + rows[..., 3:] / 2
        return cost, closeness, (high.max(axis=0) - low.min(axis=0)).prod(axis=1)

    def distances_from(self, given, locked):
        """For each layout: whether it keeps the locks, its displacement, and its number of moves."""
        allowed = np.ones(len(self), dtype=bool)
        displacement = 0
        moves = 0
        for department, placement in zip(self.problem.departments, given, strict=False):
            rows = self.places[department.id]
            distance = np.abs(rows[:, :2] - (placement.x, placement.y)).sum(axis=1)
            changed = (distance > 0) | (rows[:, 3] != department.size(placement.rotated)[0])
            displacement = displacement + department.move_cost * distance
            moves = moves + changed
            allowed &= ~changed | (department.id not in locked)
        return allowed, displacement, moves

    def _options(self, item):
        if item.fixed:
            return np.array([(item.fixed.x, item.fixed.y, 0, item.length, item.depth)])
        hall = self.problem.hall
        found = []
        areas = [Rectangle(hall.margin_x, hall.margin_y, hall.length - hall.margin_x, hall.depth - hall.margin_y)]
        areas += [item.zone] if item.zone else []
        turns = (False, True) if item.rotatable and item.length != item.depth else (False,)
        for x, y, turned in product(np.arange(0, hall.length, 0.5), np.arange(0, hall.depth, 0.5), turns):
            length, depth = item.size(turned)
            west, south, east, north = x - length / 2, y - depth / 2, x + length / 2, y + depth / 2
            inside = all(a.min_x <= west and a.min_y <= south and east <= a.max_x and north <= a.max_y for a in areas)
            columns = [keep_out.area for keep_out in self.problem.keep_outs]
            if inside and not any(
                west < a.max_x and a.min_x < east and south < a.max_y and a.min_y < north for a in columns
            ):
                found.append((x, y, turned, length, depth))
        return np.array(found).reshape(-1, 5)

    def _apart(self, a, b, first, second):
        usual = self.problem.clearance
        pair = next((pair for pair in usual.pairs if {pair.a, pair.b} == {a.id, b.id}), usual)
        needed = (usual.x if pair.x is None else pair.x, usual.y if pair.y is None else pair.y)
        distance = np.abs(first[..., :2] - second[..., :2])
        clear = distance - (first[..., 3:] + second[..., 3:]) / 2 >= needed
        in_rows = self.problem.arrangement is Arrangement.ROWS and not a.fixed and not b.fixed
        return clear[..., 1] | clear[..., 0] & ((distance[..., 1] == 0) | (not in_rows))
