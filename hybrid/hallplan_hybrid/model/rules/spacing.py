"""Rules OVERLAP, CLEARANCE and ROW: how two departments may stand to each other, unless both are fixed."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Axis, Correction, Rule, Violation
from hallplan_hybrid.model.faults import MAX_LENGTH, Fault, department_names, number_faults, pair_faults, point_faults
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.geometry.regions import region_between
from hallplan_hybrid.model.geometry.wording import metres
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import TOLERANCE, Arrangement, Clearance, PairClearance, Problem
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule

_PAIR = Kind("pair's clearance", Rule.CLEARANCE)
_OWN = Kind("own clearance", Rule.CLEARANCE)
_GENERAL = Kind("general clearance", Rule.CLEARANCE)
_ALONG = ("east-west", "north-south")
_Index = TypeVar("_Index", int, NDArray[np.int64])


class _NearPairs(NamedTuple):
    """The pairs that may lack their clearance north-south. No other pair can break one of these rules."""

    first: NDArray[np.int64]
    second: NDArray[np.int64]
    #: (pair, axis): the distance between the centres, the gap between the footprints, and the gap that is needed.
    distance: NDArray[np.float64]
    gaps: NDArray[np.float64]
    needed: NDArray[np.float64]


class Spacing(LayoutRule):
    """A pair keeps its clearance along x or along y. In rows, one that is not clear along y shares a centre line.

    The clearance is the largest of the general one, their own two and the two spaces that face each other, unless the
    pair has its own. Whether there are rows at all is for `rows` to say.
    """

    def faults(self, path: str) -> Iterator[Fault]:
        clearance = self.problem.clearance
        for place, department in enumerate(self.problem.departments):
            yield from number_faults(f"{path}.departments[{place}].clearance", department.clearance, 0, MAX_LENGTH)
        yield from point_faults(f"{path}.clearance", clearance.x, clearance.y, low=0)
        ends = ((pair.a, pair.b) for pair in clearance.pairs)
        yield from pair_faults(f"{path}.clearance.pairs", ends, department_names(self.problem))
        for place, pair in enumerate(clearance.pairs):
            yield from point_faults(f"{path}.clearance.pairs[{place}]", pair.x, pair.y, low=0)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        pairs = self._near_pairs(boxes)
        short = pairs.gaps < pairs.needed - boxes.tolerance
        crowded = short[:, 0] & short[:, 1]
        overlapping = (pairs.gaps[:, 0] < -boxes.tolerance) & (pairs.gaps[:, 1] < -boxes.tolerance)
        broken = {Rule.OVERLAP: overlapping, Rule.CLEARANCE: crowded & ~overlapping}
        if self.problem.arrangement is Arrangement.ROWS:
            both_move = boxes.movable[pairs.first] & boxes.movable[pairs.second]
            broken[Rule.ROW] = short[:, 1] & (pairs.distance[:, 1] > boxes.tolerance) & both_move & ~crowded
        for rule, where in broken.items():
            yield Findings.where(rule, where, partial(self._violation, rule, boxes, pairs))

    def add_primitives(self, primitives: Primitives) -> None:
        problem = self.problem
        general = np.array([problem.clearance.x, problem.clearance.y], dtype=float)
        own = np.array([department.clearance for department in problem.departments], dtype=float)
        each = np.maximum(general[:, None], own)
        clearance = np.maximum(each[:, :, None], each[:, None, :])
        for pair in problem.clearance.pairs:
            a, b = problem.index[pair.a], problem.index[pair.b]
            for axis, given in enumerate((pair.x, pair.y)):
                if given is not None:
                    clearance[axis, a, b] = clearance[axis, b, a] = given
                    primitives.exempt[axis, a, b] = primitives.exempt[axis, b, a] = True
        primitives.keep_apart(clearance)

    def narrowed(self, ids: Collection[str]) -> Problem:
        clearance = self.problem.clearance
        pairs = tuple(pair for pair in clearance.pairs if pair.a in ids and pair.b in ids)
        return replace(self.problem, clearance=replace(clearance, pairs=pairs))

    def conditions(self) -> Iterator[Condition]:
        departments = self.problem.department_by_id
        general = self.problem.clearance
        for pair in general.pairs:
            if (pair.x or 0) > general.x or (pair.y or 0) > general.y:
                both = f"{departments[pair.a].label} and {departments[pair.b].label}"
                yield Condition(_PAIR, (pair.a, pair.b), f"{both} need {_either_gap(*self._gaps_of(pair))}.")
        paired = {name for pair in general.pairs for name in (pair.a, pair.b)}
        for item in self.problem.departments:
            if item.clearance:
                but = ", unless a pair has its own clearance" if item.id in paired else ""
                yield Condition(_OWN, (item.id,), f"{item.label} needs {metres(item.clearance)} on all sides{but}.")
        if general.x or general.y:
            but = ", unless the pair has its own clearance" if general.pairs else ""
            yield Condition(_GENERAL, (), f"Any two departments need {_either_gap(general.x, general.y)}{but}.")

    def relaxed(self, kept: Kept) -> Problem:
        """A pair whose condition is dropped needs no more than the other conditions ask, and no more than before."""
        problem = self.problem
        general = problem.clearance if kept.ids(_GENERAL) else Clearance()
        spaced = kept.ids(_OWN)
        own = {item.id: item.clearance if (item.id,) in spaced else 0.0 for item in problem.departments}
        stated = kept.ids(_PAIR)
        pairs = []
        for pair in problem.clearance.pairs:
            x, y = self._gaps_of(pair)
            if (pair.a, pair.b) not in stated:
                x = min(x, max(general.x, own[pair.a], own[pair.b]))
                y = min(y, max(general.y, own[pair.a], own[pair.b]))
            if problem.department_by_id[pair.a].has_space or problem.department_by_id[pair.b].has_space:
                # Stating an axis would free it of their spaces.
                pairs.append(replace(pair, x=None if pair.x is None else x, y=None if pair.y is None else y))
            else:
                pairs.append(replace(pair, x=x, y=y))
        departments = tuple(replace(item, clearance=own[item.id]) for item in problem.departments)
        return replace(problem, departments=departments, clearance=replace(general, pairs=tuple(pairs)))

    def _gaps_of(self, pair: PairClearance) -> tuple[float, float]:
        """Its clearance along x and along y, with what it leaves unset filled in."""
        departments = self.problem.department_by_id
        general = self.problem.clearance
        own = max(departments[pair.a].clearance, departments[pair.b].clearance)
        x = max(general.x, own) if pair.x is None else pair.x
        y = max(general.y, own) if pair.y is None else pair.y
        return x, y

    @cached_property
    def _usual(self) -> NDArray[np.float64]:
        """(department, axis): the larger of the general clearance and its own."""
        general = self.problem.clearance
        own = np.array([department.clearance for department in self.problem.departments])[:, None]
        return np.asarray(np.maximum(own, (general.x, general.y), dtype=float))

    @cached_property
    def _stated(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The sorted keys of the pairs that have their own clearance, and those clearances, with NaN where unset."""
        index = self.problem.index
        pairs = self.problem.clearance.pairs
        gaps = {self._key(*sorted((index[pair.a], index[pair.b]))): (pair.x, pair.y) for pair in pairs}
        keys = sorted(gaps)
        return np.array(keys, dtype=np.int64), np.array([gaps[key] for key in keys], dtype=float).reshape(-1, 2)

    def _key(self, first: _Index, second: _Index) -> _Index:
        return first * len(self.problem.departments) + second

    def _near_pairs(self, boxes: Footprints) -> _NearPairs:
        """Sweeps from the south, so that a large plant's far pairs cost nothing."""
        count = len(boxes.placed)
        stated_keys, stated_gaps = self._stated
        south, north = boxes.low[:, 1], boxes.high[:, 1]
        order = np.argsort(south)
        widest = max(self._usual[:, 1].max(initial=0), boxes.space.max(initial=0))
        reach = np.searchsorted(south[order], north[order] + widest, side="right")
        partners = np.maximum(reach - np.arange(1, count + 1), 0)
        lower = np.repeat(np.arange(count), partners)
        upper = np.arange(len(lower)) - np.repeat(np.cumsum(partners) - partners, partners) + lower + 1
        keys = self._key(np.minimum(order[lower], order[upper]), np.maximum(order[lower], order[upper]))
        keys = np.sort(np.concatenate([keys, stated_keys]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        first, second = np.divmod(keys, count)
        needed = np.maximum(self._usual[first], self._usual[second])
        if self.problem.has_space:
            needed = np.maximum(needed, _facing_spaces(boxes, first, second).max(axis=0))
        stated = np.searchsorted(keys, stated_keys)
        needed[stated] = np.where(np.isnan(stated_gaps), needed[stated], stated_gaps)
        binding = boxes.placed[first] & boxes.placed[second] & (boxes.movable[first] | boxes.movable[second])
        first, second = first[binding], second[binding]
        distance = np.abs(boxes.centre[first] - boxes.centre[second])
        gaps = distance - (boxes.size[first] + boxes.size[second]) / 2
        return _NearPairs(first, second, distance, gaps, needed[binding])

    def _violation(self, rule: Rule, boxes: Footprints, pairs: _NearPairs, pair: int) -> Violation:
        places = pairs.first[pair], pairs.second[pair]
        a, b = (self.problem.departments[place] for place in places)
        shortfall = pairs.needed[pair] - pairs.gaps[pair]
        axes = [1] if rule is Rule.ROW else np.argsort(shortfall, kind="stable").tolist()
        gap = float(pairs.gaps[pair, axes[0]])
        need = float(pairs.needed[pair, axes[0]])
        along = _ALONG[axes[0]]
        apart = "one of them elsewhere, as the walls leave no room to part them"
        for axis in axes:
            if self._room_to_part(boxes, places, axis) >= shortfall[axis] - TOLERANCE:
                apart = f"them {metres(shortfall[axis])} further apart {_ALONG[axis]}"
                break
        if rule is Rule.OVERLAP:
            fault = f"overlap by {metres(-gap)}. Move {apart}."
        elif rule is Rule.CLEARANCE:
            spaces = _facing_spaces(boxes, *places)[:, axes[0]].tolist()
            why = f", as working space for {(a, b)[spaces.index(need)].label}" if need and need in spaces else ""
            fault = f"have a gap of {metres(gap)} {along} and need {metres(need)}{why}. Move {apart}."
        else:
            fault = f"are neither in one row (their centre lines differ by {metres(pairs.distance[pair, 1])})"
            fault += f" nor {metres(need)} apart {along}. Give them the same y, or move {apart}."
        return Violation(
            rule,
            (a.id, b.id),
            need,
            gap,
            f"{a.label} and {b.label} {fault}",
            region=region_between(*map(boxes.corners_at, places)),
            axis=Axis(axes[0]),
            correction=self._correction(rule, boxes, places, shortfall),
        )

    def _correction(
        self, rule: Rule, boxes: Footprints, places: tuple[int, int], shortfall: NDArray[np.float64]
    ) -> Correction | None:
        """The shortest shift of either that parts the two or, for rule ROW, lines them up."""
        first, second = places
        offset = boxes.centre[second] - boxes.centre[first]
        shifts = np.diag(np.where(offset >= 0, shortfall, -shortfall))
        if rule is Rule.ROW:
            shifts[0] = 0, -offset[1]
        found = filter(None, (self.room.correction(boxes, second, shifts), self.room.correction(boxes, first, -shifts)))
        return min(found, key=lambda correction: abs(correction.dx) + abs(correction.dy), default=None)

    def _room_to_part(self, boxes: Footprints, places: tuple[int, int], axis: int) -> float:
        lower, upper = sorted(places, key=lambda place: boxes.centre[place, axis])
        return self.room.toward(axis, boxes, lower) + self.room.toward(axis + 2, boxes, upper)


def _facing_spaces(boxes: Footprints, first: _Index, second: _Index) -> NDArray[np.float64]:
    """([first, second], pair, axis): the working space of each on the side that faces the other."""
    is_before = boxes.centre[first] <= boxes.centre[second]
    ours, theirs = boxes.space[first], boxes.space[second]
    return np.stack(
        [np.where(is_before, ours[..., 2:], ours[..., :2]), np.where(is_before, theirs[..., :2], theirs[..., 2:])]
    )


def _either_gap(x: float, y: float) -> str:
    return f"a gap of {metres(x)} east-west or {metres(y)} north-south"
