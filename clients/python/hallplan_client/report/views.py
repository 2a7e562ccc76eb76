"""The parts of the page that change with the layout on show."""

from typing import NamedTuple

import numpy as np
from jinja2 import Template

from hallplan.v1.optimization_pb2 import OptimizeResponse, Solution
from hallplan_client.drawing.plant import Plant
from hallplan_client.drawing.sheet import Sheet
from hallplan_client.drawing.svg import compose
from hallplan_client.drawing.text import number
from hallplan_client.report.charts import MAX_DOTS, intensity_chart
from hallplan_client.report.measures import MEASURES, Change, Meter, Traffic, utilisation

_DEAREST = 10


class Row(NamedTuple):
    """One measure of the layout on show, beside the current layout's where there is one."""

    name: str
    unit: str
    value: str
    remark: str
    current: str = ""
    change: Change | None = None


class Views:
    def __init__(self, plant: Plant, result: OptimizeResponse, template: Template) -> None:
        self._plant, self._result, self._macros = plant, result, vars(template.module)
        self._meter, self._sheet = Meter(plant), Sheet(plant)
        self._current_boxes = plant.boxes(plant.problem.current_layout)
        complete = result.HasField("current") and len(self._current_boxes) == len(plant.departments)
        self._current = self._meter.traffic(self._current_boxes) if complete else None
        every = (self._meter.traffic(plant.boxes(solution.layout)) for solution in result.front)
        reaches = [float(traffic.distance[:MAX_DOTS].max(initial=0)) for traffic in every]
        self._furthest = max([*reaches, self._current.distance[:MAX_DOTS].max(initial=0) if self._current else 0])
        self._best = [
            measure.sign * max(measure.sign * measure.of(item.objectives) for item in result.front)
            for measure in MEASURES
        ]

    def current_drawing(self) -> str:
        if not self._plant.problem.current_layout.placements:
            return ""
        return compose(Sheet(self._plant, self._current_boxes.values()), self._current_boxes, "The current layout")

    def slots(self, solution: Solution) -> dict[str, str]:
        """Markup by the name of the slot that it fills."""
        plant, boxes = self._plant, self._plant.boxes(solution.layout)
        traffic = self._meter.traffic(boxes)
        rows = self._rows(solution, utilisation(boxes, solution.objectives), traffic)
        slots = {
            "drawing": compose(self._sheet, boxes, f"Layout {solution.id}, to scale"),
            "cards": self._macros["cards"](rows),
            "comparison": self._macros["comparison"](rows),
        }
        if plant.routes:
            dearest = np.argsort(-traffic.cost, kind="stable")[:_DEAREST].tolist()
            slots["intensity"] = intensity_chart(plant, traffic, self._furthest, self._current)
            slots["dearest"] = self._macros["dearest"](plant, traffic, dearest, traffic.cost.sum() or 1)
        return {name: str(markup) for name, markup in slots.items()}

    def _rows(self, solution: Solution, used: float, traffic: Traffic) -> list[Row]:
        current, before = self._result.current, self._current
        rows = []
        for item, best in zip(MEASURES, self._best, strict=True):
            value = item.of(solution.objectives)
            remark = "The best on the front" if value == best else f"Best on the front: {number(best)}"
            rows.append(_row(item.name, item.unit, item.sign, value, before and item.of(current), remark))
        used_before = before and utilisation(self._current_boxes, current)
        rows.append(_row("Utilisation", "%", 1, used, used_before, "Of the envelope area"))
        if self._plant.backward and self._plant.routes:
            share_before = before and before.backflow_share
            rows.append(_row("Backflow share", "%", -1, traffic.backflow_share, share_before, "Of the handling cost"))
        if self._plant.routes:
            work_before = before and before.travel
            rows.append(_row("Transport work", "quantity × m", -1, traffic.travel, work_before, "Over all flows"))
        return rows


def _row(name: str, unit: str, sign: int, value: float, current: float | None, remark: str) -> Row:
    share = unit == "%"

    def shown(amount: float) -> str:
        return f"{100 * amount:.1f}" if share else number(amount)

    if current is None:
        return Row(name, unit, shown(value), remark)
    return Row(name, unit, shown(value), remark, shown(current), Change.between(current, value, sign, of_shares=share))
