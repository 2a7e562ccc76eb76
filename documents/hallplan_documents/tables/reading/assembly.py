"""Reads the tables in the order in which they depend on each other, into a problem or a layout."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, METRIC_AISLES, Problem
from hallplan.v1.reading_pb2 import ReadReport
from hallplan.v1.validation_pb2 import Sketch
from hallplan_documents.errors import InputError, listed, quoted
from hallplan_documents.files.flags import apply_flags
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.notes import Routine
from hallplan_documents.scenarios import all_flows
from hallplan_documents.sheets.grid import Sheet
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import ENDS, LABELS, TEXT_ROLES, Table, place_of, skip_flag, table_flag
from hallplan_documents.tables.reading import advice, settings
from hallplan_documents.tables.reading.account import account, idle_flags
from hallplan_documents.tables.reading.links.proximities import read_proximities
from hallplan_documents.tables.reading.links.sorting import read_links
from hallplan_documents.tables.reading.offers import Offer, offers
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import aisles, hall, items, layouts, places
from hallplan_documents.tables.reading.site.counts import row_ids
from hallplan_documents.tables.reading.site.departments import read_departments
from hallplan_documents.tables.reading.site.geometry import has_size
from hallplan_documents.tables.reading.site.plausibility import check_assumed_units
from hallplan_documents.tables.reading.tables_read import table_read
from hallplan_documents.tables.vocabulary.headings import topic


def add_tables(
    problem: Problem,
    sheets: list[Sheet],
    options: ReadOptions,
    notes: list[str],
    report: ReadReport,
    add_drawn: Callable[[], None] | None = None,
) -> None:
    """Adds all that the sheets and the flags say to a problem, or raises their faults together.

    The tables go into `report` either way. `add_drawn` adds the departments of a drawing, once those that tables give
    sizes for are known.
    """
    with _reading(problem, sheets, options, notes, report, of_layout=False) as (reader, survey):
        # A JSON problem that leaves the arrangement out means rows.
        is_arranged = bool(problem.departments)
        _read_settings(reader, survey)
        reader.each(survey.of_kind("outline"), lambda table: hall.read_outline(reader, table))
        reader.each(survey.of_kind("named_zones"), lambda table: places.read_named_zones(reader, table))
        _read_departments(reader, survey, add_drawn)
        places.note_unused_zones(reader, survey.of_kind("named_zones"))
        _read_other_items(reader, survey)
        survey.find_by_content(reader.directory, row_ids(reader), reader.faults)
        read_links(reader, survey)
        if current := _only(survey.of_kind("layout")):
            with reader.faults.gathering():
                problem.current_layout.CopyFrom(layouts.read_placements(reader, current, is_baseline=True))
        for table in survey.of_kind("designed_aisles"):
            with reader.faults.gathering():
                aisles.read_own_aisles(reader, table, problem.current_layout)
        apply_flags(problem, options, notes)
        _read_obstacles(reader, survey)
        reader.each(survey.of_kind("proximities"), lambda table: read_proximities(reader, table))
        if not is_arranged:
            _let_flows_follow_the_design(reader)
            _let_areas_stand_free(reader)
        hall.check_hall(reader, survey.of_kind("departments"))
        if not reader.faults:
            reader.faults.add(*advice.unread_flows(reader, survey))
        notes += idle_flags(reader, survey)
    if not all_flows(problem) and not problem.relationships:
        notes.append("no flows or relationships were found; list them under From, To and Quantity, or in a chart")


def layout_in_tables(
    problem: Problem, sheets: list[Sheet], options: ReadOptions, notes: list[str], report: ReadReport
) -> Layout | Sketch:
    """Reads the one table of placements in the sheets, or else the one sketch of rows."""
    with _reading(problem, sheets, options, notes, report, of_layout=True) as (reader, survey):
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
    reader.each(tables, lambda table: aisles.read_own_aisles(reader, table, layout))
    return layout


@contextmanager
def _reading(
    problem: Problem,
    sheets: list[Sheet],
    options: ReadOptions,
    notes: list[str],
    report: ReadReport,
    *,
    of_layout: bool,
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
        for table in (table for table in survey.tables if table.kinds != ("event_log",)):
            labels = [column for role, column in table.roles.items() if role in TEXT_ROLES or role == "steps"]
            reader.labels.update(text for column in labels for text in table.texts(column))
        reader.sheet_units.update({c.sheet.label: c.remarked_unit() for c in survey.canvases if not c.kind})
        yield reader, survey
        check_assumed_units(reader)
        reader.faults.add(*survey.instructions.unapplied(survey.tables))
        reader.faults.raise_any()
    except InputError as error:
        offered = offers(reader, survey)
        seen = advice.all_seen(reader, survey, offered)
        error.seen = tuple(advice.what_was_seen(reader, survey, seen, offered))
        _report_tables(reader, survey, seen, offered, report)
        raise
    found: list[Table | Matrix] = [*survey.tables, *survey.matrices]
    notes += [f"{place_of(item)}: {item.assumption}" for item in found if item.assumption]
    offered = offers(reader, survey)
    account(reader, survey, offered)
    _report_tables(reader, survey, [*found, *survey.unrecognised()], offered, report)


def _report_tables(
    reader: Reader, survey: Survey, seen: list[Table | Matrix], offered: dict[Table, Offer], report: ReadReport
) -> None:
    for item in seen:
        offer = offered.get(item) if isinstance(item, Table) else None
        report.tables.append(table_read(reader, item, item in survey.tables, offer))


def _only(tables: list[Table]) -> Table | None:
    if len(tables) > 1:
        cure = f"leave one out, as with {skip_flag(tables[1])}"
        raise InputError(f"{place_of(tables[1])}: is a second layout, beside {place_of(tables[0])}; {cure}")
    return tables[0] if tables else None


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
        reader.notes.append(Routine(f"{table.sheet.where(row, column)}: read as {quoted(table.headings[column].text)}"))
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
    reader.each(filter(has_size, tables), read)
    if add_drawn:
        count = len(reader.problem.departments)
        add_drawn()
        for department in reader.problem.departments[count:]:
            reader.directory.add(department.id, department.name)
            survey.names.add(department.id, department.name)
    reader.each([table for table in tables if not has_size(table)], read)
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
            reader.warn(table, f"its rows are products, so it was left out; {cure}")
            table.kinds = ("product_data",)


def _read_other_items(reader: Reader, survey: Survey) -> None:
    for table in survey.of_kind("points", "areas"):
        kind = (topic(table.hints, "outline") or "docks") if table.kinds == ("points",) else "keep_outs"
        table.kinds = ("layout" if _names_known_items(reader, table) else kind,)
        if table.kinds == (kind,):
            reader.warn(table, f"its ids are not departments, so it was taken for {kind.replace('_', '-')}")
        if table.kinds == ("outline",):
            reader.each([table], lambda table: hall.read_outline(reader, table))
    reader.each(survey.of_kind("docks"), lambda table: items.read_docks(reader, table))
    reader.each(survey.of_kind("zones"), lambda table: items.read_zones(reader, table))


def _read_obstacles(reader: Reader, survey: Survey) -> None:
    """Reads keep-outs and aisles, after the flows and the flags, which say whether anything follows the aisles."""
    for table in survey.of_kind("keep_outs"):
        if table.is_declared or not aisles.is_named_for_aisles(table):
            continue
        if aisles.are_followed(reader.problem):
            table.kinds = ("aisles",)
        else:
            reader.warn(table, "its aisles are only kept clear; to measure flows along them, give --metric aisles")
    reader.each(survey.of_kind("keep_outs"), lambda table: items.read_keep_outs(reader, table))
    reader.each(survey.of_kind("aisles"), lambda table: aisles.read_aisles(reader, table))


def _let_flows_follow_the_design(reader: Reader) -> None:
    """A sheet that gives only the width means what --design-aisles does."""
    problem = reader.problem
    flows = all_flows(problem)
    names_a_metric = problem.handling.metric or any(flow.metric for flow in flows)
    if problem.HasField("aisle_design") and flows and not names_a_metric:
        problem.handling.metric = METRIC_AISLES
        reader.notes.append(Routine("aisles are to be designed, so flows follow them"))
        if not (problem.arrangement or problem.max_rows):
            problem.arrangement = ARRANGEMENT_FREE
            reader.notes.append(
                Routine("aisles are to be designed, so the arrangement is free; for rows, give --arrangement rows")
            )


def _let_areas_stand_free(reader: Reader) -> None:
    problem = reader.problem
    is_said = problem.arrangement or problem.max_rows or reader.has_arrangement
    if not is_said and any(item.area for item in problem.departments):
        problem.arrangement = ARRANGEMENT_FREE
        reader.notes.append(
            Routine("departments are given by area, so the arrangement is free; for rows, give --arrangement rows")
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
