"""Compiles every kernel ahead of the first request."""

from contextlib import closing

from hallplan_hybrid.search.cache import cache_directory, is_compiled
from hallplan_hybrid.search.kernel_sets import EVERY_SET
from hallplan_server.errors import Refusal, StartError
from hallplan_server.workers.compiler import Compiler, OnProgress


def compile_ahead(on_progress: OnProgress) -> str:
    """Compile every kernel and return their folder. Raises StartError if they cannot be compiled or kept."""
    with closing(Compiler(niceness=0, log_level="", on_progress=on_progress)) as compiler:
        try:
            compiler.request(EVERY_SET)
            compiler.wait(EVERY_SET)
        except Refusal as refusal:
            raise StartError(refusal.message) from None
    folder = cache_directory()
    if not all(is_compiled(kernels.value) for kernels in EVERY_SET):
        raise StartError(f"The kernels cannot be kept in {folder}. Free some space, or set HALLPLAN_CACHE_DIR.")
    return str(folder)
