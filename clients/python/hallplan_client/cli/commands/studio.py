"""The command that serves the studio."""

import os
import secrets
import sys
import threading
import time
import webbrowser
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import grpc
import typer

from hallplan_client import examples
from hallplan_client.cli import flags, saving
from hallplan_client.cli.reading import Reading, own_layout
from hallplan_client.cli.signals import interruptible
from hallplan_client.cli.terminal import say, tell
from hallplan_client.client import Client
from hallplan_client.connection import find_token, open_async_channel
from hallplan_client.errors import ServiceError
from hallplan_client.local import local_address
from hallplan_documents.errors import encodable
from hallplan_documents.files import InputError
from hallplan_documents.files.sources import STUDIO_SUFFIX, files_in
from hallplan_documents.files.text import read_bytes
from hallplan_documents.notes import warnings_in

if TYPE_CHECKING:
    from starlette.types import ASGIApp

    from hallplan_gateway.backend import Backend
    from hallplan_gateway.listener import Listener

_HOST = "127.0.0.1"
# A browser keeps unsaved edits by port, so the same one is taken each time if it is free.
_USUAL_PORT = 50080


def studio(
    problem_files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PROBLEM", help="A studio file, or the files of a problem. Default: choose in the browser."
        ),
    ] = None,
    *,
    file: Annotated[
        Path | None,
        typer.Option("--file", metavar="FILE", help=f"Where the work is saved. Default: PROBLEM{STUDIO_SUFFIX}."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help=f"Default: {_USUAL_PORT}, or else a free one.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Edit, optimise and compare layouts in a browser. Ctrl-C ends it."""
    from hallplan_studio.app import Session, studio_app
    from hallplan_studio.work_file import WorkFile

    paths = problem_files or []
    if file is None and len(paths) == 1 and own_layout(paths[0]):
        file = paths.pop()
    given = _given(paths)
    work = WorkFile(file or _file_beside(paths))
    if file is None:
        # A folder with nothing else to read offers the work that was saved in it.
        given = {name: path for name, path in given.items() if path.resolve() != work.path.resolve()}
    saving.check_file(work.path, list(given.values()), (".json",), "--file")
    work.check()
    loaders = {name: partial(examples.example, name) for name in examples.NAMES}
    session = Session(work, loaders, given, reading.options())
    secret = secrets.token_urlsafe(16)
    # As in a server: a small call gives up the interpreter many times, and would wait this long for it each time.
    sys.setswitchinterval(0.0005)
    with ExitStack() as resources, suppress(KeyboardInterrupt), interruptible():
        app = studio_app(session, _backend(connection, resources), secret)
        address = f"http://{_HOST}:{resources.enter_context(closing(_listener(app, port))).port}/{secret}/"
        _tell_where_it_is_saved(work.path, given)
        say(address)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(1)


def _given(paths: Sequence[Path]) -> dict[str, Path]:
    """The files by their bare names, or by their paths where two have the same."""
    notes: list[str] = []
    found = list(dict.fromkeys(file for path in paths for file in files_in(path, notes, with_drawings=True)))
    for note in warnings_in(notes):
        tell(f"Warning: {note}")
    for file in found:
        read_bytes(file)
    names = Counter(file.name for file in found)
    return {encodable(file.name if names[file.name] == 1 else str(file)): file for file in found}


def _file_beside(paths: Sequence[Path]) -> Path:
    if not paths:
        return Path(f"hallplan{STUDIO_SUFFIX}")
    first = paths[0]
    return first / f"hallplan{STUDIO_SUFFIX}" if first.is_dir() else first.with_name(first.stem + STUDIO_SUFFIX)


def _tell_where_it_is_saved(file: Path, given: dict[str, Path]) -> None:
    if not file.exists():
        tell(f"The work is saved in {file}. Ctrl-C ends the studio.")
        return
    tell(f"Going on with {file}. Ctrl-C ends the studio.")
    if given:
        tell(f"To read {', '.join(given)} again as a new variant, choose Open there.")


def _backend(connection: flags.Connection, resources: ExitStack) -> "Backend":
    """The browser never sees the server's token. A private server has one too, so the secret is the only way in."""
    from hallplan_gateway.backend import Backend

    if connection.server is None:
        token = secrets.token_urlsafe(16)
        address = resources.enter_context(local_address(None, (token,)))
        tls = None
    else:
        # A fault in the flags, or a server that is down or too old, is told here and not in the browser.
        with connection.open() as client:
            _require_new_enough(client)
        token = find_token(None, connection.token_file)
        address = connection.server
        tls = connection.wanted_tls()
    return Backend(partial(open_async_channel, address, tls), {"authorization": f"Bearer {token}"} if token else {})


def _require_new_enough(client: Client) -> None:
    try:
        client.server_info(timeout=30)
    except ServiceError as error:
        if error.code is grpc.StatusCode.UNIMPLEMENTED:
            raise InputError("--server is older than the studio; upgrade it, or leave the flag out") from None
        raise


def _listener(app: "ASGIApp", port: int | None) -> "Listener":
    from hallplan_gateway.listener import Listener

    try:
        return Listener(app, _HOST, _USUAL_PORT if port is None else port)
    except OSError as error:
        if port is None:
            return Listener(app, _HOST, 0)
        cause = os.strerror(error.errno) if error.errno else error.strerror
        raise InputError(f"--port {port} cannot be had ({cause}); give another") from None
