import random
from dataclasses import replace
from itertools import combinations

import pytest

from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout, Placement
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Department,
    Hall,
    KeepOut,
    PairClearance,
    Position,
    Problem,
)
from tests.support.planted import planted

SHOP = Problem(
    Hall(30, 20, 1, 1),
    (
        Department("saw", 4, 2, name="Sawing", rotatable=True),
        Department("mill", 4, 4, zone=Rectangle(0, 0, 15, 20)),
        Department("paint", 2, 4),
        Department("oven", 4, 2, fixed=Position(26, 17)),
    ),
    keep_outs=(KeepOut("column", Rectangle(19, 9, 20, 10)),),
    clearance=Clearance(1, 2, (PairClearance("paint", "saw", x=10),)),
    max_rows=2,
)
VALID = {"saw": Placement("saw", 3, 3), "mill": Placement("mill", 8, 3), "paint": Placement("paint", 16, 3)}


def layout(*extra, **changes):
    changed = VALID | {name: spot and Placement(name, *spot) for name, spot in changes.items()}
    return Layout((*filter(None, changed.values()), *extra))


def test_touching_every_limit_is_valid():
    assert Checker(SHOP).check(layout()) == ((), 0)
    assert Checker(SHOP).is_valid(layout(saw=(3 - 9e-7, 3)))
    assert not Checker(SHOP).is_valid(layout(saw=(3 - 2e-6, 3)))


@pytest.mark.parametrize(
    ("broken", "rule", "ids", "required", "actual", "words"),
    [
        (layout(mill=None), Rule.MISSING, ("mill",), 1, 0, "mill is not placed"),
        (layout(Placement("lathe", 9, 9)), Rule.UNKNOWN, ("lathe",), 0, 1, "'lathe' is not a department"),
        (layout(VALID["saw"]), Rule.DUPLICATE, ("saw",), 1, 2, "Sawing (saw) is placed 2 times"),
        (layout(paint=(20, 3, True)), Rule.ROTATION, ("paint",), 0, 90, "may not be rotated"),
        (layout(oven=(23, 13)), Rule.FIXED, ("oven",), 0, 5, "stands 5 m away"),
        (layout(oven=(26, 17, True)), Rule.FIXED, ("oven",), 0, 0, "is turned"),
        (layout(saw=(2.5, 3)), Rule.BOUNDARY, ("saw",), 1, 0.5, "Move it 0.5 m east"),
        (layout(paint=(30, 3)), Rule.BOUNDARY, ("paint",), 1, -1, "reaches 1 m through the east wall"),
        (layout(mill=(14, 12)), Rule.ZONE, ("mill",), 0, -1, "Move it 1 m west"),
        (layout(paint=(18.25, 10)), Rule.KEEP_OUT, ("paint", "column"), 0, -0.25, "Move it 0.25 m west"),
        (layout(mill=(6, 3)), Rule.OVERLAP, ("saw", "mill"), 1, -1, "2 m further apart east-west"),
        (layout(paint=(15, 3)), Rule.CLEARANCE, ("saw", "paint"), 10, 9, "gap of 9 m east-west and need 10 m"),
        (layout(paint=(26, 13)), Rule.CLEARANCE, ("paint", "oven"), 2, 1, "north-south"),
        (layout(paint=(24, 8)), Rule.ROW, ("mill", "paint"), 2, 1, "Give them the same y"),
        (layout(mill=(8, 9), paint=(16, 16)), Rule.ROW_COUNT, (), 2, 3, "3 centre lines"),
    ],
)
def test_each_rule_is_reported_with_its_figures(broken, rule, ids, required, actual, words):
    (violation,), total = Checker(SHOP).check(broken)
    assert (violation.rule, violation.ids, violation.required, violation.actual, total) == (
        rule,
        ids,
        required,
        actual,
        1,
    )
    assert words in violation.message


def test_a_free_arrangement_drops_both_row_rules():
    staggered = layout(mill=(8, 4), paint=(16, 5))
    assert {violation.rule for violation in Checker(SHOP).check(staggered).violations} == {Rule.ROW, Rule.ROW_COUNT}
    assert Checker(replace(SHOP, arrangement=Arrangement.FREE)).is_valid(staggered)


def test_two_fixed_departments_bind_each_other_to_nothing():
    twins = tuple(Department(name, 2, 2, fixed=Position(1, 1)) for name in "ab")
    assert Checker(Problem(Hall(5, 5, 1, 1), twins, clearance=Clearance(1, 1))).is_valid(EMPTY_LAYOUT)


def test_a_heap_is_counted_whole_and_described_in_part():
    departments = tuple(Department(str(number), 1, 1) for number in range(300))
    heap = Layout.of(Placement(department.id, 5, 5) for department in departments)
    violations, total = Checker(Problem(Hall(50, 50), departments)).check(heap)
    assert (len(violations), total) == (1000, 300 * 299 // 2)


@pytest.mark.parametrize("seed", range(60))
def test_the_sweep_finds_the_pairs_that_comparing_all_of_them_does(seed):
    rng = random.Random(seed)
    problem, valid = planted(seed, count=14, arrangement=rng.choice(list(Arrangement)))
    shaken = [replace(p, x=p.x + rng.choice((0, 0, -2, 1.5)), y=p.y + rng.choice((0, 0, 0, -1, 3))) for p in valid]
    special = {frozenset((pair.a, pair.b)): pair for pair in problem.clearance.pairs}
    expected = set()
    for (one, a), (other, b) in combinations(zip(problem.departments, shaken, strict=True), 2):
        needed = special.get(frozenset((a.id, b.id)), problem.clearance)
        (length_a, depth_a), (length_b, depth_b) = one.size(a.rotated), other.size(b.rotated)
        clear_x = abs(a.x - b.x) - (length_a + length_b) / 2 >= needed.x
        clear_y = abs(a.y - b.y) - (depth_a + depth_b) / 2 >= needed.y
        off_line = problem.arrangement is Arrangement.ROWS and not one.fixed and not other.fixed and a.y != b.y
        if not (one.fixed and other.fixed) and not clear_y and (off_line or not clear_x):
            expected.add((a.id, b.id))
    found = Checker(problem).check(Layout.of(shaken)).violations
    assert {v.ids for v in found if v.rule in (Rule.OVERLAP, Rule.CLEARANCE, Rule.ROW)} == expected
