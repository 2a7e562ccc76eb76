"""Whether a problem has a valid layout that keeps the caller's choices."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.counting import why_overfull
from hallplan_hybrid.exact.cpsat.running import SolverSettings, Strategy
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.feasibility.greedy import pack
from hallplan_hybrid.exact.geometry import zone_groups
from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.answers import Violation
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout, Placement
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules import rules_only

#: A heuristic that returns a checked layout. On large plants it finds those that CP-SAT cannot.
Search = Callable[[Problem, Budget], Layout | None]


class Case(NamedTuple):
    """A problem with choices: movable departments pinned in place, and ids in rows."""

    problem: Problem
    pins: Layout = EMPTY_LAYOUT
    rows: tuple[tuple[str, ...], ...] = ()

    def choosing(self, pinned: Collection[str], in_rows: Collection[str]) -> "Case":
        """With the choices for these departments only."""
        rows = (tuple(name for name in row if name in in_rows) for row in self.rows)
        return Case(self.problem, Layout.of(pin for pin in self.pins if pin.id in pinned), tuple(filter(None, rows)))

    def of_only(self, ids: Collection[str]) -> "Case":
        """The case with only these departments and their choices, and without objectives."""
        return self.choosing(ids, ids)._replace(problem=rules_only(self.problem, ids))

    def leaves_shape_open(self, pin: Placement) -> bool:
        """A pin with no size gives only the centre of a department that is given by area."""
        return bool(self.problem.departments[self.problem.index[pin.id]].area) and not (pin.length or pin.depth)

    def without_fixed_pins(self) -> "Case":
        """The case with the pins and places in rows of its movable departments only."""
        movable = {item.id for item in self.problem.departments if not item.fixed}
        return self.choosing(movable, movable)


class Decision(NamedTuple):
    """A valid layout, a refutation, or neither if the question is still open."""

    layout: Layout | None = None
    #: The case, or a part of it, that is proved to have no layout.
    refuted: Case | None = None


def decide(case: Case, budget: Budget, settings: SolverSettings) -> Decision:
    """Tries the pins alone, the current layout, counting, greedy packing, small groups, and then the whole model."""
    if refuted := _refuted_as_it_stands(case):
        return Decision(refuted=refuted)
    if not case.problem.departments:
        return Decision(layout=EMPTY_LAYOUT)
    arrays = ProblemArrays(rules_only(case.problem))
    ids = case.problem.ids
    pins = arrays.arrays_of(case.pins)
    rows = [[case.problem.index[name] for name in row] for row in case.rows]
    held = arrays.arrays_of(Layout.of(pin for pin in case.pins if not case.leaves_shape_open(pin)))
    subproblem = Subproblem.of(arrays, pins, held.placed, rows)
    if (pins.placed != held.placed).any():
        subproblem = subproblem.near(np.zeros(2))
    if layout := subproblem.checked(arrays.arrays_of(case.problem.current_layout or EMPTY_LAYOUT)):
        return Decision(layout)
    if why_overfull(arrays):
        return Decision(refuted=case)
    if layout := pack(subproblem, budget):
        return Decision(layout)
    turn = budget.share(FEASIBILITY.groups_share)
    if len(subproblem.free) > FEASIBILITY.small:
        for group in _likely_conflicts(subproblem, rows):
            if 0 < len(group) < len(subproblem.free) and not turn.spent():
                part = case.of_only({ids[item] for item in (*group, *np.flatnonzero(subproblem.held))})
                if refuted := decide(part, turn.share(FEASIBILITY.trial_share), settings).refuted:
                    return Decision(refuted=refuted)
    outcome = ModelSolver(subproblem, settings._replace(strategy=Strategy.PACKING)).solve(budget)
    return Decision(outcome.layout, case if outcome.bound == math.inf else None)


def _refuted_as_it_stands(case: Case) -> Case | None:
    """A small part of the case in which what is fixed or pinned already breaks a rule, if there is one."""
    problem = case.problem
    pins = Layout.of((*problem.pins, *(pin for pin in case.pins if not case.leaves_shape_open(pin))))
    settled = {item.id for item in problem.departments if item.fixed} | {pin.id for pin in pins}

    def violations(ids: Collection[str]) -> tuple[Violation, ...]:
        return Checker(rules_only(problem, ids)).check(Layout.of(pin for pin in pins if pin.id in ids), 1).violations

    if not (found := violations(settled)):
        return None
    named = settled.intersection(found[0].ids)
    # Explaining takes a department, even if only a dock is at fault.
    return case.of_only((named if violations(named) else settled) or problem.ids[:1])


def _likely_conflicts(subproblem: Subproblem, rows: list[list[int]]) -> Iterator[list[int]]:
    """Small groups that may fail by themselves: a zone's largest, a row, each row's deepest, or a distant pair."""
    arrays = subproblem.arrays
    most = FEASIBILITY.group_size
    area = arrays.size.prod(axis=1)
    yield from (group[np.argsort(-area[group], kind="stable")[:most]].tolist() for group in zone_groups(arrays))
    yield from (*rows, [max(row, key=lambda item: arrays.least_size[item, 1]) for row in rows])
    pairs = sorted(arrays.problem.clearance.pairs, key=lambda pair: -max(pair.x or 0, pair.y or 0))
    yield from ([arrays.problem.index[pair.a], arrays.problem.index[pair.b]] for pair in pairs[:most])
