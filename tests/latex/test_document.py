"""Directives, macros, inputs, numbers and limits."""

import subprocess
import sys

import pytest

from derive.errors import InputError, Place
from verify.latex import read_statements
from verify.latex.document import Display, read_document

NUMBERED = r"""
\documentclass{article} \usepackage{amsmath} \numberwithin{equation}{section}
\def\be{\begin{equation}} \def\ee{\end{equation}}
\newenvironment{pair}{\begin{gather}}{\end{gather}}
\newif\iflong \longfalse
\begin{document}
\section{One} \be a=1 \ee \[ a=2 \] $ $ $$ a=3 $$
\begin{align} a&=4 \nonumber \\ b&=5 \\[2pt] c&=6 \tag{$*$} \\ d&=7 \end{align}
\section*{Aside} \begin{equation*} a=8 \end{equation*}
\iflong \be a=0 \ee \else \be a=9 \ee \fi
% \be a=0 \ee
\begin{verbatim} \be a=0 \ee \end{verbatim}
\section{Two} \begin{subequations} \begin{pair} a=10 \\ b=11 \end{pair} \end{subequations}
\begin{multline} a = 12 \\ + 13 \end{multline}
\begin{eqnarray} a&=&14 \\ b&=&15 \end{eqnarray}
\appendix \section{Three} \be a=16 \ee
\renewcommand{\theequation}{S\roman{equation}} \setcounter{equation}{3} \be a=17 \ee
\end{document} \be a=0 \ee
"""


def test_equations_have_the_numbers_that_latex_prints(tmp_path):
    (tmp_path / "a.tex").write_text(NUMBERED)
    displays = [item for item in read_document(tmp_path / "a.tex").items if isinstance(item, Display)]
    numbers = " ".join(row.number or "-" for display in displays for row in display.rows)
    assert numbers == "1.1 - - - 1.2 * 1.3 - 1.4 2.1a 2.1b 2.2 2.3 2.4 A.1 Siv"


def test_a_bare_directive_takes_the_label_or_else_the_number(statements):
    assert statements(
        r"""
        % vofde: assume 0 < \alpha < 1, s > 0, integer n
        %vofde: let
        \begin{equation} \psi(n) = \alpha^n, \quad n > 0. \end{equation}
        \begin{equation} \unreadable \end{equation}
        %% VOFDE: define
        where $x^2 = y$, \begin{equation} y = \psi(2) \end{equation}
        % vofde: check from 3 % a remark
        % vofde: where s < \frac12
        \begin{equation}\label{eq:gf} y < 1 \end{equation}
        % vofde: refute tail: from 4 as n \to \infty
        \[ \psi(n) \sim 1 \]
        % vofde: check
        \[ 1 = 1 \]
        % vofde: check own: \binom{n}{1} = n where n > 0
        % vofde: check plain: t_0^2 >= 0
        """
    ) == [
        "assume 0 < alpha < 1, s > 0, integer n",
        "let psi(n) = alpha^n",
        "define 3: y = psi(2)",
        "check eq:gf: y < 1 from 3 where s < 1/2",
        "refute tail: psi(n) ~ 1 from eq:gf as n -> oo",
        "check line-14: 1 = 1",
        "check own: binomial(n, 1) = n where n > 0",
        "check plain: t0^2 >= 0",
    ]


def test_each_equation_of_an_align_is_a_step(statements):
    assert statements(
        r"""% vofde: check
        \begin{align}
        a &= b \nonumber \\ &\quad - c \\
        -x &= y \label{second} \\
           &= z \\
        \intertext{and so} u &= 1 & v &= 2
        \end{align}"""
    ) == ["check 1: a = b - c", "check second: -x = y = z", "check 4: u = 1 and v = 2"]


@pytest.mark.parametrize(
    ("preamble", "latex", "meaning"),
    [
        (r"\newcommand{\dt}{\Delta t}", r"\frac\dt2 + \dt^2", "dt/2 + dt^2"),
        (r"\newcommand*\pw[2][2]{#2^{#1}}", r"\pw{x} \pw[3]y", "x^2*y^3"),
        (r"\def\of(#1,#2){\frac{#1}{#2}}", r"\of(a+b,c)", "(a + b)/c"),
        (r"\DeclareMathOperator{\erfc}{erfc}", r"\erfc(x)", "erfc(x)"),
        (r"\DeclarePairedDelimiter\abs{\lvert}{\rvert}", r"\abs*{x} \abs[\big]{y}", "Abs(x)*Abs(y)"),
        (r"\let\old\phi \let\phi\varphi \let\varphi\old", r"\phi - \varphi", "varphi - phi"),
        (r"\def\a{1} {\def\a{2}} \providecommand\a{3}", r"\a", "1"),
        (r"\def\make#1{\def#1##1{##1^2}} \make\sq", r"\sq{x}", "x^2"),
        (r"\def\loop{\loop}", r"\boxed{x} \phantom{y}", "x"),
    ],
)
def test_the_authors_macros_are_expanded(statements, preamble, latex, meaning):
    assert statements(f"{preamble}\n% vofde: check e:\n\\[ 0 = {latex} \\]") == [f"check e: 0 = {meaning}"]


def test_inputs_and_local_styles_are_read_with_their_own_places(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "own.sty").write_text(r"\newcommand{\al}{\alpha}")
    (tmp_path / "parts" / "one.tex").write_bytes("é\r\n% vofde: check\r\n\\[ \\al = 1 \\]".encode("utf-16"))
    main = tmp_path / "main.tex"
    main.write_text("% vofde: assume \\al > 0\n\\usepackage{amsmath,own}\\begin{document}\\input{parts/one}")
    assert [(line.text, line.place) for line in read_statements(main)] == [
        ("assume alpha > 0", Place(str(main), 1)),
        ("check line-3: alpha = 1", Place(str(tmp_path / "parts" / "one.tex"), 3)),
    ]


def test_a_derivation_file_refers_to_a_paper_that_it_does_not_edit(tmp_path):
    (tmp_path / "a.tex").write_text(
        r"\def\al{\alpha} \begin{gather} f(x) = x^\al \label{eq:f} \\ f(t_0) = r(1 - t_0) \end{gather}"
    )
    (tmp_path / "a.drv").write_text(
        "source a.tex\nassume \\al > 0, t_0 > 0\nvariable r\n"
        "let [eq:f]\nrefute [2]\ncheck one: [2] where r = 1"
    )
    assert [line.text for line in read_statements(tmp_path / "a.drv")] == [
        "assume alpha > 0, t0 > 0",
        "let f(x) = x^alpha",
        "refute 2: f(t0) = r*(1 - t0)",
        "check one: f(t0) = r*(1 - t0) where r = 1",
    ]


def test_declarations_end_with_their_section(statements):
    display = "% vofde: check\n\\begin{equation} r(x + 1) = 0 \\end{equation}\n"
    start = f"% vofde: section A\n% vofde: variable r\n{display}% vofde: section B\n"
    assert statements(f"{start}% vofde: function r\n{display}")[1::3] == [
        "check 1: r*(x + 1) = 0",
        "check 2: r(x + 1) = 0",
    ]
    with pytest.raises(InputError, match="function r"):
        statements(start + display)


def test_a_plain_derivation_file_does_not_load_the_latex_reader(root):
    code = (
        "import sys; from verify.latex import read_statements; read_statements('tests/data/hard-steps.drv');"
        "print([name for name in sys.modules if name.startswith(('pylatexenc', 'verify.latex.'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "[]"


CHECK = "% vofde: check\n"
DOUBLING = r"\def\a{xx}" + "".join(
    rf"\def\{b}{{\{a}\{a}\{a}\{a}}}" for a, b in zip("abcdefghijk", "bcdefghijkl", strict=True)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHECK, "no display follows"),
        (CHECK + r"\be x = 1 \ee \[ y = 2 \]", "no known display"),
        (CHECK + r"\begin{equation} x = 1", "never closed"),
        (CHECK + r"\[ \]", "empty"),
        ("\\[ x = 1\n" + CHECK + r"\]", "inside a display"),
        ("% vofde: chek\n", "Did you mean 'check'"),
        ("% vofde: check [7]\n\\[ x = 1 \\]", "no equation has the name '7'"),
        ("% vofde: assume \\alpha < tau\n", "word or a product"),
        ("% vofde: let\n\\[ 2x = 1 \\]", "not a name"),
        (r"\input{absent}", "cannot find the input"),
        (r"\input{paper}", "includes itself"),
        (r"\def\a{\a} \a", "calls itself"),
        (r"\newcommand\a[1]{\a{#1#1}} \a x", "calls itself"),
        (r"\def\a{\input{epsf}\a} \a", "calls itself"),
        (r"\def\a{\newif\ifb\a} \a", "calls itself"),
        (r"\def\a{\edef\b{\a}} \a", "calls itself"),
        (DOUBLING + r"\l", "over the limit"),
        (r"\def\a{1} \ifx\b\c \def\a{2} \fi" + CHECK + r"\[ \a = 1 \]", "defined in two ways"),
        (CHECK + r"\[" + "(" * 10_000 + r"\]", "nesting"),
        (CHECK + r"\[" + "{" * 3000 + "}" * 3000 + r"\]", "nesting"),
        (CHECK + r"\[ 1 = " + r"\sin" * 3000 + r" x \]", "nesting"),
        (CHECK + r"\[ 1 = " + "x/" * 3000 + r" x \]", "nest"),
        (CHECK + r"\[ 1 = " + "x+" * 30_000 + r" x \]", "over the limit"),
        (CHECK + r"\[ 1 = 9^{9^{9^9}} \]", "limit"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_named_with_its_place(statements, text, message):
    with pytest.raises(InputError, match=message) as caught:
        statements(text)
    assert caught.value.place.line
