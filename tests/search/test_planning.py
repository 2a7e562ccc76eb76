"""The plan of a request, and the parts that plan an island's runs."""

from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, Options
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation, evaluate
from hallplan_hybrid.search.engine.planning.child_runs import child_cooling
from hallplan_hybrid.search.engine.planning.feasibility_runs import FeasibilityRuns
from hallplan_hybrid.search.engine.planning.outlook import Outlook
from hallplan_hybrid.search.engine.planning.restarts import Restarts
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_hybrid.search.plan import Call, plan_request
from tests.support.search import COST, KF, workspace_for
from tests.support.structures import corridor, partition

SQUARES = Problem(Hall(3, 3), tuple(Department(name, 1, 1) for name in "abcdefghi"), flows=(Flow("a", "i", 1),))


@pytest.mark.parametrize(
    ("problem", "options", "expected"),
    [
        (KF, Options(), [["ROWS"]]),
        (replace(KF, arrangement=Arrangement.FREE), Options(), [["ROWS"], ["FREE"]]),
        (KF, Options(objectives=(Objective.HANDLING_COST, Objective.MOVES)), [["ROWS"], ["FREE"]]),
        (corridor(0, 6, 2), Options(objectives=COST), [["ROWS", "CORRIDOR"]]),
        (SQUARES, Options(objectives=COST), [["ROWS", "LATTICE"]]),
        (partition(0, 9), Options(objectives=COST), [["FREE", "SLICING"]]),
        (partition(0, 9), Options(algorithm=Algorithm.NSGA2), [["ROWS"]]),
    ],
)
def test_a_plan_has_the_encodings_that_suit_the_problem_and_their_kernels(problem, options, expected):
    plan = plan_request(problem, options)
    assert [[name.name for name in phase.encodings] for phase in plan.phases] == expected
    assert plan.kernels >= {KernelSet[name] for names in expected for name in names}
    assert sum(phase.share for phase in plan.phases) == pytest.approx(1)
    assert [sum(phase.encodings.values()) for phase in plan.phases] == pytest.approx([1] * len(expected))


def test_a_plan_names_no_kernels_that_its_call_cannot_use():
    assert plan_request(KF, Options(objectives=COST)).kernels == {KernelSet.ROWS}
    assert plan_request(KF, Options(), Call.COMPLETE).kernels == set()


def test_bounds_need_the_kernels_of_each_objective_alone():
    assert KernelSet.CORRIDOR not in plan_request(corridor(0, 6, 2), Options()).kernels
    assert KernelSet.CORRIDOR in plan_request(corridor(0, 6, 2), Options(), Call.BOUNDS).kernels


def test_stagnation_counts_from_the_last_real_gain_or_restart():
    restarts = Restarts()
    values = [100, 90, 90 - 1e-12, 95]
    assert [restarts.stagnation(value, 10 * place) for place, value in enumerate(values)] == [0, 0, 10, 20]
    restarts.begin(40)
    assert restarts.is_under_way and restarts.is_isolated
    restarts.end(50)
    assert not restarts.is_under_way
    assert [restarts.stagnation(120, work) for work in (60, 75)] == [0, 15]


def outlook_for(workspace, left=1e9):
    return Outlook(workspace.encoding.settings, full=1e5, done=0, left=left, spans=np.ones(len(Objective)))


def test_a_stronger_child_runs_longer_and_starts_hotter():
    outlook = outlook_for(workspace_for(KF)[1])
    work, heat = np.transpose([child_cooling(outlook, True, strength) for strength in (0, 0.5, 1)])
    assert (np.diff(work) > 0).all() and work[-1] < outlook.full
    assert heat[[0, -1]] == pytest.approx([outlook.settings.warm, outlook.settings.hot])


def test_attempts_at_a_valid_layout_grow_but_leave_time_for_more():
    _, workspace = workspace_for(KF)
    rng = np.random.default_rng(0)
    best = workspace.encoding.seeder.shuffled(rng)
    attempts = FeasibilityRuns(rng, lambda _: best.copy())
    runs = [attempts.next_run(workspace, outlook_for(workspace, left=15_000), best) for _ in range(20)]
    lengths = [run.length for run in runs]
    assert all(run.seeks_validity for run in runs)
    assert lengths == sorted(lengths) and lengths[0] < lengths[-1] == 5001


def test_a_batch_ends_each_run_in_a_layout_with_the_values_that_it_states():
    _, workspace = workspace_for(KF)
    rng = np.random.default_rng(0)
    annealer = Annealer()
    annealer.calibrate(workspace, workspace.encoding.seeder.packed(rng, first_fit=True))
    settings = workspace.encoding.settings
    goals = [Scalarisation(weights / annealer.typical) for weights in np.eye(len(Objective))[:3]]
    seeds = [workspace.encoding.seeder.packed(rng, first_fit=True) for _ in goals]
    runs = [
        AnnealingRun(seed, goal, settings.hot, settings.cold, 20_000, settings)
        for seed, goal in zip(seeds, goals, strict=True)
    ]
    results = annealer.anneal_batch(workspace, runs)
    for result in results:
        again = evaluate(workspace, result.genome.copy())
        assert (result.excess, list(result.values)) == (again.excess, pytest.approx(list(again.values)))
    assert np.array([result.values[:3] for result in results]).argmin(axis=0).tolist() == [0, 1, 2]
