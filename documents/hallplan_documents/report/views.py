"""The parts of the page that change with the layout on show."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jinja2 import Template

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.moving_plan_pb2 import MovingPlan
from hallplan.v1.objectives_pb2 import OBJECTIVE_ENVELOPE_AREA, Figures
from hallplan.v1.optimization_pb2 import OptimizeResponse, Solution
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan.v1.warnings_pb2 import WARNING_CODE_LONG_PAYBACK, WARNING_CODE_NO_MOVING_PLAN
from hallplan_documents.aisles import change_in_words
from hallplan_documents.drawing.breaches import Breaches
from hallplan_documents.drawing.findings import FindingMarks
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.drawing.sheet import DrawingSheet
from hallplan_documents.drawing.svg import compose
from hallplan_documents.drawing.text import number
from hallplan_documents.drawing.traffic import LETTERS, AisleTraffic, heaviest_load
from hallplan_documents.errors import counted
from hallplan_documents.objectives import RELOCATION, constant_objectives, measure_of, of_interest, shown
from hallplan_documents.regret import costs_in
from hallplan_documents.report.charts import MAX_DOTS, intensity_chart
from hallplan_documents.report.figures import Change, Traffic
from hallplan_documents.report.flow_lists import layout_flows
from hallplan_documents.report.moving import MAX_STEPS, step_rows
from hallplan_documents.report.scenario_table import scenario_table
from hallplan_documents.units import period_of, with_units

Validate = Callable[[Layout], ValidateLayoutResponse]

_DEAREST = 10
_BUSIEST = 8
# After those of the objectives.
_FURTHER_CARDS = 2
ABOUT_THE_PLAN = (WARNING_CODE_NO_MOVING_PLAN, WARNING_CODE_LONG_PAYBACK)


class Row(NamedTuple):
    """One measure of the layout on show, beside the current layout's where there is one."""

    name: str
    unit: str
    value: str
    remark: str
    current: str = ""
    change: Change | None = None


class Views:
    """Asks the server for the figures of each layout of a front, and renders that layout's parts of the page."""

    def __init__(
        self,
        scene: Scene,
        result: OptimizeResponse,
        validate: Validate,
        template: Template,
        on_progress: Callable[[float], None],
    ) -> None:
        self.scene = scene
        self._result = result
        self._macros = vars(template.module)
        # A layout that was given by itself may reach outside the hall.
        self._sheet = DrawingSheet(scene, scene.boxes(result.front[0].layout).values())
        measures = shown(of_interest(scene.problem, result.objectives), constant_objectives(scene.problem))
        self.measures = with_units(measures, scene.problem)
        #: By layout, for one that is not valid. Only a layout that was given by itself can be.
        self.faults: dict[str, ValidateLayoutResponse] = {}
        self._on_progress = on_progress
        self._steps_done = 0
        verdict = validate(scene.problem.current_layout) if scene.problem.current_layout.placements else None
        #: The verdict on the current layout, if that is invalid.
        self.invalid = None if verdict is None or verdict.valid else verdict
        self.current_name = "Current (invalid)" if self.invalid else "Current"
        is_scored = result.HasField("current") and verdict is not None and verdict.HasField("figures")
        self._current = Traffic.of(scene, verdict.figures) if verdict and is_scored else None
        self._current_figures = verdict.figures if verdict else Figures()
        self._traffic: dict[str, Traffic] = {}
        self._warnings: dict[str, list[str]] = {}
        self._routed: dict[str, Figures] = {}
        #: By layout, where the server gave one.
        self.plans: dict[str, MovingPlan] = {}
        self._scenario_costs: dict[str, list[float]] = {}
        for item in result.front:
            self._keep(item.id, validate(item.layout))
            self._note_step()
        self.scenarios = None
        if scene.problem.scenarios and all(self._scenario_costs.values()):
            self.scenarios = scenario_table(result, self._scenario_costs, verdict, validate)
        self._full_load = heaviest_load([self._current_figures, *self._routed.values()])
        every = filter(None, (*self._traffic.values(), self._current))
        self._furthest = max(float(traffic.distance[:MAX_DOTS].max(initial=0)) for traffic in every)
        self._best = [item.best_of(item.of(solution.objectives) for solution in result.front) for item in self.measures]

    def _note_step(self) -> None:
        """Reports progress. Each layout takes two steps: its figures, and its markup."""
        self._steps_done += 1
        self._on_progress(self._steps_done / (2 * len(self._result.front)))

    def _keep(self, name: str, verdict: ValidateLayoutResponse) -> None:
        """Copies what the page needs of an answer, so that a large front's whole answers are not all held at once."""
        self._traffic[name] = Traffic.of(self.scene, verdict.figures)
        routed = [flow for flow in verdict.figures.flow_costs if flow.route] if verdict.figures.aisle_loads else []
        self._routed[name] = Figures(
            flow_costs=routed, aisle_loads=verdict.figures.aisle_loads, approaches=verdict.figures.approaches
        )
        self._scenario_costs[name] = costs_in(verdict.figures)
        self._warnings[name] = [item.message for item in verdict.warnings if item.code in ABOUT_THE_PLAN]
        if not verdict.valid:
            self.faults[name] = verdict
        if verdict.HasField("moving_plan"):
            self.plans[name] = MovingPlan.FromString(verdict.moving_plan.SerializeToString())

    def current_drawing(self) -> str:
        """Draws the current layout as SVG, or returns nothing if the problem has none."""
        layout = self.scene.problem.current_layout
        if not layout.placements:
            return ""
        sheet = DrawingSheet(self.scene.with_aisles_of(layout), self.scene.boxes(layout).values())
        traffic = AisleTraffic(sheet.scene, self._current_figures, self._full_load)
        return compose(sheet, layout, "The current layout", traffic, self._current_figures.approaches)

    def alternative(self, solution: Solution) -> str:
        """Draws a layout that is no member of the front, without its flows, which would hide how it differs."""
        sheet = self._sheet.with_aisles_of(solution.layout)
        return compose(sheet, solution.layout, f"Alternative {solution.id}, to scale", None, ())

    def flows(self, solution: Solution) -> list[tuple[str, str, str]]:
        """The figures and the route of every flow in that layout."""
        return layout_flows(self._sheet, self._traffic[solution.id], self._routed[solution.id])

    def slots(self, solution: Solution) -> dict[str, str]:
        """Markup by the name of the slot that it fills."""
        sheet = self._sheet.with_aisles_of(solution.layout) if solution.layout.aisles else self._sheet
        scene = sheet.scene
        traffic = self._traffic[solution.id]
        aisles = AisleTraffic(scene, self._routed[solution.id], self._full_load)
        rows = self._rows(solution, traffic) if solution.HasField("objectives") else []
        cards = rows[: len(self.measures) + _FURTHER_CARDS]
        if traffic.hours is not None:
            rows.append(self._hours_row(traffic.hours))
            cards.append(rows[-1])
        if rows and solution.layout.aisles:
            rows += self._aisle_rows(traffic, len(solution.layout.aisles))
            cards.append(rows[-1])
        plan = self.plans.get(solution.id)
        marks = FindingMarks()
        if plan and len(plan.steps) <= MAX_STEPS:
            marks.add_plan(sheet, scene.boxes(solution.layout), plan)
        label = f"Layout {solution.id}, to scale"
        approaches = self._routed[solution.id].approaches
        if verdict := self.faults.get(solution.id):
            boxes = sheet.shown(scene.boxes(solution.layout))
            breaches = Breaches(scene, boxes, scene.turns(solution.layout), approaches)
            marks.add_violations(sheet, boxes, verdict.violations, breaches)
        slots = {
            "drawing": compose(sheet, solution.layout, label, aisles, approaches, findings=marks),
            "cards": self._macros["cards"](cards, self.current_name.lower()),
            "comparison": self._macros["comparison"](rows),
        }
        if self.plans:
            steps = step_rows(scene, plan) if plan else []
            aisle_words = [change_in_words(change) for change in plan.aisle_changes] if plan else []
            slots["plan"] = self._macros["plan"](
                scene.problem, plan, solution.objectives, steps, MAX_STEPS, self._warnings[solution.id], aisle_words
            )
        if self._full_load:
            slots["busiest"] = self._macros["busiest"](aisles.busiest(_BUSIEST), LETTERS, self._full_load)
        placed = scene.boxes(solution.layout)
        if areas := [item for item in scene.departments.values() if item.area and item.id in placed]:
            slots["sizes"] = self._macros["sizes"](scene, areas, placed)
        if traffic.listed.any():
            dearest = np.argsort(-traffic.cost, kind="stable")[:_DEAREST].tolist()
            key = self.current_name.replace("Current", "Current layout")
            slots["intensity"] = intensity_chart(scene, traffic, self._furthest, self._current, key)
            slots["dearest"] = self._macros["dearest"](scene, traffic, dearest, solution.objectives.handling_cost or 1)
        self._note_step()
        return {name: str(markup) for name, markup in slots.items()}

    def _rows(self, solution: Solution, traffic: Traffic) -> list[Row]:
        current = self._result.current
        before = self._current
        rows = []
        for item, best in zip(self.measures, self._best, strict=True):
            value = item.of(solution.objectives)
            remark = "The best on the front" if item.are_equal(value, best) else f"Best on the front: {number(best)}"
            if len(self._result.front) == 1:
                remark = ""
            # The current layout has no moves to compare with.
            was = item.of(current) if before and item.objective not in RELOCATION else None
            rows.append(_row(item.label, item.unit, item.sign, value, was, remark, item.resolution))
        area = measure_of(OBJECTIVE_ENVELOPE_AREA)
        used_before = before and before.utilisation
        rows.append(
            _row("Utilisation", "%", 1, traffic.utilisation, used_before, "Of the envelope area", area.resolution)
        )
        if self.scene.backward and self.scene.routes:
            share_before = before and before.backflow_share
            rows.append(_row("Backflow share", "%", -1, traffic.backflow_share, share_before, "Of the handling cost"))
        if self.scene.routes and traffic.travel is not None:
            work_before = before and before.travel
            rows.append(_row("Transport work", "quantity × m", -1, traffic.travel, work_before, "Over all flows"))
        return rows

    def _hours_row(self, hours: float) -> Row:
        unit = f"hours per {period_of(self.scene.problem)}"
        return _row("Transport", unit, -1, hours, self._current and self._current.hours, "Without empty trips")

    def _aisle_rows(self, traffic: Traffic, count: int) -> list[Row]:
        before = self._current
        remark = f"{number(traffic.aisle_length, 3)} m long, with {counted(count, 'designed aisle')}"
        return [
            _row("Aisle length", "m", -1, traffic.aisle_length, before and before.aisle_length, ""),
            _row("Aisle area", "m²", -1, traffic.aisle_area, before and before.aisle_area, remark),
        ]


def _row(
    name: str, unit: str, sign: int, value: float, current: float | None, remark: str, resolution: float = 1e-9
) -> Row:
    share = unit == "%"

    def text(amount: float) -> str:
        return f"{100 * amount:.1f}" if share else number(amount)

    if current is None:
        return Row(name, unit, text(value), remark)
    return Row(
        name,
        unit,
        text(value),
        remark,
        text(current),
        Change.between(current, value, sign, resolution, of_shares=share),
    )
