"""Areas of the floor on an SVG sheet that have a purpose: working space, approaches and named zones."""

from collections.abc import Iterable, Mapping

from hallplan.v1.objectives_pb2 import Approach
from hallplan_documents.drawing.flows import polyline_points
from hallplan_documents.drawing.markup import at, group, tag, tooltip, words
from hallplan_documents.drawing.scene import Box
from hallplan_documents.drawing.sheet import NAMED_ZONE, DrawingSheet, Style
from hallplan_documents.drawing.text import shortened, width
from hallplan_documents.facing import has_space

SPACE: Style = {"fill": "#5d7189", "fill_opacity": "0.09", "stroke": "#5d7189", "stroke_opacity": "0.3"}
APPROACH: Style = {"fill": "#f2c94c", "fill_opacity": "0.4", "stroke": "#b8901a"}
# Finding a free corner for a name scans every department, which a report repeats for each of its layouts.
_MOST_NAMES_FITTED = 20


def working_spaces(sheet: DrawingSheet, boxes: Mapping[str, Box], turns: Mapping[str, int]) -> str:
    """Draws each department's working space, to go under all departments, since neighbours share it."""
    scene = sheet.scene
    areas = [
        _area(sheet, scene.with_space(name, box, turns[name]), f"Working space of {scene.name(name)}")
        for name, box in boxes.items()
        if has_space(scene.departments[name])
    ]
    return group(areas, class_="spaces", stroke_width=0.6 * sheet.pen, **SPACE) if areas else ""


def approach_strips(sheet: DrawingSheet, approaches: Iterable[Approach]) -> str:
    """Draws the strip of each approach, once where a pick-up and a drop-off share it."""
    scene = sheet.scene
    strips = dict.fromkeys((approach.id, scene.strip(approach).within(sheet.extent)) for approach in approaches)
    areas = [_area(sheet, strip, f"Approach to {scene.name(name)}") for name, strip in strips if strip]
    return group(areas, class_="approaches", stroke_width=0.6 * sheet.pen, **APPROACH) if areas else ""


def zone_outlines(sheet: DrawingSheet) -> str:
    """Draws the edge of each named zone, as far as it lies in the hall."""
    edges = [sheet.rectangle(box, tooltip(f"Zone {name}")) for name, box in _named_zones(sheet).items()]
    style: Style = {"fill": "none", "stroke": NAMED_ZONE["stroke"], "stroke_dasharray": "9 4"}
    return group(edges, class_="named-zones", stroke_width=1.3 * sheet.pen, **style) if edges else ""


def zone_names(sheet: DrawingSheet, boxes: Mapping[str, Box]) -> str:
    """Draws each named zone's name on a plate, at the corner of the zone where it hides the least."""
    if not (zones := _named_zones(sheet)):
        return ""
    size = 8 * sheet.pen + 2
    # The middle of a department counts again, since its label is there.
    taken = [*boxes.values(), *(Box(box.x, box.y, 0.9 * box.length, 0.4 * box.depth) for box in boxes.values())]
    plates = []
    for count, (name, zone) in enumerate(zones.items()):
        text = shortened(name, max(8, zone.length * sheet.scale / size - 1))
        length = size * (width(text) + 0.6)
        height = 1.3 * size
        spots = _spots(zone, length / sheet.scale, height / sheet.scale)
        spot = min(spots, key=lambda spot: _hidden_by(spot, taken)) if count < _MOST_NAMES_FITTED else spots[0]
        taken.append(spot)
        plate = tag("rect", x=-length / 2, y=-height / 2, width=length, height=height, fill=NAMED_ZONE["stroke"])
        label = words(text, 0, 0.35 * size)
        plates.append(tag("g", tooltip(f"Zone {name}"), plate, label, transform=at(*sheet.point(spot.x, spot.y))))
    return group(plates, class_="zone-names", font_size=size, fill="#ffffff", text_anchor="middle")


def _named_zones(sheet: DrawingSheet) -> dict[str, Box]:
    scene = sheet.scene
    return {name: box for name, area in scene.named_zones.items() if (box := area.within(scene.hall))}


def _spots(zone: Box, length: float, depth: float) -> list[Box]:
    """The places for a plate, best first: in the zone's corners, and then just above or below it."""
    west, south, east, north = zone.edges
    levels = [north - depth / 2, south + depth / 2, north + depth / 2]
    if south >= depth:  # Under the hall is its ruler.
        levels.append(south - depth / 2)
    return [Box(x, y, length, depth) for y in levels for x in (west + length / 2, east - length / 2)]


def _hidden_by(plate: Box, boxes: Iterable[Box]) -> float:
    """Sums the share of each box that a plate covers, since a large department can spare a corner."""
    covered = ((box, part) for box in boxes if plate.overlaps(box) and (part := plate.within(box)))
    return round(sum(part.length * part.depth / (box.length * box.depth or 1) for box, part in covered), 6)


def _area(sheet: DrawingSheet, box: Box, hint: str) -> str:
    """A polygon, since a report stores its points apart from the markup that all layouts share."""
    return tag("polygon", tooltip(hint), points=polyline_points(sheet, box.corners))
