"""Shares a search's budget among its phases, which take turns."""

import time
from itertools import accumulate, pairwise
from typing import NamedTuple

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.search.engine.parameters import EPOCHS


class _Turn(NamedTuple):
    phase: int
    #: The share of the budget that is spent when it ends.
    end: float


class _Review(NamedTuple):
    #: The share of the budget by which the last phase must have bettered the archive.
    due: float
    #: The archive's, as that phase began.
    version: int


class Turns:
    """Each phase runs for its share of the time, or of the generations if those are limited. If the last one does
    not soon better the archive, the first gets what is left."""

    def __init__(self, shares: list[float], max_generations: int | None) -> None:
        self._max_generations = max_generations
        self._started = time.monotonic()
        ends = [*accumulate(shares[:-1]), 1.0]
        if max_generations:
            ends = [int(end * max_generations) / max_generations for end in ends]
        self._ahead = [_Turn(phase, end) for phase, (start, end) in enumerate(pairwise([0.0, *ends])) if end > start]
        self._first = self.phase
        self._review: _Review | None = None

    @property
    def phase(self) -> int:
        """The one whose turn it is."""
        return self._ahead[0].phase

    def remaining(self, budget: Budget, generations: int, archive_version: int) -> tuple[float, int | None]:
        """Pass the turn on if it is due. Returns the seconds and the generations that are left of it."""
        elapsed = time.monotonic() - self._started
        seconds = max(elapsed + budget.remaining(), 1e-9)
        done = generations / self._max_generations if self._max_generations else elapsed / seconds
        while len(self._ahead) > 1 and done >= self._ahead[0].end:
            del self._ahead[0]
            self._review = _Review(done + EPOCHS.review_share * (1 - done), archive_version)
        if self._review and len(self._ahead) == 1 and done >= self._review.due:
            if 0 < archive_version == self._review.version:
                self._ahead = [_Turn(self._first, 1.0)]
            self._review = None
        end = self._ahead[0].end
        if self._max_generations:
            return budget.remaining(), round(end * self._max_generations) - generations
        return max(0.0, end * seconds - elapsed), None
