"""The server's side of its worker processes: start, reuse, replace and end them."""

import contextlib
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from typing import IO, Any

from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_server.errors import Refusal, explain_load_failure
from hallplan_server.telemetry import log
from hallplan_server.workers.launch import launch
from hallplan_server.workers.protocol import Compiling, Library, Prepare, Ready, receive, send

# Far above any first compile.
_PREPARE_SECONDS = 600.0
_SPARE_SECONDS = 300
_RETRY_SECONDS = 5
# One death may be chance, such as a moment without memory.
_MAX_DEATHS_AT_START = 3


class Worker:
    """No method but `end` waits on the process, which may be stuck. `replies` gets None once it has ended."""

    def __init__(self, niceness: int, log_level: str, on_compile: Callable[[], None]) -> None:
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.error: Refusal | None = None
        self.alive = True
        #: Why it ended, if that was before it had loaded.
        self.died_loading = ""
        self.idle_since = time.monotonic()
        self._commands: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._kernels: frozenset[KernelSet] | None = None
        self._libraries = Library.NONE
        self._preparing = 0
        self._prepare_by = 0.0
        self._loaded = threading.Condition()
        self._process: subprocess.Popen[bytes] | None = None
        self._spawned = threading.Event()
        self._thread = threading.Thread(target=self._supervise, args=(niceness, log_level, on_compile), daemon=True)
        self._thread.start()

    @property
    def is_warm(self) -> bool:
        return self.alive and bool(self._kernels) and not self._preparing and not self.error

    @property
    def is_stuck_loading(self) -> bool:
        return self.alive and bool(self._preparing) and time.monotonic() > self._prepare_by

    def send(self, command: object) -> None:
        self._commands.put(command)

    def prepare(self, needs: Prepare) -> None:
        with self._loaded:
            is_loaded = self._kernels is not None and needs.kernels <= self._kernels
            if needs.scheduler or not is_loaded or needs.libraries not in self._libraries:
                self._preparing += 1
                self._prepare_by = time.monotonic() + _PREPARE_SECONDS
                self._kernels = needs.kernels.union(self._kernels or ())
                self._libraries |= needs.libraries
                self.send(needs)

    def wait_until_ready(self, seconds: float) -> bool:
        """Also true when it has failed or died."""
        with self._loaded:
            return self._loaded.wait_for(lambda: not self._preparing or not self.alive, seconds)

    def end(self) -> None:
        self._spawned.wait()
        if self._process:
            self._process.kill()
        self._thread.join(5)

    def _supervise(self, niceness: int, log_level: str, on_compile: Callable[[], None]) -> None:
        """This thread lasts as long as the process, because Linux ties a child's life to the thread that began it."""
        try:
            self._process = process = launch(niceness, log_level)
            self._spawned.set()
            threading.Thread(target=self._write, args=(process.stdin,), daemon=True).start()
            log("worker_started", pid=process.pid)
            self._read(process, on_compile)
        except OSError as error:
            self.died_loading = f"could not be started: {error.strerror}"
            log("worker_failed", level="error", error=error.strerror)
        finally:
            self._spawned.set()
            with self._loaded:
                self.alive = False
                self._loaded.notify_all()
            self._commands.put(None)
            self.replies.put(None)

    def _read(self, process: subprocess.Popen[bytes], on_compile: Callable[[], None]) -> None:
        assert process.stdout
        try:
            for reply in receive(process.stdout):
                if isinstance(reply, Compiling):
                    on_compile()
                elif isinstance(reply, Ready):
                    with self._loaded:
                        self.error = self.error or reply.error
                        self._preparing -= 1
                        self._loaded.notify_all()
                else:
                    self.replies.put(reply)
        finally:
            if self._preparing or self._kernels is None:
                # It has closed its pipe, so its own exit status is a moment away.
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(1)
                self.died_loading = f"ended with status {process.returncode} while it was loading"
            self.alive = False
            process.kill()
            process.stdout.close()
            log("worker_ended", pid=process.pid, status=process.wait())

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            for command in iter(self._commands.get, None):
                send(pipe, command)


class Pool:
    """Workers are started on demand. The queues that ask for them bound their number."""

    def __init__(self, niceness: int, log_level: str, on_compile: Callable[[], None]) -> None:
        self._niceness, self._log_level, self._on_compile = niceness, log_level, on_compile
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._workers: list[Worker] = []
        self._closed = threading.Event()
        self.started = 0

    def __len__(self) -> int:
        return sum(worker.alive for worker in self._workers)

    def take(self) -> Worker:
        with self._lock:
            self._drop_dead_workers()
            if not self._idle:
                return self._start()
            worker = max(self._idle, key=lambda worker: (worker.is_warm, worker.idle_since))
            self._idle.remove(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        with self._lock:
            worker.idle_since = time.monotonic()
            self._idle.append(worker)

    def keep_warm(self, count: int, on_warm: Callable[[], None], on_failure: Callable[[str], None]) -> None:
        """From now on keep that many workers loaded. Calls `on_warm` when the first are, or says why they cannot be."""

        def run() -> None:
            try:
                cause = self._warm_up(count)
            except Exception as error:
                cause = explain_load_failure(error).message
            if cause:
                on_failure(cause)
            elif not self._closed.is_set():
                on_warm()
                self._stay_warm(count)

        threading.Thread(target=run, daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
        for worker in self._workers:
            worker.end()

    def _start(self) -> Worker:
        if self._closed.is_set():
            raise Refusal.stopping()
        worker = Worker(self._niceness, self._log_level, self._on_compile)
        self._workers = [*self._workers, worker]
        self.started += 1
        return worker

    def _drop_dead_workers(self) -> None:
        self._idle = [worker for worker in self._idle if worker.alive]
        self._workers = [worker for worker in self._workers if worker.alive]

    def _warm_up(self, count: int) -> str:
        """Returns why it failed, if it did."""
        from hallplan_hybrid.search.cache import is_compiled  # Late, to spare a private server the import.

        compiled = is_compiled()
        seen: set[Worker] = set()
        while not self._closed.is_set():
            # One worker compiles, and the others then load its work.
            seen.update(self._top_up(count if compiled else 1))
            warm = sum(worker.is_warm for worker in seen)
            compiled = compiled or warm > 0
            deaths = [worker.died_loading for worker in seen if worker.died_loading]
            if warm >= count:
                break
            if errors := [worker.error for worker in seen if worker.error]:
                return errors[0].message
            if len(deaths) >= _MAX_DEATHS_AT_START:
                return f"{len(deaths)} solver processes failed. One {deaths[0]}. Check the install and the free memory."
            if any(worker.is_stuck_loading for worker in seen):
                return f"The solver has not loaded in {_PREPARE_SECONDS:.0f} s."
            self._closed.wait(0.1)
        return ""

    def _stay_warm(self, count: int) -> None:
        pause = 1.0
        while not self._closed.wait(pause):
            with self._lock:
                self._drop_dead_workers()
                failed = [worker for worker in self._idle if worker.error]
                spare = [worker for worker in self._idle if time.monotonic() > worker.idle_since + _SPARE_SECONDS]
                unwanted = failed or spare[: max(0, len(self._workers) - count)]
                self._idle = [worker for worker in self._idle if worker not in unwanted]
            self._top_up(count)
            for worker in unwanted:
                worker.end()
            pause = _RETRY_SECONDS if failed else 1.0

    def _top_up(self, count: int) -> list[Worker]:
        """Starts workers until that many are alive, and has the idle ones load. Returns them all."""
        with self._lock:
            self._drop_dead_workers()
            with contextlib.suppress(Refusal):
                self._idle += [self._start() for _ in range(count - len(self._workers))]
            for worker in self._idle:
                worker.prepare(Prepare(frozenset({KernelSet.ROWS}), ~Library.NONE))
            return self._workers
