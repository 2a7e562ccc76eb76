import random
from dataclasses import replace

import pytest

from hallplan_hybrid.exact import repair_layout
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.repair.displacement import Displacement
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.answers import Move, Reason, RepairGoal, Rule
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.faults import MalformedError
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import Arrangement, Department, Hall, Position, Problem
from tests.support.exact import AWKWARD_UNITS, KF, PLAN_G, ample, is_valid
from tests.support.planted import planted

SHOP = Problem(
    Hall(20, 4),
    (Department("a", 4, 2, move_cost=3), Department("b", 4, 2), Department("f", 2, 2, fixed=Position(19, 1))),
    max_rows=1,
)
A = Placement("a", 5, 1)
B = Placement("b", 9, 1)
F = Placement("f", 19, 1)


def dragged(problem, layout, count, unit, rng):
    layout = list(layout)
    total = 0
    for place in rng.sample([place for place, item in enumerate(problem.departments) if not item.fixed], count):
        east, north = rng.randint(-3, 3) * unit, rng.randint(-1, 1) * unit
        layout[place] = replace(layout[place], x=layout[place].x + east, y=layout[place].y + north)
        total += abs(east) + abs(north)
    return Layout.of(layout), total


def test_a_valid_layout_comes_back_unchanged():
    backwards = Layout(PLAN_G.placements[::-1])
    mended = repair_layout(KF, backwards, ample())
    assert (mended.layout, mended.moves, mended.termination.reason) == (backwards, (), Reason.OPTIMAL)


def test_the_cheaper_department_gives_way_unless_it_is_locked():
    broken = Layout((A, replace(B, x=8)))
    assert repair_layout(SHOP, broken, ample()).moves == (Move("b", broken.placements[1], B, 1),)
    mended = repair_layout(SHOP, broken, ample(), locked={"b"})
    assert (mended.moves, mended.displacement) == ((Move("a", A, replace(A, x=4), 1),), 3)


def test_every_fault_of_the_roll_call_is_a_move():
    stray = Placement("x", 1, 1)
    repeated = replace(A, x=12)
    turned = replace(A, rotated=True)
    shifted = replace(F, x=17)
    mended = repair_layout(SHOP, Layout((stray, repeated, turned, shifted)), ample())
    assert is_valid(SHOP, mended.layout)
    assert set(mended.moves) == {
        Move("a", turned, A, 0),
        Move("b", None, mended.layout.placements[1], 0),
        Move("f", shifted, F, 2),
        Move("x", stray, None, 0),
        Move("a", repeated, None, 0),
    }


def test_locks_that_collide_are_the_conflict():
    mended = repair_layout(SHOP, Layout((A, replace(B, x=8))), ample(), locked={"a", "b"})
    assert mended.termination.reason is Reason.INFEASIBLE
    assert [item.rule for item in mended.conflicts] == [None, None, Rule.OVERLAP]
    assert "is locked at (8, 1)" in mended.conflicts[1].message


def test_a_lock_needs_a_place():
    with pytest.raises(MalformedError, match="'b' is not a department that the layout places"):
        repair_layout(SHOP, Layout((A,)), ample(), locked={"b", "f"})


def test_positions_off_every_grid_stay_exactly_where_they_are():
    first = Placement("a", 5 + 2**0.5 / 10, 1 + 3**0.5 / 10)
    mended = repair_layout(SHOP, Layout((first, replace(B, x=8))), ample(), goal=RepairGoal.FEWEST_MOVES)
    kept, moved, _ = mended.layout
    assert kept == first
    assert (moved.x, moved.y) == pytest.approx((first.x + 4, first.y), abs=1e-9)
    assert mended.termination.reason is Reason.OPTIMAL


@pytest.mark.parametrize("seed", range(16))
def test_solving_by_groups_equals_solving_the_whole(seed):
    rng = random.Random(seed)
    unit = AWKWARD_UNITS[seed % 4]
    problem, layout = planted(seed, 8, unit, 1, rng.choice(list(Arrangement)))
    broken, _ = dragged(problem, layout, 2, unit, rng)
    mended = repair_layout(problem, broken, ample())
    arrays = ProblemArrays(problem)
    goal = Displacement.of(arrays, broken, RepairGoal.LEAST_DISPLACEMENT)
    whole = ModelSolver(Subproblem.of(arrays, goal.given), SolverSettings(workers=1), goal).solve(ample(), layout)
    assert mended.termination.reason is Reason.OPTIMAL
    assert mended.displacement == pytest.approx(whole.bound, abs=1e-6)


@pytest.mark.parametrize("arrangement", Arrangement)
def test_a_large_plant_moves_no_further_than_it_was_dragged(arrangement):
    problem, layout = planted(5, 80, arrangement=arrangement)
    broken, total = dragged(problem, layout, 3, 1.5, random.Random(2))
    mended = repair_layout(problem, broken, ample())
    assert is_valid(problem, mended.layout)
    assert 0 < mended.displacement <= total
    assert mended.termination.reason is Reason.OPTIMAL
