"""The outline, aisles, own clearances and stations, in conflicts, repairs and bounds."""

from dataclasses import replace

import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Clearance, Department, Flow, Hall, Handling, Metric, Position, Problem
from tests.support.exact import ample, is_valid

L_SHAPE = tuple(Point(*corner) for corner in ((0, 0), (10, 0), (10, 5), (5, 5), (5, 10), (0, 10)))
SERVED = Problem(
    Hall(20, 12),
    (Department("a", 4, 2, reversible=True, pick_up=Point(1, 0)), Department("b", 4, 2, drop_off=Point(-2, 0))),
    aisles=(Aisle("main", Point(0, 1), Point(20, 1), 2),),
    clearance=Clearance(1, 2),
    flows=(Flow("a", "b", 3),),
    handling=Handling(metric=Metric.AISLES, aisle_reach=1),
)


def messages(answer):
    assert answer.termination.reason is Reason.INFEASIBLE and "is minimal" in answer.termination.detail
    return [conflict.message for conflict in answer.conflicts if conflict.rule]


def test_an_outline_is_named_and_gets_no_least_hall():
    answer = exact.diagnose(Problem(Hall(10, 10, outline=L_SHAPE), (Department("a", 6, 6),)), ample())
    assert messages(answer)[1:] == ["Departments must stay inside the hall's outline (10 x 10 m overall)."]
    assert (answer.min_hall_length, answer.min_hall_depth, answer.min_hall_length_proved) == (None, None, False)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (2, "The aisle main (x 0 to 20, y 0 to 2) stays clear."),
        (9, "a must stand within 1 m of an aisle, and every aisle stays clear."),
    ],
)
def test_a_pin_on_an_aisle_or_far_from_one_is_refused_in_those_words(y, message):
    assert messages(exact.complete(SERVED, Sketch(Layout((Placement("a", 5, y),))), ample())) == [message]


@pytest.mark.parametrize(("y", "reason"), [(4, Reason.FEASIBLE), (4.00001, Reason.INFEASIBLE)])
def test_the_cross_check_holds_a_machine_to_the_reach(y, reason):
    assert exact.cross_check(SERVED, Layout((Placement("a", 5, y), Placement("b", 15, y))), ample()).reason is reason


def test_an_own_clearance_is_named():
    problem = Problem(Hall(10, 2), (Department("a", 4, 2, clearance=3), Department("b", 4, 2)))
    answer = exact.diagnose(problem, ample())
    assert "a needs 3 m on all sides." in messages(answer)
    assert (answer.min_hall_length, answer.min_hall_depth) == (11, 7)


def test_a_repair_brings_a_machine_to_the_aisle_and_keeps_it_reversed():
    stray = Placement("a", 5, 9, reversed=True)
    mended = exact.repair_layout(SERVED, Layout((stray, Placement("b", 15, 3))), ample())
    assert [move.after for move in mended.moves] == [replace(stray, y=3)]
    assert (mended.termination.reason, mended.displacement) == (Reason.OPTIMAL, 6)


def test_a_fixed_machine_must_have_its_stations_in_place():
    problem = replace(SERVED, departments=(replace(SERVED.departments[0], fixed=Position(5, 3)), SERVED.departments[1]))
    layout = Layout((Placement("a", 5, 3, reversed=True), Placement("b", 15, 3)))
    assert exact.cross_check(problem, layout, ample()).reason is Reason.INFEASIBLE
    assert exact.complete(problem, Sketch(layout), ample()).conflicts[1].rule is Rule.FIXED
    mended = exact.repair_layout(problem, layout, ample())
    assert [move.after for move in mended.moves] == [Placement("a", 5, 3)] and is_valid(problem, mended.layout)


def test_a_flow_between_stations_leaves_one_footprint_and_crosses_the_clearance():
    assert exact.quick_bound(SERVED, Objective.HANDLING_COST).bound == 3 * (1 + 1)
