"""When an island that searches one objective gives up its population and starts afresh."""

import math


class Restarts:
    """Follows the population's best value. Moments are counted in the island's work."""

    def __init__(self) -> None:
        self._best = math.inf
        self._improved_at = 0
        #: When the last restart was decided.
        self.began_at = 0
        #: Whether the next result, if valid, replaces the population.
        self.is_under_way = False
        #: An island that has started afresh takes no migrants, which would lead it back.
        self.is_isolated = False

    def stagnation(self, value: float, work: int) -> int:
        """Notes the best value at that moment, and returns the work since it last improved."""
        if value < self._best - 1e-9 * abs(value):
            self._best = value
            self._improved_at = work
        return work - self._improved_at

    def begin(self, work: int) -> None:
        """The next run is to start from a new seed."""
        self.began_at = work
        self.is_under_way = True
        self.is_isolated = True

    def end(self, work: int) -> None:
        """That run has its result, which is measured against nothing that came before."""
        self.is_under_way = False
        self._best = math.inf
        self._improved_at = work
