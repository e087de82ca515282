"""`vofde import`, and a paper's way through the checker."""

import runpy

import pytest
from typer.testing import CliRunner

from derive.language.parser import parse
from verify.checker.reader import read
from verify.checker.run import check
from vofde._cli import app

PAPER = r"""
\numberwithin{equation}{section} \section{Walks}
% vofde: assume s > 0
\begin{equation}\label{eq:constant} P(i, n) = \alpha^n \end{equation}
% vofde: let
\begin{equation} c(n) = 2n \end{equation}
\begin{equation} P(i, n) = \alpha(i - 1) c(n) \end{equation}
\begin{equation} \kappa = \lim_{\substack{\Delta x \to 0 \\ \tau \to 0}} \Delta x^2/\tau \end{equation}
\begin{equation} \alpha^n \sim n \end{equation}
\begin{equation} y = a/bc
\end{equation}
\[ \alpha = c(1) \]
"""


def imported(tmp_path, *options):
    (tmp_path / "paper.tex").write_text(PAPER)
    result = CliRunner().invoke(
        app, ["import", str(tmp_path / "paper.tex"), *options], catch_exceptions=False
    )
    (tmp_path / "paper.drv").write_text(result.stdout)
    return result.stdout, {claim.id: claim for claim in read(tmp_path / "paper.drv")}


def test_the_checker_accepts_the_imported_file(tmp_path):
    (tmp_path / "names.drv").write_text(r"variable \alpha, i")
    text, claims = imported(tmp_path, "--declarations", str(tmp_path / "names.drv"), "-d", "function alpha")
    assert [(id, claim.keyword) for id, claim in claims.items()] == [
        ("1.1", "check"),
        ("1.3", "check"),
        ("line-12", "check"),
        ("1.4", "given"),
    ]
    assert claims["1.3"].expanded == parse("P(i, n) = alpha(i - 1)*(2*n)")
    assert claims["line-12"].expanded == parse("alpha = 2*1")
    assert "6 of the 7 equations" in text
    assert "#   check 1.5: alpha^n ~ n" in text
    assert "#   y = a/bc\n" in text


def test_an_unread_display_names_the_declaration_that_it_needs(tmp_path):
    text, claims = imported(tmp_path, "-d", "variable i")
    assert "1.3" not in claims
    assert r"paper.tex:7): \alpha(i-1) could be a function's value or a product" in text
    assert r"`function \alpha`" in text


def test_the_example_paper_gets_its_verdicts(root):
    report = check(root / "examples" / "sibuya.tex", jobs=1)
    refuted = {step.id: step.verdict == "refuted" for step in report.steps}
    assert refuted == {"eq:survival": False, "eq:gf": False, "2.1": False, "2.2": False, "eq:constant": True}
    assert all(step.verdict != "undecided" for step in report.steps)


@pytest.mark.parametrize(
    ("ours", "theirs", "changed"),
    [
        ("y = 1/2*f(x)*a - 3", "y = -3 + g(x)*a/2", {"f": "g"}),
        ("y = a - b^2", "y = a + b^2", None),
        ("y = a/b^2", "y = a*b^2", None),
        ("y = f(a, b)", "y = f(a, a)", None),
        ("y = sin(a)", "y = cos(a)", None),
        ("y = f(n - 1)", "y = f(n - 2)", None),
    ],
)
def test_the_comparison_with_the_audit_forgives_names_and_order_alone(root, ours, theirs, changed):
    renaming = runpy.run_path(str(root / "scripts" / "compare_with_paper.py"))["renaming"]
    assert renaming(parse(ours), parse(theirs)) == changed
