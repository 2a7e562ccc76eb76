"""The programme over pair distances: every cut holds for valid layouts, and the cuts are as strong as they claim."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest

from hallplan_hybrid.exact import prove_bound, quick_bound
from hallplan_hybrid.exact.bounds import methods
from hallplan_hybrid.exact.bounds.methods import ALGORITHMS, BoundState
from hallplan_hybrid.exact.bounds.pair_distances import PairDistances, pair_distance_bound
from hallplan_hybrid.exact.bounds.subset_dp import subset_dp_bound
from hallplan_hybrid.exact.cpsat.running import AbandonedError, SolverSettings
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Arrangement, Department, Dock, Flow, Hall, Handling, Problem
from tests.support.claims import Claims
from tests.support.exact import AWKWARD_UNITS, KF, ample, is_valid
from tests.support.planted import planted
from tests.support.sites import site

COST = Objective.HANDLING_COST


def sliced(seed):
    """A hall that is cut into departments with no floor to spare, where the cuts on density are at their tightest."""
    rng = random.Random(seed)
    hall = Hall(rng.uniform(5, 40), rng.uniform(5, 40))
    boxes = [np.array([(0, 0), (hall.length, hall.depth)])]
    for _ in range(rng.randint(1, 24)):
        first = boxes.pop(0)
        axis = rng.randrange(2)
        second = first.copy()
        first[1, axis] = second[0, axis] = np.interp(rng.choice((0.5, rng.uniform(0.2, 0.8))), (0, 1), first[:, axis])
        boxes += [first, second]
    departments = []
    layout = []
    for name, box in enumerate(boxes):
        length, depth = (box[1] - box[0]).tolist()
        kind = rng.random()
        place = Placement(str(name), *box.mean(axis=0))
        if kind < 0.2:
            ratio = max(length / depth, depth / length) * rng.choice((1.001, 2))
            departments.append(Department(place.id, 0, 0, area=length * depth, max_aspect_ratio=ratio))
            layout.append(replace(place, length=length, depth=depth))
        else:
            size = (depth, length) if kind < 0.3 else (length, depth)
            departments.append(Department(place.id, *size, rotatable=kind < 0.4))
            layout.append(replace(place, rotated=kind < 0.3))
    spots = [(rng.choice((0, rng.uniform(0, hall.length))), rng.uniform(0, hall.depth)) for _ in range(3)]
    docks = tuple(Dock(f"dock {place}", *spot) for place, spot in enumerate(spots))
    flows = tuple(Flow(dock.id, "0", 1) for dock in docks)
    return Problem(hall, tuple(departments), docks=docks, flows=flows, arrangement=Arrangement.FREE), Layout.of(layout)


def in_rows(seed):
    rng = random.Random(seed)
    return planted(seed, rng.randint(4, 24), rng.choice(AWKWARD_UNITS), 0, rng.choice(list(Arrangement)), seed % 2)


@pytest.mark.parametrize("make", [sliced, in_rows])
def test_a_valid_layout_keeps_every_cut_and_pays_its_cost(make):
    for seed in range(40):
        problem, layout = make(seed)
        assert is_valid(problem, layout)
        arrays = ProblemArrays(problem)
        rng = np.random.default_rng(seed)
        distances = PairDistances(arrays, FlowPrices.of(arrays))
        points = np.vstack([arrays.arrays_of(layout).centre, arrays.anchor[arrays.count :], distances.corners]).T
        real = np.zeros(len(distances.cost))
        noise = 1e-9 * distances.high.max()
        real[distances.column] = np.abs(points[:, :, None] - points[:, None])
        assert (distances.low - noise <= real).all() and (real <= distances.high + noise).all(), seed
        assert distances.cost @ real == pytest.approx(arrays.scorer.score(layout)[COST]), seed
        # The search for cuts at the layout itself finds those that it comes nearest to breaking.
        for x in (real, real * rng.uniform(0.2, 1, len(real))):
            for columns, entries, least in distances.cuts(x):
                assert ((entries * (real[columns] + noise * np.sign(entries))).sum(axis=1) >= least).all(), seed


def test_the_bound_never_passes_brute_force():
    seen = Counter()
    for claims in filter(lambda claims: claims.is_feasible, map(Claims, range(12, 32))):
        try:
            bound = pair_distance_bound(ProblemArrays(claims.problem), ample(), work=0.04)
        except AbandonedError:
            continue
        claims.check_bound(COST, bound)
        seen[bound > 0.9 * claims.best(COST) > 0] += 1
    assert seen[True] >= 3


def test_the_method_allows_for_stations_aisles_and_other_metrics():
    *_, method = (method for method in ALGORITHMS if "all pairs" in method.name)
    positive = 0
    for seed in range(6):
        problem, layout = site(seed, 16, slack=0, arrangement=list(Arrangement)[seed % 2])
        state = BoundState(ProblemArrays(problem), COST)
        state.apply(method, ample(), SolverSettings(work=0.08))
        assert state.result().bound <= state.goal.value(layout), seed
        positive += state.result().bound > 0
    assert positive >= 3


def test_the_cuts_have_a_turn_before_the_branch_and_bound_can_use_up_the_time(monkeypatch):
    calls = []

    def cuts(*_):
        calls.append("cuts")
        raise AbandonedError

    def branch(*_):
        calls.append("branch")
        raise AbandonedError

    monkeypatch.setattr(methods, "pair_distance_bound", cuts)
    monkeypatch.setattr(methods, "branch_on_rows", branch)
    prove_bound(KF, COST, Budget(ample().deadline, lambda: "branch" in calls))
    assert calls[:2] == ["cuts", "branch"]


def corridor(lengths, rows, quantity):
    names = [str(place) for place in range(len(lengths))]
    return Problem(
        Hall(sum(lengths), rows),
        tuple(Department(name, length, 1) for name, length in zip(names, lengths, strict=True)),
        flows=tuple(Flow(*pair, quantity()) for pair in combinations(names, 2)),
        handling=Handling(1, 1, 1, 0, 0),
    )


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_equal_flows_between_equal_departments_are_bounded_closely(rows):
    least = sum(abs(a // rows - b // rows) for a, b in combinations(range(12), 2))
    assert 0.999 * least < pair_distance_bound(ProblemArrays(corridor([1] * 12, rows, lambda: 1)), ample()) <= least


@pytest.mark.parametrize("rows", [1, 2])
def test_it_comes_near_the_optimum_of_unequal_departments(rows):
    rng = random.Random(rows)
    problem = corridor([rng.randint(1, 9) for _ in range(10)], rows, lambda: rng.choice((0, 1, 5)))
    least = subset_dp_bound(arrays := ProblemArrays(problem), 60, ample())
    assert 0.75 * least < pair_distance_bound(arrays, ample()) <= least


def test_a_long_row_gets_this_bound_and_a_work_limit_repeats_it():
    rng = random.Random(0)
    problem = corridor([rng.randint(1, 60) for _ in range(41)], 1, lambda: rng.choice((0, 0, 1, 5)))
    first, second = (prove_bound(problem, COST, ample(), work=0.3) for _ in range(2))
    assert first == second
    assert "all pairs" in first.method
    assert 3 * quick_bound(problem, COST).bound < first.bound < first.best


def test_it_stops_with_a_valid_bound_when_it_is_cancelled():
    problem, layout = planted(1, 20)
    arrays = ProblemArrays(problem)
    polls = count()
    bound = pair_distance_bound(arrays, Budget.of(600, lambda: next(polls) > 500))
    assert 0 < bound < arrays.scorer.score(layout)[COST]
    assert next(polls) < 510


def test_a_hall_that_is_too_short_gives_a_finite_bound():
    problem = replace(corridor([2] * 8, 1, lambda: 1), hall=Hall(6, 1))
    assert np.isfinite(pair_distance_bound(ProblemArrays(problem), ample()))


def test_a_large_plant_is_skipped():
    with pytest.raises(AbandonedError):
        pair_distance_bound(ProblemArrays(planted(0, 160, plain=True)[0]), ample())
