"""Right solvers pass, on the paper's medium and on awkward ones."""

import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import chi2

from verify.solvers.sampling import detectable
from verify.verdict import Omission

SCALED = "dt^alpha/(t0^alpha*tau)"


@pytest.fixture(scope="module")
def figure_one(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    command = [sys.executable, "-m", "vofde", "verify", root / "examples/figure1.toml", "--json"]
    command += ["--html", folder / "report.html", "--junit", folder / "report.xml"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return {step["id"]: step for step in json.loads(done.stdout)["steps"]}, folder


def test_every_check_passes_on_figure_1_with_a_value_a_tolerance_and_a_reason(figure_one):
    steps, folder = figure_one
    assert len(steps) >= 22
    assert {step["verdict"] for step in steps.values()} == {"supported"}
    for step in steps.values():
        assert all(m["why"] and {m["at_least"], m["at_most"]} != {None} for m in step["measurements"])
    assert (folder / "report.html").read_text(encoding="utf-8").count("<svg") >= 5
    assert 'failures="0"' in (folder / "report.xml").read_text(encoding="utf-8")


def test_cells_are_second_order_and_nodes_first(figure_one):
    steps, _ = figure_one
    orders = [steps[f"convergence-{name}"]["measurements"][0]["value"] for name in ("cells", "nodes")]
    assert orders == pytest.approx([2, 1], abs=0.03)


def test_without_self_jumps_kappa_diverges_as_the_paper_says(figure_one):
    """Δx²/(2 Δt^α) with Δt ∝ Δx^(2/α*), near the wall where α = 0.9."""
    power = figure_one[0]["local-scaling"]["measurements"][0]["value"]
    assert power == pytest.approx(2 - 2 * 0.9 / 0.8, abs=0.02)


AWKWARD = {
    "alpha is 1": ({"alpha": 1, "D": "1 + x"}, ["convergence-cells", "kappa", "positivity"]),
    "alpha is small": ({"alpha": "0.1 + 0.1*x"}, ["convergence-cells", "convergence-time", "aggregation"]),
    "a jump": ({"alpha": "cases(0.4, x < 0.3, 0.9)"}, ["convergence-cells", "kappa"]),
    "a table": ({"alpha": {"x": [0, 0.137, 1], "values": [0.5, 0.8, 0.6]}}, ["convergence-cells", "t0-pde"]),
    "other units": ({"D": 0.003, "t0": "250*exp(x)"}, ["t0-kappa", "cosine-mode", "alpha-one"]),
    "drift": (
        {"drift": 3, "lattice": {"walls": "absorbing"}},
        ["convergence-nodes", "mass", "monte-carlo-dtrw"],
    ),
    "a plane": ({"lattice": {"y": [0, 2]}}, ["convergence-cells", "kappa"]),
    "no self-jumps": ({"alpha": 0.7, "walk": {"leave": "1"}}, ["convergence-cells", "convergence-time"]),
    "Pareto": (
        {"alpha": "0.5 + 0.2*x", "walk": {"wait": "pareto", "leave": SCALED}},
        ["convergence-time", "kappa"],
    ),
}


@pytest.mark.parametrize(
    ("entries", "check"),
    [
        pytest.param(entries, check, id=f"{name}-{check}")
        for name, (entries, names) in AWKWARD.items()
        for check in names
    ],
)
def test_no_false_alarm(model, judge, entries, check):
    step = judge(model(**entries), check)
    assert step.verdict == "supported", step.reason


@pytest.mark.parametrize(
    ("entries", "check", "why"),
    [
        ({"alpha": 0.5}, "aggregation", "same everywhere"),
        ({"alpha": 0.5}, "local-scaling", "same everywhere"),
        ({"walk": {"leave": "1"}}, "convergence-cells", "no limit equation"),
        ({"alpha": 0.6, "D": "1 + x", "walk": {"leave": "1"}}, "convergence-cells", "holds Δt"),
        ({"walk": {"leave": "dt^alpha/tau"}}, "t0-dtrw", "not in proportion to t0"),
    ],
)
def test_a_check_that_does_not_apply_says_why(model, judge, entries, check, why):
    result = judge(model(**entries), check)
    assert isinstance(result, Omission) and why in result.reason


def test_the_stated_smallest_error_is_detected_as_often_as_stated():
    """In the worst case the error is spread evenly: half of the cells gain what the others lose."""
    walkers, level, law = 10**6, 1e-7, np.full(10, 0.1)
    wrong = law * (1 + 2 * detectable(9, level, walkers) * (-1) ** np.arange(10))
    counts = np.random.default_rng(0).multinomial(walkers, wrong, size=20_000)
    statistics = ((counts - walkers * law) ** 2 / (walkers * law)).sum(axis=1)
    assert (chi2.sf(statistics, 9) < level).mean() == pytest.approx(0.99, abs=0.003)
