"""Branch and bound over the ways to split a few departments into rows.

Tables bound every split at once. CP-SAT then solves the few that could beat the best layout, most promising first.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.attempt import Outcome, attempt, grid_for
from hallplan_hybrid.exact.counting import most_stacked
from hallplan_hybrid.exact.goals import HallSize
from hallplan_hybrid.exact.objectives import Weighted
from hallplan_hybrid.exact.quick import Spacing, least_sides
from hallplan_hybrid.exact.row_table import RowTable
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.solver import AbandonedError, Effort
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout

_MAX_DEPARTMENTS = 15
_LEAST_SECONDS = 0.3
_MAX_SPLITS = 1_500_000
_MAX_LISTED = 20_000
_MAX_ORDERED_ROWS = 6
_MAX_ORDERS = 60_000_000
_CHUNK_CELLS = 2_000_000
# CP-SAT's deterministic time leaves out the building of a model.
_WORK_PER_MODEL = 0.01


class Split(NamedTuple):
    bound: float
    rows: Integers


def branch_on_rows(
    plant: ProblemArrays, goal: Weighted | HallSize, start: Layout, budget: Budget, effort: Effort
) -> Outcome:
    """Proves nothing where there are no rows, or too many ways to fill them."""
    if not plant.in_rows or not 3 <= len(plant.movable) <= _MAX_DEPARTMENTS or budget.remaining() < _LEAST_SECONDS:
        return Outcome(start)
    value = goal.value(start)
    try:
        splits = Splits(plant, goal, budget)
        return splits.solve(splits.below(value - goal.slack(value)), start, effort)
    except AbandonedError:
        return Outcome(start)


class Splits:
    """For a hall size, or for handling cost or envelope area alone."""

    def __init__(self, plant: ProblemArrays, goal: Weighted | HallSize, budget: Budget) -> None:
        self._plant, self._goal, self._budget, self._table = plant, goal, budget, RowTable(plant)
        self._by_size = isinstance(goal, HallSize) or bool(goal.weights.envelope_area)
        self._most_rows = most_stacked(plant, plant.movable, 1)
        self._everyone, self._sides = (1 << len(plant.movable)) - 1, least_sides(plant)
        table = self._table
        self._cost = self._along = self._crossing = np.zeros(len(table.length))
        self._anchored = 0.0
        if isinstance(goal, Weighted) and not self._by_size:
            flows, spacing = goal.flows, Spacing(plant)
            along, across = (flows.among(plant.movable, axis) for axis in (0, 1))
            self._along, self._crossing = table.along_cost(along), table.subsets.cuts(across)
            self._cost = self._along + table.across_cost(across)
            anchored = ~spacing.moves[flows.ends].all(axis=1)
            self._anchored = float(spacing.least(flows.ends, flows.price.min(axis=2))[anchored].sum())
        self._cost_to_go, self._depth_to_go, self._rows_to_go = self._to_go()

    def below(self, ceiling: float) -> list[Split]:
        """The first of the splits whose bound is under the ceiling. Abandoned if they are too many to list."""
        found: list[Split] = []
        for bound, splits in self._enumerated(ceiling):
            if len(splits) * math.factorial(splits.shape[1]) <= _MAX_ORDERS and splits.shape[1] <= _MAX_ORDERED_ROWS:
                bound = np.maximum(bound, reduce(np.minimum, (value for _, value in self._orders(splits))))
            lowest = np.argsort(bound, kind="stable")[: min(_MAX_LISTED, int((bound < ceiling).sum()))]
            found += map(Split, bound[lowest].tolist(), splits[lowest])
        return sorted(found, key=lambda split: split.bound)[:_MAX_LISTED]

    def solve(self, splits: list[Split], start: Layout, effort: Effort) -> Outcome:
        """Takes the splits in turn. Wherever it stops, the next one's bound holds for all the rest."""
        plant, goal = self._plant, self._goal
        grid, best, value = grid_for(plant, Scope.of(plant), goal), start, goal.value(start)
        bound = splits[-1].bound if len(splits) == _MAX_LISTED else math.inf
        work = math.inf if effort.work is None else effort.work
        for split in splits:
            ceiling = value - goal.slack(value)
            if split.bound >= ceiling or work <= 0 or (scope := self._scope(split, ceiling)) is None:
                return Outcome(best, min(bound, value, split.bound))
            lone = replace(effort, workers=1, work=effort.work and work, brief=True)
            outcome = attempt(plant, scope, grid, self._budget, lone, goal, ceiling=ceiling)
            bound, work = min(bound, max(split.bound, outcome.bound)), work - outcome.work - _WORK_PER_MODEL
            if outcome.layout:
                best, value = outcome.layout, goal.value(outcome.layout)
        return Outcome(best, min(bound, value))

    def _scope(self, split: Split, ceiling: float) -> Scope | None:
        """The split's rows, in as much of an order as is needed to stay under the ceiling. None if time is up."""
        plant, count = self._plant, len(split.rows)
        row_of = (split.rows[:, None] >> np.arange(len(plant.movable)) & 1).argmax(axis=0)
        scope = Scope.of(plant)
        scope.line[plant.movable] = row_of
        try:
            self._check_budget()
            orders = self._orders(split.rows[None]) if count <= _MAX_ORDERED_ROWS else ()
            ranks = np.array([np.argsort(order) for order, value in orders if value[0] < ceiling])
        except AbandonedError:
            return None
        if len(ranks):
            south_of = np.asarray((ranks[:, :, None] < ranks[:, None, :]).all(axis=0))
            scope.before[1][np.ix_(plant.movable, plant.movable)] = south_of[np.ix_(row_of, row_of)]
        return scope

    def _to_go(self) -> Floats:
        """For each set, the least cost, depth and number of rows in which it can stand."""
        table = self._table
        prices = np.stack([self._cost, table.padded_depth, np.ones(len(self._cost))])
        least = np.full(prices.shape, np.inf)
        least[:, 0] = 0
        for masks in table.subsets.of_size[1:]:
            for which, rows in self._next_rows(masks):
                for column, price in zip(least, prices, strict=True):
                    np.minimum.at(column, masks[which], price[rows] + column[masks[which] ^ rows])
        return least

    def _next_rows(self, left: Integers) -> Iterator[tuple[Integers, Integers]]:
        """Pairs of a set, by its index, and a row in it that holds its first member. So each split comes up once."""
        fitting, firsts = self._table.fitting, left & -left
        for first in np.unique(firsts):
            rows, sets = fitting[fitting & -fitting == first], np.flatnonzero(firsts == first)
            for part in np.array_split(sets, 1 + len(sets) * len(rows) // _CHUNK_CELLS):
                self._check_budget()
                which, row = np.nonzero(rows & ~left[part, None] == 0)
                yield part[which], rows[row]

    def _enumerated(self, ceiling: float) -> Iterator[tuple[Floats, Integers]]:
        """For each number of rows, the splits that may be under the ceiling in some order, and their bounds."""
        table, splits, total = self._table, np.zeros((1, 0), dtype=np.int64), 0
        while len(splits):
            left, cost = self._everyone - splits.sum(axis=1), self._cost[splits].sum(axis=1) + self._anchored
            depth, length = table.padded_depth[splits].sum(axis=1), table.length[splits].max(axis=1, initial=0)
            grown, bounds = [], []
            for which, rows in self._next_rows(left):
                rest = left[which] ^ rows
                deep = depth[which] + table.padded_depth[rows] + self._depth_to_go[rest] - table.spare_depth
                bound = cost[which] + self._cost[rows] + self._cost_to_go[rest]
                if self._by_size:
                    bound = self._of_size(np.maximum(length[which], table.length[rows]), deep)
                kept = (bound < ceiling) & (deep <= table.room[1])
                kept &= splits.shape[1] + 1 + self._rows_to_go[rest] <= self._most_rows
                grown.append(np.column_stack([splits[which[kept]], rows[kept]]))
                bounds.append(bound[kept])
                if (total := total + len(grown[-1])) > _MAX_SPLITS:
                    raise AbandonedError
            splits = np.concatenate(grown)
            whole = splits.sum(axis=1) == self._everyone
            yield np.concatenate(bounds)[whole], splits[whole]
            splits = splits[~whole]

    def _orders(self, splits: Integers) -> Iterator[tuple[tuple[int, ...], Floats]]:
        """Each order of the rows from south to north, with its bound for each split."""
        table, count = self._table, splits.shape[1]
        rows, pitch = list(np.ascontiguousarray(splits.T)), {}
        for first, second in combinations(range(count), 2):
            self._check_budget()
            pitch[first, second] = pitch[second, first] = table.pitch(rows[first], rows[second])
        length = table.length[splits].max(axis=1)
        along = self._along[splits].sum(axis=1) + self._anchored
        for order in permutations(range(count)):
            self._check_budget()
            depth, cost = (table.depth[rows[order[0]]] + table.depth[rows[order[-1]]]) / 2, along
            south = np.zeros(len(splits), dtype=np.int64)
            for pair in pairwise(order):
                south = south | rows[pair[0]]
                depth, cost = depth + pitch[pair], cost + pitch[pair] * self._crossing[south]
            yield (
                order,
                np.where(depth <= table.room[1], self._of_size(length, depth) if self._by_size else cost, np.inf),
            )

    def _of_size(self, length: Floats, depth: Floats) -> Floats:
        if isinstance(self._goal, HallSize):
            return self._goal.around((length, depth))
        return np.asarray(np.maximum(length, self._sides[0]) * np.maximum(depth, self._sides[1]))

    def _check_budget(self) -> None:
        if self._budget.spent():
            raise AbandonedError
