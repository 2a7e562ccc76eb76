"""Sets a search up: the objectives that can vary, the encodings that suit the problem, and their shares of the time."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid import slp
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, IslandExecutor, Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.baselines.published import PublishedIsland
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.data.search_data import build_search_data
from hallplan_hybrid.search.engine.encoding import Encoding
from hallplan_hybrid.search.engine.epoch import SearchContext
from hallplan_hybrid.search.engine.island import HybridIsland
from hallplan_hybrid.search.engine.island_model import IslandModel
from hallplan_hybrid.search.kernel_sets import KernelSet, kernel_sets
from hallplan_hybrid.search.rows.encoding import RowEncoding
from hallplan_hybrid.search.threads import ThreadExecutor

# Rows find a large plant's overall order sooner. Their share of the budget, by the number of movable departments.
# They also find the far ends of a front sooner, so the second set is for several objectives.
_SIZES = (30, 70, 200)
_ROW_SHARES = ((0.1, 0.15, 0.6), (0.4, 0.45, 0.9))
# Rows get nothing where departments given by area fill more of the hall than this: a slicing tree holds all bays.
_FULL_OF_AREAS = 0.8


def start_search(
    problem: Problem, options: Options, budget: Budget, executor: IslandExecutor | None = None
) -> IslandModel:
    arrays = ProblemArrays(problem)
    terms = {Objective.HANDLING_COST: len(arrays.flow_weight), Objective.CLOSENESS: len(arrays.relationship_value)}
    searched = [objective for objective in options.objectives if terms.get(objective, 1)] or [options.objectives[0]]
    search = IslandModel(Numbering(arrays), searched, options, executor or ThreadExecutor())
    if len(arrays.movable):
        island = HybridIsland if options.algorithm is Algorithm.HYBRID else PublishedIsland
        search.populate(search_context(search.numbering, searched, options), island, budget)
    else:
        search.admit([()])
    return search


def search_context(
    numbering: Numbering, searched: Sequence[Objective], options: Options, chart: slp.Chart | None = None
) -> SearchContext:
    arrays = numbering.arrays
    problem = numbering.arrays.problem
    affinity = slp.affinity(problem, (chart or slp.chart(problem, slp.SlpSettings())).pairs)
    affinity = affinity[np.ix_(numbering.order, numbering.order)]
    data = build_search_data(numbering, searched, options.limits)
    encodings: list[Encoding] = [RowEncoding(arrays, data, affinity)]
    scored = [*searched, *(limit.objective for limit in options.limits)]
    needed = kernel_sets(is_free=not arrays.in_rows, has_access_rule=bool(data.hall["has_access"]), objectives=scored)
    if KernelSet.FREE not in needed or options.algorithm is not Algorithm.HYBRID:
        return SearchContext(encodings, [1.0], np.array(sorted(searched)), options)
    from hallplan_hybrid.search.free.encoding import FreeEncoding  # Late, so that a row problem does not load it.

    free = FreeEncoding(numbering, data, affinity)
    count = len(arrays.movable)
    share = float(np.interp(count, _SIZES, _ROW_SHARES[len(searched) > 1]))
    stays_near = data.hall["relocates"] and (len(searched) == 1 or data.hall["has_limits"])
    if stays_near or (
        not arrays.in_rows
        and (data.hall["has_access"] or (data.hall["has_areas"] and free.slicing.fill > _FULL_OF_AREAS))
    ):
        share = 0.0
    return SearchContext([*encodings, free], [share, 1 - share], np.array(sorted(searched)), options)
