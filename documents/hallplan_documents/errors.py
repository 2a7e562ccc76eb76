"""How a fault in a file is told."""

import difflib
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hallplan.v1.reading_pb2 import ReadReport

#: The most kinds of fault that are told, and the most faults that are counted.
MAX_FAULTS = 50
_MOST_COUNTED = 1000
# More messages of one kind than this become one.
_MOST_APART = 3
_ABOUT_A_CELL = re.compile(r"(.*?), cell ([A-Z]+\d+)(?: \(row \d+\))?: (.*)", re.DOTALL)
_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")


class InputError(ValueError):
    """A file or flag that cannot be used. Each of `faults` names its place and its cure, and is a line of the text.

    `seen` is the rest of the text: the tables that were found, and the flags that would have the others read.
    `report` has the same as data, where `read_problem_with_report` raised the error.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = tuple(grouped(faults))
        self.seen: tuple[str, ...] = ()
        self.report: ReadReport | None = None

    def __str__(self) -> str:
        return "\n".join((*self.faults, *self.seen))


class Faults:
    """Gathers faults, so that one run shows all that needs correcting."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}
        self._kinds: set[str] = set()

    def add(self, *faults: str) -> None:
        """Records faults, each once, and raises them as soon as there are too many to go on."""
        for fault in faults:
            self._kinds.add(_kind(fault))
            if len(self._kinds) > MAX_FAULTS or len(self._found) == _MOST_COUNTED:
                raise InputError(*self._found, f"stopped after {len(self._found):,} faults; there are more")
            self._found[fault] = None

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Records the faults of an InputError that the block raises, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.add(*error.args)

    def __len__(self) -> int:
        return len(self._found)

    def raise_any(self) -> None:
        """Raises one InputError with all the faults so far, if there are any."""
        if self._found:
            raise InputError(*self._found)


def grouped(messages: Iterable[str]) -> list[str]:
    """The messages, with those that say the same of many cells of a sheet as one."""
    kinds: dict[str, list[str]] = {}
    for message in messages:
        kinds.setdefault(_kind(message), []).append(message)
    lines = []
    for alike in kinds.values():
        if len(alike) <= _MOST_APART or not _ABOUT_A_CELL.fullmatch(alike[0]):
            lines += alike
        else:
            others = listed(list(map(_cell_named_in, alike[1:])), 20)
            lines.append(f"{alike[0]} (likewise {len(alike) - 1:,} more cells: {others})")
    return lines


def _kind(message: str) -> str:
    """The sheet and what is said, without the cell, its values and the cure."""
    if not (found := _ABOUT_A_CELL.fullmatch(message)):
        return message
    return found[1] + re.sub(r"[A-Z]*[-\d.]+", "", _QUOTED.sub("", found[3]).partition(";")[0])


def _cell_named_in(message: str) -> str:
    _, cell, text = _ABOUT_A_CELL.findall(message)[0]
    value = _QUOTED.match(text)
    return f"{cell} {value[0]}" if value else str(cell)


def quoted(text: str) -> str:
    """Puts a user's text in quotes for a message, cut to 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def encodable(text: str) -> str:
    """A file's name may hold bytes that are no text, which a message of the contract refuses."""
    return text.encode(errors="replace").decode()


def flag_text(name: str, value: str) -> str:
    """Returns a flag and its value, quoted so that they can be pasted into this system's shell."""
    return f'--{name} "{value}"' if os.name == "nt" else f"--{name} {shlex.quote(value)}"


def listed(items: Sequence[str], limit: int = 10) -> str:
    """Joins the first `limit` items with commas, and says how many more there are."""
    return ", ".join(items[:limit]) + (f" and {len(items) - limit} more" if len(items) > limit else "")


def counted(count: int, noun: str) -> str:
    """Returns a count with its noun, as in '1 row' and '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
