"""One solve, from the queue to its answer. It has a thread of its own, so a slow reader never holds a solver."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from typing import Any, TypeVar

from google.rpc import code_pb2

from hallplan.v1.optimization_pb2 import FrontSnapshot, OptimizeResponse, Progress
from hallplan_hybrid.model.answers import Limit
from hallplan_hybrid.model.warnings import PlanWarning, WarningCode
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_server.errors import ErrorReason, Refusal, explain, to_status
from hallplan_server.messages import responses, searches
from hallplan_server.messages.requests import Search, SolveRequest
from hallplan_server.queues import POLL_SECONDS, Ticket, WorkQueue
from hallplan_server.telemetry import log
from hallplan_server.workers.compiler import Compiler
from hallplan_server.workers.pool import Pool
from hallplan_server.workers.protocol import Done, Job, Prepare, Searched, Stop
from hallplan_server.workers.worker import Worker

# How long a worker has to let go before it is killed: when nobody wants its answer, and when somebody does.
_CANCEL_SECONDS = 0.8
_STOP_SECONDS = 5.0
_COMPILE_RETRY_SECONDS = 30
_COMPILING = "The server is compiling its search kernels, which takes up to a minute, once after an install."

_Response = TypeVar("_Response")


class Solve:
    """A request on its way through a worker. One thread calls `run`, while another reads `events`."""

    def __init__(
        self,
        request: SolveRequest,
        seconds: float,
        deadline: float = math.inf,
        warnings: Sequence[PlanWarning] = (),
    ) -> None:
        """`deadline` is the call's, on `time.monotonic`. `seconds` count from when a worker is ready. `warnings` are
        added to the response."""
        self.request = request
        self._seconds = seconds
        self._deadline = deadline
        self._warnings = warnings
        #: When a worker took the job, on `time.monotonic`.
        self.started_at: float | None = None
        #: What cut it short, even if a front that it had reported makes an answer.
        self.failure: Exception | None = None
        self._searched: OptimizeResponse | None = None
        self._stop_by = math.inf
        self._cancelled = False
        self._updated = threading.Condition()
        self._unread: dict[type, Any] = {}
        self._progress = Progress()
        self._snapshot: searches.Snapshot = FrontSnapshot()
        self._outcome: Any = None

    def stop(self) -> None:
        """End soon, with the best answer so far."""
        self._stop_by = min(self._stop_by, time.monotonic() + _STOP_SECONDS)

    def cancel(self) -> None:
        """End the solve soon, because nobody wants its answer."""
        self._cancelled = True

    def events(self) -> Iterator[Any]:
        """Yield progress and snapshots, of which a slow reader gets only the latest, and then the response."""
        outcome = None
        while outcome is None:
            with self._updated:
                self._updated.wait_for(lambda: self._unread or self._outcome is not None)
                unread = self._unread
                self._unread = {}
                outcome = self._outcome
            yield from unread.values()
        if isinstance(outcome, Exception):
            raise outcome
        yield outcome

    def response(self, kind: type[_Response]) -> _Response:
        """Wait for the response of that type, passing over progress and snapshots, or raise the solve's error."""
        return next(event for event in self.events() if isinstance(event, kind))

    def wait_for_kernels(self, compiler: Compiler, kernels: Collection[KernelSet]) -> bool:
        """Wait until the kernels are compiled, and return False if the solve has ended meanwhile."""
        self._publish(Progress(waiting=_COMPILING))
        # The caller's own deadline error could not say why.
        give_up = self._deadline - _margin(self._deadline - time.monotonic()) / 3
        try:
            while not compiler.wait(kernels, POLL_SECONDS):
                self._raise_if_unwanted()
                if time.monotonic() > give_up:
                    cure = "Try again in a minute, or run `hallplan compile` before starting a server."
                    message = f"The deadline passed before the solve could begin. {_COMPILING} {cure}"
                    raise Refusal(ErrorReason.COMPILING, message, _COMPILE_RETRY_SECONDS)
        except Refusal as refusal:
            self._finish(Refusal(*refusal.args))
            return False
        return True

    def run(self, work_queue: WorkQueue, ticket: Ticket, pool: Pool, needs: Prepare) -> None:
        """Wait for the ticket's turn, have a worker solve the request, free both, and publish the outcome."""
        try:
            while not work_queue.has_turn(ticket):
                self._raise_if_unwanted()
            self._raise_if_unwanted()
            worker = pool.take()
            try:
                self._prepare(worker, needs)
                outcome = self._follow(worker, ticket)
            finally:
                pool.give_back(worker)
        except Exception as error:
            # A traceback would tie this solve, and its request, into a cycle.
            outcome = explain(error).with_traceback(None)
        work_queue.leave(ticket)
        if isinstance(outcome, Exception) and self._outcome is None:
            outcome = self._salvaged(outcome)
        # Only now, so that the caller's next request finds the place and the worker free.
        self._finish(outcome)

    def _salvaged(self, error: Exception) -> searches.Result | Exception:
        """Return the last snapshot as the answer of a failed worker, or the error if there is none."""
        if self._searched is not None:
            return self._without_bounds(self._searched)
        self.failure = error
        if not (searches.layouts_in(self._snapshot) and isinstance(self.request, Search)):
            return error
        is_death = isinstance(error, Refusal) and error.code == code_pb2.UNAVAILABLE
        why = "The solver process died." if is_death else to_status(explain(error)).message
        return searches.cut_short(self.request, self._snapshot, self._progress, Limit.FAULT, why)

    def _without_bounds(self, searched: OptimizeResponse) -> OptimizeResponse:
        log("bounds_failed", level="warning")
        message = "The front is whole, but its bounds are missing: their proof failed. Ask for bounds by themselves."
        return responses.with_warnings(searched, [PlanWarning(WarningCode.BOUNDS_MISSING, (), message)])

    def _raise_if_unwanted(self) -> None:
        if self._cancelled:
            raise Refusal.cancelled()
        if self._stop_by < math.inf:
            raise Refusal.stopping()

    def _prepare(self, worker: Worker, needs: Prepare) -> None:
        """Wait until the worker has loaded what the request needs.

        If the caller leaves meanwhile, the worker goes on loading, or short deadlines would never let it finish.
        """
        worker.prepare(needs)
        while not worker.wait_until_ready(POLL_SECONDS):
            self._raise_if_unwanted()
            if worker.is_stuck_loading:
                worker.end()
        if worker.error:
            worker.end()
            raise worker.error
        self._raise_if_unwanted()

    def _follow(self, worker: Worker, ticket: Ticket) -> Any:
        now = time.monotonic()
        left = max(self._deadline - now, 0.0)
        margin = _margin(left)
        seconds = min(self._seconds, left - margin)
        ticket.until = now + seconds
        give_up = min(ticket.until + max(_STOP_SECONDS, seconds / 10), self._deadline - margin / 3)
        worker.send(Job(self.request, seconds))
        self.started_at = now
        try:
            while not self._cancelled and time.monotonic() < min(give_up, self._stop_by):
                if self._stop_by < math.inf:
                    worker.send(Stop())
                if done := self._listen(worker):
                    return done.outcome
            self._finish(Refusal.cancelled() if self._cancelled else self._late())
            self._reclaim(worker)
        except BaseException:
            worker.end()
            raise

    def _listen(self, worker: Worker) -> Done | None:
        try:
            reply = worker.replies.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return None
        if reply is None:
            raise Refusal.for_now(ErrorReason.WORKER_DIED, "The solver process died, and is being replaced.")
        if isinstance(reply, Done):
            if reply.over_memory:
                worker.end()
            return reply
        if isinstance(reply, Searched):
            self._searched = reply.response
        else:
            self._publish(reply)
        return None

    def _publish(self, news: Progress | searches.Snapshot) -> None:
        with self._updated:
            self._unread[type(news)] = news
            if isinstance(news, Progress):
                self._progress = news
            else:
                self._snapshot = news
            self._updated.notify_all()

    def _reclaim(self, worker: Worker) -> None:
        worker.send(Stop())
        kill_at = time.monotonic() + _CANCEL_SECONDS
        with contextlib.suppress(Refusal):
            while time.monotonic() < kill_at:
                if self._listen(worker):
                    return
            log("worker_overran", level="warning")
        worker.end()

    def _late(self) -> responses.SolveResponse:
        if self._searched is not None:
            return self._without_bounds(self._searched)
        limit = Limit.TIME if self._stop_by == math.inf else Limit.INTERRUPTED
        why = "The solver did not answer in time, and was cut off."
        if isinstance(self.request, Search):
            return searches.cut_short(self.request, self._snapshot, self._progress, limit, why)
        return responses.unanswered(self.request, limit, why)

    def _finish(self, outcome: Any) -> None:
        """Publish the response or the error, unless an earlier outcome stands."""
        with self._updated:
            if self._outcome is None:
                is_error = isinstance(outcome, Exception)
                self._outcome = outcome if is_error else responses.with_warnings(outcome, self._warnings)
                self._updated.notify_all()


def _margin(seconds_left: float) -> float:
    """How long before a deadline to stop, so that the answer arrives."""
    return min(0.3 + seconds_left / 20, 3.0, seconds_left / 2)
