"""A private server for callers who have none. Beside `serve`, this is the client's only use of the server package."""

from collections.abc import Callable
from contextlib import AbstractContextManager


def local_address(on_compile: Callable[[], None] | None, tokens: tuple[str, ...] = ()) -> AbstractContextManager[str]:
    """Return a context that runs a private server in this process and gives its loopback address."""
    # Imported here so that a client of a remote server never loads the solver.
    from hallplan_server.private import private_server

    return private_server(on_compile, tokens)


def worker_head_start() -> AbstractContextManager[None]:
    """Return a context that starts a worker at once, for a private server that the block will open."""
    from hallplan_server.workers.launch import head_start

    return head_start()
