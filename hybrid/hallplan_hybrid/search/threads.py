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

    def map(self, step: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Sequence[Task]) -> list[Outcome]:
        with ThreadPoolExecutor(self.slots, thread_name_prefix="island") as pool:
            return list(pool.map(partial(step, shared), tasks))
