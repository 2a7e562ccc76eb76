"""Rule ZONE: a movable department stands inside its own zone, and inside one of those that it names."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import Fault, Names, id_faults, length_faults, rectangle_faults
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, corners_of
from hallplan_hybrid.model.geometry.regions import region_along
from hallplan_hybrid.model.geometry.room import SIDES, STEPS, axis_of
from hallplan_hybrid.model.geometry.wording import either, metres, span
from hallplan_hybrid.model.primitives import NO_SIDE, Inside, Primitives
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule

MAX_ZONES = 1_000
MAX_ZONE_IDS = 100
_OWN = Kind("zone", Rule.ZONE)
_NAMED = Kind("named zones", Rule.ZONE)


class Zones(LayoutRule):
    """A department without a zone has the whole plane for one."""

    NEXT_TO_TRY: ClassVar = {Rule.ZONE: "Try larger zones"}

    @property
    def applies(self) -> bool:
        return any(item.zone or item.zone_ids for item in self.problem.departments)

    def faults(self, path: str) -> Iterator[Fault]:
        zones = self.problem.zones
        yield from id_faults((f"{path}.zones[{place}].id", zone.id) for place, zone in enumerate(zones))
        for place, zone in enumerate(zones):
            yield from rectangle_faults(f"{path}.zones[{place}].area", zone.area)
        names = Names({zone.id for zone in zones}, "a zone")
        for place, department in enumerate(self.problem.departments):
            field = f"{path}.departments[{place}]"
            if department.zone:
                yield from rectangle_faults(f"{field}.zone", department.zone)
            yield from length_faults(f"{field}.zoneIds", len(department.zone_ids), MAX_ZONE_IDS, "zones")
            for number, name in enumerate(department.zone_ids[:MAX_ZONE_IDS]):
                yield from names.faults(f"{field}.zoneIds[{number}]", name)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        gaps = boxes.gaps_within(self._own)
        names = dict[int, str]()
        for ids, members in self._choices.items():
            room = (self._areas(ids) - boxes.corners[members, None]) * OUTWARD
            # Of its zones, the one that the shortest shift leads into.
            nearest = (-room - boxes.tolerance).clip(0).sum(axis=2).argmin(axis=1)
            for place, zone, its_room in zip(members, nearest.tolist(), room, strict=True):
                if its_room[zone].min() < gaps[place].min():
                    gaps[place] = its_room[zone]
                    names[place] = f"the zone {ids[zone]}" + (", the nearest of its zones" if len(ids) > 1 else "")

        def describe(place: int) -> Violation:
            department = self.problem.departments[place]
            side = int(np.argmin(gaps[place]))
            gap = float(gaps[place, side])
            zone = names.get(place, "its zone")
            fault = f"{department.label} reaches {metres(-gap)} past the {SIDES[side]} edge of {zone}."
            cure = self.room.advice((side + 2) % 4, -gap, boxes, place, "Move it into the zone, or correct the zone.")
            return Violation(
                Rule.ZONE,
                (department.id,),
                0,
                gap,
                f"{fault} {cure}",
                region=region_along(boxes.corners_at(place), side, -gap),
                axis=axis_of(side),
                correction=self.room.correction(boxes, place, self._ways_in(boxes, place)),
            )

        yield Findings.where(Rule.ZONE, boxes.movable & (gaps < -boxes.tolerance).any(axis=1), describe)

    def add_primitives(self, primitives: Primitives) -> None:
        primitives.stay_inside(self._own)
        for ids, places in self._choices.items():
            members = np.isin(np.arange(len(self.problem.departments)), places)
            primitives.stay_inside_one(
                Inside(members, self._areas(ids), np.full(len(ids), NO_SIDE), np.zeros(len(ids)))
            )

    def conditions(self) -> Iterator[Condition]:
        for item in self.problem.departments:
            if item.zone and not item.fixed:
                yield Condition(_OWN, (item.id,), f"{item.label} must stay in its zone ({span(item.zone)}).")
            if item.zone_ids and not item.fixed:
                yield Condition(_NAMED, (item.id,), f"{item.label} must stay in the zone {either(item.zone_ids)}.")

    def relaxed(self, kept: Kept) -> Problem:
        own = kept.ids(_OWN)
        named = kept.ids(_NAMED)
        departments = (
            replace(
                item,
                zone=item.zone if (item.id,) in own else None,
                zone_ids=item.zone_ids if (item.id,) in named else (),
            )
            for item in self.problem.departments
        )
        return replace(self.problem, departments=tuple(departments))

    @cached_property
    def _own(self) -> NDArray[np.float64]:
        return corners_of(department.zone for department in self.problem.departments)

    @cached_property
    def _choices(self) -> dict[tuple[str, ...], list[int]]:
        """Each list of zones, and the movable departments that name it."""
        choices = defaultdict(list)
        for place, department in enumerate(self.problem.departments):
            if department.zone_ids and not department.fixed:
                choices[department.zone_ids].append(place)
        return choices

    @cached_property
    def _area_by_id(self) -> dict[str, NDArray[np.float64]]:
        return {zone.id: corners_of([zone.area])[0] for zone in self.problem.zones}

    def _ways_in(self, boxes: Footprints, place: int) -> NDArray[np.float64]:
        """The shifts into its own zone and a named one at once, for each that has room for it."""
        ids = self.problem.departments[place].zone_ids
        corners = boxes.corners_at(place)
        room = (self._own[place, None] - corners) * OUTWARD
        if ids:
            room = np.minimum(room, (self._areas(ids) - corners) * OUTWARD)
        fits = (room[:, :2] + room[:, 2:] >= -TOLERANCE).all(axis=1)
        return np.asarray(room[fits].clip(max=0) @ STEPS)

    def _areas(self, ids: tuple[str, ...]) -> NDArray[np.float64]:
        return np.array([self._area_by_id[name] for name in ids])
