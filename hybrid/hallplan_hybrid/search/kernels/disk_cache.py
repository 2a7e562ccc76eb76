"""Gets compiled kernels into and out of the cache. It uses private parts of numba, which any release may change.

Whatever fails here costs only a compile.
"""

import contextlib
import functools
import hashlib
import inspect
import logging
import pickle
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from hallplan_hybrid.search import cache

# After this long, a process that waits for another's compile does its own.
_LOCK_SECONDS = 180


def attach(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Makes numba's dispatcher of that function use the cache."""
    with _or_else_compile():
        checked = _CheckedCache(function)
        compile_or_load = dispatcher.compile
        dispatcher._cache = checked
        dispatcher.compile = functools.partial(_in_one_process_at_a_time, dispatcher, checked, compile_or_load)


@contextlib.contextmanager
def _or_else_compile() -> Iterator[None]:
    try:
        yield
    except cache.CacheError:
        raise
    except Exception as error:
        _warn_once(type(error).__name__)


@functools.cache
def _warn_once(kind: str) -> None:
    cure = "Install an earlier version of numba, or a later one of hallplan."
    logging.getLogger(__name__).warning(f"The kernels' cache failed with {kind}, so each process compiles. {cure}")


def _private(module: str) -> Any:
    return import_module(f"numba.core.{module}")


def _in_one_process_at_a_time(
    dispatcher: Any, checked: "_CheckedCache", compile_or_load: Callable[[Any], Any], signature: Any
) -> Any:
    """The other processes wait, and then load the result."""
    with contextlib.ExitStack() as held:
        with _or_else_compile():
            name = checked.file_name(signature, dispatcher.targetctx.codegen())
            if cache.read(name) is None:
                import filelock  # Late, because it is slow to import and only a compile needs it.

                # numba's own lock comes first, as it does when one entry calls another, or two threads could deadlock.
                held.enter_context(_private("compiler_lock").global_compiler_lock)
                # The lock only saves work, so a file system without locks will do.
                with contextlib.suppress(OSError, NotImplementedError):
                    held.enter_context(filelock.FileLock(cache.cache_directory() / f"{name}.lock", _LOCK_SECONDS))
        return compile_or_load(signature)


def _parse_on_demand(library: Any, serialised: Any) -> None:
    """Only a later compile needs a loaded kernel's LLVM module, which takes many times the memory of its bitcode."""
    _, _, (_, bitcode) = serialised
    parsed = library._shared_module
    library._get_module_for_linking = functools.cache(lambda: _private("codegen").ll.parse_bitcode(bitcode))
    library._shared_module = None
    parsed.close()


class _CheckedCache:
    """One file with a checksum for each signature. numba's own cache trusts its files, and never syncs them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.removeprefix('hallplan_hybrid.search.')}.{function.__name__}"
        # The folder's key leaves out an entry that is defined outside this package.
        self._source = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()
        self._no_cache = _private("caching").NullCache()

    def __getattr__(self, name: str) -> Any:
        """Whatever else numba asks of a cache is answered as if there were none."""
        return getattr(self._no_cache, name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled kernel, or None."""
        with _or_else_compile():
            name = self.file_name(sig, target_context.codegen())
            content = cache.read(name)
            if content is None:
                return None
            # numba's own cache refreshes the context here, which imports all that the compiler could need, and scipy
            # with it. Machine code needs only the runtime, and only if it names one of its functions.
            if b"NRT_" in content:
                _private("runtime").rtsys.initialize(target_context)
            signature, reduced = pickle.loads(content)
            # Two types can print alike, and so share a file.
            if signature != sig:
                return None
            compiled = _private("compiler").CompileResult._rebuild(target_context, *reduced)
            _parse_on_demand(compiled.library, reduced[0])
            cache.note_use(name)
            return compiled
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Writes a kernel that has just been compiled."""
        with _or_else_compile():
            if cres.library.has_dynamic_globals:
                warnings.warn(f"{self._name} holds the address of a global, so it is not cached", stacklevel=1)
                return
            name = self.file_name(sig, cres.codegen)
            cache.write(name, _private("serialize").dumps((sig, cres._reduce())))
            cache.note_use(name)

    def file_name(self, signature: Any, codegen: Any) -> str:
        """Machines with different processors may share the folder."""
        variant = hashlib.sha256(repr((self._source, signature, codegen.magic_tuple())).encode()).hexdigest()
        return f"{self._name}-{variant[:16]}{cache.KERNEL_SUFFIX}"
