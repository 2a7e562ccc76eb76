"""A witness, or why there is none and how large a hall would do."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.bounds.row_branch_and_bound import branch_on_rows
from hallplan_hybrid.exact.bounds.row_measures import BoxMeasure
from hallplan_hybrid.exact.counting import why_overfull
from hallplan_hybrid.exact.cpsat.envelope import Envelope, RowBins
from hallplan_hybrid.exact.cpsat.running import SolverSettings, Strategy
from hallplan_hybrid.exact.cpsat.scaling import LinearObjective
from hallplan_hybrid.exact.cpsat.solving import Goal, ModelSolver
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.exact.feasibility.completion import INFEASIBLE, undecided
from hallplan_hybrid.exact.feasibility.conflicts import Infeasibility, explain, forbidden_pin
from hallplan_hybrid.exact.feasibility.decision import Case, Decision, Search, decide
from hallplan_hybrid.exact.feasibility.greedy import pack
from hallplan_hybrid.exact.feasibility.relaxation import ample_extent, extent_is_ample
from hallplan_hybrid.exact.feasibility.wording import Wording
from hallplan_hybrid.exact.parameters import DIAGNOSIS, FEASIBILITY
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.answers import LAYOUT_EXISTS, Diagnosis, Limit, Termination
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import FALSE_INFEASIBILITY, report_defect
from hallplan_hybrid.model.features import BARE_FLOOR, FREEDOMS, SCORING, Feature, features_of
from hallplan_hybrid.model.geometry.wording import metres
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules import rules_only

# Nothing says how an outline or the aisles would follow a wall that moves.
_RESIZABLE = (
    BARE_FLOOR
    | FREEDOMS
    | SCORING
    | {Feature.KEEP_OUTS, Feature.ZONES, Feature.FIXED, Feature.NAMED_ZONES, Feature.PROXIMITIES}
)


class HallSize(Goal):
    """The hall's length or depth, were the east or north wall brought from `size` as close as the layout allows."""

    def __init__(self, problem: Problem, axis: int, size: float) -> None:
        hall = replace(problem.hall, depth=size) if axis else replace(problem.hall, length=size)
        self.arrays = ProblemArrays(replace(rules_only(problem), hall=hall))
        self._axis = axis
        self._margin = (hall.margin_x, hall.margin_y)[axis]
        self.lengths = (np.array([self._margin]),)

    def formulate(self, model: Variables, total: LinearObjective) -> None:
        envelope = Envelope(model, model.free)
        RowBins.where_useful(model, envelope)
        arrays = self.arrays
        axis = self._axis
        grid = model.grid
        most = grid.room(arrays.high[:, axis].max() + self._margin) + 2
        far_sides = arrays.anchor[: arrays.count, axis] + arrays.size[:, axis] / 2
        least = grid.need(far_sides[arrays.fixed].max(initial=0))
        wall = model.sat.new_int_var(max(0, least), max(most, least), "")
        model.sat.add(wall >= envelope.end[axis] + grid.need(self._margin))
        total.add(1 / grid.scale, wall, most)

    def of_box(self, length: Floats, depth: Floats) -> Floats:
        """The least value for departments that fill a box of this size."""
        return (length, depth)[self._axis] + 2 * self._margin

    def value(self, layout: Layout) -> float:
        positions = self.arrays.arrays_of(layout)
        edges = (positions.centre + self.arrays.size_of(positions) / 2)[:, self._axis]
        return round(float(np.where(self.arrays.fixed, edges, edges + self._margin).max()), 9)


class _Size(NamedTuple):
    least: float | None
    proved: bool
    cut_short: bool

    def sentence(self, word: str) -> str:
        if self.least is None:
            return f" No hall {word} would be enough." if self.proved else ""
        return f" {'The least' if self.proved else 'A'} hall {word} that would do is {metres(self.least)}."


def _no_search(problem: Problem, budget: Budget) -> None:
    return None


def diagnose(problem: Problem, budget: Budget, *, seed: int = 0, search: Search = _no_search) -> Diagnosis:
    """A valid layout that keeps the problem's pins, or why there is none. A conflict names those as choices."""
    case = Case(replace(problem, pins=EMPTY_LAYOUT), problem.pins)
    verdict = "It is proved that no valid layout keeps the pins." if case.pins else INFEASIBLE.detail
    wording = Wording(case, verdict, pinned="is pinned")
    if refusal := forbidden_pin(case, wording):
        return Diagnosis(refusal.termination, None, refusal.conflicts, refusal.minimal)
    case = case.without_fixed_pins()
    settings = SolverSettings(seed)
    decision = decide(case, budget.share(FEASIBILITY.trial_share), settings)
    if not any(decision) and not budget.spent():
        decision = Decision(search(problem, budget.share(FEASIBILITY.trial_share)))
    if not any(decision):
        decision = decide(case, budget.share(DIAGNOSIS.decision_share), settings)
    layout, refuted = decision
    if layout:
        return Diagnosis(LAYOUT_EXISTS, layout)
    arrays = ProblemArrays(rules_only(problem))
    seconds = np.inf
    is_brief = bool(arrays.flexible.any() and why_overfull(arrays))
    if is_brief:
        # The count is the answer. A least hall for areas is seldom proved, so it must not hold that answer up.
        seconds = FEASIBILITY.counted_seconds
        search = _no_search
    depth = _least_size(problem, 1, budget.share(DIAGNOSIS.depth_share).at_most(seconds), settings, search)
    turn = budget.share(DIAGNOSIS.length_share if refuted else 1).at_most(seconds)
    length = _least_size(problem, 0, turn, settings, search)
    why = Infeasibility(undecided("valid layout", budget, problem))
    hall = problem.hall
    if refuted and ((length.least or np.inf) < hall.length or (depth.least or np.inf) < hall.depth):
        report_defect(FALSE_INFEASIBILITY)
    elif refuted:
        why = explain(refuted, wording, budget, settings)
    detail = why.termination.detail + length.sentence("length") + depth.sentence("depth")
    limit = Limit.of(budget) if (length.cut_short or depth.cut_short) and not is_brief else why.termination.limit
    termination = Termination(why.termination.reason, detail, limit)
    sizes = length.least, depth.least, length.proved, depth.proved
    return Diagnosis(termination, None, why.conflicts, why.minimal, *sizes)


def _least_size(problem: Problem, axis: int, budget: Budget, settings: SolverSettings, search: Search) -> _Size:
    if not features_of(problem) <= _RESIZABLE:
        return _Size(None, False, False)
    given = too_small = (problem.hall.length, problem.hall.depth)[axis]
    goal = HallSize(problem, axis, max(given, ample_extent(problem)))
    first = budget.share(DIAGNOSIS.start_share)
    layout, refuted = decide(Case(goal.arrays.problem), first, settings)
    if not (layout or refuted or budget.spent()):
        layout = search(goal.arrays.problem, budget.share(DIAGNOSIS.method_share))
    if not layout:
        return _Size(None, bool(refuted) and extent_is_ample(problem), not refuted and first.spent())
    bisections = DIAGNOSIS.bisections if len(problem.departments) > FEASIBILITY.small else 0
    for left in range(bisections, 0, -1):
        middle = (too_small + goal.value(layout)) / 2
        turn = budget.share(1 / (left + 1))
        if turn.spent() or middle <= given:
            break
        trial = HallSize(problem, axis, middle).arrays
        found = pack(Subproblem.of(trial), turn)
        if not found and not turn.spent():
            found = search(trial.problem, turn)
        if found:
            layout = found
        else:
            too_small = middle
    goal = HallSize(problem, axis, goal.value(layout))
    settings = settings._replace(strategy=Strategy.PACKING)
    measure = partial(BoxMeasure, goal.of_box)
    outcome = branch_on_rows(goal, measure, layout, budget.share(DIAGNOSIS.method_share), settings)
    if not outcome.is_optimal(goal):
        outcome = ModelSolver(Subproblem.of(goal.arrays), settings, goal).solve(budget, outcome.layout)
    proved = outcome.is_optimal(goal)
    return _Size(goal.value(outcome.layout or layout), proved, not proved and budget.spent())
