"""The floor that a drawing's hall layer encloses."""

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from hallplan_documents.cad.keep_outs import THICKEST_WALL
from hallplan_documents.cad.layers import Role
from hallplan_documents.cad.rectangles import STEPS, cover, is_slanted
from hallplan_documents.cad.shapes import PRECISION, FloorPlan, bounds_of, faces, is_narrow, polygons

MAX_CORNERS = 1_000


def read_floor(plan: FloorPlan) -> Polygon | None:
    """Returns the floor inside the hall layer's lines, with every wall along an axis, or None without that layer."""
    shapes = plan.of(Role.HALL)
    if not shapes:
        return None
    box = shapely.box(*bounds_of([shape.geometry for shape in shapes]))
    found = faces(shape.edges for shape in shapes)
    rooms = [face for face in found if not is_narrow(face, THICKEST_WALL)]
    # Rooms are joined across the walls between them, but the outer wall is no floor.
    joined = (
        shapely.union_all(rooms).buffer(THICKEST_WALL, join_style="mitre").buffer(-THICKEST_WALL, join_style="mitre")
    )
    whole = shapely.union_all(found)
    floors = [
        Polygon(part.exterior) for part in polygons(joined.intersection(whole) if len(rooms) < len(found) else whole)
    ]
    if not floors or sum(floor.area for floor in floors) < box.convex_hull.area / 10:
        if not box.area:
            raise plan.fault("the hall layer encloses nothing; draw the hall as a closed polyline")
        plan.warn("the hall layer has gaps, so the hall is the box around it; close its outline to use that instead")
        return box
    floor = _largest(shapely.union_all(floors))
    if len(polygons(shapely.union_all(floors))) > 1:
        plan.warn("the hall layer encloses several separate areas, and the largest was taken")
    thick = [shape.inked for shape in shapes if shape.width]
    return _squared(plan, _largest(floor.difference(shapely.union_all(thick))) if thick else floor)


def _largest(area: BaseGeometry) -> Polygon:
    return Polygon(max(polygons(area), key=lambda part: part.area, default=Polygon()).exterior)


def _squared(plan: FloorPlan, floor: Polygon) -> Polygon:
    # The frame keeps the outside in one piece, so that no sliver of it counts as small.
    frame = floor.envelope.buffer(1, join_style="mitre")
    for step in STEPS:
        outside = shapely.union_all([shapely.box(*box) for box in cover(frame.difference(floor), step)])
        inside = _largest(frame.difference(outside)).simplify(PRECISION / 100)
        if isinstance(inside, Polygon) and 0 < len(inside.exterior.coords) <= MAX_CORNERS:
            if is_slanted(floor):
                plan.warn(f"the hall's slanted or curved walls were stepped inward, by at most {step:g} m")
            return inside
    raise plan.fault(f"the hall's outline leaves no floor, or has more than {MAX_CORNERS:,} corners; simplify it")
