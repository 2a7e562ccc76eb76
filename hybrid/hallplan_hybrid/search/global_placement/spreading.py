"""Global placement by the electrostatic method of chip placers, known as ePlace.

Departments are points that flows pull together. Each also carries a charge equal to its area, and the free floor
carries the opposite charge. The charges start weak, so that the points fall into the order of the flows' lowest
eigenvectors, and grow until the points cover the floor evenly. Fillers without flows take up the spare floor.
"""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.global_placement.relaxation import (
    ACROSS,
    ALONG,
    ANALYSIS,
    CELL_PLANES,
    FREE_AREA,
    LEAST,
    MOST,
    MOTION_PLANES,
    PLACE,
    RESPONSE,
    SLOPE,
    DensityField,
    Particles,
    relax,
)
from hallplan_hybrid.search.kernels.records import X, Y


class SpreadingParameters(NamedTuple):
    """A pair holds the value at the first step, then at the last."""

    #: There are this many steps times the root of the number of departments.
    steps: float = 25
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
    """The room that the departments are spread over, and their sizes."""

    #: (axis, department): its sides with their clearances, and the limits of its centre.
    sides: Floats
    low: Floats
    high: Floats
    #: (axis, obstacle)
    obstacle_low: Floats
    obstacle_high: Floats


class GlobalPlacement(NamedTuple):
    """The energy is what its links cost, and compares placements for the same weights."""

    energy: float
    #: (axis, department)
    centres: Floats


def spread(network: Network, floor: Floor, rng: np.random.Generator) -> GlobalPlacement:
    """Centres that cover the floor about evenly."""
    count = floor.sides.shape[1]
    low, high = _floor_in_use(network, floor)
    pitch = np.sqrt(floor.sides.prod(axis=0).mean())
    steps = int(SPREADING.steps * count**0.5)
    grid = _grid(floor, low, high)
    particles = _particles(network, floor, grid, rng)
    particles.motion[PLACE, :, :count] = ((low + high) / 2)[:, None] + rng.normal(0, 0.1 * pitch, (2, count))
    typical = (network.weights.sum() or 1.0) / count / pitch**3
    charges = typical * np.geomspace(SPREADING.charge[0] / count, SPREADING.charge[1], steps)
    relax(particles, grid, charges, pitch * np.geomspace(*SPREADING.smoothing, steps))
    places = particles.motion[PLACE]
    lengths = np.abs(places[:, network.ends[0]] - places[:, network.ends[1]])
    energy = (network.weights * lengths).sum() + (network.slopes * places[:, :count]).sum()
    return GlobalPlacement(float(energy), places[:, :count].copy())


def _particles(network: Network, floor: Floor, grid: DensityField, rng: np.random.Generator) -> Particles:
    """The departments, the anchors, and fillers at random places."""
    areas = floor.sides.prod(axis=0)
    anchors = network.anchors
    count = len(areas)
    spare = max(grid.cells[FREE_AREA].sum() - areas.sum(), 0)
    fillers = int(min(np.ceil(spare / areas.mean()), 2 * count))
    linked = count + anchors.shape[1]
    low, high = grid.low[:, None], (grid.low + grid.side * grid.shape)[:, None]
    motion = np.zeros((MOTION_PLANES, 2, linked + fillers))
    motion[PLACE] = rng.uniform(low, high, motion.shape[1:])
    motion[LEAST] = low
    motion[MOST] = high
    motion[LEAST, :, :count] = np.maximum(floor.low, low)
    motion[MOST, :, :count] = np.minimum(floor.high, high)
    motion[[PLACE, LEAST, MOST], :, count:linked] = anchors
    motion[SLOPE, :, :count] = network.slopes
    areas = np.concatenate([areas, np.zeros(linked - count), np.full(fillers, spare / max(fillers, 1))])
    return Particles(motion, areas, np.ascontiguousarray(network.ends), np.ascontiguousarray(network.weights))


def _grid(floor: Floor, low: Floats, high: Floats) -> DensityField:
    """Its cells are about the size of a department."""
    shape = np.clip(np.round((high - low) / floor.sides.mean(axis=1)), 2, SPREADING.most_cells_per_side).astype(
        np.int64
    )
    side = (high - low) / shape
    size = shape.max()
    bases = np.zeros((ACROSS + 1, 2, size, size))
    cells = np.zeros((CELL_PLANES, size, size))
    covered = []
    waves = []
    for axis, count in enumerate(shape):
        edges = np.linspace(low[axis], high[axis], count + 1)[:, None]
        modes = np.arange(count)[:, None]
        inside = np.minimum(edges[1:], floor.obstacle_high[axis]) - np.maximum(edges[:-1], floor.obstacle_low[axis])
        covered.append(np.maximum(inside, 0))
        waves.append(np.pi * modes / (high - low)[axis])
        phases = np.pi / count * modes * (modes.T + 0.5)
        bases[ANALYSIS, axis, :count, :count] = np.cos(phases) * np.where(modes, 2, 1) / count
        bases[ALONG, axis, :count, :count] = (np.sin(phases) * waves[axis]).T
        bases[ACROSS, axis, :count, :count] = np.cos(phases).T
    bases[:, Y] = bases[:, Y].transpose(0, 2, 1).copy()
    squares = waves[X] ** 2 + waves[Y].T ** 2
    squares[0, 0] = np.inf
    # einsum stays off the BLAS threads, which would take the other islands' cores.
    cells[FREE_AREA, : shape[X], : shape[Y]] = np.maximum(side.prod() - np.einsum("ik,jk->ij", *covered), 0)
    cells[RESPONSE, : shape[X], : shape[Y]] = 1 / squares / side.prod()
    return DensityField(low, side, shape, bases, cells)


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
