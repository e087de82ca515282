"""Functions as Legendre series on panels, and their exact integrals against e^(-st), as in Filon's rule."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

#: Enough for full precision on [a, 2a] when the function is singular at 0.
POINTS = 20
#: Above this |z| the recurrence for the moments is stable, and below it 48 Gauss points are exact.
_RECURRENCE_FROM = 30.0


gauss = cache(legendre.leggauss)

#: Where a function is sampled on [-1, 1]. Gauss points keep clear of a singular end. Chebyshev's,
#: drawn just inside the ends, leave no gap there in which a jump or a kink could hide.
GAUSS = gauss(POINTS)[0]
END_TO_END = -(1 - 1e-12) * np.cos(np.linspace(0, np.pi, POINTS))


@dataclass(frozen=True)
class Panel:
    """The Legendre coefficients, one row for each degree, of several functions on [low, high]."""

    low: float
    high: float
    coefficients: np.ndarray

    @property
    def error(self) -> np.ndarray:
        """For each function, the integral of what the series misses, judged by its last terms."""
        return (self.high - self.low) * np.abs(self.coefficients[-2:]).max(axis=0)


def panels(
    function: Callable[[np.ndarray], np.ndarray],
    edges: Sequence[float],
    resolved: Callable[[Panel], bool],
    most: int,
    nodes: np.ndarray = GAUSS,
) -> Iterator[Panel]:
    """Panels between `edges`, from left to right, each halved until `resolved`, `most` times in all."""
    analysis = np.linalg.inv(legendre.legvander(nodes, POINTS - 1))
    waiting = list(pairwise(edges))[::-1]
    while waiting:
        low, high = waiting.pop()
        middle = (low + high) / 2
        panel = Panel(low, high, analysis @ function(middle + (high - low) / 2 * nodes))
        if most > 0 and low < middle < high and not resolved(panel):
            waiting += [(middle, high), (low, middle)]
            most -= 1
        else:
            yield panel


def octaves(first: float, last: float) -> list[float]:
    """0, first, 2 first, 4 first, ..., last."""
    count = max(0, math.ceil(math.log2(last) - math.log2(first) - 0.01))
    return [0.0, *(math.ldexp(first, k) for k in range(count)), last]


def exponential_moments(s: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    """The integral over [low, high] of e^(-st) times each Legendre polynomial, for Re s >= 0.

    The arguments broadcast, and the degree is a new last axis. With z = s (high - low)/2 the moments
    obey M[k+1] = M[k-1] + (2k + 1) M[k] / z.
    """
    s, low, high = np.broadcast_arrays(s, low, high)
    half = (high - low) / 2
    z, first, last = s * half, np.exp(-s * low), np.exp(-s * high)
    moments = np.empty((*z.shape, POINTS), complex)

    near = np.abs(z) < _RECURRENCE_FROM
    nodes, weights = gauss(48)
    polynomials = weights[:, None] * legendre.legvander(nodes, POINTS - 1)
    moments[near] = first[near][:, None] * (np.exp(-z[near][:, None] * (nodes + 1)) @ polynomials)

    inverse, first, last = 1 / z[~near], first[~near], last[~near]
    far = [(first - last) * inverse]
    far.append((far[0] - first - last) * inverse)
    for k in range(1, POINTS - 1):
        far.append(far[k - 1] + (2 * k + 1) * inverse * far[k])
    moments[~near] = np.stack(far, axis=-1)
    return half[..., None] * moments


def smooth_step(x: np.ndarray) -> np.ndarray:
    """From 0 at x <= -1 to 1 at x >= 1, to rounding. Its spectrum at k falls as exp(-(k/12)²)."""
    return np.reshape([math.erfc(-6 * value) / 2 for value in x.flat], x.shape)
