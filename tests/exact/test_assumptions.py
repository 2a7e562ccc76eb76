"""A method is skipped where its assumptions fail, and an objective without methods is still answered soundly."""

from dataclasses import fields, replace

import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.exact import assumptions
from hallplan_hybrid.exact.assumptions import Assumption
from hallplan_hybrid.exact.bounds import methods
from hallplan_hybrid.exact.cpsat import objectives
from hallplan_hybrid.model.answers import Reason
from hallplan_hybrid.model.layout import Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Department, Flow, Hall, Handling, Problem, Relationship
from hallplan_hybrid.model.scorer import Scorer
from tests.support.exact import ample, is_valid

SHOP = Problem(
    Hall(30, 2),
    tuple(Department(name, 2, 2) for name in "abc"),
    flows=(Flow("a", "b", 1), Flow("b", "c", 1)),
    relationships=(Relationship("a", "c", "A"),),
)
SPREAD = (Placement("a", 1, 1), Placement("b", 10, 1), Placement("c", 20, 1))


def test_every_field_has_been_held_against_the_assumptions():
    """If a new field can break an assumption, `broken_by` must read it. Then list it here."""
    listed = {
        Problem: "hall departments name keep_outs docks clearance flows handling relationships closeness arrangement "
        "max_rows current_layout",
        Hall: "length depth margin_x margin_y",
        Department: "id length depth name rotatable move_cost fixed zone",
        Flow: "source target quantity unit_cost",
        Handling: "unit_cost east west south north",
        Placement: "id x y rotated",
    }
    assert {kind: " ".join(field.name for field in fields(kind)) for kind in listed} == listed


@pytest.mark.parametrize("broken", [Assumption.RECTILINEAR, Assumption.CENTRE_TO_CENTRE])
def test_other_flows_leave_cost_its_trivial_bound(broken, monkeypatch):
    assert exact.prove_bound(SHOP, Objective.HANDLING_COST, ample(), known=[SPREAD]).bound == 4
    monkeypatch.setattr(assumptions, "broken_by", lambda _: broken)
    cost, area = (
        exact.prove_bound(SHOP, aim, ample(), known=[SPREAD])
        for aim in (Objective.HANDLING_COST, Objective.ENVELOPE_AREA)
    )
    assert (cost.bound, cost.best, area.bound, area.best) == (0, 19, 12, 12)


def test_other_shapes_leave_nothing_proved(monkeypatch):
    overfull = replace(SHOP, hall=Hall(5, 2))
    assert exact.find_layout(overfull, ample()).termination.reason is Reason.INFEASIBLE
    monkeypatch.setattr(assumptions, "broken_by", lambda _: Assumption.RIGID_SHAPES)
    assert exact.find_layout(overfull, ample()).termination.reason is Reason.NO_SOLUTION_FOUND
    assert [exact.prove_bound(SHOP, aim, ample()).bound for aim in Objective] == [
        aim.trivial_bound for aim in Objective
    ]
    repaired = exact.repair_layout(SHOP, (replace(SPREAD[0], x=9), *SPREAD[1:]), ample().at_most(0.2))
    assert repaired.termination.reason is Reason.FEASIBLE and is_valid(SHOP, repaired.layout)


@pytest.mark.parametrize("objective", Objective)
def test_an_objective_without_methods_is_not_taken_for_another(objective, monkeypatch):
    monkeypatch.delitem(objectives.TERMS, objective, raising=False)
    for table in ("FORMULAS", "ALGORITHMS"):
        monkeypatch.setattr(methods, table, [row for row in getattr(methods, table) if row.objective is not objective])
    bound = exact.prove_bound(SHOP, objective, ample(), known=[SPREAD])
    assert (bound.bound, bound.best) == (objective.trivial_bound, Scorer(SHOP).score(SPREAD)[objective])
    assert bound.gap == (bound.best != bound.bound)
