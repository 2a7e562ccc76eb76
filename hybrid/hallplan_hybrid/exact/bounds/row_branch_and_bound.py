"""Branch and bound over the partitions of a few departments into rows, each row a bit mask.

Tables bound every partition at once. CP-SAT then solves the few that could beat the best layout, lowest bound first.
A measure may first take a closer look at a partition, and leave only some orders within its rows.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import combinations, compress, pairwise, permutations, repeat
from itertools import count as counter
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.bounds.row_measures import Branch, PartitionBound, Stack
from hallplan_hybrid.exact.bounds.row_table import RowTable
from hallplan_hybrid.exact.cpsat.running import AbandonedError, SolverSettings, abandon_if
from hallplan_hybrid.exact.cpsat.solving import Goal, ModelSolver, Outcome, grid_for
from hallplan_hybrid.exact.geometry import most_stacked
from hallplan_hybrid.exact.parameters import BRANCHING
from hallplan_hybrid.exact.subproblem import Rows, Subproblem
from hallplan_hybrid.model.arrays import Flags, Floats, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.features import RIGID_ROWS
from hallplan_hybrid.model.layout import Layout


def can_branch(arrays: ProblemArrays) -> bool:
    """Whether the problem has rigid departments in rows, with more than two movable ones and few enough to split."""
    return arrays.features <= RIGID_ROWS and 2 < len(arrays.movable) <= BRANCHING.most_departments


def branch_on_rows(
    goal: Goal,
    measure: Callable[[RowTable], PartitionBound],
    start: Layout | None,
    budget: Budget,
    settings: SolverSettings,
    rival: float = -math.inf,
) -> Outcome:
    """Proves nothing without a layout to beat, or where there are too many ways to fill the rows.

    `rival` is the bound of a method that could use the time instead. If that is not soon passed, this one gives way.
    """
    if can_branch(goal.arrays) and start and budget.remaining() >= BRANCHING.least_seconds:
        with suppress(AbandonedError):
            return _Tree(goal, measure, budget).solve(start, settings, rival)
    return Outcome(start)


class _Node(NamedTuple):
    bound: float
    #: It breaks ties, so that a run can be repeated.
    serial: int
    rows: Integers
    #: Which permutations of the rows were under the first ceiling, for as long as a closer look at them is due.
    promising: Flags | None = None
    sketch: Rows | None = None


class _Tree:
    def __init__(self, goal: Goal, measure: Callable[[RowTable], PartitionBound], budget: Budget) -> None:
        arrays = goal.arrays
        movable = arrays.movable
        self._arrays = arrays
        self._goal = goal
        self._budget = budget
        self._table = RowTable(arrays)
        self._trial = budget.share(BRANCHING.trial_share)
        self._serial = counter()
        self._most_rows = most_stacked(arrays, movable, 1)
        self._everyone = (1 << len(movable)) - 1
        self._measure = measure(self._table)
        self._cost = self._measure.row_cost
        self._cost_to_go, self._depth_to_go, self._rows_to_go = self._to_go()

    def solve(self, best: Layout, settings: SolverSettings, rival: float) -> Outcome:
        """Takes the lowest node in turn. Wherever it stops, that node's bound holds for all the rest."""
        goal = self._goal
        value = goal.value(best)
        work = settings.work or math.inf
        heap = self._below(goal.cutoff(value))
        grid = grid_for(Subproblem.of(self._arrays), goal)
        bound = heap[-1].bound if len(heap) == BRANCHING.most_listed else math.inf
        with suppress(AbandonedError):
            while heap and work > 0:
                node = heap[0]
                ceiling = goal.cutoff(value)
                if not node.bound < ceiling:
                    break
                budget = self._budget if node.bound > rival else self._trial
                abandon_if(budget.spent())
                if (branches := self._branches(node, ceiling)) is not None:
                    heapq.heappop(heap)
                    for least, sketch in branches:
                        heapq.heappush(heap, _Node(max(node.bound, least), next(self._serial), node.rows, None, sketch))
                    # What was left out is no better than the ceiling.
                    bound = min(bound, ceiling)
                    work -= BRANCHING.work_per_look
                    continue
                brief = settings._replace(work=settings.work and work, brief=True)
                solver = ModelSolver(self._subproblem(node, ceiling), brief, goal, grid)
                outcome = solver.solve_once(budget, ceiling=ceiling)
                bound = min(bound, max(heapq.heappop(heap).bound, outcome.bound))
                work -= outcome.work + BRANCHING.work_per_model
                if outcome.layout:
                    best = outcome.layout
                    value = goal.value(best)
        return Outcome(best, min(bound, value, heap[0].bound if heap else math.inf))

    def _below(self, ceiling: float) -> list[_Node]:
        """The partitions with the lowest bounds under the ceiling, in rising order."""
        found: list[_Node] = []
        for bound, partitions in self._enumerated(ceiling):
            count, rows = partitions.shape
            under = []
            if rows <= BRANCHING.most_ordered_rows and count * math.factorial(rows) <= BRANCHING.most_orders:
                least = np.full(count, np.inf)
                for _, value in self._orders(partitions):
                    least = np.minimum(least, value)
                    under.append(value < ceiling)
                bound = np.maximum(bound, least)
            lowest = np.argsort(bound, kind="stable")[: min(BRANCHING.most_listed, int((bound < ceiling).sum()))]
            promising = np.transpose([flags[lowest] for flags in under]) if under else repeat(None)
            found += map(_Node, bound[lowest].tolist(), self._serial, partitions[lowest], promising)
        return sorted(found)[: BRANCHING.most_listed]

    def _branches(self, node: _Node, ceiling: float) -> list[Branch] | None:
        if node.promising is None:
            return None
        orders = compress(permutations(range(len(node.rows))), node.promising)
        return self._measure.branches(node.rows, self._stacks(list(node.rows[:, None]), orders), ceiling)

    def _subproblem(self, node: _Node, ceiling: float) -> Subproblem:
        """The node's rows, in as much of an order as is needed to stay under the ceiling."""
        if node.sketch:
            return Subproblem.of(self._arrays, rows=node.sketch)
        subproblem = Subproblem.of(self._arrays)
        movable = self._arrays.movable
        rows = node.rows
        subproblem.line[movable] = row_of = (rows[:, None] >> np.arange(len(movable)) & 1).argmax(axis=0)
        orders = self._orders(rows[None]) if len(rows) <= BRANCHING.most_ordered_rows else ()
        ranks = np.array([np.argsort(order) for order, value in orders if value[0] < ceiling])
        if len(ranks):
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
        fitting = self._table.fitting
        firsts = left & -left
        for first in np.unique(firsts):
            rows = fitting[fitting & -fitting == first]
            sets = np.flatnonzero(firsts == first)
            for part in np.array_split(sets, 1 + len(sets) * len(rows) // BRANCHING.chunk_cells):
                abandon_if(self._budget.spent())
                which, row = np.nonzero(rows & ~left[part, None] == 0)
                yield part[which], rows[row]

    def _enumerated(self, ceiling: float) -> Iterator[tuple[Floats, Integers]]:
        """For each number of rows, the partitions that may be under the ceiling in some order, and their bounds."""
        table = self._table
        nodes = np.zeros((1, 0), dtype=np.int64)
        total = 0
        while len(nodes):
            left = self._everyone - nodes.sum(axis=1)
            cost = self._cost[nodes].sum(axis=1) + self._measure.constant
            depth = table.padded_depth[nodes].sum(axis=1)
            length = table.length[nodes].max(axis=1, initial=0)
            grown = []
            bounds = []
            for which, rows in self._next_rows(left):
                rest = left[which] ^ rows
                deep = depth[which] + table.padded_depth[rows] + self._depth_to_go[rest] - table.spare_depth
                bound = cost[which] + self._cost[rows] + self._cost_to_go[rest]
                bound = self._measure.unordered(bound, np.maximum(length[which], table.length[rows]), deep)
                kept = (bound < ceiling) & (deep <= table.room[1])
                kept &= nodes.shape[1] + 1 + self._rows_to_go[rest] <= self._most_rows
                grown.append(np.column_stack([nodes[which[kept]], rows[kept]]))
                bounds.append(bound[kept])
                total += len(grown[-1])
                abandon_if(total > BRANCHING.most_partitions)
            nodes = np.concatenate(grown)
            whole = nodes.sum(axis=1) == self._everyone
            yield np.concatenate(bounds)[whole], nodes[whole]
            nodes = nodes[~whole]

    def _orders(self, nodes: Integers) -> Iterator[tuple[tuple[int, ...], Floats]]:
        """Each order of the rows from south to north, with its bound for each partition."""
        rows = list(np.ascontiguousarray(nodes.T))
        value = self._measure.ordered(rows)
        for stack in self._stacks(rows, permutations(range(len(rows)))):
            yield stack.order, np.where(stack.depth <= self._table.room[1], value(stack), np.inf)

    def _stacks(self, rows: list[Integers], orders: Iterable[tuple[int, ...]]) -> Iterator[Stack]:
        table = self._table
        pitch = {}
        for first, second in combinations(range(len(rows)), 2):
            abandon_if(self._budget.spent())
            pitch[first, second] = pitch[second, first] = table.pitch(rows[first], rows[second])
        for order in orders:
            abandon_if(self._budget.spent())
            pitches = [pitch[pair] for pair in pairwise(order)]
            yield Stack(order, pitches, sum(pitches, (table.depth[rows[order[0]]] + table.depth[rows[order[-1]]]) / 2))
