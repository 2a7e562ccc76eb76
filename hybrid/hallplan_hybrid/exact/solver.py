"""One run of CP-SAT within a budget."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum

from ortools.sat.python import cp_model

from hallplan_hybrid.model.budget import Budget

# The number of workers picks the algorithms: two complete searches and one for neighbourhoods.
DEFAULT_WORKERS = 3
_POLL_SECONDS = 0.02
_CONFLICTS_PER_WORK = 50_000


class Method(Enum):
    """CP-SAT's searches that suit a kind of goal, in the order in which they get a worker."""

    #: For sums of distances.
    RELAXATION = ("max_lp", "no_lp", "core", "pseudo_costs", "quick_restart")
    #: For packing.
    PROPAGATION = ("no_lp", "quick_restart_no_lp", "default_lp", "core", "max_lp")
    #: For counts of what is lost.
    CORES = ("core", "no_lp", "max_lp", "quick_restart_no_lp", "pseudo_costs")


class AbandonedError(Exception):
    """The model is too large, or the budget ran out while it was being built."""


@dataclass(frozen=True)
class Effort:
    seed: int = 0
    #: CP-SAT's deterministic time. Where it is given, one worker runs and the result is reproducible.
    work: float | None = None
    workers: int | None = None
    method: Method = Method.RELAXATION
    #: For one of many small models, whose presolve would take longer than their search.
    brief: bool = False
    #: The relative gap at which to stop. Closing the last units of a fine objective can take for ever.
    gap: float = 1e-10


def run(model: cp_model.CpModel, budget: Budget, effort: Effort) -> tuple[cp_model.CpSolverStatus, cp_model.CpSolver]:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = budget.remaining()
    settings.random_seed = effort.seed % 2**31
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit, settings.relative_gap_limit = 0, effort.gap
    settings.num_workers = 1 if effort.work is not None else effort.workers or DEFAULT_WORKERS
    if effort.work is not None:
        settings.max_deterministic_time = effort.work
        # Some propagation is not charged to deterministic time, so conflicts are counted too.
        settings.max_number_of_conflicts = math.ceil(min(effort.work, 1e9) * _CONFLICTS_PER_WORK)
    if sum(model.proto.objective.coeffs) >= 2**31:
        # This step of CP-SAT 9.15's presolve adds coefficients up in 32 bits, and then cuts off solutions.
        settings.presolve_inclusion_work_limit = 0
    if effort.brief:
        settings.max_presolve_iterations = 1
        settings.cp_model_probing_level = settings.symmetry_level = settings.cut_level = 0
    if settings.num_workers == 1:
        settings.linearization_level = 2 if effort.method is Method.RELAXATION else 0
        settings.optimize_with_core = effort.method is Method.CORES
    else:
        settings.subsolvers.extend(effort.method.value)
    with stopped_when_spent(budget, solver.stop_search):
        return solver.solve(model), solver


@contextmanager
def stopped_when_spent(budget: Budget, stop: Callable[[], object]) -> Iterator[None]:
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
