"""The encodings against the checker, on problems with working space, a vehicle, named zones, walls and proximities."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hallplan_hybrid.model.advice import about_frontage
from hallplan_hybrid.model.answers import Reason
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, ObjectiveLimit, Options
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem, Space
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import optimize
from hallplan_hybrid.search.engine.annealer import evaluate
from hallplan_hybrid.search.plan import EncodingName
from tests.support.building.works import machine_chain, works
from tests.support.search import (
    COST,
    FREE,
    FRONTAGE,
    ROWS,
    anneal,
    assert_finds_hold,
    assert_front_holds,
    plan_for,
    run,
    workspace_for,
)
from tests.support.sites import disturbed


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("encoding", [ROWS, FREE])
def test_a_valid_layout_has_no_excess_and_moves_keep_the_checkers_values(encoding, seed):
    arrangement = Arrangement.FREE if encoding == FREE and seed % 3 else Arrangement.ROWS
    problem, layout = works(seed, 3 + seed % 10, (0.5, 10 / 3)[seed % 2], 3, arrangement)
    numbering, workspace = workspace_for(problem, tuple(Objective), seed, encoding)
    loaded = evaluate(workspace, numbering.genome(layout))
    if encoding == FREE:
        assert loaded.excess == 0
    anneal(workspace, loaded.genome, 3000)
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(40))
def test_the_frontage_encoding_keeps_the_checkers_values(seed):
    candidates = (works(seed + 100 * attempt, 3 + seed % 10, (0.5, 10 / 3)[seed % 2], 3) for attempt in range(100))
    problem, layout = next(one for one in candidates if plan_for(one[0]).structures.lanes)
    numbering, workspace = workspace_for(problem, tuple(Objective), seed, FRONTAGE)
    anneal(workspace, numbering.genome(layout), 3000, finish=False)
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.parametrize("encoding", [ROWS, FREE])
def test_a_layout_has_excess_exactly_when_the_checker_refuses_it(encoding, seed):
    arrangement = Arrangement.FREE if encoding == FREE and seed % 2 else Arrangement.ROWS
    problem, layout = works(seed, 3 + seed % 6, slack=6, arrangement=arrangement)
    numbering, workspace = workspace_for(problem, tuple(Objective), seed, encoding)
    for changes in range(4):
        genome = numbering.genome(disturbed(layout, random.Random(seed + changes), 1))
        loaded = evaluate(workspace, workspace.encoding.seeder.completed(genome, np.random.default_rng(seed)))
        assert (loaded.excess == 0) == Checker(problem).is_valid(numbering.layout(loaded.genome))


@pytest.mark.parametrize("seed", range(12))
def test_the_search_beats_the_planted_layout(seed):
    problem, layout = works(seed, 4 + seed % 8, slack=4, arrangement=list(Arrangement)[seed % 2])
    problem = replace(problem, current_layout=None)
    result = run(problem, 6, objectives=COST)
    assert_front_holds(problem, result)
    assert result.front[0].objectives.handling_cost <= Scorer(problem).score(layout).handling_cost + 1e-6


def test_machines_stand_along_the_road_and_face_it():
    problem = machine_chain(8, road_length=22)
    assert EncodingName.FRONTAGE in plan_for(problem).phases[0].encodings
    result = run(problem, 6, objectives=COST)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0
    # The road's edges are at 8.5 and 11.5, and a machine's centre is its front space and half its depth from one.
    assert {(one.y, one.rotated, one.reversed) for one in result.front[0].layout} == {
        (14, False, False),
        (6, False, True),
    }


def test_a_few_moves_keep_every_rule():
    problem = machine_chain(8, road_length=40)
    current = run(replace(problem, flows=problem.flows[::-1][:4]), 2, objectives=COST).front[0].layout
    problem = replace(problem, current_layout=current)
    limit = ObjectiveLimit(Objective.MOVES, 5)
    result = run(problem, 6, objectives=(Objective.HANDLING_COST, Objective.MOVES), limits=(limit,))
    assert_front_holds(problem, result)
    assert all(one.objectives.moves <= 5 for one in result.front)


@pytest.mark.parametrize("algorithm", list(Algorithm))
def test_rows_without_aisles_share_working_space(algorithm):
    names = "abc"
    departments = tuple(Department(name, 2, 2, space=Space(front=1, left=1.5, right=0.5)) for name in names)
    problem = Problem(Hall(30, 3), departments, flows=tuple(Flow(*pair, 1) for pair in pairwise(names)))
    result = run(problem, 4, objectives=COST, algorithm=algorithm)
    assert_front_holds(problem, result)
    assert result.front[0].objectives.handling_cost == pytest.approx(2 * 3.5)


def test_too_little_frontage_is_hinted_at():
    shop = machine_chain(60, road_length=100)
    problem = replace(shop, hall=Hall(100, 60))
    assert about_frontage(replace(problem, departments=shop.departments[:40], flows=shop.flows[:40])) == ""
    result = optimize(problem, Options(objectives=COST), Budget.of(0))
    assert result.termination.reason is Reason.NO_SOLUTION_FOUND
    assert "offer about 200 m of frontage, and the departments want about 285 m" in result.termination.detail


@pytest.mark.parametrize(("count", "uses_frontage"), [(8, False), (36, True)])
def test_without_a_vehicle_only_a_tight_hall_is_searched_along_its_roads(count, uses_frontage):
    shop = machine_chain(count, road_length=20)
    bare = tuple(replace(item, space=None) for item in shop.departments)
    problem = replace(shop, departments=bare, handling=replace(shop.handling, vehicle_width=0, aisle_reach=0))
    assert (EncodingName.FRONTAGE in plan_for(problem).phases[0].encodings) == uses_frontage
