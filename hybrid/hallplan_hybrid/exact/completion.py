"""Finds a valid layout, completes a sketch, or gives CP-SAT's verdict on a whole layout."""

from collections import Counter
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from hallplan_hybrid.exact.conflicts import explain, forbidden_pin
from hallplan_hybrid.exact.demands import Wording
from hallplan_hybrid.exact.feasibility import Case, decide
from hallplan_hybrid.exact.formulation import LayoutModel
from hallplan_hybrid.exact.grid import Grid
from hallplan_hybrid.exact.plant import rules_only
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.solver import AbandonedError, Effort, Method, run
from hallplan_hybrid.model.answers import Completion, Limit, Reason, Termination
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout, Sketch
from hallplan_hybrid.model.problem import TOLERANCE, Problem

_NANOMETRES = Grid(1e9, allowance=TOLERANCE)


def undecided(what: str, budget: Budget) -> Termination:
    if budget.spent():
        detail = f"No {what} was found in the time, and none is ruled out."
        return Termination(Reason.NO_SOLUTION_FOUND, detail, Limit.of(budget))
    detail = f"No {what} was found, and none is ruled out: the problem is too large or too tight for a proof."
    return Termination(Reason.NO_SOLUTION_FOUND, detail)


def find_layout(problem: Problem, budget: Budget, *, seed: int = 0, work: float | None = None) -> Completion:
    """Any valid layout, or the bare proof that there is none."""
    decision = decide(Case(problem), budget, Effort(seed, work))
    if decision.refuted:
        return Completion(Termination(Reason.INFEASIBLE, "It is proved that no valid layout exists."))
    if decision.layout is None:
        return Completion(undecided("valid layout", budget))
    return Completion(Termination(Reason.FEASIBLE, "A valid layout exists."), decision.layout)


def complete(problem: Problem, sketch: Sketch, budget: Budget, *, seed: int = 0) -> Completion:
    """A valid layout that keeps the sketch's choices, or a set of choices and rules that cannot hold together."""
    verdict = "It is proved that no valid layout keeps the sketch."
    if why := forbidden_pin(problem, sketch.placements, "is placed"):
        return Completion(why.termination(verdict, budget), conflicts=why.conflicts)
    pins = tuple(pin for pin in sketch.placements if not problem.departments[problem.index[pin.id]].fixed)
    case, effort = Case(problem, pins, sketch.rows or _wrapped(problem, sketch)), Effort(seed)
    # A sketch of rows asks to see those rows packed, even where the current layout happens to have them.
    decision = decide(replace(case, problem=rules_only(problem)), budget.share(0.2), effort) if case.rows else None
    if decision is None or (decision.layout is None and not decision.refuted):
        decision = decide(case, budget, effort)
    if decision.refuted:
        wording = Wording(case, listed="The sequence wraps to put") if sketch.sequence else Wording(case)
        why = explain(decision.refuted, wording, budget, effort)
        return Completion(why.termination(verdict, budget), conflicts=why.conflicts)
    if decision.layout is None:
        return Completion(undecided("completion", budget))
    return Completion(Termination(Reason.FEASIBLE, "The sketch has been completed."), decision.layout)


def _wrapped(problem: Problem, sketch: Sketch) -> tuple[tuple[str, ...], ...]:
    """The rows that the sequence fills between the margins, with every department hard by the last."""
    plant, hall = ProblemArrays(rules_only(problem)), problem.hall
    size = plant.sizes(plant.arrays_of(sketch.placements).rotated)
    spacing, x = plant.spacing(size, 0), np.zeros(plant.count)
    rows: list[list[int]] = []
    for item in (problem.index[name] for name in sketch.sequence):
        x[item] = (x[rows[-1]] + spacing[item, rows[-1]]).max() if rows else np.inf
        if x[item] + size[item, 0] / 2 > hall.length - hall.margin_x + TOLERANCE:
            x[item] = hall.margin_x + size[item, 0] / 2
            rows.append([])
        rows[-1].append(item)
    return tuple(tuple(problem.ids[item] for item in row) for row in rows)


def cross_check(problem: Problem, layout: Layout, budget: Budget) -> Termination:
    """Holds every variable of the model at the layout's value, to the nanometre. It does not use the checker."""
    broken = Termination(Reason.INFEASIBLE, "CP-SAT finds that the layout breaks a rule.")
    plant = ProblemArrays(rules_only(problem))
    pose = plant.arrays_of(layout)
    if not pose.placed.all() or not _fits_the_variables(problem, layout):
        return broken
    scope = replace(Scope.of(plant, pose), turnable=np.zeros(plant.count, dtype=bool)).near(np.zeros(2))
    try:
        model = LayoutModel(plant, scope, _NANOMETRES, budget)
    except AbandonedError:
        return undecided("verdict", budget)
    if model.refuted:
        return broken
    for key, position in model.position.items():
        model.sat.add(position == round(pose.centre[key] * _NANOMETRES.scale))
    status, _ = run(model.sat, budget, Effort(workers=1, method=Method.PROPAGATION))
    if status == cp_model.OPTIMAL:
        return Termination(Reason.FEASIBLE, "CP-SAT finds that the layout keeps every rule.")
    return broken if status == cp_model.INFEASIBLE else undecided("verdict", budget)


def _fits_the_variables(problem: Problem, layout: Layout) -> bool:
    """The model has no way to say an unknown or repeated id, a forbidden turn, or a fixed department elsewhere."""
    departments = {item.id: item for item in problem.departments}
    if any(name not in departments or times > 1 for name, times in Counter(item.id for item in layout).items()):
        return False
    for placement in layout:
        department = departments[placement.id]
        if fixed := department.fixed:
            given = (placement.x, placement.y, *department.size(placement.rotated))
            if np.linalg.norm(np.subtract(given, (fixed.x, fixed.y, *department.size(fixed.rotated)))) > TOLERANCE:
                return False
        elif placement.rotated and not department.rotatable:
            return False
    return True
