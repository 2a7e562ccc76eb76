"""Rule SPACE: a movable department's working space is indoors and free. `spacing` judges it between neighbours."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import MAX_LENGTH, Fault, number_faults
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, overlaps, space_as_placed
from hallplan_hybrid.model.geometry.regions import region_along, region_between
from hallplan_hybrid.model.geometry.room import STEPS, WALLS, axis_of
from hallplan_hybrid.model.geometry.wording import metres
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Position, Problem, Space
from hallplan_hybrid.model.rules.access import needing_access
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule
from hallplan_hybrid.model.rules.keep_outs import KeptFree

_SPACE = Kind("working space", Rule.SPACE)
#: Of an unturned department, from the west anticlockwise.
_WHERE = ("on its left", "in front", "on its right", "behind")


class WorkingSpace(LayoutRule):
    """It is not reported where the footprint itself is at fault."""

    NEXT_TO_TRY: ClassVar = {Rule.SPACE: "Try less working space, or a larger hall"}

    @property
    def applies(self) -> bool:
        return self.problem.has_space

    def faults(self, path: str) -> Iterator[Fault]:
        for place, department in enumerate(self.problem.departments):
            for side, size in zip(Space._fields, department.space or (), strict=False):
                yield from number_faults(f"{path}.departments[{place}].space.{side}", size, 0, MAX_LENGTH)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        floor = self.floor
        grown = boxes.grown
        keeps_margins = floor.holds(boxes.corners + floor.margins * OUTWARD, boxes.tolerance)
        out_of_doors = boxes.movable & keeps_margins & ~floor.holds(grown, boxes.tolerance)
        yield Findings.where(Rule.SPACE, out_of_doors, lambda place: self._at_wall(boxes, place))
        taken = overlaps(grown, self._free.areas, boxes.tolerance) & ~self._free.covered_by(boxes)
        yield Findings.where(Rule.SPACE, taken & boxes.movable[:, None], lambda *both: self._at_area(boxes, *both))

    def add_primitives(self, primitives: Primitives) -> None:
        if self.applies:
            space = [space_as_placed(department, Position(0, 0)) for department in self.problem.departments]
            primitives.keep_space(np.array(space, dtype=float), self.floor.box)
            primitives.stay_outside(self.floor.cut_outs, with_space=True)

    def conditions(self) -> Iterator[Condition]:
        for item in self.problem.departments:
            if item.has_space:
                sizes = zip(space_as_placed(item, Position(0, 0)), _WHERE, strict=True)
                sides = ", ".join(f"{metres(size)} {where}" for size, where in sizes if size)
                yield Condition(_SPACE, (item.id,), f"{item.label} needs working space: {sides}.")

    def relaxed(self, kept: Kept) -> Problem:
        """Space stays where a road or a wall is reached across it, since dropping it would make that harder."""
        spaced = {name for (name,) in kept.ids(_SPACE)} | needing_access(self.problem)
        departments = (
            item if item.id in spaced or item.walls else replace(item, space=None) for item in self.problem.departments
        )
        return replace(self.problem, departments=tuple(departments))

    @cached_property
    def _free(self) -> KeptFree:
        return KeptFree(self.problem)

    def _at_wall(self, boxes: Footprints, place: int) -> Violation:
        gaps = boxes.gaps_within(self.floor.box)[place]
        side = int((gaps - boxes.space[place]).argmin())
        inward = -(boxes.space[place] - gaps).clip(0) @ STEPS
        if gaps[side] >= boxes.space[place, side] - boxes.tolerance:
            around = np.roll(boxes.gaps_around(place, self.floor.cut_outs), 2, axis=1)
            gaps = around[(around - boxes.space[place]).max(axis=1).argmin()]
            side = int((gaps - boxes.space[place]).argmax())
            inward = (gaps[side] - boxes.space[place, side]) * STEPS[side]
        grown = boxes.grown_at(place)
        is_mended = self.floor.holds((grown + np.tile(inward, 2))[None])[0]
        return replace(
            self._violation(boxes, place, side, float(gaps[side]), "the wall"),
            region=region_along(grown, side, boxes.space[place, side] - gaps[side]),
            wall=WALLS[side],
            correction=self.room.correction(boxes, place, [inward]) if is_mended else None,
        )

    def _at_area(self, boxes: Footprints, place: int, area: int) -> Violation:
        gaps = np.roll(boxes.gaps_around(place, self._free.areas[area]), 2)
        side = int(np.where(gaps >= -boxes.tolerance, gaps - boxes.space[place], -np.inf).argmax())
        return replace(
            self._violation(boxes, place, side, float(gaps[side]), self._free.label(area), self._free.ids[area]),
            region=region_between(boxes.grown_at(place), self._free.areas[area]),
            correction=self.room.correction(boxes, place, (gaps - boxes.space[place])[:, None] * STEPS),
        )

    def _violation(self, boxes: Footprints, place: int, side: int, gap: float, what: str, *ids: str) -> Violation:
        department = self.problem.departments[place]
        stands = boxes.places[place]
        where = _WHERE[(side - stands.rotated - 2 * stands.reversed) % 4]
        need = float(boxes.space[place, side])
        fault = f"needs {metres(need)} of working space {where}, and {what} leaves {metres(max(gap, 0))}"
        cure = self.room.advice((side + 2) % 4, need - gap, boxes, place, "Turn it, or place it elsewhere.")
        message = f"{department.label} {fault}. {cure}"
        return Violation(Rule.SPACE, (department.id, *ids), need, gap, message, axis=axis_of(side))
