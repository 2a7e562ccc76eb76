"""A case as a list of demands that can each be dropped, and how to say them in plain words."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from hallplan_hybrid.exact.feasibility import Case
from hallplan_hybrid.model.answers import Conflict, Rule
from hallplan_hybrid.model.checker import metres
from hallplan_hybrid.model.layout import Placement
from hallplan_hybrid.model.problem import Arrangement, Clearance, PairClearance, Problem, Rectangle

_MAX_NAMED = 20


class Kind(Enum):
    """In the order in which dropping them is tried. The row rules come last because they make proofs quick."""

    KEEP_OUT = auto()
    FIXED = auto()
    PRESENCE = auto()
    PIN = auto()
    ROW_PLACE = auto()
    ZONE = auto()
    PAIR = auto()
    CLEARANCE = auto()
    LENGTH = auto()
    DEPTH = auto()
    ROW_COUNT = auto()
    ROW = auto()


class Demand(NamedTuple):
    kind: Kind
    ids: tuple[str, ...] = ()


_BRINGS_A_DEPARTMENT = (Kind.FIXED, Kind.PRESENCE, Kind.PIN, Kind.ROW_PLACE)


def demands_of(case: Case) -> list[Demand]:
    problem, usual = case.problem, case.problem.clearance
    smallest_first = sorted(problem.departments, key=lambda item: item.length * item.depth)
    general = {
        Kind.CLEARANCE: bool(usual.x or usual.y),
        Kind.LENGTH: True,
        Kind.DEPTH: True,
        Kind.ROW_COUNT: problem.arrangement is Arrangement.ROWS and problem.max_rows > 0,
        Kind.ROW: problem.arrangement is Arrangement.ROWS,
    }
    return [
        *(Demand(Kind.KEEP_OUT, (item.id,)) for item in problem.keep_outs),
        *(Demand(Kind.FIXED, (item.id,)) for item in smallest_first if item.fixed),
        *(Demand(Kind.PRESENCE, (item.id,)) for item in smallest_first if not item.fixed),
        *(Demand(Kind.PIN, (pin.id,)) for pin in case.pins),
        *(Demand(Kind.ROW_PLACE, (name,)) for row in case.rows for name in row),
        *(Demand(Kind.ZONE, (item.id,)) for item in problem.departments if item.zone and not item.fixed),
        *(Demand(Kind.PAIR, (p.a, p.b)) for p in usual.pairs if (p.x or 0) > usual.x or (p.y or 0) > usual.y),
        *(Demand(kind) for kind, applies in general.items() if applies),
    ]


def departments_in(demands: Collection[Demand]) -> set[str]:
    return {demand.ids[0] for demand in demands if demand.kind in _BRINGS_A_DEPARTMENT}


def relaxed(case: Case, demands: Collection[Demand]) -> Case:
    """The case with only these demands. Departments keep their shapes and ways to turn, and never overlap."""
    kept = set(demands)
    case = case.of_only(departments_in(kept))
    problem, kinds = case.problem, {demand.kind for demand in kept}
    departments = tuple(
        item if (Kind.ZONE, (item.id,)) in kept else replace(item, zone=None) for item in problem.departments
    )
    usual = problem.clearance if Kind.CLEARANCE in kinds else Clearance()
    pairs = tuple(
        _in_full(problem, pair) if (Kind.PAIR, (pair.a, pair.b)) in kept else _capped(pair, usual)
        for pair in problem.clearance.pairs
    )
    # A negative margin takes a wall away on both sides.
    hall, away = problem.hall, -ample_extent(problem, case.pins)
    problem = replace(
        problem,
        hall=replace(
            hall,
            margin_x=hall.margin_x if Kind.LENGTH in kinds else away,
            margin_y=hall.margin_y if Kind.DEPTH in kinds else away,
        ),
        departments=departments,
        keep_outs=tuple(item for item in problem.keep_outs if (Kind.KEEP_OUT, (item.id,)) in kept),
        clearance=replace(usual, pairs=pairs),
        arrangement=Arrangement.ROWS if kinds & {Kind.ROW, Kind.ROW_COUNT} else Arrangement.FREE,
        max_rows=problem.max_rows if Kind.ROW_COUNT in kinds else 0,
    )
    rows = (tuple(name for name in row if (Kind.ROW_PLACE, (name,)) in kept) for row in case.rows)
    pins = tuple(pin for pin in case.pins if (Kind.PIN, (pin.id,)) in kept)
    return Case(problem, pins, tuple(row for row in rows if row))


def ample_extent(problem: Problem, pins: Sequence[Placement] = ()) -> float:
    """A length that leaves room for every department in one line, past everything that has a place."""
    gap = dict.fromkeys(problem.ids, max(problem.clearance.x, problem.clearance.y))
    for pair in problem.clearance.pairs:
        for name in (pair.a, pair.b):
            gap[name] = max(gap[name], pair.x or 0, pair.y or 0)
    areas = [item.area for item in problem.keep_outs] + [item.zone for item in problem.departments if item.zone]
    places = [value for area in areas for value in (area.min_x, area.min_y, area.max_x, area.max_y)]
    places += [value for pin in pins for value in (pin.x, pin.y)]
    places += [value for item in problem.departments if item.fixed for value in (item.fixed.x, item.fixed.y)]
    margin = max(problem.hall.margin_x, problem.hall.margin_y)
    in_line = sum(max(item.length, item.depth) + gap[item.id] for item in problem.departments)
    return float(int(max(map(abs, places), default=0) + in_line + 2 * margin) + 1)


def _in_full(problem: Problem, pair: PairClearance) -> PairClearance:
    usual = problem.clearance
    return replace(pair, x=usual.x if pair.x is None else pair.x, y=usual.y if pair.y is None else pair.y)


def _capped(pair: PairClearance, usual: Clearance) -> PairClearance:
    return replace(pair, x=pair.x and min(pair.x, usual.x), y=pair.y and min(pair.y, usual.y))


class Wording:
    """`pinned` says why a department cannot move, as in "is locked"; `listed` names what gave the rows."""

    def __init__(self, case: Case, pinned: str = "is placed", listed: str = "The sketch puts") -> None:
        self._case, self._pinned, self._listed = case, pinned, listed
        self._departments = {item.id: item for item in case.problem.departments}
        self._pins = {pin.id: pin for pin in case.pins}
        self._areas = {item.id: item.area for item in case.problem.keep_outs}
        self._pairs = {(pair.a, pair.b): pair for pair in case.problem.clearance.pairs}

    def conflicts(self, demands: Sequence[Demand]) -> tuple[Conflict, ...]:
        present = departments_in(demands)
        everyone = tuple(name for name in self._departments if name in present)
        found = [*self._choices(demands), *(c for demand in demands if (c := self._rule(demand)))]
        if len(everyone) > 1 and not {item.rule for item in found} & {Rule.CLEARANCE, Rule.ROW, Rule.ROW_COUNT}:
            found.append(Conflict(Rule.OVERLAP, everyone, "Departments may not overlap."))
        return tuple(found)

    def _choices(self, demands: Sequence[Demand]) -> Iterator[Conflict]:
        kept = set(demands)
        if needed := tuple(name for name in self._departments if (Kind.PRESENCE, (name,)) in kept):
            sized = self._sized(needed)
            yield Conflict(Rule.MISSING, needed, f"{sized} must {'all ' * (len(needed) > 2)}be placed.")
        for name, pin in self._pins.items():
            if (Kind.PIN, (name,)) in kept:
                where = f"at ({pin.x:g}, {pin.y:g}){', rotated' * pin.rotated}"
                yield Conflict(None, (name,), f"{self._sized([name])} {self._pinned} {where}.")
        for number, row in enumerate(self._case.rows, start=1):
            if names := tuple(name for name in row if (Kind.ROW_PLACE, (name,)) in kept):
                order = ", in that order from the west" * (len(names) > 1)
                yield Conflict(None, names, f"{self._listed} {self._sized(names)} in row {number}{order}.")

    def _rule(self, demand: Demand) -> Conflict | None:
        problem, (kind, ids) = self._case.problem, demand
        hall, usual = problem.hall, problem.clearance
        first = self._departments.get(ids[0]) if ids else None
        if kind is Kind.KEEP_OUT:
            return Conflict(Rule.KEEP_OUT, ids, f"The keep-out {ids[0]} ({_corners(self._areas[ids[0]])}) stays clear.")
        if kind is Kind.FIXED and first and first.fixed:
            return Conflict(Rule.FIXED, ids, f"{self._sized(ids)} is fixed at ({first.fixed.x:g}, {first.fixed.y:g}).")
        if kind is Kind.ZONE and first and first.zone:
            return Conflict(Rule.ZONE, ids, f"{first.label} must stay in its zone ({_corners(first.zone)}).")
        if kind is Kind.PAIR and first:
            both = f"{first.label} and {self._departments[ids[1]].label}"
            return Conflict(
                Rule.CLEARANCE, ids, f"{both} need {_gaps(_in_full(problem, self._pairs[ids[0], ids[1]]))}."
            )
        if kind is Kind.CLEARANCE:
            but = ", unless the pair has its own clearance" * bool(usual.pairs)
            return Conflict(Rule.CLEARANCE, (), f"Any two departments need {_gaps(usual)}{but}.")
        if kind in (Kind.LENGTH, Kind.DEPTH):
            size, margin, word = (
                (hall.length, hall.margin_x, "long") if kind is Kind.LENGTH else (hall.depth, hall.margin_y, "deep")
            )
            left = f", which leaves {metres(max(0, size - 2 * margin))} inside the margins" * bool(margin)
            return Conflict(Rule.BOUNDARY, (), f"The hall is {metres(size)} {word}{left}.")
        if kind is Kind.ROW_COUNT:
            rows = "one row" if problem.max_rows == 1 else f"at most {problem.max_rows} rows"
            return Conflict(Rule.ROW_COUNT, (), f"Departments must stand in {rows}.")
        if kind is Kind.ROW:
            return Conflict(Rule.ROW, (), "Departments must stand in rows: on one centre line, or clear north-south.")
        return None

    def _sized(self, names: Sequence[str]) -> str:
        items = (self._departments[name] for name in names)
        return _joined([f"{item.label} [{item.length:g} x {item.depth:g} m]" for item in items])


def _joined(words: list[str]) -> str:
    if len(words) > _MAX_NAMED:
        words = [*words[: _MAX_NAMED - 1], f"{len(words) - _MAX_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _corners(area: Rectangle) -> str:
    return f"x {area.min_x:g} to {area.max_x:g}, y {area.min_y:g} to {area.max_y:g}"


def _gaps(clearance: Clearance | PairClearance) -> str:
    return f"a gap of {metres(clearance.x or 0)} east-west or {metres(clearance.y or 0)} north-south"
