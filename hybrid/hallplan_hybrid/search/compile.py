"""Compiles kernels, or loads them from the cache, by running each once."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numba
import numpy as np

from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, Options
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import (
    AisleDesign,
    Arrangement,
    Department,
    Flow,
    Hall,
    Handling,
    Metric,
    Problem,
    Scenario,
)
from hallplan_hybrid.search.cache import mark_compiled
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine import nsga
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation
from hallplan_hybrid.search.engine.encoding import AnnealingSettings
from hallplan_hybrid.search.engine.epoch import EpochRequest, Workspace
from hallplan_hybrid.search.engine.variation import children_of
from hallplan_hybrid.search.kernel_sets import EVERY_SET, PARTS, KernelSet
from hallplan_hybrid.search.kernels.records import GENES, Arc, Genome, Schedule
from hallplan_hybrid.search.kernels.runs import FROZEN, Batch, Run, start_descent
from hallplan_hybrid.search.kernels.scoring import score_moved
from hallplan_hybrid.search.periods.islands import Epoch
from hallplan_hybrid.search.periods.start import period_islands
from hallplan_hybrid.search.plan import EncodingName, plan_request
from hallplan_hybrid.search.rows.annealing import anneal
from hallplan_hybrid.search.rows.moves import rearrange
from hallplan_hybrid.search.rows.packing import decode
from hallplan_hybrid.search.rows.placement import place_exactly
from hallplan_hybrid.search.rows.slides import slide
from hallplan_hybrid.search.start import search_context, start_search

_PROBLEM = Problem(Hall(3, 2), tuple(Department(name, 1, 1) for name in "abcd"), flows=(Flow("a", "b", 1),))
_FREE = replace(_PROBLEM, arrangement=Arrangement.FREE)
_ROAD = replace(
    _FREE,
    hall=Hall(4, 2),
    aisles=(Aisle("road", Point(0, 0.5), Point(4, 0.5), 1),),
    handling=Handling(metric=Metric.AISLES, vehicle_width=1),
)
_DESIGN = replace(_ROAD, aisles=(), aisle_design=AisleDesign(1))
# Only a valid layout is pruned.
_DESIGNED = Layout(tuple(Placement(name, place + 0.5, 1.5) for place, name in enumerate("abcd")), _ROAD.aisles)
_CORRIDOR = replace(_PROBLEM, hall=Hall(4, 2), handling=Handling(north=0, south=0))
# Equal departments that fill a hall stand on a lattice.
_LATTICE = replace(_PROBLEM, hall=Hall(2, 2))
_FULL = replace(_LATTICE, arrangement=Arrangement.FREE)
_OPTIONS = Options(objectives=(Objective.HANDLING_COST,), max_generations=1, islands=1)


def compile_kernels(sets: Collection[KernelSet] = EVERY_SET) -> None:
    """Have these sets loaded in this process, and in the cache."""
    for kernels in KernelSet:
        if kernels in sets:
            _compile(kernels)
            mark_compiled(kernels.value)


def _compile(kernels: KernelSet) -> None:
    match kernels:
        case KernelSet.ROWS:
            _anneal(_PROBLEM, EncodingName.ROWS)
            _compile(KernelSet.BREEDING)
        case KernelSet.BREEDING:
            nsga.survive(np.eye(2), 1)
            genomes = np.zeros((1, GENES, 1))
            children_of(genomes, genomes, np.ones(1, np.int64), np.ones(1), np.ones(2), np.random.default_rng(0))
        case KernelSet.FREE:
            _anneal(_FREE, EncodingName.FREE)
        case KernelSet.FRONTAGE:
            _anneal(_ROAD, EncodingName.FRONTAGE)
        case KernelSet.AISLE_DESIGN:
            _anneal(_DESIGN, EncodingName.AISLE_DESIGN)
            _compile(KernelSet.AISLE_PRUNING)
        case KernelSet.AISLE_PRUNING:
            _workspace(_DESIGN).encoding.finished(Numbering(ProblemArrays(_DESIGN)).genome(_DESIGNED))
        case KernelSet.PERIODS:
            _anneal_stages(_ROAD, _DESIGNED.with_aisles(()))
        case KernelSet.TILED_PERIODS:
            _anneal_stages(_LATTICE, _DESIGNED.with_aisles(()))
        case KernelSet.SLICING:
            _anneal(_FULL, EncodingName.SLICING)
        case KernelSet.SKYLINE:
            _anneal(_FULL, EncodingName.SKYLINE, temperature=FROZEN)
        case KernelSet.LATTICE:
            _anneal(_LATTICE, EncodingName.LATTICE)
        case KernelSet.CORRIDOR:
            workspace, genome = _anneal(_CORRIDOR, EncodingName.CORRIDOR)
            workspace.decoders[EncodingName.CORRIDOR].improve(Schedule.new(), genome, 1)
        case KernelSet.GLOBAL_PLACEMENT:
            workspace = _workspace(_PROBLEM)
            workspace.encoding.seeder.placed(np.random.default_rng(0), workspace.data.hall.typical)
        case KernelSet.BASELINES:
            budget = Budget.of(3600)
            start_search(_PROBLEM, replace(_OPTIONS, algorithm=Algorithm.NSGA2), budget).advance(budget)
        case _:
            _compile_part(kernels)


def _compile_part(kernels: KernelSet) -> None:
    # Late, so that a row problem does not load the free encoding.
    from hallplan_hybrid.search.free import annealing as free_annealing
    from hallplan_hybrid.search.free.moves import move

    workspace = _workspace(_PROBLEM if kernels in PARTS[KernelSet.ROWS] else _FREE)
    data = workspace.data
    state = workspace.state
    schedule = Schedule.new()
    arcs = Arc.array(0)
    genome = workspace.encoding.seeder.shuffled(np.random.default_rng(0))
    match kernels:
        case KernelSet.ROW_LOADING | KernelSet.FREE_LOADING:
            workspace.decoder.load(genome)
        case KernelSet.ROW_MOVES:
            _compile_for(rearrange, data, state, 0)
            _compile_for(slide, data, state)
        case KernelSet.ROW_DECODING:
            _compile_for(score_moved, data, state)
            _compile_for(decode, data, state)
        case KernelSet.ROW_ANNEALING:
            batch = Batch(Run.array(1), genome[None], genome)
            _compile_for(anneal, data, state, schedule, workspace.archive, arcs, batch)
        case KernelSet.ROW_PLACEMENT:
            _compile_for(place_exactly, data, state, schedule, arcs)
        case KernelSet.FREE_MOVES:
            _compile_for(move, data, state, 0)
        case KernelSet.FREE_PLACEMENT:
            _compile_for(free_annealing.place_exactly, data, state, schedule, arcs)


def _compile_for(function: Callable[..., Any], *arguments: Any) -> None:
    """Compile an entry or a part for the types of these arguments, without running it."""
    if compile_signature := getattr(function, "compile", None):
        compile_signature(tuple(map(numba.typeof, arguments)))


def _workspace(problem: Problem) -> Workspace:
    """Of the problem's last phase."""
    context = search_context(Numbering(ProblemArrays(problem)), plan_request(problem, _OPTIONS), _OPTIONS)
    return Workspace(context, EpochRequest(0, 3600, len(context.phases) - 1), np.random.default_rng(0))


def _anneal(problem: Problem, encoding: EncodingName, temperature: float = 1.0) -> tuple[Workspace, Genome]:
    workspace = _workspace(problem)
    genome = workspace.encoding.seeder.shuffled(np.random.default_rng(0))
    run = AnnealingRun(
        genome, Scalarisation(), temperature, temperature, 1, AnnealingSettings(encoding, work_per_pair=1)
    )
    annealer = Annealer()
    annealer.resume(workspace, run)
    annealer.advance(workspace, run, 1)
    start_descent(workspace.data.hall, Schedule.new(), False)
    return workspace, genome


def _anneal_stages(problem: Problem, layout: Layout) -> None:
    periods = Periods(replace(problem, scenarios=(Scenario("only"),)))
    (island,) = period_islands(periods, (), [np.random.default_rng(0)])
    island.advance(Epoch((layout,), 1, 1), lambda: False)
