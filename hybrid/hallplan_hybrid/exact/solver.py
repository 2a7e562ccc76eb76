"""One run of CP-SAT within a budget."""

import threading
from dataclasses import dataclass

from ortools.sat.python import cp_model

from hallplan_hybrid.model.budget import Budget

# The number of workers picks the algorithms, so it does not follow the number of cores.
DEFAULT_WORKERS = 4
# In the order in which they are given workers: for a bound, a strong relaxation matters most.
_STRATEGIES = ("max_lp", "no_lp", "core", "quick_restart_no_lp", "default_lp", "pseudo_costs")
_POLL_SECONDS = 0.02


class AbandonedError(Exception):
    """The model is too large, or the budget ran out while it was being built."""


@dataclass(frozen=True)
class Effort:
    seed: int = 0
    #: CP-SAT's deterministic time. Where it is given, one worker runs and the result is reproducible.
    work: float | None = None
    workers: int | None = None
    #: Whether a lone worker leans on the linear relaxation, which pays for sums of distances.
    linear: bool = True


def run(model: cp_model.CpModel, budget: Budget, effort: Effort) -> tuple[cp_model.CpSolverStatus, cp_model.CpSolver]:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = budget.remaining()
    settings.random_seed = effort.seed % 2**31
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit = 0
    settings.num_workers = 1 if effort.work is not None else effort.workers or DEFAULT_WORKERS
    if effort.work is not None:
        settings.max_deterministic_time = effort.work
    if settings.num_workers == 1:
        settings.linearization_level = 2 if effort.linear else 0
    else:
        settings.subsolvers.extend(_STRATEGIES)
    done = threading.Event()

    def watch() -> None:
        # A stop that is sent before the search starts is lost, so it is repeated.
        while not done.wait(_POLL_SECONDS):
            if budget.spent():
                solver.stop_search()

    watcher = threading.Thread(target=watch, name="cp-sat-watch", daemon=True)
    watcher.start()
    try:
        return solver.solve(model), solver
    finally:
        done.set()
        watcher.join()
