"""Handling cost against the best published values, and two-objective fronts against the published ones."""

from collections import defaultdict
from collections.abc import Iterable

import moocore
import numpy as np

from benchmarks.harness import (
    COST,
    Harness,
    header,
    least_cost,
    median,
    percent_over,
    row,
    steps_per_second,
    values,
    verdict,
)
from benchmarks.instances import Instance, front_instances, instances
from hallplan.v1.optimization_pb2 import OptimizeResponse, Solution
from hallplan_hybrid.model.arrays import Floats

SMALL = 5
MEDIUM = 20
LARGE = 60
LONG = 600


def seconds_for(instance: Instance) -> int:
    count = len(instance.problem.departments)
    return SMALL if count <= 30 else MEDIUM if count <= 70 else LARGE


def records(harness: Harness) -> None:
    gaps: defaultdict[float, list[float]] = defaultdict(list)
    header("File", "Departments", "Limit, s", "Best known", "Median gap, %", "Worst, %", "Time to best, s", "M steps/s")
    for instance in instances(harness.data / "benchmarks"):
        name = f"{instance.family}/{instance.name}"
        seconds = harness.limit(seconds_for(instance))
        if not harness.wants(name):
            continue
        enough = instance.best_known if harness.stop_at_best else -np.inf
        results = [harness.optimize_until(instance.problem, seconds, seed, enough) for seed in harness.seeds]
        found = [percent_over(least_cost(result), instance.best_known) for result in results]
        gaps[seconds].append(median(found))
        row(
            *(name, len(instance.problem.departments), seconds, f"{instance.best_known:,.10g}"),
            *(f"{median(found):.4f}", f"{max(found):.4f}", f"{median(map(_time_to_best, results)):.2f}"),
            f"{median(map(steps_per_second, results)) / 1e6:.1f}",
        )
        if min(found) < 0:
            harness.keep_front(f"{instance.family}-{instance.name}", min(results, key=least_cost).front)
    _summarise(gaps)


def beyond_records(harness: Harness) -> None:
    """One long run of each file of 40 departments or more, which does not stop at the best known value."""
    header("File", "Limit, s", "Best known", "Found", "Gap, %", "Time to best, s")
    for instance in instances(harness.data / "benchmarks"):
        name = f"{instance.family}/{instance.name}"
        seconds = harness.limit(LONG)
        if len(instance.problem.departments) >= 40 and harness.wants(name):
            result = harness.optimize(instance.problem, seconds, harness.seeds[0], objectives=COST)
            gap = percent_over(cost := least_cost(result), instance.best_known)
            row(
                name,
                seconds,
                f"{instance.best_known:,.10g}",
                f"{cost:,.10g}",
                f"{gap:.4f}",
                f"{_time_to_best(result):.0f}",
            )
            if gap < 0:
                harness.keep_front(f"{instance.family}-{instance.name}", result.front)


def _time_to_best(result: OptimizeResponse) -> float:
    reached = least_cost(result) * (1 + 1e-9)
    times = (step.elapsed_seconds for step in result.statistics.history if step.best.handling_cost <= reached)
    return next(times, result.statistics.elapsed_seconds)


def _summarise(gaps: dict[float, list[float]]) -> None:
    header("Limit, s", "Reached (target: all)", "Worst gap, %", "")
    for seconds, found in sorted(gaps.items()):
        reached = sum(gap <= 0 for gap in found)
        row(seconds, f"{reached} of {len(found)}", f"{max(found):.4f}", verdict(reached == len(found)))


def fronts(harness: Harness) -> None:
    header("File", "Limit, s", "Published", "Returned", "Better", "Median hypervolume, %", "Worst, %", "Target", "")
    for instance in front_instances(harness.data / "benchmarks"):
        if not harness.wants(instance.name):
            continue
        seconds = harness.limit(10 if len(instance.problem.departments) <= 30 else 60)
        published = instance.front * (1, -1)
        reference = published.max(axis=0) + 0.1 * np.ptp(published, axis=0)
        results = harness.each_seed(instance.problem, seconds, objectives=["handling-cost", "closeness"])
        whole = moocore.hypervolume(published, ref=reference)
        shares = [100 * moocore.hypervolume(_minimised(r.front), ref=reference) / whole for r in results]
        better = [[one for one in result.front if _beats_one_of(one, published)] for result in results]
        if any(better):
            harness.keep_front(f"two-objective-{instance.name}", max(better, key=len))
        row(
            *(instance.name, seconds, len(published), median(len(result.front) for result in results)),
            median(map(len, better)),
            *(f"{median(shares):.2f}", f"{min(shares):.2f}", 99.5, verdict(median(shares) >= 99.5)),
        )


def _minimised(front: Iterable[Solution]) -> Floats:
    """Cost and negated closeness, the form of the published points."""
    return values(front)[:, :2] * (1, -1)


def _beats_one_of(solution: Solution, published: Floats) -> bool:
    """Whether it dominates a published point by more than rounding."""
    margins = published - _minimised([solution])
    return bool(((margins > -1e-6).all(axis=1) & (margins > 1e-6).any(axis=1)).any())
