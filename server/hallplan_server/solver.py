"""Admits requests, and hands solves to workers."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import grpc
from google.protobuf.message import Message

from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.warnings import PlanWarning
from hallplan_server.errors import Refusal
from hallplan_server.messages import limits, requests
from hallplan_server.messages.convert import problem_from_message
from hallplan_server.queues import Ticket, WorkQueue
from hallplan_server.settings import Settings
from hallplan_server.workers.compiler import Compiler
from hallplan_server.workers.needs import needs_of
from hallplan_server.workers.pool import Pool
from hallplan_server.workers.protocol import Prepare
from hallplan_server.workers.solve import Solve

# A request with more items than this can take a lot of memory to read and check.
_LARGE_ITEMS = 1_500
_SMALL_WAIT_SECONDS = 0.05


class Solver:
    """Owns the queue for each kind of work, and runs every solve on a thread of its own."""

    def __init__(self, settings: Settings, pool: Pool, compiler: Compiler) -> None:
        self.longest_seconds = settings.max_time_limit
        self._scheduler = settings.scheduler
        self._pool = pool
        self._compiler = compiler
        self.solves = WorkQueue("solves", settings.max_solves, settings.max_queue)
        self.checks = WorkQueue("sketches, cross-checks and starting layouts", settings.max_solves, settings.max_queue)
        self.large_requests = WorkQueue("large requests", slots=2, queue=30)
        # They all wait at once, as none of them does any work.
        self.before_compile = WorkQueue("calls that wait for the first compile", self.solves.capacity, queue=0)
        self._small_turn = threading.Lock()
        self._active: set[Solve] = set()
        self.is_stopping = False

    @contextmanager
    def admitted(self, request: Message, context: grpc.ServicerContext) -> Iterator[None]:
        """Refuse a request that is too large or has unknown fields, or else wait for a turn to work on it here.

        Large requests have a queue of their own, so a small one never waits behind them.
        """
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

    def for_call(
        self,
        request: requests.SolveRequest,
        problem: Problem,
        context: grpc.ServicerContext,
        warnings: Sequence[PlanWarning] = (),
        reading_seconds: float = 0.0,
    ) -> Solve:
        """Start and return a solve that keeps the call's deadline and ends with it. A full queue raises Refusal.

        The time that it took to read the request's problem counts against the time limit, up to half of it.
        """
        left = context.time_remaining()
        deadline = math.inf if left is None else time.monotonic() + left
        limit = requests.time_limit(request, self.longest_seconds)
        solve = Solve(request, max(limit - reading_seconds, limit / 2), deadline, warnings)
        if not context.add_callback(solve.cancel):
            solve.cancel()
        is_check = isinstance(request, ValidateLayoutRequest | AnalyzeRelationshipsRequest)
        self._start(solve, problem, self.checks if is_check else self.solves, bounded=True)
        return solve

    def for_run(self, solve: Solve) -> None:
        """Start a durable run's solve. The run has been accepted already, so a full queue does not refuse it."""
        self._start(solve, problem_from_message(solve.request.problem), self.solves, bounded=False)

    def stop_all(self) -> None:
        """Ask every solve, and any that starts later, to end soon with its best answer so far."""
        self.is_stopping = True
        for solve in self._active.copy():
            solve.stop()

    def _start(self, solve: Solve, problem: Problem, work_queue: WorkQueue, *, bounded: bool) -> None:
        needs = needs_of(solve.request, problem, self._scheduler)
        is_compiled = self._compiler.request(needs.kernels)
        ticket = (work_queue if is_compiled else self.before_compile).enter(bounded)

        def run() -> None:
            try:
                if is_compiled:
                    solve.run(work_queue, ticket, self._pool, needs)
                elif self._wait_for_kernels(solve, needs, ticket):
                    # It has been accepted, and has waited long enough.
                    solve.run(work_queue, work_queue.enter(bounded=False), self._pool, needs)
            finally:
                self._active.discard(solve)

        self._active.add(solve)
        if self.is_stopping:
            solve.stop()
        threading.Thread(target=run, daemon=True).start()

    def _wait_for_kernels(self, solve: Solve, needs: Prepare, ticket: Ticket) -> bool:
        try:
            return solve.wait_for_kernels(self._compiler, needs.kernels)
        finally:
            self.before_compile.leave(ticket)
