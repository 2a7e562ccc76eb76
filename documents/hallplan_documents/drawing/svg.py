"""A layout as a to-scale SVG drawing."""

from collections.abc import Iterator, Mapping, Sequence

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.objectives_pb2 import Approach, Figures
from hallplan.v1.problem_pb2 import METRIC_AISLES, Problem
from hallplan.v1.repair_pb2 import Move
from hallplan.v1.rules_pb2 import Violation
from hallplan_documents.drawing import flows as layers
from hallplan_documents.drawing.areas import approach_strips, working_spaces, zone_names, zone_outlines
from hallplan_documents.drawing.breaches import Breaches
from hallplan_documents.drawing.demands import all_demands
from hallplan_documents.drawing.findings import FindingMarks, origins
from hallplan_documents.drawing.legend import INDENT, LegendEntry, legend
from hallplan_documents.drawing.markup import INK, MUTED, badge, group, picture, tag, words
from hallplan_documents.drawing.scene import MAX_ARROWS, Box, Scene
from hallplan_documents.drawing.sheet import DrawingSheet
from hallplan_documents.drawing.text import number, shortened, width
from hallplan_documents.drawing.traffic import LETTERS, AisleTraffic
from hallplan_documents.errors import counted

# Of the departments that share a demand, so that one long list leaves room for the other demands.
_MOST_NAMED = 6


def draw(
    problem: Problem,
    layout: Layout,
    *,
    title: str = "",
    violations: Sequence[Violation] = (),
    moves: Sequence[Move] = (),
    flows: bool = True,
    figures: Figures | None = None,
) -> str:
    """Returns a layout as an SVG document, to scale.

    The layout may be broken or incomplete. The title defaults to the problem's name.
    With the `figures` of the layout's validation, flows follow their routes, aisles show their loads, and the
    vehicle's approaches are drawn.
    """
    scene = Scene(problem).with_aisles_of(layout)
    boxes = scene.boxes(layout)
    turns = scene.turns(layout)
    approaches = figures.approaches if figures else ()
    sheet = DrawingSheet(scene, [*boxes.values(), *origins(scene, moves).values()], top=92)
    findings = FindingMarks()
    shown = sheet.shown(boxes)
    findings.add_violations(sheet, shown, violations, Breaches(scene, shown, turns, approaches))
    findings.add_moves(sheet, shown, moves)
    heading = title or problem.name or "Layout"
    room = sheet.width - 2 * INDENT
    size = min(22, max(15, room / max(width(heading), 1) / 1.08))
    header = words(shortened(heading, room / size / 1.07), INDENT, 34, font_size=size, font_weight="bold")
    header += words(summary(scene), INDENT, 56, font_size=14, fill=MUTED)
    traffic = AisleTraffic(scene, figures) if flows else None
    faint = bool(findings.entries)
    return compose(sheet, layout, heading, traffic, approaches, header=header, findings=findings, faint=faint) + "\n"


def summary(scene: Scene) -> str:
    """Returns one line with the hall's size and the numbers of departments and flows."""
    hall = f"Hall {number(scene.hall.length, 6)} × {number(scene.hall.depth, 6)} m"
    return f"{hall} · {counted(len(scene.departments), 'department')} · {counted(len(scene.routes), 'flow')}"


def compose(
    sheet: DrawingSheet,
    layout: Layout,
    label: str,
    traffic: AisleTraffic | None,
    approaches: Sequence[Approach],
    *,
    header: str = "",
    findings: FindingMarks | None = None,
    faint: bool = False,
) -> str:
    """Stacks a layout's layers and its legend into an SVG document.

    Without `traffic` no flows are drawn. They are `faint` where the findings are what the drawing is for.
    """
    boxes = sheet.scene.boxes(layout)
    turns = sheet.scene.turns(layout)
    findings = findings or FindingMarks()
    shown = sheet.shown(boxes)
    notes = [LegendEntry("", note) for note in _notes(sheet.scene, boxes, shown, traffic)]
    busiest = traffic.busiest(len(LETTERS)) if traffic else []
    for letter, stretch in zip(LETTERS, busiest, strict=False):
        notes.append(LegendEntry(badge(letter, (10, 0), 9, INK), f"Busiest in aisle {stretch.describe()}.", 20))
    key, height = legend(sheet, traffic, findings.entries, [*notes, *findings.notes], has_approaches=bool(approaches))
    outlines, labels = sheet.departments(shown, turns)
    opacity = (0.6 if sheet.scene.busy else 0.85) * (0.35 if faint else 1)
    return picture(
        sheet.width,
        height,
        label,
        tag("rect", width=sheet.width, height=height, fill="#ffffff"),
        sheet.floor + sheet.aisles() + working_spaces(sheet, shown, turns) + approach_strips(sheet, approaches),
        layers.loads(sheet, traffic) if traffic else "",
        outlines,
        sheet.fixtures + zone_outlines(sheet),
        layers.flows(sheet, shown, turns, traffic, opacity) if traffic else "",
        sheet.directions(),
        group(findings.marks, class_="marks"),
        labels + zone_names(sheet, shown),
        sheet.docks,
        layers.busiest(sheet, traffic) if traffic else "",
        group(findings.pointers, class_="pointers"),
        header,
        key,
        zoom=sheet.zoom,
    )


def _notes(
    scene: Scene, boxes: Mapping[str, Box], shown: Mapping[str, Box], traffic: AisleTraffic | None
) -> Iterator[str]:
    if traffic and not traffic.paths and any(route.metric == METRIC_AISLES for route in scene.routes):
        yield "Flows are drawn straight, as their routes along the aisles are not known for this layout."
    if traffic and len(scene.routes) > MAX_ARROWS:
        quantities = [route.quantity for route in scene.routes]
        share = sum(quantities[:MAX_ARROWS]) / sum(quantities)
        yield f"Arrows are for the {MAX_ARROWS} heaviest of {len(quantities):,} flows, {share:.0%} of the volume."
    if 1 < len(scene.zones) <= 16:  # Their outlines often run together.
        spans = ((zone, *map(number, area.edges)) for area, zone in scene.zones.items())
        yield "Zones, from corner to corner: " + "; ".join(
            "Z{} ({}, {}) ({}, {})".format(*span).replace(" ", "\xa0") for span in spans
        )
    if demands := list(all_demands(scene.problem, _MOST_NAMED)):
        yield f"Must stand: {'; '.join(demands)}."
    for reason, names in (
        ("Not placed", [name for name in scene.departments if name not in boxes]),
        ("Too far outside the hall to draw", [name for name in boxes if name not in shown]),
    ):
        if names:
            more = ", …" if len(names) > 30 else ""
            yield f"{reason} ({len(names):,}): {', '.join(map(scene.name, names[:30]))}{more}"
