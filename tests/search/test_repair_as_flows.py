import random
from dataclasses import replace

import pytest

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.search.repair_as_flows import repair_as_flows
from tests.support.planted import planted
from tests.support.search import COST, run


@pytest.mark.parametrize("seed", range(6))
def test_the_search_proposes_a_repair_that_keeps_the_locks_and_moves_no_more_than_was_dragged(seed):
    rng = random.Random(seed)
    problem, valid = planted(seed, count=30, slack=1)
    movable = [department.id for department in problem.departments if not department.fixed]
    locked = set(movable[:2])
    dragged = set(movable[2:20])
    broken = Layout.of(replace(p, x=p.x + rng.uniform(-1, 1)) if p.id in dragged else p for p in valid)

    def displacement(layout):
        return sum(abs(a.x - b.x) + abs(a.y - b.y) for a, b in zip(layout, broken, strict=True))

    (proposal,) = run(repair_as_flows(problem, broken, locked), 5, objectives=COST).front
    assert Checker(problem).is_valid(proposal.layout)
    assert proposal.objectives.handling_cost == pytest.approx(displacement(proposal.layout))
    assert displacement(proposal.layout) <= displacement(valid)
    for before, after in zip(broken, proposal.layout, strict=True):
        assert before.id not in locked or (after.x, after.y) == pytest.approx((before.x, before.y))
