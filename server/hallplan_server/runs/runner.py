"""Works through the stored runs, oldest first. Callers are shown only what the store already holds."""

import sqlite3
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import grpc
from google.rpc import code_pb2

from hallplan.v1 import run_service_pb2 as pb
from hallplan.v1 import termination_pb2
from hallplan_hybrid.model.answers import Limit
from hallplan_hybrid.model.faults import Fault, MalformedError
from hallplan_server.errors import ErrorReason, Refusal, explain, to_status
from hallplan_server.messages import responses, searches
from hallplan_server.messages.problems import ParsedProblem
from hallplan_server.messages.requests import Search
from hallplan_server.runs.attempt import Attempt
from hallplan_server.runs.store import Checkpoint, Store
from hallplan_server.settings import Settings
from hallplan_server.solver import Solver
from hallplan_server.telemetry import log
from hallplan_server.workers.solve import Solve

_CHECKPOINT_SECONDS = 0.5
_WATCH_SECONDS = 0.1
_EXPIRY_SECONDS = 600
_DAY = 86_400
# In a row, with no progress between them.
_MAX_WORKER_DEATHS = 3


@dataclass
class _Unfinished:
    claimed: bool = False
    solve: Solve | None = None
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    stopped: bool = False
    deleted: bool = False
    #: Why its end cannot be stored.
    store_error: str = ""


class Runner:
    """Takes unfinished runs to their end on background threads, and lets their owners follow and stop them."""

    def __init__(self, store: Store, solver: Solver, settings: Settings) -> None:
        self.store = store
        self._solver = solver
        self._max_runs = settings.max_runs
        self._unfinished = {run_id: _Unfinished() for run_id in store.unfinished()}
        self._changed = threading.Condition()
        self._suspended = threading.Event()
        # Runs can be long, so one solver is kept for calls.
        count = max(1, settings.max_solves - 1)
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(count)]
        if settings.keep_runs is not None:
            self._threads.append(threading.Thread(target=self._expire, args=(settings.keep_runs * _DAY,), daemon=True))

    def start(self) -> None:
        """Start the threads that work through the runs. Until then, runs are only queued."""
        for thread in self._threads:
            thread.start()

    def suspend(self) -> None:
        """Ask every run to save a checkpoint and stop, so that the next server can resume it."""
        with self._changed:
            self._suspended.set()
            for entry in self._unfinished.values():
                if entry.solve:
                    entry.solve.stop()
            self._changed.notify_all()

    def close(self) -> None:
        """Suspend the runs, and wait up to ten seconds for each thread to end."""
        self.suspend()
        for thread in self._threads:
            if thread.is_alive():
                thread.join(10)

    def unfinished(self) -> int:
        """Return how many runs are queued or running, of all owners."""
        return len(self._unfinished)

    def create(self, owner: str, request_id: str, digest: bytes, request: Search) -> pb.Run:
        """Store and queue a new run, or return the one that `request_id` already names if its digest is the same."""
        with self._changed:
            if known := self.store.find(owner, request_id):
                run_id, first_digest = known
                if digest != first_digest:
                    cure = "send that request again, or use a new key"
                    raise MalformedError([Fault("requestId", f"already names run {run_id}, which differs; {cure}")])
            elif len(self._unfinished) >= self._max_runs:
                raise Refusal.for_now(
                    ErrorReason.QUEUE_FULL, f"The queue of runs is full: {len(self._unfinished)} have not ended.", 10
                )
            else:
                run_id = self.store.create(owner, request_id, digest, request)
                self._unfinished[run_id] = _Unfinished()
                self._changed.notify_all()
                log("run_created", run=run_id)
        return self.get(owner, run_id)

    def get(self, owner: str, run_id: str) -> pb.Run:
        """Return the owner's run with its result or latest snapshot. An unknown run raises Refusal."""
        return self._read(owner, run_id)[0]

    def page(
        self, owner: str, before: int | None, size: int, states: Collection[int]
    ) -> tuple[list[pb.Run], int | None]:
        """Return a page of the owner's runs, in any of the states if there are some, and the next page's `before`."""
        running = self._running()
        runs, next_before = self.store.page(
            owner, before, size, lambda run: not states or _with_state(run, running).state in states
        )
        return [_with_state(run, running) for run in runs], next_before

    def watch(self, owner: str, run_id: str, context: grpc.ServicerContext) -> Iterator[pb.Run]:
        """Yield the run now and whenever it changes, until it has ended."""
        snapshots = 0
        last = None
        while context.is_active():
            run, snapshots = self._read(owner, run_id, snapshots)
            if run.state == pb.RUN_STATE_FAILED:
                run = self.get(owner, run_id)
            latest = (run.state, run.progress.SerializeToString(), snapshots)
            if latest != last:
                last = latest
                yield run
            if run.HasField("end_time"):
                return
            entry = self._unfinished.get(run_id)
            if entry and entry.store_error:
                raise Refusal.for_now(ErrorReason.STORE_FULL, entry.store_error, 30)
            if self._suspended.wait(_WATCH_SECONDS):
                raise Refusal.stopping("The server is stopping; the run goes on when it is back.")
        raise Refusal.cancelled()

    def stop(self, owner: str, run_id: str, context: grpc.ServicerContext) -> pb.Run:
        """End the run with its best front so far, and return it once that end is stored."""
        self.get(owner, run_id)
        with self._changed:
            entry = self._unfinished.get(run_id)
            if entry and not entry.claimed:
                request = self.store.request(run_id)
                attempt = Attempt(request, self.store.checkpoint(run_id))
                result = _with_warnings(request, _stopped(attempt))
                self.store.end(run_id, pb.RUN_STATE_STOPPED, attempt.checkpoint.progress, result)
                del self._unfinished[run_id]
            elif entry:
                entry.stopped = True
                if entry.solve:
                    entry.solve.stop()
        return next(run for run in self.watch(owner, run_id, context) if run.HasField("end_time"))

    def delete(self, owner: str, run_id: str) -> None:
        """Remove the run from the store, and cancel its solve if it has one."""
        with self._changed:
            self.store.delete(owner, run_id)
            if entry := self._unfinished.pop(run_id, None):
                entry.deleted = True
                if entry.solve:
                    entry.solve.cancel()

    def _running(self) -> set[str]:
        """Return the ids of the runs that a worker has taken.

        Call this before reading the store, so that a run which ends meanwhile is not shown as queued again.
        """
        return {key for key, entry in self._unfinished.copy().items() if entry.solve and entry.solve.started_at}

    def _read(self, owner: str, run_id: str, snapshots_seen: int = 0) -> tuple[pb.Run, int]:
        running = self._running()
        run, snapshots = self.store.get(owner, run_id, snapshots_seen)
        return _with_state(run, running), snapshots

    def _work(self) -> None:
        while claim := self._claim():
            run_id, entry = claim
            try:
                outcome = self._run_to_end(run_id, entry)
            except Exception as error:
                outcome = to_status(explain(error)).message
            if outcome is not None:
                self._end(run_id, entry, outcome)

    def _expire(self, seconds: float) -> None:
        while not self._suspended.is_set():
            count = 0
            # A store that is full or failing says so to every caller who changes it.
            with suppress(Refusal):
                count = self.store.delete_ended(seconds)
            if count:
                log("runs_expired", count=count)
            self._suspended.wait(_WATCH_SECONDS if count else min(seconds, _EXPIRY_SECONDS))

    def _run_to_end(self, run_id: str, entry: _Unfinished) -> searches.Result | str | None:
        """Make attempts until there is a result or a reason for failure. None means suspended or deleted."""
        request = self.store.request(run_id)
        entry.checkpoint = self.store.checkpoint(run_id)
        deaths = 0
        while deaths < _MAX_WORKER_DEATHS:
            steps = entry.checkpoint.progress.steps
            attempt = Attempt(request, entry.checkpoint)
            result = self._attempt(run_id, entry, attempt)
            if result is not None:
                return _with_warnings(request, result)
            if entry.deleted or self._suspended.is_set():
                return None
            if searches.layouts_in(entry.checkpoint.snapshot) and (limit := attempt.spent_limit):
                why = "The run reached its limit, and its solver process died before it could answer."
                return _with_warnings(request, attempt.cut_short(limit, why))
            if attempt.spent_limit is Limit.TIME and deaths:
                return "The solver process kept dying until the run's time was spent."
            deaths = 1 if entry.checkpoint.progress.steps > steps else deaths + 1
        return f"The solver process died {deaths} times in a row."

    def _claim(self) -> tuple[str, _Unfinished] | None:
        with self._changed:
            while not self._suspended.is_set():
                for run_id, entry in self._unfinished.items():
                    if not entry.claimed:
                        entry.claimed = True
                        return run_id, entry
                self._changed.wait()
        return None

    def _attempt(self, run_id: str, entry: _Unfinished, attempt: Attempt) -> searches.Result | None:
        """Search once, saving checkpoints, and return the result, or None if the run is to resume from them."""
        rest = attempt.remainder()
        solve = Solve(rest, rest.options.time_limit_seconds)
        with self._changed:
            entry.solve = solve
            if entry.stopped or entry.deleted or self._suspended.is_set():
                solve.stop()
        self._solver.for_run(solve)
        new_snapshot = False
        due = 0.0
        try:
            for event in solve.events():
                if isinstance(event, searches.Result):
                    # A call would get the last front. A run has that already, and can go on from it.
                    if solve.failure:
                        raise solve.failure
                    result = attempt.result(event)
                    if entry.stopped or result.termination.limit != termination_pb2.LIMIT_INTERRUPTED:
                        return result
                    event = searches.snapshot_of(result)
                attempt.note(event)
                if isinstance(event, searches.Snapshot):
                    new_snapshot = True
                if new_snapshot or time.monotonic() >= due:
                    if self._save(run_id, attempt, new_snapshot):
                        new_snapshot = False
                    due = time.monotonic() + _CHECKPOINT_SECONDS
        except Refusal as refusal:
            if refusal.code != code_pb2.UNAVAILABLE:
                raise
            if solve.started_at is not None and not self._suspended.is_set():
                attempt.charge(time.monotonic() - solve.started_at)
        finally:
            solve.cancel()
        return _stopped(attempt) if entry.stopped else None

    def _save(self, run_id: str, attempt: Attempt, new_snapshot: bool) -> bool:
        """Store the checkpoint and return whether that worked. The search is worth going on with either way."""
        try:
            self.store.save(run_id, attempt.checkpoint, new_snapshot)
        except Refusal:
            log("checkpoint_failed", level="error", run=run_id)
            return False
        return True

    def _end(self, run_id: str, entry: _Unfinished, outcome: searches.Result | str) -> None:
        if isinstance(outcome, str):
            state = pb.RUN_STATE_FAILED
        else:
            interrupted = outcome.termination.limit == termination_pb2.LIMIT_INTERRUPTED
            state = pb.RUN_STATE_STOPPED if interrupted else pb.RUN_STATE_FINISHED
        while not entry.deleted:
            try:
                with self._changed:
                    self.store.end(run_id, state, entry.checkpoint.progress, outcome)
                    self._unfinished.pop(run_id, None)
            except (Refusal, sqlite3.Error):
                if not entry.store_error:
                    log("result_unsaved", level="error", run=run_id)
                entry.store_error = (
                    "The run has ended, but the store's disk is full or failing. Its result is being held."
                )
                if self._suspended.wait(1):
                    return
            else:
                log("run_ended", run=run_id, state=pb.RunState.Name(state))
                return


def _stopped(attempt: Attempt) -> searches.Result:
    return attempt.cut_short(Limit.INTERRUPTED, "The run was stopped.")


def _with_warnings(request: Search, result: searches.Result) -> searches.Result:
    return responses.with_warnings(result, ParsedProblem.of(request.problem).warnings)


def _with_state(run: pb.Run, running: set[str]) -> pb.Run:
    if run.id in running and not run.HasField("end_time"):
        run.state = pb.RUN_STATE_RUNNING
    return run
