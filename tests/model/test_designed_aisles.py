"""A layout's own aisles: their rules, what they do to the other rules, and their figures."""

import math
from dataclasses import replace

import pytest

from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.input_faults import layout_faults, problem_faults, sketch_faults
from hallplan_hybrid.model.layout import AisleChange, Layout, Placement, Sketch
from hallplan_hybrid.model.problem import AisleDesign, Department, Dock, Handling, KeepOut, Position, Proximity, Space
from hallplan_hybrid.model.rules.aisle_design import with_aisles, without_design
from hallplan_hybrid.model.scoring.moving_plan import moving_plan
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.building.designs import ROAD, chain, planted

PROBLEM, LAYOUT = chain()
SPUR = Aisle("spur", Point(30, 10), Point(30, 3), 3)


def broken(problem, layout):
    return [(found.rule, *found.ids) for found in Checker(problem).check(layout).violations]


def test_own_aisles_carry_the_flows_as_given_ones_would():
    objectives, figures = Scorer(PROBLEM).assess(LAYOUT.with_aisles([ROAD, SPUR]))
    assert broken(PROBLEM, LAYOUT) == []
    # From the dock 4 m along and 3 m in, and then three times 3 m out, 6 m along and 3 m in.
    assert objectives.handling_cost == 10 * (7 + 3 * 12)
    assert (figures.aisle_length, figures.aisle_area) == (47, 40 * 3 + 5.5 * 3)
    assert {load.aisle_id for load in figures.aisle_loads} == {"road"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"id": ""}, "has no id"),
        ({"id": "column"}, "has the id of another aisle or of a keep-out"),
        ({"end": Point(31, 3)}, "is slanted"),
        ({"width": 2.5}, "is 2.5 m wide, and must be 3 m"),
        ({"end": Point(30, 8)}, "is 2 m long"),
        ({"end": Point(30, -1)}, "reaches 1 m outside the hall"),
        ({"start": Point(34, 10), "end": Point(34, 3)}, "overlaps the keep-out column, by 0.5 m"),
        ({"start": Point(35.5, 10), "end": Point(35.5, 5.5)}, "no room to turn before the keep-out column"),
        ({"start": Point(24, 10), "end": Point(24, 3)}, "overlaps the fixed oven with its space, by 0.5 m"),
    ],
)
def test_an_aisle_that_cannot_be_built_says_why(change, words):
    oven = Department("oven", 2, 2, fixed=Position(20, 4), space=Space(right=2))
    column = KeepOut("column", Rectangle(35, 4, 36, 5))
    problem = replace(PROBLEM, keep_outs=(column,), departments=(*PROBLEM.departments, oven))
    assert broken(problem, LAYOUT.with_aisles([ROAD, SPUR])) == []
    aisle = replace(SPUR, **change)
    *_, found = Checker(problem).violations_of(Rule.AISLE, LAYOUT.with_aisles([ROAD, aisle]))
    assert found.ids == (aisle.id,) and words in found.message


def test_aisles_that_run_along_each_other_are_both_at_fault_and_cost_no_more():
    layout = LAYOUT.with_aisles([ROAD, replace(ROAD, id="twin", start=Point(2, 10))])
    assert broken(PROBLEM, layout) == [(Rule.AISLE, "road"), (Rule.AISLE, "twin")]
    assert Scorer(PROBLEM).score(layout) == Scorer(PROBLEM).score(LAYOUT)


def test_a_problem_without_a_design_allows_no_own_aisle():
    problem = replace(with_aisles(PROBLEM, [ROAD]), longest_approaches=None)
    assert broken(problem, LAYOUT.with_aisles([SPUR])) == [(Rule.AISLE, "spur")]
    assert [fault.field for fault in sketch_faults(problem, Sketch(LAYOUT))] == ["sketch.aisles"]


@pytest.mark.parametrize(("count", "most"), [(1, 3), (4, 4), (5, 5)])
def test_the_number_of_departments_decides_the_most_aisles(count, most):
    problem, layout = chain(count)
    spurs = [Aisle(f"s{n}", Point(2 + 4 * n, 10), Point(2 + 4 * n, 5), 3) for n in range(most)]
    assert broken(problem, layout.with_aisles([ROAD, *spurs[1:]])) == []
    assert broken(problem, layout.with_aisles([ROAD, *spurs])) == [(Rule.AISLE_COUNT,)]
    assert broken(chain(count, max_aisles=most + 1)[0], layout.with_aisles([ROAD, *spurs])) == []


def test_a_dead_end_lies_on_no_road_and_no_dock():
    problem, layout = chain(no_dead_ends=True)
    [found] = Checker(problem).check(layout).violations
    assert "dead end at (40, 10)" in found.message
    assert broken(replace(problem, docks=(*problem.docks, Dock("out", 40, 10))), layout) == []


def test_roads_that_lie_apart_break_the_network_and_their_flows_are_rectilinear():
    halves = [replace(ROAD, end=Point(11, 10)), replace(ROAD, id="east", start=Point(15, 10))]
    assert broken(PROBLEM, LAYOUT.with_aisles(halves)) == [(Rule.NETWORK,)]
    assert Scorer(PROBLEM).assess(LAYOUT.with_aisles(halves))[0].handling_cost == 10 * (7 + 12 + 6 + 12)
    assert broken(PROBLEM, LAYOUT.with_aisles([replace(ROAD, one_way=True)])) == [(Rule.NETWORK,)]


def test_a_layout_without_aisles_has_no_network_and_still_a_score():
    problem = replace(PROBLEM, handling=replace(PROBLEM.handling, aisle_reach=0))
    bare = LAYOUT.with_aisles(())
    assert {rule for rule, *_ in broken(problem, bare)} == {Rule.NETWORK, Rule.APPROACH, Rule.ACCESS}
    assert Scorer(problem).assess(bare)[0].handling_cost == 10 * (7 + 3 * 6)


def test_only_the_end_of_a_flow_has_a_longest_approach():
    problem = replace(PROBLEM, hall=replace(PROBLEM.hall, depth=40), docks=(*PROBLEM.docks, Dock("exit", 35, 40)))

    def with_m3_at(y):
        return replace(LAYOUT, placements=(*LAYOUT.placements[:3], Placement("m3", 22, y)))

    assert broken(problem, with_m3_at(23)) == []
    [found] = Checker(problem).check(with_m3_at(23.5)).violations
    assert (found.rule, found.ids, found.required, found.actual) == (Rule.APPROACH, ("m3",), 12, 12.5)


def test_an_own_aisle_is_no_target_of_a_proximity():
    problem = replace(PROBLEM, keep_outs=(KeepOut("road", Rectangle(39, 19, 40, 20)),))
    problem = replace(problem, proximities=(Proximity(("m0",), ("road",), 5),))
    assert (Rule.PROXIMITY, "m0") in broken(problem, LAYOUT)


def test_the_vehicle_is_half_as_wide_as_the_aisles_unless_it_is_given():
    assert replace(PROBLEM, handling=Handling(metric=PROBLEM.handling.metric)).handling.vehicle_width == 1.5


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"aisle_design": AisleDesign(0)}, "aisleDesign.width"),
        ({"aisle_design": AisleDesign(math.nan)}, "aisleDesign.width"),
        ({"aisle_design": AisleDesign(3, -1)}, "aisleDesign.maxAisles"),
        ({"aisle_design": AisleDesign(1.5)}, "handling.vehicleWidth"),
        ({"handling": Handling()}, "aisleDesign"),
        ({"flows": ()}, "aisleDesign"),
        ({"docks": (Dock("in", -1, 10),)}, "docks[0]"),
        ({"current_layout": Layout((), (replace(ROAD, end=Point(math.inf, 0)),))}, "currentLayout.aisles[0].end.x"),
    ],
)
def test_a_malformed_design_names_its_field(change, field):
    assert [fault.field for fault in problem_faults(replace(PROBLEM, **change))] == [f"problem.{field}"]


def test_given_roads_may_lie_apart_and_own_ones_may_not_have_too_many_junctions():
    apart = tuple(Aisle(f"g{n}", Point(0, 3 + n / 4), Point(40, 3 + n / 4), 3) for n in range(40))
    problem = replace(PROBLEM, aisles=apart)
    across = tuple(Aisle(f"o{n}", Point(2 + n / 2, 2), Point(2 + n / 2, 18), 3) for n in range(60))
    assert not list(problem_faults(problem))
    assert [fault.field for fault in layout_faults(problem, Layout((), across), "layout")] == ["layout.aisles"]


def test_a_moving_plan_lists_the_aisles_that_change_at_no_cost():
    problem = replace(PROBLEM, current_layout=LAYOUT.with_aisles([ROAD, SPUR]))
    shorter = replace(ROAD, end=Point(25, 10))
    new = Aisle("new", Point(5, 10), Point(5, 3), 3)
    plan = moving_plan(Scorer(problem), LAYOUT.with_aisles([shorter, new]))
    assert plan.steps == ()
    assert plan.aisle_changes == (
        AisleChange("spur", SPUR, None),
        AisleChange("road", ROAD, shorter),
        AisleChange("new", None, new),
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_valid_plan_is_valid_and_no_dearer_without_its_design(seed):
    problem, layout = planted(seed)
    relaxed = without_design(problem)
    bare = layout.with_aisles(())
    assert Checker(relaxed).is_valid(bare) and Checker(with_aisles(problem, layout.aisles)).is_valid(bare)
    assert Scorer(relaxed).score(bare).handling_cost <= Scorer(problem).score(layout).handling_cost
