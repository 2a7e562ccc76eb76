"""A drawing's entities as shapely geometry, in metres, sorted by role."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import shapely
from ezdxf.lldxf.const import BOUNDARY_PATH_TEXTBOX, HATCH_STYLE_IGNORE, VTX_SPLINE_FRAME_CONTROL_POINT
from ezdxf.math import BoundingBox, Matrix44, Vec2, Vec3
from ezdxf.path import Path, from_hatch_boundary_path, from_vertices, make_path, to_multi_path
from shapely import LineString, MultiLineString, Point, Polygon, affinity
from shapely.geometry.base import BaseGeometry

from hallplan.v1.problem_pb2 import DrawingFrame
from hallplan_documents.cad.document import FILLS, Drawing, Entity, Text
from hallplan_documents.cad.layers import Layers, Role
from hallplan_documents.cad.loading import damage_as_fault
from hallplan_documents.errors import InputError, quoted
from hallplan_documents.notes import Routine, tell_progress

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
    #: The degrees by which the plan was turned in the drawing.
    rotation: float = 0.0

    def add(self, drawing: Drawing, paths: "Paths", unit: float) -> None:
        """Adds a drawing's shapes and texts, scaled by `unit`, the metres in one unit of the drawing."""
        with damage_as_fault(drawing.path):
            for done, (role, entity, path) in enumerate(paths.items):
                tell_progress(f"{drawing.path}: reading shapes", done / len(paths.items))
                self.shapes.setdefault(role, []).extend(_shapes(entity, path, unit))
        shown = (text for text in drawing.texts if self.layers.shows(text.references))
        self.texts += [text._replace(x=text.x * unit, y=text.y * unit) for text in shown]

    def straighten(self, rotation: float) -> None:
        """Turns everything back about the drawing's origin, for a plan that is turned by that many degrees."""
        self.rotation = rotation
        if not rotation:
            return
        for shapes in self.shapes.values():
            shapes[:] = [one._replace(geometry=affinity.rotate(one.geometry, -rotation, (0, 0))) for one in shapes]
        places = (turned_by((text.x, text.y), -rotation) for text in self.texts)
        self.texts = [text._replace(x=x, y=y) for text, (x, y) in zip(self.texts, places, strict=True)]

    def origin_of(self, frame: DrawingFrame) -> tuple[float, float]:
        """Where a problem's hall starts, in the straightened plan."""
        return turned_by((frame.origin_x, frame.origin_y), -self.rotation)

    def of(self, *roles: Role) -> list[Shape]:
        """Returns the shapes that have any of these roles, role by role."""
        return [shape for role in roles for shape in self.shapes.get(role, ())]

    def note(self, message: str) -> None:
        """Adds a routine note, under the names of the drawings."""
        self.notes.append(Routine(f"{self.name}: {message}"))

    def warn(self, message: str) -> None:
        """The same for a guess that could change the answer, or for something that was not used."""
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
            box.extend(points if entity.window is None else _clamped(points, entity.window))
        #: The length and depth of the box around them.
        self.size = (box.size.x, box.size.y) if box.has_data else (0.0, 0.0)

    def sizes(self, roles: Sequence[Role]) -> Iterator[tuple[float, float]]:
        """The length and depth of each entity of some roles."""
        boxes = (BoundingBox(path.control_vertices()) for role, _, path in self.items if role in roles)
        return ((box.size.x, box.size.y) for box in boxes if box.has_data)


def _clamped(points: Iterable[Vec3], window: BaseGeometry) -> list[tuple[float, float]]:
    west, south, east, north = window.bounds
    return [(min(max(p.x, west), east), min(max(p.y, south), north)) for p in points if not window.is_empty]


def turned_by(point: tuple[float, float], degrees: float) -> tuple[float, float]:
    """Returns a point turned anticlockwise about the origin."""
    turned = Vec2(point).rotate_deg(degrees) if degrees else Vec2(point)
    return turned.x, turned.y


def _path(entity: Entity) -> Path:
    """make_path resolves bulges, and the flipped coordinate system that mirroring leaves on an entity."""
    source = entity.source
    if entity.kind == "POINT":
        path = Path(source.dxf.location)
    elif entity.kind == "HATCH":
        path = _filled(source)
    elif entity.kind == "POLYLINE" and source.dxf.flags & source.SPLINE_FIT_VERTICES_ADDED:
        path = _spline_fit(source)
    else:
        path = make_path(source)
    return path.transform(entity.matrix) if entity.references else path


def _spline_fit(polyline: Any) -> Path:
    """The curve without its control frame. An open one starts where its frame does, so any other is closed."""
    frame, curve = (
        [
            one.dxf.location
            for one in polyline.vertices
            if bool(one.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT) is wanted
        ]
        for wanted in (True, False)
    )
    is_closed = polyline.is_closed or bool(frame and curve and not frame[0].isclose(curve[0], abs_tol=1e-6))
    return from_vertices(polyline.ocs().points_to_wcs(curve or frame), close=is_closed)


def _filled(hatch: Any) -> Path:
    """The loops that the hatch's style fills. One that only spares a text is no island."""
    loops = list(hatch.paths.rendering_paths(hatch.dxf.hatch_style)) or list(hatch.paths)
    ocs = hatch.ocs()
    return to_multi_path(
        from_hatch_boundary_path(loop, ocs, hatch.dxf.elevation.z)
        for loop in loops
        if not loop.path_type_flags & BOUNDARY_PATH_TEXTBOX
    )


def _shapes(entity: Entity, path: Path, unit: float) -> Iterator[Shape]:
    """What is left of the entity inside its clipping."""
    window = None if entity.window is None else shapely.transform(entity.window, lambda points: points * unit)
    width = _width(entity) * unit
    for geometry in _geometries(entity, path.transform(Matrix44.scale(unit, unit, 0))):
        if window is None or window.buffer(PRECISION).covers(geometry):
            yield Shape(geometry, width, entity)
        elif geometry.area:
            yield from (Shape(part, 0, entity) for part in polygons(geometry.intersection(window)))
        else:
            lines = [part for part in shapely.get_parts(geometry.intersection(window)) if part.length]
            yield from (
                Shape(line, width, entity) for line in shapely.get_parts(shapely.line_merge(MultiLineString(lines)))
            )


def _geometries(entity: Entity, path: Path) -> Iterator[BaseGeometry]:
    if entity.kind == "POINT":
        yield Point(path.start.x, path.start.y)
        return
    lines = [[(point.x, point.y) for point in part.flattening(PRECISION)] for part in path.sub_paths()]
    if entity.kind in FILLS:
        loops = [shapely.union_all(polygons(shapely.make_valid(Polygon(line)))) for line in lines if len(line) > 3]
        has_islands = entity.kind != "HATCH" or entity.source.dxf.hatch_style != HATCH_STYLE_IGNORE
        # A loop inside another is an island.
        if (
            loops
            and not (area := reduce(shapely.symmetric_difference if has_islands else shapely.union, loops)).is_empty
        ):
            yield area
        return
    for points in lines:
        if len(points) > 3 and math.dist(points[0], points[-1]) <= GAP:
            points[-1] = points[0]
        if len(set(points)) > 1:
            yield shapely.linestrings(points)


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
