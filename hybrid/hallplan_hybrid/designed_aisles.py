"""Diagnosis, completion and repair where aisles are to be designed.

The exact layer takes aisles as given. So its layouts come from the problem with some aisles, and its proofs only from
the problem without any: what fails with one set of aisles may hold with another.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import (
    LAYOUT_EXISTS,
    SKETCH_COMPLETED,
    Completion,
    Diagnosis,
    Limit,
    Reason,
    Repair,
    RepairGoal,
    Termination,
)
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import Layout, Placement, Sketch, aisle_changes
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.aisle_design import with_aisles, without_design
from hallplan_hybrid.search.aisle_design.mending import has_sound_aisles, with_aisles_restored, with_mended_aisles
from hallplan_hybrid.search.aisle_design.patterns import Patterns
from hallplan_hybrid.search.brief import best_found, first_valid
from hallplan_hybrid.search.repair_as_flows import OBJECTIVE_OF, repair_as_relocation

#: Repairs the placements in a problem whose aisles are all given, from some valid layouts of it if there are any.
RepairPlacements = Callable[[Problem, Budget, Sequence[Layout]], Repair]

# Shares of the time that is left: for a first try at a proof, for the caller's own aisles, and for the search.
_PROOF_SHARE = 0.15
_OWN_AISLES_SHARE = 0.7
_SEARCH_SHARE = 0.6
# For each pattern of aisles that rows are tried along.
_PATTERN_SHARE = 0.25


def diagnose(problem: Problem, budget: Budget, seed: int) -> Diagnosis:
    """A valid layout, or a conflict that no aisles could resolve."""
    relaxed = without_design(problem)
    answer = exact.diagnose(relaxed, budget.share(_PROOF_SHARE), seed=seed)
    if answer.termination.reason is not Reason.INFEASIBLE:
        if layout := first_valid(problem, budget if answer.layout else budget.share(_SEARCH_SHARE)):
            return Diagnosis(LAYOUT_EXISTS, layout)
        if answer.layout:
            return Diagnosis(_undecided("valid layout", budget, " The departments do fit without the aisles."))
    if not (answer.conflicts_minimal or budget.spent()):
        longer = exact.diagnose(relaxed, budget, seed=seed)
        answer = longer if longer.termination.reason is Reason.INFEASIBLE else answer
    return answer if answer.termination.reason is Reason.INFEASIBLE else Diagnosis(_undecided("valid layout", budget))


def complete(problem: Problem, sketch: Sketch, budget: Budget, seed: int) -> Completion:
    """The sketch's aisles stay if any completion is found with them."""
    drawn = sketch.placements
    choices = replace(sketch, placements=drawn.with_aisles(()))
    relaxed = exact.complete(without_design(problem), choices, budget.share(_PROOF_SHARE), seed=seed)
    if relaxed.termination.reason is Reason.INFEASIBLE:
        return relaxed
    held = replace(problem, pins=Layout.of(_with_a_shape(problem, placement) for placement in drawn))
    has_rows = bool(sketch.rows or sketch.sequence)
    if drawn.aisles and not has_sound_aisles(held, drawn):
        drawn = with_mended_aisles(held, drawn)

    def along(aisles: Sequence[Aisle], turn: Budget) -> Completion:
        if not has_sound_aisles(problem, drawn.with_aisles(aisles)):
            return Completion(SKETCH_COMPLETED)
        found = exact.complete(with_aisles(problem, aisles), choices, turn, seed=seed, search=first_valid).layout
        return Completion(SKETCH_COMPLETED, found and found.with_aisles(aisles))

    if drawn.aisles and (answer := along(drawn.aisles, budget.share(_OWN_AISLES_SHARE))).layout:
        return answer
    if has_rows:
        for aisles in _patterns(held, budget, seed):
            if (answer := along(aisles, budget.share(_PATTERN_SHARE))).layout:
                return answer
    elif found := first_valid(replace(held, current_layout=drawn or problem.current_layout), budget):
        return Completion(SKETCH_COMPLETED, with_aisles_restored(problem, found, drawn.aisles))
    return Completion(_undecided("completion", budget))


def repair(
    problem: Problem,
    layout: Layout,
    budget: Budget,
    repair_placements: RepairPlacements,
    locked: frozenset[str],
    goal: RepairGoal,
    seed: int,
) -> Repair:
    """Sound aisles stay as they are if any repair is found with them. Otherwise aisles move before departments do."""
    restated = repair_as_relocation(problem, layout, locked)

    def along(aisles: Sequence[Aisle], turn: Budget, known: Sequence[Layout] = ()) -> Repair:
        answer = repair_placements(with_aisles(problem, aisles), turn, [one.with_aisles(()) for one in known])
        return _with_its_aisles(answer, layout, aisles)

    if has_sound_aisles(restated, layout) and (answer := along(layout.aisles, budget.share(_OWN_AISLES_SHARE))).layout:
        return answer
    if exact.find_layout(restated, budget.share(_PROOF_SHARE), seed=seed).termination.reason is Reason.INFEASIBLE:
        answer = repair_placements(without_design(problem), budget, ())
        if answer.termination.reason is Reason.INFEASIBLE:
            return answer
    mended = with_mended_aisles(restated, layout)
    known = []
    if not Checker(problem).is_valid(mended):
        start = replace(restated, current_layout=mended)
        if found := best_found(start, OBJECTIVE_OF[goal], budget.share(_SEARCH_SHARE), seed, enough=0.0):
            mended = with_aisles_restored(problem, found, mended.aisles)
            known = [mended]
    if has_sound_aisles(problem, mended) and (answer := along(mended.aisles, budget, known)).layout:
        return answer
    return Repair(_undecided("repair", budget))


def _with_its_aisles(answer: Repair, broken: Layout, aisles: Sequence[Aisle]) -> Repair:
    if answer.layout is None:
        return answer
    repaired = answer.layout.with_aisles(aisles)
    changes = aisle_changes(broken, repaired)
    termination = answer.termination
    if answer.moves:
        detail = f"{termination.detail} That is with these aisles; others may allow a nearer repair."
        termination = Termination(Reason.FEASIBLE, detail, termination.limit)
    elif changes:
        termination = Termination(Reason.OPTIMAL, "Only the aisles had to be mended.")
    return replace(answer, termination=termination, layout=repaired, aisle_changes=changes)


def _with_a_shape(problem: Problem, placement: Placement) -> Placement:
    """A sketch may give only the centre of an area. The search then holds it as a square, which every limit allows."""
    department = problem.department_by_id[placement.id]
    if not department.area or placement.length or placement.depth:
        return placement
    side = max(math.sqrt(department.area), department.min_side or 0)
    return replace(placement, length=side, depth=side)


def _patterns(problem: Problem, budget: Budget, seed: int) -> Iterator[Sequence[Aisle]]:
    patterns = Patterns(problem)
    rng = np.random.default_rng(seed)
    while not budget.spent():
        yield patterns.draw(rng)


def _undecided(what: str, budget: Budget, hint: str = "") -> Termination:
    detail = f"No {what} was found, and none is ruled out, since aisles could lie anywhere.{hint}"
    return Termination(Reason.NO_SOLUTION_FOUND, detail, Limit.of(budget) if budget.spent() else None)
