"""Exact draws from the Mittag-Leffler and Sibuya laws, with NumPy's generators."""

from __future__ import annotations

import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import InputError

#: Whatever `numpy.random.default_rng` takes.
Randomness = (
    np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | int | Sequence[int] | None
)
Size = int | tuple[int, ...] | None


def sample_mittag_leffler(
    alpha: ArrayLike, scale: ArrayLike = 1.0, size: Size = None, *, log: bool = False, rng: Randomness = None
) -> np.ndarray:
    """Waits T with P(T > t) = E_α(−(t/scale)^α), for 0 < α ≤ 1.

        T = −scale · log U · (sin απ(1 − V) / sin απV)^(1/α),    U and V uniform on (0, 1).

    For α under about 0.05 the draws span more than doubles do, and are held to the least and the
    greatest positive one. `log=True` returns log T, which is never out of range.
    """
    order, scale = _order(alpha), np.asarray(scale, dtype=float)
    _require("scale", scale, (scale > 0) & (scale < np.inf), "a positive number")
    shape, generator = _shape(size, order, scale), np.random.default_rng(rng)
    u, v = _uniform(generator, shape), _uniform(generator, shape)
    ratio = _sin_pi(order * (1 - v)) / _sin_pi(order * v)
    log_wait = np.log(scale) + np.log(-np.log(u)) + np.log(ratio) / order
    with np.errstate(over="ignore", under="ignore"):
        return log_wait if log else np.clip(np.exp(log_wait), sys.float_info.min, sys.float_info.max)


def sample_sibuya(
    alpha: ArrayLike, size: Size = None, *, horizon: float = sys.float_info.max, rng: Randomness = None
) -> np.ndarray:
    """Numbers of steps N ≥ 1 with P(N > n) = Π_{k ≤ n} (1 − α/k), for 0 < α ≤ 1, censored at `horizon`.

    They are whole numbers in doubles, since with α = 0.1 one in eighty is past any 64-bit integer.
    N is geometric, with a chance of success p that is drawn from Beta(α, 1 − α).
    """
    order = _order(alpha)
    _require("horizon", np.asarray(horizon), np.asarray(horizon) >= 1, "at least 1")
    shape, generator = _shape(size, order), np.random.default_rng(rng)
    with np.errstate(over="ignore", under="ignore", divide="ignore"):
        log_odds = _log_gamma(generator, order, shape) - _log_gamma(generator, 1 - order, shape)
        rate = np.logaddexp(0, log_odds)  # −log(1 − p)
        return np.clip(np.ceil(-np.log(_uniform(generator, shape)) / rate), 1, horizon)


def _log_gamma(generator: np.random.Generator, k: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The logarithm of a Gamma(k) variate, as Gamma(k + 1) · U^(1/k), which cannot underflow."""
    return np.log(generator.standard_gamma(k + 1, shape)) + np.log(_uniform(generator, shape)) / k


def _uniform(generator: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Uniform on (0, 1), with neither end."""
    return (generator.integers(2**52, size=shape) + 0.5) / 2**52


def _sin_pi(x: np.ndarray) -> np.ndarray:
    return np.sin(np.pi * np.minimum(x, 1 - x))


def _shape(size: Size, *parameters: np.ndarray) -> tuple[int, ...]:
    shapes = [parameter.shape for parameter in parameters]
    try:
        shape = np.broadcast_shapes(*shapes) if size is None else np.broadcast_shapes(size)
        for parameter in parameters:
            np.broadcast_to(parameter, shape)
    except (ValueError, TypeError):
        cause = f"parameters of shape {' and '.join(map(str, shapes))} do not fit size={size}"
        raise InputError(cause, "Give shapes that broadcast to the size.") from None
    return shape


def _order(alpha: ArrayLike) -> np.ndarray:
    order = np.asarray(alpha, dtype=float)
    _require("alpha", order, (order > 0) & (order <= 1), "in (0, 1]")
    return order


def _require(name: str, values: np.ndarray, valid: np.ndarray, condition: str) -> None:
    if not valid.all():
        raise InputError(f"{name} is {values[~valid].flat[0]:g}", f"It must be {condition}.")
