"""Reads sizes and places from a row, whichever columns the planner chose for them."""

import math

from hallplan.v1.problem_pb2 import Rectangle
from hallplan_documents.errors import quoted
from hallplan_documents.files.lengths import in_metres
from hallplan_documents.tables.detection.table import PLACES, SIDES, Table
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.headings import split_area, topic
from hallplan_documents.tables.vocabulary.values import is_nothing, is_number, is_zero, truth

Pair = tuple[float, float]

# In metres. A pillar may stand half in a wall.
_MAX_OVERHANG = 1.0


def side_columns(table: Table) -> list[int]:
    """Returns the columns of the sides along x and y, as far as the table has them.

    Of length, width, depth and height, the first that the table has runs along x and the second along y.
    A diameter stands for any side that is missing, so that a height is never taken beside it.
    """
    roles = (*SIDES[:3], "diameter", "diameter", "height")
    return [table.roles[role] for role in roles if role in table.roles][:2]


def has_size(table: Table) -> bool:
    """Whether a table has columns for two sides, or one for sizes such as 24x22.5."""
    return len(side_columns(table)) == 2 or "size" in table.roles


def size(reader: Reader, table: Table, row: int) -> Pair:
    """Returns a row's length and depth in metres, from two columns, from one cell or from an area."""
    sheet = table.sheet
    columns = side_columns(table)
    if table.given(row, "diameter") is not None:
        has_no_side = [is_nothing(cell) or is_zero(cell) for cell in (sheet.at(row, column) for column in columns)]
        columns = [table.roles["diameter"] if lacks else c for c, lacks in zip(columns, has_no_side, strict=True)]
    is_by_area = has_only_area(table, row)
    has_size_cell = columns[:1] == [table.roles.get("diameter")] and table.given(row, "size") is not None
    if len(columns) == 2 and not (has_size_cell or is_by_area):
        table.used.update(columns)
        sides = [reader.length(table, row, column) for column in columns]
    elif not is_by_area and (column := table.column("size")) is not None:
        sides = _sides_in_one_cell(reader, table, row, column)
        columns = [column, column]
    else:
        column = table.required("area")
        sides = _sides_of_area(reader, table, row, column)
        columns = [column, column]
    for side, column in zip(sides, columns, strict=True):
        if side <= 0:
            raise sheet.fault(row, column, "is 0; give a size above 0, or list a point as a dock")
    return sides[0], sides[1]


def _sides_in_one_cell(reader: Reader, table: Table, row: int, column: int) -> list[float]:
    sides = reader.sides(table, row, column)
    if len(sides) not in (2, 3):
        text = quoted(table.sheet.text(row, column))
        raise table.sheet.fault(row, column, f"{text} is not a size; write two lengths, as in 24x22.5")
    if len(sides) == 3:
        reader.note(table, "of three lengths in a size, the height was not used")
    names = table.headings[column].sides
    order = sorted(range(len(sides)), key=lambda place: SIDES.index(names[place]) if len(names) == len(sides) else 0)
    return [sides[place] for place in order[:2]]


def has_only_area(table: Table, row: int) -> bool:
    """Whether a row gives its size as an area, with no side beside it."""
    sizes = [table.roles[role] for role in (*SIDES[:3], "size") if role in table.roles]
    if has_size(table):
        sizes += side_columns(table)
    if "area" not in table.roles or not all(is_nothing(table.sheet.at(row, column)) for column in sizes):
        return False
    return not sizes or not is_nothing(table.sheet.at(row, table.roles["area"]))


def area(reader: Reader, table: Table, row: int) -> float:
    """Returns a row's area in square metres, and refuses 0."""
    column = table.required("area")
    number, unit = split_area(reader.text(table.sheet, row, column))
    amount = reader.number(table.sheet, row, column, number) if unit else reader.amount(table, row, column)
    if not amount:
        raise table.sheet.fault(row, column, "is 0; give a size above 0, or list a point as a dock")
    return in_metres(amount, unit or reader.unit(table, row, column), power=2)


def _sides_of_area(reader: Reader, table: Table, row: int, column: int) -> list[float]:
    if not has_only_area(table, row):
        known = next((role for role in SIDES[:3] if role in table.roles), "length")
        side = reader.length(table, row, table.required(known))
        reader.note(table, f"the missing side is the area over the {known}")
        sides = [side, area(reader, table, row) / side if side else 0.0]
        return sides if known == "length" else sides[::-1]
    if (ratio := reader.options.aspect_ratio) is None:
        cure = "add Length and Width columns, or give --aspect-ratio (1 makes squares)"
        raise table.sheet.fault(row, column, f"is an area, but sides are needed here; {cure}")
    reader.note(table, f"each area became a rectangle whose length over depth is {ratio:g}, as --aspect-ratio asks")
    square_metres = area(reader, table, row)
    return [math.sqrt(square_metres * ratio), math.sqrt(square_metres / ratio)]


def require_place(table: Table) -> None:
    """Refuses a table that has no column for x, or none for y."""
    for axis, roles in PLACES.items():
        if table.roles.keys().isdisjoint(roles):
            table.required(axis)


def is_placed(table: Table, row: int) -> bool:
    """Whether a row has a value for x or for y."""
    return any(table.given(row, *roles) is not None for roles in PLACES.values())


def has_edges(table: Table) -> bool:
    """Whether a table has columns for all four edges of a rectangle."""
    return table.roles.keys() >= {"min_x", "min_y", "max_x", "max_y"}


def centre(reader: Reader, table: Table, row: int, extent: Pair) -> Pair:
    """Returns the centre of a row's item. `extent` is the size as placed, which turns a corner into a centre."""
    if has_edges(table) and "centre_x" not in table.roles:
        box = rectangle(reader, table, row)
        return (box.min_x + box.max_x) / 2, (box.min_y + box.max_y) / 2
    by_corner = _is_by_corner(reader, table) if any(extent) and table.roles.keys() & {"x", "y"} else False
    place = []
    for axis, side in zip("xy", extent, strict=True):
        role = next(role for role in PLACES[axis] if role in table.roles)
        value = reader.length(table, row, table.required(role), signed=True)
        if role.startswith("min") or (role == axis and by_corner):
            shift = 1
        elif role.startswith("max"):
            shift = -1
        else:
            shift = 0
        if shift < 0 and axis == "y":
            reader.warn(table, "the top edge was read as the north edge, measured from the south wall")
        place.append(round(value + shift * side / 2, 9) if shift else value)
    return place[0], place[1]


def _is_by_corner(reader: Reader, table: Table) -> bool:
    if reader.options.anchor:
        return reader.options.anchor == "corner"
    by_corner = topic(table.hints, "corner") is not None
    assumed, other = ("south-west corners", "centre") if by_corner else ("centres", "corner")
    reader.warn(table, f"x and y were read as {assumed}; if that is wrong, give --anchor {other}")
    return by_corner


def rectangle(reader: Reader, table: Table, row: int, prefix: str = "") -> Rectangle:
    """Returns a row's rectangle, from its edges or from its place and size. A `prefix` picks a zone's columns."""
    if not prefix and not has_edges(table):
        length, depth = size(reader, table, row)
        x, y = centre(reader, table, row, (length, depth))
        west, south, east, north = (
            round(edge, 9) for edge in (x - length / 2, y - depth / 2, x + length / 2, y + depth / 2)
        )
        return Rectangle(min_x=west, min_y=south, max_x=east, max_y=north)
    columns = {edge: table.required(prefix + edge) for edge in ("min_x", "min_y", "max_x", "max_y")}
    edges = {edge: reader.length(table, row, column, signed=True) for edge, column in columns.items()}
    for axis in "xy":
        if edges[f"max_{axis}"] < edges[f"min_{axis}"]:
            raise table.sheet.fault(row, columns[f"max_{axis}"], f"is below the least {axis}; swap or correct them")
    return Rectangle(**edges)


def keep_out_area(reader: Reader, table: Table, row: int) -> Rectangle:
    """Returns the floor that a row keeps out, given as a rectangle or as a centre line and a width."""
    sheet = table.sheet
    if not has_edges(table):
        box = rectangle(reader, table, row)
        is_guess = table.roles.keys() >= {"x", "y"} and not reader.options.anchor and not topic(table.hints, "corner")
        for axis, low, high in (("x", box.min_x, box.max_x), ("y", box.min_y, box.max_y)):
            if is_guess and low < -_MAX_OVERHANG and low + high >= 0:
                message = f"as a centre, it puts {-low:g} m of this keep-out outside the hall"
                raise sheet.fault(row, table.roles[axis], f"{message}; give --anchor corner or --anchor centre")
        return box
    (west, east), (south, north) = (
        sorted(reader.length(table, row, table.required(f"{end}_{axis}"), signed=True) for end in ("min", "max"))
        for axis in "xy"
    )
    column = table.given(row, "width", "depth")
    width = 0.0 if column is None else reader.length(table, row, column)
    if west < east and south < north:
        if column is not None and not any(
            math.isclose(width, side, abs_tol=0.01) for side in (east - west, north - south)
        ):
            cure = "give a centre line that is parallel to a wall, or two corners and no width"
            raise sheet.fault(row, column, f"is neither side of the rectangle between the two points; {cure}")
        return rectangle(reader, table, row)
    # A problem may hold a thin wall, and its template must read back.
    if not width and table.headings[table.roles["min_x"]].text.lower().startswith("min x"):
        cure = "if it is more than a line, move its Min and Max apart, or add a Width"
        reader.notes.append(f"{sheet.where(row, table.origin[1])}: this keep-out has no area; {cure}")
        return rectangle(reader, table, row)
    if not width or (west, south) == (east, north):
        cure = "give two opposite corners, or the ends of a centre line and a Width"
        raise sheet.fault(
            row, table.roles["max_x" if west == east else "max_y"], f"leaves this keep-out no area; {cure}"
        )
    reader.note(table, "two points in line were read as a centre line, with half of the width on each side")
    dx, dy = (width / 2, 0.0) if west == east else (0.0, width / 2)
    west, south, east, north = (round(edge, 9) for edge in (west - dx, south - dy, east + dx, north + dy))
    return Rectangle(min_x=west, min_y=south, max_x=east, max_y=north)


def angle(reader: Reader, table: Table, row: int, column: int | None) -> float | None:
    """Returns a cell's angle as 0, 90, 180 or 270 degrees anticlockwise, or None where it holds no angle."""
    text = "" if column is None else table.sheet.text(row, column).removesuffix("°")
    if column is None or not is_number(text) or truth(table.sheet.at(row, column)) is not None:
        return None
    degrees = reader.number(table.sheet, row, column, text, signed=True)
    if degrees % 90:
        raise table.sheet.fault(row, column, f"{degrees:g} degrees is not parallel to the walls; give 0 or 90")
    return degrees % 360


def is_turned(reader: Reader, table: Table, row: int, column: int | None) -> bool:
    """Whether a row's item is turned by a quarter, which the cell says as yes or no, or as an angle in degrees."""
    degrees = angle(reader, table, row, column)
    return reader.flag(table, row, column) if degrees is None else degrees % 180 == 90
