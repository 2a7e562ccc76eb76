"""A problem as the template workbook, and a layout as a table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from hallplan.v1.layout_pb2 import Layout, Placement
from hallplan.v1.problem_pb2 import Department, Position, Problem, Rectangle
from hallplan_client.files.errors import InputError
from hallplan_client.files.options import ReadOptions
from hallplan_client.files.sheets.grid import Cell
from hallplan_client.files.sheets.output import Page, xlsx_bytes
from hallplan_client.files.tables.vocabulary.settings import SETTINGS, setting_field

_EDGES = ("min x (m)", "min y (m)", "max x (m)", "max y (m)")
_PLACEMENT = ("Centre x (m)", "Centre y (m)", "Rotated")
_DEPARTMENT = (
    *("Id", "Name", "Length (m)", "Depth (m)", "Rotatable", "Move cost", "Fixed x (m)", "Fixed y (m)", "Fixed rotated"),
    *(f"Zone {edge}" for edge in _EDGES),
)
_PAIR = ("Department A", "Department B")


def problem_workbook(problem: Problem, path: Path) -> bytes:
    """Reads its own result back, and refuses what a sheet cannot hold, such as an id that ends in a space."""
    from hallplan_client.files.sheets.workbook import workbook_sheets
    from hallplan_client.files.tables.reading.assembly import add_tables

    data, copy = xlsx_bytes(_pages(problem)), Problem()
    refusal = f"{path}: was not written, since the workbook would not read back as the same problem"
    try:
        add_tables(copy, workbook_sheets(data, path, (), []), ReadOptions(), [])
    except InputError as error:
        raise InputError(f"{refusal}; correct what follows, or write .json", *error.faults) from None
    if changed := sorted(set(_leaves(problem)) ^ set(_leaves(copy)), key=lambda leaf: leaf[0]):
        raise InputError(f"{refusal}; change {changed[0][0]}, or write .json")
    return data


def layout_page(problem: Problem, layout: Layout) -> Page:
    departments = {department.id: department for department in problem.departments}
    placed = {placement.id for placement in layout.placements}
    rows: list[list[Cell]] = []
    for placement in layout.placements:
        item = departments.get(placement.id, Department())
        rows.append([placement.id, item.name, *_placement(placement), item.length or "", item.depth or ""])
    for item in problem.departments:
        if item.id not in placed:
            place = _placement(item.fixed) if item.HasField("fixed") else ["", "", ""]
            rows.append([item.id, item.name, *place, item.length, item.depth])
    return Page("Layout", ("Id", "Name", *_PLACEMENT, "Length (m)", "Depth (m)"), rows, (0, 1))


def _pages(problem: Problem) -> list[Page]:
    settings = [[item.title, _setting(problem, key), item.meaning] for key, item in SETTINGS.items() if item.meaning]
    flows: list[list[Cell]] = [[f.source, f.target, f.quantity, _given(f, "unit_cost")] for f in problem.flows]
    relationships = [[item.a, item.b, item.rating, _given(item, "value")] for item in problem.relationships]
    clearances = [[pair.a, pair.b, _given(pair, "x"), _given(pair, "y")] for pair in problem.clearance.pairs]
    keep_outs: list[list[Cell]] = [[item.id, *_edges(item.area)] for item in problem.keep_outs]
    docks: list[list[Cell]] = [[dock.id, dock.x, dock.y] for dock in problem.docks]
    current: list[list[Cell]] = [[item.id, *_placement(item)] for item in problem.current_layout.placements]
    return [
        Page("Settings", ("Setting", "Value", "Meaning"), settings, ()),
        Page("Departments", _DEPARTMENT, [_department(item) for item in problem.departments], (0, 1)),
        Page("Flows", ("From", "To", "Quantity", "Unit cost"), flows, (0, 1)),
        Page("Relationships", (*_PAIR, "Rating", "Value"), relationships, (0, 1, 2)),
        Page("Clearances", (*_PAIR, "Clearance x (m)", "Clearance y (m)"), clearances, (0, 1)),
        Page("Docks", ("Dock", "X (m)", "Y (m)"), docks, (0,)),
        Page("Keep-outs", ("Keep-out", *(edge.capitalize() for edge in _EDGES)), keep_outs, (0,)),
        Page("Rating scale", ("Rating", "Value"), sorted(problem.closeness.scale.items()), (0,)),
        Page("Current layout", ("Id", *_PLACEMENT), current, (0,)),
    ]


def _department(item: Department) -> list[Cell]:
    fixed = _placement(item.fixed) if item.HasField("fixed") else [""] * 3
    zone = _edges(item.zone) if item.HasField("zone") else [""] * 4
    return [item.id, item.name, item.length, item.depth, _yes(item.rotatable), _given(item, "move_cost"), *fixed, *zone]


def _placement(place: Placement | Position) -> list[Cell]:
    return [place.x, place.y, _yes(place.rotated)]


def _edges(area: Rectangle) -> list[Cell]:
    return [area.min_x, area.min_y, area.max_x, area.max_y]


def _yes(answer: bool) -> str:
    return "yes" if answer else "no"


def _given(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else ""


def _setting(problem: Problem, key: str) -> Any:
    message, name = setting_field(problem, key)
    field, value = message.DESCRIPTOR.fields_by_name[name], getattr(message, name)
    if field.has_presence:
        return _given(message, name)
    if field.enum_type and value:
        return field.enum_type.values_by_number[value].name.partition("_")[2].lower()
    return value or ""


def _leaves(message: Message, at: str = "") -> Iterator[tuple[str, object]]:
    """Every value that is set, by its path. An empty message says nothing, so it has none."""
    for field, value in message.ListFields():
        here = f"{at}{field.json_name}"
        if field.message_type is None:
            yield here, value
        elif field.message_type.GetOptions().map_entry:
            yield from ((f"{here}.{key}", item) for key, item in value.items())
        elif field.is_repeated:
            for place, item in enumerate(value):
                yield from _leaves(item, f"{here}[{place}].")
        else:
            yield from _leaves(value, f"{here}.")
