"""Several periods: stages and single layouts against the listed values, and a works that grows."""

import json
from dataclasses import replace
from typing import NamedTuple

from google.protobuf.json_format import MessageToDict

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row, verdict
from benchmarks.parts.plants import shared_plant
from benchmarks.parts.records import LONG
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.stages_pb2 import PlanStagesResponse, Stage
from hallplan.v1.termination_pb2 import REASON_OPTIMAL
from hallplan_documents.files import read_message


class _Listed(NamedTuple):
    seconds: int
    total: float
    #: Of one layout: the sum of its costs in the five periods, and the worst of them.
    single: float | None = None
    worst: float | None = None
    #: The per cent by which stages may miss the total.
    allowed: float = 0.0
    must_prove: bool = False


_FILES = {
    "rosenblatt": _Listed(10, 71_187, 73_982, 15_886, must_prove=True),
    "bc05": _Listed(10, 105_628, 108_188, 23_088, must_prove=True),
    "bc06": _Listed(10, 103_985, 107_765, 22_722, must_prove=True),
    "conway": _Listed(30, 606_762),
    "bc17": _Listed(30, 480_453, 506_847),
    "bc18": _Listed(30, 484_761, 500_284),
    "bc33": _Listed(60, 573_134, 579_704, allowed=0.05),
    "bc34": _Listed(60, 566_133, 576_350, allowed=0.05),
}
_SINGLE_SECONDS = 10
_GROWTH_SECONDS = 60
_GROWTH_MEAN = 109_203.5
_GROWTH_TOTAL = 873_628.1
_GROWTH_GAIN = 3


def _problem(harness: Harness, name: str) -> Problem:
    return read_message(harness.data / "benchmarks" / "periods" / f"{name}.json", Problem)


def _plan(harness: Harness, problem: Problem, seconds: float) -> list[PlanStagesResponse]:
    seconds = harness.limit(seconds)
    results = [harness.client.plan_stages(problem, time_limit=seconds, seed=seed) for seed in harness.seeds]
    for result in results:
        harness.referee(problem, result)
        if not result.stages or result.saving < 0:
            raise SystemExit(f"{problem.name}: no stages, or dearer ones than the single layout: {result.termination}")
    return results


def _time_to_best(result: PlanStagesResponse) -> float:
    reached = result.total_cost * (1 + 1e-9)
    return next(step.elapsed_seconds for step in result.statistics.history if step.total_cost <= reached)


def _keep(harness: Harness, name: str, result: PlanStagesResponse) -> None:
    stages = (Stage(id=stage.id, layout=stage.layout) for stage in result.stages)
    lines = ",\n".join(json.dumps(MessageToDict(stage), separators=(",", ":")) for stage in stages)
    harness.keep.mkdir(parents=True, exist_ok=True)
    text = f'{{"totalCost":{result.total_cost:.10g},"stages":[\n{lines}\n]}}\n'
    (harness.keep / f"periods-{name}.json").write_text(text, encoding="utf-8")


def stages(harness: Harness) -> None:
    header("File", "Limit, s", "Listed", "Median total", "Change, %", "Worst, %", "Time to best, s", "Gap, %", "")
    for name in filter(harness.wants, _FILES):
        listed = _FILES[name]
        problem = _problem(harness, name)
        results = _plan(harness, problem, listed.seconds)
        total = median(result.total_cost for result in results)
        changes = [percent_over(result.total_cost, listed.total) for result in results]
        is_proved = all(result.termination.reason == REASON_OPTIMAL for result in results)
        gap = "proved" if is_proved else f"{100 * median(result.gap for result in results):.1f}"
        is_met = median(changes) <= listed.allowed and (is_proved or not listed.must_prove)
        figures = f"{listed.total:,.0f}", f"{total:,.0f}", f"{median(changes):+.3f}", f"{max(changes):+.3f}"
        row(
            name,
            harness.limit(listed.seconds),
            *figures,
            f"{median(map(_time_to_best, results)):.2f}",
            gap,
            verdict(is_met),
        )
        if min(changes) < 0:
            _keep(harness, name, min(results, key=lambda result: result.total_cost))


def beyond_stages(harness: Harness) -> None:
    """One long run of each file whose total is not proved."""
    header("File", "Limit, s", "Listed", "Found", "Change, %", "Time to best, s")
    seconds = harness.limit(LONG)
    for name, listed in _FILES.items():
        if harness.wants(name) and not listed.must_prove:
            [result] = _plan(replace(harness, seeds=harness.seeds[:1]), _problem(harness, name), seconds)
            change = percent_over(result.total_cost, listed.total)
            figures = f"{listed.total:,.0f}", f"{result.total_cost:,.0f}", f"{change:+.3f}"
            row(name, seconds, *figures, f"{_time_to_best(result):.0f}")
            if change < 0:
                _keep(harness, name, result)


def one_layout(harness: Harness) -> None:
    header("File", "Objective", "Listed", "Median", "Worst seed", "")
    for name in filter(harness.wants, _FILES):
        listed = _FILES[name]
        problem = _problem(harness, name)
        count = len(problem.scenarios)
        if listed.single:
            enough = listed.single / count if harness.stop_at_best else 0
            results = [
                harness.optimize_until(problem, harness.limit(_SINGLE_SECONDS), seed, enough) for seed in harness.seeds
            ]
            _compare(name, f"{count} x mean", listed.single, [count * least_cost(result) for result in results])
        if listed.worst:
            results = harness.each_seed(problem, harness.limit(_SINGLE_SECONDS), objectives=["worst-handling-cost"])
            _compare(name, "worst", listed.worst, [one.front[0].objectives.worst_handling_cost for one in results])


def _compare(name: str, objective: str, listed: float, found: list[float]) -> None:
    is_met = percent_over(median(found), listed) <= 0
    row(name, objective, f"{listed:,.0f}", f"{median(found):,.0f}", f"{max(found):,.0f}", verdict(is_met))


def growth(harness: Harness) -> None:
    problem = shared_plant(harness, "works/sheet-metal-growth")
    singles = harness.each_seed(problem, harness.limit(_GROWTH_SECONDS), objectives=COST)
    staged = _plan(harness, problem, _GROWTH_SECONDS)
    header("sheet-metal-growth", "Baseline", "Median", "Change, %", "Worst, %", "")
    for what, baseline, found in (
        ("One layout's mean cost", _GROWTH_MEAN, [least_cost(result) for result in singles]),
        ("The stages' total", _GROWTH_TOTAL, [result.total_cost for result in staged]),
    ):
        changes = [percent_over(cost, baseline) for cost in found]
        figures = f"{baseline:,.0f}", f"{median(found):,.0f}", f"{median(changes):+.1f}", f"{max(changes):+.1f}"
        row(what, *figures, verdict(max(changes) <= -_GROWTH_GAIN))
    for result in staged:
        moves = sum(stage.objectives.moves for stage in result.stages)
        print(f"Seed {result.seed}: staging saves {result.saving:,.0f} with {moves:g} moves.")
