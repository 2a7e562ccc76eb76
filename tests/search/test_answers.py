"""What becomes of a search's layouts on their way out."""

import numpy as np
import pytest

from hallplan.v1.problem_pb2 import Problem as ProblemMessage
from hallplan_client import example
from hallplan_hybrid import cp_sat_scheduler
from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import STRICT_VARIABLE
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, ObjectiveLimit, Options, Parts
from hallplan_hybrid.model.problem import Department, Flow, Hall, Problem
from hallplan_hybrid.model.scoring.ties import tied
from hallplan_hybrid.search.engine.reporter import Reporter
from hallplan_hybrid.search.start import start_search
from hallplan_server.messages.convert import problem_from_message
from tests.support.search import COST, KF, assert_front_holds, run
from tests.support.service import read

EIGHT_MACHINES = problem_from_message(read("tests/data/faults/eight-machines.json", ProblemMessage))


def test_a_better_layout_from_the_prover_joins_the_front(monkeypatch):
    monkeypatch.setattr("hallplan_hybrid.optimize._BOUNDS_SECONDS", 100)
    # Without annealing, the search stops short of the optimum.
    options = {"objectives": COST, "seed": 1, "islands": 1, "parts": Parts(annealing=False, exact_placement=False)}
    assert run(EIGHT_MACHINES, 1, **options).front[0].objectives.handling_cost > 1192
    result = run(EIGHT_MACHINES, 1, with_bounds=True, **options)
    assert result.front[0].objectives.handling_cost == pytest.approx(1192)
    assert result.termination.reason is Reason.OPTIMAL and result.statistics.exact_improvements == 1


def test_a_baseline_gets_no_layout_from_the_prover():
    options = {"objectives": COST, "algorithm": Algorithm.NSGA2}
    assert run(EIGHT_MACHINES, 1, with_bounds=True, **options).front == run(EIGHT_MACHINES, 1, **options).front


def test_a_failure_of_cp_sat_beside_the_search_costs_no_layout(monkeypatch, caplog):
    monkeypatch.delenv(STRICT_VARIABLE)
    monkeypatch.setattr(cp_sat_scheduler.exact, "quick_bound", lambda *_: 1 / 0)
    assert_front_holds(KF, run(KF, 2, objectives=COST))
    assert "ZeroDivisionError" in caplog.text


def test_a_layout_that_drifted_over_a_limit_does_not_take_the_only_other_with_it():
    problem = Problem(Hall(10, 10), (Department("a", 4, 1), Department("b", 1, 4)), flows=(Flow("a", "b", 1),))
    within = Layout((Placement("a", 2, 0.5), Placement("b", 3.5, 3)))
    cheaper_and_over = Layout((Placement("a", 2, 2), Placement("b", 4.5, 2)))
    limits = (ObjectiveLimit(Objective.MOVES, 0),)
    options = Options(objectives=COST, limits=limits, starting_layouts=(within,))
    problem = Problem(problem.hall, problem.departments, flows=problem.flows, current_layout=within)
    search = start_search(problem, options, Budget.of(60))
    reporter = Reporter(search, 0, Budget.of(60), None)
    # As an island would, whose running sums said that it keeps the limit.
    assert search.archive.add(np.array([[2.5, 0, 0, 0, 0, 0]]), [search.numbering.genome(cheaper_and_over)])
    assert [solution.layout for solution in reporter.front()] == [within]


def test_noise_in_the_area_puts_no_layout_on_a_front():
    front = run(problem_from_message(example("blocks")), 30).front
    assert [solution.objectives.envelope_area for solution in front] == pytest.approx([864] * len(front))
    # With one area, a dearer layout must be closer.
    closeness = [solution.objectives.closeness for solution in front]
    assert len(front) > 2 and (np.diff(closeness) > 1e-6).all()


def test_values_tie_with_the_least_of_their_group_and_in_no_chain():
    values = 1000 * (1 + np.array([0, 0.6e-6, 1.2e-6, 1.8e-6]))
    assert tied(Objective.ENVELOPE_AREA, values).tolist() == values[[0, 0, 2, 2]].tolist()
    assert tied(Objective.HANDLING_COST, values).tolist() == values.tolist()


@pytest.mark.parametrize("algorithm", [Algorithm.HYBRID, Algorithm.NSGA2])
def test_without_a_layout_the_nearest_attempt_is_told(algorithm, monkeypatch):
    monkeypatch.setattr(cp_sat_scheduler.CpSatScheduler, "after_epoch", lambda _: None)
    problem = Problem(Hall(10, 3), (Department("a", 6, 3), Department("b", 5, 3, name="Press")))
    result = run(problem, 2, algorithm=algorithm)
    assert result.termination.reason is Reason.NO_SOLUTION_FOUND and len(result.nearest_attempt.layout) == 2
    [violation] = result.nearest_attempt.violations
    named = problem.departments[problem.index[violation.ids[0]]].label
    assert (
        violation.rule is Rule.BOUNDARY and f"breaks BOUNDARY with {named}. Try the free" in result.termination.detail
    )
