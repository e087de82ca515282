"""A master equation after its transform in time, and what inverting it gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from derive.errors import InputError

#: A function of a vector of complex s, with one row of values for each.
OfS = Callable[[np.ndarray], np.ndarray]

#: Below this, in units of the rate of jumps, h is lost to underflow and takes the mass with it.
_LEAST_HOLDING = 1e-305


@dataclass(frozen=True)
class Problem:
    """The system (diag(h(s)) + L) φ = P(0), where L moves walkers and h(s) holds them back.

    `transform` gives h φ, which is s times the Laplace transform of P. In `discrete` time it is
    1 - e^(-s) times the sum of P(n) e^(-ns), and time counts steps. `holding` gives h.

    A pole needs -h inside the numerical range of L, where Re h <= 0, and one that is off the real
    axis also needs |h| <= `reach` at some site. `real_poles` says that there is none of that kind,
    and that h may be taken to the left of the imaginary axis. This is so when L satisfies detailed
    balance and every wait is a mixture of exponential or geometric ones: L is then similar to a
    Hermitian matrix, while Im h has the same sign at all sites.
    """

    transform: OfS
    holding: OfS
    real_poles: bool
    reach: np.ndarray | float = 2.0
    discrete: bool = False

    def of_constant(self, s: np.ndarray) -> np.ndarray:
        """The plain transform of 1, which turns `transform` into that of P."""
        return -1 / np.expm1(-s) if self.discrete else 1 / s


@dataclass(frozen=True)
class Estimate:
    """One row of values for each time, and an estimate of the largest error in each row."""

    values: np.ndarray
    error: np.ndarray


def require_held(holding: np.ndarray, time: float) -> None:
    """Refuse a time whose dimensionless h(1/time) underflows at every place."""
    if not np.abs(holding).max() >= _LEAST_HOLDING:
        cause = f"t = {time:g} is over {1 / _LEAST_HOLDING:g} jumps away, which is outside double precision"
        raise InputError(cause, "Ask for an earlier time, or check the units of D and t0.")


def largest(difference: np.ndarray) -> np.ndarray:
    """The largest size along the last axis. What is not a number counts as infinite."""
    size = np.abs(difference).max(axis=-1)
    return np.where(np.isnan(size), np.inf, size)
