"""The best layout found for each scenario, against which a layout's regret is measured."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import HANDLING_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Optimization, Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scenarios import for_scenario
from hallplan_hybrid.model.scoring.scorer import Scorer

#: The share of a search's time, or the further share of its work, that all scenarios take together.
SHARE = 0.25


def search_each(
    problem: Problem,
    options: Options,
    budget: Budget,
    front: Sequence[Solution],
    search: Callable[[Problem, Options, Budget], Optimization],
) -> list[Layout]:
    """What a short search for each scenario finds, from the best known in it. A limit on a cost does not bind these."""
    scorer = Scorer(problem)
    costs = {solution.layout: scorer.scenario_costs(solution.layout) for solution in front}
    count = len(problem.scenarios)
    alone = Options(
        seed=options.seed,
        objectives=(Objective.HANDLING_COST,),
        max_generations=options.max_generations and math.ceil(options.max_generations * SHARE / count),
        islands=options.islands,
        limits=tuple(limit for limit in options.limits if limit.objective not in HANDLING_OBJECTIVES),
    )
    found = []
    for number, scenario in enumerate(problem.scenarios):
        if budget.spent():
            break
        start = min(costs, key=lambda layout: costs[layout][number].handling_cost)
        turn = budget if options.max_generations else budget.share(1 / (count - number))
        for solution in search(for_scenario(problem, scenario), replace(alone, starting_layouts=(start,)), turn).front:
            costs[solution.layout] = scorer.scenario_costs(solution.layout)
            found.append(solution.layout)
    return found


def best_in_each(problem: Problem, layouts: Sequence[Layout]) -> tuple[Solution, ...]:
    """The cheapest of the layouts in each scenario, under that scenario's id."""
    scorer = Scorer(problem)
    bests = []
    for scenario, costs in zip(problem.scenarios, zip(*map(scorer.scenario_costs, layouts), strict=True), strict=True):
        values = [cost.handling_cost for cost in costs]
        best = layouts[values.index(min(values))]
        bests.append(Solution(scenario.id, best, scorer.score(best)))
    return tuple(bests)
