import numpy as np

from hallplan_client import example
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.optimize import optimize
from hallplan_hybrid.search.engine.epoch import EpochRequest, Workspace
from hallplan_hybrid.search.kernels.search_data import Numbering
from hallplan_hybrid.search.start import search_context
from hallplan_server.convert import problem_from_message

KF = problem_from_message(example("kf"))
COST = (Objective.HANDLING_COST,)


def workspace_for(problem, objectives=tuple(Objective), seed=0):
    numbering = Numbering(ProblemArrays(problem))
    context = search_context(numbering, objectives, Options())
    return numbering, Workspace(context, EpochRequest(0, 300), np.random.default_rng(seed))


def run(problem, generations, observer=None, executor=None, **options):
    """Under a work limit, so that the result does not depend on the machine."""
    options = Options(**{"max_generations": generations, "islands": 2} | options)
    return optimize(problem, options, Budget.of(300), observer, executor)
