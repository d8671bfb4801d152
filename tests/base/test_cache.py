"""The cache folder: what is trusted, and what is kept."""

import os
import time

import pytest

from xasm.base import cache


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("XASM_CACHE_DIR", str(tmp_path / "cache"))
    cache.store("shapes", "key", [1])
    assert cache.load("shapes", "key") == [1]
    return tmp_path / "cache"


def test_a_bad_entry_is_replaced(home):
    (entry,) = home.iterdir()
    entry.write_bytes(entry.read_bytes()[:-1] + b"\xff")
    assert cache.load("shapes", "key") is None
    cache.store("shapes", "key", [2])
    assert cache.load("shapes", "key") == [2]


def test_another_lark_meets_no_entry(home, monkeypatch):
    monkeypatch.setattr(cache, "lark_stamp", lambda: -1)
    monkeypatch.setattr(cache, "_code_stamp", cache._code_stamp.__wrapped__)
    assert cache.load("shapes", "key") is None


def test_a_folder_that_others_can_write_is_not_used(home):
    home.chmod(0o777)
    cache.store("shapes", "other", [2])
    assert cache.load("shapes", "key") is None
    assert len(list(home.iterdir())) == 1


def test_old_entries_go_and_other_files_stay(home):
    (home / "notes.txt").write_text("mine")
    for path in home.iterdir():
        os.utime(path, (0, time.time() - cache.OLDEST_SECONDS - 60))
    cache.store("shapes", "other", [2])
    assert (cache.load("shapes", "key"), cache.load("shapes", "other")) == (None, [2])
    assert (home / "notes.txt").exists()


def test_the_entry_used_longest_ago_makes_room(home, monkeypatch):
    (entry,) = home.iterdir()
    os.utime(entry, (0, time.time() - 60))
    monkeypatch.setattr(cache, "LARGEST_BYTES", entry.stat().st_size + 20)
    cache.store("shapes", "other", [2])
    assert (cache.load("shapes", "key"), cache.load("shapes", "other")) == (None, [2])
