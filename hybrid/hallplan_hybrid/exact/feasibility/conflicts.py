"""Shrinks a case that has no layout to an irreducible infeasible set of conditions, by a deletion filter."""

from dataclasses import dataclass

from hallplan_hybrid.exact.counting import why_overfull
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.exact.feasibility.decision import Case, decide
from hallplan_hybrid.exact.feasibility.relaxation import conditions_of, extent_is_ample, present, relaxed
from hallplan_hybrid.exact.feasibility.wording import Wording
from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.model.answers import Completion, Conflict, Limit, Reason, Rule, Termination
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.rules import rules_only
from hallplan_hybrid.model.rules.base import Condition, Rank
from hallplan_hybrid.model.rules.boundary import keeps_all_walls


@dataclass(frozen=True)
class Infeasibility(Completion):
    """An answer with no layout, and with the conflicts that are known to rule one out."""

    #: Whether it is proved that no part of the conflict can be dropped.
    minimal: bool = False


def explain(refuted: Case, wording: Wording, budget: Budget, settings: SolverSettings) -> Infeasibility:
    """Words the conditions of a refuted case that are left after dropping as many as the time allows."""
    arrays = ProblemArrays(rules_only(refuted.problem))
    counted = why_overfull(arrays)
    # Nearly full halls of areas are seldom decided, and the count has already said what is wrong.
    turn = budget.at_most(FEASIBILITY.counted_seconds) if counted and arrays.flexible.any() else budget
    kept, minimal = _filtered(refuted, turn, settings)
    limit = Limit.of(budget) if budget.spent() and not minimal else None
    return _infeasibility(f"{wording.verdict} {counted}".strip(), wording.conflicts(kept), minimal, limit)


def _filtered(refuted: Case, budget: Budget, settings: SolverSettings) -> tuple[list[Condition], bool]:
    """Drops conditions in runs that double while the rest stays refuted, and gives undecided ones ever more time.

    CP-SAT's own cores are not minimal, and its assumptions would switch off the presolve that proves these cases.
    """
    kept = conditions_of(refuted)
    needed = set[Condition]()
    seconds = FEASIBILITY.filter_seconds
    # Conditions whose test ended without a verdict and not for lack of time.
    doubtful = set[Condition]()
    while not budget.spent() and not (needed | doubtful).issuperset(kept):
        waiting = [item for item in kept if item not in needed and item not in doubtful]
        run = 1
        # Without the row rules every other question is harder, so they stay while any is open.
        waiting = [item for item in waiting if item.kind.rank is not Rank.ROWS] or waiting
        while waiting and not budget.spent():
            rest = _without(kept, set(waiting[:run]))
            case = relaxed(refuted, rest)
            turn = budget.at_most(seconds)
            decision = decide(case, turn, settings)
            if decision.refuted and (keeps_all_walls(rest) or extent_is_ample(case.problem)):
                kept = rest
                still = set(rest)
                waiting = [item for item in waiting if item in still]
                run *= 2
            elif run > 1:
                run //= 2
            else:
                if decision.layout is not None:
                    needed.add(waiting[0])
                elif turn.remaining() > seconds / 2:
                    doubtful.add(waiting[0])
                waiting = waiting[1:]
        seconds *= 4
    return kept, needed.issuperset(kept)


def forbidden_pin(case: Case, wording: Wording, *, open_shapes: bool = False) -> Infeasibility | None:
    """A pin with a forbidden turn or shape, or one that moves a fixed department, conflicts with that rule alone."""
    checker = Checker(case.problem)
    for rule in (Rule.ROTATION, Rule.SHAPE, Rule.FIXED):
        for violation in checker.violations_of(rule, case.pins):
            pin = next(pin for pin in case.pins if pin.id == violation.ids[0])
            if open_shapes and rule is Rule.SHAPE and case.leaves_shape_open(pin):
                continue
            conflict = Conflict(rule, violation.ids, violation.message)
            choice = wording.pin(pin, wording.departments[pin.id].label)
            return _infeasibility(wording.verdict, (choice, conflict), minimal=True)
    return None


def _without(conditions: list[Condition], dropped: set[Condition]) -> list[Condition]:
    """A department that is dropped takes its other conditions with it."""
    rest = [item for item in conditions if item not in dropped]
    departments = present(rest)
    return [item for item in rest if item.kind.rank is Rank.OBSTACLE or departments.issuperset(item.ids)]


def _infeasibility(
    verdict: str, conflicts: tuple[Conflict, ...], minimal: bool, limit: Limit | None = None
) -> Infeasibility:
    state = "minimal: no part of it can be dropped" if minimal else "not proved minimal"
    termination = Termination(Reason.INFEASIBLE, f"{verdict} The conflict is {state}.", limit)
    return Infeasibility(termination, conflicts=conflicts, minimal=minimal)
