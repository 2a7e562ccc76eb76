"""A saved answer, held against the problem that comes with it, which may have changed since the search."""

import math
from collections.abc import Iterator, Sequence

from hallplan.v1 import objectives_pb2, termination_pb2
from hallplan.v1.optimization_pb2 import OptimizeResponse, Solution
from hallplan.v1.stages_pb2 import PlanStagesResponse
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.faults import Fault, raise_faults
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, Objective
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.stages import BestStages
from hallplan_server.messages import responses
from hallplan_server.messages.convert import layout_from_message
from hallplan_server.messages.problems import ParsedProblem
from hallplan_server.messages.selections import values_of
from hallplan_server.messages.stages import stages_snapshot
from hallplan_server.messages.wire import member_or, to_message

_CHANGED = termination_pb2.Termination(
    reason=termination_pb2.REASON_FEASIBLE,
    detail="The values have changed since the search, so what it proved and how it went are left out.",
)


def rescored_front(parsed: ParsedProblem, saved: OptimizeResponse) -> OptimizeResponse:
    """A copy with the scorer's values. If any has changed, the copy claims nothing more."""
    result = OptimizeResponse.FromString(saved.SerializeToString())
    groups = {"front": result.front, "alternatives": result.alternatives, "scenarioBests": result.scenario_bests}
    judged = {*DEFAULT_OBJECTIVES, *(member_or(Objective.HANDLING_COST, number) for number in saved.objectives)}
    has_changed = False
    for name, members in groups.items():
        raise_faults(_invalid(f"front.{name}", [parsed.checker] * len(members), _layouts(members)))
        for item in members:
            values = parsed.scorer.score(layout_from_message(item.layout))
            before = values_of(item.objectives)
            has_changed |= not all(math.isclose(values[one], before[one], rel_tol=1e-6) for one in judged)
            item.objectives.CopyFrom(to_message(objectives_pb2.Objectives, values))
    result.ClearField("current")
    result.ClearField("warnings")
    result.MergeFrom(to_message(OptimizeResponse, current=parsed.scorer.current()))
    if not result.objectives:
        result.MergeFrom(to_message(OptimizeResponse, objectives=DEFAULT_OBJECTIVES))
    if has_changed:
        result.ClearField("bounds")
        result.ClearField("statistics")
        result.termination.CopyFrom(_CHANGED)
    return responses.with_warnings(responses.for_problem(parsed.problem, result), parsed.warnings)


def rescored_stages(problem: Problem, saved: PlanStagesResponse) -> PlanStagesResponse:
    """The same for stages, with their moving plans."""
    periods = Periods(problem)
    layouts = tuple(layout_from_message(stage.layout) for stage in saved.stages)
    raise_faults(_invalid("stages.stages", periods.checkers, layouts))
    stages = periods.stages(layouts)
    total = periods.total_cost(stages)
    result = PlanStagesResponse.FromString(saved.SerializeToString())
    if not math.isclose(total, saved.total_cost, rel_tol=1e-6):
        result = PlanStagesResponse(termination=_CHANGED, seed=saved.seed)
    result.ClearField("stages")
    result.stages.extend(stages_snapshot(problem, BestStages(stages, total), saved.seed).stages)
    result.total_cost = total
    if not result.single.total_cost:
        result.ClearField("saving")
    return result


def _layouts(members: Sequence[Solution]) -> list[Layout]:
    return [layout_from_message(item.layout) for item in members]


def _invalid(path: str, checkers: Sequence[Checker], layouts: Sequence[Layout]) -> Iterator[Fault]:
    for place, (checker, layout) in enumerate(zip(checkers, layouts, strict=True)):
        for violation in checker.check(layout, limit=1).violations:
            cure = "give the problem that it was found for, or render it by its id"
            yield Fault(f"{path}[{place}].layout", f"is not valid for this problem; {cure}. {violation.message}")
