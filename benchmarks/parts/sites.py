"""Real halls and running plants: cost along aisles, repairs, and what a few moves can save."""

import random
import time
from itertools import combinations, permutations

import numpy as np

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row
from benchmarks.instances import instances
from benchmarks.parts.plants import shared_plant
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import METRIC_RECTILINEAR, Problem
from hallplan_client import example, read_layout

_COST_AND_MOVES = ["handling-cost", "moves"]
#: What exchanging machines of equal size reaches with 2, 4, 6, 8 and 10 moves.
EXCHANGES = {
    "site-42": (428_192.0, 401_047.9, 384_693.0, 371_875.4, 357_944.8),
    "site-113": (1_585_585.4, 1_551_773.2, 1_520_834.1, 1_490_255.7, 1_450_637.1),
}


def sites(harness: Harness) -> None:
    header("Site", "Limit, s", "Searched", "Median cost", "Against annealed exchanges, %", "First valid, s")
    for name in EXCHANGES:
        if not harness.wants(name):
            continue
        seconds = harness.limit(10)
        problem, bare, straight = (shared_plant(harness, name) for _ in range(3))
        swapped = read_layout(harness.data / "plants" / f"{name}.swapped.layout.json", problem)[0]
        exchanged = harness.client.validate(problem, swapped).objectives.handling_cost
        bare.ClearField("current_layout")
        # A weightless twin of each flow keeps the access rule, so that only the measure differs.
        for flow in problem.flows:
            straight.flows.add(source=flow.source, target=flow.target, quantity=1, unit_cost=0)
        for flow in straight.flows[: len(problem.flows)]:
            flow.metric = METRIC_RECTILINEAR
        for how, variant in (
            ("with the current layout", problem),
            ("without", bare),
            ("by straight distances", straight),
        ):
            results = harness.each_seed(variant, seconds, objectives=COST)
            cost = median(
                harness.client.validate(problem, one.front[0].layout).objectives.handling_cost for one in results
            )
            first = max(result.statistics.history[0].elapsed_seconds for result in results)
            row(name, seconds, how, f"{cost:,.0f}", f"{percent_over(cost, exchanged):+.1f}", f"{first:.2f}")


def site_repairs(harness: Harness) -> None:
    header("Site", "Seed", "Five machines dragged, m", "Repair moves, m", "Time, s", "")
    for name in filter(harness.wants, EXCHANGES):
        for seed in harness.seeds:
            problem = shared_plant(harness, name)
            rng = random.Random(seed)
            dragged = 0.0
            for department in problem.departments:
                department.move_cost = 1
            for placement in rng.sample(list(problem.current_layout.placements), 5):
                dx, dy = rng.uniform(-4, 4), rng.uniform(-4, 4)
                placement.x = placement.x + dx
                placement.y = placement.y + dy
                dragged = dragged + abs(dx) + abs(dy)
            started = time.monotonic()
            repair = harness.client.repair(problem, problem.current_layout, time_limit=10)
            seconds = time.monotonic() - started
            harness.recheck(
                problem, OptimizeResponse(front=[{"layout": repair.layout, "objectives": repair.objectives}])
            )
            row(name, seed, f"{dragged:.1f}", f"{repair.displacement:.1f}", f"{seconds:.1f}", repair.termination.detail)


def _within(result: OptimizeResponse, moves: int) -> float:
    return min(one.objectives.handling_cost for one in result.front if one.objectives.moves <= moves)


def few_moves(harness: Harness) -> None:
    header("Plant", "Limit, s", "Moves", "Cost", "Saving, %", "Saving by exchanges, %")
    for name, seconds in (("site-42", 10), ("site-113", 30), ("plant-200", 10)):
        if harness.wants(name):
            seconds = harness.limit(seconds)
            results = harness.each_seed(
                shared_plant(harness, name), seconds, objectives=_COST_AND_MOVES, limits={"moves": 10}
            )
            current = results[0].current.handling_cost
            for place, moves in enumerate(range(2, 11, 2)):
                cost = median(_within(result, moves) for result in results)
                known = f"{-percent_over(EXCHANGES[name][place], current):.1f}" if name in EXCHANGES else ""
                row(name, seconds, moves, f"{cost:,.0f}", f"{-percent_over(cost, current):.1f}", known)


def enumeration(harness: Harness) -> None:
    """The machines of these files fill a grid, so the layouts within k moves are the permutations of k of them."""
    header("File", "Runs", "Equal to enumeration within 2 moves", "3 moves", "4 moves")
    for instance in instances(harness.data / "benchmarks"):
        if not (instance.name.startswith("nug") and harness.wants(instance.name)):
            continue
        problem = instance.problem
        equal = np.zeros(3, dtype=int)
        for seed in harness.seeds:
            count = len(problem.departments)
            columns = int(problem.hall.length)
            cells = np.random.default_rng(seed).permutation(
                [(at % columns + 0.5, at // columns + 0.5) for at in range(count)]
            )
            problem.ClearField("current_layout")
            for department, (x, y) in zip(problem.departments, cells, strict=True):
                problem.current_layout.placements.add(id=department.id, x=x, y=y)
            result = harness.optimize(problem, harness.limit(5), seed, objectives=_COST_AND_MOVES, limits={"moves": 4})
            equal += [abs(_within(result, moves) - _enumerated(problem, cells, moves)) < 1e-6 for moves in (2, 3, 4)]
        row(instance.name, len(harness.seeds), *equal)


def _enumerated(problem: Problem, cells: np.ndarray, moves: int) -> float:
    source, target, quantity = np.array(
        [(int(f.source) - 1, int(f.target) - 1, f.quantity) for f in problem.flows], dtype=int
    ).T
    distances = np.abs(cells[:, None] - cells).sum(axis=2)
    least = np.inf
    chosen = np.array(list(combinations(range(len(cells)), moves)))
    for order in permutations(range(moves)):
        places = np.tile(np.arange(len(cells), dtype=np.int16), (len(chosen), 1))
        np.put_along_axis(places, chosen, chosen[:, order], axis=1)
        least = min(least, (distances.astype(np.float32)[places[:, source], places[:, target]] @ quantity).min())
    return float(least)


def area_limit(harness: Harness) -> None:
    header("KF's area, at most", "Cost under the limit", "Best of an unlimited front that keeps it")
    fronts = [result.front for result in harness.each_seed(example("kf"), harness.limit(10))]
    for most in (9_750, 10_000):
        limited = harness.each_seed(example("kf"), harness.limit(10), objectives=COST, limits={"envelope-area": most})
        kept = (
            [one.objectives.handling_cost for one in front if one.objectives.envelope_area <= most] for front in fronts
        )
        row(
            f"{most:,}",
            f"{median(map(least_cost, limited)):,.0f}",
            f"{median(min(costs, default=np.inf) for costs in kept):,.0f}",
        )
