"""A repair restated as a layout problem, so that the search can propose one."""

from collections.abc import Collection
from dataclasses import replace

from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import Department, Dock, Flow, Handling, Problem, Rectangle


def repair_as_flows(problem: Problem, layout: Layout, locked: Collection[str]) -> Problem:
    """Each department has one flow, to a dock where the layout has it, so handling cost is displacement."""
    given, departments, docks, flows = {placement.id: placement for placement in layout}, [], [], []
    # Longer than any id, so that no dock takes a department's.
    prefix = max(problem.ids, key=len) + "@"
    for department in problem.departments:
        given_place = None if department.fixed else given.get(department.id)
        departments.append(_held(department, given_place) if given_place and department.id in locked else department)
        if given_place:
            docks.append(Dock(prefix + department.id, given_place.x, given_place.y))
            flows.append(Flow(department.id, prefix + department.id, department.move_cost))
    changes = replace(problem, departments=tuple(departments), docks=tuple(docks), flows=tuple(flows))
    return replace(changes, handling=Handling(), relationships=(), current_layout=layout)


def _held(department: Department, place: Placement) -> Department:
    """A zone that fits it exactly. Fixing it instead would take it out of its row."""
    length, depth = department.size(place.rotated)
    zone = Rectangle(place.x - length / 2, place.y - depth / 2, place.x + length / 2, place.y + depth / 2)
    return replace(department, zone=zone)
