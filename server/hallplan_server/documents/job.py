"""A document worker's one kind of job. Readers and writers are imported late, since few jobs need both."""

from google.protobuf.message import Message

from hallplan.v1.document_service_pb2 import ReadLayoutRequest, RenderRequest
from hallplan_server.errors import ErrorReason, Refusal
from hallplan_server.system import limit_memory
from hallplan_server.workers.protocol import DocumentJob


def answer(job: DocumentJob) -> Message:
    """Returns the response to a request that has been checked."""
    limit_memory(job.memory)
    request = job.request
    try:
        if isinstance(request, RenderRequest):
            from hallplan_server.documents.rendering import render

            return render(request)
        from hallplan_server.documents import reading

        return reading.read_layout(request) if isinstance(request, ReadLayoutRequest) else reading.read_problem(request)
    except MemoryError:
        fault = f"The file takes more than this server's {job.memory} MiB."
    # Out here, what the job held has been freed.
    raise Refusal(ErrorReason.OUT_OF_MEMORY, f"{fault} Send less, or use the hallplan command.")
