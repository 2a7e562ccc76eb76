"""Designed aisles: works and sites from an empty hall, with dead ends and without."""

from itertools import combinations

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row, verdict
from benchmarks.parts.plants import shared_plant
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.files import read_message
from hallplan_hybrid.alternatives.difference import Difference
from hallplan_server.messages.convert import layout_from_message, problem_from_message

#: Each works with its time limit.
_WORKS = {"sheet-metal": 60, "works-30": 60, "works-60": 60, "works-150": 120}
_SITES = {"site-42": 10, "site-113": 60}
_DEFAULT_SECONDS = 10
#: In per cent: below the baseline, between the seeds, and above the cost with the baseline's aisles given.
_GAIN = 5
_MOST_SPREAD = 4
_MOST_OVER_GIVEN = 1
_FIRST_VALID_SECONDS = 5


def _baseline(harness: Harness, name: str, problem: Problem) -> float:
    layout = read_message(harness.data / "plants" / "works" / f"{name}.layout.json", Layout)
    return harness.client.validate(problem, layout).objectives.handling_cost


def _measure(harness: Harness, name: str, problem: Problem, seconds: float, to_beat: float, gain: float | None) -> None:
    """Prints a row. Without a `gain` to reach, every seed need only find a layout."""
    seconds = harness.limit(seconds)
    results = harness.each_seed(problem, seconds, objectives=COST)
    costs = [least_cost(result) for result in results]
    change = percent_over(median(costs), to_beat)
    spread = percent_over(max(costs), min(costs))
    first = max(result.statistics.history[0].elapsed_seconds for result in results)
    aisles = median(len(result.front[0].layout.aisles) for result in results)
    is_met = gain is None or (change <= -gain and first <= _FIRST_VALID_SECONDS)
    figures = f"{to_beat:,.0f}", f"{median(costs):,.0f}", f"{change:+.1f}", f"{spread:.1f}", f"{first:.2f}"
    row(name, seconds, *figures, f"{aisles:g}", verdict(is_met and (not gain or spread <= _MOST_SPREAD)))


def _header(rival: str) -> None:
    header(
        "Problem", "Limit, s", rival, "Median cost", "Change, %", "Seeds differ by, %", "First valid, s", "Aisles", ""
    )


def designs(harness: Harness) -> None:
    _header("Baseline")
    for name, seconds in _WORKS.items():
        if harness.wants(name):
            problem = shared_plant(harness, f"works/{name}")
            _measure(harness, name, problem, seconds, _baseline(harness, name, problem), _GAIN)


def designs_by_default(harness: Harness) -> None:
    _header("Baseline")
    for name in filter(harness.wants, list(_WORKS)[:3]):
        problem = shared_plant(harness, f"works/{name}")
        _measure(harness, name, problem, _DEFAULT_SECONDS, _baseline(harness, name, problem), 0)


def designs_given(harness: Harness) -> None:
    """The costs that `designs` may be at most `_MOST_OVER_GIVEN` above."""
    header("Problem, with the baseline's aisles given", "Limit, s", "Median cost", "Most for a design")
    for name, seconds in _WORKS.items():
        if harness.wants(name):
            seconds = harness.limit(seconds)
            results = harness.each_seed(shared_plant(harness, f"works/{name}-given"), seconds, objectives=COST)
            cost = median(map(least_cost, results))
            row(name, seconds, f"{cost:,.0f}", f"{cost * (1 + _MOST_OVER_GIVEN / 100):,.0f}")


def designs_without_dead_ends(harness: Harness) -> None:
    _header("Baseline")
    for name, seconds in _WORKS.items():
        if harness.wants(name):
            problem = shared_plant(harness, f"works/{name}")
            to_beat = _baseline(harness, name, problem)
            problem.aisle_design.no_dead_ends = True
            _measure(harness, name, problem, seconds, to_beat, None)


def site_designs(harness: Harness) -> None:
    _header("Least with its own aisles")
    for name, seconds in _SITES.items():
        if harness.wants(name):
            problem = shared_plant(harness, name)
            problem.handling.vehicle_width = 1.5
            given = harness.each_seed(problem, harness.limit(seconds), objectives=COST)
            problem.ClearField("aisles")
            problem.ClearField("current_layout")
            problem.aisle_design.width = 3
            _measure(harness, name, problem, seconds, min(map(least_cost, given)), 0)


def alternatives(harness: Harness) -> None:
    """Three layouts that clearly differ, against the best that a search of the same length finds by itself."""
    problem = shared_plant(harness, "works/works-60")
    seconds = harness.limit(_WORKS["works-60"])
    difference = Difference(problem_from_message(problem))
    header("Seed", "Costs", "Worst over the first, %", "Over a search for one, %", "Least difference", "")
    for seed in harness.seeds:
        alone = least_cost(harness.optimize(problem, seconds, seed, objectives=COST))
        found = harness.optimize(problem, seconds, seed, objectives=COST, alternatives=3).alternatives
        harness.recheck(problem, OptimizeResponse(front=found))
        harness.keep_front(f"alternatives-{seed}", found)
        costs = [item.objectives.handling_cost for item in found]
        layouts = [layout_from_message(item.layout) for item in found]
        least = min((difference.between(*pair) for pair in combinations(layouts, 2)), default=0)
        spread = percent_over(max(costs), min(costs))
        listed = "; ".join(f"{cost:,.0f}" for cost in costs)
        over = percent_over(max(costs), alone)
        row(
            seed,
            listed,
            f"{spread:.1f}",
            f"{over:+.1f}",
            f"{least:.0%}",
            verdict(len(found) == 3 and max(spread, over) <= 5),
        )
