"""The main dimensions: the hall overall, and a chain through its corners and the aisles' centre lines."""

from itertools import pairwise

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from hallplan_documents.drawing.markup import INK
from hallplan_documents.drawing.scene import Box, Scene
from hallplan_documents.pdf.lettering import text_width, write
from hallplan_documents.pdf.paper import Paper
from hallplan_documents.points import Point

_SIZE = 7.0
_FIRST_OFFSET = 12 * mm
_SPACING = 7 * mm
_TICK = 1 * mm


def draw_dimensions(canvas: Canvas, paper: Paper, scene: Scene, extent: Box) -> None:
    """Draws them south and west of `extent`, in metres."""
    canvas.setStrokeColor(INK, alpha=1)
    canvas.setFillColor(INK, alpha=1)
    canvas.setLineWidth(0.3)
    for axis in (0, 1):
        stops = _stops(paper, scene, axis)
        chains = [stops, [stops[0], stops[-1]]] if len(stops) > 2 else [stops]
        for number, chain in enumerate(chains):
            across = paper.at(*extent.edges[:2])[1 - axis] - _FIRST_OFFSET - number * _SPACING
            _chain(canvas, paper, chain, axis, across)


def _stops(paper: Paper, scene: Scene, axis: int) -> list[float]:
    """From wall to wall. One that would leave no room for a figure is passed over."""
    ends = [((aisle.start.x, aisle.start.y), (aisle.end.x, aisle.end.y)) for aisle in scene.centre_lines]
    places = {start[axis] for start, end in ends if start[axis] == end[axis]} | {
        corner[axis] for corner in scene.outline
    }
    last = scene.hall.edges[2 + axis]
    stops = [0.0]
    for place in sorted(places):
        if min(paper.points(place - stops[-1]), paper.points(last - place)) >= text_width("00.00", _SIZE):
            stops.append(place)
    return [*stops, last]


def _chain(canvas: Canvas, paper: Paper, stops: list[float], axis: int, across: float) -> None:
    def point(metres: float, aside: float = 0.0) -> Point:
        along = paper.at(metres, metres)[axis]
        return (across + aside, along) if axis else (along, across + aside)

    canvas.line(*point(stops[0]), *point(stops[-1]))
    for stop in stops:
        x, y = point(stop)
        canvas.line(x - _TICK, y - _TICK, x + _TICK, y + _TICK)
        canvas.line(*point(stop, -1.5 * _TICK), *point(stop, 5 * _TICK))
    for low, high in pairwise(stops):
        place = point((low + high) / 2, -_TICK if axis else _TICK)
        write(canvas, f"{high - low:.2f}", *place, _SIZE, "middle", turned=bool(axis))
