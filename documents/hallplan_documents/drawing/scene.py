"""What there is to draw, in metres, whatever the format."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from copy import copy
from statistics import median
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from hallplan.v1.layout_pb2 import DesignedAisle, Layout, Placement
from hallplan.v1.objectives_pb2 import Approach
from hallplan.v1.problem_pb2 import METRIC_RECTILINEAR, Aisle, Department, Hall, Metric, Position, Problem, Rectangle
from hallplan_documents.drawing.lanes import FlowSpan, offsets
from hallplan_documents.drawing.text import number
from hallplan_documents.facing import has_front, has_space, space_around
from hallplan_documents.points import Point, turned
from hallplan_documents.scenarios import mean_quantities

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# More arrows than this hide the layout.
MAX_ARROWS = 200
# With more flows than this, arrows cross the labels wherever they go.
_FEW_ROUTES = 60
TOLERANCE = 1e-6

_Metres = TypeVar("_Metres", float, "NDArray[np.float64]")


class Box(NamedTuple):
    """A rectangle by its centre and size."""

    x: float
    y: float
    length: float = 0.0
    depth: float = 0.0

    @classmethod
    def between(cls, west: float, south: float, east: float, north: float) -> "Box":
        """Returns the box that has these four edges."""
        return cls((west + east) / 2, (south + north) / 2, east - west, north - south)

    @classmethod
    def of(cls, area: Rectangle) -> "Box":
        """Converts a rectangle of the contract, which is given by its edges."""
        return cls.between(area.min_x, area.min_y, area.max_x, area.max_y)

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> "Box":
        """Returns the smallest box that holds all of `boxes`."""
        west, south, east, north = zip(*(box.edges for box in boxes), strict=True)
        return cls.between(min(west), min(south), max(east), max(north))

    @property
    def edges(self) -> tuple[float, float, float, float]:
        """The coordinates of its west, south, east and north edges."""
        return self.x - self.length / 2, self.y - self.depth / 2, self.x + self.length / 2, self.y + self.depth / 2

    @property
    def corners(self) -> list[Point]:
        """Its corners, anticlockwise from the south-west one."""
        west, south, east, north = self.edges
        return [(west, south), (east, south), (east, north), (west, north)]

    def within(self, other: "Box") -> "Box | None":
        """Returns the part of this box that lies in `other`, or None if they are apart."""
        mine, theirs = self.edges, other.edges
        common = Box.between(*map(max, mine[:2], theirs[:2]), *map(min, mine[2:], theirs[2:]))
        return common if min(common.length, common.depth) >= 0 else None

    def overlaps(self, other: "Box") -> bool:
        """Whether the two boxes do more than meet. One of them may be a line."""
        along = 2 * abs(self.x - other.x) < self.length + other.length - 2 * TOLERANCE
        return along and 2 * abs(self.y - other.y) < self.depth + other.depth - 2 * TOLERANCE

    def grown(self, west: float, south: float, east: float, north: float) -> "Box":
        """Returns this box with each edge moved outward by that much."""
        edges = self.edges
        return Box.between(edges[0] - west, edges[1] - south, edges[2] + east, edges[3] + north)

    def touches(self, other: "Box") -> bool:
        """Whether the two boxes overlap or meet, within the tolerance."""
        along = 2 * abs(self.x - other.x) <= self.length + other.length + TOLERANCE
        return along and 2 * abs(self.y - other.y) <= self.depth + other.depth + TOLERANCE

    def share_to_edge(self, dx: float, dy: float) -> float:
        """How much of the step (dx, dy) from the centre stays inside."""
        return min(size / 2 / abs(step) for size, step in ((self.length, dx), (self.depth, dy)) if step)


class Route(NamedTuple):
    """The flows of one metric from one place to another, added up."""

    source: str
    target: str
    quantity: float
    metric: Metric.ValueType


class Arrow(NamedTuple):
    """A flow as a straight arrow, in metres. It is `backflow` if it runs partly in a dearer direction."""

    route: Route
    start: Point
    end: Point
    width: float
    backflow: bool


class Scene:
    """The part of a drawing that all layouts of a problem share. `with_aisles_of` adds those of one layout."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        hall = problem.hall
        handling = problem.handling
        self.hall = Box.between(0, 0, hall.length, hall.depth)
        #: The corners of the walls, anticlockwise, and of the line that the margins leave inside them.
        self.outline = _corners(hall)
        self.inside_margin = _inset(self.outline, hall.margin.x, hall.margin.y)
        self.vehicle_width = handling.vehicle_width or problem.aisle_design.width / 2
        self._set_aisles(())
        self.departments = {department.id: department for department in problem.departments}
        self.has_stations = any(item.HasField("pick_up") or item.HasField("drop_off") for item in problem.departments)
        self.docks = {dock.id: Box(dock.x, dock.y) for dock in problem.docks}
        self.keep_outs = {keep_out.id: Box.of(keep_out.area) for keep_out in problem.keep_outs}
        #: Departments with the same area share a zone, and zones are numbered from 1.
        self.zones: dict[Box, int] = {}
        self.zone_of = {
            item.id: self.zones.setdefault(Box.of(item.zone), len(self.zones) + 1)
            for item in problem.departments
            if item.HasField("zone") and not item.HasField("fixed")
        }
        self.named_zones = {zone.id: Box.of(zone.area) for zone in problem.zones}
        self.has_space = any(map(has_space, problem.departments))
        #: The departments whose front is marked. Without a vehicle, stations alone do not call for it.
        self.fronted = {
            item.id for item in problem.departments if has_space(item) or (self.vehicle_width and has_front(item))
        }
        sides = [sorted(footprint(item, Position())[2:]) for item in problem.departments]
        self._least_side = min(short for short, _ in sides)
        #: The size of a typical department, by which lines and labels are sized: its short side, unless it is slender.
        self.grain = median(max(short, 0.8 * math.sqrt(short * long)) for short, long in sides)
        self.weights: dict[str, float] = {
            name: getattr(handling, name) if handling.HasField(name) else 1.0
            for name in ("east", "west", "north", "south")
        }
        opposites = (("east", "west"), ("west", "east"), ("north", "south"), ("south", "north"))
        #: The dearer direction of each axis that has one.
        self.backward = [way for way, opposite in opposites if self.weights[way] > self.weights[opposite]]
        #: Heaviest first.
        self.routes = _routes(problem)
        self.busy = len(self.routes) > _FEW_ROUTES
        self._drawn = {(route.source, route.target) for route in self.routes[:MAX_ARROWS]}
        # Where a few flows dwarf the rest, they are drawn wider so that the rest still show.
        ink = sum(route.quantity / self.routes[0].quantity for route in self.routes[:MAX_ARROWS])
        share = min(0.24, max(0.085, 3 / ink)) if self.busy else 0.085
        self._widest = min(share * self.grain, max(hall.length, hall.depth) / 70)

    def with_aisles_of(self, layout: Layout) -> "Scene":
        """Returns the scene with that layout's own aisles beside the problem's."""
        scene = copy(self)
        scene._set_aisles(layout.aisles)
        return scene

    def _set_aisles(self, own: Sequence[DesignedAisle]) -> None:
        #: The problem's, and then the layout's own.
        self.centre_lines: list[Aisle | DesignedAisle] = [*self.problem.aisles, *own]
        self.aisles = {aisle.id: area_of(aisle) for aisle in self.centre_lines}
        #: The ids of the aisles that are too narrow for the vehicle. The others are roads.
        self.footpaths = {aisle.id for aisle in self.centre_lines if aisle.width < self.vehicle_width - TOLERANCE}

    def name(self, identifier: str) -> str:
        """Returns 'Name (id)' for a department with a name of its own, and otherwise the id."""
        department = self.departments.get(identifier)
        named = department and department.name not in ("", identifier)
        return f"{department.name} ({identifier})" if department and named else identifier

    def describe(self, route: Route) -> str:
        """Puts a route into words: its two ends and its quantity."""
        return f"{self.name(route.source)} → {self.name(route.target)}: {number(route.quantity)}"

    def boxes(self, layout: Layout) -> dict[str, Box]:
        """Returns the footprint of each department that the layout places or the problem fixes, by id."""
        return {name: footprint(self.departments[name], place) for name, place in self._places(layout).items()}

    def turns(self, layout: Layout) -> dict[str, int]:
        """Returns the quarter turns anticlockwise of each placed or fixed department, by id."""
        return {name: place.rotated + 2 * place.reversed for name, place in self._places(layout).items()}

    def _places(self, layout: Layout) -> dict[str, Placement | Position]:
        """Reads a layout as the checker does: the last placement counts, and a fixed department may be left out."""
        given = {placement.id: placement for placement in layout.placements}
        return {
            identifier: given.get(identifier, department.fixed)
            for identifier, department in self.departments.items()
            if identifier in given or department.HasField("fixed")
        }

    def stations(self, identifier: str, turns: int) -> dict[str, Point]:
        """Returns whichever of `pick_up` and `drop_off` a department states, as turned offsets from its centre."""
        department = self.departments.get(identifier, Department())
        stated = ((field.name, value) for field, value in department.ListFields())
        return {name: turned((at.x, at.y), turns) for name, at in stated if name in ("pick_up", "drop_off")}

    def with_space(self, identifier: str, box: Box, turns: int) -> Box:
        """Returns a department's footprint, grown by its working space."""
        return box.grown(*space_around(self.departments[identifier], turns))

    def swept_area(self, identifier: str) -> Box:
        """Returns the floor that the vehicle needs on a road, which reaches past its ends so that it can turn."""
        aisle = next(aisle for aisle in self.centre_lines if aisle.id == identifier)
        return _band(aisle, 0).grown(*[self.vehicle_width / 2] * 4)

    def strip(self, approach: Approach) -> Box:
        """Returns the floor that the vehicle needs on an approach."""
        return _band(approach, self.vehicle_width)

    def arrow_width(self, quantity: float) -> float:
        """Returns a width in metres in proportion to the quantity, down to one that still shows."""
        return self._widest * max(quantity / self.routes[0].quantity, 0.08)

    def arrows(
        self, boxes: Mapping[str, Box], turns: Mapping[str, int], without: Container[Route] = ()
    ) -> Iterator[Arrow]:
        """Gives straight arrows for the heaviest routes not in `without`, between their stations or their boxes."""
        places = {**self.docks, **boxes}

        def end(identifier: str, station: str) -> Box | None:
            box = places.get(identifier)
            offset = self.stations(identifier, turns.get(identifier, 0)).get(station) if self.has_stations else None
            return Box(box.x + offset[0], box.y + offset[1]) if box and offset else box

        pairs = {}
        for route in self.routes[:MAX_ARROWS]:
            if route in without:
                continue
            source = end(route.source, "pick_up")
            target = end(route.target, "drop_off")
            if source and target and math.dist(source[:2], target[:2]) > TOLERANCE:
                pairs[route] = source, target
        shifts = dict(self._lane_shifts(pairs))
        return (self._arrow(route, *ends, shifts.get(route)) for route, ends in pairs.items())

    def _lane_shifts(self, pairs: Mapping[Route, tuple[Box, Box]]) -> Iterator[tuple[Route, Point]]:
        for along, across in ((0, 1), (1, 0)):
            lines: dict[int, dict[Route, FlowSpan]] = {}
            for route, (a, b) in pairs.items():
                room = min(a[2 + across], b[2 + across])
                if room and abs(a[across] - b[across]) <= 0.02 * min(room, abs(a[along] - b[along])):
                    low, high = sorted((a[along], b[along]))
                    gap = high - low - (a[2 + along] + b[2 + along]) / 2
                    span = FlowSpan(low, high, room, between_neighbours=gap < self._least_side - TOLERANCE)
                    lines.setdefault(round(a[across] / self._least_side), {})[route] = span
            for line in lines.values():
                for route, offset in zip(line, offsets(list(line.values())), strict=True):
                    yield route, (offset, 0.0) if along else (0.0, offset)

    def _arrow(self, route: Route, source: Box, target: Box, shift: Point | None) -> Arrow:
        dx = target.x - source.x
        dy = target.y - source.y
        width = self.arrow_width(route.quantity)
        leave, enter = (box.share_to_edge(dx, dy) for box in (source, target))
        # An arrow ends just inside its boxes, clear of the labels, and further in where it would be too short to see.
        least = min(0.35, 0.3 * self.grain / math.hypot(dx, dy))
        reach = min(0.88, (1 - least) / (leave + enter or 1))
        # Outside the lanes, the two directions of a pair each keep to their right.
        aside = 1.2 * width / math.hypot(dx, dy) if (route.target, route.source) in self._drawn else 0.0
        shift = shift or (aside * dy, -aside * dx)
        x, y = source.x + shift[0], source.y + shift[1]
        backflow = any(travel(dx, dy)[way] > TOLERANCE for way in self.backward)
        start, end = ((x + share * dx, y + share * dy) for share in (reach * leave, 1 - reach * enter))
        return Arrow(route, start, end, width, backflow)


def travel(dx: _Metres, dy: _Metres) -> dict[str, _Metres]:
    """Returns how far a step goes in each compass direction, which is negative where it goes the other way."""
    return {"east": dx, "west": -dx, "north": dy, "south": -dy}


def footprint(department: Department, place: Placement | Position) -> Box:
    """Returns the box that a department covers at a place.

    One given by area has the sides that its placement states, or else counts as a square.
    """
    if department.area:
        stated = (place.length, place.depth) if isinstance(place, Placement) else (0.0, 0.0)
        return Box(place.x, place.y, *(stated if all(stated) else [math.sqrt(department.area)] * 2))
    size = (department.depth, department.length) if place.rotated else (department.length, department.depth)
    return Box(place.x, place.y, *size)


def front_of(box: Box, turns: int) -> Box:
    """Returns a thin bar just inside the side that a department faces, which is south when it is not turned."""
    thickness = min(0.25, 0.08 * min(box.length, box.depth))
    side = (1 + turns) % 4
    edges = list(box.edges)
    edges[(side + 2) % 4] = edges[side] + (thickness if side < 2 else -thickness)
    return Box.between(*edges)


def area_of(aisle: Aisle | DesignedAisle) -> Box:
    """Returns the floor that an aisle covers."""
    return _band(aisle, aisle.width)


def _band(way: Aisle | DesignedAisle | Approach, width: float) -> Box:
    dx, dy = abs(way.end.x - way.start.x), abs(way.end.y - way.start.y)
    size = (dx, width) if dx > dy else (width, dy)
    return Box((way.start.x + way.end.x) / 2, (way.start.y + way.end.y) / 2, *size)


def _around(corners: Sequence[Point]) -> Iterator[tuple[Point, Point, Point]]:
    """Each corner between the one before it and the one after."""
    return zip([*corners[-1:], *corners[:-1]], corners, [*corners[1:], *corners[:1]], strict=True)


def _corners(hall: Hall) -> list[Point]:
    given = list(dict.fromkeys((corner.x, corner.y) for corner in hall.outline))
    corners = [b for a, b, c in _around(given) if min(abs(a[0] - c[0]), abs(a[1] - c[1])) > TOLERANCE]
    if not corners:
        return [(0, 0), (hall.length, 0), (hall.length, hall.depth), (0, hall.depth)]
    return corners if sum(a[0] * b[1] - a[1] * b[0] for a, b, _ in _around(corners)) > 0 else corners[::-1]


def _inset(corners: list[Point], dx: float, dy: float) -> list[Point]:
    """Returns the corners inside the margins, or none if there are no margins or they use up a bay."""
    # Inside is to the left of both walls of a corner.
    inner = [
        (b[0] - math.copysign(dx, c[1] - a[1]), b[1] + math.copysign(dy, c[0] - a[0])) for a, b, c in _around(corners)
    ]
    walls = zip(_around(corners), _around(inner), strict=True)
    kept = all((b[0] - a[0]) * (d[0] - c[0]) + (b[1] - a[1]) * (d[1] - c[1]) > 0 for (a, b, _), (c, d, _) in walls)
    return inner if kept and (dx or dy) else []


def _routes(problem: Problem) -> list[Route]:
    totals: dict[tuple[str, str, Metric.ValueType], float] = {}
    for flow, quantity in mean_quantities(problem):
        if quantity:
            key = flow.source, flow.target, flow.metric or problem.handling.metric or METRIC_RECTILINEAR
            totals[key] = totals.get(key, 0.0) + quantity
    routes = (Route(source, target, quantity, metric) for (source, target, metric), quantity in totals.items())
    return sorted(routes, key=lambda route: -route.quantity)
