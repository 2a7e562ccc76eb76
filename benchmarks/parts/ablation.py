"""What each part of the hybrid adds. The switches are not on the wire, so this calls the solver itself.

Runs have work limits, so a table can be repeated exactly, but for its processor times.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from benchmarks.harness import Harness, header, kf_hypervolume, row
from benchmarks.instances import instances
from benchmarks.parts.plants import shared_plant
from hallplan_client import example
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Optimization, Options, Parts
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.optimize import optimize
from hallplan_hybrid.search.compile import compile_kernels
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_server.messages.convert import problem_from_message

_COST = (Objective.HANDLING_COST,)


class _InTurn:
    """Runs the islands on one core, so that processor time is work and not waiting."""

    slots = 2
    latency = 0.0

    def map(self, step, shared, work, interrupted, repeatable):
        return [step(shared, state, task, interrupted) for state, task in work]


@dataclass(frozen=True)
class _Case:
    name: str
    problem: Problem
    options: Options
    #: Lower is better.
    loss: Callable[[Optimization], float]

    def measure(self, parts: Parts, seeds: Sequence[int]) -> tuple[np.ndarray, float, Counter[str]]:
        """The loss for each seed, the processor time, and how often each part ran."""
        started = time.process_time()
        options = replace(self.options, parts=replace(parts, cp_sat=False))
        results = [
            optimize(self.problem, replace(options, seed=seed), Budget.of(3600), None, _InTurn()) for seed in seeds
        ]
        counts = sum((Counter(result.counts) for result in results), Counter[str]())
        return np.array([self.loss(result) for result in results]), time.process_time() - started, counts


def _cases(harness: Harness) -> list[_Case]:
    def cost(result: Optimization) -> float:
        return result.front[0].objectives.handling_cost

    def lost_volume(result: Optimization) -> float:
        return -kf_hypervolume(np.array([solution.objectives[:3] for solution in result.front]))

    plant = replace(problem_from_message(shared_plant(harness, "plant-60")), current_layout=None)
    corridor = next(one.problem for one in instances(harness.data / "benchmarks") if one.name == "P30_32")
    return [
        _Case("KF", problem_from_message(example("kf")), Options(max_generations=30), lost_volume),
        _Case("plant-60", plant, Options(objectives=_COST, max_generations=60), cost),
        _Case("P30_32", problem_from_message(corridor), Options(objectives=_COST, max_generations=40), cost),
    ]


def ablation(harness: Harness) -> None:
    compile_kernels([KernelSet.ROWS])
    for case in (case for case in _cases(harness) if harness.wants(case.name)):
        whole, seconds, counts = case.measure(Parts(), harness.seeds)
        print(f"\n{case.name}: mean {abs(whole.mean()):.6g}, {seconds / len(whole):.1f} s of processor time for a run")
        header("Without", "Times it runs", "Worse by, %", "95% interval", "Processor time")
        for part in (field.name for field in fields(Parts) if field.name != "cp_sat"):
            if not counts[part]:
                row(part, 0, "", "", "")
                continue
            losses, spent, _ = case.measure(Parts(**{part: False}), harness.seeds)
            scale = 100 / abs(whole.mean())
            error = 2.1 * np.sqrt((losses.var(ddof=1) + whole.var(ddof=1)) / len(whole)) * scale
            worse = (losses.mean() - whole.mean()) * scale
            row(part, f"{counts[part] / len(whole):,.0f}", f"{worse:+.3f}", f"±{error:.3f}", f"{spent / seconds:.2f}")
