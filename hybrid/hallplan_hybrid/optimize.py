"""The solves that optimise, with the search and the exact layer: fronts and bounds."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from hallplan_hybrid import exact, scenario_bests
from hallplan_hybrid.alternatives.choice import choose
from hallplan_hybrid.alternatives.searches import search_further, share_of
from hallplan_hybrid.cp_sat_scheduler import CpSatScheduler
from hallplan_hybrid.model.advice import about_frontage, about_nearest_attempt
from hallplan_hybrid.model.answers import (
    Bound,
    Bounds,
    Limit,
    Reason,
    Solution,
    Termination,
)
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import is_ruled_out
from hallplan_hybrid.model.defects import FALSE_INFEASIBILITY, report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import (
    Algorithm,
    IslandExecutor,
    Observer,
    Optimization,
    Options,
    Progress,
    Statistics,
)
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.brief import best_found
from hallplan_hybrid.search.engine.island_model import IslandModel
from hallplan_hybrid.search.engine.reporter import Reporter
from hallplan_hybrid.search.start import start_search
from hallplan_hybrid.validity import explain

# The share of an optimisation's time that `with_bounds` takes, and its most seconds under a work limit.
_BOUNDS_SHARE = 0.1
_BOUNDS_SECONDS = 2.0
# The share of a bound's time that goes to finding the layout to beat.
_INCUMBENT_SHARE = 0.2
# Until a diagnosis says why.
_INFEASIBLE = Termination(Reason.INFEASIBLE, "No valid layout exists.")


def optimize(
    problem: Problem,
    options: Options,
    budget: Budget,
    observer: Observer | None = None,
    executor: IslandExecutor | None = None,
) -> Optimization:
    """A front with all that the options ask for or, where it is proved that no layout is valid, a diagnosis."""
    if options.pinned:
        problem = replace(problem, pins=options.pinned)
    result = search_front(problem, options, budget, observer, executor)
    if result.termination is _INFEASIBLE:
        why = explain(problem, budget, options.seed)
        return replace(result, termination=why.termination, diagnosis=why)
    return result


def search_front(
    problem: Problem,
    options: Options,
    budget: Budget,
    observer: Observer | None = None,
    executor: IslandExecutor | None = None,
) -> Optimization:
    """Searches for a front of valid layouts with CP-SAT beside it, and then proves bounds if they are asked for."""
    started = time.monotonic()
    has_areas = any(item.area for item in problem.departments)
    if is_ruled_out(problem) or (has_areas and exact.refusal_by_counting(problem)):
        # The kernels for areas can take half a minute to compile, and would have nothing to find.
        return Optimization((), _INFEASIBLE, Statistics(time.monotonic() - started, 0, 0, 0, 0, 0, ()))
    before_bounds = budget.share(1 - _BOUNDS_SHARE) if options.with_bounds else budget
    is_compared = options.with_scenario_bests and bool(problem.scenarios)
    before_scenarios = before_bounds.share(1 - scenario_bests.SHARE) if is_compared else before_bounds
    searching = before_scenarios.share(1 - share_of(options)) if options.alternatives > 1 else before_scenarios
    search = start_search(problem, options, budget, executor)
    deadline = searching.deadline
    reporter = Reporter(search, started, budget, observer)
    cp_sat = CpSatScheduler(problem, search, searching)
    try:
        # However short the time, there is one epoch, which gives the seeds their first descent.
        while not (search.is_done or cp_sat.has_answered or budget.interrupted()):
            search.advance(searching)
            reporter.after_epoch()
            cp_sat.after_epoch()
            searching = replace(searching, deadline=deadline - reporter.closing_seconds())
            if searching.spent() and not len(search.archive) and deadline < before_scenarios.deadline:
                # Further searches would be pointless without a first layout, so this one gets their time.
                deadline = before_scenarios.deadline
                searching = before_scenarios
            if searching.spent():
                break
    finally:
        cp_sat.stop()

    limit = Limit.GENERATIONS if search.is_done else Limit.of(budget)
    front = reporter.front()
    if not front:
        return _without_a_layout(problem, search, reporter, cp_sat, limit)
    if cp_sat.beyond_limit:
        report_defect("A layout keeps a limit that was proved out of reach, so that proof is dropped.")
    bounds = [cp_sat.bound] if cp_sat.bound else []
    improvements = cp_sat.improvements
    # A baseline is there to be compared, so it gets no help.
    takes_help = options.algorithm is Algorithm.HYBRID
    if observer and (is_compared or options.alternatives > 1):
        observer.on_front(front)
    others = []
    if options.alternatives > 1 and search.islands:
        further = partial(search_front, observer=_Ticks(reporter))
        # What is beaten leaves the front, and may still be an alternative.
        others = [*front, *search_further(problem, options, before_scenarios, front, further)]
        if search.admit(item.layout for item in others):
            front = reporter.front()
    rivals = []
    if is_compared:
        rivals = scenario_bests.search_each(problem, options, before_bounds, front, search_front)
        if takes_help and search.admit(rivals):
            front = reporter.front()
    if options.with_bounds and not cp_sat.has_closed_gap:
        if observer:
            observer.on_searched(_with_front(search, front, [], limit, reporter.statistics(improvements)))
        proved = _closing_bounds(problem, options, budget, [layout for layout, _ in reporter.extremes()])
        if takes_help and search.admit(bound.layout for bound in proved if bound.layout):
            front = reporter.front()
            improvements += 1
        bounds = proved + bounds
    # Every bound is held to the front, also one that is not returned.
    bounds = exact.bounds_beside(problem, bounds, front) if bounds else []
    bounds = [bound for bound in bounds if options.with_bounds or bound.gap == 0]
    result = _with_front(search, front, bounds, limit, reporter.statistics(improvements))
    if options.alternatives:
        result = replace(result, alternatives=choose(problem, options, front, others))
    if is_compared:
        layouts = [*(solution.layout for solution in front), *rivals]
        return replace(result, scenario_bests=scenario_bests.best_in_each(problem, layouts))
    return result


class _Ticks:
    """Keeps a search's progress going while further ones run, whose layouts may be scored for another problem."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter

    def on_progress(self, progress: Progress) -> None:
        self._reporter.after_epoch()

    def on_front(self, front: tuple[Solution, ...]) -> None:
        pass

    def on_searched(self, result: Optimization) -> None:
        pass


def _closing_bounds(problem: Problem, options: Options, budget: Budget, known: list[Layout]) -> list[Bound]:
    if options.max_generations:
        # With one worker, a proof that ends in time gives the same layout in every run.
        proved = _prove(problem, options.objectives, budget.at_most(_BOUNDS_SECONDS), known, options.seed, workers=1)
    else:
        proved = _prove(problem, options.objectives, budget, known, options.seed)
    if proved is None:
        report_defect(FALSE_INFEASIBILITY)
    return proved or []


def _with_front(
    search: IslandModel, front: tuple[Solution, ...], bounds: list[Bound], limit: Limit, statistics: Statistics
) -> Optimization:
    if len(search.options.objectives) == 1 and bounds and bounds[0].gap == 0:
        termination = Termination(Reason.OPTIMAL, f"The layout is proved optimal by {bounds[0].method}.")
    elif not search.islands:
        termination = Termination(Reason.FEASIBLE, "Every department is fixed or pinned, so this is the only layout.")
    else:
        detail = "The layouts are valid. They are the best found, and are not proved optimal."
        termination = Termination(Reason.FEASIBLE, detail, limit)
    return Optimization(front, termination, statistics, tuple(bounds), counts=search.counts)


def _without_a_layout(
    problem: Problem, search: IslandModel, reporter: Reporter, cp_sat: CpSatScheduler, limit: Limit
) -> Optimization:
    attempt = None
    if cp_sat.infeasible:
        termination = _INFEASIBLE
    elif search.nearest:
        termination = _limits_unmet(cp_sat.beyond_limit, bool(search.islands), limit)
    else:
        attempt = search.nearest_attempt()
        advice = about_nearest_attempt(problem, attempt) if attempt else "Allow more time, or ask for a diagnosis."
        detail = f"No valid layout was found, and none is ruled out. {advice}{about_frontage(problem)}"
        termination = Termination(Reason.NO_SOLUTION_FOUND, detail, limit)
    return Optimization(
        (),
        termination,
        reporter.statistics(cp_sat.improvements),
        counts=search.counts,
        nearest=search.nearest,
        nearest_attempt=attempt,
    )


def compute_bounds(problem: Problem, objectives: Sequence[Objective], budget: Budget, *, seed: int = 0) -> Bounds:
    """Proves a bound for each objective, after a short search for a layout to compare it with."""
    seconds = min(budget.remaining() * _INCUMBENT_SHARE / len(objectives), 0.02 * len(problem.departments) ** 1.7)
    found = (best_found(problem, objective, budget.at_most(seconds), seed) for objective in objectives)
    bounds = _prove(problem, objectives, budget, [layout for layout in found if layout is not None], seed)
    if bounds is None:
        return Bounds(Termination(Reason.INFEASIBLE, "No valid layout exists. A diagnosis says why."))
    if all(bound.gap == 0 for bound in bounds):
        termination = Termination(Reason.OPTIMAL, "Every best value is proved optimal.")
    elif any(bound.best is not None for bound in bounds):
        termination = Termination(Reason.FEASIBLE, "The bounds are proved, and a gap remains.", Limit.of(budget))
    else:
        detail = "The bounds are proved, but no valid layout was found."
        termination = Termination(Reason.NO_SOLUTION_FOUND, detail, Limit.of(budget))
    return Bounds(termination, tuple(bounds))


def _limits_unmet(beyond: Bound | None, can_move: bool, limit: Limit) -> Termination:
    if not can_move:
        return Termination(
            Reason.INFEASIBLE, "Every department is fixed or pinned, and that layout does not keep the limits."
        )
    if beyond is None:
        detail = "No layout within the limits was found, and none is ruled out. Ease a limit, or allow more time."
        return Termination(Reason.NO_SOLUTION_FOUND, detail, limit)
    objective = beyond.objective
    bound = f"{'at least' if objective.sign > 0 else 'at most'} {beyond.bound:,.10g} ({objective.unit})"
    return Termination(
        Reason.INFEASIBLE, f"No layout keeps the limit: {objective.json_name} is {bound}, by {beyond.method}."
    )


def _prove(
    problem: Problem,
    objectives: Sequence[Objective],
    budget: Budget,
    known: list[Layout],
    seed: int,
    workers: int | None = None,
) -> list[Bound] | None:
    """None if the problem is proved infeasible. Cost is the slowest to close, so it gets what the others leave."""
    bounds = {}
    for done, objective in enumerate(sorted(objectives, reverse=True)):
        share = budget.share(1 / (len(objectives) - done))
        bound = exact.prove_bound(problem, objective, share, known=tuple(known), seed=seed, workers=workers)
        if bound is None:
            return None
        bounds[objective] = bound
        if bound.layout:
            known = [*known, bound.layout]
    return [bounds[objective] for objective in objectives]
