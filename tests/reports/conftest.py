import math

import pytest

from verify.verdict import Counterexample, Measurement, Omission, Plot, Report, Series, Step, Verdict


@pytest.fixture
def report():
    """One step of every kind."""
    example = Counterexample({"alpha": "1/2"}, "0.125", "0.25", "1e-40", rigorous=True)
    errors = Series("error", (0.1, 0.05, 0.025), (4e-3, 1e-3, 2.5e-4))
    steps = (
        Step(
            "gf",
            Verdict.PROVED,
            "both sides reduce to the same form",
            "walk.drv",
            3,
            latex=r"\sum_{k=1}^{\infty} \psi(k) e^{-s k} = 1 - \left(1 - e^{-s}\right)^{\alpha}",
            section="Waiting times",
            assumptions=("0 < alpha < 1", "s > 0"),
            argument=("the binomial series, since |exp(-s)| < 1",),
            witness="40 digits at 12 points",
        ),
        Step("tail", Verdict.SUPPORTED, "agrees to 30 digits", "walk.drv", 4),
        Step(
            "slip",
            Verdict.REFUTED,
            "the sides differ",
            "walk.drv",
            5,
            example,
            known_false=True,
            latex=r"\psi(2) = \frac{\alpha}{2}",
            context=(
                ("let", r"\psi(n) = \frac{\alpha}{n} \prod_{k=1}^{n-1} \left(1 - \frac{\alpha}{k}\right)"),
            ),
            note="No result changes.",
        ),
        Step(
            "slip-corrected", Verdict.PROVED, "by algebra", "walk.drv", 6, latex=r"\frac{\alpha(1-\alpha)}{2}"
        ),
        Step("wrong", Verdict.REFUTED, "the sides differ by a factor of 2", "walk.drv", 7, example),
        Step("slow", Verdict.UNDECIDED, "out of time", "walk.drv", 8),
        Step("name", Verdict.DEFINITION, "introduces K", "walk.drv", 9),
        Step(
            "convergence",
            Verdict.SUPPORTED,
            "the order is 2",
            measurements=(Measurement("the order", 2.0, "as derived", 1.85, 2.15),),
            plot=Plot("dx", "error", (errors,)),
        ),
        Step(
            "mass",
            Verdict.REFUTED,
            "lost",
            measurements=(Measurement("loss", math.nan, "rounding", None, 1),),
        ),
    )
    return Report("A derivation", steps, (Omission("aggregation", "alpha is constant"),))


@pytest.fixture
def hostile():
    """Text that means something to every format, in every field that a user can fill."""
    text = '<script>alert("x")</script> & [bold]50%,\n::error::x ]]> \x1b[2J'
    example = Counterexample({text: text}, text, text, text)
    words = dict.fromkeys(["statement", "section", "witness", "note"], text)
    latex = r"\text{<script>alert(1)</script>} \href{javascript:alert(1)}{a} < b"
    step = Step(text, Verdict.REFUTED, text, text, 1, example, latex=latex, argument=(text,), **words)
    return Report(text, (step,), (Omission(text, text),))
