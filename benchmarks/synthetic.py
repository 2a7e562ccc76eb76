"""Synthetic plants of any size. In a planted one the flows follow a layout, so that a good cost is known."""

import math
import random
from collections.abc import Callable, Iterator
from itertools import pairwise

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem

#: A column and a row.
Cell = tuple[int, int]
Links = Iterator[tuple[Cell, Cell]]
_DEPTH = 3
_CLEAR_X = 1
_CLEAR_Y = 3
STRAY_SHARE = 0.05


def _lines(columns: int, rows: int, rng: random.Random) -> Links:
    """Product lines that run along the rows, and share a machine with the next line now and then."""
    for row in range(rows):
        yield from pairwise((column, row) for column in range(columns))
        if row:
            yield from (((column, row - 1), (column, row)) for column in rng.sample(range(columns), columns // 8))


def _cells(columns: int, rows: int, rng: random.Random) -> Links:
    """Cells of five by two machines with several routes inside each, and one flow to each neighbouring cell."""
    for west in range(0, columns, 5):
        for south in range(0, rows, 2):
            cell = [(x, y) for x in range(west, min(west + 5, columns)) for y in range(south, min(south + 2, rows))]
            yield from pairwise(cell)
            for _ in range(3):
                yield from pairwise(sorted(rng.sample(cell, min(4, len(cell)))))
            if west:
                yield (west - 1, south), (west, south)
            if south:
                yield (west, south - 1), (west, south)


def _trees(columns: int, rows: int, rng: random.Random) -> Links:
    """An assembly tree: each machine feeds a neighbour that is nearer to the last one."""
    for column in range(columns):
        for row in range(rows):
            if nearer := [cell for cell in ((column - 1, row), (column, row - 1)) if min(cell) >= 0]:
                yield (column, row), rng.choice(nearer)


def _mesh(columns: int, rows: int, _: random.Random) -> Links:
    for column in range(columns):
        yield from pairwise((column, row) for row in range(rows))
    for row in range(rows):
        yield from pairwise((column, row) for column in range(columns))


KINDS: dict[str, Callable[[int, int, random.Random], Links]] = {
    "lines": _lines,
    "cells": _cells,
    "trees": _trees,
    "mesh": _mesh,
}


def planted_plant(kind: str, columns: int, rows: int, seed: int = 0) -> tuple[Problem, Layout]:
    """The planted rows have no spare gaps, and the hall is a tenth larger each way. Stray flows join any two machines,
    and are as heavy as the others. Machines and flows are listed in random order."""
    rng = random.Random(seed)
    cells = [(column, row) for row in range(rows) for column in range(columns)]
    ids = dict(zip(cells, (f"M{number + 1}" for number in rng.sample(range(len(cells)), len(cells))), strict=True))
    lengths = {cell: rng.randint(30, 50) / 10 for cell in cells}
    layout = Layout()
    longest = 0.0
    for row in range(rows):
        west = 0.0
        for cell in cells[row * columns : (row + 1) * columns]:
            layout.placements.add(id=ids[cell], x=west + lengths[cell] / 2, y=_DEPTH / 2 + row * (_DEPTH + _CLEAR_Y))
            west += lengths[cell] + _CLEAR_X
        longest = max(longest, west)
    hall = {"length": round(1.1 * longest), "depth": round(1.1 * rows * (_DEPTH + _CLEAR_Y))}
    problem = Problem(name=f"{kind}-{len(cells)}", hall=hall, clearance={"x": _CLEAR_X, "y": _CLEAR_Y})
    for cell in sorted(cells, key=ids.__getitem__):
        problem.departments.add(id=ids[cell], length=lengths[cell], depth=_DEPTH)
    links = list(KINDS[kind](columns, rows, rng))
    links += [(pair[0], pair[1]) for pair in (rng.sample(cells, 2) for _ in range(round(STRAY_SHARE * len(links))))]
    for source, target in rng.sample(links, len(links)):
        problem.flows.add(source=ids[source], target=ids[target], quantity=rng.randint(10, 100))
    return problem, layout


def synthetic_plant(count: int, seed: int) -> Problem:
    """Machines with sparse routings, in a hall with columns, docks, zones, fixed machines and safety distances."""
    rng = random.Random(seed)
    length = round(13.7 * count**0.5)
    depth = round(9.2 * count**0.5)
    problem = Problem(name=f"{count} machines", hall={"length": length, "depth": depth, "margin": {"x": 1, "y": 1}})
    problem.clearance.x = 1.5
    problem.clearance.y = 3
    problem.handling.unit_cost = 0.02
    problem.handling.west = 1.5
    problem.docks.add(id="receiving", y=depth / 2)
    problem.docks.add(id="shipping", x=length, y=depth / 4)
    columns = [(x, y) for x in range(18, length - 18, 18) for y in range(21, depth - 10, 21)]
    for x, y in columns:
        problem.keep_outs.add(id=f"column-{x}-{y}", area={"min_x": x, "min_y": y, "max_x": x + 0.6, "max_y": y + 0.6})
    for place in range(count):
        size = {"length": rng.randint(30, 140) / 10, "depth": rng.randint(30, 80) / 10}
        problem.departments.add(id=f"M{place + 1}", rotatable=rng.random() < 0.4, **size)
    special = rng.sample(list(problem.departments), count // 10)
    for machine, (x, y) in zip(special[::2], rng.sample(columns, len(special[::2])), strict=True):
        machine.fixed.x, machine.fixed.y = x + 9, y + 5.5
    for machine in special[1::2]:
        machine.zone.min_x = rng.choice((0, length / 2))
        machine.zone.max_x, machine.zone.max_y = machine.zone.min_x + length / 2, depth
    ids = [machine.id for machine in problem.departments]
    for _ in range(count // 2):
        route = ["receiving", *rng.sample(ids, rng.randint(3, 9)), "shipping"]
        quantity = rng.randint(20, 500)
        for source, target in pairwise(route):
            problem.flows.add(source=source, target=target, quantity=quantity)
    pairs = list(dict.fromkeys(tuple(sorted(rng.sample(ids, 2))) for _ in range(2 * count)))
    for a, b in pairs:
        problem.relationships.add(a=a, b=b, rating=rng.choice("AEEIIOOX"))
    for a, b in pairs[: count // 10]:
        problem.clearance.pairs.add(a=a, b=b, x=12, y=12)
    return problem


def crowded_plant(count: int, flows: int) -> Problem:
    """Machines with flows at random, in an empty hall."""
    rng = random.Random(0)
    problem = planted_plant("lines", 50, count // 50)[0]
    ids = [machine.id for machine in problem.departments]
    for _ in range(flows - len(problem.flows)):
        source, target = rng.sample(ids, 2)
        problem.flows.add(source=source, target=target, quantity=rng.randint(1, 10))
    return problem


def aisled_plant(count: int, designed: bool = False) -> tuple[Problem, Layout]:
    """Machines with working space that face roads from both sides, with three flows each and a vehicle to serve them.

    The roads are the layout's own if they are `designed`, and otherwise the problem's.
    """
    rng = random.Random(0)
    columns = round(1.2 * count**0.5)
    roads = math.ceil(count / columns / 2)
    length = 6 * columns + 12
    problem = Problem(
        name=f"{count} machines along aisles",
        hall={"length": length, "depth": 14 * roads},
        arrangement="ARRANGEMENT_FREE",
        handling={"metric": "METRIC_AISLES", "vehicle_width": 1.5},
        docks=[{"id": "gate", "y": 7}],
        aisle_design={"width": 3, "max_aisles": 100} if designed else None,
    )
    layout = Layout()
    aisles = layout.aisles if designed else problem.aisles
    for road in range(roads):
        y = 7 + 14 * road
        aisles.add(id=f"road-{road + 1}", start={"x": 3, "y": y}, end={"x": length - 3, "y": y}, width=3)
    for name, x in (("west", 3), ("east", length - 3)):
        aisles.add(id=name, start={"x": x, "y": 7}, end={"x": x, "y": 14 * roads - 7}, width=3)
    for number in range(count):
        row, column = divmod(number, columns)
        station = {"y": -1.5}
        machine = problem.departments.add(
            id=f"M{number + 1}",
            length=rng.randint(30, 50) / 10,
            depth=3,
            rotatable=True,
            space={"front": 1, "back": 0.5},
            pick_up=station,
            drop_off=station,
        )
        layout.placements.add(
            id=machine.id, x=9 + 6 * column, y=3 + 14 * (row // 2) + 8 * (row % 2), reversed=not row % 2
        )
    ids = ["gate", *(machine.id for machine in problem.departments)]
    for _ in range(3 * count):
        source, target = rng.sample(ids, 2)
        problem.flows.add(source=source, target=target, quantity=rng.randint(10, 100))
    return problem, layout
