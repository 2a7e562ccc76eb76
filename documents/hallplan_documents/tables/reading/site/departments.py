"""Reads the departments, each with its size, its own rules and its place."""

import math
from itertools import count
from statistics import median

from hallplan.v1.layout_pb2 import Placement
from hallplan.v1.problem_pb2 import Department, Position
from hallplan_documents.errors import counted, quoted
from hallplan_documents.tables.detection.content import other_label_columns
from hallplan_documents.tables.detection.kinds import sibling_roles
from hallplan_documents.tables.detection.table import LABELS, Table, column_flag
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import geometry, places, shapes
from hallplan_documents.tables.reading.site.counts import Counts
from hallplan_documents.tables.reading.site.items import ZONE, label_columns, unique_id
from hallplan_documents.tables.vocabulary.headings import topic
from hallplan_documents.tables.vocabulary.qualifiers import is_rate
from hallplan_documents.tables.vocabulary.values import is_number, readings

_LEAST_LUMP_SUM = 1000


def read_departments(reader: Reader, table: Table) -> None:
    """Adds a department to the problem for each row of a table, and makes it known to the later tables."""
    sheet = table.sheet
    before = len(reader.problem.departments)
    seen = dict[str, int]()
    movable = list[int]()
    is_numbered = table.is_declared and table.roles.keys().isdisjoint(LABELS)
    ids, names = (None, None) if is_numbered else _labels(table)
    serials = table.column("serial")
    _keep_departments_named_total(reader, table)
    counts = Counts(reader, table, ids)
    numbers = count(len(reader.directory.ids) + 1)

    def read(row: int) -> None:
        if ids is not None and counts.goes_on(sheet.text(row, ids)):
            department = Department(id=reader.new_id(sheet, row, ids))
        else:
            department = Department(id=str(next(numbers)) if ids is None else unique_id(reader, table, row, ids, seen))
        department.name = "" if names is None else reader.text(sheet, row, names)
        serial = "" if serials is None else reader.label(sheet, row, serials)
        if department.id not in reader.directory.ids:
            reader.directory.add(department.id, department.name, serial)
        shapes.read_shape(reader, table, row, department)
        shapes.read_stations(reader, table, row, department)
        shapes.read_space(reader, table, row, department)
        _read_rules(reader, table, row, department)
        places.read_places(reader, table, row, department)
        today = _read_position(reader, table, row, department)
        for copy in counts.copies(row, department, today is not None or department.HasField("fixed")):
            reader.problem.departments.append(copy)
            if today is not None:
                today.id = copy.id
                reader.problem.current_layout.placements.append(today)
        if not department.HasField("fixed"):
            movable.append(row)
        if topic([department.id, department.name], "aisle") and not department.HasField("fixed"):
            cure = "to keep it clear instead, list it in a table headed Aisle"
            reader.notes.append(f"{sheet.where(row, ids or 0)}: was read as a department that may move; {cure}")

    if ids is not None:
        _ask_for_id(table, ids)
    _ask_about_move_costs(table)
    reader.each(table.rows, read)
    counts.explain()
    if any(table.given(row, "move_cost") is not None for row in table.rows):
        for row in (row for row in movable if table.given(row, "move_cost") is None):
            reader.note_blank(sheet, row, table.roles["move_cost"], "a move cost of 1")
    along = [table.title(column) for column in geometry.side_columns(table) if column in table.used]
    rule = f", with {along[0]} along x and {along[1]} along y" if len(along) == 2 else ""
    if is_numbered:
        rule += "; it has no ids, so they were numbered"
    reader.report(table, f"read {counted(len(reader.problem.departments) - before, 'department')}{rule}")


def _labels(table: Table) -> tuple[int, int | None]:
    """Where a column such as Department repeats beside more telling names, it only groups the rows."""
    ids, names = label_columns(table)
    title = table.headings[ids]
    if (
        names is None
        or title.role != "item"
        or title.flag
        or len(set(table.texts(names))) <= len(set(table.texts(ids)))
    ):
        return ids, names
    table.used.discard(ids)
    return names, None


def _ask_about_move_costs(table: Table) -> None:
    """Moving a machine may cost thousands in all, but hardly for each metre."""
    if (column := table.roles.get("move_cost")) is None or "fixed_move_cost" in table.roles:
        return
    title = table.headings[column]
    costs = [min(values.values()) * title.scale for text in table.texts(column) if (values := readings(text))]
    if costs and median(costs) >= _LEAST_LUMP_SUM and not title.flag and not is_rate(title.text):
        lump, rate = (column_flag(table, column, role) for role in ("fixed_move_cost", "move_cost"))
        cure = f"give {lump} if it is for each move, or {rate} if it is for each metre"
        raise table.sheet.fault(table.top, column, f"{table.title(column)} may be a lump sum or a rate; {cure}")


def _ask_for_id(table: Table, ids: int) -> None:
    """An export may repeat each station's area code before the station's own."""
    texts = table.texts(ids)
    if all(texts) and len(set(texts)) < len(texts) and not table.headings[ids].flag:
        others = [c for c in other_label_columns(table) if not any(map(is_number, table.texts(c)))]
        if others:
            roles = {others[0]: "id"} | sibling_roles(table, others[0])
            flags = " ".join(column_flag(table, column, role or "ignore") for column, role in roles.items())
            twice = next(text for text in texts if texts.count(text) > 1)
            question = f"{table.title(ids)} has {quoted(twice)} more than once, so which column is the id?"
            raise table.sheet.fault(table.top, ids, f"{question} If it is {table.title(others[0])}, give {flags}")


def _read_rules(reader: Reader, table: Table, row: int, department: Department) -> None:
    # Where nothing is placed, a column headed Rotation can only mean that it is allowed.
    may_turn = ("rotatable",) if table.has_place() or "fixed_x" in table.roles else ("rotatable", "rotated")
    department.rotatable = reader.flag(table, row, table.column(*may_turn))
    department.reversible = reader.flag(table, row, table.column("reversible"))
    if department.area and (department.rotatable or department.reversible):
        department.rotatable = department.reversible = False
        reader.warn(table, "an area may lie either way, so whether it may be turned was not used")
    for cost in ("move_cost", "fixed_move_cost"):
        if (column := table.given(row, cost)) is not None:
            setattr(department, cost, reader.amount(table, row, column))
    if {table.given(row, role) for role in ZONE} != {None}:
        department.zone.CopyFrom(geometry.rectangle(reader, table, row, "zone_"))
    columns = [table.given(row, role) for role in ("clearance", "clearance_x", "clearance_y")]
    if gaps := [reader.length(table, row, column) for column in columns if column is not None]:
        department.clearance = max(gaps)
        if columns[0] is None or len(set(gaps)) > 1:
            reader.warn(table, "a department's own clearance holds on all sides, so its largest was taken")


def _keep_departments_named_total(reader: Reader, table: Table) -> None:
    """A Total among the departments whose size is not the sum of those above it is one of them."""
    columns = geometry.side_columns(table)
    for row in list(table.totals):
        if len(columns) < 2 or row > max(table.rows, default=0):
            continue
        start = max((total for total in table.totals if total < row), default=0)
        above = [other for other in table.rows if start < other < row]
        if all(is_number(table.sheet.at(other, column)) for other in (*above, row) for column in columns):
            *parts, whole = (reader.number(table.sheet, other, columns[0], signed=True) for other in (*above, row))
            if not math.isclose(sum(parts), whole, rel_tol=0.01):
                table.totals.remove(row)
                table.rows = sorted([*table.rows, row])


def _read_position(reader: Reader, table: Table, row: int, department: Department) -> Placement | None:
    """Fixed x and y fix a department. A plain x and y does so beside a yes, and is otherwise today's place."""
    sheet = table.sheet
    today = None
    fixed = reader.flag(table, row, table.column("fixed"))
    turned, half_turned = (
        table.column(f"fixed_{turn}") if table.has_place() else table.column(f"fixed_{turn}", turn)
        for turn in ("rotated", "reversed")
    )
    if {table.given(row, "fixed_x"), table.given(row, "fixed_y")} != {None}:
        if fixed or table.given(row, "fixed") is None:
            x, y = (reader.length(table, row, table.required(role), signed=True) for role in ("fixed_x", "fixed_y"))
            rotated = geometry.is_turned(reader, table, row, turned)
            is_reversed = shapes.is_reversed(reader, table, row, department, (turned, half_turned))
            department.fixed.CopyFrom(Position(x=x, y=y, rotated=rotated, reversed=is_reversed))
        else:
            reader.notes.append(
                f"{sheet.where(row, table.required('fixed'))}: says that it may move, so the position was not used"
            )
    if table.has_place() and geometry.is_placed(table, row):
        rotated = geometry.is_turned(reader, table, row, table.column("rotated"))
        place = shapes.placement(reader, table, row, department, rotated)
        if fixed and not department.HasField("fixed"):
            department.fixed.CopyFrom(Position(x=place.x, y=place.y, rotated=rotated, reversed=place.reversed))
        else:
            today = place
            reader.note(table, "x and y give the current layout; a column Fixed with yes keeps a department there")
    if department.area and (fixed or department.HasField("fixed")):
        message = f"{quoted(department.id)} has only an area, so it cannot be fixed; give its length and depth"
        raise sheet.fault(row, table.required("area"), message)
    if fixed and not department.HasField("fixed"):
        message = f"{quoted(department.id)} is fixed, but where is not said; give Fixed x and Fixed y"
        raise sheet.fault(row, table.required("fixed"), message)
    return today
