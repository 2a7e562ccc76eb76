"""Rule BOUNDARY: a movable department stands inside the walls, and keeps the margins to them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import Fault, point_faults, size_faults
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, overlaps
from hallplan_hybrid.model.geometry.outline import MAX_CORNERS, outline_faults
from hallplan_hybrid.model.geometry.regions import region_along, region_between
from hallplan_hybrid.model.geometry.room import SIDES, STEPS, WALLS, axis_of
from hallplan_hybrid.model.geometry.wording import coordinates, metres
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

_OUTLINE = Kind("outline", Rule.BOUNDARY, Rank.COMPOUND)
_LENGTH = Kind("length", Rule.BOUNDARY, Rank.WALL)
_DEPTH = Kind("depth", Rule.BOUNDARY, Rank.WALL)
_NO_ROOM = "The opposite wall leaves no room for that, so turn it or place it elsewhere."


def keeps_all_walls(conditions: Iterable[Condition]) -> bool:
    """Whether these conditions hold every wall of the hall in its place."""
    kinds = {condition.kind for condition in conditions}
    return _OUTLINE in kinds or kinds >= {_LENGTH, _DEPTH}


class Boundary(LayoutRule):
    """The hall is a box, less what its outline leaves out."""

    def faults(self, path: str) -> Iterator[Fault]:
        hall = self.problem.hall
        outline = f"{path}.hall.outline"
        found = list(size_faults(f"{path}.hall", length=hall.length, depth=hall.depth))
        if len(hall.outline) > MAX_CORNERS:
            found.append(Fault(outline, f"has {len(hall.outline):,} corners; give at most {MAX_CORNERS:,}"))
        else:
            for place, corner in enumerate(hall.outline):
                found += point_faults(f"{outline}[{place}]", *corner)
        yield from found
        if hall.outline and not found:
            yield from map(Fault._make, outline_faults(outline, hall))
        yield from point_faults(f"{path}.hall.margin", hall.margin_x, hall.margin_y, low=0)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        hall = self.problem.hall
        gaps = boxes.gaps_within(np.array([0, 0, hall.length, hall.depth], dtype=float))
        in_box = ~(gaps - self._margins < -boxes.tolerance).any(axis=1)
        yield Findings.where(Rule.BOUNDARY, boxes.movable & ~in_box, lambda place: self._at_wall(boxes, place, gaps))
        if len(self._cut_outs):
            # A department that is too near the hall's box has had its violation.
            too_near = overlaps(boxes.corners + self._margins * OUTWARD, self._cut_outs, boxes.tolerance)
            broken = boxes.movable & in_box & too_near.any(axis=1)
            yield Findings.where(Rule.BOUNDARY, broken, lambda place: self._at_outline(boxes, place))

    def add_primitives(self, primitives: Primitives) -> None:
        hall = self.problem.hall
        x, y = hall.margin_x, hall.margin_y
        primitives.stay_inside(np.array([x, y, hall.length - x, hall.depth - y]))
        primitives.stay_outside(self._cut_outs + self._margins * OUTWARD)

    def conditions(self) -> Iterator[Condition]:
        hall = self.problem.hall
        if hall.outline:
            sentence = f"Departments must stay inside the hall's outline ({hall.length:g} x {hall.depth:g} m overall)"
            if hall.margin_x or hall.margin_y:
                sentence += " and its margins"
            yield Condition(_OUTLINE, (), f"{sentence}.")
        yield Condition(_LENGTH, (), _extent(hall.length, hall.margin_x, "long"))
        yield Condition(_DEPTH, (), _extent(hall.depth, hall.margin_y, "deep"))

    def relaxed(self, kept: Kept) -> Problem:
        """The outline keeps all walls, and so does a department that must stand at one. Otherwise a negative margin
        takes a wall away on both sides."""
        if kept.ids(_OUTLINE) or any(item.walls for item in self.problem.departments):
            return self.problem
        hall = self.problem.hall
        margin_x = hall.margin_x if kept.ids(_LENGTH) else -kept.far
        margin_y = hall.margin_y if kept.ids(_DEPTH) else -kept.far
        return replace(self.problem, hall=replace(hall, margin_x=margin_x, margin_y=margin_y, outline=()))

    @cached_property
    def _margins(self) -> NDArray[np.float64]:
        return np.array([self.problem.hall.margin_x, self.problem.hall.margin_y] * 2, dtype=float)

    @property
    def _cut_outs(self) -> NDArray[np.float64]:
        return self.floor.cut_outs

    def _at_wall(self, boxes: Footprints, place: int, gaps: NDArray[np.float64]) -> Violation:
        department = self.problem.departments[place]
        side = int(np.argmin(gaps[place] - self._margins))
        gap = float(gaps[place, side])
        margin = float(self._margins[side])
        where = f"is {metres(gap)} from" if gap >= 0 else f"reaches {metres(-gap)} through"
        cure = self.room.advice((side + 2) % 4, margin - gap, boxes, place, _NO_ROOM)
        message = f"{department.label} {where} the {SIDES[side]} wall{_need(margin)}. {cure}"
        inward = -(self._margins - gaps[place]).clip(0) @ STEPS
        return Violation(
            Rule.BOUNDARY,
            (department.id,),
            margin,
            gap,
            message,
            region=region_along(boxes.corners_at(place), side, margin - gap),
            axis=axis_of(side),
            wall=WALLS[side],
            correction=self.room.correction(boxes, place, [inward]),
        )

    def _at_outline(self, boxes: Footprints, place: int) -> Violation:
        department = self.problem.departments[place]
        gaps = boxes.gaps_around(place, self._cut_outs)
        area = int(np.argmin((gaps - self._margins).max(axis=1)))
        side = int(np.argmax(gaps[area] - self._margins))
        gap = float(gaps[area, side])
        margin = float(self._margins[side])
        spot = coordinates(np.clip(boxes.centre[place], self._cut_outs[area, :2], self._cut_outs[area, 2:]))
        if gap >= 0:
            where = f"is {metres(gap)} from the wall"
            cure = self.room.advice(side, margin - gap, boxes, place, _NO_ROOM)
        else:
            where = "reaches outside the hall's outline"
            cure = "Move it inside."
        message = f"{department.label} {where} at {spot}{_need(margin)}. {cure}"
        return Violation(
            Rule.BOUNDARY,
            (department.id,),
            margin,
            gap,
            message,
            region=region_between(boxes.corners_at(place), self._cut_outs[area] + self._margins * OUTWARD),
            axis=axis_of(side),
            wall=WALLS[(side + 2) % 4],
            correction=self.room.correction(boxes, place, (self._margins - gaps[area])[:, None] * STEPS),
        )


def _need(margin: float) -> str:
    return f" and needs a margin of {metres(margin)}" if margin else ""


def _extent(size: float, margin: float, word: str) -> str:
    if not margin:
        return f"The hall is {metres(size)} {word}."
    return f"The hall is {metres(size)} {word}, which leaves {metres(max(0, size - 2 * margin))} inside the margins."
