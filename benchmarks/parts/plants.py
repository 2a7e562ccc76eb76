"""Real-sized plants: how near a short run comes to a long one, and the gain from a second core."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row, steps_per_second, verdict
from hallplan.v1.problem_pb2 import Problem
from hallplan_client import example, read_problem

#: Name, seconds, and the percentage allowed above a run ten times as long.
_PLANTS = (("plant-20", 5, 1), ("plant-60", 20, 3), ("plant-200", 60, 5))


def shared_plant(harness: Harness, name: str) -> Problem:
    return read_problem(harness.data / "plants" / f"{name}.json")[0]


def plants(harness: Harness) -> None:
    header(
        "Plant",
        "Current layout",
        "Limit, s",
        "Median cost",
        "Long run",
        "Above it, %",
        "Target, %",
        "First valid, s",
        "",
    )
    for name, seconds, allowed in _PLANTS:
        if not harness.wants(name):
            continue
        problem = shared_plant(harness, name)
        bare = shared_plant(harness, name)
        bare.ClearField("current_layout")
        # Long runs are dear, so only the smallest plant has one for each seed.
        seeds = harness.seeds if seconds <= 5 else harness.seeds[:1]
        seconds = harness.limit(seconds)
        long = min(least_cost(harness.optimize(problem, 10 * seconds, 100 + seed, objectives=COST)) for seed in seeds)
        for given, variant in (("given", problem), ("not given", bare)):
            results = harness.each_seed(variant, seconds, objectives=COST)
            cost = median(map(least_cost, results))
            first = max(result.statistics.history[0].elapsed_seconds for result in results)
            above = percent_over(cost, long)
            met = verdict(above <= allowed and first <= 2)
            row(name, given, seconds, f"{cost:,.0f}", f"{long:,.0f}", f"{above:.2f}", allowed, f"{first:.2f}", met)


def scaling(harness: Harness) -> None:
    """Two one-island solves at once share nothing, so they show what the machine's second core can give at all."""
    header("Problem", "One island, M steps/s", "Two islands, times that", "Two separate solves", "Target", "")
    for name, problem in (("KF", example("kf")), ("plant-60", shared_plant(harness, "plant-60"))):
        rates = np.array([_rates(harness, problem, seed) for seed in harness.seeds])
        two, separate = np.median(rates[:, 1:] / rates[:, :1], axis=0)
        row(name, f"{np.median(rates[:, 0]) / 1e6:.2f}", f"{two:.2f}", f"{separate:.2f}", 1.85, verdict(two >= 1.85))


def _rates(harness: Harness, problem: Problem, seed: int) -> list[float]:
    def rate(islands: int) -> float:
        return steps_per_second(
            harness.client.optimize(problem, time_limit=harness.limit(4), seed=seed, islands=islands)
        )

    with ThreadPoolExecutor(2) as pool:
        return [rate(1), rate(2), sum(pool.map(rate, (1, 1)))]
