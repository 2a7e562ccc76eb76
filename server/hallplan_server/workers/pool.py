"""The server's side of its worker processes: start, reuse, replace and end them."""

import contextlib
import threading
import time

from hallplan_hybrid.search.kernel_sets import EVERY_SET, Library
from hallplan_server.errors import ErrorReason, Refusal
from hallplan_server.workers.protocol import Prepare
from hallplan_server.workers.worker import MAX_DEATHS_AT_START, PREPARE_SECONDS, Worker, repeated_deaths

_SPARE_SECONDS = 300
_RETRY_SECONDS = 5


class Pool:
    """The worker processes, which are started on demand. The queues that ask for them bound their number."""

    def __init__(self, niceness: int, log_level: str) -> None:
        self._niceness = niceness
        self._log_level = log_level
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._workers: list[Worker] = []
        self._closed = threading.Event()
        self.started = 0

    def __len__(self) -> int:
        return sum(worker.alive for worker in self._workers)

    def sibling(self) -> "Pool":
        """Return an empty pool that starts its workers in the same way."""
        return Pool(self._niceness, self._log_level)

    def take(self) -> Worker:
        """Lend out an idle worker, preferring a warm and recently used one, or start a new one if none is idle."""
        with self._lock:
            self._drop_dead_workers()
            if not self._idle:
                return self._start()
            worker = max(self._idle, key=lambda worker: (worker.is_warm, worker.idle_since))
            self._idle.remove(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        """Return a worker to the idle ones. If it has died, it is dropped later."""
        with self._lock:
            worker.idle_since = time.monotonic()
            self._idle.append(worker)

    def warm_up(self, count: int) -> bool:
        """Returns once that many workers have loaded all that a request can need, or with False if the pool is closed.

        Raises Refusal if they cannot load.
        """
        seen: set[Worker] = set()
        while not self._closed.is_set():
            seen.update(self._top_up(count))
            if sum(worker.is_warm for worker in seen) >= count:
                return True
            if errors := [worker.error for worker in seen if worker.error]:
                raise errors[0]
            deaths = [worker.died_loading for worker in seen if worker.died_loading]
            if len(deaths) >= MAX_DEATHS_AT_START:
                raise repeated_deaths(deaths)
            if any(worker.is_stuck_loading for worker in seen):
                raise Refusal(ErrorReason.SOLVER_NOT_LOADED, f"The solver has not loaded in {PREPARE_SECONDS:.0f} s.")
            self._closed.wait(0.1)
        return False

    def stay_warm(self, count: int) -> None:
        """Keeps that many workers loaded, and ends spare ones, until the pool is closed."""
        pause = 1.0
        while not self._closed.wait(pause):
            with self._lock:
                self._drop_dead_workers()
                failed = [worker for worker in self._idle if worker.error]
                spare = [worker for worker in self._idle if time.monotonic() > worker.idle_since + _SPARE_SECONDS]
                unwanted = failed or spare[: max(0, len(self._workers) - count)]
                self._idle = [worker for worker in self._idle if worker not in unwanted]
            if count:
                self._top_up(count)
            for worker in unwanted:
                worker.end()
            pause = _RETRY_SECONDS if failed else 1.0

    def close(self) -> None:
        """Kill every worker, idle or busy, and refuse to start more."""
        with self._lock:
            self._closed.set()
        for worker in self._workers:
            worker.end()

    def _start(self) -> Worker:
        if self._closed.is_set():
            raise Refusal.stopping()
        worker = Worker(self._niceness, self._log_level)
        self._workers = [*self._workers, worker]
        self.started += 1
        return worker

    def _drop_dead_workers(self) -> None:
        self._idle = [worker for worker in self._idle if worker.alive]
        self._workers = [worker for worker in self._workers if worker.alive]

    def _top_up(self, count: int) -> list[Worker]:
        """Starts workers until that many are alive, and has the idle ones load. Returns them all."""
        with self._lock:
            self._drop_dead_workers()
            with contextlib.suppress(Refusal):
                self._idle += [self._start() for _ in range(count - len(self._workers))]
            for worker in self._idle:
                worker.prepare(Prepare(EVERY_SET, ~Library.NONE))
            return self._workers
