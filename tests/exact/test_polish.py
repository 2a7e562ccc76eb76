import pytest

from hallplan_hybrid.exact import Polisher
from hallplan_hybrid.model.layout import Placement
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.problem import Arrangement, Department, Dock, Flow, Hall, Problem
from hallplan_hybrid.model.scorer import Scorer
from tests.support.exact import AWKWARD_UNITS, KF, PLAN_G, ample, is_valid
from tests.support.planted import planted

COST = Objectives(1, 0, 0)


def weighted(problem, layout, weights):
    scores = Scorer(problem).score(layout)
    return sum(item.sign * weights[item] * scores[item] for item in Objective)


def test_placing_closes_the_gaps_and_keeps_the_order():
    flows = (Flow("b", "a", 1), Flow("a", "out", 5))
    problem = Problem(
        Hall(20, 2), (Department("a", 4, 2), Department("b", 2, 2)), docks=(Dock("out", 20, 1),), flows=flows
    )
    polisher = Polisher(problem)
    placed = polisher.place((Placement("a", 2, 1), Placement("b", 10, 1)), COST, ample(), work=1)
    assert placed == (Placement("a", 16, 1), Placement("b", 19, 1))
    assert polisher.place(placed, COST, ample(), work=1) is None
    assert polisher.improve(placed, COST, ample(), work=1, seed=0) == (Placement("a", 18, 1), Placement("b", 15, 1))


@pytest.mark.parametrize("seed", range(12))
def test_a_step_is_valid_and_strictly_better(seed):
    problem, layout = planted(seed, (6, 30)[seed % 2], AWKWARD_UNITS[seed % 6], 3, list(Arrangement)[seed // 6])
    weights = [COST, Objectives(0, 0, 1), Objectives(1, 5, 0.5)][seed % 3]
    polisher = Polisher(problem)
    placed = polisher.place(layout, weights, ample(), work=0.05)
    steps = (polisher.improve(layout, weights, ample(), work=0.02, seed=seed + 12 * turn) for turn in range(10))
    for better in (placed, next(filter(None, steps))):
        assert is_valid(problem, better)
        assert weighted(problem, better, weights) < weighted(problem, layout, weights)


def test_a_step_is_reproducible():
    first, second = (Polisher(KF).improve(PLAN_G, COST, ample(), work=0.02, seed=3) for _ in range(2))
    assert first is not None
    assert first == second


def test_a_free_neighbourhood_may_leave_the_rows():
    departments = (Department("tall", 2, 4), Department("a", 2, 2), Department("b", 2, 2))
    problem = Problem(Hall(6, 4), departments, arrangement=Arrangement.FREE)
    in_a_row = (Placement("tall", 1, 2), Placement("a", 3, 2), Placement("b", 5, 2))
    steps = (Polisher(problem).improve(in_a_row, Objectives(0, 0, 1), ample(), work=1, seed=seed) for seed in range(3))
    assert Scorer(problem).score(next(filter(None, steps))).envelope_area == 16
