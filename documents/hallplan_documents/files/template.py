"""A problem as the template workbook."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from hallplan.v1.problem_pb2 import Department, Flow, Metric, Problem, Rectangle, Wall
from hallplan.v1.reading_pb2 import ReadReport
from hallplan_documents.errors import InputError
from hallplan_documents.files.cells import (
    AISLE_HEADERS,
    PLACEMENT_HEADERS,
    aisle_cells,
    given_or_blank,
    own_aisles_page,
    placement_cells,
    yes_or_no,
)
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.sheets.grid import Cell
from hallplan_documents.sheets.output import Page, xlsx_bytes
from hallplan_documents.tables.vocabulary.cell_lists import joined
from hallplan_documents.tables.vocabulary.headings import SPACE_SIDES
from hallplan_documents.tables.vocabulary.settings import SETTINGS, setting_field

_EDGES = ("min x (m)", "min y (m)", "max x (m)", "max y (m)")
_DEPARTMENT = (
    *("Id", "Name", "Length (m)", "Depth (m)", "Rotatable", "Move cost", "Fixed x (m)", "Fixed y (m)", "Fixed rotated"),
    *(f"Zone {edge}" for edge in _EDGES),
    *("Area (m2)", "Max aspect ratio", "Min side (m)", "Clearance (m)", "Reversible", "Fixed reversed"),
    *("Pick-up x (m)", "Pick-up y (m)", "Drop-off x (m)", "Drop-off y (m)", "Fixed move cost"),
    *(f"Space {side} (m)" for side in SPACE_SIDES),
    *("Allowed zones", "Along wall"),
)
_DEPARTMENT_TEXTS = tuple(map(_DEPARTMENT.index, ("Id", "Name", "Allowed zones")))
_CURRENT = ("Id", *PLACEMENT_HEADERS, "Reversed", "Placed length (m)", "Placed depth (m)")
_PAIR = ("Department A", "Department B")


def problem_workbook(problem: Problem, path: Path) -> bytes:
    """Returns the problem as an xlsx file.

    Reads its own result back, and refuses what a sheet cannot hold, such as an id that ends in a space.
    """
    from hallplan_documents.sheets.workbook import workbook_sheets
    from hallplan_documents.tables.reading.assembly import add_tables

    data = xlsx_bytes(_pages(problem))
    copy = Problem()
    refusal = f"{path}: was not written, since the workbook would not read back as the same problem"
    try:
        add_tables(copy, workbook_sheets(data, path, (), []), ReadOptions(), [], ReadReport())
    except InputError as error:
        raise InputError(f"{refusal}; correct what follows, or write .json", *error.faults) from None
    if changed := sorted(set(_leaves(problem)) ^ set(_leaves(copy)), key=lambda leaf: leaf[0]):
        raise InputError(f"{refusal}; change {changed[0][0]}, or write .json")
    return data


def _pages(problem: Problem) -> list[Page]:
    settings = [[item.title, _setting(problem, key), item.meaning] for key, item in SETTINGS.items() if item.meaning]
    flows = [_flow(flow, "") for flow in problem.flows]
    flows += [_flow(flow, scenario.id) for scenario in problem.scenarios for flow in scenario.flows]
    scenarios = [[item.id, given_or_blank(item, "weight"), joined(item.absent)] for item in problem.scenarios]
    relationships = [[item.a, item.b, item.rating, given_or_blank(item, "value")] for item in problem.relationships]
    clearances = [
        [pair.a, pair.b, given_or_blank(pair, "x"), given_or_blank(pair, "y")] for pair in problem.clearance.pairs
    ]
    keep_outs: list[list[Cell]] = [[item.id, *_edges(item.area)] for item in problem.keep_outs]
    docks: list[list[Cell]] = [[dock.id, dock.x, dock.y] for dock in problem.docks]
    current: list[list[Cell]] = [
        [item.id, *placement_cells(item), yes_or_no(item.reversed), item.length or "", item.depth or ""]
        for item in problem.current_layout.placements
    ]
    outline: list[list[Cell]] = [[corner.x, corner.y] for corner in problem.hall.outline]
    zones: list[list[Cell]] = [[zone.id, *_edges(zone.area)] for zone in problem.zones]
    proximities: list[list[Cell]] = [
        [joined(item.departments), joined(item.targets), item.max_distance] for item in problem.proximities
    ]
    edges = [edge.capitalize() for edge in _EDGES]
    return [
        Page("Settings", ("Setting", "Value", "Meaning"), settings, ()),
        Page("Departments", _DEPARTMENT, [_department(item) for item in problem.departments], _DEPARTMENT_TEXTS),
        Page("Flows", ("From", "To", "Quantity", "Unit cost", "Metric", "Scenario"), flows, (0, 1, 5)),
        Page("Scenarios", ("Scenario", "Weight", "Absent"), scenarios, (0, 2)),
        Page("Relationships", (*_PAIR, "Rating", "Value"), relationships, (0, 1, 2)),
        Page("Clearances", (*_PAIR, "Clearance x (m)", "Clearance y (m)"), clearances, (0, 1)),
        Page("Docks", ("Dock", "X (m)", "Y (m)"), docks, (0,)),
        Page("Keep-outs", ("Keep-out", *edges), keep_outs, (0,)),
        Page("Aisles", ("Aisle", *AISLE_HEADERS), list(map(aisle_cells, problem.aisles)), (0,)),
        Page("Named zones", ("Named zone", *edges), zones, (0,)),
        Page("Proximities", ("Departments", "Near", "Max distance (m)"), proximities, (0, 1)),
        Page("Outline", ("Outline x (m)", "Outline y (m)"), outline, ()),
        Page("Rating scale", ("Rating", "Value"), sorted(problem.closeness.scale.items()), (0,)),
        Page("Current layout", _CURRENT, current, (0,)),
        own_aisles_page("Current aisles", problem.current_layout),
    ]


def _flow(flow: Flow, scenario: str) -> list[Cell]:
    metric = _word(Metric.Name(flow.metric)) if flow.metric else ""
    return [flow.source, flow.target, flow.quantity, given_or_blank(flow, "unit_cost"), metric, scenario]


def _department(item: Department) -> list[Cell]:
    fixed = placement_cells(item.fixed) if item.HasField("fixed") else [""] * 3
    zone = _edges(item.zone) if item.HasField("zone") else [""] * 4
    row: list[Cell] = [item.id, item.name, item.length or "", item.depth or "", yes_or_no(item.rotatable)]
    row += [given_or_blank(item, "move_cost"), *fixed, *zone]
    row += [
        item.area or "",
        given_or_blank(item, "max_aspect_ratio"),
        given_or_blank(item, "min_side"),
        item.clearance or "",
    ]
    row += [yes_or_no(item.reversible), yes_or_no(item.fixed.reversed) if item.HasField("fixed") else ""]
    row += [item.pick_up.x, item.pick_up.y] if item.HasField("pick_up") else ["", ""]
    row += [item.drop_off.x, item.drop_off.y] if item.HasField("drop_off") else ["", ""]
    row.append(item.fixed_move_cost or "")
    row += [getattr(item.space, side) if item.HasField("space") else "" for side in SPACE_SIDES]
    return [*row, joined(item.zone_ids), joined(_word(Wall.Name(wall)) for wall in item.walls)]


def _edges(area: Rectangle) -> list[Cell]:
    return [area.min_x, area.min_y, area.max_x, area.max_y]


def _word(enum_name: str) -> str:
    return enum_name.partition("_")[2].lower()


def _setting(problem: Problem, key: str) -> Any:
    message, name = setting_field(problem, key)
    field = message.DESCRIPTOR.fields_by_name[name]
    value = getattr(message, name)
    if field.has_presence:
        return given_or_blank(message, name)
    if field.enum_type and value:
        return _word(field.enum_type.values_by_number[value].name)
    return yes_or_no(value) if value is True else value or ""


def _leaves(message: Message, at: str = "") -> Iterator[tuple[str, object]]:
    """Every value that is set, by its path. An empty message says nothing, so it has none."""
    for field, value in message.ListFields():
        here = f"{at}{field.json_name}"
        if field.message_type is None and field.is_repeated:
            yield here, tuple(value)
        elif field.message_type is None:
            yield here, value
        elif field.message_type.GetOptions().map_entry:
            yield from ((f"{here}.{key}", item) for key, item in value.items())
        elif field.is_repeated:
            for place, item in enumerate(value):
                yield from _leaves(item, f"{here}[{place}].")
        else:
            yield from _leaves(value, f"{here}.")
