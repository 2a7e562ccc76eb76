"""Compiles kernels into the cache on every core, in processes that hold no place in any queue."""

import threading
from collections.abc import Callable, Collection

from hallplan_hybrid.cores import usable_cores
from hallplan_hybrid.search.cache import CacheError, is_compiled
from hallplan_hybrid.search.kernel_sets import PARTS, KernelSet
from hallplan_server.errors import Refusal, explain_load_failure
from hallplan_server.workers.protocol import Prepare
from hallplan_server.workers.worker import MAX_DEATHS_AT_START, PREPARE_SECONDS, Worker, repeated_deaths

#: Takes how many sets have been compiled, and how many there are to do. It is first called with 0.
OnProgress = Callable[[int, int], None]


class Compiler:
    """A queue of kernel sets to compile, and the processes that work through it.

    A set that has been started is finished, whoever asked for it, or short deadlines would never let one end.
    """

    def __init__(self, niceness: int, log_level: str, on_progress: OnProgress) -> None:
        self._niceness = niceness
        self._log_level = log_level
        self._on_progress = on_progress
        self._changed = threading.Condition()
        self._compiled: set[KernelSet] = set()
        #: Those that are queued or being compiled.
        self._unfinished: set[KernelSet] = set()
        self._queue: list[KernelSet] = []
        self._finished_count = 0
        self._workers: set[Worker] = set()
        self._deaths: list[str] = []
        self._failure: Refusal | None = None
        self._closed = False

    def request(self, sets: Collection[KernelSet]) -> bool:
        """Return whether the sets are compiled, and put those that are not at the head of the queue."""
        with self._changed:
            missing = self._missing(sets)
            if not missing:
                return True
            if self._closed:
                raise Refusal.stopping()
            is_new = not self._unfinished
            under_way = self._unfinished.difference(self._queue)
            first = [kernels for kernels in missing if kernels not in under_way]
            self._queue = first + [kernels for kernels in self._queue if kernels not in first]
            self._unfinished.update(first)
            if is_new:
                self._failure = None
                self._deaths = []
                self._finished_count = 0
                self._on_progress(0, len(self._unfinished))
            self._start_workers()
            return False

    def wait(self, sets: Collection[KernelSet], seconds: float | None = None) -> bool:
        """Whether sets that have been requested are compiled within that time. Raises Refusal if they cannot be."""
        with self._changed:
            self._changed.wait_for(lambda: self._unfinished.isdisjoint(sets), seconds)
            if self._compiled.issuperset(sets):
                return True
            if self._failure:
                raise self._failure
            return False

    def close(self) -> None:
        """Ends the processes. What they have finished stays in the cache."""
        with self._changed:
            self._closed = True
            self._fail(Refusal.stopping())
            workers = list(self._workers)
        for worker in workers:
            worker.end()

    def _missing(self, sets: Collection[KernelSet]) -> list[KernelSet]:
        """Return the sets that are not compiled, with their parts, in the order in which to compile them."""
        unknown = set(sets) - self._compiled - self._unfinished
        try:
            self._compiled.update(kernels for kernels in unknown if is_compiled(kernels.value))
        except CacheError as error:
            raise explain_load_failure(error) from None
        missing = set(sets) - self._compiled
        missing.update(part for kernels in set(missing) for part in PARTS.get(kernels, ()))
        return [kernels for kernels in KernelSet if kernels in missing - self._compiled]

    def _start_workers(self) -> None:
        for _ in range(min(usable_cores(), len(self._unfinished)) - len(self._workers)):
            worker = Worker(self._niceness, self._log_level)
            self._workers.add(worker)
            threading.Thread(target=self._work, args=(worker,), daemon=True).start()

    def _work(self, worker: Worker) -> None:
        while kernels := self._next(worker):
            worker.prepare(Prepare(frozenset({kernels})))
            if not worker.wait_until_ready(PREPARE_SECONDS):
                worker.end()
            self._note_outcome(worker, kernels)
        worker.end()

    def _next(self, worker: Worker) -> KernelSet | None:
        with self._changed:
            if self._queue and worker in self._workers:
                return self._queue.pop(0)
            self._workers.discard(worker)
            return None

    def _note_outcome(self, worker: Worker, kernels: KernelSet) -> None:
        with self._changed:
            if worker.error or not worker.alive:
                self._workers.discard(worker)
            if kernels not in self._unfinished:
                return
            if worker.error:
                self._fail(worker.error)
            elif not worker.alive:
                self._try_again(kernels, worker.died_loading or "died")
            else:
                self._unfinished.remove(kernels)
                self._compiled.add(kernels)
                self._finished_count += 1
                self._on_progress(self._finished_count, self._finished_count + len(self._unfinished))
                self._changed.notify_all()

    def _try_again(self, kernels: KernelSet, cause: str) -> None:
        self._deaths.append(cause)
        if len(self._deaths) >= MAX_DEATHS_AT_START:
            self._fail(repeated_deaths(self._deaths))
        else:
            self._queue.insert(0, kernels)
            self._start_workers()

    def _fail(self, refusal: Refusal) -> None:
        self._failure = refusal
        self._queue.clear()
        self._unfinished.clear()
        self._changed.notify_all()
