"""The most closeness, in bands, that a partition into rows can have. Values are negated, so that less is better.

Each relationship starts from the best that it could give, and what it loses is charged to the row or the two rows of
its ends. Tables do that for all partitions at once. Those that are left are bounded again for every order in each row.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.bounds.combinatorial import DistanceLimits
from hallplan_hybrid.exact.bounds.row_measures import Branch, PartitionBound, Stack
from hallplan_hybrid.exact.bounds.row_table import RowTable
from hallplan_hybrid.exact.bounds.subsets import fold
from hallplan_hybrid.exact.parameters import BRANCHING
from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.geometry.distance import BANDS, closeness_factor
from hallplan_hybrid.model.problem import TOLERANCE


class _Orders(NamedTuple):
    """The orders of one row that fit between the walls."""

    members: Integers
    #: (order, member): its centre with all pushed west, and (order): how much further east any of them can be.
    x: Floats
    slack: Floats
    lost: Floats


class ClosenessMeasure(PartitionBound):
    """The best that all relationships could give, less what is lost within rows and between them."""

    def __init__(self, table: RowTable) -> None:
        self._table = table
        arrays = table.arrays
        limits = DistanceLimits(arrays)
        ends = arrays.relationship_ends
        worth = 2 * arrays.relationship_value
        # The rules' tolerance, added up along a chain of departments, can win a whole band.
        self._margin = 4 * (arrays.count + 2) * TOLERANCE
        self._limits = arrays.problem.max_distance * np.arange(1, BANDS) / BANDS + self._margin
        nearest = limits.least(ends, np.ones(ends.shape))
        furthest = limits.spans(ends).sum(axis=1)
        anchored = ~limits.moves[ends].all(axis=1)
        best = np.where(anchored, np.where(worth > 0, self._most(nearest), self._least(furthest)), worth > 0)
        # Large terms can cancel, so their rounding is taken off.
        self.constant = -float((worth * best).sum() + 1e-14 * np.abs(worth).sum())
        among = np.zeros((len(arrays.movable),) * 2)
        pairs = np.searchsorted(arrays.movable, ends[~anchored]).T
        among[pairs[0], pairs[1]] = among[pairs[1], pairs[0]] = worth[~anchored]
        #: What each two departments gain by being near, and by being far.
        self._near, self._far = among.clip(0), (-among).clip(0)
        self._widest = limits.spans(np.dstack(np.meshgrid(arrays.movable, arrays.movable)))[..., 0]
        self.row_cost = table.least_over_orders(self._lost_in_row) + (self._lost_far(0.0) * table.members).sum(1) / 2
        self._lost_on_rows = cache(self._tabled_losses)
        self._orders_of = cache(self._orders)
        self._lost_between = lru_cache(BRANCHING.kept_tables)(self._losses)

    def ordered(self, rows: list[Integers]) -> Callable[[Stack], Floats]:
        within = self.row_cost[rows].sum(axis=0) + self.constant
        lost = cache(lambda first, second, steps: self._tabled(rows[first], rows[second], steps, len(rows)))

        def value(stack: Stack) -> Floats:
            pairs = combinations(enumerate(stack.order), 2)
            return np.asarray(within + sum(lost(*sorted((a, b)), north - south) for (south, a), (north, b) in pairs))

        return value

    def branches(self, rows: Integers, stacks: Iterable[Stack], ceiling: float) -> list[Branch] | None:
        sizes = np.bitwise_count(rows).tolist()
        if max(sizes) > BRANCHING.most_permuted or math.prod(map(math.factorial, sizes)) > BRANCHING.chunk_cells:
            return None
        found: list[Branch] = []
        least = math.inf
        # A stack that is turned upside down has the same bounds.
        for stack in (stack for stack in stacks if stack.order[0] <= stack.order[-1]):
            masks = rows[list(stack.order)].tolist()
            value = self._in_every_order(masks, stack, ceiling)
            least = min(least, float(value.min(initial=math.inf)))
            for choice in np.argwhere(value < ceiling)[: BRANCHING.most_sketches + 1]:
                sketch = [self._in_order(mask, order) for mask, order in zip(masks, choice, strict=True)]
                bound = float(value[*choice])
                found.append(Branch(bound, sketch))
                if len(masks) > 1:
                    found.append(Branch(bound, sketch[::-1]))
        return found if len(found) <= BRANCHING.most_sketches else [Branch(least, None)]

    def _most(self, distance: Floats) -> Floats:
        return closeness_factor(self._table.arrays.problem, distance - self._margin)

    def _least(self, distance: Floats) -> Floats:
        return closeness_factor(self._table.arrays.problem, distance + self._margin)

    def _lost_in_row(self, order: Integers, x: Floats) -> Floats:
        lost = 1 - self._most(np.abs(x[..., :, None] - x[..., None, :]))
        return np.asarray((self._near[order[..., :, None], order[..., None, :]] * lost).sum(axis=(-2, -1)) / 2)

    def _lost_far(self, across: Floats | float) -> Floats:
        """(row, department): what it loses on that row's members for not being further than the walls allow."""
        return np.stack([fold(np.add, line) for line in self._far * self._least(self._widest + across)], axis=1)

    def _tabled(self, first: Integers | int, second: Integers | int, steps: int, rows: int) -> Floats:
        """What is lost between two rows. Each one's members stand where they like, so either side gives a bound."""
        lost = self._lost_on_rows(steps, rows)
        members = self._table.members
        return np.asarray(np.maximum(np.vecdot(lost[first], members[second]), np.vecdot(lost[second], members[first])))

    def _tabled_losses(self, steps: int, rows: int) -> Floats:
        """(row, department): what it loses on that row's members from `steps` rows away, in a stack of `rows`.

        The members that it keeps within a band's limit must fit into a stretch of their row.
        """
        table = self._table
        alone = 1 << np.arange(len(self._near))
        depth = table.depth[alone]
        padded = table.padded_depth[alone]
        across = np.maximum(table.spacing[1], (padded[:, None] + padded) / 2 + (steps - 1) * padded.min())
        reach = np.stack([fold(np.maximum, line) for line in across], axis=1) + table.centre_span[:, None] / 2
        lost = np.where(reach <= self._limits[:, None, None], 0.0, np.inf)
        lost[:, 0] = 0
        for member, worth in enumerate(self._near):
            halves = lost.reshape(len(lost), -1, 2, 1 << member, len(worth))
            np.minimum(halves[:, :, 1], halves[:, :, 0] + worth, out=halves[:, :, 1])
        widest = table.room[1] - (depth[:, None] + depth) / 2 - (rows - 1 - steps) * padded.min()
        return np.asarray(lost.mean(axis=0) + self._lost_far(widest))

    def _in_every_order(self, masks: list[int], stack: Stack, ceiling: float) -> Floats:
        """The bound, with an axis for the orders of each row. It is left unfinished once it reaches the ceiling."""
        y = np.cumsum([0, *(pitch[0] for pitch in stack.pitches)])
        count = len(masks)
        spare = float(self._table.room[1] - stack.depth[0])
        value = np.asarray(sum(np.ix_(*(self._orders_of(mask).lost for mask in masks)), self.constant))
        pairs = [(south, north, north - south) for south, north in combinations(range(count), 2)]
        tabled = {(a, b): float(self._tabled(masks[a], masks[b], steps, count)) for a, b, steps in pairs}
        value = value + sum(tabled.values())
        # The tables tend to be furthest out between neighbours, and where they lose most.
        for south, north, _ in sorted(pairs, key=lambda pair: (pair[2], -tabled[pair[:2]])):
            if value.min(initial=math.inf) >= ceiling:
                break
            lost = self._lost_between(masks[south], masks[north], float(y[north] - y[south]), spare)
            shape = [value.shape[row] if row in (south, north) else 1 for row in range(count)]
            value = value + (lost - tabled[south, north]).clip(0).reshape(shape)
        return np.asarray(value)

    def _orders(self, mask: int) -> _Orders:
        table = self._table
        members = np.flatnonzero(table.members[mask])
        order = np.array(list(permutations(members)))
        x, slack = table.packed(order)
        order = order[slack >= 0]
        x = x[slack >= 0]
        slack = slack[slack >= 0]
        lost = self._lost_in_row(order, x)
        x = np.take_along_axis(x, np.argsort(order, axis=1), axis=1)
        furthest = np.abs(x[:, :, None] - x[:, None]) + slack[:, None, None]
        lost += (self._far[np.ix_(members, members)] * self._least(furthest)).sum(axis=(1, 2)) / 2
        return _Orders(members, x, slack, lost)

    def _in_order(self, mask: int, order: int) -> list[int]:
        row = self._orders_of(mask)
        return list(self._table.arrays.movable[row.members[np.argsort(row.x[order])]].tolist())

    def _losses(self, first: int, second: int, across: float, spare: float) -> Floats:
        """(order of the first row, order of the second), for rows `across` to `across + spare` apart."""
        a, b = self._orders_of(first), self._orders_of(second)
        links = (self._near + self._far)[a.members[:, None], b.members]
        heaviest = np.argsort(-links, axis=None, kind="stable")[: np.count_nonzero(links)]
        mine, theirs = np.divmod(heaviest, len(b.members))
        near, far = (worth[a.members[mine], b.members[theirs]] for worth in (self._near, self._far))
        # (order, order, link): how far a's end of each link can lie east of b's.
        ahead = a.x[:, None, mine] - b.x[:, theirs]
        low, high = ahead - b.slack[:, None], ahead + a.slack[:, None, None]
        lost = self._least(np.maximum(-low, high) + across + spare) @ far
        kept = np.flatnonzero(near)[: max(1, int(math.log2(BRANCHING.link_cells / max(1, lost.size))))]
        reach = _reach_of_subsets(a.x[:, mine[kept]], b.x[:, theirs[kept]], np.maximum(low, -high)[..., kept].clip(0))
        left_out = fold(np.add, near[kept])[::-1, None, None]
        for limit in self._limits - across:
            if limit < reach.max(initial=-math.inf):
                lost += np.where(reach <= limit, left_out, np.inf).min(axis=0) / len(self._limits)
        return np.asarray(lost)


def _reach_of_subsets(first: Floats, second: Floats, gap: Floats) -> Floats:
    """(subset of links, order, order): the least east-west length of the subset's longest link between two rows.

    The links' ends are (order, link), pushed west, and `gap` is each link's own least length. Two links that cross or
    share an end must together span the distances between their ends in both rows.
    """
    first_apart, second_apart = first.T[:, None] - first.T, second.T - second.T[:, None]
    spanned = np.where(first_apart < 0, -np.inf, first_apart)[..., None]
    spanned = spanned + np.where(second_apart < 0, -np.inf, second_apart)[:, :, None]
    needed = np.maximum(spanned, spanned.swapaxes(0, 1)) / 2
    reach = np.full((1 << len(needed), *gap.shape[:2]), -np.inf)
    for link, with_others in enumerate(needed):
        with_link = reach[1 << link : 2 << link]
        with_link[0] = gap[..., link]
        for other in range(link):
            np.maximum(with_link[: 1 << other], with_others[other], out=with_link[1 << other : 2 << other])
        np.maximum(with_link, reach[: 1 << link], out=with_link)
    return reach
