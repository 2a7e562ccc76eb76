"""The sheets of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from hallplan_client.files.errors import InputError
from hallplan_client.files.sheets.grid import MAX_CELLS, MAX_ROWS, Cell, Sheet, Unreadable, address, too_large, trimmed

MAX_UNPACKED_BYTES = 200 * 2**20

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb"""\bt=["']e["']""")
_FORMULA_WITHOUT_VALUE = re.compile(rb"<f(?:\s[^<>]*)?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")
_ODS_ITEM = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")
_DATE = "was turned into a date or time; format the cell as text and type it again"


class _Survey(NamedTuple):
    """What the library would hide or die of: it reads error cells as blank, and allocates the whole used range."""

    height: int
    width: int
    lost: dict[tuple[int, int], Unreadable]


def workbook_sheets(data: bytes, path: Path, skip: Collection[str], notes: list[str]) -> list[Sheet]:
    try:
        surveys = _surveys(data, path) if data.startswith(b"PK") else {}
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets, room = [], MAX_CELLS
            for about in book.sheets_metadata:
                sheet = Sheet(path, [], about.name)
                if about.name.casefold() in {name.casefold() for name in skip}:
                    notes.append(f"{sheet.label}: not used, as --skip asks")
                elif about.visible != SheetVisibleEnum.Visible:
                    notes.append(f"{sheet.label}: not used, since it is hidden; unhide it to have it read")
                else:
                    survey = surveys.get(about.name, _Survey(0, 0, {}))
                    _check_extent(sheet.label, survey.height, survey.width, room)
                    _fill(sheet, book.get_sheet_by_name(about.name), survey, room)
                    room -= sum(map(len, sheet.rows))
                    sheets.append(sheet)
            return sheets
    except PasswordError:
        raise InputError(f"{path}: has a password; save a copy without one") from None
    except InputError:
        raise
    except BaseException as error:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, ValueError)
        # The library's Rust panics are no Exception, and their class cannot be imported.
        if isinstance(error, (*damage, EOFError, RuntimeError, OSError)) or type(error).__name__ == "PanicException":
            message = "is damaged, has a password or is no workbook; open it in a spreadsheet and save it as xlsx"
            raise InputError(f"{path}: {message}") from None
        raise


def _check_extent(label: str, height: int, width: int, room: int) -> None:
    if height * width > room or height > MAX_ROWS:
        raise too_large(label, f"reaches cell {address(height - 1, width - 1)}")


def _fill(sheet: Sheet, source: CalamineSheet, survey: _Survey, room: int) -> None:
    if source.end is not None:
        _check_extent(sheet.label, source.end[0] + 1, source.end[1] + 1, room)
    rows = sheet.rows
    rows.extend([_cell(value) for value in row] for row in source.to_python(skip_empty_area=False))
    for (row, column), cell in survey.lost.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = cell
    # A label merged downward stands for each of its rows. A merged number is one number.
    for (top, left), (bottom, right) in source.merged_cell_ranges or ():
        if left == right and isinstance(label := sheet.at(top, left), str) and label:
            for cells in rows[top + 1 : bottom + 1]:
                cells[left : left + 1] = [label]


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, bool):
        return value
    return float(value) if isinstance(value, int | float) else Unreadable(str(value), _DATE)


def _surveys(data: bytes, path: Path) -> dict[str, _Survey]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist() if "media/" not in item.filename) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES >> 20
            raise InputError(f"{path}: unpacks to more than {limit} MB; copy the plant's tables to a new workbook")
        parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "content.xml" in parts:
            _check_ods(archive.read(parts["content.xml"]), path)
            return {}
        links = _elements(archive.read(parts["xl/_rels/workbook.xml.rels"]), "Relationship")
        targets = {link["Id"]: "xl/" + link["Target"].lower().removeprefix("/").removeprefix("xl/") for link in links}
        sheets = _elements(archive.read(parts["xl/workbook.xml"]), "sheet")
        return {sheet["name"]: _survey_xlsx(archive.read(parts[targets[sheet["id"]]])) for sheet in sheets}


def _elements(xml: bytes, tag: str) -> list[dict[str, str]]:
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return found


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _survey_xlsx(xml: bytes) -> _Survey:
    cells = _FILLED_CELL.findall(xml)
    height = max(map(int, {row for _, row in cells}), default=0)
    width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
    lost = {}
    for pattern, cell in (
        (_ERROR_CELL, Unreadable("#ERROR", "is a formula error, such as #REF! or #DIV/0!; correct the formula")),
        (_FORMULA_WITHOUT_VALUE, Unreadable("=...", "is a formula with no saved result; open and save the workbook")),
    ):
        for found in pattern.finditer(xml):
            start = _FILLED_CELL.match(xml, xml.rfind(b"<c ", max(0, found.start() - 300), found.start()))
            if start and b't="str"' not in start[0]:  # A text formula may rightly give nothing.
                lost[int(start[2]) - 1, _column_number(start[1]) - 1] = cell
    return _Survey(height, width, lost)


def _check_ods(xml: bytes, path: Path) -> None:
    """A few bytes of ods can repeat one cell a billion times."""
    row = column = height = width = earlier = 0
    for tag, attributes in _ODS_ITEM.findall(xml):
        repeats = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
        if tag == b"table":
            earlier, row, height, width = earlier + height * width, 0, 0, 0
        elif tag == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in attributes:
                height, width = row, max(width, column)
                _check_extent(str(path), height, width, MAX_CELLS - earlier)
