"""How long a solve may go on."""

import time
from collections.abc import Callable
from dataclasses import dataclass


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Budget:
    """A deadline on `time.monotonic`, and a cheap, thread-safe test of whether the caller has given up."""

    deadline: float
    interrupted: Callable[[], bool] = _never

    @classmethod
    def of(cls, seconds: float, interrupted: Callable[[], bool] = _never) -> "Budget":
        """A budget that ends this many seconds from now."""
        return cls(time.monotonic() + seconds, interrupted)

    def remaining(self) -> float:
        """The seconds left, which are 0 past the deadline or once the caller has given up."""
        return 0.0 if self.interrupted() else max(0.0, self.deadline - time.monotonic())

    def spent(self) -> bool:
        """Whether the deadline has passed or the caller has given up."""
        return self.remaining() <= 0

    def at_most(self, seconds: float) -> "Budget":
        """The same budget, ending no later than this many seconds from now."""
        return Budget(min(self.deadline, time.monotonic() + seconds), self.interrupted)

    def extended(self) -> "Budget":
        """With a second's grace, for work that is worth a late answer."""
        return Budget(self.deadline + 1, self.interrupted)

    def share(self, fraction: float) -> "Budget":
        """That fraction of what remains."""
        return self.at_most(self.remaining() * fraction)
