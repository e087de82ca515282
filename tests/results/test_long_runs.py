import io
import subprocess
import sys

import pytest

from derive.errors import InputError
from numerics import progress
from numerics.cost import Cost, require_affordable


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        (Cost(seconds=5 * 3600), "about 5 hours"),
        (Cost(seconds=float("inf")), "years"),
        (Cost(bytes=3.14e15), "about 3100 TB"),
    ],
)
def test_refusal_gives_the_estimate_and_the_way_round(cost, words):
    with pytest.raises(InputError, match=f"{words}.*\n.*--force"):
        require_affordable(cost, "this")
    require_affordable(cost, "this", force=True)


def test_a_memory_cap_is_seen():
    pytest.importorskip("resource")
    if sys.platform == "darwin":
        pytest.skip("macOS does not let a process cap its address space")
    script = """
import resource
from numerics.cost import Cost, require_affordable
resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
require_affordable(Cost(bytes=1e8), "the small run")
require_affordable(Cost(bytes=6e8), "the large run")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert "the large run would need about 600 MB" in done.stderr


@pytest.mark.parametrize(
    ("terminal", "quiet", "drawn"), [(True, -1, True), (True, 1e9, False), (False, -1, False)]
)
def test_only_long_work_on_a_terminal_has_a_bar(terminal, quiet, drawn, monkeypatch):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream := Stream())
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet)
    with progress.progress_bar("Walking [fast]", 4) as advance:
        advance(1)
        advance(2)
    assert ("Walking [fast]" in stream.getvalue() and "75%" in stream.getvalue()) == drawn
