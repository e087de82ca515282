"""The memory kernel of any discrete law, whole or as a few exponentials.

Both come from u(l) = K(1) + ... + K(l), whose generating function is 1/((1 - z) Ψ(z)) - 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from derive.errors import InputError
from derive.stencil.modes import ACCURACY, count_modes, rates_alone, spectrum
from numerics.lattice.waits import survival
from numerics.lattice.walk import LatticeWalk
from numerics.stepping.generated import call_numpy

#: Terms of the kernel are dropped once all that follow move u by less than this share of it.
_NEGLIGIBLE = 1e-14
#: Numbers worked on at once.
_BATCH = 2**19
_BLOCK = 2**12
_SAMPLES_PER_MODE = 6


class NoFastHistory(InputError):
    """The law's kernel is not a short sum of decaying exponentials."""


@dataclass(frozen=True, eq=False)
class Modes:
    """u(l) ≈ Σ weight · (1 - rate)^(l - 1), with one row of weights per site, to within `error`."""

    rate: np.ndarray
    weight: np.ndarray
    error: float


def kernel(walk: LatticeWalk, lags: int) -> np.ndarray:
    """K(1), ..., K(lags), with one row per site."""
    return np.concatenate(list(_kernels(walk, lags)))[walk.kinds()[1]]


def trimmed(table: np.ndarray) -> np.ndarray:
    """A kernel without the tail that is lost in rounding, as a law of bounded or short waits has."""
    tail = np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
    matters = (np.abs(tail) > _NEGLIGIBLE * tail[:, :1]).any(axis=0)
    return table[:, : np.flatnonzero(matters).max(initial=0) + 1]


def modes(walk: LatticeWalk, horizon: int) -> Modes:
    """The fast history for `horizon` steps: from the kernel's spectrum if that is known, or else fitted."""
    known = spectrum(walk.law)
    rate = np.zeros(known.modes(horizon) if known else count_modes(horizon))
    if known:
        weight = np.zeros((walk.grid.size, rate.size))
        call_numpy(known.routine, {**walk.medium, "horizon": horizon, "rate": rate, "weight": weight})
        used = weight.any(axis=0)  # With α = 1 everywhere, only mode 0 is.
        return Modes(rate[used], weight[:, used], ACCURACY)

    call_numpy(rates_alone(), {"horizon": horizon, "rate": rate})
    fit = _Fit(-np.log1p(-rate), horizon)
    weights, errors = zip(*(fit(row) for batch in _kernels(walk, horizon) for row in batch), strict=True)
    return Modes(rate, np.array(weights)[walk.kinds()[1]], max(errors))


def _kernels(walk: LatticeWalk, lags: int) -> Iterator[np.ndarray]:
    """The kernel of each kind of site, some rows at a time. It is ψ(z)/Ψ(z) = 1/Ψ(z) - (1 - z)."""
    parameters, kind = walk.kinds()
    rows = max(1, _BATCH // lags)
    for first in range(0, kind.max() + 1, rows):
        batch = {name: column[first : first + rows] for name, column in parameters.items()}
        table = _reciprocal(survival(walk.law, batch, lags))[:, 1:]
        table[:, 0] += 1
        yield table


def _reciprocal(series: np.ndarray) -> np.ndarray:
    """1/f for power series that begin with 1, by Newton's iteration, which doubles the terms each time."""
    inverse = np.ones((len(series), 1))
    while (known := inverse.shape[1]) < series.shape[1]:
        size = 2 * known  # What wraps around falls on terms that are not used.
        transform = np.fft.rfft(inverse, size)
        excess = np.fft.irfft(np.fft.rfft(series[:, :size], size) * transform, size)[:, known:]
        inverse = np.hstack([inverse, -np.fft.irfft(np.fft.rfft(excess, size) * transform, size)[:, :known]])
    return inverse[:, : series.shape[1]]


class _Fit:
    """Least squares at lags spread evenly in log l, and then a check at every lag."""

    def __init__(self, decay: np.ndarray, horizon: int) -> None:
        self.lags = np.unique(np.geomspace(1, horizon, _SAMPLES_PER_MODE * decay.size).round().astype(int))
        self.sampled = np.exp(-np.outer(self.lags - 1, decay))
        self.within_block = np.exp(-np.outer(decay, np.arange(min(horizon, _BLOCK))))
        self.to_block = np.exp(-np.outer(np.arange(0, horizon, _BLOCK), decay))
        #: Kernels of about one size share a weighting of the lags, and so a factorisation.
        self.solvers: dict[int, Callable[[np.ndarray], np.ndarray]] = {}

    def __call__(self, kernel: np.ndarray) -> tuple[np.ndarray, float]:
        """The weights, and the larger of their errors in u and, relatively, in the running sum of u.

        The first bounds the effect on quick changes of the solution, and the second on slow ones.
        """
        u = np.cumsum(kernel, dtype=np.longdouble).astype(float)
        total = np.maximum(np.cumsum(u), 1)
        size = round(math.log2(total[-1]))
        if size not in self.solvers:
            self.solvers[size] = _least_squares(self.sampled, self.lags / total[self.lags - 1])
        weight = self.solvers[size](u[self.lags - 1])

        missed = ((self.to_block * weight) @ self.within_block).ravel()[: u.size] - u
        rounding = np.finfo(float).eps * np.abs(weight).sum()
        error = float(max(np.abs(missed).max(), np.abs(np.cumsum(missed) / total).max()) + rounding)
        if not error <= ACCURACY:
            cause = f"this law has no fast history: exponentials fit its kernel only to {error:.1e}"
            raise NoFastHistory(cause, "Use the method direct.")
        return weight, error


def _least_squares(matrix: np.ndarray, importance: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The factors are applied one by one: their product, the pseudo-inverse, would lose every digit."""
    weighted = matrix * importance[:, None]
    norms = np.linalg.norm(weighted, axis=0)
    left, singular, right = np.linalg.svd(weighted / norms, full_matrices=False)
    kept = singular > 1e-15 * singular[0]
    return lambda values: ((values * importance) @ left[:, kept] / singular[kept]) @ right[kept] / norms
