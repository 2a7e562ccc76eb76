"""What the rules let pass, though nobody is likely to mean it. A warning changes no verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.aisles import aisle_areas, road_areas
from hallplan_hybrid.model.geometry.floor import Floor
from hallplan_hybrid.model.geometry.footprints import Footprints, corners_of, overlaps
from hallplan_hybrid.model.geometry.outline import cut_outs
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout, Placement
from hallplan_hybrid.model.problem import Arrangement, Problem
from hallplan_hybrid.model.rules.access import needing_access
from hallplan_hybrid.model.rules.walls import Walls
from hallplan_hybrid.model.rules.working_space import WorkingSpace
from hallplan_hybrid.model.rules.zones import Zones
from hallplan_hybrid.model.scoring.scorer import Scorer

MOST_OF_ONE_CODE = 100
#: Enough for coordinates and sides that were rounded to millimetres, and to centimetres.
_ROUNDINGS = (0.002, 0.02)
#: Their amounts are the metres that a tolerance is compared with, so a wide miss saves a second check.
_MEASURED = (Rule.OVERLAP, Rule.CLEARANCE, Rule.BOUNDARY, Rule.KEEP_OUT, Rule.SPACE, Rule.ACCESS, Rule.PROXIMITY)


class WarningCode(Enum):
    """The kinds of warning, named as on the wire, less their prefix."""

    FIXED_OVERLAP = auto()
    FIXED_IN_KEEP_OUT = auto()
    FIXED_IN_AISLE = auto()
    FIXED_OUTSIDE_ZONE = auto()
    FIXED_OUTSIDE_HALL = auto()
    AISLE_BLOCKED = auto()
    AISLE_OUTSIDE_HALL = auto()
    UNUSED_AISLE_REACH = auto()
    UNUSED_MAX_ROWS = auto()
    ZERO_OBJECTIVE = auto()
    BOUNDS_MISSING = auto()
    CROSS_CHECK_DISAGREES = auto()
    CROSS_CHECK_SKIPPED = auto()
    NO_MOVING_PLAN = auto()
    LONG_PAYBACK = auto()
    FIXED_OFF_WALL = auto()
    FIXED_WITHOUT_SPACE = auto()
    ROUNDED_LAYOUT = auto()
    DESIGN_WITHOUT_DOCK = auto()
    FEWER_ALTERNATIVES = auto()
    UNUSED_NUMBER = auto()


@dataclass(frozen=True)
class PlanWarning:
    """One doubtful thing, with the ids that it concerns and a sentence for the user."""

    code: WarningCode
    ids: tuple[str, ...]
    message: str


def warnings_where(
    code: WarningCode, found: NDArray[np.bool_], describe: Callable[..., tuple[tuple[str, ...], str]]
) -> Iterator[PlanWarning]:
    """One for each true entry, up to a limit. `describe` takes its indices, and gives its ids and its sentence."""
    places = np.argwhere(found)
    for place in places[:MOST_OF_ONE_CODE].tolist():
        yield PlanWarning(code, *describe(*place))
    if len(places) > MOST_OF_ONE_CODE:
        yield PlanWarning(code, (), f"There are {len(places) - MOST_OF_ONE_CODE:,} more like the last.")


def problem_warnings(problem: Problem) -> tuple[PlanWarning, ...]:
    """For a problem without faults."""
    return (*_about_fixed_departments(problem), *_about_aisles(problem), *_about_unused_settings(problem))


def rounding_warnings(
    checker: Checker, scorer: Scorer, layout: Layout, violations: Sequence[Violation], moves: float
) -> Iterator[PlanWarning]:
    """For a validation without a tolerance: whether one would leave no violation or, if there is none, no move."""
    is_valid = not violations
    if is_valid and not moves:
        return
    if any(item.rule in _MEASURED and abs(item.required - item.actual) > 2 * _ROUNDINGS[-1] for item in violations):
        return

    def passes(tolerance: float) -> bool:
        return not scorer.moves(layout, tolerance) if is_valid else checker.is_valid(layout, tolerance)

    if passes(_ROUNDINGS[-1]):
        tolerance = next(filter(passes, _ROUNDINGS))
        fault = f"Every {'move' if is_valid else 'violation'} is under {tolerance:g} m, and may come from rounding."
        yield PlanWarning(WarningCode.ROUNDED_LAYOUT, (), f"{fault} A tolerance of {tolerance:g} passes over them.")


def _about_fixed_departments(problem: Problem) -> Iterator[PlanWarning]:
    fixed = [department for department in problem.departments if department.fixed]
    if not fixed:
        return
    footprints = Footprints.of(problem, EMPTY_LAYOUT)
    boxes = footprints.corners[footprints.placed]

    def on_another(one: int, other: int) -> tuple[tuple[str, ...], str]:
        message = f"{fixed[one].label} and {fixed[other].label} are both fixed, and overlap. Check their positions."
        return (fixed[one].id, fixed[other].id), message

    def on_a_keep_out(one: int, area: int) -> tuple[tuple[str, ...], str]:
        name = problem.keep_outs[area].id
        return (fixed[one].id, name), f"{fixed[one].label} is fixed on the keep-out {name}. Check both positions."

    def on_an_aisle(one: int, area: int) -> tuple[tuple[str, ...], str]:
        name = problem.aisles[area].id
        fault = f"{fixed[one].label} is fixed in the aisle {name}, which counts as open all the same."
        return (fixed[one].id, name), f"{fault} Move one of them, or end the aisle before it."

    def out_of_doors(one: int) -> tuple[tuple[str, ...], str]:
        fault = f"{fixed[one].label} is fixed outside the hall's outline."
        return (fixed[one].id,), f"{fault} Check its position, unless it is meant to stand in the yard."

    keep_outs = corners_of(item.area for item in problem.keep_outs)
    leaves_hall = overlaps(boxes, cut_outs(problem.hall)).any(axis=1)
    pairs = np.triu(overlaps(boxes, boxes), 1)
    yield from warnings_where(WarningCode.FIXED_OVERLAP, pairs, on_another)
    yield from warnings_where(WarningCode.FIXED_IN_KEEP_OUT, overlaps(boxes, keep_outs), on_a_keep_out)
    yield from warnings_where(WarningCode.FIXED_IN_AISLE, overlaps(boxes, aisle_areas(problem)), on_an_aisle)
    yield from _about_rules_of_place(problem)
    yield from warnings_where(WarningCode.FIXED_OUTSIDE_HALL, np.asarray(leaves_hall), out_of_doors)


def _about_rules_of_place(problem: Problem) -> Iterator[PlanWarning]:
    """What a fixed department would break if it were movable."""
    departments = problem.departments
    layout = Layout.of(
        Placement(item.id, at.x, at.y, at.rotated, at.reversed) for item in departments if (at := item.fixed)
    )
    unfixed = replace(problem, departments=tuple(replace(item, fixed=None) for item in departments if item.fixed))
    boxes = Footprints.of(unfixed, layout)
    for rule, code, fault, cure in (
        (Zones, WarningCode.FIXED_OUTSIDE_ZONE, "outside its zone", "drop the zone"),
        (Walls, WarningCode.FIXED_OFF_WALL, "away from its wall", "drop the wall"),
        (WorkingSpace, WarningCode.FIXED_WITHOUT_SPACE, "without its whole working space", "lessen the space"),
    ):
        found = [violation.ids for findings in rule(unfixed).check(boxes) for violation in findings.violations]
        words = f"is fixed {fault}, which binds it only if it may move. Check its position, or {cure}."
        described = [(ids, f"{problem.department_by_id[ids[0]].label} {words}") for ids in found]
        yield from warnings_where(code, np.ones(len(found), dtype=bool), described.__getitem__)


def _about_aisles(problem: Problem) -> Iterator[PlanWarning]:
    if problem.aisle_design and not (problem.docks or problem.aisles):
        fault = "There is no dock, so the designed aisles need not lead to any door."
        yield PlanWarning(WarningCode.DESIGN_WITHOUT_DOCK, (), f"{fault} Add a dock where the vehicle comes in.")
    if not problem.aisles:
        return

    def blocked(aisle: int, keep_out: int) -> tuple[tuple[str, ...], str]:
        ids = problem.aisles[aisle].id, problem.keep_outs[keep_out].id
        fault = f"The aisle {ids[0]} runs through the keep-out {ids[1]}, and counts as open all the same."
        return ids, f"{fault} Leave an opening there, or end the aisle before it."

    def out_of_doors(aisle: int) -> tuple[tuple[str, ...], str]:
        name = problem.aisles[aisle].id
        return (name,), f"The aisle {name} reaches outside the hall. Check its ends, unless it is meant to run outside."

    # A column at an aisle's edge only narrows it, so it is the centre line that counts.
    ends = np.array([(aisle.start, aisle.end) for aisle in problem.aisles], dtype=float)
    keep_outs = corners_of(item.area for item in problem.keep_outs)
    yield from warnings_where(
        WarningCode.AISLE_BLOCKED, overlaps(np.hstack([ends.min(axis=1), ends.max(axis=1)]), keep_outs), blocked
    )
    leaves_hall = ~Floor(problem.hall).holds(aisle_areas(problem))
    yield from warnings_where(WarningCode.AISLE_OUTSIDE_HALL, leaves_hall, out_of_doors)


def _about_unused_settings(problem: Problem) -> Iterator[PlanWarning]:
    if cause := _why_reach_is_unused(problem):
        yield PlanWarning(WarningCode.UNUSED_AISLE_REACH, (), f"aisleReach binds nothing, because {cause}")
    if cause := _why_max_rows_is_unused(problem):
        yield PlanWarning(WarningCode.UNUSED_MAX_ROWS, (), f"maxRows binds nothing, because {cause}")


def _why_reach_is_unused(problem: Problem) -> str:
    reach = problem.handling.aisle_reach
    if reach is None:
        return ""
    if not needing_access(problem):
        return "no movable department has a flow that follows the aisles. Set the metric to aisles, or drop it."
    sides = np.array([problem.hall.length, problem.hall.depth])
    areas = road_areas(problem)
    farthest = np.maximum(areas[:, :2], sides - areas[:, 2:]).max(axis=1)
    if farthest.min(initial=np.inf) <= reach:
        return f"the whole hall lies within {reach:g} m of one aisle. Check its unit, or drop it."
    return ""


def _why_max_rows_is_unused(problem: Problem) -> str:
    if not problem.max_rows:
        return ""
    if problem.arrangement is not Arrangement.ROWS:
        return "the arrangement is free. Set the arrangement to rows, or drop it."
    if problem.max_rows >= sum(not department.fixed for department in problem.departments):
        return "it allows a row for each movable department. Lower it, or drop it."
    return ""
