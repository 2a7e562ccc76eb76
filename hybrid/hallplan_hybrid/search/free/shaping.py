"""The best places and sides for a fixed order of the departments, by linear programming.

The curve length x depth = area is replaced by chords, which lie on its safe side, so every solution is a valid shape.
One corner of the chords is the present shape, and the others crowd around it, so a few rounds converge.
"""

from typing import Any

import numpy as np
from scipy import optimize, sparse

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.data.numbering import sides_of
from hallplan_hybrid.search.free.records import FreeData
from hallplan_hybrid.search.kernels.records import (
    AREA,
    CLOSENESS,
    COST,
    FLOW,
    LENGTH,
    ORIENTATION,
    WORST_COST,
    Genome,
    X,
    Y,
)

# The corners of the chords, as logarithms of a side over its present value.
_CORNERS = np.sinh(np.linspace(-1, 1, 17) * 8) / 400
# A limit on iterations, not on time, lets a run be repeated.
_ROUNDS = 4
_MOST_ITERATIONS = 6000


def best_shapes(data: FreeData, weights: Floats, genome: Genome) -> Genome:
    """Stations, other metrics and access are not modelled, so the caller must judge the result."""
    least = np.inf
    for _ in range(_ROUNDS):
        if (solved := _Programme(data, weights, genome).solve()) is None:
            break
        genome, value = solved
        if value > least - 1e-6 * abs(value):
            break
        least = value
    return genome


class _Programme:
    """Its first variables are (low or high edge, axis, department), in spacings. Each row is `terms <= limit`."""

    def __init__(self, data: FreeData, weights: Floats, genome: Genome) -> None:
        self._data = data
        self._genome = genome
        self._count = genome.shape[1]
        self._departments = data.points[: self._count]
        self._scale = float(data.hall.spacing)
        self._centres = genome[:ORIENTATION] / self._scale
        self._sides = sides_of(self._departments, genome) / self._scale
        self._low, self._high = np.arange(4 * self._count).reshape(2, 2, self._count)
        self._prices = [np.zeros(4 * self._count)]
        self._entries: list[tuple[Any, Any, Any]] = []
        self._limits: list[Floats] = []
        self._add_shapes()
        self._add_order()
        self._add_links(weights)
        if weights[AREA]:
            self._add_envelope(weights[AREA] * self._scale)
        largest = np.abs(np.concatenate(self._prices)).max() or 1
        self._prices = [prices / largest for prices in self._prices]
        self._add_walls()

    def solve(self) -> tuple[Genome, float] | None:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        prices = np.concatenate(self._prices)
        limits = np.concatenate(self._limits)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(limits), len(prices)))
        found = optimize.linprog(prices, matrix, limits, bounds=(None, None), options={"maxiter": _MOST_ITERATIONS})
        if not found.success:
            return None
        genome = self._genome.copy()
        low, high = found.x[[self._low, self._high]] * self._scale
        area = self._departments["area"]
        shortest = self._departments["shortest"]
        length = np.clip((high - low)[X], shortest, np.maximum(area / shortest, shortest))
        genome[:ORIENTATION] = (low + high) / 2
        genome[LENGTH:] = np.where(area > 0, [length, area / length], genome[LENGTH:])
        return genome, found.fun

    def _add_variables(self, prices: Floats) -> Integers:
        self._prices.append(prices)
        return np.arange(len(prices)) + sum(map(len, self._prices[:-1]))

    def _add_rows(self, limits: Any, *terms: tuple[Any, Any]) -> None:
        """A term is variables and their coefficients. All broadcast together."""
        limits, *parts = (
            one.ravel() for one in np.broadcast_arrays(limits, *(part for term in terms for part in term))
        )
        rows = np.arange(len(limits)) + sum(map(len, self._limits))
        self._entries += [(rows, variables, values) for variables, values in zip(parts[::2], parts[1::2], strict=True)]
        self._limits.append(limits.astype(float))

    def _add_shapes(self) -> None:
        area = self._departments["area"] / self._scale**2
        low = self._low
        high = self._high
        flexible = area > 0
        shortest = self._departments["shortest"] / self._scale
        self._add_rows(-np.where(flexible, shortest, self._sides), (low, 1), (high, -1))
        self._add_rows(np.where(flexible, area / shortest, self._sides), (low, -1), (high, 1))
        area = area[flexible]
        shortest = shortest[flexible]
        low = low[:, flexible]
        high = high[:, flexible]
        lengths = np.clip(self._sides[X, flexible] * np.exp(_CORNERS[:, None]), shortest, area / shortest)
        slopes = area / (lengths[:-1] * lengths[1:])
        limits = -slopes * (lengths[:-1] + lengths[1:])
        self._add_rows(limits, (low[X], slopes), (high[X], -slopes), (low[Y], 1), (high[Y], -1))

    def _add_order(self) -> None:
        clearance = self._data.pairs[:FLOW, : self._count, : self._count] / self._scale
        ahead = self._centres[:, None, :] - self._centres[:, :, None]
        parting = (np.abs(ahead) - (self._sides[:, None] + self._sides[..., None]) / 2 - clearance).argmax(axis=0)
        for axis in (X, Y):
            before = (parting == axis) & (
                (ahead[axis] > 0) | ((ahead[axis] == 0) & np.tri(self._count, k=-1, dtype=bool))
            )
            implied = (before @ before) & (clearance[axis] <= 2 * clearance[axis].min())
            one, other = np.nonzero(before & ~implied)
            self._add_rows(-clearance[axis, one, other], (self._high[axis, one], 1), (self._low[axis, other], -1))

    def _add_links(self, weights: Floats) -> None:
        data = self._data
        count = self._count
        hall = self._data.hall
        flow_weight = weights[COST] + weights[WORST_COST]
        pulls = flow_weight * np.multiply.outer(
            [hall.rate_x, hall.rate_y], data.pairs[FLOW, :count, : len(data.points)]
        )
        for department, point in enumerate(self._departments):
            related = data.links[point.relationships : point.links_end]
            pulls[:, department, related["other"]] += (
                weights[CLOSENESS] * 2 * np.maximum(related["weight"], 0) / hall.max_distance
            )
        drifts = flow_weight * np.outer([hall.drift_x, hall.drift_y], self._departments["inflow"])
        self._prices[0] += np.tile(drifts.ravel(), 2) / 2
        axis, one, other = np.nonzero(np.triu(pulls, 1))
        lengths = self._add_variables(pulls[axis, one, other])
        moves = (other < count) / 2
        anchor = np.array([data.points["x"], data.points["y"]])[axis, other] / self._scale
        for sign in (1, -1):
            ours = [(edge[axis, one], sign / 2) for edge in (self._low, self._high)]
            theirs = [(edge[axis, other % count], -sign * moves) for edge in (self._low, self._high)]
            self._add_rows(sign * anchor, (lengths, -1), *ours, *theirs)

    def _add_envelope(self, weight: float) -> None:
        """Its area is linearised at the present layout."""
        across = ((self._centres + self._sides / 2).max(axis=1) - (self._centres - self._sides / 2).min(axis=1))[::-1]
        prices = weight * across
        self._add_rows(0, (self._add_variables(-prices)[:, None], 1), (self._low, -1))
        self._add_rows(0, (self._add_variables(prices)[:, None], -1), (self._high, 1))

    def _add_walls(self) -> None:
        """Each department keeps to its side of each obstacle. All of that may yield, at a price above any gain."""
        departments = self._departments
        obstacles = self._data.obstacles
        scale = self._scale
        low = np.array([departments["west"], departments["south"]]) / scale
        high = np.array([departments["east"], departments["north"]]) / scale
        centres, halves = (
            np.array([obstacles[name + "x"], obstacles[name + "y"]])[:, None] / scale for name in ("", "half_")
        )
        fixed = obstacles["department"]
        halves = halves + self._data.pairs[:FLOW, : self._count, fixed] * (fixed >= 0) / scale
        ahead = self._centres[..., None] - centres
        parts = (np.abs(ahead) - halves - self._sides[..., None] / 2).argmax(axis=0) == np.array([X, Y])[:, None, None]
        low = np.maximum(low, np.where(parts & (ahead > 0), centres + halves, -np.inf).max(axis=2, initial=-np.inf))
        high = np.minimum(high, np.where(parts & (ahead <= 0), centres - halves, np.inf).min(axis=2, initial=np.inf))
        slack = self._add_variables(np.full(2, 10 * np.abs(np.concatenate(self._prices)).sum() + 1))[:, None]
        self._add_rows(0, (slack, -1))
        self._add_rows(-low, (self._low, -1), (slack, -1))
        self._add_rows(high, (self._high, 1), (slack, -1))
