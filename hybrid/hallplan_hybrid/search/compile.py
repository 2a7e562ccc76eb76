"""Compiles the kernels, or loads them from the cache, by running each once."""

import numpy as np

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm, Options
from hallplan_hybrid.model.problem import Department, Flow, Hall, Problem
from hallplan_hybrid.search.cache import mark_compiled
from hallplan_hybrid.search.engine import nsga
from hallplan_hybrid.search.start import start_search


def compile_kernels() -> None:
    # Equal departments in a hall that they fill take the lattice path as well as the general one.
    problem = Problem(Hall(2, 2), tuple(Department(name, 1, 1) for name in "abcd"), flows=(Flow("a", "b", 1),))
    budget = Budget.of(3600)
    for algorithm in (Algorithm.HYBRID, Algorithm.NSGA2):
        options = Options(objectives=(Objective.HANDLING_COST,), algorithm=algorithm, max_generations=1, islands=1)
        start_search(problem, options, budget).advance(budget)
    nsga.survive(np.eye(3), 2)
    mark_compiled()
