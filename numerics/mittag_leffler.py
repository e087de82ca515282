"""The Mittag-Leffler function on arrays, with a small relative error everywhere.

E_{α,β}(z) is the inverse Laplace transform of s^(α−β)/(s^α − z) at time 1. That integral is taken by the
trapezoid rule along the parabola s = μ(1 + iu)², twice, on staggered nodes. Where the two sums and their
rounding errors do not vouch for the value, as near a zero, it is computed again in ball arithmetic.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import InputError

TOLERANCE = 1e-13
MAX_ALPHA = 100

# The branch point at u = i leaves an error of e^(−2π/step), and the ends one of e^(μ − μu²).
_MU, _STEP, _NODES = 1.5, 1 / 8, 46
_EPSILON = 2.0**-52
_CHUNK = 2048
_BITS = (128, 512, 2048, 8192)


def mittag_leffler(alpha: ArrayLike, beta: ArrayLike, z: ArrayLike) -> np.ndarray:
    """E_{α,β}(z) = Σ z^k / Γ(αk + β), for α > 0, real β and real or complex z, which broadcast.

    The relative error is under about 1e-13, also where α is close to 1. The result is real if z is.

    >>> float(mittag_leffler(0.5, 1, -28).round(14))
    0.02013680196421
    """
    a, b, z = np.broadcast_arrays(_parameter("alpha", alpha), _parameter("beta", beta), z)
    if (outside := (a <= 0) | (a > MAX_ALPHA)).any():
        raise InputError(f"alpha is {a[outside].flat[0]:g}", f"It must be in (0, {MAX_ALPHA}].")
    value = np.empty(z.size, complex)
    with np.errstate(all="ignore"):
        for first in range(0, z.size, _CHUNK):
            part = slice(first, first + _CHUNK)
            value[part] = _values(a.flat[part], b.flat[part], z.flat[part].astype(complex))
    return (value if np.iscomplexobj(z) else value.real.copy()).reshape(z.shape)[()]


def _parameter(name: str, values: ArrayLike) -> np.ndarray:
    if np.iscomplexobj(values) or not np.isfinite(real := np.asarray(values, dtype=float)).all():
        raise InputError(f"{name} is not a real number", "Give finite real parameters.")
    return real


def _values(a: np.ndarray, b: np.ndarray, z: np.ndarray) -> np.ndarray:
    value = np.select([z == np.inf, (z == -np.inf) & (a < 2)], [np.inf, 0], np.nan).astype(complex)
    left = np.isfinite(z)
    for rule, serves in ((_beside_exponential, (z.imag == 0) & (z.real < 0) & (a <= 1)), (_with_poles, True)):
        if (chosen := np.flatnonzero(left & serves)).size:
            columns = _column(a[chosen]), _column(b[chosen]), z[chosen, None]
            (one, error), (other, other_error) = rule(*columns, 0), rule(*columns, 0.5)
            value[chosen] = (one + other) / 2
            doubt = abs(one - other) + error + other_error
            left[chosen] = ~(np.isfinite(doubt) & (doubt <= TOLERANCE * abs(value[chosen])))
    for index in np.flatnonzero(left):
        value[index] = _enclosed(a[index], b[index], z[index])
    return value


def _column(values: np.ndarray) -> np.ndarray:
    """A single row if the values are all one, so that the powers of the nodes are formed once."""
    return (values[:1] if (values == values[0]).all() else values)[:, None]


def _parabola(shift: float) -> tuple[np.ndarray, np.ndarray]:
    """The nodes s, and the weights e^s ds / 2πi."""
    root = 1 + 1j * _STEP * (np.arange(-_NODES, _NODES + 1) + shift)
    s = _MU * root**2
    return s, _STEP * _MU / np.pi * root * np.exp(s)


def _sum(terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum of each row, and what rounding and cutting the row short may have cost."""
    sizes = abs(terms)
    return terms.sum(axis=1), _EPSILON * sizes.sum(axis=1) + sizes[:, 0] + sizes[:, -1]


def _beside_exponential(
    a: np.ndarray, b: np.ndarray, z: np.ndarray, shift: float
) -> tuple[np.ndarray, np.ndarray]:
    """e^z plus the inverse of the difference from 1/(s − z), for z < 0 and α ≤ 1, where there is no pole.

    The difference has 1 − α and 1 − β as factors, so that the small algebraic tail keeps its digits.
    """
    s, weight = _parabola(shift)
    power = s**a
    numerator = power * np.expm1((1 - b) * np.log(s)) - z * np.expm1((a - b) * np.log(s))
    total, error = _sum(weight * (numerator / (s - z)) / (power - z))
    return np.exp(z[:, 0]) + total, error


def _with_poles(a: np.ndarray, b: np.ndarray, z: np.ndarray, shift: float) -> tuple[np.ndarray, np.ndarray]:
    """The rule misses the share 1/(1 − e^(−2πi(u/step − shift))) of the residue of a pole at u."""
    s, weight = _parabola(shift)
    total, error = _sum(weight * s ** (a - b) / (s**a - z))
    a, b = a[:, 0], b[:, 0]
    for log_pole, present in _poles(a, z[:, 0]):
        u = 1j * (1 - np.exp(log_pole / 2) / np.sqrt(_MU))
        residue = np.exp(np.exp(log_pole) + (1 - b) * log_pole) / a
        missed = np.where(present & (residue != 0), -residue / np.expm1(-2j * np.pi * (u / _STEP - shift)), 0)
        # The pole's own rounding error stands in an exponent.
        growth = (1 + abs(log_pole)) * (1 + abs(np.exp(log_pole)) + abs(b))
        total, error = total + missed, error + np.where(missed == 0, 0, _EPSILON * growth * abs(missed))
    return total, error


def _poles(a: np.ndarray, z: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The logarithms of the roots of s^α = z, each with whether it lies on the principal sheet."""
    reach = int(a.max() + 1) // 2
    for turn in range(-reach, reach + 1):
        log_pole = (np.log(z) + 2j * np.pi * turn) / a
        yield log_pole, (z != 0) & (abs(log_pole.imag) < np.pi)


def _enclosed(a: float, b: float, z: complex) -> complex:
    from flint import acb, arb, ctx, fmpq

    from numerics.precise.mittag_leffler import mittag_leffler as enclosure
    from numerics.precise.outcome import Imprecise, NoValue

    parameters = fmpq(*a.as_integer_ratio()), fmpq(*b.as_integer_ratio())
    for bits in _BITS:
        with ctx.workprec(bits):
            try:
                ball = acb(enclosure(*parameters, acb(z.real, z.imag) if z.imag else arb(z.real)))
            except (Imprecise, NoValue):
                continue
            if ball.rel_accuracy_bits() > 53 or ball.abs_upper() < arb(2) ** -1075:
                return complex(ball)
    cause = f"E with alpha = {a:g} and beta = {b:g} cannot be computed to full accuracy at z = {z:g}"
    raise InputError(cause, "Use less extreme parameters.")
