"""Keeps out the pages of other sites, which a user's browser would let speak to a server that they cannot reach."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from hallplan.v1 import errors_pb2
from hallplan_gateway.errors import CallError


class Guard:
    """Refuses any origin but the listener's own and `origins`.

    On loopback it also refuses any other host's name, which a site could have pointed at this machine.
    """

    def __init__(self, app: ASGIApp, origins: Collection[str], is_loopback: bool) -> None:
        self._app = app
        self._origins = origins
        self._is_loopback = is_loopback

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (fault := self._fault(scope)):
            await CallError.because(errors_pb2.ERROR_REASON_CALLER_REFUSED, fault).response()(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _fault(self, scope: Scope) -> str:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if self._is_loopback and not _names_loopback(host):
            return "This listener is on loopback, and answers only to a Host of localhost or a loopback address."
        origin = headers.get("origin")
        if origin not in (None, f"{scope['scheme']}://{host}", *self._origins):
            return "Pages of that origin may not call this server. Name it with `hallplan serve --cors-origin`."
        return ""


def _names_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return "@" not in host and (name == "localhost" or ipaddress.ip_address(name).is_loopback)
    except ValueError:
        return False
