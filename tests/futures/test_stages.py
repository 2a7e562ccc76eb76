"""A layout for each period, against brute force and the checker."""

import random
from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Limit, Reason
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem, Scenario
from hallplan_hybrid.model.scenarios import in_period
from hallplan_hybrid.model.scoring.moving_plan import StepKind
from hallplan_hybrid.model.stages import StageOptions
from hallplan_hybrid.search.periods.islands import Epoch, run_epoch
from hallplan_hybrid.search.periods.start import period_islands
from hallplan_hybrid.staging.planning import plan_stages
from hallplan_server.messages.convert import problem_from_message
from tests.support.brute import EveryLayout, tiny
from tests.support.building.designs import planted
from tests.support.building.works import works
from tests.support.exact import ample
from tests.support.futures import assignments, given_roads, growing, swapping_shop, tiled, with_scenarios
from tests.support.sites import site


def plan(problem, generations=20, **options):
    return plan_stages(
        problem, StageOptions(**{"max_generations": generations, "islands": 2} | options), Budget.of(300)
    )


def assert_holds(problem, result):
    best = result.best
    periods = Periods(problem)
    assert [stage.id for stage in best.stages] == [period.id for period in problem.scenarios]
    for period, stage in zip(problem.scenarios, best.stages, strict=True):
        assert Checker(in_period(problem, period)).check(stage.layout).violations == ()
        assert {place.id for place in stage.layout} == set(problem.department_by_id) - set(period.absent)
    assert len({stage.layout.aisles for stage in best.stages}) == 1
    assert best.total_cost == periods.total_cost(periods.stages(tuple(stage.layout for stage in best.stages)))
    assert result.bound.value <= best.total_cost
    if best.single:
        assert Checker(problem).is_valid(best.single.layout) and best.saving >= 0


def least_total(problem, centres, handling):
    """A shortest path through the periods. `centres` has a row of (x, y, length) for each department of each layout."""

    def moving(before):
        total = 0
        for place, item in enumerate(problem.departments):
            change = np.abs(before[:, None, place] - centres[None, :, place])
            total = total + item.fixed_move_cost * change.any(axis=2) + item.move_cost * change[..., :2].sum(axis=2)
        return total

    totals = 0
    if problem.current_layout:
        totals = moving(np.array([[(place.x, place.y, 1) for place in problem.current_layout]]))[0]
    between = moving(centres)
    for number, (period, costs) in enumerate(zip(problem.scenarios, handling, strict=True)):
        totals = period.weight * costs + ((totals[:, None] + between).min(axis=0) if number else totals)
    return totals.min()


def least_on_cells(problem):
    centres = np.array([[(place.x, place.y, 1) for place in layout] for layout in assignments(problem)])
    index = problem.index
    handling = [
        sum(
            flow.quantity * np.abs(centres[:, index[flow.source]] - centres[:, index[flow.target]]).sum(axis=1)
            for flow in period.flows
        )
        for period in problem.scenarios
    ]
    return least_total(problem, centres, handling)


@pytest.mark.parametrize("seed", range(6))
def test_a_small_tiling_is_proved_at_the_total_of_brute_force(seed):
    problem, layout = tiled(seed, 3, 2, periods=2 + seed % 3)
    problem = replace(problem, current_layout=layout if seed % 2 else None)
    result = plan(problem)
    assert_holds(problem, result)
    assert result.termination.reason is Reason.OPTIMAL and result.gap == 0
    assert result.best.total_cost == pytest.approx(least_on_cells(problem))


@pytest.mark.parametrize("seed", range(3))
def test_the_annealer_of_tilings_finds_that_total_by_itself(seed):
    problem, layout = tiled(seed, 3, 2, periods=4)
    problem = replace(problem, current_layout=layout if seed % 2 else None)
    periods = Periods(problem)
    [island] = period_islands(periods, (), [np.random.default_rng(seed)])
    layouts = run_epoch(None, island, Epoch((layout,) * 4, 500_000, 500_000), lambda: False)
    assert periods.are_valid(layouts)
    assert periods.total_cost(periods.stages(layouts)) == pytest.approx(least_on_cells(problem))


def small_on_a_grid():
    """Tiny problems with few enough layouts for a shortest path through them all."""
    for seed in range(200):
        problem = tiny(seed)
        if 20 < len(every := EveryLayout(problem)) < 700:
            rng = random.Random(seed)
            departments = tuple(replace(item, fixed_move_cost=rng.choice((0, 3))) for item in problem.departments)
            yield with_scenarios(replace(problem, departments=departments), seed), every


def test_cp_sat_proves_tiny_stages_at_the_total_of_brute_force():
    cases = small_on_a_grid()
    proved = 0
    for _ in range(6):
        problem, every = next(cases)
        handling = []
        for period in problem.scenarios:
            every.problem = in_period(problem, period)
            handling.append(every.objectives()[0])
        centres = np.stack([every.places[item.id][:, [0, 1, 3]] for item in problem.departments], axis=1)
        least = least_total(problem, centres, handling)
        periods = Periods(problem)
        start = (every.layout(0),) * len(periods)
        assert exact.least_by_period(periods, start, ample(), seed=0).value <= least + 1e-6
        result = plan(problem, 10)
        assert_holds(problem, result)
        assert result.best.total_cost == pytest.approx(least)
        proved += result.termination.reason is Reason.OPTIMAL
    assert proved >= 5


def test_departments_swap_arrive_and_leave():
    problem = problem_from_message(swapping_shop())
    result = plan(problem)
    assert_holds(problem, result)
    assert result.best.total_cost == 56 and result.termination.reason is Reason.OPTIMAL
    assert result.best.saving > 0
    now, soon, later = result.best.stages
    assert now.moving_plan is None
    assert (soon.objectives.moves, soon.objectives.relocation_cost) == (2, 6)
    assert [(step.id, step.kind) for step in later.moving_plan.steps] == [
        ("saw", StepKind.REMOVE),
        ("oven", StepKind.INSTALL),
    ]


PLANTS = {
    "rows": lambda seed: site(seed, 8),
    "free": lambda seed: site(seed, 8, arrangement=Arrangement.FREE),
    "works": works,
    "roads": lambda _: given_roads(),
    "design": planted,
}


@pytest.mark.parametrize(("seed", "name"), list(enumerate(PLANTS)))
def test_stages_keep_every_rule_and_cost_less_than_where_they_start(name, seed):
    problem, layout = growing(*PLANTS[name](seed), seed)
    periods = Periods(problem)
    start = tuple(periods.present(period, layout) for period in range(3))
    result = plan(problem, 6, seed=seed, starting_layouts=(layout,))
    assert_holds(problem, result)
    assert result.best.total_cost < periods.total_cost(periods.stages(start))


def test_a_work_limit_gives_the_same_stages_again():
    for problem in (growing(*works(1), 1)[0], tiled(1, 4, 4, periods=2)[0]):
        first, second = (plan(problem, 2, seed=3) for _ in range(2))
        assert first.best == second.best and first.termination.limit is Limit.GENERATIONS


def crowded(*absences):
    departments = tuple(Department(name, 2, 2) for name in "abc")
    periods = tuple(Scenario(f"p{number}", absent=tuple(absent)) for number, absent in enumerate(absences))
    return Problem(Hall(5, 2), departments, flows=(Flow("a", "b", 1), Flow("b", "c", 1)), scenarios=periods)


def test_departments_that_never_fit_together_take_turns():
    problem = crowded("c", "a")
    result = plan(problem)
    assert_holds(problem, result)
    assert result.best.single is None and result.best.total_cost == 4


def test_a_period_with_no_layout_is_named_with_its_diagnosis():
    result = plan(crowded("c", "", "a"))
    assert not result.best.stages and result.failed_period == "p1"
    assert result.termination.reason is result.diagnosis.termination.reason is Reason.INFEASIBLE
    assert "p1" in result.termination.detail
