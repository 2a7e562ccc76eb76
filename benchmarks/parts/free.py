"""The free arrangement: public files of areas and of rigid departments, and the plants beside their row layouts."""

import csv
from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row, values
from benchmarks.parts.plants import shared_plant
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, Problem
from hallplan_client import example, read_problem


def free_files(harness: Harness) -> Iterator[tuple[str, Problem, float, float]]:
    """Name, problem, listed value and time limit."""
    folder = harness.data / "benchmarks"
    for line in csv.DictReader((folder / "free-values.csv").read_text(encoding="utf-8").splitlines()):
        name = line["file"].removesuffix(".json")
        count = int(line["departments"])
        is_long = count > 30 or (count > 20 and name.startswith("unequal-area"))
        if harness.wants(name):
            seconds = 3 if count <= 12 else 30 if is_long else 10
            yield (
                name,
                read_problem(folder / line["file"])[0],
                float(line["best_known"]),
                harness.limit(seconds),
            )


def free(harness: Harness) -> None:
    header("File", "Departments", "Limit, s", "Listed value", "Median gap, %", "Best, %", "Worst, %")
    for name, problem, listed, seconds in free_files(harness):
        results = harness.each_seed(problem, seconds, objectives=COST)
        gaps = [percent_over(least_cost(result), listed) for result in results]
        row(
            name,
            len(problem.departments),
            seconds,
            f"{listed:,}",
            *(f"{gap:+.3f}" for gap in (median(gaps), min(gaps), max(gaps))),
        )
        # Listed values are rounded, and the proved ones hold to 0.01%.
        if min(gaps) < -0.01:
            harness.keep_front(name.replace("/", "-"), min(results, key=least_cost).front)


def arrangements(harness: Harness) -> None:
    """Hypervolume scales each objective to its range over both fronts, with the reference point a tenth beyond."""
    header("Plant", "Limit, s", "Cost in rows", "Cost, free", "Change, %", "Hypervolume, free over rows, %")
    for name in ("KF", "plant-20", "plant-60", "plant-200"):
        if not harness.wants(name):
            continue
        seconds = harness.limit(5)
        in_rows = example("kf") if name == "KF" else shared_plant(harness, name)
        loose = Problem()
        loose.CopyFrom(in_rows)
        loose.arrangement = ARRANGEMENT_FREE
        costs = [median(map(least_cost, harness.each_seed(one, seconds, objectives=COST))) for one in (in_rows, loose)]
        fronts = [
            [values(result.front) * (1, -1, 1) for result in harness.each_seed(one, seconds)]
            for one in (in_rows, loose)
        ]
        every = np.concatenate(fronts[0] + fronts[1])
        scaled = ([(front - every.min(axis=0)) / np.ptp(every, axis=0) for front in runs] for runs in fronts)
        volumes = [median(moocore.hypervolume(front, ref=1.1) for front in runs) for runs in scaled]
        row(
            name,
            seconds,
            *(f"{cost:,.0f}" for cost in costs),
            *(f"{percent_over(*pair[::-1]):+.1f}" for pair in (costs, volumes)),
        )
