"""Which cells of a sheet no table has claimed yet."""

from collections.abc import Iterable, Iterator
from itertools import islice

from hallplan_client.files.errors import listed, quoted
from hallplan_client.files.sheets.grid import Cell, Sheet, address, cell_text
from hallplan_client.files.tables.values import is_number
from hallplan_client.files.tables.words import stated_unit

_TITLE_ROWS = 4
# Trying a row as a header is slow, and a sheet with this many rows of something else is about something else.
_MAX_OPEN_ROWS = 3000


class Canvas:
    """`free` is the sheet with claimed cells blanked, so that what is left at the end can be listed."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.free = Sheet(sheet.path, [list(row) for row in sheet.rows])

    def claim(self, row: int, columns: Iterable[int]) -> None:
        cells = self.free.rows[row]
        for column in columns:
            if 0 <= column < len(cells):
                cells[column] = ""

    def is_claimed(self, row: int, column: int) -> bool:
        return self.free.at(row, column) == "" != self.sheet.at(row, column)

    def filled(self, row: int, columns: Iterable[int]) -> list[Cell]:
        return [cell for column in columns if (cell := self.free.at(row, column)) != ""]

    def open_rows(self) -> Iterator[int]:
        """The rows that still have a free cell when their turn comes."""
        return islice((row for row, cells in enumerate(self.free.rows) if cells.count("") < len(cells)), _MAX_OPEN_ROWS)

    def runs(self, row: int) -> Iterator[range]:
        """The stretches of free, filled cells in a row."""
        start = None
        for column, cell in enumerate([*self.free.rows[row], ""]):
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
            titles += [" ".join(map(cell_text, cells))] if cells else []
        return [*titles, self.sheet.name or self.sheet.path.stem]

    def remarked_unit(self) -> str | None:
        """The one unit that remarks outside the tables state, such as a footnote."""
        remarks = [cell for row in self.free.rows if len(set(row) - {""}) == 1 for cell in row if isinstance(cell, str)]
        units = set(map(stated_unit, filter(None, remarks[:5000]))) - {None}
        return units.pop() if len(units) == 1 else None

    def leftovers(self) -> str | None:
        """A note on the blocks of cells that nothing used."""
        blocks: list[list[tuple[int, list[int]]]] = []
        for row, cells in enumerate(self.free.rows):
            if columns := [column for column, cell in enumerate(cells) if cell != ""]:
                if not blocks or blocks[-1][-1][0] != row - 1:
                    blocks.append([])
                blocks[-1].append((row, columns))
        if not blocks:
            return None if any(cell != "" for row in self.sheet.rows for cell in row) else "not used, since it is empty"
        shown = []
        for block in blocks:
            top, columns = block[0]
            first = address(top, min(used[0] for _, used in block))
            last = address(block[-1][0], max(used[-1] for _, used in block))
            shown.append(f"{first if first == last else f'{first}:{last}'} ({quoted(self.free.text(top, columns[0]))})")
        whole = self.free.rows == self.sheet.rows
        return f"not used{', since no table was recognised in it' if whole else ''}: {listed(shown)}"
