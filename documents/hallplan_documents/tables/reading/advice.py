"""What a refusal shows: the tables that were seen, and the flags that would have the others read."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hallplan_documents.errors import counted, listed, nearest, quoted
from hallplan_documents.tables.detection import content
from hallplan_documents.tables.detection.charts import find_charts
from hallplan_documents.tables.detection.kinds import classify
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import (
    LABELS,
    Table,
    column_flag,
    dashed,
    place_of,
    range_of,
    skip_flag,
    table_flag,
)
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.headings import heading, without_unit
from hallplan_documents.tables.vocabulary.lexicon import plain
from hallplan_documents.tables.vocabulary.qualifiers import is_negated
from hallplan_documents.tables.vocabulary.values import is_entry

_MOST_TABLES = 30
_MOST_CELLS = 12
_COMMON_HEADERS = (
    *("length", "width", "depth", "height", "department", "machine", "name", "rotatable", "rotated", "fixed"),
    *("move cost", "from", "source", "target", "quantity", "volume", "unit cost", "batch size", "rating", "clearance"),
)


class Proposal(NamedTuple):
    """What a table probably holds, and the flags that would have it read so."""

    kind: str
    flags: str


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
    """Faults for what looks like the only flows, since a layout made without them would be worthless."""
    if reader.problem.flows:
        return
    for table, (kind, flags) in proposals(reader, survey).items():
        if kind in ("flows", "routings") and table not in survey.tables:
            cure = f"give {flags}, or leave it out with {skip_flag(table)}"
            yield f"{place_of(table)}: may hold {kind}, but its columns were not recognised; {cure}"


def what_was_seen(reader: Reader, survey: Survey) -> Iterator[str]:
    """Yields the lines that follow a refusal: each table, what was made of it, and the flags that may help."""
    charts = list(survey.matrices)
    for canvas in survey.canvases:
        charts += find_charts(canvas, reader.directory, [])
    proposed = proposals(reader, survey)
    # Those that need flags come first, in case the list is cut short.
    found: list[Table | Matrix] = [*dict.fromkeys([*proposed, *survey.tables, *survey.unrecognised()]), *charts]
    if found:
        yield "These tables were seen:"
    for item in found[:_MOST_TABLES]:
        yield from _chart_lines(item) if isinstance(item, Matrix) else _list_lines(item, item in survey.tables)
        if result := reader.results.get(item):
            yield f"    {result}"
        if isinstance(item, Table) and item in proposed:
            yield f"    if it holds {proposed[item].kind}, add: {proposed[item].flags}"
    if len(found) > _MOST_TABLES:
        yield f"  and {counted(len(found) - _MOST_TABLES, 'more table')}"
    if found:
        yield "--column HEADER=FIELD says what a column holds, and --table RANGE=KIND what a table does."


def _list_lines(table: Table, is_recognised: bool) -> Iterator[str]:
    verdict = " and ".join(map(dashed, table.kinds)) if is_recognised else "not recognised"
    yield f"  {range_of(table)}: {verdict}{'' if table.has_header else '; it has no header'}"
    if table.has_header:
        roles = {column: dashed(role) for role, column in table.roles.items()}
        roles |= {column: "step" for column, item in table.headings.items() if item.role == "step"}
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


def proposals(reader: Reader, survey: Survey) -> dict[Table, Proposal]:
    """Proposes flags for lists that lack a column, and for unrecognised ones whose content suggests a kind."""
    routed = [table for table in survey.of_kind("routings") if "quantity" not in table.roles]
    lacks_demand = bool(routed) and not survey.of_kind("products")
    kinds = {table: _likely_kind(reader, survey, table, lacks_demand) for table in survey.unrecognised()}
    # The departments are asked for in one table, the one that has ids.
    sized = [table for table, kind in kinds.items() if kind == "departments"]
    best = max(sized, key=lambda table: _size_evidence(reader, table), default=None)
    kinds = {table: kind for table, kind in kinds.items() if kind != "departments" or table is best}
    kinds |= {table: "flows" for table in survey.of_kind("flows") if "quantity" not in table.roles}
    if lacks_demand and "products" not in kinds.values():
        kinds |= dict.fromkeys(routed, "routings")
    flagged = {
        table: (kind, _flags(reader, table, kind, table in survey.tables)) for table, kind in kinds.items() if kind
    }
    return {table: Proposal(dashed(kind), flags) for table, (kind, flags) in flagged.items() if flags}


def _likely_kind(reader: Reader, survey: Survey, table: Table, lacks_demand: bool) -> str | None:
    if survey.of_layout:
        return "layout"
    if not reader.directory.ids and survey.of_kind("departments"):
        return None
    if lacks_demand and any(survey.products().intersection(map(str.casefold, table.texts(c))) for c in table.headings):
        return "products"
    if _is_bare_square(table) and len(table.rows) == len(reader.problem.departments):
        return "flows"
    kind = content.likely_kind(table, reader.directory)
    return None if kind == "departments" and _is_bare_square(table) else kind


def _is_bare_square(table: Table) -> bool:
    is_square = not table.has_header and len(table.rows) > 2 and len(table.headings) - len(table.rows) in (0, 1)
    columns = sorted(table.headings)[: len(table.rows)]
    return is_square and all(is_entry(table.sheet.at(row, column)) for row in table.rows[:20] for column in columns)


def _size_evidence(reader: Reader, table: Table) -> tuple[bool, int, int]:
    roles = {*table.roles, *content.guess_roles(table, "departments", reader.directory).roles.values()}
    sides = len(roles & {"length", "width", "depth"})
    if "size" in roles:
        sides += 2
    return not roles.isdisjoint(LABELS), sides, len(table.rows)


def _flags(reader: Reader, table: Table, kind: str, is_recognised: bool) -> str:
    if _is_bare_square(table) and kind == "flows":
        return table_flag(table, kind)
    roles = content.guess_roles(table, kind, reader.directory).roles
    flags = [column_flag(table, column, role) for column, role in sorted(roles.items())]
    headings = {
        c: item._replace(role=roles[c], flag="proposed") if c in roles else item for c, item in table.headings.items()
    }
    trial = replace(table, headings=headings)
    classify(trial, table.first_row())
    is_enough = kind in trial.kinds and (kind != "departments" or not trial.roles.keys().isdisjoint(LABELS))
    if kind == "layout":
        return " ".join(flags) if trial.has_place() else ""
    return " ".join(flags if is_recognised or (flags and is_enough) else [table_flag(table, kind), *flags])
