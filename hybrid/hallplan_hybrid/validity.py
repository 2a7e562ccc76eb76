"""The solves that look for a valid layout, with the search and the exact layer: diagnosis, completion and repair."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from hallplan_hybrid import designed_aisles, exact
from hallplan_hybrid.model.answers import (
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
from hallplan_hybrid.model.features import features_of
from hallplan_hybrid.model.layout import Layout, Sketch, aisle_changes
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.brief import best_found, first_valid
from hallplan_hybrid.search.plan import ROWS_ALONE
from hallplan_hybrid.search.repair_as_flows import OBJECTIVE_OF, repair_as_flows, repair_as_relocation

# The most of a repair's time that the search gets.
_PROPOSAL_SHARE = 0.35
_PROPOSAL_SECONDS_PER_PAIR = 0.0004


def diagnose(problem: Problem, budget: Budget, *, seed: int = 0) -> Diagnosis:
    """A valid layout, or why there is none and how large a hall would do. The search helps to find layouts."""
    if problem.aisle_design:
        return designed_aisles.diagnose(problem, budget, seed)
    return exact.diagnose(problem, budget, seed=seed, search=first_valid)


def explain(problem: Problem, budget: Budget, seed: int) -> Diagnosis:
    """The diagnosis of a problem that is already proved infeasible, as far as the time allows."""
    diagnosis = diagnose(problem, budget, seed=seed)
    if diagnosis.termination.reason is Reason.INFEASIBLE:
        return diagnosis
    detail = "No valid layout exists. The time ran out before the reason was found; ask for a diagnosis."
    return Diagnosis(Termination(Reason.INFEASIBLE, detail, Limit.of(budget)))


def complete(problem: Problem, sketch: Sketch, budget: Budget, *, seed: int = 0) -> Completion:
    """The same as `exact.complete`, with the search to help."""
    if problem.aisle_design:
        return designed_aisles.complete(problem, sketch, budget, seed)
    return exact.complete(problem, sketch, budget, seed=seed, search=first_valid)


def repair(
    problem: Problem,
    layout: Layout,
    budget: Budget,
    *,
    locked: frozenset[str] = frozenset(),
    goal: RepairGoal = RepairGoal.LEAST_DISPLACEMENT,
    seed: int = 0,
) -> Repair:
    """The nearest valid layout found that keeps the locks."""
    repair_placements = partial(_repair_placements, layout=layout.with_aisles(()), locked=locked, goal=goal, seed=seed)
    if problem.aisle_design:
        return designed_aisles.repair(problem, layout, budget, repair_placements, locked, goal, seed)
    # Without a design, a layout may have no aisles of its own.
    answer = repair_placements(problem, budget)
    if answer.layout is None or not layout.aisles:
        return answer
    termination = answer.termination
    if not answer.moves:
        termination = replace(termination, detail="The problem has no aisleDesign, so only the aisles had to go.")
    return replace(answer, termination=termination, aisle_changes=aisle_changes(layout, answer.layout))


def _repair_placements(
    problem: Problem,
    budget: Budget,
    known: Sequence[Layout] = (),
    *,
    layout: Layout,
    locked: frozenset[str],
    goal: RepairGoal,
    seed: int,
) -> Repair:
    """A short search proposes a layout for CP-SAT to improve."""
    proposal = None
    if not Checker(problem).is_valid(layout):
        share = budget.share(_PROPOSAL_SHARE).at_most(_PROPOSAL_SECONDS_PER_PAIR * len(problem.departments) ** 2)
        # The search finds the wide changes that CP-SAT's neighbourhoods are too small for.
        if features_of(problem) <= ROWS_ALONE:
            proposal = best_found(repair_as_flows(problem, layout, locked), Objective.HANDLING_COST, share, seed)
        else:
            proposal = best_found(repair_as_relocation(problem, layout, locked), OBJECTIVE_OF[goal], share, seed)
    known = [*known, proposal] if proposal else known
    return exact.repair_layout(problem, layout, budget, locked=locked, goal=goal, seed=seed, known=known)
