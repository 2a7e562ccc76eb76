"""Branch and bound over the partitions of a few departments into rows, each row a bit mask.

Tables bound every partition at once. CP-SAT then solves the few that could beat the best layout, lowest bound first.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from itertools import combinations, pairwise, permutations

import numpy as np

from hallplan_hybrid.exact.assumptions import Assumption
from hallplan_hybrid.exact.bounds.combinatorial import DistanceLimits
from hallplan_hybrid.exact.bounds.row_table import RowTable
from hallplan_hybrid.exact.cpsat.running import AbandonedError, Settings, abandon_if
from hallplan_hybrid.exact.cpsat.solving import Goal, Outcome, Solver, grid_for
from hallplan_hybrid.exact.geometry import most_stacked
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.parameters import BRANCHING
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout

#: A goal is the cost of these flows, or is at least this function of the length and depth of the rows.
Measure = FlowPrices | Callable[[Floats, Floats], Floats]
ASSUMES = Assumption.ROWS | Assumption.RIGID_SHAPES


def branch_on_rows(goal: Goal, measure: Measure, start: Layout | None, budget: Budget, settings: Settings) -> Outcome:
    """Proves nothing without a layout to beat, or where there are too many ways to fill the rows."""
    applies = ASSUMES.holds(goal.arrays) and 2 < len(goal.arrays.movable) <= BRANCHING.most_departments
    if applies and start and budget.remaining() >= BRANCHING.least_seconds:
        with suppress(AbandonedError):
            return _Tree(goal, measure, budget).solve(start, settings)
    return Outcome(start)


class _Tree:
    def __init__(self, goal: Goal, measure: Measure, budget: Budget) -> None:
        arrays, movable = goal.arrays, goal.arrays.movable
        self._arrays, self._goal, self._budget, self._table = arrays, goal, budget, (table := RowTable(arrays))
        self._most_rows, self._everyone = most_stacked(arrays, movable, 1), (1 << len(movable)) - 1
        self._cost = self._along = self._crossing = np.zeros(len(table.length))
        self._anchored, self._of_box = 0.0, None if isinstance(measure, FlowPrices) else measure
        if isinstance(measure, FlowPrices):
            limits, along, across = DistanceLimits(arrays), measure.among(movable, 0), measure.among(movable, 1)
            self._along, self._crossing = table.along_cost(along), table.subsets.cuts(across)
            self._cost = self._along + table.across_cost(across)
            anchored = ~limits.moves[measure.ends].all(axis=1)
            self._anchored = float(limits.least(measure.ends, measure.price.min(axis=2))[anchored].sum())
        self._cost_to_go, self._depth_to_go, self._rows_to_go = self._to_go()

    def solve(self, best: Layout, settings: Settings) -> Outcome:
        """Takes the partitions in turn. Wherever it stops, the next one's bound holds for all the rest."""
        goal, value, work = self._goal, self._goal.value(best), settings.work or math.inf
        nodes, grid = self._below(goal.cutoff(value)), grid_for(Subproblem.of(self._arrays), goal)
        bound = nodes[-1][0] if len(nodes) == BRANCHING.most_listed else math.inf
        for least, rows in nodes:
            ceiling, subproblem = goal.cutoff(value), None
            with suppress(AbandonedError):
                subproblem = self._subproblem(rows, ceiling) if least < ceiling and work > 0 else None
            if subproblem is None:
                return Outcome(best, min(bound, value, least))
            solver = Solver(subproblem, settings._replace(work=settings.work and work, brief=True), goal, grid)
            outcome = solver.solve_once(self._budget, ceiling=ceiling)
            bound, work = min(bound, max(least, outcome.bound)), work - outcome.work - BRANCHING.work_per_model
            if outcome.layout:
                best, value = outcome.layout, goal.value(outcome.layout)
        return Outcome(best, min(bound, value))

    def _below(self, ceiling: float) -> list[tuple[float, Integers]]:
        """The lowest bounds under the ceiling, each with its partition."""
        found: list[tuple[float, Integers]] = []
        for bound, partitions in self._enumerated(ceiling):
            count, rows = partitions.shape
            if rows <= BRANCHING.most_ordered_rows and count * math.factorial(rows) <= BRANCHING.most_orders:
                bound = np.maximum(bound, reduce(np.minimum, (value for _, value in self._orders(partitions))))
            lowest = np.argsort(bound, kind="stable")[: min(BRANCHING.most_listed, int((bound < ceiling).sum()))]
            found += zip(bound[lowest].tolist(), partitions[lowest], strict=True)
        return sorted(found, key=lambda node: node[0])[: BRANCHING.most_listed]

    def _subproblem(self, rows: Integers, ceiling: float) -> Subproblem:
        """These rows, in as much of an order as is needed to stay under the ceiling."""
        abandon_if(self._budget.spent())
        subproblem, movable = Subproblem.of(self._arrays), self._arrays.movable
        subproblem.line[movable] = row_of = (rows[:, None] >> np.arange(len(movable)) & 1).argmax(axis=0)
        orders = self._orders(rows[None]) if len(rows) <= BRANCHING.most_ordered_rows else ()
        if len(ranks := np.array([np.argsort(order) for order, value in orders if value[0] < ceiling])):
            south_of = np.asarray((ranks[:, :, None] < ranks[:, None, :]).all(axis=0))
            subproblem.before[1][np.ix_(movable, movable)] = south_of[np.ix_(row_of, row_of)]
        return subproblem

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
        """Pairs of a set, by its index, and a row in it that holds its first member. So no partition recurs."""
        fitting, firsts = self._table.fitting, left & -left
        for first in np.unique(firsts):
            rows, sets = fitting[fitting & -fitting == first], np.flatnonzero(firsts == first)
            for part in np.array_split(sets, 1 + len(sets) * len(rows) // BRANCHING.chunk_cells):
                abandon_if(self._budget.spent())
                which, row = np.nonzero(rows & ~left[part, None] == 0)
                yield part[which], rows[row]

    def _enumerated(self, ceiling: float) -> Iterator[tuple[Floats, Integers]]:
        """For each number of rows, the partitions that may be under the ceiling in some order, and their bounds."""
        table, nodes, total = self._table, np.zeros((1, 0), dtype=np.int64), 0
        while len(nodes):
            left, cost = self._everyone - nodes.sum(axis=1), self._cost[nodes].sum(axis=1) + self._anchored
            depth, length = table.padded_depth[nodes].sum(axis=1), table.length[nodes].max(axis=1, initial=0)
            grown, bounds = [], []
            for which, rows in self._next_rows(left):
                rest = left[which] ^ rows
                deep = depth[which] + table.padded_depth[rows] + self._depth_to_go[rest] - table.spare_depth
                bound = cost[which] + self._cost[rows] + self._cost_to_go[rest]
                if self._of_box:
                    bound = self._of_box(np.maximum(length[which], table.length[rows]), deep)
                kept = (bound < ceiling) & (deep <= table.room[1])
                kept &= nodes.shape[1] + 1 + self._rows_to_go[rest] <= self._most_rows
                grown.append(np.column_stack([nodes[which[kept]], rows[kept]]))
                bounds.append(bound[kept])
                abandon_if((total := total + len(grown[-1])) > BRANCHING.most_partitions)
            nodes = np.concatenate(grown)
            whole = nodes.sum(axis=1) == self._everyone
            yield np.concatenate(bounds)[whole], nodes[whole]
            nodes = nodes[~whole]

    def _orders(self, nodes: Integers) -> Iterator[tuple[tuple[int, ...], Floats]]:
        """Each order of the rows from south to north, with its bound for each partition."""
        table, count = self._table, nodes.shape[1]
        rows, pitch = list(np.ascontiguousarray(nodes.T)), {}
        for first, second in combinations(range(count), 2):
            abandon_if(self._budget.spent())
            pitch[first, second] = pitch[second, first] = table.pitch(rows[first], rows[second])
        length = table.length[nodes].max(axis=1)
        along = self._along[nodes].sum(axis=1) + self._anchored
        for order in permutations(range(count)):
            abandon_if(self._budget.spent())
            depth, cost = (table.depth[rows[order[0]]] + table.depth[rows[order[-1]]]) / 2, along
            south = np.zeros(len(nodes), dtype=np.int64)
            for pair in pairwise(order):
                south = south | rows[pair[0]]
                depth, cost = depth + pitch[pair], cost + pitch[pair] * self._crossing[south]
            value = self._of_box(length, depth) if self._of_box else cost
            yield order, np.where(depth <= table.room[1], value, np.inf)
