"""Why a call or a start fails, and how that is said on the wire."""

import re
import traceback
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from enum import Enum, auto
from pathlib import Path
from urllib.parse import quote

from google.rpc import code_pb2, error_details_pb2, status_pb2

from hallplan_hybrid.model.faults import Fault, MalformedError
from hallplan_server.telemetry import log

MAX_FAULTS = 10_000
# A status travels in headers: its message percent-encoded, and then all of it again in base64. grpc-java takes 8,192
# bytes of headers in all, and past that a client sees some other error. The rest is for the other headers and proxies.
_ENCODED_BYTES = 7_400
_SUMMARY_BYTES = 600
# The status's own tags, lengths and type URL, and its reason.
_STATUS_OVERHEAD_BYTES = 140
_DETAIL_BYTES = (_ENCODED_BYTES - _SUMMARY_BYTES) * 3 // 4 - _SUMMARY_BYTES - _STATUS_OVERHEAD_BYTES
_FAULT_OVERHEAD_BYTES = 9


class ErrorReason(Enum):
    """The server's own reasons, named as in the contract, each with its status."""

    INVALID_FIELDS = auto(), code_pb2.INVALID_ARGUMENT
    UNKNOWN_FIELD = auto(), code_pb2.INVALID_ARGUMENT
    UNREADABLE_REQUEST = auto(), code_pb2.INVALID_ARGUMENT
    TOKEN_MISSING = auto(), code_pb2.UNAUTHENTICATED
    TOKEN_UNKNOWN = auto(), code_pb2.UNAUTHENTICATED
    CALLER_REFUSED = auto(), code_pb2.PERMISSION_DENIED
    RUN_NOT_FOUND = auto(), code_pb2.NOT_FOUND
    NO_RUN_STORE = auto(), code_pb2.FAILED_PRECONDITION
    QUEUE_FULL = auto(), code_pb2.RESOURCE_EXHAUSTED
    STORE_FULL = auto(), code_pb2.RESOURCE_EXHAUSTED
    ANSWER_TOO_LARGE = auto(), code_pb2.RESOURCE_EXHAUSTED
    OUT_OF_MEMORY = auto(), code_pb2.RESOURCE_EXHAUSTED
    DOCUMENT_TOO_SLOW = auto(), code_pb2.RESOURCE_EXHAUSTED
    STOPPING = auto(), code_pb2.UNAVAILABLE
    WORKER_DIED = auto(), code_pb2.UNAVAILABLE
    COMPILING = auto(), code_pb2.DEADLINE_EXCEEDED
    CANCELLED = auto(), code_pb2.CANCELLED
    SOLVER_NOT_LOADED = auto(), code_pb2.INTERNAL
    DEFECT = auto(), code_pb2.INTERNAL

    @property
    def code(self) -> int:
        """Its `google.rpc.Code`."""
        return int(self.value[1])


class StartError(Exception):
    """The server cannot start. The message gives the cause and the cure."""


class Refusal(Exception):
    """Why a call fails. The reason decides the status."""

    def __init__(self, reason: ErrorReason, message: str, retry_seconds: float | None = None) -> None:
        super().__init__(reason, message, retry_seconds)
        self.reason = reason
        self.message = message
        self.retry_seconds = retry_seconds

    @property
    def code(self) -> int:
        """A `google.rpc.Code`, which a worker can name without loading gRPC."""
        return self.reason.code

    @classmethod
    def for_now(cls, reason: ErrorReason, message: str, retry_seconds: float = 1.0) -> "Refusal":
        """Return a refusal that tells the caller how long to wait before trying again."""
        return cls(reason, f"{message} Try again in {retry_seconds:.0f} s.", retry_seconds)

    @classmethod
    def cancelled(cls) -> "Refusal":
        """Return the refusal for a call whose caller has left."""
        return cls(ErrorReason.CANCELLED, "The call was cancelled.")

    @classmethod
    def stopping(cls, message: str = "The server is stopping.") -> "Refusal":
        """Return the refusal that a server gives while it shuts down."""
        return cls.for_now(ErrorReason.STOPPING, message)


def explain(error: Exception) -> Refusal | MalformedError:
    """Return the error as a caller may be told it, and log an unforeseen one as a bug.

    The text of an unforeseen error could quote plant data, so only its type and place are kept.
    """
    if isinstance(error, Refusal | MalformedError):
        return error
    if isinstance(error, MemoryError):
        return Refusal(ErrorReason.OUT_OF_MEMORY, "The server ran out of memory. Ask for less.")
    trace = [f"{Path(frame.filename).name}:{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__)]
    message = f"The server failed with {type(error).__name__} at {' < '.join(trace[:-5:-1])}. Please report this."
    log("bug", level="error", error=type(error).__name__, trace=trace)
    return Refusal(ErrorReason.DEFECT, message)


def explain_load_failure(error: Exception) -> Refusal:
    """Return a refusal that quotes why the solver did not load, which is safe because no request was at hand."""
    cause = " ".join(str(error).split()).encode(errors="replace").decode()
    return Refusal(ErrorReason.SOLVER_NOT_LOADED, f"The solver could not be loaded ({type(error).__name__}): {cause}")


def to_status(error: Refusal | MalformedError) -> status_pb2.Status:
    """Build the status to send, with its reason and any faults or retry delay, cut to fit in gRPC's headers."""
    if isinstance(error, MalformedError):
        return _with_reason(_bad_request(error.faults), ErrorReason.INVALID_FIELDS)
    status = status_pb2.Status(code=error.code, message=_shortened(error.message))
    if error.retry_seconds is not None:
        status.details.add().Pack(error_details_pb2.RetryInfo(retry_delay=timedelta(seconds=error.retry_seconds)))
    return _with_reason(status, error.reason)


def _with_reason(status: status_pb2.Status, reason: ErrorReason) -> status_pb2.Status:
    """It comes last, since a client may take the first detail for the one that it knows."""
    status.details.add().Pack(error_details_pb2.ErrorInfo(reason=reason.name, domain="hallplan"))
    return status


def _bad_request(faults: Sequence[Fault]) -> status_pb2.Status:
    listed = _those_that_fit(faults)
    count = f"{len(faults)} faults" if len(faults) > 1 else f"{len(faults)} fault"
    if len(faults) >= MAX_FAULTS:
        count = f"at least {count}"
    shown = f", of which {len(listed)} are listed" if len(listed) < len(faults) else ""
    examples = "; ".join(f"{fault.field}: {fault.message}" for fault in faults[:10])
    if len(faults) > 10:
        examples += "..."
    message = _shortened(f"The request has {count}{shown}. {examples}")
    status = status_pb2.Status(code=code_pb2.INVALID_ARGUMENT, message=message)
    details = error_details_pb2.BadRequest()
    for fault in listed:
        details.field_violations.add(field=fault.field, description=fault.message)
    status.details.add().Pack(details)
    return status


def _shortened(message: str) -> str:
    while len(quote(message, safe=" ")) > _SUMMARY_BYTES:
        message = f"{message[: len(message) * 9 // 10]}..."
    return message


def _those_that_fit(faults: Sequence[Fault]) -> list[Fault]:
    """Choose the faults to list. Kinds of field take turns, so that many bad flows do not hide one bad option."""
    seen: Counter[str] = Counter()
    turns = []
    for place, fault in enumerate(faults):
        kind = re.sub(r"\[.*?\]", "", fault.field)
        turns.append((seen[kind], place))
        seen[kind] += 1
    room = _DETAIL_BYTES
    chosen = []
    for _, place in sorted(turns):
        room -= len("".join(faults[place]).encode()) + _FAULT_OVERHEAD_BYTES
        if room < 0:
            break
        chosen.append(place)
    return [faults[place] for place in sorted(chosen)]
