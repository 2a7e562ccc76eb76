"""Reads lists and charts of pairs into relationships and clearances, and gives the parts that flows share."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from hallplan_client.files.errors import counted, listed, quoted
from hallplan_client.files.sheets.grid import Sheet
from hallplan_client.files.tables.kinds import Table
from hallplan_client.files.tables.matrices import Line, Matrix
from hallplan_client.files.tables.reader import Found, Reader, skip_flag
from hallplan_client.files.tables.values import is_nothing, is_number, is_zero, rating
from hallplan_client.files.tables.words import topic

_DEFAULT_SCALE = {"A": 4.0, "E": 3.0, "I": 2.0, "O": 1.0, "U": 0.0, "X": -1.0}
_STEP_MARK = re.compile(r"\s*(?:[-=—–]*>+|[→⇒➔➝⟶↔;,，、；|\n])\s*")
_WEAK_MARK = re.compile(r"(\s*[-–—－/~]+\s*|\s+)")


class Entry(NamedTuple):
    """A filled cell of a chart, off its diagonal. `upper` is whether its row's department comes first in the chart."""

    a: str
    b: str
    row: int
    column: int
    upper: bool


def ids_in_cell(reader: Reader, sheet: Sheet, row: int, column: int) -> list[str]:
    """The departments in 'saw > oven', '1-3-5' or 'ABD'. Ids may hold hyphens and spaces, so the longest fit wins."""
    text, directory = reader.text(sheet, row, column), reader.directory
    if directory.spells(text):
        return [reader.known_id(sheet, row, column)]
    pieces = [piece for piece in _STEP_MARK.split(text) if piece]
    if len(pieces) == 1 and text.isalpha() and all(map(directory.spells, text)):
        pieces = list(text)
    ids = []
    for piece in pieces:
        parts, start = _WEAK_MARK.split(piece), 0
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
    for first, second in (("source", "target"), ("a", "b")):
        if first in table.roles and second in table.roles:
            a, b = (reader.known_id(table.sheet, row, table.required(role)) for role in (first, second))
            return a, b
    ids = ids_in_cell(reader, table.sheet, row, table.required("pair"))
    if len(ids) != 2:
        raise table.sheet.fault(row, table.required("pair"), "is not a pair; name two departments, as in 1-3")
    return ids[0], ids[1]


def entries(reader: Reader, matrix: Matrix, *, has_reasons: bool = False) -> list[Entry]:
    """With `has_reasons`, a row of numbers under a department's row holds its reason codes."""
    sheet, rows = matrix.sheet, matrix.rows
    if has_reasons:
        follows = {line for before, line in pairwise(rows) if line.label in ("", before.label)}
        rows = [
            line
            for line in rows
            if line not in follows or any(rating(sheet.at(line.place, column.place)) for column in matrix.columns)
        ]
        if len(rows) < len(matrix.rows):
            reader.note(matrix, "the reason codes were not used")
    down, across = dict(_identified(reader, sheet, rows)), dict(_identified(reader, sheet, matrix.columns))
    # A triangle may lack its first row or its first column.
    order = list(dict.fromkeys([*down, *across] if next(iter(across), None) in down else [*across, *down]))
    rank = {item_id: place for place, item_id in enumerate(order)}
    found = []
    for a, row in down.items():
        cells = sheet.rows[row]
        for b, column in across.items():
            if column >= len(cells) or cells[column] == "" or is_nothing(cell := cells[column]):
                continue
            if a != b:
                found.append(Entry(a, b, row, column, rank[a] < rank[b]))
            elif is_number(cell) and not is_zero(cell) and reader.directory.find(sheet.text(row, column)) != a:
                reader.note(matrix, "the numbers on the diagonal were not used")
    return found


def _identified(reader: Reader, sheet: Sheet, lines: list[Line]) -> Iterator[tuple[str, int]]:
    seen: set[str] = set()
    for line in lines:
        with reader.faults.gathering():
            if (item_id := reader.known_id(sheet, *line.cell, line.label)) in seen:
                raise sheet.fault(*line.cell, f"{quoted(line.label)} is in this chart twice; keep one")
            seen.add(item_id)
            yield item_id, line.place


def without_zero_triangle(sheet: Sheet, found: list[Entry]) -> list[Entry]:
    """A triangle of nothing but zeros is only filling."""
    used = {entry.upper for entry in found if not is_zero(sheet.at(entry.row, entry.column))}
    return [entry for entry in found if entry.upper in used]


class PairReader:
    """Relationships and clearances are unordered, so a pair may be repeated only with the same value."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._problem = reader, reader.problem
        self._seen: dict[tuple[str, frozenset[str]], tuple[object, Found, int, int]] = {}
        self._clearances = {frozenset((pair.a, pair.b)): pair for pair in self._problem.clearance.pairs}
        self._docks = {dock.id for dock in self._problem.docks}

    def read_scale(self, table: Table) -> None:
        letters, values = table.required("rating"), table.required("value")

        def read(row: int) -> None:
            letter = self._reader.new_id(table.sheet, row, letters)
            self._problem.closeness.scale[letter] = self._reader.number(table.sheet, row, values, signed=True)

        self._reader.each(table.rows, read)
        self._reader.note(table, f"read the points of {counted(len(table.rows), 'rating')}")

    def read_relationships(self, found: Table | Matrix) -> None:
        reader, before = self._reader, len(self._problem.relationships)
        if isinstance(found, Table):
            reader.each(found.rows, lambda row: self._listed_relationship(found, row))
        else:
            chart = self._chart_relationships(found)
            reader.each(range(len(chart)), lambda place: self._relate(found, *chart[place][:4]))
        reader.note(found, f"read {counted(len(self._problem.relationships) - before, 'relationship')}")

    def _chart_relationships(self, matrix: Matrix) -> list[Entry]:
        sheet, lettered = matrix.sheet, is_lettered(matrix)
        chart = entries(self._reader, matrix, has_reasons=lettered)
        if not lettered:
            return [entry for entry in chart if not is_zero(sheet.at(entry.row, entry.column))]
        rated = {entry.upper for entry in chart if rating(sheet.at(entry.row, entry.column))}
        if any(entry.upper not in rated for entry in chart):
            self._reader.note(matrix, "the triangle without letters was taken for reason codes, and not used")
        chart = [entry for entry in chart if entry.upper in rated]
        for entry in chart:
            if is_number(sheet.at(entry.row, entry.column)):
                message = "is a number among letters; write A, E, I, O, U or X, or leave it blank"
                self._reader.faults.add(f"{sheet.where(entry.row, entry.column)}: {message}")
        return chart

    def _listed_relationship(self, table: Table, row: int) -> None:
        a, b = ends(self._reader, table, row)
        letter, value = table.given(row, "rating"), table.given(row, "value")
        if letter is not None and value is not None:
            points = self._reader.number(table.sheet, row, value, signed=True)
            if points != (_DEFAULT_SCALE | dict(self._problem.closeness.scale)).get(
                str(self._strength(table, row, letter))
            ):
                self._reader.note(table, "where a rating and a value disagree, the value was used")
                letter = None
        if (column := value if letter is None else letter) is not None:
            self._relate(table, a, b, row, column)
        elif len(table.kinds) == 1:
            raise table.sheet.fault(
                row, table.required("rating", "value"), "is empty; give a rating, or delete the row"
            )

    def _strength(self, found: Found, row: int, column: int) -> str | float:
        text, scale = self._reader.text(found.sheet, row, column), self._problem.closeness.scale
        if text in scale and isinstance(found.sheet.at(row, column), str):
            return text
        if is_number(text):
            return self._reader.number(found.sheet, row, column, signed=True)
        letter, has_reason = rating(text) or (text.upper(), False)
        if letter not in _DEFAULT_SCALE and letter not in scale:
            cure = f"use {listed(list(_DEFAULT_SCALE | dict(scale)))}, or list it in a table headed Rating and Value"
            raise found.sheet.fault(row, column, f"{quoted(text)} is not a rating; {cure}")
        if has_reason:
            self._reader.note(found, "the reason codes were not used")
        return letter

    def _relate(self, found: Found, a: str, b: str, row: int, column: int) -> None:
        strength = self._strength(found, row, column)
        if self._is_new("relationship", strength, found, Entry(a, b, row, column, True)):
            if isinstance(strength, str):
                self._problem.relationships.add(a=a, b=b, rating=strength)
            else:
                self._problem.relationships.add(a=a, b=b, value=strength)

    def read_clearances(self, found: Table | Matrix) -> None:
        reader = self._reader
        axes = "".join(axis for axis in "xy" if topic(found.hints, axis)) or "xy"
        if isinstance(found, Matrix):
            chart = without_zero_triangle(found.sheet, entries(reader, found))
            reader.each(range(len(chart)), lambda place: self._space(found, chart[place], axes))
            count = len({frozenset(entry[:2]) for entry in chart})
            reader.note(found, f"read {counted(count, 'clearance')} along {' and '.join(axes)}")
            return

        def read(row: int) -> None:
            a, b = ends(reader, found, row)
            for axis in "xy":
                if (column := found.given(row, f"gap_{axis}", axis, "gap")) is not None:
                    self._space(found, Entry(a, b, row, column, True), axis)

        reader.each(found.rows, read)
        reader.note(found, f"read {counted(len(found.rows), 'clearance')}")

    def _space(self, found: Found, entry: Entry, axes: str) -> None:
        a, b, row, column, _ = entry
        if docks := self._docks & {a, b}:
            raise found.sheet.fault(row, column, f"{quoted(docks.pop())} is a dock, which has no clearance; remove it")
        metres, key = self._reader.length(found, row, column), frozenset((a, b))
        for axis in axes:
            if self._is_new(axis, metres, found, entry):
                if key not in self._clearances:
                    self._clearances[key] = self._problem.clearance.pairs.add(a=a, b=b)
                setattr(self._clearances[key], axis, metres)

    def _is_new(self, what: str, value: object, found: Found, entry: Entry) -> bool:
        a, b, row, column, _ = entry
        if a == b:
            raise found.sheet.fault(row, column, f"pairs {quoted(a)} with itself; name another, or delete the row")
        key = (what, frozenset((a, b)))
        if key not in self._seen:
            self._seen[key] = (value, found, row, column)
            return True
        before, other, *cell = self._seen[key]
        if before != value:
            cure = "make them agree" + ("" if other is found else f", or leave a table out with {skip_flag(found)}")
            clash = f"{quoted(a)} and {quoted(b)} have {value} here but {before} at {other.sheet.where(*cell)}"
            raise found.sheet.fault(row, column, f"{clash}; {cure}")
        return False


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
