"""What a reader says beside its result: warnings, routine notes, and how far a long read has come."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hallplan_documents.errors import grouped

SKIPPED = "not used, as --skip asks"

#: Hears what is being read, and the share of it that is done.
ProgressListener = Callable[[str, float], None]

_listener: ContextVar[ProgressListener | None] = ContextVar("listener", default=None)


class Routine(str):
    """A note on what went as anyone would expect. Any other note is a warning, so none is hidden by oversight."""


def warnings_in(notes: Iterable[str]) -> list[str]:
    """The notes that a planner should read, with those of one kind as one."""
    return grouped(note for note in notes if not isinstance(note, Routine))


def routine_in(notes: Iterable[str]) -> list[str]:
    """The others."""
    return grouped(note for note in notes if isinstance(note, Routine))


@contextmanager
def telling_progress(listener: ProgressListener | None) -> Iterator[None]:
    """Passes the progress of the reads in the block to the listener."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell_progress(what: str, share: float) -> None:
    """Tells the listener, if there is one."""
    if listener := _listener.get():
        listener(what, share)
