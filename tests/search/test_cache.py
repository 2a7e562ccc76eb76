import tempfile

import pytest

from hallplan_hybrid.search import cache


@pytest.fixture
def fresh_choice(monkeypatch):
    monkeypatch.setattr(cache, "cache_directory", cache.cache_directory.__wrapped__)


def test_the_cache_goes_where_it_is_told_and_remembers_a_compile(tmp_path, monkeypatch, fresh_choice):
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(tmp_path))
    assert cache.cache_directory().parent == tmp_path
    assert not cache.is_compiled()
    cache.mark_compiled()
    assert cache.is_compiled()


def test_without_a_home_the_cache_is_a_private_temporary_folder(tmp_path, monkeypatch, fresh_choice):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(tmp_path / "file" / "below"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_dir", lambda _: str(tmp_path / "file" / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = cache.cache_directory()
    assert folder.parents[1] == tmp_path
    assert folder.parent.stat().st_mode & 0o077 == 0
