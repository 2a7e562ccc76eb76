"""Islands on local threads. Kernels release the GIL, so each thread fills a core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from hallplan_hybrid.model.optimization import Outcome, Shared, Task


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # A container sees all of its host's cores, and is held to a quota.
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(1, round(quota / period)))
    return min(cores, 256)


class ThreadExecutor:
    def __init__(self) -> None:
        self.slots = usable_cores()
        # Its threads end when the executor is dropped.
        self._pool = ThreadPoolExecutor(max(1, self.slots - 1), thread_name_prefix="island")

    def map(self, step: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Sequence[Task]) -> list[Outcome]:
        # The caller takes the first task itself, which saves waking a thread at each end of an epoch.
        others = self._pool.map(partial(step, shared), tasks[1:])
        return [*(step(shared, task) for task in tasks[:1]), *others]
