"""Conditions in conflict, in plain words. The rules word their own, and this words the caller's choices."""

from collections.abc import Iterator, Sequence

from hallplan_hybrid.exact.feasibility.decision import Case
from hallplan_hybrid.exact.feasibility.relaxation import IN_ROW, PINNED, PRESENT, named, present
from hallplan_hybrid.model.answers import Conflict, Rule
from hallplan_hybrid.model.geometry.wording import sized
from hallplan_hybrid.model.layout import Placement
from hallplan_hybrid.model.rules.base import Condition

_MAX_NAMED = 20


class Wording:
    """`pinned` says why a department cannot move, as in "is locked"; `listed` names what gave the rows."""

    def __init__(self, case: Case, verdict: str, pinned: str = "is placed", listed: str = "The sketch puts") -> None:
        self._case = case
        self.verdict = verdict
        self._pinned = pinned
        self._listed = listed
        self.departments = case.problem.department_by_id

    def conflicts(self, conditions: Sequence[Condition]) -> tuple[Conflict, ...]:
        """The choices, then the rules."""
        found = list(self._choices(conditions))
        found += [Conflict(kind.rule, ids, sentence) for kind, ids, sentence in conditions if sentence]
        everyone = tuple(sorted(present(conditions), key=self._case.problem.index.__getitem__))
        if len(everyone) > 1 and not {item.rule for item in found} & {Rule.CLEARANCE, Rule.ROW, Rule.ROW_COUNT}:
            found.append(Conflict(Rule.OVERLAP, everyone, "Departments may not overlap."))
        return tuple(found)

    def pin(self, pin: Placement, name: str) -> Conflict:
        """Where and how the caller has put the department that the sentence calls `name`."""
        parts = [f"{name} {self._pinned} at ({pin.x:g}, {pin.y:g})"]
        if pin.rotated:
            parts.append("rotated")
        if pin.reversed:
            parts.append("reversed")
        if pin.length or pin.depth:
            parts.append(f"as {pin.length:g} x {pin.depth:g} m")
        return Conflict(None, (pin.id,), f"{', '.join(parts)}.")

    def _choices(self, conditions: Sequence[Condition]) -> Iterator[Conflict]:
        wanted, pinned, listed = (named(conditions, kind) for kind in (PRESENT, PINNED, IN_ROW))
        if needed := tuple(name for name in self.departments if name in wanted):
            must = "must all" if len(needed) > 2 else "must"
            yield Conflict(Rule.MISSING, needed, f"{self._sized(needed)} {must} be placed.")
        yield from (self.pin(pin, self._sized([pin.id])) for pin in self._case.pins if pin.id in pinned)
        for number, row in enumerate(self._case.rows, start=1):
            if names := tuple(name for name in row if name in listed):
                order = ", in that order from the west" if len(names) > 1 else ""
                yield Conflict(None, names, f"{self._listed} {self._sized(names)} in row {number}{order}.")

    def _sized(self, names: Sequence[str]) -> str:
        words = [sized(self.departments[name]) for name in names]
        if len(words) > _MAX_NAMED:
            words = [*words[: _MAX_NAMED - 1], f"{len(words) - _MAX_NAMED + 1} more"]
        return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
