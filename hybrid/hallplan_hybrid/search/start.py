"""Sets a search up as its plan says."""

from collections.abc import Iterable

import numpy as np

from hallplan_hybrid import slp
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import is_ruled_out
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import Algorithm, IslandExecutor, Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.aisle_design.mending import with_mended_aisles
from hallplan_hybrid.search.baselines.published import PublishedIsland
from hallplan_hybrid.search.corridor.encoding import CorridorEncoding
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.data.search_data import build_search_data
from hallplan_hybrid.search.engine.encoding import Encoding, GeneralEncoding
from hallplan_hybrid.search.engine.epoch import SearchContext, SearchPhase
from hallplan_hybrid.search.engine.island import HybridIsland
from hallplan_hybrid.search.engine.island_model import IslandModel
from hallplan_hybrid.search.kernels.records import SearchData
from hallplan_hybrid.search.lattice.encoding import LatticeEncoding
from hallplan_hybrid.search.plan import EncodingName, Phase, Plan, Structures, plan_request
from hallplan_hybrid.search.rows.encoding import RowEncoding
from hallplan_hybrid.search.threads import ThreadExecutor


def start_search(
    problem: Problem, options: Options, budget: Budget, executor: IslandExecutor | None = None
) -> IslandModel:
    """A search that is ready for its first epoch. Islands run on local threads unless an executor is given."""
    plan = plan_request(problem, options)
    numbering = Numbering(ProblemArrays(problem), options.starting_layouts)
    search = IslandModel(numbering, plan.searched, options, executor or ThreadExecutor())
    if numbering.columns and not is_ruled_out(problem):
        island = HybridIsland if options.algorithm is Algorithm.HYBRID else PublishedIsland
        search.populate(search_context(numbering, plan, options), island, _starts(problem, options), budget)
    else:
        search.admit([problem.pins])
    return search


def _starts(problem: Problem, options: Options) -> Iterable[Layout]:
    starts = [*filter(None, [problem.current_layout]), *options.starting_layouts]
    if not problem.aisle_design:
        return starts
    return (with_mended_aisles(problem, layout) for layout in starts)


def search_context(numbering: Numbering, plan: Plan, options: Options, chart: slp.Chart | None = None) -> SearchContext:
    """Builds the encodings of the plan's phases. Seeds follow `chart`, or else the default one."""
    problem = numbering.arrays.problem
    affinity = slp.affinity(problem, (chart or slp.chart(problem, slp.SlpSettings())).pairs)
    affinity = affinity[np.ix_(numbering.order, numbering.order)]
    data = build_search_data(numbering, plan.searched, options.limits)
    phases = []
    for phase in plan.phases:
        build = _row_encodings if EncodingName.ROWS in phase.encodings else _free_encodings
        if EncodingName.AISLE_DESIGN in phase.encodings:
            build = _design_encodings
        general, others = build(numbering, data, affinity, phase, plan.structures)
        phases.append(SearchPhase(phase.share, general, [general, *others], list(phase.encodings.values())))
    return SearchContext(phases, np.array(sorted(plan.searched)), options, numbering.columns)


def _row_encodings(
    numbering: Numbering, data: SearchData, affinity: Floats, phase: Phase, structures: Structures
) -> tuple[GeneralEncoding, list[Encoding]]:
    rows = RowEncoding(numbering.arrays, data, affinity, has_lattice=EncodingName.LATTICE in phase.encodings)
    if structures.corridor and EncodingName.CORRIDOR in phase.encodings:
        return rows, [CorridorEncoding(rows, structures.corridor)]
    if structures.lattice and EncodingName.LATTICE in phase.encodings:
        return rows, [LatticeEncoding(numbering, rows, structures.lattice)]
    return rows, []


def _free_encodings(
    numbering: Numbering, data: SearchData, affinity: Floats, phase: Phase, structures: Structures
) -> tuple[GeneralEncoding, list[Encoding]]:
    # Late, so that a row problem does not load them.
    from hallplan_hybrid.search.free.encoding import FreeEncoding
    from hallplan_hybrid.search.skyline.encoding import SkylineEncoding
    from hallplan_hybrid.search.slicing.encoding import SlicingEncoding

    leaves = structures.leaves
    has_frontage = EncodingName.FRONTAGE in phase.encodings
    data.hall.lists_breaches |= has_frontage
    free = FreeEncoding(numbering, data, affinity, leaves.fill if leaves else 0.0)
    if has_frontage:
        from hallplan_hybrid.search.frontage.encoding import FrontageEncoding

        return free, [FrontageEncoding(free, structures.lanes)]
    others: list[Encoding] = []
    if leaves and EncodingName.SLICING in phase.encodings:
        others.append(SlicingEncoding(free, leaves))
    if leaves and EncodingName.SKYLINE in phase.encodings:
        others.append(SkylineEncoding(free, leaves))
    return free, others


def _design_encodings(
    numbering: Numbering, data: SearchData, affinity: Floats, phase: Phase, structures: Structures
) -> tuple[GeneralEncoding, list[Encoding]]:
    # Late, so that no other problem loads it.
    from hallplan_hybrid.search.aisle_design.encoding import DesignEncoding

    data.hall.lists_breaches = 1
    design = DesignEncoding(numbering, data, affinity)
    return design, [design.along_roads()]
