"""One layout for several scenarios: its figures, its search and its bounds."""

from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Reason
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import ObjectiveLimit
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem, Scenario
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support import search
from tests.support.brute import EveryLayout, tiny
from tests.support.building.designs import planted
from tests.support.building.works import machine_chain, works
from tests.support.exact import ample
from tests.support.futures import MEAN_AND_WORST, WORST, assignments, given_roads, tiled, with_scenarios
from tests.support.sites import site
from tests.support.structures import partition


def mean_flows_only(problem):
    return replace(problem, flows=problem.mean_flows, scenarios=())


ENCODED = {
    "rows": (lambda seed: site(seed, 8)[0], search.ROWS),
    "free": (lambda seed: site(seed, 8, arrangement=Arrangement.FREE)[0], search.FREE),
    "works": (lambda seed: works(seed)[0], search.FREE),
    "lattice": (lambda seed: mean_flows_only(tiled(seed, 3, 3, periods=1)[0]), search.LATTICE),
    "slicing": (lambda seed: partition(seed, 8), search.SLICING),
    "frontage": (lambda seed: machine_chain(6 + seed), search.FRONTAGE),
    "design": (lambda seed: planted(seed)[0], search.DESIGN),
}


def undominated(points):
    points = {(round(mean, 6), round(worst, 6)) for mean, worst in points}
    return sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))


def mean_and_worst(objectives):
    return objectives.handling_cost, objectives.worst_handling_cost


def costs_of_every_layout(problem):
    """By the brute force's own sums, for each scenario."""
    every = EveryLayout(problem)
    for scenario in problem.scenarios:
        every.problem = replace(problem, flows=problem.flows + scenario.flows)
        yield every.objectives()[0]


def test_figures_by_hand():
    scenarios = (Scenario("low", 3), Scenario("high", 1, (Flow("a", "b", 4), Flow("b", "a", 1, unit_cost=2))))
    departments = (Department("a", 1, 1), Department("b", 1, 1))
    problem = Problem(Hall(9, 1), departments, flows=(Flow("a", "b", 2),), scenarios=scenarios)
    layout = Layout((Placement("a", 0.5, 0.5), Placement("b", 5.5, 0.5)))
    scorer = Scorer(problem)
    assert [(cost.id, cost.handling_cost) for cost in scorer.scenario_costs(layout)] == [("low", 10), ("high", 40)]
    assert mean_and_worst(scorer.score(layout)) == (17.5, 40)


def test_a_rule_holds_for_the_flows_of_every_scenario_and_an_absent_department_is_placed():
    problem, layout = given_roads()
    rare = replace(
        problem, flows=(), scenarios=(Scenario("none", absent=("m0",)), Scenario("rare", 1e-3, problem.flows))
    )
    first, *others = layout
    facing_away = Layout.of([replace(first, reversed=not first.reversed), *others])
    assert Checker(rare).is_valid(layout)
    assert not Checker(rare).is_valid(Layout.of(others))
    assert not Checker(rare).is_valid(facing_away)
    assert Checker(rare).check(facing_away) == Checker(problem).check(facing_away)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", ENCODED)
def test_each_encodings_running_sums_are_the_scorers(name, seed):
    make, encodings = ENCODED[name]
    problem = with_scenarios(make(seed), seed, count=(3, 100)[seed])
    numbering, workspace = search.workspace_for(problem, MEAN_AND_WORST, seed, encodings)
    start = search.run(problem, 5, objectives=WORST, seed=seed, islands=1).front[0].layout
    search.anneal(workspace, numbering.genome(start), 4000)
    search.assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("case", [5, 8, 13])
def test_a_tilings_front_of_mean_against_worst_equals_brute_force(case):
    problem = tiled(case, 3, 2, periods=4)[0]
    scorer = Scorer(problem)
    expected = undominated(mean_and_worst(scorer.score(layout)) for layout in assignments(problem))
    result = search.run(problem, 8, objectives=MEAN_AND_WORST)
    assert len(expected) > 3
    search.assert_front_holds(problem, result)
    assert undominated(mean_and_worst(solution.objectives) for solution in result.front) == expected
    for place, objective in enumerate(MEAN_AND_WORST):
        bound = exact.prove_bound(problem, objective, ample())
        assert bound.gap == 0 and bound.bound == pytest.approx(min(point[place] for point in expected))


@pytest.mark.parametrize("seed", range(8))
def test_no_layout_on_a_grid_beats_a_tiny_front_or_a_bound(seed):
    problem = with_scenarios(tiny(seed), seed)
    if not len(EveryLayout(problem)):
        assert exact.prove_bound(problem, *WORST, ample()) is None
        return
    costs = np.array(list(costs_of_every_layout(problem)))
    mean = np.average(costs, axis=0, weights=[scenario.weight for scenario in problem.scenarios])
    worst = costs.max(axis=0)
    result = search.run(problem, 20, objectives=MEAN_AND_WORST, seed=seed)
    search.assert_front_holds(problem, result)
    found = np.array([mean_and_worst(solution.objectives) for solution in result.front])
    assert (found.min(axis=0) <= np.array([mean.min(), worst.min()]) + 1e-6).all()
    for objective, least in zip(MEAN_AND_WORST, found.min(axis=0), strict=True):
        assert exact.prove_bound(problem, objective, ample()).bound <= least + 1e-6


def test_a_limit_on_the_worst_cost_is_kept_or_proved_out_of_reach():
    problem = tiled(8, 3, 2, periods=4)[0]
    scorer = Scorer(problem)
    points = undominated(mean_and_worst(scorer.score(layout)) for layout in assignments(problem))
    assert len(points) > 1
    mean, worst = points[-1]
    limits = (ObjectiveLimit(Objective.WORST_HANDLING_COST, worst),)
    [solution] = search.run(problem, 8, objectives=search.COST, limits=limits).front
    assert mean_and_worst(solution.objectives) == pytest.approx((mean, worst))
    limits = (ObjectiveLimit(Objective.WORST_HANDLING_COST, worst - 1),)
    result = search.run(problem, 4, objectives=search.COST, limits=limits)
    assert not result.front and result.termination.reason in (Reason.INFEASIBLE, Reason.NO_SOLUTION_FOUND)


def test_each_scenarios_best_is_found_and_none_of_them_beats_the_front():
    problem = tiled(2, 3, 2, periods=3)[0]
    scorer = Scorer(problem)
    costs = [[cost.handling_cost for cost in scorer.scenario_costs(layout)] for layout in assignments(problem)]
    result = search.run(problem, 12, objectives=MEAN_AND_WORST, with_scenario_bests=True)
    assert [best.id for best in result.scenario_bests] == ["p0", "p1", "p2"]
    found = [scorer.scenario_costs(best.layout)[place] for place, best in enumerate(result.scenario_bests)]
    assert [cost.handling_cost for cost in found] == list(np.min(costs, axis=0))
    front = [mean_and_worst(solution.objectives) for solution in result.front]
    assert undominated(front + [mean_and_worst(best.objectives) for best in result.scenario_bests]) == undominated(
        front
    )
