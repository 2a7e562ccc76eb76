"""Rule KEEP_OUT: a movable department overlaps no keep-out, no aisle, and no floor that the vehicle turns on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import Fault, id_faults, rectangle_faults
from hallplan_hybrid.model.geometry.aisles import swept_areas
from hallplan_hybrid.model.geometry.approaches import served_stations
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, corners_of, overlaps
from hallplan_hybrid.model.geometry.regions import region_between
from hallplan_hybrid.model.geometry.room import STEPS, axis_of
from hallplan_hybrid.model.geometry.wording import span
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.access import needing_access
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

_KEEP_OUT = Kind("keep-out", Rule.KEEP_OUT, Rank.OBSTACLE)
_AISLE = Kind("aisle", Rule.KEEP_OUT, Rank.OBSTACLE)


class KeptFree:
    """The keep-outs of a problem, and then its aisles."""

    def __init__(self, problem: Problem) -> None:
        self.ids = [item.id for item in problem.keep_outs + problem.aisles]
        self.areas = corners_of(item.area for item in problem.keep_outs + problem.aisles)
        self._keep_out_count = len(problem.keep_outs)
        is_road = [False] * len(problem.keep_outs) + list(map(problem.is_road, problem.aisles))
        #: With a vehicle: the places of the roads, and the area that it sweeps on each.
        self.roads = np.flatnonzero(is_road if problem.handling.vehicle_width else [])
        self.swept = swept_areas(problem)[: len(self.roads)]

    def label(self, area: int) -> str:
        """How a message names it."""
        return f"the {'keep-out' if area < self._keep_out_count else 'aisle'} {self.ids[area]}"

    def covered_by(self, boxes: Footprints) -> NDArray[np.bool_]:
        """(department, area): whether the footprint overlaps that area, or the floor that is swept there."""
        covered = overlaps(boxes.corners, self.areas, boxes.tolerance)
        if len(self.roads):
            covered[:, self.roads] |= overlaps(boxes.corners, self.swept, boxes.tolerance)
        return covered


class KeepOuts(LayoutRule):
    """Keep-outs and aisles share one set of ids."""

    @property
    def applies(self) -> bool:
        return bool(self.problem.keep_outs or self.problem.aisles)

    def faults(self, path: str) -> Iterator[Fault]:
        problem = self.problem
        yield from id_faults(
            [(f"{path}.keepOuts[{place}].id", item.id) for place, item in enumerate(problem.keep_outs)]
            + [(f"{path}.aisles[{place}].id", item.id) for place, item in enumerate(problem.aisles)]
        )
        for place, keep_out in enumerate(problem.keep_outs):
            yield from rectangle_faults(f"{path}.keepOuts[{place}].area", keep_out.area)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        broken = boxes.movable[:, None] & self._free.covered_by(boxes)
        yield Findings.where(Rule.KEEP_OUT, broken, lambda place, area: self._violation(boxes, place, area))

    def add_primitives(self, primitives: Primitives) -> None:
        primitives.stay_outside(self._free.areas, with_space=True)
        # A road is as wide as the vehicle, so only the floor swept at its ends can lie outside the aisles.
        if half := self.problem.handling.vehicle_width / 2:
            ends = [(*end, *end) for road in self.problem.roads for end in (road.start, road.end)]
            turns = np.array(ends, dtype=float).reshape(-1, 4) + half * OUTWARD
            is_covered = ((turns[:, None] - self._free.areas) * OUTWARD <= 0).all(axis=2).any(axis=1)
            primitives.stay_outside(turns[~is_covered])

    def conditions(self) -> Iterator[Condition]:
        for item in self.problem.keep_outs:
            yield Condition(_KEEP_OUT, (item.id,), f"The keep-out {item.id} ({span(item.area)}) stays clear.")
        for aisle in self.problem.aisles:
            yield Condition(_AISLE, (aisle.id,), f"The aisle {aisle.id} ({span(aisle.area)}) stays clear.")

    def relaxed(self, kept: Kept) -> Problem:
        """What another rule refers to stays, since dropping it would make that rule harder."""
        problem = self.problem
        targets = {(name,) for proximity in problem.proximities for name in proximity.targets}
        clear = kept.ids(_KEEP_OUT) | kept.ids(_AISLE) | targets
        keep_outs = tuple(item for item in problem.keep_outs if (item.id,) in clear)
        if needing_access(problem) or served_stations(problem):
            return replace(problem, keep_outs=keep_outs)
        aisles = tuple(item for item in problem.aisles if (item.id,) in clear)
        return replace(problem, keep_outs=keep_outs, aisles=aisles)

    @cached_property
    def _free(self) -> KeptFree:
        return KeptFree(self.problem)

    def _violation(self, boxes: Footprints, place: int, area: int) -> Violation:
        free = self._free
        department = self.problem.departments[place]
        fault = f"overlaps {free.label(area)}"
        taken = free.areas[area]
        swept = free.swept[free.roads.searchsorted(area)] if area in free.roads else taken
        ways_off = -boxes.gaps_around(place, np.stack([taken, swept])).min(axis=0)[:, None] * STEPS
        if boxes.gaps_around(place, taken).max() >= -boxes.tolerance and area in free.roads:
            fault = f"stands where the vehicle turns, at the end of {free.label(area)}"
            taken = swept
        gaps = boxes.gaps_around(place, taken)
        nearest_first = np.argsort(-gaps, kind="stable").tolist()
        cures = (self.room.advice(side, -float(gaps[side]), boxes, place, "") for side in nearest_first)
        cure = next(filter(None, cures), "Walls bar every straight way off it, so place it elsewhere.")
        message = f"{department.label} {fault}. {cure}"
        return Violation(
            Rule.KEEP_OUT,
            (department.id, free.ids[area]),
            0,
            float(gaps.max()),
            message,
            region=region_between(boxes.corners_at(place), taken),
            axis=axis_of(nearest_first[0]),
            correction=self.room.correction(boxes, place, ways_off),
        )
