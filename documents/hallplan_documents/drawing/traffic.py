"""The flows that follow the aisles, and the load on each stretch, as the server routed them."""

from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from hallplan.v1.objectives_pb2 import AisleLoad, Figures
from hallplan.v1.problem_pb2 import METRIC_AISLES
from hallplan_documents.aisles import busiest_loads
from hallplan_documents.drawing.scene import MAX_ARROWS, TOLERANCE, Route, Scene
from hallplan_documents.drawing.text import number
from hallplan_documents.points import Point
from hallplan_documents.units import period_of

#: The letters of the stretches that a drawing names.
LETTERS = "ABC"


class Stretch(NamedTuple):
    """A part of an aisle between neighbouring junctions. `forward` is its load from `start` to `end`."""

    aisle: str
    start: Point
    end: Point
    forward: float
    backward: float
    period: str

    @classmethod
    def of(cls, load: AisleLoad, period: str) -> "Stretch":
        """Converts an aisle load from the server's figures."""
        start, end = ((point.x, point.y) for point in (load.start, load.end))
        return cls(load.aisle_id, start, end, load.forward, load.backward, period)

    @property
    def load(self) -> float:
        """The quantity per period in both directions together."""
        return self.forward + self.backward

    @property
    def middle(self) -> Point:
        """The point halfway along it, where its letter is drawn."""
        return (self.start[0] + self.end[0]) / 2, (self.start[1] + self.end[1]) / 2

    @property
    def extent(self) -> str:
        """Where it lies along its axis, as in 'x 10 to 25 m'."""
        axis = int(abs(self.end[1] - self.start[1]) > abs(self.end[0] - self.start[0]))
        low, high = sorted((self.start[axis], self.end[axis]))
        return f"{'xy'[axis]} {number(low)} to {number(high)} m"

    @property
    def directions(self) -> str:
        """Its loads by compass direction, heavier first, as in '30 east, 5 west'."""
        ways = ((self.forward, heading(self.start, self.end)), (self.backward, heading(self.end, self.start)))
        return ", ".join(f"{number(load)} {way}" for load, way in sorted(ways, reverse=True) if load)

    def describe(self) -> str:
        """Puts its aisle, its extent and its loads into one line."""
        return f"{self.aisle}, {self.extent}: {number(self.load)} per {self.period} ({self.directions})"


class Path(NamedTuple):
    """A flow's way from its pick-up to its drop-off."""

    route: Route
    points: list[Point]
    backflow: bool


class AisleTraffic:
    """The routed flows and aisle loads of one layout.

    Drawings that are to be compared pass the same `full_load`, which fills an aisle.
    """

    def __init__(self, scene: Scene, figures: Figures | None = None, full_load: float = 0.0) -> None:
        figures = figures or Figures()
        self._loads = figures.aisle_loads
        self._period = period_of(scene.problem)
        #: Busiest first.
        self.stretches = [Stretch.of(load, self._period) for load in figures.aisle_loads]
        self.full_load = max(full_load, heaviest_load([figures]))
        # With a vehicle, a route must also fit its approaches.
        self._full_width = 0.8 * (scene.vehicle_width or median([aisle.width for aisle in scene.centre_lines] or [0]))
        routed = {(flow.source, flow.target): flow for flow in figures.flow_costs if flow.metric == METRIC_AISLES}
        self.paths: dict[Route, Path] = {}
        for route in scene.routes[:MAX_ARROWS]:
            if route.metric == METRIC_AISLES and (flow := routed.get((route.source, route.target))) and flow.route:
                points = [(point.x, point.y) for point in flow.route]
                self.paths[route] = Path(route, points, flow.backflow_cost * flow.distance > TOLERANCE * flow.cost)

    def width(self, load: float) -> float:
        """Returns a width in metres in proportion to the load, down to one that still shows."""
        return self._full_width * max(load / self.full_load if self.full_load else 0, 0.025)

    def busiest(self, count: int) -> list[Stretch]:
        """Returns the busiest stretch of each of the `count` busiest aisles."""
        return [Stretch.of(load, self._period) for load in busiest_loads(self._loads)[:count]]


def heaviest_load(figures: Iterable[Figures]) -> float:
    """Returns the load of the busiest stretch in any of the layouts, or 0 if none has loads."""
    return max((load.forward + load.backward for item in figures for load in item.aisle_loads[:1]), default=0.0)


def heading(start: Point, end: Point) -> str:
    """Returns the compass direction in which the way from `start` to `end` mostly runs."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    if abs(dx) >= abs(dy):
        return "east" if dx > 0 else "west"
    return "north" if dy > 0 else "south"
