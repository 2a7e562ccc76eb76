"""CSV, TSV and their regional forms as a sheet."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from hallplan_documents.errors import InputError
from hallplan_documents.sheets.grid import MAX_CELLS, MAX_LOG_ROWS, MAX_ROWS, Cell, Sheet, too_large, trimmed

# A spreadsheet runs a cell that starts like this, so it is written behind an apostrophe.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")

_IFC_FAULT = (
    "is an IFC or STEP model, which cannot be read; open it in your BIM or CAD program, show the floor plan, and "
    "export that as DXF"
)

# A comma also stands inside numbers and names, so it loses a tie.
_DELIMITERS = "\t;|,"
_SAMPLE_CHARACTERS = 50_000
# Of a text past the limits, which can only be an event log.
_HELD_ROWS = 2000
_COMMENTED = re.compile(r"([\d.]{1,30})\s+(//.*)")


def text_sheet(text: str, path: Path) -> Sheet:
    """Splits delimited text into cells, by the delimiter that it declares or else the likeliest one."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{path}: is HTML or XML; open it in a spreadsheet and save it as xlsx or CSV")
    if text[:100].lstrip().startswith("ISO-10303-21"):
        raise InputError(f"{path}: {_IFC_FAULT}")
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = _delimiter(text[:_SAMPLE_CHARACTERS])
    lines = text.count("\n")
    extent = f"has {lines + 1:,} rows and about {lines + text.count(delimiter):,} cells"
    is_large = lines > MAX_ROWS or lines + text.count(delimiter) > MAX_CELLS
    if lines > MAX_LOG_ROWS + 1 or (is_large and lines < 10 * _HELD_ROWS):
        raise too_large(str(path), extent)
    sheet = Sheet(path, [], delimiter=delimiter, line_count=lines)
    sheet.rows.extend(map(_row, islice(_records(text, sheet), _HELD_ROWS if is_large else None)))
    if sum(map(len, sheet.rows)) > MAX_CELLS:
        raise too_large(str(path), extent)
    if is_large:
        sheet.later_rows = lambda: islice(_records(text, sheet), _HELD_ROWS, None)
    return sheet


def _records(text: str, sheet: Sheet) -> Iterator[list[str]]:
    # An open quote swallows the rest of the file; the added last line shows whether that happened.
    reader = csv.reader(chain(_lines(text), ["\0"]), delimiter=sheet.delimiter, skipinitialspace=True)
    row = -1
    fields: list[str] = []
    try:
        for following in reader:
            if row >= 0:
                yield fields
            row += 1
            fields = following
    except csv.Error:
        raise InputError(f"{sheet.path}, row {row + 2}: a cell is too long; look for a quote left open") from None
    if fields != ["\0"]:
        raise sheet.fault(row, len(fields) - 1, 'a quote is opened and never closed; close it, or remove the "')


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, as a StringIO of the whole would take four bytes for each character."""
    start = 0
    while (end := text.find("\n", start + _SAMPLE_CHARACTERS) + 1) > 0:
        yield from io.StringIO(text[start:end])
        start = end
    yield from io.StringIO(text[start:] + "\n")


def _row(fields: list[str]) -> list[Cell]:
    """A comment after a line's last number, as data files for programs have them, is a cell of its own."""
    if fields and (commented := _COMMENTED.fullmatch(fields[-1])):
        fields[-1:] = commented.groups()
    return [field if field.isdecimal() else field_text(field) for field in fields]


def field_text(field: str) -> str:
    """Returns a field as the cell that it stands for."""
    text = trimmed(field)
    if text.startswith('="') and text.endswith('"'):  # How exports keep a spreadsheet from reading 007 as 7.
        return text[2:-1]
    return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text


def _delimiter(sample: str) -> str:
    """Headers hold no decimal commas and no lists of steps, so lines without digits are asked first."""
    lines = re.sub(r'(?<![^\n,;\t| ])"[^"]*"', "q", sample).split("\n")
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    if not any(counts.values()):
        return " "
    common = [mark for mark in _DELIMITERS if counts[mark] >= 0.6 * max(counts.values())]
    headers = [line for line in lines if not re.search(r"\d", line)]
    in_headers = [mark for mark in common if any(line.strip().count(mark) >= 2 for line in headers)]
    return (in_headers or common)[0]
