from dataclasses import replace

import pytest

from hallplan_client import example
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.problem import (
    Arrangement,
    Department,
    Flow,
    Hall,
    Handling,
    KeepOut,
    Metric,
    Position,
    Problem,
)
from hallplan_hybrid.model.warnings import MOST_OF_ONE_CODE, problem_warnings
from hallplan_server.messages.convert import problem_from_message

OVEN = Department("oven", 4, 4, fixed=Position(10, 10))
SHOP = Problem(
    Hall(30, 20), (OVEN, Department("saw", 2, 2), Department("press", 2, 2)), flows=(Flow("saw", "press", 1),)
)
ROAD = Aisle("road", Point(0, 2), Point(30, 2), 2)


def with_fixed(x, y):
    return {"departments": (*SHOP.departments, Department("silo", 2, 2, fixed=Position(x, y)))}


def found(**changes):
    return [(warning.code.name, *warning.ids) for warning in problem_warnings(replace(SHOP, **changes))]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (with_fixed(12.9, 10), ("FIXED_OVERLAP", "oven", "silo")),
        ({"keep_outs": (KeepOut("pit", Rectangle(0, 0, 9, 9)),)}, ("FIXED_IN_KEEP_OUT", "oven", "pit")),
        (with_fixed(20, 3.9) | {"aisles": (ROAD,)}, ("FIXED_IN_AISLE", "silo", "road")),
        ({"departments": (replace(OVEN, zone=Rectangle(0, 0, 11, 20)),), "flows": ()}, ("FIXED_OUTSIDE_ZONE", "oven")),
        (
            {"aisles": (ROAD,), "keep_outs": (KeepOut("wall", Rectangle(20, 0, 21, 5)),)},
            ("AISLE_BLOCKED", "road", "wall"),
        ),
        ({"aisles": (replace(ROAD, width=5),)}, ("AISLE_OUTSIDE_HALL", "road")),
        ({"aisles": (ROAD,), "handling": Handling(aisle_reach=1)}, ("UNUSED_AISLE_REACH",)),
        ({"aisles": (ROAD,), "handling": Handling(metric=Metric.AISLES, aisle_reach=500)}, ("UNUSED_AISLE_REACH",)),
        ({"max_rows": 1, "arrangement": Arrangement.FREE}, ("UNUSED_MAX_ROWS",)),
        ({"max_rows": 2}, ("UNUSED_MAX_ROWS",)),
    ],
)
def test_what_nobody_means_is_named(changes, expected):
    assert found(**changes) == [expected]


@pytest.mark.parametrize(
    "changes",
    [
        with_fixed(13, 10),
        with_fixed(20, 4) | {"aisles": (ROAD,)},
        {"aisles": (ROAD,), "keep_outs": (KeepOut("column", Rectangle(20, 2.7, 21, 3.3)),)},
        {"aisles": (ROAD,), "handling": Handling(metric=Metric.AISLES, aisle_reach=1)},
        {"max_rows": 1},
    ],
)
def test_what_only_touches_or_does_bind_is_not(changes):
    assert found(**changes) == []


@pytest.mark.parametrize("name", ["kf", "blocks", "site"])
def test_the_examples_have_none(name):
    assert problem_warnings(problem_from_message(example(name))) == ()


def test_a_flood_of_one_code_is_counted():
    heap = tuple(replace(OVEN, id=f"oven{number}") for number in range(30))
    *listed, last = problem_warnings(Problem(Hall(30, 20), heap))
    assert (
        len(listed) == MOST_OF_ONE_CODE and not last.ids and f"{30 * 29 // 2 - MOST_OF_ONE_CODE} more" in last.message
    )
