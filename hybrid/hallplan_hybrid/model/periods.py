"""A problem's scenarios as periods in order: what a layout for each must keep, and what they cost in all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.faults import Fault
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scenarios import in_period, without
from hallplan_hybrid.model.scoring.moving_plan import MovingStep, StepKind, moving_plan
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.model.stages import Layouts, Stage

#: In all periods together. More would not fit in an answer, or could not be read in a few seconds.
MAX_PLACEMENTS = 20_000
MAX_LINKS = 400_000


def period_faults(problem: Problem, path: str = "problem") -> Iterator[Fault]:
    """What only stages ask of a problem."""
    path = f"{path}.scenarios"
    periods = problem.scenarios
    if not periods:
        yield Fault(path, "is empty; give a scenario for each period, in order")
    for place, period in enumerate(periods):
        if problem.departments and set(period.absent).issuperset(problem.department_by_id):
            yield Fault(f"{path}[{place}].absent", "names every department; keep one, or drop the period")
    common = len(problem.flows) + len(problem.relationships) + len(problem.clearance.pairs)
    sizes = (
        (len(periods) * len(problem.departments), MAX_PLACEMENTS, "departments"),
        (sum(common + len(period.flows) for period in periods), MAX_LINKS, "flows and pairs"),
    )
    for count, most, what in sizes:
        if count > most:
            yield Fault(path, f"have {count:,} {what} in all periods; stages take {most:,}, so join some periods")


class Periods:
    """Judges and scores stages by the checker and the scorer, as a caller would."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.weights = [period.weight for period in problem.scenarios]
        #: Each period's own, without a current layout.
        self.problems = [in_period(problem, period) for period in problem.scenarios]

    def __len__(self) -> int:
        return len(self.problems)

    @cached_property
    def checkers(self) -> list[Checker]:
        """One for each period."""
        return list(map(Checker, self.problems))

    @cached_property
    def scorers(self) -> list[Scorer]:
        """One for each period. They count no moves."""
        return list(map(Scorer, self.problems))

    def present(self, period: int, layout: Layout) -> Layout:
        """The layout without the departments that the period lacks."""
        return without(layout, self.problem.scenarios[period].absent)

    def following(self, period: int, before: Layout | None) -> Problem:
        """The period's problem, with what is left of that layout as its current one."""
        return replace(self.problems[period], current_layout=before and self.present(period, before))

    def are_valid(self, layouts: Layouts) -> bool:
        """Whether each keeps its period's rules, and all have the same aisles."""
        if len({layout.aisles for layout in layouts}) > 1:
            return False
        return all(checker.is_valid(layout) for checker, layout in zip(self.checkers, layouts, strict=True))

    def stages(self, layouts: Layouts) -> tuple[Stage, ...]:
        """Valid layouts with their values and moving plans."""
        before = (self.problem.current_layout, *layouts)
        return tuple(self._stage(period, before[period], layout) for period, layout in enumerate(layouts))

    def total_cost(self, stages: Sequence[Stage]) -> float:
        """Of handling and of moving."""
        values = (stage.objectives for stage in stages)
        return sum(w * one.handling_cost + one.relocation_cost for w, one in zip(self.weights, values, strict=True))

    def _stage(self, period: int, before: Layout | None, layout: Layout) -> Stage:
        scenario = self.problem.scenarios[period]
        scorer = Scorer(self.following(period, before))
        plan = None
        if before is not None and (plan := moving_plan(scorer, layout)):
            leaving = [one for one in before if one.id in scenario.absent]
            removals = (MovingStep(one.id, StepKind.REMOVE, one, None) for one in leaving)
            plan = replace(plan, steps=(*removals, *plan.steps))
        return Stage(scenario.id, layout, scorer.score(layout), plan)
