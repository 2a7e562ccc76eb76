"""What a failed call raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, cast

import grpc

_DETAILS_KEY = "grpc-status-details-bin"


class Fault(NamedTuple):
    """One thing wrong with a request. `field` is a path such as `problem.flows[3].target`."""

    field: str
    message: str


class ServiceError(Exception):
    """A call failed. An invalid layout or an infeasible problem is an answer, and raises nothing.

    `reason` is a stable word for the cause, such as QUEUE_FULL, or empty if the server gave none.
    `retry_after` is the number of seconds that the server advises to wait, if it gave any.
    """

    def __init__(
        self,
        code: grpc.StatusCode,
        message: str,
        faults: Iterable[Fault] = (),
        retry_after: float | None = None,
        reason: str = "",
    ) -> None:
        self.reason = reason
        self.code = code
        self.message = message
        self.faults = tuple(faults)
        self.retry_after = retry_after
        super().__init__(code, message, self.faults, retry_after, reason)

    def __str__(self) -> str:
        return "\n".join(error_lines(self))


class InvalidArgumentError(ServiceError):
    """The request is malformed; `faults` says where."""


class ResourceExhaustedError(ServiceError):
    """The server is busy (`retry_after` is set), or the request is past one of its limits."""


class NotFoundError(ServiceError):
    """This caller has no such run."""


class UnauthenticatedError(ServiceError):
    """The token is missing or wrong."""


class UnavailableError(ServiceError):
    """The server cannot be reached, the TLS handshake failed, or the call was lost. It may be tried again."""


class DeadlineExceededError(ServiceError):
    """The call's `timeout` passed."""


_ERRORS = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidArgumentError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: ResourceExhaustedError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.UNAUTHENTICATED: UnauthenticatedError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineExceededError,
}


def error_lines(error: ServiceError) -> list[str]:
    """Return the error's headline, followed by an indented line for each faulty field."""
    # After its first sentence the message quotes some faults, for clients that cannot read the details.
    headline = f"{error.message.partition('. ')[0].rstrip('.')}:" if error.faults else error.message
    return [headline, *(f"  {fault.field}: {fault.message}" for fault in error.faults)]


@contextmanager
def translated_errors() -> Iterator[None]:
    """Turn a gRPC error in the block into the `ServiceError` that matches its status code."""
    try:
        yield
    except grpc.RpcError as error:
        translated = _translate(error)
        try:
            raise translated from None
        finally:
            # Dask pickles an exception with its context, and gRPC's cannot be pickled.
            translated.__context__ = None


def _translate(error: grpc.RpcError) -> ServiceError:
    from google.rpc import error_details_pb2, status_pb2

    # grpc_status.from_call raises when a proxy has reworded the message, which would hide the error itself.
    status = status_pb2.Status()
    metadata = cast(Iterable[tuple[str, bytes]], error.trailing_metadata() or ())
    status.ParseFromString(dict(metadata).get(_DETAILS_KEY, b""))
    bad_request = error_details_pb2.BadRequest()
    retry = error_details_pb2.RetryInfo()
    info = error_details_pb2.ErrorInfo()
    for detail in status.details:
        for known in (bad_request, retry, info):
            detail.Unpack(known)
    return _ERRORS.get(error.code(), ServiceError)(
        error.code(),
        error.details() or error.code().name,
        (Fault(violation.field, violation.description) for violation in bad_request.field_violations),
        retry.retry_delay.ToTimedelta().total_seconds() if retry.HasField("retry_delay") else None,
        info.reason,
    )
