"""One method for each call of the services."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self, TypeVar, Unpack

import grpc

from hallplan.v1 import run_service_pb2 as runs
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest, ComputeBoundsResponse
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest, DiagnoseProblemResponse
from hallplan.v1.document_service_pb2 import RenderRequest
from hallplan.v1.document_service_pb2_grpc import DocumentServiceStub
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.layout_service_pb2_grpc import LayoutServiceStub
from hallplan.v1.optimization_pb2 import (
    OptimizeRequest,
    OptimizeResponse,
    StreamOptimizeRequest,
    StreamOptimizeResponse,
)
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest, AnalyzeRelationshipsResponse, SlpSettings
from hallplan.v1.repair_pb2 import RepairGoal, RepairLayoutRequest, RepairLayoutResponse
from hallplan.v1.run_service_pb2_grpc import RunServiceStub
from hallplan.v1.selection_pb2 import Comparison, SelectLayoutResponse
from hallplan.v1.server_info_pb2 import GetServerInfoRequest, GetServerInfoResponse
from hallplan.v1.stages_pb2 import (
    PlanStagesRequest,
    PlanStagesResponse,
    StreamPlanStagesRequest,
    StreamPlanStagesResponse,
)
from hallplan.v1.validation_pb2 import Sketch, ValidateLayoutRequest, ValidateLayoutResponse
from hallplan_client import messages
from hallplan_client.connection import Tls, find_token, is_local, open_channel
from hallplan_client.errors import UnavailableError, translated_errors
from hallplan_client.local import local_address
from hallplan_client.messages import (
    Candidates,
    FormatName,
    ObjectiveNames,
    RepairGoalName,
    SearchOptions,
    StagingOptions,
    ViewName,
)

Request = TypeVar("Request")
Response = TypeVar("Response")

_REATTACH_PAUSE = 0.25


class Client:
    """A connection to a hallplan server at `HOST:PORT`. Threads may share it.

    Without `token` or `token_file`, the token comes from HALLPLAN_TOKEN or HALLPLAN_TOKEN_FILE; pass `token=""`
    to send none. A token leaves this machine only under TLS, unless `allow_plaintext_token` is set.

    In every method `time_limit` is the seconds to spend solving, and `timeout` the seconds after which the call
    fails. A solve ends in time to answer within `timeout`. A failed call raises `ServiceError`.
    """

    def __init__(
        self,
        address: str,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        token_file: str | Path | None = None,
        allow_plaintext_token: bool = False,
    ) -> None:
        token = find_token(token, token_file)
        if token and not (tls or allow_plaintext_token or is_local(address)):
            raise ValueError(f"the token would reach {address} unencrypted; use TLS, or allow a plaintext token")
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._resources = ExitStack()
        channel = self._resources.enter_context(open_channel(address, tls))
        self._layouts = LayoutServiceStub(channel)
        self._runs = RunServiceStub(channel)
        self._documents = DocumentServiceStub(channel)

    @classmethod
    def local(cls, *, on_compile: Callable[[], None] | None = None) -> Self:
        """A client of a private server on loopback, which ends when the client is closed.

        `on_compile` is called before the search is compiled, which happens once per install for each kind of problem.
        """
        with ExitStack() as resources:
            client = cls(resources.enter_context(local_address(on_compile)), token="")
            resources.push(client._resources)
            client._resources = resources.pop_all()
        return client

    def close(self) -> None:
        """Cancel the calls under way and close the connection."""
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def validate(
        self,
        problem: Problem,
        layout: Layout | Sketch | None = None,
        *,
        cross_check: bool = False,
        with_moving_plan: bool = False,
        tolerance: float = 0.0,
        view: ViewName = "full",
        time_limit: float | None = None,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> ValidateLayoutResponse:
        """Check a layout (default: the problem's current one) against every rule, or complete a sketch.

        `tolerance` is the metres by which rounded coordinates may break a rule, or differ from the current layout.
        `view` asks for the verdict alone, or for the objectives too, which are far quicker than the full figures.
        """
        request = ValidateLayoutRequest(
            problem=problem,
            layout=None if isinstance(layout, Sketch) else layout,
            sketch=layout if isinstance(layout, Sketch) else None,
            cross_check=cross_check,
            with_moving_plan=with_moving_plan,
            tolerance=tolerance,
            view=messages.enum_value(view, messages.VIEWS, "a view"),
            time_limit_seconds=time_limit,
            seed=seed or 0,
        )
        return self._call(self._layouts.ValidateLayout, request, timeout)

    def repair(
        self,
        problem: Problem,
        layout: Layout | None = None,
        *,
        locked: Iterable[str] = (),
        goal: RepairGoalName | RepairGoal.ValueType = "least-displacement",
        time_limit: float | None = None,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> RepairLayoutResponse:
        """Find the valid layout nearest to this one, leaving the `locked` departments where they are."""
        request = RepairLayoutRequest(
            problem=problem,
            layout=layout,
            locked_ids=[locked] if isinstance(locked, str) else locked,
            goal=messages.enum_value(goal, messages.REPAIR_GOALS, "a repair goal"),
            time_limit_seconds=time_limit,
            seed=seed or 0,
        )
        return self._call(self._layouts.RepairLayout, request, timeout)

    def diagnose(
        self,
        problem: Problem,
        *,
        time_limit: float | None = None,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> DiagnoseProblemResponse:
        """Find a valid layout, or why there is none and what hall would suffice."""
        request = DiagnoseProblemRequest(problem=problem, time_limit_seconds=time_limit, seed=seed or 0)
        return self._call(self._layouts.DiagnoseProblem, request, timeout)

    def bounds(
        self,
        problem: Problem,
        *,
        objectives: ObjectiveNames = (),
        time_limit: float | None = None,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> ComputeBoundsResponse:
        """Prove how good each objective (default: handling cost, closeness and envelope area) can be."""
        request = ComputeBoundsRequest(
            problem=problem,
            objectives=messages.objective_values(objectives),
            time_limit_seconds=time_limit,
            seed=seed or 0,
        )
        return self._call(self._layouts.ComputeBounds, request, timeout)

    def relationships(
        self,
        problem: Problem,
        settings: SlpSettings | None = None,
        *,
        charts_only: bool = False,
        timeout: float | None = None,
    ) -> AnalyzeRelationshipsResponse:
        """Grade flows and relationships by SLP and, unless `charts_only`, build starting layouts from them."""
        request = AnalyzeRelationshipsRequest(problem=problem, settings=settings, charts_only=charts_only)
        return self._call(self._layouts.AnalyzeRelationships, request, timeout)

    def optimize(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[SearchOptions]
    ) -> OptimizeResponse:
        """Search for a Pareto front of valid layouts.

        The options are `objectives`, `limits`, `time_limit`, `seed`, `algorithm`, `max_generations`,
        `max_front_size`, `starting_layouts`, `pinned`, `islands`, `with_bounds`, `with_scenario_bests` and
        `alternatives`. `limits={"moves": 5}` gives the most allowed of an objective, or the least of closeness.
        `pinned` are placements that every layout keeps.
        """
        request = OptimizeRequest(problem=problem, options=messages.optimize_options(options))
        return self._call(self._layouts.Optimize, request, timeout)

    def stream_optimize(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[SearchOptions]
    ) -> Generator[StreamOptimizeResponse, None, None]:
        """As `optimize`, yielding progress and snapshots, then one result. Closing the iterator stops the search."""
        request = StreamOptimizeRequest(problem=problem, options=messages.optimize_options(options))
        return self._stream(self._layouts.StreamOptimize, request, timeout)

    def plan_stages(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[StagingOptions]
    ) -> PlanStagesResponse:
        """Search for a layout for each of the problem's scenarios, taken as periods in order.

        The options are `time_limit`, `seed`, `max_generations`, `islands` and `starting_layouts`.
        """
        request = PlanStagesRequest(problem=problem, options=messages.stage_options(options))
        return self._call(self._layouts.PlanStages, request, timeout)

    def stream_plan_stages(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[StagingOptions]
    ) -> Generator[StreamPlanStagesResponse, None, None]:
        """As `plan_stages`, yielding progress and snapshots, then one result. Closing the iterator stops the search."""
        request = StreamPlanStagesRequest(problem=problem, options=messages.stage_options(options))
        return self._stream(self._layouts.StreamPlanStages, request, timeout)

    def select(
        self,
        candidates: Candidates,
        *,
        weights: Mapping[str, float] | None = None,
        criteria: Iterable[Comparison] = (),
        timeout: float | None = None,
    ) -> SelectLayoutResponse:
        """Rank a result's front, any solutions, or a request's candidates by AHP.

        `weights` or pairwise `criteria` replace a request's own. Without either, the objectives that a result
        was optimised for weigh the same, or, if they trade gains against moving, so that the front's knee wins.
        """
        request = messages.selection_request(candidates, weights, criteria)
        return self._call(self._layouts.SelectLayout, request, timeout)

    def render(
        self,
        problem: Problem,
        subject: Layout | OptimizeResponse | PlanStagesResponse | None,
        format: FormatName,
        *,
        id: str = "",
        weights: Mapping[str, float] | None = None,
        criteria: Iterable[Comparison] = (),
        timeout: float | None = None,
    ) -> bytes:
        """Have the server make a drawing, a table or the report of a layout (None: the current one), a front or stages.

        `id` picks one layout of a front, or one stage. `weights` or `criteria` rank a front.
        """
        request = RenderRequest(
            problem=problem,
            layout=subject if isinstance(subject, Layout) else None,
            front=subject if isinstance(subject, OptimizeResponse) else None,
            stages=subject if isinstance(subject, PlanStagesResponse) else None,
            format=messages.enum_value(format, messages.FORMATS, "a format"),
            id=id,
            weights=messages.by_criterion(weights or {}),
            criteria=criteria,
        )
        return self._call(self._documents.Render, request, timeout).file.content

    def server_info(self, *, timeout: float | None = None) -> GetServerInfoResponse:
        """The server's version and its limits."""
        return self._call(self._layouts.GetServerInfo, GetServerInfoRequest(), timeout)

    def create_run(
        self, problem: Problem, *, request_id: str = "", timeout: float | None = None, **options: Unpack[SearchOptions]
    ) -> runs.Run:
        """Start an optimisation that outlives the connection. Repeating a `request_id` returns the first run."""
        request = runs.CreateRunRequest(
            problem=problem, options=messages.optimize_options(options), request_id=request_id
        )
        return self._call(self._runs.CreateRun, request, timeout).run

    def create_stages_run(
        self, problem: Problem, *, request_id: str = "", timeout: float | None = None, **options: Unpack[StagingOptions]
    ) -> runs.Run:
        """The same for `plan_stages`. The run's answer is its `stages_result`."""
        request = runs.CreateRunRequest(
            problem=problem, stage_options=messages.stage_options(options), request_id=request_id
        )
        return self._call(self._runs.CreateRun, request, timeout).run

    def get_run(self, run_id: str, *, timeout: float | None = None) -> runs.GetRunResponse:
        """The run, with its result or best front so far, and what it was asked."""
        return self._call(self._runs.GetRun, runs.GetRunRequest(id=run_id), timeout)

    def list_runs(
        self, *, states: Iterable[str] = (), page_size: int = 0, timeout: float | None = None
    ) -> Iterator[runs.Run]:
        """Every run of this caller, newest first and without layouts. Pages are fetched as they are needed.

        `states` keeps only those that are queued, running, finished, stopped or failed.
        """
        names = [states] if isinstance(states, str) else states
        wanted = [messages.enum_value(name, messages.RUN_STATES, "a run's state") for name in names]
        request = runs.ListRunsRequest(page_size=page_size, states=wanted)
        while True:
            page = self._call(self._runs.ListRuns, request, timeout)
            yield from page.runs
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def watch_run(
        self, run_id: str, *, reattach_for: float = 60, timeout: float | None = None
    ) -> Generator[runs.Run, None, None]:
        """Yield the run's state until it has ended. A connection that drops is retried for `reattach_for` seconds."""
        start = time.monotonic()
        give_up_at = None
        while True:
            attached = False
            left = None if timeout is None else timeout - (time.monotonic() - start)
            try:
                for event in self._stream(self._runs.WatchRun, runs.WatchRunRequest(id=run_id), left):
                    attached = True
                    yield event.run
                return
            except UnavailableError:
                if attached:
                    give_up_at = time.monotonic() + reattach_for
                if give_up_at is None or time.monotonic() >= give_up_at:
                    raise
            time.sleep(_REATTACH_PAUSE)

    def stop_run(self, run_id: str, *, timeout: float | None = None) -> runs.Run:
        """End a run early. Its result is the best front so far."""
        return self._call(self._runs.StopRun, runs.StopRunRequest(id=run_id), timeout).run

    def delete_run(self, run_id: str, *, timeout: float | None = None) -> None:
        """End a run and remove it."""
        self._call(self._runs.DeleteRun, runs.DeleteRunRequest(id=run_id), timeout)

    def _call(
        self, method: "grpc.UnaryUnaryMultiCallable[Request, Response]", request: Request, timeout: float | None
    ) -> Response:
        with translated_errors():
            return method(request, timeout=timeout, metadata=self._metadata)

    def _stream(
        self, method: "grpc.UnaryStreamMultiCallable[Request, Response]", request: Request, timeout: float | None
    ) -> Generator[Response, None, None]:
        call: Any = method(request, timeout=timeout, metadata=self._metadata)
        try:
            with translated_errors():
                yield from call
        finally:
            call.cancel()
