"""DocumentService, which checks each request and has a worker do the rest within its limits."""

import queue
import time
from typing import TypeVar

from google.protobuf.message import Message
from grpc import ServicerContext

from hallplan.v1 import document_service_pb2 as pb
from hallplan.v1.document_service_pb2_grpc import DocumentServiceServicer
from hallplan_server.documents.faults import DocumentRequest, refuse_faults
from hallplan_server.errors import ErrorReason, Refusal
from hallplan_server.queues import POLL_SECONDS, WorkQueue
from hallplan_server.settings import Settings
from hallplan_server.solver import Solver
from hallplan_server.workers.pool import Pool
from hallplan_server.workers.protocol import DocumentJob, Done
from hallplan_server.workers.worker import Worker

_Response = TypeVar("_Response", bound=Message)


class DocumentService(DocumentServiceServicer):
    """Its workers are never the solver's, since a limit on memory stays with a process."""

    def __init__(self, solver: Solver, settings: Settings, pool: Pool) -> None:
        self._solver = solver
        self._settings = settings
        self._pool = pool
        self.queue = WorkQueue("files to read or render", settings.max_solves, settings.max_queue)

    def ReadProblem(self, request: pb.ReadProblemRequest, context: ServicerContext) -> pb.ReadProblemResponse:
        """Have a worker make a problem of the files."""
        return self._answer(request, context, pb.ReadProblemResponse)

    def ReadLayout(self, request: pb.ReadLayoutRequest, context: ServicerContext) -> pb.ReadLayoutResponse:
        """Have a worker read the layout in the file."""
        return self._answer(request, context, pb.ReadLayoutResponse)

    def Render(self, request: pb.RenderRequest, context: ServicerContext) -> pb.RenderResponse:
        """Have a worker make the drawing, table or report."""
        return self._answer(request, context, pb.RenderResponse)

    def _answer(self, request: DocumentRequest, context: ServicerContext, kind: type[_Response]) -> _Response:
        with self._solver.admitted(request, context):
            refuse_faults(request)
        ticket = self.queue.enter()
        try:
            while not self.queue.has_turn(ticket):
                self._raise_if_unwanted(context)
            worker = self._pool.take()
            try:
                worker.send(DocumentJob(request, self._settings.max_document_memory))
                done = self._wait_for(worker, context)
                if done.over_memory:
                    worker.end()
            except BaseException:
                worker.end()
                raise
            finally:
                self._pool.give_back(worker)
        finally:
            self.queue.leave(ticket)
        if isinstance(done.outcome, kind):
            return done.outcome
        raise done.outcome

    def _wait_for(self, worker: Worker, context: ServicerContext) -> Done:
        settings = self._settings
        give_up = time.monotonic() + settings.max_document_seconds
        while time.monotonic() < give_up:
            self._raise_if_unwanted(context)
            try:
                reply: Done | None = worker.replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if reply is None:
                # Native code ends its process when it is refused memory.
                fault = f"The process for this file died, as it does past {settings.max_document_memory} MiB."
                raise Refusal(ErrorReason.OUT_OF_MEMORY, f"{fault} Keep only the plant's data in the file.")
            return reply
        fault = f"The file takes longer than this server's {settings.max_document_seconds:g} s."
        raise Refusal(ErrorReason.DOCUMENT_TOO_SLOW, f"{fault} Send less, or use the hallplan command.")

    def _raise_if_unwanted(self, context: ServicerContext) -> None:
        if not context.is_active():
            raise Refusal.cancelled()
        if self._solver.is_stopping:
            raise Refusal.stopping()
