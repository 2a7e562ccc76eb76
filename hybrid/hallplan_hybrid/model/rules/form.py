"""Rules ROTATION and SHAPE: a department stands turned only as it may, and has a size that it may have."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from hallplan_hybrid.model.answers import Axis, Rule, Unit, Violation
from hallplan_hybrid.model.faults import MAX_LENGTH, MIN_SIZE, Fault, number_faults, quoted, size_faults
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.geometry.regions import region_of
from hallplan_hybrid.model.geometry.wording import metres
from hallplan_hybrid.model.layout import Placement
from hallplan_hybrid.model.problem import TOLERANCE, Department
from hallplan_hybrid.model.rules.base import Findings, LayoutRule


class Form(LayoutRule):
    """The solvers choose turns and sides from the department's own fields, so this needs no primitive."""

    NEXT_TO_TRY: ClassVar = {Rule.SHAPE: "Try a higher maxAspectRatio, or a lower minSide"}

    def faults(self, path: str) -> Iterator[Fault]:
        for place, department in enumerate(self.problem.departments):
            if department.area:
                yield from _flexible_faults(f"{path}.departments[{place}]", department)
            else:
                yield from _rigid_faults(f"{path}.departments[{place}]", department)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        turns: list[Violation] = []
        shapes: list[Violation] = []
        waiting = self.problem.department_by_id.copy()
        for placement in boxes.layout:
            department = waiting.pop(placement.id, None)
            if department is None:
                continue
            if (placement.rotated or placement.reversed) and not department.rotatable and not department.fixed:
                turns += _allowed_turn(department, placement)
            if department.area:
                shapes += _allowed_shape(department, placement, boxes.tolerance)
            elif placement.length or placement.depth:
                shapes += _own_shape(department, placement, boxes.tolerance)
        for rule, found in ((Rule.ROTATION, turns), (Rule.SHAPE, shapes)):
            yield Findings.of(rule, (self._with_region(violation, boxes) for violation in found))

    def _with_region(self, violation: Violation, boxes: Footprints) -> Violation:
        return replace(violation, region=region_of(boxes.corners_at(self.problem.index[violation.ids[0]])))


def _allowed_turn(department: Department, placement: Placement) -> Iterator[Violation]:
    """For a movable department that is not rotatable."""
    if placement.rotated or not department.reversible:
        turn, degrees, mark = ("rotated", 90, "rotatable") if placement.rotated else ("reversed", 180, "reversible")
        cure = "State its length and depth instead." if department.area else f"Turn it back or mark it {mark}."
        message = f"{department.label} may not be {turn}. {cure}"
        yield Violation(Rule.ROTATION, (department.id,), 0, degrees, message, unit=Unit.DEGREES)


def _allowed_shape(department: Department, placement: Placement, tolerance: float) -> Iterator[Violation]:
    """The first of the limits on a department given by area that its placement breaks."""
    short, long = sorted((placement.length, placement.depth))
    ratio = department.ratio_limit
    least = department.min_side or 0.0
    # What a caller allows beyond the rules' own tolerance may be added to each side, or taken off it.
    give = tolerance - TOLERANCE
    unit = Unit.SQUARE_METRES
    if not short:
        required = department.area
        actual = 0.0
        fault = "is given by area, and its placement lacks a length or a depth. State both."
    elif (short + give) * (long + give) < department.area * (1 - TOLERANCE):
        required = department.area
        actual = short * long
        fault = f"covers {actual:.8g} m² and needs {required:.8g} m². Make it larger."
    elif long - give > ratio * (short + give) * (1 + TOLERANCE):
        unit = Unit.RATIO
        required = ratio
        actual = long / short
        fault = f"has a long side {actual:.8g} times its short one, and may have {ratio:.8g}. Make it squarer."
    elif short < least - tolerance:
        unit = Unit.METRES
        required = least
        actual = short
        fault = f"has a side of {metres(short)} and needs {metres(least)}. Make it {metres(least - short)} wider."
    else:
        return
    yield Violation(Rule.SHAPE, (department.id,), required, actual, f"{department.label} {fault}", unit=unit)


def _own_shape(department: Department, placement: Placement, tolerance: float) -> Iterator[Violation]:
    sides = zip("xy", department.size(placement.rotated), (placement.length, placement.depth), strict=True)
    for axis, own, stated in sides:
        if stated and abs(stated - own) > tolerance:
            fault = f"is {metres(own)} along {axis} as it stands, but its placement states {metres(stated)}"
            message = f"{department.label} {fault}. Correct the size, or leave it out."
            yield Violation(Rule.SHAPE, (department.id,), own, stated, message, axis=Axis[axis.upper()])
            return


def _flexible_faults(path: str, department: Department) -> Iterator[Fault]:
    yield from number_faults(f"{path}.area", department.area, MIN_SIZE**2, MAX_LENGTH**2)
    yield from number_faults(f"{path}.minSide", department.min_side, 0, MAX_LENGTH)
    if (ratio := department.max_aspect_ratio) is not None and 0 < ratio < 1:
        yield Fault(f"{path}.maxAspectRatio", f"is {ratio:g}; give the long side over the short one, at least 1")
    else:
        yield from number_faults(f"{path}.maxAspectRatio", ratio, 1)
    if department.length or department.depth:
        yield Fault(f"{path}.area", "is given beside a length or depth; give the area, or the two sides")
    rigid_only = {
        "fixed": department.fixed,
        "rotatable": department.rotatable,
        "reversible": department.reversible,
        "pickUp": any(department.pick_up or ()),
        "dropOff": any(department.drop_off or ()),
    }
    for name in filter(rigid_only.get, rigid_only):
        yield Fault(f"{path}.{name}", "is set on a department given by area; unset it, or give a length and a depth")


def _rigid_faults(path: str, department: Department) -> Iterator[Fault]:
    unsized = list(size_faults(path, length=department.length, depth=department.depth))
    yield from unsized
    for name, limit in (("maxAspectRatio", department.max_aspect_ratio), ("minSide", department.min_side)):
        if limit is not None:
            yield Fault(f"{path}.{name}", "is set without an area; unset it, or give an area in place of the sides")
    for name, station in (("pickUp", department.pick_up), ("dropOff", department.drop_off)):
        for axis, offset, side in zip("xy", station or (), department.size(rotated=False), strict=False):
            if not unsized and not abs(offset) <= side / 2 + TOLERANCE:
                cure = f"give an offset from its centre, from {-side / 2:g} to {side / 2:g}"
                yield Fault(f"{path}.{name}.{axis}", f"is {offset:g}, outside {quoted(department.id)}; {cure}")
