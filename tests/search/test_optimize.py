import pickle
import random
from dataclasses import fields, replace
from itertools import combinations, pairwise, permutations

import moocore
import numpy as np
import pytest

from hallplan_client import example
from hallplan_hybrid.cp_sat_scheduler import CpSatScheduler
from hallplan_hybrid.model.answers import Limit, Reason
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.defects import STRICT_VARIABLE, DefectError
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES
from hallplan_hybrid.model.optimization import Algorithm, Options, Parts
from hallplan_hybrid.model.problem import Arrangement, Clearance, Department, Flow, Hall, KeepOut, Position, Problem
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.optimize import compute_bounds, optimize
from hallplan_hybrid.search.engine import island_model
from hallplan_hybrid.search.engine.parameters import EPOCHS
from hallplan_hybrid.search.start import start_search
from hallplan_server.messages.convert import problem_from_message
from tests.support.planted import planted
from tests.support.search import COST, KF, assert_front_holds, run

ALONE = Parts(cp_sat=False)


@pytest.mark.parametrize("algorithm", list(Algorithm))
def test_each_algorithm_returns_a_valid_non_dominated_front(algorithm):
    result = run(KF, 8, algorithm=algorithm, max_front_size=10)
    assert_front_holds(KF, result)
    assert (result.termination.reason, result.termination.limit) == (Reason.FEASIBLE, Limit.GENERATIONS)
    values = np.array([solution.objectives[:3] for solution in result.front]) * (1, -1, 1)
    assert len(values) <= 10
    assert moocore.is_nondominated(values).all()
    assert list(values.min(axis=0) * (1, -1, 1)) == pytest.approx(result.statistics.history[-1].best[:3])


def test_one_layout_beats_all_eleven_published_plans():
    scores = (solution.objectives[:3] for solution in run(KF, 30).front)
    assert any(cost < 124_543 and closeness > 102.4 and area < 10_450 for cost, closeness, area in scores)


class Copying:
    """Runs islands one after another on pickled copies, as a cluster would."""

    slots = 1
    latency = 0.01

    def __init__(self):
        self.states = {}
        self.requests = []
        self.results = []

    def map(self, step, shared, work, interrupted, repeatable):
        ((name, task),) = work
        state = self.states[name] = copied(self.states.get(name, name))
        self.requests.append(task)
        self.results.append(copied(step(copied(shared), state, copied(task), interrupted)))
        return self.results[-1:]


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("algorithm", list(Algorithm))
def test_a_work_limit_gives_the_same_front_wherever_the_islands_run(algorithm):
    front = run(KF, 6, algorithm=algorithm, seed=3).front
    assert run(KF, 6, executor=Copying(), algorithm=algorithm, seed=3).front == front
    assert run(KF, 6, algorithm=algorithm, seed=4).front != front


def test_many_islands_share_what_an_epoch_may_carry(monkeypatch):
    # KF's genome has 520 bytes.
    monkeypatch.setattr(island_model, "EPOCHS", EPOCHS._replace(most_returned_bytes=5200, most_migrant_bytes=2080))
    front = run(KF, 4, executor=(executor := Copying()), islands=2).front
    assert max(len(result.genomes) for result in executor.results) == 5
    assert max(len(request.migrants) for request in executor.requests) == 2
    assert front == run(KF, 4, islands=2).front


@pytest.mark.parametrize(("latency", "limit", "seconds"), [(0, 600, 0.03), (1, 600, 5), (1, 20, 2), (0.01, 600, 0.3)])
def test_epochs_outlast_a_slow_round_trip(latency, limit, seconds):
    executor = Copying()
    budget = Budget.of(limit)
    search = start_search(KF, Options(islands=1), budget, executor)
    executor.latency = latency
    search._fit_epoch(latency, budget)
    assert search._epoch_seconds == pytest.approx(seconds, rel=0.2)


def test_a_work_limit_gives_the_same_free_front_wherever_the_islands_run():
    problem = replace(KF, arrangement=Arrangement.FREE)
    assert run(problem, 5, executor=Copying()).front == run(problem, 5).front


def test_every_part_of_the_hybrid_runs_unless_it_is_switched_off():
    # Global placement needs a larger plant, and has its own test.
    names = {field.name for field in fields(Parts)} - {"cp_sat", "global_placement"}
    assert {name for name, count in run(KF, 20).counts.items() if count} == names
    assert not any(run(KF, 20, parts=Parts(**dict.fromkeys(names, False))).counts.values())


def test_a_layout_that_the_checker_refuses_fails_the_tests_and_is_left_out_in_service(monkeypatch):
    monkeypatch.setattr(Checker, "is_valid", lambda *_: False)
    options = Options(objectives=COST, max_generations=1, islands=1)
    budget = Budget.of(60)
    with pytest.raises(DefectError, match="refused a layout"):
        optimize(KF, options, budget)
    monkeypatch.delenv(STRICT_VARIABLE)
    monkeypatch.setattr(CpSatScheduler, "after_epoch", lambda _: None)
    assert optimize(KF, options, budget).front == ()


@pytest.mark.parametrize("seed", range(24))
def test_the_search_alone_solves_planted_plants(seed):
    problem, layout = planted(seed, count=2 + seed, unit=(0.5, 10 / 3)[seed % 2], slack=seed % 4)
    objectives = random.Random(seed).sample(DEFAULT_OBJECTIVES, 1 + seed % 3)
    result = run(problem, 4, objectives=tuple(objectives), parts=ALONE, max_front_size=5)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0
    aim = objectives[0]
    assert aim.sign * result.front[0].objectives[aim] <= aim.sign * Scorer(problem).score(layout)[aim] + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_an_exactly_full_hall_gets_a_layout(seed):
    rng = random.Random(seed)
    departments = []
    for depth in (4, 4, 5, 5, 6.5, 6.5):
        cuts = [0, *sorted(rng.sample(range(2, 59), 7)), 60]
        departments += [(east - west, depth) for west, east in pairwise(cuts)]
    rng.shuffle(departments)
    departments = tuple(Department(str(place), *size) for place, size in enumerate(departments))
    flows = tuple(Flow(*rng.sample([d.id for d in departments], 2), 1) for _ in range(40))
    problem = Problem(Hall(60, 31), departments, flows=flows)
    result = run(problem, 10, objectives=COST, parts=ALONE)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0


def test_rows_step_over_an_aisle_that_spans_the_hall():
    departments = tuple(Department(str(place), 5 + place % 3, 4) for place in range(15))
    aisles = tuple(KeepOut(f"aisle{y}", Rectangle(0, y, 40, y + 3)) for y in (4.5, 12))
    problem = Problem(
        Hall(40, 19), departments, keep_outs=aisles, clearance=Clearance(1, 1), flows=(Flow("0", "1", 1),)
    )
    result = run(problem, 1, parts=ALONE)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 0


def test_a_single_row_reaches_the_brute_force_optimum():
    rng = random.Random(1)
    departments = tuple(Department(str(place), rng.randint(1, 9), 1) for place in range(7))
    flows = tuple(Flow(a.id, b.id, rng.randint(0, 9)) for a, b in combinations(departments, 2))
    problem = Problem(Hall(sum(d.length for d in departments), 1), departments, flows=flows)

    def cost(order):
        x = dict(
            zip(
                (d.id for d in order), np.cumsum([d.length for d in order]) - [d.length / 2 for d in order], strict=True
            )
        )
        return sum(flow.quantity * abs(x[flow.source] - x[flow.target]) for flow in flows)

    least = min(map(cost, permutations(departments)))
    result = optimize(problem, Options(objectives=COST), Budget.of(120))
    assert result.termination.reason is Reason.OPTIMAL
    assert [result.front[0].objectives.handling_cost, result.bounds[0].bound] == pytest.approx([least, least])
    bounds = compute_bounds(problem, COST, Budget.of(120))
    assert (bounds.termination.reason, bounds.bounds[0].bound) == (Reason.OPTIMAL, pytest.approx(least))


def test_tiny_costs_are_not_taken_for_a_closed_gap():
    result = run(replace(KF, handling=replace(KF.handling, unit_cost=1e-18)), 1, objectives=COST, with_bounds=True)
    assert result.termination.reason is Reason.FEASIBLE
    assert result.bounds[0].gap > 0.01


@pytest.mark.parametrize("algorithm", list(Algorithm))
@pytest.mark.parametrize("margin", [2, 60])
def test_a_run_with_no_time_and_many_islands_still_answers(algorithm, margin):
    problem = replace(KF, hall=replace(KF.hall, margin_x=margin))
    result = optimize(problem, Options(algorithm=algorithm, islands=256), Budget.of(1e-9))
    assert result.termination.reason is not Reason.OPTIMAL
    assert (result.termination.reason is Reason.FEASIBLE) == bool(result.front)
    assert margin == 2 or not result.front
    if result.front:
        assert_front_holds(problem, result)


def test_starting_layouts_are_never_lost_and_need_not_be_valid():
    good = run(KF, 20, objectives=COST).front[0]
    starts = (
        good.layout,
        Layout(good.layout.placements[:5]),
        Layout((Placement("nobody", 1, 1),)),
        Layout.of(replace(p, y=3) for p in good.layout),
    )
    for algorithm in Algorithm:
        result = run(KF, 1, objectives=COST, starting_layouts=starts, algorithm=algorithm, seed=9)
        assert result.front[0].objectives.handling_cost <= good.objectives.handling_cost


def test_the_published_hall_is_proved_infeasible():
    problem = problem_from_message(example("kf-as-published"))
    result = optimize(problem, Options(), Budget.of(120))
    assert (result.front, result.termination.reason) == ((), Reason.INFEASIBLE)
    assert result.diagnosis.termination.reason is Reason.INFEASIBLE


def test_cp_sat_supplies_the_start_where_a_row_search_has_none():
    # A pinwheel: four planks around a hole fill the hall only out of rows.
    planks = tuple(Department(name, *size) for name, size in zip("abcd", [(3, 2), (2, 3)] * 2, strict=True))
    problem = Problem(Hall(5, 5), planks, flows=(Flow("a", "c", 1),), arrangement=Arrangement.FREE)
    result = run(problem, 1, algorithm=Algorithm.PUBLISHED)
    assert_front_holds(problem, result)
    assert result.statistics.exact_improvements == 1


def test_a_plant_that_is_all_fixed_has_one_layout():
    problem = Problem(Hall(9, 9), (Department("a", 2, 3, fixed=Position(4, 4)),))
    assert [solution.objectives[:3] for solution in run(problem, 5).front] == [(0, 0, 6)]


def test_an_interrupted_run_keeps_its_best():
    class Impatient:
        snapshot = None

        def on_progress(self, progress):
            assert 0 <= progress.fraction <= 1

        def on_front(self, front):
            self.snapshot = front

    observer = Impatient()
    result = optimize(KF, Options(), Budget.of(300, lambda: observer.snapshot is not None), observer)
    assert result.termination.limit is Limit.INTERRUPTED
    assert result.front[0].objectives.handling_cost <= observer.snapshot[0].objectives.handling_cost
