"""Reads what stands in the hall: departments, docks, keep-outs and zones."""

import math

from hallplan.v1.problem_pb2 import Department, Position
from hallplan_client.files.errors import counted, quoted
from hallplan_client.files.sheets.grid import address
from hallplan_client.files.tables import geometry
from hallplan_client.files.tables.kinds import LABELS, Table
from hallplan_client.files.tables.reader import Reader
from hallplan_client.files.tables.values import is_number
from hallplan_client.files.tables.words import topic

_ZONE = ("zone_min_x", "zone_min_y", "zone_max_x", "zone_max_y")


def label_columns(table: Table) -> tuple[int, int | None]:
    """The columns of the id and the name. A serial number is the id only beside a single other label."""
    roles = [role for role in LABELS if role in table.roles]
    if not roles:
        raise table.sheet.fault(*table.origin, "this table has no ids; add a column headed Id")
    if roles[:2] == ["item", "serial"] and "name" not in roles:
        roles[:2] = ["serial", "item"]
    names = [role for role in ("name", "item", "description") if role in roles[1:]]
    return table.required(roles[0]), table.column(*names)


def _unique_id(reader: Reader, table: Table, row: int, column: int, seen: dict[str, int]) -> str:
    item_id = reader.new_id(table.sheet, row, column)
    if seen.setdefault(item_id, row) != row or item_id in reader.directory.ids:
        first = f"at {address(seen[item_id], column)}" if seen[item_id] != row else "in another table"
        raise table.sheet.fault(row, column, f"{quoted(item_id)} is already used {first}; give each id once")
    return item_id


def read_departments(reader: Reader, table: Table) -> None:
    sheet, (ids, names), seen = table.sheet, label_columns(table), dict[str, int]()
    serials = table.column("serial")

    def read(row: int) -> None:
        department = Department(id=_unique_id(reader, table, row, ids, seen))
        department.name = "" if names is None else reader.text(sheet, row, names)
        reader.directory.add(department.id, department.name, "" if serials is None else sheet.text(row, serials))
        department.length, department.depth = geometry.size(reader, table, row)
        # Where nothing is placed, a column headed Rotation can only mean that it is allowed.
        may_turn = ("rotatable",) if table.has_place() or "fixed_x" in table.roles else ("rotatable", "rotated")
        department.rotatable = reader.flag(table, row, table.column(*may_turn))
        if (column := table.given(row, "move_cost")) is not None:
            department.move_cost = reader.amount(table, row, column)
        if {table.given(row, role) for role in _ZONE} != {None}:
            department.zone.CopyFrom(geometry.rectangle(reader, table, row, "zone_"))
        _read_position(reader, table, row, department)
        reader.problem.departments.append(department)
        if topic([department.id, department.name], "aisle") and not department.HasField("fixed"):
            cure = "to keep it clear instead, list it in a table headed Aisle"
            reader.notes.append(f"{sheet.where(row, ids)}: was read as a department that may move; {cure}")

    _keep_departments_named_total(reader, table)
    reader.each(table.rows, read)
    along = [quoted(table.headings[column].text) for column in geometry.side_columns(table)]
    rule = f", with {along[0]} along x and {along[1]} along y" if len(along) == 2 else ""
    reader.note(table, f"read {counted(len(table.rows), 'department')}{rule}")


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


def _read_position(reader: Reader, table: Table, row: int, department: Department) -> None:
    """Fixed x and y fix a department. A plain x and y is where it stands today, and fixes it only beside a yes."""
    sheet = table.sheet
    fixed = reader.flag(table, row, table.column("fixed"))
    turned = table.column("fixed_rotated") if table.has_place() else table.column("fixed_rotated", "rotated")
    if {table.given(row, "fixed_x"), table.given(row, "fixed_y")} != {None}:
        if fixed or table.given(row, "fixed") is None:
            x, y = (reader.length(table, row, table.required(role), signed=True) for role in ("fixed_x", "fixed_y"))
            department.fixed.CopyFrom(Position(x=x, y=y, rotated=geometry.is_turned(reader, table, row, turned)))
        else:
            reader.notes.append(
                f"{sheet.where(row, table.required('fixed'))}: says that it may move, so the position was not used"
            )
    if table.has_place() and geometry.is_placed(table, row):
        rotated = geometry.is_turned(reader, table, row, table.column("rotated"))
        extent = (department.depth, department.length) if rotated else (department.length, department.depth)
        x, y = geometry.centre(reader, table, row, extent)
        if fixed and not department.HasField("fixed"):
            department.fixed.CopyFrom(Position(x=x, y=y, rotated=rotated))
        else:
            reader.problem.current_layout.placements.add(id=department.id, x=x, y=y, rotated=rotated)
            reader.note(table, "x and y give the current layout; a column Fixed with yes keeps a department there")
    if fixed and not department.HasField("fixed"):
        message = f"{quoted(department.id)} is fixed, but where is not said; give Fixed x and Fixed y"
        raise sheet.fault(row, table.required("fixed"), message)


def read_docks(reader: Reader, table: Table) -> None:
    (ids, names), seen = label_columns(table), dict[str, int]()

    def read(row: int) -> None:
        dock_id = _unique_id(reader, table, row, ids, seen)
        reader.directory.add(dock_id, "" if names is None else table.sheet.text(row, names))
        x, y = geometry.centre(reader, table, row, (0.0, 0.0))
        reader.problem.docks.add(id=dock_id, x=x, y=y)

    reader.each(table.rows, read)
    reader.note(table, f"read {counted(len(table.rows), 'dock')}")


def read_keep_outs(reader: Reader, table: Table) -> None:
    keep_outs, sheet = reader.problem.keep_outs, table.sheet
    ids, seen = table.column(*LABELS), {keep_out.id for keep_out in keep_outs}

    def read(row: int) -> None:
        name = f"keep-out-{len(keep_outs) + 1}" if ids is None else reader.new_id(sheet, row, ids)
        if name in seen:
            raise sheet.fault(row, ids or 0, f"{quoted(name)} is already a keep-out; give each id once")
        seen.add(name)
        keep_outs.add(id=name, area=geometry.keep_out_area(reader, table, row))

    if not table.has_place():
        raise sheet.fault(*table.origin, "keep-outs need a place; add X and Y, or Min and Max x and y")
    if not geometry.has_edges(table) and not geometry.has_size(table):
        raise sheet.fault(*table.origin, "keep-outs need an extent; add Length and Width, or Min and Max x and y")
    reader.each(table.rows, read)
    reader.note(table, f"read {counted(len(table.rows), 'keep-out')}")


def read_zones(reader: Reader, table: Table) -> None:
    ids = label_columns(table)[0]
    departments = {department.id: department for department in reader.problem.departments}

    def read(row: int) -> None:
        department = departments.get(reader.known_id(table.sheet, row, ids))
        if department is None or department.HasField("zone"):
            raise table.sheet.fault(row, ids, "is a dock, or has a zone already; give each department one zone")
        department.zone.CopyFrom(geometry.rectangle(reader, table, row, "zone_" if _ZONE[0] in table.roles else ""))

    reader.each(table.rows, read)
    reader.note(table, f"read {counted(len(table.rows), 'zone')}")
