"""Global placement by the electrostatic method of chip design (Lu and others, ePlace, 2015).

Departments are points that flows pull together. Each also carries a charge equal to its area, and the free floor
carries the opposite charge. The charges start weak, so that the points fall into the order of the flows' lowest
eigenvectors, and grow until the points cover the floor evenly. Fillers without flows take up the spare floor.
"""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.kernels.records import X, Y


class SpreadingParameters(NamedTuple):
    """A pair holds the value at the first step, then at the last."""

    #: There are this many steps times the root of the number of departments.
    steps: float = 25
    momentum: float = 0.96
    #: As a share of the step that would balance a point if all others stood still.
    step_size: float = 0.6
    #: As a multiple of the charge that balances a typical department's flows over one pitch. The first is for one
    #: department, and is divided by their number.
    charge: tuple[float, float] = (0.3, 3.0)
    #: In pitches: distances shorter than this are priced by their square.
    smoothing: tuple[float, float] = (2.0, 0.7)
    #: The floor that is used, as a multiple of the departments' area, unless zones need more.
    most_floor: float = 2.5
    most_cells_per_side: int = 64


SPREADING = SpreadingParameters()


class Network(NamedTuple):
    """Points are the movable departments, then anchors."""

    #: (end, link)
    ends: Integers
    #: (axis, link): cost per metre.
    weights: Floats
    #: (axis, department): cost per metre of moving that way, apart from the links.
    slopes: Floats
    #: (axis, anchor)
    anchors: Floats


class Floor(NamedTuple):
    #: (axis, department): its sides with their clearances, and the limits of its centre.
    sides: Floats
    low: Floats
    high: Floats
    #: (axis, obstacle)
    obstacle_low: Floats
    obstacle_high: Floats


class Placement(NamedTuple):
    """The energy is what its links cost, and compares placements for the same weights."""

    energy: float
    #: (axis, department)
    centres: Floats


class _Field:
    """The electric field on a grid over the floor in use, by cosine transforms."""

    def __init__(self, floor: Floor, low: Floats, high: Floats) -> None:
        cells = np.clip(np.round((high - low) / floor.sides.mean(axis=1)), 2, SPREADING.most_cells_per_side)
        self._low, self._cells, self._size = low[:, None], cells.astype(int), ((high - low) / cells)[:, None]
        covered, waves, self._cosines, self._sines = [], [], [], []
        for axis, count in enumerate(self._cells):
            edges = np.linspace(low[axis], high[axis], count + 1)
            inside = np.minimum(edges[1:, None], floor.obstacle_high[axis])
            covered.append(np.maximum(inside - np.maximum(edges[:-1, None], floor.obstacle_low[axis]), 0))
            phases = np.pi / count * np.outer(np.arange(count), np.arange(count) + 0.5)
            self._cosines.append(np.cos(phases) * np.where(np.arange(count), 2, 1)[:, None] / count)
            waves.append(np.pi * np.arange(count) / (high - low)[axis])
            self._sines.append((np.sin(phases) * waves[-1][:, None], np.cos(phases)))
        #: The free area of each cell.
        self.free = np.maximum(self._size.prod() - covered[X] @ covered[Y].T, 0)
        squares = waves[X][:, None] ** 2 + waves[Y] ** 2
        squares[0, 0] = np.inf
        self._green = 1 / squares / self._size.prod()

    def at(self, points: Floats, areas: Floats) -> Floats:
        """In metres: about how far each point must go for the floor to be covered evenly."""
        columns, rows = self._cells
        places = np.clip((points - self._low) / self._size - 0.5, 0, self._cells[:, None] - 1.000001)
        corner = places.astype(np.int64)
        east, north = places - corner
        cells = corner[X] * rows + corner[Y] + np.array([[0], [1], [rows], [rows + 1]])
        shares = np.array([(1 - east) * (1 - north), (1 - east) * north, east * (1 - north), east * north])
        charges = np.bincount(cells.ravel(), (shares * areas).ravel(), columns * rows).reshape(columns, rows)
        modes = self._cosines[X] @ (charges - self.free) @ self._cosines[Y].T * self._green
        fields = (self._sines[X][axis].T @ modes @ self._sines[Y][1 - axis] for axis in (X, Y))
        return np.array([(field.ravel()[cells] * shares).sum(axis=0) for field in fields])


def spread(network: Network, floor: Floor, rng: np.random.Generator) -> Placement:
    """Centres that cover the floor about evenly."""
    count, own_areas = floor.sides.shape[1], floor.sides.prod(axis=0)
    pitch, (low, high) = np.sqrt(own_areas.mean()), _floor_in_use(network, floor)
    field = _Field(floor, low, high)
    spare = max(field.free.sum() - own_areas.sum(), 0)
    fillers = int(min(np.ceil(spare / own_areas.mean()), 2 * count))
    areas = np.append(own_areas, np.full(fillers, spare / max(fillers, 1)))
    least, most = (
        np.hstack([own, np.repeat(wall[:, None], fillers, axis=1)])
        for own, wall in ((floor.low, low), (floor.high, high))
    )
    least, most = np.maximum(least, low[:, None]), np.minimum(most, high[:, None])
    points = rng.uniform(low, high, (count + fillers, 2)).T.copy()
    points[:, :count] = ((low + high) / 2)[:, None] + rng.normal(0, 0.1 * pitch, (2, count))
    velocity, total = np.zeros_like(points), count + network.anchors.shape[1]
    (first, second), weights = np.hstack([network.ends, network.ends + total]), network.weights.ravel()
    typical, steps = (weights.sum() or 1.0) / count / pitch**3, int(SPREADING.steps * count**0.5)
    charges = typical * np.geomspace(SPREADING.charge[0] / count, SPREADING.charge[1], steps)
    for charge, smoothing in zip(charges, pitch * np.geomspace(*SPREADING.smoothing, steps), strict=True):
        ahead = points + SPREADING.momentum * velocity
        force = charge * areas * field.at(ahead, areas)
        stiffness = np.tile(charge * areas, (2, 1))
        every = np.hstack([ahead[:, :count], network.anchors]).ravel()
        apart = every[second] - every[first]
        springs = weights / np.sqrt(apart * apart + smoothing**2)
        pulls = np.bincount(first, springs * apart, 2 * total) - np.bincount(second, springs * apart, 2 * total)
        held = np.bincount(first, springs, 2 * total) + np.bincount(second, springs, 2 * total)
        force[:, :count] += pulls.reshape(2, -1)[:, :count] - network.slopes
        stiffness[:, :count] += held.reshape(2, -1)[:, :count]
        moved = np.clip(ahead + SPREADING.step_size * force / stiffness, least, most)
        points, velocity = moved, moved - points
    return Placement(
        float((weights * np.abs(apart)).sum() + (network.slopes * points[:, :count]).sum()), points[:, :count]
    )


def _floor_in_use(network: Network, floor: Floor) -> tuple[Floats, Floats]:
    """A roomy hall is cut down to a box around the anchors' pull, which still reaches into every zone."""
    low, high = (floor.low - floor.sides / 2).min(axis=1), (floor.high + floor.sides / 2).max(axis=1)
    blocked = (np.minimum(floor.obstacle_high.T, high) - np.maximum(floor.obstacle_low.T, low)).clip(0).prod(axis=1)
    wanted = SPREADING.most_floor * floor.sides.prod(axis=0).sum() + blocked.sum()
    size = np.minimum(high - low, np.maximum(np.sqrt(wanted), wanted / (high - low)[::-1]))
    count = floor.sides.shape[1]
    pulls = np.bincount(network.ends.ravel(), np.tile(network.weights.sum(axis=0), 2), count + network.anchors.shape[1])
    middle = np.average(network.anchors, 1, pulls[count:]) if pulls[count:].any() else (low + high) / 2
    start = np.clip(middle - size / 2, low, high - size)
    reach = floor.sides.max(axis=1) / 2
    return (
        np.maximum(np.minimum(start, floor.high.min(axis=1) - reach), low),
        np.minimum(np.maximum(start + size, floor.low.max(axis=1) + reach), high),
    )
