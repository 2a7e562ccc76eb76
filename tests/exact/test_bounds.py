import random
from dataclasses import replace
from itertools import combinations

import pytest

from hallplan_hybrid.exact import prove_bound, quick_bound
from hallplan_hybrid.exact.bounds.linear_programme import linear_bound
from hallplan_hybrid.exact.bounds.methods import ALGORITHMS, BoundState
from hallplan_hybrid.exact.bounds.subset_dp import subset_dp_bound
from hallplan_hybrid.exact.cpsat import solving
from hallplan_hybrid.exact.cpsat.objectives import WeightedSum
from hallplan_hybrid.exact.cpsat.running import SolverSettings, Strategy
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    PairClearance,
    Problem,
    Relationship,
)
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.exact import AWKWARD_UNITS, KF, KF_AS_PUBLISHED, PLAN_G, ample, is_valid
from tests.support.planted import planted


def settings_for(objective):
    return SolverSettings(
        workers=1, strategy=Strategy.PACKING if objective is Objective.ENVELOPE_AREA else Strategy.DISTANCES
    )


def by_the_whole_model(arrays, objective, start=None):
    return ModelSolver(Subproblem.of(arrays), settings_for(objective), WeightedSum(arrays, {objective: 1})).solve(
        ample(), start
    )


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_the_subset_dp_equals_cp_sat(seed, rows):
    rng = random.Random(seed)
    names = "abcde"
    pairs = list(combinations(names, 2))
    arrays = ProblemArrays(
        Problem(
            Hall(60, rows),
            tuple(Department(name, rng.randint(2, 9), 1) for name in names),
            clearance=Clearance(pairs=tuple(PairClearance(*pair, rng.randint(0, 2)) for pair in pairs)),
            flows=tuple(Flow(*rng.sample(pair, 2), rng.choice((0, 1, 3, 20))) for pair in pairs),
            handling=Handling(1, 1, rng.choice((1, 3)), 0, 0),
        )
    )
    assert subset_dp_bound(arrays, 60, ample()) == pytest.approx(
        by_the_whole_model(arrays, Objective.HANDLING_COST).bound
    )


@pytest.mark.parametrize("objective", [Objective.HANDLING_COST, Objective.ENVELOPE_AREA])
@pytest.mark.parametrize("seed", range(6))
def test_branching_on_rows_equals_the_whole_model(seed, objective):
    problem, layout = planted(seed, 5, AWKWARD_UNITS[seed % 4], plain=seed % 2)
    arrays = ProblemArrays(problem)
    goal = WeightedSum(arrays, {objective: 1})
    whole = by_the_whole_model(arrays, objective, layout)
    [method] = [method for method in ALGORITHMS if method.objective is objective and "branch" in method.name]
    state = BoundState(arrays, objective)
    state.offer(layout)
    outcome = method.solve(state, ample(), settings_for(objective))
    assert (outcome.bound, goal.value(outcome.layout)) == pytest.approx((whole.bound, whole.bound), rel=1e-5)


def test_no_combinatorial_bound_passes_a_valid_layout():
    for seed in range(150):
        rng = random.Random(seed)
        made = planted(seed, rng.randint(1, 30), rng.choice(AWKWARD_UNITS), 0, rng.choice(list(Arrangement)), seed % 2)
        scores = Scorer(made[0]).score(made[1])
        for objective in Objective:
            assert objective.sign * (scores[objective] - quick_bound(made[0], objective).bound) >= -1e-6, seed


@pytest.mark.parametrize(("arrangement", "cost"), [(Arrangement.ROWS, 10), (Arrangement.FREE, 8.5)])
def test_only_four_squares_touch_a_fifth(arrangement, cost):
    names = "abcdefgh"
    problem = Problem(
        Hall(9, 9),
        tuple(Department(name, 1, 1) for name in names + "z"),
        flows=tuple(Flow("z", name, 1) for name in names),
        relationships=tuple(Relationship("z", name, "A") for name in names),
        arrangement=arrangement,
    )
    # Eight links of 1 m at the least. In rows the four outer ones need 2 m, and the hub answers for half of that.
    assert quick_bound(problem, Objective.HANDLING_COST).bound == cost
    assert quick_bound(problem, Objective.ENVELOPE_AREA).bound == pytest.approx(9)


def test_a_chain_between_docks_spans_the_hall():
    flows = (Flow("in", "a", 2), Flow("a", "b", 2), Flow("b", "out", 2), Flow("b", "c", 1))
    docks = (Dock("in", 0, 5), Dock("out", 50, 5))
    problem = Problem(Hall(50, 10), tuple(Department(name, 2, 2) for name in "abc"), docks=docks, flows=flows)
    assert linear_bound(ProblemArrays(problem), ample()) == pytest.approx(102, rel=1e-5)
    assert quick_bound(replace(problem, flows=flows[:3]), Objective.HANDLING_COST).bound == pytest.approx(100)


def test_the_least_area_of_the_valve_workshop():
    bound = prove_bound(KF, Objective.ENVELOPE_AREA, ample())
    assert bound.bound == bound.best == pytest.approx(9717.78)
    assert is_valid(KF, bound.layout)


def test_a_work_limit_gives_the_same_bound_again():
    first, second = (prove_bound(KF, Objective.HANDLING_COST, ample(), known=[PLAN_G], work=0.1) for _ in range(2))
    assert first == second
    assert 46_000 < first.bound < 57_395.22 < first.best + 0.01


def test_an_infeasible_problem_has_no_bound():
    assert prove_bound(KF_AS_PUBLISHED, Objective.CLOSENESS, ample()) is None


def test_an_invalid_layout_is_not_taken_as_known():
    heap = Layout.of(replace(item, x=50, y=50) for item in PLAN_G)
    assert is_valid(KF, prove_bound(KF, Objective.HANDLING_COST, ample(), known=[heap], work=0.01).layout)


def test_a_plant_that_is_too_large_to_prove_is_searched_for_its_bound(monkeypatch):
    strategies = []
    run = solving.run
    monkeypatch.setattr(solving, "run", lambda *given: strategies.append(given[2].strategy) or run(*given))
    problem, layout = planted(2, 16, plain=True)
    bound = prove_bound(problem, Objective.HANDLING_COST, ample(), known=[layout], work=0.02)
    assert strategies == [Strategy.BEST_BOUND]
    assert quick_bound(problem, Objective.HANDLING_COST).bound <= bound.bound < bound.best


@pytest.mark.parametrize("seed", range(3))
def test_the_search_for_the_bound_ends_at_the_same_optimum(seed):
    arrays = ProblemArrays(planted(seed, 4)[0])
    goal = WeightedSum(arrays, {Objective.HANDLING_COST: 1})
    settings = SolverSettings(0, None, 2, Strategy.BEST_BOUND)
    found = ModelSolver(Subproblem.of(arrays), settings, goal).solve(ample())
    assert found.bound == pytest.approx(by_the_whole_model(arrays, Objective.HANDLING_COST).bound)
