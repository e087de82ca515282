"""What an evaluation gives: a value, or the reason why there is none."""

from dataclasses import dataclass
from fractions import Fraction

from flint import acb


@dataclass(frozen=True)
class Value:
    """A ball whose radius holds the whole error.

    The radius is a proven bound if `rigorous`, and otherwise includes an estimate. `exact` is the
    value itself where the arithmetic was rational throughout.
    """

    ball: acb
    rigorous: bool
    exact: Fraction | None = None


@dataclass(frozen=True)
class Decay:
    """Whether a quantity stays bounded and whether it tends to 0. None means that we cannot tell."""

    bounded: bool | None
    vanishes: bool | None
    samples: tuple[tuple[str, acb], ...]
    reason: str


class NoValue(Exception):
    """The expression was given no value. The message says why."""


class Divergent(NoValue):
    """A sum, product, integral or limit does not converge: `sign` is ±1 for ±oo, and otherwise 0."""

    def __init__(self, evidence: str, sign: int = 0) -> None:
        super().__init__(evidence)
        self.sign = sign


class Undefined(NoValue):
    """A pole, 0/0, or a point at which no case applies."""


class Inconclusive(NoValue):
    """There may be a value, but we cannot vouch for one."""


class Imprecise(Inconclusive):
    """The balls are too wide to go on. A higher precision may help."""


class Exhausted(Inconclusive):
    """The work budget is spent."""
