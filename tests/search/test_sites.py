"""Both encodings against the checker, on problems with areas, stations, aisles, an outline and a current layout."""

import random
from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Department,
    Flow,
    Hall,
    KeepOut,
    Position,
    Problem,
    Rectangle,
)
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.search.engine.annealer import evaluate
from tests.support.search import COST, anneal, assert_finds_hold, assert_front_holds, run, workspace_for
from tests.support.sites import disturbed, site

ROWS = 0
FREE = -1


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


def partition(seed, count, rigid=0.0, gap=0.0, with_obstacles=False):
    """A hall that is cut into exactly these departments."""
    rng = random.Random(seed)
    cells = [(0.0, 0.0, 30.0, 20.0)]
    while len(cells) < count:
        cells.sort(key=lambda cell: cell[2] * cell[3])
        x, y, length, depth = cells.pop()
        share = rng.uniform(0.35, 0.65)
        if length > depth:
            cells += [(x, y, length * share, depth), (x + length * share, y, length * (1 - share), depth)]
        else:
            cells += [(x, y, length, depth * share), (x, y + depth * share, length, depth * (1 - share))]
    departments = []
    keep_outs = []
    for place, (x, y, length, depth) in enumerate(cells):
        name = f"d{place}"
        sides = (length - gap, depth - gap)
        if with_obstacles and place == 0:
            keep_outs.append(KeepOut("pit", Rectangle(x, y, x + sides[0], y + sides[1])))
        elif with_obstacles and place == 1:
            departments.append(Department(name, *sides, fixed=Position(x + sides[0] / 2, y + sides[1] / 2)))
        elif rng.random() < rigid:
            departments.append(Department(name, *sides, rotatable=True))
        else:
            departments.append(Department(name, area=sides[0] * sides[1], max_aspect_ratio=4))
    flows = tuple(Flow(*rng.sample([one.id for one in departments], 2), rng.randint(1, 9)) for _ in range(2 * count))
    hall = Hall(30 - gap, 20 - gap)
    clearance = Clearance(gap, gap)
    return Problem(hall, tuple(departments), "", tuple(keep_outs), (), clearance, flows, arrangement=Arrangement.FREE)


@pytest.mark.parametrize("seed", range(30))
def test_a_slicing_tree_keeps_the_checkers_values(seed):
    problem = partition(seed, 4 + seed % 9, rigid=seed % 3 / 2, gap=seed % 2 / 2, with_obstacles=seed % 5 == 0)
    problem = replace(problem, hall=Hall(36, 25))
    numbering, workspace = workspace_for(problem, seed=seed, encoding=FREE)
    anneal(
        workspace, workspace.encoding.seeder.shuffled(np.random.default_rng(seed)), 5000, fast_path=True, finish=False
    )
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind", [{"count": 14}, {"count": 7, "rigid": 0.4}, {"count": 6, "rigid": 1}, {"count": 7, "with_obstacles": True}]
)
def test_an_exactly_full_hall_gets_a_free_layout(kind, seed):
    problem = partition(seed, **kind)
    result = run(problem, 6, objectives=COST)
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
def test_the_baselines_keep_the_new_rules(algorithm):
    problem, layout = site(3, count=6, slack=8)
    assert_front_holds(problem, run(problem, 2, algorithm=algorithm, starting_layouts=(layout,)))


def test_a_hand_drawn_layout_is_not_flattened_into_rows():
    planks = tuple(Department(name, *size) for name, size in zip("abcd", [(3, 2), (2, 3)] * 2, strict=True))
    problem = Problem(Hall(5, 5), planks, flows=(Flow("a", "c", 1),), arrangement=Arrangement.FREE)
    numbering, workspace = workspace_for(problem, COST, encoding=FREE)
    pinwheel = np.array([[1.5, 4, 3.5, 1], [1, 1.5, 4, 3.5], [0] * 4, [3, 2] * 2, [2, 3] * 2])
    loaded = evaluate(workspace, workspace.encoding.seeder.completed(pinwheel, np.random.default_rng(0)))
    assert (loaded.excess, loaded.genome.tolist()) == (0, pinwheel.tolist())
    assert Checker(problem).is_valid(numbering.layout(pinwheel))
