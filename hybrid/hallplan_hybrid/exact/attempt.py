"""Builds a model, solves it, and turns what it finds into a checked layout and a sound bound."""

import math
from dataclasses import dataclass, replace

import numpy as np
from ortools.sat.python import cp_model

from hallplan_hybrid.exact.envelope import RowBins
from hallplan_hybrid.exact.formulation import LayoutModel
from hallplan_hybrid.exact.goals import Goal, Penalties
from hallplan_hybrid.exact.grid import Grid
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.settle import settle
from hallplan_hybrid.exact.solver import AbandonedError, Effort, run
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout


@dataclass(frozen=True)
class Outcome:
    layout: Layout | None = None
    #: No layout in the scope has a lower value. Infinite when there is none at all.
    bound: float = -math.inf
    #: Whether CP-SAT ran to its end.
    finished: bool = False
    #: The deterministic time that it took.
    work: float = 0.0

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def solve(
    plant: ProblemArrays,
    scope: Scope,
    budget: Budget,
    effort: Effort,
    goal: Goal | None = None,
    start: Layout | None = None,
    grid: Grid | None = None,
) -> Outcome:
    """The best layout found in the scope, which is `start` if none is better, with what is proved."""
    grid = grid or grid_for(plant, scope, goal)
    outcome = attempt(plant, scope, grid, budget, effort, goal, start)
    if outcome.finished and not outcome.infeasible and not is_closed(outcome, goal):
        # What is best on the outward grid was not quite real, so look among the layouts that surely are.
        inward = attempt(plant, scope, grid.inward(), budget, effort, goal, outcome.layout)
        return replace(outcome, layout=inward.layout)
    return outcome


def is_closed(outcome: Outcome, goal: Goal | None) -> bool:
    """Whether the layout is proved best."""
    if outcome.layout is None or goal is None:
        return outcome.layout is not None
    return goal.meets(goal.value(outcome.layout), outcome.bound)


def grid_for(plant: ProblemArrays, scope: Scope, goal: Goal | None) -> Grid:
    movable, areas = plant.movable, plant.keep_outs
    walls = np.r_[plant.low[movable], plant.high[movable]]
    reach = max(np.abs(walls).max(initial=0), plant.problem.hall.length, plant.problem.hall.depth)
    pairs = [(pair.x or 0, pair.y or 0) for pair in plant.problem.clearance.pairs]
    lengths = [
        plant.size / 2,
        np.array([(plant.problem.clearance.x, plant.problem.clearance.y), *pairs], dtype=float),
        walls,
        areas[np.abs(areas) <= reach],
        scope.pose.centre[scope.held],
        *(goal.lengths() if goal else ()),
    ]
    return Grid.fitting(lengths, float(reach), plant.count, goal.least_units if goal else 0)


def attempt(
    plant: ProblemArrays,
    scope: Scope,
    grid: Grid,
    budget: Budget,
    effort: Effort,
    goal: Goal | None,
    start: Layout | None = None,
    ceiling: float = math.inf,
) -> Outcome:
    """One run on one grid, for a layout under the ceiling. `start`, a valid layout in the scope, sets the ceiling."""
    limit = ceiling
    if goal and start:
        ceiling = goal.value(start)
        limit = ceiling + goal.slack(ceiling)
    try:
        model, penalties = LayoutModel(plant, scope, grid, budget), Penalties()
        if goal and not model.refuted:
            penalties = goal.penalties(model)
            penalties.minimise(model.sat, limit)
        elif not model.refuted:
            RowBins.where_useful(model)
        model.hint(scope.pose if start is None else plant.arrays_of(start))
        if model.refuted:
            model.sat.add(False)
        else:
            model.check_budget()
    except AbandonedError:
        return Outcome(start)
    status, solver = run(model.sat, budget, effort)
    if status == cp_model.MODEL_INVALID:
        report_defect("CP-SAT refused a model.")
        return Outcome(start)
    best, bound = start, penalties.value_of(solver.best_objective_bound) if goal else -math.inf
    if status == cp_model.INFEASIBLE:
        bound = math.inf
    elif status != cp_model.UNKNOWN and (found := settle(plant, scope, model.read(solver), grid)):
        value = goal.value(found) if goal else -math.inf
        if value < ceiling:
            best, ceiling = found, value
    if not grid.outward or (goal and (not goal.proving or (best and goal.disproves(best, ceiling, bound, "CP-SAT")))):
        return Outcome(best)
    finished = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    outcome = Outcome(best, min(bound, ceiling), finished, solver.deterministic_time)
    if finished and best is not start and penalties.rounded and ceiling < penalties.value_of(0) + penalties.dearest:
        # The new layout does without the dearest price, so the others can now be told apart.
        again = attempt(plant, scope, grid, budget, effort, goal, best)
        return replace(again, bound=max(again.bound, outcome.bound), work=again.work + outcome.work)
    return outcome
