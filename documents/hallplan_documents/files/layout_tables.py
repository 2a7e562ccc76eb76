"""A layout or a moving plan as a table."""

from typing import Literal

from hallplan.v1.layout_pb2 import AisleChange, Layout, Placement
from hallplan.v1.moving_plan_pb2 import MovingPlan, MovingStep, StepKind
from hallplan.v1.problem_pb2 import Department, Problem
from hallplan_documents.facing import has_front
from hallplan_documents.files.cells import (
    AISLE_HEADERS,
    PLACEMENT_HEADERS,
    aisle_cells,
    given_or_blank,
    own_aisles_page,
    placement_cells,
    yes_or_no,
)
from hallplan_documents.sheets.grid import Cell
from hallplan_documents.sheets.output import Page, csv_bytes, xlsx_bytes


def layout_table_bytes(suffix: str, problem: Problem, layout: Layout) -> bytes:
    """Returns the layout as a .csv or an .xlsx file."""
    pages = layout_pages(problem, layout)
    return csv_bytes(pages) if suffix == ".csv" else xlsx_bytes(pages)


def layout_pages(problem: Problem, layout: Layout) -> list[Page]:
    """Returns a table with a row for each department, and one of the layout's own aisles if it has any."""
    placements = _placements_page(problem, layout)
    return [placements, own_aisles_page("Aisles", layout)] if layout.aisles else [placements]


def _placements_page(problem: Problem, layout: Layout) -> Page:
    """The sides are those chosen for an area, and otherwise the department's own. Reversed is there if it matters."""
    departments = {department.id: department for department in problem.departments}
    placed = {placement.id for placement in layout.placements}
    rows: list[list[Cell]] = []
    for place in layout.placements:
        item = departments.get(place.id, Department())
        sides = (place.length, place.depth) if item.area else (item.length, item.depth)
        rows.append(
            [place.id, item.name, *placement_cells(place), sides[0] or "", sides[1] or "", yes_or_no(place.reversed)]
        )
    for item in problem.departments:
        if item.id not in placed:
            fixed = (
                [*placement_cells(item.fixed), yes_or_no(item.fixed.reversed)] if item.HasField("fixed") else [""] * 4
            )
            rows.append([item.id, item.name, *fixed[:3], item.length or "", item.depth or "", fixed[3]])
    header = ("Id", "Name", *PLACEMENT_HEADERS, "Length (m)", "Depth (m)", "Reversed")
    has_fronts = any(item.reversible or has_front(item) for item in problem.departments)
    if has_fronts or any(row[-1] == yes_or_no(True) for row in rows):
        return Page("Layout", header, rows, (0, 1))
    return Page("Layout", header[:-1], [row[:-1] for row in rows], (0, 1))


def moving_plan_pages(problem: Problem, plan: MovingPlan, suffix: str = "") -> list[Page]:
    """Returns a table of a plan's steps, one of its cost and payback, and one of the aisles that change if any do.

    A place is blank for a department that is new, removed, or parked outside the hall. `suffix` ends each name.
    """
    names = {item.id: item.name for item in problem.departments}

    def place(step: MovingStep, end: Literal["before", "after"]) -> list[Cell]:
        at: Placement = getattr(step, end)
        cells: list[Cell] = [*placement_cells(at), yes_or_no(at.reversed), at.length or "", at.depth or ""]
        return cells if step.HasField(end) else [""] * len(cells)

    parts = ("x (m)", "y (m)", "rotated", "reversed", "length (m)", "depth (m)")
    header = ("Step", "Action", "Id", "Name", *(f"{end} {part}" for end in ("From", "To") for part in parts))
    steps: list[list[Cell]] = []
    for number, step in enumerate(plan.steps, 1):
        what: list[Cell] = [float(number), _step_action(step), step.id, names.get(step.id, "")]
        steps.append([*what, *place(step, "before"), *place(step, "after"), step.distance, step.cost])
    figures: list[list[Cell]] = [
        ["Relocation cost", float(sum(step.cost for step in plan.steps))],
        ["Saving per period", given_or_blank(plan, "saving")],
        ["Payback (periods)", given_or_blank(plan, "payback_periods")],
    ]
    pages = [
        Page(f"Moving plan{suffix}", (*header, "Distance (m)", "Cost"), steps, (2, 3)),
        Page(f"Payback{suffix}", ("Figure", "Value"), figures, ()),
    ]
    if plan.aisle_changes:
        header = (
            "Aisle",
            *(f"{when} {part[0].lower()}{part[1:]}" for when in ("Old", "New") for part in AISLE_HEADERS),
        )
        pages.append(Page(f"Aisle changes{suffix}", header, list(map(_aisle_change, plan.aisle_changes)), (0,)))
    return pages


def _aisle_change(change: AisleChange) -> list[Cell]:
    blank: list[Cell] = [""] * len(AISLE_HEADERS)
    before = aisle_cells(change.before)[1:] if change.HasField("before") else blank
    after = aisle_cells(change.after)[1:] if change.HasField("after") else blank
    return [change.id, *before, *after]


def _step_action(step: MovingStep) -> str:
    """Returns the kind of a step as one word, such as 'move' or 'park'."""
    return StepKind.Name(step.kind).removeprefix("STEP_KIND_").lower()
