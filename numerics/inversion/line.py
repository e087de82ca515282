"""Inversion along the line Re s = 1/t, which has every pole on its left and so can miss none.

    P(t) = e^(ct)/π · Re ∫ e^(iωt) P̂(c + iω) dω    over 0 < ω < ∞, or up to π in discrete time.

P̂ is fitted by polynomials on panels that double in length, and e^(iωt) is integrated exactly. So the
cost grows as log t, and all times share the same nodes. A pole near the line cannot hide between
nodes: its tail, residue/(ω - ω₀), spoils the fit by about its residue, and the panel is halved.
"""

from __future__ import annotations

import math

import numpy as np

from numerics.inversion.legendre import POINTS, Panel, exponential_moments, octaves, panels, smooth_step
from numerics.inversion.problem import Estimate, Problem, largest

MAX_HALVINGS = 4000
#: A panel's share of the tolerance.
_SHARE = 1 / 200
#: Fading out over [ω, 2ω] disturbs a smooth P at time t by exp(-(ωt/24)²).
_FADE_FROM = 150.0
#: How many of the nodes go into resolving the fade.
_FADE_NODES = 12 * POINTS
_HIGHEST_FREQUENCY = 1e290
_OUT_OF_REACH = 1e8
_ROUNDING = 5e-14


def invert(problem: Problem, times: np.ndarray, tolerance: float) -> Estimate:
    """The solution at positive times. A kink in P close to one of them calls for a later fade."""
    cut = _cut(problem, times)
    for _ in range(3):
        estimate, fading = _integrate(problem, times, cut, tolerance)
        if fading.max() <= max(tolerance / 2, _ROUNDING * np.abs(estimate.values).max()):
            break
        cut *= 16
    return estimate


def nodes_needed(problem: Problem, times: np.ndarray) -> int:
    """About how many systems `invert` solves, if it meets no pole."""
    return POINTS * len(octaves(1 / times.max(), _top(problem, _cut(problem, times)))) + _FADE_NODES


def ringing(problem: Problem, lowest: float) -> float:
    """A frequency above which no pole lies near the imaginary axis, or 0 if none does above `lowest`.

    A pole needs arg h >= π/2 and |h| <= reach at some site. Both are tested with room to spare.
    """
    if problem.real_poles and not problem.discrete:
        return 0.0
    found, frequency, highest = 0.0, lowest, np.pi if problem.discrete else _HIGHEST_FREQUENCY
    while True:
        holding = problem.holding(np.array([lowest + 1j * frequency]))
        beyond = np.abs(holding) / problem.reach
        if ((beyond <= 2) & (np.abs(np.angle(holding)) > np.pi / 3)).any():
            found = 2 * frequency
        if frequency == highest or not beyond.min() < _OUT_OF_REACH:
            return found
        frequency = min(frequency * max(math.sqrt(2), beyond.min() / 64), highest)


def _cut(problem: Problem, times: np.ndarray) -> float:
    return max(_FADE_FROM / times.min(), ringing(problem, 1 / times.max()))


def _top(problem: Problem, cut: float) -> float:
    return min(4 * cut, np.pi) if problem.discrete else 4 * cut


def _integrate(
    problem: Problem, times: np.ndarray, cut: float, tolerance: float
) -> tuple[Estimate, np.ndarray]:
    """The integral with P̂ faded out over [2 cut, 4 cut], and its change if that is done an octave sooner."""
    shift, top = 1 / times.max(), _top(problem, cut)
    fades = np.array([cut, 2 * cut] if top == 4 * cut else [np.inf])

    def integrand(omega: np.ndarray) -> np.ndarray:
        s = shift + 1j * omega
        plain = problem.of_constant(s)[:, None] * np.column_stack(
            [problem.transform(s), np.full(s.size, tolerance)]
        )
        windows = smooth_step(3 - 2 * omega[:, None] / fades)
        return (windows[:, :, None] * plain[:, None, :]).reshape(s.size, -1)

    def resolved(panel: Panel) -> bool:
        width = panel.high - panel.low
        rounding = _ROUNDING * width * np.abs(panel.coefficients[0]).max()
        # No pole is nearer than `shift`, so what is left on a narrower panel is rounding too.
        return panel.error.max() <= max(_SHARE * tolerance, rounding) or width < shift / 2

    total: np.ndarray = np.zeros(())
    misfit = 0.0
    for panel in panels(integrand, octaves(shift, top), resolved, MAX_HALVINGS):
        total = total + (exponential_moments(-1j * times, panel.low, panel.high) @ panel.coefficients).real
        misfit += largest(panel.error)
    # The last column is a constant, too small to count in the misfit. Scaling by it conserves the mass.
    total = total.reshape(times.size, fades.size, -1)
    values = total[..., :-1] * (tolerance / total[..., -1:])
    fading = largest(values[:, 0] - values[:, -1])
    return Estimate(values[:, -1], fading + misfit * np.exp(shift * times) / np.pi), fading
