"""Random bits, log, exp and sin in arithmetic that a compiler can vectorise.

A call to the C library keeps a loop scalar, and its last digit differs between systems. These functions
use only operations that IEEE 754 rounds correctly, in a fixed order, so every CPU gives the same bits.
"""

from __future__ import annotations

from decimal import Decimal
from math import factorial, pi, prod, sqrt

import numpy as np
from numba import njit

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
#: `exp` is constant beyond this, so that it neither overflows nor underflows.
EXPONENT_RANGE = 700.0

_LN2 = Decimal("0.693147180559945309417232121458176568")
# The high part has few enough bits that its products with exponents are exact.
_LN2_HIGH = int(_LN2 * 2**32) / 2**32
_LN2_LOW = float(_LN2 - Decimal(_LN2_HIGH))
_LOG2_E = float(1 / _LN2)
_ONE = int(np.float64(1.0).view(np.int64))
_ROOT_HALF = int(np.float64(sqrt(0.5)).view(np.int64))
# Adding this rounds a double to a whole number, which then stands in the low bits of the sum.
_ROUNDER = 1.5 * 2**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))

# Ten Taylor coefficients each. Those of exp begin at the cubic term.
_ATANH = tuple(2 / (2 * k + 1) for k in range(10))
_EXP = tuple(1 / factorial(k) for k in range(3, 13))
_SIN_PI = tuple((-1) ** k * prod([pi] * (2 * k + 1)) / factorial(2 * k + 1) for k in range(10))

inlined = njit(forceinline=True, error_model="numpy")


@inlined
def mix(state: np.uint64) -> np.uint64:
    """The SplitMix64 output for a counter that advances by `GOLDEN`."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def uniform(bits: np.uint64) -> float:
    """(k + 1/2)/2^52 for the high 52 bits k: never 0 or 1, and 1 − u is exact."""
    return _from_bits(np.int64(bits >> np.uint64(12)) | _ONE) - (1 - 2.0**-53)


@inlined
def log(x: float) -> float:
    """log x for a positive normal x, from x = 2^k m and log m = 2 atanh((m − 1)/(m + 1))."""
    bits = _to_bits(x)
    k = (bits - _ROOT_HALF) >> 52
    m = _from_bits(bits - (k << 52))
    s = (m - 1) / (m + 1)
    return (_from_bits(_ROUNDER_BITS + k) - _ROUNDER) * (_LN2_HIGH + _LN2_LOW) + s * _series(_ATANH, s * s)


@inlined
def exp(x: float) -> float:
    """e^x for |x| ≤ `EXPONENT_RANGE`, from x = k log 2 + r with |r| ≤ (log 2)/2."""
    x = x if x < EXPONENT_RANGE else EXPONENT_RANGE
    x = x if x > -EXPONENT_RANGE else -EXPONENT_RANGE
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    mantissa = 1 + r + r * r * (0.5 + r * _series(_EXP, r))
    return _from_bits(_to_bits(mantissa) + (_to_bits(rounded) << 52))


@inlined
def sin_pi(x: float) -> float:
    """sin πx for 0 ≤ x ≤ 1, with small relative error at both ends."""
    x = x if x < 0.5 else 1 - x
    return x * _series(_SIN_PI, x * x)


@inlined
def _series(c: tuple[float, ...], x: float) -> float:
    """Σ c_k x^k over ten terms by Estrin's scheme, written out: an inner loop would stop vectorisation."""
    x2 = x * x
    x4 = x2 * x2
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2
    middle = (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2
    return low + x4 * (middle + x4 * (c[8] + c[9] * x))


@inlined
def _to_bits(x: float) -> np.int64:
    return np.float64(x).view(np.int64)


@inlined
def _from_bits(bits: np.int64) -> float:
    return np.int64(bits).view(np.float64)
