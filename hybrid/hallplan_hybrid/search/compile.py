"""Compiles the kernels, or loads them from the cache, by running each once."""

import numpy as np

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, Options
from hallplan_hybrid.model.problem import Department, Flow, Hall, Problem
from hallplan_hybrid.search import nsga
from hallplan_hybrid.search.archipelago import Archipelago
from hallplan_hybrid.search.cache import mark_compiled


def compile_kernels() -> None:
    # Equal departments in a hall that they fill take the lattice path as well as the general one.
    departments = tuple(Department(name, 1, 1) for name in "abcd")
    problem = Problem(Hall(2, 2), departments, flows=(Flow("a", "b", 1),))
    budget = Budget.of(3600)
    for algorithm in (Algorithm.HYBRID, Algorithm.NSGA2):
        options = Options(objectives=(Objective.HANDLING_COST,), algorithm=algorithm, max_generations=1, islands=1)
        Archipelago(problem, options, np.zeros((4, 4)), budget, None).advance(budget)
    nsga.survive(np.eye(3), 2)
    mark_compiled()
