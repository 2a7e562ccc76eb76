"""One call by the Connect protocol, from its headers to the end of its answer."""

import asyncio
import json
import re
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

import grpc
from google.protobuf.message import Message
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from hallplan.v1 import errors_pb2
from hallplan_gateway.backend import Backend
from hallplan_gateway.bodies import END_OF_STREAM, LARGE_BYTES, Bodies, enveloped
from hallplan_gateway.errors import CallError
from hallplan_gateway.json_codec import JsonRequests, to_json
from hallplan_gateway.methods import METHODS, Method

_METHODS = {method.path: method for method in METHODS}
_UNARY_TYPES = ("application/json", "application/proto")
_STREAM_TYPES = ("application/connect+json", "application/connect+proto")
# Up to these sizes, converting takes so little time that other calls may wait for it.
_BRIEF_JSON_BYTES = 256 << 10
_BRIEF_PROTOBUF_BYTES = 8 << 10
_LARGE_AT_ONCE = 2


class Calls:
    """An ASGI application for the paths /SERVICE/METHOD."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._bodies = Bodies()
        self._requests = JsonRequests()
        self._large_turn = asyncio.Semaphore(_LARGE_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        with suppress(ClientDisconnect):
            try:
                method, media_type = _method_and_type(request)
                if method.is_stream:
                    await self._stream(request, method, media_type, send)
                else:
                    response = Response(await self._unary(request, method, media_type), media_type=media_type)
                    await response(scope, receive, send)
            except CallError as error:
                await error.response()(scope, receive, send)

    async def _unary(self, request: Request, method: Method, media_type: str) -> bytes:
        async with self._call(request, method, media_type) as call:
            body: bytes = await call
        return await self._answer(body, method, media_type)

    async def _stream(self, request: Request, method: Method, media_type: str, send: Send) -> None:
        """Its HTTP status is 200 whatever happens, and its last message tells any error."""
        # The second header keeps nginx from holding events back.
        headers = [(b"content-type", media_type.encode()), (b"x-accel-buffering", b"no")]
        has_started = False

        async def write(message: bytes, flags: int = 0) -> None:
            nonlocal has_started
            if not has_started:
                await send({"type": "http.response.start", "status": 200, "headers": headers})
                has_started = True
            await send({"type": "http.response.body", "body": enveloped(message, flags), "more_body": not flags})

        end = {}
        try:
            async with self._call(request, method, media_type) as call:
                async for body in call:
                    await write(await self._answer(body, method, media_type))
        except CallError as error:
            end["error"] = error.as_json()
        await write(json.dumps(end).encode(), END_OF_STREAM)

    @asynccontextmanager
    async def _call(self, request: Request, method: Method, media_type: str) -> AsyncIterator[Any]:
        """Yields the server's call, which is cancelled as soon as the caller leaves."""
        deadline = _deadline(request)
        metadata = self._backend.metadata_for(request)
        try:
            most = await self._backend.admit(metadata)
            async with self._bodies.message_of(request, method.is_stream, most) as body:
                if media_type.endswith("json"):
                    body = await self._converted(self._requests.to_bytes, body, method.request, _BRIEF_JSON_BYTES)
                timeout = _time_left(deadline)
                call = self._backend.start(method, body, metadata, timeout)
                # Once the body is in, all that can still come is the news that the caller has left.
                leaving = asyncio.ensure_future(request.receive())
                leaving.add_done_callback(lambda _: call.cancel())
                try:
                    yield call
                except asyncio.CancelledError:
                    if not leaving.done():
                        raise
                    raise ClientDisconnect from None
                finally:
                    leaving.cancel()
        except grpc.aio.AioRpcError as error:
            raise CallError.of(error) from None

    async def _answer(self, body: bytes, method: Method, media_type: str) -> bytes:
        if media_type.endswith("json"):
            return await self._converted(to_json, body, method.response, _BRIEF_PROTOBUF_BYTES)
        return body

    async def _converted(
        self, convert: Callable[[bytes, type[Message]], bytes], body: bytes, kind: type[Message], brief_bytes: int
    ) -> bytes:
        """Large ones take turns, as JSON takes many times its size in memory."""
        if len(body) <= brief_bytes:
            return convert(body, kind)
        if len(body) < LARGE_BYTES:
            return await asyncio.to_thread(convert, body, kind)
        async with self._large_turn:
            return await asyncio.to_thread(convert, body, kind)


def _method_and_type(request: Request) -> tuple[Method, str]:
    def unsupported(message: str, status: int) -> CallError:
        return CallError.because(errors_pb2.ERROR_REASON_UNSUPPORTED_CALL, message, http_status=status)

    method = _METHODS.get("/" + request.path_params["method"])
    if method is None:
        raise unsupported("There is no such method. /openapi.json lists them.", 404)
    if request.method != "POST":
        raise unsupported("Call this method with POST.", 405)
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    allowed = _STREAM_TYPES if method.is_stream else _UNARY_TYPES
    if media_type not in allowed:
        kind = "This is a stream, which needs one of Connect's clients. " if method.is_stream else ""
        raise unsupported(f"{kind}Send the header `content-type: {allowed[0]}`.", 415)
    return method, media_type


def _deadline(request: Request) -> float | None:
    """On `time.monotonic`."""
    milliseconds = request.headers.get("connect-timeout-ms")
    if milliseconds is None:
        return None
    if not re.fullmatch("[0-9]{1,10}", milliseconds):
        raise CallError.unreadable("The header connect-timeout-ms must be a whole number of up to ten digits.")
    return time.monotonic() + int(milliseconds) / 1000


def _time_left(deadline: float | None) -> float | None:
    if deadline is None:
        return None
    seconds = deadline - time.monotonic()
    # gRPC rounds a deadline up, and may still answer within it.
    if seconds <= 0:
        raise CallError.because(errors_pb2.ERROR_REASON_DEADLINE_PASSED, "The deadline passed before the call began.")
    return seconds
