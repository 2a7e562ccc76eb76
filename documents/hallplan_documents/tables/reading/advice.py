"""What a refusal shows: the tables that were seen, and the flags that would have the others read."""

from collections.abc import Iterable, Iterator

from hallplan_documents.errors import counted, listed, nearest, quoted
from hallplan_documents.scenarios import all_flows
from hallplan_documents.tables.detection.charts import find_charts
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import (
    Table,
    column_flag,
    dashed,
    place_of,
    range_of,
    skip_flag,
)
from hallplan_documents.tables.reading.offers import Offer, offers, spare_numbers
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.tables_read import roles_by_column
from hallplan_documents.tables.vocabulary.headings import heading, without_unit
from hallplan_documents.tables.vocabulary.lexicon import plain
from hallplan_documents.tables.vocabulary.qualifiers import is_negated

_MOST_TABLES = 30
_MOST_CELLS = 12
_COMMON_HEADERS = (
    *("length", "width", "depth", "height", "department", "machine", "name", "rotatable", "rotated", "fixed"),
    *("move cost", "from", "source", "target", "quantity", "volume", "unit cost", "batch size", "rating", "clearance"),
)


def meant_header(text: str) -> str | None:
    """Returns the header word that an unknown one nearly spells, unless it is negated and so means the opposite."""
    if heading(text).role or is_negated(plain(text)):
        return None
    return nearest(without_unit(plain(text))[0], _COMMON_HEADERS, cutoff=0.75)


def misspelt_headers(survey: Survey) -> Iterator[str]:
    """Faults for words in unrecognised headers that nearly are header words."""
    for canvas in survey.canvases:
        for row, cells in enumerate(canvas.free.rows[:200]):
            if not any(canvas.roles(row, range(50))):
                continue
            for column, cell in enumerate(cells[:50]):
                if isinstance(cell, str) and cell and (near := meant_header(cell)):
                    yield f"{canvas.sheet.where(row, column)}: {quoted(cell)} is unknown; did you mean {near!r}?"


def unread_flows(reader: Reader, survey: Survey) -> Iterator[str]:
    """Faults for what may be the only flows or their quantities, without which a layout is worthless."""
    has_flows = bool(all_flows(reader.problem))
    for table, (kind, _, flags) in offers(reader, survey).items():
        cure = f"give {flags}, or leave it out with {skip_flag(table)}"
        if kind == "products":
            yield f"{place_of(table)}: may hold the routings' quantities, but its columns were not recognised; {cure}"
        elif table in survey.tables:
            ignore = " ".join(column_flag(table, column, "ignore") for column in spare_numbers(table))
            cure = f"give {flags}, or count each once with {ignore}"
            yield f"{place_of(table)}: these routings have no quantities; {cure}"
        elif kind in ("flows", "routings", "event-log") and not has_flows:
            yield f"{place_of(table)}: may hold {kind}, but its columns were not recognised; {cure}"


def all_seen(reader: Reader, survey: Survey, offered: Iterable[Table]) -> list[Table | Matrix]:
    """Every list and chart. Those that need flags come first, in case what shows them is cut short."""
    charts = list(survey.matrices)
    for canvas in survey.canvases:
        charts += find_charts(canvas, reader.directory, [])
    return [*dict.fromkeys([*offered, *survey.tables, *survey.unrecognised()]), *charts]


def what_was_seen(
    reader: Reader, survey: Survey, found: list[Table | Matrix], offered: dict[Table, Offer]
) -> Iterator[str]:
    """Yields the lines that follow a refusal: each table, what was made of it, and the flags that may help."""
    if found:
        yield "These tables were seen:"
    for item in found[:_MOST_TABLES]:
        yield from _chart_lines(item) if isinstance(item, Matrix) else _list_lines(item, item in survey.tables)
        if result := reader.results.get(item):
            yield f"    {result}"
        if isinstance(item, Table) and item in offered:
            yield f"    if it holds {offered[item].kind}, add: {offered[item].flags}"
    if len(found) > _MOST_TABLES:
        yield f"  and {counted(len(found) - _MOST_TABLES, 'more table')}"
    if found:
        yield "--column HEADER=FIELD says what a column holds, and --table RANGE=KIND what a table does."


def _list_lines(table: Table, is_recognised: bool) -> Iterator[str]:
    verdict = " and ".join(map(dashed, table.kinds)) if is_recognised else "not recognised"
    yield f"  {range_of(table)}: {verdict}{'' if table.has_header else '; it has no header'}"
    if table.has_header:
        roles = roles_by_column(table)
        titles = [
            f"{quoted(item.text)} = {roles.get(c, '?')}" for c, item in sorted(table.headings.items()) if item.text
        ]
        yield f"    headers:   {listed(titles, _MOST_CELLS)}"
    if table.rows:
        cells = [quoted(table.sheet.text(table.rows[0], column)) for column in sorted(table.headings)]
        yield f"    first row: {listed(cells, _MOST_CELLS)}"


def _chart_lines(chart: Matrix) -> Iterator[str]:
    yield f"  {range_of(chart)}: a chart of {len(chart.rows)} by {len(chart.columns)}"
    yield f"    headers:   {listed([quoted(line.label) for line in chart.columns], _MOST_CELLS)}"
    cells = [chart.rows[0].label, *(chart.sheet.text(chart.rows[0].place, line.place) for line in chart.columns)]
    yield f"    first row: {listed(list(map(quoted, cells)), _MOST_CELLS)}"
