"""A server as a process of its own: logs, signals and the exit status."""

import importlib.util
import signal
import sys
import threading
import time
from contextlib import closing

from hallplan_server.errors import StartError
from hallplan_server.server import Server
from hallplan_server.settings import Settings, SettingsError
from hallplan_server.system import STOP_SIGNALS, allow_many_connections
from hallplan_server.telemetry import log, log_to_stderr
from hallplan_server.workers.compiler import Compiler
from hallplan_server.workers.pool import Pool

# Below the server's own priority, so that quick calls get a core at once while every solver is busy.
_WORKER_NICENESS = 10


def serve(settings: Settings) -> int:
    """Serves until SIGTERM, which drains, or SIGINT or a second signal, which do not wait for solves."""
    log_to_stderr(settings.log_level)
    stopping = threading.Event()
    hurry = threading.Event()

    def on_signal(number: int, _: object) -> None:
        if number == signal.SIGINT or stopping.is_set():
            hurry.set()
        stopping.set()

    for number in STOP_SIGNALS:
        signal.signal(number, on_signal)
    allow_many_connections()
    # A small call gives up the interpreter many times, and behind a large one it waits this long each time.
    sys.setswitchinterval(0.0005)
    try:
        if settings.scheduler and not importlib.util.find_spec("distributed"):
            raise SettingsError("--scheduler needs Dask; install hallplan with its `cluster` extra.")
        compiler = Compiler(_WORKER_NICENESS, settings.log_level, _log_compile)
        server = Server(settings, Pool(_WORKER_NICENESS, settings.log_level), compiler)
    except (SettingsError, StartError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, SettingsError) else 3
    with closing(server):
        others = dict(server.addresses)
        log("listening", address=others.pop("listen"), tls=settings.tls_cert is not None, **others)
        failures: list[str] = []
        server.warm_up(lambda: log("serving"), failures.append)
        # Not `wait`: the handler could then interrupt this thread while it holds the event's lock.
        while not (stopping.is_set() or failures):
            time.sleep(0.1)
        if failures:
            log("start_failed", level="error", detail=failures[0])
            return 3
        log("draining")
        server.drain(hurry)
    log("stopped")
    return 0


def _log_compile(done: int, total: int) -> None:
    detail = "The search kernels are compiled once per install. Health is NOT_SERVING until then."
    log("compiling", done=done, total=total, detail=detail)
