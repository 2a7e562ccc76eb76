"""Finds charts in all their forms, and tells their entries from their totals."""

import math
from collections.abc import Iterator

from hallplan_documents.sheets.grid import Sheet
from hallplan_documents.tables.detection.bare_charts import (
    chart_labelled_on_the_right,
    chart_without_header,
    chart_without_labels,
    chart_without_row_labels,
)
from hallplan_documents.tables.detection.blocks import Block, find_blocks
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory
from hallplan_documents.tables.detection.matrices import Matrix, matrix_at
from hallplan_documents.tables.vocabulary.values import is_entry, readings


def find_charts(canvas: Canvas, directory: Directory, ids: list[str]) -> Iterator[Matrix]:
    """Claims and yields the charts among the free cells.

    `ids` are the departments in their order, for charts that lack labels.
    """
    # In a declared range, a filled corner is an entry, even if it and its neighbours could be ids.
    if canvas.kind:
        rows, columns = canvas.extent()
        corner = canvas.free.at(rows.start, columns.start)
        if corner != "" and is_entry(corner):
            yield from find_unlabelled_charts(canvas, ids)
    for row in canvas.open_rows():
        for run in list(canvas.runs(row)):
            if canvas.free.at(row, run.start) != "" and (chart := chart_at(canvas, row, run, directory, ids)):
                chart.claim(canvas)
                _set_totals_aside(chart, directory)
                yield chart


def find_unlabelled_charts(canvas: Canvas, ids: list[str]) -> Iterator[Matrix]:
    """Claims and yields the blocks of bare entries that have the shape of a chart of `ids`."""
    blocks = [Block(*canvas.extent())] if canvas.kind else find_blocks(canvas)
    for block in blocks:
        if chart := chart_without_labels(canvas, block, ids):
            chart.claim(canvas)
            yield chart


def chart_at(canvas: Canvas, row: int, run: range, directory: Directory, ids: list[str]) -> Matrix | None:
    """The chart that starts with this run of cells."""
    return (
        chart_labelled_on_the_right(canvas, row, run, directory)
        or chart_without_row_labels(canvas, row, run, directory)
        or matrix_at(canvas, row, run, directory)
        or chart_without_header(canvas, row, run.start, directory, ids)
    )


def _set_totals_aside(chart: Matrix, directory: Directory) -> None:
    """A first or last line that is no department and holds the sums of the others is a total, whatever it is called."""
    for lines, others, totals in (
        (chart.rows, chart.columns, chart.totals[0]),
        (chart.columns, chart.rows, chart.totals[1]),
    ):
        for edge in (-1, 0):
            if len(lines) < 3 or not lines[edge].label or lines[edge].label in directory:
                continue
            parts = [line.place for line in lines if line.label in directory]
            places = [lines[edge].place, *parts]
            crossing = [other.place for other in others if other.label in directory]
            if lines is chart.rows:
                cells = [[(row, column) for row in places] for column in crossing]
            else:
                cells = [[(row, column) for column in places] for row in crossing]
            if are_sums(chart.sheet, cells):
                totals.append(lines.pop(edge).place)


def are_sums(sheet: Sheet, lines: list[list[tuple[int, int]]]) -> bool:
    """Whether the first cell of each line is the sum of its others, and not all of them are 0."""
    for mark in ".,":
        numbers = [[readings(sheet.text(*cell)).get(mark, 0.0) for cell in line] for line in lines]
        if any(map(any, numbers)) and all(math.isclose(total, sum(rest), rel_tol=1e-3) for total, *rest in numbers):
            return True
    return False
