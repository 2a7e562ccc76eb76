"""The sheets of an xlsx, xls or ods workbook."""

import io
import struct
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from xml.parsers import expat

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from hallplan_documents.errors import InputError
from hallplan_documents.notes import SKIPPED, Routine
from hallplan_documents.sheets.biff import xls_markup
from hallplan_documents.sheets.grid import MAX_CELLS, Area, Cell, Sheet, Unreadable, check_extent, trimmed
from hallplan_documents.sheets.markup import Markup, zipped_markup

_DATE = "was turned into a date or time; format the cell as text and type it again"
_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, expat.ExpatError, struct.error),
    *(LookupError, ValueError, EOFError, RuntimeError, OSError),
)


def workbook_sheets(data: bytes, path: Path, skip: Collection[str], notes: list[str]) -> list[Sheet]:
    """Reads the sheets that are neither hidden nor in `skip`, and refuses a damaged or locked workbook."""
    try:
        markups = zipped_markup(data, path) if data.startswith(b"PK") else None
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = []
            room = MAX_CELLS
            markup_of = dict(enumerate(markups or xls_markup(data)))
            for place, about in enumerate(book.sheets_metadata):
                sheet = Sheet(path, [], about.name)
                if about.name.casefold() in {name.casefold() for name in skip}:
                    notes.append(Routine(f"{sheet.label}: {SKIPPED}"))
                elif about.visible != SheetVisibleEnum.Visible:
                    notes.append(f"{sheet.label}: not used, since it is hidden; unhide it to have it read")
                else:
                    markup = markup_of.get(place, Markup())
                    check_extent(sheet.label, markup.height, markup.width, room)
                    _fill(sheet, book.get_sheet_by_index(place), markup, room)
                    room -= sum(map(len, sheet.rows))
                    sheets.append(sheet)
            return sheets
    except PasswordError:
        raise InputError(f"{path}: has a password; save a copy without one") from None
    except InputError:
        raise
    except BaseException as error:
        # The library's Rust panics are no Exception, and their class cannot be imported.
        if isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException":
            message = "is damaged, has a password or is no workbook; open it in a spreadsheet and save it as xlsx"
            raise InputError(f"{path}: {message}") from None
        raise


def _fill(sheet: Sheet, source: CalamineSheet, markup: Markup, room: int) -> None:
    if source.end is not None:
        check_extent(sheet.label, source.end[0] + 1, source.end[1] + 1, room)
    rows = source.to_python(skip_empty_area=False)
    sheet.rows.extend([value if type(value) is float else _cell(value) for value in row] for row in rows)
    for (row, column), cell in markup.lost.items():
        check_extent(sheet.label, row + 1, column + 1, room)
        sheet.put(row, column, cell)
    corners = source.merged_cell_ranges or ()
    merges = [(range(top, bottom + 1), range(left, right + 1)) for (top, left), (bottom, right) in corners]
    _spread(sheet, merges or markup.merges)


def _spread(sheet: Sheet, merges: list[Area]) -> None:
    """A merged cell counts for each of its rows. A row with no cell of its own only makes the one above taller."""
    sheet.merges = merges
    filled = [cells.count("") < len(cells) for cells in sheet.rows]
    for rows, columns in merges:
        if (cell := sheet.at(rows.start, columns.start)) != "":
            for row in range(rows.start + 1, min(rows.stop, len(filled))):
                if filled[row]:
                    sheet.put(row, columns.start, cell)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, bool):
        return value
    return float(value) if isinstance(value, int | float) else Unreadable(str(value), _DATE)
