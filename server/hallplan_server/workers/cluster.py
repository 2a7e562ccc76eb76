"""Island epochs on a Dask cluster. Islands stay on its workers, and only migrants, finds and backups travel."""

import contextlib
import logging
import pickle
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import distributed

from hallplan_hybrid.model.optimization import Outcome, Shared, State, Step, Task
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_hybrid.search.threads import ThreadExecutor
from hallplan_server.messages.limits import MAX_ISLANDS
from hallplan_server.telemetry import log
from hallplan_server.workers.gathering import ANSWER_SECONDS, gather, gather_prompt, listed_threads
from hallplan_server.workers.island_host import IslandHost, IslandStep, Reply, load_kernels, pack

# How long to wait for the first worker to compile the kernels, and for the first to take in a problem.
_COMPILE_SECONDS = 180
_START_SECONDS = 30
_EPOCHS_BETWEEN_BACKUPS = 16
# Dask refuses a call to a host that it knows to be lost. Its older versions do so with the second of these.
_HOST_IS_LOST = (RuntimeError, ValueError)
# Dask's API carries few annotations.
_dask: Any = distributed


class Cluster:
    """One worker process's connection, which is kept between searches."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._threads: dict[str, int] = {}
        #: By worker: a task that it has not finished in time. Later searches do not wait for it until it has.
        self._late: dict[str, Any] = {}
        # Dask's own lines are not structured, and may quote a task.
        logger = logging.getLogger("distributed")
        logger.handlers = [logging.NullHandler()]
        logger.propagate = False

    def prepare(self, sets: frozenset[KernelSet]) -> None:
        """Connects, and has every machine compile the kernels. Those that are paused, busy or slow are left out."""
        self._threads = {}
        self._sets = sets
        try:
            if self._client is None or self._client.status != "running":
                self.close()
                self._client = _dask.Client(self._address, timeout=ANSWER_SECONDS)
            listed = listed_threads(self._client)
            self._late = {worker: task for worker, task in self._late.items() if worker in listed and not task.done()}
            # A trivial task first, so that a worker that cannot run any is not taken for one that compiles.
            free = self._those_that_finish(listed.keys() - self._late.keys(), ANSWER_SECONDS, int)
            loaded = self._those_that_finish(free, _COMPILE_SECONDS, load_kernels, sets)
            self._threads = {worker: threads for worker, threads in listed.items() if worker in loaded}
            if absent := len(listed) - len(loaded):
                log("cluster_workers_absent", level="warning", count=absent)
        except Exception as error:
            log("cluster_failed", level="warning", error=type(error).__name__)
            # The fault may lie in this connection, so the next search makes a new one.
            self.close()

    def _those_that_finish(self, workers: Iterable[str], seconds: float, *call: Any) -> set[str]:
        tasks = {worker: self._client.submit(*call, workers=[worker], pure=False) for worker in workers}
        finished = set(gather_prompt(self._client, tasks, seconds))
        self._late |= {worker: task for worker, task in tasks.items() if worker not in finished}
        return finished

    @contextlib.contextmanager
    def executor(self) -> Iterator["DaskExecutor | None"]:
        """Yield an executor for one search, or None, for local threads, if the cluster has no worker in reach."""
        if not self._threads:
            log("searching_locally", level="warning")
            yield None
            return
        with contextlib.closing(DaskExecutor(self._client, self._threads, self._sets)) as executor:
            yield executor

    def close(self) -> None:
        """Drop the connection to the scheduler, ignoring any error. The next `prepare` connects again."""
        stale = self._client
        self._client = None
        self._late = {}
        with contextlib.suppress(Exception):
            if stale is not None:
                stale.close(timeout=ANSWER_SECONDS)


@dataclass
class _Island:
    """Where one island lives, and the `backup` pickle from which it starts again on another worker.

    `name` is the caller's object.
    """

    name: Any
    backup: bytes
    #: Epochs since the backup.
    age: int
    worker: str | None = None


class DaskExecutor:
    """An `IslandExecutor` for one search, which goes on here if the cluster is lost."""

    def __init__(self, client: Any, threads: dict[str, int], sets: frozenset[KernelSet]) -> None:
        self.slots = min(sum(threads.values()), MAX_ISLANDS)
        self.latency = 0.0
        #: Bytes of messages so far, without the problem.
        self.sent = self.received = 0
        self._client = client
        self._threads = dict(threads)
        self._sets = sets
        self._hosts: dict[str, Any] = {}
        self._futures: list[Any] = []
        self._islands: dict[int, _Island] = {}
        self._restored: dict[int, Any] = {}
        self._last_latency = 0.0
        self._has_stopped = False
        self._local = ThreadExecutor()

    def close(self) -> None:
        """Frees the hosts. If this process dies first, Dask does that itself."""
        client = self._client
        self._client = None
        with contextlib.suppress(Exception):
            if client is not None and client.status == "running":
                client.cancel(self._futures)

    def map(
        self,
        step: Step[Shared, State, Task, Outcome],
        shared: Shared,
        work: Sequence[tuple[State, Task]],
        interrupted: Callable[[], bool],
        *,
        repeatable: bool,
    ) -> list[Outcome | None]:
        """Run one step of each island on its Dask worker, or here if the cluster is lost, and return the outcomes.

        An island whose worker is lost gives None, unless the step is `repeatable` or the first: then it is run again.
        """
        tasks = {self._key(state): task for state, task in work}
        outcomes = dict[int, Outcome]()
        # Under a time limit a lost epoch is not run again, as every other island would wait for it. The first is short,
        # and may be the only one.
        missing = tasks
        must_finish = repeatable or not self.received
        while missing:
            if self._client is None:
                here = [(self._restore(key), task) for key, task in missing.items()]
                done = self._local.map(step, shared, here, interrupted, repeatable=repeatable)
                outcomes |= zip(missing, done, strict=True)
            else:
                try:
                    self._start_hosts(shared)
                    outcomes |= self._map_remotely(step, missing, interrupted, repeatable)
                except Exception as error:
                    # A fault of the step itself will be raised again here.
                    log("searching_locally", level="warning", error=type(error).__name__)
                    # Later epochs are then cut to fit the cores that are here.
                    self.slots = self._local.slots
                    self.latency = 0.0
                    self.close()
            missing = {key: task for key, task in tasks.items() if must_finish and key not in outcomes}
        return [outcomes.get(key) for key in tasks]

    def _key(self, state: object) -> int:
        if id(state) not in self._islands:
            # Their ages differ, so that backups do not all travel in the same epoch.
            self._islands[id(state)] = _Island(state, pickle.dumps(state), len(self._islands) % _EPOCHS_BETWEEN_BACKUPS)
        return id(state)

    def _restore(self, key: int) -> Any:
        if key not in self._restored:
            self._restored[key] = pickle.loads(self._islands[key].backup)
        return self._restored[key]

    def _start_hosts(self, shared: object) -> None:
        """Start a host on every worker at first and, once all of those are lost, on any that the cluster has then."""
        if self._hosts:
            return
        client = self._client
        self._threads = self._threads or listed_threads(client)
        if not self._threads:
            raise ConnectionError
        # It is sent once, and the workers copy it from each other.
        packed = client.submit(bytes, pack(shared), workers=list(self._threads), pure=False)
        starts = {
            worker: client.submit(IslandHost, self._sets, packed, actor=True, workers=[worker], pure=False)
            for worker in self._threads
        }
        self._futures += [packed, *starts.values()]
        self._hosts = gather_prompt(client, starts, _START_SECONDS)
        self._threads = {worker: self._threads[worker] for worker in self._hosts}
        if not self._hosts:
            raise ConnectionError

    def _map_remotely(
        self, step: Callable[..., Outcome], tasks: dict[int, Any], interrupted: Callable[[], bool], repeatable: bool
    ) -> dict[int, Outcome]:
        started = time.monotonic()
        orders = self._orders(tasks, repeatable)
        calls = {}
        for worker, batch in orders.items():
            message = pickle.dumps((step, batch))
            self.sent += len(message)
            with contextlib.suppress(*_HOST_IS_LOST):
                calls[worker] = self._hosts[worker].run(message)
        answers = gather(self._client, calls, lambda: self._stop_if(interrupted()))
        outcomes = {}
        slowest = 0.0
        for worker, answer in answers.items():
            reply: Reply = pickle.loads(answer)
            if reply.error:
                log("cluster_failed", level="warning", error=reply.error)
                raise ChildProcessError
            self.received += len(answer)
            slowest = max(slowest, reply.seconds)
            for order, (outcome, backup) in zip(orders[worker], reply.results, strict=True):
                island = self._islands[order.key]
                outcomes[order.key] = outcome
                if backup is None:
                    island.age += 1
                else:
                    island.backup = backup
                    island.age = 0
        for worker in orders.keys() - answers.keys():
            log("cluster_worker_lost", level="warning")
            self._forget(worker)
        # The lesser of two, since one slow call says little about the next.
        latency = time.monotonic() - started - slowest
        self.latency = min(latency, self._last_latency)
        self._last_latency = latency
        return outcomes

    def _orders(self, tasks: dict[int, Any], repeatable: bool) -> dict[str, list[IslandStep]]:
        """Group the tasks by worker. An island without one goes to the worker with the fewest for each thread."""
        orders = defaultdict(list)
        load = Counter(self._islands[key].worker for key in tasks)
        for key, task in tasks.items():
            island = self._islands[key]
            state = None
            if island.worker is None:
                island.worker = min(self._hosts, key=lambda worker: (load[worker] + 1) / self._threads[worker])
                load[island.worker] += 1
                state = island.backup
            wants_backup = repeatable or island.age + 1 >= _EPOCHS_BETWEEN_BACKUPS
            orders[island.worker].append(IslandStep(key, task, state, wants_backup))
        return orders

    def _forget(self, worker: str) -> None:
        del self._hosts[worker], self._threads[worker]
        for island in self._islands.values():
            if island.worker == worker:
                island.worker = None

    def _stop_if(self, is_interrupted: bool) -> None:
        if is_interrupted and not self._has_stopped:
            self._has_stopped = True
            for host in self._hosts.values():
                with contextlib.suppress(*_HOST_IS_LOST):
                    host.stop()
