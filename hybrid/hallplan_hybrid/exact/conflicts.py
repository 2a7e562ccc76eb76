"""Shrinks a case that has no layout to demands of which none can be dropped."""

from typing import NamedTuple

from hallplan_hybrid.exact.demands import Demand, Kind, Wording, demands_of, departments_in, relaxed
from hallplan_hybrid.exact.feasibility import Case, decide
from hallplan_hybrid.exact.solver import Effort
from hallplan_hybrid.model.answers import Conflict, Limit, Reason, Rule, Termination
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Problem

_FIRST_SECONDS = 0.5


class Explanation(NamedTuple):
    conflicts: tuple[Conflict, ...]
    minimal: bool

    def termination(self, verdict: str, budget: Budget) -> Termination:
        if self.minimal:
            return Termination(Reason.INFEASIBLE, f"{verdict} The conflict is minimal: no part of it can be dropped.")
        return Termination(Reason.INFEASIBLE, f"{verdict} The conflict is not proved minimal.", Limit.of(budget))


def explain(refuted: Case, wording: Wording, budget: Budget, effort: Effort) -> Explanation:
    """Drops demands in runs that double while the rest stays refuted, and gives undecided ones ever more time.

    CP-SAT's own cores are not minimal, and its assumptions would switch off the presolve that proves these cases.
    """
    demands, needed, seconds = demands_of(refuted), set[Demand](), _FIRST_SECONDS
    while not budget.spent() and not needed.issuperset(demands):
        waiting, run = [demand for demand in demands if demand not in needed], 1
        # Without the row rules every other question is harder, so they stay while any is open.
        waiting = [demand for demand in waiting if demand.kind not in (Kind.ROW, Kind.ROW_COUNT)] or waiting
        while waiting and not budget.spent():
            dropped = set(waiting[:run])
            rest = _in_force([demand for demand in demands if demand not in dropped])
            decision = decide(relaxed(refuted, rest), budget.at_most(seconds), effort)
            if decision.refuted:
                demands, still = rest, set(rest)
                waiting, run = [demand for demand in waiting if demand in still], 2 * run
            elif run > 1:
                run //= 2
            else:
                needed.update(waiting[:1] if decision.layout is not None else ())
                waiting = waiting[1:]
        seconds *= 4
    return Explanation(wording.conflicts(demands), needed.issuperset(demands))


def _in_force(demands: list[Demand]) -> list[Demand]:
    """Without the demands on departments that have been dropped."""
    present = departments_in(demands)
    return [demand for demand in demands if demand.kind is Kind.KEEP_OUT or present.issuperset(demand.ids)]


def forbidden_pin(problem: Problem, pins: Layout, pinned: str) -> Explanation | None:
    """A pin that turns a rigid department or moves a fixed one conflicts with that rule alone."""
    rules = (Rule.ROTATION, Rule.FIXED)
    checker, places = Checker(problem), {pin.id: pin for pin in pins}
    for violation in checker.check(pins, limit=3 * len(problem.departments)).violations:
        if violation.rule in rules:
            pin = places[violation.ids[0]]
            label = problem.departments[problem.index[pin.id]].label
            choice = f"{label} {pinned} at ({pin.x:g}, {pin.y:g}){', rotated' * pin.rotated}."
            rule = Conflict(violation.rule, violation.ids, violation.message)
            return Explanation((Conflict(None, violation.ids, choice), rule), True)
    return None
