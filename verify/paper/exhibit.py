"""A numerical result about the paper: its verdict, with the picture and the table that show it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from numerics.montecarlo.statistics import ChiSquared
from verify.verdict import Measurement, Step, Verdict

#: The chance that a right simulation fails one exhibit.
FALSE_ALARM = 1e-4
#: What the solvers promise for the mass at a site.
TOLERANCE = 1e-10


@dataclass(frozen=True)
class Exhibit:
    """`columns` are those of the table, by their headings."""

    title: str
    step: Step
    picture: Figure
    caption: str
    columns: Mapping[str, Sequence[str]]


def judge(id: str, claim: str, setting: str, *measurements: Measurement) -> Step:
    """`supported` if every measurement lies in its range, and `refuted` if not."""
    missed = [measurement for measurement in measurements if not measurement.holds]
    verdict = Verdict.REFUTED if missed else Verdict.SUPPORTED
    reason = "; ".join(map(str, missed or measurements))
    return Step(id, verdict, reason, statement=claim, witness=setting, measurements=measurements)


def goodness_of_fit(tests: Sequence[ChiSquared]) -> Measurement:
    """Bonferroni's bound, which holds although the tests at different times share their walkers."""
    why = f"a right simulation fails these {len(tests)} tests at most once in {1 / FALSE_ALARM:,.0f} runs"
    least = min(test.p_value for test in tests)
    return Measurement("the least p-value of χ²", least, why, at_least=FALSE_ALARM / len(tests))


def in_words(test: ChiSquared) -> str:
    """Such as "8.3 on 10, p = 0.6"."""
    p_value = f"p = {test.p_value:.2g}" if test.p_value > 1e-300 else "p < 1e-300"
    return f"{test.statistic:,.1f} on {test.freedom}, {p_value}"
