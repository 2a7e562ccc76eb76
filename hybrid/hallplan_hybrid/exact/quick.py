"""Bounds that follow from sizes alone: no two centres are close, and few fit around any one."""

from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.exact.counting import most_stacked, padded_area, room_for
from hallplan_hybrid.exact.grid import NOISE
from hallplan_hybrid.exact.links import FlowPrices, closeness_factor
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.model.answers import Bound
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, ProblemArrays
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import TOLERANCE, Problem


def quick_bound(problem: Problem, objective: Objective) -> Bound:
    return combinatorial_bound(ProblemArrays(problem), objective)


def combinatorial_bound(plant: ProblemArrays, objective: Objective) -> Bound:
    if objective is Objective.ENVELOPE_AREA:
        return Bound(objective, _least_area(plant), "the floor that departments and their clearances cover")
    spacing, method = Spacing(plant), "the least distance of each pair, and how few departments fit around each one"
    if objective is Objective.CLOSENESS:
        return Bound(objective, _most_closeness(spacing), method)
    nearby, through = _least_cost(spacing), _through_cost(spacing)
    return Bound(objective, max(nearby, through), "the net way that goods must travel" if through > nearby else method)


class Spacing:
    """How near and how far centres can be. Points are departments, then docks."""

    def __init__(self, plant: ProblemArrays) -> None:
        self.plant = plant
        docks = plant.anchor[plant.count :]
        low, high = Scope.of(plant).centre_range(plant)
        self.low, self.high = np.vstack([low, docks]), np.vstack([np.maximum(low, high), docks])
        self.moves: Flags = np.r_[~plant.fixed, np.zeros(len(docks), dtype=bool)]
        self._padding = np.zeros((plant.count, 2))
        self._padding[plant.movable] = plant.padding(plant.movable)
        self._rows = most_stacked(plant, plant.movable, 1) if len(plant.movable) else 0

    def gaps(self, ends: Integers) -> Floats:
        """(pair, axis): the distance that the ranges of the two centres leave between them."""
        first, second = ends.T
        gaps = np.maximum(self.low[second] - self.high[first], self.low[first] - self.high[second])
        # A gap that only rounding has opened must not be charged at a large price.
        return np.where(gaps > NOISE, gaps, 0)

    def spans(self, ends: Integers) -> Floats:
        first, second = ends.T
        return np.asarray(np.maximum(self.high[second] - self.low[first], self.high[first] - self.low[second]))

    def apart(self, ends: Integers) -> Floats:
        """(pair, axis): the distance that they keep on one axis or the other; 0 where no rule binds them."""
        plant = self.plant
        first, second = np.minimum(ends, plant.count - 1).T
        needed = (plant.least_size[first] + plant.least_size[second]) / 2 + plant.clearance[:, first, second].T
        return np.asarray(
            needed * (ends < plant.count).all(axis=1, keepdims=True) * self.moves[ends].any(axis=1, keepdims=True)
        )

    def least(self, ends: Integers, price: Floats) -> Floats:
        """The least price of each pair's distance, given a price for each (pair, axis)."""
        gaps, apart = self.gaps(ends), self.apart(ends)
        possible = apart <= self.spans(ends) + 4 * TOLERANCE
        possible[:, 1] &= ~(self.moves[ends].all(axis=1) & (self._rows == 1) & self.plant.in_rows)
        extra = np.where(possible | ~possible.any(axis=1, keepdims=True), price * (apart - gaps).clip(0), np.inf)
        return np.asarray((price * gaps).sum(axis=1) + extra.min(axis=1))

    def stars(self, ends: Integers, weight: Floats) -> Iterator[tuple[int, Integers, Integers]]:
        """Each movable department with its movable partners and the links to them, heaviest first."""
        links = np.flatnonzero(self.moves[ends].all(axis=1) & (weight > 0))
        hubs, partners, links = (
            np.r_[ends[links, 0], ends[links, 1]],
            np.r_[ends[links, 1], ends[links, 0]],
            np.r_[links, links],
        )
        order = np.lexsort((-weight[links], hubs))
        for group in np.split(order, np.flatnonzero(np.diff(hubs[order])) + 1) if len(order) else ():
            yield int(hubs[group[0]]), partners[group], links[group]

    def ranks(self, hub: int, partners: Integers, price: Floats, summed: bool) -> Floats:
        """The least priced distance from the hub to its nearest partner, its second nearest, and so on.

        The partners are shrunk to the smallest of them and put in rows around the hub. Where the distances are only
        `summed` from the nearest on, a row fills from the middle. Otherwise it may shift by half a place.
        """
        count = len(partners)
        grown = self.plant.least_size + self._padding
        pitch = grown[partners].min(axis=0)
        first = (grown[hub] + pitch) / 2
        if self.plant.in_rows:
            rows = min(count, max(0, self._rows - 1))
        else:
            # Strips of the least pitch, with the hub in the middle of one, hold departments side by side as rows do.
            pitch[1] = min(pitch[1], first[1])
            first[1], rows = pitch[1] / 2, count
        place = np.arange(count)
        across = (first[1] + place[:rows] // 2 * pitch[1]) * price[1]
        along = ((place + 1) // 2 if summed else place / 2) * pitch[0] * price[0]
        # The k-th place of the r-th row is no nearer than r x k others, so most of the table is never needed.
        widths = count // (1 + place[:rows])
        row = np.repeat(place[:rows], widths)
        others = across[row] + along[np.arange(len(row)) - np.repeat(np.cumsum(widths) - widths, widths)]
        return np.sort(np.r_[(first[0] + place // 2 * pitch[0]) * price[0], others])[:count]


def _least_cost(spacing: Spacing) -> float:
    """A flow pays at least its cheaper direction. It also pays the mean of the two, plus a term linear in its ends."""
    flows = FlowPrices.of(spacing.plant)
    cheaper = _least_travel(spacing, flows.ends, flows.price.min(axis=2))
    lean = (flows.price[:, :, 0] - flows.price[:, :, 1]) / 2
    if not lean.any():
        return cheaper
    mean = _least_travel(spacing, flows.ends, flows.price.mean(axis=2))
    return max(cheaper, mean + float(_least_linear(spacing, flows.ends, lean).sum()))


def _through_cost(spacing: Spacing) -> float:
    """Goods pay at least for their net progress in any one direction, which adds up along a chain between docks."""
    plant, handling = spacing.plant, spacing.plant.problem.handling
    rates = np.array([(handling.east, handling.north), (-handling.west, -handling.south)])
    onward, back = (_least_linear(spacing, plant.flow_ends, plant.flow_weight[:, None] * rate) for rate in rates)
    return float(np.maximum(onward, back).clip(0).sum())


def _least_linear(spacing: Spacing, ends: Integers, slope: Floats) -> Floats:
    """For each axis, the least sum of slope x (second end - first end)."""
    tilt = np.zeros(spacing.low.shape)
    np.add.at(tilt, ends[:, 1], slope)
    np.add.at(tilt, ends[:, 0], -slope)
    # It is a difference of large sums, so their rounding is taken off.
    noise = 1e-14 * np.abs(slope).sum(axis=0) * np.abs(spacing.high).max(axis=0)
    return np.asarray(np.minimum(tilt * spacing.low, tilt * spacing.high).sum(axis=0) - noise)


def _least_travel(spacing: Spacing, ends: Integers, price: Floats) -> float:
    """Each link between movable departments lies in two stars, so each star answers for half of its links."""
    alone, weight = spacing.least(ends, price), price.sum(axis=1)
    total = float(alone.sum())
    for hub, partners, links in spacing.stars(ends, weight):
        rates = (price[links] / weight[links, None]).min(axis=0)
        # The heaviest k links are together at least as long as the k nearest places, and as their own least lengths.
        lengths = np.maximum(
            spacing.ranks(hub, partners, rates, True).cumsum(), (alone[links] / weight[links]).cumsum()
        )
        total += max(0.0, float(weight[links] @ np.diff(lengths, prepend=0) - alone[links].sum())) / 2
    return total


def _most_closeness(spacing: Spacing) -> float:
    plant = spacing.plant
    ends, value = plant.relationship_ends, plant.relationship_value
    margin = plant.count * TOLERANCE
    nearest = closeness_factor(plant, spacing.least(ends, np.ones(ends.shape)), margin)
    furthest = closeness_factor(plant, spacing.spans(ends).sum(axis=1), -margin)
    terms = 2 * value * np.where(value > 0, nearest, furthest)
    # Large terms can cancel, so their rounding is added.
    total = float(terms.sum() + 1e-14 * np.abs(value) @ (terms != 0))
    for hub, partners, links in spacing.stars(ends, value):
        places = closeness_factor(plant, spacing.ranks(hub, partners, np.ones(2), False), margin)
        factors = np.diff(np.minimum(places.cumsum(), nearest[links].cumsum()), prepend=0)
        total -= max(0.0, float(value[links] @ (nearest[links] - factors)))
    return total


def least_sides(plant: ProblemArrays) -> Floats:
    """The envelope is at least this long and this deep."""
    low, high = Scope.of(plant).centre_range(plant)
    sides = (low + plant.least_size / 2).max(axis=0) - (np.maximum(low, high) - plant.least_size / 2).min(axis=0)
    sides = np.maximum(sides, plant.least_size.max(axis=0))
    if len(movable := plant.movable):
        padding = plant.padding(movable)
        stacked = [max(1, most_stacked(plant, movable, axis)) for axis in (1, 0)]
        sides = np.maximum(sides, (plant.least_size[movable] + padding).sum(axis=0) / stacked - padding.max(axis=0))
    return np.asarray(sides)


def _least_area(plant: ProblemArrays) -> float:
    """Grown by their padding, the departments cover part of an envelope that is grown by the largest padding."""
    sides, movable = least_sides(plant), plant.movable
    if not len(movable):
        return float(sides.prod())
    # Fixed departments may crowd each other, so they count only where they do not.
    members = np.arange(plant.count) if _fixed_keep_apart(plant) else movable
    padding = plant.padding(members)
    covered, pad = padded_area(plant, members, padding), padding.max(axis=0)
    hall = np.array([plant.problem.hall.length, plant.problem.hall.depth])
    most = np.maximum(sides, hall if plant.fixed.any() else room_for(plant, movable))
    # Along the curve on which the grown envelope is just covered, the area is least at one end.
    other = (covered / (most + pad))[::-1] - pad
    sides = np.maximum(sides, other)
    ends = [sides[axis] * max(sides[1 - axis], covered / (sides[axis] + pad[axis]) - pad[1 - axis]) for axis in (0, 1)]
    return float(min(ends))


def _fixed_keep_apart(plant: ProblemArrays) -> bool:
    fixed = np.flatnonzero(plant.fixed)
    distance = np.abs(plant.anchor[fixed, None] - plant.anchor[fixed])
    near = [distance[:, :, axis] < plant.spacing(plant.size, axis)[np.ix_(fixed, fixed)] - TOLERANCE for axis in (0, 1)]
    return int((near[0] & near[1]).sum()) <= len(fixed)
