"""Shares a search's budget among its encodings, which take turns."""

import time

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.search.engine.parameters import EPOCHS


class Turns:
    """Each encoding runs for its share of the time, or of the generations if those are limited. If the last one does
    not soon better the archive, the first gets what is left."""

    def __init__(self, shares: list[float], max_generations: int | None) -> None:
        self._max_generations = max_generations
        self._started = time.monotonic()
        ends = [sum(shares[: place + 1]) for place in range(len(shares) - 1)] + [1.0]
        if max_generations:
            ends = [int(end * max_generations) / max_generations for end in ends]
        #: Each encoding that is still to run, and the share of the budget at which its turn ends.
        self._ahead = [
            (place, end) for place, (start, end) in enumerate(zip([0.0, *ends], ends, strict=False)) if end > start
        ]
        self._first = self.encoding
        #: When the last encoding is judged, and the archive's version as its turn began.
        self._probation: tuple[float, int] | None = None

    @property
    def encoding(self) -> int:
        return self._ahead[0][0]

    def remaining(self, budget: Budget, generations: int, archive_version: int) -> tuple[float, int | None]:
        """Pass the turn on if it is due. Returns the seconds and the generations that are left of it."""
        elapsed = time.monotonic() - self._started
        seconds = max(elapsed + budget.remaining(), 1e-9)
        done = generations / self._max_generations if self._max_generations else elapsed / seconds
        while len(self._ahead) > 1 and done >= self._ahead[0][1]:
            del self._ahead[0]
            self._probation = (done + EPOCHS.probation * (1 - done), archive_version)
        if self._probation and len(self._ahead) == 1 and done >= self._probation[0]:
            if 0 < archive_version == self._probation[1]:
                self._ahead = [(self._first, 1.0)]
            self._probation = None
        end = self._ahead[0][1]
        if self._max_generations:
            return budget.remaining(), round(end * self._max_generations) - generations
        return max(0.0, end * seconds - elapsed), None
