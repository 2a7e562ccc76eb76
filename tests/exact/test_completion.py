import random
from collections import Counter
from dataclasses import replace
from itertools import groupby

import pytest

from hallplan_hybrid.exact import complete, cross_check, find_layout
from hallplan_hybrid.exact.cpsat.running import SolverSettings, Strategy
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.answers import Reason, Rule
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.problem import Arrangement, Clearance, Department, Hall, PairClearance, Position, Problem
from tests.support.exact import AWKWARD_UNITS, KF, KF_AS_PUBLISHED, PLAN_G, ample, is_valid
from tests.support.planted import planted


def disturbed(problem, layout, rng, unit):
    layout = list(layout)
    place = rng.randrange(len(layout))
    item = layout[place]
    step = rng.choice((unit, -unit, 3 * unit, -8 * unit, 4e-7, -4e-7, 3e-6, -3e-6))
    change = rng.choice(["x", "y"] * 5 + ["none", "turn", "drop", "repeat", "unknown", "rows"])
    if change in ("x", "y"):
        layout[place] = replace(item, **{change: getattr(item, change) + step})
    elif change == "turn":
        layout[place] = replace(item, rotated=not item.rotated)
    elif change == "drop":
        del layout[place]
    elif change in ("repeat", "unknown"):
        layout.append(item if change == "repeat" else replace(item, id="nobody"))
    elif change == "rows":
        problem = replace(problem, max_rows=rng.randint(1, 3))
    return problem, Layout.of(layout)


def rows_of(problem, layout):
    fixed = {item.id for item in problem.departments if item.fixed}
    ordered = sorted((round(item.y, 7), item.x, item.id) for item in layout if item.id not in fixed)
    return tuple(tuple(name for *_, name in row) for _, row in groupby(ordered, key=lambda item: item[0]))


def test_the_checker_and_cp_sat_agree_under_every_rule():
    sole_fault = Counter()
    for seed in range(600):
        rng = random.Random(seed)
        unit = rng.choice(AWKWARD_UNITS)
        made = planted(seed, rng.randint(3, 8), unit, rng.choice((0, 2)), rng.choice(list(Arrangement)))
        problem, layout = disturbed(*made, rng, unit)
        broken = {violation.rule for violation in Checker(problem).check(layout).violations}
        assert cross_check(problem, layout, ample()).reason is (Reason.INFEASIBLE if broken else Reason.FEASIBLE), seed
        sole_fault.update(broken if len(broken) == 1 else [None] * (not broken))
    on_sites = {Rule.SHAPE, Rule.ACCESS, Rule.SPACE, Rule.APPROACH, Rule.WALL, Rule.PROXIMITY}
    on_sites |= {Rule.AISLE, Rule.AISLE_COUNT, Rule.NETWORK}
    assert set(sole_fault) == {None, *Rule} - on_sites, "those have tests of their own"


@pytest.mark.parametrize("arrangement", Arrangement)
@pytest.mark.parametrize("unit", AWKWARD_UNITS)
def test_the_model_finds_a_planted_layout_in_a_hall_with_no_slack(unit, arrangement):
    for seed in range(5):
        problem, _ = planted(seed, 6, unit, slack=0, arrangement=arrangement)
        arrays = ProblemArrays(problem)
        outcome = ModelSolver(Subproblem.of(arrays), SolverSettings(workers=1, strategy=Strategy.PACKING)).solve(
            ample()
        )
        assert is_valid(problem, outcome.layout), seed
        assert is_valid(problem, find_layout(problem, ample()).layout), seed


@pytest.mark.parametrize("length", [10 / 3, 3.202, 11 * 0.3048, 3**0.5])
@pytest.mark.parametrize(("excess", "fits"), [(0, True), (2.5e-6, True), (1e-3, False)])
def test_a_full_hall_is_judged_with_the_tolerance_of_the_rules(length, excess, fits):
    problem = Problem(Hall(3 * length - excess, 2 * length), tuple(Department(n, length, length) for n in "abcdef"))
    found = find_layout(problem, ample())
    assert found.termination.reason is (Reason.FEASIBLE if fits else Reason.INFEASIBLE)


def test_a_clearance_binds_past_a_neighbour():
    problem = Problem(
        Hall(7, 1),
        tuple(Department(name, 1, 1) for name in "abc"),
        clearance=Clearance(pairs=(PairClearance("a", "c", 5),)),
    )
    layout = complete(problem, Sketch(rows=(("a", "b", "c"),)), ample()).layout
    assert [item.x for item in layout] == [0.5, 1.5, 6.5]
    refused = complete(problem, Sketch(rows=(("b", "a", "c"),)), ample())
    assert [(item.rule, item.ids) for item in refused.conflicts] == [
        (None, ("b", "a", "c")),
        (Rule.CLEARANCE, ("a", "c")),
        (Rule.BOUNDARY, ()),
    ]


@pytest.mark.parametrize("seed", range(24))
def test_any_part_of_a_valid_layout_is_completed(seed):
    rng = random.Random(seed)
    problem, layout = planted(seed, 7, AWKWARD_UNITS[seed % 6], seed % 2, rng.choice(list(Arrangement)))
    pins = Layout.of(item for item in layout if rng.random() < 0.3)
    rows = [tuple(name for name in row if rng.random() < 0.7) for row in rows_of(problem, layout)]
    rows = tuple(row for row in rows if row) if seed % 3 else ()

    completed = complete(problem, Sketch(pins, rows), ample()).layout

    assert is_valid(problem, completed)
    assert set(pins) <= set(completed)
    listed = {name for row in rows for name in row}
    assert rows_of(problem, [item for item in completed if item.id in listed]) == rows


def test_the_rows_of_a_large_plant_are_completed():
    problem, layout = planted(1, 150)
    completed = complete(problem, Sketch(rows=rows_of(problem, layout)), ample()).layout
    assert is_valid(problem, completed)
    assert rows_of(problem, completed) == rows_of(problem, layout)


def test_a_sequence_wraps_into_the_published_plan():
    sequence = tuple(name for row in rows_of(KF, PLAN_G) for name in row)
    completed = {item.id: item for item in complete(KF, Sketch(sequence=sequence), ample()).layout}
    for item in PLAN_G:
        assert (completed[item.id].x, completed[item.id].y) == pytest.approx((item.x, item.y))


def test_rows_that_are_too_deep_are_blamed_on_one_department_of_each():
    refused = complete(KF_AS_PUBLISHED, Sketch(rows=rows_of(KF, PLAN_G)), ample())
    assert refused.termination.reason is Reason.INFEASIBLE
    assert "is minimal" in refused.termination.detail
    assert [len(item.ids) for item in refused.conflicts if item.rule is None] == [1, 1, 1, 1]
    assert "88 m deep" in refused.conflicts[-2].message + refused.conflicts[-1].message


def test_two_placements_that_collide_are_the_whole_conflict():
    pins = Layout((Placement("1", 20, 20), Placement("5", 80, 80), Placement("2", 25, 20)))
    conflicts = complete(KF, Sketch(pins), ample()).conflicts
    assert [(item.rule, item.ids) for item in conflicts] == [(None, ("1",)), (None, ("2",)), (Rule.OVERLAP, ("1", "2"))]


@pytest.mark.parametrize(
    ("pin", "rule"), [(Placement("a", 3, 3, True), Rule.ROTATION), (Placement("f", 5, 5), Rule.FIXED)]
)
def test_a_placement_that_a_rule_forbids_outright(pin, rule):
    problem = Problem(Hall(9, 9), (Department("a", 2, 1), Department("f", 1, 1, fixed=Position(8, 8))))
    assert [item.rule for item in complete(problem, Sketch(Layout((pin,))), ample()).conflicts] == [None, rule]
