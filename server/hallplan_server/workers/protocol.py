"""What the server and its workers say to each other, pickled, over a pair of pipes.

A worker answers each `Prepare` with `Ready`. It answers each `Job` with any number of progress and snapshot
messages, at most one `Searched`, and then `Done`.
"""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any

from hallplan_hybrid.search.kernel_sets import KernelSet, Library

if TYPE_CHECKING:
    from hallplan_server.errors import Refusal


@dataclass(frozen=True)
class Prepare:
    """Load what a job will need, outside its time limit."""

    kernels: frozenset[KernelSet]
    libraries: Library = Library.NONE
    scheduler: str | None = None


@dataclass(frozen=True)
class Job:
    """Solve this request within so many seconds."""

    request: Any
    seconds: float


@dataclass(frozen=True)
class DocumentJob:
    """Read or render what this request asks for, within so many mebibytes. The answer is `Done` alone."""

    request: Any
    memory: int


class Stop:
    """End the current job with the best that it has."""


@dataclass(frozen=True)
class Searched:
    """The answer of a search that goes on to prove its bounds, in case that fails."""

    response: Any


@dataclass(frozen=True)
class Ready:
    """The answer to `Prepare`, with an error for the caller if it failed."""

    error: "Refusal | None" = None


@dataclass(frozen=True)
class Done:
    """`outcome` is a response, or an error for the caller. A worker that is `over_memory` asks to be replaced."""

    outcome: Any
    over_memory: bool


def send(pipe: IO[bytes], message: object) -> None:
    """Pickles one message and flushes it, so that the other process gets it at once."""
    pipe.write(pickle.dumps(message))
    pipe.flush()


def receive(pipe: IO[bytes]) -> Iterator[Any]:
    """Ends when the other process does, even in the middle of a message."""
    while True:
        try:
            yield pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            return
