"""Whether a problem has the structure of a lattice, and its board."""

from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats
from hallplan_hybrid.search.kernels.records import (
    AREA,
    CLOSENESS,
    COST,
    EPSILON,
    FLOW,
    ORIENTATION,
    Genome,
    SearchData,
    X,
    Y,
)
from hallplan_hybrid.search.lattice.annealing import BLOCKED, Board

# Past this the table's updates cost more than sparse moves do.
_MOST_DEPARTMENTS = 400
# The objectives that its kernel keeps right: area only because it cannot change where every cell is taken.
_ASSUMED_OBJECTIVES = [COST, CLOSENESS, AREA]


@dataclass(frozen=True)
class Lattice:
    #: The x of each column and the y of each row.
    lines: tuple[Floats, Floats]
    #: (column, row)
    free: Flags
    weights: Floats
    rates: Floats
    #: (line, department): the part of the cost that depends on a department's own line alone.
    drifts: Floats
    #: Whether the hall is so full that there is no row layout off the lattice.
    is_complete: bool

    def board(self, genome: Genome) -> Board:
        """Seats each department in the free cell nearest to it, and moves the genome there."""
        count = genome.shape[1]
        columns, rows = self.free.shape
        occupant = np.where(self.free, count, BLOCKED)
        seat = np.zeros((2, count + 1), dtype=np.int64)
        away = [np.abs(genome[axis, :, None] - self.lines[axis]) for axis in (X, Y)]
        seat[:, :count] = away[X].argmin(axis=1), away[Y].argmin(axis=1)
        occupant[seat[X, :count], seat[Y, :count]] = np.arange(count)
        occupant[~self.free] = BLOCKED
        for department in np.flatnonzero(occupant[seat[X, :count], seat[Y, :count]] != np.arange(count)):
            distances = np.where(occupant == count, away[X][department, :, None] + away[Y][department], np.inf)
            seat[:, department] = divmod(int(distances.argmin()), rows)
            occupant[seat[X, department], seat[Y, department]] = department
        seat[Y] += columns
        lines = np.concatenate(self.lines)
        genome[:ORIENTATION] = lines[seat[:, :count]]
        genome[ORIENTATION] = 0
        by_axis = [
            # einsum stays off the BLAS threads, which would take the other islands' cores.
            np.einsum("ld,kde->kle", np.abs(self.lines[axis][:, None] - lines[seat[axis]]), self.weights)
            * self.rates[:, axis, None, None]
            for axis in (X, Y)
        ]
        prices = np.ascontiguousarray(np.concatenate(by_axis, axis=1))
        prices[0] += self.drifts
        return Board(lines, self.rates, self.weights, prices, occupant, seat)


def find_lattice(data: SearchData) -> Lattice | None:
    """A lattice, if departments differ only in their flows and relationships, and the objectives split by axis."""
    hall = data.hall
    points = data.points
    count = int(hall["movable"])
    if count != len(points) or not 2 < count <= _MOST_DEPARTMENTS or points["turns"].any():
        return None
    is_plain = not any(hall[fact] for fact in ("routed", "has_areas", "has_access", "has_limits"))
    if not is_plain or np.delete(hall["scored"], _ASSUMED_OBJECTIVES).any():
        return None
    gaps = data.pairs[:FLOW, :count, :count][:, ~np.eye(count, dtype=bool)]
    shape = np.array([points[field] for field in ("length", "depth", "west", "south", "east", "north")])
    if np.ptp(shape, axis=1).any() or np.ptp(gaps, axis=1).any():
        return None
    size, low, high = shape[:, 0].reshape(3, 2)
    pitch = size + gaps[:, 0]
    room = (high - low + gaps[:, 0]) / pitch
    cells = np.minimum(np.floor(room + EPSILON), (count, data.own["max_rows"]))
    if cells.min() < 1:
        return None
    if not len(data.obstacles):
        # A compact layout never needs all of a roomy hall.
        cells = np.minimum(cells, np.maximum(1.5 * np.ceil(count / cells[::-1]) + 2, 2 * count**0.5)).astype(int)
    x, y = (low[axis] + size[axis] / 2 + pitch[axis] * np.arange(cells[axis]) for axis in (X, Y))
    obstacles = data.obstacles
    covers_x = np.abs(x[:, None] - obstacles["x"]) < obstacles["half_x"] + size[X] / 2 - EPSILON
    covers_y = np.abs(y[:, None] - obstacles["y"]) < obstacles["half_y"] + size[Y] / 2 - EPSILON
    free = ~(covers_x @ covers_y.T)
    weights = _weights(data)
    closeness_splits = len(weights) == 1 or (hall["linear"] and hall["max_distance"] >= np.ptp(x) + np.ptp(y))
    if not count <= free.sum() <= 8 * count or not closeness_splits or (hall["scored"][AREA] and free.sum() > count):
        return None
    rates = np.array([[hall["rate_x"], hall["rate_y"]], [2 / hall["max_distance"]] * 2])[: len(weights)]
    drifts = np.outer(np.concatenate([x * hall["drift_x"], y * hall["drift_y"]]), np.append(points["inflow"], 0))
    return Lattice((x, y), free, weights, rates, drifts, bool(free.sum() == count and np.allclose(room, cells)))


def _weights(data: SearchData) -> Floats:
    count = len(data.points)
    weights = np.zeros((2, count + 1, count + 1))
    weights[0, :count, :count] = data.pairs[FLOW, :, :count]
    for department, point in enumerate(data.points):
        related = data.links[point["relationships"] : point["links_end"]]
        weights[1, department, related["other"]] = related["weight"]
    return weights if weights[1].any() else weights[:1]
