"""Rule APPROACH: the vehicle has a straight, clear way from a road to each dock and to each station that it serves."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import MAX_LENGTH, Fault, number_faults, quoted
from hallplan_hybrid.model.geometry.aisles import road_areas, swept_areas
from hallplan_hybrid.model.geometry.approaches import Approaches, Stations, longest_approaches, served_stations
from hallplan_hybrid.model.geometry.footprints import Footprints, corners_of, gaps_between, overlaps
from hallplan_hybrid.model.geometry.regions import region_of
from hallplan_hybrid.model.geometry.room import SIDES, axis_of
from hallplan_hybrid.model.geometry.wording import coordinates, metres
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.primitives import Primitives, Served
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

_DEPARTMENT = Kind("approach", Rule.APPROACH, Rank.COMPOUND)
_DOCK = Kind("dock's approach", Rule.APPROACH, Rank.OBSTACLE)
_STATIONS = ("pick-up", "drop-off")


class Approach(LayoutRule):
    """It binds fixed departments too. A strip may cross working space and aisles."""

    NEXT_TO_TRY: ClassVar = {Rule.APPROACH: "Try another road, a narrower vehicle, or letting more machines turn"}

    @property
    def applies(self) -> bool:
        return bool(self._stations)

    def faults(self, path: str) -> Iterator[Fault]:
        return number_faults(f"{path}.handling.vehicleWidth", self._width, 0, MAX_LENGTH)

    def contradictions(self, path: str) -> Iterator[Fault]:
        problem = self.problem
        if not self._width:
            return
        if problem.uses_aisles and not (problem.roads or problem.aisle_design):
            widest = max(aisle.width for aisle in problem.aisles)
            cure = f"widen the aisles that it drives on, or give at most {widest:g}"
            yield Fault(f"{path}.handling.vehicleWidth", f"is {self._width:g}, more than any aisle's width; {cure}")
        docks = np.array([(dock.x, dock.y) for dock in problem.docks], dtype=float).reshape(-1, 2)
        for place in np.flatnonzero(~self.floor.holds_points(docks)).tolist():
            fault = f"is at {coordinates(docks[place])}, outside the hall, where the vehicle cannot go"
            yield Fault(f"{path}.docks[{place}]", f"{fault}; put it on a wall, or inside")
        fields = [f"{path}.aisles[{place}]" for place, aisle in enumerate(problem.aisles) if problem.is_road(aisle)]
        for road in np.flatnonzero(~self.floor.holds(road_areas(problem))).tolist():
            cure = "shorten, narrow or move it"
            yield Fault(fields[road], f"reaches outside the hall, where the vehicle cannot go; {cure}")
        fixed = Footprints.of(problem, EMPTY_LAYOUT)
        names = [f"the keep-out {quoted(item.id)}" for item in problem.keep_outs]
        names += [f"the fixed department {quoted(item.id)}" for item in problem.departments if item.fixed]
        obstacles = np.concatenate([self._keep_outs, fixed.corners[fixed.placed]])
        for road, obstacle in np.argwhere(overlaps(swept_areas(problem), obstacles)).tolist():
            cure = f"keep {metres(self._width / 2)} free all round its centre line"
            yield Fault(fields[road], f"is blocked for the vehicle by {names[obstacle]}; {cure}")

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        owner = self._stations.owner
        approaches = self._stations.approaches(boxes)
        is_placed = np.concatenate([boxes.placed, np.ones(len(self.problem.docks), dtype=bool)])
        broken = is_placed[owner] & self._is_blocked(boxes, approaches, np.arange(len(owner)))
        give = boxes.tolerance - TOLERANCE
        if give > 0 and broken.any():
            # A small shift can carry a station past a road's end, or make another way the shortest.
            for shift in ((give, 0), (-give, 0), (0, give), (0, -give)):
                among = np.flatnonzero(broken)
                broken[among] = self._is_blocked(boxes, self._stations.shifted_approaches(boxes, among, shift), among)
        # One violation for each department, about the first station at fault.
        stations = np.flatnonzero(broken)
        broken[stations[1:][np.diff(owner[stations]) == 0]] = False
        yield Findings.where(Rule.APPROACH, broken, lambda station: self._violation(boxes, approaches, station))

    def add_primitives(self, primitives: Primitives) -> None:
        if stations := self._stations:
            barriers = np.concatenate([self._keep_outs, self.floor.cut_outs])
            primitives.keep_approaches(
                Served(
                    stations.owner,
                    stations.kind,
                    stations.is_stated,
                    stations.longest,
                    stations.roads,
                    self._width,
                    self.floor.box,
                    barriers,
                )
            )

    def narrowed(self, ids: Collection[str]) -> Problem:
        departments = self.problem.department_by_id
        kept = (end for end in served_stations(self.problem) if end[0] in ids or end[0] not in departments)
        return replace(
            self.problem, served_stations=frozenset(kept), longest_approaches=longest_approaches(self.problem)
        )

    def conditions(self) -> Iterator[Condition]:
        served = {name for name, _ in served_stations(self.problem)}
        demand = f"needs a straight, clear way {metres(self._width)} wide to a road, and every aisle stays clear."
        for item in self.problem.smallest_first:
            if item.id in served:
                yield Condition(_DEPARTMENT, (item.id,), f"{item.label} {demand}")
        for dock in self.problem.docks:
            if dock.id in served:
                yield Condition(_DOCK, (dock.id,), f"The dock {dock.id} at ({dock.x:g}, {dock.y:g}) {demand}")

    def relaxed(self, kept: Kept) -> Problem:
        names = kept.ids(_DEPARTMENT) | kept.ids(_DOCK)
        served = frozenset(end for end in served_stations(self.problem) if end[:1] in names)
        return replace(self.problem, served_stations=served)

    @property
    def _width(self) -> float:
        return self.problem.handling.vehicle_width

    @cached_property
    def _stations(self) -> Stations:
        return Stations(self.problem)

    @cached_property
    def _keep_outs(self) -> NDArray[np.float64]:
        return corners_of(item.area for item in self.problem.keep_outs)

    def _in_the_way(
        self, boxes: Footprints, strips: NDArray[np.float64], owner: NDArray[np.int64]
    ) -> NDArray[np.bool_]:
        """(strip, department or keep-out)"""
        others = boxes.placed & (owner[:, None] != np.arange(len(boxes.placed)))
        departments = others & overlaps(strips, boxes.corners, boxes.tolerance)
        return np.hstack([departments, overlaps(strips, self._keep_outs, boxes.tolerance)])

    def _is_blocked(self, boxes: Footprints, approaches: Approaches, stations: NDArray[np.int64]) -> NDArray[np.bool_]:
        strips = approaches.strips(self._width)
        out_of_doors = ~np.isnan(strips[:, 0]) & ~self.floor.holds(strips, boxes.tolerance)
        is_taken = self._in_the_way(boxes, strips, self._stations.owner[stations]).any(axis=1)
        is_long = approaches.length > self._stations.longest[stations] + boxes.tolerance
        return np.asarray(~approaches.exists | out_of_doors | is_taken | is_long)

    def _violation(self, boxes: Footprints, approaches: Approaches, station: int) -> Violation:
        problem = self.problem
        owner = int(self._stations.owner[station])
        name = problem.ids[owner]
        if owner < len(problem.departments):
            goal = f"the {_STATIONS[self._stations.kind[station]]} of {problem.departments[owner].label}"
            cure = "Turn or move it to face a road."
        else:
            goal = f"the dock {name}"
            cure = "Lead a road to it."
        if not approaches.exists[station]:
            message = f"The vehicle cannot reach {goal}: no road lies straight ahead of it. {cure}"
            region = region_of(self._stations.places(boxes)[1][station])
            return Violation(Rule.APPROACH, (name,), self._width, 0, message, region=region)
        side = int(approaches.side[station])
        way = f"the way {SIDES[side]} to the road {problem.roads[approaches.road[station]].id}"
        length = float(approaches.length[station])
        longest = float(self._stations.longest[station])
        strip = approaches.strips(self._width)[station : station + 1]
        region = region_of(strip[0])
        if length > longest + boxes.tolerance:
            fault = f"{way} is {metres(length)} long, and may be {metres(longest)}"
            message = f"The vehicle cannot reach {goal}: {fault}. Bring a road {metres(length - longest)} nearer."
            return Violation(Rule.APPROACH, (name,), longest, length, message, region=region, axis=axis_of(side))
        obstacles = np.concatenate([boxes.corners, self._keep_outs])
        found = np.flatnonzero(self._in_the_way(boxes, strip, np.array([owner]))[0])
        taken = self._width
        if len(found):
            depths = -gaps_between(strip, obstacles[found])[0, :, 1 - side % 2]
            labels = [item.label for item in problem.departments]
            labels += [f"the keep-out {item.id}" for item in problem.keep_outs]
            what = labels[found[depths.argmax()]]
            taken = min(float(depths.max()), self._width)
        else:
            what = "a wall"
        cure = f"Keep that way clear, {metres(self._width)} wide."
        message = f"The vehicle cannot reach {goal}: {what} is in {way}. {cure}"
        free = self._width - taken
        return Violation(Rule.APPROACH, (name,), self._width, free, message, region=region, axis=axis_of(side + 1))
