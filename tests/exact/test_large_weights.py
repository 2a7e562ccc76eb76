"""Planners type 1e6 to mean "never". That must not hide what the other weights are worth."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hallplan_client import read_layout, read_problem
from hallplan_hybrid import exact
from hallplan_hybrid.exact.bounds import methods
from hallplan_hybrid.exact.bounds.methods import ALGORITHMS, FORMULAS
from hallplan_hybrid.exact.bounds.subsets import Subsets
from hallplan_hybrid.model.answers import Reason, RepairGoal
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Department, Flow, Hall, Handling, Problem
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import compute_bounds, optimize
from hallplan_server.messages.convert import layout_from_message, problem_from_message
from tests.support.claims import Claims
from tests.support.exact import ample, is_valid

COST = Objective.HANDLING_COST
PROOFS = Path(__file__).parents[1] / "data" / "proofs"
CHAIN = Problem(
    Hall(30, 2),
    tuple(Department(name, 2, 2) for name in "abc"),
    flows=(Flow("a", "b", 1), Flow("b", "c", 1)),
    handling=Handling(west=1e9),
)
SPREAD = Layout((Placement("a", 1, 1), Placement("b", 10, 1), Placement("c", 20, 1)))


def test_a_ban_on_backflow_gives_no_false_optimum():
    message = read_problem(PROOFS / "no-backflow.json")[0]
    better = layout_from_message(read_layout(PROOFS / "no-backflow.better.layout.json", message)[0])
    problem = problem_from_message(message)
    assert is_valid(problem, better)
    assert Scorer(problem).score(better).handling_cost == pytest.approx(1052.5)
    worse = Layout.of(replace(item, x=item.x + 2) if item.id == "m10" else item for item in better)
    assert is_valid(problem, worse)
    assert 0 < exact.prove_bound(problem, COST, ample(), known=[worse], work=0.02).bound <= 1052.5 + 1e-6
    [bound] = compute_bounds(problem, [COST], Budget.of(1)).bounds
    assert 0 < bound.bound <= 1052.5 + 1e-6


def test_a_machine_that_is_dear_to_move_leaves_the_others_their_least_repair():
    problem = problem_from_message(read_problem(PROOFS / "dear-to-move.json")[0])
    mended = exact.repair_layout(problem, problem.current_layout, ample())
    assert (mended.termination.reason, mended.displacement) == (Reason.OPTIMAL, pytest.approx(10))


def test_a_poor_layout_is_improved_and_not_called_optimal():
    bound = exact.prove_bound(CHAIN, COST, ample(), known=[SPREAD])
    assert (bound.bound, bound.best) == (4, 4)


def test_a_search_returns_no_bound_above_a_valid_layout():
    problem = problem_from_message(read_problem(PROOFS / "no-backflow.json")[0])
    result = optimize(problem, Options(objectives=(COST,), max_generations=1, islands=1, with_bounds=True), ample())
    [bound] = result.bounds
    assert 0 < bound.bound <= 1052.5 + 1e-6
    assert result.termination.reason is Reason.FEASIBLE or bound.best <= 1052.5 + 1e-6


def test_a_cut_holds_no_trace_of_a_price_that_it_does_not_pay():
    price = np.array([[0, 1e9, 0], [0, 0, 1e-3], [0, 0, 0]])
    assert Subsets(3).cuts(price).tolist() == [0, 1e9, 1e-3, 1e-3, 0, 1e9, 0, 0]


def test_an_area_of_two_possible_lengths_on_a_fine_grid_is_not_refused():
    """With its default parameters, CP-SAT 9.15 calls this whole model infeasible."""
    claims = Claims(155)
    claims.check_each_method()
    assert any(question == "envelopeArea, by CP-SAT on the whole model" for question, _ in claims.counts)


def test_a_cost_near_zero_is_judged_by_the_cheapest_flow_and_not_by_the_cheapest_pair():
    claims = Claims(4809)
    claims.check_bounds()
    assert claims.best(COST) == 0


def test_mixed_magnitudes_against_brute_force(monkeypatch):
    counts = Counter()
    for seed in range(30):
        claims = Claims(seed)
        claims.check_bounds()
        claims.check_repair(list(RepairGoal)[seed % 3 == 0])
        if seed < 12:
            with monkeypatch.context() as patch:
                patch.setattr(methods, "PAIR_DISTANCES", methods.PAIR_DISTANCES._replace(least_departments=2))
                claims.check_each_method()
        counts += claims.counts
    for question in ("infeasible", "handlingCost", "closeness", "envelopeArea", *(goal.name for goal in RepairGoal)):
        assert counts[question, "proved"] > counts[question, "open"]
    checked = {(method.objective, method.name) for method in FORMULAS + ALGORITHMS if method.objective.is_default}
    # All but the one for tilings, which has its own test.
    assert len({question for question, _ in counts if ", by " in question}) == len(checked) - 1
