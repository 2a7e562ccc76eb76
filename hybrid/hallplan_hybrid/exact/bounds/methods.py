"""The table of bounding methods, and the best bound that they prove for one objective in the time."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from hallplan_hybrid.exact.assumptions import Assumption
from hallplan_hybrid.exact.bounds import combinatorial, relocation, stations
from hallplan_hybrid.exact.bounds.linear_programme import linear_bound
from hallplan_hybrid.exact.bounds.pair_distances import pair_distance_bound
from hallplan_hybrid.exact.bounds.row_branch_and_bound import branch_on_rows, can_branch
from hallplan_hybrid.exact.bounds.row_closeness import ClosenessMeasure
from hallplan_hybrid.exact.bounds.row_measures import BoxMeasure, CostMeasure
from hallplan_hybrid.exact.bounds.subset_dp import subset_dp_bound
from hallplan_hybrid.exact.cpsat.objectives import TERMS, WeightedSum
from hallplan_hybrid.exact.cpsat.running import AbandonedError, Settings, Strategy, abandon_if
from hallplan_hybrid.exact.cpsat.solving import Outcome, Solver, grid_for
from hallplan_hybrid.exact.feasibility.decision import Case, decide
from hallplan_hybrid.exact.parameters import BOUNDS, PAIR_DISTANCES
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.answers import Bound, Solution
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Curve, Problem

_COST, _CLOSENESS, _AREA = Objective.HANDLING_COST, Objective.CLOSENESS, Objective.ENVELOPE_AREA
_MOVES, _RELOCATION = Objective.MOVES, Objective.RELOCATION_COST


class Bracket:
    """The best layout so far and the bounds that it does not disprove, all as values to minimise."""

    def __init__(self, arrays: ProblemArrays, objective: Objective) -> None:
        self.arrays, self.objective, self.goal = arrays, objective, WeightedSum(arrays, {objective: 1})
        self.layout: Layout | None = None
        self.value, self._claims = math.inf, list[tuple[float, str]]()

    def offer(self, layout: Layout | None) -> None:
        if layout and self.arrays.checker.is_valid(layout):
            layout = self.arrays.checked(self.arrays.arrays_of(layout)) or layout
            if (value := self.goal.value(layout)) < self.value:
                self.layout, self.value = layout, value
                self._claims = [claim for claim in self._claims if not self.goal.disproves(layout, value, *claim)]

    def claim(self, bound: float, method: str) -> None:
        if not self.goal.disproves(self.layout, self.value, bound, method):
            self._claims.append((bound, method))

    def apply(self, method: "Method", budget: Budget, settings: Settings) -> None:
        if method.objective is self.objective and method.assumes.holds(self.arrays):
            with suppress(AbandonedError):
                outcome = method.solve(self, budget, settings)
                self.offer(outcome.layout)
                self.claim(outcome.bound, method.name)

    def result(self) -> Bound:
        sign = self.objective.sign
        claims = [*self._claims, (sign * self.objective.trivial_bound, "the objective's definition")]
        bound, method = max(claims, key=lambda claim: claim[0])
        best = sign * self.value + 0.0 if self.layout else None
        bound = self.value if self.goal.meets(self.value, bound) else bound
        return Bound(self.objective, sign * bound + 0.0, method, best, self.layout)


class Method(NamedTuple):
    objective: Objective
    assumes: Assumption
    solve: Callable[[Bracket, Budget, Settings], Outcome]
    #: As answers give it.
    name: str


def _formula(bound: Callable[[ProblemArrays], float]) -> Callable[[Bracket, Budget, Settings], Outcome]:
    return lambda bracket, *_: Outcome(bound=bracket.objective.sign * bound(bracket.arrays))


def _between_centres(bound: Callable[[ProblemArrays], float]) -> Callable[[Bracket, Budget, Settings], Outcome]:
    return _formula(lambda arrays: bound(arrays) - stations.station_saving(arrays))


def _by_repair(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    return relocation.least_by_repair(bracket.arrays, bracket.objective, bracket.layout, budget, settings)


def _subset_dp(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    return Outcome(bound=subset_dp_bound(bracket.arrays, settings.work or budget.remaining() / 2, budget))


def _linear_programme(bracket: Bracket, budget: Budget, _: Settings) -> Outcome:
    arrays, share = bracket.arrays, BOUNDS.linear_share
    if len(arrays.movable) > BOUNDS.most_modelled:
        share = 1 if len(arrays.anchor) > PAIR_DISTANCES.most_points else BOUNDS.late_linear_share
    return Outcome(bound=linear_bound(arrays, budget.share(share)) - stations.station_saving(arrays))


def _pair_distances(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    arrays = bracket.arrays
    abandon_if(len(arrays.movable) < PAIR_DISTANCES.least_departments)
    turn = budget if len(arrays.movable) > BOUNDS.most_modelled else budget.share(BOUNDS.late_linear_share)
    return Outcome(bound=pair_distance_bound(arrays, turn, settings.work) - stations.station_saving(arrays))


def _rows_by_cost(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    return branch_on_rows(bracket.goal, CostMeasure, bracket.layout, budget.share(BOUNDS.rows_share), settings)


def _rows_by_area(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    length, depth = combinatorial.least_sides(bracket.arrays).tolist()
    turn, settings = budget.share(BOUNDS.rows_share), settings._replace(strategy=Strategy.PACKING)
    measure = partial(BoxMeasure, lambda x, y: x.clip(length) * y.clip(depth))
    return branch_on_rows(bracket.goal, measure, bracket.layout, turn, settings)


def _trial_before_rows(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    """Where the rows have little say, as in a roomy hall, CP-SAT is done long before the branch and bound."""
    abandon_if(not can_branch(bracket.arrays))
    return _whole_model(bracket, budget.share(BOUNDS.trial_share), settings)


def _rows_by_closeness(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    turn, settings = budget.share(BOUNDS.rows_share), settings._replace(strategy=Strategy.COUNTS)
    rival = _CLOSENESS.sign * bracket.result().bound
    return branch_on_rows(bracket.goal, ClosenessMeasure, bracket.layout, turn, settings, rival)


def _whole_model(bracket: Bracket, budget: Budget, settings: Settings) -> Outcome:
    abandon_if(budget.spent() or len(bracket.arrays.movable) > BOUNDS.most_modelled)
    whole, goal = Subproblem.of(bracket.arrays), bracket.goal
    if bracket.objective is _AREA:
        settings = settings._replace(strategy=Strategy.PACKING)
    is_far = len(bracket.arrays.movable) > BOUNDS.most_proved and (bracket.result().gap or 0) > BOUNDS.widest_closed
    if bracket.objective is _COST and is_far:
        settings = settings._replace(strategy=Strategy.BEST_BOUND, workers=settings.workers or BOUNDS.bounding_workers)
    if bracket.objective is _CLOSENESS and bracket.arrays.problem.closeness.curve is Curve.BANDS:
        settings = settings._replace(strategy=Strategy.COUNTS)
        # The proof allows slack at band limits, and can spend all its time on layouts that are not quite real.
        real = Solver(whole, settings, goal, grid_for(whole, None).restriction())
        bracket.offer(real.solve_once(budget.share(BOUNDS.restricted_share), bracket.layout).layout)
    return Solver(whole, settings, goal).solve(budget, bracket.layout)


_ALWAYS, _RIGID_ROWS = Assumption(0), Assumption.RIGID_SHAPES | Assumption.ROWS
_PLAIN_ROWS = _RIGID_ROWS | Assumption.CENTRE_TO_CENTRE
_STARS = "the least distance of each pair, and how few departments fit around each one"
_BRANCHING = "branch and bound over the splits into rows, each solved by CP-SAT"
_CP_SAT = "CP-SAT on the whole model"
_CLASHES = "the rules that the current layout breaks"
#: These take no time to speak of.
FORMULAS = (
    Method(_COST, _ALWAYS, _between_centres(combinatorial.least_cost), _STARS),
    Method(_COST, _ALWAYS, _between_centres(combinatorial.net_travel_cost), "the net way that goods must travel"),
    Method(_COST, _ALWAYS, _formula(stations.least_cost_between_stations), "the least way between each flow's ends"),
    Method(_CLOSENESS, _ALWAYS, _formula(combinatorial.most_closeness), _STARS),
    Method(_AREA, _ALWAYS, _formula(combinatorial.least_area), "the floor that departments and their clearances cover"),
    Method(_MOVES, _ALWAYS, _formula(relocation.least_moves), _CLASHES),
    Method(_RELOCATION, _ALWAYS, _formula(relocation.least_relocation_cost), _CLASHES),
)
#: These run in order until the gap is closed.
ALGORITHMS = (
    Method(_COST, _PLAIN_ROWS, _subset_dp, "dynamic programming over the subsets of one or two rows"),
    Method(_COST, _ALWAYS, _linear_programme, "a linear programme over the flows' lengths and fixed ends"),
    Method(_COST, _PLAIN_ROWS, _rows_by_cost, _BRANCHING),
    Method(_COST, _ALWAYS, _pair_distances, "a linear programme over the distances of all pairs, with cutting planes"),
    Method(_CLOSENESS, _RIGID_ROWS | Assumption.BANDS, _trial_before_rows, _CP_SAT),
    Method(_CLOSENESS, _RIGID_ROWS | Assumption.BANDS, _rows_by_closeness, _BRANCHING),
    Method(_AREA, _RIGID_ROWS, _rows_by_area, _BRANCHING),
    *(Method(aim, _ALWAYS, _by_repair, "the least repair of the current layout") for aim in (_MOVES, _RELOCATION)),
    *(Method(aim, assumes, _whole_model, _CP_SAT) for aim, (_, assumes) in TERMS.items()),
)


def quick_bound(problem: Problem, objective: Objective) -> Bound:
    """The combinatorial bound, which needs no solver."""
    return _by_formulas(problem, objective).result()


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
    bracket, settings, grace = _by_formulas(problem, objective), Settings(seed, work, workers), Budget.of(BOUNDS.grace)
    in_time = takewhile(lambda _: not (budget.spent() and grace.spent()), (*known, problem.current_layout or ()))
    for _, layout in sorted(((bracket.goal.value(layout), layout) for layout in in_time), key=lambda pair: pair[0]):
        bracket.offer(None if bracket.layout else layout)
    if not bracket.layout:
        found, refuted = decide(Case(problem), budget.share(BOUNDS.start_share), settings)
        if refuted:
            return None
        bracket.offer(found)
    for method in takewhile(lambda _: bracket.result().gap != 0, ALGORITHMS):
        bracket.apply(method, budget, settings)
    return None if objective.sign * (result := bracket.result()).bound == math.inf else result


def bounds_beside(problem: Problem, bounds: Sequence[Bound], front: Sequence[Solution]) -> list[Bound]:
    """For each objective, the tightest of the bounds that the front does not disprove, with the front's best value."""
    arrays = ProblemArrays(problem)
    brackets = {bound.objective: Bracket(arrays, bound.objective) for bound in bounds}
    for bound in bounds:
        objective, bracket = bound.objective, brackets[bound.objective]
        best = min(front, key=lambda solution: objective.sign * solution.objectives[objective])
        bracket.layout, bracket.value = best.layout, objective.sign * best.objectives[objective]
        bracket.claim(objective.sign * bound.bound, bound.method)
    return [replace(bracket.result(), layout=None) for bracket in brackets.values()]


def _by_formulas(problem: Problem, objective: Objective) -> Bracket:
    bracket = Bracket(ProblemArrays(problem), objective)
    for method in FORMULAS:
        bracket.apply(method, Budget(math.inf), Settings())
    return bracket
