"""Walls, columns and other obstacles as keep-outs. A wall keeps out its thickness, not the room inside it."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from hallplan_documents.cad.layers import Role
from hallplan_documents.cad.rectangles import SMALL, STEPS, cover, is_slanted
from hallplan_documents.cad.shapes import GAP, PRECISION, Bounds, FloorPlan, Shape, faces, is_narrow, polygons
from hallplan_documents.errors import counted
from hallplan_documents.notes import tell_progress

MAX_KEEP_OUTS = 5_000
# In metres. Between lines further apart there is a room, unless it is as small as a column.
THICKEST_WALL = 0.8
_THICKEST_COLUMN = 1.5


def read_keep_outs(
    plan: FloorPlan, floor: Polygon, occupants: Sequence[BaseGeometry], extra: Sequence[BaseGeometry]
) -> list[tuple[str, Bounds]]:
    """Covers the obstacles with rectangles, each with its exported id or an empty name.

    `occupants` are the departments and aisles, and `extra` is kept out too.
    """
    shapes = plan.of(Role.KEEP_OUTS, Role.WALLS)
    exported = [
        (name, shape) for shape in shapes if (name := shape.entity.exported_id) and not is_slanted(shape.geometry)
    ]
    named = [(name, shape.geometry.bounds) for name, shape in exported]
    taken = shapely.union_all([shape.geometry.envelope.buffer(PRECISION) for _, shape in exported])
    inner = floor.buffer(-PRECISION, join_style="mitre")
    # What else the hall layer has inside the hall is a wall. A large hatch there only tints the floor.
    within = [item for item in plan.of(Role.HALL) if inner.intersects(item.geometry)]
    shapes += [item for item in within if item.geometry.area <= floor.area / 2]
    shapes = [shape for shape in shapes if not taken.covers(shape.geometry)]
    columns, shapes = _lone_columns(shapes, extra)
    solid = shapely.union_all([*_solids(plan, shapes, floor, occupants), *extra])
    lines = shapely.union_all([shape.geometry for shape in shapes if not shape.geometry.area])
    bare = lines.difference(solid.buffer(PRECISION, join_style="mitre"))
    points = [part for part in shapely.get_parts(bare) if not part.length and not part.is_empty]
    joined = shapely.line_merge(shapely.MultiLineString([part for part in shapely.get_parts(bare) if part.length]))
    parts = [*polygons(solid), *shapely.get_parts(joined), *points, *columns]
    shapely.prepare(inner)
    inside = [part.simplify(PRECISION / 100) for part in parts if inner.intersects(part)]
    if len(inside) < len(parts):
        plan.note(f"left out {counted(len(parts) - len(inside), 'obstacle')} outside the hall or along its walls")
    for step in STEPS:
        tell_progress(f"{plan.name}: covering the obstacles", STEPS.index(step) / len(STEPS))
        boxes = _outermost([box for part in inside for box in cover(part, step)])
        if len(named) + len(boxes) <= MAX_KEEP_OUTS:
            if slanted := sum(map(is_slanted, inside)):
                depth = f"by steps of at most {step:g} m, or by its box if it is small"
                plan.warn(f"{counted(slanted, 'obstacle')} had slanted or curved edges; each was covered {depth}")
            return named + [("", box) for box in sorted(boxes)]
    raise plan.fault(f"the obstacles need more than {MAX_KEEP_OUTS:,} keep-outs; leave out the layers with fine detail")


def _lone_columns(shapes: list[Shape], extra: Sequence[BaseGeometry]) -> tuple[list[BaseGeometry], list[Shape]]:
    """The boxes of small closed shapes that nothing else reaches into, and the other shapes.

    Each would end as its box anyway, and uniting thousands of circles first takes long.
    """
    boxes = shapely.envelope([*(shape.inked for shape in shapes), *extra]) if shapes else np.array([])
    near = shapely.STRtree(boxes)
    columns = []
    taken = set[int]()
    for place, shape in enumerate(shapes):
        west, south, east, north = boxes[place].bounds
        is_small = min(east - west, north - south) > GAP and max(east - west, north - south) <= SMALL
        if is_small and place not in taken and (shape.is_ring or shape.geometry.area):
            others = near.query(shapely.box(west - 2 * GAP, south - 2 * GAP, east + 2 * GAP, north + 2 * GAP))
            if shapely.covers(boxes[place], boxes[others]).all():
                columns.append(boxes[place])
                taken.update(others.tolist())
    return columns, [shape for place, shape in enumerate(shapes) if place not in taken]


def _outermost(boxes: list[Bounds]) -> list[Bounds]:
    """Returns the boxes that lie in no other."""
    boxes = list(dict.fromkeys(boxes))
    tree = shapely.STRtree([shapely.box(*box) for box in boxes])

    def is_in(box: Bounds, other: Bounds) -> bool:
        return box != other and other[0] <= box[0] and other[1] <= box[1] and box[2] <= other[2] and box[3] <= other[3]

    inner = {one for one, other in tree.query(tree.geometries).T.tolist() if is_in(boxes[one], boxes[other])}
    return [box for place, box in enumerate(boxes) if place not in inner]


def _solids(
    plan: FloorPlan, shapes: list[Shape], floor: Polygon, occupants: Sequence[BaseGeometry]
) -> list[BaseGeometry]:
    solids = [shape.inked for shape in shapes if shape.inked.area]
    strokes = [shape for shape in shapes if isinstance(shape.geometry, LineString)]
    enclosures = faces(shape.geometry for shape in strokes)
    solids += [face for face in enclosures if is_narrow(face, THICKEST_WALL) or _is_column(face)]
    ringed = [shape.enclosed for shape in strokes if shape.is_ring]
    solids += [area for area in ringed if is_narrow(area, _THICKEST_COLUMN)]
    # On a layer that is not walls, an outline is a pit or a stair, unless it shows itself to be a room.
    outlines = [item for item in strokes if plan.layers.role_of(item.entity) is Role.KEEP_OUTS and not item.width]
    loose = shapely.line_merge(shapely.union_all([shape.geometry for shape in outlines if not shape.is_ring]))
    areas = [shape.enclosed for shape in outlines if shape.is_ring]
    areas += [Polygon(line.coords) for line in shapely.get_parts(loose) if line.is_ring]
    users = shapely.STRtree(occupants)
    others = shapely.STRtree(areas)
    for area in areas:
        is_used = len(users.query(area.buffer(PRECISION), "covers")) > 0
        is_wall_face = any(_are_wall_faces(area, areas[other]) for other in others.query(area))
        if not is_used and not is_wall_face and area.area <= floor.area / 2:
            solids.append(area)
    covered = shapely.union_all(solids)
    if rooms := sum(not covered.intersects(face.representative_point()) for face in enclosures):
        cure = "to keep one out whole, hatch it"
        plan.warn(f"the floor of {counted(rooms, 'enclosed room')} stays free, and only the walls are kept out; {cure}")
    return solids


def _is_column(face: Polygon) -> bool:
    west, south, east, north = face.bounds
    return max(east - west, north - south) <= _THICKEST_COLUMN


def _are_wall_faces(one: BaseGeometry, other: BaseGeometry) -> bool:
    """Whether one lies just inside the other, as the two sides of a wall around a room do."""
    inner, outer = sorted((one, other), key=lambda area: area.area)
    return inner.area < outer.area and outer.covers(inner) and is_narrow(outer.difference(inner), THICKEST_WALL)
