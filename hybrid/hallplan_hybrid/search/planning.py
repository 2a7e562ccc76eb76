"""The starting layouts of systematic layout planning, as an answer of their own."""

import numpy as np

from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scorer import Scorer
from hallplan_hybrid.search.annealer import Annealer
from hallplan_hybrid.search.epoch import Bench, Orders, Setting
from hallplan_hybrid.search.plant import Numbering

_WANTED, _ATTEMPTS = 3, 12


def planned_layouts(problem: Problem, affinity: Floats, budget: Budget) -> tuple[Solution, ...]:
    """Up to three distinct valid ones. The first attempt keeps the ranking's exact order."""
    numbering, checker, scorer = Numbering(ProblemArrays(problem)), Checker(problem), Scorer(problem)
    if not len(numbering.tables.movable):
        layout = numbering.layout(np.zeros((3, 0)))
        return (Solution("S1", layout, scorer.score(layout)),)
    rng, annealer, layouts = np.random.default_rng(0), Annealer(), list[Layout]()
    setting = Setting.of(numbering, affinity, [Objective.HANDLING_COST], Options())
    bench = Bench(setting, Orders(0, budget.remaining(), None, np.zeros((0, 3)), []), rng)
    for attempt in range(_ATTEMPTS):
        genome = setting.seeder.planned(rng, 0.3 if attempt else 0.0)
        annealer.mend(bench, genome)
        if (layout := numbering.layout(genome)) not in layouts and checker.is_valid(layout):
            layouts.append(layout)
        if len(layouts) == _WANTED or budget.spent():
            break
    return tuple(Solution(f"S{place}", layout, scorer.score(layout)) for place, layout in enumerate(layouts, start=1))
