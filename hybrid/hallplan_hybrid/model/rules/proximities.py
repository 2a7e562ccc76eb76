"""Rule PROXIMITY: a department stands within a distance of at least one of some targets."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import (
    MAX_LENGTH,
    Fault,
    Names,
    department_names,
    length_faults,
    number_faults,
    quoted,
)
from hallplan_hybrid.model.geometry.footprints import Footprints, corners_of, gaps_between
from hallplan_hybrid.model.geometry.regions import region_between
from hallplan_hybrid.model.geometry.room import STEPS
from hallplan_hybrid.model.geometry.wording import either, metres
from hallplan_hybrid.model.primitives import Primitives, Within
from hallplan_hybrid.model.problem import Problem, Proximity
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

MAX_PROXIMITIES = 1_000
#: In all proximities together.
MAX_LISTED = 8_000
MAX_TARGETS = 20_000
_PROXIMITY = Kind("proximity", Rule.PROXIMITY, Rank.COMPOUND)


class Proximities(LayoutRule):
    """The distance is the sum of the two positive gaps between footprints. It binds fixed departments too."""

    NEXT_TO_TRY: ClassVar = {Rule.PROXIMITY: "Try a longer maxDistance, or more targets"}

    @property
    def applies(self) -> bool:
        return bool(self.problem.proximities)

    def faults(self, path: str) -> Iterator[Fault]:
        problem = self.problem
        path = f"{path}.proximities"
        listed = sum(len(item.departments) for item in problem.proximities)
        yield from length_faults(path, listed, MAX_LISTED, "departments in all")
        target_count = sum(len(item.targets) for item in problem.proximities)
        yield from length_faults(path, target_count, MAX_TARGETS, "targets in all")
        departments = department_names(problem)
        uses = Counter([*problem.ids, *(item.id for item in problem.keep_outs + problem.aisles)])
        targets = Names(uses, "a department, dock, keep-out or aisle")
        for place, proximity in enumerate(problem.proximities):
            field = f"{path}[{place}]"
            yield from number_faults(f"{field}.maxDistance", proximity.max_distance, 0, 2 * MAX_LENGTH)
            if not proximity.departments:
                yield Fault(f"{field}.departments", "is empty; name who must stand near the targets")
            if not proximity.targets:
                yield Fault(f"{field}.targets", "is empty; name what the departments must stand near")
            for number, name in enumerate(proximity.departments):
                yield from departments.faults(f"{field}.departments[{number}]", name)
            for number, name in enumerate(proximity.targets):
                yield from targets.faults(f"{field}.targets[{number}]", name)
                if uses[name] > 1:
                    yield Fault(f"{field}.targets[{number}]", f"{quoted(name)} names two things; rename one of them")

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        places = np.concatenate([boxes.corners, self._fixtures])
        is_there = np.concatenate([boxes.placed, np.ones(len(self._fixtures), dtype=bool)])
        for proximity, (members, targets) in zip(self.problem.proximities, self._numbered, strict=True):
            distance = gaps_between(places[members], places[targets]).clip(0).sum(axis=2)
            distance[(members[:, None] == targets) | ~is_there[targets]] = np.inf
            least = distance.min(axis=1)
            broken = is_there[members] & (least > proximity.max_distance + boxes.tolerance) & (least < np.inf)
            yield Findings.where(
                Rule.PROXIMITY, broken, partial(self._violation, proximity, boxes, places[targets], distance)
            )

    def add_primitives(self, primitives: Primitives) -> None:
        count = len(self.problem.departments)
        for proximity, (members, targets) in zip(self.problem.proximities, self._numbered, strict=True):
            members = np.unique(members[(members[:, None] != targets).any(axis=1)])
            boxes = self._fixtures[targets[targets >= count] - count]
            if len(members):
                primitives.stay_within(Within(members, targets[targets < count], boxes, proximity.max_distance))

    def narrowed(self, ids: Collection[str]) -> Problem:
        """A department that is gone could have been the target in reach, so its proximities go with it."""
        departments = self.problem.department_by_id
        kept = (
            replace(proximity, departments=tuple(name for name in proximity.departments if name in ids))
            for proximity in self.problem.proximities
            if all(name in ids or name not in departments for name in proximity.targets)
        )
        return replace(self.problem, proximities=tuple(item for item in kept if item.departments))

    def conditions(self) -> Iterator[Condition]:
        every = (self._condition(item, name) for item in self.problem.proximities for name in item.departments)
        return iter(dict.fromkeys(every))

    def relaxed(self, kept: Kept) -> Problem:
        in_force = set(kept.conditions)
        proximities = []
        for item in self.problem.proximities:
            if members := tuple(name for name in item.departments if self._condition(item, name) in in_force):
                proximities.append(replace(item, departments=members))
        return replace(self.problem, proximities=tuple(proximities))

    @cached_property
    def _fixtures(self) -> NDArray[np.float64]:
        """The docks, the keep-outs and the aisles."""
        problem = self.problem
        docks = np.array([(dock.x, dock.y) * 2 for dock in problem.docks], dtype=float).reshape(-1, 4)
        return np.concatenate([docks, corners_of(item.area for item in problem.keep_outs + problem.aisles)])

    @cached_property
    def _numbered(self) -> list[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """Each proximity's departments and targets, as places among the departments and then the fixtures."""
        problem = self.problem
        areas = enumerate(problem.keep_outs + problem.aisles, start=len(problem.ids))
        # A layout's own aisle comes last, and is no target even if it has taken the id of one.
        index = {item.id: place for place, item in reversed(list(areas))} | problem.index
        return [
            (np.array([index[name] for name in item.departments]), np.array([index[name] for name in item.targets]))
            for item in problem.proximities
        ]

    def _condition(self, proximity: Proximity, name: str) -> Condition:
        others = [target for target in proximity.targets if target != name]
        targets = either(list(map(self.problem.label_of, others))) or "itself"
        ids = (name, *(target for target in others if target in self.problem.department_by_id))
        sentence = f"{self.problem.label_of(name)} must stand within {metres(proximity.max_distance)} of {targets}."
        return Condition(_PROXIMITY, ids, sentence)

    def _violation(
        self,
        proximity: Proximity,
        boxes: Footprints,
        targets: NDArray[np.float64],
        distances: NDArray[np.float64],
        row: int,
    ) -> Violation:
        name = proximity.departments[row]
        nearest = int(distances[row].argmin())
        distance = float(distances[row, nearest])
        most = proximity.max_distance
        target = self.problem.label_of(proximity.targets[nearest])
        if np.isfinite(distances[row]).sum() > 1:
            target += ", the nearest of those that it must be near"
        fault = f"is {metres(distance)} from {target}, and may be {metres(most)} away"
        message = f"{self.problem.label_of(name)} {fault}. Bring them {metres(distance - most)} nearer."
        place = self.problem.index[name]
        to_touch = -boxes.gaps_around(place, targets[nearest]).clip(0) @ STEPS
        return Violation(
            Rule.PROXIMITY,
            (name,),
            most,
            distance,
            message,
            region=region_between(boxes.corners_at(place), targets[nearest]),
            correction=self.room.correction(boxes, place, [to_touch * (1 - most / distance)]),
        )
