import subprocess
import sys
from xml.etree import ElementTree

import pytest

DERIVATION = """\
assume x > 0
check right: (x + 1)^2 = x^2 + 2*x + 1
check wrong: (x + 1)^2 = x^2 + 1
refute slip: sqrt(x) = x
"""
MODEL = """\
[medium]
alpha = 0.5
[lattice]
x = [0, 1]
sites = 5
[run]
start = "1"
times = [1]
"""


@pytest.fixture
def run(tmp_path):
    def outcomes(*options):
        command = [sys.executable, "-m", "pytest", "--junit-xml=out.xml", *options]
        subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
        cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
        return {
            case.get("name"): next(((part.tag, part.text) for part in case), ("passed", "")) for case in cases
        }

    (tmp_path / "steps.drv").write_text(DERIVATION)
    (tmp_path / "model.toml").write_text(MODEL)
    (tmp_path / "pyproject.toml").write_text('[project]\nname = "other"\n')
    return outcomes


def test_nothing_is_collected_unless_the_plugin_is_asked_for(run):
    assert run() == {}


def test_each_step_and_each_check_is_one_test(run, tmp_path):
    (tmp_path / "broken.drv").write_text("\ncheck a: 1 +\n")
    wanted = "steps or renewal or aggregation"
    found = run("-p", "vofde.pytest_plugin", "--continue-on-collection-errors", "-k", wanted)
    assert {name: outcome for name, (outcome, _) in found.items()} == {
        "broken.drv": "error",
        "renewal": "passed",
        "aggregation": "skipped",
        "right": "passed",
        "wrong": "failure",
        "slip": "passed",
    }
    assert "left side" in found["wrong"][1]
    assert "broken.drv:2" in found["broken.drv"][1] and "Traceback" not in found["broken.drv"][1]
