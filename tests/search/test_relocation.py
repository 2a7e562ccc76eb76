import random
from dataclasses import replace
from itertools import combinations, permutations

import pytest

from hallplan_hybrid.model.answers import Reason
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, ObjectiveLimit, Options
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Position, Problem
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import optimize
from tests.support.search import COST, KF, assert_front_holds, run
from tests.support.sites import site

COST_AND_MOVES = (Objective.HANDLING_COST, Objective.MOVES)


def moves(most):
    return (ObjectiveLimit(Objective.MOVES, most),)


@pytest.mark.parametrize("seed", range(8))
def test_the_front_of_cost_against_moves_equals_brute_force(seed):
    # Six equal machines fill the hall, so every layout is a permutation.
    rng = random.Random(seed)
    names = "abcdef"
    cells = [(x, y) for x in (1, 3, 5) for y in (1, 3)]
    layouts = [
        Layout.of(Placement(name, *cell) for name, cell in zip(names, order, strict=True))
        for order in permutations(cells)
    ]
    problem = Problem(
        Hall(6, 4),
        tuple(Department(name, 2, 2) for name in names),
        flows=tuple(Flow(a, b, rng.randint(0, 9) ** 2) for a, b in combinations(names, 2)),
        arrangement=list(Arrangement)[seed % 2],
        current_layout=rng.choice(layouts),
    )
    scores = sorted((one.moves, one.handling_cost) for one in map(Scorer(problem).score, layouts))
    expected = []
    for point in scores:
        expected += [point] * (not expected or point[1] < expected[-1][1])
    front = run(problem, 3, objectives=COST_AND_MOVES).front
    assert sorted((one.objectives.moves, round(one.objectives.handling_cost, 6)) for one in front) == expected


@pytest.mark.parametrize("seed", range(12))
def test_limits_are_kept_and_what_stays_keeps_its_exact_place(seed):
    problem, layout = site(seed, count=12, unit=1 / 3, slack=5, arrangement=list(Arrangement)[seed % 2])
    problem = replace(problem, current_layout=layout)
    result = run(problem, 3, objectives=COST_AND_MOVES, limits=moves(3))
    assert_front_holds(problem, result)
    assert result.front[0].objectives.handling_cost < Scorer(problem).score(layout).handling_cost
    assert result.front[-1].objectives.moves == 0
    for solution in result.front:
        assert (
            sum(now != before for now, before in zip(solution.layout, layout, strict=True))
            == solution.objectives.moves
            <= 3
        )


def line(current, arrangement=Arrangement.ROWS):
    departments = tuple(Department(name, 2, 2) for name in "abcn")
    placements = Layout.of(Placement(name, x, 1) for name, x in current.items())
    flows = (Flow("b", "n", 5), Flow("n", "c", 1))
    return Problem(Hall(20, 2), departments, flows=flows, arrangement=arrangement, current_layout=placements)


@pytest.mark.parametrize("arrangement", list(Arrangement))
def test_a_new_machine_is_placed_free_of_charge(arrangement):
    (solution,) = run(line({"a": 1, "b": 9, "c": 19}, arrangement), 2, objectives=COST, limits=moves(0)).front
    assert [placement.x for placement in solution.layout] == pytest.approx([1, 9, 19, 11])


def test_mending_a_broken_current_layout_counts_as_moves():
    problem = line({"a": 8, "b": 9, "c": 19, "n": 11})
    assert min(one.objectives.moves for one in run(problem, 2, objectives=COST_AND_MOVES).front) == 1
    result = optimize(problem, Options(objectives=COST, limits=moves(0)), Budget.of(60))
    assert (result.front, result.termination.reason, result.nearest.moves) == ((), Reason.INFEASIBLE, 1)


@pytest.mark.parametrize("algorithm", [Algorithm.HYBRID, Algorithm.PUBLISHED])
def test_a_limit_binds_an_objective_that_is_not_optimised(algorithm):
    limits = (ObjectiveLimit(Objective.ENVELOPE_AREA, 10_600), ObjectiveLimit(Objective.CLOSENESS, 110))
    (solution,) = run(KF, 15, objectives=COST, limits=limits, algorithm=algorithm).front
    assert solution.objectives.envelope_area <= 10_600
    assert solution.objectives.closeness >= 110 - 1e-9


def test_a_limit_that_is_missed_but_not_ruled_out_is_not_called_infeasible():
    result = run(KF, 2, objectives=COST, limits=(ObjectiveLimit(Objective.HANDLING_COST, 57_000),))
    assert (result.front, result.termination.reason) == ((), Reason.NO_SOLUTION_FOUND)
    assert 57_395 < result.nearest.handling_cost < 70_000


def test_a_limit_that_a_bound_rules_out_is_infeasible():
    result = run(KF, 2, objectives=COST, limits=(ObjectiveLimit(Objective.ENVELOPE_AREA, 5000),))
    assert (result.front, result.termination.reason) == ((), Reason.INFEASIBLE)
    assert result.nearest.envelope_area >= 9717


def test_a_plant_that_is_all_fixed_keeps_a_limit_or_cannot():
    problem = Problem(Hall(9, 9), (Department("a", 2, 3, fixed=Position(4, 4)),))
    answers = [run(problem, 1, limits=(ObjectiveLimit(Objective.ENVELOPE_AREA, most),)) for most in (6, 5)]
    assert [answer.termination.reason for answer in answers] == [Reason.FEASIBLE, Reason.INFEASIBLE]
