"""Bounds on moves and relocation cost."""

from dataclasses import replace

import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import RELOCATION_OBJECTIVES
from hallplan_hybrid.model.problem import Department, Hall, Problem
from tests.support.claims import Claims
from tests.support.exact import ample

MACHINES = tuple(Department(name, 2, 2, move_cost=3, fixed_move_cost=10) for name in "abc")


def corridor(length, **places):
    return Problem(Hall(length, 2), MACHINES, current_layout=Layout.of(Placement(k, x, 1) for k, x in places.items()))


VALID = corridor(20, a=1, b=5, c=9)


@pytest.mark.parametrize(
    ("problem", "quick", "least"),
    [
        pytest.param(VALID, (0, 0), (0, 0), id="valid"),
        pytest.param(corridor(20, a=1, b=5), (0, 0), (0, 0), id="a new machine is free"),
        pytest.param(corridor(7, a=2, b=5), (0, 0), (1, 13), id="a new machine needs room"),
        pytest.param(corridor(20, a=1, b=2, c=9), (1, 13), (1, 13), id="overlap"),
        pytest.param(corridor(6, a=1, b=2, c=4), (1, 13), (2, 26), id="one move forces another"),
        pytest.param(corridor(20, a=-1, b=5, c=21), (2, 32), (2, 32), id="through the walls"),
        pytest.param(
            replace(
                VALID,
                current_layout=Layout((Placement("a", 1, 1, reversed=True), *VALID.current_layout.placements[1:])),
            ),
            (1, 10),
            (1, 10),
            id="forbidden turn",
        ),
    ],
)
def test_what_mending_the_current_layout_takes(problem, quick, least):
    assert [exact.quick_bound(problem, aim).bound for aim in RELOCATION_OBJECTIVES] == pytest.approx(quick, abs=1e-3)
    for objective, value in zip(RELOCATION_OBJECTIVES, least, strict=True):
        bound = exact.prove_bound(problem, objective, ample())
        assert (bound.best, bound.gap) == (pytest.approx(value), 0)


def test_no_bound_passes_brute_force():
    proved = 0
    for claims in map(Claims, range(12)):
        claims.check_relocation()
        proved += claims.counts["moves", "proved"] + claims.counts["relocationCost", "proved"]
    assert proved >= 6


def test_a_row_too_many_is_a_move():
    current = Layout((Placement("a", 1, 1), Placement("b", 5, 1), Placement("c", 1, 5)))
    problem = Problem(Hall(20, 8), MACHINES, max_rows=1, current_layout=current)
    assert exact.quick_bound(problem, RELOCATION_OBJECTIVES[0]).bound == 1
