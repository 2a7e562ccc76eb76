"""Every broken rule is listed, and no advice leads through a wall."""

import random
import re
from dataclasses import replace

from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.checker import MAX_VIOLATIONS, Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Handling, KeepOut, Metric, Problem

STEPS = {"west": (-1, 0), "south": (0, -1), "east": (1, 0), "north": (0, 1)}
U_SHAPE = tuple(Point(*corner) for corner in [(0, 0), (30, 0), (30, 20), (20, 20), (20, 6), (10, 6), (10, 20), (0, 20)])


def test_a_flood_of_one_rule_hides_no_other():
    departments = tuple(Department(f"m{number}", 1, 1) for number in range(80))
    layout = [Placement(item.id, 1 + 2 * number, 5 + 0.01 * number) for number, item in enumerate(departments)]
    layout[-1] = replace(layout[-1], x=layout[-2].x)
    verdict = Checker(Problem(Hall(200, 10), departments, max_rows=3)).check(Layout.of(layout))
    assert verdict.total == 80 * 79 // 2 + 1
    assert [item.rule for item in verdict.violations] == [
        Rule.OVERLAP,
        Rule.ROW_COUNT,
        *[Rule.ROW] * (MAX_VIOLATIONS - 2),
    ]


def test_a_department_leaves_a_keep_out_on_the_side_that_has_room():
    problem = Problem(Hall(20, 4), (Department("saw", 4, 4),), keep_outs=(KeepOut("pit", Rectangle(3, 0, 8, 4)),))
    [violation] = Checker(problem).check(Layout((Placement("saw", 2, 2),))).violations
    assert violation.message.endswith("Move it 8 m east.") and violation.actual == -1


def test_a_pair_is_parted_along_the_axis_that_has_room():
    problem = Problem(Hall(30, 7), (Department("a", 8, 4), Department("b", 8, 4)), arrangement=Arrangement.FREE)
    [violation] = Checker(problem).check(Layout((Placement("a", 10, 2), Placement("b", 12, 5)))).violations
    assert violation.message.endswith("Move them 6 m further apart east-west.")


def test_an_aisle_behind_a_wall_is_not_advised():
    aisle = Aisle("east", Point(21, 0), Point(21, 20), 2)
    problem = Problem(
        Hall(30, 20, outline=U_SHAPE),
        (Department("a", 2, 2), Department("b", 2, 2)),
        flows=(Flow("a", "b", 1),),
        handling=Handling(metric=Metric.AISLES, aisle_reach=0),
        aisles=(aisle,),
    )
    behind, in_sight = Checker(problem).check(Layout((Placement("a", 5, 15), Placement("b", 5, 3)))).violations
    assert "A wall is between" in behind.message and in_sight.message.endswith("Move it 14 m nearer.")


def test_a_department_inside_the_hall_is_inside_it_all_along_any_move_advised():
    rng = random.Random(1)
    advised = 0
    for _ in range(600):
        x = rng.randint(0, 26)
        y = rng.randint(0, 16)
        zone_x = rng.randint(0, 26)
        zone_y = rng.randint(0, 16)
        department = Department("a", rng.randint(1, 5), rng.randint(1, 5), zone=Rectangle(zone_x, zone_y, 40, 30))
        pit = KeepOut("pit", Rectangle(x, y, x + rng.randint(1, 12), y + rng.randint(1, 12)))
        checker = Checker(Problem(Hall(30, 20, 0.5, 0, U_SHAPE), (department,), keep_outs=(pit,)))
        place = Placement("a", x + rng.randint(0, 4), y + rng.randint(0, 4))
        if any(checker.violations_of(Rule.BOUNDARY, Layout((place,)))):
            continue
        for violation in checker.check(Layout((place,))).violations:
            if advice := re.search(r"Move it ([\d.]+) m (\w+)\.$", violation.message):
                advised += 1
                dx, dy = (float(advice[1]) * step for step in STEPS[advice[2]])
                way = [replace(place, x=place.x + dx * part / 8, y=place.y + dy * part / 8) for part in range(9)]
                assert not any(any(checker.violations_of(Rule.BOUNDARY, Layout((at,)))) for at in way), (
                    violation.message
                )
    assert advised > 200
