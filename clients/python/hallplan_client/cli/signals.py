"""What Ctrl-C and SIGTERM do during a part of a command."""

import signal
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


def interruptible() -> AbstractContextManager[None]:
    """Both raise KeyboardInterrupt."""
    return _handled_by(signal.default_int_handler)


def uninterruptible() -> AbstractContextManager[None]:
    """Both are ignored."""
    return _handled_by(signal.SIG_IGN)


@contextmanager
def _handled_by(handler: Any) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
