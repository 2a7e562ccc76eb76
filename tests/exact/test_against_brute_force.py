import random
from functools import cache

import numpy as np
import pytest

from hallplan_hybrid.exact import find_layout, prove_bound, quick_bound, repair_layout
from hallplan_hybrid.exact.bounds.linear_programme import linear_bound
from hallplan_hybrid.exact.cpsat.objectives import WeightedSum
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.answers import Reason, RepairGoal
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Curve
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.brute import EveryLayout, tiny
from tests.support.exact import ample, is_valid

SEEDS = range(24)


@cache
def every_layout(seed):
    return EveryLayout(tiny(seed))


def test_the_tiny_problems_are_of_both_kinds():
    assert 0.5 < np.mean([len(every_layout(seed)) > 0 for seed in SEEDS]) < 0.95


@pytest.mark.parametrize("seed", SEEDS)
def test_feasibility(seed):
    problem = tiny(seed)
    arrays = ProblemArrays(tiny(seed))
    exists = len(every_layout(seed)) > 0
    assert find_layout(problem, ample()).termination.reason is (Reason.FEASIBLE if exists else Reason.INFEASIBLE)
    by_the_model_alone = ModelSolver(Subproblem.of(arrays), SolverSettings(workers=1)).solve(ample())
    assert (by_the_model_alone.layout is not None, by_the_model_alone.bound == np.inf) == (exists, not exists)


@pytest.mark.parametrize("objective", [Objective.HANDLING_COST, Objective.ENVELOPE_AREA])
@pytest.mark.parametrize("seed", SEEDS)
def test_least_cost_and_area(seed, objective):
    problem = tiny(seed)
    every = every_layout(seed)
    bound = prove_bound(problem, objective, ample(), workers=1)
    if not len(every):
        assert bound is None
        return
    least = every.objectives()[objective].min()
    arrays = ProblemArrays(problem)
    assert bound.bound == bound.best == pytest.approx(least)
    assert is_valid(problem, bound.layout)
    assert quick_bound(problem, objective).bound <= least + 1e-9
    if objective is Objective.HANDLING_COST and FlowPrices.of(arrays).price.any():
        assert linear_bound(arrays, ample()) <= least + 1e-9
    whole = ModelSolver(Subproblem.of(arrays), SolverSettings(workers=1), WeightedSum(arrays, {objective: 1})).solve(
        ample()
    )
    assert whole.bound == pytest.approx(least)


@pytest.mark.parametrize("seed", SEEDS)
def test_most_closeness(seed):
    """Between the half metres there can be better layouts, so brute force gives a value to reach or beat."""
    problem = tiny(seed)
    every = every_layout(seed)
    bound = prove_bound(problem, Objective.CLOSENESS, ample(), workers=1)
    if not len(every):
        assert bound is None
        return
    most = every.objectives()[Objective.CLOSENESS].max()
    assert quick_bound(problem, Objective.CLOSENESS).bound + 1e-9 >= bound.bound >= bound.best >= most - 1e-9
    assert is_valid(problem, bound.layout)
    assert Scorer(problem).score(bound.layout).closeness == bound.best
    if problem.closeness.curve is Curve.LINEAR:
        assert bound.bound == pytest.approx(bound.best, abs=0.01)


@pytest.mark.parametrize("goal", RepairGoal)
@pytest.mark.parametrize("seed", SEEDS)
def test_least_repair(seed, goal):
    problem = tiny(seed)
    every = every_layout(seed)
    rng = random.Random(seed)
    given = [
        Placement(item.id, rng.randint(1, 12) / 2, rng.randint(1, 8) / 2, item.rotatable and rng.random() < 0.5)
        for item in problem.departments[: rng.choice((2, 3, 3))]
    ]
    locked = {given[0].id} if rng.random() < 0.2 else set()
    allowed, displacement, moved = every.distances_from(given, locked)

    mended = repair_layout(problem, Layout.of(given), ample(), locked=locked, goal=goal)

    if not allowed.any():
        assert mended.termination.reason is Reason.INFEASIBLE
        assert mended.conflicts
        return
    assert mended.termination.reason is Reason.OPTIMAL
    assert is_valid(problem, mended.layout)
    assert not locked & {move.id for move in mended.moves}
    if goal is RepairGoal.LEAST_DISPLACEMENT:
        assert mended.displacement == pytest.approx(displacement[allowed].min())
    else:
        assert sum(move.before is not None for move in mended.moves) == moved[allowed].min()
