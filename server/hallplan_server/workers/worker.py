"""The server's side of one worker process."""

import contextlib
import queue
import subprocess
import threading
import time
from typing import IO, Any

from hallplan_hybrid.search.kernel_sets import KernelSet, Library
from hallplan_server.errors import ErrorReason, Refusal
from hallplan_server.telemetry import log
from hallplan_server.workers.launch import launch
from hallplan_server.workers.protocol import Prepare, Ready, receive, send

#: Far above any first compile.
PREPARE_SECONDS = 600.0
#: One death while loading may be chance, such as a moment without memory.
MAX_DEATHS_AT_START = 3


class Worker:
    """A handle on one worker process. `replies` has its messages, and then None once it has ended.

    No method but `end` blocks on a process that is stuck.
    """

    def __init__(self, niceness: int, log_level: str) -> None:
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
        self._thread = threading.Thread(target=self._supervise, args=(niceness, log_level), daemon=True)
        self._thread.start()

    @property
    def is_warm(self) -> bool:
        """Whether the process is alive, and has loaded some kernels without an error and with nothing left to load."""
        return self.alive and bool(self._kernels) and not self._preparing and not self.error

    @property
    def is_stuck_loading(self) -> bool:
        """Whether the process is still loading, `PREPARE_SECONDS` after it was last asked to."""
        return self.alive and bool(self._preparing) and time.monotonic() > self._prepare_by

    def send(self, command: object) -> None:
        """Queue a command for the process, without waiting for it to be read."""
        self._commands.put(command)

    def prepare(self, needs: Prepare) -> None:
        """Ask the process to load what it lacks of `needs`, and to connect to any scheduler, without waiting."""
        with self._loaded:
            is_loaded = self._kernels is not None and needs.kernels <= self._kernels
            if needs.scheduler or not is_loaded or needs.libraries not in self._libraries:
                self._preparing += 1
                self._prepare_by = time.monotonic() + PREPARE_SECONDS
                self._kernels = needs.kernels.union(self._kernels or ())
                self._libraries |= needs.libraries
                self.send(needs)

    def wait_until_ready(self, seconds: float) -> bool:
        """Wait up to `seconds`, and return whether loading is over, which it also is after a failure or death."""
        with self._loaded:
            return self._loaded.wait_for(lambda: not self._preparing or not self.alive, seconds)

    def end(self) -> None:
        """Kill the process, and wait up to five seconds for it to be gone."""
        self._spawned.wait()
        if self._process:
            self._process.kill()
        self._thread.join(5)

    def _supervise(self, niceness: int, log_level: str) -> None:
        """This thread lasts as long as the process, because Linux ties a child's life to the thread that began it."""
        try:
            self._process = process = launch(niceness, log_level)
            self._spawned.set()
            threading.Thread(target=self._write, args=(process.stdin,), daemon=True).start()
            log("worker_started", pid=process.pid)
            self._read(process)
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

    def _read(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        try:
            for reply in receive(process.stdout):
                if isinstance(reply, Ready):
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


def repeated_deaths(causes: list[str]) -> Refusal:
    """Return the refusal for workers that keep dying while they load, with their number and the first cause."""
    cure = "Check the install and the free memory."
    return Refusal(ErrorReason.SOLVER_NOT_LOADED, f"{len(causes)} solver processes failed. One {causes[0]}. {cure}")
