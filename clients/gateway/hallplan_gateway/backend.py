"""The gateway's connection to its server."""

from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from typing import Any

import grpc
from grpc_health.v1 import health_pb2
from starlette.requests import Request

from hallplan.v1.server_info_pb2 import GetServerInfoResponse
from hallplan_gateway.methods import METHODS, Method

Metadata = tuple[tuple[str, str], ...]

_PASSED_ON = ("authorization", "traceparent", "tracestate", "x-request-id")
_LONGEST_HEADER = 2_000
_MOST_TOKENS_KEPT = 1_000
_PROBE_SECONDS = 10
_SERVER_INFO = "/hallplan.v1.LayoutService/GetServerInfo"
_HEALTH = "/grpc.health.v1.Health/Check"


class Backend:
    """`headers` go with every call, in place of any that a caller sends under the same name."""

    def __init__(self, open_channel: Callable[[], grpc.aio.Channel], headers: Mapping[str, str]) -> None:
        self._open_channel = open_channel
        self._headers = headers
        self._calls: dict[str, Any] = {}
        self._request_bytes: dict[str | None, int] = {}

    @asynccontextmanager
    async def connected(self, _: object) -> AsyncIterator[None]:
        """An application's lifespan. A channel belongs to the event loop that opened it."""
        async with self._open_channel() as channel:
            for method in METHODS:
                self._calls[method.path] = (channel.unary_stream if method.is_stream else channel.unary_unary)(
                    method.path
                )
            self._calls[_HEALTH] = channel.unary_unary(_HEALTH)
            yield

    def metadata_for(self, request: Request) -> Metadata:
        """The caller's token, what ties the call to its logs, and its address."""
        headers = {name: _sendable(value) for name in _PASSED_ON if (value := request.headers.get(name))}
        if request.client:
            headers["hallplan-peer"] = f"http:{request.client.host}:{request.client.port}"
        return tuple({**headers, **self._headers}.items())

    async def admit(self, metadata: Metadata) -> int:
        """Has the server judge a new token before any body is taken in, and returns the most bytes that it takes."""
        token = dict(metadata).get("authorization")
        if (most := self._request_bytes.get(token)) is None:
            body = await self._calls[_SERVER_INFO](b"", metadata=metadata, timeout=_PROBE_SECONDS)
            if len(self._request_bytes) >= _MOST_TOKENS_KEPT:
                self._request_bytes.clear()
            most = self._request_bytes[token] = GetServerInfoResponse.FromString(body).limits.request_bytes
        return most

    def start(self, method: Method, body: bytes, metadata: Metadata, timeout: float | None) -> Any:
        """Returns a call that is under way. Its request and its answers are bytes."""
        return self._calls[method.path](body, metadata=metadata, timeout=timeout)

    async def is_serving(self) -> bool:
        """What the server's health service says."""
        try:
            body = await self._calls[_HEALTH](b"", timeout=_PROBE_SECONDS)
        except grpc.aio.AioRpcError:
            return False
        return bool(health_pb2.HealthCheckResponse.FromString(body).status == health_pb2.HealthCheckResponse.SERVING)


def _sendable(value: str) -> str:
    """gRPC takes only printable ASCII."""
    return "".join(letter if " " <= letter <= "~" else "?" for letter in value[:_LONGEST_HEADER])
