"""Shrinks a case that has no layout to an irreducible infeasible set of constraints, by a deletion filter."""

from hallplan_hybrid.exact.cpsat.running import Settings
from hallplan_hybrid.exact.feasibility.decision import Case, decide
from hallplan_hybrid.exact.feasibility.relaxable_constraints import PLACING, Kind, Relaxable, listed, named, relaxed
from hallplan_hybrid.exact.feasibility.wording import Wording
from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.model.answers import Completion, Conflict, Limit, Reason, Rule, Termination
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker


def explain(refuted: Case, wording: Wording, budget: Budget, settings: Settings) -> Completion:
    """Drops constraints in runs that double while the rest stays refuted, and gives undecided ones ever more time.

    CP-SAT's own cores are not minimal, and its assumptions would switch off the presolve that proves these cases.
    """
    kept, needed, seconds = listed(refuted), set[Relaxable](), FEASIBILITY.filter_seconds
    while not budget.spent() and not needed.issuperset(kept):
        waiting, run = [item for item in kept if item not in needed], 1
        # Without the row rules every other question is harder, so they stay while any is open.
        waiting = [item for item in waiting if item.kind not in (Kind.ROW, Kind.ROW_COUNT)] or waiting
        while waiting and not budget.spent():
            rest = _without(kept, set(waiting[:run]))
            decision = decide(relaxed(refuted, rest), budget.at_most(seconds), settings)
            if decision.refuted:
                kept, still = rest, set(rest)
                waiting, run = [item for item in waiting if item in still], 2 * run
            elif run > 1:
                run //= 2
            else:
                needed.update(waiting[:1] if decision.layout is not None else ())
                waiting = waiting[1:]
        seconds *= 4
    return _refusal(wording, wording.conflicts(kept), None if needed.issuperset(kept) else Limit.of(budget))


def forbidden_pin(case: Case, wording: Wording) -> Completion | None:
    """A pin that rotates a rigid department or moves a fixed one conflicts with that rule alone."""
    for violation in Checker(case.problem).check(case.pins, limit=3 * len(case.problem.departments)).violations:
        if violation.rule in (Rule.ROTATION, Rule.FIXED):
            pin = next(pin for pin in case.pins if pin.id == violation.ids[0])
            rule = Conflict(violation.rule, violation.ids, violation.message)
            return _refusal(wording, (wording.pin(pin, wording.departments[pin.id].label), rule), None)
    return None


def _without(constraints: list[Relaxable], dropped: set[Relaxable]) -> list[Relaxable]:
    """A department that is dropped takes its other constraints with it."""
    present = named(rest := [item for item in constraints if item not in dropped], *PLACING)
    return [item for item in rest if item.kind is Kind.KEEP_OUT or present.issuperset(item.ids)]


def _refusal(wording: Wording, conflicts: tuple[Conflict, ...], limit: Limit | None) -> Completion:
    """The conflict is minimal unless a limit cut the filter short."""
    state = "not proved minimal" if limit else "minimal: no part of it can be dropped"
    termination = Termination(Reason.INFEASIBLE, f"{wording.verdict} The conflict is {state}.", limit)
    return Completion(termination, conflicts=conflicts)
