"""Reads a department's shape, and how it stands: its area and limits, stations, working space, turn and sides."""

import math

from hallplan.v1.layout_pb2 import Placement
from hallplan.v1.problem_pb2 import Department
from hallplan_documents.errors import quoted
from hallplan_documents.facing import has_front
from hallplan_documents.tables.detection.table import SIDES, Table
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import geometry
from hallplan_documents.tables.vocabulary.headings import SPACE_SIDES


def read_shape(reader: Reader, table: Table, row: int, department: Department) -> None:
    """Sets a department's sides, or its area and limits. An area stays one unless --aspect-ratio is given."""
    if not geometry.has_only_area(table, row) or reader.options.aspect_ratio is not None:
        department.length, department.depth = geometry.size(reader, table, row)
        return
    department.area = geometry.area(reader, table, row)
    reader.note(table, "the solver chooses the sides of each area; for rigid rectangles, give --aspect-ratio")
    if (column := table.given(row, "aspect_ratio")) is not None:
        if not (ratio := reader.number(table.sheet, row, column)):
            raise table.sheet.fault(row, column, "is 0; give the long side over the short one, or 1 for a square")
        department.max_aspect_ratio = max(ratio, 1 / ratio)
        reader.note(table, f"{table.title(column)} is the most that the long side may be over the short one")
        if ratio < 1:
            reader.notes.append(f"{table.sheet.where(row, column)}: is below 1, so it was read as {1 / ratio:g}")
    if (column := table.given(row, "min_side")) is not None:
        department.min_side = reader.length(table, row, column)


def read_stations(reader: Reader, table: Table, row: int, department: Department) -> None:
    """Sets a department's pick-up and drop-off as offsets from its centre, and refuses one outside it."""
    for name, station in (("pick_up", department.pick_up), ("drop_off", department.drop_off)):
        for axis in "xy":
            if (column := table.given(row, f"{name}_{axis}")) is None:
                continue
            if department.area:
                raise table.sheet.fault(row, column, "an area has no stations; give its length and depth instead")
            offset = reader.length(table, row, column, signed=True)
            half = (department.length if axis == "x" else department.depth) / 2
            if abs(offset) > half + 1e-6:
                cure = f"give the offset from its centre, from {-half:g} to {half:g} m"
                raise table.sheet.fault(row, column, f"lies outside {quoted(department.id)}; {cure}")
            setattr(station, axis, offset)


def read_space(reader: Reader, table: Table, row: int, department: Department) -> None:
    """Sets the working space on each side of a department for which the row gives one."""
    for side in SPACE_SIDES:
        if (column := table.given(row, f"space_{side}")) is not None:
            setattr(department.space, side, reader.length(table, row, column))


def is_reversed(
    reader: Reader, table: Table, row: int, department: Department, columns: tuple[int | None, ...]
) -> bool:
    """Whether a row gives its department a half turn.

    `columns` are those of Rotated and Reversed. An angle's half turn counts only where it moves a station or a space.
    """
    rotated, reversed_ = columns
    by_angle = has_front(department) and (geometry.angle(reader, table, row, rotated) or 0) >= 180
    answer = reader.flag(table, row, reversed_)
    if by_angle and not answer and reversed_ is not None and table.sheet.text(row, reversed_):
        raise table.sheet.fault(row, reversed_, "says no beside an angle of 180 degrees or more; make them agree")
    return answer or by_angle


def placement(reader: Reader, table: Table, row: int, department: Department, rotated: bool) -> Placement:
    """Returns the centre, the turn and the chosen sides that a row gives a department, without its id."""
    turns = table.column("rotated"), table.column("reversed")
    place = Placement(rotated=rotated, reversed=is_reversed(reader, table, row, department, turns))
    for side in ("length", "depth"):
        if (column := table.given(row, f"placed_{side}")) is not None:
            setattr(place, side, reader.length(table, row, column))
    extent = (department.depth, department.length) if rotated else (department.length, department.depth)
    if department.area:
        if not place.length and (sides := shown_sides(reader, table, row)):
            place.length, place.depth = sides
        if not (place.length and place.depth):
            reader.warn(table, "an area that is placed without sides counts as a square; add Placed length and depth")
        extent = (place.length or math.sqrt(department.area), place.depth or math.sqrt(department.area))
    place.x, place.y = geometry.centre(reader, table, row, extent)
    return place


def shown_sides(reader: Reader, table: Table, row: int) -> geometry.Pair | None:
    """The size that a row of a layout states, by edges or by sides."""
    if geometry.has_edges(table):
        box = geometry.rectangle(reader, table, row)
        return round(box.max_x - box.min_x, 9), round(box.max_y - box.min_y, 9)
    if geometry.has_size(table) and table.given(row, "size", *SIDES[:3]) is not None:
        return geometry.size(reader, table, row)
    return None
