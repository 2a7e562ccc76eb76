"""What a search for stages has found and done so far, and the news of it."""

import time

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import Progress, Statistics
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.reporting import Reporting, fraction_done
from hallplan_hybrid.model.scenarios import as_one_period
from hallplan_hybrid.model.stages import BestStages, SingleLayout, StageObserver, StageOptions
from hallplan_hybrid.staging.pool import Pool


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
        self._reporting = Reporting()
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
        reporting = self._reporting
        total = progress.total_cost
        if total is not None and not (reporting.history and reporting.history[-1].total_cost == total):
            reporting.record(progress)
        if observer := self._observer:
            reporting.send_progress(observer.on_progress, progress)
            is_better = self.stages.total_cost < self._reported_total
            if is_better and reporting.send_snapshot(lambda: observer.on_stages(self.best())):
                self._reported_total = self.stages.total_cost

    def statistics(self) -> Statistics:
        """Of the search so far."""
        last = self._progress(0, 0)
        return Statistics(
            last.elapsed_seconds, self.generations, self.steps, self.islands, 0, 0, (*self._reporting.history, last)
        )

    def _progress(self, generations: int, steps: int) -> Progress:
        elapsed = time.monotonic() - self._started
        generations += self.generations
        fraction = fraction_done(self._started, self._budget, generations, self._options.max_generations)
        total_cost = self.stages.total_cost if self.stages.best else None
        return Progress(fraction, elapsed, generations, self.steps + steps, 0, None, total_cost)
