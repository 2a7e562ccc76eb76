"""A scene on an SVG sheet of about 1,000 units: the hall, and the departments of a layout."""

import math
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import cached_property
from statistics import median

from hallplan.v1.layout_pb2 import DesignedAisle, Layout
from hallplan_documents.drawing.demands import own_demands
from hallplan_documents.drawing.labels import fit, size_text
from hallplan_documents.drawing.markup import INK, MUTED, at, group, line, short, tag, tooltip, words
from hallplan_documents.drawing.scene import Box, Scene, area_of, front_of
from hallplan_documents.drawing.text import number, round_step, shortened, ticks, width
from hallplan_documents.points import Point

Style = dict[str, str]

MOVABLE: Style = {"fill": "#e9eff6", "stroke": "#5d7189"}
FIXED: Style = {"fill": "#b9c1cb", "stroke": INK}
KEEP_OUT: Style = {"fill": "#4a4f57", "fill_opacity": "0.6", "stroke": "#2f343b"}
MARGIN: Style = {"fill": "#ffffff", "stroke": "#9aa4b0", "stroke_dasharray": "2 3"}
AISLE: Style = {"fill": "#f8ebb8"}
FOOTPATH: Style = {"fill": "#d5edcf"}
NAMED_ZONE: Style = {"fill": "#efe7f8", "stroke": "#7a4bb3"}
FRONT: Style = {"fill": "#3d4d61"}
OWN_CLEARANCE: Style = {"fill": "none", "stroke": "#5d7189", "stroke_dasharray": "1 2"}
STATIONS: dict[str, Style] = {"drop_off": {"fill": "#ffffff", "stroke": INK}, "pick_up": {"fill": INK, "stroke": INK}}
ONE_WAY: Style = {"d": "M-0.5 -1L0.5 0L-0.5 1", "fill": "none", "stroke": "#7a5c00", "stroke_width": "0.4"}
DOCK = "M0 -8L8 0L0 8L-8 0z"
_ZONES = (("#7a4bb3", "#efe7f8"), ("#0b7c80", "#def2f1"), ("#8a6d00", "#f8f1d3"), ("#a83c82", "#f9e6f1"))
_SIDE = 900
_LEAST_WIDTH = 720
_PADDING = 60
_LARGEST_LABEL = 17


def zone_style(zone: int) -> Style:
    """Returns the fill and stroke of a zone, which repeat after every four zones."""
    stroke, fill = _ZONES[(zone - 1) % len(_ZONES)]
    return {"fill": fill, "stroke": stroke}


def arrow(start: Point, end: Point, thickness: float, colour: str, *children: str, dashed: bool = False) -> str:
    """Draws an arrow back from its tip, so that only the transform and the shaft's end depend on where it is."""
    length = math.dist(start, end)
    angle = math.degrees(math.atan2(start[1] - end[1], start[0] - end[0]))
    head = 1.5 * thickness + 3.2 * math.sqrt(thickness)
    head = head if head <= 0.7 * length else 0.7 * length
    wing = max(0.5 * head, 0.8 * thickness)
    dashes = f"{short(1.6 * thickness + 3)} {short(0.35 * thickness + 1.2)}" if dashed else None
    return tag(
        "g",
        *children,
        tag("line", x1=head, x2=short(length, 1), stroke=colour, stroke_width=thickness, stroke_dasharray=dashes),
        tag("path", d=f"M0 0L{short(head)} {short(wing)}V{short(-wing)}z", fill=colour),
        transform=f"{at(*end, 1)}rotate({short(angle)})",
        class_="backflow" if dashed else None,
    )


class DrawingSheet:
    """Maps a scene's metres to SVG units, and draws the hall and the departments at that scale."""

    def __init__(self, scene: Scene, outliers: Iterable[Box] = (), top: float = 30) -> None:
        """The sheet grows to show `outliers`, but not so far that the hall becomes a speck."""
        self.scene = scene
        hall = scene.hall
        reach = 1.5 * max(scene.hall.length, scene.hall.depth)
        limit = Box(hall.x, hall.y, hall.length + reach, hall.depth + reach)
        self.extent = Box.around(filter(None, (box.within(limit) for box in (hall, *scene.docks.values(), *outliers))))
        #: Units per metre.
        self.scale = _SIDE / max(self.extent.length, self.extent.depth)
        self.width = max(_LEAST_WIDTH, self.extent.length * self.scale + 2 * _PADDING)
        self.top = top
        self.bottom = top + self.extent.depth * self.scale
        #: The width of an outline.
        self.pen = min(1.2, max(0.1, scene.grain * self.scale / 36))
        self._glyphs: dict[tuple[str, float, float, int], tuple[str, str]] = {}
        self._label_sizes: list[float] = []

    @property
    def zoom(self) -> float:
        """The pixels per unit at which the labels drawn so far are legible."""
        return min(8.0, max(1.0, 11 / median(self._label_sizes or [11])))

    def point(self, x: float, y: float) -> Point:
        """Converts a point of the hall, in metres, to the sheet's units, in which y runs down."""
        return self.width / 2 + (x - self.extent.x) * self.scale, self.top + (self.extent.edges[3] - y) * self.scale

    def rectangle(self, box: Box, *children: str, **style: str | float) -> str:
        """Draws a box, at least a pen wide so that a thin wall shows."""
        x, y = self.point(box.x, box.y)
        length, depth = max(box.length * self.scale, self.pen), max(box.depth * self.scale, self.pen)
        return tag("rect", *children, x=x - length / 2, y=y - depth / 2, width=length, height=depth, **style)

    def polygon(self, corners: Iterable[Point], **style: str | float) -> str:
        """Draws a closed path through corners given in metres."""
        return tag("path", d=self._loop(corners), **style)

    def _loop(self, corners: Iterable[Point]) -> str:
        return "M" + "L".join(f"{short(x)} {short(y)}" for x, y in (self.point(*corner) for corner in corners)) + "z"

    def _walls(self, corners: list[Point], **style: str | float) -> str:
        if len(corners) > 4:
            return self.polygon(corners, **style)
        return self.rectangle(Box.around(Box(*corner) for corner in corners), **style)

    def shown(self, boxes: Mapping[str, Box]) -> dict[str, Box]:
        """Returns the boxes that lie at least partly on the sheet."""
        return {identifier: box for identifier, box in boxes.items() if box.touches(self.extent)}

    def with_aisles_of(self, layout: Layout) -> "DrawingSheet":
        """Returns the sheet for one layout. It shares what has been drawn so far."""
        sheet = copy(self)
        sheet.scene = self.scene.with_aisles_of(layout)
        return sheet

    @cached_property
    def floor(self) -> str:
        """The markup of the bottom layer: the hall, its margin, and the grid with its rulers."""
        scene = self.scene
        parts = [self._walls(scene.outline, fill="#eeede9" if scene.inside_margin else "#ffffff", class_="hall")]
        if scene.inside_margin:
            parts.append(self._walls(scene.inside_margin, stroke_width=0.7, class_="margin", **MARGIN))
        parts += self._rulers()
        if len(scene.outline) > 4:  # Covers the grid outside the walls.
            both = self._loop(scene.hall.corners) + self._loop(scene.outline)
            parts.append(tag("path", d=both, fill="#ffffff", fill_rule="evenodd"))
        return group(parts, class_="floor")

    def aisles(self) -> str:
        """Draws the aisles. A layout's own show the floor that the vehicle turns on too, which rounds off corners."""
        footpaths: list[str] = []
        roads: list[str] = []
        turns: list[str] = []
        for aisle in self.scene.centre_lines:
            if box := area_of(aisle).within(self.extent):
                is_footpath = aisle.id in self.scene.footpaths
                hint = f"{'Footpath' if is_footpath else 'Aisle'} {aisle.id}, {number(aisle.width)} m wide"
                if aisle.one_way:
                    hint += ", one-way"
                (footpaths if is_footpath else roads).append(self.rectangle(box, tooltip(hint)))
                swept = self.scene.swept_area(aisle.id).within(self.scene.hall)
                if isinstance(aisle, DesignedAisle) and swept and not is_footpath:
                    turns.append(self.rectangle(swept))
        layers = ((footpaths, "footpaths", FOOTPATH), (turns, "turning-room", AISLE), (roads, "aisles", AISLE))
        return "".join(group(areas, class_=name, **style) for areas, name, style in layers if areas)

    def directions(self) -> str:
        """Draws chevrons along the one-way aisles, to go above the traffic in them."""
        chevrons = []
        for aisle in (aisle for aisle in self.scene.centre_lines if aisle.one_way):
            (x1, y1), (x2, y2) = (self.point(end.x, end.y) for end in (aisle.start, aisle.end))
            size = min(8, max(2.5, 0.3 * aisle.width * self.scale))
            angle = math.degrees(math.atan2(y2 - y1, x2 - x1))
            count = min(20, max(1, round(math.hypot(x2 - x1, y2 - y1) / 80)))
            for share in ((step + 0.5) / count for step in range(count)):
                place = (
                    f"{at(x1 + share * (x2 - x1), y1 + share * (y2 - y1))}rotate({short(angle)})scale({short(size)})"
                )
                chevrons.append(tag("path", transform=place, **ONE_WAY))
        return group(chevrons, class_="one-way", pointer_events="none") if chevrons else ""

    def _rulers(self) -> Iterator[str]:
        hall = self.scene.hall
        step = round_step(64 / self.scale)
        (west, south), (east, north) = self.point(0, 0), self.point(hall.length, hall.depth)
        for x in ticks(0, hall.length, step):
            across = self.point(x, 0)[0]
            yield line(across, north, across, south, stroke="#e3e7ec", stroke_width=0.6)
            yield line(across, south, across, south + 5, stroke=MUTED)
            yield words(number(x), across, south + 20, text_anchor="middle", fill=MUTED)
        for y in ticks(0, hall.depth, step):
            down = self.point(0, y)[1]
            yield line(west, down, east, down, stroke="#e3e7ec", stroke_width=0.6)
            yield line(west - 5, down, west, down, stroke=MUTED)
            yield words(number(y), west - 10, down + 4.5, text_anchor="end", fill=MUTED)

    @cached_property
    def fixtures(self) -> str:
        """The markup of the zones, walls and keep-outs.

        It goes above the departments, so that one that stands on a column or across a zone's edge is seen to.
        """
        zones = [
            element
            for area, zone in self.scene.zones.items()
            if (box := area.within(self.scene.hall))
            for element in self._zone(box, zone)
        ]
        keep_outs = [
            self.rectangle(box, tooltip(f"Keep-out {name}"), stroke_width=self.pen, **KEEP_OUT)
            for name, area in self.scene.keep_outs.items()
            if (box := area.within(self.extent))
        ]
        walls = self._walls(self.scene.outline, fill="none", stroke=INK, stroke_width=2)
        return group(zones, class_="zones") + walls + group(keep_outs, class_="keep-outs")

    def _zone(self, box: Box, zone: int) -> Iterator[str]:
        colour = zone_style(zone)["stroke"]
        size = 11 * self.pen + 2
        yield self.rectangle(
            box, fill="none", stroke=colour, stroke_width=1.1 * self.pen, stroke_dasharray="6 4", stroke_opacity=0.7
        )
        x, y = self.point(box.edges[0], box.edges[3])
        # Zones often start at the same corner.
        x += 2.2 * size * sum(other.edges[::3] == box.edges[::3] for other in list(self.scene.zones)[: zone - 1])
        yield tag("rect", x=x, y=y - 1.3 * size, width=size * (width(f"Z{zone}") + 0.6), height=1.3 * size, fill=colour)
        yield words(f"Z{zone}", x + 0.3 * size, y - 0.3 * size, font_size=size, fill="#ffffff")

    @cached_property
    def docks(self) -> str:
        """The markup of a marker and a name for each dock on the sheet."""
        parts = []
        for name, dock in self.shown(self.scene.docks).items():
            x, y = self.point(dock.x, dock.y)
            west, south, east, north = self.scene.hall.edges
            # Names go outside the nearest wall, beyond the ruler.
            _, dx, dy, turn = min(
                (north - dock.y, 0, -13, 0),
                (dock.y - south, 0, 36, 0),
                (dock.x - west, -42, 0, -90),
                (east - dock.x, 14, 0, 90),
            )
            if min(dock.x - west, dock.y - south, east - dock.x, north - dock.y) * self.scale > 20:
                dx = 0
                dy = -13
                turn = 0
            place = f"{at(dx, dy)}rotate({turn})"
            label = words(shortened(name, 9), 0, 0, transform=place, text_anchor="middle", font_weight="bold")
            marker = tag("path", d=DOCK, stroke="#ffffff")
            parts.append(tag("g", tooltip(f"Dock {name}"), marker, label, transform=at(x, y), data_id=name))
        return group(parts, class_="docks")

    def departments(self, boxes: Mapping[str, Box], turns: Mapping[str, int]) -> tuple[str, str]:
        """The boxes and their labels, as two layers that the arrows go between."""
        layers: tuple[list[str], list[str]] = ([], [])
        for identifier, box in boxes.items():
            if (key := (identifier, box.length, box.depth, turns[identifier])) not in self._glyphs:
                self._glyphs[key] = self._department(identifier, box, turns[identifier])
            place = at(*self.point(box.x, box.y))
            for layer, glyph in zip(layers, self._glyphs[key], strict=True):
                layer.append(f'<g transform="{place}">{glyph}</g>')
        return (
            group(layers[0], class_="departments", stroke_width=self.pen),
            group(layers[1], class_="labels", text_anchor="middle", pointer_events="none"),
        )

    def _department(self, identifier: str, box: Box, turns: int) -> tuple[str, str]:
        department = self.scene.departments[identifier]
        zone = self.scene.zone_of.get(identifier)
        fixed = department.HasField("fixed")
        if fixed:
            style = FIXED
        elif zone:
            style = zone_style(zone)
        elif department.zone_ids:
            style = NAMED_ZONE
        else:
            style = MOVABLE
        sides = (box.length, box.depth) if department.area else (department.length, department.depth)
        facts = [self.scene.name(identifier), size_text(*sides, 6)]
        if department.area:
            facts.append(f"chosen for {number(department.area, 6)} m²")
        if turns % 2:
            facts.append("turned")
        if turns >= 2:
            facts.append("reversed")
        if fixed:
            facts.append("fixed")
        if zone:
            facts.append(f"zone Z{zone}")
        facts += own_demands(department)
        if department.clearance:
            facts.append(f"clearance {number(department.clearance)} m")
        length, depth = box.length * self.scale, box.depth * self.scale
        outline = tag(
            "rect",
            tooltip(", ".join(facts)),
            x=-length / 2,
            y=-depth / 2,
            width=length,
            height=depth,
            data_id=identifier,
            stroke_width=2 * self.pen if fixed else None,
            **style,
        )
        grain = self.scene.grain * self.scale
        largest = min(_LARGEST_LABEL, max(0.42 * grain, 0.2 * min(length, depth)))
        smallest = min(8.0, 0.18 * min(grain, length, depth))
        roomy = grain >= 3 * _LARGEST_LABEL
        # A size that the search chose is part of the answer.
        size = size_text(*sides) if department.area or roomy else ""
        least = smallest if department.area else 0.85 * largest
        label = fit(
            department, Box(0, 0, length, depth), largest, smallest, zone=zone, size=size, least_with_size=least
        )
        self._label_sizes.append(max(label.size, 0.1))
        em = label.size
        # A plate, as office programs do not draw a halo behind text.
        plate = tag(
            "rect",
            x=-label.length * em / 2,
            y=-label.height * em / 2,
            width=label.length * em,
            height=label.height * em,
            rx=em / 4,
            fill=style["fill"],
            fill_opacity=0.85,
        )
        lines = (
            words(row.text, 0, row.baseline * em, font_size=row.size * em, fill=None if row.size == 1 else "#414d5b")
            for row in label.lines
        )
        text = plate + "".join(lines)
        text = tag("g", text, transform="rotate(-90)") if label.turned else text
        return outline, text + "".join(self._marks(identifier, length, depth, turns))

    def _marks(self, identifier: str, length: float, depth: float, turns: int) -> Iterator[str]:
        if gap := self.scene.departments[identifier].clearance * self.scale:
            size = {"width": length + 2 * gap, "height": depth + 2 * gap}
            yield tag("rect", x=-length / 2 - gap, y=-depth / 2 - gap, stroke_width=self.pen, **size, **OWN_CLEARANCE)
        if identifier in self.scene.fronted:
            bar = front_of(Box(0, 0, length / self.scale, depth / self.scale), turns)
            west, south, east, north = (edge * self.scale for edge in bar.edges)
            yield tag("rect", x=west, y=-north, width=east - west, height=north - south, class_="front", **FRONT)
        stations = self.scene.stations(identifier, turns)
        # The drop-off is the larger, so that both show where they coincide.
        for (name, style), radius in zip(STATIONS.items(), (3, 2), strict=True):
            if offset := stations.get(name):
                x, y = offset[0] * self.scale, -offset[1] * self.scale
                yield tag(
                    "circle",
                    cx=x,
                    cy=y,
                    r=radius * self.pen,
                    stroke_width=self.pen,
                    class_=name.replace("_", "-"),
                    **style,
                )
        if turns >= 2 and not stations and identifier not in self.scene.fronted:
            em = min(10, length / 5, depth / 4)
            yield words("180°", length / 2 - 1.2 * em, em - depth / 2, font_size=0.9 * em, fill=MUTED)
