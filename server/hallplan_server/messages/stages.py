"""Stages as messages."""

from hallplan.v1.stages_pb2 import PlanStagesResponse, Stage, StagesSnapshot
from hallplan_hybrid.model import stages
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scenarios import in_period
from hallplan_server.messages import responses
from hallplan_server.messages.wire import to_message


def stages_snapshot(problem: Problem, best: stages.BestStages, seed: int) -> StagesSnapshot:
    """The best stages so far."""
    return to_message(StagesSnapshot, best, stages=_stages(problem, best), seed=seed)


def stages_response(problem: Problem, answer: stages.Staging, seed: int) -> PlanStagesResponse:
    """The answer, with the request's seed."""
    best = answer.best
    diagnosis = None
    if answer.diagnosis:
        failed = next(period for period in problem.scenarios if period.id == answer.failed_period)
        diagnosis = responses.diagnosis(in_period(problem, failed), answer.diagnosis)
    return to_message(
        PlanStagesResponse,
        stages=_stages(problem, best),
        total_cost=best.total_cost,
        termination=answer.termination,
        bound=answer.bound and answer.bound.value,
        gap=answer.gap,
        bound_method=answer.bound and answer.bound.method,
        single=best.single,
        saving=best.saving,
        statistics=answer.statistics,
        seed=seed,
        failed_period=answer.failed_period,
        diagnosis=diagnosis,
    )


def _stages(problem: Problem, best: stages.BestStages) -> list[Stage]:
    """A period has no scenarios, and only the first can lack a layout to count moves from."""
    messages = [to_message(Stage, stage) for stage in best.stages]
    for message in messages:
        message.objectives.ClearField("worst_handling_cost")
    if messages and problem.current_layout is None:
        messages[0].objectives.ClearField("moves")
        messages[0].objectives.ClearField("relocation_cost")
    return messages
