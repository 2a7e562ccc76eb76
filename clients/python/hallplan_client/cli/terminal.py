"""Plain text for people, and JSON for programs. Nothing here reads markup."""

import errno
import io
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, TextIO

import typer
from google.protobuf import json_format
from google.protobuf.message import Message

from hallplan.v1 import warnings_pb2

# Control characters and direction overrides in a name would act on the terminal; surrogates cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Status(IntEnum):
    """The command's exit statuses. `NO` is an answer, such as an invalid layout, and `FAULT` a failure to answer."""

    DONE = 0
    NO = 1
    BAD_INPUT = 2
    FAULT = 3
    INTERRUPTED = 130


def finish(answer_is_yes: bool) -> None:
    """Exit with status 1 if the answer is no, and otherwise return."""
    if not answer_is_yes:
        raise typer.Exit(Status.NO)


def tolerate_any_text() -> None:
    """Make stdout and stderr print escapes for characters that the console's code page lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(*lines: str) -> None:
    """Print lines of the answer on stdout."""
    _write(sys.stdout, "".join(f"{printable(line)}\n" for line in lines))


def tell(*lines: str) -> None:
    """Print notes, progress or errors on stderr."""
    _write(sys.stderr, "".join(f"{printable(line)}\n" for line in lines))


def answer(response: Message, as_json: bool, lines: Iterable[str]) -> None:
    """Print the response as JSON or else the lines on stdout, and then the response's warnings on stderr."""
    if as_json:
        print_json(response)
    else:
        say(*lines)
    warn(getattr(response, "warnings", ()))


@contextmanager
def answering_after(response: Message, as_json: bool, lines: Iterable[str]) -> Iterator[None]:
    """Print the answer after the block that saves it, even if that fails. Printing is last: it can block or fail."""
    try:
        yield
    finally:
        answer(response, as_json, lines)


def warn(warnings: Iterable[warnings_pb2.Warning]) -> None:
    """Print each warning on stderr, except the one that says why there is no moving plan."""
    for item in warnings:
        if item.code == warnings_pb2.WARNING_CODE_ROUNDED_LAYOUT:
            tell(f"Warning: {item.message} Give it to `hallplan validate` as --tolerance.")
        # Why there is no moving plan is said where the plan would stand.
        elif item.code != warnings_pb2.WARNING_CODE_NO_MOVING_PLAN:
            tell(f"Warning: {item.message}")


def print_json(message: Message, *, defaults: bool = True) -> None:
    """Print the message on stdout as ASCII JSON, which survives any shell's redirection."""
    _write(sys.stdout, json_text(message, defaults=defaults))


def json_text(message: Message, *, defaults: bool = True, ensure_ascii: bool = True) -> str:
    """Return the message as indented JSON. `defaults` keeps values such as `"valid": false`."""
    fields = json_format.MessageToDict(message, always_print_fields_with_no_presence=defaults)
    return json.dumps(_without_unstated(fields), indent=2, ensure_ascii=ensure_ascii) + "\n"


def _without_unstated(value: Any) -> Any:
    """Drop each placement's unset size and `reversed`: a rigid department states no size, and 0 would read as one."""
    if isinstance(value, list):
        return [_without_unstated(item) for item in value]
    if not isinstance(value, dict):
        return value
    optional = ("length", "depth", "reversed") if "rotated" in value else ()
    return {key: _without_unstated(item) for key, item in value.items() if item or key not in optional}


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # On Windows a closed pipe gives EINVAL.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        # A reader such as `head` has left; the files are still to be written, and the status to be returned.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def printable(text: str) -> str:
    """Replace control characters, direction overrides and surrogates with their escapes."""
    return _UNPRINTABLE.sub(lambda found: repr(found[0])[1:-1], text)


def number(value: float, sign: str = "", decimals: int = 2) -> str:
    """Format a value with `decimals` places, or with three significant figures where those would hide a small one."""
    return f"{value:{sign}.3g}" if 1e-9 < abs(value) < 0.1 else f"{value:{sign}z,.{decimals}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> list[str]:
    """Return the lines of a table, in which `align` has a `<` or `>` for each column.

    Cells are never cut or wrapped, so that ids can be copied.
    """
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        space = " " * (width - cell_len(cell))
        return cell + space if side == "<" else space + cell

    return ["  ".join(map(padded, row, widths, align)).rstrip() for row in cells]
