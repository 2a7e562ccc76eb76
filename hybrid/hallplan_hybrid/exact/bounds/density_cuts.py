"""Cuts on the distances along one axis, from how little fits across it.

Each movable department is a mass, spread evenly over a stretch of the axis about its centre. No point of the axis
bears more than the corridor's `capacity`, so a large mass must spread out. Each cut is the least value for a fluid of
that density, less the most that measuring between centres can save.
"""

from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.exact.bounds.cutting_planes import Cuts
from hallplan_hybrid.exact.geometry import most_stacked, padded_areas
from hallplan_hybrid.exact.parameters import PAIR_DISTANCES
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays


@dataclass(frozen=True)
class DensityCuts:
    """Its methods take the movable departments' present distances along the axis, and those distances' columns."""

    mass: Floats
    #: The longest stretch that each mass can cover.
    extent: Floats
    capacity: float
    start: float
    end: float

    @classmethod
    def along(cls, arrays: ProblemArrays, axis: int) -> "DensityCuts":
        """Masses are areas in the hall's width, or lengths in as many lanes as fit: whichever spreads them further."""
        members = arrays.movable
        padding = arrays.padding(members)
        size = arrays.least_size[members] + padding
        areas = padded_areas(arrays, members, padding)
        start = arrays.low[members].min(axis=0) - padding.max(axis=0) / 2
        end = arrays.high[members].max(axis=0) + padding.max(axis=0) / 2
        length, width = (end - start)[[axis, 1 - axis]]
        lanes = max(1, most_stacked(arrays, members, 1 - axis))
        if size[:, axis].sum() / lanes >= areas.sum() / width and size[:, axis].all():
            return cls(size[:, axis], size[:, axis], lanes, start[axis], end[axis])
        return cls(areas, areas / np.maximum(size[:, 1 - axis], areas / length), width, start[axis], end[axis])

    def stars(self, distance: Floats, column: Integers) -> Cuts:
        """A mass M around a hub, the hub's own included, lies M / 4 capacity from it on average."""
        order = np.argsort(distance - np.eye(len(distance)), axis=1)[:, 1:]
        total = self.mass[:, None] + self.mass[order].cumsum(axis=1)
        own = self.mass * self.extent
        beside = (self.capacity - self.mass / self.extent).clip(0)
        least = (total**2 / self.capacity - own[:, None] - self._astride(order, beside[:, None])) / 4
        entries, side = most_broken_prefix(self.mass[order], np.take_along_axis(distance, order, axis=1), least)
        return Cuts(np.take_along_axis(column, order, axis=1), entries, side)

    def detours(self, anchors: Floats, distance: Floats, column: Integers) -> Cuts:
        """What does not fit between two points that cannot move lies beyond them, as far as the walls allow.

        `anchors` are their coordinates, and the other two arrays are (anchor, department).
        """
        first, second = np.triu_indices(len(anchors))
        ends = np.sort(np.c_[anchors[first], anchors[second]], axis=1)
        inside = ends.clip(self.start, self.end)
        gap = np.diff(inside, axis=1)
        by_way_of = distance[first] + distance[second]
        order = np.argsort(by_way_of, axis=1)
        total = self.mass[order].cumsum(axis=1)
        beyond = (total / self.capacity - gap).clip(0)
        near = np.minimum(beyond / 2, np.minimum(inside[:, :1] - self.start, self.end - inside[:, 1:]))
        least = total * (gap + np.abs(ends - inside).sum(axis=1, keepdims=True))
        least += self.capacity * (near**2 + (beyond - near) ** 2)
        crossed = ((self.start < ends) & (ends < self.end)).sum(axis=1, keepdims=True)
        least -= crossed * self._astride(order, self.capacity) / 4
        entries, side = most_broken_prefix(self.mass[order], np.take_along_axis(by_way_of, order, axis=1), least)
        return Cuts(np.c_[column[first[:, None], order], column[second[:, None], order]], np.tile(entries, 2), side)

    def cliques(self, distance: Floats, column: Integers) -> Cuts:
        """The sum of mass x mass x distance over a set's pairs is at least (M³ / capacity - capacity Σ m e²) / 6.

        Here e is the extent. One set is grown greedily from each department, and is cut where it breaks this most.
        """
        mass = self.mass
        count = len(mass)
        seeds = np.arange(len(mass))
        saving = self.capacity * mass * self.extent**2
        joined = np.where(np.eye(count), 0, count)
        total = mass
        saved = saving
        squares = mass**2
        reach = mass[:, None] * distance
        length = np.zeros(count)
        least, lack = np.zeros((2, count, count))
        for size in range(1, count):
            gain = (((total[:, None] + mass) ** 3 - total[:, None] ** 3) / self.capacity - saving) / (6 * mass) - reach
            new = np.where(joined < count, -np.inf, gain).argmax(axis=1)
            joined[seeds, new] = size
            length = length + mass[new] * reach[seeds, new]
            total = total + mass[new]
            saved = saved + saving[new]
            squares = squares + mass[new] ** 2
            reach = reach + mass[new, None] * distance[new]
            least[:, size] = (total**3 / self.capacity - saved) / 6
            lack[:, size] = (least[:, size] - length) / squares
        last = lack.argmax(axis=1)
        members = joined <= last[:, None]
        distinct = np.unique(members, axis=0, return_index=True)[1]
        chosen = distinct[np.argsort(-lack[distinct, last[distinct]], kind="stable")[: PAIR_DISTANCES.cliques]]
        weight = members[chosen] * mass
        first, second = np.triu_indices(count, 1)
        entries = weight[:, first] * weight[:, second]
        return Cuts(np.broadcast_to(column[first, second], entries.shape), entries, least[chosen, last[chosen]])

    def _astride(self, order: Integers, capacity: Floats | float) -> Floats:
        """For each prefix of each order, the most mass x extent that can cover one point, by the knapsack's dual.

        A mass that covers a point lies, on average, up to a quarter of its extent further from it than its centre does.
        """
        prices = np.unique(np.quantile(self.extent**2, np.linspace(0, 1, 9)))[:, None]
        surplus = self.mass / self.extent * (self.extent**2 - prices).clip(0)
        return np.asarray((prices[:, None] * capacity + surplus[:, order].cumsum(axis=2)).min(axis=0))


def most_broken_prefix(weight: Floats, distance: Floats, least: Floats) -> tuple[Floats, Floats]:
    """Each prefix of a row has a `least` sum of weight x distance. Gives each row's deepest cut: entries and side."""
    last = ((least - (weight * distance).cumsum(axis=1)) / np.sqrt((weight**2).cumsum(axis=1))).argmax(axis=1)
    return weight * (np.arange(weight.shape[1]) <= last[:, None]), least[np.arange(len(last)), last]
