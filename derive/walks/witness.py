"""A waiting law held against numbers: its sign, its total, and the tail and the mean derived for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import sympy as sp

from derive.errors import InputError
from derive.language.tree import Tree
from derive.model.evaluate import Array, evaluate
from derive.symbolic import nodes
from derive.symbolic.bridge import from_sympy
from derive.walks.distribution import Distribution
from derive.walks.refusal import Refusal
from derive.walks.setting import Extent
from derive.walks.symbols import text
from derive.walks.tail import Term
from derive.walks.totals import total

Sample = Mapping[str, float | Array]

_TYPICAL = (0.5, 0.15, 0.3, 0.7, 0.95)
_STEPS = np.concatenate([np.arange(1, 2049), np.geomspace(2049, 1e6, 200).round()])
_TIMES = np.concatenate([np.geomspace(1e-8, 1e8, 400), np.linspace(0.05, 100, 2000)])
_FAR = 10.0 ** np.array([3, 4, 6, 9, 12, 24, 48, 96])
_STEP = sp.Rational(1, 10**5)
_ROUNDING = 1e-12
_TOTAL_TOLERANCE = 1e-9


def samples(names: Sequence[str], assumed: Mapping[str, Extent], used: Mapping[str, Extent]) -> list[Sample]:
    """Values of the parameters: across the range that is assumed, and the ends of the range that is used."""

    def values(name: str) -> list[float]:
        across = np.linspace(*assumed[name], 5).tolist() if name in assumed else _TYPICAL
        return [value for value in dict.fromkeys([*across, *used.get(name, ())]) if 0 < value <= 1]

    return [dict(zip(names, point, strict=True)) for point in product(*map(values, names))]


def require_probabilities(law: Distribution, samples: Sequence[Sample]) -> None:
    x, mass = law.variable.name, from_sympy(law.mass)
    points = _STEPS if law.discrete else np.sort(_TIMES)
    for sample in samples:
        if law.by_survival and law.discrete:
            first = float(_value(law.survival, {**sample, x: 0}))
            if not abs(first - 1) <= _ROUNDING:
                remedy = (
                    "survival(n) is the probability that a wait lasts more than n steps, so survival(0) = 1."
                )
                raise Refusal(f"the law does not sum to 1: survival(0) is {first:.12g}{_at(sample)}", remedy)
        values = _value(mass, {**sample, x: points}) + 0 * points
        # Far out, NaN may only mean that a formula has overflowed.
        for k in np.flatnonzero((values < -_ROUNDING) | (~np.isfinite(values) & (points < 50)))[:1]:
            what = "negative" if values[k] < 0 else "not defined"
            cause = f"the law is {what}: psi({points[k]:g}) is {values[k]:.6g}{_at(sample)}"
            remedy = "A survival function cannot increase." if law.by_survival else "It must be 0 or more."
            raise Refusal(cause, remedy)


def has_values(formula: sp.Expr, samples: Sequence[Sample]) -> bool:
    """Whether a closed form can be computed at all. One that cannot is of no use to the numerics."""
    try:
        return not any(np.isnan(_value(formula, sample)).any() for sample in samples)
    except InputError:
        return False


def confirms_survival(law: Distribution, samples: Sequence[Sample]) -> bool:
    """Whether the survival function falls by as much as the mass says."""
    x = law.variable
    if law.discrete:
        fall, points = nodes.put(law.survival, {x: x - 1}) - law.survival, np.array([1, 2, 3, 10, 40])
    else:
        low, high = (nodes.put(law.survival, {x: x + side * _STEP}) for side in (-1, 1))
        fall, points = (low - high) / (2 * _STEP), np.array([0.137, 0.731, 2.39, 17.3])
    at = [{**sample, x.name: points} for sample in samples]
    return has_values(fall, at) and all(
        np.allclose(_value(fall, values), _value(law.mass, values), rtol=1e-6, atol=1e-9) for values in at
    )


def require_total_of_one(law: Distribution, samples: Sequence[Sample]) -> None:
    if law.by_survival:
        return
    for sample in samples:
        whole = float(_value(law.survival, {**sample, law.variable.name: 0}))
        if np.isnan(whole):
            whole = float(_value(total(law.mass, law.variable, int(law.discrete)), sample))
        if np.isnan(whole):
            cause = f"the total of this law cannot be computed{_at(sample)}: it falls too slowly or unevenly"
            raise Refusal(cause, "Give its survival function, or a formula with a closed sum.")
        if not abs(whole - 1) <= _TOTAL_TOLERANCE:
            over = "n = 1, 2, ..." if law.discrete else "t > 0"
            cause = f"the law does not sum to 1: its total over {over} is {whole:.12g}{_at(sample)}"
            raise Refusal(cause, "Divide it by its total.")


def require_agreement(
    law: Distribution, tail: Term | None, order: sp.Expr, amplitude: sp.Expr, samples: Sequence[Sample]
) -> None:
    """The mean must be the derived one where the order is 1, and the tail elsewhere."""
    for sample in samples:
        if _value(order, sample) == 1:
            derived = float(_value(amplitude, sample))
            found = float(_value(law.mean(), sample))
            agrees = np.isinf(derived) or abs(found - derived) <= 1e-6 * derived
            claim = f"the mean {text(amplitude)}"
        else:
            assert tail is not None and tail.coefficient is not None
            leading = tail.coefficient * tail.size(law.variable)
            ratio = law.survival / leading if law.by_survival else law.mass / -leading.diff(law.variable)
            agrees = bool((np.abs(_value(ratio, {**sample, law.variable.name: _FAR}) - 1) < 1e-3).any())
            claim = f"the tail {text(leading)}"
        if not agrees:
            cause = f"the tail of this law cannot be found: the numbers do not confirm {claim}{_at(sample)}"
            raise Refusal(cause, "Write the law in another form, or narrow the range of its parameters.")


def _at(sample: Sample) -> str:
    return "".join(f" {'and' if k else 'for'} {x} = {value:g}" for k, (x, value) in enumerate(sample.items()))


def _value(formula: sp.Expr | Tree, values: Sample) -> Array:
    tree = from_sympy(formula) if isinstance(formula, sp.Basic) else formula
    return evaluate(tree, values, {"mittag_leffler": _mittag_leffler})


def _mittag_leffler(a: Array, b: Array, z: Array) -> Array:
    """E_{a,b}(z) for z <= 0 and a <= 1, as the inverse Laplace transform of s^(a-b)/(s^a - z) at 1.

    For z < -1 the first asymptotic term is taken out, by E_{a,b}(z) = (E_{a,b-a}(z) - 1/Γ(b - a))/z.
    """
    from scipy.special import rgamma

    u = np.arange(21) * 0.15
    s = 5.2 * (1 + 1j * u) ** 2
    weights = 2 * 5.2 * 0.15 / np.pi * np.exp(s) * (1 + 1j * u) * np.where(u == 0, 0.5, 1)

    def inverted(second: Array) -> Array:
        terms = weights * s ** np.asarray(a - second)[..., None] / (s ** a[..., None] - z[..., None])
        return terms.real.sum(axis=-1)

    a, b, z = np.broadcast_arrays(a, b, z)
    value = np.where(z < -1, (inverted(b - a) - rgamma(b - a)) / z, inverted(b))
    return np.where((z <= 0) & (a <= 1), np.where((a == 1) & (b == 1), np.exp(z), value), np.nan)
