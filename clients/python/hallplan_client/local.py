"""A private server for callers who have none. Beside `serve`, this is the client's only use of the server package."""

from collections.abc import Callable
from contextlib import AbstractContextManager


def local_address(on_compile: Callable[[], None] | None) -> AbstractContextManager[str]:
    # Imported here so that a client of a remote server never loads the solver.
    from hallplan_server.private import private_server

    return private_server(on_compile)
