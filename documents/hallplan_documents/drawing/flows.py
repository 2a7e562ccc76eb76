"""Flows on an SVG sheet: straight arrows, paths along the aisles, and the aisles' loads."""

import math
from collections.abc import Mapping

from hallplan_documents.drawing.markup import BACKFLOW, FLOW, INK, at, badge, group, short, tag, tooltip
from hallplan_documents.drawing.scene import MAX_ARROWS, Arrow, Box
from hallplan_documents.drawing.sheet import DrawingSheet, arrow
from hallplan_documents.drawing.traffic import LETTERS, AisleTraffic, Path
from hallplan_documents.points import Point

LOAD = "#8fbbe8"


def flows(
    sheet: DrawingSheet, boxes: Mapping[str, Box], turns: Mapping[str, int], traffic: AisleTraffic, opacity: float
) -> str:
    """Draws the flows as paths or straight arrows, heaviest first, so that thin ones lie on thick ones."""
    arrows = {item.route: item for item in sheet.scene.arrows(boxes, turns, without=traffic.paths)}
    marks = []
    for route in sheet.scene.routes[:MAX_ARROWS]:
        if route in traffic.paths:
            marks.append(_path(sheet, traffic, traffic.paths[route]))
        elif route in arrows:
            marks.append(_straight(sheet, arrows[route]))
    return group(marks, class_="flows", fill_opacity=min(1, 1.2 * opacity), stroke_opacity=opacity)


def loads(sheet: DrawingSheet, traffic: AisleTraffic) -> str:
    """Draws a band along each stretch of aisle, as wide as its load."""
    bands = []
    for stretch in traffic.stretches:
        points = polyline_points(sheet, [stretch.start, stretch.end])
        thickness = short(traffic.width(stretch.load) * sheet.scale, 1)
        bands.append(tag("polyline", tooltip(stretch.describe()), points=points, stroke_width=thickness))
    return group(bands, class_="loads", stroke=LOAD, fill="none") if bands else ""


def busiest(sheet: DrawingSheet, traffic: AisleTraffic) -> str:
    """Draws a lettered badge on the busiest stretch of each of the busiest aisles."""
    pins = []
    for letter, stretch in zip(LETTERS, traffic.busiest(len(LETTERS)), strict=False):
        pin = badge(letter, sheet.point(*stretch.middle), 4 + 5 * sheet.pen, INK)
        pins.append(tag("g", tooltip(stretch.describe()), pin))
    return group(pins, class_="busiest") if pins else ""


def _straight(sheet: DrawingSheet, item: Arrow) -> str:
    start = sheet.point(*item.start)
    end = sheet.point(*item.end)
    hint = tooltip(sheet.scene.describe(item.route))
    thickness = max(0.05, item.width * sheet.scale)
    return arrow(start, end, thickness, BACKFLOW if item.backflow else FLOW, hint, dashed=item.backflow)


def _path(sheet: DrawingSheet, traffic: AisleTraffic, path: Path) -> str:
    thickness = traffic.width(path.route.quantity) * sheet.scale
    colour = BACKFLOW if path.backflow else FLOW
    line = tag(
        "polyline",
        points=polyline_points(sheet, path.points),
        fill="none",
        stroke=colour,
        stroke_width=thickness,
        stroke_linejoin="round",
        stroke_dasharray=f"{short(1.6 * thickness + 3)} {short(0.35 * thickness + 1.2)}" if path.backflow else None,
    )
    (x1, y1), (x2, y2) = (sheet.point(*point) for point in (path.points[0], *path.points)[-2:])
    size = 0.8 * thickness + 3.5 * sheet.pen
    head = tag(
        "path",
        d=f"M0 0L{short(2 * size)} {short(size)}V{short(-size)}z",
        fill=colour,
        transform=f"{at(x2, y2, 1)}rotate({short(math.degrees(math.atan2(y1 - y2, x1 - x2)))})",
    )
    hint = tooltip(sheet.scene.describe(path.route))
    return tag("g", hint, line, head, class_="route backflow" if path.backflow else "route")


def polyline_points(sheet: DrawingSheet, points: list[Point]) -> str:
    """Converts points of the hall to the value of a polyline's attribute."""
    return " ".join(f"{short(x, 1)},{short(y, 1)}" for x, y in (sheet.point(*point) for point in points))
