"""Reads the tables in the order in which they depend on each other, into a problem or a layout."""

from collections.abc import Callable, Iterable
from statistics import median
from typing import TypeVar

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.validation_pb2 import Sketch
from hallplan_client.files.errors import InputError, listed, quoted
from hallplan_client.files.flags import apply_flags
from hallplan_client.files.options import ReadOptions
from hallplan_client.files.sheets.grid import Sheet
from hallplan_client.files.tables import items, layouts, settings
from hallplan_client.files.tables.flows import read_flows
from hallplan_client.files.tables.geometry import has_size
from hallplan_client.files.tables.kinds import LABELS, Table
from hallplan_client.files.tables.matrices import Matrix
from hallplan_client.files.tables.pairs import PairReader, is_lettered
from hallplan_client.files.tables.plausibility import check_assumed_units
from hallplan_client.files.tables.qualifiers import is_total_cost
from hallplan_client.files.tables.reader import Reader, place_of, skip_flag
from hallplan_client.files.tables.routings import step_columns
from hallplan_client.files.tables.setting_words import setting_key
from hallplan_client.files.tables.survey import Survey
from hallplan_client.files.tables.words import plain, topic

T = TypeVar("T")


def add_tables(problem: Problem, sheets: list[Sheet], options: ReadOptions, notes: list[str]) -> None:
    reader = Reader(problem, sheets, options, notes)
    survey = Survey(reader)
    entries = [entry for table in survey.of_kind("settings", "hall") for entry in settings.table_entries(reader, table)]
    loose_entries = [entry for canvas in survey.canvases for entry in settings.loose_entries(canvas, survey.names)]
    for _, table, row, column in loose_entries:
        notes.append(f"{table.sheet.where(row, column)}: read as {quoted(table.headings[column].text)}")
    settings.read_unit(reader, entries + loose_entries)
    settings.read_settings(reader, entries + loose_entries)
    _read_items(reader, survey)
    survey.restore_named_totals()
    survey.find_by_content()
    _read_pairs(reader, survey)
    if current := _only(survey.of_kind("layout")):
        with reader.faults.gathering():
            problem.current_layout.CopyFrom(layouts.read_placements(reader, current, is_baseline=True))
    apply_flags(problem, options, notes)
    _check_hall(reader, survey)
    check_assumed_units(reader)
    reader.faults.raise_any()
    survey.account()
    if not problem.flows and not problem.relationships:
        notes.append("no flows or relationships were found; list them under From, To and Quantity, or in a chart")


def layout_in_tables(problem: Problem, sheets: list[Sheet], options: ReadOptions, notes: list[str]) -> Layout | Sketch:
    reader = Reader(problem, sheets, options, notes)
    survey = Survey(reader)
    survey.restore_named_totals()
    placed = [table for table in survey.of_kind("layout", "points", "areas", "departments") if table.has_place()]
    # A workbook may hold docks and the departments' own table beside the layout.
    known = [table for table in placed if _names_known_items(reader, table)] or placed
    unsized = [table for table in known if table.kinds != ("departments",) or topic(table.hints, "layout")]
    result: Layout | Sketch
    if table := _only(unsized or known):
        result = layouts.read_placements(reader, table, is_baseline=False)
    elif table := _only(survey.of_kind("rows")):
        result = layouts.read_rows(reader, table)
    else:
        cure = "give a table headed Id, X and Y, with a row for each department"
        raise InputError(*survey.misspelt_headers(), f"{_files(reader)}: no layout was found; {cure}")
    check_assumed_units(reader)
    reader.faults.raise_any()
    survey.account()
    return result


def _files(reader: Reader) -> str:
    return listed(list(dict.fromkeys(str(sheet.path) for sheet in reader.sheets)), 5)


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


def _read_items(reader: Reader, survey: Survey) -> None:
    def read_departments(table: Table) -> None:
        is_restated = _names_known_items(reader, table)
        if is_restated and table.has_place():
            table.kinds = ("layout",)
        elif has_size(table) or not is_restated:
            items.read_departments(reader, table)

    def plainest_first(table: Table) -> tuple[bool, bool]:
        return not has_size(table), table.has_place()

    _read_all(reader, sorted(survey.of_kind("departments"), key=plainest_first), read_departments)
    reader.faults.raise_any()
    if not reader.problem.departments:
        raise InputError(*survey.misspelt_headers(), _ask_for_sizes(reader, survey))
    _take_hall_from_departments(reader)
    for table in survey.of_kind("points", "areas"):
        kind = "docks" if table.kinds == ("points",) else "keep_outs"
        table.kinds = ("layout" if _names_known_items(reader, table) else kind,)
        if table.kinds == (kind,):
            reader.note(table, f"its ids are not departments, so it was taken for {kind.replace('_', '-')}")
    _read_all(reader, survey.of_kind("docks"), lambda table: items.read_docks(reader, table))
    _read_all(reader, survey.of_kind("keep_outs"), lambda table: items.read_keep_outs(reader, table))
    _read_all(reader, survey.of_kind("zones"), lambda table: items.read_zones(reader, table))


def _take_hall_from_departments(reader: Reader) -> None:
    """A row called Hall or Building that has room for all the others is the hall, unless that is given elsewhere."""
    problem = reader.problem
    largest = max(problem.departments, key=lambda item: item.length * item.depth)
    others = sum(item.length * item.depth for item in problem.departments if item.id != largest.id)
    is_named = "hall" in (setting_key(largest.id), setting_key(largest.name))
    if is_named and not problem.hall.length and 0 < others <= largest.length * largest.depth:
        problem.hall.length, problem.hall.depth = largest.length, largest.depth
        reader.notes.append(f"the row {quoted(largest.name or largest.id)} was read as the hall, not as a department")
        problem.departments.remove(largest)


def _ask_for_sizes(reader: Reader, survey: Survey) -> str:
    names = dict.fromkeys(
        quoted(table.sheet.text(row, table.roles[role]))
        for table in survey.of_kind("flows", "relationships")
        for row in table.rows
        for role in ("source", "target", "a", "b")
        if role in table.roles
    )
    whom = listed(list(names), 20) or "each department"
    return (
        f"{_files(reader)}: department sizes are missing; add a sheet or a CSV file headed "
        f"Id, Length (m), Width (m), with a row for {whom}"
    )


def _read_pairs(reader: Reader, survey: Survey) -> None:
    charts: dict[str, list[Matrix]] = {}
    for matrix in survey.matrices:
        named = topic(matrix.hints, "clearances", "unit_costs", "distances", "flows", "relationships")
        if named == "unit_costs" and any(is_total_cost(plain(hint)) for hint in matrix.hints[:2]):
            reader.note(matrix, "not used, since total costs follow from the layout; a chart of rates is Unit costs")
            continue
        charts.setdefault("relationships" if is_lettered(matrix) else named or "flows", []).append(matrix)
    routed = [table for table in survey.of_kind("products") if step_columns(reader, table)]
    products = [table for table in survey.of_kind("products") if table not in routed]
    sources: list[Table | Matrix] = [*survey.of_kind("flows", "routings"), *routed, *charts.get("flows", ())]
    if not sources and not reader.problem.flows:
        # Alone, a chart of costs is what a metre between two departments costs, which is all that a flow says.
        sources += charts.pop("unit_costs", ())
    for matrix in charts.get("distances", ()):
        reader.note(matrix, "not used, since distances follow from the layout; if it holds flows, write Flows above it")
    with reader.faults.gathering():
        read_flows(reader, sources, products, charts.get("unit_costs", []))
    pairs = PairReader(reader)
    _read_all(reader, survey.of_kind("scale"), pairs.read_scale)
    for kind, read in (("relationships", pairs.read_relationships), ("clearances", pairs.read_clearances)):
        found: list[Table | Matrix] = [*survey.of_kind(kind), *charts.get(kind, ())]
        _read_all(reader, found, read)


def _check_hall(reader: Reader, survey: Survey) -> None:
    hall = reader.problem.hall
    if hall.length <= 0 or hall.depth <= 0:
        cure = "give it as in --hall 112x88, or in cells beside Hall length and Hall depth"
        reader.faults.add(f"{_files(reader)}: the hall's size is missing; {cure}")
        return
    typical = median(min(item.length, item.depth) for item in reader.problem.departments)
    for table in survey.of_kind("departments"):
        if place_of(table) in reader.unitless and typical > max(hall.length, hall.depth):
            message = "read as metres, most departments are larger than the hall; give their unit, as in --unit mm"
            reader.faults.add(f"{place_of(table)}: {message}")
