"""Constraints in conflict, in plain words."""

import math
from collections.abc import Iterator, Sequence

from hallplan_hybrid.exact.feasibility.decision import Case
from hallplan_hybrid.exact.feasibility.relaxable_constraints import PLACING, Kind, Relaxable, in_full, named
from hallplan_hybrid.model.answers import Conflict, Rule
from hallplan_hybrid.model.checker import metres
from hallplan_hybrid.model.layout import Placement
from hallplan_hybrid.model.problem import Clearance, Department, PairClearance, Rectangle

_MAX_NAMED = 20


class Wording:
    """`pinned` says why a department cannot move, as in "is locked"; `listed` names what gave the rows."""

    def __init__(self, case: Case, verdict: str, pinned: str = "is placed", listed: str = "The sketch puts") -> None:
        self._case = case
        self.verdict = verdict
        self._pinned = pinned
        self._listed = listed
        self.departments = {item.id: item for item in case.problem.departments}
        self._areas = {item.id: item.area for item in case.problem.keep_outs}
        self._aisles = {item.id: item.area for item in case.problem.aisles}
        self._pairs = {(pair.a, pair.b): pair for pair in case.problem.clearance.pairs}

    def conflicts(self, constraints: Sequence[Relaxable]) -> tuple[Conflict, ...]:
        everyone = tuple(sorted(named(constraints, *PLACING), key=self._case.problem.index.__getitem__))
        found = [*self._choices(constraints), *filter(None, map(self._rule, constraints))]
        if len(everyone) > 1 and not {item.rule for item in found} & {Rule.CLEARANCE, Rule.ROW, Rule.ROW_COUNT}:
            found.append(Conflict(Rule.OVERLAP, everyone, "Departments may not overlap."))
        return tuple(found)

    def pin(self, pin: Placement, name: str) -> Conflict:
        how = ", rotated" * pin.rotated + ", reversed" * pin.reversed
        how += f", as {pin.length:g} x {pin.depth:g} m" * bool(pin.length or pin.depth)
        return Conflict(None, (pin.id,), f"{name} {self._pinned} at ({pin.x:g}, {pin.y:g}){how}.")

    def _choices(self, constraints: Sequence[Relaxable]) -> Iterator[Conflict]:
        present, pinned, listed = (named(constraints, kind) for kind in (Kind.PRESENCE, Kind.PIN, Kind.ROW_PLACE))
        if needed := tuple(name for name in self.departments if name in present):
            yield Conflict(Rule.MISSING, needed, f"{self._sized(needed)} must {'all ' * (len(needed) > 2)}be placed.")
        yield from (self.pin(pin, self._sized([pin.id])) for pin in self._case.pins if pin.id in pinned)
        for number, row in enumerate(self._case.rows, start=1):
            if names := tuple(name for name in row if name in listed):
                order = ", in that order from the west" * (len(names) > 1)
                yield Conflict(None, names, f"{self._listed} {self._sized(names)} in row {number}{order}.")

    def _rule(self, constraint: Relaxable) -> Conflict | None:
        problem = self._case.problem
        kind, ids = constraint
        hall = problem.hall
        usual = problem.clearance
        first = self.departments.get(ids[0]) if ids else None
        sides = {Kind.LENGTH: (hall.length, hall.margin_x, "long"), Kind.DEPTH: (hall.depth, hall.margin_y, "deep")}
        if kind is Kind.KEEP_OUT:
            return Conflict(Rule.KEEP_OUT, ids, f"The keep-out {ids[0]} ({_corners(self._areas[ids[0]])}) stays clear.")
        if kind is Kind.AISLE:
            return Conflict(Rule.KEEP_OUT, ids, f"The aisle {ids[0]} ({_corners(self._aisles[ids[0]])}) stays clear.")
        if kind is Kind.ACCESS and first:
            near = f"within {metres(problem.handling.aisle_reach or 0)} of an aisle"
            return Conflict(Rule.ACCESS, ids, f"{first.label} must stand {near}, and every aisle stays clear.")
        if kind is Kind.OUTLINE:
            margins = " and its margins" * bool(hall.margin_x or hall.margin_y)
            overall = f"{hall.length:g} x {hall.depth:g} m overall"
            return Conflict(Rule.BOUNDARY, (), f"Departments must stay inside the hall's outline ({overall}){margins}.")
        if kind is Kind.OWN_CLEARANCE and first:
            but = ", unless a pair has its own clearance" * any(ids[0] in pair for pair in self._pairs)
            return Conflict(Rule.CLEARANCE, ids, f"{first.label} needs {metres(first.clearance)} on all sides{but}.")
        if kind is Kind.FIXED and first and first.fixed:
            return Conflict(Rule.FIXED, ids, f"{self._sized(ids)} is fixed at ({first.fixed.x:g}, {first.fixed.y:g}).")
        if kind is Kind.ZONE and first and first.zone:
            return Conflict(Rule.ZONE, ids, f"{first.label} must stay in its zone ({_corners(first.zone)}).")
        if kind is Kind.PAIR and first:
            gaps = _gaps(in_full(problem, self._pairs[ids[0], ids[1]]))
            return Conflict(Rule.CLEARANCE, ids, f"{first.label} and {self.departments[ids[1]].label} need {gaps}.")
        if kind is Kind.CLEARANCE:
            but = ", unless the pair has its own clearance" * bool(usual.pairs)
            return Conflict(Rule.CLEARANCE, (), f"Any two departments need {_gaps(usual)}{but}.")
        if kind in sides:
            size, margin, word = sides[kind]
            left = f", which leaves {metres(max(0, size - 2 * margin))} inside the margins" * bool(margin)
            return Conflict(Rule.BOUNDARY, (), f"The hall is {metres(size)} {word}{left}.")
        if kind is Kind.ROW_COUNT:
            rows = "one row" if problem.max_rows == 1 else f"at most {problem.max_rows} rows"
            return Conflict(Rule.ROW_COUNT, (), f"Departments must stand in {rows}.")
        if kind is Kind.ROW:
            return Conflict(Rule.ROW, (), "Departments must stand in rows: on one centre line, or clear north-south.")
        return None

    def _sized(self, names: Sequence[str]) -> str:
        items = (self.departments[name] for name in names)
        words = [f"{item.label} [{_size(item)}]" for item in items]
        if len(words) > _MAX_NAMED:
            words = [*words[: _MAX_NAMED - 1], f"{len(words) - _MAX_NAMED + 1} more"]
        return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _size(item: Department) -> str:
    if not item.area:
        return f"{item.length:g} x {item.depth:g} m"
    ratio = f", ratio at most {item.ratio_limit:g}" * (item.ratio_limit < math.inf)
    return f"{item.area:g} m²{ratio}" + (f", sides at least {item.min_side:g} m" if item.min_side else "")


def _corners(area: Rectangle) -> str:
    return f"x {area.min_x:g} to {area.max_x:g}, y {area.min_y:g} to {area.max_y:g}"


def _gaps(clearance: Clearance | PairClearance) -> str:
    return f"a gap of {metres(clearance.x or 0)} east-west or {metres(clearance.y or 0)} north-south"
