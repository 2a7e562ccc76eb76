"""A sheet of cells, and how a place in it is named."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from string import ascii_uppercase

from hallplan_documents.errors import InputError

MAX_CELLS = 4_000_000
MAX_ROWS = 500_000
#: Of an event log in delimited text, whose rows are never all held at once.
MAX_LOG_ROWS = 3_000_000

# A blank is "".
Cell = str | float | bool
# Rows and columns.
Area = tuple[range, range]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Unreadable(str):
    """A cell that lost its value, such as #REF! or an id turned into a date. It is a fault only where it is used."""

    why: str

    def __new__(cls, text: str, why: str) -> "Unreadable":
        cell = super().__new__(cls, text)
        cell.why = why
        return cell


@dataclass(eq=False)
class Sheet:
    """A grid of cells. Rows may differ in length. A workbook's sheet has a name; delimited text has a delimiter."""

    path: Path
    rows: list[list[Cell]]
    name: str = ""
    delimiter: str = ""
    merges: list[Area] = field(default_factory=list)
    # Set where another of the sheets that are read has the same name.
    is_namesake: bool = False
    # Delimited text past the limits holds only its first rows. This yields the fields of the others.
    later_rows: Callable[[], Iterator[list[str]]] | None = None
    line_count: int = 0

    def at(self, row: int, column: int) -> Cell:
        """Returns a cell by its row and column from 0, or a blank outside the sheet."""
        return self.rows[row][column] if 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row]) else ""

    def text(self, row: int, column: int) -> str:
        """Returns a cell as text, whatever its type."""
        return cell_text(self.at(row, column))

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Sets a cell, and grows the sheet with blanks to reach it."""
        self.rows.extend([] for _ in range(row + 1 - len(self.rows)))
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = cell

    def turned(self) -> "Sheet":
        """Returns a copy with rows and columns swapped, which is empty if it would have too many cells."""
        fits = len(self.rows) * max(map(len, self.rows), default=0) <= MAX_CELLS
        rows = [list(cells) for cells in zip_longest(*self.rows, fillvalue="")] if fits else []
        return _TurnedSheet(self.path, rows, self.name, self.delimiter, is_namesake=self.is_namesake)

    @property
    def short_name(self) -> str:
        """The name by which flags refer to the sheet, with its path if another has the same name."""
        if self.is_namesake:
            return f"{self.path}:{self.name}" if self.name else str(self.path)
        return self.name or self.path.name

    def is_called(self, name: str) -> bool:
        """Whether a flag's `name` means this sheet, by its own name, its file's or both, in any case."""
        files = (self.path.name, str(self.path))
        names = (self.name or self.path.stem, *files, *(f"{file}:{self.name}" for file in files))
        return name.casefold() in map(str.casefold, names)

    @property
    def label(self) -> str:
        """The file and the sheet, as messages name them."""
        return f"{self.path}, sheet {self.name!r}" if self.name else str(self.path)

    def address(self, row: int, column: int) -> str:
        """Returns the address that a cell has in the file, such as B3."""
        return address(row, column)

    def row_name(self, row: int) -> str:
        """Returns what the file calls a row: its number from 1."""
        return str(row + 1)

    def column_name(self, column: int) -> str:
        """Returns what a message calls a column, such as 'column B'."""
        return f"column {column_letters(column)}"

    def where(self, row: int, column: int) -> str:
        """Names a cell for a message, by file, sheet and address, and in delimited text by row too."""
        cell = self.address(row, column)
        return f"{self.label}, cell {cell}" + (f" (row {cell.lstrip(ascii_uppercase)})" if self.delimiter else "")

    def fault(self, row: int, column: int, message: str) -> InputError:
        """Returns an error that names a cell, for the caller to raise."""
        return InputError(f"{self.where(row, column)}: {message}")

    def reference(self, row: int, column: int) -> str:
        """How flags name the table that starts here."""
        return f"{self.short_name}!{self.address(row, column)}"


class _TurnedSheet(Sheet):
    """Rows and columns are swapped, and messages still name places as the file has them."""

    def address(self, row: int, column: int) -> str:
        return address(column, row)

    def row_name(self, row: int) -> str:
        return column_letters(row)

    def column_name(self, column: int) -> str:
        return f"row {column + 1}"


def cell_text(cell: Cell) -> str:
    """Returns a cell as a spreadsheet shows it: 7.0 is '7', and True is 'TRUE'."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell if isinstance(cell, str) else str(cell).upper()


def trimmed(text: str) -> str:
    """Removes the spaces around a text, and the invisible marks in it."""
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def column_letters(column: int) -> str:
    """Returns a column's letters: 0 is A, and 26 is AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    """Returns the column that capital letters stand for: A is 0, and AA is 26."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def address(row: int, column: int) -> str:
    """Returns the A1 address of a row and a column that count from 0."""
    return f"{column_letters(column)}{row + 1}"


def check_extent(label: str, height: int, width: int, room: int) -> None:
    """Refuses a sheet that has more than `room` cells, or more than MAX_ROWS rows."""
    if height * width > room or height > MAX_ROWS:
        raise too_large(label, f"reaches cell {address(height - 1, width - 1)}")


def too_large(label: str, extent: str) -> InputError:
    """Returns the error for a sheet past the limits. `extent` says how far it reaches."""
    limits = f"{MAX_CELLS:,} cells or {MAX_ROWS:,} rows"
    cure = f"delete stray cells and unrelated data (an event log in CSV may have {MAX_LOG_ROWS:,} rows)"
    return InputError(f"{label}: {extent}, past the limit of {limits}; {cure}")
