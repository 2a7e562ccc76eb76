"""One solve, from the queue to its answer. It has a thread of its own, so a slow reader never holds a solver."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Iterator
from typing import Any, TypeVar

from hallplan.v1.optimization_pb2 import FrontSnapshot, OptimizeRequest, Progress
from hallplan_hybrid.model.answers import Limit
from hallplan_server import responses
from hallplan_server.errors import Refusal, explain
from hallplan_server.queues import POLL_SECONDS, Ticket, WorkQueue
from hallplan_server.requests import SolveRequest
from hallplan_server.telemetry import log
from hallplan_server.workers.needs import needs_of
from hallplan_server.workers.pool import Pool, Worker
from hallplan_server.workers.protocol import Done, Job, Stop

# How long a worker has to let go before it is killed: when nobody wants its answer, and when somebody does.
_CANCEL_SECONDS = 0.8
_STOP_SECONDS = 5.0

_Response = TypeVar("_Response")


class Solve:
    def __init__(self, request: SolveRequest, seconds: float, deadline: float = math.inf) -> None:
        """`deadline` is the call's, on `time.monotonic`. `seconds` count from when a worker is ready."""
        self._request, self._seconds, self._deadline = request, seconds, deadline
        self.started = False
        self._stop_by = math.inf
        self._cancelled = False
        self._updated = threading.Condition()
        self._unread: dict[type, Any] = {}
        self._progress, self._snapshot = Progress(), FrontSnapshot()
        self._outcome: Any = None

    def stop(self) -> None:
        """End soon, with the best answer so far."""
        self._stop_by = min(self._stop_by, time.monotonic() + _STOP_SECONDS)

    def cancel(self) -> None:
        self._cancelled = True

    def events(self) -> Iterator[Any]:
        """Progress and snapshots, of which a slow reader gets only the latest, and then the response."""
        outcome = None
        while outcome is None:
            with self._updated:
                self._updated.wait_for(lambda: self._unread or self._outcome is not None)
                unread, self._unread, outcome = self._unread, {}, self._outcome
            yield from unread.values()
        if isinstance(outcome, Exception):
            raise outcome
        yield outcome

    def response(self, kind: type[_Response]) -> _Response:
        return next(event for event in self.events() if isinstance(event, kind))

    def run(self, work_queue: WorkQueue, ticket: Ticket, pool: Pool, scheduler: str | None) -> None:
        try:
            while not work_queue.has_turn(ticket):
                self._raise_if_unwanted()
            self._raise_if_unwanted()
            worker = pool.take()
            try:
                self._prepare(worker, scheduler)
                outcome = self._follow(worker, ticket)
            finally:
                pool.give_back(worker)
        except Exception as error:
            # A traceback would tie this solve, and its request, into a cycle.
            outcome = explain(error).with_traceback(None)
        work_queue.leave(ticket)
        # Only now, so that the caller's next request finds the place and the worker free.
        self._finish(outcome)

    def _raise_if_unwanted(self) -> None:
        if self._cancelled:
            raise Refusal.cancelled()
        if self._stop_by < math.inf:
            raise Refusal.stopping()

    def _prepare(self, worker: Worker, scheduler: str | None) -> None:
        """A caller who leaves meanwhile leaves the worker to it, or short deadlines would never let a compile end."""
        worker.prepare(needs_of(self._request, scheduler))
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
        margin = min(0.3 + left / 20, 3.0, left / 2)
        seconds = min(self._seconds, left - margin)
        ticket.until = now + seconds
        give_up = min(ticket.until + max(_STOP_SECONDS, seconds / 10), self._deadline - margin / 3)
        worker.send(Job(self._request, seconds))
        self.started = True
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
            raise Refusal.unavailable("The solver process died, and is being replaced.")
        if isinstance(reply, Done):
            if reply.over_memory:
                worker.end()
            return reply
        with self._updated:
            self._unread[type(reply)] = reply
            if isinstance(reply, Progress):
                self._progress = reply
            else:
                self._snapshot = reply
            self._updated.notify_all()
        return None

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
        limit = Limit.TIME if self._stop_by == math.inf else Limit.INTERRUPTED
        why = "The solver did not answer in time, and was cut off."
        if isinstance(self._request, OptimizeRequest):
            return responses.cut_short(self._request, list(self._snapshot.front), self._progress, limit, why)
        return responses.unanswered(self._request, limit, why)

    def _finish(self, outcome: Any) -> None:
        """The first outcome stands."""
        with self._updated:
            if self._outcome is None:
                self._outcome = outcome
                self._updated.notify_all()
