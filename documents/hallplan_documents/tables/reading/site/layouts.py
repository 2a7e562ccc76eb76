"""Reads a layout by centres, corners or edges, or a sketch of rows."""

import math

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Department, Position
from hallplan.v1.validation_pb2 import Row, Sketch
from hallplan_documents.errors import counted, listed, quoted
from hallplan_documents.tables.detection.table import Table, where_flag
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import geometry, shapes
from hallplan_documents.tables.reading.site.items import label_columns


def read_placements(reader: Reader, table: Table, *, is_baseline: bool) -> Layout:
    """Returns the layout in a table.

    A problem's current layout need not be valid, so there an unknown id is kept, with a note.
    """
    sheet = table.sheet
    layout = Layout()
    unplaced = list[str]()
    ids, names = label_columns(table)
    seen = dict[str, int]()
    geometry.require_place(table)
    departments = {department.id: department for department in reader.problem.departments}

    def read(row: int) -> None:
        label = reader.text(sheet, row, ids)
        if names is not None and ("serial" in table.roles or not label):
            label = reader.directory.find(sheet.text(row, names)) or label
        if names is not None:
            reader.label(sheet, row, names)
        if is_baseline and label and label not in reader.directory:
            reader.notes.append(f"{sheet.where(row, ids)}: {reader.directory.complaint(label)}")
        else:
            label = reader.known_id(sheet, row, ids, label)
        # Rows that repeat the name of several departments place them in turn.
        label = next((member for member in reader.members(label) if member not in seen), label)
        if not geometry.is_placed(table, row):
            unplaced.append(quoted(label))
            return
        if (first := seen.setdefault(label, row)) != row:
            _note_repeat(reader, table, [first, row], ids, is_baseline)
        department = departments.get(label, Department())
        place = shapes.placement(reader, table, row, department, _is_rotated(reader, table, row, department))
        place.id = label
        layout.placements.append(place)
        if is_baseline and reader.flag(table, row, table.column("fixed")):
            if department.area:
                cure = "give its length and depth among the departments"
                raise sheet.fault(row, table.required("fixed"), f"an area cannot be fixed; {cure}")
            department.fixed.CopyFrom(Position(x=place.x, y=place.y, rotated=place.rotated, reversed=place.reversed))

    reader.each(table.rows, read)
    left_out = f"; {listed(unplaced)} had no position" if unplaced else ""
    purpose = " as the current layout" if is_baseline else ""
    reader.report(table, f"read {counted(len(layout.placements), 'placement')}{purpose}{left_out}")
    return layout


def _note_repeat(reader: Reader, table: Table, rows: list[int], ids: int, is_baseline: bool) -> None:
    """Both placements are kept, for the checker to find, unless the problem would take something from the last."""
    sheet = table.sheet
    choose = where_flag(table, rows)
    cure = "keep one" + (f", or choose with {choose}" if choose else "")
    message = f"{quoted(sheet.text(rows[1], ids))} is placed here and at {sheet.address(rows[0], ids)}; {cure}"
    if is_baseline and (choose or "fixed" in table.roles):
        raise sheet.fault(rows[1], ids, message)
    reader.notes.append(f"{sheet.where(rows[1], ids)}: {message}")


def _is_rotated(reader: Reader, table: Table, row: int, department: Department) -> bool:
    """A Rotated column decides. Without one, sizes that are the department's, swapped, do."""
    column = table.column("rotated")
    shown = None if department.area else shapes.shown_sides(reader, table, row)
    own = (department.length, department.depth)
    same = shown is None or not department.id or math.dist(shown, own) < 0.01
    swapped = not same and shown is not None and math.dist(shown, own[::-1]) < 0.01
    rotated = swapped if column is None else geometry.is_turned(reader, table, row, column)
    if shown and not same and not (swapped and rotated):
        sizes = f"is {shown[0]:g} x {shown[1]:g} m here, but the problem's {own[0]:g} x {own[1]:g} m was used"
        cure = "to turn it, write yes under Rotated" if swapped else "to resize it, change the problem"
        reader.notes.append(f"{table.sheet.where(row, table.origin[1])}: {quoted(department.id)} {sizes}; {cure}")
    return rotated


def read_rows(reader: Reader, table: Table) -> Sketch:
    """Returns the sketch in a table of ids and row numbers, with rows from the south and each from west to east."""
    sheet = table.sheet
    ids = label_columns(table)[0]
    numbers = table.required("row")
    order = table.column("order")
    members: dict[float, list[tuple[float, str]]] = {}

    def read(row: int) -> None:
        rank = row if order is None else reader.number(sheet, row, order)
        others = members.setdefault(reader.number(sheet, row, numbers), [])
        if order is not None and any(rank == taken for taken, _ in others):
            raise sheet.fault(row, order, f"{rank:g} is taken in this row already; number each place once")
        others.append((rank, reader.known_id(sheet, row, ids)))

    reader.each(table.rows, read)
    reader.report(table, f"read a sketch of {counted(len(members), 'row')}, from the south, each from west to east")
    return Sketch(rows=[Row(ids=[item_id for _, item_id in sorted(row)]) for _, row in sorted(members.items())])
