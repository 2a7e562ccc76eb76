import random
from collections import Counter
from dataclasses import replace

import pytest

from hallplan_hybrid.model.answers import Axis, Correction, Rule, Unit
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Department,
    Hall,
    KeepOut,
    Position,
    Problem,
    Space,
    Wall,
)
from tests.support.building.works import unkept
from tests.support.sites import disturbed, site

SHOP = Problem(
    Hall(30, 20, 1, 1),
    (Department("saw", 4, 2, space=Space(front=2)), Department("oven", 4, 2, fixed=Position(20, 10))),
    keep_outs=(KeepOut("pit", Rectangle(8, 8, 10, 10)),),
    clearance=Clearance(1, 1),
    arrangement=Arrangement.FREE,
)
PLACELESS = {Rule.MISSING, Rule.UNKNOWN, Rule.ROW_COUNT, Rule.AISLE_COUNT, Rule.NETWORK}


@pytest.mark.parametrize(
    ("x", "y", "rule", "region", "axis", "wall", "shift"),
    [
        (28, 10, Rule.BOUNDARY, (29, 9, 30, 11), Axis.X, Wall.EAST, (-1, 0)),
        (17, 10, Rule.OVERLAP, (18, 9, 19, 11), Axis.X, None, (-2, 0)),
        (15.5, 10, Rule.CLEARANCE, (17.5, 9, 18, 11), Axis.X, None, (-0.5, 0)),
        (9, 7.5, Rule.KEEP_OUT, (8, 8, 10, 8.5), Axis.Y, None, (0, -0.5)),
        (9, 12, Rule.SPACE, (8, 9, 10, 10), Axis.Y, None, (0, 1)),
        (9, 2.5, Rule.SPACE, (7, -0.5, 11, 0), Axis.Y, Wall.SOUTH, (0, 0.5)),
    ],
)
def test_a_violation_says_where_and_which_way(x, y, rule, region, axis, wall, shift):
    (found,) = Checker(SHOP).check(Layout.of([Placement("saw", x, y)])).violations
    assert (found.rule, found.region, found.axis, found.wall) == (rule, Rectangle(*region), axis, wall)
    assert (found.unit, found.correction) == (Unit.METRES, Correction("saw", *shift))


def test_amounts_that_are_no_lengths_say_so():
    problem = Problem(
        Hall(30, 20),
        (Department("a", area=8), Department("b", area=8), Department("c", 1, 2), Department("d", 1, 1)),
        arrangement=Arrangement.FREE,
    )
    layout = Layout.of(
        [Placement("a", 2, 2, length=2, depth=2), Placement("b", 15, 2, length=8, depth=1), Placement("c", 9, 9, True)]
    )
    units = [(found.ids[0], found.unit) for found in Checker(problem).check(layout).violations]
    assert sorted(units) == [("a", Unit.SQUARE_METRES), ("b", Unit.RATIO), ("c", Unit.DEGREES), ("d", Unit.COUNT)]


def alike(found, violations):
    """A department may be in several proximities, which only their distances tell apart."""
    same = [item for item in violations if (item.rule, item.ids) == (found.rule, found.ids)]
    return [item for item in same if item.required == found.required or item.rule is not Rule.PROXIMITY]


def test_every_correction_mends_its_violation_and_stays_inside_the_walls():
    corrected = Counter()
    for seed in range(16):
        problem, layout = (unkept if seed < 12 else site)(seed, arrangement=list(Arrangement)[seed % 2])
        layout = disturbed(layout, random.Random(seed), changes=5)
        checker = Checker(problem)
        before = checker.check(layout).violations
        for found in before:
            assert (found.region is None) == (found.rule in PLACELESS), (seed, found)
            if (shift := found.correction) is None:
                continue
            moved = (replace(at, x=at.x + shift.dx, y=at.y + shift.dy) if at.id == shift.id else at for at in layout)
            after = checker.check(Layout.of(moved)).violations
            assert len(alike(found, after)) < len(alike(found, before)), (seed, found)
            assert (Rule.BOUNDARY, (shift.id,)) not in [(item.rule, item.ids) for item in after], (seed, found)
            corrected[found.rule] += 1
    assert set(Rule) - corrected.keys() == PLACELESS | {
        Rule.DUPLICATE,
        Rule.AISLE,
        Rule.SHAPE,
        Rule.ROTATION,
        Rule.APPROACH,
    }
