"""What CP-SAT does beside a running search: supply a first layout, rule out limits, and close one objective's gap."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import NamedTuple

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Bound, Reason
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import FALSE_INFEASIBILITY, report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scoring.optimality import meets
from hallplan_hybrid.search.engine.island_model import IslandModel


class SchedulerParameters(NamedTuple):
    """When CP-SAT joins a search, and how much time or work it gets."""

    #: How long the search runs alone, under a time limit and under a work limit.
    patience_seconds: float = 0.4
    patience_generations: int = 20
    #: CP-SAT's deterministic time for a first layout, under a work limit.
    start_work: float = 10.0
    #: CP-SAT seldom packs more departments than this freely, so it then leaves most of the time to the search.
    most_free_departments: int = 30
    large_start_share: float = 0.1
    #: A proof is tried on up to this many movable departments, in this share of the remaining time.
    most_departments_to_prove: int = 12
    proof_share: float = 0.7


_PARAMETERS = SchedulerParameters()


class _JobResult(NamedTuple):
    layout: Layout | None = None
    bound: Bound | None = None
    infeasible: bool = False
    beyond_limit: Bound | None = None


class CpSatScheduler:
    """Under a time limit a job runs on a thread beside the islands. Under a work limit it runs between epochs, with a
    fixed amount of work, so that the run can be repeated."""

    def __init__(self, problem: Problem, search: IslandModel, budget: Budget) -> None:
        self._problem = problem
        self._search = search
        self._started = time.monotonic()
        self._stopped = threading.Event()
        self._budget = Budget(budget.deadline, lambda: self._stopped.is_set() or budget.interrupted())
        self._repeatable = search.options.max_generations is not None
        self._seed = search.options.seed
        self._job: Future[_JobResult] | None = None
        self._tried: set[str] = set()
        self.infeasible = False
        self.improvements = 0
        #: The tightest bound on a single objective, and a bound that no layout within the limits could keep.
        self.bound: Bound | None = None
        self.beyond_limit: Bound | None = None

    @property
    def has_closed_gap(self) -> bool:
        """Whether the search's best value meets the bound on its single objective."""
        values = self._search.archive.values
        if self.bound is None or not len(values):
            return False
        objective = self.bound.objective
        return meets(objective.sign * values[0, objective], self.bound.bound)

    @property
    def has_answered(self) -> bool:
        """Whether more searching could change nothing."""
        return self.infeasible or self.has_closed_gap or (self.beyond_limit is not None and self.beyond_limit.gap == 0)

    def after_epoch(self) -> None:
        """Takes in the result of a job that has ended, and starts the next job that is due."""
        if self._job and self._job.done():
            self._collect(self._job)
        while self._job is None and not self.infeasible:
            job = self._next_job()
            if job is None:
                break
            self._job = Future()
            if self._repeatable:
                _run(job, self._job)
                self._collect(self._job)
            else:
                threading.Thread(target=_run, args=(job, self._job), name="exact", daemon=True).start()

    def stop(self) -> None:
        """Interrupts the running job, and takes in its result if that comes within a moment."""
        self._stopped.set()
        # A job that is slow to stop must not hold up the answer.
        if self._job and wait([self._job], timeout=0.25).done:
            self._collect(self._job)

    def _collect(self, job: Future[_JobResult]) -> None:
        self._job = None
        if error := job.exception():
            report_defect(f"CP-SAT's work beside the search failed with {type(error).__name__}, so that is dropped.")
            return
        result = job.result()
        self.infeasible = result.infeasible and not self._search.has_valid_layout
        if result.infeasible and not self.infeasible:
            report_defect(FALSE_INFEASIBILITY)
        self.bound = result.bound or self.bound
        self.beyond_limit = result.beyond_limit or self.beyond_limit
        if result.layout is not None:
            self.improvements += self._search.admit([result.layout])

    def _next_job(self) -> Callable[[], _JobResult] | None:
        search = self._search
        options = search.options
        if self._repeatable:
            is_due = search.generations >= _PARAMETERS.patience_generations
        else:
            is_due = time.monotonic() - self._started >= min(_PARAMETERS.patience_seconds, self._budget.remaining() / 8)
        if not (is_due or search.is_done):
            return None
        if not search.has_valid_layout:
            return self._find_start if self._first_time("start") else None
        if not len(search.archive):
            return self._bound_limits if self._first_time("limits") else None
        if len(options.objectives) > 1 or options.algorithm is not Algorithm.HYBRID or not options.parts.cp_sat:
            return None
        if self._first_time("quick bound"):
            return lambda: _JobResult(bound=exact.quick_bound(self._problem, options.objectives[0]))
        is_small = len(search.numbering.arrays.movable) <= _PARAMETERS.most_departments_to_prove
        if is_small and not self._repeatable and self._first_time("proof"):
            return partial(self._prove, search.numbering.layout(search.archive.genomes[0]))
        return None

    def _first_time(self, job: str) -> bool:
        first = job not in self._tried
        self._tried.add(job)
        return first

    def _until(self, is_moot: Callable[[], bool]) -> Budget:
        return Budget(self._budget.deadline, lambda: self._budget.interrupted() or is_moot())

    def _find_start(self) -> _JobResult:
        budget = self._until(lambda: self._search.has_valid_layout)
        arrays = self._search.numbering.arrays
        if not (arrays.in_rows or self._repeatable) and len(arrays.movable) > _PARAMETERS.most_free_departments:
            budget = budget.share(_PARAMETERS.large_start_share)
        work = _PARAMETERS.start_work if self._repeatable else None
        found = exact.find_layout(self._problem, budget, seed=self._seed, work=work)
        return _JobResult(found.layout, infeasible=found.termination.reason is Reason.INFEASIBLE)

    def _bound_limits(self) -> _JobResult:
        limits = self._search.options.limits
        budget = self._until(lambda: len(self._search.archive) > 0)
        layout = None
        for place, limit in enumerate(limits):
            bound: Bound | None = exact.quick_bound(self._problem, limit.objective)
            if not self._repeatable:
                share = budget.share(_PARAMETERS.proof_share / (len(limits) - place))
                bound = exact.prove_bound(self._problem, limit.objective, share, seed=self._seed)
            if bound and not limit.is_kept_by(bound.bound) and not meets(limit.value, bound.bound):
                return _JobResult(bound.layout, beyond_limit=bound)
            layout = layout or (bound.layout if bound else None)
        return _JobResult(layout)

    def _prove(self, best: Layout) -> _JobResult:
        objective = self._search.options.objectives[0]
        budget = self._budget.share(_PARAMETERS.proof_share)
        bound = exact.prove_bound(self._problem, objective, budget, known=(best,), seed=self._seed)
        return _JobResult(bound.layout if bound else None, bound)


def _run(job: Callable[[], _JobResult], future: Future[_JobResult]) -> None:
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
