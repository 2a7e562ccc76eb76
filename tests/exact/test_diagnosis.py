from dataclasses import replace

import pytest

from hallplan_hybrid.exact import diagnose, find_layout
from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.problem import Department, Hall, KeepOut, Position, Problem
from hallplan_hybrid.model.rules import rules_only
from tests.support.brute import EveryLayout, tiny
from tests.support.exact import KF, KF_AS_PUBLISHED, ample, is_valid
from tests.support.planted import planted

WITHOUT_LAYOUT = [seed for seed in range(40) if not len(EveryLayout(tiny(seed)))]


def has_layout(problem, **hall):
    return len(EveryLayout(replace(problem, hall=replace(problem.hall, **hall)))) > 0


def test_a_feasible_problem_gets_a_witness():
    diagnosis = diagnose(KF, ample())
    assert diagnosis.termination.reason is Reason.FEASIBLE
    assert is_valid(KF, diagnosis.layout)


def test_the_published_hall_is_too_small():
    diagnosis = diagnose(KF_AS_PUBLISHED, ample())
    assert diagnosis.termination.reason is Reason.INFEASIBLE
    assert (diagnosis.min_hall_length, diagnosis.min_hall_depth) == (123.4, 110.75)
    assert diagnosis.min_hall_length_proved and diagnosis.min_hall_depth_proved and diagnosis.conflicts_minimal
    [needed] = [set(item.ids) for item in diagnosis.conflicts if item.rule is Rule.MISSING]
    assert find_layout(rules_only(KF_AS_PUBLISHED, needed), ample()).termination.reason is Reason.INFEASIBLE
    for name in needed:
        assert find_layout(rules_only(KF_AS_PUBLISHED, needed - {name}), ample()).layout


@pytest.mark.parametrize("seed", WITHOUT_LAYOUT)
def test_least_hall_sizes_equal_brute_force(seed):
    problem = tiny(seed)
    diagnosis = diagnose(problem, ample())
    assert diagnosis.min_hall_length_proved and diagnosis.min_hall_depth_proved and diagnosis.conflicts_minimal
    for side, least in (("length", diagnosis.min_hall_length), ("depth", diagnosis.min_hall_depth)):
        if least is None:
            assert not has_layout(problem, **{side: 14})
        else:
            assert has_layout(problem, **{side: least})
            assert not has_layout(problem, **{side: least - 0.5})


def test_a_department_longer_than_the_hall():
    diagnosis = diagnose(Problem(Hall(10, 10, 1, 1), (Department("a", 2, 2), Department("kiln", 30, 3))), ample())
    assert [item.message for item in diagnosis.conflicts] == [
        "kiln [30 x 3 m] must be placed.",
        "The hall is 10 m long, which leaves 8 m inside the margins.",
    ]
    assert (diagnosis.min_hall_length, diagnosis.min_hall_depth) == (32, None)
    assert diagnosis.min_hall_depth_proved


def test_what_blocks_a_zone_is_named_and_no_hall_helps():
    departments = (
        Department("a", 4, 4, zone=Rectangle(0, 0, 9, 4)),
        Department("b", 4, 4),
        Department("oven", 2, 2, fixed=Position(2, 2)),
    )
    columns = (KeepOut("near", Rectangle(6, 1, 6.5, 1.5)), KeepOut("far", Rectangle(16, 1, 16.5, 1.5)))
    diagnosis = diagnose(Problem(Hall(20, 20), departments, keep_outs=columns), ample())
    named = {(item.rule, item.ids) for item in diagnosis.conflicts if item.rule is not Rule.OVERLAP}
    assert named == {(Rule.MISSING, ("a",)), (Rule.KEEP_OUT, ("near",)), (Rule.FIXED, ("oven",)), (Rule.ZONE, ("a",))}
    assert "No hall length would be enough" in diagnosis.termination.detail


def test_a_local_conflict_is_found_in_a_large_plant():
    problem, _ = planted(3, 200, plain=True)
    zone = Rectangle(5, 5, 14, 14)
    crowd = (Department("wide", 9, 2, zone=zone), Department("tall", 2, 9, zone=zone))
    diagnosis = diagnose(replace(problem, departments=problem.departments + crowd), ample())
    assert diagnosis.conflicts_minimal
    assert {name for item in diagnosis.conflicts for name in item.ids} == {"wide", "tall"}
