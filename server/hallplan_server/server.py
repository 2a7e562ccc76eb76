"""The parts of a server, wired together: how it starts and how it stops."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from hallplan.v1 import document_service_pb2, layout_service_pb2, run_service_pb2
from hallplan.v1.document_service_pb2_grpc import add_DocumentServiceServicer_to_server
from hallplan.v1.layout_service_pb2_grpc import add_LayoutServiceServicer_to_server
from hallplan.v1.run_service_pb2_grpc import add_RunServiceServicer_to_server
from hallplan_hybrid.search.kernel_sets import EVERY_SET
from hallplan_server import security
from hallplan_server.documents.service import DocumentService
from hallplan_server.errors import Refusal, StartError, explain_load_failure
from hallplan_server.interceptor import Interceptor
from hallplan_server.layout_service import LayoutService
from hallplan_server.messages.limits import MAX_REQUEST_BYTES
from hallplan_server.ports import check_free
from hallplan_server.queues import WorkQueue
from hallplan_server.reflection import add_reflection
from hallplan_server.runs.runner import Runner
from hallplan_server.runs.service import RunService
from hallplan_server.runs.store import Store
from hallplan_server.settings import Settings, flag, split_address
from hallplan_server.solver import Solver
from hallplan_server.telemetry import Metrics
from hallplan_server.workers.compiler import Compiler
from hallplan_server.workers.pool import Pool

# Importing the descriptors is also what makes them known to reflection.
_SERVICES = (
    layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"].full_name,
    run_service_pb2.DESCRIPTOR.services_by_name["RunService"].full_name,
    document_service_pb2.DESCRIPTOR.services_by_name["DocumentService"].full_name,
)
_QUICK_THREADS = 64
_BACKLOG = 1_000
_LAST_ANSWER_SECONDS = 7.0
_OPTIONS = (
    # Otherwise two servers share a port in silence.
    ("grpc.so_reuseport", 0),
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
    # A caller whose connection has dropped is noticed, and its solve cancelled.
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
)


class Server:
    """A gRPC server that listens as soon as it is built. Building it can raise SettingsError or StartError."""

    def __init__(self, settings: Settings, pool: Pool, compiler: Compiler) -> None:
        self._settings = settings
        self._pool = pool
        self._document_pool = pool.sibling()
        self._compiler = compiler
        self._solver = Solver(settings, pool, compiler)
        self._health = health.HealthServicer()
        self._set_health(health_pb2.HealthCheckResponse.NOT_SERVING)
        self._runner: Runner | None = None
        #: By setting, with the ports that were really taken.
        self.addresses: dict[str, str] = {}
        with ExitStack() as self._closing:
            self._start()
            self._closing = self._closing.pop_all()

    def warm_up(self, on_serving: Callable[[], None], on_failure: Callable[[str], None]) -> None:
        """Compile and load every kernel in the background, then start the stored runs and report SERVING.

        If the kernels cannot be compiled or loaded, `on_failure` is told why.
        """
        count = min(2, self._settings.max_solves)

        def run() -> None:
            try:
                self._compiler.request(EVERY_SET)
                self._compiler.wait(EVERY_SET)
                if not self._pool.warm_up(count):
                    return
            except Exception as error:
                on_failure((error if isinstance(error, Refusal) else explain_load_failure(error)).message)
                return
            # Only now, or a server that cannot load the solver would fail every stored run.
            if self._runner:
                self._runner.start()
            self._set_health(health_pb2.HealthCheckResponse.SERVING)
            on_serving()
            self._pool.stay_warm(count)

        threading.Thread(target=run, daemon=True).start()

    def drain(self, hurry: threading.Event) -> None:
        """Refuses new calls, suspends the runs, and gives open calls their time; then has them answer as they stand."""
        self._health.enter_graceful_shutdown()
        self._interceptor.draining = True
        if self._runner:
            self._runner.suspend()
        self._wait_for_calls(self._settings.drain_seconds, hurry)
        self._solver.stop_all()
        self._wait_for_calls(_LAST_ANSWER_SECONDS, threading.Event())
        self._grpc.stop(grace=1).wait()

    def close(self) -> None:
        """Stop listening, cancel open calls, suspend the runs, close the store and end the workers."""
        self._closing.close()

    def _start(self) -> None:
        settings = self._settings
        solver = self._solver
        tokens = security.Tokens(settings)
        credentials = security.credentials(settings)
        key = security.GatewayKey(settings)
        self._interceptor = Interceptor(tokens, key, settings.max_streams)
        documents = DocumentService(solver, settings, self._document_pool)
        self._closing.callback(self._pool.close)
        self._closing.callback(self._document_pool.close)
        threading.Thread(target=self._document_pool.stay_warm, args=(0,), daemon=True).start()
        self._closing.callback(self._compiler.close)
        # Every call that can wait is bounded and has a thread set aside, so quick calls always find one.
        queues = (solver.solves, solver.checks, solver.large_requests, solver.before_compile, documents.queue)
        waiting = settings.max_streams + sum(queue.capacity for queue in queues)
        self._grpc = self._listener("listen", waiting + _QUICK_THREADS, credentials)
        if settings.data_dir is not None:
            store = Store(settings.data_dir)
            self._closing.callback(store.close)
            self._runner = Runner(store, solver, settings)
        add_LayoutServiceServicer_to_server(LayoutService(solver, settings), self._grpc)
        add_RunServiceServicer_to_server(RunService(self._runner, solver, tokens), self._grpc)
        add_DocumentServiceServicer_to_server(documents, self._grpc)
        add_reflection(self._grpc, (*_SERVICES, health.SERVICE_NAME))
        listeners = [self._grpc]
        if settings.health_listen:
            listeners.append(self._listener("health_listen", 8, None))
        if settings.metrics_listen:
            self._serve_metrics(settings.metrics_listen, documents.queue)
        if self._runner:
            self._closing.callback(self._runner.close)
        gateway_port = self._grpc.add_insecure_port("127.0.0.1:0") if settings.http else None
        for listener in listeners:
            listener.start()
            self._closing.callback(_stop, listener)
        if gateway_port:
            self._serve_http(f"127.0.0.1:{gateway_port}", key)

    def _serve_http(self, own_address: str, key: security.GatewayKey) -> None:
        from hallplan_server.gateway import open_gateway

        gateway = open_gateway(self._settings, own_address, key)
        self._closing.callback(gateway.close)
        self._note_port("http", gateway.port)

    def _listener(self, setting: str, threads: int, credentials: grpc.ServerCredentials | None) -> grpc.Server:
        address = getattr(self._settings, setting)
        check_free(setting, address)
        executor = ThreadPoolExecutor(threads, "call")
        self._closing.callback(executor.shutdown, wait=False)
        listener = grpc.server(
            executor, interceptors=[self._interceptor], options=_OPTIONS, maximum_concurrent_rpcs=threads + _BACKLOG
        )
        health_pb2_grpc.add_HealthServicer_to_server(self._health, listener)
        try:
            port = (
                listener.add_secure_port(address, credentials) if credentials else listener.add_insecure_port(address)
            )
        except RuntimeError:
            raise StartError(f"Cannot listen on {address}. Give another {flag(setting)}.") from None
        self._note_port(setting, port)
        return listener

    def _serve_metrics(self, address: str, documents: WorkQueue) -> None:
        solver = self._solver
        runner = self._runner
        pool = self._pool
        calls = self._interceptor
        gauges: dict[tuple[str, str], Callable[[], float]] = {
            ("solves_running", "Solves that have a solver."): solver.solves.running,
            ("solves_waiting", "Solves that wait for one."): solver.solves.waiting,
            ("checks_running", "Sketches, cross-checks and analyses that have a solver."): solver.checks.running,
            ("checks_waiting", "Those that wait for one."): solver.checks.waiting,
            ("documents_running", "Files that are being read or rendered."): documents.running,
            ("documents_waiting", "Those that wait for a worker."): documents.waiting,
            ("compile_waiting", "Calls that wait for the kernels to be compiled."): solver.before_compile.running,
            ("runs_unfinished", "Durable runs queued or running."): lambda: runner.unfinished() if runner else 0,
            ("streams_open", "Open streams."): lambda: calls.streams,
            ("workers", "Live solver processes."): lambda: len(pool),
            ("workers_started", "Solver processes started so far."): lambda: pool.started,
        }
        check_free("metrics_listen", address)
        calls.metrics = metrics = Metrics(*split_address(address), gauges)
        self._closing.callback(metrics.close)
        self._note_port("metrics_listen", metrics.port)

    def _note_port(self, setting: str, port: int) -> None:
        self.addresses[setting] = f"{getattr(self._settings, setting).rpartition(':')[0]}:{port}"

    def _set_health(self, status: health_pb2.HealthCheckResponse.ServingStatus) -> None:
        for service in (health.OVERALL_HEALTH, *_SERVICES):
            self._health.set(service, status)

    def _wait_for_calls(self, seconds: float, hurry: threading.Event) -> None:
        until = time.monotonic() + seconds
        while self._interceptor.calls and time.monotonic() < until and not hurry.is_set():
            time.sleep(0.02)


def _stop(listener: grpc.Server) -> None:
    listener.stop(grace=None).wait()
