"""The search for aisles and departments together, under work limits."""

from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid import slp
from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import ObjectiveLimit
from hallplan_hybrid.model.problem import AisleDesign, Arrangement, Dock, Flow, Hall, KeepOut, Position
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.search.aisle_design.mending import has_sound_aisles
from hallplan_hybrid.search.aisle_design.patterns import Patterns
from hallplan_hybrid.search.starting_layouts import starting_layouts
from tests.support.building.designs import ROAD, chain, planted
from tests.support.search import COST, DESIGN, anneal, assert_finds_hold, assert_front_holds, run, workspace_for


def cost(problem, layout):
    return Scorer(problem).score(layout).handling_cost


def shortened(aisle, metres):
    """With each end in turn brought in."""
    step = np.sign(np.subtract(aisle.end, aisle.start)) * metres
    yield replace(aisle, start=Point(*(aisle.start + step).tolist()))
    yield replace(aisle, end=Point(*(aisle.end - step).tolist()))


@pytest.mark.parametrize("seed", range(10))
def test_what_the_kernels_find_is_valid_and_rightly_scored(seed):
    problem, layout = planted(seed)
    numbering, workspace = workspace_for(problem, DEFAULT_OBJECTIVES, seed, DESIGN)
    genome = numbering.genome(layout)
    workspace.decoder.load(genome)
    assert workspace.state.excess == 0
    assert workspace.state.value[0] == pytest.approx(cost(problem, layout))
    anneal(workspace, genome, 6000)
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(8))
def test_an_empty_hall_gets_a_plan_with_no_aisle_and_no_end_to_spare(seed):
    problem, _ = planted(seed, 8, tightness=0.3)
    result = run(problem, 3, objectives=COST, seed=seed)
    assert_front_holds(problem, result)
    layout = result.front[0].layout
    docks = {Point(dock.x, dock.y) for dock in problem.docks}
    for aisle in layout.aisles:
        others = [other for other in layout.aisles if other != aisle]
        trials = [[one] for one in shortened(aisle, 0.25) if {one.start, one.end} >= docks & {aisle.start, aisle.end}]
        for trial in (layout.with_aisles(others + kept) for kept in ([], *trials)):
            assert not Checker(problem).is_valid(trial) or cost(problem, trial) > cost(problem, layout) + 1e-9


def test_a_stretch_that_nothing_uses_is_cut_out_of_a_ring():
    problem, _ = chain(2)
    flows = Flow("in", "m0", 1), Flow("in", "m1", 1)
    problem = replace(problem, hall=Hall(40, 50), flows=flows, aisle_design=AisleDesign(3, 5))
    corners = Point(2, 10), Point(38, 10), Point(38, 40), Point(2, 40)
    ring = tuple(Aisle(f"r{n}", corners[n - 1], corners[n], 3) for n in range(4))
    layout = Layout((Placement("m0", 7, 44), Placement("m1", 35, 44)), ring)
    problem = replace(problem, docks=(Dock("in", 20, 0),))
    numbering, workspace = workspace_for(problem, COST, 0, DESIGN)
    pruned = numbering.layout(workspace.encoding.finished(numbering.genome(layout)))
    assert Checker(problem).is_valid(pruned) and cost(problem, pruned) <= cost(problem, layout)
    north = [(aisle.start.x, aisle.end.x) for aisle in pruned.aisles if aisle.start.y == aisle.end.y > 15]
    assert north and not any(west < 20 < east for west, east in north)


def test_a_loop_is_no_larger_than_it_must_be():
    problem, layout = chain(2, no_dead_ends=True, max_aisles=4)
    corners = Point(38, 10), Point(38, 2), Point(20, 2), Point(20, 10)
    loop = (Aisle(f"r{n}", corners[n], corners[n + 1], 3) for n in range(3))
    layout = layout.with_aisles([replace(ROAD, end=corners[0]), *loop])
    numbering, workspace = workspace_for(problem, COST, 0, DESIGN)
    pruned = numbering.layout(workspace.encoding.finished(numbering.genome(layout)))
    assert Checker(problem).is_valid(pruned)
    assert sum(aisle.length for aisle in pruned.aisles) < sum(aisle.length for aisle in layout.aisles) / 2


def test_a_chain_stands_along_one_road_and_costs_less_than_the_row_that_was_planted():
    problem, layout = chain(6)
    [best] = run(problem, 6, objectives=COST).front
    assert len(best.layout.aisles) == 1
    assert best.objectives.handling_cost < cost(problem, layout)


def test_a_work_limit_gives_the_same_front_again():
    problem, _ = planted(1, 6)
    first, second = (run(problem, 2, seed=5) for _ in range(2))
    assert_front_holds(problem, first)
    assert len(first.front) > 1 and first.front == second.front


def test_patterns_run_both_ways_and_are_spines_combs_and_rings():
    problem, _ = chain(30)
    problem = replace(problem, hall=replace(problem.hall, length=60, depth=50))
    patterns = Patterns(problem)
    rng = np.random.default_rng(0)
    drawn = [patterns.draw(rng) for _ in range(40)]
    assert all(has_sound_aisles(problem, Layout((), tuple(aisles))) for aisles in drawn)
    counts = {tuple(sum(aisle.axis == axis for aisle in aisles) for axis in (0, 1)) for aisles in drawn}
    assert any(east > 2 and north == 1 for east, north in counts)
    assert any(north > east for east, north in counts) and any(min(count) > 1 for count in counts)


def test_aisles_lead_through_the_door_of_an_inner_wall_to_a_far_dock():
    problem, _ = chain(3)
    walls = KeepOut("south", Rectangle(19, 0, 20, 15)), KeepOut("north", Rectangle(19, 18.2, 20, 20))
    problem = replace(problem, keep_outs=walls, docks=(*problem.docks, Dock("out", 40, 3)))
    problem = replace(problem, flows=(*problem.flows, replace(problem.flows[0], source="m2", target="out")))
    result = run(problem, 2, objectives=COST)
    assert_front_holds(problem, result)
    assert any(aisle.area.min_x <= 19 and aisle.area.max_x >= 20 for aisle in result.front[0].layout.aisles)


def test_given_aisles_that_lie_apart_or_run_one_way_are_joined():
    problem, _ = chain(3)
    given = Aisle("west", Point(0, 10), Point(10, 10), 3), Aisle("east", Point(25, 4), Point(36, 4), 3, one_way=True)
    problem = replace(problem, aisles=given)
    assert_front_holds(problem, run(problem, 2, objectives=COST))


@pytest.mark.parametrize("seed", range(3))
def test_without_dead_ends_a_single_dock_gets_a_loop(seed):
    problem, _ = chain(6, no_dead_ends=True)
    problem = replace(problem, hall=replace(problem.hall, depth=30))
    result = run(problem, 2, objectives=COST, seed=seed)
    assert_front_holds(problem, result)
    assert len(result.front[0].layout.aisles) >= 4


def test_rows_are_kept():
    problem, _ = chain(6)
    problem = replace(problem, arrangement=Arrangement.ROWS, max_rows=2)
    assert_front_holds(problem, run(problem, 3, objectives=COST))


@pytest.mark.parametrize("seed", range(4))
def test_pins_stay_and_are_served(seed):
    problem, layout = planted(seed, 8, tightness=0.3)
    pins = Layout.of(one for one in layout.placements[:3] if not problem.department_by_id[one.id].fixed)
    result = run(problem, 3, objectives=COST, pinned=pins)
    assert_front_holds(problem, result)
    assert set(pins) <= set(result.front[0].layout)


def test_aisles_are_designed_for_a_plant_in_which_nothing_can_move():
    problem, layout = chain()
    fixed = tuple(
        replace(item, fixed=Position(at.x, at.y)) for item, at in zip(problem.departments, layout, strict=True)
    )
    [best] = run(replace(problem, departments=fixed), 1, objectives=COST).front
    assert best.objectives.handling_cost <= cost(problem, layout) and best.layout.aisles


def test_a_current_layout_brings_its_aisles_with_their_ids_and_limits_hold():
    problem, layout = chain(5)
    problem = replace(problem, current_layout=layout)
    objectives = (Objective.HANDLING_COST, Objective.MOVES)
    result = run(problem, 4, objectives=objectives, limits=(ObjectiveLimit(Objective.MOVES, 2),))
    assert_front_holds(problem, result)
    assert {solution.objectives.moves for solution in result.front} == {0, 1, 2}
    assert [aisle.id for aisle in result.front[-1].layout.aisles] == [ROAD.id]


def test_a_plant_without_aisles_gets_them_without_a_move():
    problem, layout = planted(3)
    problem = replace(problem, current_layout=layout.with_aisles(()))
    [best] = run(problem, 2, objectives=(Objective.MOVES,)).front
    assert best.objectives.moves == 0 and Checker(problem).is_valid(best.layout)


@pytest.mark.parametrize("reach", [None, 0.5])
def test_a_hall_too_narrow_for_any_aisle_gives_an_attempt_and_no_proof(reach):
    problem, _ = chain(2)
    problem = replace(problem, aisle_design=AisleDesign(25), handling=replace(problem.handling, aisle_reach=reach))
    result = run(problem, 1, objectives=COST)
    assert result.termination.reason is Reason.NO_SOLUTION_FOUND
    assert Rule.NETWORK in [violation.rule for violation in result.nearest_attempt.violations]


def test_the_starting_layouts_of_slp_have_aisles():
    problem, _ = chain(5)
    found = starting_layouts(problem, slp.chart(problem, slp.SlpSettings()), Budget.of(60))
    assert found and all(Checker(problem).is_valid(one.layout) for one in found)
