"""Limits and moving plans in words and tables."""

from collections.abc import Iterator, Sequence

from hallplan.v1.moving_plan_pb2 import (
    STEP_KIND_INSTALL,
    STEP_KIND_MOVE,
    STEP_KIND_PARK,
    STEP_KIND_REMOVE,
    MovingPlan,
    MovingStep,
)
from hallplan.v1.objectives_pb2 import Objectives
from hallplan.v1.optimization_pb2 import ObjectiveLimit
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan.v1.warnings_pb2 import WARNING_CODE_NO_MOVING_PLAN
from hallplan_client.cli import wording
from hallplan_client.cli.terminal import number, table
from hallplan_documents.errors import counted
from hallplan_documents.objectives import measure_of

_ACTIONS = {STEP_KIND_MOVE: "move", STEP_KIND_PARK: "park", STEP_KIND_INSTALL: "install", STEP_KIND_REMOVE: "remove"}


def nearest(values: Objectives, limits: Sequence[ObjectiveLimit]) -> Iterator[str]:
    """Yield a table that sets each limit beside the value of the valid layout that came nearest to the limits."""
    rows = []
    for limit in limits:
        measure = measure_of(limit.objective)
        allowed = f"at {'least' if measure.sign > 0 else 'most'} {number(limit.value, decimals=measure.decimals)}"
        verdict = "" if measure.keeps(values, limit.value) else "not met"
        rows.append((measure.heading, allowed, wording.figure(measure, values), verdict))
    yield "The valid layout that came nearest to the limits:"
    yield from table(("Objective", "Limit", "Nearest", ""), rows, "<>><")


def moving_plan(response: ValidateLayoutResponse) -> Iterator[str]:
    """Yield the steps of the moving plan with its cost and payback, or a line on why there are none."""
    if not response.HasField("moving_plan"):
        causes = [item.message for item in response.warnings if item.code == WARNING_CODE_NO_MOVING_PLAN]
        yield from causes or ["There is no moving plan."]
    else:
        yield from steps(response.moving_plan, "Moving plan:")


def steps(plan: MovingPlan, heading: str) -> Iterator[str]:
    """Yield a plan's steps under the heading, with their cost and payback, and then its changes to the aisles."""
    if not plan.steps:
        yield "No department moves." if plan.aisle_changes else "Nothing moves."
    else:
        rows = [(str(place), *_step(step)) for place, step in enumerate(plan.steps, 1)]
        header = ("Step", "Action", "Department", "From", "To", "Metres", "Cost")
        yield heading
        yield from wording.shortened(table(header, rows, "><<<<>>"))
        if any(step.kind == STEP_KIND_MOVE for step in plan.steps):
            yield _payback(plan)
    yield from wording.aisle_changes(plan.aisle_changes)


def _step(step: MovingStep) -> tuple[str, ...]:
    nowhere = "" if step.kind in (STEP_KIND_INSTALL, STEP_KIND_REMOVE) else "outside the hall"
    before = wording.place(step.before) if step.HasField("before") else nowhere
    after = wording.place(step.after) if step.HasField("after") else nowhere
    figures = (number(step.distance), number(step.cost)) if step.kind == STEP_KIND_MOVE else ("", "")
    return _ACTIONS[step.kind], step.id, before, after, *figures


def _payback(plan: MovingPlan) -> str:
    moves = sum(step.kind == STEP_KIND_MOVE for step in plan.steps)
    cost = f"{counted(moves, 'move')} at a cost of {number(sum(step.cost for step in plan.steps))}."
    if not plan.HasField("saving"):
        return f"{cost} The current layout leaves a department out, so no saving can be given."
    if not plan.HasField("payback_periods"):
        return f"{cost} The handling cost changes by {number(-plan.saving, '+')} per period, so there is no payback."
    return f"{cost} Saving {number(plan.saving)} per period; payback in {number(plan.payback_periods)} periods."
