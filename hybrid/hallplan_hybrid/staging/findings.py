"""What a search for stages has found and done so far, and the news of it."""

import time

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import Progress, Statistics
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scenarios import as_one_period
from hallplan_hybrid.model.stages import BestStages, SingleLayout, StageObserver, StageOptions
from hallplan_hybrid.staging.pool import Pool

_PROGRESS_INTERVAL = 0.1
_SNAPSHOT_INTERVAL = 0.5
# The search waits while a snapshot is made, so snapshots get no more than this share of the time.
_SNAPSHOT_SHARE = 0.03
_HISTORY_SIZE = 200


class Findings:
    """The single layout is the one stage of a problem whose periods have been joined."""

    def __init__(self, problem: Problem, options: StageOptions, budget: Budget, observer: StageObserver | None) -> None:
        self._started = time.monotonic()
        self._options = options
        self._budget = budget
        self._observer = observer
        self.stages = Pool(Periods(problem))
        self.single = Pool(Periods(as_one_period(problem)))
        self.generations = 0
        self.steps = 0
        self.islands = 0
        self._history: list[Progress] = []
        self._next_progress = 0.0
        self._next_snapshot = 0.0
        self._reported_total = self.stages.total_cost
        self._shared_single: Layout | None = None

    def share_single(self) -> None:
        """Offers the single layout as stages, if it is new."""
        if self.single.best and self.single.best[0] is not self._shared_single:
            self._shared_single = self.single.best[0]
            self.stages.offer(self.single.best * len(self.stages.periods))

    def share_stages(self) -> None:
        """Offers as the single layout each stage that has every department."""
        for layout in dict.fromkeys(self.stages.best or ()):
            self.single.add(0, layout)
        self.single.choose()
        self.share_single()

    def best(self) -> BestStages:
        """With the scorer's own values."""
        if self.stages.best is None:
            return BestStages()
        periods = self.stages.periods
        stages = periods.stages(self.stages.best)
        single = None
        if self.single.best:
            (layout,) = self.single.best
            unchanged = tuple(periods.present(period, layout) for period in range(len(periods)))
            if periods.are_valid(unchanged):
                single = SingleLayout(layout, periods.total_cost(periods.stages(unchanged)))
        return BestStages(stages, periods.total_cost(stages), single)

    def report(self, generations: int = 0, steps: int = 0) -> None:
        """Tells the observer what is due. The arguments count the work of a search that is still running."""
        progress = self._progress(generations, steps)
        now = time.monotonic()
        if progress.total_cost is not None and not (
            self._history and self._history[-1].total_cost == progress.total_cost
        ):
            self._history.append(progress)
            if len(self._history) >= _HISTORY_SIZE:
                del self._history[1:-1:2]
        if self._observer and now >= self._next_progress:
            self._observer.on_progress(progress)
            self._next_progress = now + _PROGRESS_INTERVAL
        if self._observer and now >= self._next_snapshot and self.stages.total_cost < self._reported_total:
            self._reported_total = self.stages.total_cost
            self._observer.on_stages(self.best())
            self._next_snapshot = now + max(_SNAPSHOT_INTERVAL, (time.monotonic() - now) / _SNAPSHOT_SHARE)

    def statistics(self) -> Statistics:
        """Of the search so far."""
        last = self._progress(0, 0)
        return Statistics(
            last.elapsed_seconds, self.generations, self.steps, self.islands, 0, 0, (*self._history, last)
        )

    def _progress(self, generations: int, steps: int) -> Progress:
        elapsed = time.monotonic() - self._started
        generations += self.generations
        fraction = elapsed / max(self._budget.deadline - self._started, 1e-9)
        if limit := self._options.max_generations:
            fraction = max(fraction, generations / limit)
        total_cost = self.stages.total_cost if self.stages.best else None
        return Progress(min(fraction, 1.0), elapsed, generations, self.steps + steps, 0, None, total_cost)
