"""`vofde paper` with few walkers. The audit and the solver checks, tested elsewhere, are cut short."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
from typer.testing import CliRunner

from derive.errors import InputError
from derive.model.reader import load_model
from numerics.montecarlo.run import count
from numerics.montecarlo.statistics import chi_squared
from verify.checker.run import check
from verify.paper import figures, run
from verify.paper.misprint import as_corrected, as_printed
from verify.verdict import Report, Step, Verdict
from vofde._cli import app

AUDIT = """
assume 0 < alpha < 1
refute 1.1: gamma(alpha + 1) = gamma(alpha)
note 1.1: A factor is <missing>.
check 1.1-corrected: gamma(alpha + 1) = alpha*gamma(alpha)
"""
MEASURE = """<script>
const sizes = tag => [...document.querySelectorAll(tag)].map(e => e.getBoundingClientRect().height);
const page = document.documentElement;
document.body.dataset.found = JSON.stringify({
    math: sizes("math"), pictures: sizes("svg"), overflow: page.scrollWidth - page.clientWidth,
    loads: performance.getEntriesByType("resource").length,
    dead_links: [...document.links].filter(a => !document.getElementById(a.hash.slice(1))).length,
});
</script>"""


def solver_report(verdict):
    return lambda model, progress: Report("Solvers", (Step("mass", verdict, "measured"),))


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """The command's outcome, and its page."""
    folder = tmp_path_factory.mktemp("paper")
    (folder / "audit.drv").write_text(AUDIT)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "WALKERS", 1000)
        patch.setattr(run, "check", lambda progress: check(folder / "audit.drv", jobs=1))
        patch.setattr(run, "verify", solver_report(Verdict.SUPPORTED))
        outcome = CliRunner().invoke(app, ["paper", "--out", str(folder / "out")], catch_exceptions=False)
    return outcome, (folder / "out" / "report.html").read_text(encoding="utf-8")


def early(root, figure):
    model = load_model(root / f"examples/figure{figure}.toml")
    return replace(model, run=replace(model.run, times=(0.1,)))


def test_the_summary(paper):
    outcome, _ = paper
    assert outcome.exit_code == 0, outcome.output
    assert "5 supported, 1 refuted (1 as expected)" in outcome.output
    assert re.search(r"Errata: +1\.1\.", outcome.output)


def test_the_page_has_its_parts_in_order(paper):
    _, page = paper
    headings = re.findall("<h2[^>]*>(.*?)</h2>", page)
    assert headings[:3] == ["Errata", "Every equation", "Figures"]
    assert page.index('class="counts"') < page.index("A factor is &lt;missing&gt;") < page.index("<svg")
    assert "150,424" in page
    assert "1,273,648" in page


@pytest.mark.skipif(not shutil.which("chromium"), reason="no chromium on PATH")
def test_the_page_in_a_browser(paper, tmp_path):
    # The page forbids scripts, so the copy that is measured goes without that rule.
    (copy := tmp_path / "report.html").write_text(
        re.sub("<meta http-equiv[^>]*>", "", paper[1]) + MEASURE, "utf-8"
    )
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--window-size=700,900"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", copy.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    found = json.loads(unescape(re.search('data-found="(.*?)"', dom)[1]))
    assert len(found["math"]) == 4
    assert min(found["math"]) > 10
    assert len(found["pictures"]) == 6
    assert min(found["pictures"]) > 200
    assert (found["overflow"], found["loads"], found["dead_links"]) == (0, 0, 0)


def test_a_failed_solver_check_fails_the_run_and_is_named_at_the_top(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "check", lambda progress: Report("Audit", ()))
    monkeypatch.setattr(run, "exhibits", lambda *arguments: [])
    monkeypatch.setattr(run, "verify", solver_report(Verdict.REFUTED))
    outcome = CliRunner().invoke(app, ["paper", "--out", str(tmp_path)])
    assert (outcome.exit_code, "mass failed" in outcome.output) == (1, True)
    assert "Numerical checks failed: mass." in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_folder_that_cannot_be_made_is_refused_first(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        CliRunner().invoke(app, ["paper", "--out", str(tmp_path / "file")], catch_exceptions=False)


def test_a_figure_with_the_wrong_walkers_is_refuted(root, monkeypatch):
    simulate = figures.simulate
    monkeypatch.setattr(figures, "simulate", lambda model, **options: simulate(early(root, 2), **options))
    assert figures.reproduce(1, early(root, 1), walkers=5000, seed=1).step.verdict is Verdict.REFUTED


@pytest.mark.parametrize(("figure", "miss"), [(1, 0.049), (3, 0.16)])
def test_only_the_corrected_scale_gives_the_figures(root, figure, miss):
    table = np.loadtxt(root / "tests/data/figures.csv", delimiter=",", skiprows=1)
    dtrw, ctrw = table[(table[:, 0] == figure) & (table[:, 1] == 0.1), 4:].T
    model = early(root, figure)
    printed, corrected = (count(walk(model), walkers=400_000, seed=1) for walk in (as_printed, as_corrected))
    assert abs(printed.mass[0] - dtrw).max() == pytest.approx(miss, rel=0.05)
    assert chi_squared(corrected.counts[0], ctrw, corrected.walkers).p_value > 1e-4
