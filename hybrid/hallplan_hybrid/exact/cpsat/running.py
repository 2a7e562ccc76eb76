"""One run of CP-SAT within a budget."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, CpSolver, CpSolverStatus

from hallplan_hybrid.exact.parameters import CP_SAT
from hallplan_hybrid.model.budget import Budget

_POLL_SECONDS = 0.02


class Strategy(Enum):
    """CP-SAT's searches that suit a kind of goal, in the order in which they get a worker."""

    DISTANCES = ("max_lp", "no_lp", "core", "pseudo_costs", "quick_restart")
    #: For distances where a proof is out of reach. Always opening the lowest node raises the bound fastest.
    BEST_BOUND = ("lb_tree_search", "max_lp", "no_lp", "core", "pseudo_costs")
    PACKING = ("no_lp", "quick_restart_no_lp", "default_lp", "core", "max_lp")
    COUNTS = ("core", "no_lp", "max_lp", "quick_restart_no_lp", "pseudo_costs")


class SolverSettings(NamedTuple):
    """How CP-SAT searches, and what ends a search apart from the budget."""

    seed: int = 0
    #: CP-SAT's deterministic time. Where it is given, one worker runs and the result is reproducible.
    work: float | None = None
    workers: int | None = None
    strategy: Strategy = Strategy.DISTANCES
    #: For one of many small models, whose presolve would take longer than their search. One worker runs.
    brief: bool = False
    #: The relative gap at which to stop. Closing the last units of a fine objective can take for ever.
    gap: float = 1e-10


class AbandonedError(Exception):
    """A method gives up: it does not apply, its model is too large, or the budget ran out."""


class InfeasibleError(Exception):
    """A rule cannot hold, whatever the variables' values."""


def demand(holds: object) -> None:
    """Raises `InfeasibleError` unless that is true."""
    if not holds:
        raise InfeasibleError


def abandon_if(condition: object) -> None:
    """Raises `AbandonedError` if the condition is true."""
    if condition:
        raise AbandonedError


def run(model: CpModel, budget: Budget, settings: SolverSettings) -> tuple[CpSolverStatus, CpSolver]:
    """Solves the model until it is done or the budget is spent. The solver that is returned holds the solution."""
    solver = CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = budget.remaining()
    parameters.random_seed = settings.seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    parameters.relative_gap_limit = settings.gap
    if settings.work is not None or settings.brief:
        parameters.num_workers = 1
    else:
        parameters.num_workers = settings.workers or CP_SAT.workers
    if settings.work is not None:
        parameters.max_deterministic_time = settings.work
        parameters.max_number_of_conflicts = math.ceil(min(settings.work, 1e9) * CP_SAT.conflicts_per_work)
    # In CP-SAT 9.15 this detector has cut off solutions, and the presolve step below adds coefficients in 32 bits.
    parameters.auto_detect_greater_than_at_least_one_of = False
    objective = model.proto.objective
    variables = model.proto.variables
    if sum(objective.coeffs) >= 2**31 or any(max(variables[place].domain) >= 2**31 for place in objective.vars):
        parameters.presolve_inclusion_work_limit = 0
    if settings.brief:
        parameters.max_presolve_iterations = 1
        parameters.cp_model_probing_level = parameters.symmetry_level = parameters.cut_level = 0
    if parameters.num_workers == 1:
        parameters.linearization_level = 2 if settings.strategy in (Strategy.DISTANCES, Strategy.BEST_BOUND) else 0
        parameters.optimize_with_lb_tree_search = settings.strategy is Strategy.BEST_BOUND
        parameters.optimize_with_core = settings.strategy is Strategy.COUNTS
    else:
        parameters.subsolvers.extend(settings.strategy.value)
    with stopped_when_spent(budget, solver.stop_search):
        return solver.solve(model), solver


@contextmanager
def stopped_when_spent(budget: Budget, stop: Callable[[], object]) -> Iterator[None]:
    """While the block runs, another thread calls `stop` again and again once the budget is spent."""
    done = threading.Event()

    def watch() -> None:
        # A stop that is sent before the search starts is lost, so it is repeated.
        while not done.wait(_POLL_SECONDS):
            if budget.spent():
                stop()

    watcher = threading.Thread(target=watch, name="cp-sat-watch", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
