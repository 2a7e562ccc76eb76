"""A sheet of cells, and how a place in it is named."""

from dataclasses import dataclass
from pathlib import Path

from hallplan_client.files.errors import InputError

MAX_CELLS = 4_000_000
MAX_ROWS = 500_000

# A blank is "".
Cell = str | float | bool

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
    """Rows may differ in length. A workbook's sheet has a name; delimited text has a delimiter."""

    path: Path
    rows: list[list[Cell]]
    name: str = ""
    delimiter: str = ""

    def at(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row]) else ""

    def text(self, row: int, column: int) -> str:
        return cell_text(self.at(row, column))

    @property
    def label(self) -> str:
        return f"{self.path}, sheet {self.name!r}" if self.name else str(self.path)

    def where(self, row: int, column: int) -> str:
        return f"{self.label}, cell {address(row, column)}" + (f" (row {row + 1})" if self.delimiter else "")

    def fault(self, row: int, column: int, message: str) -> InputError:
        return InputError(f"{self.where(row, column)}: {message}")

    def reference(self, row: int, column: int) -> str:
        """How --skip names the table that starts here."""
        return f"{self.name or self.path.name}!{address(row, column)}"


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell if isinstance(cell, str) else str(cell).upper()


def trimmed(text: str) -> str:
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def too_large(label: str, extent: str) -> InputError:
    limits = f"{MAX_CELLS:,} cells or {MAX_ROWS:,} rows"
    return InputError(f"{label}: {extent}, past the limit of {limits}; delete stray cells and unrelated data")
