"""Compiles kernels, or loads them from the cache, by running each once."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, Options
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Handling, Problem
from hallplan_hybrid.search.cache import mark_compiled
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine import nsga
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation
from hallplan_hybrid.search.engine.encoding import Method
from hallplan_hybrid.search.engine.epoch import EpochRequest, Workspace
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_hybrid.search.kernels.spin_lock import holding
from hallplan_hybrid.search.start import search_context, start_search

# Equal departments that fill a hall stand on a lattice.
_PROBLEM = Problem(Hall(2, 2), tuple(Department(name, 1, 1) for name in "abcd"), flows=(Flow("a", "b", 1),))
_CORRIDOR = replace(_PROBLEM, hall=Hall(4, 2), handling=Handling(north=0, south=0))
_OPTIONS = Options(objectives=(Objective.HANDLING_COST,), max_generations=1, islands=1)


def compile_kernels(sets: Iterable[KernelSet] = tuple(KernelSet)) -> None:
    for kernels in sets:
        if kernels is KernelSet.BASELINES:
            start_search(_PROBLEM, replace(_OPTIONS, algorithm=Algorithm.NSGA2), budget := Budget.of(3600)).advance(
                budget
            )
        elif kernels is KernelSet.FREE:
            _anneal(replace(_PROBLEM, arrangement=Arrangement.FREE))
        elif kernels is KernelSet.ORDERING:
            workspace = _workspace(_PROBLEM)
            with holding(workspace.lock):
                workspace.encoding.seeder.placed(
                    np.random.default_rng(0), workspace.data.hall["typical"], workspace.lock
                )
        elif kernels is KernelSet.CORRIDOR:
            _anneal(_CORRIDOR)
        else:
            _anneal(_PROBLEM)
        mark_compiled(kernels.value)


def _workspace(problem: Problem) -> Workspace:
    context = search_context(Numbering(ProblemArrays(problem)), _OPTIONS.objectives, _OPTIONS)
    return Workspace(context, EpochRequest(0, 3600, len(context.encodings) - 1), np.random.default_rng(0))


def _anneal(problem: Problem) -> None:
    workspace, annealer, rng = _workspace(problem), Annealer(), np.random.default_rng(0)
    with holding(workspace.lock):
        for fast_path in (False, True):
            run = AnnealingRun(
                workspace.encoding.seeder.shuffled(rng), Scalarisation(), 1, 1, 1, Method(1, fast_path=fast_path)
            )
            annealer.resume(workspace, run)
            annealer.advance(workspace, run, 1)
        annealer.place(workspace, run.genome, 1)
    nsga.survive(np.eye(2), 1)
