"""Problems whose aisles are to be designed, built around a plan that is valid."""

import random
from dataclasses import replace
from itertools import pairwise

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import (
    AisleDesign,
    Arrangement,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    KeepOut,
    Metric,
    Position,
    Problem,
    Space,
)
from tests.support.building.works import Demands, machine_chain

ROAD = Aisle("road", Point(0, 10), Point(40, 10), 3)


def chain(count=4, **design):
    """`machine_chain` without its road, and a valid layout that has that road as its own."""
    problem = replace(machine_chain(count), aisles=(), aisle_design=AisleDesign(3, **design))
    return problem, Layout(tuple(Placement(f"m{n}", 4 + 6 * n, 14) for n in range(count)), (ROAD,))


def planted(seed, count=10, tightness=0.7):
    """Machines along a ladder of aisles, with columns, docks, fixed machines and demands wherever that plan allows.

    The lower the `tightness`, the more gaps the plan has.
    """
    rng = random.Random(seed)
    width = rng.choice((2, 3, 3.5))
    mains = rng.randint(1, 3)
    pitch = width + 12
    lines = [pitch * (main + 0.5) for main in range(mains)]
    departments, placements, end = _along(rng, count, lines, width, tightness)
    west, east = 1 + width / 2, end + width / 2
    aisles = [Aisle(f"main-{n}", Point(west, y), Point(east, y), width) for n, y in enumerate(lines)]
    for name, x in (("west", west), ("east", east))[: rng.randint(1, 2) if mains > 1 else 0]:
        aisles.append(Aisle(name, Point(x, lines[0]), Point(x, lines[-1]), width))
    margin = min(rng.randint(1, 8), 3.5 * width)  # The east dock's approach may be four widths long.
    hall = Hall(east + width / 2 + margin, pitch * mains)
    docks = Dock("in", 0, lines[0]), Dock("out", hall.length, lines[-1])
    ids = [item.id for item in departments]
    routes = [["in", *rng.sample(ids, min(count, rng.randint(1, 5))), "out"] for _ in range(2 + count // 3)]
    problem = Problem(
        hall,
        tuple(departments),
        docks=docks,
        flows=tuple(Flow(*pair, rng.randint(1, 20)) for route in routes for pair in pairwise(route)),
        handling=Handling(metric=Metric.AISLES, vehicle_width=rng.choice((0, 1, 2)), west=rng.choice((1, 1, 2))),
        arrangement=Arrangement.FREE,
        aisle_design=AisleDesign(width, max(len(aisles), rng.choice((1, 4, 8)))),
    )
    demands = Demands(rng, problem, Layout(tuple(placements), tuple(aisles)), 0.5)
    assert Checker(problem).is_valid(demands.layout)
    _furnish(rng, demands)
    return demands.problem, demands.layout


def _along(rng, count, lines, width, tightness):
    """Departments that face the main aisles from both sides, and the x at which the longest lane ends."""
    ends = dict.fromkeys(((line, side) for line in lines for side in (1, -1)), 2 + width)
    departments = []
    placements = []
    for number in range(count):
        line, side = lane = min(ends, key=ends.get)
        length, depth = rng.randint(4, 10) / 2, rng.randint(2, 7) / 2
        space = Space(*(rng.randint(0, 2) / 2 for _ in range(4)))
        front = Point(rng.choice((0, length / 4)), -depth / 2)
        item = Department(f"m{number}", length, depth, rotatable=True, space=space, pick_up=front, drop_off=front)
        if rng.random() < 0.2:
            depth = min(length, 3.5)
            item = Department(item.id, area=length * depth)
        x = ends[lane] + length / 2
        y = line + side * (width / 2 + (space.front if item.space else 0) + depth / 2)
        sides = {"length": length, "depth": depth} if item.area else {"reversed": side < 0}
        departments.append(item)
        placements.append(Placement(item.id, x, y, **sides))
        ends[lane] = x + length / 2 + 1 + (0 if rng.random() < tightness else rng.randint(1, 5))
    return departments, placements, max(ends.values())


def _furnish(rng, demands):
    hall = demands.problem.hall
    for number in range(rng.randint(0, 12)):
        x, y = rng.uniform(1, hall.length - 2), rng.uniform(1, hall.depth - 2)
        demands.offer(keep_outs=(*demands.problem.keep_outs, KeepOut(f"k{number}", Rectangle(x, y, x + 0.6, y + 0.6))))
    x, y = hall.length - rng.randint(1, 6), rng.randint(2, 12)
    corners = (0, 0), (x, 0), (x, y), (hall.length, y), (hall.length, hall.depth), (0, hall.depth)
    demands.offer(hall=replace(hall, outline=tuple(map(Point._make, corners))))
    demands.offer(docks=(*demands.problem.docks, Dock("exit", rng.randint(2, int(hall.length) - 2), hall.depth)))
    for place in demands.some_places(0.15):
        at = demands.layout.placements[place]
        demands.offer_for(place, fixed=Position(at.x, at.y, at.rotated, at.reversed))
    if rng.random() < 0.3:
        demands.offer(handling=replace(demands.problem.handling, aisle_reach=0.5))
    if rng.random() < 0.4:
        _offer_aisles(demands, lambda aisle: replace(aisle, one_way=aisle.id == "main-0"))
    if rng.random() < 0.5:
        to_docks = {"main-0": {"start": Point(0, demands.layout.aisles[0].start.y)}}
        _offer_aisles(demands, lambda aisle: replace(aisle, **to_docks.get(aisle.id, {})))
        demands.offer(aisle_design=replace(demands.problem.aisle_design, no_dead_ends=True))
    given = [aisle for aisle in demands.layout.aisles[1:] if rng.random() < 0.25]
    demands.layout = demands.layout.with_aisles(aisle for aisle in demands.layout.aisles if aisle not in given)
    assert demands.offer(aisles=tuple(given))
    for add in (demands.add_zones, demands.add_walls, demands.add_proximities):
        if rng.random() < 0.5:
            add()


def _offer_aisles(demands, change):
    layout = demands.layout.with_aisles(map(change, demands.layout.aisles))
    if Checker(demands.problem).is_valid(layout):
        demands.layout = layout


def bent(layout, rng, changes=1):
    """The layout with some of its aisles shifted, cut, lengthened, narrowed, slanted, renamed, copied or dropped."""
    aisles = list(layout.aisles)
    for _ in range(changes):
        if not aisles:
            break
        aisle = aisles.pop(rng.randrange(len(aisles)))
        (x0, y0), (x1, y1) = aisle.start, aisle.end
        step = rng.choice((-8, -3, -1, -0.5, 0.5, 1, 3, 8))
        dx, dy = (0, step) if aisle.axis else (step, 0)
        shifted = replace(aisle, start=Point(x0 + dy, y0 + dx), end=Point(x1 + dy, y1 + dx))
        middle = Point((x0 + x1) / 2, (y0 + y1) / 2)
        spur = Aisle(f"spur-{len(aisles)}", middle, Point(middle.x + dy, middle.y + dx), aisle.width)
        aisles += rng.choice(
            (
                [],
                [shifted],
                [shifted],
                [replace(aisle, end=Point(x1 + dx, y1 + dy))],
                [replace(aisle, start=Point(x0 + dx, y0 + dy))],
                [replace(aisle, width=aisle.width * rng.choice((0.2, 0.8, 1.2)))],
                [replace(aisle, end=Point(x1 + dy, y1 + dx))],
                [replace(aisle, one_way=not aisle.one_way)],
                [replace(aisle, id=rng.choice(("k0", "main-0", "m0")))],
                [aisle, replace(aisle, id="copy")],
                [aisle, spur],
                [replace(aisle, end=middle), replace(aisle, id=f"{aisle.id}-on", start=middle)],
            )
        )
    return layout.with_aisles(aisles)
