"""What a check found. Derivations, solver checks and every report share these types."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Verdict(StrEnum):
    PROVED = "proved"
    SUPPORTED = "supported"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    DEFINITION = "definition"


@dataclass(frozen=True)
class Counterexample:
    """A point inside the assumptions, both values there, and a bound on their error."""

    point: Mapping[str, str]
    left: str
    right: str
    error: str
    rigorous: bool = False


@dataclass(frozen=True)
class Measurement:
    """A measured number, the range in which it must lie, and the reason for that range."""

    quantity: str
    value: float
    why: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        """NaN lies in no range."""
        low = -math.inf if self.at_least is None else self.at_least
        high = math.inf if self.at_most is None else self.at_most
        return low <= self.value <= high

    @property
    def tolerance(self) -> str:
        if self.at_least is None:
            return f"at most {self.at_most:.3g}"
        if self.at_most is None:
            return f"at least {self.at_least:.3g}"
        return f"from {self.at_least:.3g} to {self.at_most:.3g}"

    def __str__(self) -> str:
        return f"{self.quantity} is {self.value:.3g} ({self.tolerance})"


@dataclass(frozen=True)
class Series:
    """Measured points, or with `predicted` the line that they should follow."""

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    predicted: bool = False


@dataclass(frozen=True)
class Plot:
    """Series on shared axes, which are logarithmic or else linear from y = 0."""

    x_label: str
    y_label: str
    series: tuple[Series, ...]
    logarithmic: bool = True


@dataclass(frozen=True)
class Step:
    """The verdict on one claim, with its grounds."""

    id: str
    verdict: Verdict
    reason: str
    file: str | None = None
    line: int | None = None
    counterexample: Counterexample | None = None
    #: True for a `refute` step, which fails the run unless it is refuted.
    known_false: bool = False
    #: The claim as it was understood, in the expression language and in LaTeX.
    statement: str = ""
    latex: str = ""
    #: What qualifies the claim, as pairs of a word such as "via" and LaTeX.
    context: tuple[tuple[str, str], ...] = ()
    section: str = ""
    assumptions: tuple[str, ...] = ()
    #: The rules that the symbolic argument used, each with its side conditions.
    argument: tuple[str, ...] = ()
    witness: str = ""
    rests_on: tuple[str, ...] = ()
    #: The author's remark, from a `note` statement.
    note: str = ""
    #: What a check of a solver measured.
    measurements: tuple[Measurement, ...] = ()
    plot: Plot | None = None

    def passed(self, strict: bool = False) -> bool:
        """Whether the verdict is the expected one. `strict` does not accept `supported`."""
        if self.known_false:
            return self.verdict is Verdict.REFUTED
        if self.verdict is Verdict.SUPPORTED:
            return not strict
        return self.verdict in (Verdict.PROVED, Verdict.DEFINITION)


@dataclass(frozen=True)
class Omission:
    """A check that does not apply, and why. It has no verdict: it neither passes nor fails."""

    id: str
    reason: str


@dataclass(frozen=True)
class Report:
    """The steps of one run."""

    title: str
    steps: tuple[Step, ...] = field(repr=False)
    not_applicable: tuple[Omission, ...] = field(default=(), repr=False)

    def __getitem__(self, id: str) -> Step:
        return {step.id: step for step in self.steps}[id]

    def passed(self, strict: bool = False) -> bool:
        return all(step.passed(strict) for step in self.steps)

    def counts(self) -> dict[Verdict, int]:
        found = Counter(step.verdict for step in self.steps)
        return {verdict: found[verdict] for verdict in Verdict}
