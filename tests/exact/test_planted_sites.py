"""Sites with areas, stations, aisles, an outline and a current layout, each built around a valid layout."""

import random
from dataclasses import replace

import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.exact.bounds.methods import ALGORITHMS, BoundState
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.answers import Reason, RepairGoal, Rule
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout, Sketch
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Arrangement
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.exact import ample, is_valid
from tests.support.sites import FEATURES, disturbed, site


def random_site(seed, most):
    rng = random.Random(seed)
    features = FEATURES - set(rng.sample(["areas", "stations", "aisles", "outline", "euclidean"], rng.randint(0, 3)))
    unit = rng.choice((0.5, 0.5, 0.3048, 2**0.5))
    return site(seed, rng.randint(2, most), unit, rng.choice((0, 2)), rng.choice(list(Arrangement)), features)


def assert_not_passed(objective, bound, scores):
    assert objective.sign * (scores[objective] - bound) >= -1e-6, objective


def test_no_quick_bound_passes_the_valid_layout():
    for seed in range(40):
        problem, layout = random_site(seed, 14)
        scores = Scorer(problem).score(layout)
        for objective in Objective:
            assert_not_passed(objective, exact.quick_bound(problem, objective).bound, scores)


@pytest.mark.parametrize("seed", range(8))
def test_no_method_passes_the_valid_layout(seed):
    """No method is shown that layout, so none can drop a wrong claim for it."""
    problem, layout = random_site(seed, 4)
    arrays = ProblemArrays(problem)
    scores = Scorer(problem).score(layout)
    for method in ALGORITHMS:
        state = BoundState(arrays, method.objective)
        state.apply(method, Budget.of(0.15), SolverSettings(work=0.02))
        assert_not_passed(method.objective, state.result().bound, scores)


@pytest.mark.parametrize("seed", range(20))
def test_the_relaxation_holds_the_valid_layout(seed):
    problem, layout = random_site(seed, 8)
    arrays = ProblemArrays(problem)
    around_it = Subproblem.of(arrays, arrays.arrays_of(layout)).near(0.01 * arrays.size)
    assert ModelSolver(around_it, SolverSettings(work=0.05)).solve_once(ample()).bound < float("inf")


def test_the_cross_check_agrees_with_the_checker():
    sole_faults = set()
    for seed in range(100):
        problem, layout = random_site(seed, 6)
        layout = disturbed(layout, random.Random(seed), min(seed % 8, 1))
        rules = {violation.rule for violation in Checker(problem).check(layout).violations}
        assert exact.cross_check(problem, layout, ample()).reason is (Reason.INFEASIBLE if rules else Reason.FEASIBLE)
        sole_faults |= rules if len(rules) == 1 else set()
    assert Rule.SHAPE in sole_faults


@pytest.mark.parametrize("seed", range(12))
def test_a_completion_keeps_the_sketch(seed):
    problem, layout = random_site(seed, 5)
    pins = random.Random(seed).sample(layout.placements, len(layout) // 2)
    pins = Layout.of(replace(pin, length=0, depth=0) if seed % 2 else pin for pin in pins)
    done = exact.complete(replace(problem, current_layout=None), Sketch(pins), Budget.of(5))
    assert done.termination.reason is Reason.FEASIBLE and is_valid(problem, done.layout)
    placed = {item.id: item for item in done.layout}
    fixed = {item.id for item in problem.departments if item.fixed}
    for pin in pins:
        kept = placed[pin.id] if pin.length else replace(placed[pin.id], length=0, depth=0)
        assert (kept.x, kept.y) == pytest.approx((pin.x, pin.y), abs=1e-6)
        assert pin.id in fixed or replace(kept, x=pin.x, y=pin.y) == pin


@pytest.mark.parametrize("seed", range(16))
def test_a_repair_is_valid_and_no_further_than_the_disturbance(seed):
    problem, layout = random_site(seed, 5)
    departments = tuple(replace(item, move_cost=1) for item in problem.departments)
    problem = replace(problem, departments=departments, current_layout=None)
    goal = list(RepairGoal)[seed % 4 == 0]
    broken = disturbed(layout, random.Random(seed), 2)
    given = {item.id: item for item in broken}
    valid = {item.id: item for item in layout}
    mended = exact.repair_layout(problem, broken, Budget.of(5), goal=goal)
    assert is_valid(problem, mended.layout)
    if goal is RepairGoal.FEWEST_MOVES:
        assert len(mended.moves) <= sum(given.get(name) != item for name, item in valid.items())
    else:
        dragged = sum(abs(item.x - valid[item.id].x) + abs(item.y - valid[item.id].y) for item in broken)
        assert mended.displacement <= dragged + 1e-4
    moves = {move.id: move for move in mended.moves}
    fixed = {item.id for item in departments if item.fixed}
    for item in mended.layout:
        if item.id in moves:
            assert (moves[item.id].before, moves[item.id].after) == (given.get(item.id), item)
        else:
            assert item.id in fixed or item == given[item.id]
