from dataclasses import replace

import numpy as np
import pytest

from hallplan_client import example
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import optimize
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation
from hallplan_hybrid.search.engine.encoding import AnnealingSettings
from hallplan_hybrid.search.engine.epoch import EpochRequest, Workspace
from hallplan_hybrid.search.plan import EncodingName, Phase, plan_request
from hallplan_hybrid.search.start import search_context
from hallplan_server.messages.convert import problem_from_message

KF = problem_from_message(example("kf"))
COST = (Objective.HANDLING_COST,)
ROWS = (EncodingName.ROWS,)
FREE = (EncodingName.FREE,)
LATTICE = (EncodingName.ROWS, EncodingName.LATTICE)
CORRIDOR = (EncodingName.ROWS, EncodingName.CORRIDOR)
FRONTAGE = (EncodingName.FREE, EncodingName.FRONTAGE)
DESIGN = (EncodingName.FREE, EncodingName.AISLE_DESIGN)
SLICING = (EncodingName.FREE, EncodingName.SLICING)
SKYLINE = (EncodingName.FREE, EncodingName.SKYLINE)


def plan_for(problem, objectives=DEFAULT_OBJECTIVES):
    return plan_request(problem, Options(objectives=tuple(objectives)))


def workspace_for(problem, objectives=DEFAULT_OBJECTIVES, seed=0, encodings=ROWS):
    """Of a phase with these encodings, whatever the plan would choose."""
    numbering = Numbering(ProblemArrays(problem))
    phase = Phase(1.0, dict.fromkeys(encodings, 1 / len(encodings)))
    plan = replace(plan_for(problem, objectives), searched=list(objectives), phases=[phase])
    workspace = Workspace(search_context(numbering, plan, Options()), EpochRequest(0, 300), np.random.default_rng(seed))
    assert tuple(workspace.decoders) == encodings
    return numbering, workspace


def run(problem, generations, observer=None, executor=None, **options):
    """Under a work limit, so that the result does not depend on the machine."""
    options = Options(**{"max_generations": generations, "islands": 2} | options)
    return optimize(problem, options, Budget.of(300), observer, executor)


def assert_front_holds(problem, result):
    assert result.front
    for solution in result.front:
        assert Checker(problem).is_valid(solution.layout)
        assert Scorer(problem).score(solution.layout) == solution.objectives


def anneal(workspace, genome, work, finish=True):
    """With the workspace's last encoding."""
    annealer = Annealer()
    annealer.calibrate(workspace, genome.copy())
    weights = workspace.data.hall.searched / annealer.typical
    run = AnnealingRun(
        genome, Scalarisation(weights), 0.5, 0.01, work, AnnealingSettings(list(workspace.decoders)[-1], 1, stiffness=5)
    )
    annealer.resume(workspace, run)
    annealer.advance(workspace, run, work)
    if finish:
        annealer.finish(workspace, run)


def assert_finds_hold(problem, numbering, workspace):
    archive = workspace.archive
    searched = workspace.context.searched
    checker = Checker(problem)
    scorer = Scorer(problem)
    assert archive.fresh.any()
    for place in np.flatnonzero(archive.fresh)[:20]:
        layout = numbering.layout(archive.genomes[place])
        assert checker.check(layout).violations == ()
        expected = [Objective(objective).sign * scorer.score(layout)[objective] for objective in searched]
        assert list(archive.values[place, searched]) == pytest.approx(expected, abs=1e-6)
