"""Aisles from centre lines or from their painted areas, joined into a network along the axes."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import groupby, pairwise
from statistics import mode
from typing import NamedTuple

import shapely
from shapely import LineString, Point
from shapely.geometry.base import BaseGeometry

from hallplan_documents.cad.layers import Role
from hallplan_documents.cad.rectangles import clusters, is_slanted, slabs
from hallplan_documents.cad.shapes import GAP, PRECISION, FloorPlan, Shape, is_narrow, polygons
from hallplan_documents.errors import counted, quoted

MAX_AISLES = 1_000
# In metres.
DEFAULT_WIDTH = 2.0
_WIDEST = 6.0
_STEP = 1.0
_SNAP = 2 * GAP

Place = tuple[float, float]


class CentreLine(NamedTuple):
    """A straight aisle in the drawing's coordinates, in metres. A one-way aisle runs from `start` to `end`."""

    start: Place
    end: Place
    width: float
    one_way: bool = False
    id: str = ""

    @property
    def axis(self) -> int:
        """The axis that it mostly runs along: 0 for x and 1 for y."""
        return int(abs(self.end[1] - self.start[1]) > abs(self.end[0] - self.start[0]))

    @property
    def level(self) -> float:
        """The coordinate of its start on the axis that it does not run along."""
        return self.start[1 - self.axis]

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest coordinate that it reaches along its axis."""
        return min(self.start[self.axis], self.end[self.axis]), max(self.start[self.axis], self.end[self.axis])

    @property
    def area(self) -> BaseGeometry:
        """The floor that the aisle covers, with square ends."""
        return LineString([self.start, self.end]).buffer(self.width / 2, cap_style="flat")

    def at(self, along: float) -> Place:
        """Returns the point of the line that has the coordinate `along` on its axis."""
        return (self.level, along) if self.axis else (along, self.level)


def read_aisles(
    plan: FloorPlan, shapes: Sequence[Shape], known: Sequence[CentreLine] = ()
) -> tuple[list[CentreLine], list[BaseGeometry]]:
    """The aisles that the shapes show, and the painted areas that no aisle along an axis covers.

    They are led on to each other, and to the `known` ones.
    """
    shapes = [shape for shape in shapes if shape.geometry.length]
    painted = _painted(plan, shapes)
    near = painted.buffer(GAP)
    lines = [shape for shape in shapes if shape.width or not near.covers(shape.geometry)]
    drawn = [aisle for shape in lines for aisle in _along(plan, shape)]
    drawn += [aisle for part in polygons(painted) if not is_slanted(part) for aisle in _through(part)]
    aisles = _merged(plan, _snapped(list(_stepped(plan, drawn))))
    if len(aisles) <= MAX_AISLES:
        aisles = _merged(plan, [aisle if aisle.id else _reaching(aisle, [*aisles, *known]) for aisle in aisles])
    if len(aisles) > MAX_AISLES:
        raise plan.fault(f"has more than {MAX_AISLES:,} aisles; keep the main ones, and draw them along the axes")
    rest = polygons(painted.difference(shapely.union_all([aisle.area for aisle in aisles]).buffer(PRECISION)))
    if rest:
        cure = "draw a centre line for flows to follow"
        plan.warn(f"no straight aisle fits {counted(len(rest), 'part')} of the aisles' area, now kept out; {cure}")
    return aisles, list(rest)


def _painted(plan: FloorPlan, shapes: list[Shape]) -> BaseGeometry:
    """Returns the floor that is drawn as aisle: hatches, and outlines too narrow to be a loop of centre lines."""
    two_way = [shape for shape in shapes if plan.layers.role_of(shape.entity) is Role.AISLES and not shape.width]
    areas = [shape.geometry for shape in two_way if shape.geometry.area]
    outlines = [shape.enclosed for shape in two_way if shape.is_ring and shape.entity.layer not in plan.layers.widths]
    for outline in outlines:
        islands = [other for other in outlines if other.area < outline.area and outline.covers(other)]
        is_island = any(other.area > outline.area and other.covers(outline) for other in outlines)
        if is_island:
            continue
        area = reduce(shapely.difference, islands, outline)
        if is_narrow(area, _WIDEST):
            areas.append(area)
    return shapely.union_all(areas)


def _through(area: BaseGeometry) -> Iterator[CentreLine]:
    """A centre line for each strip of an area that is longer than it is wide."""
    for west, south, east, north in slabs(area, 0):
        if north - south > east - west:
            yield CentreLine(((west + east) / 2, south), ((west + east) / 2, north), east - west)
    for west, south, east, north in slabs(area, 1):
        if east - west >= north - south:
            yield CentreLine((west, (south + north) / 2), (east, (south + north) / 2), north - south)


def _along(plan: FloorPlan, shape: Shape) -> Iterator[CentreLine]:
    layer = shape.entity.layer
    if shape.geometry.area:
        raise plan.fault(f"a hatch on layer {quoted(layer)} has no direction; draw a one-way aisle as its centre line")
    if not (width := shape.width or plan.layers.widths.get(layer)):
        cure = f"to choose, give the polylines a width, or write {plan.layers.flags_with(layer, '3')}"
        plan.warn(f"the aisles on layer {quoted(layer)} have no width, and were given {DEFAULT_WIDTH:g} m; {cure}")
    one_way = plan.layers.role_of(shape.entity) is Role.ONE_WAY_AISLES
    # A bend needs no more corners than its steps will have.
    points = shapely.get_coordinates(shape.geometry.simplify(GAP if shape.entity.kind == "LINE" else 0.1)).tolist()
    for (x1, y1), (x2, y2) in pairwise(points):
        yield CentreLine((x1, y1), (x2, y2), width or DEFAULT_WIDTH, one_way, shape.entity.exported_id or "")


def _stepped(plan: FloorPlan, aisles: list[CentreLine]) -> Iterator[CentreLine]:
    """A slanted aisle becomes stairs that pass through its junctions, and are wide enough to cover it."""
    ends = shapely.STRtree([Point(end) for aisle in aisles for end in (aisle.start, aisle.end)])
    slanted = 0
    for aisle in aisles:
        if abs(aisle.end[1 - aisle.axis] - aisle.level) <= _SNAP:
            yield aisle
            continue
        slanted += 1
        line = LineString([aisle.start, aisle.end])
        stops = sorted(ends.geometries[ends.query(line, "dwithin", _SNAP)], key=line.project)
        for one, other in pairwise(stops):
            yield from _stairs(aisle._replace(start=(one.x, one.y), end=(other.x, other.y), id=""))
    if slanted:
        plan.warn(f"{counted(slanted, 'slanted or curved aisle')} became steps along the axes, widened to cover them")


def _stairs(aisle: CentreLine) -> Iterator[CentreLine]:
    along, across = (aisle.end[axis] - aisle.start[axis] for axis in (aisle.axis, 1 - aisle.axis))
    if not along:
        return
    count = max(1, math.ceil(abs(across) / _STEP))
    tread_width = aisle.width * math.hypot(along, across) / abs(along) + abs(across) / count

    def corner(run: float, rise: int) -> Place:
        point = aisle.start[aisle.axis] + along * min(1, max(0, run / count)), aisle.level + across * rise / count
        return point[::-1] if aisle.axis else point

    for step in range(count + 1):
        yield aisle._replace(start=corner(step - 0.5, step), end=corner(step + 0.5, step), width=tread_width)
        if step < count:
            yield aisle._replace(start=corner(step + 0.5, step), end=corner(step + 0.5, step + 1))


def _snapped(aisles: list[CentreLine]) -> list[CentreLine]:
    """Makes coordinates that nearly agree equal, so that lines meet exactly."""
    values = ([end[axis] for aisle in aisles for end in (aisle.start, aisle.end)] for axis in (0, 1))
    xs, ys = map(_commonest_nearby, values)
    snapped = []
    for aisle in aisles:
        level = (xs if aisle.axis else ys)[aisle.level]
        first, last = ((ys if aisle.axis else xs)[end[aisle.axis]] for end in (aisle.start, aisle.end))
        start, end = (((level, along) if aisle.axis else (along, level)) for along in (first, last))
        if first != last:
            snapped.append(aisle._replace(start=start, end=end))
    return snapped


def _commonest_nearby(values: list[float]) -> dict[float, float]:
    """Maps each coordinate to the commonest of those that nearly agree with it."""
    return {value: mode(group) for group in clusters(values, _SNAP) for value in group}


def _reaching(aisle: CentreLine, aisles: list[CentreLine]) -> CentreLine:
    """An end that stops in or at a crossing aisle goes on to its centre line."""
    crossing = [item for item in aisles if item.axis != aisle.axis]
    ends = []
    for end, other in ((aisle.start, aisle.end), (aisle.end, aisle.start)):
        along = end[aisle.axis]
        outward = math.copysign(1, end[aisle.axis] - other[aisle.axis])
        ahead = [
            item.level
            for item in crossing
            if 0 <= (item.level - along) * outward <= item.width / 2 + _SNAP
            and item.span[0] <= aisle.level <= item.span[1]
        ]
        ends.append(aisle.at(min(ahead, key=lambda level: abs(level - along), default=along)))
    return aisle._replace(start=ends[0], end=ends[1])


def _merged(plan: FloorPlan, aisles: list[CentreLine]) -> list[CentreLine]:
    """Centre lines may not overlap. Where they do, the widest counts, and any direction that one of them allows."""
    merged: list[CentreLine] = []
    for _, group in groupby(sorted(aisles, key=lambda a: (a.axis, a.level)), lambda a: (a.axis, a.level)):
        line = list(group)
        for low, high in pairwise(sorted({value for aisle in line for value in aisle.span})):
            over = [aisle for aisle in line if aisle.span[0] <= low and high <= aisle.span[1]]
            if not over:
                continue
            if len(over) > 1:
                plan.warn("aisles that overlap along their length were joined, at the greater width")
            widest = max(over, key=lambda aisle: aisle.width)
            one_way = all(aisle.one_way for aisle in over) and len({aisle.start < aisle.end for aisle in over}) == 1
            start, end = sorted((widest.at(low), widest.at(high)), reverse=widest.start > widest.end)
            piece = CentreLine(start, end, widest.width, one_way, widest.id)
            if merged and (longer := _continued(merged[-1], piece)):
                merged[-1] = longer
            else:
                merged.append(piece)
    return merged


def _continued(first: CentreLine, second: CentreLine) -> CentreLine | None:
    """The two as one, if `second` carries on where `first` stops and is like it."""
    if first[2:] != second[2:] or first.axis != second.axis or max(first[:2]) != min(second[:2]):
        return None
    if first.one_way and (first.start < first.end) != (second.start < second.end):
        return None
    return first._replace(end=max(second[:2])) if first.start < first.end else first._replace(start=max(second[:2]))
