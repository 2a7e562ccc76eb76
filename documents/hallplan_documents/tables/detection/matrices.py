"""Finds charts that have departments along both sides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hallplan_documents.sheets.grid import Sheet
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory, label_parts, loose
from hallplan_documents.tables.vocabulary.headings import heading, topic
from hallplan_documents.tables.vocabulary.values import is_entry, is_number, is_total


class ChartLine(NamedTuple):
    """A row or column of a chart: its place in the sheet, its label, and the cell that holds the label."""

    place: int
    label: str
    cell: tuple[int, int]


@dataclass(eq=False)
class Matrix:
    """A chart that was found: departments along both sides, and an entry for each pair."""

    sheet: Sheet
    origin: tuple[int, int]
    rows: list[ChartLine]
    columns: list[ChartLine]
    corner: str
    hints: list[str]
    # Cells that belong to the chart without being data: the rows and columns of its labels.
    frame: tuple[Sequence[int], Sequence[int]] = ((), ())
    assumption: str = ""
    totals: tuple[list[int], list[int]] = field(default_factory=lambda: ([], []))
    # What --table calls it.
    kind: str = ""
    # What it was taken for, by that flag or without it.
    read_as: str = ""

    @property
    def is_declared(self) -> bool:
        """Whether --table names the chart and its kind."""
        return bool(self.kind)

    @property
    def end(self) -> tuple[int, int]:
        """The row and column of its last cell, counting its totals."""
        return max([self.rows[-1].place, *self.totals[0]]), max([self.columns[-1].place, *self.totals[1]])

    def claim(self, canvas: Canvas) -> None:
        """Marks the chart's entries, labels and totals as used."""
        columns = [*(line.place for line in self.columns), *self.frame[1], *self.totals[1]]
        for row in [*(line.place for line in self.rows), *self.frame[0], *self.totals[0]]:
            canvas.claim(row, columns)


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


def _keys(label: str) -> set[str]:
    return {loose(label), *(part for part in label_parts(label)[:1] if part.isdecimal())} - {""}


class _Probe:
    """Tries a header whose first label is at (`top`, `start`)."""

    def __init__(self, canvas: Canvas, top: int, start: int, directory: Directory) -> None:
        self.canvas = canvas
        self.free = canvas.free
        self.top = top
        self.start = start
        self.directory = directory
        self.header_rows = [top]
        self.totals = (list[int](), list[int]())

    def matrix(self, corner: str, first_must_fit: bool) -> Matrix | None:
        width = len(self.free.rows[self.top]) - self.start
        below = range(self.top + 1, min(self.top + 3 * width + 8, len(self.free.rows)))
        # Sizes that have been claimed may stand between the labels and the entries.
        before = [
            c for c in range(self.start - 1, max(-1, self.start - 10), -1) if not self.canvas.is_claimed(self.top, c)
        ]
        sides = {c: [self.free.text(row, c) for row in below] for c in before[:2]}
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
        if not entries or sum(map(is_entry, entries)) < 0.6 * len(entries):
            return None
        origin = (self.top, min(label_columns))
        hints = self.canvas.hints(self.top, range(origin[1], columns[-1].place + 1))
        corner = corner or (self.free.text(*origin) if origin[1] < self.start - 2 else "")
        frame = (self.header_rows, label_columns)
        matrix = Matrix(self.canvas.sheet, origin, rows, columns, corner, [corner, *hints], frame, totals=self.totals)
        self._name_numbered_columns(matrix, label_columns, counting)
        return matrix

    def _is_remarks(self, column: int) -> bool:
        below = [cell for step in range(1, 5) if (cell := self.free.at(self.top + step, column)) != ""]
        return bool(below) and not any(map(is_entry, below))

    def _is_misspelt_label(self, column: int) -> bool:
        """Whether what looks like a second corner cell heads a column of entries."""
        text = self.free.text(self.top, column)
        below = [self.free.at(self.top + step, column) for step in (1, 2)]
        return bool(text) and not heading(text).role and not topic([text], "from_to") and all(map(is_entry, below))

    def _fits(self, label: str, header: set[str]) -> bool:
        return bool(label) and (not header.isdisjoint(_keys(label)) or label in self.directory)

    def _mostly_fit(self, labels: list[str], header: set[str]) -> bool:
        first = [label for label in labels if label and not is_total(label)][: min(len(header), 4)]
        return sum(self._fits(label, header) for label in first) >= max(1, len(first) / 2)

    def _header(self, side_keys: set[str]) -> list[ChartLine]:
        lines: list[ChartLine] = []
        gap = False
        for column in range(self.start, len(self.free.rows[self.top])):
            label = self.free.text(self.top, column)
            is_repeat = gap and any(line.label == label for line in lines)
            fits = not is_repeat and (loose(label) in side_keys or label in self.directory)
            if not label:
                if gap:
                    break
            elif is_total(label) and label not in self.directory:
                self.totals[1].append(column)
            elif (gap or (lines and self._is_remarks(column))) and not fits:
                break
            else:
                lines.append(ChartLine(column, label, (self.top, column)))
            gap = not label
        return lines

    def _body(self, label_columns: list[int], columns: list[ChartLine], header: set[str]) -> list[ChartLine]:
        lines: list[ChartLine] = []
        places = [line.place for line in columns]
        gap = False
        for row in range(self.top + 1, len(self.free.rows)):
            if any(self.canvas.is_claimed(row, column) for column in label_columns):
                if lines:
                    break
                continue  # A row of sizes under the header.
            labels = [ChartLine(row, self.free.text(row, column), (row, column)) for column in label_columns]
            known = [line for line in labels if line.label in self.directory]
            line = (known or [line for line in labels if line.label] or labels)[0]
            cells = self.canvas.filled(row, places)
            fits = any(self._fits(line.label, header) for line in labels)
            if not line.label and not cells:
                gap = True
                continue
            if not known and any(is_total(line.label) for line in labels):
                self.totals[0].append(row)
            elif not fits and self._is_header(row, places, header):
                if lines:
                    break
                self.header_rows.append(row)
            elif fits or (cells and not (gap and not all(map(is_entry, cells)))):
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
                matrix.columns[place] = ChartLine(line.place, twin.label, twin.cell)
