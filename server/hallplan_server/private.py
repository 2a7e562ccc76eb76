"""A quiet server for one command, inside the command's own process."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from hallplan_server.server import Server
from hallplan_server.settings import Settings
from hallplan_server.workers.compiler import Compiler
from hallplan_server.workers.pool import Pool


@contextmanager
def private_server(on_compile: Callable[[], None] | None = None, tokens: tuple[str, ...] = ()) -> Iterator[str]:
    """Run a server for the length of the block, and yield its loopback address.

    A worker starts only when a call needs one, and signals are left alone. `on_compile` is called, on another thread,
    when the kernels have to be compiled first. With `tokens`, a caller needs one of them.
    """
    # The machine is the caller's own, so the limits are too.
    settings = Settings(
        listen="127.0.0.1:0", max_time_limit=1e7, max_document_seconds=3600, max_document_memory=1 << 20, tokens=tokens
    )

    def on_progress(done: int, _: int) -> None:
        if on_compile and not done:
            on_compile()

    pool = Pool(niceness=0, log_level="")
    compiler = Compiler(niceness=0, log_level="", on_progress=on_progress)
    with closing(Server(settings, pool, compiler)) as server:
        yield server.addresses["listen"]
