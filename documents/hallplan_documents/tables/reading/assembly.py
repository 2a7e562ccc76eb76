"""Reads the tables in the order in which they depend on each other, into a problem or a layout."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, METRIC_AISLES, Problem
from hallplan.v1.validation_pb2 import Sketch
from hallplan_documents.errors import InputError, listed, quoted
from hallplan_documents.files.flags import apply_flags
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.sheets.grid import Sheet
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import ENDS, LABELS, TEXT_ROLES, Table, place_of, skip_flag, table_flag
from hallplan_documents.tables.reading import advice, settings
from hallplan_documents.tables.reading.account import account
from hallplan_documents.tables.reading.links.flows import read_flows
from hallplan_documents.tables.reading.links.pairs import is_lettered
from hallplan_documents.tables.reading.links.proximities import read_proximities
from hallplan_documents.tables.reading.links.relationships import PairReader
from hallplan_documents.tables.reading.links.routings import step_columns
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import aisles, hall, items, layouts, places
from hallplan_documents.tables.reading.site.departments import read_departments
from hallplan_documents.tables.reading.site.geometry import has_size
from hallplan_documents.tables.reading.site.plausibility import check_assumed_units
from hallplan_documents.tables.vocabulary.headings import topic
from hallplan_documents.tables.vocabulary.lexicon import plain
from hallplan_documents.tables.vocabulary.qualifiers import is_total_cost

T = TypeVar("T")


def add_tables(
    problem: Problem,
    sheets: list[Sheet],
    options: ReadOptions,
    notes: list[str],
    add_drawn: Callable[[], None] | None = None,
) -> None:
    """Adds all that the sheets and the flags say to a problem, or raises their faults together.

    `add_drawn` adds the departments of a drawing, once those that tables give sizes for are known.
    """
    with _reading(problem, sheets, options, notes, of_layout=False) as (reader, survey):
        # A JSON problem that leaves the arrangement out means rows.
        is_arranged = bool(problem.departments)
        _read_settings(reader, survey)
        _read_all(reader, survey.of_kind("outline"), lambda table: hall.read_outline(reader, table))
        _read_all(reader, survey.of_kind("named_zones"), lambda table: places.read_named_zones(reader, table))
        _read_departments(reader, survey, add_drawn)
        places.note_unused_zones(reader, survey.of_kind("named_zones"))
        _read_other_items(reader, survey)
        survey.find_by_content(reader.directory, [item.id for item in problem.departments], reader.faults)
        _read_pairs(reader, survey)
        if current := _only(survey.of_kind("layout")):
            with reader.faults.gathering():
                problem.current_layout.CopyFrom(layouts.read_placements(reader, current, is_baseline=True))
        for table in survey.of_kind("designed_aisles"):
            with reader.faults.gathering():
                aisles.read_own_aisles(reader, table, problem.current_layout)
        apply_flags(problem, options, notes)
        _read_obstacles(reader, survey)
        _read_all(reader, survey.of_kind("proximities"), lambda table: read_proximities(reader, table))
        if not is_arranged:
            _let_flows_follow_the_design(reader)
            _let_areas_stand_free(reader)
        hall.check_hall(reader, survey.of_kind("departments"))
        if not reader.faults:
            reader.faults.add(*advice.unread_flows(reader, survey))
    if not problem.flows and not problem.relationships:
        notes.append("no flows or relationships were found; list them under From, To and Quantity, or in a chart")


def layout_in_tables(problem: Problem, sheets: list[Sheet], options: ReadOptions, notes: list[str]) -> Layout | Sketch:
    """Reads the one table of placements in the sheets, or else the one sketch of rows."""
    with _reading(problem, sheets, options, notes, of_layout=True) as (reader, survey):
        survey.restore_named_totals(reader.directory)
        placed = [table for table in survey.of_kind("layout", "points", "areas", "departments") if table.has_place()]
        # A workbook may hold docks and the departments' own table beside the layout.
        known = [table for table in placed if _names_known_items(reader, table)] or placed
        unsized = [table for table in known if table.kinds != ("departments",) or topic(table.hints, "layout")]
        if table := _only([table for table in placed if table.is_declared] or unsized or known):
            return _with_own_aisles(reader, survey, layouts.read_placements(reader, table, is_baseline=False))
        if table := _only(survey.of_kind("sketch")):
            sketch = layouts.read_rows(reader, table)
            sketch.aisles.extend(_with_own_aisles(reader, survey, Layout()).aisles)
            return sketch
        cure = "give a table headed Id, X and Y, with a row for each department"
        raise InputError(*advice.misspelt_headers(survey), f"{reader.files}: no layout was found; {cure}")


def _with_own_aisles(reader: Reader, survey: Survey, layout: Layout) -> Layout:
    """Where aisles are designed, any table of aisles may hold the layout's. Otherwise it must say that it does."""
    tables = survey.of_kind("designed_aisles")
    if reader.problem.HasField("aisle_design"):
        tables += [*survey.of_kind("aisles"), *filter(aisles.is_named_for_aisles, survey.of_kind("keep_outs"))]
    _read_all(reader, tables, lambda table: aisles.read_own_aisles(reader, table, layout))
    return layout


@contextmanager
def _reading(
    problem: Problem, sheets: list[Sheet], options: ReadOptions, notes: list[str], *, of_layout: bool
) -> Iterator[tuple[Reader, Survey]]:
    """Finds the lists before the block. After it, accounts for every cell, or adds what was seen to the refusal."""
    reader = Reader(problem, sheets, options, notes)
    names = Directory()
    for department in problem.departments:
        names.add(department.id, department.name)
    survey = Survey(sheets, names, options, notes, of_layout=of_layout)
    try:
        survey.find_by_headers(reader.faults)
        reader.faults.raise_any()
        for table in survey.tables:
            labels = [column for role, column in table.roles.items() if role in TEXT_ROLES or role == "steps"]
            reader.labels.update(text for column in labels for text in table.texts(column))
        reader.sheet_units.update({c.sheet.label: c.remarked_unit() for c in survey.canvases if not c.kind})
        yield reader, survey
        check_assumed_units(reader)
        reader.faults.add(*survey.instructions.unapplied(survey.tables))
        reader.faults.raise_any()
    except InputError as error:
        error.seen = tuple(advice.what_was_seen(reader, survey))
        raise
    found: list[Table | Matrix] = [*survey.tables, *survey.matrices]
    notes += [f"{place_of(item)}: {item.assumption}" for item in found if item.assumption]
    account(reader, survey)


def _only(tables: list[Table]) -> Table | None:
    if len(tables) > 1:
        cure = f"leave one out, as with {skip_flag(tables[1])}"
        raise InputError(f"{place_of(tables[1])}: is a second layout, beside {place_of(tables[0])}; {cure}")
    return tables[0] if tables else None


def _read_all(reader: Reader, tables: Iterable[T], read: Callable[[T], None]) -> None:
    for table in tables:
        with reader.faults.gathering():
            read(table)


def _names_known_items(reader: Reader, table: Table) -> bool:
    """Whether most of a table's rows are about departments that are known already."""
    columns = [table.roles[role] for role in LABELS if role in table.roles]
    columns = [column for column in columns if column != table.roles.get("serial")] or columns
    known = sum(any(table.sheet.text(row, column) in reader.directory for column in columns) for row in table.rows)
    return known > len(table.rows) / 2


def _read_settings(reader: Reader, survey: Survey) -> None:
    entries = [entry for table in survey.of_kind("settings", "hall") for entry in settings.table_entries(reader, table)]
    canvases = [canvas for canvas in survey.canvases if not canvas.kind]
    loose_entries = [entry for canvas in canvases for entry in settings.loose_entries(canvas, survey.names)]
    for _, table, row, column in loose_entries:
        reader.notes.append(f"{table.sheet.where(row, column)}: read as {quoted(table.headings[column].text)}")
    settings.read_unit(reader, entries + loose_entries)
    settings.read_settings(reader, entries + loose_entries)


def _read_departments(reader: Reader, survey: Survey, add_drawn: Callable[[], None] | None) -> None:
    lone: dict[str, Table] = {}

    def read(table: Table) -> None:
        is_restated = _names_known_items(reader, table)
        before = len(reader.problem.departments)
        if is_restated and table.has_place():
            table.kinds = ("layout",)
        elif has_size(table) or not is_restated:
            read_departments(reader, table)
        if len(table.rows) == 1 and len(reader.problem.departments) > before:
            lone[reader.problem.departments[-1].id] = table

    def plainest_first(table: Table) -> tuple[bool, bool]:
        return not has_size(table), table.has_place()

    _set_product_data_aside(reader, survey)
    tables = sorted(survey.of_kind("departments"), key=plainest_first)
    _read_all(reader, filter(has_size, tables), read)
    if add_drawn:
        count = len(reader.problem.departments)
        add_drawn()
        for department in reader.problem.departments[count:]:
            reader.directory.add(department.id, department.name)
            survey.names.add(department.id, department.name)
    _read_all(reader, [table for table in tables if not has_size(table)], read)
    reader.faults.raise_any()
    if not reader.problem.departments:
        raise InputError(*advice.misspelt_headers(survey), _ask_for_sizes(reader, survey))
    hall.take_hall_from_departments(reader, lone)


def _set_product_data_aside(reader: Reader, survey: Survey) -> None:
    """The X and Y, or the length and width, of a part are no dock and no department."""
    products = {name for name in survey.products() if not name.isdecimal() and len(name) > 1}
    if not products:
        return
    for table in survey.of_kind("departments", "points", "areas"):
        if not table.is_declared and {loose(text) for text in table.texts(table.origin[1])} <= products:
            cure = f"if they are departments, give {table_flag(table, 'departments')}"
            reader.note(table, f"its rows are products, so it was left out; {cure}")
            table.kinds = ("product_data",)


def _read_other_items(reader: Reader, survey: Survey) -> None:
    for table in survey.of_kind("points", "areas"):
        kind = (topic(table.hints, "outline") or "docks") if table.kinds == ("points",) else "keep_outs"
        table.kinds = ("layout" if _names_known_items(reader, table) else kind,)
        if table.kinds == (kind,):
            reader.note(table, f"its ids are not departments, so it was taken for {kind.replace('_', '-')}")
        if table.kinds == ("outline",):
            _read_all(reader, [table], lambda table: hall.read_outline(reader, table))
    _read_all(reader, survey.of_kind("docks"), lambda table: items.read_docks(reader, table))
    _read_all(reader, survey.of_kind("zones"), lambda table: items.read_zones(reader, table))


def _read_obstacles(reader: Reader, survey: Survey) -> None:
    """Reads keep-outs and aisles, after the flows and the flags, which say whether anything follows the aisles."""
    for table in survey.of_kind("keep_outs"):
        if table.is_declared or not aisles.is_named_for_aisles(table):
            continue
        if aisles.are_followed(reader.problem):
            table.kinds = ("aisles",)
        else:
            reader.note(table, "its aisles are only kept clear; to measure flows along them, give --metric aisles")
    _read_all(reader, survey.of_kind("keep_outs"), lambda table: items.read_keep_outs(reader, table))
    _read_all(reader, survey.of_kind("aisles"), lambda table: aisles.read_aisles(reader, table))


def _let_flows_follow_the_design(reader: Reader) -> None:
    """A sheet that gives only the width means what --design-aisles does."""
    problem = reader.problem
    names_a_metric = problem.handling.metric or any(flow.metric for flow in problem.flows)
    if problem.HasField("aisle_design") and problem.flows and not names_a_metric:
        problem.handling.metric = METRIC_AISLES
        reader.notes.append("aisles are to be designed, so flows follow them")
        if not (problem.arrangement or problem.max_rows):
            problem.arrangement = ARRANGEMENT_FREE
            reader.notes.append(
                "aisles are to be designed, so the arrangement is free; for rows, give --arrangement rows"
            )


def _let_areas_stand_free(reader: Reader) -> None:
    problem = reader.problem
    is_said = problem.arrangement or problem.max_rows or reader.has_arrangement
    if not is_said and any(item.area for item in problem.departments):
        problem.arrangement = ARRANGEMENT_FREE
        reader.notes.append(
            "departments are given by area, so the arrangement is free; for rows, give --arrangement rows"
        )


def _ask_for_sizes(reader: Reader, survey: Survey) -> str:
    names = dict.fromkeys(
        quoted(table.sheet.text(row, table.roles[role]))
        for table in survey.of_kind("flows", "relationships")
        for row in table.rows
        for role in ENDS
        if role in table.roles
    )
    whom = listed(list(names), 20) or "each department"
    return (
        f"{reader.files}: department sizes are missing, or were not recognised; name their columns with --column, or "
        f"add a table headed Id, Length (m), Width (m), with a row for {whom}"
    )


def _charts_by_kind(reader: Reader, survey: Survey) -> dict[str, list[Matrix]]:
    charts: dict[str, list[Matrix]] = {}
    for matrix in survey.matrices:
        named = topic(matrix.hints, "clearances", "unit_costs", "distances", "flows", "relationships")
        if not matrix.kind and named == "unit_costs" and any(is_total_cost(plain(hint)) for hint in matrix.hints[:2]):
            cure = f"if they are rates, give {table_flag(matrix, 'unit_costs')}"
            reader.report(matrix, f"not used, since total costs follow from the layout; {cure}")
        else:
            kind = matrix.kind or ("relationships" if is_lettered(matrix) else named or "flows")
            charts.setdefault(kind, []).append(matrix)
    return charts


def _read_pairs(reader: Reader, survey: Survey) -> None:
    charts = _charts_by_kind(reader, survey)

    def of_kind(kind: str) -> list[Table | Matrix]:
        return [*survey.of_kind(kind), *charts.get(kind, ())]

    routed = [table for table in survey.of_kind("products") if step_columns(reader, table)]
    products = [table for table in survey.of_kind("products") if table not in routed]
    sources: list[Table | Matrix] = [*survey.of_kind("flows", "routings"), *routed, *charts.get("flows", ())]
    if not sources and not reader.problem.flows:
        # Alone, a chart of costs is what a metre between two departments costs, which is all that a flow says.
        sources += charts.pop("unit_costs", ())
    for matrix in charts.get("distances", ()):
        cure = "" if matrix.kind else f"; if it holds flows, give {table_flag(matrix, 'flows')}"
        reader.report(matrix, f"not used, since distances follow from the layout{cure}")
    with reader.faults.gathering():
        read_flows(reader, sources, products, of_kind("unit_costs"))
    pairs = PairReader(reader)
    _read_all(reader, survey.of_kind("scale"), pairs.read_scale)
    _read_all(reader, of_kind("relationships"), pairs.read_relationships)
    _read_all(reader, of_kind("clearances"), pairs.read_clearances)
    pairs.settle()
