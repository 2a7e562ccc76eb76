"""Legal inputs at the edge of what is allowed, and budgets that end."""

import math
import random
import threading
from dataclasses import replace

import pytest

from hallplan_hybrid.exact import complete, cross_check, diagnose, find_layout, prove_bound, quick_bound, repair_layout
from hallplan_hybrid.model.answers import Limit, Reason, RepairGoal
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.input_faults import problem_faults
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Closeness, Curve, Dock, Hall, Handling, KeepOut, Position
from tests.support.exact import KF, KF_AS_PUBLISHED, PLAN_G, ample, is_valid
from tests.support.planted import planted

FAR = Rectangle(-1e6, -1e6, 1e6, 1e6)


def extreme(seed):
    rng = random.Random(seed)
    problem, layout = planted(seed, rng.randint(1, 4), rng.choice((1e-4, 0.5, math.pi, 1e4)))

    def number():
        return rng.choice((0, 1e-300, 1e-9, 1, 1e15))

    def each(items, **changes):
        return tuple(replace(item, **{name: make() for name, make in changes.items()}) for item in items)

    fixed = [replace(d, fixed=Position(p.x, p.y, p.rotated)) for d, p in zip(problem.departments, layout, strict=True)]
    changes = [
        {"flows": each(problem.flows, quantity=number, unit_cost=number)},
        {"handling": Handling(*(number() for _ in range(5)))},
        {"departments": each(problem.departments, move_cost=number)},
        {"departments": tuple(fixed)},
        {"departments": each(problem.departments, zone=lambda: FAR)},
        {"departments": (replace(problem.departments[0], length=1e6, fixed=None), *problem.departments[1:])},
        {"relationships": each(problem.relationships, value=lambda: number() * rng.choice((1, -1)))},
        {"closeness": Closeness(rng.choice(list(Curve)), rng.choice((1e-4, 2e6)))},
        {"hall": Hall(1e6, 1e6)},
        {"hall": replace(problem.hall, margin_x=1e6)},
        {"clearance": replace(problem.clearance, x=1e6, y=rng.choice((0, 1e6)))},
        {"docks": tuple(Dock(dock.id, -1e6, 1e6) for dock in problem.docks)},
        {"keep_outs": (KeepOut("k", rng.choice((FAR, Rectangle(-1e6, 0, 0, 1e6)))),)},
    ]
    for change in rng.sample(changes, 3):
        problem = replace(problem, **change)
    return problem, layout


@pytest.mark.parametrize("seed", range(24))
def test_extreme_inputs_get_consistent_answers(seed):
    problem, layout = extreme(seed)
    assert not list(problem_faults(problem))
    verdict = cross_check(problem, layout, ample())
    assert (verdict.reason is Reason.FEASIBLE) == is_valid(problem, layout)
    heap = Layout.of(Placement(item.id, 1e6 * (seed % 2), 0) for item in layout)
    answers = [
        diagnose(problem, ample()),
        repair_layout(problem, heap, Budget.of(5), goal=list(RepairGoal)[seed % 3 == 0]),
        complete(problem, Sketch(), ample()),
    ]
    bounds = [prove_bound(problem, objective, ample(), work=0.02) for objective in Objective]
    found = [item.layout for item in (*answers, *bounds) if item and item.layout]
    assert all(is_valid(problem, item) for item in found)
    assert answers[0].termination.reason is (Reason.FEASIBLE if found else Reason.INFEASIBLE)
    assert found or verdict.reason is Reason.INFEASIBLE
    assert [bound is not None for bound in bounds] == [bool(found)] * len(bounds)
    if found:
        assert len(found) == len(answers) + len(bounds)
        assert Reason.INFEASIBLE not in {item.termination.reason for item in answers}
    for bound in filter(None, bounds):
        assert math.isfinite(bound.bound)
        assert bound.objective.sign * (bound.best - bound.bound) >= 0


def test_an_interruption_stops_a_running_solver():
    """The closeness of the valve workshop would outlast the budget many times over."""
    stop = threading.Event()
    threading.Timer(0.5, stop.set).start()
    budget = Budget.of(3600, stop.is_set)
    bound = prove_bound(KF, Objective.CLOSENESS, budget, known=[PLAN_G])
    assert bound.bound > bound.best
    assert not [thread for thread in threading.enumerate() if thread.name == "cp-sat-watch"]


@pytest.mark.parametrize(
    ("budget", "limit"), [(Budget(0), Limit.TIME), (Budget(math.inf, lambda: True), Limit.INTERRUPTED)]
)
def test_a_spent_budget_claims_nothing(budget, limit):
    first, *others = PLAN_G
    broken = Layout((replace(first, x=0), *others))
    terminations = [
        find_layout(KF, budget).termination,
        complete(KF, Sketch(Layout(PLAN_G.placements[:2])), budget).termination,
        repair_layout(KF, broken, budget).termination,
        diagnose(KF, budget).termination,
        cross_check(KF, PLAN_G, budget),
    ]
    assert {(item.reason, item.limit) for item in terminations} == {(Reason.NO_SOLUTION_FOUND, limit)}
    assert not diagnose(KF_AS_PUBLISHED, budget).conflicts_minimal
    assert repair_layout(KF, broken, budget, known=[PLAN_G]).termination.reason is Reason.FEASIBLE
    assert prove_bound(KF, Objective.HANDLING_COST, budget) == quick_bound(KF, Objective.HANDLING_COST)
