"""All the tables in some sheets, and the account of what was not used."""

import math
import re
from collections.abc import Iterable
from typing import TypeVar

from hallplan_client.files.errors import listed, nearest, quoted
from hallplan_client.files.sheets.grid import Sheet, column_letters
from hallplan_client.files.tables.canvas import Canvas
from hallplan_client.files.tables.directory import Directory
from hallplan_client.files.tables.kinds import TEXT_ROLES, Table
from hallplan_client.files.tables.lists import find_bare_pairs, find_lists, shows_sizes
from hallplan_client.files.tables.matrices import Matrix, find_matrices
from hallplan_client.files.tables.qualifiers import is_negated
from hallplan_client.files.tables.reader import Reader
from hallplan_client.files.tables.settings import is_hall_table
from hallplan_client.files.tables.values import is_nothing, is_number, rating, readings
from hallplan_client.files.tables.words import heading, plain, without_unit

F = TypeVar("F", Table, Matrix)

_HEADER_WORDS = (
    *("length", "width", "depth", "height", "department", "machine", "name", "rotatable", "rotated", "fixed"),
    *("move cost", "from", "source", "target", "quantity", "volume", "unit cost", "batch size", "rating", "clearance"),
)


class Survey:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.canvases = [Canvas(sheet) for sheet in reader.sheets]
        self.names = Directory()
        for department in reader.problem.departments:
            self.names.add(department.id, department.name)
        in_order = sorted(self.canvases, key=shows_sizes, reverse=True)
        self.tables = self._wanted(table for canvas in in_order for table in find_lists(canvas, self.names))
        self.matrices: list[Matrix] = []
        for table in self.tables:
            if is_hall_table(table, beside_departments=len(self.of_kind("departments")) > 1):
                table.kinds = ("hall",)
            self._set_aside_unlabelled_total(table)
            self._check_split_numbers(table)
            labels = [column for role, column in table.roles.items() if role in TEXT_ROLES or role == "steps"]
            reader.labels.update(table.sheet.text(row, column) for row in table.rows for column in labels)
        reader.faults.raise_any()
        reader.sheet_units.update({canvas.sheet: canvas.remarked_unit() for canvas in self.canvases})

    def of_kind(self, *kinds: str) -> list[Table]:
        return [table for table in self.tables if set(kinds) & set(table.kinds)]

    def restore_named_totals(self) -> None:
        """Where a department is called Total, so are its flows and its placement."""
        for table in self.tables:
            ids = self._reader.directory.ids
            named = [row for row in table.totals if table.sheet.text(row, table.origin[1]) in ids]
            if named and table.kinds != ("departments",):
                table.rows, table.totals = sorted(table.rows + named), [row for row in table.totals if row not in named]

    def find_by_content(self) -> None:
        """The tables that only the departments' ids and names give away."""
        reader = self._reader
        ids = [department.id for department in reader.problem.departments]
        self.matrices = self._wanted(
            m for canvas in self.canvases for m in find_matrices(canvas, reader.directory, ids)
        )
        self.tables += self._wanted(t for canvas in self.canvases for t in find_bare_pairs(canvas, reader.directory))
        for matrix in self.matrices:
            self._check_overrun(matrix)

    def _wanted(self, candidates: Iterable[F]) -> list[F]:
        skipped, wanted = {name.casefold() for name in self._reader.options.skip}, []
        for found in candidates:
            if found.sheet.reference(*found.origin).casefold() in skipped:
                self._reader.note(found, "not used, as --skip asks")
            elif found.rows:
                wanted.append(found)
                if found.assumption:
                    self._reader.note(found, found.assumption)
        return wanted

    def _set_aside_unlabelled_total(self, table: Table) -> None:
        sheet, (*above, last) = table.sheet, table.rows
        filled = [column for column in table.headings if not is_nothing(sheet.at(last, column))]
        labels = {table.roles.get(role) for role in TEXT_ROLES}
        if len(above) > 1 and labels != {None} and labels.isdisjoint(filled):
            for mark in ".,":
                columns = [[readings(sheet.text(row, c)).get(mark, 0.0) for row in table.rows] for c in filled]
                if all(
                    numbers[-1] and math.isclose(sum(numbers[:-1]), numbers[-1], rel_tol=1e-3) for numbers in columns
                ):
                    table.totals.append(table.rows.pop())
                    return

    def _check_split_numbers(self, table: Table) -> None:
        """An unquoted 1,200 or 2,5 in a comma-separated row would be read as 1 or 2, and shift the rest."""
        sheet, beyond = table.sheet, max(table.headings) + 1
        if sheet.delimiter != "," or table.kinds[0] in ("routings", "products") or sheet.at(table.top, beyond) != "":
            return
        numeric = [column for role, column in table.roles.items() if role not in TEXT_ROLES]
        for row in (row for row in table.rows if sheet.at(row, beyond) != ""):
            halves = [f"{sheet.text(row, column)},{sheet.text(row, column + 1)}" for column in numeric]
            if any(re.fullmatch(r"-?\d+,\d+(\.\d+)?", joined) for joined in halves):
                self._split_number(sheet, row, beyond)

    def _check_overrun(self, matrix: Matrix) -> None:
        sheet, places = matrix.sheet, [line.place for line in matrix.columns]
        beyond = max([*places, *matrix.frame[1]]) + 1
        for column in set(range(matrix.origin[1], beyond)) - {*places, *matrix.frame[1]}:
            cells = [sheet.at(line.place, column) for line in matrix.rows]
            if sheet.at(matrix.origin[0], column) == "" and any(is_number(cell) or rating(cell) for cell in cells):
                self._reader.faults.add(
                    f"{sheet.where(matrix.origin[0], column)}: is empty; name this column's department"
                )
        longer = [line.place for line in matrix.rows if is_number(sheet.at(line.place, beyond))]
        # A full column with no heading holds totals, and is listed as unused.
        if sheet.at(matrix.origin[0], beyond) == "" and len(longer) < len(matrix.rows) - 1:
            for row in longer:
                self._split_number(sheet, row, beyond)

    def _split_number(self, sheet: Sheet, row: int, column: int) -> None:
        cure = "put numbers that hold a comma in quotes" if sheet.delimiter == "," else "check that it is not shifted"
        self._reader.faults.add(f"{sheet.where(row, column)}: this row has more cells than its header; {cure}")

    def misspelt_headers(self) -> list[str]:
        """Faults for words in unrecognised headers that nearly are header words."""
        faults = []
        for canvas in self.canvases:
            for row, cells in enumerate(canvas.free.rows[:200]):
                texts = {column: cell for column, cell in enumerate(cells[:50]) if isinstance(cell, str) and cell}
                if any(heading(text).role for text in texts.values()):
                    for column, text in texts.items():
                        if near := _meant(text):
                            faults.append(
                                f"{canvas.sheet.where(row, column)}: {quoted(text)} is unknown; did you mean {near!r}?"
                            )
        return faults

    def account(self) -> None:
        """Notes every table, column, row and cell that was not used."""
        reader = self._reader
        for table in self.tables:
            if not table.used:
                reader.note(table, "not used, since it is not needed here")
                continue
            unused = [
                f"{column_letters(column)} ({_with_suggestion(item.text)})"
                for column, item in table.headings.items()
                if column not in table.used and any(table.sheet.at(row, column) != "" for row in table.rows)
            ]
            if unused:
                reader.note(table, f"columns not used: {listed(unused, 40)}")
            if table.totals:
                reader.note(table, f"rows of totals not used: {listed([str(row + 1) for row in table.totals])}")
        reader.notes += [f"{c.sheet.label}: {text}" for c in self.canvases if (text := c.leftovers())]


def _with_suggestion(text: str) -> str:
    return quoted(text) + (f"; did you mean {near!r}?" if (near := _meant(text)) else "")


def _meant(text: str) -> str | None:
    """Nothing for a negated word, since its nearest header says the opposite."""
    if heading(text).role or is_negated(plain(text)):
        return None
    return nearest(without_unit(plain(text))[0], _HEADER_WORDS, cutoff=0.75)
