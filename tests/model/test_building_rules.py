"""The checker, the scorer and the faults of working space, the vehicle, named zones, walls and proximities."""

import random
from dataclasses import replace

import pytest

from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.input_faults import problem_faults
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
    Proximity,
    Space,
    Wall,
    Zone,
)
from hallplan_hybrid.model.scoring.scorer import Approach, Scorer
from hallplan_hybrid.model.warnings import WarningCode, problem_warnings
from tests.support.building.works import works

FRONT = Point(0, -1)
LATHE = Department("lathe", 4, 2, rotatable=True, space=Space(front=1.5, back=0.8), pick_up=FRONT, drop_off=FRONT)
MAIN = Aisle("main", Point(0, 2), Point(16, 2), 3)
SHOP = Problem(
    Hall(20, 12),
    (LATHE,),
    docks=(Dock("gate", 0, 2),),
    flows=(Flow("gate", "lathe", 1),),
    handling=Handling(metric=Metric.AISLES, vehicle_width=2),
    arrangement=Arrangement.FREE,
    aisles=(MAIN,),
)
BIN = Department("bin", 1, 1)
L_SHAPE = Hall(20, 12, outline=tuple(map(Point._make, [(0, 0), (20, 0), (20, 6), (10, 6), (10, 12), (0, 12)])))


def layout(**places):
    return Layout.of(Placement(name, *place) for name, place in places.items())


def room(*departments, hall=SHOP.hall, **fields):
    return Problem(hall, departments, arrangement=Arrangement.FREE, **fields)


def broken(problem, **places):
    assert not list(problem_faults(problem))
    return [(found.rule, *found.ids) for found in Checker(problem).check(layout(**places)).violations]


def message(problem, **places):
    [violation] = Checker(problem).check(layout(**places)).violations
    return violation.message


def test_a_lathe_with_its_space_on_the_roads_edge_has_an_approach_of_three_metres():
    assert broken(SHOP, lathe=(10, 6)) == []
    objectives, figures = Scorer(SHOP).assess(layout(lathe=(10, 6)))
    assert objectives.handling_cost == 10 + 3
    assert figures.approaches == (Approach("lathe", Point(10, 5), Point(10, 2)),)
    assert figures.flow_costs[0].route == (Point(0, 2), Point(10, 2), Point(10, 5))


def test_reversed_it_has_no_road_ahead():
    assert broken(SHOP, lathe=(10, 6, False, True)) == [(Rule.APPROACH, "lathe")]
    assert message(SHOP, lathe=(10, 6, False, True)) == (
        "The vehicle cannot reach the drop-off of lathe: no road lies straight ahead of it. "
        "Turn or move it to face a road."
    )


def test_working_space_stays_off_the_road_and_indoors():
    assert message(SHOP, lathe=(10, 5.6)) == (
        "lathe needs 1.5 m of working space in front, and the aisle main leaves 1.1 m. Move it 0.4 m north."
    )
    assert message(SHOP, lathe=(10, 10.5)) == (
        "lathe needs 0.8 m of working space behind, and the wall leaves 0.5 m. Move it 0.3 m south."
    )
    assert "behind, and the wall leaves 0.5 m" in message(
        replace(SHOP, hall=L_SHAPE, flows=(), aisles=(), docks=()), lathe=(15, 4.5)
    )


def test_space_is_not_reported_where_the_footprint_is_at_fault():
    assert broken(SHOP, lathe=(10, 4)) == [(Rule.KEEP_OUT, "lathe", "main")]
    assert broken(SHOP, lathe=(10, 11.5)) == [(Rule.BOUNDARY, "lathe")]


def test_neighbours_share_their_space_unless_their_pair_is_stated():
    problem = room(LATHE, replace(LATHE, id="mill"))
    assert broken(problem, lathe=(10, 6), mill=(10, 9.5)) == []
    assert "need 1.5 m, as working space for mill" in message(problem, lathe=(10, 6), mill=(10, 9))
    stated = replace(problem, clearance=Clearance(pairs=(PairClearance("lathe", "mill", y=0),)))
    assert broken(stated, lathe=(10, 6), mill=(10, 8)) == []


def test_a_quarter_turn_takes_the_front_to_the_east():
    assert broken(room(LATHE), lathe=(17.5, 6, True)) == []
    assert broken(room(LATHE), lathe=(18, 6, True)) == [(Rule.SPACE, "lathe")]


def test_a_violation_names_what_stands_on_the_strip():
    problem = replace(SHOP, departments=(LATHE, BIN))
    assert message(problem, lathe=(10, 9), bin=(11, 5)) == (
        "The vehicle cannot reach the drop-off of lathe: bin is in the way south to the road main. "
        "Keep that way clear, 2 m wide."
    )
    assert broken(problem, lathe=(10, 9), bin=(11.5, 5)) == []
    column = replace(SHOP, keep_outs=(KeepOut("C1", Rectangle(9, 5, 9.5, 5.5)),))
    assert "the keep-out C1 is in the way" in message(column, lathe=(10, 9))


def test_a_footpath_carries_nothing():
    laser = Department("laser", 6, 12, drop_off=Point(3, 5))
    problem = Problem(
        Hall(30, 20),
        (laser, Department("press", 10, 12)),
        docks=(Dock("in", 0, 2),),
        flows=(Flow("in", "laser", 100),),
        handling=Handling(metric=Metric.AISLES, aisle_reach=0),
        arrangement=Arrangement.FREE,
        aisles=(Aisle("main", Point(0, 2), Point(18, 2), 3), Aisle("footpath", Point(18, 2), Point(18, 20), 0.8)),
    )
    places = {"laser": (3, 9.5), "press": (12, 9.5)}
    assert broken(problem, **places) == []
    driven = replace(problem, handling=replace(problem.handling, vehicle_width=2))
    assert broken(driven, **places) == [(Rule.APPROACH, "laser")]


def test_of_two_equal_ways_the_south_one_counts_whatever_stands_on_it():
    roads = (MAIN, Aisle("link", Point(2, 2), Point(2, 10), 2), Aisle("back", Point(2, 10), Point(16, 10), 2))
    problem = replace(SHOP, departments=(Department("lathe", 2, 2), BIN), aisles=roads)
    assert broken(problem, lathe=(10, 6), bin=(10, 4.25)) == [(Rule.APPROACH, "lathe")]
    assert broken(problem, lathe=(10, 6.1), bin=(10, 4.25)) == []


def test_nothing_stands_where_the_vehicle_turns():
    problem = replace(SHOP, departments=(BIN,), flows=())
    assert message(problem, bin=(17, 2)).startswith("bin stands where the vehicle turns, at the end of the aisle main.")
    assert broken(problem, bin=(17.5, 2)) == []


def test_a_fixed_department_needs_its_approach_and_keeps_its_space():
    fixed = replace(SHOP, departments=(replace(LATHE, fixed=Position(10, 6, reversed=True)),))
    assert broken(fixed) == [(Rule.APPROACH, "lathe")]
    plain = room(replace(LATHE, pick_up=None, drop_off=None, fixed=Position(10, 6)))
    assert broken(plain, lathe=(10, 6, False, True)) == [(Rule.FIXED, "lathe")]


def test_either_zone_will_do_but_not_both_together():
    zones = Zone("west", Rectangle(0, 0, 5, 5)), Zone("east", Rectangle(5, 0, 10, 5))
    problem = room(replace(BIN, zone_ids=("west", "east")), zones=zones)
    assert broken(problem, bin=(2, 2)) == broken(problem, bin=(8, 2)) == []
    assert message(problem, bin=(5.2, 2)) == (
        "bin reaches 0.3 m past the west edge of the zone east, the nearest of its zones. Move it 0.3 m east."
    )


@pytest.mark.parametrize(
    ("place", "is_valid"), [((5, 11), True), ((15, 5), True), ((10.2, 5), False), ((15, 4.9), False), ((1, 1), False)]
)
def test_a_north_wall_is_any_with_the_hall_to_its_south(place, is_valid):
    problem = room(replace(BIN, walls=(Wall.NORTH,), space=Space(back=0.5)), hall=L_SHAPE)
    assert broken(problem, bin=place) == ([] if is_valid else [(Rule.WALL, "bin")])


def test_a_proximity_adds_the_two_gaps_to_the_nearest_target():
    problem = room(
        BIN, Department("saw", 2, 2), docks=SHOP.docks, proximities=(Proximity(("bin",), ("saw", "gate", "bin"), 3),)
    )
    assert broken(problem, bin=(10, 6), saw=(13.5, 8.5)) == broken(problem, bin=(3, 3), saw=(15, 9)) == []
    assert message(problem, bin=(10, 6), saw=(13.5, 9)) == (
        "bin is 3.5 m from saw, the nearest of those that it must be near, and may be 3 m away. "
        "Bring them 0.5 m nearer."
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_tolerance_passes_a_layout_that_was_rounded_to_centimetres(seed):
    problem, exact = works(seed, 8, unit=1 / 3, slack=1, arrangement=list(Arrangement)[seed % 2])
    problem = replace(problem, current_layout=exact)
    numbers = ("x", "y", "length", "depth")
    rounded = Layout.of(replace(at, **{name: round(getattr(at, name), 2) for name in numbers}) for at in exact)
    assert Checker(problem).check(rounded, tolerance=0.02).violations == ()
    assert Scorer(problem).objectives(rounded, 0.02).moves == 0 < Scorer(problem).objectives(rounded).moves
    stray = random.Random(seed).choice(exact.placements)
    outside = Layout.of(replace(at, x=-1) if at is stray else at for at in exact)
    assert not Checker(problem).is_valid(outside, 0.1)


@pytest.mark.parametrize(
    ("fields", "path", "words"),
    [
        ({"departments": (replace(LATHE, space=Space(left=-1)),)}, "departments[0].space.left", "at least 0"),
        ({"departments": (replace(LATHE, zone_ids=("crane",)),)}, "departments[0].zoneIds[0]", "is not a zone"),
        ({"zones": (Zone("a", Rectangle(0, 0, 1, 1)),) * 2}, "zones[1].id", "already used"),
        ({"zones": (Zone("a", Rectangle(2, 0, 1, 1)),)}, "zones[0].area.maxX", "below minX"),
        ({"proximities": (Proximity(("gate",), ("lathe",)),)}, "proximities[0].departments[0]", "not a department"),
        ({"proximities": (Proximity(("lathe",), ("gat",)),)}, "proximities[0].targets[0]", "did you mean 'gate'"),
        ({"proximities": (Proximity(("lathe",), ()),)}, "proximities[0].targets", "is empty"),
        ({"proximities": (Proximity(("lathe",), ("gate",), -1),)}, "proximities[0].maxDistance", "at least 0"),
        ({"proximities": (Proximity(("lathe",) * 3000, ("gate",)),) * 3}, "proximities", "at most 8,000"),
        (
            {
                "proximities": (Proximity(("lathe",), ("gate",)),),
                "keep_outs": (KeepOut("gate", Rectangle(5, 9, 6, 10)),),
            },
            "proximities[0].targets[0]",
            "names two things",
        ),
        ({"handling": replace(SHOP.handling, vehicle_width=-1)}, "handling.vehicleWidth", "at least 0"),
        ({"handling": replace(SHOP.handling, vehicle_width=4)}, "handling.vehicleWidth", "more than any aisle"),
        ({"docks": (Dock("gate", -1, 2),)}, "docks[0]", "outside the hall"),
        ({"docks": (Dock("gate", 15, 9),), "hall": L_SHAPE}, "docks[0]", "outside the hall"),
        ({"aisles": (replace(MAIN, width=5),)}, "aisles[0]", "reaches outside the hall"),
        ({"keep_outs": (KeepOut("C1", Rectangle(16.5, 2, 17, 3)),)}, "aisles[0]", "by the keep-out 'C1'"),
        ({"departments": (replace(LATHE, fixed=Position(8, 3)),)}, "aisles[0]", "by the fixed department 'lathe'"),
        (
            {"aisles": (MAIN, Aisle("path", Point(8, 2), Point(8, 9), 1), Aisle("back", Point(4, 9), Point(9, 9), 2))},
            "aisles[2]",
            "no way that the vehicle fits",
        ),
    ],
)
def test_a_fault_names_its_field(fields, path, words):
    [fault] = problem_faults(replace(SHOP, **fields))
    assert fault.field == f"problem.{path}"
    assert words in fault.message


def test_a_rule_that_a_fixed_department_is_free_of_gives_a_warning():
    fixed = replace(LATHE, fixed=Position(10, 1), walls=(Wall.NORTH,), zone_ids=("crane",))
    warnings = problem_warnings(room(fixed, zones=(Zone("crane", Rectangle(0, 0, 5, 5)),)))
    codes = WarningCode.FIXED_OUTSIDE_ZONE, WarningCode.FIXED_OFF_WALL, WarningCode.FIXED_WITHOUT_SPACE
    assert [(warning.code, warning.ids) for warning in warnings] == [(code, ("lathe",)) for code in codes]
