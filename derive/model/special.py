"""Special functions on arrays. SciPy and mpmath are imported only by a formula that needs them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from derive.language.tree import ONE, Call, Tree, call, minus

#: From here on, Stirling's series below is good to double precision.
_LARGE = 30
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680)


def _scipy(name: str) -> Callable[..., Any]:
    return lambda *args: getattr(import_module("scipy.special"), name)(*args)


def _mpmath(name: str) -> Callable[..., Any]:
    def one(*args: Any) -> complex:
        try:
            return complex(getattr(import_module("mpmath"), name)(*args))
        except (ValueError, ArithmeticError):
            return complex("nan")

    def many(*args: Any) -> Any:
        result = np.vectorize(one, otypes=[complex])(*args)
        if any(map(np.iscomplexobj, args)):
            return result
        return np.where(np.abs(result.imag) <= 1e-14 * np.abs(result), result.real, np.nan)

    return many


def _zeta(s: Any, a: Any = 1.0) -> Any:
    is_series = np.isrealobj(s) and np.all(s > 1)
    return _scipy("zeta")(s, a) if is_series else _mpmath("zeta")(s, a)


def _upper_gamma(a: Any, z: Any) -> Any:
    if np.isrealobj(z) and np.all(a > 0):
        return _scipy("gammaincc")(a, z) * _scipy("gamma")(a)
    return _mpmath("gammainc")(a, z)


SPECIAL: dict[str, Callable[..., Any]] = {
    **{name: _scipy(name) for name in ("erf", "erfc", "erfi", "erfinv", "digamma", "loggamma")},
    **{name: _mpmath(name) for name in ("polylog", "lerchphi", "expint")},
    "binomial": _scipy("binom"),
    "besselj": _scipy("jv"),
    "bessely": _scipy("yv"),
    "besseli": _scipy("iv"),
    "besselk": _scipy("kv"),
    "Ei": _scipy("expi"),
    "polygamma": _mpmath("psi"),
    "zeta": _zeta,
    "uppergamma": _upper_gamma,
    "lowergamma": lambda a, z: _scipy("gammainc")(a, z) * _scipy("gamma")(a),
}


def as_gammas(tree: Tree) -> Tree:
    """A factorial, a beta function or a rising or falling factorial as a quotient of gammas."""

    def gamma(*terms: Tree) -> Tree:
        return call("gamma", call("+", *terms) if len(terms) > 1 else terms[0])

    match tree:
        case Call("factorial", (n,)):
            return gamma(n, ONE)
        case Call("beta", (a, b)):
            return call("/", call("*", gamma(a), gamma(b)), gamma(a, b))
        case Call("rf", (a, n)):
            return call("/", gamma(a, n), gamma(a))
        case Call("ff", (a, n)):
            return call("/", gamma(a, ONE), gamma(minus(a, n), ONE))
    return tree


def gamma_quotient(above: Sequence[Tree], below: Sequence[Tree], value: Callable[[Tree], Any]) -> Any:
    """The product of Γ at the arguments `above`, over that at those `below`, paired by size.

    A pole above the line cancels one below it, as in Γ(n + 1 - α)/Γ(1 - α) at n = 0 and α = 1.
    """
    tops, bottoms = (sorted(side, key=lambda arg: -np.abs(value(arg)).max()) for side in (above, below))
    result: Any = 1.0
    for top, bottom in zip(tops, bottoms, strict=False):
        # Shared terms cancel as formulas: in floating point, (n + a) - n loses a once n is large.
        terms = _terms(top)
        terms.subtract(_terms(bottom))
        gap = sum(count * value(term) for term, count in terms.items() if count)
        result = result * _gamma_ratio(value(top), value(bottom), gap)
    for top in tops[len(bottoms) :]:
        result = result * _gamma_or_residue(value(top))
    for bottom in bottoms[len(tops) :]:
        result = result / _gamma_or_residue(value(bottom))
    poles = sum(_is_pole(value(top)) for top in tops) - sum(_is_pole(value(bottom)) for bottom in bottoms)
    return np.where(poles == 0, result, np.where(poles < 0, 0.0, np.inf))


def _terms(tree: Tree, sign: int = 1) -> Counter[Tree]:
    if not isinstance(tree, Call) or tree.head not in ("+", "neg"):
        return Counter({tree: sign})
    total: Counter[Tree] = Counter()
    for arg in tree.args:
        total.update(_terms(arg, -sign if tree.head == "neg" else sign))
    return total


def _is_pole(z: Any) -> Any:
    return (np.real(z) <= 0) & (z == np.round(np.real(z)))


def _gamma_or_residue(z: Any) -> Any:
    gamma = _scipy("gamma")
    return np.where(_is_pole(z), np.cos(np.pi * z) / gamma(1 - z), gamma(z))


def _gamma_ratio(a: Any, b: Any, gap: Any) -> Any:
    """Γ(a)/Γ(b), where gap = a - b."""
    direct = _gamma_or_residue(a) / _gamma_or_residue(b)
    if np.iscomplexobj(a) or np.iscomplexobj(b):
        return direct
    series = sum(c * (a ** (-2 * k - 1) - b ** (-2 * k - 1)) for k, c in enumerate(_STIRLING))
    stirling = b**gap * np.exp((a - 0.5) * np.log1p(gap / b) - gap + series)
    return np.where(np.minimum(a, b) > _LARGE, stirling, direct)
