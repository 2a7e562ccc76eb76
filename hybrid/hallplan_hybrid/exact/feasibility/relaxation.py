"""A case as a list of conditions that can each be dropped: the rules' own, and the caller's choices."""

import math
from collections.abc import Collection

from hallplan_hybrid.exact.feasibility.decision import Case
from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.features import (
    BARE_FLOOR,
    FREEDOMS,
    SCORING,
    Feature,
    features_of,
)
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.problem import Department, Problem
from hallplan_hybrid.model.rules import relaxed_problem, rules_of
from hallplan_hybrid.model.rules.access import needing_access
from hallplan_hybrid.model.rules.base import Condition, Kept, Kind, Rank

PRESENT = Kind("present", Rule.MISSING, Rank.PRESENCE)
PINNED = Kind("pinned", None, Rank.PRESENCE)
IN_ROW = Kind("in a row", None, Rank.PRESENCE)
# The rules whose places and gaps `ample_extent` leaves room for.
_MEASURED = {Feature.OUTLINE, Feature.KEEP_OUTS, Feature.AISLES, Feature.ZONES, Feature.ACCESS, Feature.FIXED}
_HAS_AMPLE_EXTENT = BARE_FLOOR | FREEDOMS | SCORING | _MEASURED


def conditions_of(case: Case) -> list[Condition]:
    """In the order in which dropping them is tried."""
    conditions = [condition for rule in rules_of(case.problem) for condition in rule.conditions()]
    conditions += [Condition(PRESENT, (item.id,)) for item in case.problem.smallest_first if not item.fixed]
    conditions += [Condition(PINNED, (pin.id,)) for pin in case.pins]
    conditions += [Condition(IN_ROW, (name,)) for row in case.rows for name in row]
    return sorted(conditions, key=lambda condition: condition.kind.rank)


def named(conditions: Collection[Condition], kind: Kind) -> set[str]:
    """The department of each condition of that kind."""
    return {condition.ids[0] for condition in conditions if condition.kind == kind}


def present(conditions: Collection[Condition]) -> set[str]:
    """The departments that these conditions bring into a case."""
    return {condition.ids[0] for condition in conditions if condition.kind.rank is Rank.PRESENCE}


def relaxed(case: Case, conditions: Collection[Condition]) -> Case:
    """The case with only these conditions."""
    case = case.of_only(present(conditions))
    problem = relaxed_problem(case.problem, Kept(conditions, far=ample_extent(case.problem, case.pins)))
    return case.choosing(named(conditions, PINNED), named(conditions, IN_ROW))._replace(problem=problem)


def ample_extent(problem: Problem, pins: Layout = EMPTY_LAYOUT) -> float:
    """A length that leaves room for every department in one line, past everything that has a place."""
    gap = dict.fromkeys(problem.ids, max(problem.clearance.x, problem.clearance.y))
    gap |= {item.id: max(gap[item.id], item.clearance) for item in problem.departments}
    for pair in problem.clearance.pairs:
        for name in (pair.a, pair.b):
            gap[name] = max(gap[name], pair.x or 0, pair.y or 0)
    areas = [item.area for item in problem.keep_outs] + [item.zone for item in problem.departments if item.zone]
    areas += [item.area for item in problem.aisles]
    places = [value for area in areas for value in (area.min_x, area.min_y, area.max_x, area.max_y)]
    places += [value for pin in pins for value in (abs(pin.x) + pin.length, abs(pin.y) + pin.depth)]
    places += [value for item in problem.departments if item.fixed for value in (item.fixed.x, item.fixed.y)]
    margin = max(problem.hall.margin_x, problem.hall.margin_y)
    in_line = sum(_longest_side(item) + gap[item.id] for item in problem.departments)
    return float(int(max(map(abs, places), default=0) + in_line + 2 * margin) + 1)


def extent_is_ample(problem: Problem) -> bool:
    """Whether no longer hall could help. One could where a shape may thin without end, or grow to reach an aisle."""
    if not features_of(problem) <= _HAS_AMPLE_EXTENT:
        return False
    served = needing_access(problem)
    unbounded = (item for item in problem.departments if item.area and not item.zone)
    return not any(math.isinf(_longest_allowed(item)) or item.id in served for item in unbounded)


def _longest_allowed(item: Department) -> float:
    """The long side of its thinnest shape."""
    by_side = max(item.area / item.min_side, item.min_side) if item.min_side else math.inf
    return max(min(math.sqrt(item.area * item.ratio_limit), by_side), item.min_side or 0)


def _longest_side(item: Department) -> float:
    if not item.area:
        return max(item.length, item.depth)
    longest = _longest_allowed(item)
    return longest if longest < math.inf else 4 * math.sqrt(item.area)
