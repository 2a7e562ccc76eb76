"""What leaves a search: checked fronts, progress and statistics."""

import math
import time

import numpy as np

from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.optimization import Observer, Progress, Statistics
from hallplan_hybrid.model.reporting import SNAPSHOT_INTERVAL, Reporting, fraction_done
from hallplan_hybrid.model.scoring.ties import all_tied
from hallplan_hybrid.search.engine.archive import non_dominated, thin
from hallplan_hybrid.search.engine.island_model import IslandModel
from hallplan_hybrid.search.kernels.records import Genome

# The islands wait while the best layouts are checked, which on a large plant takes too long to follow every epoch.
_BEST_SHARE = 0.02


class Reporter:
    """Checks the archive's layouts before anyone hears of them."""

    def __init__(self, search: IslandModel, started: float, budget: Budget, observer: Observer | None) -> None:
        self._search = search
        self._started = started
        self._budget = budget
        self._observer = observer
        self._reporting = Reporting()
        self._next_best = 0.0
        self._best: Objectives | None = None
        self._snapshot_version = 0
        self._checked: dict[int, tuple[Genome, Layout, Objectives]] = {}
        self._seconds_per_layout = math.inf
        # The starting layouts are then at hand, should a better one turn out not to hold.
        self.extremes()

    def closing_seconds(self) -> float:
        """About how long the final front will take to check and send."""
        held = len(self._search.archive)
        returned = min(held, self._search.options.max_front_size)
        seconds = 1.5 * self._seconds_per_layout * returned + 3e-5 * held if self._checked else 0.0
        return min(seconds, (self._budget.deadline - self._started) / 2)

    def after_epoch(self) -> None:
        """Notes the progress, and tells the observer what is due."""
        # A check can discard a layout, so under a work limit the clock must not decide when there is one.
        if self._best is None or self._search.options.max_generations or time.monotonic() >= self._next_best:
            self._check_best()
        progress = self._progress()
        reporting = self._reporting
        version = self._search.archive.version
        last = reporting.history[-1] if reporting.history else None
        if progress.best and (last is None or (last.best, last.archive_size) != (progress.best, progress.archive_size)):
            reporting.record(progress)
        if observer := self._observer:
            reporting.send_progress(observer.on_progress, progress)
            # Only the first snapshot is worth its time just before the answer.
            is_late = self._snapshot_version > 0 and self._budget.remaining() < SNAPSHOT_INTERVAL
            is_wanted = version != self._snapshot_version and not is_late
            if is_wanted and reporting.send_snapshot(lambda: observer.on_front(self.front())):
                self._snapshot_version = version

    def front(self) -> tuple[Solution, ...]:
        """Long past the deadline it holds only what is already checked, which includes each objective's best."""
        search = self._search
        archive = search.archive
        size = search.options.max_front_size
        if not self.extremes():
            return ()
        values = all_tied(archive.values)
        distinct = non_dominated(values)
        chosen = [archive.genomes[place] for place in distinct[thin(values[distinct], size)]]
        overdue = self._budget.extended()
        checkable = (genome for genome in chosen if id(genome) in self._checked or time.monotonic() < overdue.deadline)
        held = list(filter(None, map(self._check, checkable)))
        extremes = self._checked_extremes()
        self._checked = {id(entry[0]): entry for entry in [*held, *extremes]}
        held = held or extremes[:size]
        if not held:
            return ()
        kept = non_dominated(all_tied(np.array([search.values_of(objectives) for _, _, objectives in held])))
        order = search.options.objectives
        ranked = sorted(
            (held[place][1:] for place in kept),
            key=lambda one: [objective.sign * one[1][objective] for objective in order],
        )
        return tuple(Solution(f"L{place}", layout, values) for place, (layout, values) in enumerate(ranked, start=1))

    def extremes(self) -> list[tuple[Layout, Objectives]]:
        """The best layout on each objective that is searched."""
        return [entry[1:] for entry in self._checked_extremes()]

    def statistics(self, exact_improvements: int) -> Statistics:
        """Of the search so far."""
        self._check_best()
        last = self._progress()
        islands = len(self._search.islands)
        history = (*self._reporting.history, last)
        return Statistics(
            last.elapsed_seconds, last.generations, last.steps, islands, last.archive_size, exact_improvements, history
        )

    def _check_best(self) -> None:
        started = time.thread_time()
        values = [objectives for _, objectives in self.extremes()]
        signs = np.array([one.sign for one in Objective])
        self._best = Objectives(*((signs * values).min(axis=0) * signs).tolist()) if values else None
        self._next_best = time.monotonic() + (time.thread_time() - started) / _BEST_SHARE

    def _progress(self) -> Progress:
        search = self._search
        elapsed = time.monotonic() - self._started
        fraction = fraction_done(self._started, self._budget, search.generations, search.options.max_generations)
        return Progress(fraction, elapsed, search.generations, search.steps, len(search.archive), self._best)

    def _checked_extremes(self) -> list[tuple[Genome, Layout, Objectives]]:
        archive = self._search.archive
        extremes = []
        for objective in self._search.searched:
            while len(archive):
                if entry := self._check(archive.genomes[archive.values[:, objective].argmin()]):
                    extremes.append(entry)
                    break
        return extremes

    def _discard(self, genome: Genome) -> None:
        """It may have pushed sound layouts out of the archive, so those that have been checked go back in."""
        search = self._search
        checked = self._checked.values()
        search.archive.discard(genome)
        values = np.array([search.values_of(objectives) for _, _, objectives in checked])
        search.archive.add(values, [genome for genome, _, _ in checked])

    def _check(self, genome: Genome) -> tuple[Genome, Layout, Objectives] | None:
        if id(genome) not in self._checked:
            search = self._search
            started = time.thread_time()
            layout = search.layout_of(genome)
            if not search.numbering.arrays.checker.is_valid(layout):
                report_defect("The checker refused a layout of the search; it is left out.")
                self._discard(genome)
                return None
            objectives = search.numbering.arrays.scorer.score(layout)
            if not search.options.keeps_limits(objectives):
                # The kernels' running sums can drift across a limit that the layout stands on.
                self._discard(genome)
                search.admit([layout])
                return None
            if len(self._checked) > search.options.max_front_size + 50:
                del self._checked[next(iter(self._checked))]
            self._checked[id(genome)] = genome, layout, objectives
            self._seconds_per_layout = min(self._seconds_per_layout, time.thread_time() - started)
        return self._checked[id(genome)]
