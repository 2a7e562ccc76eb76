"""Islands on local threads. Kernels release the GIL, so each thread fills a core."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from hallplan_hybrid.cores import usable_cores
from hallplan_hybrid.model.optimization import Outcome, Shared, Task


class ThreadExecutor:
    def __init__(self) -> None:
        self.slots = usable_cores()
        # Its threads end when the executor is dropped.
        self._pool = ThreadPoolExecutor(max(1, self.slots - 1), thread_name_prefix="island")

    def map(self, step: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Sequence[Task]) -> list[Outcome]:
        # The caller takes the first task itself, which saves waking a thread at each end of an epoch.
        others = self._pool.map(partial(step, shared), tasks[1:])
        return [*(step(shared, task) for task in tasks[:1]), *others]
