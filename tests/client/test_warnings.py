"""What the command says beside its answer, and what it leaves out."""

import errno
import io
import json
import re
import signal
import sys
from pathlib import Path

import pytest

from hallplan.v1 import warnings_pb2 as codes
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.validation_pb2 import Sketch, ValidateLayoutRequest
from hallplan_client import example, read_problem
from hallplan_client.cli import fronts
from hallplan_client.cli.commands import optimization
from hallplan_documents.objectives import constant_objectives
from hallplan_documents.rankings import without_constant
from hallplan_hybrid.model.answers import Reason, Termination
from hallplan_hybrid.model.budget import Budget
from hallplan_server.workers import jobs
from tests.support.commands import DATA, SHOP, read_json, write_json

QUICK = "--generations 2 --islands 1 --seed 7 --no-bounds"
FAULTS = {
    "fixed-in-missing-corner": [(codes.WARNING_CODE_FIXED_OUTSIDE_HALL, "oven")],
    "fixed-across-aisle": [(codes.WARNING_CODE_FIXED_IN_AISLE, "oven", "main")],
    "keepout-across-aisle": [(codes.WARNING_CODE_AISLE_BLOCKED, "main", "wall")],
    "aisle-outside-hall": [(codes.WARNING_CODE_AISLE_OUTSIDE_HALL, "n"), (codes.WARNING_CODE_AISLE_OUTSIDE_HALL, "e")],
}


def listed(response):
    return [(warning.code, *warning.ids) for warning in response.warnings]


@pytest.mark.parametrize(("name", "expected"), FAULTS.items())
def test_every_call_answers_with_the_problems_warnings(client, name, expected):
    problem, _ = read_problem(DATA / "faults" / f"{name}.json")
    *_, run = client.watch_run(client.create_run(problem, max_generations=1).id)
    *_, streamed = client.stream_optimize(problem, max_generations=1)
    answers = [
        client.validate(problem, cross_check=True),
        client.validate(problem, Sketch()),
        client.repair(problem),
        client.diagnose(problem),
        client.bounds(problem, objectives="closeness"),
        client.relationships(problem),
        client.optimize(problem, max_generations=1),
        streamed.result,
        run.result,
    ]
    assert answers[0].valid and [listed(answer) for answer in answers] == [expected] * len(answers)


def test_the_command_and_the_report_show_them(hallplan):
    file = DATA / "faults" / "keepout-across-aisle.json"
    for line in (f"validate {file}", f"import {file}", f"optimize {file} {QUICK} --out out"):
        told = hallplan(line)
        assert told.status == 0 and told.err.count("Warning: The aisle main runs through the keep-out wall") == 1
    assert "<li>The aisle main runs through the keep-out wall" in Path("out/report.html").read_text("utf-8")


def test_an_objective_that_cannot_vary_is_not_shown(hallplan):
    write_json("plain.json", SHOP | {"relationships": [{"a": "saw", "b": "paint", "rating": "U"}]})
    for line in (f"optimize plain.json {QUICK} --out out", "validate plain.json", "repair plain.json"):
        assert "closeness" not in hallplan(line).out.lower()
    page = Path("out/report.html").read_text("utf-8")
    cards = re.findall(r"<dt>(.*)</dt>", page)
    assert "Handling cost" in cards and "Closeness" not in cards
    assert re.findall(r'class="weight">\s*<span>(.*)</span>', page) == ["Handling cost", "Envelope area"]
    assert len(constant_objectives(example("blocks"))) == 1 and not constant_objectives(example("kf"))


def test_a_ranking_without_a_constant_objective_is_the_ranking_by_the_others(client, shop):
    del shop.relationships[:]
    values = [(10, 9), (12, 6), (15, 5), (20, 4.5)]
    front = [{"id": f"L{cost}", "objectives": {"handling_cost": cost, "envelope_area": area}} for cost, area in values]
    result = OptimizeResponse(front=front)
    weights = {"handlingCost": 2, "envelopeArea": 1}
    shown = without_constant(client.select(result, weights=weights | {"closeness": 4}), constant_objectives(shop))
    expected = client.select(result, weights=weights)

    def numbers(selection):
        ranges = [end for span in selection.weight_ranges for end in (span.low, span.high)]
        return [*(item.score for item in selection.ranking), *sorted(selection.weights.values()), *ranges]

    assert numbers(shown) == pytest.approx(numbers(expected))


@pytest.mark.parametrize(
    ("placements", "cause", "ids"),
    [
        ([("saw", 3, 3)], "leaves out press", ["press"]),
        ([("saw", 3, 3), ("press", 11, 3), ("paint", 4, 10)], "moves paint, which the problem fixes", ["paint"]),
        ([("saw", 9, 3), ("press", 10, 3)], "saw, press would overlap", ["saw", "press"]),
    ],
)
def test_the_cause_of_a_missing_moving_plan_is_named(client, hallplan, shop, placements, cause, ids):
    shop.departments[2].fixed.x = shop.departments[2].fixed.y = 10
    layout = {"placements": [{"id": name, "x": x, "y": y} for name, x, y in placements]}
    assert listed(client.validate(shop, Layout(**layout), with_moving_plan=True)) == [
        (codes.WARNING_CODE_NO_MOVING_PLAN, *ids)
    ]
    fixed = [*SHOP["departments"][:2], SHOP["departments"][2] | {"fixed": {"x": 10, "y": 10}}]
    files = write_json("fixed.json", SHOP | {"departments": fixed}), write_json("layout.json", layout)
    assert cause in hallplan("validate {} {} --moving-plan".format(*files)).out


@pytest.mark.parametrize(("price", "is_flagged"), [(10, False), (10_000, True)])
def test_a_long_payback_is_flagged(hallplan, price, is_flagged):
    current = {"placements": [{"id": "saw", "x": 3, "y": 10}, {"id": "press", "x": 16, "y": 3}]}
    departments = [item | {"fixedMoveCost": price} for item in SHOP["departments"][:2]]
    write_json("dear.json", SHOP | {"departments": departments, "relationships": [], "currentLayout": current})
    told = hallplan(f"optimize dear.json --objectives handling-cost {QUICK} --out out")
    for text in (told.err, Path("out/report.html").read_text("utf-8")):
        assert ("periods to pay back" in text) == is_flagged


def test_a_repair_gives_its_metres_apart_from_their_cost(hallplan):
    write_json("dear.json", SHOP | {"departments": [item | {"moveCost": 50} for item in SHOP["departments"]]})
    answer = hallplan("repair dear.json --json").json
    assert (answer["distance"], answer["displacement"]) == pytest.approx((1, 50))
    assert "of 1.00 m in all, or a displacement of 50.00" in hallplan("repair dear.json").out


def test_a_sketch_is_cross_checked_or_says_why_not(client, shop):
    completed = client.validate(shop, Sketch(sequence=["saw", "press", "paint"]), cross_check=True)
    assert "CP-SAT finds that the layout keeps every rule" in completed.termination.detail and not completed.warnings
    refuted = client.validate(shop, Sketch(placements=shop.current_layout.placements), cross_check=True)
    assert listed(refuted) == [(codes.WARNING_CODE_CROSS_CHECK_SKIPPED,)]


@pytest.mark.parametrize("subject", [{}, {"sketch": {}}], ids=["an invalid layout", "a completion"])
def test_a_cross_check_that_disagrees_is_reported_as_a_defect(shop, monkeypatch, subject):
    wrong = Termination(Reason.INFEASIBLE if subject else Reason.FEASIBLE, "")
    monkeypatch.setattr(jobs.exact, "cross_check", lambda *_: wrong)
    request = ValidateLayoutRequest(problem=shop, cross_check=True, **subject)
    [warning] = jobs.Jobs(print).answer(request, Budget.of(60)).warnings
    assert warning.code == codes.WARNING_CODE_CROSS_CHECK_DISAGREES and "defect" in warning.message


def test_the_nearest_attempt_is_drawn(hallplan, client):
    plant = {
        "hall": {"length": 10, "depth": 3},
        "departments": [{"id": "a", "length": 3, "depth": 5, "rotatable": True}],
    }
    problem = Problem(**plant)
    attempt = {"placements": [{"id": "a", "x": 2, "y": 2.5}]}
    verdict = client.validate(problem, Layout(**attempt))
    result = OptimizeResponse(
        termination={"detail": "None."},
        nearest_attempt={"layout": attempt, "violations": verdict.violations, "violation_count": 1},
    )
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(optimization, "_search", lambda *_: (result, None))
        told = hallplan(f"optimize {write_json('plant.json', plant)} --out out")
    assert told.status == 1 and "BOUNDARY: a reaches 2 m through the north wall" in told.out
    assert 'class="violation"' in Path("out/nearest-attempt.svg").read_text("utf-8")
    assert hallplan("repair plant.json out/nearest-attempt.json").status == 0


class ClosedPipe(io.StringIO):
    """As on Windows. It notes which files there were when it was first written to."""

    def __init__(self, descriptor):
        super().__init__()
        self._descriptor = descriptor
        self.files = None

    def fileno(self):
        return self._descriptor

    def write(self, text):
        self.files = self.files or sorted(path.name for path in Path("out").glob("*"))
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("form", ["", "--json"])
@pytest.mark.parametrize(
    ("line", "status", "count"),
    [
        (f"optimize shop.json {QUICK}", 0, 4),
        ("validate shop.json", 1, 2),
        ("repair shop.json", 0, 2),
        ("diagnose shop.json", 0, 2),
    ],
)
def test_files_are_saved_before_anything_is_printed(hallplan, monkeypatch, line, status, count, form):
    with open("pipe", "w") as file:
        monkeypatch.setattr(sys, "stdout", pipe := ClosedPipe(file.fileno()))
        assert hallplan(f"{line} {form} --out out").status == status
    assert len(pipe.files) == count


def test_the_folder_is_tried_without_tempfile(hallplan, monkeypatch):
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: pytest.fail("on Windows this can take hours"))
    assert hallplan("repair shop.json --out out").status == 0
    assert sorted(path.name for path in Path().iterdir()) == ["out", "shop.json"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_skips_the_report_and_keeps_the_rest(hallplan, monkeypatch, number):
    Path("out").mkdir()
    Path("out/report.html").write_text("of an earlier search")
    monkeypatch.setattr(fronts, "report_progress", lambda: lambda _: signal.raise_signal(number))
    told = hallplan(f"optimize shop.json {QUICK} --out out")
    assert told.status == 0 and "recommended" in told.out and "the report is skipped" in told.err
    assert sorted(path.name for path in Path("out").iterdir()) == ["front.json", "layout.json", "layout.svg"]


def test_a_report_that_would_be_slow_shows_a_sample_and_its_progress(hallplan, monkeypatch):
    monkeypatch.setattr("hallplan_documents.report.sample._MOST_WORK", 130)
    monkeypatch.setattr("hallplan_client.cli.progress._QUIET_SECONDS", -1)
    hallplan("example kf --out kf.json")
    told = hallplan(f"optimize kf.json {QUICK} --out out")
    page = Path("out/report.html").read_text("utf-8")
    front = read_json("out/front.json")["front"]
    shown = [layout["id"] for layout in json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["layouts"]]
    assert (
        4 < len(shown) < 10 < len(front)
        and f"{len(front)} valid layouts, of which this report shows {len(shown)}" in page
    )
    for remark in ("recommended", "lowest cost", "smallest area"):
        assert re.search(rf"(L\d+) .*{remark}", told.out)[1] in shown
    assert "Writing the report: 100%" in told.err
