"""Which cells of a sheet no table has claimed yet."""

from collections.abc import Iterable, Iterator
from itertools import islice

from hallplan_documents.errors import listed, quoted
from hallplan_documents.notes import Routine
from hallplan_documents.sheets.grid import Area, Cell, Sheet, address, cell_text
from hallplan_documents.tables.vocabulary.headings import Heading, heading, role_of, stated_unit
from hallplan_documents.tables.vocabulary.values import is_entry, is_number

_TITLE_ROWS = 4
# Trying a row as a header is slow, and a sheet with this many rows of something else is about something else.
_MAX_OPEN_ROWS = 3000


class Canvas:
    """A sheet on which tables claim their cells as they are found.

    `free` is the sheet with claimed cells blanked, so that what is left at the end can be listed.
    A range that --table names has a canvas of its own, with its `kind`. `flagged` holds what --column says, by cell.
    """

    def __init__(self, sheet: Sheet, free: Iterable[list[Cell]] | None = None, kind: str = "") -> None:
        self.sheet = sheet
        self.kind = kind
        rows = sheet.rows if free is None else free
        self.free = Sheet(sheet.path, [list(row) for row in rows])
        self.flagged: dict[tuple[int, int], Heading] = {}
        self._titles: list[str] = []

    def copy(self) -> "Canvas":
        """Returns a canvas with the same free cells, on which claims can be tried. Flags and titles are not copied."""
        return Canvas(self.sheet, self.free.rows, self.kind)

    def turned(self) -> "Canvas":
        """Returns a copy with rows and columns swapped, for lists that run across the sheet."""
        turned = Canvas(self.sheet.turned(), self.free.turned().rows)
        turned.flagged = {(column, row): item for (row, column), item in self.flagged.items()}
        return turned

    def cut_out(self, rows: range, columns: range, kind: str) -> "Canvas":
        """Claims a range and returns it as a canvas of its own. Titles at the top of the range stay behind."""
        while len(rows) > 1:
            cells = self.filled(rows.start, columns)
            if len(cells) > 1 or any(map(is_entry, cells)):
                break
            rows = rows[1:]
        blanks: list[Cell] = [""] * columns.start
        cells_in = (
            blanks + self.free.rows[row][columns.start : columns.stop] if row in rows else []
            for row in range(rows.stop)
        )
        part = Canvas(self.sheet, cells_in, kind)
        part._titles = self.hints(rows.start, columns)[:-1]
        for row in rows:
            self.claim(row, columns)
        return part

    def extent(self) -> Area:
        """The rectangle around the free cells."""
        cells = [(row, c) for row, cells in enumerate(self.free.rows) for c, cell in enumerate(cells) if cell != ""]
        rows, columns = (range(min(places), max(places) + 1) for places in zip(*cells or [(0, 0)], strict=True))
        return rows, columns

    def heading(self, row: int, column: int) -> Heading:
        """Returns what a cell means as a header: what --column says, or else what its words do."""
        return self.flagged.get((row, column)) or heading(self.free.text(row, column))

    def flag_only(self, row: int, column: int) -> Heading:
        """Returns what --column says of a cell, and ignores its text, as a table with no header needs."""
        return self.flagged.get((row, column), Heading(""))

    def roles(self, row: int, columns: Iterable[int]) -> Iterator[str]:
        """Yields the role that each free, filled cell of a row would have as a header."""
        for column in columns:
            if (cell := self.free.at(row, column)) != "":
                yield flagged.role if (flagged := self.flagged.get((row, column))) else role_of(cell)

    def claim(self, row: int, columns: Iterable[int]) -> None:
        """Marks cells of a row as used, by blanking them in `free`."""
        cells = self.free.rows[row] if row < len(self.free.rows) else []
        for column in columns:
            if 0 <= column < len(cells):
                cells[column] = ""

    def is_claimed(self, row: int, column: int) -> bool:
        """Whether a cell is filled in the sheet, but no longer free."""
        return self.free.at(row, column) == "" != self.sheet.at(row, column)

    def filled(self, row: int, columns: Iterable[int]) -> list[Cell]:
        """Returns the free cells of a row, among `columns`, that are not blank."""
        cells = self.free.rows[row] if 0 <= row < len(self.free.rows) else []
        return [cell for column in columns if 0 <= column < len(cells) and (cell := cells[column]) != ""]

    def open_rows(self) -> Iterator[int]:
        """The rows that still have a free cell when their turn comes."""
        return islice((row for row, cells in enumerate(self.free.rows) if cells.count("") < len(cells)), _MAX_OPEN_ROWS)

    def runs(self, row: int) -> Iterator[range]:
        """The stretches of free, filled cells in a row."""
        start = None
        for column, cell in enumerate([*(self.free.rows[row] if row < len(self.free.rows) else ()), ""]):
            if cell != "" and start is None:
                start = column
            elif cell == "" and start is not None:
                yield range(start, column)
                start = None

    def hints(self, row: int, columns: range) -> list[str]:
        """What may name the table whose header is here, nearest first: titles, then the sheet or file name."""
        titles = []
        for above in range(row - 1, max(row - 1 - _TITLE_ROWS, -1), -1):
            span = range(columns.start - 1, columns.stop)
            cells = self.filled(above, span)
            if len(cells) > 2 or any(map(is_number, cells)) or any(self.is_claimed(above, c) for c in columns[:3]):
                break
            if cells:
                titles.append(" ".join(map(cell_text, cells)))
        return [*titles, *self._titles, self.sheet.name or self.sheet.path.stem]

    def remarked_unit(self) -> str | None:
        """The one unit that remarks outside the tables state, such as a footnote."""
        remarks = [cell for row in self.free.rows if len(set(row) - {""}) == 1 for cell in row if isinstance(cell, str)]
        units = set(map(stated_unit, filter(None, remarks[:5000]))) - {None}
        return units.pop() if len(units) == 1 else None

    def leftovers(self) -> str | None:
        """A note on the blocks of cells that nothing used. It is a warning if they hold a number."""
        blocks: list[list[tuple[int, list[int]]]] = []
        for row, cells in enumerate(self.free.rows):
            if cells.count("") < len(cells):
                columns = [column for column, cell in enumerate(cells) if cell != ""]
                if not blocks or blocks[-1][-1][0] != row - 1:
                    blocks.append([])
                blocks[-1].append((row, columns))
        if not blocks:
            is_empty = not any(cell != "" for row in self.sheet.rows for cell in row)
            return Routine(f"{self.sheet.label}: not used, since it is empty") if is_empty else None
        shown = []
        for block in blocks:
            top, columns = block[0]
            first = address(top, min(used[0] for _, used in block))
            last = address(block[-1][0], max(used[-1] for _, used in block))
            extent = first if first == last else f"{first}:{last}"
            shown.append(f"{extent} ({quoted(self.free.text(top, columns[0]))})")
        whole = self.free.rows == self.sheet.rows
        reason = ", since no table was recognised in it" if whole else ""
        note = f"{self.sheet.label}: not used{reason}: {listed(shown, 100)}"
        has_numbers = any(is_number(self.free.at(row, c)) for block in blocks for row, used in block for c in used)
        return note if has_numbers else Routine(note)
