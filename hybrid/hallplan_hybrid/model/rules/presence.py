"""Rules MISSING, UNKNOWN and DUPLICATE: a layout places each movable department once, and nothing else."""

from collections import Counter
from collections.abc import Iterator

from hallplan_hybrid.model.answers import Rule, Unit, Violation
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.geometry.regions import region_of
from hallplan_hybrid.model.rules.base import Findings, LayoutRule


class Presence(LayoutRule):
    """The solvers place every department once, so this needs no primitive."""

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        departments = self.problem.departments
        times = Counter(placement.id for placement in boxes.layout)
        unknown = []
        repeated = []
        seen = set()
        for placement in boxes.layout:
            name = placement.id
            department = self.problem.department_by_id.get(name)
            if department is None:
                message = f"{name!r} is not a department. Correct the id or take the placement out."
                unknown.append(Violation(Rule.UNKNOWN, (name,), 0, times[name], message, unit=Unit.COUNT))
            elif name in seen:
                message = f"{department.label} is placed {times[name]} times. Keep one."
                region = region_of(boxes.corners_at(self.problem.index[name]))
                repeated.append(
                    Violation(Rule.DUPLICATE, (name,), 1, times[name], message, region=region, unit=Unit.COUNT)
                )
            seen.add(name)

        def describe(place: int) -> Violation:
            missing = departments[place]
            message = f"{missing.label} is not placed. Give it a position."
            return Violation(Rule.MISSING, (missing.id,), 1, 0, message, unit=Unit.COUNT)

        yield Findings.of(Rule.UNKNOWN, unknown)
        yield Findings.of(Rule.DUPLICATE, repeated)
        yield Findings.where(Rule.MISSING, ~boxes.placed, describe)
