"""The gateway's paths, behind its guard."""

from collections.abc import Collection
from importlib.resources import files

from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route, Router
from starlette.types import ASGIApp

from hallplan_gateway.backend import Backend
from hallplan_gateway.calls import Calls
from hallplan_gateway.guard import Guard


def gateway_app(backend: Backend, origins: Collection[str], is_loopback: bool) -> ASGIApp:
    """Every call, /openapi.json and /healthz. Pages of the `origins` may call it from a browser."""

    async def health(_: Request) -> Response:
        if await backend.is_serving():
            return PlainTextResponse("SERVING\n")
        return PlainTextResponse("NOT_SERVING\n", 503)

    routes = [Route("/openapi.json", _openapi), Route("/healthz", health), call_route(backend)]
    app: ASGIApp = Router(routes, lifespan=backend.connected)
    if origins:
        app = CORSMiddleware(
            app, list(origins), allow_methods=["GET", "POST"], allow_headers=["*"], expose_headers=["retry-after"]
        )
    return Guard(app, origins, is_loopback)


def call_route(backend: Backend) -> Route:
    """It takes any path, so it comes last."""
    return Route("/{method:path}", Calls(backend))


async def _openapi(_: Request) -> Response:
    return Response((files(__package__) / "openapi.json").read_bytes(), media_type="application/json")
