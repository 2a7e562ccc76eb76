"""Short searches for one layout, which help the calls that are not themselves a search."""

import time
from dataclasses import replace

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules import rules_only
from hallplan_hybrid.search.engine.reporter import Reporter
from hallplan_hybrid.search.start import start_search


def best_found(
    problem: Problem, objective: Objective, budget: Budget, seed: int = 0, *, enough: float | None = None
) -> Layout | None:
    """The best valid layout that the budget gives, or the first whose value to minimise is at most `enough`."""
    search = start_search(problem, Options(seed=seed, objectives=(objective,), max_front_size=1), budget)
    while not (search.is_done or budget.spent()):
        if enough is not None and (search.archive.values[:, objective] <= enough).any():
            break
        search.advance(budget)
    front = Reporter(search, time.monotonic(), budget, None).front()
    return front[0].layout if front else None


def first_valid(problem: Problem, budget: Budget) -> Layout | None:
    """With no cost, the search has nothing to weigh against validity."""
    rules = replace(rules_only(problem), current_layout=problem.current_layout)
    return best_found(rules, Objective.HANDLING_COST, budget, enough=0.0)
