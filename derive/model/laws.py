"""The waiting laws that have names. A name only stands for a formula: all that follows is derived."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Form = Literal["pmf", "survival", "density", "continuous survival"]


@dataclass(frozen=True)
class NamedLaw:
    """A formula in the number of steps n, or in the time t in units of `scale`."""

    title: str
    form: Form
    formula: str
    scale: str = "dt"


_MITTAG_LEFFLER = "mittag_leffler(alpha, 1, -t^alpha)"

LAWS = {
    "sibuya": NamedLaw("Sibuya", "survival", "gamma(n + 1 - alpha)/(gamma(1 - alpha)*gamma(n + 1))"),
    "geometric": NamedLaw("geometric", "survival", "(1 - omega)^n"),
    "pareto": NamedLaw("discrete Pareto", "survival", "(n + 1)^(-alpha)"),
    "yule": NamedLaw("Yule", "survival", "gamma(1 + alpha)*gamma(n + 1)/gamma(n + 1 + alpha)"),
    "exponential": NamedLaw("exponential", "continuous survival", "exp(-t)"),
    "mittag_leffler": NamedLaw("Mittag-Leffler", "continuous survival", _MITTAG_LEFFLER),
    "rescaled_mittag_leffler": NamedLaw(
        "rescaled Mittag-Leffler", "continuous survival", _MITTAG_LEFFLER, scale="t0*tau^(1/alpha)"
    ),
    "lomax": NamedLaw("Lomax", "continuous survival", "(1 + t)^(-alpha)"),
}

#: A geometric number of these waits is Mittag-Leffler again.
MITTAG_LEFFLER_LAWS = ("exponential", "mittag_leffler", "rescaled_mittag_leffler")

ALIASES = {
    "discrete_pareto": "pareto",
    "yule_simon": "yule",
    "mittagleffler": "mittag_leffler",
    "mittag_leffler_rescaled": "rescaled_mittag_leffler",
}
