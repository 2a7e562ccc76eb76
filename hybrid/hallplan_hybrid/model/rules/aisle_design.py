"""Rules AISLE, AISLE_COUNT and NETWORK: a layout's own aisles can be built, are few enough, and are connected.

Every other rule knows only a problem's aisles. `with_aisles` and `without_design` restate a problem for them.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Unit, Violation
from hallplan_hybrid.model.faults import Fault, number_faults, size_faults
from hallplan_hybrid.model.geometry.aisles import cut_off_roads, has_length, lines_of
from hallplan_hybrid.model.geometry.approaches import longest_approaches
from hallplan_hybrid.model.geometry.footprints import OUTWARD, Footprints, corners_of, gaps_between, overlaps
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.geometry.wording import coordinates, metres
from hallplan_hybrid.model.problem import TOLERANCE, AisleDesign, Flow, Metric, Problem
from hallplan_hybrid.model.rules.base import Findings, LayoutRule


def with_aisles(problem: Problem, aisles: Iterable[Aisle]) -> Problem:
    """The problem with a layout's aisles as given ones, and none left to design."""
    return replace(
        problem,
        aisles=(*problem.aisles, *aisles),
        aisle_design=None,
        longest_approaches=longest_approaches(problem),
        current_layout=problem.current_layout and problem.current_layout.with_aisles(()),
    )


def without_design(problem: Problem) -> Problem:
    """A relaxation in which designed aisles take no floor and lead everywhere. What it rules out, the problem does.

    Its layouts prove nothing. No way along aisles is shorter than the rectilinear one.
    """
    if problem.aisle_design is None:
        return problem

    def rectilinear(flows: tuple[Flow, ...]) -> tuple[Flow, ...]:
        return tuple(
            replace(flow, metric=Metric.RECTILINEAR) if problem.metric_of(flow) is Metric.AISLES else flow
            for flow in flows
        )

    return replace(
        with_aisles(problem, ()),
        flows=rectilinear(problem.flows),
        scenarios=tuple(replace(scenario, flows=rectilinear(scenario.flows)) for scenario in problem.scenarios),
        access_ids=frozenset(),
        served_stations=frozenset(),
    )


class _Flaw(NamedTuple):
    """What is wrong with one aisle. The words read on from its name."""

    words: str
    required: float = 0.0
    actual: float = 0.0


class DesignedAisles(LayoutRule):
    """An aisle is reported once, for the first thing that is wrong with it."""

    NEXT_TO_TRY: ClassVar = dict.fromkeys((Rule.AISLE, Rule.NETWORK), "Try more aisles or narrower ones")

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._last_check: tuple[object, list[Violation]] = None, []

    @property
    def applies(self) -> bool:
        return self.problem.aisle_design is not None

    def faults(self, path: str) -> Iterator[Fault]:
        problem = self.problem
        design = problem.aisle_design
        if design is None:
            return
        yield from size_faults(f"{path}.aisleDesign", width=design.width)
        yield from number_faults(f"{path}.aisleDesign.maxAisles", design.max_aisles, 0)
        vehicle = problem.handling.vehicle_width
        if 0 < design.width < vehicle - TOLERANCE:
            cure = f"give at most {design.width:g}, or design wider aisles"
            yield Fault(f"{path}.handling.vehicleWidth", f"is {vehicle:g}, more than aisleDesign.width; {cure}")
        if not problem.uses_aisles:
            cure = "give flows and set handling.metric to METRIC_AISLES, or drop the design"
            yield Fault(f"{path}.aisleDesign", f"is given, but no flow follows the aisles; {cure}")

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        # While a caller drags departments, all that this rule reads stays the same.
        read = boxes.layout.aisles, boxes.tolerance, boxes.grown[boxes.placed & ~boxes.movable].tobytes()
        last_read, violations = self._last_check
        if read != last_read:
            violations = list(self._violations(boxes))
            self._last_check = read, violations
        for rule in (Rule.AISLE, Rule.AISLE_COUNT, Rule.NETWORK):
            yield Findings.of(rule, (violation for violation in violations if violation.rule is rule))

    def _violations(self, boxes: Footprints) -> Iterator[Violation]:
        own = boxes.layout.aisles
        for place, aisle in enumerate(own):
            if flaw := self._flaw(boxes, place):
                yield _violation(aisle, flaw)
        if self.problem.aisle_design is None:
            return
        most = self.problem.max_aisles
        if len(own) > most:
            message = f"The layout has {len(own)} aisles, and may have {most}. Drop some, or raise maxAisles."
            yield Violation(Rule.AISLE_COUNT, (), most, len(own), message, unit=Unit.COUNT)
        yield from self._network_violations(own)

    def narrowed(self, ids: Collection[str]) -> Problem:
        design = self.problem.aisle_design
        return replace(self.problem, aisle_design=design and replace(design, max_aisles=self.problem.max_aisles))

    def _network_violations(self, own: tuple[Aisle, ...]) -> Iterator[Violation]:
        problem = self.problem
        roads = tuple(filter(problem.is_road, (*problem.aisles, *own)))
        if not has_length(roads):
            message = "The layout has no road for the vehicle. Give it aisles, or have a repair lay them."
            yield Violation(Rule.NETWORK, (), 1, 0, message, unit=Unit.COUNT)
        elif found := next(cut_off_roads(roads), None):
            message = f"The aisle {roads[found.road].id} is cut off: no way leads {found.way}."
            message += f" {found.cure.capitalize()}."
            yield Violation(Rule.NETWORK, (), 1, found.parts, message, region=roads[found.road].area, unit=Unit.COUNT)

    def _flaw(self, boxes: Footprints, place: int) -> _Flaw | None:
        design = self.problem.aisle_design
        if design is None:
            return _Flaw("is the layout's own, but the problem has no aisleDesign. Give one, or move the aisle there.")
        own = boxes.layout.aisles
        aisle = own[place]
        if not aisle.id:
            return _Flaw(f"from {coordinates(aisle.start)} has no id. Give it one.")
        if self._given_ids[aisle.id] + sum(other.id == aisle.id for other in own) > 1:
            return _Flaw("has the id of another aisle or of a keep-out. Rename it.")
        others = (*self.problem.aisles, *own[:place], *own[place + 1 :])
        return (
            _flaw_of_form(aisle, design, boxes.tolerance)
            or self._flaw_of_place(aisle, boxes)
            or _overlap(aisle, others)
            or (self._dead_end(aisle, others, boxes.tolerance) if design.no_dead_ends else None)
        )

    def _flaw_of_place(self, aisle: Aisle, boxes: Footprints) -> _Flaw | None:
        problem = self.problem
        area = corners_of([aisle.area])
        if not self.floor.holds(area, boxes.tolerance)[0]:
            past = np.r_[(area[0] - self.floor.box) * OUTWARD, -gaps_between(area, self.floor.cut_outs)[0].max(axis=1)]
            return _Flaw(f"reaches {metres(past.max())} outside the hall. Shorten or move it.", 0, -past.max())
        fixed = np.flatnonzero(boxes.placed & ~boxes.movable)
        obstacles = np.concatenate([self._keep_outs, boxes.grown[fixed]])
        swept = lines_of([aisle]) + OUTWARD * problem.handling.vehicle_width / 2
        for box, words in ((area, "overlaps"), (swept, "leaves the vehicle no room to turn before")):
            for hit in np.flatnonzero(overlaps(box, obstacles, boxes.tolerance)[0]).tolist():
                if hit < len(problem.keep_outs):
                    what = f"the keep-out {problem.keep_outs[hit].id}"
                else:
                    department = problem.departments[fixed[hit - len(problem.keep_outs)]]
                    what = f"the fixed {department.label}{' with its space' if department.has_space else ''}"
                gap = float(gaps_between(box, obstacles[[hit]]).max())
                return _Flaw(f"{words} {what}, by {metres(-gap)}. Shorten or move it.", 0, gap)
        return None

    def _dead_end(self, aisle: Aisle, others: tuple[Aisle, ...], tolerance: float) -> _Flaw | None:
        outlets = np.concatenate([lines_of(list(filter(self.problem.is_road, others))), self._docks])
        for end in (aisle.start, aisle.end):
            gap = gaps_between(np.array([(*end, *end)]), outlets).clip(0).sum(axis=2).min(initial=np.inf)
            if gap > tolerance:
                return _Flaw(f"has a dead end at {coordinates(end)}. End it on another road or on a dock.")
        return None

    @cached_property
    def _given_ids(self) -> Counter[str]:
        return Counter(item.id for item in self.problem.keep_outs + self.problem.aisles)

    @cached_property
    def _keep_outs(self) -> NDArray[np.float64]:
        return corners_of(item.area for item in self.problem.keep_outs)

    @cached_property
    def _docks(self) -> NDArray[np.float64]:
        return np.array([(dock.x, dock.y) * 2 for dock in self.problem.docks], dtype=float).reshape(-1, 4)


def _flaw_of_form(aisle: Aisle, design: AisleDesign, tolerance: float) -> _Flaw | None:
    slant = min(abs(aisle.end.x - aisle.start.x), abs(aisle.end.y - aisle.start.y))
    if slant > TOLERANCE:
        ends = f"from {coordinates(aisle.start)} to {coordinates(aisle.end)}"
        return _Flaw(f"is slanted, {ends}. Give both ends the same x or y.", 0, slant)
    if aisle.width < design.width - tolerance:
        words = f"is {metres(aisle.width)} wide, and must be {metres(design.width)}. Widen it."
        return _Flaw(words, design.width, aisle.width)
    if aisle.length < aisle.width - tolerance:
        words = f"is {metres(aisle.length)} long, less than its width of {metres(aisle.width)}. Lengthen or drop it."
        return _Flaw(words, aisle.width, aisle.length)
    return None


def _overlap(aisle: Aisle, others: tuple[Aisle, ...]) -> _Flaw | None:
    line = lines_of([aisle])
    lines = lines_of(others)
    shared = np.minimum(line[:, 2:], lines[:, 2:]) - np.maximum(line[:, :2], lines[:, :2])
    for other in np.flatnonzero((shared[:, aisle.axis] > TOLERANCE) & (shared[:, 1 - aisle.axis] >= -TOLERANCE)):
        length = float(shared[other, aisle.axis])
        cure = "Shorten one of them, or make them one aisle."
        return _Flaw(f"runs along the aisle {others[other].id} for {metres(length)}. {cure}", 0, -length)
    return None


def _violation(aisle: Aisle, flaw: _Flaw) -> Violation:
    name = f"The aisle {aisle.id}".rstrip()
    message = f"{name} {flaw.words}"
    return Violation(Rule.AISLE, (aisle.id,), flaw.required, float(flaw.actual), message, region=aisle.area)
