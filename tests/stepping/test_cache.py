import os
import subprocess
import sys

import pytest

from numerics.cache import load_module

SCRIPT = '''
from numerics.cache import load_module
module = load_module("twice", """
from numba import njit
@njit(cache=CACHE)
def twice(x):
    return 2 * x
""")
print(module.twice(21), sum(module.twice.stats.cache_hits.values()))
'''


def start(folder):
    environment = {**os.environ, "VOFDE_CACHE": str(folder)}
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT], env=environment, stdout=subprocess.PIPE, text=True
    )


def test_two_runs_at_once_leave_a_cache_that_a_third_uses(tmp_path):
    runs = [start(tmp_path), start(tmp_path)]
    assert [run.communicate()[0].split()[0] for run in runs] == ["42", "42"]
    assert start(tmp_path).communicate()[0].split() == ["42", "1"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VOFDE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_module_runs_where_nothing_can_be_written(folder):
    folder.write_text("A file is in the way.")
    module = load_module("blocked", "answer = 42")
    assert (module.answer, module.CACHE) == (42, False)


def test_a_damaged_file_is_neither_run_nor_kept(folder):
    assert start(folder).communicate()[0].split() == ["42", "0"]
    (path,) = folder.glob("kernels/*.py")
    path.write_text("raise SystemExit(3)")
    assert start(folder).communicate()[0].split()[0] == "42"
    assert "twice" in path.read_text()
