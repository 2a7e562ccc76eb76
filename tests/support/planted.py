"""Random problems built around a layout that is known to be valid."""

import random
from dataclasses import replace
from itertools import combinations

from hallplan_hybrid.model.geometry.shapes import Rectangle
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
)


def planted(seed, count=8, unit=0.5, slack=2, arrangement=Arrangement.ROWS, plain=False):
    """A problem and a valid layout of it. Lengths are multiples of `unit`, and `slack` is the most spare units
    left beside anything. A plain problem has no fixed departments, zones, keep-outs or pair clearances."""
    rng = random.Random(seed)
    clearance = Clearance(rng.randint(0, 3) * unit, rng.randint(0, 3) * unit)
    margin = rng.randint(0, 2) * unit
    per_row = rng.randint(max(1, int(count**0.5)), int(2 * count**0.5))
    boxes = []
    south = margin
    for start in range(0, count, per_row):
        sizes = [(rng.randint(2, 12) * unit, rng.randint(2, 8) * unit) for _ in range(min(per_row, count - start))]
        west = margin
        height = max(depth for _, depth in sizes)
        south += rng.randint(0, slack) * unit
        for length, depth in sizes:
            west += rng.randint(0, slack) * unit
            boxes.append(Rectangle(west, south + (height - depth) / 2, west + length, south + (height + depth) / 2))
            west += length + clearance.x
        south += height + clearance.y
    hall = Hall(
        max(box.max_x for box in boxes) + margin + rng.randint(0, slack) * unit,
        max(box.max_y for box in boxes) + margin + rng.randint(0, slack) * unit,
        margin,
        margin,
    )
    rng.shuffle(boxes)
    departments, placements = zip(
        *(_department(rng, f"d{i}", box, unit, plain) for i, box in enumerate(boxes)), strict=True
    )
    docks = (Dock("in", 0.0, hall.depth / 2), Dock("out", hall.length, 0.0))[: rng.randint(0, 2)]
    pairs = list(combinations([item.id for item in departments + docks], 2))
    flows = [Flow(*rng.sample(pair, 2), rng.randint(1, 9)) for pair in rng.sample(pairs, min(len(pairs), 2 * count))]
    problem = Problem(
        hall,
        departments,
        docks=docks,
        clearance=clearance if plain else replace(clearance, pairs=_pair_clearances(rng, boxes, unit)),
        keep_outs=() if plain else _keep_outs(rng, boxes, hall, unit),
        flows=tuple(flows),
        handling=Handling(rng.choice((1, 0.25)), 1, rng.choice((1, 2)), rng.choice((0, 1)), rng.choice((1, 1.5))),
        relationships=tuple(Relationship(*p, rng.choice("AEIOUX")) for p in rng.sample(pairs, min(len(pairs), count))),
        closeness=Closeness(rng.choice(list(Curve)), rng.choice((None, 24 * unit))),
        arrangement=arrangement,
        max_rows=rng.choice((0, -(-count // per_row))),
    )
    return problem, Layout(placements)


def _department(rng, name, box, unit, plain):
    rotatable = rng.random() < 0.3
    rotated = rotatable and rng.random() < 0.5
    size = (box.max_x - box.min_x, box.max_y - box.min_y)
    x, y = (box.min_x + box.max_x) / 2, (box.min_y + box.max_y) / 2
    department = Department(name, *(size[::-1] if rotated else size), rotatable=rotatable)
    kind = 1 if plain else rng.random()
    if kind < 0.12:
        department = replace(department, fixed=Position(x, y, rotated))
    elif kind < 0.3:
        west, south, east, north = (rng.randint(0, 20) * unit for _ in range(4))
        zone = Rectangle(box.min_x - west, box.min_y - south, box.max_x + east, box.max_y + north)
        department = replace(department, zone=zone)
    return department, Placement(name, x, y, rotated)


def _gaps(a, b):
    return max(a.min_x - b.max_x, b.min_x - a.max_x), max(a.min_y - b.max_y, b.min_y - a.max_y)


def _pair_clearances(rng, boxes, unit):
    pairs = []
    every = list(combinations(range(len(boxes)), 2))
    for a, b in rng.sample(every, min(len(every), rng.randint(0, max(2, len(boxes) // 3)))):
        gap_x, gap_y = _gaps(boxes[a], boxes[b])
        x, y = (rng.randint(0, 10) * unit for _ in range(2))
        x, y = (x, min(y, max(gap_y, 0))) if gap_y > -1e-9 else (min(x, max(gap_x, 0)), y)
        pairs.append(PairClearance(f"d{a}", f"d{b}", x, y))
    return tuple(pairs)


def _keep_outs(rng, boxes, hall, unit):
    corners = [(rng.randint(0, int(hall.length / unit)), rng.randint(0, int(hall.depth / unit))) for _ in boxes]
    areas = [Rectangle(x * unit, y * unit, (x + 1) * unit, (y + 1) * unit) for x, y in corners]
    free = [area for area in areas if all(max(_gaps(area, box)) >= 0 for box in boxes)]
    return tuple(KeepOut(f"k{place}", area) for place, area in enumerate(free[: 1 + len(boxes) // 4]))
