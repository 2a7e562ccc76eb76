"""What a search keeps on each Dask worker: the problem and that worker's islands. It is a Dask actor."""

import asyncio
import functools
import pickle
import threading
import time
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_server.messages.limits import MAX_ISLANDS


class IslandStep(NamedTuple):
    """One step of one island. `state` is its pickle, if this host does not have it yet."""

    key: int
    task: Any
    state: bytes | None
    wants_backup: bool


class Reply(NamedTuple):
    """An outcome for each order, with the island's pickle if that was asked for, or else the type of the fault."""

    results: list[tuple[Any, bytes | None]]
    seconds: float
    error: str = ""


@functools.cache
def load_kernels(sets: frozenset[KernelSet]) -> None:
    """Compile the kernels, or load them from the cache, once in each process."""
    from hallplan_hybrid.search.compile import compile_kernels

    compile_kernels(sets)


def pack(shared: object) -> bytes:
    """Pickle and compress what the islands share. A large plant's tables are mostly zeros, and shrink many times."""
    return zlib.compress(pickle.dumps(shared), 1)


class IslandHost:
    """Islands run on threads of their own, all at once. So an epoch ends on time also when a worker has taken over a
    lost one's islands, or serves two searches. The methods are coroutines, so that `stop` need not wait for `run`."""

    def __init__(self, sets: frozenset[KernelSet], packed: bytes) -> None:
        load_kernels(sets)
        self._shared = pickle.loads(zlib.decompress(packed))
        self._states: dict[int, Any] = {}
        self._stopped = threading.Event()
        self._threads = ThreadPoolExecutor(MAX_ISLANDS, thread_name_prefix="island")

    async def run(self, message: bytes) -> bytes:
        """Takes a step and its orders, and gives a `Reply`. As bytes, they are not searched or unpacked on the way."""
        started = time.monotonic()
        loop = asyncio.get_running_loop()
        try:
            step, orders = pickle.loads(message)
            steps = [loop.run_in_executor(self._threads, self._step, step, order) for order in orders]
            return pickle.dumps(Reply(await asyncio.gather(*steps), time.monotonic() - started))
        except Exception as error:
            # Raised here, it would leave the caller waiting for ever.
            return pickle.dumps(Reply([], 0, type(error).__name__))

    async def stop(self) -> None:
        """Tell the steps under way, and all later ones, that the search is interrupted."""
        self._stopped.set()

    def _step(self, step: Callable[..., Any], order: IslandStep) -> tuple[Any, bytes | None]:
        if order.state is not None:
            self._states[order.key] = pickle.loads(order.state)
        state = self._states[order.key]
        outcome = step(self._shared, state, order.task, self._stopped.is_set)
        return outcome, pickle.dumps(state) if order.wants_backup else None
