"""How often a search reports, and the history that it keeps of its progress."""

import time
from collections.abc import Callable

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.optimization import Progress

_PROGRESS_INTERVAL = 0.1
SNAPSHOT_INTERVAL = 0.5
# The search waits while a snapshot is made, so snapshots get no more than this share of the time.
_SNAPSHOT_SHARE = 0.03
_HISTORY_SIZE = 200


class Reporting:
    """News is passed on only when it is due."""

    def __init__(self) -> None:
        self.history: list[Progress] = []
        self._next_progress = 0.0
        self._next_snapshot = 0.0

    def record(self, progress: Progress) -> None:
        """A full history loses every other entry."""
        self.history.append(progress)
        if len(self.history) >= _HISTORY_SIZE:
            del self.history[1:-1:2]

    def send_progress(self, send: Callable[[Progress], None], progress: Progress) -> None:
        """Unless the last was sent a moment ago."""
        now = time.monotonic()
        if now >= self._next_progress:
            send(progress)
            self._next_progress = now + _PROGRESS_INTERVAL

    def send_snapshot(self, make_and_send: Callable[[], None]) -> bool:
        """Returns whether it was due."""
        now = time.monotonic()
        if now < self._next_snapshot:
            return False
        make_and_send()
        self._next_snapshot = now + max(SNAPSHOT_INTERVAL, (time.monotonic() - now) / _SNAPSHOT_SHARE)
        return True


def fraction_done(started: float, budget: Budget, generations: int, max_generations: int | None) -> float:
    """Of the time or of the generations, whichever is more."""
    fraction = (time.monotonic() - started) / max(budget.deadline - started, 1e-9)
    if max_generations:
        fraction = max(fraction, generations / max_generations)
    return min(fraction, 1.0)
