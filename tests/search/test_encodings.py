"""Both encodings against the checker, on problems with areas, stations, aisles, an outline and a current layout."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Handling, Metric, Problem
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.search.engine.annealer import evaluate
from tests.support.search import (
    COST,
    FREE,
    ROWS,
    SLICING,
    anneal,
    assert_finds_hold,
    assert_front_holds,
    run,
    workspace_for,
)
from tests.support.sites import disturbed, site
from tests.support.structures import partition


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("encoding", [ROWS, FREE])
def test_a_valid_layout_loads_as_it_is_and_moves_keep_the_checkers_values(encoding, seed):
    arrangement = Arrangement.FREE if encoding == FREE and seed % 3 else Arrangement.ROWS
    problem, layout = site(seed, count=3 + seed % 14, unit=(0.5, 10 / 3)[seed % 2], arrangement=arrangement)
    numbering, workspace = workspace_for(problem, tuple(Objective), seed, encoding)
    loaded = evaluate(workspace, numbering.genome(layout))
    assert loaded.excess == 0
    assert loaded.genome[:3] == pytest.approx(numbering.genome(layout)[:3])
    anneal(workspace, loaded.genome, 2000)
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(120))
def test_a_free_layout_has_excess_exactly_when_the_checker_refuses_it(seed):
    problem, layout = site(seed, count=3 + seed % 8, slack=6, arrangement=list(Arrangement)[seed % 2])
    numbering, workspace = workspace_for(problem, tuple(Objective), seed, FREE)
    genome = numbering.genome(disturbed(layout, random.Random(seed), 1))
    loaded = evaluate(workspace, workspace.encoding.seeder.completed(genome, np.random.default_rng(seed)))
    assert (loaded.excess == 0) == Checker(problem).is_valid(numbering.layout(loaded.genome))


@pytest.mark.parametrize("seed", range(30))
def test_a_slicing_tree_keeps_the_checkers_values(seed):
    problem = partition(seed, 4 + seed % 9, rigid=seed % 3 / 2, gap=seed % 2 / 2, with_obstacles=seed % 5 == 0)
    problem = replace(problem, hall=Hall(36, 25))
    numbering, workspace = workspace_for(problem, seed=seed, encodings=SLICING)
    anneal(workspace, workspace.encoding.seeder.shuffled(np.random.default_rng(seed)), 5000, finish=False)
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind", [{"count": 14}, {"count": 7, "rigid": 0.4}, {"count": 6, "rigid": 1}, {"count": 7, "with_obstacles": True}]
)
def test_an_exactly_full_hall_gets_a_free_layout(kind, seed):
    problem = partition(seed, **kind)
    # One seed in four needs over six generations, and after twenty CP-SAT would step in.
    result = run(problem, 19, objectives=COST)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0


def test_areas_fill_a_hall_in_rows():
    departments = tuple(Department(str(place), area=area) for place, area in enumerate((30, 20, 10, 24, 36, 16, 14)))
    problem = Problem(Hall(15, 10), departments, flows=(Flow("0", "5", 1),))
    result = run(problem, 4, objectives=COST)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0


@pytest.mark.parametrize("seed", range(16))
def test_the_search_beats_the_planted_layout_of_a_site(seed):
    problem, layout = site(seed, count=4 + seed, slack=3, arrangement=list(Arrangement)[seed % 2])
    result = run(replace(problem, current_layout=None), 4, objectives=COST)
    assert_front_holds(replace(problem, current_layout=None), result)
    assert result.front[0].objectives.handling_cost <= Scorer(problem).score(layout).handling_cost + 1e-6


@pytest.mark.parametrize("algorithm", [Algorithm.PUBLISHED, Algorithm.NSGA2])
def test_the_baselines_find_layouts_that_keep_an_outline_and_access(algorithm):
    names = "abcdef"
    problem = Problem(
        Hall(16, 12, outline=tuple(map(Point._make, [(0, 0), (16, 0), (16, 8), (10, 8), (10, 12), (0, 12)]))),
        tuple(Department(name, 3, 2, pick_up=Point(1, 0)) for name in names),
        flows=tuple(Flow(source, target, 1) for source, target in pairwise(names)),
        handling=Handling(metric=Metric.AISLES, aisle_reach=1),
        aisles=(Aisle("main", Point(0, 3), Point(16, 3), 2),),
    )
    result = run(problem, 2, algorithm=algorithm)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0


def test_a_hand_drawn_layout_is_not_flattened_into_rows():
    planks = tuple(Department(name, *size) for name, size in zip("abcd", [(3, 2), (2, 3)] * 2, strict=True))
    problem = Problem(Hall(5, 5), planks, flows=(Flow("a", "c", 1),), arrangement=Arrangement.FREE)
    numbering, workspace = workspace_for(problem, COST, encodings=FREE)
    pinwheel = np.array([[1.5, 4, 3.5, 1], [1, 1.5, 4, 3.5], [0] * 4, [3, 2] * 2, [2, 3] * 2])
    loaded = evaluate(workspace, workspace.encoding.seeder.completed(pinwheel, np.random.default_rng(0)))
    assert (loaded.excess, loaded.genome.tolist()) == (0, pinwheel.tolist())
    assert Checker(problem).is_valid(numbering.layout(pinwheel))
