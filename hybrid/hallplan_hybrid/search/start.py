"""Sets a search up: the objectives that can vary, the encoding that suits the problem, and the islands."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid import slp
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, IslandExecutor, Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.baselines.published import PublishedIsland
from hallplan_hybrid.search.engine.epoch import SearchContext
from hallplan_hybrid.search.engine.island import HybridIsland
from hallplan_hybrid.search.engine.island_model import IslandModel
from hallplan_hybrid.search.kernels.search_data import Numbering, build_search_data
from hallplan_hybrid.search.rows.encoding import RowEncoding
from hallplan_hybrid.search.threads import ThreadExecutor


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
    problem = numbering.arrays.problem
    affinity = slp.affinity(problem, (chart or slp.chart(problem, slp.SlpSettings())).pairs)
    data = build_search_data(numbering, searched)
    encoding = RowEncoding(numbering.arrays, data, affinity[np.ix_(numbering.order, numbering.order)])
    return SearchContext(encoding, np.array(sorted(searched)), options)
