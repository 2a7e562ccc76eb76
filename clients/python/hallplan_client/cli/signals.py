"""What Ctrl-C and SIGTERM do during a part of a command."""

import signal
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


def interruptible() -> AbstractContextManager[None]:
    """Return a context in which both Ctrl-C and SIGTERM raise KeyboardInterrupt."""
    return _handled_by(signal.default_int_handler)


def uninterruptible() -> AbstractContextManager[None]:
    """Return a context in which both Ctrl-C and SIGTERM are ignored."""
    return _handled_by(signal.SIG_IGN)


@contextmanager
def _handled_by(handler: Any) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
