"""1 - ψ̂(s) for any waiting law, from its values alone, for Re s >= 1/horizon.

It is s times the transform of the survival function Ψ, a form that keeps its precision as s → 0.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from numerics.inversion.legendre import END_TO_END, Panel, exponential_moments, octaves, panels, smooth_step
from numerics.inversion.problem import OfS, largest

#: A function of a vector of times, with one column for each kind of site.
OfTime = Callable[[np.ndarray], np.ndarray]
Weight = Callable[[Panel], float]

MAX_HALVINGS = 1500
_PRECISION = 5e-14
#: e^(-st) is below rounding after so many horizons.
_REACH = 40.0
#: A sum hands over to an integral within so many terms, slowly enough to alias nothing at |Im s| <= π.
_HEAD = 50
_CHECKED_TERMS = 2**12


@dataclass(frozen=True)
class Waiting:
    """1 - ψ̂ as a function of s, and its relative error."""

    at: OfS
    error: float


def from_survival(survival: OfTime, first: float, horizon: float) -> Waiting:
    """For a continuous wait. Nothing happens much before the time `first`, or nothing that matters."""
    found, error = _fitted(survival, first, horizon, lambda _: 1.0)
    return Waiting(_transform(found), error)


def from_density(density: OfTime, beyond: OfTime, first: float, horizon: float) -> Waiting:
    """For a continuous wait whose Ψ has no closed form. `beyond` is the integral of ψ from a point on."""
    found, error = _fitted(density, first, horizon, lambda panel: first + panel.high)
    survival, mass = _integrated(found, beyond)
    return Waiting(_transform(survival), error + float(largest(mass - 1)))


def from_survival_sequence(survival: OfTime, horizon: float) -> Waiting:
    """For a discrete wait. The first terms are added, and by Poisson's formula the rest is an integral."""
    terms = survival(np.arange(_CHECKED_TERMS, dtype=float))
    head = (1 - _share(np.arange(_HEAD))) * terms[:_HEAD]
    found, error = _fitted_past_head(survival, horizon, lambda _: 1.0)
    rest = _transform(found)
    return _checked(lambda s: _of_terms(s, head) - (np.expm1(-s) / s)[:, None] * rest(s), error, terms)


def from_pmf(pmf: OfTime, beyond: OfTime, horizon: float) -> Waiting:
    """The same for Σ ψ(n) (1 - e^(-ns)), where Ψ has no closed form."""
    n = np.arange(1, _CHECKED_TERMS + 1, dtype=float)
    terms = pmf(n)
    head = np.cumsum(((1 - _share(n[:_HEAD])) * terms[:_HEAD])[::-1], axis=0)[::-1]
    found, error = _fitted_past_head(lambda t: pmf(np.maximum(t, 1)), horizon, lambda panel: panel.high)
    rest = _transform(_integrated(found, beyond)[0])
    return _checked(lambda s: _of_terms(s, head) + rest(s), error, 1 - np.cumsum(terms, axis=0) + terms)


def _integrated(density: list[Panel], beyond: OfTime) -> tuple[list[Panel], np.ndarray]:
    """Ψ and its value at 0, integrated back from far out. 1 - ∫ψ would lose the tail to rounding."""
    left, survival = beyond(np.array([density[-1].high]))[0], []
    for panel in reversed(density):
        coefficients = legendre.legint(panel.coefficients, lbnd=1, scl=(panel.low - panel.high) / 2)
        coefficients[0] += left
        survival.append(Panel(panel.low, panel.high, coefficients[:-1]))
        left = left + (panel.high - panel.low) * panel.coefficients[0]
    return survival, left


def _fitted_past_head(function: OfTime, horizon: float, weight: Weight) -> tuple[list[Panel], float]:
    """A short panel far out stands at a jump or a kink, where a sum is not its integral."""
    checked = _CHECKED_TERMS / _REACH
    first = _HEAD / np.sqrt(3)  # Irrational, so that no kink passes unseen on the edge of a panel.
    found, error = _fitted(lambda t: _share(t) * function(t), first, max(horizon, checked), weight)
    rough = any(panel.low > checked and panel.high - panel.low < _HEAD / 4 for panel in found)
    return found, np.inf if rough else error


def _share(n: np.ndarray) -> np.ndarray:
    """The part of a term that is left to the integral."""
    return smooth_step(2 * n / _HEAD - 1)[:, None]


def _checked(waiting: OfS, error: float, survival: np.ndarray) -> Waiting:
    """Poisson's formula needs a law that is smooth between the integers, so hold it against the plain sum."""
    s = _REACH / _CHECKED_TERMS + 1j * np.linspace(0, np.pi, 7)
    plain = _of_terms(s, survival)
    return Waiting(waiting, error + float(largest((waiting(s) / plain - 1).ravel())))


def _of_terms(s: np.ndarray, survival: np.ndarray) -> np.ndarray:
    return -np.expm1(-s)[:, None] * (np.exp(-s[:, None] * np.arange(len(survival))) @ survival)


def _fitted(function: OfTime, first: float, horizon: float, weight: Weight) -> tuple[list[Panel], float]:
    """Panels that follow Ψ, or t ψ, and their error relative to the area under it so far."""
    area = np.array(first / 100)

    def grown(panel: Panel) -> np.ndarray:
        return area + weight(panel) * (panel.high - panel.low) * np.abs(panel.coefficients[0])

    def misfit(panel: Panel) -> float:
        return float(largest(weight(panel) * panel.error / grown(panel)))

    found, error = [], 0.0
    edges = octaves(first, max(_REACH * horizon, 2 * first))
    for panel in panels(function, edges, lambda panel: misfit(panel) <= _PRECISION, MAX_HALVINGS, END_TO_END):
        found.append(panel)
        error, area = error + misfit(panel), grown(panel)
    return found, error


def _transform(survival: list[Panel]) -> OfS:
    lows, highs = np.array([(panel.low, panel.high) for panel in survival]).T
    coefficients = np.concatenate([panel.coefficients for panel in survival])

    def waiting(s: np.ndarray) -> np.ndarray:
        moments = s[:, None] * exponential_moments(s[:, None], lows, highs).reshape(s.size, -1)
        return moments.real @ coefficients + 1j * (moments.imag @ coefficients)

    return waiting
