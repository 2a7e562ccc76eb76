"""How kernels are compiled."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.errors import NumbaExperimentalFeatureWarning

from hallplan_hybrid.search.kernels import disk_cache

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

# A kernel that is compiled for a record also serves the records that extend it, which numba remarks on at length.
warnings.filterwarnings("ignore", r"Record\(.* has been considered a subtype", NumbaExperimentalFeatureWarning)


def entry(function: Function) -> Function:
    """A kernel that Python calls, and that runs without the GIL. It is cached on disk with all that it calls."""
    return _cached(function, _OPTIONS | {"nogil": True})


def brief_entry(function: Function) -> Function:
    """An entry that keeps the GIL, because winning it back would take longer than the call."""
    return _cached(function, _OPTIONS)


def part(function: Function) -> Function:
    """A large kernel that only kernels call. It is cached by itself, so that another process can compile it."""
    return _cached(function, _INNER_OPTIONS)


def inlined(function: Function) -> Function:
    """A part's `inline` twin, for a loop of short steps. A call copies seven words or more for each array."""
    # With NUMBA_DISABLE_JIT a part is the plain function.
    return inline(getattr(function, "py_func", function))


def kernel(function: Function) -> Function:
    """A kernel that only kernels call."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A kernel so small, or so often called, that a call would cost as much as its work."""
    return cast(Function, numba.njit(forceinline=True, **_INNER_OPTIONS)(function))


def paste(function: Function) -> Function:
    """A kernel with few callers that calls large ones. Compiled by itself, it would optimise all of those again."""
    return cast(Function, numba.njit(inline="always", **_INNER_OPTIONS)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    if function.__closure__:
        raise TypeError(f"{function.__qualname__} is a closure, whose variables the cache cannot tell apart")
    dispatcher: Any = numba.njit(**options)(function)
    # With NUMBA_DISABLE_JIT the function comes back as it is.
    if dispatcher is not function:
        disk_cache.attach(dispatcher, function)
    return cast(Function, dispatcher)
