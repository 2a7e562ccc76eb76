"""Finds tables by their shape alone: rectangles of cells between blank rows, blank columns and titles."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import NamedTuple

from hallplan_documents.sheets.grid import Cell, Sheet, cell_text
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.vocabulary.headings import role_of
from hallplan_documents.tables.vocabulary.times import moment
from hallplan_documents.tables.vocabulary.values import is_entry, is_measure, is_size

_MAX_BLOCKS = 200
_SAMPLE_ROWS = 20


class Block(NamedTuple):
    """A rectangle of cells that may be a table."""

    rows: range
    columns: range

    def holds(self, row: int, column: int) -> bool:
        """Whether a cell lies inside the rectangle."""
        return row in self.rows and column in self.columns


def find_blocks(canvas: Canvas) -> list[Block]:
    """Splits the cells that are still free into blocks, at blank rows, blank columns and titles."""
    rows = canvas.free.rows
    return list(islice(_cut(canvas.free, range(len(rows)), range(max(map(len, rows), default=0))), _MAX_BLOCKS))


def _cut(free: Sheet, rows: range, columns: range) -> Iterator[Block]:
    filled = {}
    for row in rows:
        cells = free.rows[row][columns.start : columns.stop]
        if cells.count("") < len(cells):
            found = [column for column, cell in enumerate(cells, columns.start) if cell != ""]
            if len(found) > 1 or is_entry(free.at(row, found[0])):
                filled[row] = found
    for band in _stretches(filled):
        groups = list(_stretches(sorted({column for row in band for column in filled[row]})))
        if len(groups) > 1:
            for group in groups:
                yield from _cut(free, band, group)
        else:
            yield Block(_below_title(free, band, filled), groups[0])


def _stretches(numbers: Iterable[int]) -> Iterator[range]:
    for _, pairs in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        yield range(run[0], run[-1] + 1)


def _below_title(free: Sheet, band: range, filled: dict[int, list[int]]) -> range:
    """A title that a comma has split fills at most half as many cells as the header under it."""
    is_short = len(band) > 2 and 2 * len(filled[band[0]]) <= len(filled[band[1]])
    is_title = is_short and not any(is_entry(free.at(row, column)) for row in band[:2] for column in filled[row])
    return band[1:] if is_title else band


def has_header(canvas: Canvas, block: Block) -> bool:
    """Whether the first row has words over numbers or dates, or failing that a known header word."""
    top = block.rows.start
    below = block.rows[1:_SAMPLE_ROWS]
    for column in block.columns:
        first = canvas.free.at(top, column)
        others = [canvas.free.at(row, column) for row in below]
        is_numeric = any(others) and all(_is_value(cell) for cell in others if cell != "")
        if is_numeric and not is_entry(first) and not _is_value(first):
            return True
    words = [canvas.free.text(top, column) for column in block.columns]
    return bool(below) and any(len(word) > 1 and role_of(word) for word in words)


def _is_value(cell: Cell) -> bool:
    return is_measure(cell) or is_size(cell) or moment(cell_text(cell)) is not None
