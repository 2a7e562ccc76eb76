"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from hallplan_hybrid.search.cache import cache_directory

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so reference counting is off: it would cost more than a move does. Sums may be reordered so
# that they vectorise, but infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "nsz", "contract"},
    "no_cfunc_wrapper": True,
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def entry(function: Function) -> Function:
    """A kernel that Python calls, and that runs without the GIL. It is cached on disk with all that it calls."""
    return _cached(function, nogil=True)


def brief_entry(function: Function) -> Function:
    """An entry that keeps the GIL, because winning it back would take longer than the call."""
    return _cached(function, nogil=False)


def _cached(function: Function, nogil: bool) -> Function:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_directory())
    try:
        return cast(Function, numba.njit(cache=True, nogil=nogil, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """A kernel that only kernels call."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A kernel so small, or so often called, that a call would cost as much as its work."""
    return cast(Function, numba.njit(forceinline=True, **_INNER_OPTIONS)(function))
