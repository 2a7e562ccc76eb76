"""What a worker must load before a request's time limit starts."""

from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest
from hallplan.v1.repair_pb2 import RepairLayoutRequest
from hallplan.v1.stages_pb2 import PlanStagesRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.kernel_sets import Library
from hallplan_hybrid.search.plan import Call, plan_request, plan_stages_request
from hallplan_server.messages import requests
from hallplan_server.workers.protocol import Prepare

_CALLS = {
    AnalyzeRelationshipsRequest: Call.STARTING_LAYOUTS,
    ComputeBoundsRequest: Call.BOUNDS,
    DiagnoseProblemRequest: Call.DIAGNOSE,
    RepairLayoutRequest: Call.REPAIR,
    ValidateLayoutRequest: Call.CROSS_CHECK,
}


def needs_of(request: requests.SolveRequest, problem: Problem, scheduler: str | None) -> Prepare:
    """As the solver's plan says, for a request that has no faults. `problem` is the request's."""
    if isinstance(request, OptimizeRequest):
        options = requests.search_options(request.options)
        plan = plan_request(problem, options, seconds=request.options.time_limit_seconds)
        libraries = plan.libraries | Library.EXACT if scheduler else plan.libraries
        return Prepare(plan.kernels, libraries, scheduler)
    if isinstance(request, PlanStagesRequest):
        plan = plan_stages_request(problem)
        return Prepare(plan.kernels, plan.libraries, scheduler)
    options = Options()
    if isinstance(request, ComputeBoundsRequest):
        options = Options(objectives=requests.objectives(request))
    call = _CALLS[type(request)]
    if isinstance(request, ValidateLayoutRequest) and request.HasField("sketch"):
        call = Call.COMPLETE
    plan = plan_request(problem, options, call)
    return Prepare(plan.kernels, plan.libraries)
