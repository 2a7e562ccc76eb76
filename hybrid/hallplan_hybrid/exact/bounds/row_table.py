"""Every set of departments that fits in one row, with what that row needs and costs at the least."""

from collections.abc import Callable
from functools import cached_property, partial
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
        self.arrays = arrays
        members = arrays.movable
        self.subsets = Subsets(len(members))
        self._size = arrays.least_size[members]
        self.spacing = [arrays.spacing(arrays.least_size, axis)[np.ix_(members, members)] for axis in (0, 1)]
        self.room = room_for(arrays, members) + (len(members) + 2) * TOLERANCE
        padding = arrays.padding(members)[:, 1]
        self.length = self._shortest_paths(self._size[:, 0] / 2)
        self.depth = fold(np.maximum, self._size[:, 1])
        #: Rows that are stacked fill at least the sum of these, less `spare_depth`.
        self.padded_depth = fold(np.maximum, self._size[:, 1] + padding)
        self.spare_depth = float(padding.max())
        self.fitting = np.flatnonzero(self.length <= self.room[0])
        self._clear_of = np.stack([fold(np.maximum, spacing) for spacing in self.spacing[1]], axis=1)
        self.members = np.arange(len(self.length))[:, None] >> np.arange(len(members)) & 1 == 1

    @cached_property
    def centre_span(self) -> Floats:
        """The least distance from a row's first centre to its last."""
        return self._shortest_paths(np.zeros(self.subsets.count))

    def pitch(self, first: Integers, second: Integers) -> Floats:
        """The least distance between the centre lines of two rows."""
        return np.asarray((self._clear_of[second] * self.members[first]).max(axis=1))

    def packed(self, order: Integers) -> tuple[Floats, Floats]:
        """For rows given as (..., place): the centres with no gap to spare, from the west wall, and the length left."""
        first = self._size[order[..., :1], 0] / 2
        steps = self.spacing[0][order[..., :-1], order[..., 1:]]
        x = np.concatenate([first, steps], axis=-1).cumsum(axis=-1)
        return x, self.room[0] - x[..., -1] - self._size[order[..., -1], 0] / 2

    def along_cost(self, price: Floats) -> Floats:
        """The east-west cost of the flows within a row, and half of what others pay to reach it from their best x.

        `price[a, b]` is paid for each metre that b lies east of a.
        """
        return self.least_over_orders(partial(self._cost_in_order, price))

    def least_over_orders(self, cost_in_order: Callable[[Integers, Floats], Floats]) -> Floats:
        """Each row's least cost, where a row that loses members or gaps costs no more.

        `cost_in_order` takes the members and their centres with no gap to spare, each as (row, order, place).
        """
        cost = np.zeros(len(self.length))
        fits = self.length <= self.room[0]
        for size in range(2, self.subsets.count + 1):
            for _, masks, members in self.subsets.chunks(size, BRANCHING.chunk_rows):
                members = members[fits[masks]]
                masks = masks[fits[masks]]
                if size <= BRANCHING.most_permuted:
                    cost[masks] = self._best_order(members, cost_in_order)
                else:
                    # Each link is counted at most size - 1 times among the rows that leave out one member.
                    cost[masks] = cost[masks[:, None] ^ (1 << members)].sum(axis=1) / (size - 1)
        return cost

    def across_cost(self, price: Floats) -> Floats:
        """Half of the least north-south cost of the flows that leave a row, wherever the other rows are."""
        return self.subsets.cuts(np.minimum(price, price.T) * self.spacing[1] / 2)

    def _best_order(self, members: Integers, cost_in_order: Callable[[Integers, Floats], Floats]) -> Floats:
        order = members[:, list(permutations(range(members.shape[1])))]
        x, slack = self.packed(order)
        return np.asarray(np.where(slack >= 0, cost_in_order(order, x), np.inf).min(axis=1))

    def _cost_in_order(self, price: Floats, order: Integers, x: Floats) -> Floats:
        east = np.maximum(x[..., None, :] - x[..., :, None], 0)
        within = (price[order[..., :, None], order[..., None, :]] * east).sum(axis=(2, 3))
        # (row, order, member that an outsider lines up with, outsider)
        visit = east @ price.T[order] + east.swapaxes(2, 3) @ price[order]
        outside = ~self.members[(1 << order[:, :1]).sum(axis=2)]
        return np.asarray(within + (visit.min(axis=2) * outside).sum(axis=2) / 2)

    def _shortest_paths(self, half: Floats) -> Floats:
        """Through each set's centres, with `half` added for each end, by the recursion of Held and Karp."""
        count = self.subsets.count
        ending = np.full((1 << count, count), np.inf)
        ending[1 << np.arange(count), np.arange(count)] = half
        for masks in self.subsets.of_size[2:]:
            for last in range(count):
                chosen = masks[masks >> last & 1 == 1]
                ending[chosen, last] = (ending[chosen ^ (1 << last)] + self.spacing[0][:, last]).min(axis=1)
        return np.asarray((ending + half).min(axis=1))
