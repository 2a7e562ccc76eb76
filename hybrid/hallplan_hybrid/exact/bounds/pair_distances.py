"""A cost bound from a linear programme over the distance of every pair of points on each axis, linked or not.

The points are the departments, the docks, and two corners of a box around them. A point's distance from the first
corner is its position, which prices the direction of a flow. The cuts say that the distances are those of points on
a line, and that departments take up room.
"""

import math
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from hallplan_hybrid.exact.bounds.combinatorial import DistanceLimits
from hallplan_hybrid.exact.bounds.cutting_planes import CutProgramme, Cuts
from hallplan_hybrid.exact.bounds.density_cuts import DensityCuts, most_broken_prefix
from hallplan_hybrid.exact.cpsat.running import abandon_if
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.parameters import PAIR_DISTANCES
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget


def pair_distance_bound(arrays: ProblemArrays, budget: Budget, work: float | None = None) -> float:
    """Between centres. It adds cuts until the bound stalls, or the budget or `work`, in rough seconds, is spent."""
    points = len(arrays.anchor)
    flows = FlowPrices.of(arrays)
    abandon_if(len(arrays.movable) < 2 or points > PAIR_DISTANCES.most_points or budget.spent())
    abandon_if(not flows.price.any() or (arrays.high <= arrays.low)[arrays.movable].any())
    distances = PairDistances(arrays, flows)
    abandon_if(not distances.cost.any() or not distances.high.any())
    programme = CutProgramme(distances.cost, distances.low, distances.high)
    bounds = [-math.inf]
    rounds = math.ceil(work * PAIR_DISTANCES.pairs_per_second / (points + 20) ** 2) if work else math.inf
    # Where the cuts leave no room for any layout, the bound would grow without end.
    rounds = min(rounds, PAIR_DISTANCES.most_rounds)
    dearest = (distances.cost.clip(0) * distances.high).sum()
    while len(bounds) <= rounds and bounds[-1] <= dearest and not (budget.spent() or _stalls(bounds)):
        programme.add(list(takewhile(lambda _: not budget.spent(), distances.cuts(programme.x))))
        programme.improve(budget)
        bounds.append(max(bounds[-1], programme.bound()))
    return bounds[-1]


def _stalls(bounds: list[float]) -> bool:
    patience = PAIR_DISTANCES.patience
    least_gain = PAIR_DISTANCES.least_gain
    return len(bounds) > patience and bounds[-1] - bounds[-1 - patience] <= least_gain * abs(bounds[-1])


class PairDistances:
    """The programme's columns with their costs and limits, and the search for cuts that given values break."""

    def __init__(self, arrays: ProblemArrays, flows: FlowPrices) -> None:
        limits = DistanceLimits(arrays)
        ends, price = flows
        self._movable = arrays.movable
        self._axes = np.flatnonzero(price.any(axis=(0, 2))).tolist()
        #: (corner, axis)
        self.corners = np.stack([limits.low.min(axis=0), limits.high.max(axis=0)])
        low, high = np.vstack([limits.low, self.corners]), np.vstack([limits.high, self.corners])
        first, second = self._pairs = np.triu_indices(len(low), 1)
        #: (axis, point, point). Column 0 is every point's distance from itself.
        self.column = np.zeros((2, len(low), len(low)), dtype=np.int64)
        self.column[:, first, second] = self.column[:, second, first] = 1 + np.arange(2 * len(first)).reshape(2, -1)
        self.low = np.r_[0, np.maximum(low[first] - high[second], low[second] - high[first]).clip(0).T.ravel()]
        self.high = np.r_[0, np.maximum(high[first] - low[second], high[second] - low[first]).T.ravel()]
        # A flow pays the mean of its two directions for its length, plus a term linear in the positions of its ends.
        self.cost = np.zeros(len(self.low))
        lean = (price[:, :, 0] - price[:, :, 1]).T / 2
        np.add.at(self.cost, self.column[:, ends[:, 0], ends[:, 1]], price.mean(axis=2).T)
        np.add.at(self.cost, self.column[:, -2, ends[:, 1]], lean)
        np.add.at(self.cost, self.column[:, -2, ends[:, 0]], -lean)
        traffic = np.bincount(ends.ravel(), price.sum(axis=(1, 2)).repeat(2), len(limits.low)) * ~limits.moves
        busiest = np.argsort(-traffic, kind="stable")[: min(PAIR_DISTANCES.anchors, np.count_nonzero(traffic))]
        self._anchors = np.r_[busiest, len(low) - 2, len(low) - 1]
        self._places = low[self._anchors]
        self._apart = self._no_overlap(limits)
        self._corridors = {axis: DensityCuts.along(arrays, axis) for axis in self._axes}
        others = (self._movable[self._movable != hub] for hub in self._movable)
        ranks = [limits.ranks(hub, rest, np.ones(2), True) for hub, rest in zip(self._movable, others, strict=True)]
        self._nearest = np.cumsum(ranks, axis=1)

    def cuts(self, x: Floats) -> Iterator[Cuts]:
        """Every valid layout keeps all of them."""
        yield self._apart
        for axis, corridor in self._corridors.items():
            column = self.column[axis]
            among, to_anchors = (column[np.ix_(points, self._movable)] for points in (self._movable, self._anchors))
            yield from self._triangles(x[column], column, float(np.ptp(self.corners[:, axis])))
            yield self._negative_type(x[column], column)
            yield corridor.stars(x[among], among)
            yield corridor.cliques(x[among], among)
            yield corridor.detours(self._places[:, axis], x[to_anchors], to_anchors)
        if len(self._axes) == 2:
            yield self._stars_in_the_plane(x)

    def _no_overlap(self, limits: DistanceLimits) -> Cuts:
        """Two departments lie apart on one axis or the other. That is free where they can use one with no price."""
        ends = np.column_stack(np.triu_indices(limits.arrays.count, 1))
        apart = limits.apart(ends)
        possible = limits.can_lie_apart(ends)
        binds = apart.all(axis=1) & ~np.delete(possible, self._axes, axis=1).any(axis=1)
        return Cuts(self.column[:, ends[binds, 0], ends[binds, 1]].T, possible[binds] / apart[binds], 1)

    def _triangles(self, distance: Floats, column: Integers, span: float) -> Iterator[Cuts]:
        """No side is longer than the other two, and all three are at most twice the span. One of each for a pair."""
        first, second = self._pairs
        by_way_of = [distance[point] + distance[point + 1 :] for point in range(len(distance) - 1)]
        nearest, furthest = (
            np.concatenate([pick(way, axis=1) for way in by_way_of]) for pick in (np.argmin, np.argmax)
        )
        sides = np.c_[column[first, nearest], column[second, nearest], column[first, second]]
        yield Cuts(sides, np.array([1.0, 1, -1]), 0)
        # All three pairs of a triangle tend to find it, so only the first keeps it.
        sides = np.c_[column[first, furthest], column[second, furthest], column[first, second]]
        yield Cuts(sides[(second < furthest) | (second >= len(distance) - 2)], -np.ones(3), -2 * span)

    def _negative_type(self, distance: Floats, column: Integers) -> Cuts:
        """For weights that add up to 0, the sum of weight x weight x distance over the pairs is not positive."""
        centred = distance - distance.mean(axis=0)
        vectors = np.linalg.eigh(centred - centred.mean(axis=1, keepdims=True))[1][:, -PAIR_DISTANCES.eigenvectors :].T
        weight = vectors - vectors.mean(axis=1, keepdims=True)
        first, second = self._pairs
        # The constant vector leaves nothing but rounding.
        weight = weight[np.linalg.norm(weight, axis=1) > 0.5]
        entries = -weight[:, first] * weight[:, second]
        return Cuts(np.broadcast_to(column[first, second], entries.shape), entries, 0)

    def _stars_in_the_plane(self, x: Floats) -> Cuts:
        """Any k departments are together at least as far from a hub as the k nearest places around it."""
        column = self.column[:, self._movable[:, None], self._movable]
        distance = x[column].sum(axis=0)
        hubs = np.arange(len(distance))[:, None]
        order = np.argsort(distance - np.eye(len(distance)), axis=1)[:, 1:]
        entries, side = most_broken_prefix(np.ones(order.shape), distance[hubs, order], self._nearest)
        return Cuts(np.concatenate(column[:, hubs, order], axis=1), np.tile(entries, 2), side)
