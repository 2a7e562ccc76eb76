"""Rule KEEP_OUT: a movable department overlaps no keep-out and no aisle."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import Fault, id_faults, rectangle_faults
from hallplan_hybrid.model.geometry.footprints import Footprints, corners_of, overlaps
from hallplan_hybrid.model.geometry.wording import span
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.access import needing_access
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

_KEEP_OUT = Kind("keep-out", Rule.KEEP_OUT, Rank.OBSTACLE)
_AISLE = Kind("aisle", Rule.KEEP_OUT, Rank.OBSTACLE)


class KeepOuts(LayoutRule):
    """Keep-outs and aisles share one set of ids."""

    def faults(self, path: str) -> Iterator[Fault]:
        problem = self.problem
        yield from id_faults(
            [(f"{path}.keepOuts[{place}].id", item.id) for place, item in enumerate(problem.keep_outs)]
            + [(f"{path}.aisles[{place}].id", item.id) for place, item in enumerate(problem.aisles)]
        )
        for place, keep_out in enumerate(problem.keep_outs):
            yield from rectangle_faults(f"{path}.keepOuts[{place}].area", keep_out.area)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        if len(self._areas):
            broken = boxes.movable[:, None] & overlaps(boxes.low, boxes.high, self._areas)
            yield Findings.where(Rule.KEEP_OUT, broken, lambda place, area: self._violation(boxes, place, area))

    def add_primitives(self, primitives: Primitives) -> None:
        primitives.stay_outside(self._areas)

    def conditions(self) -> Iterator[Condition]:
        for item in self.problem.keep_outs:
            yield Condition(_KEEP_OUT, (item.id,), f"The keep-out {item.id} ({span(item.area)}) stays clear.")
        for aisle in self.problem.aisles:
            yield Condition(_AISLE, (aisle.id,), f"The aisle {aisle.id} ({span(aisle.area)}) stays clear.")

    def relaxed(self, kept: Kept) -> Problem:
        """While a department needs access, every aisle stays: dropping one would make that rule harder."""
        problem = self.problem
        clear = kept.ids(_KEEP_OUT) | kept.ids(_AISLE)
        keep_outs = tuple(item for item in problem.keep_outs if (item.id,) in clear)
        if needing_access(problem):
            return replace(problem, keep_outs=keep_outs)
        aisles = tuple(item for item in problem.aisles if (item.id,) in clear)
        return replace(problem, keep_outs=keep_outs, aisles=aisles)

    @cached_property
    def _areas(self) -> NDArray[np.float64]:
        return corners_of(item.area for item in self.problem.keep_outs + self.problem.aisles)

    def _violation(self, boxes: Footprints, place: int, area: int) -> Violation:
        problem = self.problem
        department = problem.departments[place]
        if area < len(problem.keep_outs):
            kind = "keep-out"
            name = problem.keep_outs[area].id
        else:
            kind = "aisle"
            name = problem.aisles[area - len(problem.keep_outs)].id
        gaps = boxes.gaps_around(place, self._areas[area])
        nearest_first = np.argsort(-gaps, kind="stable").tolist()
        cures = (self.room.advice(side, -float(gaps[side]), boxes, place, "") for side in nearest_first)
        cure = next(filter(None, cures), "Walls bar every straight way off it, so place it elsewhere.")
        message = f"{department.label} overlaps the {kind} {name}. {cure}"
        return Violation(Rule.KEEP_OUT, (department.id, name), 0, float(gaps.max()), message)
