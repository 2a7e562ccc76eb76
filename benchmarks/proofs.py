"""What the exact layer proves, each figure beside its target: python -m benchmarks.proofs DATA [PART ...]"""

import argparse
import csv
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from google.protobuf.json_format import MessageToJson

from benchmarks.harness import COST, header, row, verdict
from benchmarks.instances import Instance, instances
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.termination_pb2 import REASON_INFEASIBLE, REASON_OPTIMAL
from hallplan_client import Client, example, read_layout, read_problem

#: Each plant's time limit, and how far its machines were dragged.
_BROKEN = {"plant-20": (2, 15.3), "plant-60": (10, 31.2), "plant-200": (30, 95.7)}
#: The cost bound that each plant should reach.
_PLANT_BOUNDS = {"plant-20": 3_112, "plant-60": 11_520}
_CORRIDORS = ("single-row", "double-row", "double-row-clearance")


@dataclass(frozen=True)
class Runner:
    client: Client
    data: Path
    checker: Path | None
    #: Seconds for each file whose bound is held against its best known value.
    seconds: float
    #: The fewest and the most departments of the row files that are run.
    sizes: tuple[int, int]
    #: The longest that a call may take, whatever its usual limit.
    most_seconds: float

    def instances(self) -> list[Instance]:
        found = instances(self.data / "benchmarks")
        return [one for one in found if self.sizes[0] <= len(one.problem.departments) <= self.sizes[1]]

    def ask(self, call: Callable[..., Any], problem: Problem, *arguments: Any, **options: Any) -> tuple[Any, float]:
        """The answer and the seconds that it took. Every layout in it is checked again."""
        options["time_limit"] = min(options["time_limit"], self.most_seconds)
        start = time.perf_counter()
        answer = call(problem, *arguments, **options)
        seconds = time.perf_counter() - start
        for holder in getattr(answer, "bounds", [answer]):
            if holder.HasField("layout"):
                self._recheck(problem, holder.layout)
        return answer, seconds

    def _recheck(self, problem: Problem, layout: Any) -> None:
        if not self.client.validate(problem, layout).valid:
            raise SystemExit(f"{problem.name}: an invalid layout came back")
        if self.checker:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "problem.json").write_text(MessageToJson(problem), encoding="utf-8")
                Path(folder, "layout.json").write_text(MessageToJson(layout), encoding="utf-8")
                command = [sys.executable, self.checker.resolve(), "problem.json", "layout.json"]
                subprocess.run(command, check=True, cwd=folder, stdout=subprocess.DEVNULL)


def diagnosis(runner: Runner) -> None:
    header("KF as published", "Answer", "Seconds", "Target", "")
    problem = example("kf-as-published")
    answer, seconds = runner.ask(runner.client.bounds, problem, objectives=COST, time_limit=5)
    refuted = answer.termination.reason == REASON_INFEASIBLE
    row("infeasible", "proved" if refuted else "not proved", f"{seconds:.1f}", "5 s", verdict(refuted and seconds <= 5))
    answer, seconds = runner.ask(runner.client.diagnose, problem, time_limit=30)
    for name, size, proved, target in (
        ("least depth", answer.min_hall_depth, answer.min_hall_depth_proved, 110.75),
        ("least length", answer.min_hall_length, answer.min_hall_length_proved, 123.4),
    ):
        met = proved and abs(size - target) < 1e-6 and seconds <= 30
        row(name, f"{size:g} m{', proved' * proved}", f"{seconds:.1f}", f"{target} m in 30 s", verdict(met))
    minimal = answer.conflicts_minimal
    row("conflict", "minimal" if minimal else "not proved minimal", f"{seconds:.1f}", "minimal", verdict(minimal))


def kf(runner: Runner) -> None:
    header("KF deep hall, 60 s each", "Bound", "Best", "Seconds", "Target", "")
    targets: dict[str, tuple[str, Callable[[Any], bool]]] = {
        "envelope-area": ("proved at 9,717.78", lambda one: one.gap == 0 and abs(one.bound - 9717.78) < 0.005),
        "handling-cost": ("at least 46,000", lambda one: one.bound >= 46_000),
        "closeness": ("at most 124", lambda one: one.bound <= 124 + 1e-9),
    }
    for objective, (target, meets) in targets.items():
        answer, seconds = runner.ask(runner.client.bounds, example("kf"), objectives=[objective], time_limit=60)
        [bound] = answer.bounds
        row(objective, f"{bound.bound:,.2f}", f"{bound.best:,.2f}", f"{seconds:.1f}", target, verdict(meets(bound)))


def optima(runner: Runner) -> None:
    header("File, 60 s each", "Departments", "Published", "Bound", "Best", "Seconds", "Proved, if up to 10")
    for instance in runner.instances():
        count = len(instance.problem.departments)
        if instance.family in _CORRIDORS and count <= (20 if instance.family == "single-row" else 15):
            answer, seconds = runner.ask(runner.client.bounds, instance.problem, objectives=COST, time_limit=60)
            [bound] = answer.bounds
            proved = answer.termination.reason == REASON_OPTIMAL and abs(bound.best - instance.best_known) < 1e-6
            figures = (f"{value:,.1f}" for value in (instance.best_known, bound.bound, bound.best))
            status = verdict(proved) if count <= 10 else "proved" * proved
            row(f"{instance.family}/{instance.name}", count, *figures, f"{seconds:.1f}", status)


def soundness(runner: Runner) -> None:
    header(f"File, {runner.seconds:g} s each", "Best known", "Bound", "Share", "Not above", "Half, if up to 70")
    for instance in runner.instances():
        answer, _ = runner.ask(runner.client.bounds, instance.problem, objectives=COST, time_limit=runner.seconds)
        bound = answer.bounds[0].bound
        best = instance.best_known
        strong = verdict(bound >= best / 2) if len(instance.problem.departments) <= 70 else ""
        figures = f"{best:,.1f}", f"{bound:,.1f}", f"{bound / best:.0%}"
        row(f"{instance.family}/{instance.name}", *figures, verdict(bound <= best * (1 + 1e-9)), strong)


def free_soundness(runner: Runner) -> None:
    header(f"File, {runner.seconds:g} s each", "Listed", "Bound", "Share", "Not above")
    folder = runner.data / "benchmarks"
    for line in csv.DictReader((folder / "free-values.csv").read_text(encoding="utf-8").splitlines()):
        problem = read_problem(folder / line["file"])[0]
        listed = float(line["best_known"])
        answer, _ = runner.ask(runner.client.bounds, problem, objectives=COST, time_limit=runner.seconds)
        # A file that is called infeasible has no bound, and fails.
        bound = answer.bounds[0].bound if answer.bounds else float("inf")
        row(line["file"], f"{listed:,.2f}", f"{bound:,.2f}", f"{bound / listed:.0%}", verdict(bound <= listed))


def repairs(runner: Runner) -> None:
    header("Broken layout", "Moved, m", "Proved least", "Seconds", "Target", "")
    for name, (limit, dragged) in _BROKEN.items():
        problem = read_problem(runner.data / "plants" / f"{name}.json")[0]
        broken = read_layout(runner.data / "plants" / f"{name}.broken.layout.json", problem)[0]
        # The current layout is the one before the dragging, which would give the answer away.
        problem.ClearField("current_layout")
        answer, seconds = runner.ask(runner.client.repair, problem, broken, time_limit=limit)
        met = answer.HasField("layout") and answer.displacement <= dragged + 1e-6 and seconds <= limit
        proved = "yes" if answer.termination.reason == REASON_OPTIMAL else "no"
        row(name, f"{answer.displacement:.1f}", proved, f"{seconds:.1f}", f"{dragged} m in {limit} s", verdict(met))


def plants(runner: Runner) -> None:
    header("Plant, 30 s", "Cost bound / best", "Closeness bound / best", "Area bound / best", "Cost target", "")
    for name in _BROKEN:
        problem = read_problem(runner.data / "plants" / f"{name}.json")[0]
        answer, _ = runner.ask(runner.client.bounds, problem, time_limit=30)
        target = _PLANT_BOUNDS.get(name)
        status = (f"{target:,}", verdict(answer.bounds[0].bound >= target)) if target else ("", "")
        row(name, *(f"{bound.bound:,.0f} / {bound.best:,.0f}" for bound in answer.bounds), *status)


def main() -> None:
    parts = {part.__name__: part for part in (diagnosis, kf, optima, repairs, plants, soundness, free_soundness)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds benchmarks/ and plants/")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--checker", type=Path, help="a Python script to run on PROBLEM.json LAYOUT.json")
    parser.add_argument("--seconds", type=float, default=10, help="for each file of the soundness parts (default 10)")
    sizes = "only the row files with so many departments"
    parser.add_argument("--sizes", type=int, nargs=2, default=(0, sys.maxsize), metavar=("FEWEST", "MOST"), help=sizes)
    parser.add_argument("--most-seconds", type=float, default=math.inf, help="cut every call to this")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with Client.local() as client:
        client.bounds(example("kf"), time_limit=0.5)
        for name in given.parts or parts:
            print(f"\n## {name}")
            parts[name](Runner(client, given.data, given.checker, given.seconds, given.sizes, given.most_seconds))


if __name__ == "__main__":
    main()
