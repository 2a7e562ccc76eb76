"""A failed call, as Connect tells it."""

import base64
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any, cast

import grpc
from google.protobuf import json_format
from google.protobuf.message import Message
from google.rpc import error_details_pb2, status_pb2
from grpc import StatusCode
from starlette.responses import Response

from hallplan.v1 import errors_pb2

#: Any other is 500.
_HTTP_STATUSES = {
    StatusCode.CANCELLED: 499,
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.DEADLINE_EXCEEDED: 504,
    StatusCode.NOT_FOUND: 404,
    StatusCode.ALREADY_EXISTS: 409,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.RESOURCE_EXHAUSTED: 429,
    StatusCode.FAILED_PRECONDITION: 400,
    StatusCode.ABORTED: 409,
    StatusCode.OUT_OF_RANGE: 400,
    StatusCode.UNIMPLEMENTED: 501,
    StatusCode.UNAVAILABLE: 503,
    StatusCode.UNAUTHENTICATED: 401,
}
#: The reasons that the gateway gives by itself.
_CODES = {
    errors_pb2.ERROR_REASON_INVALID_FIELDS: StatusCode.INVALID_ARGUMENT,
    errors_pb2.ERROR_REASON_UNREADABLE_REQUEST: StatusCode.INVALID_ARGUMENT,
    errors_pb2.ERROR_REASON_CALLER_REFUSED: StatusCode.PERMISSION_DENIED,
    errors_pb2.ERROR_REASON_QUEUE_FULL: StatusCode.RESOURCE_EXHAUSTED,
    errors_pb2.ERROR_REASON_REQUEST_TOO_LARGE: StatusCode.RESOURCE_EXHAUSTED,
    errors_pb2.ERROR_REASON_SERVER_UNREACHABLE: StatusCode.UNAVAILABLE,
    errors_pb2.ERROR_REASON_DEADLINE_PASSED: StatusCode.DEADLINE_EXCEEDED,
    errors_pb2.ERROR_REASON_CANCELLED: StatusCode.CANCELLED,
    errors_pb2.ERROR_REASON_UNSUPPORTED_CALL: StatusCode.UNIMPLEMENTED,
}
#: What it means when gRPC itself ends a call, so that the server has given no reason.
_CAUSES = {
    StatusCode.UNAVAILABLE: (errors_pb2.ERROR_REASON_SERVER_UNREACHABLE, "The server cannot be reached. Try again."),
    StatusCode.DEADLINE_EXCEEDED: (errors_pb2.ERROR_REASON_DEADLINE_PASSED, "The call's deadline has passed."),
    StatusCode.CANCELLED: (errors_pb2.ERROR_REASON_CANCELLED, "The call was cancelled."),
    StatusCode.UNIMPLEMENTED: (errors_pb2.ERROR_REASON_UNSUPPORTED_CALL, "The server lacks this call. Upgrade it."),
}
_DETAILS = (error_details_pb2.BadRequest, error_details_pb2.RetryInfo, error_details_pb2.ErrorInfo)


class CallError(Exception):
    """`http_status` is for the few cases in which the protocol wants another than the code's own."""

    def __init__(self, code: StatusCode, message: str, details: Sequence[Message], http_status: int = 0) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.details = details
        self.http_status = http_status or _HTTP_STATUSES.get(code, 500)

    @classmethod
    def because(
        cls, reason: errors_pb2.ErrorReason.ValueType, message: str, *details: Message, http_status: int = 0
    ) -> "CallError":
        """One of the gateway's own."""
        name = errors_pb2.ErrorReason.Name(reason).removeprefix("ERROR_REASON_")
        info = error_details_pb2.ErrorInfo(reason=name, domain="hallplan")
        return cls(_CODES[reason], message, [*details, info], http_status)

    @classmethod
    def unreadable(cls, message: str) -> "CallError":
        """For a request that cannot be taken for its method's message."""
        return cls.because(errors_pb2.ERROR_REASON_UNREADABLE_REQUEST, message)

    @classmethod
    def of(cls, error: grpc.aio.AioRpcError) -> "CallError":
        """The server's, with its status and details."""
        metadata = dict(cast(Iterable[tuple[str, bytes]], error.trailing_metadata() or ()))
        packed = status_pb2.Status.FromString(metadata.get("grpc-status-details-bin", b"")).details
        details = [kind.FromString(item.value) for item in packed for kind in _DETAILS if item.Is(kind.DESCRIPTOR)]
        if not details and error.code() in _CAUSES:
            return cls.because(*_CAUSES[error.code()])
        return cls(error.code(), error.details() or "", details)

    def as_json(self) -> dict[str, Any]:
        """Each detail stands twice: in base64 for Connect's clients, and under `debug` for everybody else."""
        details = [
            {
                "type": detail.DESCRIPTOR.full_name,
                "value": base64.b64encode(detail.SerializeToString()).decode().rstrip("="),
                "debug": json_format.MessageToDict(detail),
            }
            for detail in self.details
        ]
        # Connect spells this one with a single l.
        code = "canceled" if self.code is StatusCode.CANCELLED else self.code.name.lower()
        return {"code": code, "message": self.message, "details": details}

    def response(self) -> Response:
        """For a call that is no stream."""
        headers = {"www-authenticate": "Bearer"} if self.code is StatusCode.UNAUTHENTICATED else {}
        for detail in self.details:
            if isinstance(detail, error_details_pb2.RetryInfo):
                headers["retry-after"] = str(math.ceil(detail.retry_delay.ToTimedelta().total_seconds()))
        return Response(json.dumps(self.as_json()), self.http_status, headers, "application/json")
