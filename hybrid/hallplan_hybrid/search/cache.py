"""Where compiled kernels are kept, and in what form. Importing this does not load numba."""

import atexit
import contextlib
import functools
import hashlib
import os
import platform
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import resolve_name
from itertools import takewhile
from pathlib import Path

import platformdirs

KERNEL_SUFFIX = ".kernel"

_PACKAGE = Path(__file__).parents[1]
_JIT_MODULE = "hallplan_hybrid.search.kernels.jit"
# Parsing every module would take far longer than starting a command should.
_IMPORT = re.compile(r"\n *(?:from ([\w.]+) )?import (\([^)]*\)|.*)")
_SETTINGS_THAT_CHANGE_NO_CODE = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")
_USER = getattr(os, "getuid", str)()
_CHECKSUM_BYTES = 32
_PROCESSOR_FACTS = ("model name", "flags", "CPU part", "Features")

_used_kernels: set[str] = set()


class CacheError(Exception):
    """There is nowhere to keep kernels. The message gives the cure."""


@functools.cache
def cache_directory() -> Path:
    """A private folder, named for all that decides the kernels' machine code."""
    name = f"kernels-{_key()}"
    for root in _roots():
        if _is_ours(root / name):
            return root / name
    try:
        folder = Path(tempfile.mkdtemp(prefix="hallplan-"))
    except OSError:
        cure = "Set HALLPLAN_CACHE_DIR to a folder that this user can write to."
        raise CacheError(f"There is no writable folder for the compiled search kernels. {cure}") from None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def is_compiled(kernels: str) -> bool:
    """Whether the compile of that set has ended for this processor, and what it wrote is still whole."""
    names = read(_marker(kernels))
    return names is not None and all(read(name) is not None for name in names.decode().split())


def mark_compiled(kernels: str) -> None:
    """Note that the set is whole as long as the kernels that this process has used are."""
    write(_marker(kernels), "\n".join(sorted(_used_kernels)).encode())


def note_use(name: str) -> None:
    """This process has loaded or written that kernel's file."""
    _used_kernels.add(name)


def read(name: str) -> bytes | None:
    """None for a file that is missing or damaged. Garbled machine code would load, and then crash or miscount."""
    try:
        stored = (cache_directory() / name).read_bytes()
    except OSError:
        return None
    checksum = stored[:_CHECKSUM_BYTES]
    content = stored[_CHECKSUM_BYTES:]
    return content if checksum == hashlib.sha256(content).digest() else None


def write(name: str, content: bytes) -> None:
    """A failure, as on a full disk, costs only another compile."""
    folder = cache_directory()
    draft = folder / f"{uuid.uuid4().hex}.tmp"
    with contextlib.suppress(OSError):
        try:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / name)
        finally:
            draft.unlink(missing_ok=True)


def _marker(kernels: str) -> str:
    return f"compiled-{kernels}-{_processor()}"


@functools.cache
def _processor() -> str:
    """Machine code suits one kind of processor, and a folder may be shared, or copied with a container's image."""
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as lines:
            facts = [line for line in takewhile(str.strip, lines) if line.startswith(_PROCESSOR_FACTS)]
    except OSError:
        facts = [platform.processor()]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:8]


def _key() -> str:
    settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in _SETTINGS_THAT_CHANGE_NO_CODE
    )
    versions = sys.version, version("numba"), version("llvmlite"), version("numpy")
    return hashlib.sha256(repr((_USER, versions, settings, _kernel_sources())).encode()).hexdigest()[:16]


def _kernel_sources() -> list[tuple[str, str]]:
    """The modules that define kernels, and all of ours that those import: numba compiles their constants in."""
    sources = {}
    packages = {}
    # Skips an editor's lock files, such as .#moves.py.
    for path in _PACKAGE.rglob("[!.]*.py"):
        *folders, stem = path.relative_to(_PACKAGE.parent).with_suffix("").parts
        package = ".".join(folders)
        module = package if stem == "__init__" else f"{package}.{stem}"
        sources[module] = path.read_text("utf-8", "replace")
        packages[module] = package

    @functools.cache
    def imports(module: str) -> set[str]:
        return sources.keys() & set(_imported(sources[module], packages[module]))

    reached = {module for module, source in sources.items() if "jit" in source and _JIT_MODULE in imports(module)}
    while more := {name for module in reached for name in imports(module)} - reached:
        reached |= more
    return [(module, sources[module]) for module in sorted(reached)]


def _imported(source: str, package: str) -> Iterator[str]:
    """Every name that may be a module."""
    for origin, listed in _IMPORT.findall(f"\n{source}"):
        names = re.findall(r"[\w.]+", listed)
        if origin:
            origin = resolve_name(origin, package)
            yield origin
        yield from (f"{origin}.{name}" if origin else name for name in names)


def _roots() -> Iterator[Path]:
    """Best first. Each is looked for only when those before it will not do, because looking can fail."""
    if chosen := os.environ.get("HALLPLAN_CACHE_DIR"):
        # A mounted volume is often root's, so this one need not be ours.
        yield Path(chosen).absolute()
    with contextlib.suppress(OSError, RuntimeError, KeyError):
        # Without a home, the path may still start with a tilde.
        if (usual := Path(platformdirs.user_cache_dir("hallplan"))).is_absolute() and _is_ours(usual):
            yield usual
    with contextlib.suppress(OSError):
        if _is_ours(temporary := Path(tempfile.gettempdir(), f"hallplan-{_USER}")):
            yield temporary


def _is_ours(folder: Path) -> bool:
    """Cached kernels are run as code, so a folder that another user owns will not do."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        owned = sys.platform == "win32" or folder.stat().st_uid == _USER
        if owned:
            # Only writing tells: on Windows, `os.access` passes every folder.
            probe = folder / f"{uuid.uuid4().hex}.tmp"
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError:
        return False
    return owned
