"""Rule ZONE: a movable department stands inside its zone."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import Fault, rectangle_faults
from hallplan_hybrid.model.geometry.footprints import Footprints, corners_of
from hallplan_hybrid.model.geometry.room import SIDES
from hallplan_hybrid.model.geometry.wording import metres, span
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule

_ZONE = Kind("zone", Rule.ZONE)


class Zones(LayoutRule):
    """A department without a zone has the whole plane for one."""

    NEXT_TO_TRY: ClassVar = {Rule.ZONE: "Try larger zones"}

    def faults(self, path: str) -> Iterator[Fault]:
        for place, department in enumerate(self.problem.departments):
            if department.zone:
                yield from rectangle_faults(f"{path}.departments[{place}].zone", department.zone)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        gaps = boxes.gaps_within(self._zones)

        def describe(place: int) -> Violation:
            department = self.problem.departments[place]
            side = int(np.argmin(gaps[place]))
            gap = float(gaps[place, side])
            fault = f"{department.label} reaches {metres(-gap)} past the {SIDES[side]} edge of its zone."
            cure = self.room.advice((side + 2) % 4, -gap, boxes, place, "Move it into the zone, or correct the zone.")
            return Violation(Rule.ZONE, (department.id,), 0, gap, f"{fault} {cure}")

        yield Findings.where(Rule.ZONE, boxes.movable & (gaps < -TOLERANCE).any(axis=1), describe)

    def add_primitives(self, primitives: Primitives) -> None:
        primitives.stay_inside(self._zones)

    def conditions(self) -> Iterator[Condition]:
        for item in self.problem.departments:
            if item.zone and not item.fixed:
                yield Condition(_ZONE, (item.id,), f"{item.label} must stay in its zone ({span(item.zone)}).")

    def relaxed(self, kept: Kept) -> Problem:
        zoned = kept.ids(_ZONE)
        departments = (item if (item.id,) in zoned else replace(item, zone=None) for item in self.problem.departments)
        return replace(self.problem, departments=tuple(departments))

    @cached_property
    def _zones(self) -> NDArray[np.float64]:
        return corners_of(department.zone for department in self.problem.departments)
