"""Departments given by area, and straight distances."""

import random
from dataclasses import replace

import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.geometry.shapes import Point
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Handling, Metric, Problem
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import optimize
from tests.support.exact import ample, is_valid

L_SHAPE = tuple(Point(*corner) for corner in ((0, 0), (10, 0), (10, 5), (5, 5), (5, 10), (0, 10)))


def blocks(hall, *areas, **shape):
    departments = tuple(Department(name, area=area, **shape) for name, area in zip("abcdef", areas, strict=False))
    return Problem(hall, departments, arrangement=Arrangement.FREE)


def partition(seed):
    """A hall that is cut into blocks with no floor to spare, each at the very limit of its shape."""
    rng = random.Random(seed)
    hall = Hall(*(rng.choice((rng.randint(5, 40), rng.uniform(0.5, 400))) for _ in range(2)))
    boxes = [(0, 0, hall.length, hall.depth)]
    for _ in range(rng.randint(0, 5)):
        x, y, length, depth = boxes.pop(0)
        cut = rng.uniform(0.2, 0.8)
        if rng.random() < 0.5:
            boxes += [(x, y, length * cut, depth), (x + length * cut, y, length * (1 - cut), depth)]
        else:
            boxes += [(x, y, length, depth * cut), (x, y + depth * cut, length, depth * (1 - cut))]
    departments = []
    layout = []
    for number, (x, y, *size) in enumerate(boxes):
        shape = rng.choice(({"max_aspect_ratio": max(size) / min(size)}, {"min_side": min(size)}, {"min_side": 0}))
        departments.append(Department(f"d{number}", area=size[0] * size[1], **shape))
        layout.append(Placement(f"d{number}", x + size[0] / 2, y + size[1] / 2, length=size[0], depth=size[1]))
    flows = tuple(Flow(a.id, b.id, rng.randint(0, 5)) for a in departments for b in departments if a.id < b.id)
    handling = Handling(metric=rng.choice((Metric.RECTILINEAR, Metric.EUCLIDEAN)))
    problem = Problem(hall, tuple(departments), flows=flows, handling=handling, arrangement=Arrangement.FREE)
    return problem, Layout.of(layout)


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_partition_is_never_called_infeasible(seed):
    problem, layout = partition(seed)
    assert exact.cross_check(problem, layout, ample()).reason is Reason.FEASIBLE
    assert exact.find_layout(problem, Budget.of(0.15)).termination.reason is not Reason.INFEASIBLE
    sketch = Sketch(Layout(layout.placements[1:]))
    assert exact.complete(problem, sketch, Budget.of(0.15)).termination.reason is not Reason.INFEASIBLE
    scores = Scorer(problem).score(layout)
    for objective in (Objective.HANDLING_COST, Objective.ENVELOPE_AREA):
        assert exact.quick_bound(problem, objective).bound <= scores[objective] * (1 + 1e-9)


def test_a_hall_that_is_exactly_full_is_filled():
    problem = blocks(Hall(10, 6), 24, 18, 12, 6)
    assert is_valid(problem, exact.find_layout(problem, ample()).layout)


@pytest.mark.parametrize(
    ("problem", "sentence"),
    [
        (blocks(Hall(10, 6), 30, 30.01), "The departments need 60.01 m², and only 60 m² of floor is free."),
        (blocks(Hall(10, 10, outline=L_SHAPE), 40, 40), "The departments need 80 m², and only 75 m² of floor is free."),
        (blocks(Hall(40, 2), 13), "a needs 13 m², and no shape that it may take fits in the 40 x 2 m that the hall"),
        (blocks(Hall(40, 2), 9, min_side=3), "a needs 9 m², and no shape that it may take fits"),
    ],
)
def test_counting_refuses_with_a_sentence(problem, sentence):
    for answer in (exact.find_layout(problem, ample()), exact.diagnose(problem, ample())):
        assert (answer.termination.reason, answer.termination.limit) == (Reason.INFEASIBLE, None)
        assert sentence in answer.termination.detail


def test_an_optimisation_gives_that_sentence_too():
    termination = optimize(blocks(Hall(40, 2), 13, 4), Options(), ample()).termination
    assert termination.reason is Reason.INFEASIBLE and "no shape that it may take fits" in termination.detail


def test_shapes_that_cannot_share_the_hall_are_refuted_by_the_model():
    answer = exact.find_layout(blocks(Hall(10, 10), 36, 36, max_aspect_ratio=1.2), ample())
    assert answer.termination.reason is Reason.INFEASIBLE


def test_a_sketch_with_a_forbidden_shape_conflicts_with_that_rule():
    answer = exact.complete(
        blocks(Hall(20, 6), 12), Sketch(Layout((Placement("a", 8, 3, length=12, depth=1),))), ample()
    )
    assert [conflict.rule for conflict in answer.conflicts] == [None, Rule.SHAPE]


def test_a_repair_reshapes_only_what_it_must():
    problem = blocks(Hall(30, 6), 16, 16, 7)
    locked = Placement("a", 2, 3, length=4, depth=4)
    loose = Placement("b", 5.5, 3, length=4, depth=4)
    bystander = Placement("c", 20, 3, length=2.9, depth=2.5)
    mended = exact.repair_layout(problem, Layout((locked, loose, bystander)), ample(), locked={"a"})
    [move] = mended.moves
    assert (mended.termination.reason, move.before, move.distance) == (Reason.OPTIMAL, loose, 0)
    assert is_valid(problem, mended.layout) and mended.layout == Layout((locked, move.after, bystander))


def test_a_straight_flow_is_bounded_by_the_straight_distance():
    corner = Problem(Hall(30, 30), (Department("a", 2, 4), Department("b", 4, 4)), flows=(Flow("a", "b", 2),))
    bound = exact.prove_bound(replace(corner, handling=Handling(metric=Metric.EUCLIDEAN)), Objective(0), ample())
    assert (bound.bound, bound.best) == (6, 6)
