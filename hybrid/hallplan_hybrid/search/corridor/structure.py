"""Whether a problem has the structure of a corridor, and the way between its orders and genomes."""

from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.corridor.insertion import Line
from hallplan_hybrid.search.kernels.records import CLEAR_X, CLEAR_Y, COST, EPSILON, FLOW, Genome, SearchData, X, Y

# A beam search over more takes too long for one kernel call.
_MOST_IN_TWO_ROWS = 200


@dataclass(frozen=True)
class Corridor:
    #: (department, department): cost per metre between them.
    weights: Floats
    #: Each includes the clearance.
    lengths: Floats
    #: What a department's cost falls by per metre east, because the two directions cost differently.
    pulls: Floats
    #: Where the rows start, and the y of each.
    west: float
    lines: Floats

    @property
    def typical(self) -> float:
        """About what moving a department past a neighbour costs."""
        return float(self.weights.sum(axis=1).mean() * self.lengths.mean() / len(self.lines))

    def line(self, genome: Genome) -> Line:
        """Two rows are taken as one of half the lengths, which has nearly the same best order."""
        order = np.argsort(genome[X], kind="stable")
        rank = np.argsort(order)
        balances = (self.weights * np.sign(rank - rank[:, None])).sum(axis=1) + self.pulls
        return Line(self.weights, self.lengths / len(self.lines), balances, order, np.zeros(len(order)))

    def fill(self, genome: Genome, order: Integers) -> None:
        """In that order, each department joins the row that is shortest."""
        ends = [0.0] * len(self.lines)
        centres = []
        rows = []
        for length in self.lengths[order].tolist():
            rows.append(row := ends.index(min(ends)))
            centres.append(ends[row] + length / 2)
            ends[row] += length
        genome[X, order], genome[Y, order] = self.west + np.array(centres), self.lines[rows]

    def cost(self, x: Floats) -> float:
        return float((self.weights * np.abs(x[:, None] - x)).sum() / 2 - (self.pulls * x).sum())


def find_corridor(data: SearchData, most_rows: int) -> Corridor | None:
    """A corridor, if rectilinear cost is all that counts, every order fits, and only a row's neighbours bind."""
    hall = data.hall
    points = data.points
    count = int(hall["movable"])
    is_plain = not any(hall[fact] for fact in ("routed", "has_areas", "has_access", "has_limits"))
    if not is_plain or np.delete(hall["scored"], COST).any() or len(data.obstacles) or points["turns"].any():
        return None
    if most_rows > 2 or not 2 < count == len(points) or not hall["rate_x"] or not data.pairs[FLOW].any():
        return None
    if most_rows == 2 and (hall["rate_y"] or count > _MOST_IN_TWO_ROWS):
        return None
    gaps = data.pairs[:FLOW, :count, :count][:, ~np.eye(count, dtype=bool)]
    walls = np.array([points[side] for side in ("west", "south", "east", "north")])
    if np.ptp(walls, axis=1).any() or np.ptp(gaps[CLEAR_X]):
        return None
    west, south, east, north = walls[:, 0]
    gap = gaps[CLEAR_X, 0]
    depth = points["depth"].max()
    lengths = points["length"] + gap
    lines = south + depth / 2 + (depth + gaps[CLEAR_Y].max()) * np.arange(most_rows)
    longest = (lengths.sum() + (most_rows - 1) * lengths.max()) / most_rows - gap
    if longest > east - west + EPSILON or lines[-1] + depth / 2 > north + EPSILON:
        return None
    weights = hall["rate_x"] * data.pairs[FLOW, :, :count]
    return Corridor(weights, lengths, -hall["drift_x"] * points["inflow"], float(west - gap / 2), lines)
