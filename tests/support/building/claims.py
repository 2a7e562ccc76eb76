"""Holds what the solver claims of a tiny works to all of its layouts on whole metres."""

import random
from collections import Counter

from hallplan_hybrid import exact
from hallplan_hybrid.exact.bounds.methods import ALGORITHMS, FORMULAS, BoundState
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.model.answers import Reason, RepairGoal
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from tests.support.building.tiny_works import every_layout, tiny_works, with_current_layout
from tests.support.exact import is_valid

SECONDS = 5


def check_claims(seed):
    """Asserts that no bound, refusal or proof is false. Returns how many claims of each kind were checked."""
    problem = with_current_layout(tiny_works(seed), random.Random(seed))
    every = every_layout(problem)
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
        assert method.objective.sign * found.bound <= least + 1e-6 * (1 + abs(least)), (seed, method.name, found, least)
        if found.method == method.name:
            counts[f"{method.objective.json_name}, by {method.name}"] += 1
    for goal, objective in zip(RepairGoal, (Objective.RELOCATION_COST, Objective.MOVES), strict=True):
        repair = exact.repair_layout(problem, problem.current_layout, Budget.of(SECONDS), goal=goal)
        assert is_valid(problem, repair.layout), seed
        if repair.termination.reason is Reason.OPTIMAL:
            assert arrays.scorer.score(repair.layout)[objective] <= best[objective] + 1e-5, (seed, goal)
        counts[f"repair {repair.termination.reason.name}"] += 1
    return counts
