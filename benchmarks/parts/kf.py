"""The KF valve workshop: every algorithm at equal time, and against the published plans."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.harness import COST, Harness, header, kf_hypervolume, least_cost, median, row, values, verdict
from benchmarks.parts.baselines import pymoo_values
from hallplan_client import example
from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES

_PLANS = Path(__file__).parents[2] / "tests" / "data" / "published-plans.csv"


def kf(harness: Harness) -> None:
    problem = example("kf")
    plans = csv.DictReader(_PLANS.read_text(encoding="utf-8").splitlines())
    to_beat = np.array([(float(p["cost"]), -float(p["closeness"]), float(p["area"])) for p in plans]).min(axis=0)

    def report(method: str, seconds: float, fronts: list[Floats]) -> float:
        volumes = [kf_hypervolume(front) for front in fronts]
        beats = sum((front * (1, -1, 1) < to_beat).all(axis=1).any() for front in fronts)
        cheapest = median(front[:, 0].min(initial=np.inf) for front in fronts)
        spread = f"{min(volumes):.4f} to {max(volumes):.4f}"
        row(method, seconds, f"{median(volumes):.4f}", spread, f"{cheapest:,.0f}", f"{beats} of {len(fronts)}")
        return median(volumes)

    def ours(algorithm: str, seconds: float, seeds: Sequence[int] = harness.seeds) -> float:
        seconds = harness.limit(seconds)
        results = [harness.optimize(problem, seconds, seed, algorithm=algorithm) for seed in seeds]
        return report(algorithm, seconds, [values(result.front) for result in results])

    def pymoo(seconds: float, seeds: int) -> float:
        seconds = harness.limit(seconds)
        fronts = [pymoo_values(harness, problem, DEFAULT_OBJECTIVES, seconds, seed) for seed in harness.seeds[:seeds]]
        return report("pymoo NSGA-II", seconds, fronts)

    header("Method", "Limit, s", "Median hypervolume", "Range", "Least cost", "Runs that beat all eleven plans")
    full = ours("hybrid", 10)
    quick = ours("hybrid", 1, range(1, 3 * len(harness.seeds) + 1))
    if harness.wants("others"):
        ours("published", 10)
        ours("nsga2", 10)
        pymoo(10, len(harness.seeds))
        pymoo(60, 3)
    cost = median(least_cost(result) for result in harness.each_seed(problem, harness.limit(10), objectives=COST))
    header("Figure", "Measured", "Target", "")
    row("hypervolume in 10 s", f"{full:.4f}", 0.511, verdict(full >= 0.511))
    row("hypervolume in 1 s", f"{quick:.4f}", 0.505, verdict(quick >= 0.505))
    row("cost alone in 10 s", f"{cost:,.2f}", "57,400", verdict(cost <= 57_400))
