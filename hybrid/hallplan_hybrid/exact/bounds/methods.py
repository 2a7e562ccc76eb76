"""The table of bounding methods, and the best bound that they prove for one objective in the time."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from hallplan_hybrid.exact.bounds import combinatorial, relocation, stations
from hallplan_hybrid.exact.bounds.assignments import least_by_trying_all
from hallplan_hybrid.exact.bounds.linear_programme import linear_bound
from hallplan_hybrid.exact.bounds.pair_distances import pair_distance_bound
from hallplan_hybrid.exact.bounds.roads import least_cost_along_roads
from hallplan_hybrid.exact.bounds.row_branch_and_bound import branch_on_rows, can_branch
from hallplan_hybrid.exact.bounds.row_closeness import ClosenessMeasure
from hallplan_hybrid.exact.bounds.row_measures import BoxMeasure, CostMeasure
from hallplan_hybrid.exact.bounds.subset_dp import subset_dp_bound
from hallplan_hybrid.exact.cpsat.objectives import TERMS, WeightedSum
from hallplan_hybrid.exact.cpsat.running import AbandonedError, SolverSettings, Strategy, abandon_if
from hallplan_hybrid.exact.cpsat.solving import ModelSolver, Outcome, grid_for
from hallplan_hybrid.exact.feasibility.decision import Case, decide
from hallplan_hybrid.exact.parameters import BOUNDS, PAIR_DISTANCES
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model import tiling
from hallplan_hybrid.model.answers import Bound, Solution
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.features import MODELLED, RIGID_ROWS, Feature, Features
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Curve, Problem
from hallplan_hybrid.model.rules.aisle_design import without_design
from hallplan_hybrid.model.scenarios import for_scenario

_COST = Objective.HANDLING_COST
_WORST = Objective.WORST_HANDLING_COST
_CLOSENESS = Objective.CLOSENESS
_AREA = Objective.ENVELOPE_AREA
_MOVES = Objective.MOVES
_RELOCATION = Objective.RELOCATION_COST


class BoundState:
    """The best layout so far and the bounds that it does not disprove, all as values to minimise."""

    def __init__(self, arrays: ProblemArrays, objective: Objective) -> None:
        self.arrays = arrays
        self.objective = objective
        self.goal = WeightedSum(arrays, {objective: 1})
        self.layout: Layout | None = None
        self.value = math.inf
        self._claims = list[tuple[float, str]]()

    def offer(self, layout: Layout | None) -> None:
        """Keeps a valid layout that is better than the best, and drops the bounds that it disproves."""
        if layout and self.arrays.checker.is_valid(layout):
            if not layout.aisles:
                layout = self.arrays.checked(self.arrays.arrays_of(layout)) or layout
            if (value := self.goal.value(layout)) < self.value:
                self.layout = layout
                self.value = value
                self._claims = [claim for claim in self._claims if not self.goal.disproves(layout, value, *claim)]

    def claim(self, bound: float, method: str) -> None:
        """Records a method's bound, unless the best layout disproves it."""
        if not self.goal.disproves(self.layout, self.value, bound, method):
            self._claims.append((bound, method))

    def apply(self, method: "BoundMethod", budget: Budget, settings: SolverSettings) -> None:
        """Runs the method if it suits the objective and the problem, and takes in its layout and its bound."""
        if method.objective is self.objective and self.arrays.features <= method.supports:
            with suppress(AbandonedError):
                outcome = method.solve(self, budget, settings)
                self.offer(outcome.layout)
                self.claim(outcome.bound, method.name)

    def result(self) -> Bound:
        """The tightest bound, in the objective's own sign. One that the best value meets is given as that value."""
        sign = self.objective.sign
        claims = [*self._claims, (sign * self.objective.trivial_bound, "the objective's definition")]
        bound, method = max(claims, key=lambda claim: claim[0])
        best = sign * self.value + 0.0 if self.layout else None
        bound = self.value if self.goal.meets(self.value, bound) else bound
        return Bound(self.objective, sign * bound + 0.0, method, best, self.layout)


class BoundMethod(NamedTuple):
    """One way to bound an objective, for problems that have only the features that it `supports`."""

    objective: Objective
    supports: Features
    solve: Callable[[BoundState, Budget, SolverSettings], Outcome]
    #: As answers give it.
    name: str


def _formula(bound: Callable[[ProblemArrays], float]) -> Callable[[BoundState, Budget, SolverSettings], Outcome]:
    return lambda state, *_: Outcome(bound=state.objective.sign * bound(state.arrays))


def _between_centres(
    bound: Callable[[ProblemArrays], float],
) -> Callable[[BoundState, Budget, SolverSettings], Outcome]:
    return _formula(lambda arrays: bound(arrays) - stations.station_saving(arrays))


def _by_repair(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    return relocation.least_by_repair(state.arrays, state.objective, state.layout, budget, settings)


def _along_roads(state: BoundState, budget: Budget, _: SolverSettings) -> Outcome:
    return Outcome(bound=least_cost_along_roads(state.arrays, budget.share(BOUNDS.linear_share)))


def _every_assignment(state: BoundState, budget: Budget, _: SolverSettings) -> Outcome:
    return least_by_trying_all(state.arrays.problem, state.objective is _WORST, budget)


def _quick_mean(state: BoundState, *_: object) -> Outcome:
    return Outcome(bound=quick_bound(state.arrays.problem, _COST).bound)


def _least_mean(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    return _least_cost(state.arrays.problem, state.layout, budget, settings)


def _least_of_dearest(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    problem = state.arrays.problem
    if not (state.layout and problem.scenarios):
        raise AbandonedError
    costs = [cost for _, cost in state.arrays.scorer.scenario_costs(state.layout)]
    dearest = problem.scenarios[costs.index(max(costs))]
    return _least_cost(for_scenario(problem, dearest), state.layout, budget, settings)


def _least_cost(problem: Problem, known: Layout | None, budget: Budget, settings: SolverSettings) -> Outcome:
    bound = _prove(problem, _COST, budget.share(BOUNDS.scenario_share), [known] if known else [], settings)
    return Outcome(bound.layout, bound.bound) if bound else Outcome(bound=math.inf)


def _subset_dp(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    return Outcome(bound=subset_dp_bound(state.arrays, settings.work or budget.remaining() / 2, budget))


def _linear_programme(state: BoundState, budget: Budget, _: SolverSettings) -> Outcome:
    arrays = state.arrays
    share = BOUNDS.linear_share
    if len(arrays.movable) > BOUNDS.most_modelled:
        share = 1 if len(arrays.anchor) > PAIR_DISTANCES.most_points else BOUNDS.late_linear_share
    return Outcome(bound=linear_bound(arrays, budget.share(share)) - stations.station_saving(arrays))


def _pair_distances(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    arrays = state.arrays
    abandon_if(len(arrays.movable) < PAIR_DISTANCES.least_departments)
    turn = budget if len(arrays.movable) > BOUNDS.most_modelled else budget.share(BOUNDS.late_linear_share)
    return Outcome(bound=pair_distance_bound(arrays, turn, settings.work) - stations.station_saving(arrays))


def _pair_distances_before_rows(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    """In a short time the branch and bound may end with nothing, and leave too little for these cuts."""
    abandon_if(bool(settings.work) or not can_branch(state.arrays))
    return _pair_distances(state, budget.share(BOUNDS.early_share).at_most(BOUNDS.most_early_seconds), settings)


def _rows_by_cost(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    return branch_on_rows(state.goal, CostMeasure, state.layout, budget.share(BOUNDS.rows_share), settings)


def _rows_by_area(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    length, depth = combinatorial.least_sides(state.arrays).tolist()
    turn = budget.share(BOUNDS.rows_share)
    settings = settings._replace(strategy=Strategy.PACKING)
    measure = partial(BoxMeasure, lambda x, y: x.clip(length) * y.clip(depth))
    return branch_on_rows(state.goal, measure, state.layout, turn, settings)


def _trial_before_rows(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    """Where the rows have little say, as in a roomy hall, CP-SAT is done long before the branch and bound."""
    abandon_if(not can_branch(state.arrays))
    return _whole_model(state, budget.share(BOUNDS.trial_share), settings)


def _rows_by_closeness(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    turn = budget.share(BOUNDS.rows_share)
    settings = settings._replace(strategy=Strategy.COUNTS)
    rival = _CLOSENESS.sign * state.result().bound
    return branch_on_rows(state.goal, ClosenessMeasure, state.layout, turn, settings, rival)


def _whole_model(state: BoundState, budget: Budget, settings: SolverSettings) -> Outcome:
    abandon_if(budget.spent() or len(state.arrays.movable) > BOUNDS.most_modelled)
    whole = Subproblem.of(state.arrays)
    goal = state.goal
    if state.objective is _AREA:
        settings = settings._replace(strategy=Strategy.PACKING)
    is_far = len(state.arrays.movable) > BOUNDS.most_proved and (state.result().gap or 0) > BOUNDS.widest_closed
    if state.objective is _COST and is_far:
        settings = settings._replace(strategy=Strategy.BEST_BOUND, workers=settings.workers or BOUNDS.bounding_workers)
    if state.objective is _CLOSENESS and state.arrays.problem.closeness.curve is Curve.BANDS:
        settings = settings._replace(strategy=Strategy.COUNTS)
        # The proof allows slack at band limits, and can spend all its time on layouts that are not quite real.
        real = ModelSolver(whole, settings, goal, grid_for(whole, None).restriction())
        state.offer(real.solve_once(budget.share(BOUNDS.restricted_share), state.layout).layout)
    return ModelSolver(whole, settings, goal).solve(budget, state.layout)


_ROWS_OF_CENTRES = RIGID_ROWS - {Feature.STATIONS}
_ROWS_IN_BANDS = RIGID_ROWS - {Feature.LINEAR_CLOSENESS}
_STARS = "the least distance of each pair, and how few departments fit around each one"
_BRANCHING = "branch and bound over the splits into rows, each solved by CP-SAT"
_CUTS = "a linear programme over the distances of all pairs, with cutting planes"
_APPROACHES = "the approaches, and the ways along the roads between fixed ends"
_CP_SAT = "CP-SAT on the whole model"
_ASSIGNMENTS = "trying every assignment of the departments to the cells that they tile"
_MEAN = "the least mean cost, which the worst cannot be below"
_CLASHES = "the rules that the current layout breaks"
#: These take no time to speak of.
FORMULAS = (
    BoundMethod(_COST, MODELLED, _between_centres(combinatorial.least_cost), _STARS),
    BoundMethod(_COST, MODELLED, _between_centres(combinatorial.net_travel_cost), "the net way that goods must travel"),
    BoundMethod(
        _COST, MODELLED, _formula(stations.least_cost_between_stations), "the least way between each flow's ends"
    ),
    BoundMethod(_WORST, MODELLED, _quick_mean, _MEAN),
    BoundMethod(_CLOSENESS, MODELLED, _formula(combinatorial.most_closeness), _STARS),
    BoundMethod(
        _AREA, MODELLED, _formula(combinatorial.least_area), "the floor that departments and their clearances cover"
    ),
    BoundMethod(_MOVES, MODELLED, _formula(relocation.least_moves), _CLASHES),
    BoundMethod(_RELOCATION, MODELLED, _formula(relocation.least_relocation_cost), _CLASHES),
)
#: These run in order until the gap is closed.
ALGORITHMS = (
    *(BoundMethod(aim, tiling.SUPPORTS, _every_assignment, _ASSIGNMENTS) for aim in (_COST, _WORST)),
    BoundMethod(_WORST, MODELLED, _least_of_dearest, "the least cost of the dearest scenario"),
    BoundMethod(_WORST, MODELLED, _least_mean, _MEAN),
    BoundMethod(_COST, MODELLED, _along_roads, _APPROACHES),
    BoundMethod(_COST, _ROWS_OF_CENTRES, _subset_dp, "dynamic programming over the subsets of one or two rows"),
    BoundMethod(_COST, MODELLED, _linear_programme, "a linear programme over the flows' lengths and fixed ends"),
    BoundMethod(_COST, _ROWS_OF_CENTRES, _pair_distances_before_rows, _CUTS),
    BoundMethod(_COST, _ROWS_OF_CENTRES, _rows_by_cost, _BRANCHING),
    BoundMethod(_COST, MODELLED, _pair_distances, _CUTS),
    BoundMethod(_CLOSENESS, _ROWS_IN_BANDS, _trial_before_rows, _CP_SAT),
    BoundMethod(_CLOSENESS, _ROWS_IN_BANDS, _rows_by_closeness, _BRANCHING),
    BoundMethod(_AREA, RIGID_ROWS, _rows_by_area, _BRANCHING),
    *(
        BoundMethod(aim, MODELLED, _by_repair, "the least repair of the current layout")
        for aim in (_MOVES, _RELOCATION)
    ),
    *(BoundMethod(aim, supports, _whole_model, _CP_SAT) for aim, (_, supports) in TERMS.items()),
)


def quick_bound(problem: Problem, objective: Objective) -> Bound:
    """The combinatorial bound, which needs no solver."""
    return _by_formulas(without_design(problem), objective).result()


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
    return _prove(problem, objective, budget, list(known), SolverSettings(seed, work, workers))


def _prove(
    problem: Problem, objective: Objective, budget: Budget, known: list[Layout], settings: SolverSettings
) -> Bound | None:
    if problem.aisle_design:
        return _with_designed_aisles(problem, objective, budget, known, settings)
    state = _by_formulas(problem, objective)
    grace = Budget.of(BOUNDS.grace)
    in_time = takewhile(
        lambda _: not (budget.spent() and grace.spent()), (*known, problem.current_layout or EMPTY_LAYOUT)
    )
    for _, layout in sorted(((state.goal.value(layout), layout) for layout in in_time), key=lambda pair: pair[0]):
        if not state.layout:
            state.offer(layout)
    if not state.layout:
        found, refuted = decide(Case(problem), budget.share(BOUNDS.start_share), settings)
        if refuted:
            return None
        state.offer(found)
    for method in ALGORITHMS:
        if state.result().gap == 0:
            break
        state.apply(method, budget, settings)
    result = state.result()
    return None if objective.sign * result.bound == math.inf else result


def _with_designed_aisles(
    problem: Problem, objective: Objective, budget: Budget, known: list[Layout], settings: SolverSettings
) -> Bound | None:
    """The aisles may lie anywhere, so every method but one bounds the problem without them."""
    state = BoundState(ProblemArrays(problem), objective)
    for layout in (*known, problem.current_layout):
        state.offer(layout)
    if objective in (_COST, _WORST):
        state.claim(_along_roads(state, budget, settings).bound, _APPROACHES)
    start = [state.layout.with_aisles(())] if state.layout else []
    relaxed = _prove(without_design(problem), objective, budget, start, settings)
    if relaxed is None:
        return None
    state.claim(objective.sign * relaxed.bound, relaxed.method)
    return state.result()


def bounds_beside(problem: Problem, bounds: Sequence[Bound], front: Sequence[Solution]) -> list[Bound]:
    """For each objective, the tightest of the bounds that the front does not disprove, with the front's best value."""
    arrays = ProblemArrays(problem)
    states = {bound.objective: BoundState(arrays, bound.objective) for bound in bounds}
    for bound in bounds:
        objective = bound.objective
        state = states[objective]
        best = min(front, key=lambda solution: objective.sign * solution.objectives[objective])
        state.layout = best.layout
        state.value = objective.sign * best.objectives[objective]
        state.claim(objective.sign * bound.bound, bound.method)
    return [replace(state.result(), layout=None) for state in states.values()]


def _by_formulas(problem: Problem, objective: Objective) -> BoundState:
    state = BoundState(ProblemArrays(problem), objective)
    for method in FORMULAS:
        state.apply(method, Budget(math.inf), SolverSettings())
    return state
