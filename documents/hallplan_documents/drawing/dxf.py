"""A layout as a DXF drawing for CAD, in the coordinates and the unit of the drawing that the problem came from."""

import io
import math
import re
from collections import Counter
from collections.abc import Iterable
from urllib.parse import quote

from ezdxf import zoom
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.math import BoundingBox, Matrix44

from hallplan.v1.layout_pb2 import DesignedAisle, Layout
from hallplan.v1.objectives_pb2 import Approach, Figures
from hallplan.v1.problem_pb2 import Aisle, Problem
from hallplan_documents.drawing.demands import all_demands
from hallplan_documents.drawing.labels import fit, size_text
from hallplan_documents.drawing.scene import Box, Scene, front_of
from hallplan_documents.drawing.text import is_wide, number, printable, width, wrapped
from hallplan_documents.drawing.traffic import LETTERS, AisleTraffic
from hallplan_documents.dxf_format import APP_ID, DESIGNED_LAYER, UNITS
from hallplan_documents.facing import has_space
from hallplan_documents.points import Point

# Each layer's AutoCAD colour index and line type.
_LAYERS = {
    "HALL": (7, "CONTINUOUS"),
    "MARGIN": (8, "DASHED"),
    "ZONES": (6, "DASHED"),
    "KEEP_OUTS": (1, "CONTINUOUS"),
    "AISLES": (51, "CONTINUOUS"),
    "ONE_WAY_AISLES": (41, "CONTINUOUS"),
    "AISLE_LOADS": (151, "CONTINUOUS"),
    "DOCKS": (94, "CONTINUOUS"),
    "FLOWS": (150, "CONTINUOUS"),
    "BACKFLOW": (30, "CONTINUOUS"),
    "DEPARTMENTS": (7, "CONTINUOUS"),
    "FIXED": (134, "CONTINUOUS"),
    "PICK_UPS": (3, "CONTINUOUS"),
    "DROP_OFFS": (6, "CONTINUOUS"),
    "LABELS": (7, "CONTINUOUS"),
    "ANNOTATION": (8, "CONTINUOUS"),
}
# The colours of the layers that a drawing has only if something is on them.
_FURTHER_LAYERS = {
    "FOOTPATH_AISLES": 81,
    "ONE_WAY_FOOTPATH_AISLES": 71,
    DESIGNED_LAYER: 40,
    f"ONE_WAY_{DESIGNED_LAYER}": 31,
    "APPROACHES": 42,
    "WORKING_SPACE": 9,
    "FRONTS": 7,
}
# CAD measures text by its capitals.
_CAP_HEIGHT = 0.716
_CODE_START = re.compile(r"%(?=[%<])|\\(?=[UM]\+)", re.IGNORECASE)


def dxf_bytes(problem: Problem, layout: Layout, figures: Figures | None = None) -> bytes:
    """Returns a layout as a DXF file.

    With the `figures` of the layout's validation, flows follow their routes, aisles show their loads, and the
    vehicle's approaches are drawn.
    """
    scene = Scene(problem).with_aisles_of(layout)
    boxes = scene.boxes(layout)
    turns = scene.turns(layout)
    traffic = AisleTraffic(scene, figures)
    drawing = _Drawing(scene)
    for aisle in scene.centre_lines:
        drawing.add_aisle(aisle)
    drawing.add_hall()
    drawing.add_named_zones()
    drawing.add_approaches(figures.approaches if figures else ())
    drawing.add_loads(traffic)
    drawing.add_demands()
    for route in traffic.paths.values():
        drawing.add_arrow(route.points, traffic.width(route.route.quantity), route.backflow)
    for arrow in scene.arrows(boxes, turns, without=traffic.paths):
        drawing.add_arrow([arrow.start, arrow.end], arrow.width, arrow.backflow)
    for identifier, box in boxes.items():
        drawing.add_department(identifier, box, turns[identifier])
    drawing.finish(Box.around([scene.hall, *scene.docks.values(), *boxes.values()]))
    text = io.StringIO()
    drawing.document.write(text)
    return drawing.document.encode(text.getvalue())


def _tagged(entity: DXFGraphic, identifier: str, turns: int = 0) -> DXFGraphic:
    """This data stays with an entity that is moved, turned or copied. One tag holds at most 255 characters."""
    text = quote(identifier)
    entity.set_xdata(
        APP_ID, [(1070, turns), *((1000, text[start : start + 250]) for start in range(0, len(text), 250))]
    )
    return entity


def _literal(text: str) -> str:
    """Readers disagree on how to escape %%c and \\U+2205, but none reads them across a zero-width character."""
    return _CODE_START.sub("\\g<0>\u200c", printable(text)).replace("^", "^ ")


class _Drawing:
    """A DXF document that is drawn in the hall's metres, until `finish` moves it to the problem's drawing frame."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.em = max(scene.hall.length, scene.hall.depth) / 60
        self.unit = scene.problem.drawing.unit or 1.0
        code = next((code for code, metres in UNITS.values() if math.isclose(metres, self.unit)), 0)
        self.document = new("R2013", units=code)
        self.document.appids.add(APP_ID)
        self.space = self.document.modelspace()
        self.document.linetypes.add("DASHED", [share * self.em / self.unit for share in (0.75, 0.5, -0.25)])
        self.document.styles.add("LATIN", font="arial.ttf")
        self.document.styles.add("CJK", font="simsun.ttc")
        for name, (colour, linetype) in _LAYERS.items():
            layer = self.document.layers.add(name, color=colour, linetype=linetype)
            if name in ("FLOWS", "BACKFLOW") and scene.busy:
                layer.off()  # The arrows would hide the labels.
            if "AISLE" in name:
                layer.transparency = 0.6

    def finish(self, view: Box) -> None:
        frame = self.scene.problem.drawing
        matrix = Matrix44.chain(
            Matrix44.z_rotate(math.radians(frame.rotation)),
            Matrix44.translate(frame.origin_x, frame.origin_y, 0),
            Matrix44.scale(1 / self.unit),
        )
        if (frame.origin_x, frame.origin_y, frame.rotation, self.unit) != (0, 0, 0, 1):
            for entity in self.space:
                entity.transform(matrix)
        extent = BoundingBox(matrix.transform_vertices(view.corners))
        zoom.center(self.space, extent.center, [side + 12 * self.em / self.unit for side in extent.size.vec2])
        self.space.reset_extents(extent.extmin, extent.extmax)

    def add_aisle(self, aisle: Aisle | DesignedAisle) -> None:
        (x1, y1), (x2, y2) = ends = [(end.x, end.y) for end in (aisle.start, aisle.end)]
        layer = "FOOTPATH_AISLES" if aisle.id in self.scene.footpaths else "AISLES"
        if isinstance(aisle, DesignedAisle):
            layer = DESIGNED_LAYER
        attributes = {"layer": self._layer(f"ONE_WAY_{layer}" if aisle.one_way else layer), "const_width": aisle.width}
        _tagged(self.space.add_lwpolyline(ends, dxfattribs=attributes), aisle.id)
        length = math.dist(*ends)
        if not (aisle.one_way and length):
            return
        dx, dy = (0.3 * aisle.width * step / length for step in (x2 - x1, y2 - y1))
        count = min(20, max(1, round(length / (6 * self.em))))
        for share in ((step + 0.5) / count for step in range(count)):
            x, y = x1 + share * (x2 - x1), y1 + share * (y2 - y1)
            self.space.add_lwpolyline(
                [(x - dx - dy, y - dy + dx), (x, y), (x - dx + dy, y - dy - dx)], dxfattribs={"layer": "ANNOTATION"}
            )

    def add_approaches(self, approaches: Iterable[Approach]) -> None:
        for strip in dict.fromkeys(map(self.scene.strip, approaches)):
            self._rectangle(strip, self._layer("APPROACHES"))

    def add_named_zones(self) -> None:
        small = min(0.8 * self.em, 0.3 * self.scene.grain)
        corners: Counter[Point] = Counter()
        for name, area in self.scene.named_zones.items():
            if box := area.within(self.scene.hall):
                _tagged(self._rectangle(box, "ZONES"), name)
                west, north = corner = box.corners[3]
                # Zones often start at the same corner.
                place = west + small * width(name) / 2, north + small * (0.3 - 1.3 * corners[corner])
                corners[corner] += 1
                self._text(name, place, small, "ZONES")

    def add_demands(self) -> None:
        lines = [f"Must stand: {demand}" for demand in all_demands(self.scene.problem)]
        if self.scene.vehicle_width:
            lines.insert(0, f"The vehicle is {number(self.scene.vehicle_width)} m wide")
        ems = max(40, self.scene.hall.length / self.em)
        rows = (row for line in lines for row in wrapped(line, ems))
        for row, text in enumerate(rows, len(LETTERS)):
            self._text(text, (self.scene.hall.x, -(5 + 1.3 * row) * self.em), 0.8 * self.em, "ANNOTATION")

    def add_loads(self, traffic: AisleTraffic) -> None:
        for stretch in traffic.stretches:
            attributes = {"layer": "AISLE_LOADS", "const_width": traffic.width(stretch.load)}
            self.space.add_lwpolyline([stretch.start, stretch.end], dxfattribs=attributes)
        for row, (letter, stretch) in enumerate(zip(LETTERS, traffic.busiest(len(LETTERS)), strict=False)):
            self._text(letter, (stretch.middle[0], stretch.middle[1] - 0.35 * self.em), self.em, "ANNOTATION")
            place = self.scene.hall.x, -(5 + 1.3 * row) * self.em
            self._text(f"{letter}: busiest in aisle {stretch.describe()}", place, 0.8 * self.em, "ANNOTATION")

    def add_hall(self) -> None:
        scene = self.scene
        hall = self.scene.hall
        em = self.em
        small = min(0.8 * em, 0.3 * scene.grain)
        if scene.inside_margin:
            self._outline(scene.inside_margin, "MARGIN")
        for area, zone in scene.zones.items():
            if box := area.within(hall):
                self._rectangle(box, "ZONES")
                # On three levels, as zones often share most of their outline.
                self._text(f"Z{zone}", (box.x, box.edges[3] + small * (0.3 + zone % 3)), small, "ZONES")
        self._outline(scene.outline, "HALL")
        for name, box in scene.keep_outs.items():
            _tagged(self._rectangle(box, "KEEP_OUTS"), name)
            west, south, east, north = box.edges
            self.space.add_line((west, south), (east, north), dxfattribs={"layer": "KEEP_OUTS"})
            self.space.add_line((west, north), (east, south), dxfattribs={"layer": "KEEP_OUTS"})
            if not re.fullmatch(r"keep-out-\d+", name):  # A drawing's walls give hundreds of these.
                self._text(name, (box.x, north + small / 6), small / 2, "KEEP_OUTS")
        for name, dock in scene.docks.items():
            _tagged(self.space.add_circle((dock.x, dock.y), small / 2, dxfattribs={"layer": "DOCKS"}), name)
            outward = (dock.x >= hall.length) - (dock.x <= 0)
            x = dock.x + outward * small * (width(name) + 1) / 2
            self._text(name, (x, dock.y + (small if dock.y > 0 else -1.6 * small)), small, "DOCKS")
        self._text(f"{number(hall.length, 6)} m", (hall.x, -3 * em), em, "ANNOTATION")
        self._text(f"{number(hall.depth, 6)} m", (-3 * em, hall.y), em, "ANNOTATION", turned=True)
        if scene.problem.name:
            self._text(scene.problem.name, (hall.x, hall.depth + 3.5 * em), 1.4 * em, "ANNOTATION")

    def add_arrow(self, points: list[Point], thickness: float, backflow: bool) -> None:
        if len(points) < 2 or not (length := math.dist(*points[-2:])):
            return
        (x1, y1), (x2, y2) = points[-2:]
        layer = {"layer": "BACKFLOW" if backflow else "FLOWS"}
        head = min(0.7, (2 * thickness + min(self.em / 2, self.scene.grain / 10)) / length)
        dx, dy = head * (x1 - x2), head * (y1 - y2)
        x, y = x2 + dx, y2 + dy
        self.space.add_lwpolyline([*points[:-1], (x, y)], dxfattribs=layer | {"const_width": thickness})
        self.space.add_solid([(x2, y2), (x - dy / 2, y + dx / 2), (x + dy / 2, y - dx / 2)], dxfattribs=layer)

    def add_department(self, identifier: str, box: Box, turns: int) -> None:
        department = self.scene.departments[identifier]
        zone = self.scene.zone_of.get(identifier)
        layer = "FIXED" if department.HasField("fixed") else "DEPARTMENTS"
        parts = []
        # First, so that a side with no space keeps the machine's own line.
        if has_space(department):
            parts.append(self._rectangle(self.scene.with_space(identifier, box, turns), self._layer("WORKING_SPACE")))
        parts.append(_tagged(self._rectangle(box, layer), identifier, turns))
        if identifier in self.scene.fronted:
            # A solid takes its corners in zigzag order.
            first, second, third, fourth = front_of(box, turns).corners
            parts.append(
                self.space.add_solid([first, second, fourth, third], dxfattribs={"layer": self._layer("FRONTS")})
            )
        radius = min(self.em / 4, self.scene.grain / 20)
        for name, (dx, dy) in self.scene.stations(identifier, turns).items():
            attributes = {"layer": f"{name.upper()}S"}
            parts.append(self.space.add_circle((box.x + dx, box.y + dy), radius, dxfattribs=attributes))
        # Whole and on one line, so that CAD's search finds it.
        size = size_text(box.length, box.depth) if department.area else ""
        label = fit(department, box, min(self.em, 0.42 * self.scene.grain), most_lines=1, zone=zone, size=size)
        for row in label.lines:
            drop = row.baseline * label.size
            place = (box.x + drop, box.y) if label.turned else (box.x, box.y - drop)
            parts.append(self._text(row.text, place, row.size * label.size, "LABELS", label.turned))
        # A group moves with its label.
        self.document.groups.new().set_data(parts)

    def _layer(self, name: str) -> str:
        """Returns the name, once the document has that layer."""
        if name not in self.document.layers:
            layer = self.document.layers.add(name, color=_FURTHER_LAYERS[name])
            if "AISLE" in name:
                layer.transparency = 0.6
        return name

    def _rectangle(self, box: Box, layer: str) -> DXFGraphic:
        return self._outline(box.corners, layer)

    def _outline(self, corners: Iterable[Point], layer: str) -> DXFGraphic:
        return self.space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    def _text(self, text: str, place: Point, em: float, layer: str, turned: bool = False) -> DXFGraphic:
        attributes = {"layer": layer, "style": "CJK" if any(map(is_wide, text)) else "LATIN"}
        entity = self.space.add_text(
            _literal(text), height=_CAP_HEIGHT * em, rotation=90 if turned else 0, dxfattribs=attributes
        )
        return entity.set_placement(place, align=TextEntityAlignment.CENTER)
