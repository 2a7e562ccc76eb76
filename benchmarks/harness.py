"""Runs problems through the public client, and checks again every layout that comes back."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from google.protobuf.json_format import MessageToDict, MessageToJson
from google.protobuf.message import Message

from hallplan.v1.optimization_pb2 import OptimizeResponse, Solution
from hallplan.v1.problem_pb2 import Problem
from hallplan_client import Client
from hallplan_hybrid.model.arrays import Floats

COST = ["handling-cost"]
# KF's hypervolume scales each objective from the first of these to the second.
_KF_BEST, _KF_WORST = np.array([50_000, 125, 9_000]), np.array([130_000, 90, 12_000])


@dataclass(frozen=True)
class Harness:
    client: Client
    #: The folder that holds benchmarks/ and plants/.
    data: Path
    seeds: Sequence[int]
    #: Parts of names; only matching files are run.
    only: Sequence[str]
    #: An outside program, run as `python CHECKER PROBLEM.json ANSWER.json`, that must accept every answer.
    checker: Path | None
    #: Where layouts that beat a published value are saved.
    keep: Path
    #: Whether a run ends once it has the best known value.
    stop_at_best: bool
    #: The longest that a run may take, whatever its usual limit.
    most_seconds: float

    def limit(self, seconds: float) -> float:
        return min(seconds, self.most_seconds)

    def wants(self, name: str) -> bool:
        return not self.only or any(part in name for part in self.only)

    def optimize(self, problem: Problem, seconds: float, seed: int, **options: Any) -> OptimizeResponse:
        result = self.client.optimize(problem, time_limit=seconds, seed=seed, **options)
        self.recheck(problem, result)
        return result

    def optimize_until(self, problem: Problem, seconds: float, seed: int, cost: float) -> OptimizeResponse:
        """Cost alone, cut short at the first snapshot that is as cheap as that."""
        result = OptimizeResponse()
        with closing(self.client.stream_optimize(problem, time_limit=seconds, seed=seed, objectives=COST)) as events:
            for event in events:
                if event.HasField("result"):
                    result = event.result
                elif event.HasField("snapshot") and event.snapshot.front[0].objectives.handling_cost <= cost * (
                    1 + 1e-9
                ):
                    result.front.extend(event.snapshot.front)
                    break
                elif event.progress.HasField("best"):
                    run = result.statistics
                    run.history.append(event.progress)
                    run.steps = event.progress.steps
                    run.elapsed_seconds = event.progress.elapsed_seconds
        self.recheck(problem, result)
        return result

    def each_seed(self, problem: Problem, seconds: float, **options: Any) -> list[OptimizeResponse]:
        return [self.optimize(problem, seconds, seed, **options) for seed in self.seeds]

    def keep_front(self, name: str, front: Iterable[Solution]) -> None:
        """Saved as a front, a layout to a line, so that `hallplan validate` reads it."""
        self.keep.mkdir(parents=True, exist_ok=True)
        lines = ",\n".join(json.dumps(MessageToDict(solution), separators=(",", ":")) for solution in front)
        (self.keep / f"{name}.json").write_text(f'{{"front":[\n{lines}\n]}}\n', encoding="utf-8")

    def recheck(self, problem: Problem, result: OptimizeResponse) -> None:
        for solution in result.front:
            verdict = self.client.validate(problem, solution.layout)
            if not verdict.valid or verdict.objectives != solution.objectives:
                raise SystemExit(f"{problem.name}: layout {solution.id} does not hold: {verdict}")
        if result.front:
            self.referee(problem, result)

    def referee(self, problem: Problem, result: Message) -> None:
        if self.checker:
            with tempfile.TemporaryDirectory() as folder:
                files = [Path(folder, name) for name in ("problem.json", "answer.json")]
                for file, message in zip(files, (problem, result), strict=True):
                    file.write_text(MessageToJson(message), encoding="utf-8")
                subprocess.run([sys.executable, self.checker, *files], check=True, stdout=subprocess.DEVNULL)


def values(front: Iterable[Solution]) -> Floats:
    scores = (solution.objectives for solution in front)
    return np.array([(one.handling_cost, one.closeness, one.envelope_area) for one in scores]).reshape(-1, 3)


def least_cost(result: OptimizeResponse) -> float:
    return float(values(result.front)[:, 0].min(initial=np.inf))


def kf_hypervolume(points: Floats) -> float:
    return float(moocore.hypervolume((points - _KF_BEST) / (_KF_WORST - _KF_BEST), ref=[1, 1, 1])) if len(points) else 0


def percent_over(value: float, reference: float) -> float:
    return round(100 * (value / reference - 1), 7) + 0.0


def steps_per_second(result: OptimizeResponse) -> float:
    return result.statistics.steps / result.statistics.elapsed_seconds


def median(numbers: Iterable[float]) -> float:
    return statistics.median(numbers)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
