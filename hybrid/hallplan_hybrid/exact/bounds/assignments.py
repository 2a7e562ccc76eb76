"""Proofs by trying every assignment of a few departments to the cells of a tiling."""

import math
from itertools import permutations

import numpy as np

from hallplan_hybrid.exact.cpsat.running import AbandonedError, abandon_if
from hallplan_hybrid.exact.cpsat.solving import Outcome
from hallplan_hybrid.exact.parameters import ASSIGNMENTS
from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scenarios import for_scenario
from hallplan_hybrid.model.tiling import Tiling, find_tiling


def every_assignment(tiling: Tiling) -> Integers:
    """(assignment, department): its cell. Raises `AbandonedError` if there are too many."""
    count = len(tiling.problem.departments)
    abandon_if(count > ASSIGNMENTS.most_departments)
    return np.fromiter(permutations(range(count)), dtype=(np.int64, count), count=math.factorial(count))


def costs_of(tiling: Tiling, assignments: Integers, flows: Floats, budget: Budget) -> Floats:
    """By assignment: what those flows cost. Raises `AbandonedError` once the budget is spent."""
    abandon_if(budget.spent())
    distances = tiling.distances
    cells = np.ascontiguousarray(assignments.T)
    costs = np.zeros(len(assignments))
    for one, other in np.argwhere(np.triu(flows + flows.T)).tolist():
        both_ways = flows[one, other] * distances + flows[other, one] * distances.T
        costs += both_ways.ravel()[cells[one] * len(distances) + cells[other]]
    return costs


def least_by_trying_all(problem: Problem, of_worst: bool, budget: Budget) -> Outcome:
    """The least handling cost, or the least worst one. Raises `AbandonedError` unless the hall is tiled."""
    tiling = find_tiling(problem)
    if tiling is None:
        raise AbandonedError
    assignments = every_assignment(tiling)
    parts = [for_scenario(problem, scenario) for scenario in problem.scenarios] if of_worst else []
    costs = np.zeros(len(assignments))
    for part in parts or [problem]:
        costs = np.maximum(costs, costs_of(tiling, assignments, tiling.flows(part), budget))
    return Outcome(tiling.layout(assignments[costs.argmin()]), float(costs.min()))
