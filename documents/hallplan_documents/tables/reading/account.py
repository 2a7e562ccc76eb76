"""Notes every table, column, row and cell that was not used."""

from collections.abc import Iterator

from hallplan_documents.errors import listed, quoted
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import Found, Table, place_of, range_of
from hallplan_documents.tables.reading.advice import meant_header, proposals
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.values import is_nothing, is_number

_MOST_NAMED = 100


def account(reader: Reader, survey: Survey) -> None:
    """Adds a note for all that the reading left unused, and proposes flags for the tables it did not recognise."""
    for table in survey.tables:
        reader.notes += [f"{place_of(table)}: {text}" for text in _unused_in_list(reader, table)]
    for matrix in survey.matrices:
        reader.notes += [f"{place_of(matrix)}: {text}" for text in _unused_in_chart(matrix)]
    if survey.empty:
        reader.notes.append(
            f"not used, since they have no rows of data: {listed(list(map(range_of, survey.empty)), 30)}"
        )
    for canvas in survey.canvases:
        if text := canvas.leftovers():
            reader.notes.append(f"{canvas.sheet.label}: {text}")
    for table, (kind, flags) in proposals(reader, survey).items():
        if table not in survey.tables:
            reader.note(table, f"was not recognised; if it holds {kind}, give {flags}")


def _unused_in_list(reader: Reader, table: Table) -> Iterator[str]:
    sheet = table.sheet
    if table.used <= table.filters:
        yield "not used, since it is not needed here"
        return
    unused = [
        _named(table, column)
        for column in table.headings
        if column not in table.used and any(sheet.at(row, column) != "" for row in table.rows)
    ]
    if unused:
        yield f"columns not used: {listed(unused, 300)}"
    if table.totals:
        yield f"rows of totals not used: {listed([sheet.row_name(row) for row in table.totals], _MOST_NAMED)}"
    # Settings have a note each.
    columns = sorted(table.used - table.filters) if table.kinds != ("settings",) else []
    passed_over = [
        f"{sheet.address(row, column)} ({quoted(sheet.text(row, column))})"
        for row in table.rows
        for column in columns
        if not reader.has_read(sheet, row, column) and not is_nothing(sheet.at(row, column))
    ]
    if passed_over:
        yield f"cells not used: {listed(passed_over, _MOST_NAMED)}"
    yield from _merged_sideways(table, table.rows, [column for column in table.used if table.headings[column].text])


def _named(table: Table, column: int) -> str:
    name = table.sheet.column_name(column).removeprefix("column ")
    text = table.headings[column].text
    if not text:
        return name
    if near := meant_header(text):
        return f"{name} ({quoted(text)}; did you mean {near!r}?)"
    return f"{name} ({quoted(text)})"


def _unused_in_chart(matrix: Matrix) -> Iterator[str]:
    rows, columns = matrix.totals
    if totals := [*(f"row {row + 1}" for row in rows), *map(matrix.sheet.column_name, columns)]:
        yield f"totals not used: {listed(totals)}"
    yield from _merged_sideways(matrix, [line.place for line in matrix.rows], [line.place for line in matrix.columns])


def _merged_sideways(found: Found, rows: list[int], columns: list[int]) -> Iterator[str]:
    sheet = found.sheet
    own_rows = set(rows)
    own_columns = set(columns)
    cells = []
    for down, across in sheet.merges:
        spans_columns = down.start in own_rows and len(own_columns.intersection(across)) > 1
        if spans_columns and is_number(sheet.at(down.start, across.start)):
            cells.append(sheet.address(down.start, across.start))
    if cells:
        yield f"merged over several columns, and counted for the first alone: {listed(cells, _MOST_NAMED)}"
