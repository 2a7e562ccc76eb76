"""Reads the pairwise comparisons of a selection from charts."""

import re
from collections import Counter
from itertools import product
from typing import NamedTuple

from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import Comparison
from hallplan_documents.errors import InputError, counted, quoted
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.sheets.grid import Sheet, Unreadable, too_large
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.matrices import ChartLine, Matrix, matrix_at
from hallplan_documents.tables.detection.table import place_of
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.values import is_nothing, is_total, is_zero

_FRACTION = re.compile(r"=?([\d.,]+) ?[/:⁄] ?([\d.,]+)")
# A reciprocal may be rounded to one digit, as 0.1 for 1/9 or 0.2 for 1/6.
_RECIPROCAL_PRODUCTS = (0.69, 1.25)


class ComparisonChart(NamedTuple):
    """A matrix of pairwise comparisons.

    `titles` are what may name its criterion, nearest first: its corner, the lines above it, its sheet or file.
    """

    place: str
    titles: list[str]
    items: list[str]
    comparisons: list[Comparison]


def comparison_charts(sheets: list[Sheet], notes: list[str]) -> list[ComparisonChart]:
    """Reads every comparison matrix in the sheets, and refuses sheets that hold none between them."""
    reader = Reader(Problem(), sheets, ReadOptions(), notes)
    charts = []
    for sheet in sheets:
        if sheet.later_rows:
            raise too_large(sheet.label, f"has {sheet.line_count:,} rows")
        # Charts are found by their numbers, so each fraction stands in as one.
        cells = ([1.0 if _FRACTION.fullmatch(str(cell)) else cell for cell in row] for row in sheet.rows)
        canvas = Canvas(sheet, cells)
        for row in canvas.open_rows():
            for run in list(canvas.runs(row)):
                if matrix := matrix_at(canvas, row, run, Directory()):
                    _keep_square(matrix).claim(canvas)
                    charts.append(_chart(reader, matrix))
        if text := canvas.leftovers():
            notes.append(text)
    reader.faults.raise_any()
    if not charts:
        cure = "write the same names across the top and down the side, with ratios such as 3 and 1/3 between them"
        raise InputError(f"{reader.files}: no comparison matrix was found; {cure}")
    return charts


def _keep_square(matrix: Matrix) -> Matrix:
    """Sums and weights beside the comparisons are left for the list of unused cells."""
    down, across = ({loose(line.label) for line in lines} for lines in (matrix.rows, matrix.columns))

    def kept(lines: list[ChartLine], others: set[str]) -> list[ChartLine]:
        last = max((place for place, line in enumerate(lines) if loose(line.label) in others), default=0)
        # A last line that holds a 1 where the diagonal would be is more likely a misspelt name.
        return lines if len(down) == len(across) and _ends_in_one(matrix) else lines[: last + 1]

    matrix.rows, matrix.columns = kept(matrix.rows, across), kept(matrix.columns, down)
    matrix.totals = ([], [])
    return matrix


def _ends_in_one(matrix: Matrix) -> bool:
    row, column = matrix.rows[-1], matrix.columns[-1]
    return matrix.sheet.text(row.place, column.place) == "1" and not is_total(row.label)


def _chart(reader: Reader, matrix: Matrix) -> ComparisonChart:
    sheet = matrix.sheet
    ratios = _ratios(reader, matrix)
    comparisons = []
    for (a, b), (ratio, cell) in ratios.items():
        inverse, facing = ratios.get((b, a), (1 / ratio, cell))
        if a == b and ratio != 1:
            reader.faults.add(f"{sheet.where(*cell)}: compares {quoted(a)} with itself; write 1, or leave it blank")
        elif not _RECIPROCAL_PRODUCTS[0] <= ratio * inverse <= _RECIPROCAL_PRODUCTS[1] and cell < facing:
            message = f"{ratio:.3g} is not the reciprocal of {inverse:.3g} at {sheet.address(*facing)}"
            reader.faults.add(f"{sheet.where(*cell)}: {message}; correct one, or leave one blank")
        # Of two sides the larger counts, since the other is often rounded.
        elif a != b and (cell == facing or (ratio, facing) > (inverse, cell)):
            comparisons.append(Comparison(a=a, b=b, ratio=ratio))
    reader.note(matrix, f"read {counted(len(comparisons), 'comparison')}, each of its row against its column")
    items = [line.label for line in matrix.columns]
    return ComparisonChart(place_of(matrix), [hint for hint in matrix.hints if hint], items, comparisons)


def _ratios(reader: Reader, matrix: Matrix) -> dict[tuple[str, str], tuple[float, tuple[int, int]]]:
    """Returns each ratio with its cell, by the names as the header spells them."""
    sheet = matrix.sheet
    sides = (matrix.rows, matrix.columns)
    ratios = {}
    names = {loose(line.label): line.label for line in matrix.columns}
    counts = [Counter(loose(line.label) for line in side) for side in sides]
    for line in (*matrix.rows, *matrix.columns):
        if any(count[loose(line.label)] != 1 for count in counts):
            raise sheet.fault(*line.cell, f"{quoted(line.label)} must stand once on each side of the matrix")
    for row, column in product(*sides):
        cell = row.place, column.place
        if not is_nothing(sheet.at(*cell)) and not is_zero(sheet.at(*cell)):
            with reader.faults.gathering():
                ratios[names[loose(row.label)], column.label] = _ratio(reader, sheet, *cell), cell
    return ratios


def _ratio(reader: Reader, sheet: Sheet, row: int, column: int) -> float:
    cell = sheet.at(row, column)
    if isinstance(cell, Unreadable) and "date" in cell.why:
        raise sheet.fault(row, column, "was turned into a date; type a fraction as =1/3, or format the cell as text")
    fraction = _FRACTION.fullmatch(reader.text(sheet, row, column))
    if fraction:
        parts = [reader.number(sheet, row, column, part) for part in fraction.groups()]
    else:
        parts = [reader.number(sheet, row, column)]
    if not all(parts):
        raise sheet.fault(row, column, "holds a 0; give a ratio above 0, such as 3 or 1/3")
    return parts[0] / parts[1] if fraction else parts[0]
