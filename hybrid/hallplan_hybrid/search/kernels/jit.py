"""How kernels are compiled, and how they get into and out of the cache."""

import contextlib
import hashlib
import inspect
import pickle
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, compiler, compiler_lock, serialize
from numba.core.runtime import rtsys

from hallplan_hybrid.search import cache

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
# After this long, a process that waits for another's compile does its own.
_LOCK_SECONDS = 180
# numba's internals carry no annotations.
_numba_result: Any = compiler.CompileResult
_numba_runtime: Any = rtsys
_numba_dumps: Any = serialize.dumps


def entry(function: Function) -> Function:
    """A kernel that Python calls, and that runs without the GIL. It is cached on disk with all that it calls."""
    return _cached(function, _OPTIONS | {"nogil": True})


def brief_entry(function: Function) -> Function:
    """An entry that keeps the GIL, because winning it back would take longer than the call."""
    return _cached(function, _OPTIONS)


def part(function: Function) -> Function:
    """A large kernel that only kernels call. It is cached by itself, so that another process can compile it."""
    return _cached(function, _INNER_OPTIONS)


def compile_for(function: Callable[..., Any], *arguments: Any) -> None:
    """Compile an entry or a part for the types of these arguments, without running it."""
    if compile_signature := getattr(function, "compile", None):
        compile_signature(tuple(map(numba.typeof, arguments)))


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
        dispatcher._cache = _CheckedCache(function)
        dispatcher.compile = _in_one_process_at_a_time(dispatcher)
    return cast(Function, dispatcher)


def _name(function: Callable[..., Any]) -> str:
    return f"{function.__module__.removeprefix('hallplan_hybrid.search.')}.{function.__name__}"


def _in_one_process_at_a_time(dispatcher: Any) -> Callable[[Any], Any]:
    """The other processes wait, and then load the result."""
    compile_or_load = dispatcher.compile

    def locked(signature: Any) -> Any:
        if dispatcher._cache.stored(signature, dispatcher.targetctx) is not None:
            return compile_or_load(signature)
        import filelock  # Late, because it is slow to import and only a compile needs it.

        name = dispatcher._cache.file_name(signature, dispatcher.targetctx.codegen())
        # numba's own lock comes first, as it does when one entry calls another, or two threads could deadlock.
        with compiler_lock.global_compiler_lock, contextlib.ExitStack() as held:
            # The lock only saves work, so a file system without locks will do.
            with contextlib.suppress(OSError, NotImplementedError):
                held.enter_context(filelock.FileLock(cache.cache_directory() / f"{name}.lock", _LOCK_SECONDS))
            return compile_or_load(signature)

    return locked


class _CheckedCache(caching.NullCache):
    """One file with a checksum for each signature. numba's own cache trusts its files, and never syncs them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = _name(function)
        # The folder's key leaves out an entry that is defined outside this package.
        self._source = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()

    def stored(self, signature: Any, target_context: Any) -> bytes | None:
        return cache.read(self.file_name(signature, target_context.codegen()))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (content := self.stored(sig, target_context)) is None:
            return None
        # numba's own cache refreshes the context here, which imports all that the compiler could need, and scipy with
        # it. Machine code needs only the runtime, and only if it names one of its functions.
        if b"NRT_" in content:
            _numba_runtime.initialize(target_context)
        signature, reduced = pickle.loads(content)
        # Two types can print alike, and so share a file.
        if signature != sig:
            return None
        cache.note_use(self.file_name(sig, target_context.codegen()))
        return _numba_result._rebuild(target_context, *reduced)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            warnings.warn(f"{self._name} holds the address of a global, so it is not cached", stacklevel=1)
            return
        name = self.file_name(sig, cres.codegen)
        cache.write(name, _numba_dumps((sig, cres._reduce())))
        cache.note_use(name)

    def file_name(self, signature: Any, codegen: Any) -> str:
        """Machines with different processors may share the folder."""
        variant = hashlib.sha256(repr((self._source, signature, codegen.magic_tuple())).encode()).hexdigest()
        return f"{self._name}-{variant[:16]}{cache.KERNEL_SUFFIX}"
