"""A witness, or why there is none and how large a hall would do."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from hallplan_hybrid.exact.attempt import is_closed, solve
from hallplan_hybrid.exact.completion import undecided
from hallplan_hybrid.exact.conflicts import explain
from hallplan_hybrid.exact.demands import Wording, ample_extent
from hallplan_hybrid.exact.feasibility import SMALL, Case, decide
from hallplan_hybrid.exact.floor import pack
from hallplan_hybrid.exact.goals import HallSize
from hallplan_hybrid.exact.plant import rules_only
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.solver import Effort, Method
from hallplan_hybrid.exact.splits import branch_on_rows
from hallplan_hybrid.model.answers import Diagnosis, Limit, Reason, Termination
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker, metres
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Problem

Search = Callable[[Problem, Budget], Layout | None]
_HALVINGS = 8


class _Size(NamedTuple):
    least: float | None
    proved: bool
    cut_short: bool

    def sentence(self, word: str) -> str:
        if self.least is None:
            return f" No hall {word} would be enough." * self.proved
        return f" {'The least' if self.proved else 'A'} hall {word} that would do is {metres(self.least)}."


def diagnose(problem: Problem, budget: Budget, *, seed: int = 0, search: Search | None = None) -> Diagnosis:
    """`search` is a heuristic. On large plants it finds layouts that CP-SAT cannot."""
    case, effort = Case(problem), Effort(seed)
    decision = decide(case, budget.share(0.2), effort)
    layout = decision.layout
    if layout is None and not decision.refuted:
        layout = _searched(problem, budget.share(0.2), search)
    if layout is None and not decision.refuted:
        decision = decide(case, budget.share(0.7), effort)
        layout = decision.layout
    if layout is not None:
        return Diagnosis(Termination(Reason.FEASIBLE, "A valid layout exists."), layout)
    depth = _least_size(problem, 1, budget.share(0.35), effort, search)
    length = _least_size(problem, 0, budget.share(0.6 if decision.refuted else 1), effort, search)
    if decision.refuted:
        why = explain(decision.refuted, Wording(case), budget, effort)
        termination = why.termination("It is proved that no valid layout exists.", budget)
        diagnosis = Diagnosis(termination, conflicts=why.conflicts, conflicts_minimal=why.minimal)
    else:
        diagnosis = Diagnosis(undecided("valid layout", budget))
    termination = diagnosis.termination
    return replace(
        diagnosis,
        termination=replace(
            termination,
            detail=termination.detail + length.sentence("length") + depth.sentence("depth"),
            limit=Limit.of(budget) if length.cut_short or depth.cut_short else termination.limit,
        ),
        min_hall_length=length.least,
        min_hall_depth=depth.least,
        min_hall_length_proved=length.proved,
        min_hall_depth_proved=depth.proved,
    )


def _least_size(problem: Problem, axis: int, budget: Budget, effort: Effort, search: Search | None) -> _Size:
    given = (problem.hall.length, problem.hall.depth)[axis]
    ample = _resized(problem, axis, max(given, ample_extent(problem)))
    first = budget.share(0.3)
    decision = decide(Case(ample), first, effort)
    layout = decision.layout or (None if decision.refuted else _searched(ample, budget.share(0.5), search))
    if layout is None:
        return _Size(None, decision.refuted is not None, not decision.refuted and first.spent())
    measure = HallSize(ProblemArrays(ample), axis)
    if len(problem.departments) > SMALL:
        too_small = given
        for left in range(_HALVINGS, 0, -1):
            middle, turn = (too_small + measure.value(layout)) / 2, budget.share(1 / (left + 1))
            if turn.spent() or middle <= given:
                break
            trial = ProblemArrays(_resized(problem, axis, middle))
            found = pack(trial, Scope.of(trial), turn) or _searched(trial.problem, turn, search)
            layout, too_small = (found, too_small) if found else (layout, middle)
    plant = ProblemArrays(_resized(problem, axis, measure.value(layout)))
    goal = HallSize(plant, axis)
    effort = replace(effort, method=Method.PROPAGATION)
    outcome = branch_on_rows(plant, goal, layout, budget.share(0.5), effort)
    if not is_closed(outcome, goal):
        outcome = solve(plant, Scope.of(plant), budget, effort, goal, outcome.layout)
    closed = is_closed(outcome, goal)
    return _Size(goal.value(outcome.layout or layout), closed, not closed and budget.spent())


def _resized(problem: Problem, axis: int, size: float) -> Problem:
    hall = replace(problem.hall, depth=size) if axis else replace(problem.hall, length=size)
    return replace(rules_only(problem), hall=hall)


def _searched(problem: Problem, budget: Budget, search: Search | None) -> Layout | None:
    layout = search(problem, budget) if search and not budget.spent() else None
    if layout and not Checker(problem).is_valid(layout):
        report_defect("The checker refused a layout of the search, so it is left out.")
        return None
    return layout
