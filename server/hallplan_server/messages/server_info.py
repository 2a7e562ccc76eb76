"""What a server says of itself."""

from importlib.metadata import version

from hallplan.v1.server_info_pb2 import GetServerInfoResponse, ServerLimits
from hallplan_server.messages import limits
from hallplan_server.settings import Settings
from hallplan_server.system import CAN_LIMIT_MEMORY


def server_info(settings: Settings) -> GetServerInfoResponse:
    """Its version, with the limits that are built in and those that were set."""
    return GetServerInfoResponse(
        version=version("hallplan"),
        keeps_runs=settings.data_dir is not None,
        keep_runs_days=settings.keep_runs,
        limits=ServerLimits(
            request_bytes=limits.MAX_REQUEST_BYTES,
            response_bytes=limits.MAX_RESPONSE_BYTES,
            departments=limits.MAX_DEPARTMENTS,
            flows=limits.MAX_LINKS,
            time_limit_seconds=settings.max_time_limit,
            solves=settings.max_solves,
            queue=settings.max_queue,
            streams=settings.max_streams,
            runs=settings.max_runs,
            files=limits.MAX_FILES,
            document_seconds=settings.max_document_seconds,
            document_memory_mib=settings.max_document_memory if CAN_LIMIT_MEMORY else None,
        ),
    )
