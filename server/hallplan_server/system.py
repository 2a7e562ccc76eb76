"""What differs between Linux, macOS and Windows."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
from typing import Any

_OPEN_FILES = 8_192
#: macOS accepts the limit and does not apply it.
CAN_LIMIT_MEMORY = sys.platform == "linux"

if sys.platform == "win32":
    # No other process can send SIGTERM there, so Ctrl-Break takes its place.
    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)

    def worker_options(niceness: int) -> dict[str, Any]:
        """For `Popen`: outside the console's group, so that Ctrl-C misses a worker even while Python is starting."""
        priority = subprocess.BELOW_NORMAL_PRIORITY_CLASS if niceness else 0
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | priority}

    def allow_many_connections() -> None:
        """Windows has no such limit on sockets."""

else:
    import resource

    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

    def worker_options(niceness: int) -> dict[str, Any]:
        """For `Popen`: outside the terminal's group, so that Ctrl-C misses a worker even while Python is starting."""
        return {"process_group": 0}

    def allow_many_connections() -> None:
        """macOS starts a process with 256 open files, which the default number of streams alone would use up."""
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        if 0 <= soft < wanted:
            with contextlib.suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def limit_memory(mebibytes: int) -> None:
    """Makes this process's allocations fail past that size, where the system can."""
    if sys.platform == "linux":
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        wanted = mebibytes << 20
        resource.setrlimit(
            resource.RLIMIT_DATA, (wanted if hard == resource.RLIM_INFINITY else min(wanted, hard), hard)
        )


def release_freed_memory() -> None:
    """glibc keeps what has been freed, unless it is asked to give that back."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)


def resident_bytes() -> int:
    """This process's memory, or 0 on a system that does not say."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError), open("/proc/self/statm", "rb") as statm:
            return int(statm.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 0
