"""A bound from each period by itself, as if moving from one period to the next cost nothing."""

from hallplan_hybrid.exact.bounds.methods import prove_bound, quick_bound
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.stages import Layouts, TotalBound

_METHOD = "the least handling cost of each period by itself"
# With less, a period gets only the bounds that take no time.
_LEAST_SECONDS = 0.05


def least_by_period(periods: Periods, known: Layouts, budget: Budget, *, seed: int = 0) -> TotalBound:
    """`known` are valid stages. A period that there is no time for counts as costing nothing."""
    total = quick_bound(periods.following(0, periods.problem.current_layout), Objective.RELOCATION_COST).bound
    overdue = budget.extended()
    for period, problem in enumerate(periods.problems):
        if overdue.spent():
            break
        turn = budget.share(1 / (len(periods) - period))
        bound = None
        if turn.remaining() > _LEAST_SECONDS:
            bound = prove_bound(problem, Objective.HANDLING_COST, turn, known=[known[period]], seed=seed)
        total += periods.weights[period] * (bound or quick_bound(problem, Objective.HANDLING_COST)).bound
    return TotalBound(total, _METHOD)
