"""A repair restated as a layout problem, so that the search can propose one."""

from collections.abc import Collection
from dataclasses import replace

from hallplan_hybrid.model.answers import RepairGoal
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Dock, Flow, Handling, Problem

#: What a search minimises for each goal, once the repair is restated as a relocation.
OBJECTIVE_OF = {RepairGoal.FEWEST_MOVES: Objective.MOVES, RepairGoal.LEAST_DISPLACEMENT: Objective.RELOCATION_COST}


def repair_as_relocation(problem: Problem, layout: Layout, locked: Collection[str]) -> Problem:
    """The layout is the current one, so relocation cost is displacement. The free encoding searches this well."""
    given = {placement.id: placement for placement in layout if placement.id in locked}
    departments = tuple(replace(one, fixed_move_cost=0) for one in problem.departments)
    return replace(problem, departments=departments, current_layout=layout, pins=Layout.of(given.values()))


def repair_as_flows(problem: Problem, layout: Layout, locked: Collection[str]) -> Problem:
    """Each department has one flow, to a dock where the layout has it, so handling cost is displacement. The row
    encoding searches this well."""
    held = repair_as_relocation(problem, layout, locked)
    given = {placement.id: placement for placement in layout}
    placed = [one for one in held.departments if one.id in given and not one.fixed]
    # Longer than any id, so that no dock takes a department's.
    prefix = max(problem.ids, key=len) + "@"
    return replace(
        held,
        departments=tuple(replace(one, pick_up=None, drop_off=None) for one in held.departments),
        docks=tuple(Dock(prefix + one.id, given[one.id].x, given[one.id].y) for one in placed),
        flows=tuple(Flow(one.id, prefix + one.id, one.move_cost) for one in placed),
        handling=Handling(),
        relationships=(),
        scenarios=(),
    )
