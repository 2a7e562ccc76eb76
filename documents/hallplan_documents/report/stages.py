"""The report of stages: what they cost, and a drawing of each period with what moves."""

from collections.abc import Sequence
from typing import NamedTuple

from hallplan.v1.moving_plan_pb2 import STEP_KIND_INSTALL, STEP_KIND_REMOVE, MovingPlan
from hallplan.v1.objectives_pb2 import Figures, Objectives
from hallplan.v1.problem_pb2 import Problem, Scenario
from hallplan.v1.stages_pb2 import PlanStagesResponse, Stage
from hallplan_documents.aisles import change_in_words
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.drawing.stages import draw_stage
from hallplan_documents.drawing.svg import summary
from hallplan_documents.report.moving import MAX_STEPS, StepRow, step_rows
from hallplan_documents.report.templates import style, templates
from hallplan_documents.scenarios import weight_of


class _StageView(NamedTuple):
    id: str
    weight: float
    objectives: Objectives
    cost: float
    drawing: str
    plan: MovingPlan | None
    steps: list[StepRow]
    aisle_changes: list[str]
    arrivals: int
    departures: int


def render_stages(problem: Problem, result: PlanStagesResponse, figures: Sequence[Figures | None]) -> str:
    """Returns one HTML page, which needs no script. `figures` are each stage's own, in its period's problem."""
    scene = Scene(problem)
    parts = zip(problem.scenarios, result.stages, figures, strict=True)
    return (
        templates()
        .get_template("stages.html")
        .render(
            kicker="Stages report",
            script=None,
            style=style(),
            scene=scene,
            summary=summary(scene),
            result=result,
            stages=[_view(scene, *part) for part in parts],
            most_steps=MAX_STEPS,
        )
    )


def _view(scene: Scene, period: Scenario, stage: Stage, figures: Figures | None) -> _StageView:
    plan = stage.moving_plan
    values = stage.objectives
    return _StageView(
        id=stage.id,
        weight=weight_of(period),
        objectives=values,
        cost=weight_of(period) * values.handling_cost + values.relocation_cost,
        drawing=draw_stage(scene, period, stage, figures),
        plan=plan if stage.HasField("moving_plan") else None,
        steps=step_rows(scene, plan),
        aisle_changes=[change_in_words(change) for change in plan.aisle_changes],
        arrivals=sum(step.kind == STEP_KIND_INSTALL for step in plan.steps),
        departures=sum(step.kind == STEP_KIND_REMOVE for step in plan.steps),
    )
