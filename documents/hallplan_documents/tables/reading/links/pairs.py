"""What flows, relationships and clearances share: the two ends of a row, and the entries of a chart."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from hallplan_documents.errors import listed, quoted
from hallplan_documents.sheets.grid import Sheet
from hallplan_documents.tables.detection.matrices import ChartLine, Matrix
from hallplan_documents.tables.detection.table import Table
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.values import is_filler, is_nothing, is_number, rating

_STEP_MARK = re.compile(r"\s*(?:[-=—–]*>+|[→⇒➔➝⟶↔;,，、；|\n])\s*")
_WEAK_MARK = re.compile(r"(\s*[-–—－/~]+\s*|\s+)")


class ChartEntry(NamedTuple):
    """A filled cell of a chart, off its diagonal. `upper` is whether its row's department comes first in the chart."""

    a: str
    b: str
    row: int
    column: int
    upper: bool


def ids_in_cell(reader: Reader, sheet: Sheet, row: int, column: int) -> list[str]:
    """The departments in 'saw > oven', '1-3-5' or 'ABD'. Ids may hold hyphens and spaces, so the longest fit wins."""
    text = reader.text(sheet, row, column)
    directory = reader.directory
    if directory.spells(text):
        return [reader.known_id(sheet, row, column)]
    pieces = [piece for piece in _STEP_MARK.split(text) if piece]
    if len(pieces) == 1 and text.isalpha() and all(map(directory.spells, text)):
        pieces = list(text)
    ids = []
    for piece in pieces:
        parts = _WEAK_MARK.split(piece)
        start = 0
        while start < len(parts):
            stops = range(min(len(parts), start + 15), start, -2)
            stop = next((stop for stop in stops if directory.spells("".join(parts[start:stop]))), None)
            if stop is None:
                unknown = piece if len(pieces) > 1 else re.split("[-–—]", "".join(parts[start:]))[0].strip()
                ids.append(reader.known_id(sheet, row, column, unknown or piece))
                stop = len(parts) if len(pieces) > 1 else start + len(_WEAK_MARK.split(unknown))
            else:
                ids.append(reader.known_id(sheet, row, column, "".join(parts[start:stop])))
            start = stop + 1
    return ids


def ends(reader: Reader, table: Table, row: int) -> tuple[str, str]:
    """Returns the ids of the two departments or docks that a row joins, from two columns or from one cell."""
    for first, second in (("source", "target"), ("a", "b"), ("a", "target"), ("source", "b")):
        if first in table.roles and second in table.roles:
            a, b = (reader.known_id(table.sheet, row, table.required(role)) for role in (first, second))
            return a, b
    ids = ids_in_cell(reader, table.sheet, row, table.required("pair"))
    if len(ids) != 2:
        raise table.sheet.fault(row, table.required("pair"), "is not a pair; name two departments, as in 1-3")
    return ids[0], ids[1]


def entries(reader: Reader, matrix: Matrix, *, has_reasons: bool = False, sparse: bool = False) -> list[ChartEntry]:
    """Returns the filled cells of a chart, off its diagonal.

    With `has_reasons`, a row of numbers under a department's row holds its reason codes. `sparse` keeps just one 0 of
    each triangle, which is enough to show that the triangle is filled.
    """
    sheet = matrix.sheet
    rows = matrix.rows
    if has_reasons:
        follows = {line for before, line in pairwise(rows) if line.label in ("", before.label)}
        rows = [
            line
            for line in rows
            if line not in follows or any(rating(sheet.at(line.place, column.place)) for column in matrix.columns)
        ]
        if len(rows) < len(matrix.rows):
            reader.note(matrix, "the reason codes were not used")
    down = dict(_identified(reader, sheet, rows))
    across = dict(_identified(reader, sheet, matrix.columns))
    # A triangle may lack its first row or its first column.
    order = list(dict.fromkeys([*down, *across] if next(iter(across), None) in down else [*across, *down]))
    rank = {item_id: place for place, item_id in enumerate(order)}
    found = []
    diagonal = []
    has_zero = {True: False, False: False}
    for a, row in down.items():
        cells = sheet.rows[row]
        for b, column in across.items():
            cell = cells[column] if column < len(cells) else ""
            upper = rank[a] < rank[b]
            is_zero = cell == 0 or cell == "0"
            if (is_zero and sparse and has_zero[upper]) or cell == "" or is_nothing(cell):
                continue
            if a != b:
                found.append(ChartEntry(a, b, row, column, upper))
                has_zero[upper] |= is_zero
            elif not is_filler(cell) and reader.directory.find(sheet.text(row, column)) != a:
                diagonal.append(sheet.address(row, column))
    if diagonal:
        reader.warn(matrix, f"the entries on the diagonal were not used: {listed(diagonal)}")
    return found


def _identified(reader: Reader, sheet: Sheet, lines: list[ChartLine]) -> Iterator[tuple[str, int]]:
    seen: set[str] = set()
    for line in lines:
        with reader.faults.gathering():
            if (item_id := reader.known_id(sheet, *line.cell, line.label)) in seen:
                raise sheet.fault(*line.cell, f"{quoted(line.label)} is in this chart twice; keep one")
            seen.add(item_id)
            yield item_id, line.place


def is_lettered(matrix: Matrix) -> bool:
    """Whether a chart holds ratings. A lone x is more often a crossed-out cell among numbers."""
    cells = [
        matrix.sheet.at(row.place, column.place)
        for row in matrix.rows[:60]
        for column in matrix.columns
        if row.label != column.label
    ]
    letters = [found[0] for found in map(rating, cells) if found]
    numbers = sum(map(is_number, cells))
    return bool(letters) and (numbers == 0 or (set(letters) != {"X"} and len(letters) >= numbers / 4))
