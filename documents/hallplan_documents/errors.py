"""How a fault in a file is told."""

import difflib
import os
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

MAX_FAULTS = 50


class InputError(ValueError):
    """A file or flag that cannot be used. Each of `faults` names its place and its cure, and is a line of the text.

    `seen` is the rest of the text: the tables that were found, and the flags that would have the others read.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults
        self.seen: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join((*self.faults, *self.seen))


class Faults:
    """Gathers faults, so that one run shows all that needs correcting."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def add(self, *faults: str) -> None:
        """Records faults, each once, and raises them as soon as there are more than MAX_FAULTS."""
        self._found.update(dict.fromkeys(faults))
        if len(self._found) > MAX_FAULTS:
            raise InputError(*list(self._found)[:MAX_FAULTS], f"stopped after {MAX_FAULTS} faults; there are more")

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Records the faults of an InputError that the block raises, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.add(*error.faults)

    def __bool__(self) -> bool:
        return bool(self._found)

    def raise_any(self) -> None:
        """Raises one InputError with all the faults so far, if there are any."""
        if self._found:
            raise InputError(*self._found)


def quoted(text: str) -> str:
    """Puts a user's text in quotes for a message, cut to 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def flag_text(name: str, value: str) -> str:
    """Returns a flag and its value, quoted so that they can be pasted into this system's shell."""
    return f'--{name} "{value}"' if os.name == "nt" else f"--{name} {shlex.quote(value)}"


def listed(items: Sequence[str], limit: int = 10) -> str:
    """Joins the first `limit` items with commas, and says how many more there are."""
    return ", ".join(items[:limit]) + (f" and {len(items) - limit} more" if len(items) > limit else "")


def counted(count: int, noun: str) -> str:
    """Returns a count with its noun, as in '1 row' and '3 rows'."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def nearest(text: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Returns the known name that is spelled most like `text`, whatever the case, or None if none is close."""
    folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(text[:200].strip().casefold(), folded, n=1, cutoff=cutoff)
    return folded[near[0]] if near else None


def suggestion(text: str, known: Iterable[str]) -> str:
    """The cure for a word that is not one of `known`."""
    choices = list(known)
    near = nearest(text, choices)
    return f"did you mean {quoted(near)}?" if near else f"use one of {listed([quoted(c) for c in choices], 15)}"
