"""Notes every table, column, row and cell that was not used."""

from collections.abc import Iterator

from hallplan_documents.errors import listed, quoted
from hallplan_documents.notes import Routine
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import Found, Table, dashed, range_of
from hallplan_documents.tables.reading.advice import meant_header
from hallplan_documents.tables.reading.offers import Offer
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.values import is_nothing, is_number

_MOST_NAMED = 100


def account(reader: Reader, survey: Survey, offered: dict[Table, Offer]) -> None:
    """Adds a note for all that the reading left unused. Where that holds numbers, or a flag, it is a warning."""
    for table in survey.tables:
        _account_for_columns(reader, table)
        if table.used - table.filters.keys() and table.kinds != ("event_log",):
            _account_for_cells(reader, table)
    for matrix in survey.matrices:
        _account_for_chart(reader, matrix)
    if survey.empty:
        empty = listed(list(map(range_of, survey.empty)), 30)
        reader.notes.append(Routine(f"not used, since they have no rows of data: {empty}"))
    reader.notes += filter(None, (canvas.leftovers() for canvas in survey.canvases))
    for table, offer in offered.items():
        if table not in survey.tables:
            reader.warn(table, f"was not recognised; if it holds {offer.kind}, give {offer.flags}")
    reader.notes += survey.instructions.idle_skips()


def idle_flags(reader: Reader, survey: Survey) -> Iterator[str]:
    """A warning for each flag about a kind of table that the problem's files lack."""
    has_flow_chart = any(matrix.read_as in ("flows", "unit_costs") for matrix in survey.matrices)
    needs = {
        "symmetric": (has_flow_chart, "chart of flows"),
        "matrix_from": (has_flow_chart, "chart of flows"),
        "dates": (bool(survey.of_kind("event_log")), "event log"),
        "aspect_ratio": (any("area" in table.roles for table in survey.tables), "column of areas"),
    }
    for name, (is_there, what) in needs.items():
        if getattr(reader.options, name) and not is_there:
            yield f"--{dashed(name)}: not used, since there is no {what}"


def _account_for_columns(reader: Reader, table: Table) -> None:
    if table.used <= table.filters.keys():
        if table not in reader.results:
            reader.warn(table, "not used, since it is not needed here")
        return
    unused = [c for c in table.headings if c not in table.used and any(table.sheet.at(r, c) != "" for r in table.rows)]
    flagged = [column for column in unused if table.headings[column].flag]
    for item in (item for column in flagged if (item := table.headings[column]).role):
        reader.warn(table, f"{item.flag} has no effect, since it is read as {' and '.join(map(dashed, table.kinds))}")
    doubtful = [
        c for c in unused if c not in flagged and (table.holds_numbers(c) or meant_header(table.headings[c].text))
    ]
    if doubtful:
        cure = "--column HEADER=FIELD reads one, and HEADER=ignore passes it over"
        reader.warn(table, f"columns not used: {listed([_named(table, column) for column in doubtful], 300)}; {cure}")
    if others := [_named(table, column) for column in unused if column not in doubtful]:
        reader.note(table, f"columns not used: {listed(others, 300)}")


def _account_for_cells(reader: Reader, table: Table) -> None:
    sheet = table.sheet
    if table.totals:
        reader.note(table, f"rows of totals not used: {listed(list(map(sheet.row_name, table.totals)), _MOST_NAMED)}")
    # Settings have a note each.
    columns = sorted(table.used - table.filters.keys()) if table.kinds != ("settings",) else []
    passed_over = [
        f"{sheet.address(row, column)} ({quoted(sheet.text(row, column))})"
        for row in table.rows
        for column in columns
        if not reader.has_read(sheet, row, column) and not is_nothing(sheet.at(row, column))
    ]
    if passed_over:
        reader.warn(table, f"cells not used: {listed(passed_over, _MOST_NAMED)}")
    _warn_of_merges(reader, table, table.rows, [column for column in table.used if table.headings[column].text])


def _named(table: Table, column: int) -> str:
    name = table.sheet.column_name(column).removeprefix("column ")
    text = table.headings[column].text
    if not text:
        return name
    if near := meant_header(text):
        return f"{name} ({quoted(text)}; did you mean {near!r}?)"
    return f"{name} ({quoted(text)})"


def _account_for_chart(reader: Reader, matrix: Matrix) -> None:
    rows, columns = matrix.totals
    if totals := [*(f"row {row + 1}" for row in rows), *map(matrix.sheet.column_name, columns)]:
        reader.note(matrix, f"totals not used: {listed(totals)}")
    _warn_of_merges(reader, matrix, [line.place for line in matrix.rows], [line.place for line in matrix.columns])


def _warn_of_merges(reader: Reader, found: Found, rows: list[int], columns: list[int]) -> None:
    sheet = found.sheet
    own_rows = set(rows)
    own_columns = set(columns)
    cells = []
    for down, across in sheet.merges:
        spans_columns = down.start in own_rows and len(own_columns.intersection(across)) > 1
        if spans_columns and is_number(sheet.at(down.start, across.start)):
            cells.append(sheet.address(down.start, across.start))
    if cells:
        reader.warn(
            found, f"merged over several columns, and counted for the first alone: {listed(cells, _MOST_NAMED)}"
        )
