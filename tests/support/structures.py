"""Random problems that have the structure of a corridor, or that fill their hall."""

import random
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
