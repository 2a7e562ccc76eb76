"""The hall, its aisles and its departments on paper, in the colours of the other drawings."""

from collections.abc import Iterable, Sequence

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from hallplan.v1.layout_pb2 import DesignedAisle, Layout
from hallplan.v1.objectives_pb2 import Approach
from hallplan.v1.rules_pb2 import Violation
from hallplan_documents.drawing.areas import APPROACH, SPACE
from hallplan_documents.drawing.labels import fit, size_text
from hallplan_documents.drawing.markup import FAULT, INK, MUTED
from hallplan_documents.drawing.scene import Box, Scene, area_of, front_of
from hallplan_documents.drawing.sheet import (
    AISLE,
    FIXED,
    FOOTPATH,
    FRONT,
    KEEP_OUT,
    MOVABLE,
    NAMED_ZONE,
    STATIONS,
    Style,
)
from hallplan_documents.drawing.text import number
from hallplan_documents.facing import has_space
from hallplan_documents.pdf.lettering import cut_to, write
from hallplan_documents.pdf.paper import Paper
from hallplan_documents.points import Point

BROKEN: Style = {"fill": FAULT, "fill_opacity": "0.35", "stroke": FAULT}
_ZONE: Style = {"stroke": NAMED_ZONE["stroke"]}
_THIN = 0.35
_NOTE_SIZE = 6.0


def set_style(canvas: Canvas, style: Style) -> tuple[int, int]:
    """Takes a style's colours, and returns whether it has a stroke and whether it has a fill."""
    if "fill" in style:
        canvas.setFillColor(style["fill"], alpha=float(style.get("fill_opacity", 1)))
    if "stroke" in style:
        canvas.setStrokeColor(style["stroke"], alpha=float(style.get("stroke_opacity", 1)))
    return int("stroke" in style), int("fill" in style)


class Plan:
    """Draws one layout. Its methods are called in the order of the layers, from the floor up."""

    def __init__(self, canvas: Canvas, paper: Paper, scene: Scene, layout: Layout) -> None:
        self._canvas = canvas
        self._paper = paper
        self._scene = scene
        self._boxes = scene.boxes(layout)
        self._turns = scene.turns(layout)

    def draw(self, approaches: Sequence[Approach], violations: Sequence[Violation]) -> None:
        """Draws every layer."""
        scene = self._scene
        self._canvas.setLineWidth(_THIN)
        self._aisles()
        self._rectangles(dict.fromkeys(map(scene.strip, approaches)), APPROACH)
        spaced = (name for name in self._boxes if has_space(scene.departments[name]))
        self._rectangles((scene.with_space(name, self._boxes[name], self._turns[name]) for name in spaced), SPACE)
        for name, box in self._boxes.items():
            self._department(name, box)
        self._rectangles(scene.keep_outs.values(), KEEP_OUT)
        self._zones()
        self._rectangles((Box.of(item.region) for item in violations if item.HasField("region")), BROKEN)
        self._line([*scene.outline, *scene.outline[:2]], INK, 1.6)
        self._canvas.setFillColor(INK, alpha=1)
        for name, box in self._boxes.items():
            self._label(name, box)
        self._aisle_names()
        self._docks()

    def _rectangles(self, boxes: Iterable[Box], style: Style) -> None:
        stroke, fill = set_style(self._canvas, style)
        for box in boxes:
            x, y = self._paper.at(*box.edges[:2])
            self._canvas.rect(x, y, self._paper.points(box.length), self._paper.points(box.depth), stroke, fill)

    def _line(self, points: Sequence[Point], colour: str, thickness: float) -> None:
        canvas = self._canvas
        path = canvas.beginPath()
        path.moveTo(*self._paper.at(*points[0]))
        for point in points[1:]:
            path.lineTo(*self._paper.at(*point))
        canvas.setStrokeColor(colour, alpha=1)
        canvas.setLineWidth(thickness)
        canvas.drawPath(path)
        canvas.setLineWidth(_THIN)

    def _aisles(self) -> None:
        scene = self._scene
        for aisle in scene.centre_lines:
            areas = [area_of(aisle)]
            has_turning_room = isinstance(aisle, DesignedAisle) and aisle.id not in scene.footpaths
            if has_turning_room and (swept := scene.swept_area(aisle.id).within(scene.hall)):
                areas.append(swept)
            self._rectangles(areas, FOOTPATH if aisle.id in scene.footpaths else AISLE)
        self._canvas.setDash([8, 2, 1, 2])
        for aisle in scene.centre_lines:
            self._line([(end.x, end.y) for end in (aisle.start, aisle.end)], MUTED, _THIN)
        self._canvas.setDash([])

    def _aisle_names(self) -> None:
        self._canvas.setFillColor(MUTED)
        for aisle in self._scene.centre_lines:
            dx = aisle.end.x - aisle.start.x
            dy = aisle.end.y - aisle.start.y
            is_upright = abs(dy) > abs(dx)
            text = f"{aisle.id}, {number(aisle.width)} m wide"
            if aisle.one_way:
                text = f"{text}, one-way >>>" if dx + dy > 0 else f"<<< one-way, {text}"
            # Off the middle, where aisles most often cross.
            x, y = self._paper.at(aisle.start.x + 0.42 * dx, aisle.start.y + 0.42 * dy)
            text = cut_to(text, _NOTE_SIZE, 0.8 * self._paper.points(abs(dx) + abs(dy)))
            write(
                self._canvas, text, x - 1.5 * is_upright, y + 1.5 * (not is_upright), _NOTE_SIZE, "middle", is_upright
            )

    def _zones(self) -> None:
        scene = self._scene
        areas = [*scene.named_zones.items(), *((f"Z{zone}", area) for area, zone in scene.zones.items())]
        self._canvas.setDash([5, 3])
        for name, area in areas:
            if box := area.within(scene.hall):
                self._rectangles([box], _ZONE)
                x, y = self._paper.at(*box.corners[3])
                self._canvas.setFillColor(_ZONE["stroke"], alpha=1)
                write(self._canvas, cut_to(name, _NOTE_SIZE, 40 * mm), x + 2, y - _NOTE_SIZE - 1, _NOTE_SIZE)
        self._canvas.setDash([])

    def _department(self, name: str, box: Box) -> None:
        scene = self._scene
        self._rectangles([box], FIXED if scene.departments[name].HasField("fixed") else MOVABLE)
        if name in scene.fronted:
            self._rectangles([front_of(box, self._turns[name])], FRONT)
        stations = scene.stations(name, self._turns[name])
        for (kind, style), radius in zip(STATIONS.items(), (1.6, 1.0), strict=True):
            if offset := stations.get(kind):
                x, y = self._paper.at(box.x + offset[0], box.y + offset[1])
                self._canvas.circle(x, y, radius, *set_style(self._canvas, style))

    def _label(self, name: str, box: Box) -> None:
        paper = self._paper
        label = fit(
            self._scene.departments[name],
            Box(0, 0, paper.points(box.length), paper.points(box.depth)),
            largest=9,
            smallest=4.5,
            zone=self._scene.zone_of.get(name),
            size=size_text(box.length, box.depth),
            least_with_size=6,
        )
        x, y = paper.at(box.x, box.y)
        for row in label.lines:
            drop = row.baseline * label.size
            place = (x + drop, y) if label.turned else (x, y - drop)
            write(self._canvas, row.text, *place, row.size * label.size, "middle", label.turned)

    def _docks(self) -> None:
        hall = self._scene.hall
        self._canvas.setFillColor(INK)
        for name, dock in self._scene.docks.items():
            x, y = self._paper.at(dock.x, dock.y)
            self._canvas.circle(x, y, 1.2 * mm, stroke=0, fill=1)
            text = cut_to(name, 7, 40 * mm)
            if dock.x <= 0:
                write(self._canvas, text, x - 2 * mm, y, 7, "middle", turned=True)
            elif dock.x >= hall.length:
                write(self._canvas, text, x + 4 * mm, y, 7, "middle", turned=True)
            else:
                write(self._canvas, text, x, y + (-4 if dock.y <= 0 else 2) * mm, 7, "middle")
