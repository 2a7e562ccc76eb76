"""Packing rigid departments into a hall that they nearly fill."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.problem import Department, Dock, Flow
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.search.global_placement.inputs import network_of
from hallplan_hybrid.search.plan import EncodingName
from hallplan_hybrid.search.skyline.packing import Packing
from tests.support.search import COST, SKYLINE, assert_front_holds, plan_for, run, workspace_for
from tests.support.structures import crammed


def packed(problem, wall, price_factor=1.0):
    """The beam's own layout, before exact placement could mend it. The packing is pickled at each level."""
    rng = np.random.default_rng(0)
    numbering, workspace = workspace_for(problem, COST, encodings=SKYLINE)
    floor = workspace.phase.encodings[-1].floor
    order = workspace.encoding.seeder.shuffled(rng)
    network = network_of(workspace.data, workspace.data.hall.searched, rng)
    packing = Packing(floor.pieces(wall, network, order, price_factor, rng))
    while packing.left and packing.width:
        packing.advance(40)
        packing = pickle.loads(pickle.dumps(packing))
    return numbering.layout(floor.genome(wall, packing.cheapest(), order)) if packing.width else None


@pytest.mark.parametrize("seed", range(24))
def test_a_packing_from_any_wall_keeps_the_rules(seed):
    problem = crammed(seed, 12 + seed, 0.6, gap=seed % 3 / 2, with_obstacles=seed % 5 > 0)
    hall = problem.hall
    if seed % 3 == 1:
        corners = (0, 0), (hall.length, 0), (hall.length, hall.depth - 4), (hall.length - 6, hall.depth - 4)
        corners += (hall.length - 6, hall.depth), (0, hall.depth)
        problem = replace(problem, hall=replace(hall, outline=tuple(Point(*corner) for corner in corners)))
    elif seed % 3 == 2:
        problem = replace(problem, aisles=(Aisle("way", Point(0, 12), Point(hall.length, 12), 1.5),))
    assert Checker(problem).check(packed(problem, seed % 4, 0.1)).violations == ()


@pytest.mark.parametrize("wall", range(4))
def test_prices_draw_a_department_to_its_dock(wall):
    problem = crammed(1, 30, 0.8)
    problem = replace(problem, docks=(Dock("gate", problem.hall.length, 0),), flows=(Flow("gate", "d5", 1),))
    assert Scorer(problem).score(packed(problem, wall)).handling_cost < 15


def test_departments_that_cannot_fit_give_no_packing():
    problem = crammed(1, 10, 0.9)
    slab = Department("slab", problem.hall.length, problem.hall.depth / 2)
    assert packed(replace(problem, departments=(*problem.departments, slab)), 1) is None


@pytest.mark.parametrize("seed", range(2))
def test_forty_machines_fit_a_hall_that_they_fill_to_93_per_cent(seed):
    problem = crammed(seed, 40, 0.93, gap=seed)
    result = run(problem, 15, objectives=COST)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0
    assert run(problem, 15, objectives=COST).front == result.front


def test_only_a_full_hall_without_other_rules_is_packed():
    def is_packed(problem):
        return any(EncodingName.SKYLINE in phase.encodings for phase in plan_for(problem, COST).phases)

    problem = crammed(0, 40, 0.93)
    zoned = replace(problem.departments[0], zone=Rectangle(0, 0, 20, 20))
    assert is_packed(problem)
    assert not is_packed(crammed(0, 40, 0.8))
    assert not is_packed(replace(problem, departments=(zoned, *problem.departments[1:])))
