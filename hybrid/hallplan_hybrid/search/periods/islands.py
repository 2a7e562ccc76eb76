"""Islands that anneal stages in runs, each for as many steps as an epoch gives it."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from hallplan_hybrid.model.stages import Layouts

# In work. A kernel call this long takes a few hundredths of a second.
_WORK_PER_CALL = 10_000


class Cooling(NamedTuple):
    """A run's first and last temperature, and the work that it should take."""

    hot: float
    cold: float
    work: int


class PeriodAnnealer(Protocol):
    """One island's kernels and scratch space. Work is counted in annealing steps of the general kind."""

    def begin(self, rng: np.random.Generator, best: Layouts) -> Cooling:
        """Loads the start of a new run. `best` are the best stages known."""

    def anneal(self, temperature: float, final_temperature: float, work: int) -> None:
        """Steps on while it cools from the one to the other."""

    def take_best(self) -> Layouts | None:
        """The cheapest stages that it has met, if those are new since it was last asked."""


class Epoch(NamedTuple):
    """What an island is asked to do: some of the work that is left to it."""

    best: Layouts
    work: int
    work_left: float


class PeriodIsland:
    """A run that would outlast the search cools faster."""

    def __init__(self, annealer: PeriodAnnealer, rng: np.random.Generator) -> None:
        self._annealer = annealer
        self._rng = rng
        #: What is left of the run in hand.
        self._run = Cooling(1.0, 1.0, 0)

    def advance(self, epoch: Epoch, interrupted: Callable[[], bool]) -> Layouts | None:
        """Does the epoch's work, and returns any better stages than it had."""
        done = 0
        while done < epoch.work and not interrupted():
            left = max(epoch.work_left, epoch.work) - done
            if self._run.work == 0:
                cooling = self._annealer.begin(self._rng, epoch.best)
                # Runs of equal length fill what is left.
                self._run = cooling._replace(work=math.ceil(left / max(1, round(left / cooling.work))))
            hot, cold, length = self._run
            length = min(length, math.ceil(left))
            work = min(length, epoch.work - done, _WORK_PER_CALL)
            reached = hot * (cold / hot) ** (work / length)
            self._annealer.anneal(hot, reached, work)
            self._run = Cooling(reached, cold, length - work)
            done += work
        return self._annealer.take_best()


def run_epoch(_: None, island: PeriodIsland, epoch: Epoch, interrupted: Callable[[], bool]) -> Layouts | None:
    """A step for an `IslandExecutor`."""
    return island.advance(epoch, interrupted)
