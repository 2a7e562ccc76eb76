"""The closeness bounds of partitions into rows, held to valid layouts and to CP-SAT on the whole model."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from hallplan_hybrid.exact.bounds import row_branch_and_bound, row_closeness
from hallplan_hybrid.exact.bounds.row_branch_and_bound import branch_on_rows
from hallplan_hybrid.exact.bounds.row_closeness import ClosenessMeasure
from hallplan_hybrid.exact.bounds.row_measures import Stack
from hallplan_hybrid.exact.bounds.row_table import RowTable
from hallplan_hybrid.exact.cpsat.objectives import WeightedSum
from hallplan_hybrid.exact.cpsat.running import SolverSettings, Strategy
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.parameters import BRANCHING
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Closeness, Curve, Relationship
from tests.support.exact import AWKWARD_UNITS, ample
from tests.support.planted import planted

SETTINGS = SolverSettings(workers=1, strategy=Strategy.COUNTS)


def related(seed, count, unit, slack):
    """A goal and a valid layout. The bands are about as wide as a department, and the wishes suit the layout."""
    rng = random.Random(seed)
    problem, layout = planted(seed, count, unit, slack, plain=seed % 3)
    reach = rng.choice((36, 48, 72)) * unit
    distances = ((a.id, b.id, abs(a.x - b.x) + abs(a.y - b.y)) for a, b in combinations(layout, 2))
    wishes = [Relationship(a, b, rng.choice("AEIO" if way < reach / 3 else "OUUX")) for a, b, way in distances]
    wishes += [Relationship(dock.id, layout.placements[0].id, rng.choice("AX")) for dock in problem.docks]
    arrays = ProblemArrays(replace(problem, relationships=tuple(wishes), closeness=Closeness(Curve.BANDS, reach)))
    return WeightedSum(arrays, {Objective.CLOSENESS: 1}), layout


def test_no_bound_of_a_layouts_own_rows_passes_it(monkeypatch):
    monkeypatch.setattr(row_closeness, "BRANCHING", BRANCHING._replace(most_sketches=10**6))
    gains = np.zeros(2, dtype=int)
    for seed in range(80):
        goal, layout = related(seed, 4 + seed % 6, AWKWARD_UNITS[seed % 8], seed % 2)
        movable = goal.arrays.movable
        table = RowTable(goal.arrays)
        x, y = goal.arrays.arrays_of(layout).centre[movable].T
        lines = [np.flatnonzero(line_numbers(y) == line) for line in range(line_numbers(y).max() + 1)]
        rows = np.array([[(1 << line).sum()] for line in lines])
        measure = ClosenessMeasure(table)
        pitches = [table.pitch(*pair) for pair in pairwise(rows)]
        stack = Stack(tuple(range(len(rows))), pitches, sum(pitches, table.depth[rows[[0, -1]]].mean(axis=0)))
        sketch = [movable[line[np.argsort(x[line])]].tolist() for line in lines]
        value = goal.value(layout) + 1e-9
        bounds = [measure.constant + measure.row_cost[rows].sum(), measure.ordered(list(rows))(stack)[0]]
        if (branches := measure.branches(rows[:, 0], [stack], value)) is not None:
            bounds.append(min((branch.bound for branch in branches if branch.sketch == sketch), default=math.inf))
            gains += np.diff(bounds) > 1e-6
        assert max(bounds) <= value, seed
    assert (gains > 30).all()


@pytest.mark.parametrize(("seed", "most_sketches"), [(1, 64), (2, 64), (3, 64), (4, 0), (5, 0)])
def test_branching_equals_the_whole_model(seed, most_sketches, monkeypatch):
    monkeypatch.setattr(row_closeness, "BRANCHING", BRANCHING._replace(most_sketches=most_sketches))
    goal, layout = related(seed, 4, 0.7, 1)
    whole = ModelSolver(Subproblem.of(goal.arrays), SETTINGS, goal).solve(ample(), layout)
    assert branch_on_rows(goal, ClosenessMeasure, layout, ample(), SETTINGS).bound == pytest.approx(whole.bound)


def test_branching_gives_way_to_a_rival_that_it_has_not_passed(monkeypatch):
    monkeypatch.setattr(row_branch_and_bound, "BRANCHING", BRANCHING._replace(trial_share=0))
    goal, layout = related(1, 4, 0.7, 1)
    ahead, behind = (branch_on_rows(goal, ClosenessMeasure, layout, ample(), SETTINGS, rival) for rival in (-1e3, 0))
    assert behind.bound < ahead.bound
    assert behind.layout == layout
