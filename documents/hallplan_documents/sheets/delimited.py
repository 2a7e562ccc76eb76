"""CSV, TSV and their regional forms as a sheet."""

import csv
import io
import re
from pathlib import Path

from hallplan_documents.errors import InputError
from hallplan_documents.sheets.grid import MAX_CELLS, MAX_ROWS, Cell, Sheet, too_large, trimmed

# A spreadsheet runs a cell that starts like this, so it is written behind an apostrophe.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")

# A comma also stands inside numbers and names, so it loses a tie.
_DELIMITERS = "\t;|,"
_SAMPLE_CHARACTERS = 50_000
_COMMENTED = re.compile(r"([\d.]{1,30})\s+(//.*)")


def text_sheet(text: str, path: Path) -> Sheet:
    """Splits delimited text into cells, by the delimiter that it declares or else the likeliest one."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{path}: is HTML or XML; open it in a spreadsheet and save it as xlsx or CSV")
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = _delimiter(text[:_SAMPLE_CHARACTERS])
    if (lines := text.count("\n")) > MAX_ROWS or lines + text.count(delimiter) > MAX_CELLS:
        raise too_large(str(path), f"has {lines + 1:,} rows and about {lines + text.count(delimiter):,} cells")
    # An open quote swallows the rest of the file; the added last line shows whether that happened.
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    try:
        rows.extend(_row(fields) for fields in reader)
    except csv.Error:
        raise InputError(f"{path}, row {len(rows) + 1}: a cell is too long; look for a quote left open") from None
    sheet = Sheet(path, rows, delimiter=delimiter)
    if (last := rows.pop()) != ["\0"]:
        raise sheet.fault(len(rows), len(last) - 1, 'a quote is opened and never closed; close it, or remove the "')
    return sheet


def _row(fields: list[str]) -> list[Cell]:
    """A comment after a line's last number, as data files for programs have them, is a cell of its own."""
    if fields and (commented := _COMMENTED.fullmatch(fields[-1])):
        fields[-1:] = commented.groups()
    return [field if field.isdecimal() else _cell(field) for field in fields]


def _cell(field: str) -> str:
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
