"""The `hallplan` command."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from hallplan_client.local import worker_head_start

__all__ = ["main"]

_SEARCHING_COMMANDS = ("optimize", "stages", "repair", "diagnose", "bounds", "relationships")
_FLAGS_WITHOUT_A_WORKER = ("--server", "--help", "-h")
# Imports make many objects and little garbage. Python's default is 700.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with `arguments`, or else with the process's own, and return its exit status."""
    if arguments is None:
        _tune_collector()
    words = sys.argv[1:] if arguments is None else arguments
    try:
        # The solver then loads on another core while this process does its imports and reads the files.
        with worker_head_start() if _will_need_a_worker(words) else nullcontext():
            from hallplan_client.cli import app

            return app.main(arguments)
    except KeyboardInterrupt:
        # The imports take long enough for a Ctrl-C to land in them.
        return 130


def _will_need_a_worker(words: Sequence[str]) -> bool:
    """Guess, before the parser has loaded, whether the command will solve locally. A wrong guess costs only time."""
    if len(words) < 2 or words[0] not in _SEARCHING_COMMANDS or os.environ.get("HALLPLAN_SERVER"):
        return False
    return not any(word.partition("=")[0] in _FLAGS_WITHOUT_A_WORKER for word in words)


def _tune_collector() -> None:
    """Collect garbage less often, which suits only a process that is the command's own and soon ends."""
    if sys.argv[1:2] not in (["serve"], ["studio"]):
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        # Otherwise Python searches every object for cycles, several times, on its way out.
        atexit.register(gc.freeze)
