"""Plans that can be built: works with given roads and sites with a vehicle; their repairs, fronts and bounds."""

import json
import random
import time

from google.protobuf.json_format import ParseDict

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row, verdict
from benchmarks.parts.plants import shared_plant
from benchmarks.parts.sites import EXCHANGES
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem

#: Each file under plants/, the layout to beat, the time limit, and the per cent by which it should be beaten.
_CASES = (
    ("works/sheet-metal-given", "works/sheet-metal", 30, 2),
    ("works/works-30-given", "works/works-30", 30, 2),
    ("works/works-60-given", "works/works-60", 30, 2),
    ("works/works-150-given", "works/works-150", 60, 2),
    ("site-42", "site-42.swapped", 10, 30),
    ("site-113", "site-113.swapped", 60, 30),
    ("../faults/problems/tight-aisles", "../faults/problems/tight-aisles", 20, 0),
)
_SITE_VEHICLE = 1.5


def _problem(harness: Harness, name: str) -> Problem:
    problem = shared_plant(harness, name)
    if name.startswith("site"):
        problem.handling.vehicle_width = _SITE_VEHICLE
    return problem


def _placements(harness: Harness, name: str) -> Layout:
    """Without the aisles that the file may hold, which the problem gives."""
    content = json.loads((harness.data / "plants" / f"{name}.layout.json").read_text(encoding="utf-8"))
    return ParseDict({"placements": content["placements"]}, Layout())


def works(harness: Harness) -> None:
    titles = "To beat", "Median cost", "Worst", "Change, %", "Target, %", "Seeds differ by, %", "First valid, s"
    header("Problem", "Limit, s", *titles, "")
    for name, rival, seconds, gain in _CASES:
        if not harness.wants(name):
            continue
        seconds = harness.limit(seconds)
        problem = _problem(harness, name)
        to_beat = harness.client.validate(problem, _placements(harness, rival)).objectives.handling_cost
        results = harness.each_seed(problem, seconds, objectives=COST)
        costs = [least_cost(result) for result in results]
        change = percent_over(median(costs), to_beat)
        first = max(result.statistics.history[0].elapsed_seconds for result in results)
        figures = f"{to_beat:,.0f}", f"{median(costs):,.0f}", f"{max(costs):,.0f}", f"{change:+.1f}", -gain
        spread = percent_over(max(costs), min(costs))
        row(name.rpartition("/")[2], seconds, *figures, f"{spread:.1f}", f"{first:.2f}", verdict(change <= -gain))


def works_moves(harness: Harness) -> None:
    header("Site, with a vehicle", "Limit, s", "Saving with ten moves, %", "By exchanges, %", "")
    for name, seconds in (("site-42", 10), ("site-113", 30)):
        if harness.wants(name):
            seconds = harness.limit(seconds)
            options = {"objectives": ["handling-cost", "moves"], "limits": {"moves": 10}}
            results = harness.each_seed(_problem(harness, name), seconds, **options)
            current = results[0].current.handling_cost
            ours, theirs = (
                -percent_over(cost, current) for cost in (median(map(least_cost, results)), EXCHANGES[name][-1])
            )
            row(name, seconds, f"{ours:.1f}", f"{theirs:.1f}", verdict(ours > theirs))


def works_repairs(harness: Harness) -> None:
    header("Seed", "Five machines dragged, m", "Violations", "Repair moves, m", "Time, s", "", "")
    problem = _problem(harness, "works/sheet-metal-given")
    for department in problem.departments:
        department.move_cost = 1
    for seed in harness.seeds:
        layout = _placements(harness, "works/sheet-metal")
        rng = random.Random(seed)
        dragged = 0.0
        for placement in rng.sample([one for one in layout.placements if not one.length], 5):
            dx, dy = rng.uniform(-4, 4), rng.uniform(-4, 4)
            placement.x += dx
            placement.y += dy
            dragged += abs(dx) + abs(dy)
        violations = harness.client.validate(problem, layout).violation_count
        started = time.monotonic()
        repair = harness.client.repair(problem, layout, time_limit=10)
        seconds = time.monotonic() - started
        harness.recheck(problem, OptimizeResponse(front=[{"layout": repair.layout, "objectives": repair.objectives}]))
        figures = f"{dragged:.1f}", violations, f"{repair.displacement:.1f}", f"{seconds:.1f}"
        row(seed, *figures, repair.termination.detail, verdict(repair.displacement <= dragged))


def works_front(harness: Harness) -> None:
    header("sheet-metal-given, three objectives", "Layouts", "Least cost", "")
    for seed in harness.seeds:
        result = harness.optimize(_problem(harness, "works/sheet-metal-given"), harness.limit(30), seed)
        row(f"seed {seed}", len(result.front), f"{least_cost(result):,.0f}", verdict(len(result.front) >= 30))


def works_bounds(harness: Harness) -> None:
    header("Problem, 10 s", "Cost bound", "Method")
    for name, *_ in _CASES[:-1]:
        if harness.wants(name):
            [bound] = harness.client.bounds(
                _problem(harness, name), objectives=COST, time_limit=harness.limit(10)
            ).bounds
            row(name.rpartition("/")[2], f"{bound.bound:,.0f}", bound.method)
