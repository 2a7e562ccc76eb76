"""Islands on local threads. Kernels release the GIL, so each thread fills a core."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from hallplan_hybrid.cores import usable_cores
from hallplan_hybrid.model.optimization import Outcome, Shared, State, Step, Task


class ThreadExecutor:
    """An `IslandExecutor` with a slot for each usable core."""

    latency = 0.0

    def __init__(self) -> None:
        self.slots = usable_cores()
        # Its threads end when the executor is dropped.
        self._pool = ThreadPoolExecutor(max(1, self.slots - 1), thread_name_prefix="island")

    def map(
        self,
        step: Step[Shared, State, Task, Outcome],
        shared: Shared,
        work: Sequence[tuple[State, Task]],
        interrupted: Callable[[], bool],
        *,
        repeatable: bool,
    ) -> list[Outcome]:
        """See `IslandExecutor.map`. No step is ever lost."""

        def run(item: tuple[State, Task]) -> Outcome:
            return step(shared, *item, interrupted)

        # The caller takes the first task itself, which saves waking a thread at each end of an epoch.
        others = self._pool.map(run, work[1:])
        return [*map(run, work[:1]), *others]
