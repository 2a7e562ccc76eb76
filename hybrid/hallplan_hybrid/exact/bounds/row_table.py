"""Every set of departments that fits in one row, with what that row needs and costs at the least."""

from itertools import permutations

import numpy as np

from hallplan_hybrid.exact.bounds.subsets import Subsets, fold
from hallplan_hybrid.exact.geometry import room_for
from hallplan_hybrid.exact.parameters import BRANCHING
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.problem import TOLERANCE


class RowTable:
    """Arrays indexed by a mask over the movable departments. Obstacles are left out, so each entry is a lower bound."""

    def __init__(self, arrays: ProblemArrays) -> None:
        members = arrays.movable
        self.subsets, self._size = Subsets(len(members)), arrays.least_size[members]
        self._spacing = [arrays.spacing(arrays.least_size, axis)[np.ix_(members, members)] for axis in (0, 1)]
        self.room = room_for(arrays, members) + (len(members) + 2) * TOLERANCE
        padding = arrays.padding(members)[:, 1]
        self.length = self._lengths()
        self.depth = fold(np.maximum, self._size[:, 1])
        #: Rows that are stacked fill at least the sum of these, less `spare_depth`.
        self.padded_depth, self.spare_depth = fold(np.maximum, self._size[:, 1] + padding), float(padding.max())
        self.fitting = np.flatnonzero(self.length <= self.room[0])
        self._clear_of = np.stack([fold(np.maximum, spacing) for spacing in self._spacing[1]], axis=1)
        self._members = np.arange(len(self.length))[:, None] >> np.arange(len(members)) & 1 == 1

    def pitch(self, first: Integers, second: Integers) -> Floats:
        """The least distance between the centre lines of two rows."""
        return np.asarray((self._clear_of[second] * self._members[first]).max(axis=1))

    def along_cost(self, price: Floats) -> Floats:
        """The east-west cost of the flows within a row, and half of what others pay to reach it from their best x.

        `price[a, b]` is paid for each metre that b lies east of a.
        """
        cost, fits = np.zeros(len(self.length)), self.length <= self.room[0]
        for size in range(2, self.subsets.count + 1):
            for _, masks, members in self.subsets.chunks(size, BRANCHING.chunk_rows):
                masks, members = masks[fits[masks]], members[fits[masks]]
                if size <= BRANCHING.most_permuted:
                    cost[masks] = self._best_order(masks, members, price)
                else:
                    # Each flow is counted at most size - 1 times among the rows that leave out one member.
                    cost[masks] = cost[masks[:, None] ^ (1 << members)].sum(axis=1) / (size - 1)
        return cost

    def across_cost(self, price: Floats) -> Floats:
        """Half of the least north-south cost of the flows that leave a row, wherever the other rows are."""
        return self.subsets.cuts(np.minimum(price, price.T) * self._spacing[1] / 2)

    def _best_order(self, masks: Integers, members: Integers, price: Floats) -> Floats:
        order = members[:, list(permutations(range(members.shape[1])))]
        steps = self._spacing[0][order[..., :-1], order[..., 1:]]
        x = np.concatenate([np.zeros_like(steps[..., :1]), steps.cumsum(axis=2)], axis=2)
        east = np.maximum(x[..., None, :] - x[..., :, None], 0)
        within = (price[order[..., :, None], order[..., None, :]] * east).sum(axis=(2, 3))
        # (row, order, member that an outsider lines up with, outsider)
        visit = east @ price.T[order] + east.swapaxes(2, 3) @ price[order]
        outside = 1 - (masks[:, None, None] >> np.arange(self.subsets.count) & 1)
        length = x[..., -1] + (self._size[order[..., 0], 0] + self._size[order[..., -1], 0]) / 2
        cost = within + (visit.min(axis=2) * outside).sum(axis=2) / 2
        return np.asarray(np.where(length <= self.room[0], cost, np.inf).min(axis=1))

    def _lengths(self) -> Floats:
        """The shortest path through each set, by the recursion of Held and Karp."""
        count, half = self.subsets.count, self._size[:, 0] / 2
        ending = np.full((1 << count, count), np.inf)
        ending[1 << np.arange(count), np.arange(count)] = half
        for masks in self.subsets.of_size[2:]:
            for last in range(count):
                chosen = masks[masks >> last & 1 == 1]
                ending[chosen, last] = (ending[chosen ^ (1 << last)] + self._spacing[0][:, last]).min(axis=1)
        return np.asarray((ending + half).min(axis=1))
