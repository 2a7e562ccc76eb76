"""Rule WALL: one whole side of a movable department lies along an outside wall of a kind that it lists."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints
from hallplan_hybrid.model.geometry.regions import region_between
from hallplan_hybrid.model.geometry.room import SIDES, STEPS, WALLS, axis_of
from hallplan_hybrid.model.geometry.wording import either, metres
from hallplan_hybrid.model.primitives import Inside, Primitives
from hallplan_hybrid.model.problem import Department, Problem, Wall
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

_WALL = Kind("wall", Rule.WALL, Rank.COMPOUND)


class Walls(LayoutRule):
    """It may be as far from the wall as the margin, or as its space on that side."""

    NEXT_TO_TRY: ClassVar = {Rule.WALL: "Try more kinds of wall for it, or a road nearer to a wall"}

    @property
    def applies(self) -> bool:
        return bool(self._choices)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        broken = np.zeros(len(boxes.placed), dtype=bool)
        for sides, members in self._choices.items():
            for place in members:
                broken[place] = not any(self._is_at_wall(boxes, place, side) for side in sides)
        yield Findings.where(Rule.WALL, broken & boxes.movable, lambda place: self._violation(boxes, place))

    def add_primitives(self, primitives: Primitives) -> None:
        for wanted, places in self._choices.items():
            walls, sides = self.floor.walls
            is_wanted = np.isin(sides, wanted)
            sides = sides[is_wanted]
            # The floor in front of each wall.
            boxes = np.where(np.eye(4, dtype=bool)[(sides + 2) % 4], self.floor.box, walls[is_wanted])
            members = np.isin(np.arange(len(self.problem.departments)), places)
            primitives.stay_inside_one(Inside(members, boxes, sides, self.floor.margins[sides]))

    def conditions(self) -> Iterator[Condition]:
        hall = self.problem.hall
        for item in self.problem.smallest_first:
            if item.walls and not item.fixed:
                demand = f"{item.label} must stand along {_wanted(item)}"
                yield Condition(_WALL, (item.id,), f"{demand}, inside the hall of {hall.length:g} x {hall.depth:g} m.")

    def relaxed(self, kept: Kept) -> Problem:
        walled = kept.ids(_WALL)
        departments = (item if (item.id,) in walled else replace(item, walls=()) for item in self.problem.departments)
        return replace(self.problem, departments=tuple(departments))

    @cached_property
    def _choices(self) -> dict[tuple[int, ...], list[int]]:
        """Each set of sides, and the movable departments that ask for it."""
        choices = defaultdict(list)
        for place, department in enumerate(self.problem.departments):
            if department.walls and not department.fixed:
                choices[_sides(department)].append(place)
        return choices

    def _allowed(self, boxes: Footprints, place: int, side: int) -> float:
        return float(max(self.floor.margins[side], boxes.space[place, side]))

    def _is_at_wall(self, boxes: Footprints, place: int, side: int) -> bool:
        """Whether it is outdoors along that whole side, just past the gap that is allowed."""
        axis = side % 2
        across = 1 - axis
        box = boxes.corners[place]
        line = box[side] + OUTWARD[side] * (self._allowed(boxes, place, side) + boxes.tolerance)
        if not self.floor.box[axis] < line < self.floor.box[axis + 2]:
            return True
        outside = self.floor.cut_outs
        outside = outside[(outside[:, axis] <= line) & (line < outside[:, axis + 2])]
        shared = np.minimum(outside[:, across + 2], box[across + 2]) - np.maximum(outside[:, across], box[across])
        return bool(shared.clip(0).sum() >= boxes.size[place, across] - boxes.tolerance)

    def _violation(self, boxes: Footprints, place: int) -> Violation:
        department = self.problem.departments[place]
        walls, sides = self.floor.walls
        every = np.arange(len(sides))
        room = (walls - boxes.corners[place]) * OUTWARD
        gaps = room[every, sides]
        overhang = (-room[every, (sides + 1) % 4]).clip(0) + (-room[every, (sides + 3) % 4]).clip(0)
        allowed = np.array([self._allowed(boxes, place, side) for side in range(4)])[sides]
        shifts = np.where(np.isin(sides, _sides(department)), np.abs(gaps - allowed) + overhang, np.inf)
        nearest = int(shifts.argmin())
        side = SIDES[sides[nearest]]
        gap = float(gaps[nearest])
        most = float(allowed[nearest])
        if overhang[nearest] > boxes.tolerance:
            fault = f"It reaches {metres(overhang[nearest])} past the end of the nearest. Move it along that wall."
        else:
            fault = f"It is {metres(gap)} from the {side} wall. Move it {metres(gap - most)} {side}."
        message = f"{department.label} must stand along {_wanted(department)}. {fault}"
        toward = int(sides[nearest])
        along = -(-room[nearest]).clip(0) * (np.arange(4) % 2 != toward % 2) @ STEPS
        shift = (gap - most) * STEPS[toward] + along
        is_mended = self._is_at_wall(boxes.shifted(place, shift), place, toward)
        return Violation(
            Rule.WALL,
            (department.id,),
            most,
            gap,
            message,
            region=region_between(boxes.corners_at(place), walls[nearest]),
            axis=axis_of(toward),
            wall=WALLS[toward],
            correction=self.room.correction(boxes, place, [shift]) if is_mended else None,
        )


def _sides(department: Department) -> tuple[int, ...]:
    kinds = set(department.walls)
    return tuple(side for side, name in enumerate(SIDES) if kinds & {Wall.ANY, Wall[name.upper()]})


def _wanted(department: Department) -> str:
    sides = _sides(department)
    return "an outside wall" if len(sides) == 4 else f"an outside wall to its {either([SIDES[at] for at in sides])}"
