"""A broken invariant fails the tests, while the service logs it and answers safely."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.exact.bounds import combinatorial
from hallplan_hybrid.model.answers import Reason
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.defects import STRICT_VARIABLE, DefectError, report_defect
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Department, Flow, Hall, Problem
from hallplan_hybrid.optimize import optimize
from tests.support.commands import run_process
from tests.support.exact import ample

COST = Objective.HANDLING_COST
PAIR = Problem(Hall(10, 2), (Department("a", 2, 2), Department("b", 2, 2)), flows=(Flow("a", "b", 1),))
APART = Layout((Placement("a", 1, 1), Placement("b", 9, 1)))


def test_a_defect_fails_a_test():
    with pytest.raises(DefectError, match="A bound is wrong"):
        report_defect("A bound is wrong.")


def test_a_defect_fails_in_the_processes_that_a_test_starts():
    program = "from hallplan_hybrid.model.defects import report_defect; report_defect('A bound is wrong.')"
    assert "DefectError" in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr


def test_a_server_logs_a_defect_as_json():
    script = (
        "from hallplan_hybrid.model.defects import report_defect\n"
        "from hallplan_server.telemetry import log_to_stderr\n"
        "log_to_stderr('info')\n"
        "report_defect('A bound was passed.')"
    )
    line = json.loads(run_process(sys.executable, "-c", script, HALLPLAN_STRICT="").err)
    assert (line["level"], line["event"]) == ("error", "solver_fault")
    assert line["message"].startswith("A bound was passed.")


def test_in_service_a_defect_is_only_logged(monkeypatch, caplog):
    monkeypatch.delenv(STRICT_VARIABLE)
    report_defect("A bound is wrong.")
    assert [(record.levelname, record.message[:17]) for record in caplog.records] == [("ERROR", "A bound is wrong.")]


@pytest.fixture
def unsound_bound(monkeypatch):
    """Every layout of the pair costs less than its combinatorial bound now says."""
    monkeypatch.setattr(combinatorial, "_least_travel", lambda *_: 1000.0)


@pytest.fixture
def refusing_checker(monkeypatch):
    monkeypatch.setattr(Checker, "is_valid", lambda *_: False)


def by_the_exact_layer():
    return exact.prove_bound(PAIR, COST, ample(), known=[APART])


def by_a_search():
    result = optimize(PAIR, Options(objectives=(COST,), max_generations=25, islands=1, with_bounds=True), ample())
    return result.bounds[0]


@pytest.mark.parametrize("prove", [by_the_exact_layer, by_a_search])
def test_a_bound_that_a_layout_passes_is_loud_and_dropped(prove, unsound_bound, monkeypatch, caplog):
    with pytest.raises(DefectError, match="passes the bound from the least distance"):
        prove()
    monkeypatch.delenv(STRICT_VARIABLE)
    bound = prove()
    assert "least distance" in caplog.text and "least distance" not in bound.method
    assert bound.bound == bound.best == pytest.approx(2)


def test_a_search_does_not_stop_at_a_bound_that_it_has_passed(unsound_bound, monkeypatch):
    options = Options(objectives=(COST,), max_generations=60, islands=1)
    with pytest.raises(DefectError):
        optimize(PAIR, options, ample())
    monkeypatch.delenv(STRICT_VARIABLE)
    result = optimize(PAIR, options, ample())
    assert (result.termination.reason, result.statistics.generations, result.bounds) == (Reason.FEASIBLE, 60, ())


def test_a_layout_that_leans_on_the_tolerance_is_no_defect():
    small = replace(PAIR, departments=(Department("a", 0.01, 2), Department("b", 0.01, 2)))
    overlapping = Layout((Placement("a", 1, 1), Placement("b", 1.01 - 9e-7, 1)))
    bound = exact.prove_bound(small, COST, ample(), known=[overlapping])
    assert bound.bound <= bound.best == pytest.approx(0.01 - 9e-7)


def test_a_layout_of_cp_sat_that_the_checker_refuses_is_loud_and_left_out(refusing_checker, monkeypatch):
    with pytest.raises(DefectError, match="refused a layout of CP-SAT"):
        exact.find_layout(PAIR, ample())
    monkeypatch.delenv(STRICT_VARIABLE)
    assert exact.find_layout(PAIR, ample()).termination.reason is Reason.NO_SOLUTION_FOUND
