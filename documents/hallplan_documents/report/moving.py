"""What it takes to get from the current layout to those of the front, and what that saves."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from hallplan.v1.layout_pb2 import Placement
from hallplan.v1.moving_plan_pb2 import (
    STEP_KIND_INSTALL,
    STEP_KIND_MOVE,
    STEP_KIND_PARK,
    STEP_KIND_REMOVE,
    MovingPlan,
    MovingStep,
)
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan_documents.drawing.labels import size_text
from hallplan_documents.drawing.markup import MOVED, at, group, short, tag, tooltip
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.drawing.text import number
from hallplan_documents.errors import counted
from hallplan_documents.objectives import RELOCATION
from hallplan_documents.report.axes import Axis, Frame

MAX_STEPS = 200
_REMARKS = {STEP_KIND_PARK: "park", STEP_KIND_INSTALL: "new", STEP_KIND_REMOVE: "leaves"}


class StepRow(NamedTuple):
    """One step of a moving plan, as the texts of its cells in the report."""

    name: str
    remark: str
    before: str
    after: str
    distance: str
    cost: str


def step_rows(scene: Scene, plan: MovingPlan) -> list[StepRow]:
    """Returns the table rows of a plan's first MAX_STEPS steps."""
    return [_row(scene, step) for step in plan.steps[:MAX_STEPS]]


def _row(scene: Scene, step: MovingStep) -> StepRow:
    def place(placement: Placement) -> str:
        facts = [f"({number(placement.x)}, {number(placement.y)})"]
        turns = placement.rotated + 2 * placement.reversed
        if turns:
            facts.append(f"{90 * turns}°")
        if scene.departments[step.id].area:
            facts.append(size_text(placement.length, placement.depth))
        return " ".join(facts)

    nowhere = "–" if step.kind in (STEP_KIND_INSTALL, STEP_KIND_REMOVE) else "outside the hall"
    before = place(step.before) if step.HasField("before") else nowhere
    after = place(step.after) if step.HasField("after") else nowhere
    figures = (number(step.distance), number(step.cost)) if step.kind == STEP_KIND_MOVE else ("–", "–")
    return StepRow(scene.name(step.id), _REMARKS.get(step.kind, ""), before, after, *figures)


def is_about_moves(scene: Scene, result: OptimizeResponse) -> bool:
    """Whether moves are marked from the start. Where most departments move, the marks would hide the layout."""
    most = max(item.objectives.moves for item in result.front)
    return not RELOCATION.isdisjoint(result.objectives) or 2 * most <= len(scene.departments)


def saving_chart(result: OptimizeResponse, plans: Mapping[str, MovingPlan], period: str) -> str:
    """Plots each layout's saving against its moves. It is empty unless there are two savings to compare."""
    points = {
        place: (item.objectives.moves, plans[item.id].saving)
        for place, item in enumerate(result.front)
        if item.id in plans and plans[item.id].HasField("saving")
    }
    if len(set(points.values())) < 2:
        return ""
    moves, savings = zip(*sorted(points.values()), strict=True)
    across = Axis.around("Moves", [max(1, *moves)], from_zero=True, whole=True)
    frame = Frame(across, Axis.around(f"Saving in handling cost per {period}", [0, *savings]), (560, 330))
    (x, y), *later = map(frame.point, moves, accumulate(savings, max))
    stairs = f"M{short(x)} {short(y)}" + "".join(f"H{short(right)}V{short(up)}" for right, up in later)
    radius = 5.5 if len(points) <= 200 else 3.5
    dots = []
    for place, (count, saving) in points.items():
        hint = tooltip(f"Layout {result.front[place].id}: {counted(int(count), 'move')}, saving {number(saving)}")
        position = at(*frame.point(count, saving))
        dots.append(tag("circle", hint, transform=position, r=radius, fill=MOVED, role="radio", data_layout=place))
    return frame.chart(
        "Saving against moves",
        tag("path", d=stairs, fill="none", stroke=MOVED, stroke_opacity=0.5, stroke_width=1.5),
        group(dots, class_="points", role="radiogroup", aria_label="Layouts by their moves"),
        tag("circle", r=0, class_="ring"),
        role="group",
    )
