"""A problem as the template workbook, and a layout or a moving plan as a table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from google.protobuf.message import Message

from hallplan.v1.layout_pb2 import AisleChange, DesignedAisle, Layout, Placement
from hallplan.v1.moving_plan_pb2 import MovingPlan, MovingStep, StepKind
from hallplan.v1.problem_pb2 import Aisle, Department, Flow, Metric, Position, Problem, Rectangle, Wall
from hallplan.v1.reading_pb2 import ReadReport
from hallplan_documents.errors import InputError
from hallplan_documents.facing import has_front
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.sheets.grid import Cell
from hallplan_documents.sheets.output import Page, xlsx_bytes
from hallplan_documents.tables.vocabulary.cell_lists import joined
from hallplan_documents.tables.vocabulary.headings import SPACE_SIDES
from hallplan_documents.tables.vocabulary.settings import SETTINGS, setting_field

_EDGES = ("min x (m)", "min y (m)", "max x (m)", "max y (m)")
_PLACEMENT = ("Centre x (m)", "Centre y (m)", "Rotated")
_DEPARTMENT = (
    *("Id", "Name", "Length (m)", "Depth (m)", "Rotatable", "Move cost", "Fixed x (m)", "Fixed y (m)", "Fixed rotated"),
    *(f"Zone {edge}" for edge in _EDGES),
    *("Area (m2)", "Max aspect ratio", "Min side (m)", "Clearance (m)", "Reversible", "Fixed reversed"),
    *("Pick-up x (m)", "Pick-up y (m)", "Drop-off x (m)", "Drop-off y (m)", "Fixed move cost"),
    *(f"Space {side} (m)" for side in SPACE_SIDES),
    *("Allowed zones", "Along wall"),
)
_DEPARTMENT_TEXTS = tuple(map(_DEPARTMENT.index, ("Id", "Name", "Allowed zones")))
_AISLE = ("Start x (m)", "Start y (m)", "End x (m)", "End y (m)", "Width (m)", "One way")
_CURRENT = ("Id", *_PLACEMENT, "Reversed", "Placed length (m)", "Placed depth (m)")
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


def layout_pages(problem: Problem, layout: Layout) -> list[Page]:
    """Returns a table with a row for each department, and one of the layout's own aisles if it has any."""
    placements = _placements_page(problem, layout)
    return [placements, _own_aisles_page("Aisles", layout)] if layout.aisles else [placements]


def _own_aisles_page(name: str, layout: Layout) -> Page:
    return Page(name, ("Designed aisle", *_AISLE), list(map(_aisle, layout.aisles)), (0,))


def _aisle(item: Aisle | DesignedAisle) -> list[Cell]:
    return [item.id, item.start.x, item.start.y, item.end.x, item.end.y, item.width, _yes(item.one_way)]


def _placements_page(problem: Problem, layout: Layout) -> Page:
    """The sides are those chosen for an area, and otherwise the department's own. Reversed is there if it matters."""
    departments = {department.id: department for department in problem.departments}
    placed = {placement.id for placement in layout.placements}
    rows: list[list[Cell]] = []
    for place in layout.placements:
        item = departments.get(place.id, Department())
        sides = (place.length, place.depth) if item.area else (item.length, item.depth)
        rows.append([place.id, item.name, *_placement(place), sides[0] or "", sides[1] or "", _yes(place.reversed)])
    for item in problem.departments:
        if item.id not in placed:
            fixed = [*_placement(item.fixed), _yes(item.fixed.reversed)] if item.HasField("fixed") else [""] * 4
            rows.append([item.id, item.name, *fixed[:3], item.length or "", item.depth or "", fixed[3]])
    header = ("Id", "Name", *_PLACEMENT, "Length (m)", "Depth (m)", "Reversed")
    has_fronts = any(item.reversible or has_front(item) for item in problem.departments)
    if has_fronts or any(row[-1] == _yes(True) for row in rows):
        return Page("Layout", header, rows, (0, 1))
    return Page("Layout", header[:-1], [row[:-1] for row in rows], (0, 1))


def moving_plan_pages(problem: Problem, plan: MovingPlan, suffix: str = "") -> list[Page]:
    """Returns a table of a plan's steps, one of its cost and payback, and one of the aisles that change if any do.

    A place is blank for a department that is new, removed, or parked outside the hall. `suffix` ends each name.
    """
    names = {item.id: item.name for item in problem.departments}

    def place(step: MovingStep, end: Literal["before", "after"]) -> list[Cell]:
        at: Placement = getattr(step, end)
        cells: list[Cell] = [*_placement(at), _yes(at.reversed), at.length or "", at.depth or ""]
        return cells if step.HasField(end) else [""] * len(cells)

    parts = ("x (m)", "y (m)", "rotated", "reversed", "length (m)", "depth (m)")
    header = ("Step", "Action", "Id", "Name", *(f"{end} {part}" for end in ("From", "To") for part in parts))
    steps: list[list[Cell]] = []
    for number, step in enumerate(plan.steps, 1):
        what: list[Cell] = [float(number), step_action(step), step.id, names.get(step.id, "")]
        steps.append([*what, *place(step, "before"), *place(step, "after"), step.distance, step.cost])
    figures: list[list[Cell]] = [
        ["Relocation cost", float(sum(step.cost for step in plan.steps))],
        ["Saving per period", _given(plan, "saving")],
        ["Payback (periods)", _given(plan, "payback_periods")],
    ]
    pages = [
        Page(f"Moving plan{suffix}", (*header, "Distance (m)", "Cost"), steps, (2, 3)),
        Page(f"Payback{suffix}", ("Figure", "Value"), figures, ()),
    ]
    if plan.aisle_changes:
        header = ("Aisle", *(f"{when} {part[0].lower()}{part[1:]}" for when in ("Old", "New") for part in _AISLE))
        pages.append(Page(f"Aisle changes{suffix}", header, list(map(_aisle_change, plan.aisle_changes)), (0,)))
    return pages


def _aisle_change(change: AisleChange) -> list[Cell]:
    blank: list[Cell] = [""] * len(_AISLE)
    before = _aisle(change.before)[1:] if change.HasField("before") else blank
    after = _aisle(change.after)[1:] if change.HasField("after") else blank
    return [change.id, *before, *after]


def step_action(step: MovingStep) -> str:
    """Returns the kind of a step as one word, such as 'move' or 'park'."""
    return StepKind.Name(step.kind).removeprefix("STEP_KIND_").lower()


def _pages(problem: Problem) -> list[Page]:
    settings = [[item.title, _setting(problem, key), item.meaning] for key, item in SETTINGS.items() if item.meaning]
    flows = [_flow(flow, "") for flow in problem.flows]
    flows += [_flow(flow, scenario.id) for scenario in problem.scenarios for flow in scenario.flows]
    scenarios = [[item.id, _given(item, "weight"), joined(item.absent)] for item in problem.scenarios]
    relationships = [[item.a, item.b, item.rating, _given(item, "value")] for item in problem.relationships]
    clearances = [[pair.a, pair.b, _given(pair, "x"), _given(pair, "y")] for pair in problem.clearance.pairs]
    keep_outs: list[list[Cell]] = [[item.id, *_edges(item.area)] for item in problem.keep_outs]
    docks: list[list[Cell]] = [[dock.id, dock.x, dock.y] for dock in problem.docks]
    current: list[list[Cell]] = [
        [item.id, *_placement(item), _yes(item.reversed), item.length or "", item.depth or ""]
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
        Page("Aisles", ("Aisle", *_AISLE), list(map(_aisle, problem.aisles)), (0,)),
        Page("Named zones", ("Named zone", *edges), zones, (0,)),
        Page("Proximities", ("Departments", "Near", "Max distance (m)"), proximities, (0, 1)),
        Page("Outline", ("Outline x (m)", "Outline y (m)"), outline, ()),
        Page("Rating scale", ("Rating", "Value"), sorted(problem.closeness.scale.items()), (0,)),
        Page("Current layout", _CURRENT, current, (0,)),
        _own_aisles_page("Current aisles", problem.current_layout),
    ]


def _flow(flow: Flow, scenario: str) -> list[Cell]:
    metric = _word(Metric.Name(flow.metric)) if flow.metric else ""
    return [flow.source, flow.target, flow.quantity, _given(flow, "unit_cost"), metric, scenario]


def _department(item: Department) -> list[Cell]:
    fixed = _placement(item.fixed) if item.HasField("fixed") else [""] * 3
    zone = _edges(item.zone) if item.HasField("zone") else [""] * 4
    row: list[Cell] = [item.id, item.name, item.length or "", item.depth or "", _yes(item.rotatable)]
    row += [_given(item, "move_cost"), *fixed, *zone]
    row += [item.area or "", _given(item, "max_aspect_ratio"), _given(item, "min_side"), item.clearance or ""]
    row += [_yes(item.reversible), _yes(item.fixed.reversed) if item.HasField("fixed") else ""]
    row += [item.pick_up.x, item.pick_up.y] if item.HasField("pick_up") else ["", ""]
    row += [item.drop_off.x, item.drop_off.y] if item.HasField("drop_off") else ["", ""]
    row.append(item.fixed_move_cost or "")
    row += [getattr(item.space, side) if item.HasField("space") else "" for side in SPACE_SIDES]
    return [*row, joined(item.zone_ids), joined(_word(Wall.Name(wall)) for wall in item.walls)]


def _placement(place: Placement | Position) -> list[Cell]:
    return [place.x, place.y, _yes(place.rotated)]


def _edges(area: Rectangle) -> list[Cell]:
    return [area.min_x, area.min_y, area.max_x, area.max_y]


def _yes(answer: bool) -> str:
    return "yes" if answer else "no"


def _word(enum_name: str) -> str:
    return enum_name.partition("_")[2].lower()


def _given(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else ""


def _setting(problem: Problem, key: str) -> Any:
    message, name = setting_field(problem, key)
    field = message.DESCRIPTOR.fields_by_name[name]
    value = getattr(message, name)
    if field.has_presence:
        return _given(message, name)
    if field.enum_type and value:
        return _word(field.enum_type.values_by_number[value].name)
    return _yes(value) if value is True else value or ""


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
