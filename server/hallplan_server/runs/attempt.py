"""One attempt at a run: it starts where the last checkpoint ended, and its progress counts on from there."""

import copy

from hallplan.v1 import termination_pb2
from hallplan.v1.optimization_pb2 import Progress, Statistics
from hallplan_hybrid.model.answers import Limit
from hallplan_server.messages import searches
from hallplan_server.messages.requests import Search
from hallplan_server.runs.store import Checkpoint

_COUNTS = ("elapsed_seconds", "generations", "steps")
_MAX_HISTORY = 200
# A run that was cut off at its very end still needs a moment to take in its front.
_LEAST_SECONDS = 0.5


class Attempt:
    """Resumes a run from its checkpoint, and keeps that checkpoint up to date with the search."""

    def __init__(self, request: Search, checkpoint: Checkpoint) -> None:
        self._request = request
        self.checkpoint = checkpoint
        self._before = Progress()
        self._before.CopyFrom(checkpoint.progress)
        if limit := request.options.max_generations:
            self._before.generations = min(self._before.generations, limit - 1)
        self._history_before = list(checkpoint.history.history)

    @property
    def spent_limit(self) -> Limit | None:
        """The limit that the run has reached as its checkpoint stands, or None if it may go on."""
        options = self._request.options
        progress = self.checkpoint.progress
        if options.max_generations and progress.generations >= options.max_generations:
            return Limit.GENERATIONS
        return Limit.TIME if progress.elapsed_seconds >= options.time_limit_seconds else None

    def charge(self, seconds: float) -> None:
        """Count the seconds for which this attempt held a solver, even if its worker died before reporting them."""
        progress = self.checkpoint.progress
        progress.elapsed_seconds = max(progress.elapsed_seconds, self._before.elapsed_seconds + seconds)

    def remainder(self) -> Search:
        """Return a request for the time and generations that are left, starting from the saved layouts."""
        rest = copy.deepcopy(self._request)
        options = rest.options
        seconds = options.time_limit_seconds
        options.time_limit_seconds = max(seconds - self._before.elapsed_seconds, min(seconds, _LEAST_SECONDS))
        if options.max_generations:
            options.max_generations -= self._before.generations
        saved = searches.layouts_in(self.checkpoint.snapshot)
        del options.starting_layouts[:]
        options.starting_layouts.extend([*saved, *self._request.options.starting_layouts])
        return rest

    def note(self, event: Progress | searches.Snapshot) -> None:
        """Put a snapshot, or progress counted on from earlier attempts, in the checkpoint. This stores nothing."""
        if isinstance(event, searches.Snapshot):
            self.checkpoint.snapshot = event
            history = self.checkpoint.history.history
            if self.checkpoint.progress.HasField("best") or self.checkpoint.progress.HasField("total_cost"):
                history.append(self.checkpoint.progress)
            if len(history) > _MAX_HISTORY:
                del history[1::2]
        else:
            self.checkpoint.progress = self._overall(event)

    def result(self, response: searches.Result) -> searches.Result:
        """Turn this attempt's response into the run's result, with the counts and history of earlier attempts."""
        if searches.layouts_in(self.checkpoint.snapshot) and not searches.layouts_in(response):
            limit = Limit.INTERRUPTED if response.termination.limit == termination_pb2.LIMIT_INTERRUPTED else Limit.TIME
            return self.cut_short(limit, "The run ended before it had taken up its checkpoint again.")
        statistics = response.statistics
        self._count_on(statistics)
        history = [*self._history_before, *map(self._overall, statistics.history)]
        while len(history) > _MAX_HISTORY:
            del history[1:-1:2]
        del statistics.history[:]
        statistics.history.extend(history)
        progress = self.checkpoint.progress
        for name in (*_COUNTS, "archive_size"):
            setattr(progress, name, getattr(statistics, name))
        if response.termination.limit != termination_pb2.LIMIT_INTERRUPTED:
            progress.fraction = 1
        return response

    def cut_short(self, limit: Limit, why: str) -> searches.Result:
        """Build the run's result from its checkpoint alone, for when the search gives none."""
        saved = self.checkpoint
        response = searches.cut_short(self._request, saved.snapshot, saved.progress, limit, why)
        response.statistics.history.extend(saved.history.history)
        if limit is not Limit.INTERRUPTED:
            saved.progress.fraction = 1
        return response

    def _overall(self, own: Progress) -> Progress:
        progress = Progress()
        progress.CopyFrom(own)
        self._count_on(progress)
        progress.fraction = self._before.fraction + (1 - self._before.fraction) * own.fraction
        return progress

    def _count_on(self, counts: Progress | Statistics) -> None:
        for name in _COUNTS:
            setattr(counts, name, getattr(counts, name) + getattr(self._before, name))
