"""An island's work so far and its recent speed, which turn the time that is left into work."""

import math

import numpy as np

from hallplan_hybrid.search.engine.annealer import AnnealingRun
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import ANNEALING, EVOLUTION


class Pace:
    """Under a work limit it never looks at the clock, so that a search can be repeated."""

    def __init__(self) -> None:
        self.work = 0
        # Work and seconds, both fading.
        self._recent = np.array([200.0, 0.002])

    def measure(self, work: int, seconds: float) -> None:
        """Notes that this work took that long."""
        self._recent = self._recent * math.exp(-2 * seconds) + (work, seconds)

    def work_in(self, seconds: float) -> float:
        """At the recent speed."""
        return float(seconds * self._recent[0] / self._recent[1])

    def work_left(self, workspace: Workspace) -> float:
        """Until the phase ends."""
        if generations := workspace.request.last:
            return max(1, generations * EVOLUTION.work_per_generation - self.work)
        return max(1.0, self.work_in(workspace.request.seconds_left - workspace.elapsed()))

    def batch_work(self, workspace: Workspace) -> float:
        """The most that a batch may take. It ends inside the epoch, and well before the search does."""
        request = workspace.request
        if request.until is None:
            most = self.work_in(min(ANNEALING.seconds_per_batch, request.seconds - workspace.elapsed()))
        else:
            most = min(ANNEALING.work_per_batch, request.until * EVOLUTION.work_per_generation - self.work)
        return min(most, 0.9 * self.work_left(workspace))

    def next_work(self, workspace: Workspace, run: AnnealingRun) -> int:
        """For one kernel call. A run that would outlast the search is cut to fit, and cools faster."""
        left = self.work_left(workspace)
        if run.budget_share and run.done < run.length // 4:
            run.length = run.done + max(ANNEALING.least_work, int(run.budget_share * (self.work + left) - self.work))
        run.length = min(run.length, run.done + max(1, int(0.99 * left) - 100))
        end = run.length // 2 if run.done < run.length // 2 else run.length
        if workspace.request.until is not None:
            return min(end - run.done, ANNEALING.work_per_call - self.work % ANNEALING.work_per_call)
        seconds = min(ANNEALING.seconds_per_call, workspace.request.seconds - workspace.elapsed())
        return min(end - run.done, max(50, int(self.work_in(seconds))))
