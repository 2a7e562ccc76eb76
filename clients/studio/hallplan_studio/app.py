"""The studio's paths, all of which lie under its secret."""

import secrets
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from google.protobuf import json_format
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route, Router
from starlette.types import ASGIApp, Receive, Scope, Send

from hallplan.v1 import reading_pb2
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.errors import InputError, encodable
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.files.text import read_bytes
from hallplan_gateway.app import call_route
from hallplan_gateway.backend import Backend
from hallplan_gateway.guard import Guard
from hallplan_studio.work_file import ChangedElsewhereError, WorkFile

_PAGE = files(__package__) / "page"
_ASSETS = {
    "/": (_PAGE / "index.html", "text/html"),
    "/studio.js": (_PAGE / "studio.js", "text/javascript"),
    "/studio.css": (_PAGE / "studio.css", "text/css"),
    "/look.css": (files("hallplan_documents") / "report" / "assets" / "look.css", "text/css"),
}
_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    # The address holds the secret.
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}

_Endpoint = Callable[[Request], Awaitable[Response]]


@dataclass(frozen=True)
class Session:
    """What one run of the command offers its page."""

    work: WorkFile
    examples: Mapping[str, Callable[[], Problem]]
    #: The files that the command was given, by the name that the page knows each by.
    given: Mapping[str, Path]
    options: ReadOptions


def studio_app(session: Session, backend: Backend, secret: str) -> ASGIApp:
    """The page, its file and every call of the API, for a listener on loopback."""
    endpoints: dict[str, _Endpoint] = {
        **{path: partial(_asset, *asset) for path, asset in _ASSETS.items()},
        **{f"/examples/{name}": partial(_example, load) for name, load in session.examples.items()},
        **{f"/given/{place}": partial(_given, path) for place, path in enumerate(session.given.values())},
        "/start": partial(_start, session),
        "/work": partial(_read_work, session.work),
    }
    routes = [Route(path, _in_plain_words(endpoint)) for path, endpoint in endpoints.items()]
    routes.append(Route("/work", _in_plain_words(partial(_write_work, session.work)), methods=["PUT"]))
    router = Router([Mount(f"/{secret}", routes=[*routes, call_route(backend)])], lifespan=backend.connected)

    async def behind_the_secret(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not secrets.compare_digest(_first_segment(scope), secret.encode()):
            await PlainTextResponse("Open the address that `hallplan studio` printed.\n", 403)(scope, receive, send)
        else:
            await router(scope, receive, send)

    return Guard(behind_the_secret, origins=(), is_loopback=True)


def _first_segment(scope: Scope) -> bytes:
    return bytes(scope["raw_path"]).removeprefix(b"/").partition(b"/")[0]


def _in_plain_words(endpoint: _Endpoint) -> _Endpoint:
    async def answer(request: Request) -> Response:
        try:
            response = await endpoint(request)
        except InputError as error:
            response = PlainTextResponse(encodable(f"{str(error).rstrip('.')}."), 422)
        response.headers.update(_HEADERS)
        return response

    return answer


async def _asset(file: Traversable, media_type: str, _: Request) -> Response:
    return Response(file.read_bytes(), media_type=media_type)


async def _example(load: Callable[[], Problem], _: Request) -> Response:
    return JSONResponse(json_format.MessageToDict(load()))


async def _given(path: Path, _: Request) -> Response:
    return Response(await run_in_threadpool(read_bytes, path), media_type="application/octet-stream")


async def _start(session: Session, _: Request) -> Response:
    options = reading_pb2.ReadOptions(**asdict(session.options))
    return JSONResponse(
        {
            "file": encodable(str(session.work.path.resolve())),
            "examples": list(session.examples),
            "given": list(session.given),
            "options": json_format.MessageToDict(options),
        }
    )


async def _read_work(work: WorkFile, _: Request) -> Response:
    content, revision = await run_in_threadpool(work.read)
    return Response(content, media_type="application/json", headers={"etag": revision})


async def _write_work(work: WorkFile, request: Request) -> Response:
    try:
        revision = await run_in_threadpool(work.write, await request.body(), request.headers.get("if-match", ""))
    except ChangedElsewhereError:
        return Response(status_code=412)
    return Response(headers={"etag": revision})
