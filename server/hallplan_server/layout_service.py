"""LayoutService. What takes milliseconds is answered here; the rest goes to a worker."""

import time
from collections.abc import Iterator

from grpc import ServicerContext

from hallplan.v1.bounds_pb2 import ComputeBoundsRequest, ComputeBoundsResponse
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest, DiagnoseProblemResponse
from hallplan.v1.layout_service_pb2_grpc import LayoutServiceServicer
from hallplan.v1.optimization_pb2 import (
    FrontSnapshot,
    OptimizeRequest,
    OptimizeResponse,
    Progress,
    StreamOptimizeRequest,
    StreamOptimizeResponse,
)
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest, AnalyzeRelationshipsResponse
from hallplan.v1.repair_pb2 import RepairLayoutRequest, RepairLayoutResponse
from hallplan.v1.selection_pb2 import SelectLayoutRequest, SelectLayoutResponse
from hallplan.v1.server_info_pb2 import GetServerInfoRequest, GetServerInfoResponse
from hallplan.v1.stages_pb2 import (
    PlanStagesRequest,
    PlanStagesResponse,
    StagesSnapshot,
    StreamPlanStagesRequest,
    StreamPlanStagesResponse,
)
from hallplan.v1.validation_pb2 import ValidateLayoutRequest, ValidateLayoutResponse
from hallplan_hybrid import slp
from hallplan_server.messages import requests, responses, selections
from hallplan_server.messages.server_info import server_info
from hallplan_server.messages.wire import to_message
from hallplan_server.settings import Settings
from hallplan_server.solver import Solver
from hallplan_server.workers.solve import Solve

_EVENTS = {
    Progress: "progress",
    FrontSnapshot: "snapshot",
    StagesSnapshot: "snapshot",
    OptimizeResponse: "result",
    PlanStagesResponse: "result",
}


class LayoutService(LayoutServiceServicer):
    """The calls that answer a question about one problem or front, and store nothing."""

    def __init__(self, solver: Solver, settings: Settings) -> None:
        self._settings = settings
        self._solver = solver

    def ValidateLayout(self, request: ValidateLayoutRequest, context: ServicerContext) -> ValidateLayoutResponse:
        """Check and score a layout in this process. A sketch or a cross-check goes to a worker."""
        if request.HasField("sketch"):
            return self._start(request, context).response(ValidateLayoutResponse)
        with self._solver.admitted(request, context):
            parsed = requests.checked(request, self._solver.longest_seconds)
            layout = requests.layout_of(request, parsed.problem)
            response = responses.verdict_for(request, parsed.checker, parsed.scorer, layout)
            responses.with_warnings(response, parsed.warnings)
        if request.cross_check:
            response.MergeFrom(self._solver.for_call(request, parsed.problem, context).response(ValidateLayoutResponse))
        return response

    def RepairLayout(self, request: RepairLayoutRequest, context: ServicerContext) -> RepairLayoutResponse:
        """Have a worker find the valid layout nearest to the one given."""
        return self._start(request, context).response(RepairLayoutResponse)

    def DiagnoseProblem(self, request: DiagnoseProblemRequest, context: ServicerContext) -> DiagnoseProblemResponse:
        """Have a worker find a valid layout, or the reason why there is none."""
        return self._start(request, context).response(DiagnoseProblemResponse)

    def ComputeBounds(self, request: ComputeBoundsRequest, context: ServicerContext) -> ComputeBoundsResponse:
        """Have a worker prove how good each objective can be."""
        return self._start(request, context).response(ComputeBoundsResponse)

    def AnalyzeRelationships(
        self, request: AnalyzeRelationshipsRequest, context: ServicerContext
    ) -> AnalyzeRelationshipsResponse:
        """Draw up the SLP chart in this process while, unless `charts_only`, a worker builds starting layouts."""
        with self._solver.admitted(request, context):
            parsed = requests.checked(request, self._solver.longest_seconds)
            solve = None if request.charts_only else self._solver.for_call(request, parsed.problem, context)
            chart = slp.chart(parsed.problem, requests.slp_settings(request))
            response = to_message(AnalyzeRelationshipsResponse, chart, starting_layouts=())
            responses.with_warnings(response, parsed.warnings)
        if solve:
            response.MergeFrom(solve.response(AnalyzeRelationshipsResponse))
        return response

    def Optimize(self, request: OptimizeRequest, context: ServicerContext) -> OptimizeResponse:
        """Have a worker search for a Pareto front, and return only its final result."""
        return self._start(request, context).response(OptimizeResponse)

    def StreamOptimize(
        self, request: StreamOptimizeRequest, context: ServicerContext
    ) -> Iterator[StreamOptimizeResponse]:
        """Have a worker search for a Pareto front, and yield its progress and snapshots, then its result."""
        for event in self._start(request, context).events():
            yield StreamOptimizeResponse(**{_EVENTS[type(event)]: event})

    def PlanStages(self, request: PlanStagesRequest, context: ServicerContext) -> PlanStagesResponse:
        """Have a worker search for a layout for each period, and return only its final result."""
        return self._start(request, context).response(PlanStagesResponse)

    def StreamPlanStages(
        self, request: StreamPlanStagesRequest, context: ServicerContext
    ) -> Iterator[StreamPlanStagesResponse]:
        """Have a worker search for stages, and yield its progress and snapshots, then its result."""
        for event in self._start(request, context).events():
            yield StreamPlanStagesResponse(**{_EVENTS[type(event)]: event})

    def SelectLayout(self, request: SelectLayoutRequest, context: ServicerContext) -> SelectLayoutResponse:
        """Rank the candidates by AHP in this process."""
        with self._solver.admitted(request, context):
            return selections.select(request)

    def GetServerInfo(self, request: GetServerInfoRequest, context: ServicerContext) -> GetServerInfoResponse:
        """Return the version and the limits."""
        return server_info(self._settings)

    def _start(self, request: requests.SolveRequest | requests.SearchRequest, context: ServicerContext) -> Solve:
        longest = self._solver.longest_seconds
        with self._solver.admitted(request, context):
            started = time.monotonic()
            parsed = requests.checked(request, longest)
            warnings = parsed.warnings
            reading_seconds = time.monotonic() - started
        if isinstance(request, requests.SearchRequest):
            request = requests.with_defaults(request, longest)
        return self._solver.for_call(request, parsed.problem, context, warnings, reading_seconds)
