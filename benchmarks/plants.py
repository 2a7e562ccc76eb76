"""Real-sized plants: how near a short run comes to a long one, a thousand machines, and the gain from a second core."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import psutil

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
        problem, bare = shared_plant(harness, name), shared_plant(harness, name)
        bare.ClearField("current_layout")
        # Long runs are dear, so only the smallest plant has one for each seed.
        seeds = harness.seeds if seconds <= 5 else harness.seeds[:1]
        long = min(least_cost(harness.optimize(problem, 10 * seconds, 100 + seed, objectives=COST)) for seed in seeds)
        for given, variant in (("given", problem), ("not given", bare)):
            results = harness.each_seed(variant, seconds, objectives=COST)
            cost = median(map(least_cost, results))
            first = max(result.statistics.history[0].elapsed_seconds for result in results)
            above = percent_over(cost, long)
            met = verdict(above <= allowed and first <= 2)
            row(name, given, seconds, f"{cost:,.0f}", f"{long:,.0f}", f"{above:.2f}", allowed, f"{first:.2f}", met)


def synthetic_plant(count: int, seed: int) -> Problem:
    """Machines with sparse routings, in a hall with columns, docks, zones, fixed machines and safety distances."""
    rng, length, depth = random.Random(seed), round(13.7 * count**0.5), round(9.2 * count**0.5)
    problem = Problem(name=f"{count} machines", hall={"length": length, "depth": depth, "margin": {"x": 1, "y": 1}})
    problem.clearance.x, problem.clearance.y, problem.handling.unit_cost, problem.handling.west = 1.5, 3, 0.02, 1.5
    problem.docks.add(id="receiving", y=depth / 2)
    problem.docks.add(id="shipping", x=length, y=depth / 4)
    columns = [(x, y) for x in range(18, length - 18, 18) for y in range(21, depth - 10, 21)]
    for x, y in columns:
        problem.keep_outs.add(id=f"column-{x}-{y}", area={"min_x": x, "min_y": y, "max_x": x + 0.6, "max_y": y + 0.6})
    for place in range(count):
        size = {"length": rng.randint(30, 140) / 10, "depth": rng.randint(30, 80) / 10}
        problem.departments.add(id=f"M{place + 1}", rotatable=rng.random() < 0.4, **size)
    special = rng.sample(list(problem.departments), count // 10)
    for machine, (x, y) in zip(special[::2], rng.sample(columns, len(special[::2])), strict=True):
        machine.fixed.x, machine.fixed.y = x + 9, y + 5.5
    for machine in special[1::2]:
        machine.zone.min_x = rng.choice((0, length / 2))
        machine.zone.max_x, machine.zone.max_y = machine.zone.min_x + length / 2, depth
    ids = [machine.id for machine in problem.departments]
    for _ in range(count // 2):
        route, quantity = ["receiving", *rng.sample(ids, rng.randint(3, 9)), "shipping"], rng.randint(20, 500)
        for source, target in pairwise(route):
            problem.flows.add(source=source, target=target, quantity=quantity)
    pairs = list(dict.fromkeys(tuple(sorted(rng.sample(ids, 2))) for _ in range(2 * count)))
    for a, b in pairs:
        problem.relationships.add(a=a, b=b, rating=rng.choice("AEEIIOOX"))
    for a, b in pairs[: count // 10]:
        problem.clearance.pairs.add(a=a, b=b, x=12, y=12)
    return problem


def large(harness: Harness) -> None:
    header("Seed", "Layouts", "Call, s (target 66)", "First valid, s", "Peak MB (target 1,000)", "Least cost", "")
    problem, done, peaks = synthetic_plant(1000, 0), threading.Event(), [0]

    def watch() -> None:
        # This process holds the client and the private server; its children are the workers.
        while not done.wait(0.25):
            processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
            peaks.append(sum(process.memory_info().rss for process in processes if process.is_running()))

    threading.Thread(target=watch, daemon=True).start()
    for seed in harness.seeds:
        started, peaks[:] = time.monotonic(), [0]
        result = harness.client.optimize(problem, time_limit=60, seed=seed)
        seconds, peak = time.monotonic() - started, max(peaks) / 1e6
        harness.recheck(problem, result)
        met = verdict(bool(result.front) and seconds <= 66 and peak <= 1000)
        first = result.statistics.history[0].elapsed_seconds
        row(seed, len(result.front), f"{seconds:.1f}", f"{first:.2f}", f"{peak:.0f}", f"{least_cost(result):,.0f}", met)
    done.set()


def scaling(harness: Harness) -> None:
    """Two one-island solves at once share nothing, so they show what the machine's second core can give at all."""
    header("Problem", "One island, M steps/s", "Two islands, times that", "Two separate solves", "Target", "")
    for name, problem in (("KF", example("kf")), ("plant-60", shared_plant(harness, "plant-60"))):
        rates = np.array([_rates(harness, problem, seed) for seed in harness.seeds])
        two, separate = np.median(rates[:, 1:] / rates[:, :1], axis=0)
        row(name, f"{np.median(rates[:, 0]) / 1e6:.2f}", f"{two:.2f}", f"{separate:.2f}", 1.8, verdict(two >= 1.8))


def _rates(harness: Harness, problem: Problem, seed: int) -> list[float]:
    def rate(islands: int) -> float:
        return steps_per_second(harness.client.optimize(problem, time_limit=4, seed=seed, islands=islands))

    with ThreadPoolExecutor(2) as pool:
        return [rate(1), rate(2), sum(pool.map(rate, (1, 1)))]
