"""Whether a problem has the structure of a corridor, and the way between its orders and genomes."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.features import BARE_FLOOR, Feature, Features
from hallplan_hybrid.model.geometry.distance import direction_weights
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.data.search_data import most_rows, pair_gaps
from hallplan_hybrid.search.kernels.records import EPSILON, Genome, X, Y

# Zones and clearances are supported only where they are alike for all, and turns only where they change nothing.
SUPPORTS = BARE_FLOOR | {
    Feature.FREE_ARRANGEMENT,
    Feature.TURNS,
    Feature.ZONES,
    Feature.RECTILINEAR_FLOWS,
    Feature.DIRECTION_WEIGHTS,
    Feature.BAND_CLOSENESS,
    Feature.LINEAR_CLOSENESS,
    Feature.CURRENT_LAYOUT,
    Feature.SCENARIOS,
}
# A beam search over more takes too long for one kernel call.
_MOST_IN_TWO_ROWS = 200


@dataclass(frozen=True)
class Corridor:
    """One row, or two that face each other at no cost for crossing."""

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
        """Of the departments at these centres."""
        return float((self.weights * np.abs(x[:, None] - x)).sum() / 2 - (self.pulls * x).sum())


def find_corridor(problem: Problem, features: Features, scored: Collection[Objective]) -> Corridor | None:
    """A corridor, if rectilinear cost is all that counts, every order fits, and only a row's neighbours bind."""
    count = len(problem.departments)
    if not features <= SUPPORTS or set(scored) != {Objective.HANDLING_COST} or count <= 2:
        return None
    arrays = ProblemArrays(problem)
    rows = most_rows(arrays)
    rising, falling = direction_weights(problem.handling).T
    rate_x, rate_y = (rising + falling) / 2
    if rows > 2 or arrays.rotatable.any() or not rate_x or not len(arrays.flow_weight):
        return None
    if rows == 2 and (rate_y or count > _MOST_IN_TWO_ROWS):
        return None
    gaps_x, gaps_y = pair_gaps(arrays)
    if np.ptp(arrays.low, axis=0).any() or np.ptp(arrays.high, axis=0).any() or np.ptp(gaps_x):
        return None
    west, south = arrays.low[0]
    east, north = arrays.high[0]
    gap = gaps_x[0]
    depth = arrays.size[:, Y].max()
    lengths = arrays.size[:, X] + gap
    lines = south + depth / 2 + (depth + gaps_y.max()) * np.arange(rows)
    longest = (lengths.sum() + (rows - 1) * lengths.max()) / rows - gap
    if longest > east - west + EPSILON or lines[-1] + depth / 2 > north + EPSILON:
        return None
    flows = np.zeros((count, count))
    flows[tuple(arrays.flow_ends.T)] = arrays.flow_weight
    pulls = (falling[X] - rising[X]) / 2 * (flows.sum(axis=0) - flows.sum(axis=1))
    return Corridor(rate_x * (flows + flows.T), lengths, pulls, float(west - gap / 2), lines)
