"""What a malformed field is told: its path as the JSON form spells it, what is wrong, and the cure."""

import difflib
import math
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.problem import Problem

MAX_LENGTH = 1e6
MAX_NUMBER = 1e15
# Below this, sizes drown in the tolerance of the rules.
MIN_SIZE = 1e-4
MAX_TEXT = 500
# Looking for a near miss scans every id, so only the first unknown ids get one.
_MAX_SUGGESTIONS = 20


class Fault(NamedTuple):
    """The path of a malformed field, and a message that reads on from that path."""

    field: str
    message: str


class MalformedError(ValueError):
    """Refuses an input, with the faults that were found in it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)


def raise_faults(faults: Iterable[Fault]) -> None:
    """Raises `MalformedError` if there are any."""
    if found := tuple(faults):
        raise MalformedError(found)


def quoted(text: str) -> str:
    """A caller's text for a message, cut short if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def number_faults(path: str, value: float | None, low: float, high: float = MAX_NUMBER) -> Iterator[Fault]:
    """An unset value has no fault."""
    if value is None or low <= value <= high:
        return
    if not math.isfinite(value):
        yield Fault(path, f"is {value}; give a finite number")
    elif value < low:
        yield Fault(path, f"is {value:g}; give at least {low:g}")
    else:
        yield Fault(path, f"is {value:g}; give at most {high:g}")


class Names:
    """The ids that a field may name."""

    def __init__(self, known: Collection[str], kind: str) -> None:
        self._known = known
        self._kind = kind
        self._suggestions = _MAX_SUGGESTIONS

    def faults(self, path: str, name: str) -> Iterator[Fault]:
        """A fault if the name is not known, with a near one if there is any."""
        if name in self._known:
            return
        cure = "correct it, or add that one"
        if self._suggestions > 0 and len(name) <= MAX_TEXT:
            self._suggestions -= 1
            folded = {known.casefold(): known for known in self._known}
            if near := difflib.get_close_matches(name.strip().casefold(), folded, n=1):
                cure = f"did you mean {quoted(folded[near[0]])}?"
        yield Fault(path, f"{quoted(name)} is not {self._kind}; {cure}")


def department_names(problem: Problem) -> Names:
    """The ids of its departments, without the docks."""
    return Names({department.id for department in problem.departments}, "a department")


def id_faults(fields: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    """For (path, id) pairs whose ids must be given and differ."""
    first_use: dict[str, str] = {}
    for path, name in fields:
        if not name:
            yield Fault(path, "is empty; give an id")
        elif name in first_use:
            yield Fault(path, f"{quoted(name)} is already used at {first_use[name]}; give each id once")
        first_use.setdefault(name, path)
        yield from text_faults(path, name)


def text_faults(path: str, text: str) -> Iterator[Fault]:
    """A fault if the text is too long."""
    if len(text) > MAX_TEXT:
        yield Fault(path, f"has {len(text)} characters; shorten it to {MAX_TEXT}")


def size_faults(path: str, **sizes: float) -> Iterator[Fault]:
    """For fields of that message that must be lengths above 0."""
    for name, value in sizes.items():
        if value <= 0:
            yield Fault(f"{path}.{name}", f"is {value or 'unset or 0'}; give a size above 0, in metres")
        else:
            yield from number_faults(f"{path}.{name}", value, MIN_SIZE, MAX_LENGTH)


def point_faults(path: str, x: float | None, y: float | None, low: float = -MAX_LENGTH) -> Iterator[Fault]:
    """For the fields `x` and `y` of that message."""
    yield from number_faults(f"{path}.x", x, low, MAX_LENGTH)
    yield from number_faults(f"{path}.y", y, low, MAX_LENGTH)


def rectangle_faults(path: str, area: Rectangle) -> Iterator[Fault]:
    """For a `Rectangle`, whose corners must be finite and in order."""
    for axis, low, high in (("X", area.min_x, area.max_x), ("Y", area.min_y, area.max_y)):
        yield from number_faults(f"{path}.min{axis}", low, -MAX_LENGTH, MAX_LENGTH)
        yield from number_faults(f"{path}.max{axis}", high, -MAX_LENGTH, MAX_LENGTH)
        if high < low:
            yield Fault(f"{path}.max{axis}", f"is {high:g}, below min{axis} ({low:g}); swap or correct them")


def pair_faults(path: str, pairs: Iterable[tuple[str, str]], names: Names) -> Iterator[Fault]:
    """For a list of `a` and `b`, which must name two different things, and each pair once."""
    first_use: dict[tuple[str, str], int] = {}
    for place, (a, b) in enumerate(pairs):
        yield from names.faults(f"{path}[{place}].a", a)
        yield from names.faults(f"{path}[{place}].b", b)
        if a == b:
            yield Fault(f"{path}[{place}].b", f"pairs {quoted(a)} with itself; name another one")
        elif (first := first_use.setdefault((min(a, b), max(a, b)), place)) != place:
            message = f"{quoted(a)} and {quoted(b)} are already paired at {path}[{first}]; give each pair once"
            yield Fault(f"{path}[{place}]", message)


def length_faults(path: str, length: int, most: int, what: str) -> Iterator[Fault]:
    """A fault if a list is too long."""
    if length > most:
        yield Fault(path, f"has {length:,} {what}; give at most {most:,}")
