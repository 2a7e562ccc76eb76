"""A validation's violations and a repair's moves, marked on the sheet and listed under it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hallplan.v1.repair_pb2 import Move
from hallplan.v1.rules_pb2 import RULE_KEEP_OUT, RULE_ROW, Violation
from hallplan_client.drawing.legend import Entry, swatch
from hallplan_client.drawing.markup import FAULT, MOVED, at, line, tag, tooltip, words
from hallplan_client.drawing.scene import Box, Point, Scene, footprint, travel
from hallplan_client.drawing.sheet import Sheet, Style, arrow
from hallplan_client.drawing.text import counted, number
from hallplan_client.violations import culprits

_MOST_LISTED = 20
_BROKEN: Style = {"fill": FAULT, "fill_opacity": "0.14", "stroke": FAULT}
_CENTRE_LINE: Style = {"stroke": FAULT, "stroke_dasharray": "8 3 2 3"}
_ARRIVED: Style = {"fill": MOVED, "fill_opacity": "0.16", "stroke": MOVED}
_LEFT: Style = {"fill": "none", "stroke": MOVED, "stroke_dasharray": "4 2.5"}


@dataclass
class Findings:
    """`marks` go under the labels and `pointers` over them."""

    marks: list[str] = field(default_factory=list)
    pointers: list[str] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    notes: list[Entry] = field(default_factory=list)
    _badges: list[Point] = field(default_factory=list)

    def add_violations(self, sheet: Sheet, boxes: Mapping[str, Box], violations: Sequence[Violation]) -> None:
        if not violations:
            return
        blamed, keep_outs = (
            list(zip(culprits(violations), violations, strict=True)),
            sheet.shown(sheet.scene.keep_outs),
        )
        outlined: dict[Box, None] = {}
        for culprit, violation in blamed:
            # A keep-out may have the id of a department.
            sources = (boxes, keep_outs if violation.rule == RULE_KEEP_OUT else boxes)
            named = (culprit,) if violation.rule == RULE_ROW else violation.ids
            involved = [known[name] for known, name in zip(sources, named, strict=False) if name in known]
            outlined |= dict.fromkeys(involved)
            if len(involved) == 2:
                self.marks.append(_clash(sheet, *involved))
        pen = 2.4 * sheet.pen
        self.pointers += [sheet.rectangle(box, class_="violation", stroke_width=pen, **_BROKEN) for box in outlined]
        self.entries.append(Entry(swatch(_BROKEN), "Breaks a rule"))
        if astray := dict.fromkeys(name for name, item in blamed if item.rule == RULE_ROW and name in boxes):
            self.marks += [_centre_line(sheet, boxes[name]) for name in astray]
            self.entries.append(Entry(line(0, 0, 22, 0, **_CENTRE_LINE), "Centre line out of its row"))
        self._list_violations(sheet, boxes, blamed)

    def _list_violations(self, sheet: Sheet, boxes: Mapping[str, Box], blamed: list[tuple[str, Violation]]) -> None:
        """One number for each culprit, with all its messages if there is room, else with the first."""
        groups: dict[str, list[str]] = {}
        for culprit, violation in sorted(blamed, key=lambda item: item[1].rule):
            groups.setdefault(culprit, []).append(violation.message)
        listed = list(groups.items())[:_MOST_LISTED]
        for count, (culprit, (first, *others)) in enumerate(listed, 1):
            if len(blamed) > _MOST_LISTED and others:
                first += f" {sheet.scene.name(culprit)} has {counted(len(others), 'more violation')}."
                others = []
            self.notes.append(Entry(_badge(count, (10, 0), 10), first, 20))
            self.notes += [Entry(tag("circle", cx=10, r=2.5, fill=FAULT), message, 20) for message in others]
            if culprit in boxes:
                self._pin(sheet, count, boxes[culprit], first)
        self._note_unlisted(len(blamed) - sum(len(messages) for _, messages in listed), "violation")

    def add_moves(self, sheet: Sheet, boxes: Mapping[str, Box], moves: Sequence[Move]) -> None:
        before, pen = sheet.shown(origins(sheet.scene, moves)), 2 * sheet.pen
        for move in moves:
            old, new = before.get(move.id), boxes.get(move.id) if move.HasField("after") else None
            if new:
                self.pointers.append(sheet.rectangle(new, class_="moved", stroke_width=pen, **_ARRIVED))
            if old:
                hint = tooltip(f"{sheet.scene.name(move.id)} stood here")
                self.marks.append(sheet.rectangle(old, hint, class_="origin", stroke_width=pen, **_LEFT))
            if old and new and old[:2] != new[:2]:
                # From corner to corner, which leaves the label free.
                start, end = (sheet.point(*box.edges[::3]) for box in (old, new))
                self.pointers += [
                    arrow(start, end, pen, MOVED),
                    tag("circle", cx=start[0], cy=start[1], r=pen, fill=MOVED),
                ]
        furthest = sorted(moves, key=lambda move: -move.distance)[:_MOST_LISTED]
        bullet = tag("circle", cx=4, r=3.5, fill=MOVED)
        self.notes += [Entry(bullet, f"{sheet.scene.name(move.id)}: {_described(move)}.", 8) for move in furthest]
        if moves:
            self.entries += [Entry(swatch(_LEFT), "Stood here"), Entry(swatch(_ARRIVED), "Moved here")]
        self._note_unlisted(len(moves) - len(furthest), "move")

    def _pin(self, sheet: Sheet, count: int, box: Box, message: str) -> None:
        radius = 3 + 7 * sheet.pen
        x, y = sheet.point(*(box.within(sheet.extent) or box).edges[::3])
        while any(math.dist((x, y), other) < 1.9 * radius for other in self._badges):
            x += radius / 2
        self._badges.append((x, y))
        self.pointers.append(tag("g", tooltip(message), _badge(count, (x, y), radius)))

    def _note_unlisted(self, count: int, noun: str) -> None:
        if count:
            self.notes.append(Entry("", f"And {counted(count, f'more {noun}')}, not listed here."))


def origins(scene: Scene, moves: Sequence[Move]) -> dict[str, Box]:
    return {
        move.id: footprint(scene.departments[move.id], move.before)
        for move in moves
        if move.HasField("before") and move.HasField("after") and move.id in scene.departments
    }


def _centre_line(sheet: Sheet, box: Box) -> str:
    reach = box.length / 2 + 1.5 * sheet.scene.grain
    west, _, east, _ = sheet.extent.edges
    start, end = sheet.point(max(west, box.x - reach), box.y), sheet.point(min(east, box.x + reach), box.y)
    return line(*start, *end, stroke_width=1.3 * sheet.pen, **_CENTRE_LINE)


def _clash(sheet: Sheet, a: Box, b: Box) -> str:
    if (common := a.within(b)) and common.length and common.depth:
        return sheet.rectangle(common, fill=FAULT, fill_opacity=0.55, class_="overlap")
    return line(*sheet.point(a.x, a.y), *sheet.point(b.x, b.y), stroke=FAULT, stroke_width=1.5 * sheet.pen)


def _badge(count: int, centre: Point, radius: float) -> str:
    digits = words(str(count), 0, 0.42 * radius, font_size=1.2 * radius, fill="#ffffff", text_anchor="middle")
    return tag("g", tag("circle", r=radius, fill=FAULT), digits, transform=at(*centre), font_weight="bold")


def _described(move: Move) -> str:
    if not move.HasField("after"):
        return "placement taken out"
    if not move.HasField("before"):
        return "was missing, now placed"
    steps = travel(move.after.x - move.before.x, move.after.y - move.before.y)
    changes = [f"{number(metres)} m {way}" for way, metres in steps.items() if metres > 1e-9]
    return ", ".join(changes + ["turned"] * (move.before.rotated != move.after.rotated)) or "kept"
