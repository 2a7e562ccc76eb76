"""Rule ACCESS: a department that is served along the aisles stands within reach of a road."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import MAX_LENGTH, Fault, number_faults
from hallplan_hybrid.model.geometry.aisles import road_areas
from hallplan_hybrid.model.geometry.footprints import Footprints, gaps_between
from hallplan_hybrid.model.geometry.regions import region_between, region_of
from hallplan_hybrid.model.geometry.room import STEPS, axis_of
from hallplan_hybrid.model.geometry.wording import metres
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

_ACCESS = Kind("access", Rule.ACCESS, Rank.COMPOUND)


def needing_access(problem: Problem) -> frozenset[str]:
    """The ids that the rule binds. Unless the problem states them, they are the movable ends of aisle flows."""
    if problem.handling.aisle_reach is None:
        return frozenset()
    if problem.access_ids is not None:
        return problem.access_ids
    flows = problem.aisle_flows
    ends = {flow.source for flow in flows} | {flow.target for flow in flows}
    return frozenset(item.id for item in problem.departments if item.id in ends and not item.fixed)


class Access(LayoutRule):
    """The distance to an aisle is the larger of the gaps along x and along y, from the edge of the working space."""

    NEXT_TO_TRY: ClassVar = {Rule.ACCESS: "Try a longer aisleReach, or another aisle"}

    @property
    def applies(self) -> bool:
        return bool(self._members.any())

    def faults(self, path: str) -> Iterator[Fault]:
        return number_faults(f"{path}.handling.aisleReach", self.problem.handling.aisle_reach, 0, MAX_LENGTH)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        served = np.flatnonzero(self._members & boxes.placed)
        gaps = gaps_between(boxes.grown[served], self._aisles).max(axis=2)
        broken = gaps.min(axis=1, initial=np.inf) > self._reach + boxes.tolerance
        yield Findings.where(Rule.ACCESS, broken, lambda row: self._violation(boxes, int(served[row]), gaps[row]))

    def add_primitives(self, primitives: Primitives) -> None:
        primitives.stay_near(self._members, self._aisles, self._reach, of_roads=True)

    def narrowed(self, ids: Collection[str]) -> Problem:
        return replace(self.problem, access_ids=needing_access(self.problem).intersection(ids))

    def conditions(self) -> Iterator[Condition]:
        served = needing_access(self.problem)
        for item in self.problem.smallest_first:
            if item.id in served:
                demand = f"{item.label} must stand within {metres(self._reach)} of an aisle"
                yield Condition(_ACCESS, (item.id,), f"{demand}, and every aisle stays clear.")

    def relaxed(self, kept: Kept) -> Problem:
        return self.narrowed({name for (name,) in kept.ids(_ACCESS)})

    @property
    def _reach(self) -> float:
        return self.problem.handling.aisle_reach or 0.0

    @cached_property
    def _members(self) -> NDArray[np.bool_]:
        served = needing_access(self.problem)
        return np.array([department.id in served for department in self.problem.departments], dtype=bool)

    @cached_property
    def _aisles(self) -> NDArray[np.float64]:
        return road_areas(self.problem)

    def _violation(self, boxes: Footprints, place: int, gaps: NDArray[np.float64]) -> Violation:
        department = self.problem.departments[place]
        if not len(gaps):
            message = f"{department.label} must stand within {metres(self._reach)} of a road, and there is none."
            message += " Give the layout aisles."
            region = region_of(boxes.corners_at(place))
            return Violation(Rule.ACCESS, (department.id,), self._reach, 0, message, region=region)
        nearest = int(gaps.argmin())
        gap = float(gaps[nearest])
        aisle = self.problem.roads[nearest]
        kind = "road" if self.problem.handling.vehicle_width else "aisle"
        fault = f"is {metres(gap)} from the nearest {kind}, {aisle.id}, and may be {metres(self._reach)} from one"
        who = f"The working space of {department.label}" if department.has_space else department.label
        # Its gap to the aisle on one side is closed by going to the other.
        shifts = np.roll(boxes.gaps_around(place, self._aisles[nearest]), 2) - boxes.space[place] - self._reach
        if all(self.room.allows(side, shifts[side], boxes, place) for side in range(4)):
            cure = f"Move it {metres(gap - self._reach)} nearer."
        else:
            cure = "A wall is between them, so place it elsewhere."
        return Violation(
            Rule.ACCESS,
            (department.id,),
            self._reach,
            gap,
            f"{who} {fault}. {cure}",
            region=region_between(boxes.grown_at(place), self._aisles[nearest]),
            axis=axis_of(int(shifts.argmax())),
            correction=self.room.correction(boxes, place, [shifts.clip(0) @ STEPS]),
        )
