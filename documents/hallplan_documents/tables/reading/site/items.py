"""Reads docks, keep-outs and zones, and gives the ids that they share with departments."""

from hallplan_documents.errors import counted, quoted
from hallplan_documents.tables.detection.table import LABELS, Table, column_flag, table_flag, where_flag
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import geometry

ZONE = ("zone_min_x", "zone_min_y", "zone_max_x", "zone_max_y")


def label_columns(table: Table) -> tuple[int, int | None]:
    """The columns of the id and the name. A serial number is the id only beside a single other label."""
    roles = [role for role in LABELS if role in table.roles]
    if not roles:
        numbered = f", or have its rows numbered with {table_flag(table, 'departments')}"
        cure = "name them with --column HEADER=id" + (numbered if table.kinds == ("departments",) else "")
        raise table.sheet.fault(*table.origin, f"this table has no ids; {cure}")
    if "id" in roles and table.headings[table.roles["id"]].flag:
        roles.sort(key=lambda role: role != "id")
    if roles[:2] == ["item", "serial"] and "name" not in roles:
        roles[:2] = ["serial", "item"]
    names = [role for role in ("name", "item", "description") if role in roles[1:] and _may_name(table, role)]
    return table.required(roles[0]), table.column(*names)


def _may_name(table: Table, role: str) -> bool:
    """Numbers are names only under a header that says so."""
    column = table.roles[role]
    return role == "name" or bool(table.headings[column].flag) or not table.holds_numbers(column)


def unique_id(reader: Reader, table: Table, row: int, column: int, seen: dict[str, int]) -> str:
    """Returns a row's id and records it in `seen`, but refuses one that another row or table has used."""
    item_id = reader.new_id(table.sheet, row, column)
    if seen.setdefault(item_id, row) != row or item_id in reader.directory.ids:
        first = f"at {table.sheet.address(seen[item_id], column)}" if seen[item_id] != row else "in another table"
        choose = where_flag(table, [seen[item_id], row])
        cure = "give each id once" + (f", or choose with {choose}" if choose else "")
        if table.kinds == ("departments",) and seen[item_id] != row:
            cure += f", or have them numbered with {column_flag(table, column, 'name')}"
        raise table.sheet.fault(row, column, f"{quoted(item_id)} is already used {first}; {cure}")
    return item_id


def read_docks(reader: Reader, table: Table) -> None:
    """Adds a dock to the problem for each row of a table, and makes it known to the later tables."""
    ids, names = label_columns(table)
    seen = dict[str, int]()

    geometry.require_place(table)

    def read(row: int) -> None:
        dock_id = unique_id(reader, table, row, ids, seen)
        reader.directory.add(dock_id, "" if names is None else reader.label(table.sheet, row, names))
        x, y = geometry.centre(reader, table, row, (0.0, 0.0))
        reader.problem.docks.add(id=dock_id, x=x, y=y)

    reader.each(table.rows, read)
    reader.report(table, f"read {counted(len(table.rows), 'dock')}")


def read_keep_outs(reader: Reader, table: Table) -> None:
    """Adds a keep-out to the problem for each row of a table, numbering them if it has no ids."""
    keep_outs = reader.problem.keep_outs
    sheet = table.sheet
    ids = table.column(*LABELS)
    seen = {keep_out.id for keep_out in keep_outs}

    def read(row: int) -> None:
        name = f"keep-out-{len(keep_outs) + 1}" if ids is None else reader.new_id(sheet, row, ids)
        if name in seen:
            raise sheet.fault(row, ids or 0, f"{quoted(name)} is already a keep-out; give each id once")
        seen.add(name)
        keep_outs.add(id=name, area=geometry.keep_out_area(reader, table, row))

    require_extent(table, "keep-outs")
    reader.each(table.rows, read)
    reader.report(table, f"read {counted(len(table.rows), 'keep-out')}")


def require_extent(table: Table, noun: str) -> None:
    """Refuses a table that does not give both a place and a size. `noun` is what the message calls its rows."""
    if not table.has_place():
        raise table.sheet.fault(*table.origin, f"{noun} need a place; add X and Y, or Min and Max x and y")
    if not geometry.has_edges(table) and not geometry.has_size(table):
        raise table.sheet.fault(*table.origin, f"{noun} need an extent; add Length and Width, or Min and Max x and y")


def read_zones(reader: Reader, table: Table) -> None:
    """Gives each department that a table names the rectangle in which it must stay."""
    ids = label_columns(table)[0]
    if ZONE[0] not in table.roles:
        geometry.require_place(table)
    departments = {department.id: department for department in reader.problem.departments}

    def read(row: int) -> None:
        label = table.sheet.text(row, ids)
        if label and label not in reader.directory:
            cure = "if these are zones with names of their own, head this column Named zone"
            raise table.sheet.fault(row, ids, f"{reader.directory.complaint(label)} ({cure})")
        for department in map(departments.get, reader.members(reader.known_id(table.sheet, row, ids))):
            if department is None or department.HasField("zone"):
                raise table.sheet.fault(row, ids, "is a dock, or has a zone already; give each department one zone")
            department.zone.CopyFrom(geometry.rectangle(reader, table, row, "zone_" if ZONE[0] in table.roles else ""))

    reader.each(table.rows, read)
    reader.report(table, f"read {counted(len(table.rows), 'zone')}")
