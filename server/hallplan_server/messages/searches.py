"""What a search for a front and one for stages have in common: snapshots on the way, and an answer from the last."""

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import FrontSnapshot, OptimizeRequest, OptimizeResponse, Progress
from hallplan.v1.stages_pb2 import PlanStagesResponse, StagesSnapshot
from hallplan_hybrid.model.answers import Limit, Reason, Termination
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_server.messages import requests, responses
from hallplan_server.messages.convert import problem_from_message
from hallplan_server.messages.wire import given, to_message

Snapshot = FrontSnapshot | StagesSnapshot
Result = OptimizeResponse | PlanStagesResponse


def layouts_in(found: Snapshot | Result) -> list[Layout]:
    """Those that a search can go on from. Stages come in their order, and then the single layout."""
    if isinstance(found, FrontSnapshot | OptimizeResponse):
        return [solution.layout for solution in found.front]
    single = [found.single.layout] if found.HasField("single") else []
    return [*(stage.layout for stage in found.stages), *single]


def snapshot_of(result: Result) -> Snapshot:
    """For a search that is to go on later."""
    if isinstance(result, OptimizeResponse):
        return FrontSnapshot(front=result.front, seed=result.seed)
    single = given(result, "single")
    return StagesSnapshot(stages=result.stages, total_cost=given(result, "total_cost"), single=single, seed=result.seed)


def cut_short(request: requests.Search, snapshot: Snapshot, progress: Progress, limit: Limit, why: str) -> Result:
    """The result of a search that did not deliver one, from the last that was heard of it."""
    result: Result
    if isinstance(request, OptimizeRequest):
        result = _front_result(request, snapshot)
        outcome = "This is the best front that it had reported."
    else:
        result = _stages_result(snapshot)
        outcome = "These are the best stages that it had reported."
    termination = Termination(Reason.FEASIBLE, f"{why} {outcome}", limit)
    if not layouts_in(result):
        termination = Termination(Reason.NO_SOLUTION_FOUND, f"{why} It had found no valid layout.", limit)
    result.termination.CopyFrom(to_message(type(result.termination), termination))
    result.seed = request.options.seed
    for name in ("elapsed_seconds", "generations", "steps", "archive_size"):
        setattr(result.statistics, name, getattr(progress, name))
    result.statistics.islands = request.options.islands
    return result


def _front_result(request: OptimizeRequest, snapshot: Snapshot) -> OptimizeResponse:
    result = to_message(OptimizeResponse, objectives=requests.objectives(request.options))
    if request.problem.HasField("current_layout"):
        problem = problem_from_message(request.problem)
        result.MergeFrom(
            responses.for_problem(problem, to_message(OptimizeResponse, current=Scorer(problem).current()))
        )
    if isinstance(snapshot, FrontSnapshot):
        result.front.extend(snapshot.front)
    return responses.with_choice(request, result)


def _stages_result(snapshot: Snapshot) -> PlanStagesResponse:
    if not (isinstance(snapshot, StagesSnapshot) and snapshot.stages):
        return PlanStagesResponse()
    single = given(snapshot, "single")
    saving = None if single is None else single.total_cost - snapshot.total_cost
    return PlanStagesResponse(stages=snapshot.stages, total_cost=snapshot.total_cost, single=single, saving=saving)
