"""Every rule of a layout. It shares no arithmetic with the search or the exact layer, so that it can catch both."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice, zip_longest
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.geometry.aisles import aisle_areas
from hallplan_hybrid.model.geometry.footprints import Footprints, corners_of, overlaps, turned
from hallplan_hybrid.model.geometry.outline import cut_outs
from hallplan_hybrid.model.geometry.room import SIDES, Room
from hallplan_hybrid.model.geometry.segments import coordinates
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import TOLERANCE, Arrangement, Department, Problem

MAX_VIOLATIONS = 1000
_ALONG = ("east-west", "north-south")
_NO_ROOM = "The opposite wall leaves no room for that, so turn it or place it elsewhere."
_Index = TypeVar("_Index", int, NDArray[np.int64])


class Verdict(NamedTuple):
    """Some violations of every broken rule, the gravest rule first, and how many there are in all."""

    violations: tuple[Violation, ...]
    total: int


class _Findings(NamedTuple):
    """Sentences are written on demand: a heap of 1,000 departments breaks half a million rules."""

    rule: Rule
    total: int
    violations: Iterator[Violation]

    @classmethod
    def where(cls, rule: Rule, broken: NDArray[np.bool_], describe: Callable[..., Violation]) -> "_Findings":
        places = np.argwhere(broken)
        return cls(rule, len(places), (describe(*place.tolist()) for place in places))

    @classmethod
    def by_rule(cls, violations: Iterable[Violation]) -> Iterator["_Findings"]:
        groups: defaultdict[Rule, list[Violation]] = defaultdict(list)
        for violation in violations:
            groups[violation.rule].append(violation)
        return (cls(rule, len(group), iter(group)) for rule, group in groups.items())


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
        self._zones = corners_of(department.zone for department in problem.departments)
        self._cut_outs = cut_outs(hall)
        self._kept_free = problem.keep_outs + problem.aisles
        self._keep_outs = corners_of(item.area for item in self._kept_free)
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
        found = [findings for findings in self._findings(layout) if findings.total]
        found.sort(key=lambda findings: findings.rule.value)
        # The rules take turns, so that a flood of one cannot hide another.
        turns = zip_longest(*(findings.violations for findings in found))
        listed = islice(filter(None, chain.from_iterable(turns)), limit)
        violations = tuple(sorted(listed, key=lambda violation: violation.rule.value))
        return Verdict(violations, sum(findings.total for findings in found))

    def violations_of(self, rule: Rule, layout: Layout) -> Iterator[Violation]:
        """Every violation of one rule."""
        return chain.from_iterable(found.violations for found in self._findings(layout) if found.rule is rule)

    def _findings(self, layout: Layout) -> Iterator[_Findings]:
        boxes = Footprints.of(self.problem, layout)
        yield from _Findings.by_rule(self._roll_call(layout, boxes))
        yield from _Findings.by_rule(self._fixed_in_place(boxes))
        yield self._inside_hall(boxes)
        if len(self._cut_outs):
            yield self._inside_outline(boxes)
        yield self._inside_zones(boxes)
        yield self._clear_of_keep_outs(boxes)
        if len(self._served):
            yield self._near_an_aisle(boxes)
        yield from _Findings.by_rule(self._row_count(boxes))
        yield from self._pairs_apart(boxes)

    @cached_property
    def _room(self) -> Room:
        return Room(self.problem)

    def _move(self, side: int, distance: float, boxes: Footprints, place: int, otherwise: str) -> str:
        """The advice to go that way, unless a wall is in between."""
        if self._room.allows(side, distance, boxes, place):
            return f"Move it {metres(distance)} {SIDES[side]}."
        return otherwise

    def _roll_call(self, layout: Layout, boxes: Footprints) -> Iterator[Violation]:
        departments = {department.id: department for department in self.problem.departments}
        times = Counter(placement.id for placement in layout)
        seen = set()
        for placement in layout:
            ids = (placement.id,)
            department = departments.get(placement.id)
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
            department = self.problem.departments[place]
            side = int(np.argmin(gaps[place] - self._margins))
            gap = float(gaps[place, side])
            margin = float(self._margins[side])
            where = f"is {metres(gap)} from" if gap >= 0 else f"reaches {metres(-gap)} through"
            need = f" and needs a margin of {metres(margin)}" if margin else ""
            cure = self._move((side + 2) % 4, margin - gap, boxes, place, _NO_ROOM)
            message = f"{department.label} {where} the {SIDES[side]} wall{need}. {cure}"
            return Violation(Rule.BOUNDARY, (department.id,), margin, gap, message)

        return _Findings.where(
            Rule.BOUNDARY, self._bound(boxes) & (gaps - self._margins < -TOLERANCE).any(axis=1), describe
        )

    def _inside_outline(self, boxes: Footprints) -> _Findings:
        """A department that is already too near the hall's box has had its violation."""
        in_box = (_gaps_within(boxes, self._walls) - self._margins >= -TOLERANCE).all(axis=1)
        too_near = overlaps(boxes.low - self._margins[:2], boxes.high + self._margins[:2], self._cut_outs)

        def describe(place: int) -> Violation:
            department = self.problem.departments[place]
            gaps = _gaps_around(boxes, place, self._cut_outs)
            area = int(np.argmin((gaps - self._margins).max(axis=1)))
            side = int(np.argmax(gaps[area] - self._margins))
            gap = float(gaps[area, side])
            margin = float(self._margins[side])
            spot = coordinates(np.clip(boxes.centre[place], self._cut_outs[area, :2], self._cut_outs[area, 2:]))
            where = f"is {metres(gap)} from the wall" if gap >= 0 else "reaches outside the hall's outline"
            need = f" and needs a margin of {metres(margin)}" if margin else ""
            cure = self._move(side, margin - gap, boxes, place, _NO_ROOM) if gap >= 0 else "Move it inside."
            return Violation(
                Rule.BOUNDARY, (department.id,), margin, gap, f"{department.label} {where} at {spot}{need}. {cure}"
            )

        return _Findings.where(Rule.BOUNDARY, self._bound(boxes) & in_box & too_near.any(axis=1), describe)

    def _inside_zones(self, boxes: Footprints) -> _Findings:
        gaps = _gaps_within(boxes, self._zones)

        def describe(place: int) -> Violation:
            department = self.problem.departments[place]
            side = int(np.argmin(gaps[place]))
            gap = float(gaps[place, side])
            message = f"{department.label} reaches {metres(-gap)} past the {SIDES[side]} edge of its zone."
            cure = self._move((side + 2) % 4, -gap, boxes, place, "Move it into the zone, or correct the zone.")
            return Violation(Rule.ZONE, (department.id,), 0, gap, f"{message} {cure}")

        return _Findings.where(Rule.ZONE, self._bound(boxes) & (gaps < -TOLERANCE).any(axis=1), describe)

    def _clear_of_keep_outs(self, boxes: Footprints) -> _Findings:
        def describe(place: int, area: int) -> Violation:
            department = self.problem.departments[place]
            keep_out = self._kept_free[area]
            gaps = _gaps_around(boxes, place, self._keep_outs[area])
            nearest_first = np.argsort(-gaps, kind="stable").tolist()
            cures = (self._move(side, -float(gaps[side]), boxes, place, "") for side in nearest_first)
            cure = next(filter(None, cures), "Walls bar every straight way off it, so place it elsewhere.")
            kind = "keep-out" if area < len(self.problem.keep_outs) else "aisle"
            message = f"{department.label} overlaps the {kind} {keep_out.id}. {cure}"
            return Violation(Rule.KEEP_OUT, (department.id, keep_out.id), 0, float(gaps.max()), message)

        return _Findings.where(
            Rule.KEEP_OUT, self._bound(boxes)[:, None] & overlaps(boxes.low, boxes.high, self._keep_outs), describe
        )

    def _near_an_aisle(self, boxes: Footprints) -> _Findings:
        served = self._served
        reach = self.problem.handling.aisle_reach or 0.0
        low, high = boxes.low[served, None], boxes.high[served, None]
        gaps = np.maximum(self._aisles[:, :2] - high, low - self._aisles[:, 2:]).max(axis=2)

        def describe(row: int) -> Violation:
            department = self.problem.departments[served[row]]
            aisle = self.problem.aisles[gaps[row].argmin()]
            gap = float(gaps[row].min())
            fault = f"is {metres(gap)} from the nearest aisle, {aisle.id}, and may be {metres(reach)} from one"
            # Its gap to the aisle on one side is closed by going to the other.
            shifts = np.roll(_gaps_around(boxes, served[row], self._aisles[gaps[row].argmin()]), 2) - reach
            is_free = all(self._room.allows(side, shifts[side], boxes, served[row]) for side in range(4))
            cure = (
                f"Move it {metres(gap - reach)} nearer."
                if is_free
                else "A wall is between them, so place it elsewhere."
            )
            message = f"{department.label} {fault}. {cure}"
            return Violation(Rule.ACCESS, (department.id,), reach, gap, message)

        return _Findings.where(Rule.ACCESS, boxes.placed[served] & (gaps.min(axis=1) > reach + TOLERANCE), describe)

    def _row_count(self, boxes: Footprints) -> Iterator[Violation]:
        allowed = self.problem.max_rows
        if allowed and self.problem.arrangement is Arrangement.ROWS:
            used = 1 + int((np.diff(np.sort(boxes.centre[self._bound(boxes), 1])) > TOLERANCE).sum())
            if used > allowed:
                cure = "Line up the departments of each row on one y, or raise maxRows."
                message = f"The layout has {used} centre lines and may have {allowed}. {cure}"
                yield Violation(Rule.ROW_COUNT, (), allowed, used, message)

    def _pairs_apart(self, boxes: Footprints) -> Iterator[_Findings]:
        first, second, needed = self._pairs_near(boxes)
        distance = np.abs(boxes.centre[first] - boxes.centre[second])
        gaps = distance - (boxes.size[first] + boxes.size[second]) / 2
        short = gaps < needed - TOLERANCE
        crowded = short[:, 0] & short[:, 1]
        overlapping = (gaps[:, 0] < -TOLERANCE) & (gaps[:, 1] < -TOLERANCE)

        def describe(pair: int) -> Violation:
            a, b = self.problem.departments[first[pair]], self.problem.departments[second[pair]]
            ids = (a.id, b.id)
            both = f"{a.label} and {b.label}"
            shortfall = needed[pair] - gaps[pair]
            axes = np.argsort(shortfall, kind="stable").tolist() if crowded[pair] else [1]
            gap = float(gaps[pair, axes[0]])
            need = float(needed[pair, axes[0]])
            apart = "one of them elsewhere, as the walls leave no room to part them"
            for axis in axes:
                if self._room_to_part(boxes, first[pair], second[pair], axis) >= shortfall[axis] - TOLERANCE:
                    apart = f"them {metres(shortfall[axis])} further apart {_ALONG[axis]}"
                    break
            if overlapping[pair]:
                return Violation(Rule.OVERLAP, ids, need, gap, f"{both} overlap by {metres(-gap)}. Move {apart}.")
            along = _ALONG[axes[0]]
            if crowded[pair]:
                message = f"{both} have a gap of {metres(gap)} {along} and need {metres(need)}. Move {apart}."
                return Violation(Rule.CLEARANCE, ids, need, gap, message)
            fault = f"are neither in one row (their centre lines differ by {metres(distance[pair, 1])})"
            message = f"{both} {fault} nor {metres(need)} apart {along}. Give them the same y, or move {apart}."
            return Violation(Rule.ROW, ids, need, gap, message)

        yield _Findings.where(Rule.OVERLAP, overlapping, describe)
        yield _Findings.where(Rule.CLEARANCE, crowded & ~overlapping, describe)
        if self.problem.arrangement is Arrangement.ROWS:
            off_line = short[:, 1] & (distance[:, 1] > TOLERANCE) & self._movable[first] & self._movable[second]
            yield _Findings.where(Rule.ROW, off_line & ~crowded, describe)

    def _room_to_part(self, boxes: Footprints, one: int, other: int, axis: int) -> float:
        lower, upper = sorted((one, other), key=lambda place: boxes.centre[place, axis])
        return self._room.toward(axis, boxes, lower) + self._room.toward(axis + 2, boxes, upper)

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
    ratio = department.ratio_limit
    least = department.min_side or 0.0
    if not short:
        required = department.area
        actual = 0.0
        fault = "is given by area, and its placement lacks a length or a depth. State both."
    elif short * long < department.area * (1 - TOLERANCE):
        required = department.area
        actual = short * long
        fault = f"covers {actual:.8g} m² and needs {required:.8g} m². Make it larger."
    elif long > ratio * short * (1 + TOLERANCE):
        required = ratio
        actual = long / short
        fault = f"has a long side {actual:.8g} times its short one, and may have {ratio:.8g}. Make it squarer."
    elif short < least - TOLERANCE:
        required = least
        actual = short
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
    fixed = department.fixed
    placed = boxes.places[place]
    return fixed is not None and any(
        math.dist(boxes.centre[place] + turned(station, placed), np.add((fixed.x, fixed.y), turned(station, fixed)))
        > TOLERANCE
        for station in (department.pick_up, department.drop_off)
        if station
    )


def _gaps_within(boxes: Footprints, corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """The room between each department and the four sides of an enclosing area."""
    return np.concatenate([boxes.low - corners[..., :2], corners[..., 2:] - boxes.high], axis=1)


def _gaps_around(boxes: Footprints, place: int, corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far one department lies west, south, east and north of each area."""
    centre = boxes.centre[place]
    half = boxes.size[place] / 2
    return np.concatenate([corners[..., :2] - (centre + half), centre - half - corners[..., 2:]], axis=-1)
