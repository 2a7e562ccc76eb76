"""A made-up rule states itself in primitives, and every solver then keeps it."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.model import features, rules
from hallplan_hybrid.model.answers import Reason, Rule, Violation
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.features import Feature
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import TOLERANCE, Arrangement, Department, Flow, Hall, Position, Problem
from hallplan_hybrid.model.rules.base import Findings, LayoutRule
from hallplan_hybrid.search.engine.annealer import evaluate
from tests.support.exact import ample
from tests.support.search import COST, FREE, ROWS, anneal, assert_finds_hold, assert_front_holds, run, workspace_for

SHOP = Problem(
    Hall(20, 10),
    (*(Department(name, 3, 2, rotatable=True) for name in "abcd"), Department("oven", 2, 2, fixed=Position(10, 5))),
    flows=(Flow("a", "b", 5), Flow("b", "c", 1), Flow("c", "d", 1), Flow("d", "oven", 1)),
)
#: An axis, two ids, and the least and the greatest gap.
ORDERS = [(0, "a", "b", 2, 3), (1, "oven", "c", 1, math.inf)]
#: Department d is near one box of each list.
BOXES = [[(0, 0, 0, 10), (20, 0, 20, 10)], [(0, 0, 20, 0)]]
REACH = 1


class MadeUp(LayoutRule):
    def check(self, boxes):
        index = self.problem.index
        broken = []
        for axis, first, second, least, most in self._orders():
            gap = boxes.low[second, axis] - boxes.high[first, axis]
            broken.append(not least - TOLERANCE <= gap <= most + TOLERANCE)
        if "d" in index:
            for areas in BOXES:
                broken.append(boxes.gaps_around(index["d"], np.array(areas)).max(axis=1).min() > REACH + TOLERANCE)
        yield Findings.of(Rule.ZONE, [Violation(Rule.ZONE, (), 0, 0, "Made up.")] * sum(broken))

    def add_primitives(self, primitives):
        for order in self._orders():
            primitives.keep_order(*order)
        members = np.array([department.id == "d" for department in self.problem.departments])
        for areas in BOXES:
            primitives.stay_near(members, np.array(areas, dtype=float), REACH)

    def _orders(self):
        index = self.problem.index
        return [(axis, index[a], index[b], *gaps) for axis, a, b, *gaps in ORDERS if a in index and b in index]


@pytest.fixture(autouse=True)
def made_up_rule(monkeypatch):
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, MadeUp])
    # This feature has what the rule needs: the general bounds and the free encoding, and no symmetry break.
    monkeypatch.setitem(features._IS_USED, Feature.ACCESS, lambda problem: True)


@pytest.fixture(params=Arrangement)
def problem(request):
    return replace(SHOP, arrangement=request.param)


@pytest.mark.parametrize("seed", range(40))
def test_the_checker_cp_sat_and_the_kernels_agree(seed):
    rng = random.Random(seed)
    problem = replace(SHOP, arrangement=Arrangement.FREE)
    places = {"a": (2, 8.5), "b": (7.5, 8.5), "c": (14, 8.5), "d": (2, 1.5)}
    name = rng.choice("abcd")
    places[name] = (places[name][0] + rng.randint(-1, 2) / 2, places[name][1] + rng.randint(-2, 1) / 2)
    layout = Layout.of(Placement(name, *place) for name, place in places.items())
    is_valid = Checker(problem).is_valid(layout)
    arrays = ProblemArrays(problem)
    numbering, workspace = workspace_for(problem, COST, encodings=FREE)
    assert clashes(arrays, arrays.arrays_of(layout)).any() != is_valid
    assert (exact.cross_check(problem, layout, ample()).reason is Reason.FEASIBLE) == is_valid
    assert (evaluate(workspace, numbering.genome(layout)).excess == 0) == is_valid


@pytest.mark.parametrize("encodings", [ROWS, FREE])
def test_annealing_offers_only_layouts_that_keep_the_rule(encodings):
    numbering, workspace = workspace_for(SHOP, tuple(Objective)[:3], encodings=encodings)
    anneal(workspace, numbering.genome(exact.find_layout(SHOP, ample()).layout), 5000)
    assert_finds_hold(SHOP, numbering, workspace)


def test_the_search_comes_close_to_the_proved_optimum(problem):
    bound = exact.prove_bound(problem, Objective.HANDLING_COST, ample())
    result = run(problem, 10, objectives=COST)
    assert_front_holds(problem, result)
    assert bound.gap == 0
    assert result.statistics.exact_improvements == 0
    assert result.front[0].objectives.handling_cost == pytest.approx(bound.bound, rel=1e-3)


@pytest.mark.parametrize("shift", [0, math.pi / 100])
def test_a_repair_keeps_the_rule(problem, shift):
    broken = Layout.of(Placement(name, 2 + shift + 4 * place, 1) for place, name in enumerate("badc"))
    repair = exact.repair_layout(problem, broken, ample())
    # A shift that no grid holds leaves a gap in the proof.
    assert repair.termination.reason is (Reason.FEASIBLE if shift else Reason.OPTIMAL)
    assert Checker(problem).is_valid(repair.layout)


def test_a_hall_that_is_too_shallow_for_the_rule_is_proved_infeasible(problem):
    shallow = replace(problem, hall=Hall(20, 8.5))
    assert exact.find_layout(shallow, ample()).termination.reason is Reason.INFEASIBLE


def test_a_conflict_that_no_hall_would_end_names_no_wall(monkeypatch):
    monkeypatch.setitem(globals(), "ORDERS", [(0, "a", "b", 0, math.inf), (0, "b", "a", 0, math.inf)])
    diagnosis = exact.diagnose(SHOP, ample())
    assert diagnosis.conflicts_minimal
    assert [(conflict.rule, conflict.ids) for conflict in diagnosis.conflicts] == [
        (Rule.MISSING, ("a", "b")),
        (Rule.OVERLAP, ("a", "b")),
    ]
