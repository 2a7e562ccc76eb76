"""The steps of a global placement: Nesterov's method on the links' pull and the charges' push."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.records import Floats, X, Y

_MOMENTUM = 0.96
# As a share of the step that would balance a point if all others stood still.
_STEP_SIZE = 0.6
#: Planes of `Particles.motion`.
PLACE, VELOCITY, LEAST, MOST, SLOPE, AHEAD, FORCE, STIFFNESS = range(MOTION_PLANES := 8)
#: Planes of `DensityField.bases`: from cells to modes, and back to the field along that axis and across it.
ANALYSIS, ALONG, ACROSS = range(3)
#: Planes of `DensityField.cells`, which start with the field along x and y.
#: `RESPONSE` is each mode's potential per charge.
FREE_AREA, RESPONSE, _CHARGE, _MODES, _SCRATCH = range(2, CELL_PLANES := 7)


class Particles(NamedTuple):
    """Departments, anchors and fillers. An anchor has no area, and no room between its limits."""

    #: (plane, axis, particle)
    motion: Floats
    areas: Floats
    #: (end, link), and (axis, link)
    ends: NDArray[np.int64]
    weights: Floats


class DensityField(NamedTuple):
    """Matrices are square, and padded with zeros."""

    #: (axis): where it starts, a cell's side, and the number of cells.
    low: Floats
    side: Floats
    shape: NDArray[np.int64]
    #: (plane, axis): matrices that multiply from the left for x, and from the right for y.
    bases: Floats
    #: (plane, column, row)
    cells: Floats


@kernel
def _multiply(left: Floats, right: Floats, product: Floats, rows: int, inner: int, columns: int) -> None:
    for row in range(rows):
        for column in range(columns):
            product[row, column] = 0.0
        for between in range(inner):
            factor = left[row, between]
            for column in range(columns):
                product[row, column] += factor * right[between, column]


@kernel
def _transform(grid: DensityField, left: Floats, source: Floats, right: Floats, target: Floats) -> None:
    columns, rows = grid.shape[X], grid.shape[Y]
    _multiply(left, source, grid.cells[_SCRATCH], columns, columns, rows)
    _multiply(grid.cells[_SCRATCH], right, target, columns, rows, rows)


@inline
def _cell_of(grid: DensityField, axis: int, at: float) -> tuple[int, float]:
    """The lower of the two cells that share a point, and the upper one's share."""
    place = min(max((at - grid.low[axis]) / grid.side[axis] - 0.5, 0.0), grid.shape[axis] - 1.000001)
    return int(place), place - int(place)


@inline
def _corner(grid: DensityField, motion: Floats, one: int, corner: int) -> tuple[int, int, float]:
    """One of the four cells around a particle, and its share of the particle."""
    column, east = _cell_of(grid, X, motion[AHEAD, X, one])
    row, north = _cell_of(grid, Y, motion[AHEAD, Y, one])
    over = corner >> 1
    up = corner & 1
    return column + over, row + up, (east if over else 1 - east) * (north if up else 1 - north)


@inline
def _solve_field(particles: Particles, grid: DensityField) -> None:
    """Poisson's equation, by cosine transforms. The field is about how far a point must go for an even cover."""
    cells = grid.cells
    bases = grid.bases
    for column in range(grid.shape[X]):
        for row in range(grid.shape[Y]):
            cells[_CHARGE, column, row] = -cells[FREE_AREA, column, row]
    for one in range(len(particles.areas)):
        for corner in range(4):
            column, row, share = _corner(grid, particles.motion, one, corner)
            cells[_CHARGE, column, row] += share * particles.areas[one]
    _transform(grid, bases[ANALYSIS, X], cells[_CHARGE], bases[ANALYSIS, Y], cells[_MODES])
    for column in range(grid.shape[X]):
        for row in range(grid.shape[Y]):
            cells[_MODES, column, row] *= cells[RESPONSE, column, row]
    _transform(grid, bases[ALONG, X], cells[_MODES], bases[ACROSS, Y], cells[X])
    _transform(grid, bases[ACROSS, X], cells[_MODES], bases[ALONG, Y], cells[Y])


@inline
def _push(particles: Particles, grid: DensityField, charge: float) -> None:
    for one in range(len(particles.areas)):
        for corner in range(4):
            column, row, share = _corner(grid, particles.motion, one, corner)
            for axis in range(2):
                particles.motion[FORCE, axis, one] += (
                    charge * share * particles.areas[one] * grid.cells[axis, column, row]
                )


@inline
def _pull(particles: Particles, smoothing: float) -> None:
    """Each link is a spring, reweighted so that its pull is that of a rectilinear distance."""
    motion = particles.motion
    for axis in range(2):
        for link in range(particles.ends.shape[1]):
            one, other = particles.ends[0, link], particles.ends[1, link]
            apart = motion[AHEAD, axis, other] - motion[AHEAD, axis, one]
            spring = particles.weights[axis, link] / math.sqrt(apart * apart + smoothing * smoothing)
            motion[FORCE, axis, one] += spring * apart
            motion[FORCE, axis, other] -= spring * apart
            motion[STIFFNESS, axis, one] += spring
            motion[STIFFNESS, axis, other] += spring


@entry
def relax(particles: Particles, grid: DensityField, charges: Floats, smoothings: Floats) -> None:
    """One step for each strength of the charges, and each distance below which links are priced by their square."""
    motion = particles.motion
    for step in range(len(charges)):
        for axis in range(2):
            for one in range(len(particles.areas)):
                motion[AHEAD, axis, one] = motion[PLACE, axis, one] + _MOMENTUM * motion[VELOCITY, axis, one]
                motion[FORCE, axis, one] = -motion[SLOPE, axis, one]
                motion[STIFFNESS, axis, one] = charges[step] * particles.areas[one]
        _solve_field(particles, grid)
        _push(particles, grid, charges[step])
        _pull(particles, smoothings[step])
        for axis in range(2):
            for one in range(len(particles.areas)):
                stiffness = motion[STIFFNESS, axis, one]
                shift = _STEP_SIZE * motion[FORCE, axis, one] / stiffness if stiffness else 0.0
                place = min(max(motion[AHEAD, axis, one] + shift, motion[LEAST, axis, one]), motion[MOST, axis, one])
                motion[VELOCITY, axis, one] = place - motion[PLACE, axis, one]
                motion[PLACE, axis, one] = place
