"""Fitting a department's name inside its box."""

from typing import NamedTuple

from hallplan.v1.problem_pb2 import Department
from hallplan_documents.drawing.scene import Box
from hallplan_documents.drawing.text import number, printable, shortened, width, wrapped

LEADING = 1.2
_DETAIL = 0.8
_FILL = 0.88


class TextLine(NamedTuple):
    """One line of a label, measured in ems of the label's size. `baseline` runs down from the centre of the box."""

    text: str
    size: float
    baseline: float


class Label(NamedTuple):
    """Lines of text that fit a box. `size` is the font size, and `length` and `height` are in ems of it."""

    size: float
    lines: tuple[TextLine, ...]
    length: float
    height: float
    turned: bool


def fit(
    department: Department,
    box: Box,
    largest: float,
    smallest: float = 0.0,
    *,
    most_lines: int = 3,
    zone: int | None = None,
    size: str = "",
    least_with_size: float = 0.0,
) -> Label:
    """The fullest label that need not be smaller than `smallest`. Sizes are in the unit of the box.

    `size` is a text to add, as long as the label is then no smaller than `least_with_size`.
    """
    identifier = printable(department.id)
    name = printable(department.name).strip() or identifier
    details = []
    if name != identifier:
        details.append(f"({identifier})")
    if zone:
        details.append(f"Z{zone}")
    detail = " ".join(details)
    choices = []
    if size:
        separator = " · " if zone else " "
        choices.append((name, f"{detail}{separator}{size}".strip(), least_with_size))
        if department.area:
            choices.append((identifier, size, least_with_size))
    choices += [
        (name, detail, smallest),
        (shortened(name, 14), shortened(detail, 8), smallest),
        (identifier, "", smallest),
        (shortened(identifier, 6), "", 0.0),
    ]
    labels = ((_arranged(main, small, box, largest, most_lines), least) for main, small, least in choices)
    return next(label for label, least in labels if label.size >= least)


def size_text(length: float, depth: float, digits: int = 4) -> str:
    """Formats two sides as in '12 × 8 m'."""
    return f"{number(length, digits)} × {number(depth, digits)} m"


def _arranged(main: str, detail: str, box: Box, largest: float, most_lines: int) -> Label:
    whole = width(main)
    # Narrowest first, so that of equally large labels the best balanced wins.
    shares = (0.34, 0.42, 0.5, 0.62, 0.75, 1) if most_lines > 1 else (1,)
    breaks = dict.fromkeys((main,) if share == 1 else tuple(wrapped(main, whole * share)) for share in shares)
    labels = [
        _stacked(rows, detail, box, largest, turned)
        for rows in breaks
        if len(rows) <= most_lines
        for turned in (False, True)
    ]
    # Turned or broken text is harder to read, so it has to be clearly larger.
    return max(labels, key=lambda label: label.size * (0.72 if label.turned else 1) * 0.92 ** len(label.lines))


def _stacked(rows: tuple[str, ...], detail: str, box: Box, largest: float, turned: bool) -> Label:
    sized = [(row, 1.0) for row in rows]
    if detail:
        sized.append((detail, _DETAIL))
    length = max(0.5, *(width(text) * size for text, size in sized))
    height = LEADING * sum(size for _, size in sized)
    lines = []
    top = -height / 2
    for text, size in sized:
        lines.append(TextLine(text, size, top + (LEADING / 2 + 0.35) * size))
        top += LEADING * size
    along, across = (box.depth, box.length) if turned else (box.length, box.depth)
    return Label(min(largest, _FILL * along / length, _FILL * across / height), tuple(lines), length, height, turned)
