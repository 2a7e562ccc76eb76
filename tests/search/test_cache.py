import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from hallplan_hybrid.search import cache

TOY = {
    "model/units.py": "FACTOR = 3\n",
    "model/scale.py": "from .units import (\n    FACTOR,\n)\n",
    "model/unused.py": "FACTOR = 5\n",
    "search/first/scaling.py": (
        "from hallplan_hybrid.model import scale\n"
        "from hallplan_hybrid.search.kernels.jit import entry\n"
        "@entry\n"
        "def scaled(x): return x * scale.FACTOR\n"
    ),
    "search/second/adding.py": "from ..kernels import jit\n@jit.entry\ndef added(x): return x + 1\n",
    "search/driver.py": "from hallplan_hybrid.search.first import scaling\nfrom hallplan_hybrid.model import unused\n",
}
# The second kernel is compiled on first use, after the first is marked as compiled.
USE_BOTH = """
from hallplan_hybrid.search import cache
from hallplan_hybrid.search.first.scaling import scaled
from hallplan_hybrid.search.second.adding import added
was_compiled, first = cache.is_compiled("toy"), scaled(2)
cache.mark_compiled("toy")
print(was_compiled, first, added(2), len(scaled.stats.cache_misses), len(added.stats.cache_misses))
"""
DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "garbled": lambda content: content[:-9] + bytes([content[-9] ^ 1]) + content[-8:],
}


@pytest.fixture(autouse=True)
def fresh_choice(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_directory", cache.cache_directory.__wrapped__)
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """The real cache and decorators, in a package whose kernels compile at once."""
    package = tmp_path / "hallplan_hybrid"
    for name, source in (TOY | {"__init__.py": "", "search/kernels/__init__.py": ""}).items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(source)
    for name in ("search/cache.py", "search/kernels/jit.py", "search/kernels/disk_cache.py"):
        shutil.copy(cache._PACKAGE / name, package / name)
    monkeypatch.setattr(cache, "_PACKAGE", package)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return package


def start_using_both():
    return subprocess.Popen([sys.executable, "-P", "-c", USE_BOTH], stdout=subprocess.PIPE, text=True)


def use_both():
    return start_using_both().communicate()[0].strip()


def no_home(_):
    raise RuntimeError("Could not determine home directory.")


def no_temporary_folder():
    raise FileNotFoundError("No usable temporary directory")


def test_two_processes_compile_a_kernel_once_and_a_damaged_one_again(toy):
    outputs = [process.communicate()[0].split() for process in [start_using_both(), start_using_both()]]
    assert [output[1:3] for output in outputs] == [["6", "3"], ["6", "3"]]
    assert [sum(int(output[column]) for output in outputs) for column in (3, 4)] == [1, 1]
    first, second = sorted(cache.cache_directory().glob("*.kernel"))
    first.write_bytes(DAMAGE["truncated"](first.read_bytes()))
    second.write_bytes(DAMAGE["garbled"](second.read_bytes()))
    assert use_both() == "False 6 3 1 1"
    assert use_both() == "True 6 3 0 0"


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce = None; import shutil; shutil.rmtree(cache.cache_directory())",
        "from numba.experimental import function_type; sys.modules['numba.core.caching'] = None",
    ],
    ids=["loading", "saving", "importing"],
)
def test_kernels_are_compiled_where_the_private_parts_of_numba_fail(toy, change):
    assert use_both() == "False 6 3 1 1"
    script = f"import sys, numba\nfrom hallplan_hybrid.search import cache\n{change}\n{USE_BOTH}"
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert done.stdout.split()[1:] == ["6", "3", "1", "1"], done.stderr
    assert done.stderr.count("so each process compiles") == 1


@pytest.mark.parametrize("name", ["one.kernel", "compiled-toy-*"])
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_damage_to_any_file_is_seen(name, damage, monkeypatch):
    monkeypatch.setattr(cache, "_used_kernels", {"one.kernel"})
    cache.write("one.kernel", b"machine code" * 9)
    assert not cache.is_compiled("toy")
    cache.mark_compiled("toy")
    assert cache.is_compiled("toy")
    [path] = cache.cache_directory().glob(name)
    path.write_bytes(damage(path.read_bytes()))
    assert cache.read(path.name) is None and not cache.is_compiled("toy")


def test_kernels_of_another_processor_do_not_count_as_compiled(monkeypatch):
    monkeypatch.setattr(cache, "_used_kernels", set())
    cache.mark_compiled("toy")
    assert cache.is_compiled("toy")
    monkeypatch.setattr(cache, "_processor", lambda: "other")
    assert not cache.is_compiled("toy")


@pytest.mark.parametrize("name", [*TOY, "search/kernels/jit.py"])
def test_the_key_covers_what_kernels_import_and_nothing_else(toy, name):
    before = cache.cache_directory()
    with (toy / name).open("a") as source:
        source.write("EDITED = True\n")
    assert (cache.cache_directory() == before) == (name in ("model/unused.py", "search/driver.py"))


def test_the_key_covers_every_module_that_the_real_kernels_load():
    covered = dict(cache._kernel_sources())
    script = (
        f"import sys, {', '.join(covered)}; print(*(n for n, m in sys.modules.items() if not hasattr(m, '__path__')))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "hallplan_hybrid.search.kernels.jit" in covered
    assert "hallplan_hybrid.search.engine.island" not in covered
    assert {name for name in loaded if name.startswith("hallplan_hybrid.")} <= covered.keys()


def test_the_key_covers_the_settings_that_change_the_code(monkeypatch):
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)
    before = cache.cache_directory()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert cache.cache_directory() == before
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert cache.cache_directory() != before


def test_a_chosen_folder_needs_no_home_and_no_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache.platformdirs, "user_cache_dir", no_home)
    monkeypatch.setattr(tempfile, "gettempdir", no_temporary_folder)
    assert cache.cache_directory().parent == tmp_path / "cache"
    monkeypatch.delenv("HALLPLAN_CACHE_DIR")
    with pytest.raises(cache.CacheError, match="Set HALLPLAN_CACHE_DIR"):
        cache.cache_directory()


@pytest.mark.parametrize("home", [no_home, lambda _: "~/.cache", lambda _: os.path.abspath("file/home")])
def test_without_a_home_the_cache_is_a_private_temporary_folder(tmp_path, monkeypatch, home):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(tmp_path / "file" / "below"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_dir", home)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = cache.cache_directory()
    assert folder.parents[1] == tmp_path
    assert folder.parent.stat().st_mode & 0o077 == 0
