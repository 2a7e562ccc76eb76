"""Small exact steps for a search: the best positions for a row structure, and large neighbourhood search."""

import numpy as np

from hallplan_hybrid.exact.cpsat.objectives import WeightedSum
from hallplan_hybrid.exact.cpsat.running import Settings
from hallplan_hybrid.exact.cpsat.solving import Solver
from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.parameters import POLISH
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Flags, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.problem import Problem


class Polisher:
    """Each step takes a valid layout and returns one with a strictly better weighted sum, or None.

    `work` is CP-SAT's deterministic time, so a step is reproducible unless the budget ends it.
    """

    def __init__(self, problem: Problem) -> None:
        self._arrays = arrays = ProblemArrays(problem)
        links = len(FlowPrices.of(arrays).ends) + len(arrays.relationship_ends)
        self._most_free = max(POLISH.reordered[1], POLISH.most_links * arrays.count // max(1, links))

    def place(self, layout: Layout, weights: Objectives, budget: Budget, *, work: float) -> Layout | None:
        """The best positions for the layout's rows and order. On a very large plant, for one part of it."""
        given = self._arrays.arrays_of(layout)
        rng = np.random.default_rng(np.abs(given.centre * 1e3).astype(np.int64).ravel())
        subproblem = Subproblem.of(self._arrays, given, ~self._neighbourhood(given, POLISH.most_placed, rng))
        return _step(subproblem.keeping(given, given.placed), layout, weights, budget, Settings(work=work))

    def improve(self, layout: Layout, weights: Objectives, budget: Budget, *, work: float, seed: int) -> Layout | None:
        """Lets a few departments go anywhere nearby, while those around them keep their order and give way."""
        arrays, given, rng = self._arrays, self._arrays.arrays_of(layout), np.random.default_rng(seed % 2**63)
        if not len(candidates := np.flatnonzero(around := self._neighbourhood(given, POLISH.most_sliding, rng))):
            return None
        if arrays.in_rows and rng.random() < POLISH.two_rows_probability:
            line = line_numbers(given.centre[candidates, 1])
            candidates = candidates[np.abs(line - rng.integers(max(1, line.max())) - 0.5) < 1]
        loose = rng.permutation(candidates)[: rng.integers(*POLISH.reordered, endpoint=True)]
        subproblem = Subproblem.of(arrays, given, ~around).keeping(given, ~np.isin(np.arange(arrays.count), loose))
        if around.sum() < len(arrays.movable):
            centre, size = given.centre[around], arrays.sizes(given.rotated)[around]
            subproblem = subproblem.within((centre - size).min(axis=0), (centre + size).max(axis=0))
        return _step(subproblem, layout, weights, budget, Settings(seed, work))

    def _neighbourhood(self, given: LayoutArrays, size: int, rng: np.random.Generator) -> Flags:
        """The movable departments nearest to a random one."""
        movable, point = self._arrays.movable, given.centre[rng.integers(self._arrays.count)]
        order = np.argsort(np.abs(given.centre[movable] - point).sum(axis=1), kind="stable")
        return np.isin(np.arange(self._arrays.count), movable[order[: min(size, self._most_free)]])


def _step(part: Subproblem, start: Layout, weights: Objectives, budget: Budget, settings: Settings) -> Layout | None:
    if part.held.all() or not any(weights) or budget.spent():
        return None
    goal = WeightedSum(part.arrays, dict(zip(Objective, weights, strict=True)), proving=False)
    found = Solver(part, settings._replace(brief=True, gap=POLISH.gap), goal).solve_once(budget, start).layout
    return found if found and goal.value(found) < goal.cutoff(goal.value(start)) else None
