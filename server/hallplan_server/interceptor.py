"""What every call passes through: authentication, decoding, error statuses, the log line and the metrics."""

import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from grpc_status import rpc_status

from hallplan_server.errors import ErrorReason, Refusal, explain, to_status
from hallplan_server.messages.limits import MAX_RESPONSE_BYTES
from hallplan_server.security import GatewayKey, Tokens
from hallplan_server.telemetry import Metrics, log

_HEALTH = "/grpc.health.v1.Health/"
_TRACEPARENT = re.compile(r"[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}")
_LONGEST_REQUEST_ID = 200


class Interceptor(grpc.ServerInterceptor):
    """Wraps the handlers of every service, and counts the calls and streams that are open."""

    def __init__(self, tokens: Tokens, gateway: GatewayKey, max_streams: int) -> None:
        self._gateway = gateway
        self._tokens = tokens
        self._max_streams = max_streams
        self.metrics: Metrics | None = None
        self.draining = False
        self.calls = self.streams = 0
        self._lock = threading.Lock()

    def intercept_service(self, continuation: Callable[[Any], Any], handler_call_details: Any) -> Any:
        """Return the method's handler, wrapped to check the token, turn errors into statuses and log the call."""
        method = handler_call_details.method
        handler = continuation(handler_call_details)
        if handler is None:
            self._record("unknown", "UNIMPLEMENTED", 0.0)
            return None
        if method == f"{_HEALTH}Watch":
            # Left as it is, this one holds no thread while it waits.
            self._record(method, "OK", 0.0)
            return handler

        # On the wire one request is a stream of one. Read so, a body is not taken in before its token is checked.
        def argument(bodies: Iterator[bytes]) -> Any:
            if handler.request_streaming:
                return (_decode(handler, body) for body in bodies)
            return _decode(handler, next(bodies, None))

        def unary(bodies: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            with self._call(method, context, is_stream=False):
                return _encode(handler, (handler.unary_unary or handler.stream_unary)(argument(bodies), context))

        def stream(bodies: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
            with self._call(method, context, is_stream=True):
                for response in (handler.unary_stream or handler.stream_stream)(argument(bodies), context):
                    yield _encode(handler, response)

        if handler.response_streaming:
            return grpc.stream_stream_rpc_method_handler(stream)
        return grpc.stream_unary_rpc_method_handler(unary)

    @contextmanager
    def _call(self, method: str, context: Any, is_stream: bool) -> Iterator[None]:
        started = time.monotonic()
        code = grpc.StatusCode.CANCELLED
        owner = ""
        headers = dict(context.invocation_metadata())
        with self._lock:
            self.calls += 1
            if is_stream:
                self.streams += 1
            too_many_streams = is_stream and self.streams > self._max_streams
        try:
            if not method.startswith(_HEALTH):
                self._gateway.refuse_bypass(context, headers)
                owner = self._tokens.owner(context)
                if self.draining:
                    raise Refusal.stopping()
                if too_many_streams:
                    raise Refusal.for_now(
                        ErrorReason.QUEUE_FULL, f"The server has its most streams open, {self._max_streams}.", 5
                    )
            yield
            code = context.code() or grpc.StatusCode.OK
        except Exception as error:
            # Reading from a caller who has left raises RpcError.
            if isinstance(error, grpc.RpcError):
                status = rpc_status.to_status(to_status(Refusal.cancelled()))
            else:
                status = rpc_status.to_status(to_status(explain(error)))
            code = status.code
            context.abort_with_status(status)
        finally:
            with self._lock:
                self.calls -= 1
                if is_stream:
                    self.streams -= 1
            if code is grpc.StatusCode.CANCELLED and context.time_remaining() < 0.05:
                code = grpc.StatusCode.DEADLINE_EXCEEDED
            facts = {"peer": self._gateway.peer(context, headers), "token": self._tokens.number(owner)}
            self._record(method, code.name, time.monotonic() - started, **facts, **_trace(headers))

    def _record(self, method: str, code: str, seconds: float, **facts: object) -> None:
        level = "error" if code == "INTERNAL" else "info"
        log("call", level, method=method, code=code, seconds=round(seconds, 4), **facts)
        if self.metrics:
            self.metrics.count_call(method, code, seconds)


def _trace(headers: Mapping[str, str]) -> dict[str, str]:
    """What ties a log line to the caller's own logs. A malformed traceparent is ignored, as its standard asks."""
    facts = {}
    if _TRACEPARENT.fullmatch(headers.get("traceparent", "")):
        facts["traceparent"] = headers["traceparent"]
    if request_id := headers.get("x-request-id"):
        facts["request_id"] = request_id[:_LONGEST_REQUEST_ID]
    return facts


def _decode(handler: Any, body: bytes | None) -> Any:
    if body is None:
        raise Refusal(ErrorReason.UNREADABLE_REQUEST, "The call carried no request.")
    try:
        return handler.request_deserializer(body)
    except DecodeError:
        raise Refusal(ErrorReason.UNREADABLE_REQUEST, "The request is not this method's protobuf message.") from None


def _encode(handler: Any, response: Any) -> bytes:
    body: bytes = handler.response_serializer(response)
    if len(body) > MAX_RESPONSE_BYTES:
        message = f"The answer is over {MAX_RESPONSE_BYTES >> 20} MiB. Use shorter ids, or fewer pairs."
        raise Refusal(ErrorReason.ANSWER_TOO_LARGE, message)
    return body
