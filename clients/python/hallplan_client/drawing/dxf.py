"""A layout as a DXF drawing for CAD: in metres, with the hall's south-west corner at the origin."""

import math
import re
from os import PathLike

from ezdxf import units, zoom
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan_client.drawing.labels import fit
from hallplan_client.drawing.scene import Arrow, Box, Point, Scene
from hallplan_client.drawing.text import is_wide, number, printable, width

# Each layer's AutoCAD colour index and line type.
_LAYERS = {
    "HALL": (7, "CONTINUOUS"),
    "MARGIN": (8, "DASHED"),
    "ZONES": (6, "DASHED"),
    "KEEP_OUTS": (1, "CONTINUOUS"),
    "DOCKS": (94, "CONTINUOUS"),
    "FLOWS": (150, "CONTINUOUS"),
    "BACKFLOW": (30, "CONTINUOUS"),
    "DEPARTMENTS": (7, "CONTINUOUS"),
    "FIXED": (134, "CONTINUOUS"),
    "LABELS": (7, "CONTINUOUS"),
    "ANNOTATION": (8, "CONTINUOUS"),
}
# CAD measures text by its capitals.
_CAP_HEIGHT = 0.716
_CODE_START = re.compile(r"%(?=[%<])|\\(?=[UM]\+)", re.IGNORECASE)


def write_dxf(problem: Problem, layout: Layout, path: str | PathLike[str]) -> None:
    scene = Scene(problem)
    boxes, drawing = scene.boxes(layout), _Drawing(scene)
    drawing.add_hall()
    for arrow in scene.arrows(boxes):
        drawing.add_arrow(arrow)
    for identifier, box in boxes.items():
        drawing.add_department(identifier, box)
    view = Box.around([scene.hall, *scene.docks.values(), *boxes.values()])
    zoom.center(drawing.space, (view.x, view.y), (view.length + 12 * drawing.em, view.depth + 12 * drawing.em))
    drawing.space.reset_extents((*view.edges[:2], 0), (*view.edges[2:], 0))
    drawing.document.saveas(path)


def _literal(text: str) -> str:
    """Readers disagree on how to escape %%c and \\U+2205, but none reads them across a zero-width character."""
    return _CODE_START.sub("\\g<0>\u200c", printable(text)).replace("^", "^ ")


class _Drawing:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.em = max(scene.hall.length, scene.hall.depth) / 60
        self.document = new("R2013", units=units.M)
        self.space = self.document.modelspace()
        self.document.linetypes.add("DASHED", [0.75 * self.em, 0.5 * self.em, -0.25 * self.em])
        self.document.styles.add("LATIN", font="arial.ttf")
        self.document.styles.add("CJK", font="simsun.ttc")
        for name, (colour, linetype) in _LAYERS.items():
            layer = self.document.layers.add(name, color=colour, linetype=linetype)
            if name in ("FLOWS", "BACKFLOW") and scene.busy:
                layer.off()  # The arrows would hide the labels.

    def add_hall(self) -> None:
        scene, hall, em = self.scene, self.scene.hall, self.em
        small = min(0.8 * em, 0.3 * scene.grain)
        if scene.inside_margin:
            self._rectangle(scene.inside_margin, "MARGIN")
        for area, zone in scene.zones.items():
            if box := area.within(hall):
                self._rectangle(box, "ZONES")
                # On three levels, as zones often share most of their outline.
                self._text(f"Z{zone}", (box.x, box.edges[3] + small * (0.3 + zone % 3)), small, "ZONES")
        self._rectangle(hall, "HALL")
        for name, box in scene.keep_outs.items():
            self._rectangle(box, "KEEP_OUTS")
            west, south, east, north = box.edges
            self.space.add_line((west, south), (east, north), dxfattribs={"layer": "KEEP_OUTS"})
            self.space.add_line((west, north), (east, south), dxfattribs={"layer": "KEEP_OUTS"})
            self._text(name, (box.x, north + small / 6), small / 2, "KEEP_OUTS")
        for name, dock in scene.docks.items():
            self.space.add_circle((dock.x, dock.y), small / 2, dxfattribs={"layer": "DOCKS"})
            outward = (dock.x >= hall.length) - (dock.x <= 0)
            x = dock.x + outward * small * (width(name) + 1) / 2
            self._text(name, (x, dock.y + (small if dock.y > 0 else -1.6 * small)), small, "DOCKS")
        self._text(f"{number(hall.length, 6)} m", (hall.x, -3 * em), em, "ANNOTATION")
        self._text(f"{number(hall.depth, 6)} m", (-3 * em, hall.y), em, "ANNOTATION", turned=True)
        if scene.problem.name:
            self._text(scene.problem.name, (hall.x, hall.depth + 3.5 * em), 1.4 * em, "ANNOTATION")

    def add_arrow(self, arrow: Arrow) -> None:
        (x1, y1), (x2, y2) = arrow.start, arrow.end
        layer = {"layer": "BACKFLOW" if arrow.backflow else "FLOWS"}
        head = min(0.7, (2 * arrow.width + min(self.em / 2, self.scene.grain / 10)) / math.dist(arrow.start, arrow.end))
        dx, dy = head * (x1 - x2), head * (y1 - y2)
        x, y = x2 + dx, y2 + dy
        self.space.add_lwpolyline([arrow.start, (x, y)], dxfattribs=layer | {"const_width": arrow.width})
        self.space.add_solid([arrow.end, (x - dy / 2, y + dx / 2), (x + dy / 2, y - dx / 2)], dxfattribs=layer)

    def add_department(self, identifier: str, box: Box) -> None:
        department, zone = self.scene.departments[identifier], self.scene.zone_of.get(identifier)
        parts = [self._rectangle(box, "FIXED" if department.HasField("fixed") else "DEPARTMENTS")]
        # Whole and on one line, so that CAD's search finds it.
        label = fit(department, box, min(self.em, 0.42 * self.scene.grain), most_lines=1, zone=zone)
        for row in label.lines:
            drop = row.baseline * label.size
            place = (box.x + drop, box.y) if label.turned else (box.x, box.y - drop)
            parts.append(self._text(row.text, place, row.size * label.size, "LABELS", label.turned))
        # A group moves with its label.
        self.document.groups.new().set_data(parts)

    def _rectangle(self, box: Box, layer: str) -> DXFGraphic:
        west, south, east, north = box.edges
        corners = [(west, south), (east, south), (east, north), (west, north)]
        return self.space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    def _text(self, text: str, place: Point, em: float, layer: str, turned: bool = False) -> DXFGraphic:
        attributes = {"layer": layer, "style": "CJK" if any(map(is_wide, text)) else "LATIN"}
        entity = self.space.add_text(
            _literal(text), height=_CAP_HEIGHT * em, rotation=90 * turned, dxfattribs=attributes
        )
        return entity.set_placement(place, align=TextEntityAlignment.CENTER)
