"""A list that was found, and what lists and charts have in common."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from hallplan_documents.errors import flag_text
from hallplan_documents.sheets.grid import Cell, Sheet, column_letters
from hallplan_documents.tables.vocabulary.cell_lists import joined
from hallplan_documents.tables.vocabulary.headings import Heading, means_something_else
from hallplan_documents.tables.vocabulary.values import is_nothing, is_number

# What --table can call a table. A chart can be one of the first five.
CHART_KINDS = ("flows", "relationships", "clearances", "unit_costs", "distances")
KINDS = (
    *CHART_KINDS,
    *("departments", "routings", "products", "scale", "docks", "keep_outs", "zones", "layout", "sketch"),
    *("settings", "hall", "outline", "aisles", "designed_aisles", "named_zones", "proximities"),
    *("event_log", "scenarios"),
)

SIDES = ("length", "width", "depth", "height")
SIZE_ROLES = (*SIDES, "diameter", "size", "area")
LABELS = ("dock", "keep_out", "id", "item", "serial", "name", "description")
ENDS = ("source", "target", "a", "b")
_NAMING = ("designed_aisle", "named_zone", "allowed_zones", "walls", "near", "case", "scenario", "absent")
TEXT_ROLES = {*LABELS, *ENDS, "pair", "product", "setting", "meaning", "unit", "", *_NAMING}
# The role of the third column in a list of pairs.
AMOUNTS = {"flows": "quantity", "relationships": "value", "clearances": "clearance"}
PLACES = {axis: (f"centre_{axis}", axis, f"min_{axis}", f"max_{axis}") for axis in "xy"}
_SAMPLE_ROWS = 200


class Found(Protocol):
    """A list or a chart. `assumption` is what was guessed in finding it, and `is_declared` that --table names it."""

    sheet: Sheet
    hints: list[str]
    assumption: str

    @property
    def is_declared(self) -> bool:
        """Whether --table names the table and its kind."""

    @property
    def origin(self) -> tuple[int, int]:
        """The row and column of its top left cell."""

    @property
    def end(self) -> tuple[int, int]:
        """The row and column of its bottom right cell."""


@dataclass(eq=False)
class Table:
    """A list. Readers ask for columns through `column`, so that the others can be listed as unused."""

    sheet: Sheet
    top: int
    headings: dict[int, Heading]
    hints: list[str]
    roles: dict[str, int] = field(default_factory=dict)
    kinds: tuple[str, ...] = ()
    rows: list[int] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    assumption: str = ""
    has_header: bool = True
    is_declared: bool = False
    # The columns that --where has used up, each with the loose values whose rows are kept.
    filters: dict[int, set[str]] = field(default_factory=dict)
    # In one scenario's part of a table, the rows of the other scenarios.
    other_rows: list[int] = field(default_factory=list)
    # The columns of quantities, where there is one for each period.
    periods: list[int] = field(default_factory=list)

    @property
    def origin(self) -> tuple[int, int]:
        """The row and column of its top left cell."""
        return self.top, min(self.headings)

    @property
    def end(self) -> tuple[int, int]:
        """The row and column of its bottom right cell, counting rows of totals."""
        return max([self.top, *self.rows, *self.totals]), max(self.headings)

    def column(self, *roles: str) -> int | None:
        """Returns the column of the first of `roles` that the table has, and marks it as used."""
        column = next((self.roles[role] for role in roles if role in self.roles), None)
        if column is not None:
            self.used.add(column)
        return column

    def required(self, *roles: str) -> int:
        """Returns the column of the first of `roles` that the table has, and refuses a table that has none."""
        if (column := self.column(*roles)) is None:
            cure = f"add one, or name it with --column HEADER={dashed(roles[0])}"
            raise self.sheet.fault(*self.origin, f"this table has no {roles[0].replace('_', ' ')} column; {cure}")
        return column

    def given(self, row: int, *roles: str) -> int | None:
        """As `column`, but None also when the row has nothing there."""
        column = self.column(*roles)
        return None if column is None or is_nothing(self.sheet.at(row, column)) else column

    def has_place(self) -> bool:
        """Whether it has a column for x and one for y, as a centre or as an edge."""
        return all(not self.roles.keys().isdisjoint(roles) for roles in PLACES.values())

    def texts(self, column: int) -> list[str]:
        """Returns the text of a column in each row of data."""
        return [self.sheet.text(row, column) for row in self.rows]

    def first_row(self) -> dict[int, Cell]:
        """Returns the first row of data by column, or blanks if there is none."""
        return {column: self.sheet.at(self.rows[0], column) if self.rows else "" for column in self.headings}

    def holds_numbers(self, column: int) -> bool:
        """Whether a column has a number in its first rows, and no text."""
        cells = [cell for row in self.rows[:_SAMPLE_ROWS] if not is_nothing(cell := self.sheet.at(row, column))]
        return bool(cells) and all(map(is_number, cells))

    def title(self, column: int) -> str:
        """How a message names a column."""
        return repr(self.headings[column].text) if self.headings[column].text else self.sheet.column_name(column)


def dashed(name: str) -> str:
    """A role or a kind as flags spell it."""
    return name.replace("_", "-")


def place_of(found: Found) -> str:
    """Names a table for a message, by its file, its sheet and its first cell."""
    return f"{found.sheet.label}, table at {found.sheet.address(*found.origin)}"


def range_of(found: Found) -> str:
    """Returns a table's range as flags spell it, such as Sheet1!A1:D9."""
    return f"{found.sheet.reference(*found.origin)}:{found.sheet.address(*found.end)}"


def skip_flag(found: Found) -> str:
    """Returns the --skip flag that leaves this table out."""
    return flag_text("skip", found.sheet.reference(*found.origin))


def table_flag(found: Found, kind: str) -> str:
    """Returns the --table flag that has this table read as `kind`."""
    return flag_text("table", f"{range_of(found)}={dashed(kind)}")


def column_flag(table: Table, column: int, role: str) -> str:
    """Returns the --column flag that gives a column a role, by its header if unique and else by its top cell."""
    sheet = table.sheet
    cell = table.sheet.at(table.top, column)
    is_named = table.has_header and cell != "" and sum(cells.count(cell) for cells in sheet.rows) == 1
    name = sheet.text(table.top, column) if is_named else sheet.address(table.top, column)
    return flag_text("column", f"{sheet.short_name}!{' '.join(name.split())}={dashed(role)}")


def scenarios_flag(table: Table, columns: Iterable[int]) -> str:
    """Returns the --scenarios flag that names these columns."""
    names = (" ".join(table.headings[column].text.split()) or column_letters(column) for column in columns)
    return flag_text("scenarios", joined(names, ","))


def where_flag(table: Table, rows: list[int]) -> str | None:
    """The --where that keeps the first of some repeated rows, if a column such as Year tells them apart."""
    if (column := _telling_column(table, rows)) is None:
        return None
    return flag_text("where", f"{' '.join(table.headings[column].text.split())}={table.sheet.text(rows[0], column)}")


def choice_of_rows(table: Table, rows: list[int]) -> str | None:
    """The same for rows of quantities, which may also become scenarios, as the words of a cure."""
    if (column := _telling_column(table, rows)) is None:
        return None
    return f"choose with {where_flag(table, rows)}, or make a scenario of each with {scenarios_flag(table, [column])}"


def _telling_column(table: Table, rows: list[int]) -> int | None:
    for column, item in table.headings.items():
        texts = [table.sheet.text(row, column) for row in rows]
        if item.text and column not in table.roles.values() and all(texts) and len(set(texts)) == len(texts):
            # A column of minutes, or of serial numbers, differs too, but one of its values is no choice of rows.
            is_measure = table.holds_numbers(column) and means_something_else(item)
            sample = [table.sheet.text(row, column) for row in table.rows[:_SAMPLE_ROWS]]
            is_serial = len(table.rows) > 2 * len(rows) and len(set(sample)) == len(sample)
            if not is_measure and not is_serial:
                return column
    return None
