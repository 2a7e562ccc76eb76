"""The starting layouts of systematic layout planning, as an answer of their own."""

import numpy as np

from hallplan_hybrid import slp
from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation
from hallplan_hybrid.search.engine.epoch import EpochRequest, Workspace
from hallplan_hybrid.search.engine.parameters import ANNEALING, EVOLUTION
from hallplan_hybrid.search.kernels.records import GENES
from hallplan_hybrid.search.plan import Call, plan_request
from hallplan_hybrid.search.start import search_context

_WANTED = 3
_ATTEMPTS = 12
_WORK_EACH = 500


def starting_layouts(problem: Problem, chart: slp.Chart, budget: Budget) -> tuple[Solution, ...]:
    """Up to three distinct valid ones. The first attempt keeps the ranking's exact order."""
    numbering = Numbering(arrays := ProblemArrays(problem))
    layouts = _planned(numbering, chart, budget) if numbering.columns else [numbering.layout(np.zeros((GENES, 0)))]
    return tuple(Solution(f"S{place}", one, arrays.scorer.score(one)) for place, one in enumerate(layouts, start=1))


def _planned(numbering: Numbering, chart: slp.Chart, budget: Budget) -> list[Layout]:
    rng = np.random.default_rng(0)
    annealer = Annealer()
    layouts = list[Layout]()
    options = Options()
    plan = plan_request(numbering.arrays.problem, options, Call.STARTING_LAYOUTS)
    workspace = Workspace(search_context(numbering, plan, options, chart), EpochRequest(0, budget.remaining()), rng)
    for attempt in range(_ATTEMPTS):
        genome = workspace.encoding.seeder.planned(rng, EVOLUTION.seed_noise if attempt else 0.0)
        if not annealer.make_valid(workspace, genome) and not workspace.encoding.settings.ends_valid:
            # In a full hall a descent jams, so the seed is annealed, from warm so that it keeps its outline.
            settings = workspace.draw_settings(rng)
            work = _WORK_EACH * genome.shape[1]
            run = AnnealingRun(genome, Scalarisation(), settings.warm, settings.cold, work, settings)
            annealer.resume(workspace, run)
            while run.done < run.length and not budget.spent():
                annealer.advance(workspace, run, min(run.length - run.done, ANNEALING.work_per_call))
            genome = annealer.finish(workspace, run).genome
        if (
            layout := numbering.layout(workspace.encoding.finished(genome))
        ) not in layouts and numbering.arrays.checker.is_valid(layout):
            layouts.append(layout)
        if len(layouts) == _WANTED or budget.spent():
            break
    return layouts
