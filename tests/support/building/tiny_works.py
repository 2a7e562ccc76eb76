"""Tiny problems with the rules of a plan that can be built, and the checker's verdict on each of their layouts."""

import random
from dataclasses import replace
from itertools import product

import numpy as np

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
    Problem,
    Proximity,
    Relationship,
    Scenario,
    Space,
    Wall,
    Zone,
)
from hallplan_hybrid.model.rules import rules_only
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.brute import any_weight


def tiny_works(seed):
    """Two departments, with every length a whole metre. About one in three has no layout."""
    rng = random.Random(seed)
    while any(problem_faults(problem := _draw(rng))):
        pass
    return problem


def _draw(rng):
    hall = Hall(rng.randint(6, 8), rng.randint(6, 7))
    y, x = rng.choice((1, 3, hall.depth - 1)), rng.choice((1, hall.length - 1))
    roads = [Aisle("main", Point(0, y), Point(rng.choice((hall.length, x, 3)), y), 2)]
    if rng.random() < 0.4:
        roads.append(Aisle("cross", Point(x, y), Point(x, rng.choice((0, 3, hall.depth))), 2))
    has_vehicle = rng.random() < 0.75
    column = rng.randint(0, 6), rng.randint(0, 5)
    proximity = Proximity(("a",), tuple(rng.sample(["b", "in", "main"], rng.randint(1, 2))), rng.randint(0, 2))
    return Problem(
        hall,
        tuple(_department(rng, name) for name in "ab"),
        keep_outs=(KeepOut("k", Rectangle(*column, column[0] + 1, column[1] + 1)),)[: rng.random() < 0.5],
        docks=(Dock("in", 0, y), Dock("out", hall.length, y))[: rng.randint(1, 2)],
        clearance=Clearance(pairs=(PairClearance("a", "b", rng.choice((None, 0)), 0),)[: rng.random() < 0.2]),
        flows=(Flow("in", "a", 3), Flow("a", "b", rng.randint(1, 5)), Flow("b", rng.choice(("in", "out", "a")), 2)),
        handling=Handling(
            metric=Metric.AISLES, aisle_reach=rng.choice((None, None, 0, 1)), vehicle_width=2 * has_vehicle
        ),
        relationships=(Relationship("a", "b", rng.choice("AX")),),
        arrangement=rng.choice((Arrangement.FREE, Arrangement.FREE, Arrangement.ROWS)),
        aisles=tuple(roads),
        zones=(Zone("west", Rectangle(0, 0, 4, 9)), Zone("corner", Rectangle(4, 3, 9, 9))),
        proximities=(proximity,)[: rng.random() < 0.4],
    )


def _department(rng, name):
    stations = [rng.choice((None, Point(0, -1), Point(0, -1), Point(1, -1), Point(1, 0))) for _ in range(2)]
    return Department(
        name,
        2,
        2,
        rotatable=rng.random() < 0.5,
        reversible=rng.random() < 0.5,
        pick_up=stations[0],
        drop_off=stations[rng.random() < 0.3],
        space=rng.choice((None, Space(*(rng.choice((0, 0, 1)) for _ in range(4))))),
        zone_ids=rng.choice(((), (), (), ("corner",), ("west", "corner"))),
        walls=tuple(rng.sample(list(Wall), rng.choice((0, 0, 1)))),
    )


def every_layout(problem):
    """Those that are valid with their centres on whole metres, each with its values. Others may lie in between."""
    spots = []
    for item in problem.departments:
        alone = Checker(rules_only(problem, {item.id}))
        turns = product((False, True)[: 1 + item.rotatable], (False, True)[: 1 + (item.rotatable or item.reversible)])
        places = product(np.arange(1.0, problem.hall.length), np.arange(1.0, problem.hall.depth), turns)
        placements = (Placement(item.id, x, y, *turn) for x, y, turn in places)
        spots.append([placement for placement in placements if alone.is_valid(Layout((placement,)))])
    checker = Checker(problem)
    scorer = Scorer(problem)
    apart = (Layout((a, b)) for a, b in product(*spots) if max(abs(a.x - b.x), abs(a.y - b.y)) >= 2)
    return [(layout, scorer.score(layout)) for layout in apart if checker.is_valid(layout)]


def with_current_layout(problem, rng):
    """One that is drawn at random, and so is seldom valid."""
    placements = (Placement(name, rng.randint(1, 5), rng.randint(1, 5)) for name in "ab")
    return replace(problem, current_layout=Layout.of(placements))


def with_mixed_weights(problem, rng):
    """They run from 1e-6 to 1e9. Half of the problems also get two scenarios."""
    flows = tuple(replace(flow, unit_cost=any_weight(rng)) for flow in problem.flows)
    scenarios = (Scenario("ahead", any_weight(rng), flows[1:]), Scenario("back", 1, (Flow("b", "a", any_weight(rng)),)))
    return replace(
        problem,
        departments=tuple(replace(item, move_cost=any_weight(rng)) for item in problem.departments),
        flows=flows,
        relationships=(Relationship("a", "b", value=any_weight(rng) * rng.choice((1, -1))),),
        scenarios=scenarios if rng.random() < 0.5 else (),
    )
