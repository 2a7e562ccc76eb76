"""A worker process. It is started as a module of its own, so a caller's main script never runs twice."""

import contextlib
import ctypes
import gc
import os
import queue
import signal
import sys
import threading
from typing import IO, Any

from hallplan_server.system import STOP_SIGNALS, release_freed_memory, resident_bytes
from hallplan_server.workers.launch import PRELOAD
from hallplan_server.workers.protocol import DocumentJob, Done, Prepare, Ready, Stop, receive, send

_PR_SET_PDEATHSIG = 1
# Not all freed memory returns to the system, so a worker that has grown this much gives way to a fresh one.
_MAX_GROWTH_BYTES = 300 << 20
# Imports make many objects and little garbage. Python's default is 700.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

_Commands = queue.SimpleQueue[tuple[Any, threading.Event]]


def main(niceness: int, log_level: str, preload: bool) -> None:
    """Carry out the server's commands from standard input until that closes, ignoring stop signals."""
    # The server decides when a solve ends, also when a signal is sent to every process of a service.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":
        # Unlike the end of input, this also ends a worker that is stuck in native code.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if sys.platform != "win32":
        # Some sandboxes forbid it.
        with contextlib.suppress(OSError):
            os.nice(niceness)
    incoming, replies = _take_pipes()
    commands: _Commands = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, commands), daemon=True).start()
    _work(commands, replies, log_level, preload)


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves the server's pipes off descriptors 0 and 1, which libraries touch.

    On Windows, loading a DLL such as numpy's hangs while another thread waits on standard input. And whatever a
    library prints must not land among the replies.
    """
    # First, and left open: if the server has no standard error, this becomes descriptor 2.
    nothing = os.open(os.devnull, os.O_RDWR)
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    return pipes


def _listen(incoming: IO[bytes], commands: _Commands) -> None:
    stopped = threading.Event()
    try:
        for message in receive(incoming):
            if isinstance(message, Stop):
                stopped.set()
            else:
                stopped = threading.Event()
                commands.put((message, stopped))
    finally:
        os._exit(0)


def _work(commands: _Commands, replies: IO[bytes], log_level: str, preload: bool) -> None:
    usual_threshold = gc.get_threshold()[0]
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from hallplan_hybrid.model.budget import Budget
    from hallplan_server.documents import job as document_job
    from hallplan_server.errors import explain, explain_load_failure
    from hallplan_server.telemetry import log_to_stderr
    from hallplan_server.workers.jobs import Jobs

    def reply(message: object) -> None:
        try:
            send(replies, message)
        except OSError:
            os._exit(0)

    if log_level:
        log_to_stderr(log_level)
    jobs = Jobs(reply)
    if preload:
        # The first `Prepare` will meet the same fault, and report it.
        with contextlib.suppress(Exception):
            jobs.preload()
    fresh_bytes = resident_bytes()
    while True:
        command, stopped = commands.get()
        outcome: Any = None
        # A solve's garbage holds large arrays, so it must not wait that long.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS if isinstance(command, Prepare) else usual_threshold)
        try:
            if isinstance(command, Prepare):
                loaded = jobs.prepare(command)
                if loaded or preload:
                    # What is loaded stays, and a collection that walked through it would stall the islands.
                    gc.freeze()
                    release_freed_memory()
                    fresh_bytes = resident_bytes()
                    preload = False
            elif isinstance(command, DocumentJob):
                outcome = document_job.answer(command)
            else:
                outcome = jobs.answer(command.request, Budget.of(command.seconds, stopped.is_set))
        except Exception as error:
            outcome = explain_load_failure(error) if isinstance(command, Prepare) else explain(error)
        over_memory = resident_bytes() > fresh_bytes + _MAX_GROWTH_BYTES
        reply(Ready(outcome) if isinstance(command, Prepare) else Done(outcome, over_memory))
        if not isinstance(command, Prepare | DocumentJob):
            # Each solve would otherwise add to what the last ones left.
            gc.collect()
            release_freed_memory()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], PRELOAD in sys.argv[3:])
