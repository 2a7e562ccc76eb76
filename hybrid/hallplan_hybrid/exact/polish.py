"""Small exact steps for a search: the best positions for a row structure, and re-solved neighbourhoods."""

from dataclasses import replace

import numpy as np

from hallplan_hybrid.exact.attempt import attempt, grid_for
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.objectives import Weighted
from hallplan_hybrid.exact.plant import line_numbers
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.solver import Effort
from hallplan_hybrid.model.arrays import Flags, Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objectives
from hallplan_hybrid.model.problem import Problem

# Departments that one step may slide. Links, not departments, make a model large, so dense flows lower it.
_MAX_PLACED = 250
_MAX_SLIDING = 24
_MAX_LINKS = 3_000
_RESHUFFLED = (2, 5)
_GAP = 1e-7


class Polisher:
    """Each step takes a valid layout and returns a strictly better one, or None.

    Better means a lower cost x weight - closeness x weight + area x weight. `work` is CP-SAT's deterministic time,
    so a step is reproducible unless the budget ends it.
    """

    def __init__(self, problem: Problem) -> None:
        self._plant = ProblemArrays(problem)
        self._flows = FlowPrices.of(self._plant)
        links = len(self._flows.ends) + len(self._plant.relationship_ends)
        self._most_free = max(_RESHUFFLED[1], _MAX_LINKS * self._plant.count // max(1, links))

    def place(self, layout: Layout, weights: Objectives, budget: Budget, *, work: float) -> Layout | None:
        """The best positions for the layout's rows and order. On a very large plant, for one part of it."""
        pose = self._plant.arrays_of(layout)
        random = np.random.default_rng(np.abs(pose.centre * 1e3).astype(np.int64).ravel())
        sliding = self._nearest(pose, self._somewhere(pose, random), _MAX_PLACED)
        scope = Scope.of(self._plant, pose, ~sliding).keeping(self._plant, pose, pose.placed)
        return self._step(scope, layout, weights, budget, Effort(work=work))

    def improve(self, layout: Layout, weights: Objectives, budget: Budget, *, work: float, seed: int) -> Layout | None:
        """Lets a few departments go anywhere nearby, while those around them keep their order and give way."""
        plant, pose, random = self._plant, self._plant.arrays_of(layout), np.random.default_rng(seed % 2**63)
        if not len(plant.movable):
            return None
        around = self._nearest(pose, self._somewhere(pose, random), _MAX_SLIDING)
        candidates = np.flatnonzero(around)
        if plant.in_rows and random.random() < 0.5:
            line = line_numbers(pose.centre[candidates, 1])
            candidates = candidates[np.abs(line - random.integers(max(1, line.max())) - 0.5) < 1]
        loose = np.zeros(plant.count, dtype=bool)
        loose[random.permutation(candidates)[: random.integers(*_RESHUFFLED, endpoint=True)]] = True
        scope = Scope.of(plant, pose, ~around).keeping(plant, pose, ~loose)
        if around.sum() < len(plant.movable):
            size = plant.sizes(pose.rotated)
            low, high = (pose.centre - size)[around].min(axis=0), (pose.centre + size)[around].max(axis=0)
            scope = scope.within(low, high)
        return self._step(scope, layout, weights, budget, Effort(seed, work))

    def _somewhere(self, pose: LayoutArrays, random: np.random.Generator) -> Floats:
        return np.asarray(pose.centre[random.integers(self._plant.count)])

    def _nearest(self, pose: LayoutArrays, point: Floats, count: int) -> Flags:
        movable, chosen = self._plant.movable, np.zeros(self._plant.count, dtype=bool)
        order = np.argsort(np.abs(pose.centre[movable] - point).sum(axis=1), kind="stable")
        chosen[movable[order[: min(count, self._most_free)]]] = True
        return chosen

    def _step(self, scope: Scope, layout: Layout, weights: Objectives, budget: Budget, effort: Effort) -> Layout | None:
        if scope.held.all() or not any(weights) or budget.spent():
            return None
        goal = Weighted(self._plant, weights, self._flows, proving=False)
        grid = grid_for(self._plant, scope, goal)
        found = attempt(self._plant, scope, grid, budget, replace(effort, brief=True, gap=_GAP), goal, layout).layout
        before = goal.value(layout)
        return found if found and goal.value(found) < before - goal.slack(before) else None
