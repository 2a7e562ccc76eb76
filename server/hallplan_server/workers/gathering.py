"""Waiting for Dask's workers, without waiting for those that are lost, frozen, paused or busy."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

#: A scheduler or a worker that is silent for this long counts as gone.
ANSWER_SECONDS = 3
_POLL_SECONDS = 0.1
_ROLL_CALL_SECONDS = 0.5
_ROLL_CALL_THREADS = 32


def listed_threads(client: Any) -> dict[str, int]:
    """Return each worker's thread count, paused and frozen ones too, or nothing if the scheduler is silent."""
    try:
        return dict(client.nthreads(callback_timeout=ANSWER_SECONDS)) if client.status == "running" else {}
    except Exception:
        return {}


def gather(client: Any, futures: dict[str, Any], on_wait: Callable[[], None]) -> dict[str, Any]:
    """Return the results of calls to actors, however long they take, from every worker that shows that it is alive."""

    def patience(_: int) -> float:
        on_wait()
        return math.inf

    return _gather(client, futures, _call_result, patience)


def gather_prompt(client: Any, futures: dict[str, Any], seconds: float) -> dict[str, Any]:
    """Return the tasks' results that come in time: the first has `seconds`, the rest as long again as it took."""
    started = time.monotonic()
    first_after: float | None = None

    def patience(answered: int) -> float:
        nonlocal first_after
        if not answered:
            return started + seconds
        first_after = first_after or time.monotonic() - started
        return started + first_after + max(first_after, ANSWER_SECONDS)

    return _gather(client, futures, _task_result, patience)


def _call_result(call: Any) -> Any:
    return call.result(timeout=_POLL_SECONDS)


def _task_result(task: Any) -> Any:
    # A fetch that times out just as it starts breaks all later ones of Dask's client. `exception` only waits.
    if not task.done():
        task.exception(timeout=_POLL_SECONDS)
    return task.result(timeout=ANSWER_SECONDS)


def _gather(
    client: Any, futures: dict[str, Any], poll: Callable[[Any], Any], deadline: Callable[[int], float]
) -> dict[str, Any]:
    """Collect results until the time that `deadline` gives for the number so far. It is asked after each idle poll."""
    results = {}
    waiting = dict(futures)
    roll_call = _RollCall(client)
    try:
        while waiting:
            worker = next((worker for worker, future in waiting.items() if future.done()), next(iter(waiting)))
            try:
                results[worker] = poll(waiting[worker])
            except TimeoutError:
                if time.monotonic() > deadline(len(results)):
                    break
                for silent in roll_call.silent(list(waiting)):
                    del waiting[silent]
                continue
            except OSError:
                pass
            del waiting[worker]
    finally:
        roll_call.close()
    return results


class _RollCall:
    """Asks the workers themselves, because the scheduler lists a frozen one for five minutes."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads = ThreadPoolExecutor(_ROLL_CALL_THREADS, "roll-call")
        self._calls: dict[str, Future[bool]] = {}
        self._due = time.monotonic() + _ROLL_CALL_SECONDS

    def silent(self, workers: list[str]) -> list[str]:
        """Return the workers that have failed to answer, and ask the others again when due, without waiting."""
        ended = [worker for worker in workers if worker in self._calls and self._calls[worker].done()]
        silent = [worker for worker in ended if not self._calls.pop(worker).result()]
        if time.monotonic() > self._due:
            self._due = time.monotonic() + _ROLL_CALL_SECONDS
            for worker in set(workers).difference(self._calls, silent):
                self._calls[worker] = self._threads.submit(self._answers, worker)
        return silent

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _answers(self, worker: str) -> bool:
        try:
            return worker in self._client.run(time.time, workers=[worker], callback_timeout=ANSWER_SECONDS)
        except Exception:
            return False
