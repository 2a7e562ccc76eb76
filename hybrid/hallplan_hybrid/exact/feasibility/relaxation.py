"""A case as a list of conditions that can each be dropped: the rules' own, and the caller's choices."""

import math
from collections.abc import Collection

import numpy as np

from hallplan_hybrid.exact.feasibility.decision import Case
from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.features import MODELLED, features_of
from hallplan_hybrid.model.geometry.footprints import corners_of
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.problem import Department, Problem
from hallplan_hybrid.model.rules import primitives_of, relaxed_problem, rules_of
from hallplan_hybrid.model.rules.base import Condition, Kept, Kind, Rank

PRESENT = Kind("present", Rule.MISSING, Rank.PRESENCE)
PINNED = Kind("pinned", None, Rank.PRESENCE)
IN_ROW = Kind("in a row", None, Rank.PRESENCE)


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
    hall = problem.hall
    primitives = primitives_of(problem)
    margin = np.array([hall.margin_x, hall.margin_y])
    places = [
        primitives.keep_outs,
        primitives.low[primitives.low > margin],
        primitives.high[primitives.high < np.array([hall.length, hall.depth]) - margin],
        *(near.grown for near in primitives.near),
        corners_of(zone.area for zone in problem.zones),
        *(within.boxes for within in primitives.within),
        np.array([(dock.x, dock.y) for dock in problem.docks if primitives.served]),
        np.array([(abs(pin.x) + pin.length, abs(pin.y) + pin.depth) for pin in pins]),
        np.array([(item.fixed.x, item.fixed.y) for item in problem.departments if item.fixed]),
    ]
    farthest = max(np.abs(values).max(initial=0) for values in places)
    in_line = sum(map(_longest_side, problem.departments)) + primitives.clearance.max(axis=(0, 2), initial=0).sum()
    in_line += 2 * primitives.space.sum() + 4 * problem.handling.vehicle_width * len(problem.departments)
    return float(int(farthest + in_line + sum(map(abs, primitives.order_limits)) + 2 * margin.max()) + 1)


def extent_is_ample(problem: Problem) -> bool:
    """Whether no longer hall could help. One could where a shape may thin without end, or grow to reach something."""
    if not features_of(problem) <= MODELLED:
        return False
    unbounded = [place for place, item in enumerate(problem.departments) if item.area and not item.zone]
    if not unbounded:
        return True
    thins_without_end = any(math.isinf(_longest_allowed(problem.departments[place])) for place in unbounded)
    return not (thins_without_end or ProblemArrays(problem).must_reach[unbounded].any())


def _longest_allowed(item: Department) -> float:
    """The long side of its thinnest shape."""
    by_side = max(item.area / item.min_side, item.min_side) if item.min_side else math.inf
    return max(min(math.sqrt(item.area * item.ratio_limit), by_side), item.min_side or 0)


def _longest_side(item: Department) -> float:
    if not item.area:
        return max(item.length, item.depth)
    longest = _longest_allowed(item)
    return longest if longest < math.inf else 4 * math.sqrt(item.area)
