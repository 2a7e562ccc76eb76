"""Lets islands take turns in Python without sleeping.

A thread that leaves a kernel while another holds the GIL goes to sleep, and on a virtual machine it wakes later than
the other's turn would have ended. So a kernel waits for the baton, awake, before it returns. The baton is only a hint:
the wait is bounded, and the GIL still settles any race.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.jit import entry, inline

Baton = NDArray[np.int64]

#: One to a process, as the GIL is. Kernels take it as an argument, because numba freezes a global.
BATON: Baton = np.zeros(1, np.int64)
# One or two milliseconds.
_MOST_LOOKS = 4_000_000


def _atomic_load(_typing: Any, baton: Any) -> Any:
    """Unlike a plain load, it is not lifted out of a loop by the compiler."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(context.make_array(baton)(context, builder, arguments[0]).data, "monotonic", 8)

    return types.int64(baton), build


_look: Any = intrinsic(_atomic_load)


@inline
def hand_over(baton: Baton) -> None:
    baton[0] = 0


@inline
def take(baton: Baton) -> None:
    for _ in range(_MOST_LOOKS):
        if not _look(baton):
            break
    baton[0] = 1


@entry
def _await_turn(baton: Baton) -> None:
    take(baton)


@contextmanager
def taking_turns() -> Iterator[None]:
    _await_turn(BATON)
    try:
        yield
    finally:
        BATON[0] = 0
