"""Lets islands take turns in Python without sleeping.

A thread that leaves a kernel while another holds the GIL goes to sleep, and on a virtual machine it wakes later than
the other's rotate would have ended. So a kernel waits for the spin lock, awake, before it returns.
The lock is only a hint: the wait is bounded, and the GIL still settles any race.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.jit import entry, inline

SpinLock = NDArray[np.int64]

#: One to a process, as the GIL is. Kernels take it as an argument, because numba freezes a global.
SPIN_LOCK: SpinLock = np.zeros(1, np.int64)
# One or two milliseconds.
_MOST_LOOKS = 4_000_000


def _atomic_load(_typing: Any, lock: Any) -> Any:
    """Unlike a plain load, it is not lifted out of a loop by the compiler."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(context.make_array(lock)(context, builder, arguments[0]).data, "monotonic", 8)

    return types.int64(lock), build


_look: Any = intrinsic(_atomic_load)


@inline
def release(lock: SpinLock) -> None:
    lock[0] = 0


@inline
def acquire(lock: SpinLock) -> None:
    for _ in range(_MOST_LOOKS):
        if not _look(lock):
            break
    lock[0] = 1


@entry
def _acquire(lock: SpinLock) -> None:
    acquire(lock)


@contextmanager
def holding(lock: SpinLock) -> Iterator[None]:
    _acquire(lock)
    try:
        yield
    finally:
        lock[0] = 0
