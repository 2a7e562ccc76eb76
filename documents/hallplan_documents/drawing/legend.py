"""What stands under an SVG drawing: its scale, its key and its notes."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hallplan.v1.problem_pb2 import METRIC_AISLES
from hallplan_documents.drawing.areas import APPROACH, SPACE
from hallplan_documents.drawing.flows import LOAD
from hallplan_documents.drawing.markup import BACKFLOW, FLOW, INK, MUTED, at, group, tag, words
from hallplan_documents.drawing.sheet import (
    AISLE,
    DOCK,
    FIXED,
    FOOTPATH,
    FRONT,
    KEEP_OUT,
    MARGIN,
    MOVABLE,
    NAMED_ZONE,
    ONE_WAY,
    OWN_CLEARANCE,
    STATIONS,
    DrawingSheet,
    Style,
    arrow,
    zone_style,
)
from hallplan_documents.drawing.text import number, round_step, shortened, width, wrapped
from hallplan_documents.drawing.traffic import AisleTraffic

INDENT = 24
_SIZE = 14
_ROW = 28


class LegendEntry(NamedTuple):
    """A symbol and its text in the key or the notes. `symbol` starts at the origin and is centred on the x axis."""

    symbol: str
    text: str
    length: float = 22
    class_: str | None = None


def swatch(style: Style) -> str:
    """Returns a small rectangle that shows a style in the key."""
    return tag("rect", y=-7, width=22, height=14, **style)


def legend(
    sheet: DrawingSheet,
    traffic: AisleTraffic | None,
    extra: Iterable[LegendEntry],
    notes: Iterable[LegendEntry],
    *,
    has_approaches: bool,
) -> tuple[str, float]:
    """Returns the legend's markup, and the height of the sheet with it. `traffic` is None where no flows are drawn."""
    parts = []
    x = float(INDENT)
    y = sheet.bottom + 60
    for entry in (*_entries(sheet, has_approaches), *(_flow_entries(sheet, traffic) if traffic else ()), *extra):
        needed = entry.length + 8 + width(entry.text) * _SIZE
        if x + needed > sheet.width - INDENT:
            x, y = INDENT, y + _ROW
        parts.append(
            tag("g", entry.symbol, words(entry.text, entry.length + 8, 5), transform=at(x, y), class_=entry.class_)
        )
        x += needed + 16
    y += 8
    for note in notes:
        indent = note.length + 8 if note.symbol else 0
        ems = (sheet.width - 2 * INDENT - indent) / _SIZE
        rows = [shortened(row, ems) for row in wrapped(shortened(note.text, 4 * ems), ems)]
        lines = (words(row, indent, 5 + 18 * place) for place, row in enumerate(rows))
        parts.append(tag("g", note.symbol, *lines, transform=at(INDENT, y + 23), fill=INK if note.symbol else MUTED))
        y += 5 + 18 * len(rows)
    return group(parts, class_="legend", font_size=_SIZE), y + 20


def _entries(sheet: DrawingSheet, has_approaches: bool) -> Iterator[LegendEntry]:
    scene = sheet.scene
    metres = round_step(60 / sheet.scale)
    bar = metres * sheet.scale
    frame = tag("rect", y=-3, width=bar, height=6, fill="#ffffff", stroke=INK, class_="scale")
    yield LegendEntry(frame + tag("rect", y=-3, width=bar / 2, height=6), f"{number(metres)} m", bar)
    yield LegendEntry(tag("path", d="M6 -9L12 8L6 4L0 8z"), "North", 12)
    if scene.inside_margin:
        yield LegendEntry(swatch(MARGIN | {"fill": "#eeede9"}), "Wall margin")
    if any(department.HasField("fixed") for department in scene.departments.values()):
        yield LegendEntry(swatch(FIXED), "Fixed")
    if scene.keep_outs:
        yield LegendEntry(swatch(KEEP_OUT), "Keep-out")
    if len(scene.aisles) > len(scene.footpaths):
        yield LegendEntry(swatch(AISLE | {"stroke": "#d9c98c"}), "Road" if scene.vehicle_width else "Aisle")
    if scene.footpaths:
        yield LegendEntry(swatch(FOOTPATH | {"stroke": "#9cc794"}), "Footpath, too narrow for the vehicle")
    if has_approaches:
        yield LegendEntry(swatch(APPROACH), f"Vehicle's approach, {number(scene.vehicle_width)} m wide")
    if any(aisle.one_way for aisle in scene.centre_lines):
        yield LegendEntry(tag("path", transform=f"{at(5, 0)}scale(6)", **ONE_WAY), "One-way", 10)
    if scene.has_space:
        yield LegendEntry(swatch(SPACE), "Working space")
    if scene.fronted:
        yield LegendEntry(swatch(MOVABLE) + tag("rect", y=4, width=22, height=3, **FRONT), "Front")
    if scene.has_stations:
        yield LegendEntry(tag("circle", cx=4, r=3, **STATIONS["pick_up"]), "Pick-up", 8)
        yield LegendEntry(tag("circle", cx=4, r=4, **STATIONS["drop_off"]), "Drop-off", 8)
    if any(department.clearance for department in scene.departments.values()):
        yield LegendEntry(swatch(OWN_CLEARANCE), "Own clearance")
    if scene.zones:
        yield LegendEntry(swatch(zone_style(1) | {"stroke_dasharray": "5 2"}), "Zone, its departments tinted")
    if scene.named_zones:
        yield LegendEntry(swatch(NAMED_ZONE | {"stroke_dasharray": "5 2"}), "Named zone, its departments tinted")
    if scene.docks:
        yield LegendEntry(tag("path", d=DOCK, transform=at(8, 0)), "Dock", 16)


def _flow_entries(sheet: DrawingSheet, traffic: AisleTraffic) -> Iterator[LegendEntry]:
    scene = sheet.scene
    if traffic.stretches:
        # No taller than a row of the key.
        load = traffic.full_load * min(1, 20 / (traffic.width(traffic.full_load) * sheet.scale))
        load = round_step(load / 2.5)
        height = traffic.width(load) * sheet.scale
        yield LegendEntry(
            tag("rect", y=-height / 2, width=22, height=height, fill=LOAD), f"Aisle load of {number(load)}"
        )
        yield LegendEntry(arrow((0, 0), (30, 0), 1.5, FLOW), "Route, on the same scale", 30)
    if straight := [route for route in scene.routes if route.metric != METRIC_AISLES or not traffic.paths]:
        heaviest = straight[0].quantity
        thickness = max(0.05, scene.arrow_width(heaviest) * sheet.scale)
        length = 30 + 2.5 * thickness
        kind = "Direct flow" if traffic.paths else "Flow"
        yield LegendEntry(arrow((0, 0), (length, 0), thickness, FLOW), f"{kind} of {number(heaviest)}", length)
    if scene.routes and scene.backward:
        sample = arrow((0, 0), (42, 0), 3, BACKFLOW, dashed=True)
        yield LegendEntry(sample, f"Backflow: runs {' or '.join(scene.backward)}", 42)
