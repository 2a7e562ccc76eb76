"""Pinned departments stay where they are, under every rule, and count as moves."""

import random
from dataclasses import replace

import pytest

from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, ObjectiveLimit
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Position, Problem
from tests.support.building.works import machine_chain, works
from tests.support.search import COST, KF, assert_front_holds, run

SHOP = Problem(
    Hall(12, 6),
    (Department("a", 2, 2, fixed_move_cost=100), Department("b", 2, 2), Department("store", area=8)),
    flows=(Flow("a", "b", 1), Flow("b", "store", 1)),
    current_layout=Layout((Placement("a", 1, 1), Placement("b", 5, 1), Placement("store", 10, 1, length=4, depth=2))),
)
BOTH = pytest.mark.parametrize("arrangement", list(Arrangement))


def pins(*placements):
    return Layout(placements)


@pytest.mark.parametrize("seed", range(16))
def test_every_layout_keeps_the_pins(seed):
    problem, layout = works(seed, 4 + seed % 5, slack=4, arrangement=list(Arrangement)[seed % 2])
    pinned = Layout.of(random.Random(seed).sample(layout.placements, 1 + seed % 4))
    result = run(problem, 3, objectives=tuple(Objective), pinned=pinned, starting_layouts=(layout,))
    assert_front_holds(problem, result)
    for solution in result.front:
        assert set(pinned) <= set(solution.layout)


@pytest.mark.parametrize("algorithm", list(Algorithm))
def test_every_search_keeps_a_pin(algorithm):
    problem = replace(KF, hall=replace(KF.hall, length=200, depth=200))
    pin = Placement(problem.departments[0].id, 100, 150)
    result = run(problem, 2, algorithm=algorithm, pinned=pins(pin))
    assert_front_holds(problem, result)
    assert all(pin in solution.layout for solution in result.front)


@BOTH
def test_a_pin_away_from_the_current_layout_is_a_move(arrangement):
    problem = replace(SHOP, arrangement=arrangement)
    result = run(problem, 25, objectives=(Objective.RELOCATION_COST,), pinned=pins(Placement("a", 1, 4)))
    assert (result.front[0].objectives.moves, result.front[0].objectives.relocation_cost) == (1, 103)
    assert result.termination.reason is Reason.OPTIMAL


@BOTH
def test_pins_count_against_a_limit_on_moves(arrangement):
    pinned = pins(Placement("a", 1, 4), Placement("store", 9, 1, length=4, depth=2))
    problem = replace(SHOP, arrangement=arrangement)
    result = run(problem, 25, objectives=COST, pinned=pinned, limits=(ObjectiveLimit(Objective.MOVES, 1),))
    assert result.termination.reason is Reason.INFEASIBLE
    assert "moves is at least 2" in result.termination.detail


def test_a_pinned_department_belongs_to_its_row():
    result = run(replace(SHOP, max_rows=1), 3, objectives=COST, pinned=pins(Placement("a", 1, 2.5)))
    assert {placement.y for placement in result.front[0].layout} == {2.5}


@BOTH
def test_with_everything_pinned_that_layout_comes_back(arrangement):
    result = run(replace(SHOP, arrangement=arrangement), 1, pinned=SHOP.current_layout)
    assert [solution.layout for solution in result.front] == [SHOP.current_layout]


@pytest.mark.parametrize(
    ("problem", "pinned", "rules"),
    [
        (SHOP, pins(Placement("a", 3, 3), Placement("b", 4, 3)), {Rule.OVERLAP}),
        (SHOP, pins(Placement("a", 0, 3)), {Rule.BOUNDARY}),
        (SHOP, pins(Placement("a", 3, 3, rotated=True)), {Rule.ROTATION}),
        (SHOP, pins(Placement("store", 3, 3)), {Rule.SHAPE}),
        (Problem(Hall(9, 9), (Department("a", 2, 2, fixed=Position(1, 1)),)), pins(Placement("a", 3, 3)), {Rule.FIXED}),
        (machine_chain(3), pins(Placement("m1", 20, 14, reversed=True)), {Rule.APPROACH}),
        (machine_chain(3), pins(Placement("m1", 20, 13)), {Rule.SPACE, Rule.KEEP_OUT}),
    ],
)
def test_pins_that_cannot_hold_are_infeasible_with_their_conflict(problem, pinned, rules):
    result = run(problem, 1, pinned=pinned)
    assert result.termination.reason is Reason.INFEASIBLE
    conflicts = result.diagnosis.conflicts
    assert {conflict.rule for conflict in conflicts} == {None, *rules}
    assert {conflict.ids[0] for conflict in conflicts if conflict.rule is None} == {pin.id for pin in pinned}


def test_a_pin_that_leaves_no_room_for_another_is_in_the_conflict():
    problem = Problem(Hall(6, 2), (Department("a", 2, 2), Department("b", 3, 2)), arrangement=Arrangement.FREE)
    result = run(problem, 25, objectives=COST, pinned=pins(Placement("a", 3, 1)))
    assert result.termination.reason is Reason.INFEASIBLE
    assert "a [2 x 2 m] is pinned at (3, 1)." in [conflict.message for conflict in result.diagnosis.conflicts]
