from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import pytest

from hallplan_hybrid.alternatives.choice import choose
from hallplan_hybrid.alternatives.difference import Difference
from hallplan_hybrid.alternatives.searches import search_further
from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import ObjectiveLimit, Options
from hallplan_hybrid.model.problem import Department, Hall, Problem
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import optimize
from hallplan_server.messages.convert import problem_from_message
from tests.support.service import KF

GRID = Problem(Hall(100, 100), tuple(Department(f"m{number}", 4, 4) for number in range(12)))
COST = (Objective.HANDLING_COST,)


def grid(order=range(12), place=lambda x, y: (x, y)):
    return Layout.of(
        Placement(f"m{n}", *place(10 * (cell % 4) + 5, 10 * (cell // 4) + 5)) for n, cell in enumerate(order)
    )


@pytest.mark.parametrize(
    "place",
    [
        lambda x, y: (100 - x, y),
        lambda x, y: (x + 50, 100 - y),
        lambda x, y: (y, x),
        lambda x, y: (100 - y, x + 20),
        lambda x, y: (x + y / 10, y - x / 20),
    ],
)
def test_mirror_images_turns_and_small_shifts_are_the_same_plan(place):
    assert Difference(GRID).between(grid(), grid(place=place)) == 0


def test_it_takes_a_third_of_the_departments_to_make_another_plan():
    one_swap = grid([11, *range(1, 11), 0])
    two_swaps = grid([11, 10, *range(2, 10), 1, 0])
    assert [Difference(GRID).is_clear(grid(), other) for other in (one_swap, two_swaps)] == [False, True]
    # Where the others stay as they stand today, those that move are the plan.
    assert Difference(replace(GRID, current_layout=grid())).is_clear(grid(), one_swap)


def test_a_search_that_finds_a_known_plan_leaves_time_for_another(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr("hallplan_hybrid.model.budget.time", clock)
    plans = [grid(), grid([11, 10, *range(2, 10), 1, 0]), grid([0, 1, 9, 8, 4, 5, 6, 7, 3, 2, 10, 11])]
    fronts = [(Solution("L1", plan, Scorer(GRID).score(plan)),) for plan in plans]
    waiting = iter(fronts)

    def search(problem, options, budget):
        clock.monotonic = lambda: budget.deadline
        return SimpleNamespace(front=next(waiting, ()))

    options = Options(objectives=COST, alternatives=3)
    found = search_further(GRID, options, Budget.of(0.6), fronts[0], search)
    assert len(choose(GRID, options, fronts[0], found)) == 3


def test_one_objective_gets_alternatives_that_differ_and_keep_the_pins_and_limits():
    problem = problem_from_message(KF)
    brief = Options(objectives=COST, max_generations=4, islands=1)
    pin = optimize(problem, brief, Budget.of(100)).front[0].layout.placements[0]
    limit = ObjectiveLimit(Objective.HANDLING_COST, 110_000)
    options = replace(brief, alternatives=3, pinned=Layout((pin,)), limits=(limit,))
    result = optimize(problem, options, Budget.of(100))
    found = result.alternatives
    assert [item.id for item in found] == ["A1", "A2", "A3"]
    assert found[0].layout == result.front[0].layout
    assert [item.objectives.handling_cost for item in found] == sorted(item.objectives.handling_cost for item in found)
    for item in found:
        assert Checker(problem).is_valid(item.layout) and pin in item.layout.placements
        assert item.objectives == Scorer(problem).score(item.layout) and item.objectives.handling_cost <= limit.value
    difference = Difference(replace(problem, pins=options.pinned))
    assert all(difference.is_clear(one.layout, other.layout) for one, other in combinations(found, 2))
    assert optimize(problem, options, Budget.of(100)).alternatives == found
