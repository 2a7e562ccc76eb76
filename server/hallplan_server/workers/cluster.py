"""Island epochs on a Dask cluster. An epoch is a pure function of its task, so it may run anywhere, or twice."""

import contextlib
import functools
import logging
import pickle
import time
from collections.abc import Callable, Sequence
from typing import Any

import distributed

from hallplan_hybrid.model.optimization import Outcome, Shared, Task
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_hybrid.search.threads import ThreadExecutor
from hallplan_server.telemetry import log

_CONNECT_SECONDS = 3
_COMPILE_SECONDS = 180
_PATIENCE_SECONDS = 1
_MAX_ISLANDS = 256
# Dask's API carries few annotations.
_dask: Any = distributed


@functools.cache
def _load_kernels(sets: frozenset[KernelSet]) -> None:
    from hallplan_hybrid.search.compile import compile_kernels

    compile_kernels(kernels for kernels in KernelSet if kernels in sets)


def _unpack(packed: bytes) -> list[Any]:
    return [pickle.loads(packed)]


def _epoch(sets: frozenset[KernelSet], step: Callable[[Any, Any], Any], shared: Any, task: bytes) -> bytes:
    """Tasks travel as bytes, so each attempt gets a fresh and writable copy."""
    _load_kernels(sets)
    return pickle.dumps(step(shared[0], pickle.loads(task)))


def _threads(client: Any) -> dict[str, int]:
    """By worker. Empty when the scheduler does not answer."""
    try:
        return dict(client.nthreads(callback_timeout=_CONNECT_SECONDS)) if client.status == "running" else {}
    except Exception:
        return {}


class Cluster:
    """One worker process's connection, which is kept between searches."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._slots = 0
        # Dask's own lines are not structured, and may quote a task.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)

    def prepare(self, sets: frozenset[KernelSet]) -> None:
        """Connects, and has every machine compile the kernels."""
        self._slots, self._sets = 0, sets
        try:
            if self._client is None or self._client.status != "running":
                self._connect()
            threads = _threads(self._client)
            loads = [
                self._client.submit(_load_kernels, sets, workers=[worker], allow_other_workers=True, pure=False)
                for worker in threads
            ]
            _gather(self._client, loads, time.monotonic() + _COMPILE_SECONDS)
            self._slots = min(sum(threads.values()), _MAX_ISLANDS)
        except Exception as error:
            log("cluster_failed", level="warning", error=type(error).__name__)

    def executor(self) -> "DaskExecutor | None":
        """None, for the local threads, when the cluster is out of reach or has no workers."""
        if not self._slots:
            log("searching_locally", level="warning")
            return None
        return DaskExecutor(self._client, self._slots, self._sets)

    def _connect(self) -> None:
        stale, self._client = self._client, None
        with contextlib.suppress(Exception):
            if stale is not None:
                stale.close(timeout=_CONNECT_SECONDS)
        self._client = _dask.Client(self._address, timeout=_CONNECT_SECONDS)


def _gather(client: Any, futures: list[Any], deadline: float = float("inf")) -> list[Any]:
    """Dask moves a lost worker's tasks to the others, but would wait for ever if there were none."""
    while not all(future.done() for future in futures):
        try:
            _dask.wait(futures, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            if time.monotonic() > deadline or not _threads(client):
                raise
    return [future.result(timeout=10 * _PATIENCE_SECONDS) for future in futures]


class DaskExecutor:
    """An `IslandExecutor` for one search, which goes on here if the cluster is lost."""

    def __init__(self, client: Any, slots: int, sets: frozenset[KernelSet]) -> None:
        self.slots, self._sets = slots, sets
        self._client = client
        self._shared: Any = None
        self._remote: Any = None
        self._local = ThreadExecutor()

    def map(self, step: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Sequence[Task]) -> list[Outcome]:
        if self._client is not None:
            try:
                return self._map_remotely(step, shared, tasks)
            except Exception as error:
                # A fault of the step itself will be raised again below.
                log("searching_locally", level="warning", error=type(error).__name__)
                # Later epochs are then cut to fit the cores that are here.
                self._client, self._remote, self.slots = None, None, self._local.slots
        return self._local.map(step, shared, tasks)

    def _map_remotely(
        self, step: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Sequence[Task]
    ) -> list[Outcome]:
        if shared is not self._shared or self._remote is None:
            # Sent once. Unlike scattered data, a task's result is rebuilt when the worker that holds it is lost.
            self._shared, self._remote = shared, self._client.submit(_unpack, pickle.dumps(shared), pure=False)
        futures = [
            self._client.submit(_epoch, self._sets, step, self._remote, pickle.dumps(task), pure=False)
            for task in tasks
        ]
        return [pickle.loads(outcome) for outcome in _gather(self._client, futures)]
