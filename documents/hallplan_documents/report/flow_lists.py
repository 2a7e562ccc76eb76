"""Every flow as data, so that the page can light and list all those of one department, and not only the heaviest."""

from typing import Any

from hallplan.v1.objectives_pb2 import Figures
from hallplan.v1.problem_pb2 import METRIC_AISLES
from hallplan_documents.drawing.flows import polyline_points
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.drawing.sheet import DrawingSheet
from hallplan_documents.drawing.text import number, printable
from hallplan_documents.report.figures import Traffic


def shared_flows(scene: Scene) -> dict[str, Any]:
    """Each place's id and name, and for each of the scene's routes its two places, by number, and its quantity."""
    places = {name: place for place, name in enumerate((*scene.departments, *scene.docks))}
    return {
        "places": [(printable(name), printable(scene.name(name))) for name in places],
        "flows": [(places[route.source], places[route.target], number(route.quantity)) for route in scene.routes],
    }


def layout_flows(sheet: DrawingSheet, traffic: Traffic, figures: Figures) -> list[tuple[str, str, str]]:
    """For each of those routes: its metres, its cost, and its points on the sheet if it follows the aisles."""
    routed = {(flow.source, flow.target): flow.route for flow in figures.flow_costs if flow.metric == METRIC_AISLES}
    columns = traffic.listed.tolist(), traffic.distance.tolist(), traffic.cost.tolist()
    rows = []
    for route, is_listed, distance, cost in zip(sheet.scene.routes, *columns, strict=True):
        corners = routed.get((route.source, route.target), ()) if route.metric == METRIC_AISLES else ()
        points = polyline_points(sheet, [(corner.x, corner.y) for corner in corners])
        rows.append((number(distance, 3), number(cost), points) if is_listed else ("–", "–", ""))
    return rows
