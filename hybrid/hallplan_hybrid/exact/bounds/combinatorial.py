"""Bounds that follow from sizes alone: no two centres are close, and few fit around any one."""

from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.exact.cpsat.scaling import NOISE
from hallplan_hybrid.exact.geometry import most_stacked, padded_areas, room_for
from hallplan_hybrid.exact.links import FlowPrices, rectilinear_weights
from hallplan_hybrid.exact.subproblem import PointRanges, Subproblem
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, ProblemArrays
from hallplan_hybrid.model.geometry.distance import closeness_factor, direction_weights
from hallplan_hybrid.model.problem import TOLERANCE, Curve


class DistanceLimits(PointRanges):
    """How near centres can be, given that departments do not overlap."""

    def __init__(self, arrays: ProblemArrays) -> None:
        super().__init__(Subproblem.of(arrays))
        self.arrays = arrays
        self._grown = arrays.least_size.copy()
        self._grown[arrays.movable] += arrays.padding(arrays.movable)
        self._rows = most_stacked(arrays, arrays.movable, 1) if len(arrays.movable) else 0

    def apart(self, ends: Integers) -> Floats:
        """(pair, axis): the distance that they keep on one axis or the other; 0 where no rule binds them."""
        arrays = self.arrays
        first, second = np.minimum(ends, arrays.count - 1).T
        needed = (arrays.least_size[first] + arrays.least_size[second]) / 2 + arrays.clearance[:, first, second].T
        binds = (ends < arrays.count).all(axis=1, keepdims=True) & self.moves[ends].any(axis=1, keepdims=True)
        return np.asarray(needed * binds)

    def can_lie_apart(self, ends: Integers) -> Flags:
        """(pair, axis): whether there is room for that distance. A pair that has room on neither axis gets both."""
        possible = self.apart(ends) <= self.spans(ends) + 4 * TOLERANCE
        possible[:, 1] &= ~(self.moves[ends].all(axis=1) & (self._rows == 1) & self.arrays.in_rows)
        return np.asarray(possible | ~possible.any(axis=1, keepdims=True))

    def least(self, ends: Integers, price: Floats) -> Floats:
        """The least price of each pair's distance, given a price for each (pair, axis)."""
        # A gap that only rounding has opened must not be charged at a large price.
        gaps = self.gaps(ends) * (self.gaps(ends) > NOISE)
        apart = self.apart(ends)
        extra = np.where(self.can_lie_apart(ends), price * (apart - gaps).clip(0), np.inf)
        return np.asarray((price * gaps).sum(axis=1) + extra.min(axis=1))

    def stars(self, ends: Integers, weight: Floats) -> Iterator[tuple[int, Integers, Integers]]:
        """Each movable department with its movable partners and the links to them, heaviest first."""
        links = np.flatnonzero(self.moves[ends].all(axis=1) & (weight > 0))
        hubs = ends[links].T.ravel()
        partners = ends[links, ::-1].T.ravel()
        links = np.tile(links, 2)
        order = np.lexsort((-weight[links], hubs))
        if not len(order):
            return
        for group in np.split(order, np.flatnonzero(np.diff(hubs[order])) + 1):
            yield int(hubs[group[0]]), partners[group], links[group]

    def ranks(self, hub: int, partners: Integers, price: Floats, summed: bool) -> Floats:
        """The least priced distance from the hub to its nearest partner, its second nearest, and so on.

        The partners are shrunk to the smallest of them and put in rows around the hub. Where the distances are only
        `summed` from the nearest on, a row fills from the middle. Otherwise it may shift by half a place.
        """
        count = len(partners)
        pitch = self._grown[partners].min(axis=0)
        first = (self._grown[hub] + pitch) / 2
        if self.arrays.in_rows:
            rows = min(count, max(0, self._rows - 1))
        else:
            # Strips of the least pitch, with the hub in the middle of one, hold departments side by side as rows do.
            pitch[1] = min(pitch[1], first[1])
            first[1] = pitch[1] / 2
            rows = count
        place = np.arange(count)
        across = (first[1] + place[:rows] // 2 * pitch[1]) * price[1]
        along = ((place + 1) // 2 if summed else place / 2) * pitch[0] * price[0]
        # The k-th place of the r-th row is no nearer than r x k others, so most of the table is never needed.
        widths = count // (1 + place[:rows])
        row = np.repeat(place[:rows], widths)
        others = across[row] + along[np.arange(len(row)) - np.repeat(np.cumsum(widths) - widths, widths)]
        return np.sort(np.r_[(first[0] + place // 2 * pitch[0]) * price[0], others])[:count]


def least_cost(arrays: ProblemArrays) -> float:
    """A flow pays at least its cheaper direction. It also pays the mean of the two, plus a term linear in its ends."""
    ends, price = FlowPrices.of(arrays)
    limits = DistanceLimits(arrays)
    cheaper = _least_travel(limits, ends, price.min(axis=2))
    lean = (price[:, :, 0] - price[:, :, 1]) / 2
    mean = _least_travel(limits, ends, price.mean(axis=2)) if lean.any() else cheaper
    return max(cheaper, mean + float(_least_linear(limits, ends, lean).sum()))


def net_travel_cost(arrays: ProblemArrays) -> float:
    """Goods pay at least for their net progress in any one direction, which adds up along a chain between docks."""
    limits = DistanceLimits(arrays)
    rates = (direction_weights(arrays.problem.handling) * (1, -1)).T
    weights = rectilinear_weights(arrays)[:, None]
    onward, back = (_least_linear(limits, arrays.flow_ends, weights * rate) for rate in rates)
    return float(np.maximum(onward, back).clip(0).sum())


def _least_linear(limits: DistanceLimits, ends: Integers, slope: Floats) -> Floats:
    """For each axis, the least sum of slope x (second end - first end)."""
    tilt = np.zeros(limits.low.shape)
    np.add.at(tilt, ends[:, 1], slope)
    np.add.at(tilt, ends[:, 0], -slope)
    # It is a difference of large sums, so their rounding is taken off.
    noise = 1e-14 * np.abs(slope).sum(axis=0) * np.abs(limits.high).max(axis=0)
    return np.asarray(np.minimum(tilt * limits.low, tilt * limits.high).sum(axis=0) - noise)


def _least_travel(limits: DistanceLimits, ends: Integers, price: Floats) -> float:
    """Each link between movable departments lies in two stars, so each star answers for half of its links."""
    alone = limits.least(ends, price)
    weight = price.sum(axis=1)
    total = float(alone.sum())
    for hub, partners, links in limits.stars(ends, weight):
        rates = (price[links] / weight[links, None]).min(axis=0)
        # The heaviest k links are together at least as long as the k nearest places, and as their own least lengths.
        places = limits.ranks(hub, partners, rates, True)
        own = alone[links] / weight[links]
        lengths = np.maximum(places.cumsum(), own.cumsum())
        total += max(0.0, float(weight[links] @ np.diff(lengths, prepend=0) - alone[links].sum())) / 2
    return total


def most_closeness(arrays: ProblemArrays) -> float:
    """An upper bound on closeness: each relationship at its best, less what crowding around a hub must lose."""
    problem = arrays.problem
    limits = DistanceLimits(arrays)
    ends = arrays.relationship_ends
    value = arrays.relationship_value
    # The rules' tolerance, added up along a chain of departments, can win a whole band.
    margin = arrays.count * TOLERANCE if problem.closeness.curve is Curve.BANDS else 0.0
    nearest = closeness_factor(problem, limits.least(ends, np.ones(ends.shape)) - margin)
    furthest = closeness_factor(problem, limits.spans(ends).sum(axis=1) + margin)
    terms = 2 * value * np.where(value > 0, nearest, furthest)
    # Large terms can cancel, so their rounding is added.
    total = float(terms.sum() + 1e-14 * np.abs(value) @ (terms != 0))
    for hub, partners, links in limits.stars(ends, value):
        places = closeness_factor(problem, limits.ranks(hub, partners, np.ones(2), False) - margin)
        factors = np.diff(np.minimum(places.cumsum(), nearest[links].cumsum()), prepend=0)
        total -= max(0.0, float(value[links] @ (nearest[links] - factors)))
    return total


def least_sides(arrays: ProblemArrays) -> Floats:
    """The envelope is at least this long and this deep."""
    low, high = Subproblem.of(arrays).centre_range
    sides = (low + arrays.least_size / 2).max(axis=0) - (np.maximum(low, high) - arrays.least_size / 2).min(axis=0)
    sides = np.maximum(sides, arrays.least_size.max(axis=0))
    movable = arrays.movable
    if len(movable):
        padding = arrays.padding(movable)
        stacked = [max(1, most_stacked(arrays, movable, axis)) for axis in (1, 0)]
        sides = np.maximum(sides, (arrays.least_size[movable] + padding).sum(axis=0) / stacked - padding.max(axis=0))
    return np.asarray(sides)


def least_area(arrays: ProblemArrays) -> float:
    """Grown by their padding, the departments cover part of an envelope that is grown by the largest padding."""
    sides = least_sides(arrays)
    movable = arrays.movable
    if not len(movable):
        return float(sides.prod())
    # Fixed departments may crowd each other, so they count only where they do not.
    members = np.arange(arrays.count) if _fixed_keep_apart(arrays) else movable
    padding = arrays.padding(members)
    covered = padded_areas(arrays, members, padding).sum()
    pad = padding.max(axis=0)
    hall = np.array([arrays.problem.hall.length, arrays.problem.hall.depth])
    most = np.maximum(sides, hall if arrays.fixed.any() else room_for(arrays, movable))
    # Along the curve on which the grown envelope is just covered, the area is least at one end.
    sides = np.maximum(sides, (covered / (most + pad))[::-1] - pad)
    ends = [sides[axis] * max(sides[1 - axis], covered / (sides[axis] + pad[axis]) - pad[1 - axis]) for axis in (0, 1)]
    return float(min(ends))


def _fixed_keep_apart(arrays: ProblemArrays) -> bool:
    fixed = np.flatnonzero(arrays.fixed)
    distance = np.abs(arrays.anchor[fixed, None] - arrays.anchor[fixed])
    spacing = np.dstack([arrays.spacing(arrays.size, axis)[np.ix_(fixed, fixed)] for axis in (0, 1)])
    return int((distance < spacing - TOLERANCE).all(axis=2).sum()) <= len(fixed)
