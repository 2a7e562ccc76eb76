"""A drawing's entities as shapely geometry, in metres, sorted by role."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import shapely
from ezdxf.math import BoundingBox, Matrix44
from ezdxf.path import Path, make_path
from shapely import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from hallplan_documents.cad.document import FILLS, Drawing, Entity, Text, damage_as_fault
from hallplan_documents.cad.layers import Layers, Role
from hallplan_documents.errors import InputError, quoted

#: In metres. Coordinates this close are the same, and curves are followed this closely.
PRECISION = 1e-4
#: Loose lines that stop this short of each other were meant to meet.
GAP = 0.01

Bounds = tuple[float, float, float, float]


class Shape(NamedTuple):
    """A point, a line (which may be closed) or a filled area. `width` is a polyline's own."""

    geometry: BaseGeometry
    width: float
    entity: Entity

    @property
    def is_ring(self) -> bool:
        """Whether it is a closed line with at least three corners."""
        return isinstance(self.geometry, LineString) and self.geometry.is_closed and len(self.geometry.coords) > 3

    @property
    def enclosed(self) -> BaseGeometry:
        """The area inside a ring."""
        return shapely.union_all(polygons(shapely.make_valid(Polygon(shapely.get_coordinates(self.geometry)))))

    @property
    def edges(self) -> BaseGeometry:
        """The boundary of a filled area, or else the line or point itself."""
        return self.geometry.boundary if self.geometry.area else self.geometry

    @property
    def inked(self) -> BaseGeometry:
        """The geometry, widened to the polyline's width if it has one."""
        return (
            self.geometry.buffer(self.width / 2, cap_style="flat", join_style="mitre") if self.width else self.geometry
        )


@dataclass
class FloorPlan:
    """What was read from one or more drawings."""

    name: str
    layers: Layers
    notes: list[str]
    shapes: dict[Role, list[Shape]] = field(default_factory=dict)
    texts: list[Text] = field(default_factory=list)

    def add(self, drawing: Drawing, paths: "Paths", unit: float) -> None:
        """Adds a drawing's shapes and texts, scaled by `unit`, the metres in one unit of the drawing."""
        with damage_as_fault(drawing.path):
            for role, entity, path in paths.items:
                self.shapes.setdefault(role, []).extend(_shapes(entity, path, unit))
        self.texts += [text._replace(x=text.x * unit, y=text.y * unit) for text in drawing.texts]

    def of(self, *roles: Role) -> list[Shape]:
        """Returns the shapes that have any of these roles, role by role."""
        return [shape for role in roles for shape in self.shapes.get(role, ())]

    def note(self, message: str) -> None:
        """Adds a note for the user, under the names of the drawings."""
        self.notes.append(f"{self.name}: {message}")

    def fault(self, message: str) -> InputError:
        """Returns an error that names the drawings, for the caller to raise."""
        return InputError(f"{self.name}: {message}")


class Paths:
    """The entities that have a role, as exact curves in the drawing's unit, which is still to be settled."""

    def __init__(self, drawing: Drawing, layers: Layers) -> None:
        with damage_as_fault(drawing.path):
            self.items = [(role, item, _path(item)) for item in drawing.entities if (role := layers.role_of(item))]
        box = BoundingBox()
        for _, entity, path in self.items:
            points = path.control_vertices()
            if not points and entity.kind == "POINT":
                points = [path.start]
            if not all(abs(point.x) + abs(point.y) < 1e15 for point in points):
                fault = f"a {entity.kind} on layer {quoted(entity.layer)} has no finite position"
                raise InputError(f"{drawing.path}: {fault}; delete it")
            box.extend(points)
        #: The length and depth of the box around them.
        self.size = (box.size.x, box.size.y) if box.has_data else (0.0, 0.0)

    def sizes(self, roles: Sequence[Role]) -> Iterator[tuple[float, float]]:
        """The length and depth of each entity of some roles."""
        boxes = (BoundingBox(path.control_vertices()) for role, _, path in self.items if role in roles)
        return ((box.size.x, box.size.y) for box in boxes if box.has_data)


def _path(entity: Entity) -> Path:
    """make_path resolves bulges, and the flipped coordinate system that mirroring leaves on an entity."""
    path = Path(entity.source.dxf.location) if entity.kind == "POINT" else make_path(entity.source)
    return path.transform(entity.matrix) if entity.references else path


def _shapes(entity: Entity, path: Path, unit: float) -> Iterator[Shape]:
    path = path.transform(Matrix44.scale(unit, unit, 0))
    if entity.kind == "POINT":
        yield Shape(Point(path.start.x, path.start.y), 0, entity)
        return
    lines = [[(point.x, point.y) for point in part.flattening(PRECISION)] for part in path.sub_paths()]
    if entity.kind in FILLS:
        loops = [shapely.union_all(polygons(shapely.make_valid(Polygon(line)))) for line in lines if len(line) > 3]
        # A loop inside another is an island.
        if loops and not (area := reduce(shapely.symmetric_difference, loops)).is_empty:
            yield Shape(area, 0, entity)
        return
    for points in lines:
        if len(points) > 3 and math.dist(points[0], points[-1]) <= GAP:
            points[-1] = points[0]
        if len(set(points)) > 1:
            yield Shape(LineString(points), _width(entity) * unit, entity)


def _width(entity: Entity) -> float:
    """Returns a polyline's greatest width in the drawing's unit, and 0 for any other entity."""
    source = entity.source
    if entity.kind == "LWPOLYLINE":
        widths = [source.dxf.const_width, *(width for pair in source.get_points("se") for width in pair)]
    elif entity.kind == "POLYLINE":
        widths = [source.dxf.default_start_width, source.dxf.default_end_width]
        widths += [width for vertex in source.vertices for width in (vertex.dxf.start_width, vertex.dxf.end_width)]
    else:
        return 0.0
    return float(max(widths) * max(entity.matrix.ux.magnitude, entity.matrix.uy.magnitude))


def polygons(geometry: BaseGeometry) -> list[Polygon]:
    """Returns the parts of a geometry that have an area, without its lines and points."""
    return [part for part in shapely.get_parts(shapely.get_parts(geometry)) if isinstance(part, Polygon) and part.area]


def faces(lines: Iterable[BaseGeometry]) -> list[Polygon]:
    """The areas that some lines enclose. Open ends are lengthened a little, to close the gaps of hand drawing."""
    network = shapely.union_all([_lengthened(line) for line in lines], grid_size=1e-7)
    return [face for face in polygons(shapely.polygonize([network])) if face.area > GAP**2]


def _lengthened(line: BaseGeometry) -> BaseGeometry:
    if not isinstance(line, LineString) or line.is_closed:
        return line
    points = list(shapely.remove_repeated_points(line).coords)
    for end, before in ((0, 1), (-1, -2)):
        share = GAP / math.dist(points[end], points[before])
        points[end] = tuple(a + share * (a - b) for a, b in zip(points[end], points[before], strict=True))
    return LineString(points)


def is_narrow(area: BaseGeometry, width: float) -> bool:
    """Whether no square of that width fits in it."""
    return bool(area.buffer(-width / 2 - PRECISION, join_style="mitre").is_empty)


def bounds_of(geometries: Sequence[BaseGeometry]) -> Bounds:
    """Returns the west, south, east and north edges of the box around all the geometries."""
    west, south, east, north = map(float, shapely.total_bounds(geometries))
    return west, south, east, north
