"""What the search is measured against: pymoo's NSGA-II with a compiled evaluator, and CP-SAT alone."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from benchmarks.harness import COST, Harness, header, least_cost, median, percent_over, row
from benchmarks.instances import instances
from benchmarks.parts.free import free_files
from benchmarks.parts.records import seconds_for
from hallplan.v1.problem_pb2 import Problem
from hallplan_hybrid import exact
from hallplan_hybrid.cores import usable_cores
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT, Objective
from hallplan_hybrid.model.optimization import Algorithm, Options
from hallplan_hybrid.search.baselines.permutation_decoder import Permutations, evaluate_permutations
from hallplan_hybrid.search.baselines.published import wrap_walls
from hallplan_hybrid.search.compile import compile_kernels
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine.epoch import EpochRequest, Workspace
from hallplan_hybrid.search.kernels.records import GENES
from hallplan_hybrid.search.plan import plan_request
from hallplan_hybrid.search.start import search_context
from hallplan_server.messages.convert import layout_to_message, problem_from_message


class _WrappedOrders(PymooProblem):
    """An order of the departments that wraps into rows, scored by the search's own kernel."""

    def __init__(self, problem: Problem, objectives: Sequence[Objective]) -> None:
        arrays = ProblemArrays(problem_from_message(problem))
        self.numbering = Numbering(arrays)
        self.objectives = list(objectives)
        options = Options(objectives=tuple(objectives), algorithm=Algorithm.NSGA2)
        context = search_context(self.numbering, plan_request(arrays.problem, options), options)
        self.workspace = Workspace(context, EpochRequest(0, 0), np.random.default_rng(0))
        self.walls = wrap_walls(self.workspace.data)
        data = self.workspace.data
        # In a hall long enough for one row, wrapping at the wall would never use the others.
        even = (len(arrays.movable) / data.own.max_rows + 0.5) * data.hall.spacing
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
            workspace.state,
            workspace.archive,
            self.walls,
            self.genome,
            permutations,
            np.ones(OBJECTIVE_COUNT),
            0,
        )
        out["F"] = permutations.values[:, self.objectives]


def _one_pymoo_run(problem: Problem, seconds: float, seed: int, objectives: Sequence[Objective]) -> list[Layout]:
    """The best of all the valid layouts that it evaluated, not only of its last population."""
    compile_kernels()
    orders = _WrappedOrders(problem, objectives)
    algorithm = NSGA2(100, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation())
    minimize(orders, algorithm, TimeBasedTermination(seconds), seed=seed)
    front = orders.workspace.archive
    return [orders.numbering.layout(genome) for genome in front.genomes[front.fresh]]


class _Bays(PymooProblem):
    """Random keys for a flexible bay structure, the usual genome for departments given by area. Keys order the
    departments, end bays and rotate rigid ones. The last says whether bays run along x or along y."""

    def __init__(self, problem: Problem) -> None:
        self.arrays = ProblemArrays(problem_from_message(problem))
        self.best: tuple[float, Layout] = (np.inf, EMPTY_LAYOUT)
        super().__init__(n_var=3 * self.arrays.count + 1, n_obj=1, n_ieq_constr=1, xl=0, xu=1)

    def _evaluate(self, keys: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        arrays = self.arrays
        member = np.arange(len(keys))[:, None]
        order, breaks, turns = keys[:, :-1].reshape(len(keys), 3, -1).transpose(1, 0, 2)
        order = order.argsort(axis=1)
        upright = keys[:, -1:] < 0.5
        bay = np.cumsum(breaks < arrays.count**-0.5, axis=1)
        in_bay = bay[:, :, None] == bay[:, None]
        length, depth = np.where(upright, arrays.high[0, ::-1], arrays.high[0]).T[..., None]
        rotated = arrays.rotatable[order] & (turns < 0.5)
        sides = np.where((rotated ^ upright)[..., None], arrays.size[order][..., ::-1], arrays.size[order])
        area = arrays.area[order]
        thickness = (in_bay @ area[..., None])[..., 0] / length + (in_bay * (sides[..., 1] * (area == 0))[:, None]).max(
            axis=2
        )
        along, across = np.where(area > 0, [area / thickness, thickness], sides.transpose(2, 0, 1))
        x = ((in_bay & np.tri(arrays.count, dtype=bool)) @ along[..., None])[..., 0] - along / 2
        y = np.cumsum(thickness * (np.diff(bay, axis=1, prepend=-1) > 0), axis=1) - thickness / 2
        broken = np.maximum(x + along / 2 - length, 0) + np.maximum(y + thickness / 2 - depth, 0)
        broken += np.maximum(arrays.shortest_side[order] - np.minimum(along, across), 0)
        back = order.argsort(axis=1)
        x, y, along, across = np.where(upright, [y, x, across, along], [x, y, along, across])[:, member, back]
        source, target = arrays.flow_ends.T
        cost = (np.abs(x[:, source] - x[:, target]) + np.abs(y[:, source] - y[:, target])) @ arrays.flow_weight
        out["F"] = cost
        out["G"] = broken.sum(axis=1) - 1e-7
        if (valid := np.where(out["G"] <= 0, cost, np.inf)).min() < self.best[0]:
            at = valid.argmin()
            size = np.column_stack([along[at], across[at]])
            self.best = valid[at], arrays.layout(x[at], y[at], rotated[at, back[at]], size=size)


def _one_free_pymoo_run(problem: Problem, seconds: float, seed: int) -> list[Layout]:
    """It assumes an empty hall and plain rectilinear flows, as the public files have."""
    bays = _Bays(problem)
    minimize(bays, GA(100), TimeBasedTermination(seconds), seed=seed)
    return [bays.best[1]]


def pymoo_values(
    harness: Harness, problem: Problem, objectives: Sequence[Objective], seconds: float, seed: int
) -> Floats:
    return _pooled(harness, problem, partial(_one_pymoo_run, objectives=objectives), seconds, seed)


def _pooled(harness: Harness, problem: Problem, run: Callable[..., list[Layout]], seconds: float, seed: int) -> Floats:
    """pymoo runs on one core, so it gets an independent run on each, and their layouts are pooled."""
    cores = usable_cores()
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        runs = [pool.submit(run, problem, seconds, seed * cores + core) for core in range(cores)]
        layouts = [layout for one in runs for layout in one.result()]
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
        name = f"{instance.family}/{instance.name}"
        seconds = harness.limit(seconds_for(instance))
        problem = instance.problem
        if not harness.wants(name):
            continue
        ours = [least_cost(result) for result in harness.each_seed(problem, seconds, objectives=COST)]
        pymoo = [pymoo_values(harness, problem, [Objective.HANDLING_COST], seconds, seed) for seed in harness.seeds]
        cp_sat = [_cp_sat_values(harness, problem, seconds, seed) for seed in harness.seeds]
        row(name, seconds, *_gaps(instance.best_known, ours, pymoo, cp_sat))


def _gaps(best_known: float, ours: list[float], *others: list[Floats]) -> list[str]:
    costs = [median(ours), *(median(found[:, 0].min(initial=np.inf) for found in runs) for runs in others)]
    return [f"{percent_over(cost, best_known):.2f}" if cost < np.inf else "none found" for cost in costs]


def free_baselines(harness: Harness) -> None:
    header("File", "Limit, s", "hallplan gap, %", "pymoo's GA, %", "CP-SAT alone, %")
    for name, problem, listed, seconds in free_files(harness):
        ours = [least_cost(result) for result in harness.each_seed(problem, seconds, objectives=COST)]
        pymoo = [_pooled(harness, problem, _one_free_pymoo_run, seconds, seed) for seed in harness.seeds]
        cp_sat = [_cp_sat_values(harness, problem, seconds, seed) for seed in harness.seeds]
        row(name, seconds, *_gaps(listed, ours, pymoo, cp_sat))
