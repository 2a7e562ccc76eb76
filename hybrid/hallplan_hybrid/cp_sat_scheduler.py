"""What CP-SAT does beside a running search: supply a start, polish layouts, and close a single objective's gap."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import NamedTuple

import numpy as np

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Bound, Reason
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.optimality import meets
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.model.problem import Arrangement, Problem
from hallplan_hybrid.search.engine.island_model import IslandModel

# The share of one core that polishing gets while it finds nothing, and while it keeps finding. Only CP-SAT can
# leave the rows, so it gets more in a free arrangement.
_POLISH_SHARES = {Arrangement.ROWS: (0.03, 0.3), Arrangement.FREE: (0.3, 1.0)}
_GENERATIONS_PER_POLISH = {Arrangement.ROWS: 100, Arrangement.FREE: 10}
# Amounts of CP-SAT's deterministic time.
_POLISH_WORK, _START_WORK = 0.1, 10.0
# About how long one polish takes. The first waits until the share has earned that much.
_POLISH_SECONDS = 0.12
_MOST_DEPARTMENTS_TO_PROVE = 12
_PATIENCE_SECONDS, _PATIENCE_GENERATIONS = 0.4, 20


class _JobResult(NamedTuple):
    layout: Layout | None = None
    bound: Bound | None = None
    infeasible: bool = False


class CpSatScheduler:
    """Under a time limit a job runs on a thread beside the islands. Under a work limit it runs between epochs, with a
    fixed amount of work, so that the run can be repeated."""

    def __init__(self, problem: Problem, search: IslandModel, budget: Budget) -> None:
        self._problem, self._search, self._started = problem, search, time.monotonic()
        self._stopped = threading.Event()
        self._budget = Budget(budget.deadline, lambda: self._stopped.is_set() or budget.interrupted())
        options = search.options
        self._repeatable, self._seed = options.max_generations is not None, options.seed
        self._refines = options.algorithm is Algorithm.HYBRID and options.parts.cp_sat
        self._rng = np.random.default_rng([options.seed, 1])
        self._job: Future[_JobResult] | None = None
        self._polisher: exact.Polisher | None = None
        self._tried: set[str] = set()
        self._job_started, self._success_rate = 0.0, 0.0
        first_due = max(budget.remaining() / 4, _POLISH_SECONDS / _POLISH_SHARES[problem.arrangement][0])
        self._next_polish = _GENERATIONS_PER_POLISH[problem.arrangement] if self._repeatable else first_due
        self._start_wanted = threading.Event()
        self.infeasible, self.improvements = False, 0
        #: The tightest bound on a single objective.
        self.bound: Bound | None = None

    @property
    def has_closed_gap(self) -> bool:
        values = self._search.archive.values
        if self.bound is None or not len(values):
            return False
        objective = self.bound.objective
        return meets(objective.sign * values[0, objective], self.bound.bound)

    def after_epoch(self) -> None:
        if len(self._search.archive):
            self._start_wanted.clear()
        if self._job and self._job.done():
            self._collect(self._job)
        if self._job is None and not self.infeasible and (job := self._next_job()):
            self._job, self._job_started = Future(), time.monotonic()
            if self._repeatable:
                _run(job, self._job)
                self._collect(self._job)
            else:
                threading.Thread(target=_run, args=(job, self._job), name="exact", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        # A job that is slow to stop must not hold up the answer.
        if self._job and wait([self._job], timeout=0.25).done:
            self._collect(self._job)

    def _collect(self, job: Future[_JobResult]) -> None:
        result, self._job = job.result(), None
        self.infeasible = result.infeasible and not len(self._search.archive)
        if result.infeasible and not self.infeasible:
            report_defect("A problem that has a valid layout was proved infeasible, so that proof is dropped.")
        self.bound = result.bound or self.bound
        improved = result.layout is not None and self._search.admit([result.layout])
        self.improvements += improved
        self._success_rate += 0.3 * (improved - self._success_rate)
        if "polish" in self._tried and not self._repeatable:
            least, most = _POLISH_SHARES[self._problem.arrangement]
            share, now = least + (most - least) * self._success_rate, time.monotonic()
            self._next_polish = self._job_started - self._started + (now - self._job_started) / share

    def _next_job(self) -> Callable[[], _JobResult] | None:
        search, budget = self._search, self._budget
        clock = search.generations if self._repeatable else time.monotonic() - self._started
        patience = _PATIENCE_GENERATIONS if self._repeatable else min(_PATIENCE_SECONDS, budget.remaining() / 8)
        if not len(search.archive):
            if (clock >= patience or search.is_done) and self._first_time("start"):
                self._start_wanted.set()
                return self._find_start
            return None
        if not self._refines:
            return None
        if len(search.options.objectives) == 1 and (clock >= patience or search.is_done):
            if self._first_time("quick bound"):
                return self._bound_quickly
            small = len(search.numbering.arrays.movable) <= _MOST_DEPARTMENTS_TO_PROVE
            if small and not self._repeatable and self._first_time("proof"):
                return partial(self._prove, search.numbering.layout(search.archive.genomes[0]))
        if clock < self._next_polish or search.is_done:
            return None
        self._tried.add("polish")
        search.counts["cp_sat"] += 1
        self._next_polish = clock + _GENERATIONS_PER_POLISH[self._problem.arrangement]
        return partial(self._polish, *self._promising())

    def _first_time(self, job: str) -> bool:
        first = job not in self._tried
        self._tried.add(job)
        return first

    def _promising(self) -> tuple[Layout, Objectives, int]:
        """The archive's best layout under random weights, the weights, and a seed."""
        search = self._search
        values, weights = search.archive.values, np.zeros(len(Objective))
        weights[search.searched] = self._rng.dirichlet(np.ones(len(search.searched)))
        weights /= np.maximum(np.ptp(values, axis=0), 0.02 * np.abs(values).max(axis=0) + 1e-9)
        genome = search.archive.genomes[int((values @ weights).argmin())]
        return search.numbering.layout(genome), Objectives(*weights.tolist()), int(self._rng.integers(1 << 30))

    def _find_start(self) -> _JobResult:
        budget = Budget(self._budget.deadline, lambda: self._budget.interrupted() or not self._start_wanted.is_set())
        found = exact.find_layout(
            self._problem, budget, seed=self._seed, work=_START_WORK if self._repeatable else None
        )
        return _JobResult(found.layout, infeasible=found.termination.reason is Reason.INFEASIBLE)

    def _bound_quickly(self) -> _JobResult:
        return _JobResult(bound=exact.quick_bound(self._problem, self._search.options.objectives[0]))

    def _prove(self, best: Layout) -> _JobResult:
        objective = self._search.options.objectives[0]
        bound = exact.prove_bound(self._problem, objective, self._budget.share(0.7), known=(best,), seed=self._seed)
        return _JobResult(bound.layout if bound else None, bound)

    def _polish(self, layout: Layout, weights: Objectives, seed: int) -> _JobResult:
        polisher = self._polisher = self._polisher or exact.Polisher(self._problem)
        # The search already places along x exactly, so placing a whole structure is the rarer job.
        placed = polisher.place(layout, weights, self._budget, work=_POLISH_WORK) if seed % 4 == 0 else None
        return _JobResult(placed or polisher.improve(layout, weights, self._budget, work=_POLISH_WORK, seed=seed))


def _run(job: Callable[[], _JobResult], future: Future[_JobResult]) -> None:
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
