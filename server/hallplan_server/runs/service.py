"""RunService, which checks each request and passes it to the runner under the caller's identity."""

import hashlib
import re
from collections.abc import Iterator

from grpc import ServicerContext

from hallplan.v1 import run_service_pb2 as pb
from hallplan.v1.run_service_pb2_grpc import RunServiceServicer
from hallplan.v1.stages_pb2 import PlanStagesRequest
from hallplan_hybrid.model.faults import Fault, id_faults, number_faults, raise_faults
from hallplan_server.errors import ErrorReason, Refusal
from hallplan_server.messages import requests
from hallplan_server.runs.runner import Runner
from hallplan_server.security import Tokens
from hallplan_server.solver import Solver

_PAGE_SIZE = 50
_MAX_PAGE_SIZE = 1000


class RunService(RunServiceServicer):
    """The calls for durable runs. A server without a data folder refuses them all."""

    def __init__(self, runner: Runner | None, solver: Solver, tokens: Tokens) -> None:
        self._runner_if_any = runner
        self._solver = solver
        self._tokens = tokens

    @property
    def _runner(self) -> Runner:
        if self._runner_if_any is None:
            message = "This server keeps no runs. Start one with `hallplan serve --data-dir DIR`."
            raise Refusal(ErrorReason.NO_RUN_STORE, message)
        return self._runner_if_any

    def CreateRun(self, request: pb.CreateRunRequest, context: ServicerContext) -> pb.CreateRunResponse:
        """Check the request, and store it as a queued run with its defaults filled in."""
        with self._solver.admitted(request, context):
            requests.checked(request, self._solver.longest_seconds)
        # Unset and empty options ask for the same.
        request.options.SetInParent()
        digest = hashlib.sha256(request.SerializeToString(deterministic=True)).digest()
        search = requests.with_defaults(request, self._solver.longest_seconds)
        run = self._runner.create(self._tokens.owner(context), request.request_id, digest, search)
        return pb.CreateRunResponse(run=run)

    def GetRun(self, request: pb.GetRunRequest, context: ServicerContext) -> pb.GetRunResponse:
        """Return one of the caller's runs, with the problem and options that it was stored with."""
        run = self._runner.get(self._tokens.owner(context), _checked(request.id))
        asked = self._runner.store.request(run.id)
        if isinstance(asked, PlanStagesRequest):
            return pb.GetRunResponse(run=run, problem=asked.problem, stage_options=asked.options)
        return pb.GetRunResponse(run=run, problem=asked.problem, options=asked.options)

    def ListRuns(self, request: pb.ListRunsRequest, context: ServicerContext) -> pb.ListRunsResponse:
        """Return a page of the caller's runs, newest first and without layouts."""
        requests.refuse_unknown_fields(request)
        faults = list(number_faults("pageSize", request.page_size, 0))
        if not re.fullmatch("[0-9]{0,18}", request.page_token):
            faults.append(Fault("pageToken", "is not from this server; give the last page's nextPageToken"))
        for place, state in enumerate(request.states):
            if state not in pb.RunState.values()[1:]:
                faults.append(Fault(f"states[{place}]", f"is {state}; give one of {', '.join(pb.RunState.keys()[1:])}"))
        raise_faults(faults)
        before = int(request.page_token) if request.page_token else None
        size = min(request.page_size or _PAGE_SIZE, _MAX_PAGE_SIZE)
        runs, next_before = self._runner.page(self._tokens.owner(context), before, size, set(request.states))
        return pb.ListRunsResponse(runs=runs, next_page_token=str(next_before or ""))

    def WatchRun(self, request: pb.WatchRunRequest, context: ServicerContext) -> Iterator[pb.WatchRunResponse]:
        """Stream the run's state now and at each change, until it has ended."""
        for run in self._runner.watch(self._tokens.owner(context), _checked(request.id), context):
            yield pb.WatchRunResponse(run=run)

    def StopRun(self, request: pb.StopRunRequest, context: ServicerContext) -> pb.StopRunResponse:
        """End the run early, and return it with its best front so far."""
        return pb.StopRunResponse(run=self._runner.stop(self._tokens.owner(context), _checked(request.id), context))

    def DeleteRun(self, request: pb.DeleteRunRequest, context: ServicerContext) -> pb.DeleteRunResponse:
        """Cancel the run if it has not ended, and remove it from the store."""
        self._runner.delete(self._tokens.owner(context), _checked(request.id))
        return pb.DeleteRunResponse()


def _checked(run_id: str) -> str:
    raise_faults(id_faults([("id", run_id)]))
    return run_id
