import random
from collections import Counter
from dataclasses import replace

import pytest
import shapely

from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import Arrangement, Department, Dock, Flow, Hall, Position, Problem
from hallplan_hybrid.model.scoring.moving_plan import StepKind, moving_plan
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.sites import disturbed, site

MOVE, PARK, INSTALL, _ = StepKind


def in_a_row(names):
    """Each in the next 2 m slot; a blank leaves one empty."""
    return Layout.of(Placement(name, 1 + 2 * slot, 1) for slot, name in enumerate(names) if name != " ")


def plan(current, target, depth=2, **changes):
    problem = Problem(
        Hall(2 * len(target), depth),
        tuple(Department(name, 2, 2, move_cost=3, fixed_move_cost=10) for name in sorted(target.replace(" ", ""))),
        docks=(Dock("door", 0, 1),),
        flows=(Flow("door", "b", 4),),
        current_layout=in_a_row(current),
    )
    return moving_plan(Scorer(replace(problem, **changes)), in_a_row(target))


def kinds(answer):
    return [(step.id, step.kind) for step in answer.steps]


def test_a_chain_moves_from_its_free_end_and_pays_back():
    answer = plan(" cba", "cba ")
    assert kinds(answer) == [("c", MOVE), ("b", MOVE), ("a", MOVE)]
    assert [(step.distance, step.cost) for step in answer.steps] == [(2, 16)] * 3
    assert (answer.saving, answer.payback_periods) == (8, 6)


def test_an_exchange_parks_one_on_free_floor_or_else_outside():
    roomy = plan("ab", "ba", depth=4)
    full = plan("ab", "ba")
    assert kinds(roomy) == kinds(full) == [("a", PARK), ("b", MOVE), ("a", MOVE)]
    assert roomy.steps[0].after == roomy.steps[2].before == Placement("a", 1, 3)
    assert full.steps[0].after is full.steps[2].before is None


def test_a_new_machine_is_free_and_leaves_no_saving_to_state():
    answer = plan("b ", "ab")
    assert [(step.id, step.kind, step.cost) for step in answer.steps] == [("b", MOVE, 16), ("a", INSTALL, 0)]
    assert answer.saving is answer.payback_periods is None


def test_a_layout_that_saves_nothing_never_pays_back():
    same = plan("ab", "ab")
    worse = plan("ba", "ab")
    assert (same.steps, same.saving, same.payback_periods) == ((), 0, None)
    assert (worse.saving, worse.payback_periods) == (-8, None)


def test_a_layout_that_cannot_be_built_has_no_plan():
    a, b = Department("a", 2, 2), Department("b", 2, 2)
    assert plan("ab", "ba", departments=(a, b, Department("c", 1, 1))) is None
    assert plan("ab", "ba", departments=(a, replace(b, length=3))) is None
    assert plan("ab ", "a b", departments=(a, replace(b, fixed=Position(3, 1)))) is None
    assert plan("ab", "ba", departments=(a, replace(b, clearance=1))) is not None


def floor_of(department, place):
    """Drawn in a little, so that touching is no overlap."""
    length, depth = department.size(place.rotated)
    if department.area:
        length, depth = place.length or length, place.depth or depth
    x, y = length / 2 - 1e-6, depth / 2 - 1e-6
    return shapely.box(place.x - x, place.y - y, place.x + x, place.y + y)


def test_no_step_of_a_replayed_plan_overlaps_a_machine_that_still_stands():
    seen = Counter()
    for seed in range(120):
        rng = random.Random(seed)
        problem, layout = site(seed, rng.randint(2, 16), slack=seed % 4, arrangement=rng.choice(list(Arrangement)))
        departments = {item.id: item for item in problem.departments}
        fixed = tuple(item for item in layout if departments[item.id].fixed)
        movable = disturbed([item for item in layout if item not in fixed], rng, rng.randint(1, 25))
        current = Layout((*movable, *fixed))
        scorer = Scorer(replace(problem, current_layout=current))
        answer = moving_plan(scorer, layout)
        objectives = scorer.score(layout)
        hall = shapely.Polygon(problem.hall.outline)
        areas = [item.area for item in problem.keep_outs + problem.aisles]
        kept_free = [shapely.box(area.min_x, area.min_y, area.max_x, area.max_y) for area in areas]
        standing = {item.id: item for item in current}
        for step in answer.steps:
            assert standing.pop(step.id, None) == step.before
            seen[step.kind, step.after is not None] += 1
            if step.after:
                floor = floor_of(departments[step.id], step.after)
                others = [floor_of(departments[name], place) for name, place in standing.items()]
                assert hall.contains(floor) and not shapely.intersects(floor, others + kept_free).any(), seed
                standing[step.id] = step.after
        assert Scorer(replace(problem, current_layout=Layout.of(standing.values()))).score(layout).moves == 0
        assert standing.keys() == departments.keys()
        assert sum(step.kind is MOVE for step in answer.steps) == objectives.moves
        assert sum(step.cost for step in answer.steps) == pytest.approx(objectives.relocation_cost)
    assert len(seen) == 4 and min(seen.values()) > 5
