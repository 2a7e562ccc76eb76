"""A validation's violations, and the moves of a repair or a moving plan, marked on the sheet and listed under it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hallplan.v1.moving_plan_pb2 import STEP_KIND_PARK, MovingPlan
from hallplan.v1.repair_pb2 import Move
from hallplan.v1.rules_pb2 import (
    RULE_ACCESS,
    RULE_AISLE,
    RULE_APPROACH,
    RULE_KEEP_OUT,
    RULE_PROXIMITY,
    RULE_ROW,
    RULE_SPACE,
    RULE_WALL,
    Violation,
)
from hallplan_documents.drawing.breaches import Breaches
from hallplan_documents.drawing.labels import size_text
from hallplan_documents.drawing.legend import LegendEntry, swatch
from hallplan_documents.drawing.markup import FAULT, MOVED, badge, group, line, tag, tooltip
from hallplan_documents.drawing.scene import TOLERANCE, Box, Scene, footprint, travel
from hallplan_documents.drawing.sheet import DrawingSheet, Style, arrow
from hallplan_documents.drawing.text import number
from hallplan_documents.errors import counted
from hallplan_documents.points import Point
from hallplan_documents.violations import culprits

_MOST_LISTED = 20
_BROKEN: Style = {"fill": FAULT, "fill_opacity": "0.14", "stroke": FAULT}
_CENTRE_LINE: Style = {"stroke": FAULT, "stroke_dasharray": "8 3 2 3"}
_TOO_FAR: Style = {"stroke": FAULT, "stroke_dasharray": "3 2"}
_NOT_FREE: Style = {"fill": FAULT, "fill_opacity": "0.08", "stroke": FAULT, "stroke_dasharray": "6 3"}
_DOCK_RING = 10
_ARRIVED: Style = {"fill": MOVED, "fill_opacity": "0.16", "stroke": MOVED}
_LEFT: Style = {"fill": "none", "stroke": MOVED, "stroke_dasharray": "4 2.5"}
_PARKED: Style = {"fill": "#96470a", "fill_opacity": "0.12", "stroke": "#96470a", "stroke_dasharray": "1.5 2"}
# The class of each rule's dotted line, and what the key says is too far.
_GOALS = {
    RULE_ACCESS: ("access", "an aisle"),
    RULE_WALL: ("wall", "its wall"),
    RULE_PROXIMITY: ("proximity", "its target"),
}
_AREAS = {RULE_SPACE: "Working space", RULE_APPROACH: "Approach"}


@dataclass
class FindingMarks:
    """The markup of violations and moves. `marks` go under the labels and `pointers` over them."""

    marks: list[str] = field(default_factory=list)
    pointers: list[str] = field(default_factory=list)
    entries: list[LegendEntry] = field(default_factory=list)
    notes: list[LegendEntry] = field(default_factory=list)
    _badges: list[Point] = field(default_factory=list)

    def add_violations(
        self, sheet: DrawingSheet, boxes: Mapping[str, Box], violations: Sequence[Violation], breaches: Breaches
    ) -> None:
        """Outlines the departments and docks that break a rule, and lists the messages by the department at fault."""
        if not violations:
            return
        blamed = list(zip(culprits(violations), violations, strict=True))
        keep_outs = sheet.shown(sheet.scene.keep_outs | sheet.scene.aisles)
        outlined: dict[Box, None] = {}
        for culprit, violation in blamed:
            # A keep-out may have the id of a department.
            sources = (boxes, keep_outs if violation.rule == RULE_KEEP_OUT else boxes)
            if violation.rule == RULE_AISLE:
                sources = (sheet.shown(sheet.scene.aisles), boxes)
            named = (culprit,) if violation.rule in (RULE_ROW, RULE_SPACE) else violation.ids
            involved = [known[name] for known, name in zip(sources, named, strict=False) if name in known]
            # An aisle is marked only where it is blocked.
            is_in_aisle = violation.rule == RULE_KEEP_OUT and violation.ids[-1] in sheet.scene.aisles
            outlined |= dict.fromkeys(involved[:1] if is_in_aisle else involved)
            if is_in_aisle and len(involved) == 2 and not involved[0].overlaps(involved[1]):
                involved[1] = sheet.scene.swept_area(violation.ids[-1])
            if len(involved) == 2:
                self.marks.append(_clash(sheet, *involved))
        self.entries.append(LegendEntry(swatch(_BROKEN), "Breaks a rule"))
        self._mark_blocked(sheet, violations, breaches)
        self._mark_gaps(sheet, violations, breaches)
        pen = 2.4 * sheet.pen
        self.pointers += [sheet.rectangle(box, class_="violation", stroke_width=pen, **_BROKEN) for box in outlined]
        if astray := dict.fromkeys(name for name, item in blamed if item.rule == RULE_ROW and name in boxes):
            self.marks += [_centre_line(sheet, boxes[name]) for name in astray]
            self.entries.append(LegendEntry(line(0, 0, 22, 0, **_CENTRE_LINE), "Centre line out of its row"))
        self._list_violations(sheet, boxes, blamed)

    def _mark_blocked(self, sheet: DrawingSheet, violations: Sequence[Violation], breaches: Breaches) -> None:
        """Marks the working spaces and approaches that are not free, and rings the docks that cannot be reached."""
        areas: dict[Box, str] = {}
        for violation in violations:
            for area, taken in breaches.blocked(violation):
                areas[area] = _AREAS[violation.rule]
                self.marks += [sheet.rectangle(part, fill=FAULT, fill_opacity=0.55, class_="overlap") for part in taken]
        self.marks += [
            sheet.rectangle(area, class_="blocked", stroke_width=1.3 * sheet.pen, **_NOT_FREE) for area in areas
        ]
        if areas:
            what = " or ".join(dict.fromkeys(areas.values())).capitalize()
            self.entries.append(LegendEntry(swatch(_NOT_FREE), f"{what} not free"))
        unreached = {violation.ids[0] for violation in violations if violation.rule == RULE_APPROACH}
        for name, dock in sheet.shown(sheet.scene.docks).items():
            if name in unreached:
                x, y = sheet.point(dock.x, dock.y)
                ring = tag(
                    "circle", cx=x, cy=y, r=_DOCK_RING, class_="violation", stroke_width=2.4 * sheet.pen, **_BROKEN
                )
                self.pointers.append(ring)

    def _mark_gaps(self, sheet: DrawingSheet, violations: Sequence[Violation], breaches: Breaches) -> None:
        """Draws a line from each department to the road, wall or target that it is too far from."""
        goals: dict[str, None] = {}
        for violation in violations:
            if ends := breaches.gap(violation):
                class_, goal = _GOALS[violation.rule]
                start, end = (sheet.point(*point) for point in ends)
                self.pointers.append(line(*start, *end, stroke_width=2 * sheet.pen, class_=class_, **_TOO_FAR))
                goals[goal] = None
        if goals:
            sample = line(0, 0, 22, 0, stroke_width=2, **_TOO_FAR)
            self.entries.append(LegendEntry(sample, f"Too far from {' or '.join(goals)}"))

    def _list_violations(
        self, sheet: DrawingSheet, boxes: Mapping[str, Box], blamed: list[tuple[str, Violation]]
    ) -> None:
        """One number for each culprit, with all its messages if there is room, else with the first."""
        groups: dict[str, list[str]] = {}
        for culprit, violation in blamed:
            groups.setdefault(culprit, []).append(violation.message)
        listed = list(groups.items())[:_MOST_LISTED]
        # A dock's number stands beside its ring.
        ring = 2 * _DOCK_RING / sheet.scale
        docks = {
            name: Box(dock.x + 1.6 * ring, dock.y, ring, ring) for name, dock in sheet.shown(sheet.scene.docks).items()
        }
        places = {**docks, **boxes}
        for count, (culprit, (first, *others)) in enumerate(listed, 1):
            if len(blamed) > _MOST_LISTED and others:
                first += f" {sheet.scene.name(culprit)} has {counted(len(others), 'more violation')}."
                others = []
            self.notes.append(LegendEntry(badge(str(count), (10, 0), 10, FAULT), first, 20))
            self.notes += [LegendEntry(tag("circle", cx=10, r=2.5, fill=FAULT), message, 20) for message in others]
            if culprit in places:
                self.pointers.append(self._pin(sheet, str(count), places[culprit], first, FAULT))
        self._note_unlisted(len(blamed) - sum(len(messages) for _, messages in listed), "violation")

    def add_moves(self, sheet: DrawingSheet, boxes: Mapping[str, Box], moves: Sequence[Move]) -> None:
        """Marks where each department stood and where it went, and lists the longest moves."""
        self._mark_moves(sheet, boxes, moves, {}, sheet.scene)
        furthest = sorted(moves, key=lambda move: -move.distance)[:_MOST_LISTED]
        bullet = tag("circle", cx=4, r=3.5, fill=MOVED)
        self.notes += [LegendEntry(bullet, f"{sheet.scene.name(move.id)}: {described(move)}.", 8) for move in furthest]
        self._note_unlisted(len(moves) - len(furthest), "move")

    def add_plan(
        self, sheet: DrawingSheet, boxes: Mapping[str, Box], plan: MovingPlan, earlier: Scene | None = None
    ) -> None:
        """Marks a moving plan. Each department carries the number of the step that sets it down for good.

        The `earlier` scene is needed where the plan takes out departments that the sheet's own lacks.
        """
        steps = {step.id: number for number, step in enumerate(plan.steps, 1)}
        self._mark_moves(sheet, boxes, moves_of(plan), steps, earlier or sheet.scene)
        self._mark_parking(sheet, plan)

    def _mark_parking(self, sheet: DrawingSheet, plan: MovingPlan) -> None:
        scene = sheet.scene
        marks = []
        for count, step in enumerate(plan.steps, 1):
            if step.kind == STEP_KIND_PARK and step.HasField("after"):
                box = footprint(scene.departments[step.id], step.after)
                hint = f"Step {count}: {scene.name(step.id)} is parked here"
                marks.append(
                    sheet.rectangle(box, tooltip(hint), class_="parked", stroke_width=2 * sheet.pen, **_PARKED)
                )
                marks.append(self._pin(sheet, str(count), box, hint, _PARKED["stroke"], eastern=True))
        if marks:
            self.pointers.append(group(marks, class_="moves"))
            self.entries.append(LegendEntry(swatch(_PARKED), "Parked here, in that step", class_="moves"))

    def _mark_moves(
        self,
        sheet: DrawingSheet,
        boxes: Mapping[str, Box],
        moves: Sequence[Move],
        steps: Mapping[str, int],
        earlier: Scene,
    ) -> None:
        if not moves:
            return
        before = sheet.shown(origins(earlier, moves, with_removed=bool(steps)))
        pen = 2 * sheet.pen
        under = []
        over = []
        pins = []
        for move in moves:
            old = before.get(move.id)
            new = boxes.get(move.id) if move.HasField("after") else None
            if new:
                over.append(sheet.rectangle(new, class_="moved", stroke_width=pen, **_ARRIVED))
            if old:
                hint = tooltip(f"{earlier.name(move.id)} stood here")
                under.append(sheet.rectangle(old, hint, class_="origin", stroke_width=pen, **_LEFT))
            if old and new and old[:2] != new[:2]:
                # From corner to corner, which leaves the label free.
                start, end = (sheet.point(*box.edges[::3]) for box in (old, new))
                over += [arrow(start, end, pen, MOVED), tag("circle", cx=start[0], cy=start[1], r=pen, fill=MOVED)]
            if new and move.id in steps:
                hint = f"Step {steps[move.id]}: {sheet.scene.name(move.id)}"
                pins.append(self._pin(sheet, str(steps[move.id]), new, hint, MOVED, eastern=True))
        self.marks.append(group(under, class_="moves"))
        self.pointers.append(group([*over, *pins], class_="moves"))
        arrived = "Moved here, in that step" if steps else "Moved here"
        self.entries += [
            LegendEntry(swatch(_LEFT), "Stood here", class_="moves"),
            LegendEntry(swatch(_ARRIVED), arrived, class_="moves"),
        ]

    def _pin(
        self, sheet: DrawingSheet, text: str, box: Box, message: str, colour: str, *, eastern: bool = False
    ) -> str:
        """Returns a badge at a northern corner of a box, moved east until it covers no other badge."""
        radius = 3 + (5 if eastern else 7) * sheet.pen
        west, _, east, north = (box.within(sheet.extent) or box).edges
        x, y = sheet.point(east if eastern else west, north)
        while any(math.dist((x, y), other) < 1.9 * radius for other in self._badges):
            x += radius / 2
        self._badges.append((x, y))
        return tag("g", tooltip(message), badge(text, (x, y), radius, colour))

    def _note_unlisted(self, count: int, noun: str) -> None:
        if count:
            self.notes.append(LegendEntry("", f"And {counted(count, f'more {noun}')}, not listed here."))


def moves_of(plan: MovingPlan) -> list[Move]:
    """Returns one move for each department of a plan, from today's place to its last, without parking on the way."""
    first = {step.id: step for step in reversed(plan.steps)}
    last = {step.id: step for step in plan.steps}
    return [
        Move(
            id=name,
            before=first[name].before if first[name].HasField("before") else None,
            after=step.after if step.HasField("after") else None,
            distance=step.distance,
        )
        for name, step in last.items()
    ]


def origins(scene: Scene, moves: Sequence[Move], *, with_removed: bool = False) -> dict[str, Box]:
    """Returns the box that each moved department had before, by id. In stages, so has one that leaves."""
    return {
        move.id: footprint(scene.departments[move.id], move.before)
        for move in moves
        if move.HasField("before") and (with_removed or move.HasField("after")) and move.id in scene.departments
    }


def _centre_line(sheet: DrawingSheet, box: Box) -> str:
    reach = box.length / 2 + 1.5 * sheet.scene.grain
    west, _, east, _ = sheet.extent.edges
    start = sheet.point(max(west, box.x - reach), box.y)
    end = sheet.point(min(east, box.x + reach), box.y)
    return line(*start, *end, stroke_width=1.3 * sheet.pen, **_CENTRE_LINE)


def _clash(sheet: DrawingSheet, a: Box, b: Box) -> str:
    if (common := a.within(b)) and common.length and common.depth:
        return sheet.rectangle(common, fill=FAULT, fill_opacity=0.55, class_="overlap")
    return line(*sheet.point(a.x, a.y), *sheet.point(b.x, b.y), stroke=FAULT, stroke_width=1.5 * sheet.pen)


def described(move: Move) -> str:
    """Puts a move into words, such as '2 m east, turned'."""
    if not move.HasField("after"):
        return "placement taken out"
    if not move.HasField("before"):
        return "was missing, now placed"
    steps = travel(move.after.x - move.before.x, move.after.y - move.before.y)
    changes = [f"{number(metres)} m {way}" for way, metres in steps.items() if metres > 1e-9]
    before, after = move.before, move.after
    if before.rotated != after.rotated:
        changes.append("turned")
    if before.reversed != after.reversed:
        changes.append("reversed")
    if after.length and math.dist((before.length, before.depth), (after.length, after.depth)) > TOLERANCE:
        changes.append(f"reshaped to {size_text(after.length, after.depth)}")
    return ", ".join(changes) or "kept"
