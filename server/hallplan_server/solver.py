"""Admits requests, and hands solves to workers."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import grpc
from google.protobuf.message import Message

from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_server import limits, requests
from hallplan_server.errors import Refusal
from hallplan_server.queues import Ticket, WorkQueue
from hallplan_server.settings import Settings
from hallplan_server.workers.pool import Pool
from hallplan_server.workers.solve import Solve

# A request with more items than this can take a lot of memory to read and check.
_LARGE_ITEMS = 1_500
_SMALL_WAIT_SECONDS = 0.05


class Solver:
    def __init__(self, settings: Settings, pool: Pool) -> None:
        self.longest_seconds = settings.max_time_limit
        self._scheduler, self._pool = settings.scheduler, pool
        self.solves = WorkQueue("solves", settings.max_solves, settings.max_queue)
        self.checks = WorkQueue("sketches, cross-checks and starting layouts", settings.max_solves, settings.max_queue)
        self.large_requests = WorkQueue("large requests", slots=2, queue=30)
        self._small_turn = threading.Lock()
        self._active: set[Solve] = set()
        self._stopping = False

    @contextmanager
    def admitted(self, request: Message, context: grpc.ServicerContext) -> Iterator[None]:
        """For work in this process. A small request never waits behind a large one."""
        items = limits.count_items(request)
        requests.refuse_unknown_fields(request)
        if items <= _LARGE_ITEMS:
            # Threads that take turns waste less than threads that fight for the interpreter; but none waits long.
            has_turn = self._small_turn.acquire(timeout=_SMALL_WAIT_SECONDS)
            try:
                yield
            finally:
                if has_turn:
                    self._small_turn.release()
            return
        ticket = self.large_requests.enter()
        try:
            while not self.large_requests.has_turn(ticket):
                if not context.is_active():
                    raise Refusal.cancelled()
            yield
        finally:
            self.large_requests.leave(ticket)

    def for_call(self, request: requests.SolveRequest, context: grpc.ServicerContext) -> Solve:
        """A solve that ends with the call."""
        left = context.time_remaining()
        deadline = math.inf if left is None else time.monotonic() + left
        solve = Solve(request, requests.time_limit(request, self.longest_seconds), deadline)
        if not context.add_callback(solve.cancel):
            solve.cancel()
        work_queue = (
            self.checks if isinstance(request, ValidateLayoutRequest | AnalyzeRelationshipsRequest) else self.solves
        )
        self._start(solve, work_queue, work_queue.enter())
        return solve

    def for_run(self, solve: Solve) -> None:
        """A durable run has been accepted already, so a full queue does not refuse it."""
        self._start(solve, self.solves, self.solves.enter(bounded=False))

    def stop_all(self) -> None:
        self._stopping = True
        for solve in self._active.copy():
            solve.stop()

    def _start(self, solve: Solve, work_queue: WorkQueue, ticket: Ticket) -> None:
        def run() -> None:
            try:
                solve.run(work_queue, ticket, self._pool, self._scheduler)
            finally:
                self._active.discard(solve)

        self._active.add(solve)
        if self._stopping:
            solve.stop()
        threading.Thread(target=run, daemon=True).start()
