"""The order of work for stages: a single layout, each period by itself, all periods together, and a bound."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hallplan_hybrid import exact
from hallplan_hybrid.model.answers import Limit, Reason, Solution, Termination
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import IslandExecutor
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.aisle_design import with_aisles
from hallplan_hybrid.model.scoring.optimality import meets
from hallplan_hybrid.model.stages import BestStages, StageObserver, StageOptions, Staging, TotalBound
from hallplan_hybrid.model.tiling import find_tiling
from hallplan_hybrid.staging.findings import Findings
from hallplan_hybrid.staging.searches import Allowance, Searches
from hallplan_hybrid.validity import explain


class Shares(NamedTuple):
    """Each is of the time, or the work, that is left when its turn comes."""

    #: Trying every assignment on a tiling.
    tiling: float = 0.4
    #: The single layout: on a tiling, and elsewhere. The search gives up if a part of its time brings none.
    single_on_tiling: float = 0.08
    single: float = 0.6
    patience: float = 0.5
    #: With a current layout the search gives a front, and this part of the share goes to the best sum on it.
    single_annealing: float = 0.4
    #: The periods by themselves: where there is no single layout, and where moving everything could pay.
    first_layouts: float = 0.5
    fresh_layouts: float = 0.3
    #: A small problem's annealing before CP-SAT, and CP-SAT.
    before_proof: float = 0.1
    proof: float = 0.7
    #: What is left goes to the bound.
    annealing: float = 0.93


_SHARES = Shares()
# A search for a small plant's layout gains nothing after this many seconds for each pair of departments.
_SECONDS_PER_PAIR = 0.04
# A fresh layout for each period is sought unless moving everything costs this share of a period's handling.
_AFFORDABLE = 0.25
# Under a work limit: CP-SAT's deterministic time, and the seconds for the bound.
_PROOF_WORK = 3.0
_BOUND_SECONDS = 2.0


def plan_stages(
    problem: Problem,
    options: StageOptions,
    budget: Budget,
    observer: StageObserver | None = None,
    executor: IslandExecutor | None = None,
) -> Staging:
    """The cheapest stages that the budget gives, for a problem that has no `period_faults`."""
    return _Planner(problem, options, budget, observer, executor).plan()


class _Planner:
    def __init__(
        self,
        problem: Problem,
        options: StageOptions,
        budget: Budget,
        observer: StageObserver | None,
        executor: IslandExecutor | None,
    ) -> None:
        self._problem = problem
        self._options = options
        self._budget = budget
        self._findings = Findings(problem, options, budget, observer)
        self._searches = Searches(self._findings, options, budget, executor)
        self._pool = self._findings.stages
        self._periods = self._pool.periods
        self._is_tiled = find_tiling(problem) is not None
        self._brief_seconds = _SECONDS_PER_PAIR * (len(problem.departments) + 2) ** 2
        self._bounds: list[TotalBound] = []

    def plan(self) -> Staging:
        self._take_starting_layouts()
        if not self._try_every_assignment():
            self._find_single()
        if self._pool.best is None and (failure := self._find_first_layouts()):
            return failure
        if not self._is_proved and exact.suits_whole_model(self._periods):
            self._prove()
        if not (self._is_proved or self._is_tiled) and self._could_move_everything():
            self._find_fresh_layouts()
        if not self._is_proved:
            share = 1.0 if self._options.max_generations else _SHARES.annealing
            self._searches.anneal(self._pool, self._searches.allow(share))
        limit = self._limit()
        self._findings.share_stages()
        if self._pool.best and not self._is_proved:
            budget = self._budget.at_most(_BOUND_SECONDS) if self._options.max_generations else self._budget
            self._bounds.append(exact.least_by_period(self._periods, self._pool.best, budget, seed=self._options.seed))
        return self._answer(limit)

    @property
    def _is_proved(self) -> bool:
        return any(meets(self._pool.total_cost, bound.value) for bound in self._bounds)

    def _limit(self) -> Limit:
        return (
            Limit.GENERATIONS if self._options.max_generations and not self._budget.spent() else Limit.of(self._budget)
        )

    def _take_starting_layouts(self) -> None:
        """Those that come in the order of the periods are tried there first, since the time may not allow all pairs."""
        starts = self._options.starting_layouts
        for period, layout in enumerate(starts[: len(self._periods)]):
            self._pool.add(period, layout)
        overdue = self._budget.share(_SHARES.before_proof).extended()
        for layout in dict.fromkeys(reversed([*filter(None, [self._problem.current_layout]), *starts])):
            self._findings.single.offer((layout,))
            if not overdue.spent():
                self._pool.offer((layout,) * len(self._periods))
        self._pool.choose()
        self._findings.share_single()

    def _try_every_assignment(self) -> bool:
        """Says whether that gave the best single layout."""
        budget = self._budget if self._options.max_generations else self._budget.share(_SHARES.tiling)
        single = exact.least_on_tiling(self._findings.single.periods, budget)
        if single and single.layouts:
            self._findings.single.offer(single.layouts)
            self._findings.share_single()
            self._take(exact.least_on_tiling(self._periods, budget))
        return single is not None

    def _take(self, bound: TotalBound | None) -> None:
        if bound:
            self._bounds.append(bound)
            if bound.layouts:
                self._pool.offer(bound.layouts)
            self._findings.report()

    def _find_single(self) -> None:
        findings = self._findings
        pool = findings.single
        problem = pool.periods.following(0, pool.periods.problem.current_layout)

        def take(front: Sequence[Solution]) -> None:
            for solution in front:
                pool.add(0, solution.layout)
            pool.choose()
            findings.share_single()

        share = _SHARES.single_on_tiling if self._is_tiled else _SHARES.single
        annealing = share * _SHARES.single_annealing if problem.current_layout else 0.0
        allowance = self._searches.allow(share - annealing, self._brief_seconds)
        if allowance.generations is None and any(period.absent for period in self._problem.scenarios):
            # The departments may never all fit at once.
            give_up = self._budget.share(share * _SHARES.patience).deadline
            interrupted = self._budget.interrupted
            budget = Budget(
                allowance.budget.deadline, lambda: interrupted() or (not pool.best and time.monotonic() > give_up)
            )
            allowance = allowance._replace(budget=budget)
        self._searches.for_one_layout(
            problem, allowance, [*self._options.starting_layouts[-1:], *(pool.best or ())], take
        )
        if annealing:
            self._searches.anneal(pool, self._searches.allow(annealing / (1 - share + annealing), self._brief_seconds))

    def _find_first_layouts(self) -> Staging | None:
        """For each period by itself, the fullest first. Returns the answer if one of them has none."""
        order = sorted(range(len(self._periods)), key=lambda period: -len(self._periods.problems[period].departments))
        while True:
            failed, is_infeasible = self._find_layouts_in(order)
            if failed is None:
                return None
            if is_infeasible or self._searches.is_spent:
                return self._failure(failed, is_infeasible)
            # With a design, the first period lays the aisles for all.
            order.remove(failed)
            order.insert(0, failed)

    def _find_layouts_in(self, order: list[int]) -> tuple[int | None, bool]:
        """The first period that gets no layout, and whether it is proved to have none."""
        found: list[Layout] = []
        for done, period in enumerate(order):
            if not (found and self._pool.add(period, found[-1])):
                allowance = self._searches.allow(_SHARES.first_layouts / (len(order) - done), self._brief_seconds)
                layout, is_infeasible = self._search_period(period, allowance, found[-1] if found else None)
                if layout is None:
                    return period, is_infeasible
                found.append(layout)
        self._pool.choose()
        return None, False

    def _search_period(self, period: int, allowance: Allowance, like: Layout | None) -> tuple[Layout | None, bool]:
        """With the aisles of `like`, and starting from it. Also says whether no aisles at all would give a layout."""
        problem = self._periods.problems[period]
        has_given_design = like is not None and problem.aisle_design is not None
        if like and has_given_design:
            problem = with_aisles(problem, like.aisles)
        result = self._searches.for_one_layout(problem, allowance, [like.with_aisles(())] if like else [])
        if not result.front:
            return None, result.termination.reason is Reason.INFEASIBLE and not has_given_design
        layout = result.front[0].layout
        if like and has_given_design:
            layout = layout.with_aisles(like.aisles)
        return (layout if self._pool.add(period, layout) else None), False

    def _could_move_everything(self) -> bool:
        hall = self._problem.hall
        # Two points of a hall lie this far apart on average.
        metres = (hall.length + hall.depth) / 3
        movable = [item for item in self._problem.departments if not item.fixed]
        moving = sum(item.fixed_move_cost + item.move_cost * metres for item in movable)
        return len(self._periods) > 1 and moving < _AFFORDABLE * self._pool.total_cost / len(self._periods)

    def _find_fresh_layouts(self) -> None:
        count = len(self._periods)
        for period in range(count):
            if self._pool.best and not self._searches.is_spent:
                share = _SHARES.fresh_layouts / (count - _SHARES.fresh_layouts * period)
                self._search_period(period, self._searches.allow(share, self._brief_seconds), self._pool.best[period])
                self._pool.choose()

    def _prove(self) -> None:
        self._searches.anneal(self._pool, self._searches.allow(_SHARES.before_proof, self._brief_seconds / 4))
        work = _PROOF_WORK if self._options.max_generations else None
        budget = self._budget if work else self._budget.share(_SHARES.proof)
        if best := self._pool.best:
            total = self._pool.total_cost
            self._take(
                exact.least_by_whole_model(self._periods, best, total, budget, seed=self._options.seed, work=work)
            )

    def _failure(self, period: int, is_infeasible: bool) -> Staging:
        name = self._problem.scenarios[period].id
        diagnosis = None
        if is_infeasible:
            diagnosis = explain(self._periods.problems[period], self._budget, self._options.seed)
            detail = f"The period {name} has no valid layout. {diagnosis.termination.detail}"
            termination = replace(diagnosis.termination, detail=detail)
        else:
            aisles = " with the other periods' aisles" if self._problem.aisle_design else ""
            detail = f"No valid layout was found for the period {name}{aisles}, and none is ruled out. Allow more time."
            termination = Termination(Reason.NO_SOLUTION_FOUND, detail, self._limit())
        return Staging(BestStages(), termination, self._findings.statistics(), None, name, diagnosis)

    def _answer(self, limit: Limit) -> Staging:
        best = self._findings.best()
        total = best.total_cost or 0.0
        sound = [bound for bound in self._bounds if bound.value <= total or meets(total, bound.value)]
        if len(sound) < len(self._bounds):
            report_defect("Valid stages pass a bound, so that bound is dropped.")
        bound = max(sound, key=lambda bound: bound.value, default=TotalBound(0.0, "the objective's definition"))
        if meets(total, bound.value):
            bound = replace(bound, value=total)
            termination = Termination(Reason.OPTIMAL, f"The stages are proved optimal by {bound.method}.")
        else:
            detail = "The stages are valid. They are the best found, and are not proved optimal."
            termination = Termination(Reason.FEASIBLE, detail, limit)
        return Staging(best, termination, self._findings.statistics(), bound)
