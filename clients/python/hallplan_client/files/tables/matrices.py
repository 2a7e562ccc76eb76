"""Finds charts that have departments along both sides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hallplan_client.files.lengths import split_unit
from hallplan_client.files.sheets.grid import Cell, Sheet, Unreadable
from hallplan_client.files.tables.canvas import Canvas
from hallplan_client.files.tables.directory import Directory, label_parts, loose
from hallplan_client.files.tables.values import is_nothing, is_number, is_zero, rating
from hallplan_client.files.tables.words import heading, is_total, topic


class Line(NamedTuple):
    """A row or column of a chart: its place in the sheet, its label, and the cell that holds the label."""

    place: int
    label: str
    cell: tuple[int, int]


@dataclass
class Matrix:
    sheet: Sheet
    origin: tuple[int, int]
    rows: list[Line]
    columns: list[Line]
    corner: str
    hints: list[str]
    # Cells that belong to the chart without being data: further labels and totals.
    frame: tuple[Sequence[int], Sequence[int]] = ((), ())
    assumption: str = ""

    def claim(self, canvas: Canvas) -> None:
        columns = [*(line.place for line in self.columns), *self.frame[1]]
        for row in [*(line.place for line in self.rows), *self.frame[0]]:
            canvas.claim(row, columns)


def find_matrices(canvas: Canvas, directory: Directory, departments: list[str]) -> Iterator[Matrix]:
    for row in canvas.open_rows():
        for run in list(canvas.runs(row)):
            if canvas.free.at(row, run.start) != "" and (matrix := chart_at(canvas, row, run, directory, departments)):
                matrix.claim(canvas)
                yield matrix


def chart_at(canvas: Canvas, row: int, run: range, directory: Directory, departments: list[str]) -> Matrix | None:
    """The chart that starts with this run, with a header or without."""
    return matrix_at(canvas, row, run, directory) or _headless(canvas, row, run.start, directory, departments)


def matrix_at(canvas: Canvas, row: int, run: range, directory: Directory) -> Matrix | None:
    """The chart whose header is this run, after up to two corner cells. An empty directory leaves only its shape."""
    for first_must_fit in (True, False):
        for start in run[:3]:
            corner = [canvas.free.text(row, column) for column in range(run.start, start)]
            if any(is_number(text) or text in directory for text in corner):
                break
            if matrix := _Probe(canvas, row, start, directory).matrix(" ".join(corner), first_must_fit):
                return matrix
    return None


def _is_entry(cell: Cell) -> bool:
    if is_number(cell) or is_nothing(cell) or isinstance(cell, Unreadable) or rating(cell):
        return True
    return isinstance(cell, str) and is_number(split_unit(cell)[0])


def _keys(label: str) -> set[str]:
    return {loose(label), *(part for part in label_parts(label)[:1] if part.isdecimal())} - {""}


class _Probe:
    """Tries a header whose first label is at (`top`, `start`)."""

    def __init__(self, canvas: Canvas, top: int, start: int, directory: Directory) -> None:
        self.canvas, self.free, self.top, self.start, self.directory = canvas, canvas.free, top, start, directory
        self.extra_rows, self.extra_columns = [top], list[int]()

    def matrix(self, corner: str, first_must_fit: bool) -> Matrix | None:
        width = len(self.free.rows[self.top]) - self.start
        below = range(self.top + 1, min(self.top + 3 * width + 8, len(self.free.rows)))
        sides = {c: [self.free.text(row, c) for row in below] for c in (self.start - 1, self.start - 2) if c >= 0}
        side_keys = {key for labels in sides.values() for label in labels if label for key in _keys(label)}
        columns = self._header(side_keys)
        keys = [loose(line.label) for line in columns]
        if len(columns) < 2 or len(set(keys)) < 0.75 * len(keys):
            return None
        fitting = [key in side_keys or line.label in self.directory for key, line in zip(keys, columns, strict=True)]
        counting = keys == [str(number + 1) for number in range(len(keys))]
        if not counting and (sum(fitting) < max(2, len(keys) / 2) or (first_must_fit and not fitting[0])):
            return None
        header = set(keys)
        label_columns = [c for c, labels in sides.items() if self._mostly_fit(labels, header)]
        if first_must_fit and self.start - 2 in label_columns and self._is_misspelt_label(self.start - 1):
            return None
        rows = self._body(label_columns, columns, header) if label_columns else []
        entries = [cell for line in rows[:30] for cell in self.canvas.filled(line.place, (c.place for c in columns))]
        if not entries or sum(map(_is_entry, entries)) < 0.6 * len(entries):
            return None
        origin = (self.top, min(label_columns))
        hints = self.canvas.hints(self.top, range(origin[1], columns[-1].place + 1))
        frame = (self.extra_rows, [*self.extra_columns, *label_columns])
        matrix = Matrix(self.canvas.sheet, origin, rows, columns, corner, [corner, *hints], frame)
        self._name_numbered_columns(matrix, label_columns, counting)
        return matrix

    def _is_remarks(self, column: int) -> bool:
        below = [cell for step in range(1, 5) if (cell := self.free.at(self.top + step, column)) != ""]
        return bool(below) and not any(map(_is_entry, below))

    def _is_misspelt_label(self, column: int) -> bool:
        """Whether what looks like a second corner cell heads a column of entries."""
        text = self.free.text(self.top, column)
        below = [self.free.at(self.top + step, column) for step in (1, 2)]
        return bool(text) and not heading(text).role and not topic([text], "from_to") and all(map(_is_entry, below))

    def _fits(self, label: str, header: set[str]) -> bool:
        return bool(label) and (not header.isdisjoint(_keys(label)) or label in self.directory)

    def _mostly_fit(self, labels: list[str], header: set[str]) -> bool:
        first = [label for label in labels if label and not is_total(label)][: min(len(header), 4)]
        return sum(self._fits(label, header) for label in first) >= max(1, len(first) / 2)

    def _header(self, side_keys: set[str]) -> list[Line]:
        lines: list[Line] = []
        gap = False
        for column in range(self.start, len(self.free.rows[self.top])):
            label = self.free.text(self.top, column)
            is_repeat = gap and any(line.label == label for line in lines)
            fits = not is_repeat and (loose(label) in side_keys or label in self.directory)
            if not label:
                if gap:
                    break
            elif is_total(label) and label not in self.directory:
                self.extra_columns.append(column)
            elif (gap or (lines and self._is_remarks(column))) and not fits:
                break
            else:
                lines.append(Line(column, label, (self.top, column)))
            gap = not label
        return lines

    def _body(self, label_columns: list[int], columns: list[Line], header: set[str]) -> list[Line]:
        lines: list[Line] = []
        places, gap = [line.place for line in columns], False
        for row in range(self.top + 1, len(self.free.rows)):
            if any(self.canvas.is_claimed(row, column) for column in label_columns):
                break
            labels = [Line(row, self.free.text(row, column), (row, column)) for column in label_columns]
            known = [line for line in labels if line.label in self.directory]
            line = (known or [line for line in labels if line.label] or labels)[0]
            cells, fits = self.canvas.filled(row, places), any(self._fits(line.label, header) for line in labels)
            if not line.label and not cells:
                gap = True
                continue
            if not known and any(is_total(line.label) for line in labels):
                self.extra_rows.append(row)
            elif not fits and self._is_header(row, places, header):
                if lines:
                    break
                self.extra_rows.append(row)
            elif fits or (cells and not (gap and not all(map(_is_entry, cells)))):
                lines.append(line)
            elif lines:
                break
            gap = False
        while lines and not lines[-1].label:
            lines.pop()
        return lines

    def _is_header(self, row: int, places: list[int], header: set[str]) -> bool:
        labels = [self.free.text(row, column) for column in places]
        return len(set(labels)) == len(labels) and all(self._fits(label, header) for label in labels)

    def _name_numbered_columns(self, matrix: Matrix, label_columns: list[int], counting: bool) -> None:
        """Columns headed 1, 2, 3 stand for the rows that carry those numbers, or else for the rows in order."""
        rows = [line for line in matrix.rows if line.label]
        numbered = {key: line for line in rows for c in label_columns for key in _keys(self.free.text(line.place, c))}
        if all(line.label in self.directory for line in matrix.columns) and len(label_columns) == 1:
            return
        if counting and len(rows) == len(matrix.columns) and not any(key.isdecimal() for key in numbered):
            numbered = {str(number): line for number, line in enumerate(rows, start=1)}
            matrix.assumption = "its numbered columns were taken to be its rows, in order"
        for place, line in enumerate(matrix.columns):
            if twin := numbered.get(loose(line.label)):
                matrix.columns[place] = Line(line.place, twin.label, twin.cell)


def _headless(canvas: Canvas, top: int, left: int, directory: Directory, departments: list[str]) -> Matrix | None:
    """A chart with no header: every department down the diagonal or down the side, or a bare square of entries."""
    free, count = canvas.free, len(departments)
    if count < 3 or top + count > len(free.rows):
        return None
    hints, span = canvas.hints(top, range(left, left + count)), range(count)
    for step in (1, 0) if free.text(top, left) in directory else ():
        if directory.find(free.text(top + 1, left + step)) in (None, directory.find(free.text(top, left))):
            continue
        rows = [Line(top + i, free.text(top + i, left + step * i), (top + i, left + step * i)) for i in span]
        first = left + 1 - step
        if {directory.find(line.label) for line in rows} == set(departments) and _is_square(
            canvas, top, first, count, step
        ):
            columns = [line._replace(place=first + i) for i, line in enumerate(rows)]
            assumption = "" if step else "it has no header, so its columns were taken to be its rows, in order"
            return Matrix(canvas.sheet, (top, left), rows, columns, "", hints, ((), (left,)), assumption)
    if top == 0 and left <= 1 and not any(map(any, free.rows[count:])) and _is_square(canvas, 0, 0, count, 0):
        rows = [Line(i, label, (i, i)) for i, label in enumerate(departments)]
        assumption = "it has no labels, so its rows and columns were taken in the order of the departments"
        return Matrix(canvas.sheet, (0, 0), rows, rows, "", hints, assumption=assumption)
    return None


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
        (bool(labelled_diagonal) or all(is_nothing(cell) or is_zero(cell) for cell in diagonal))
        and count - 2 <= max((j for _, j in cells), default=-1) < count
        and all(map(_is_entry, cells.values()))
    )
