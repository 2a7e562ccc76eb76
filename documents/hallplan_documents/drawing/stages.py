"""One stage as a drawing: its period's departments and flows, and what has moved since the stage before."""

from hallplan.v1.objectives_pb2 import Figures
from hallplan.v1.problem_pb2 import Scenario
from hallplan.v1.stages_pb2 import Stage
from hallplan_documents.drawing.findings import FindingMarks
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.drawing.sheet import DrawingSheet
from hallplan_documents.drawing.svg import compose
from hallplan_documents.drawing.traffic import AisleTraffic
from hallplan_documents.scenarios import period_problem


def draw_stage(whole: Scene, period: Scenario, stage: Stage, figures: Figures | None) -> str:
    """Returns an SVG document. `whole` is the scene of the whole problem, which also knows those that have left."""
    scene = Scene(period_problem(whole.problem, period)).with_aisles_of(stage.layout)
    sheet = DrawingSheet(scene)
    moves = FindingMarks()
    moves.add_plan(sheet, scene.boxes(stage.layout), stage.moving_plan, whole)
    traffic = AisleTraffic(scene, figures)
    approaches = figures.approaches if figures else ()
    return compose(sheet, stage.layout, stage.id, traffic, approaches, findings=moves, faint=bool(moves.entries))
