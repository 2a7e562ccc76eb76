"""A validation's violations and a repair's moves, marked on the sheet and listed under it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hallplan.v1.repair_pb2 import Move
from hallplan.v1.rules_pb2 import RULE_KEEP_OUT, Violation
from hallplan_client.drawing.legend import Entry, swatch
from hallplan_client.drawing.markup import FAULT, MOVED, at, line, tag, tooltip, words
from hallplan_client.drawing.plant import Box, Plant, Point, footprint, travel
from hallplan_client.drawing.sheet import Sheet, Style, arrow
from hallplan_client.drawing.text import counted, number

_MOST_LISTED = 20
_BROKEN: Style = {"fill": FAULT, "fill_opacity": "0.14", "stroke": FAULT}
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
        keep_outs = sheet.shown(sheet.plant.keep_outs)
        outlined: dict[Box, None] = {}
        for count, violation in enumerate(violations, 1):
            # A keep-out may have the id of a department.
            sources = (boxes, keep_outs if violation.rule == RULE_KEEP_OUT else boxes)
            involved = [known[name] for known, name in zip(sources, violation.ids, strict=False) if name in known]
            outlined |= dict.fromkeys(involved)
            if len(involved) == 2:
                self.marks.append(_clash(sheet, *involved))
            if count <= _MOST_LISTED:
                self.notes.append(Entry(_badge(count, (10, 0), 10), violation.message, 20))
                if involved:
                    self._pin(sheet, count, involved[0], violation.message)
        self.marks += [
            sheet.rectangle(box, class_="violation", stroke_width=2.4 * sheet.pen, **_BROKEN) for box in outlined
        ]
        if violations:
            self.entries.append(Entry(swatch(_BROKEN), "Breaks a rule"))
        self._note_unlisted(len(violations), "violation")

    def add_moves(self, sheet: Sheet, boxes: Mapping[str, Box], moves: Sequence[Move]) -> None:
        before, pen = sheet.shown(origins(sheet.plant, moves)), 2 * sheet.pen
        for move in moves:
            old, new = before.get(move.id), boxes.get(move.id) if move.HasField("after") else None
            if new:
                self.marks.append(sheet.rectangle(new, class_="moved", stroke_width=pen, **_ARRIVED))
            if old:
                hint = tooltip(f"{sheet.plant.name(move.id)} stood here")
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
        self.notes += [Entry(bullet, f"{sheet.plant.name(move.id)}: {_described(move)}.", 8) for move in furthest]
        if moves:
            self.entries += [Entry(swatch(_LEFT), "Stood here"), Entry(swatch(_ARRIVED), "Moved here")]
        self._note_unlisted(len(moves), "move")

    def _pin(self, sheet: Sheet, count: int, box: Box, message: str) -> None:
        radius = 3 + 7 * sheet.pen
        x, y = sheet.point(*(box.within(sheet.extent) or box).edges[::3])
        while any(math.dist((x, y), other) < 1.9 * radius for other in self._badges):
            x += radius / 2
        self._badges.append((x, y))
        self.pointers.append(tag("g", tooltip(message), _badge(count, (x, y), radius)))

    def _note_unlisted(self, total: int, noun: str) -> None:
        if total > _MOST_LISTED:
            self.notes.append(Entry("", f"And {counted(total - _MOST_LISTED, f'more {noun}')}, not listed here."))


def origins(plant: Plant, moves: Sequence[Move]) -> dict[str, Box]:
    return {
        move.id: footprint(plant.departments[move.id], move.before)
        for move in moves
        if move.HasField("before") and move.HasField("after") and move.id in plant.departments
    }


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
