"""Rule FIXED: a fixed department stands where the problem puts it."""

import math
from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.model.answers import Correction, Rule, Violation
from hallplan_hybrid.model.faults import MAX_LENGTH, Fault, point_faults, quoted
from hallplan_hybrid.model.geometry.footprints import Footprints, space_as_placed, turned
from hallplan_hybrid.model.geometry.regions import region_of
from hallplan_hybrid.model.geometry.wording import metres, sized
from hallplan_hybrid.model.problem import TOLERANCE, Department
from hallplan_hybrid.model.rules.base import Condition, Findings, Kind, LayoutRule, Rank

_FIXED = Kind("fixed", Rule.FIXED, Rank.PRESENCE)


class Fixed(LayoutRule):
    """The solvers never move a fixed department, so this needs no primitive."""

    @property
    def applies(self) -> bool:
        return any(item.fixed for item in self.problem.departments)

    def faults(self, path: str) -> Iterator[Fault]:
        hall = self.problem.hall
        for place, department in enumerate(self.problem.departments):
            fixed = department.fixed
            if not fixed or department.area:
                continue
            field = f"{path}.departments[{place}].fixed"
            yield from point_faults(field, fixed.x, fixed.y)
            axes = zip("xy", (fixed.x, fixed.y), department.size(fixed.rotated), (hall.length, hall.depth), strict=True)
            for axis, centre, size, extent in axes:
                is_outside = abs(centre - extent / 2) > (extent - size) / 2 + TOLERANCE
                if extent > 0 and abs(centre) <= MAX_LENGTH and is_outside:
                    cure = "enlarge the hall"
                    if size <= extent:
                        cure = f"give its centre, from {size / 2:g} to {extent - size / 2:g}"
                    yield Fault(f"{field}.{axis}", f"puts {quoted(department.id)} outside the hall; {cure}")

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        yield Findings.of(Rule.FIXED, self._astray(boxes))

    def conditions(self) -> Iterator[Condition]:
        for department in self.problem.smallest_first:
            if fixed := department.fixed:
                sentence = f"{sized(department)} is fixed at ({fixed.x:g}, {fixed.y:g})."
                yield Condition(_FIXED, (department.id,), sentence)

    def _astray(self, boxes: Footprints) -> Iterator[Violation]:
        for place, department in enumerate(self.problem.departments):
            if fixed := department.fixed:
                shift = math.dist(boxes.centre[place], (fixed.x, fixed.y))
                turn = math.dist(boxes.size[place], department.size(fixed.rotated))
                if math.hypot(shift, turn) > boxes.tolerance or _faces_another_way(department, boxes, place):
                    fault = f"stands {metres(shift)} away" if shift > turn or shift > boxes.tolerance else "is turned"
                    message = f"{department.label} is fixed at ({fixed.x:g}, {fixed.y:g}) but {fault}. Put it back."
                    back = np.subtract((fixed.x, fixed.y), boxes.centre[place])
                    is_turned = turn > TOLERANCE or _faces_another_way(department, boxes.shifted(place, back), place)
                    yield Violation(
                        Rule.FIXED,
                        (department.id,),
                        0,
                        shift,
                        message,
                        region=region_of(boxes.corners_at(place)),
                        correction=None if is_turned else Correction(department.id, *back.tolist()),
                    )


def _faces_another_way(department: Department, boxes: Footprints, place: int) -> bool:
    """Whether a fixed department's stations or spaces are elsewhere than the problem puts them."""
    fixed = department.fixed
    placed = boxes.places[place]
    if fixed is None:
        return False
    if math.dist(boxes.space[place], space_as_placed(department, fixed)) > boxes.tolerance:
        return True
    return any(
        math.dist(boxes.centre[place] + turned(station, placed), np.add((fixed.x, fixed.y), turned(station, fixed)))
        > boxes.tolerance
        for station in (department.pick_up, department.drop_off)
        if station
    )
