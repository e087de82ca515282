"""The transform of any survival function Ψ from its values alone, for Re s >= 1/horizon."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from numerics.inversion.legendre import Panel, exponential_moments, octaves, panels, smooth_step
from numerics.inversion.problem import largest

#: Ψ at a vector of times, with one column for each kind of site.
Survival = Callable[[np.ndarray], np.ndarray]

MAX_HALVINGS = 600
_PRECISION = 5e-14
#: e^(-st) is below rounding after so many horizons.
_REACH = 40.0
#: A sum hands over to an integral within so many terms, slowly enough to alias nothing at |Im s| <= π.
_HEAD = 50
_CHECKED_TERMS = 2**13


@dataclass(frozen=True)
class SurvivalTransform:
    """Legendre series on panels, terms at n = 0, 1, ... to be added, and the relative error of it all."""

    lows: np.ndarray
    highs: np.ndarray
    coefficients: np.ndarray
    error: float
    head: np.ndarray = field(default_factory=lambda: np.zeros((0, 1)))

    def __call__(self, s: np.ndarray) -> np.ndarray:
        moments = exponential_moments(s[:, None], self.lows, self.highs).reshape(s.size, -1)
        integral = moments.real @ self.coefficients + 1j * (moments.imag @ self.coefficients)
        return integral + _sum_of_terms(s, self.head)


def transform_of_survival(survival: Survival, first: float, horizon: float) -> SurvivalTransform:
    """∫ Ψ(t) e^(-st) dt. Ψ is close to 1 before the time `first`, or need not be known in detail there."""
    area = np.array(first / 100)

    def misfit(panel: Panel) -> float:
        return float(largest(panel.error / (area + (panel.high - panel.low) * np.abs(panel.coefficients[0]))))

    found, error = [], 0.0
    edges = octaves(first, max(_REACH * horizon, 2 * first))
    for panel in panels(survival, edges, lambda panel: misfit(panel) <= _PRECISION, MAX_HALVINGS):
        found.append(panel)
        error += misfit(panel)
        area = area + (panel.high - panel.low) * np.abs(panel.coefficients[0])
    lows, highs = np.array([(panel.low, panel.high) for panel in found]).T
    return SurvivalTransform(lows, highs, np.concatenate([panel.coefficients for panel in found]), error)


def transform_of_sequence(survival: Survival, horizon: float) -> SurvivalTransform:
    """Σ Ψ(n) e^(-ns) over n >= 0.

    The first terms are added, and by Poisson's formula the rest is an integral, provided that Ψ is
    smooth between the integers. That is put to the test on the plain sum, at s where it is short.
    """

    def share(n: np.ndarray) -> np.ndarray:
        return smooth_step(2 * n / _HEAD - 1)[:, None]

    n = np.arange(_CHECKED_TERMS, dtype=float)
    terms = survival(n)
    tail = transform_of_survival(lambda t: share(t) * survival(t), _HEAD / 2, max(horizon, _CHECKED_TERMS / _REACH))
    whole = replace(tail, head=(1 - share(n[:_HEAD])) * terms[:_HEAD])

    s = _REACH / _CHECKED_TERMS + 1j * np.linspace(0, np.pi, 7)
    plain = _sum_of_terms(s, terms)
    aliased = largest(((whole(s) - plain) / plain[0]).ravel())
    # A panel of a few steps far out stands at a jump or a kink that the test above does not reach.
    rough = np.any((tail.highs - tail.lows < _HEAD) & (tail.lows > _CHECKED_TERMS / _REACH))
    return replace(whole, error=np.inf if rough else tail.error + float(aliased))


def _sum_of_terms(s: np.ndarray, terms: np.ndarray) -> np.ndarray:
    return np.exp(-s[:, None] * np.arange(len(terms))) @ terms
