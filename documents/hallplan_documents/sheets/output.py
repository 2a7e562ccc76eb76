"""Tables as xlsx or CSV bytes, in which text stays text and numbers keep every digit."""

import csv
import io
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from hallplan_documents.sheets.delimited import FORMULA_START
from hallplan_documents.sheets.grid import Cell, cell_text


class Page(NamedTuple):
    """One table on a sheet of its own. `text_columns` are formatted as text, so that a typed id 1-2 is no date."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: Sequence[int]


class _Exact(float):
    """XlsxWriter formats 16 digits, one too few to keep a double."""

    def __format__(self, specification: str) -> str:
        return float.__repr__(self)


def csv_bytes(pages: Sequence[Page]) -> bytes:
    """Returns pages as one CSV, with an empty line between two. Without the byte-order mark Excel garbles UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    for place, page in enumerate(pages):
        if place:
            writer.writerow(())
        writer.writerows(map(_csv_field, row) for row in (page.header, *page.rows))
    return text.getvalue().encode("utf-8-sig")


def _csv_field(cell: Cell) -> str:
    return f"'{cell}" if isinstance(cell, str) and FORMULA_START.match(cell) else cell_text(cell)


def xlsx_bytes(pages: Sequence[Page]) -> bytes:
    """Returns an xlsx workbook with a sheet for each page, each with its header frozen."""
    import xlsxwriter  # type: ignore[import-untyped]

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
        as_text = book.add_format({"num_format": "@"})
        for page in pages:
            sheet = book.add_worksheet(page.name)
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(page.header):
                sample = [row[column] for row in page.rows[:200]]
                texts = [title, *(cell for cell in sample if isinstance(cell, str))]
                width = min(max(8, *map(len, texts)) + 3, 90)
                sheet.set_column(column, column, width, as_text if column in page.text_columns else None)
                sheet.write_string(0, column, title, heading)
            for row, cells in enumerate(page.rows, start=1):
                for column, cell in enumerate(cells):
                    _write_cell(sheet, row, column, cell)
    return data.getvalue()


def _write_cell(sheet: Any, row: int, column: int, cell: Cell) -> None:
    if not isinstance(cell, str) and math.isfinite(cell):
        sheet.write_number(row, column, _Exact(cell))
    elif (text := cell_text(cell)).startswith("<r>"):  # XlsxWriter would take this for its own markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(row, column, text)
