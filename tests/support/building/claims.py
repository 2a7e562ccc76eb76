"""Holds what the solver claims of a tiny works to all of its layouts on whole metres."""

import random
from collections import Counter

from hallplan_hybrid import exact
from hallplan_hybrid.exact.bounds.methods import ALGORITHMS, FORMULAS, BoundState
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.model.answers import Reason, RepairGoal
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.input_faults import problem_faults
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.scoring.scorer import Scorer
from tests.support.brute import any_unit, scaled
from tests.support.building.tiny_works import every_layout, tiny_works, with_current_layout, with_mixed_weights
from tests.support.exact import is_valid

SECONDS = 5


def problem_and_layouts(seed, is_mixed):
    """A tiny works, and all its layouts with their values. If `is_mixed`, its weights and size have any magnitude."""
    rng = random.Random(seed)
    problem = with_current_layout(tiny_works(seed), rng)
    every = every_layout(problem)
    if not is_mixed:
        return problem, every
    unit = any_unit(problem.hall, rng)
    problem = scaled(with_mixed_weights(problem, rng), unit)
    layouts = [scaled(layout, unit) for layout, _ in every]
    assert not any(problem_faults(problem)), seed
    assert all(is_valid(problem, layout) for layout in layouts[:20]), seed
    scorer = Scorer(problem)
    return problem, [(layout, scorer.score(layout)) for layout in layouts]


def check_claims(seed, is_mixed=False):
    """Asserts that no bound, refusal or proof is false. Returns how many claims of each kind were checked."""
    problem, every = problem_and_layouts(seed, is_mixed)
    counts = Counter()
    diagnosis = exact.diagnose(problem, Budget.of(SECONDS))
    counts[f"diagnosis {diagnosis.termination.reason.name}"] += 1
    if not every:
        assert diagnosis.layout is None or is_valid(problem, diagnosis.layout), seed
        assert diagnosis.layout or diagnosis.conflicts or diagnosis.termination.reason is not Reason.INFEASIBLE, seed
        return counts
    assert is_valid(problem, diagnosis.layout), seed
    best = {objective: min(objective.sign * values[objective] for _, values in every) for objective in Objective}
    arrays = ProblemArrays(problem)
    for method in (*FORMULAS, *ALGORITHMS):
        # Without a layout, no false bound can be noticed and dropped.
        state = BoundState(arrays, method.objective)
        state.apply(method, Budget.of(SECONDS), SolverSettings(work=0.05))
        found = state.result()
        least = best[method.objective]
        assert method.objective.sign * found.bound <= least + _allowed(least), (seed, method.name, found, least)
        if found.method == method.name:
            counts[f"{method.objective.json_name}, by {method.name}"] += 1
    for goal, objective in zip(RepairGoal, (Objective.RELOCATION_COST, Objective.MOVES), strict=True):
        repair = exact.repair_layout(problem, problem.current_layout, Budget.of(SECONDS), goal=goal)
        assert is_valid(problem, repair.layout), seed
        if repair.termination.reason is Reason.OPTIMAL:
            allowed = _allowed(best[objective]) if is_mixed else 1e-5
            assert arrays.scorer.score(repair.layout)[objective] <= best[objective] + allowed, (
                seed,
                goal,
            )
        counts[f"repair {repair.termination.reason.name}"] += 1
    return counts


def _allowed(value):
    """The relative gap that the docs state, and the noise of a sum that should be 0."""
    return 1e-6 * abs(value) + 1e-12
