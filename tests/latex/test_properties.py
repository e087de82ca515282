"""What is typeset is read back as the same tree, and any text gives a result or a clear error."""

import shutil
import subprocess
from contextlib import suppress
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from latex2mathml.converter import convert

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.tree import Call, Name, Number, call
from derive.language.typeset import typeset
from derive.language.vocabulary import ARITIES

NAMES = ["x", "alpha", "dt", "t0", "t'", "alpha_star", "Phat", "K_alpha", "D_eff", "rate", "Lambda", "d"]
DECLARED = (f"variable {', '.join(NAMES)}", "function f, psihat", "notation (a)_n = rf(a, n) for a, n")
UNARY = ["neg", "exp", "sqrt", "cbrt", "log", "sin", "gamma", "Abs", "floor", "factorial", "erfc", "re", "f"]
BINARY = ["+", "*", "/", "^", "binomial", "kronecker", "polylog", "Max", "psihat", "rf", "uppergamma"]


def bound(head, body, *rest):
    """The operator on a body that shows its variable. Each has a variable of its own."""
    variable = Name({"sum": "k", "product": "j", "integral": "u", "laplace": "v"}.get(head, "h"))
    return call(head, call("psihat", variable, body), variable, *rest)


def extended(trees):
    return st.one_of(
        st.builds(call, st.sampled_from(UNARY), trees),
        st.builds(call, st.sampled_from(BINARY), trees, trees),
        st.builds(call, st.sampled_from(["+", "*", "mittag_leffler"]), trees, trees, trees),
        st.builds(call, st.just("*"), trees, trees),
        st.builds(bound, st.sampled_from(["sum", "product", "integral"]), trees, trees, trees),
        st.builds(bound, st.sampled_from(["limit", "limit_above", "laplace", "zstar", "subs"]), trees, trees),
        st.builds(bound, st.sampled_from(["rl_derivative", "caputo_derivative"]), trees, trees),
        st.builds(bound, st.just("diff"), trees),
        st.builds(lambda a, b, c: call("cases", a, call("<", b, c), b), trees, trees, trees),
    )


LEAVES = st.sampled_from(
    [*map(Name, [*NAMES, "pi"]), *(Number(Fraction(n)) for n in ("1", "2", "12", "0.25"))]
)
TREES = st.recursive(LEAVES, extended, max_leaves=8)


@settings(max_examples=300)
@given(TREES)
def test_typeset_then_read_gives_the_same_tree(reading, tree):
    claim = call("<", tree, Name("x"))
    assert parse(reading(typeset(claim), *DECLARED)) == claim


FRAGMENTS = r"""
x f d e 1 2 . , ; + - / = < ! ' ^ _ { } ( ) [ ] | & \\ $ # % ~ α ² \, \quad \left \right \left( \right)
\frac \sqrt \sum \int_0^1 \sum_{k=0}^n \lim \lim_{x\to0} \to \in \pm \partial \Delta \delta \sin \Gamma E_
{}_0 D_t^a \mathcal{L} \hat \text \text{for} \mathrm \rm \over \dots \begin{cases} \end{cases} \begin{split}
\end{split} \substack \def \let \newcommand \iffalse \else \fi \label \tag \input \[ \] \begin \end \infty
\mathbb{Z} F_1 () {}
"""
SOUP = st.lists(st.sampled_from(FRAGMENTS.split()), max_size=10).map(" ".join)
FRAMES = [
    "%s",
    "%% vofde: check\n\\[ x = %s \\]",
    "%% vofde: let\n\\begin{align} %s = x \\end{align}",
    *(
        f"%% vofde: {start} %s"
        for start in ("assume", "function", "check a:", "notation", "check a: x = 1 as")
    ),
]


@settings(max_examples=500)
@given(st.sampled_from(FRAMES), SOUP | st.text(st.characters(codec="utf-8"), max_size=20))
def test_any_text_gives_statements_or_an_input_error(statements, frame, text):
    with suppress(InputError):
        assert all(isinstance(line, str) and line for line in statements(frame % text))


HOSTILE = ["a_b_c", "x__", "@eq:a-b.1", "x_star''", "t0_star", "<b>&", r"\input{x}", "é%$#^~", "dt'"]
EVERY_HEAD = [Call(head, tuple(map(Name, "abcd"[: counts[0]]))) for head, counts in ARITIES.items()]
SAMPLES = [
    *EVERY_HEAD,
    *(call("^", tree, Name(name)) for name in HOSTILE for tree in (Name(name), call(name, Name("x")))),
    parse("0 < a <= limit(dx^2/dt, (dx, dt), (0, 0)) and b ~ hyper((1, 2), (3,), z) or diff(x, t0, 2) != 1"),
]


def test_every_head_and_any_name_become_mathml_without_leftovers():
    for tree in SAMPLES:
        text = "".join(ElementTree.fromstring(convert(typeset(tree))).itertext())
        assert "\\" not in text, tree


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_head_and_any_name_compile_with_amsmath(tmp_path):
    body = "\n".join(rf"\[ {typeset(tree)} \]" for tree in SAMPLES)
    source = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "all.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, result.stdout[-600:]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("dt^alpha*t0", r"\Delta t^{\alpha}\, t_{0}"),
        ("r*(i - 1) - r(i - 1)", r"r \cdot (i - 1) - r(i - 1)"),
        ("rl_derivative(Phat(t), t, 1 - alpha)", r"{}_{0}\mathcal{D}_{t}^{1 - \alpha} \hat{P}(t)"),
        ("x/x - (a - b)", r"\frac{x}{x} - (a - b)"),
    ],
)
def test_the_fields_notation(text, latex):
    assert typeset(parse(text)) == latex
