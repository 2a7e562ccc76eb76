"""Starts worker processes. It imports next to nothing, so that a command can start one before its own imports."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from hallplan_server.system import worker_options

#: A worker's last argument, if it is to load the search without waiting to be asked.
PRELOAD = "preload"

_waiting: list["subprocess.Popen[bytes]"] = []


def launch(niceness: int, log_level: str) -> "subprocess.Popen[bytes]":
    """Return a worker process: the one with a head start if it suits, or else a new one.

    On Linux the process ends with the thread that started it.
    """
    if not (niceness or log_level):
        with suppress(IndexError):
            return _waiting.pop()
    return _spawn(niceness, log_level)


@contextmanager
def head_start() -> Iterator[None]:
    """Starts the worker that a private server will ask for first, and ends it if none has by the end of the block."""
    # If it cannot be started, the server will try again, and say why.
    with suppress(OSError):
        _waiting.append(_spawn(0, "", PRELOAD))
    try:
        yield
    finally:
        with ExitStack() as unused:
            while _waiting:
                unused.enter_context(_waiting.pop()).kill()


def _spawn(niceness: int, *arguments: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        # -P: a user's own `random.py` in the working folder must not be imported.
        [sys.executable, "-P", "-m", "hallplan_server.workers", str(niceness), *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        **worker_options(niceness),
    )
