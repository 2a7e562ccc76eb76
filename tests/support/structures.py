"""Random problems that have the structure of a corridor, or that fill their hall."""

import random
from dataclasses import replace
from itertools import combinations

from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Department,
    Flow,
    Hall,
    Handling,
    KeepOut,
    Position,
    Problem,
)


def corridor(seed, count, rows, digits=9):
    """Odd seeds have lengths that share no unit, a clearance, and a dearer way back."""
    rng = random.Random(seed)
    odd = seed % 2
    departments = [Department(f"d{i}", rng.randint(1, 9) + odd * round(rng.random(), digits), 2) for i in range(count)]
    pairs = [rng.sample(pair, 2) for pair in combinations([one.id for one in departments], 2) if rng.random() < 0.7]
    return Problem(
        Hall(12 * count, 3 * rows - 1),
        tuple(departments),
        clearance=Clearance(0.5 * odd, 1),
        flows=tuple(Flow(*pair, rng.randint(1, 9)) for pair in pairs),
        handling=Handling(west=1 + odd, north=0, south=0),
    )


def partition(seed, count, rigid=0.0, gap=0.0, with_obstacles=False):
    """A hall that is cut into exactly these departments."""
    rng = random.Random(seed)
    cells = [(0.0, 0.0, 30.0, 20.0)]
    while len(cells) < count:
        cells.sort(key=lambda cell: cell[2] * cell[3])
        x, y, length, depth = cells.pop()
        share = rng.uniform(0.35, 0.65)
        if length > depth:
            cells += [(x, y, length * share, depth), (x + length * share, y, length * (1 - share), depth)]
        else:
            cells += [(x, y, length, depth * share), (x, y + depth * share, length, depth * (1 - share))]
    departments = []
    keep_outs = []
    for place, (x, y, length, depth) in enumerate(cells):
        name = f"d{place}"
        sides = (length - gap, depth - gap)
        if with_obstacles and place == 0:
            keep_outs.append(KeepOut("pit", Rectangle(x, y, x + sides[0], y + sides[1])))
        elif with_obstacles and place == 1:
            departments.append(Department(name, *sides, fixed=Position(x + sides[0] / 2, y + sides[1] / 2)))
        elif rng.random() < rigid:
            departments.append(Department(name, *sides, rotatable=True))
        else:
            departments.append(Department(name, area=sides[0] * sides[1], max_aspect_ratio=4))
    flows = tuple(Flow(*rng.sample([one.id for one in departments], 2), rng.randint(1, 9)) for _ in range(2 * count))
    hall = Hall(30 - gap, 20 - gap)
    clearance = Clearance(gap, gap)
    return Problem(hall, tuple(departments), "", tuple(keep_outs), (), clearance, flows, arrangement=Arrangement.FREE)


def crammed(seed, count, fill, gap=0.0, with_obstacles=False):
    """Machines of unrelated sizes that take this share of a hall, with their clearances."""
    rng = random.Random(seed)
    departments = [
        Department(f"d{place}", rng.randint(30, 120) / 10, rng.randint(20, 70) / 10, rotatable=rng.random() < 0.8)
        for place in range(count)
    ]
    area = sum((item.length + gap) * (item.depth + gap) for item in departments) / fill
    length = (1.6 * area) ** 0.5
    depth = area / length
    columns = ()
    if with_obstacles:
        departments[0] = replace(departments[0], fixed=Position(length / 3, departments[0].depth / 2))
        spots = [(x, y) for x in range(15, int(length) - 5, 15) for y in range(15, int(depth) - 5, 15)]
        columns = tuple(KeepOut(f"{x}-{y}", Rectangle(x, y, x + 0.4, y + 0.4)) for x, y in spots)
    flows = tuple(
        Flow(
            item.id,
            departments[(place + rng.choice((1, 1, 2, 3, rng.randrange(1, count)))) % count].id,
            rng.randint(1, 20),
        )
        for place, item in enumerate(departments * 2)
    )
    hall = Hall(length - gap, depth - gap)
    return Problem(hall, tuple(departments), "", columns, (), Clearance(gap, gap), flows, arrangement=Arrangement.FREE)
