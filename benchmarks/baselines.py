"""What the search is measured against: pymoo's NSGA-II with a compiled evaluator, and CP-SAT alone."""

import multiprocessing
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row
from benchmarks.instances import instances
from benchmarks.records import seconds_for
from hallplan.v1.problem_pb2 import Problem
from hallplan_hybrid import exact
from hallplan_hybrid.cores import usable_cores
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT, Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.search.baselines.permutation_decoder import Permutations, evaluate_permutations
from hallplan_hybrid.search.baselines.published import wrap_walls
from hallplan_hybrid.search.compile import compile_kernels
from hallplan_hybrid.search.engine.epoch import EpochRequest, Workspace
from hallplan_hybrid.search.kernels.records import GENES
from hallplan_hybrid.search.kernels.search_data import Numbering
from hallplan_hybrid.search.start import search_context
from hallplan_server.convert import layout_to_message, problem_from_message


class _WrappedOrders(PymooProblem):
    """An order of the departments that wraps into rows, scored by the search's own kernel."""

    def __init__(self, problem: Problem, objectives: Sequence[Objective]) -> None:
        arrays = ProblemArrays(problem_from_message(problem))
        self.numbering, self.objectives = Numbering(arrays), list(objectives)
        context = search_context(self.numbering, objectives, Options())
        self.workspace = Workspace(context, EpochRequest(0, 0), np.random.default_rng(0))
        self.walls, data = wrap_walls(self.workspace.data), self.workspace.data
        # In a hall long enough for one row, wrapping at the wall would never use the others.
        even = (len(arrays.movable) / data.rows["max_rows"] + 0.5) * data.hall["spacing"]
        if self.walls[1] - self.walls[0] > 1.5 * even:
            self.walls[1] = self.walls[0] + even
        self.genome = np.zeros((GENES, len(arrays.movable)))
        super().__init__(n_var=len(arrays.movable), n_obj=len(objectives), xl=0, xu=len(arrays.movable) - 1, vtype=int)

    def _evaluate(self, orders: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        permutations = Permutations(
            np.array(orders, dtype=np.int64), np.zeros(orders.shape), np.zeros((len(orders), OBJECTIVE_COUNT))
        )
        workspace = self.workspace
        evaluate_permutations(
            workspace.data,
            workspace.decoder.state,
            workspace.archive,
            self.walls,
            self.genome,
            permutations,
            np.ones(OBJECTIVE_COUNT),
            0,
        )
        out["F"] = permutations.values[:, self.objectives]


def _one_pymoo_run(problem: Problem, objectives: Sequence[Objective], seconds: float, seed: int) -> list[Layout]:
    """The best of all the valid layouts that it evaluated, not only of its last population."""
    compile_kernels()
    orders = _WrappedOrders(problem, objectives)
    algorithm = NSGA2(100, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation())
    minimize(orders, algorithm, TimeBasedTermination(seconds), seed=seed)
    front = orders.workspace.archive
    return [orders.numbering.layout(genome) for genome in front.genomes[front.fresh]]


def pymoo_values(
    harness: Harness, problem: Problem, objectives: Sequence[Objective], seconds: float, seed: int
) -> Floats:
    """pymoo runs on one core, so it gets an independent run on each, and their layouts are pooled."""
    cores = usable_cores()
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        runs = [pool.submit(_one_pymoo_run, problem, objectives, seconds, seed * cores + core) for core in range(cores)]
        layouts = [layout for run in runs for layout in run.result()]
    return _checked_values(harness, problem, layouts)


def _checked_values(harness: Harness, problem: Problem, layouts: Sequence[Layout]) -> Floats:
    verdicts = [harness.client.validate(problem, layout_to_message(layout)) for layout in layouts]
    scores = [verdict.objectives for verdict in verdicts if verdict.valid]
    return np.array([(one.handling_cost, one.closeness, one.envelope_area) for one in scores]).reshape(-1, 3)


def _cp_sat_values(harness: Harness, problem: Problem, seconds: float, seed: int) -> Floats:
    bound = exact.prove_bound(problem_from_message(problem), Objective.HANDLING_COST, Budget.of(seconds), seed=seed)
    return _checked_values(harness, problem, [bound.layout] if bound and bound.layout else [])


def baselines(harness: Harness) -> None:
    header("File", "Limit, s", "hallplan gap, %", "pymoo NSGA-II, %", "CP-SAT alone, %")
    for instance in instances(harness.data / "benchmarks"):
        name, seconds, problem = f"{instance.family}/{instance.name}", seconds_for(instance), instance.problem
        if not harness.wants(name):
            continue
        ours = [least_cost(result) for result in harness.each_seed(problem, seconds, objectives=COST)]
        pymoo = [pymoo_values(harness, problem, [Objective.HANDLING_COST], seconds, seed) for seed in harness.seeds]
        cp_sat = [_cp_sat_values(harness, problem, seconds, seed) for seed in harness.seeds]
        costs = [median(ours), *(median(found[:, 0].min(initial=np.inf) for found in runs) for runs in (pymoo, cp_sat))]
        gaps = (f"{percent_over(cost, instance.best_known):.2f}" if cost < np.inf else "none found" for cost in costs)
        row(name, seconds, *gaps)
