"""Repairs, sketches, diagnoses, bounds and cross-checks, where aisles are to be designed."""

import random
from dataclasses import replace

import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES
from hallplan_hybrid.model.problem import Hall, KeepOut
from hallplan_hybrid.model.rules.aisle_design import with_aisles
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import compute_bounds
from hallplan_hybrid.validity import complete, diagnose, repair
from tests.support.building.designs import ROAD, bent, chain, planted
from tests.support.search import COST, run

PROBLEM, LAYOUT = chain()
AMPLE = 60


def with_m1_at(x, y):
    placements = (Placement("m1", x, y) if one.id == "m1" else one for one in LAYOUT)
    return Layout.of(placements).with_aisles(LAYOUT.aisles)


def test_a_valid_layout_is_left_with_its_aisles():
    answer = repair(PROBLEM, LAYOUT, Budget.of(AMPLE))
    assert (answer.layout, answer.termination.reason, answer.aisle_changes) == (LAYOUT, Reason.OPTIMAL, ())


def test_a_dragged_machine_goes_back_and_the_aisles_stay_but_nothing_is_called_least():
    answer = repair(PROBLEM, with_m1_at(10, 13), Budget.of(AMPLE))
    assert (answer.layout, answer.displacement, answer.aisle_changes) == (LAYOUT, 1, ())
    assert answer.termination.reason is Reason.FEASIBLE and "with these aisles" in answer.termination.detail


def test_a_machine_too_far_from_the_road_comes_just_near_enough():
    problem = replace(PROBLEM, hall=Hall(40, 40))
    answer = repair(problem, with_m1_at(10, 26), Budget.of(AMPLE))
    assert answer.displacement == pytest.approx(3) and answer.layout.aisles == (ROAD,)


def test_an_aisle_gives_way_to_a_locked_machine():
    broken = with_m1_at(10, 13)
    answer = repair(PROBLEM, broken, Budget.of(AMPLE), locked=frozenset({"m1"}))
    assert Checker(PROBLEM).is_valid(answer.layout) and answer.layout.placements == broken.placements
    assert "road" in [change.id for change in answer.aisle_changes if change.before and change.after]


def test_an_aisle_on_a_column_is_shifted_off_it_and_the_others_stay():
    spur = Aisle("spur", Point(30, 10), Point(30, 2), 3)
    problem = replace(PROBLEM, keep_outs=(KeepOut("column", Rectangle(31, 4, 32, 5)),))
    answer = repair(problem, LAYOUT.with_aisles([ROAD, spur]), Budget.of(AMPLE))
    assert answer.layout == LAYOUT.with_aisles([ROAD, replace(spur, start=Point(29.5, 10), end=Point(29.5, 2))])
    assert answer.termination.reason is Reason.OPTIMAL


def test_without_a_design_a_repair_takes_own_aisles_away():
    spur = Aisle("spur", Point(30, 10), Point(30, 2), 3)
    answer = repair(with_aisles(PROBLEM, [ROAD]), LAYOUT.with_aisles([spur]), Budget.of(AMPLE))
    assert answer.layout == LAYOUT.with_aisles(()) and [change.before for change in answer.aisle_changes] == [spur]


@pytest.mark.parametrize("seed", range(8))
def test_bent_aisles_are_mended(seed):
    problem, layout = planted(seed, 6, tightness=0.3)
    answer = repair(problem, bent(layout, random.Random(seed), 2), Budget.of(4))
    assert answer.layout and Checker(problem).is_valid(answer.layout)


def test_locks_that_no_aisles_could_help_are_a_conflict():
    answer = repair(PROBLEM, with_m1_at(5, 14), Budget.of(AMPLE), locked=frozenset({"m0", "m1"}))
    assert answer.termination.reason is Reason.INFEASIBLE and answer.conflicts


@pytest.mark.parametrize(
    "sketch",
    [
        Sketch(Layout((), (ROAD,))),
        Sketch(Layout(LAYOUT.placements[:2], (ROAD,))),
        Sketch(Layout((), (ROAD,)), rows=(("m3", "m2", "m1"),)),
        Sketch(Layout(LAYOUT.placements[:2])),
        Sketch(rows=(("m3", "m2", "m1"),)),
    ],
)
def test_a_sketch_keeps_its_choices_and_its_aisles(sketch):
    layout = complete(PROBLEM, sketch, Budget.of(AMPLE)).layout
    assert Checker(PROBLEM).is_valid(layout) and set(sketch.placements) <= set(layout)
    assert layout.aisles == (sketch.placements.aisles or layout.aisles)
    for row in sketch.rows:
        assert [one.id for one in sorted(layout, key=lambda one: one.x) if one.id in row] == list(row)


def test_a_sketch_whose_aisle_runs_through_a_placement_has_the_aisle_mended():
    pin = Placement("m1", 10, 12)
    layout = complete(PROBLEM, Sketch(Layout((pin,), (ROAD,))), Budget.of(AMPLE)).layout
    assert Checker(PROBLEM).is_valid(layout) and pin in layout.placements


def test_a_diagnosis_proves_only_what_holds_for_any_aisles():
    assert Checker(PROBLEM).is_valid(diagnose(PROBLEM, Budget.of(AMPLE)).layout)
    dock = replace(PROBLEM.docks[0], y=2)
    no_room = diagnose(replace(PROBLEM, hall=Hall(22, 4.3), docks=(dock,)), Budget.of(2))
    assert no_room.termination.reason is Reason.NO_SOLUTION_FOUND and "without the aisles" in no_room.termination.detail
    too_small = diagnose(replace(PROBLEM, hall=Hall(5, 4.3), docks=(dock,)), Budget.of(AMPLE))
    assert too_small.termination.reason is Reason.INFEASIBLE and too_small.min_hall_length is None
    assert Rule.APPROACH not in [conflict.rule for conflict in too_small.conflicts]


@pytest.mark.parametrize("seed", range(8))
def test_a_planted_plan_is_never_ruled_out_and_passes_no_bound(seed):
    problem, layout = planted(seed, 6)
    assert exact.find_layout(problem, Budget.of(1)).termination.reason is not Reason.INFEASIBLE
    assert exact.cross_check(problem, layout, Budget.of(AMPLE)).reason is Reason.FEASIBLE
    [best] = run(problem, 2, objectives=COST, starting_layouts=(layout,)).front
    for objective in DEFAULT_OBJECTIVES:
        bound = exact.prove_bound(problem, objective, Budget.of(0.3))
        for values in (Scorer(problem).score(layout), best.objectives):
            assert objective.sign * bound.bound <= objective.sign * values[objective] + 1e-6


def test_the_cost_bound_counts_the_approaches_and_comes_with_a_designed_layout():
    [bound] = compute_bounds(PROBLEM, COST, Budget.of(2)).bounds
    assert "approaches" in bound.method and 0 < bound.bound <= bound.best
    assert Checker(PROBLEM).is_valid(bound.layout)


def test_the_cross_check_knows_the_longest_approach_and_leaves_broken_aisles_alone():
    problem = replace(PROBLEM, hall=Hall(40, 40))
    verdicts = [with_m1_at(10, 23), with_m1_at(10, 23.1), LAYOUT.with_aisles([replace(ROAD, width=2)])]
    reasons = [exact.cross_check(problem, layout, Budget.of(AMPLE)).reason for layout in verdicts]
    assert reasons == [Reason.FEASIBLE, Reason.INFEASIBLE, Reason.NO_SOLUTION_FOUND]
