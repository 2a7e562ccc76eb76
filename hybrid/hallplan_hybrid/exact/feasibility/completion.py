"""Finds a valid layout, completes a sketch, or gives CP-SAT's verdict on a whole layout."""

from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from hallplan_hybrid.exact.counting import why_overfull
from hallplan_hybrid.exact.cpsat.constraints import Constraints
from hallplan_hybrid.exact.cpsat.running import AbandonedError, InfeasibleError, SolverSettings, Strategy, run
from hallplan_hybrid.exact.cpsat.scaling import Grid
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.exact.feasibility.conflicts import explain, forbidden_pin
from hallplan_hybrid.exact.feasibility.decision import Case, Decision, Search, decide
from hallplan_hybrid.exact.feasibility.wording import Wording
from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.advice import about_frontage
from hallplan_hybrid.model.answers import LAYOUT_EXISTS, SKETCH_COMPLETED, Completion, Limit, Reason, Termination
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.features import MODELLED
from hallplan_hybrid.model.geometry.footprints import Footprints, space_as_placed, turned
from hallplan_hybrid.model.layout import Layout, Sketch
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.rules import rules_only
from hallplan_hybrid.model.rules.aisle_design import DesignedAisles, with_aisles, without_design

_NANOMETRES = Grid(1e9, allowance=TOLERANCE)
INFEASIBLE = Termination(Reason.INFEASIBLE, "It is proved that no valid layout exists.")


def undecided(what: str, budget: Budget, problem: Problem | None = None) -> Termination:
    """The termination when no `what` was found and none is ruled out. It names a limit if the budget is spent."""
    hint = about_frontage(problem) if problem else ""
    if budget.spent():
        detail = f"No {what} was found in the time, and none is ruled out.{hint}"
        return Termination(Reason.NO_SOLUTION_FOUND, detail, Limit.of(budget))
    detail = f"No {what} was found, and none is ruled out: the problem is too large or too tight for a proof.{hint}"
    return Termination(Reason.NO_SOLUTION_FOUND, detail)


def refusal_by_counting(problem: Problem) -> Termination | None:
    """The proof that there is no valid layout, where adding up sizes gives one. It takes no time to speak of."""
    counted = why_overfull(ProblemArrays(rules_only(without_design(problem))))
    return replace(INFEASIBLE, detail=f"{INFEASIBLE.detail} {counted}") if counted else None


def find_layout(problem: Problem, budget: Budget, *, seed: int = 0, work: float | None = None) -> Completion:
    """Any valid layout, or the proof that there is none, with its reason if counting gives one.

    Where aisles are to be designed it can only give the proof.
    """
    layout, refuted = decide(Case(without_design(problem)), budget, SolverSettings(seed, work))
    layout = None if problem.aisle_design else layout
    if refuted:
        return Completion(refusal_by_counting(refuted.problem) or INFEASIBLE)
    return Completion(LAYOUT_EXISTS if layout else undecided("valid layout", budget), layout)


def complete(
    problem: Problem, sketch: Sketch, budget: Budget, *, seed: int = 0, search: Search | None = None
) -> Completion:
    """A valid layout that keeps the sketch's choices, or a set of choices and rules that cannot hold together.

    `search` gets a turn where the choices are whole placements.
    """
    case = Case(problem, sketch.placements, sketch.rows or _wrapped(problem, sketch))
    settings = SolverSettings(seed)
    listed = "The sequence wraps to put" if sketch.sequence else "The sketch puts"
    wording = Wording(case, "It is proved that no valid layout keeps the sketch.", listed=listed)
    if refusal := forbidden_pin(case, wording, open_shapes=True):
        return refusal
    case = case.without_fixed_pins()
    decision = Decision()
    if case.rows:
        # A sketch of rows asks to see those rows packed, even where the current layout happens to have them.
        decision = decide(case.of_only(problem.index), budget.share(FEASIBILITY.trial_share), settings)
    elif search and not any(map(case.leaves_shape_open, case.pins)):
        decision = decide(case, budget.share(FEASIBILITY.trial_share), settings)
        if not any(decision):
            decision = Decision(search(replace(problem, pins=case.pins), budget.share(FEASIBILITY.search_share)))
    layout, refuted = decision if any(decision) else decide(case, budget, settings)
    if refuted:
        return explain(refuted, wording, budget, settings)
    return Completion(SKETCH_COMPLETED if layout else undecided("completion", budget, problem), layout)


def _wrapped(problem: Problem, sketch: Sketch) -> tuple[tuple[str, ...], ...]:
    """The rows that the sequence fills between the margins, with every department hard by the last."""
    arrays = ProblemArrays(rules_only(problem))
    hall = problem.hall
    given = arrays.arrays_of(sketch.placements)
    spacing = arrays.spacing_of(given, 0)
    # (department, [west, east]): from its centre to the wall.
    to_wall = arrays.size_of(given)[:, :1] / 2 + np.maximum(arrays.space_of(given)[:, ::2], hall.margin_x)
    x = np.zeros(arrays.count)
    rows = list[list[int]]()
    for item in (problem.index[name] for name in sketch.sequence):
        x[item] = (x[rows[-1]] + spacing[rows[-1], item]).max() if rows else np.inf
        if x[item] + to_wall[item, 1] > hall.length + TOLERANCE:
            x[item] = to_wall[item, 0]
            rows.append([])
        rows[-1].append(item)
    return tuple(tuple(problem.ids[item] for item in row) for row in rows)


def cross_check(problem: Problem, layout: Layout, budget: Budget) -> Termination:
    """Holds every variable of the model at the layout's value, to the nanometre.

    The model takes aisles as given, so the checker judges a layout's own first. It is used for nothing else.
    """
    broken = Termination(Reason.INFEASIBLE, "CP-SAT finds that the layout breaks a rule.")
    if any(findings.total for findings in DesignedAisles(problem).check(Footprints.of(problem, layout))):
        return Termination(Reason.NO_SOLUTION_FOUND, "CP-SAT has no verdict, because the aisles break a rule.")
    arrays = ProblemArrays(rules_only(with_aisles(problem, layout.aisles)))
    if not arrays.features <= MODELLED:
        return Termination(Reason.NO_SOLUTION_FOUND, "CP-SAT has no verdict, because its model lacks one of the rules.")
    given = arrays.arrays_of(layout)
    if not given.placed.all() or not _fits_the_variables(problem, layout) or not arrays.keeps_shapes(given).all():
        return broken
    none = np.zeros(arrays.count, dtype=bool)
    rigid = replace(Subproblem.of(arrays, given), rotatable=none, reversible=none, reshapable=none)
    subproblem = rigid.near(np.zeros(2))
    try:
        model = Variables(subproblem, _NANOMETRES, budget)
        Constraints(model).add_all()
    except InfeasibleError:
        return broken
    except AbandonedError:
        return undecided("verdict", budget)
    for key, centre in model.centre.items():
        model.sat.add(centre == round(given.centre[key] * _NANOMETRES.scale))
    status, _ = run(model.sat, budget, SolverSettings(workers=1, strategy=Strategy.PACKING))
    if status == cp_model.OPTIMAL:
        return Termination(Reason.FEASIBLE, "CP-SAT finds that the layout keeps every rule.")
    return broken if status == cp_model.INFEASIBLE else undecided("verdict", budget)


def _fits_the_variables(problem: Problem, layout: Layout) -> bool:
    """The model has no way to say an unknown or repeated id, a forbidden turn, a wrong size, or a fixed one astray."""
    departments = {item.id: item for item in problem.departments}
    if len(departments.keys() & {item.id for item in layout}) < len(layout):
        return False
    for placement in layout:
        department = departments[placement.id]
        stated = np.array([placement.length, placement.depth])
        if department.area:
            wrong = stated == 0
        else:
            wrong = (stated > 0) & (abs(stated - department.size(placement.rotated)) > TOLERANCE)
        if wrong.any():
            return False
        if fixed := department.fixed:
            for station in (department.pick_up, department.drop_off):
                mine, right = (np.add((at.x, at.y), turned(station, at)) for at in (placement, fixed))
                if np.linalg.norm(mine - right) > TOLERANCE:
                    return False
            space_shift = np.subtract(space_as_placed(department, placement), space_as_placed(department, fixed))
            if np.linalg.norm(space_shift) > TOLERANCE:
                return False
            given = (placement.x, placement.y, *department.size(placement.rotated))
            if np.linalg.norm(np.subtract(given, (fixed.x, fixed.y, *department.size(fixed.rotated)))) > TOLERANCE:
                return False
        elif not department.rotatable and (placement.rotated or (placement.reversed and not department.reversible)):
            return False
    return True
