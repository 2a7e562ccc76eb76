"""Every rule of a layout. It shares no arithmetic with the search or the exact layer, so that it can catch both."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.aisles import aisle_areas
from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.footprints import Footprints, turned
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.outline import cut_outs
from hallplan_hybrid.model.problem import TOLERANCE, Arrangement, Department, Problem, Rectangle
from hallplan_hybrid.model.segments import coordinates

MAX_VIOLATIONS = 1000
_SIDES = ("west", "south", "east", "north")
_Index = TypeVar("_Index", int, NDArray[np.int64])


class Verdict(NamedTuple):
    """The first violations, and how many there are in all."""

    violations: tuple[Violation, ...]
    total: int


class _Findings(NamedTuple):
    """Sentences are written on demand: a heap of 1,000 departments breaks half a million rules."""

    total: int
    violations: Iterator[Violation]

    @classmethod
    def where(cls, broken: NDArray[np.bool_], describe: Callable[..., Violation]) -> "_Findings":
        places = np.argwhere(broken)
        return cls(len(places), (describe(*place.tolist()) for place in places))

    @classmethod
    def of(cls, violations: list[Violation]) -> "_Findings":
        return cls(len(violations), iter(violations))


def metres(value: float) -> str:
    """A length for a sentence, with just enough digits to show that it is not zero."""
    digits = 3 if abs(value) >= 0.001 else 7
    return f"{value + 0.0:.{digits}f}".rstrip("0").rstrip(".") + " m"


class Checker:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._movable = np.array([department.fixed is None for department in problem.departments])
        hall = problem.hall
        self._walls = np.array([0, 0, hall.length, hall.depth], dtype=float)
        self._margins = np.array([hall.margin_x, hall.margin_y] * 2, dtype=float)
        self._zones = np.array([_corners(department.zone) for department in problem.departments])
        self._cut_outs = cut_outs(hall)
        self._kept_free = problem.keep_outs + problem.aisles
        self._keep_outs = np.array([_corners(item.area) for item in self._kept_free]).reshape(-1, 4)
        self._aisles = aisle_areas(problem)
        self._served = np.array(sorted(problem.index[name] for name in problem.needing_access), dtype=np.int64)
        usual = problem.clearance
        #: (department, axis): the larger of the general clearance and its own.
        self._clearance = np.maximum([[department.clearance] for department in problem.departments], (usual.x, usual.y))
        special = {}
        for pair in usual.pairs:
            a, b = sorted((problem.index[pair.a], problem.index[pair.b]))
            own = max(problem.departments[a].clearance, problem.departments[b].clearance)
            special[self._key(a, b)] = (
                max(usual.x, own) if pair.x is None else pair.x,
                max(usual.y, own) if pair.y is None else pair.y,
            )
        self._special_keys = np.array(sorted(special), dtype=np.int64)
        self._special_gaps = np.array([special[key] for key in sorted(special)], dtype=float).reshape(-1, 2)

    def is_valid(self, layout: Layout) -> bool:
        return not any(findings.total for findings in self._findings(layout))

    def check(self, layout: Layout, limit: int = MAX_VIOLATIONS) -> Verdict:
        found = list(self._findings(layout))
        every = (violation for findings in found for violation in findings.violations)
        return Verdict(tuple(islice(every, limit)), sum(findings.total for findings in found))

    def _findings(self, layout: Layout) -> Iterator[_Findings]:
        boxes = Footprints.of(self.problem, layout)
        yield _Findings.of(list(self._roll_call(layout, boxes)))
        yield _Findings.of(list(self._fixed_in_place(boxes)))
        yield self._inside_hall(boxes)
        if len(self._cut_outs):
            yield self._inside_outline(boxes)
        yield self._inside_zones(boxes)
        yield self._clear_of_keep_outs(boxes)
        if len(self._served):
            yield self._near_an_aisle(boxes)
        yield _Findings.of(list(self._row_count(boxes)))
        yield self._pairs_apart(boxes)

    def _roll_call(self, layout: Layout, boxes: Footprints) -> Iterator[Violation]:
        departments = {department.id: department for department in self.problem.departments}
        times = Counter(placement.id for placement in layout)
        seen = set()
        for placement in layout:
            ids, department = (placement.id,), departments.get(placement.id)
            if department is None:
                cure = "Correct the id or take the placement out."
                yield Violation(Rule.UNKNOWN, ids, 0, times[ids[0]], f"{ids[0]!r} is not a department. {cure}")
            elif department.id in seen:
                count = times[department.id]
                yield Violation(Rule.DUPLICATE, ids, 1, count, f"{department.label} is placed {count} times. Keep one.")
            else:
                if (placement.rotated or placement.reversed) and not department.rotatable and not department.fixed:
                    yield from _allowed_turn(department, placement)
                if department.area:
                    yield from _allowed_shape(department, placement)
                elif placement.length or placement.depth:
                    yield from _own_shape(department, placement)
            seen.add(placement.id)
        for place in np.flatnonzero(~boxes.placed):
            missing = self.problem.departments[place]
            yield Violation(Rule.MISSING, (missing.id,), 1, 0, f"{missing.label} is not placed. Give it a position.")

    def _fixed_in_place(self, boxes: Footprints) -> Iterator[Violation]:
        for place, department in enumerate(self.problem.departments):
            if fixed := department.fixed:
                shift = math.dist(boxes.centre[place], (fixed.x, fixed.y))
                turn = math.dist(boxes.size[place], department.size(fixed.rotated))
                if math.hypot(shift, turn) > TOLERANCE or _stations_astray(department, boxes, place):
                    fault = f"stands {metres(shift)} away" if shift > turn or shift > TOLERANCE else "is turned"
                    message = f"{department.label} is fixed at ({fixed.x:g}, {fixed.y:g}) but {fault}. Put it back."
                    yield Violation(Rule.FIXED, (department.id,), 0, shift, message)

    def _inside_hall(self, boxes: Footprints) -> _Findings:
        gaps = _gaps_within(boxes, self._walls)

        def describe(place: int) -> Violation:
            department, side = self.problem.departments[place], int(np.argmin(gaps[place] - self._margins))
            gap, margin = float(gaps[place, side]), float(self._margins[side])
            where = f"is {metres(gap)} from" if gap >= 0 else f"reaches {metres(-gap)} through"
            need = f" and needs a margin of {metres(margin)}" if margin else ""
            message = f"{department.label} {where} the {_SIDES[side]} wall{need}. {_move_off(side, margin - gap)}"
            return Violation(Rule.BOUNDARY, (department.id,), margin, gap, message)

        return _Findings.where(self._bound(boxes) & (gaps - self._margins < -TOLERANCE).any(axis=1), describe)

    def _inside_outline(self, boxes: Footprints) -> _Findings:
        """A department that is already too near the hall's box has had its violation."""
        in_box = (_gaps_within(boxes, self._walls) - self._margins >= -TOLERANCE).all(axis=1)
        too_near = _overlaps(boxes.low - self._margins[:2], boxes.high + self._margins[:2], self._cut_outs)

        def describe(place: int) -> Violation:
            department = self.problem.departments[place]
            gaps = _gaps_around(boxes, place, self._cut_outs)
            area = int(np.argmin((gaps - self._margins).max(axis=1)))
            side = int(np.argmax(gaps[area] - self._margins))
            gap, margin = float(gaps[area, side]), float(self._margins[side])
            spot = coordinates(np.clip(boxes.centre[place], self._cut_outs[area, :2], self._cut_outs[area, 2:]))
            where = f"is {metres(gap)} from the wall" if gap >= 0 else "reaches outside the hall's outline"
            need = f" and needs a margin of {metres(margin)}" if margin else ""
            cure = f"Move it {metres(margin - gap)} {_SIDES[side]}." if gap >= 0 else "Move it inside."
            return Violation(
                Rule.BOUNDARY, (department.id,), margin, gap, f"{department.label} {where} at {spot}{need}. {cure}"
            )

        return _Findings.where(self._bound(boxes) & in_box & too_near.any(axis=1), describe)

    def _inside_zones(self, boxes: Footprints) -> _Findings:
        gaps = _gaps_within(boxes, self._zones)

        def describe(place: int) -> Violation:
            department, side = self.problem.departments[place], int(np.argmin(gaps[place]))
            gap = float(gaps[place, side])
            message = f"{department.label} reaches {metres(-gap)} past the {_SIDES[side]} edge of its zone."
            return Violation(Rule.ZONE, (department.id,), 0, gap, f"{message} {_move_off(side, -gap)}")

        return _Findings.where(self._bound(boxes) & (gaps < -TOLERANCE).any(axis=1), describe)

    def _clear_of_keep_outs(self, boxes: Footprints) -> _Findings:
        def describe(place: int, area: int) -> Violation:
            department, keep_out = self.problem.departments[place], self._kept_free[area]
            gaps = _gaps_around(boxes, place, self._keep_outs[area])
            side, gap = int(np.argmax(gaps)), float(gaps.max())
            kind = "keep-out" if area < len(self.problem.keep_outs) else "aisle"
            message = f"{department.label} overlaps the {kind} {keep_out.id}. Move it {metres(-gap)} {_SIDES[side]}."
            return Violation(Rule.KEEP_OUT, (department.id, keep_out.id), 0, gap, message)

        return _Findings.where(
            self._bound(boxes)[:, None] & _overlaps(boxes.low, boxes.high, self._keep_outs), describe
        )

    def _near_an_aisle(self, boxes: Footprints) -> _Findings:
        served, reach = self._served, self.problem.handling.aisle_reach or 0.0
        low, high = boxes.low[served, None], boxes.high[served, None]
        gaps = np.maximum(self._aisles[:, :2] - high, low - self._aisles[:, 2:]).max(axis=2)

        def describe(row: int) -> Violation:
            department, aisle = self.problem.departments[served[row]], self.problem.aisles[gaps[row].argmin()]
            gap = float(gaps[row].min())
            fault = f"is {metres(gap)} from the nearest aisle, {aisle.id}, and may be {metres(reach)} from one"
            message = f"{department.label} {fault}. Move it {metres(gap - reach)} nearer."
            return Violation(Rule.ACCESS, (department.id,), reach, gap, message)

        return _Findings.where(boxes.placed[served] & (gaps.min(axis=1) > reach + TOLERANCE), describe)

    def _row_count(self, boxes: Footprints) -> Iterator[Violation]:
        allowed = self.problem.max_rows
        if allowed and self.problem.arrangement is Arrangement.ROWS:
            used = 1 + int((np.diff(np.sort(boxes.centre[self._bound(boxes), 1])) > TOLERANCE).sum())
            if used > allowed:
                cure = "Line up the departments of each row on one y, or raise maxRows."
                message = f"The layout has {used} centre lines and may have {allowed}. {cure}"
                yield Violation(Rule.ROW_COUNT, (), allowed, used, message)

    def _pairs_apart(self, boxes: Footprints) -> _Findings:
        first, second, needed = self._pairs_near(boxes)
        distance = np.abs(boxes.centre[first] - boxes.centre[second])
        gaps = distance - (boxes.size[first] + boxes.size[second]) / 2
        short = gaps < needed - TOLERANCE
        crowded = short[:, 0] & short[:, 1]
        broken = crowded
        if self.problem.arrangement is Arrangement.ROWS:
            broken = crowded | (
                short[:, 1] & (distance[:, 1] > TOLERANCE) & self._movable[first] & self._movable[second]
            )

        def describe(pair: int) -> Violation:
            a, b = self.problem.departments[first[pair]], self.problem.departments[second[pair]]
            ids, both = (a.id, b.id), f"{a.label} and {b.label}"
            axis = int(np.argmin(needed[pair] - gaps[pair])) if crowded[pair] else 1
            gap, need = float(gaps[pair, axis]), float(needed[pair, axis])
            along = ("east-west", "north-south")[axis]
            apart = f"them {metres(need - gap)} further apart {along}"
            if gaps[pair].max() < -TOLERANCE:
                return Violation(Rule.OVERLAP, ids, need, gap, f"{both} overlap by {metres(-gap)}. Move {apart}.")
            if crowded[pair]:
                message = f"{both} have a gap of {metres(gap)} {along} and need {metres(need)}. Move {apart}."
                return Violation(Rule.CLEARANCE, ids, need, gap, message)
            fault = f"are neither in one row (their centre lines differ by {metres(distance[pair, 1])})"
            message = f"{both} {fault} nor {metres(need)} apart {along}. Give them the same y, or move {apart}."
            return Violation(Rule.ROW, ids, need, gap, message)

        return _Findings.where(broken, describe)

    def _pairs_near(self, boxes: Footprints) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
        """The pairs that may lack their y clearance, with both their clearances. No other pair can break a rule."""
        count = len(boxes.placed)
        order = np.argsort(boxes.low[:, 1])
        reach = np.searchsorted(boxes.low[order, 1], boxes.high[order, 1] + self._clearance[:, 1].max(), side="right")
        partners = np.maximum(reach - np.arange(1, count + 1), 0)
        lower = np.repeat(np.arange(count), partners)
        upper = np.arange(len(lower)) - np.repeat(np.cumsum(partners) - partners, partners) + lower + 1
        keys = self._key(np.minimum(order[lower], order[upper]), np.maximum(order[lower], order[upper]))
        keys = np.sort(np.concatenate([keys, self._special_keys]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        first, second = np.divmod(keys, count)
        needed = np.maximum(self._clearance[first], self._clearance[second], dtype=float)
        needed[np.searchsorted(keys, self._special_keys)] = self._special_gaps
        binding = boxes.placed[first] & boxes.placed[second] & (self._movable[first] | self._movable[second])
        return first[binding], second[binding], needed[binding]

    def _key(self, first: _Index, second: _Index) -> _Index:
        return first * len(self.problem.departments) + second

    def _bound(self, boxes: Footprints) -> NDArray[np.bool_]:
        """The departments that the rules of place apply to."""
        return np.asarray(boxes.placed & self._movable)


def _allowed_turn(department: Department, placement: Placement) -> Iterator[Violation]:
    """For a movable department that is not rotatable."""
    if placement.rotated or not department.reversible:
        turn, degrees, mark = ("rotated", 90, "rotatable") if placement.rotated else ("reversed", 180, "reversible")
        cure = "State its length and depth instead." if department.area else f"Turn it back or mark it {mark}."
        yield Violation(Rule.ROTATION, (department.id,), 0, degrees, f"{department.label} may not be {turn}. {cure}")


def _allowed_shape(department: Department, placement: Placement) -> Iterator[Violation]:
    """The first of the limits on a department given by area that its placement breaks."""
    short, long = sorted((placement.length, placement.depth))
    ratio, least = department.ratio_limit, department.min_side or 0.0
    if not short:
        required, actual = department.area, 0.0
        fault = "is given by area, and its placement lacks a length or a depth. State both."
    elif short * long < department.area * (1 - TOLERANCE):
        required, actual = department.area, short * long
        fault = f"covers {actual:.8g} m² and needs {required:.8g} m². Make it larger."
    elif long > ratio * short * (1 + TOLERANCE):
        required, actual = ratio, long / short
        fault = f"has a long side {actual:.8g} times its short one, and may have {ratio:.8g}. Make it squarer."
    elif short < least - TOLERANCE:
        required, actual = least, short
        fault = f"has a side of {metres(short)} and needs {metres(least)}. Make it {metres(least - short)} wider."
    else:
        return
    yield Violation(Rule.SHAPE, (department.id,), required, actual, f"{department.label} {fault}")


def _own_shape(department: Department, placement: Placement) -> Iterator[Violation]:
    sides = zip("xy", department.size(placement.rotated), (placement.length, placement.depth), strict=True)
    for axis, own, stated in sides:
        if stated and abs(stated - own) > TOLERANCE:
            fault = f"is {metres(own)} along {axis} as it stands, but its placement states {metres(stated)}"
            message = f"{department.label} {fault}. Correct the size, or leave it out."
            yield Violation(Rule.SHAPE, (department.id,), own, stated, message)
            return


def _stations_astray(department: Department, boxes: Footprints, place: int) -> bool:
    """Whether a fixed department's stations are elsewhere than the problem puts them."""
    fixed, placed = department.fixed, boxes.places[place]
    return fixed is not None and any(
        math.dist(boxes.centre[place] + turned(station, placed), np.add((fixed.x, fixed.y), turned(station, fixed)))
        > TOLERANCE
        for station in (department.pick_up, department.drop_off)
        if station
    )


def _corners(area: Rectangle | None) -> tuple[float, float, float, float]:
    return (area.min_x, area.min_y, area.max_x, area.max_y) if area else (-math.inf, -math.inf, math.inf, math.inf)


def _gaps_within(boxes: Footprints, corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """The room between each department and the four sides of an enclosing area."""
    return np.concatenate([boxes.low - corners[..., :2], corners[..., 2:] - boxes.high], axis=1)


def _gaps_around(boxes: Footprints, place: int, corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far one department lies west, south, east and north of each area."""
    centre, half = boxes.centre[place], boxes.size[place] / 2
    return np.concatenate([corners[..., :2] - (centre + half), centre - half - corners[..., 2:]], axis=-1)


def _overlaps(low: NDArray[np.float64], high: NDArray[np.float64], areas: NDArray[np.float64]) -> NDArray[np.bool_]:
    """(department, area)"""
    x, y = (
        (low[:, axis, None] < areas[:, axis + 2] - TOLERANCE) & (high[:, axis, None] > areas[:, axis] + TOLERANCE)
        for axis in (0, 1)
    )
    return np.asarray(x & y)


def _move_off(side: int, distance: float) -> str:
    return f"Move it {metres(distance)} {_SIDES[(side + 2) % 4]}."
