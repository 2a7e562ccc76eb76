"""Sketches, repairs, diagnoses and bounds under working space, a vehicle, named zones, walls and proximities."""

import random
from dataclasses import replace

import pytest

from hallplan_hybrid import exact, validity
from hallplan_hybrid.exact.bounds.roads import least_cost_along_roads
from hallplan_hybrid.model.answers import Reason, RepairGoal, Rule
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.problem import (
    Arrangement,
    Department,
    Dock,
    Flow,
    Hall,
    KeepOut,
    Position,
    Problem,
    Proximity,
    Space,
    Wall,
    Zone,
)
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.building.claims import check_claims
from tests.support.building.works import machine_chain, works
from tests.support.exact import ample, is_valid
from tests.support.sites import disturbed


@pytest.mark.parametrize("seed", range(16))
def test_no_bound_or_proof_is_false_on_a_tiny_works(seed):
    assert check_claims(seed)


@pytest.mark.parametrize("seed", range(1, 16, 2))
def test_none_is_false_at_mixed_magnitudes(seed):
    assert check_claims(seed, is_mixed=True)


@pytest.mark.parametrize("seed", range(60))
def test_cp_sat_and_the_primitives_agree_with_the_checker(seed):
    problem, layout = works(seed, 3 + seed % 5, slack=4, arrangement=list(Arrangement)[seed % 2])
    arrays = ProblemArrays(problem)
    for changes in (0, 1, 1, 1, 1, 2):
        changed = disturbed(layout, random.Random(seed * 7 + changes), changes) if changes else layout
        verdict = exact.cross_check(problem, changed, ample())
        assert verdict.reason is (Reason.FEASIBLE if Checker(problem).is_valid(changed) else Reason.INFEASIBLE)
        positions = arrays.arrays_of(changed)
        if positions.placed.all() and not arrays.max_rows:
            assert clashes(arrays, positions).any() == (arrays.checked(positions) is None)


@pytest.mark.parametrize("seed", range(16))
def test_a_planted_works_is_completed_repaired_and_bounded(seed):
    problem, layout = works(seed, 3 + seed % 4, (0.5, 0.3048)[seed % 2], 4, list(Arrangement)[seed % 3 > 0])
    problem = replace(problem, current_layout=None)
    completion = exact.complete(problem, Sketch(Layout(layout.placements[:1])), Budget.of(20))
    assert is_valid(problem, completion.layout)
    repair = exact.repair_layout(problem, disturbed(layout, random.Random(seed), 2), Budget.of(3), known=[layout])
    assert is_valid(problem, repair.layout)
    assert least_cost_along_roads(ProblemArrays(problem), ample()) <= Scorer(problem).score(layout).handling_cost


def test_a_repair_turns_a_machine_that_has_its_back_to_the_road():
    problem = machine_chain(1)
    repair = exact.repair_layout(problem, Layout((Placement("m0", 10, 14, reversed=True),)), ample())
    assert repair.layout.placements == (Placement("m0", 10, 14),)
    assert repair.termination.reason is Reason.OPTIMAL


@pytest.mark.parametrize("goal", list(RepairGoal))
def test_a_repair_clears_an_approach_by_the_least_shift(goal):
    shop = machine_chain(1)
    problem = replace(shop, departments=(*shop.departments, Department("bin", 1, 1, move_cost=0.5)))
    broken = Layout((Placement("m0", 10, 17), Placement("bin", 10.75, 12.5)))
    repair = exact.repair_layout(problem, broken, ample(), goal=goal)
    assert [(move.id, move.distance) for move in repair.moves] == [("bin", pytest.approx(0.75))]


def test_a_sketch_of_a_larger_works_is_completed_by_the_search():
    problem = machine_chain(30, road_length=76)
    pin = Placement("m7", 38, 14)
    completion = validity.complete(problem, Sketch(Layout((pin,))), Budget.of(60))
    assert is_valid(problem, completion.layout)
    assert pin in completion.layout


def test_the_bound_counts_approaches_and_the_way_between_docks():
    shop = machine_chain(4)
    problem = replace(shop, docks=(*shop.docks, Dock("out", 40, 10)), flows=(*shop.flows, Flow("m3", "out", 10)))
    # Each machine is 3 m from the centre line, there and back, and the docks are 40 m apart. That is the optimum.
    assert least_cost_along_roads(ProblemArrays(problem), ample()) == pytest.approx(10 * (4 * 2 * 3 + 40), abs=0.01)


def one_room(*departments, **fields):
    return Problem(Hall(10, 4), departments, arrangement=Arrangement.FREE, **fields)


ZONES = Zone("west", Rectangle(0, 0, 2, 4)), Zone("east", Rectangle(8, 0, 10, 4))
WALLED_IN = replace(machine_chain(2), keep_outs=(KeepOut("pit", Rectangle(19, 3, 21, 5)),))


@pytest.mark.parametrize(
    ("problem", "rule", "sentence"),
    [
        (
            one_room(Department("a", 2, 2, space=Space(1.5, 1))),
            Rule.SPACE,
            "a needs working space: 1.5 m in front, 1 m behind.",
        ),
        (
            one_room(*(Department(name, 2, 3, walls=(Wall.WEST,)) for name in "ab")),
            Rule.WALL,
            "a must stand along an outside wall to its west, inside the hall of 10 x 4 m.",
        ),
        (
            one_room(Department("a", 3, 2, zone_ids=("west", "east")), zones=ZONES),
            Rule.ZONE,
            "a must stay in the zone west or east.",
        ),
        (
            one_room(
                Department("a", 2, 2, zone_ids=("west",)),
                Department("b", 2, 2, zone_ids=("east",)),
                zones=ZONES,
                proximities=(Proximity(("a",), ("b",), 5),),
            ),
            Rule.PROXIMITY,
            "a must stand within 5 m of b.",
        ),
        (
            one_room(
                Department("a", 2, 2, fixed=Position(1, 1)),
                docks=(Dock("door", 10, 1),),
                proximities=(Proximity(("a",), ("door",), 5),),
            ),
            Rule.PROXIMITY,
            "a must stand within 5 m of door.",
        ),
        (
            replace(WALLED_IN, docks=(*WALLED_IN.docks, Dock("gate", 20, 0))),
            Rule.APPROACH,
            "The dock gate at (20, 0) needs a straight, clear way 2 m wide to a road, and every aisle stays clear.",
        ),
    ],
)
def test_a_conflict_names_the_rule(problem, rule, sentence):
    diagnosis = exact.diagnose(problem, ample())
    assert diagnosis.termination.reason is Reason.INFEASIBLE
    assert (rule, sentence) in [(conflict.rule, conflict.message) for conflict in diagnosis.conflicts]
    assert diagnosis.conflicts_minimal
