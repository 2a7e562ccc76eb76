"""The rules, arrays and faults of areas, outlines, stations, aisles and moves."""

import math
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.geometry.aisles import MAX_AISLES
from hallplan_hybrid.model.geometry.outline import MAX_CORNERS, cut_outs
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.input_faults import layout_faults, problem_faults
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    KeepOut,
    Metric,
    PairClearance,
    Position,
    Problem,
)
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.sites import disturbed, site


def points(*values):
    return tuple(map(Point, values[::2], values[1::2]))


def aisle(name, *ends, one_way=False):
    return Aisle(name, *points(*ends), 2, one_way)


SQUARE = Department("a", 2, 2)
L_SHAPE = Hall(20, 10, 1, 0.5, points(0, 0, 20, 0, 20, 5, 10, 5, 10, 10, 0, 10))
SERVED = Problem(
    Hall(20, 10),
    (SQUARE,),
    docks=(Dock("door", 0, 1),),
    flows=(Flow("door", "a", 1),),
    handling=Handling(metric=Metric.AISLES, aisle_reach=1),
    aisles=(aisle("main", 0, 1, 10, 1),),
)


def alone(department, hall=SERVED.hall):
    return Problem(hall, (department,))


def broken(problem, *placements):
    violations = Checker(problem).check(Layout(placements)).violations
    return [(found.rule, found.required, found.actual) for found in violations]


@pytest.mark.parametrize(
    ("limits", "sides", "expected"),
    [
        ({}, (6, 2), None),
        ({}, (4, 4), None),
        ({}, (4, 3 - 2e-6), None),
        ({}, (4, 2.5), (12, 10)),
        ({}, (8, 2), (3, 4)),
        ({}, (4, 0), (12, 0)),
        ({"min_side": 0}, (16, 0.75), None),
        ({"min_side": 2.5}, (6, 2), (2.5, 2)),
        ({"min_side": 1, "max_aspect_ratio": 2}, (6, 2), (2, 3)),
    ],
)
def test_the_shape_of_a_department_given_by_area(limits, sides, expected):
    found = broken(alone(Department("a", area=12, **limits)), Placement("a", 10, 5, False, False, *sides))
    assert found == ([(Rule.SHAPE, *expected)] if expected else [])


def test_a_rigid_department_states_its_own_size_or_none():
    problem = alone(Department("a", 4, 2, rotatable=True))
    assert not broken(problem, Placement("a", 5, 5, rotated=True, length=2))
    assert broken(problem, Placement("a", 5, 5, rotated=True, length=4, depth=2)) == [(Rule.SHAPE, 2, 4)]


def test_a_reversible_department_may_not_be_rotated():
    half_turn = Placement("a", 5, 5, reversed=True)
    reversible = alone(replace(SQUARE, reversible=True))
    assert broken(alone(SQUARE), half_turn) == [(Rule.ROTATION, 0, 180)]
    assert not broken(reversible, half_turn) and not broken(alone(replace(SQUARE, rotatable=True)), half_turn)
    assert broken(reversible, replace(half_turn, rotated=True)) == [(Rule.ROTATION, 0, 90)]


def test_turning_a_fixed_square_matters_only_if_it_has_stations():
    fixed = replace(SQUARE, fixed=Position(5, 5))
    half_turn = Placement("a", 5, 5, reversed=True)
    assert not broken(alone(fixed), half_turn)
    assert broken(alone(replace(fixed, drop_off=Point(1, 0))), half_turn) == [(Rule.FIXED, 0, 0)]


def test_the_margins_hold_at_the_outlines_inner_walls():
    problem = alone(SQUARE, L_SHAPE)
    assert not broken(problem, Placement("a", 8, 8)) and not broken(problem, Placement("a", 15, 3.5))
    assert broken(problem, Placement("a", 15, 3.75)) == [(Rule.BOUNDARY, 0.5, 0.25)]
    assert [rule for rule, *_ in broken(problem, Placement("a", 25, 8))] == [Rule.BOUNDARY]
    (near,) = Checker(problem).check(Layout((Placement("a", 8.5, 8),))).violations
    assert near.message == "a is 0.5 m from the wall at (10, 8) and needs a margin of 1 m. Move it 0.5 m west."


def test_a_pair_keeps_the_largest_clearance_unless_it_states_one():
    problem = Problem(Hall(20, 10), (SQUARE, Department("b", 2, 2, clearance=3)), clearance=Clearance(1, 1))
    stated = replace(problem, clearance=Clearance(1, 1, (PairClearance("a", "b", x=0),)))
    beside, behind = (Layout((Placement("a", 1, 1), Placement("b", *centre))) for centre in ((5, 1), (1, 5)))
    assert broken(problem, *beside) == broken(problem, *behind) == broken(stated, *behind) == [(Rule.CLEARANCE, 3, 2)]
    assert not broken(stated, *beside)


def test_an_aisle_is_kept_free_and_within_reach():
    assert not broken(SERVED, Placement("a", 12, 4)) and not broken(SERVED, Placement("a", 11, 1))
    assert broken(SERVED, Placement("a", 5, 2.5)) == [(Rule.KEEP_OUT, 0, -0.5)]
    assert broken(SERVED, Placement("a", 5, 5)) == broken(SERVED, Placement("a", 13, 3)) == [(Rule.ACCESS, 1, 2)]
    for flow in (Flow("door", "a", 0), Flow("door", "a", 1, metric=Metric.EUCLIDEAN)):
        assert not broken(replace(SERVED, flows=(flow,)), Placement("a", 5, 5))


def test_a_shift_a_turn_and_a_new_shape_are_moves_and_a_new_machine_is_none():
    rigid = [Department(name, 2, 2, move_cost=3, fixed_move_cost=10) for name in ("same", "shifted", "turned", "new")]
    current = Layout((*(Placement(item.id, 1, 1) for item in rigid[:3]), Placement("store", 1, 1, length=2, depth=2)))
    problem = Problem(Hall(20, 10), (*rigid, Department("store", area=4, fixed_move_cost=1)), current_layout=current)
    layout = Layout(
        (
            Placement("same", 1 + 1e-7, 1),
            Placement("shifted", 3, 2),
            Placement("turned", 1, 1, reversed=True),
            Placement("new", 9, 9),
            Placement("store", 1, 1, length=1, depth=4),
        )
    )
    values = Scorer(problem).score(layout)
    assert (values.moves, values.relocation_cost) == (3, 19 + 10 + 1)


@pytest.mark.parametrize("seed", range(40))
def test_the_arrays_agree_with_the_checker(seed):
    rng = random.Random(seed)
    problem, valid = site(seed, 1 + seed % 12, (0.5, 0.3)[seed % 3 == 0], arrangement=list(Arrangement)[seed % 2])
    arrays = ProblemArrays(problem)
    planted = arrays.arrays_of(valid)
    assert not list(problem_faults(problem)) and arrays.checked(planted) == valid
    assert (planted.size >= arrays.least_size).all() and (arrays.shortest_side > 0).all()
    for _ in range(6):
        changed = arrays.arrays_of(disturbed(valid, rng))
        layout = arrays.layout(*changed.centre.T, changed.rotated, changed.reversed, changed.size)
        placed = Layout.of(item for item in layout if not math.isnan(item.x))
        expected = {
            frozenset(name for name in found.ids if name in problem.index)
            for found in arrays.checker.check(placed).violations
            if found.rule not in (Rule.MISSING, Rule.ROW_COUNT)
        }
        assert {frozenset(problem.ids[i] for i in pair) for pair in np.argwhere(clashes(arrays, changed))} == expected


def test_the_arrays_of_areas_stations_and_the_current_layout():
    departments = (
        replace(SQUARE, rotatable=True, pick_up=Point(1, 0.5)),
        Department("oven", 4, 2, fixed=Position(5, 5, rotated=True, reversed=True), pick_up=Point(2, 1)),
        Department("store", area=4, min_side=3),
        Department("yard", area=10, min_side=0),
    )
    current = Layout((Placement("store", 9, 9, rotated=True),))
    arrays = ProblemArrays(replace(SERVED, hall=L_SHAPE, departments=departments, current_layout=current))
    assert arrays.area.tolist() == [0, 0, 9, 10] and arrays.shortest_side.tolist() == [2, 2, 3, 0.5]
    assert arrays.rotatable.tolist() == arrays.reversible.tolist() == arrays.must_reach.tolist() == [1, 0, 0, 0]
    (near,) = arrays.near
    assert (near.members.tolist(), near.boxes.tolist(), near.reach) == ([1, 0, 0, 0], [[0, 0, 10, 2]], 1)
    assert arrays.pick_up.tolist() == [[1, 0.5], [1, -2], [0, 0], [0, 0], [0, 0]]
    assert arrays.keep_outs.tolist() == [[0, 0, 10, 2], [9, 4.5, 21, 10.5]]
    assert arrays.current.placed.tolist() == [0, 1, 1, 0]
    assert arrays.current.rotated[2] and arrays.current.size[2].tolist() == [2, 2]


@pytest.mark.parametrize("seed", range(15))
def test_a_few_rectangles_tile_what_an_outline_leaves_out(seed):
    rng = random.Random(seed)
    floor = shapely.box(0, 14, 30, 16) | shapely.box(14, 0, 16, 30)
    for _ in range(40):
        x, y = rng.randint(0, 24), rng.randint(0, 24)
        grown = floor | shapely.box(x, y, x + rng.randint(1, 6), y + rng.randint(1, 6))
        floor = grown if grown.geom_type == "Polygon" and not grown.interiors else floor
    hall = Hall(30, 30, outline=tuple(map(Point._make, floor.exterior.coords))[:: rng.choice((1, -1))])
    tiles = shapely.box(*cut_outs(hall).T)
    assert not list(problem_faults(alone(SQUARE, hall))) and len(tiles) <= len(hall.outline) / 2
    assert shapely.union_all(tiles).equals(shapely.box(0, 0, 30, 30) - floor)
    assert shapely.area(tiles).sum() == 900 - floor.area


def outlined(*values):
    return alone(SQUARE, replace(L_SHAPE, outline=points(*values)))


def with_aisles(*more):
    return replace(SERVED, aisles=(*SERVED.aisles, *more))


def grid(lines):
    northward = (aisle(f"x{at}", at, 0, at, lines) for at in range(lines))
    return replace(SERVED, aisles=(*northward, *(aisle(f"y{at}", 0, at, lines, at) for at in range(lines))))


FLEXIBLE = Department("a", area=4)
FAULTS = [
    (alone(replace(FLEXIBLE, area=-1)), "departments[0].area", "at least"),
    (alone(replace(FLEXIBLE, area=math.nan)), "departments[0].area", "finite"),
    (alone(replace(FLEXIBLE, length=2)), "departments[0].area", "or the two sides"),
    (alone(replace(FLEXIBLE, max_aspect_ratio=0.5)), "departments[0].maxAspectRatio", "long side over the short"),
    (alone(replace(FLEXIBLE, min_side=-1)), "departments[0].minSide", "at least 0"),
    (alone(replace(FLEXIBLE, fixed=Position(0, 0))), "departments[0].fixed", "given by area"),
    (alone(replace(FLEXIBLE, rotatable=True)), "departments[0].rotatable", "given by area"),
    (alone(replace(FLEXIBLE, drop_off=Point(0, 1))), "departments[0].dropOff", "given by area"),
    (alone(replace(SQUARE, min_side=1)), "departments[0].minSide", "without an area"),
    (alone(replace(SQUARE, pick_up=Point(0, 1.5))), "departments[0].pickUp.y", "from -1 to 1"),
    (alone(replace(SQUARE, drop_off=Point(math.nan, 0))), "departments[0].dropOff.x", "from -1 to 1"),
    (alone(replace(SQUARE, clearance=-1)), "departments[0].clearance", "at least 0"),
    (alone(replace(SQUARE, fixed_move_cost=-1)), "departments[0].fixedMoveCost", "at least 0"),
    (outlined(0, 0, 20, 0, 20, 5, 10, 10, 0, 10), "hall.outline[2]", "slanted wall, from (20, 5) to (10, 10)"),
    (outlined(0, 5, 20, 5, 20, 10, 10, 10, 10, 0, 0, 0), "hall.outline[3]", "(0, 5) to (20, 5) at (10, 5)"),
    (outlined(0, 0, 20, 0, 20, 10, 20, 5, 0, 5), "hall.outline[3]", "at (20, 5)"),
    (outlined(0, 0, 19, 0, 19, 10, 0, 10), "hall.outline", "reaches from (0, 0) to (19, 10)"),
    (outlined(0, 0, 20, 0), "hall.outline", "at least 4 corners"),
    (outlined(0, 0, 20, 0, 20, math.inf, 0, 10), "hall.outline[2].y", "finite"),
    (outlined(*[0, 0] * (MAX_CORNERS + 1)), "hall.outline", "at most 1,000"),
    (replace(SERVED, aisles=()), "aisles", "METRIC_AISLES"),
    (replace(SERVED, handling=replace(SERVED.handling, aisle_reach=-1)), "handling.aisleReach", "at least 0"),
    (replace(SERVED, handling=replace(SERVED.handling, west=-1)), "handling.west", "at least 0"),
    (replace(SERVED, keep_outs=(KeepOut("main", Rectangle(0, 0, 1, 1)),)), "aisles[0].id", "already used"),
    (with_aisles(replace(aisle("b", 5, 1, 5, 9), width=0)), "aisles[1].width", "above 0"),
    (with_aisles(aisle("b", 5, 1, math.nan, 9)), "aisles[1].end.x", "finite"),
    (with_aisles(aisle("b", 5, 1, 6, 9)), "aisles[1].end", "slanted"),
    (with_aisles(aisle("b", 5, 1, 5, 1)), "aisles[1].end", "as is the start"),
    (with_aisles(aisle("b", 15, 1, 8, 1)), "aisles[1]", "aisles[0] from (8, 1) to (10, 1)"),
    (with_aisles(aisle("b", 5, 2, 5, 9)), "aisles[1]", "to (5, 2) from (0, 1); make the centre lines meet"),
    (with_aisles(aisle("b", 5, 1, 5, 9, one_way=True)), "aisles[1]", "from (5, 9) to (0, 1); add a way back"),
    (with_aisles(*(aisle(f"a{at}", at, 5, at, 9) for at in range(MAX_AISLES))), "aisles", "at most 1,000"),
    (grid(45), "aisles", "2,115 junctions and ends; give at most 2,000"),
]


@pytest.mark.parametrize(("problem", "field", "words"), FAULTS)
def test_one_mistake_gives_one_fault_that_says_where(problem, field, words):
    (fault,) = problem_faults(problem)
    assert fault.field == f"problem.{field}" and words in fault.message


def test_a_stated_size_is_finite_and_not_negative():
    found = layout_faults(Problem(Hall(1, 1), ()), Layout((Placement("a", 0, 0, length=-1, depth=math.nan),)), "layout")
    assert [fault.field for fault in found] == ["layout.placements[0].length", "layout.placements[0].depth"]


def test_aisles_that_no_flow_follows_need_not_connect():
    assert not list(problem_faults(replace(with_aisles(aisle("b", 5, 2, 5, 9)), handling=Handling())))


def test_only_a_flow_along_the_aisles_loads_scipy():
    script = """
import sys
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.input_faults import problem_faults
from tests.support.sites import FEATURES, site
problem, layout = site(1, features=FEATURES - {"aisles"})
assert not list(problem_faults(problem)) and ProblemArrays(problem).scorer.figures(layout)
assert not {"scipy", "shapely"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
