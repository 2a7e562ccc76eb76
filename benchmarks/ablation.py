"""What each part of the hybrid adds. The switches are not on the wire, so this calls the solver itself."""

from dataclasses import replace

import numpy as np

from benchmarks.harness import Harness, header, kf_hypervolume, median, row
from benchmarks.plants import shared_plant
from hallplan_client import example
from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options, Parts
from hallplan_hybrid.model.problem import Arrangement, Problem
from hallplan_hybrid.optimize import optimize
from hallplan_hybrid.search.compile import compile_kernels
from hallplan_server.convert import problem_from_message

_SECONDS = 4
_VARIANTS = {
    "everything": Parts(),
    "no SLP seeding": Parts(slp_seeding=False),
    "fixed rates": Parts(adaptive_rates=False),
    "descent in place of annealing": Parts(annealing=False),
    "no CP-SAT": Parts(exact=False),
}


def ablation(harness: Harness) -> None:
    compile_kernels()
    kf = problem_from_message(example("kf"))
    small, large = (problem_from_message(shared_plant(harness, name)) for name in ("plant-20", "plant-60"))
    costed = (replace(large, current_layout=None), replace(small, arrangement=Arrangement.FREE))

    def fronts(problem: Problem, options: Options) -> list[Floats]:
        results = (optimize(problem, replace(options, seed=seed), Budget.of(_SECONDS)) for seed in harness.seeds)
        return [np.array([solution.objectives for solution in result.front]) for result in results]

    header(f"In {_SECONDS} s", "KF hypervolume", "plant-60 cost", "plant-20 cost, free arrangement")
    for name, parts in _VARIANTS.items():
        volume = median(map(kf_hypervolume, fronts(kf, Options(parts=parts))))
        cost_alone = Options(objectives=(Objective.HANDLING_COST,), parts=parts)
        costs = (median(front[0, 0] for front in fronts(problem, cost_alone)) for problem in costed)
        row(name, f"{volume:.4f}", *(f"{cost:,.0f}" for cost in costs))
