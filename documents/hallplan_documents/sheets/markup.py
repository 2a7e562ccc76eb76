"""What the workbook library hides or dies of, read from the XML of an xlsx or ods file.

It reads a formula error as a blank and a placeholder as a number, knows no merges in ods, and allocates the whole used
range. Elements may have any namespace prefix, and are found by pattern because a parser is several times slower.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from hallplan_documents.errors import InputError
from hallplan_documents.sheets.grid import MAX_CELLS, Area, Unreadable, check_extent, column_number

MAX_UNPACKED_BYTES = 200 * 2**20
_PICTURE_PACKING = 10

FORMULA_ERROR = Unreadable("#ERROR", "is a formula error, such as #REF! or #DIV/0!; correct the formula")
NO_RESULT = Unreadable("=...", "is a formula with no saved result; open the workbook, recalculate it and save it")

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
_ROW_OR_CELL = re.compile(rb"""<(?:\w+:)?(row|c)(?=[\s>/])(?:[^<>]*?\sr=["']([A-Z]{0,9})(\d{1,12})["'])?""")
_CELL_START = re.compile(rb"<(?:\w+:)?c(?:\s[^<>]*)?>\s*$")
# Each begins with a fixed letter, which makes the search quick.
_ERROR_TYPE = re.compile(rb"""t=(?<=\st=)["']e["'][^<>]*>""")
_FORMULA = re.compile(
    rb"f(?<=[<:]f)(?:\s[^<>]*?)?(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?P<result><(?:\w+:)?(?:v|is)\b[^<>]*>(?P<value>[^<]*))?"
)
_RECALCULATE = re.compile(rb"""\bfullCalcOnLoad=["'](?:1|true)["']""")

_ODS_ITEM = re.compile(
    rb"<(?:\w+:)?(table|table-row|table-cell|covered-table-cell)(\s[^<>]*|/)?>(\s*<(?:\w+:)?p>(?:#[A-Z]|Err:))?"
)
_ODS_COUNT = re.compile(rb"""(repeated|rows-spanned|columns-spanned)=["'](\d{1,12})""")


@dataclass
class Markup:
    """What a sheet's source adds: how far it reaches, the cells that lost their value, and merges in ods."""

    height: int = 0
    width: int = 0
    lost: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)


def zipped_markup(data: bytes, path: Path) -> list[Markup]:
    """Returns the markup of each sheet of an xlsx or ods file in order, and refuses one that unpacks too far."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(map(_unpacked_size, archive.infolist())) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES >> 20
            raise InputError(f"{path}: unpacks to more than {limit} MB; copy the plant's tables to a new workbook")
        parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "content.xml" in parts:
            return _ods(archive.read(parts["content.xml"]), path)
        links = _elements(archive.read(parts["xl/_rels/workbook.xml.rels"]), "Relationship")
        targets = {link["Id"]: "xl/" + link["Target"].lower().removeprefix("/").removeprefix("xl/") for link in links}
        book = archive.read(parts["xl/workbook.xml"])
        is_calculated = _RECALCULATE.search(book) is None
        return [_xlsx(archive.read(parts[targets[sheet["id"]]]), is_calculated) for sheet in _elements(book, "sheet")]


def _unpacked_size(item: zipfile.ZipInfo) -> int:
    """Pictures are not read, so they do not count. One that is packed as tightly as a sheet may be one in disguise."""
    is_picture = "media/" in item.filename and item.file_size < _PICTURE_PACKING * item.compress_size
    return 0 if is_picture else item.file_size


def _elements(xml: bytes, tag: str) -> list[dict[str, str]]:
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return found


def _xlsx(xml: bytes, is_calculated: bool) -> Markup:
    cells = _FILLED_CELL.findall(xml)
    height = max(map(int, {row for _, row in cells}), default=0)
    width = max((column_number(letters.decode()) + 1 for letters in {letters for letters, _ in cells}), default=0)
    return Markup(height, width, _located(xml, dict(_lost_values(xml, is_calculated))))


def _lost_values(xml: bytes, is_calculated: bool) -> Iterator[tuple[int, Unreadable]]:
    """Yields the cells that lost their value, each with its offset in the XML.

    A program that cannot calculate asks for it on loading, and writes 0 or nothing.
    """
    for formula in _FORMULA.finditer(xml):
        opening = xml.rfind(b"<", 0, formula.start())
        if cell := _CELL_START.search(xml, max(0, opening - 300), opening):
            value = formula["value"]
            # A text formula may rightly give nothing.
            is_empty = not value and not (formula["result"] and is_calculated and re.search(rb"[sS]tr\b", cell[0]))
            if is_empty or (value == b"0" and not is_calculated):
                yield cell.start(), NO_RESULT
    for error in _ERROR_TYPE.finditer(xml):
        if cell := _CELL_START.search(xml, max(0, error.end() - 300), error.end()):
            yield cell.start(), FORMULA_ERROR


def _located(xml: bytes, lost: dict[int, Unreadable]) -> dict[tuple[int, int], Unreadable]:
    """A row or cell need not state its place, and then follows the one before."""
    stated = {start: _FILLED_CELL.match(xml, start) for start in lost}
    if all(stated.values()):
        return {(int(at[2]) - 1, column_number(at[1].decode())): lost[start] for start, at in stated.items() if at}
    located = {}
    row = -1
    column = -1
    for item in _ROW_OR_CELL.finditer(xml):
        if item[1] == b"row":
            row = int(item[3]) - 1 if item[3] else row + 1
            column = -1
        else:
            column = column_number(item[2].decode()) if item[2] else column + 1
            if item.start() in lost:
                located[row, column] = lost[item.start()]
    return located


def _ods(xml: bytes, path: Path) -> list[Markup]:
    """A few bytes of ods can repeat one cell a billion times, so the extent is checked on the way."""
    sheets = list[Markup]()
    room = MAX_CELLS
    rows = columns = range(0)
    for tag, attributes, looks_wrong in _ODS_ITEM.findall(xml):
        counts = {name: int(count) for name, count in _ODS_COUNT.findall(attributes)}
        repeats = counts.get(b"repeated", 1)
        if tag == b"table":
            if sheets:
                room -= sheets[-1].height * sheets[-1].width
            sheets.append(Markup())
            rows = range(0)
        elif tag == b"table-row":
            rows = range(rows.stop, rows.stop + repeats)
            columns = range(0)
        else:
            sheet = sheets[-1]
            columns = range(columns.stop, columns.stop + repeats)
            is_formula = b":formula=" in attributes
            if is_formula or b"value" in attributes:
                sheet.height = rows.stop
                sheet.width = max(sheet.width, columns.stop)
                check_extent(str(path), sheet.height, sheet.width, room)
                if is_formula and (cell := _ods_loss(attributes, bool(looks_wrong))):
                    sheet.lost.update({(row, column): cell for row in rows for column in columns})
                height, width = counts.get(b"rows-spanned", 1), counts.get(b"columns-spanned", 1)
                if height * width > 1:
                    sheet.merges += [(range(r, r + height), range(c, c + width)) for r in rows for c in columns]
    return sheets


def _ods_loss(attributes: bytes, looks_wrong: bool) -> Unreadable | None:
    if looks_wrong or re.search(rb"""value-type=["']error""", attributes):
        return FORMULA_ERROR
    return None if re.search(rb"""value=|value-type=["']string""", attributes) else NO_RESULT
