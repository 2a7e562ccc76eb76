"""A method is skipped where its assumptions fail, and an objective without methods is still answered soundly."""

from dataclasses import fields, replace

import pytest
from hallplan_hybrid.exact.assumptions import Assumption

from hallplan_hybrid import exact
from hallplan_hybrid.exact import assumptions
from hallplan_hybrid.exact.bounds import methods
from hallplan_hybrid.exact.cpsat import objectives
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import (
    Closeness,
    Curve,
    Department,
    Flow,
    Hall,
    Handling,
    Point,
    Problem,
    Relationship,
)
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.exact import ample

SHOP = Problem(
    Hall(30, 2),
    tuple(Department(name, 2, 2) for name in "abc"),
    flows=(Flow("a", "b", 1), Flow("b", "c", 1)),
    relationships=(Relationship("a", "c", "A"),),
)
SPREAD = Layout((Placement("a", 1, 1), Placement("b", 10, 1), Placement("c", 20, 1)))


def test_every_field_has_been_held_against_the_assumptions():
    """If a new field can break an assumption, `broken_by` must read it. Then list it here."""
    listed = {
        Problem: "hall departments name keep_outs docks clearance flows handling relationships closeness arrangement "
        "max_rows current_layout aisles",
        Hall: "length depth margin_x margin_y outline",
        Department: "id length depth name rotatable move_cost fixed zone area max_aspect_ratio min_side clearance "
        "pick_up drop_off reversible fixed_move_cost",
        Flow: "source target quantity unit_cost metric",
        Handling: "unit_cost east west south north metric aisle_reach",
        Placement: "id x y rotated reversed length depth",
    }
    assert {kind: " ".join(field.name for field in fields(kind)) for kind in listed} == listed


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        ({}, Assumption(0)),
        ({"pick_up": Point(1, 0)}, Assumption.CENTRE_TO_CENTRE),
        ({"length": 0, "depth": 0, "area": 4}, Assumption.RIGID_SHAPES),
    ],
)
def test_one_department_is_enough_to_break_an_assumption(change, broken):
    problem = replace(SHOP, departments=(replace(SHOP.departments[0], **change), *SHOP.departments[1:]))
    assert assumptions.broken_by(ProblemArrays(problem)) == broken


def test_the_linear_curve_has_no_bands():
    assert assumptions.broken_by(ProblemArrays(replace(SHOP, closeness=Closeness(Curve.LINEAR)))) == Assumption.BANDS


def test_a_method_is_skipped_where_its_assumption_fails(monkeypatch):
    [method] = [row for row in methods.ALGORITHMS if "dynamic programming" in row.name]
    bounds = []
    for broken in (Assumption(0), Assumption.CENTRE_TO_CENTRE, Assumption.RIGID_SHAPES, Assumption.ROWS):
        monkeypatch.setattr(assumptions, "broken_by", lambda _, broken=broken: broken)
        (state := methods.BoundState(ProblemArrays(SHOP), Objective.HANDLING_COST)).apply(
            method, ample(), SolverSettings()
        )
        bounds.append(state.result().bound)
    assert bounds == [4, 0, 0, 0]


@pytest.mark.parametrize("objective", Objective)
def test_an_objective_without_methods_is_not_taken_for_another(objective, monkeypatch):
    monkeypatch.delitem(objectives.TERMS, objective, raising=False)
    for table in ("FORMULAS", "ALGORITHMS"):
        monkeypatch.setattr(methods, table, [row for row in getattr(methods, table) if row.objective is not objective])
    bound = exact.prove_bound(SHOP, objective, ample(), known=[SPREAD])
    assert (bound.bound, bound.best) == (objective.trivial_bound, Scorer(SHOP).score(SPREAD)[objective])
    assert bound.gap == (bound.best != bound.bound)
