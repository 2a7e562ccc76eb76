"""The best bound that can be proved for one objective in the time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile

from hallplan_hybrid.exact.attempt import attempt, grid_for, solve
from hallplan_hybrid.exact.feasibility import Case, decide
from hallplan_hybrid.exact.objectives import Weighted
from hallplan_hybrid.exact.quick import Spacing, combinatorial_bound
from hallplan_hybrid.exact.relaxation import linear_bound
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.solver import Effort, Method
from hallplan_hybrid.exact.splits import branch_on_rows
from hallplan_hybrid.exact.sweep import sweep_bound
from hallplan_hybrid.model.answers import Bound, Solution
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Curve, Problem

# With more movable departments than this, CP-SAT's bound stays below the combinatorial ones.
_MAX_MODELLED = 40
_GRACE_SECONDS = 0.3


class _Gap:
    """The best layout and the best bound so far, both as values to minimise."""

    def __init__(self, plant: ProblemArrays, objective: Objective) -> None:
        self.plant, self.objective, self.goal = plant, objective, Weighted.only(plant, objective)
        self.layout: Layout | None = None
        self.value = float("inf")
        self._claims: list[tuple[float, str]] = []

    def offer(self, layout: Layout | None) -> None:
        if layout and self.plant.checker.is_valid(layout):
            layout = self.plant.checked(self.plant.arrays_of(layout)) or layout
            if (value := self.goal.value(layout)) < self.value:
                self.layout, self.value, claims, self._claims = layout, value, self._claims, []
                for claim in claims:
                    self.claim(*claim)

    def claim(self, bound: float | None, method: str) -> None:
        if bound is not None and not (self.layout and self.goal.disproves(self.layout, self.value, bound, method)):
            self._claims.append((bound, method))

    @property
    def closed(self) -> bool:
        return self.goal.meets(self.value, self._best_claim()[0])

    def result(self) -> Bound:
        (bound, method), sign = self._best_claim(), self.objective.sign
        best = None if self.layout is None else sign * self.value + 0.0
        return Bound(self.objective, sign * (self.value if self.closed else bound) + 0.0, method, best, self.layout)

    def _best_claim(self) -> tuple[float, str]:
        trivial = self.objective.sign * self.objective.trivial_bound, "the objective's definition"
        return max([*self._claims, trivial], key=lambda claim: claim[0])


def bounds_beside(problem: Problem, bounds: Sequence[Bound], front: Sequence[Solution]) -> list[Bound]:
    """For each objective, the tightest of the bounds that the front does not disprove, with the front's best value."""
    gaps: dict[Objective, _Gap] = {}
    plant = ProblemArrays(problem)
    for bound in bounds:
        objective = bound.objective
        if objective not in gaps:
            gaps[objective] = gap = _Gap(plant, objective)
            best = min(front, key=lambda solution: objective.sign * solution.objectives[objective])
            gap.layout, gap.value = best.layout, objective.sign * best.objectives[objective]
        gaps[objective].claim(objective.sign * bound.bound, bound.method)
    return [replace(gap.result(), layout=None) for gap in gaps.values()]


def prove_bound(
    problem: Problem,
    objective: Objective,
    budget: Budget,
    *,
    known: Iterable[Layout] = (),
    seed: int = 0,
    work: float | None = None,
    workers: int | None = None,
) -> Bound | None:
    """None if it is proved that no valid layout exists. `Bound.layout` is the best of `known`, or a better one."""
    plant, effort = ProblemArrays(problem), Effort(seed, work, workers, _method(problem, objective))
    gap = _Gap(plant, objective)
    # Scoring many layouts of a very large plant takes seconds, so it too ends with the budget, after a short grace.
    grace = Budget.of(_GRACE_SECONDS)
    in_time = takewhile(lambda _: not (budget.spent() and grace.spent()), (*known, problem.current_layout or ()))
    for _, layout in sorted(((gap.goal.value(layout), layout) for layout in in_time), key=lambda scored: scored[0]):
        if gap.layout is None:
            gap.offer(layout)
    quick = combinatorial_bound(plant, objective)
    gap.claim(objective.sign * quick.bound, quick.method)
    if gap.layout is None:
        decision = decide(Case(problem), budget.share(0.3), effort)
        if decision.refuted:
            return None
        gap.offer(decision.layout)
    if objective is Objective.HANDLING_COST and not gap.closed:
        seconds = budget.remaining() / 2 if work is None else work
        gap.claim(sweep_bound(plant, seconds, budget), "dynamic programming over the subsets of one or two rows")
    if objective is Objective.HANDLING_COST and not gap.closed:
        turn = budget.share(0.2 if len(plant.movable) <= _MAX_MODELLED else 1)
        gap.claim(linear_bound(Spacing(plant), turn), "a linear programme over the flows' lengths and fixed ends")
    if objective is not Objective.CLOSENESS and gap.layout and not gap.closed:
        outcome = branch_on_rows(plant, gap.goal, gap.layout, budget.share(0.85), effort)
        gap.offer(outcome.layout)
        gap.claim(outcome.bound, "branch and bound over the splits into rows, each solved by CP-SAT")
    if not gap.closed and not budget.spent() and len(plant.movable) <= _MAX_MODELLED:
        whole = Scope.of(plant)
        if effort.method is Method.CORES:
            # The proof allows slack at band limits, and can spend all its time on layouts that are not quite real.
            real = grid_for(plant, whole, None).inward()
            gap.offer(attempt(plant, whole, real, budget.share(0.05), effort, gap.goal, gap.layout).layout)
        outcome = solve(plant, whole, budget, effort, gap.goal, gap.layout)
        if outcome.infeasible and gap.layout is None:
            return None
        gap.offer(outcome.layout)
        gap.claim(outcome.bound, "CP-SAT on the whole model")
    return gap.result()


def _method(problem: Problem, objective: Objective) -> Method:
    if objective is Objective.CLOSENESS and problem.closeness.curve is Curve.BANDS:
        return Method.CORES
    return Method.PROPAGATION if objective is Objective.ENVELOPE_AREA else Method.RELAXATION
