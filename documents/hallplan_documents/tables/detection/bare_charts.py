"""Finds charts whose labels are missing or out of place. Only the known departments give them away."""

from itertools import takewhile

from hallplan_documents.tables.detection.blocks import Block
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory
from hallplan_documents.tables.detection.matrices import ChartLine, Matrix
from hallplan_documents.tables.vocabulary.headings import topic
from hallplan_documents.tables.vocabulary.values import is_entry, is_filler, is_nothing, is_number

_MOST_SIZE_COLUMNS = 8


def chart_without_row_labels(canvas: Canvas, top: int, run: range, directory: Directory) -> Matrix | None:
    """Finds departments across the top, over a square of entries whose diagonal is blank or filler."""
    free = canvas.free
    count = len(run)
    rows = range(top + 1, top + 1 + count)
    if count < 2 or not all(is_filler(free.at(row, column)) for row, column in zip(rows, run, strict=True)):
        return None
    columns = [ChartLine(column, free.text(top, column), (top, column)) for column in run]
    if len({directory.find(line.label) for line in columns} - {None}) < count:
        return None
    body = [canvas.filled(row, run) for row in rows]
    # Numbered departments and an empty last row could as well be the first row of a chart with no header.
    if not all(body[:-1]) or (not body[-1] and is_number(columns[0].label)):
        return None
    has_labels = any(canvas.filled(row, [run.start - 1]) for row in rows)
    if has_labels or not all(is_entry(cell) for cells in body for cell in cells):
        return None
    lines = [line._replace(place=row) for row, line in zip(rows, columns, strict=True) if row < len(free.rows)]
    assumption = "it has no row labels, so its rows were taken to be its columns, in order"
    hints = canvas.hints(top, run)
    return Matrix(canvas.sheet, (top, run.start), lines, columns, "", hints, ((top,), ()), assumption)


def chart_labelled_on_the_right(canvas: Canvas, top: int, run: range, directory: Directory) -> Matrix | None:
    """Finds a chart with departments across the top, and again in a column after the entries."""
    free = canvas.free
    across = list(takewhile(lambda column: directory.spells(free.text(top, column)), run))
    places = {directory.find(free.text(top, column)): column for column in across}
    rows = range(top + 1, top + 1 + len(across))
    if len(places) < max(2, len(across)) or any(canvas.filled(row, [run.start - 1]) for row in rows):
        return None
    for labels in range(across[-1] + 1, across[-1] + 1 + _MOST_SIZE_COLUMNS):
        down = {directory.find(free.text(row, labels)): row for row in rows}
        if down.keys() == places.keys() and all(is_filler(free.at(down[key], places[key])) for key in down):
            lines = [ChartLine(row, free.text(row, labels), (row, labels)) for row in rows]
            columns = [ChartLine(column, free.text(top, column), (top, column)) for column in across]
            return Matrix(
                canvas.sheet, (top, run.start), lines, columns, "", canvas.hints(top, run), ((top,), (labels,))
            )
    return None


def chart_without_header(canvas: Canvas, top: int, left: int, directory: Directory, ids: list[str]) -> Matrix | None:
    """Finds a chart with all departments down its diagonal or its side, or a sheet that is one bare square."""
    free = canvas.free
    count = len(ids)
    if count < 3 or top + count > len(free.rows):
        return None
    hints = canvas.hints(top, range(left, left + count))
    span = range(count)
    if free.text(top, left) in directory:
        # The labels run down the diagonal with a step of 1, and down the side with a step of 0.
        for step in (1, 0):
            if directory.find(free.text(top + 1, left + step)) in (None, directory.find(free.text(top, left))):
                continue
            cells = [(top + i, left + step * i) for i in span]
            rows = [ChartLine(row, free.text(row, column), (row, column)) for row, column in cells]
            first = left + 1 - step
            names_all = {directory.find(line.label) for line in rows} == set(ids)
            if names_all and _is_square(canvas, top, first, count, step):
                columns = [line._replace(place=first + i) for i, line in enumerate(rows)]
                assumption = "" if step else "it has no header, so its columns were taken to be its rows, in order"
                return Matrix(canvas.sheet, (top, left), rows, columns, "", hints, ((), (left,)), assumption)
    if top == 0 and left <= 1 and not any(map(any, free.rows[count:])) and _is_square(canvas, 0, 0, count, 0):
        return _in_order(canvas, Block(span, span), ids, ids)
    return None


def chart_without_labels(canvas: Canvas, block: Block, ids: list[str]) -> Matrix | None:
    """Takes a block as a chart if it has a row and a column for each department, or is a triangle of that."""
    free = canvas.free
    count = len(block.rows)
    if count not in (len(ids), len(ids) - 1) or count < 2 or len(block.columns) not in (count, count + 1):
        return None
    square = Block(block.rows, block.columns[:count])
    cells = [[free.at(row, column) for column in square.columns] for row in square.rows]
    beyond = [cell for row in block.rows for cell in canvas.filled(row, block.columns[count:])]
    if any(map(is_entry, beyond)) or not all(is_entry(cell) for row in cells for cell in row):
        return None
    if count == len(ids):
        is_chart = canvas.kind or _holds_costs(canvas, block) or all(is_filler(cells[i][i]) for i in range(count))
        return _in_order(canvas, square, ids, ids) if is_chart else None
    if all(is_nothing(cell) for i, row in enumerate(cells) for cell in row[:i]):
        return _in_order(canvas, square, ids[:-1], ids[1:])
    if all(is_nothing(cell) for i, row in enumerate(cells) for cell in row[i + 1 :]):
        return _in_order(canvas, square, ids[1:], ids[:-1])
    return None


def _holds_costs(canvas: Canvas, block: Block) -> bool:
    """Whether the line above calls it a chart of unit costs, whose diagonal is often filled like the rest."""
    return topic(canvas.hints(block.rows.start, block.columns)[:-1], "unit_costs") is not None


def _in_order(canvas: Canvas, block: Block, down: list[str], across: list[str]) -> Matrix:
    top, left = block.rows.start, block.columns.start
    rows = [ChartLine(row, label, (row, left)) for row, label in zip(block.rows, down, strict=True)]
    columns = [ChartLine(column, label, (top, column)) for column, label in zip(block.columns, across, strict=True)]
    assumption = "it has no labels, so its rows and columns were taken in the order of the departments"
    hints = canvas.hints(top, block.columns)
    return Matrix(canvas.sheet, (top, left), rows, columns, "", hints, assumption=assumption)


def _is_square(canvas: Canvas, top: int, left: int, count: int, labelled_diagonal: int) -> bool:
    cells = {
        (i, j): cell
        for i in range(count)
        for j in range(count + 1)
        if (cell := canvas.free.at(top + i, left + j)) != ""
    }
    if all(j != count - 1 for _, j in cells):  # A lower triangle: what lies past its empty last column is not its own.
        cells = {place: cell for place, cell in cells.items() if place[1] < count}
    diagonal = [cells.pop((i, i), "") for i in range(count)]
    return (
        (bool(labelled_diagonal) or all(map(is_filler, diagonal)))
        and count - 2 <= max((j for _, j in cells), default=-1) < count
        and all(map(is_entry, cells.values()))
    )
