"""Log lines and Prometheus metrics. Neither is ever given a token or anything from a request's body."""

import json
import logging
import sys
from collections.abc import Callable, Mapping
from datetime import UTC, datetime

_logger = logging.getLogger("hallplan.server")
_logger.addHandler(logging.NullHandler())
_logger.propagate = False
_LEVELS = logging.getLevelNamesMapping()
_SECONDS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600)


class _SolverFaults(logging.Handler):
    """The solver logs plain sentences, which an alert on the level of a JSON line would miss."""

    def emit(self, record: logging.LogRecord) -> None:
        log("solver_fault", level=record.levelname.lower(), message=record.getMessage())


def log_to_stderr(level: str) -> None:
    """Send log lines of this level and above to stderr. Until this is called, none is written."""
    _logger.handlers = [logging.StreamHandler(sys.stderr)]
    _logger.setLevel(level.upper())
    logging.getLogger("hallplan_hybrid").handlers = [_SolverFaults()]


def log(event: str, level: str = "info", **facts: object) -> None:
    """Write one line of JSON with the time, the level, the event and its facts, if that level is enabled."""
    number = _LEVELS[level.upper()]
    if _logger.isEnabledFor(number):
        time = datetime.now(UTC).isoformat(timespec="milliseconds")
        _logger.log(number, json.dumps({"time": time, "level": level, "event": event, **facts}))


class Metrics:
    """An HTTP server of Prometheus metrics, which listens as soon as it is built."""

    def __init__(self, host: str, port: int, gauges: Mapping[tuple[str, str], Callable[[], float]]) -> None:
        """`gauges` are keyed by name and description."""
        import prometheus_client as prometheus  # Only on request: the import would slow every command.

        registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        self._calls = prometheus.Counter("hallplan_calls", "Calls ended.", ("method", "code"), registry=registry)
        self._seconds = prometheus.Histogram(
            "hallplan_call_seconds", "Length of calls.", ("method",), registry=registry, buckets=_SECONDS
        )
        for (name, description), read in gauges.items():
            prometheus.Gauge(f"hallplan_{name}", description, registry=registry).set_function(read)
        self._http, _ = prometheus.start_http_server(port, host, registry)
        self.port = self._http.server_port

    def count_call(self, method: str, code: str, seconds: float) -> None:
        """Count a call that has ended by its method and status code, and record how long it took."""
        self._calls.labels(method, code).inc()
        self._seconds.labels(method).observe(seconds)

    def close(self) -> None:
        """Stop serving metrics, and free the port."""
        self._http.shutdown()
        self._http.server_close()
