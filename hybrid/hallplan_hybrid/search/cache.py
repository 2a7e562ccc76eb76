"""Where compiled kernels are kept. Importing this does not load numba."""

import atexit
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import platformdirs

_MARKER = "compiled"


@functools.cache
def cache_directory() -> Path:
    """A private folder keyed by the kernels' source, because numba misses edits to a callee in another file."""
    key = hashlib.sha256(f"{sys.version} {version('numba')} {version('numpy')}".encode())
    for source in sorted((Path(__file__).parent / "kernels").glob("*.py")):
        # numba drops its own entries when a file's place or time changes, so the marker must go with them.
        key.update(f"{source} {source.stat().st_mtime}".encode() + source.read_bytes())
    user = getattr(os, "getuid", str)()
    roots = (os.environ.get("HALLPLAN_CACHE_DIR"), platformdirs.user_cache_dir("hallplan"))
    for root in filter(None, (*roots, os.path.join(tempfile.gettempdir(), f"hallplan-{user}"))):
        if _is_ours(Path(root)) and _is_ours(folder := Path(root, f"kernels-{key.hexdigest()[:16]}")):
            return folder
    folder = Path(tempfile.mkdtemp(prefix="hallplan-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def is_compiled() -> bool:
    return (cache_directory() / _MARKER).exists()


def mark_compiled() -> None:
    (cache_directory() / _MARKER).touch()


def _is_ours(folder: Path) -> bool:
    """Cached kernels are run as code, so a folder that another user owns will not do."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        owned = not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()
    except OSError:
        return False
    return owned and os.access(folder, os.W_OK)
