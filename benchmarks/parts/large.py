"""Large plants: the cost against planted layouts, the agreement between seeds, and time and memory at the limits."""

import threading
import time
from typing import NamedTuple

import psutil

from benchmarks.harness import COST, Harness, header, least_cost, median, row, values, verdict
from benchmarks.parts.plants import shared_plant
from benchmarks.synthetic import KINDS, crowded_plant, planted_plant, synthetic_plant
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, Problem

#: Name, seconds, and the planted layout's cost.
_MESHES = (("mesh-96", 5, 53_706), ("mesh-300", 10, 186_042), ("mesh-1000", 60, 634_662))


class _Watched(NamedTuple):
    result: OptimizeResponse
    seconds: float
    peak_megabytes: float


def planted(harness: Harness) -> None:
    cases = [(name, shared_plant(harness, name), seconds, cost, 1.0) for name, seconds, cost in _MESHES]
    free = shared_plant(harness, "mesh-300")
    free.arrangement = ARRANGEMENT_FREE
    cases.append(("free-300", free, *_MESHES[1][1:], 1.0))
    for kind in KINDS:
        problem, layout = planted_plant(kind, 25, 12)
        checked = harness.client.validate(problem, layout)
        if not checked.valid:
            raise SystemExit(f"{problem.name}: the planted layout is not valid")
        cases.append((f"stray-{problem.name}", problem, 10, checked.objectives.handling_cost, 1.02))
    header("Plant", "Limit, s", "Planted cost", "Median, times that", "Range", "Target", "")
    for name, problem, seconds, cost, target in cases:
        if harness.wants(name):
            seconds = harness.limit(seconds)
            found = [least_cost(result) / cost for result in harness.each_seed(problem, seconds, objectives=COST)]
            spread = f"{min(found):.3f} to {max(found):.3f}"
            met = verdict(median(found) <= target)
            row(name, seconds, f"{cost:,.0f}", f"{median(found):.3f}", spread, target, met)


def large(harness: Harness) -> None:
    costs = _fronts(harness, synthetic_plant(1000, 0), harness.limit(60), 1000)
    spread = 100 * (max(costs) / min(costs) - 1)
    print(f"\nThe least costs differ by {spread:.1f}% (target 2): {verdict(spread <= 2)}")


def largest(harness: Harness) -> None:
    _fronts(harness, crowded_plant(2000, 200_000), harness.limit(60), 2000)


def _fronts(harness: Harness, problem: Problem, seconds: float, megabytes: int) -> list[float]:
    titles = f"Call, s (target {1.1 * seconds:g})", "First valid, s", f"Peak MB (target {megabytes:,})"
    header("Seed", "Layouts", *titles, "Least cost", "Most closeness", "Least area", "")
    costs = []
    for seed in harness.seeds:
        result, spent, peak = _watched(harness, problem, seconds, seed)
        # Checking a hundred such layouts again would take longer than the search.
        harness.recheck(problem, OptimizeResponse(front=[*result.front[:1], *result.front[-1:]]))
        costs.append(least_cost(result))
        met = verdict(bool(result.front) and spent <= 1.1 * seconds and peak <= megabytes)
        found = values(result.front)
        row(
            *(seed, len(result.front), f"{spent:.1f}", f"{result.statistics.history[0].elapsed_seconds:.2f}"),
            *(f"{peak:.0f}", f"{costs[-1]:,.0f}", f"{found[:, 1].max():,.0f}", f"{found[:, 2].min():,.0f}", met),
        )
    return costs


def _watched(harness: Harness, problem: Problem, seconds: float, seed: int) -> _Watched:
    done = threading.Event()
    peaks = [0]

    def watch() -> None:
        # This process holds the client and the private server; its children are the workers.
        while not done.wait(0.25):
            processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
            peaks.append(sum(process.memory_info().rss for process in processes if process.is_running()))

    threading.Thread(target=watch, daemon=True).start()
    started = time.monotonic()
    result = harness.client.optimize(problem, time_limit=seconds, seed=seed)
    done.set()
    return _Watched(result, time.monotonic() - started, max(peaks) / 1e6)
