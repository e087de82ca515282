"""Formulas on NumPy arrays, in double precision. What is undefined comes out as NaN or infinity."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive.errors import InputError
from derive.language.tree import Call, Name, Number, Tree, free_names
from derive.model.special import SPECIAL, as_gammas, gamma_quotient

MAX_TERMS = 10**8
_FIRST_TERMS = 256

Array = NDArray[Any]
Functions = Mapping[str, Callable[..., Any]]


def _cases(*args: Array) -> Array:
    *pairs, otherwise = args if len(args) % 2 else (*args, np.array(np.nan))
    return np.select([np.asarray(test, dtype=bool) for test in pairs[1::2]], pairs[::2], otherwise)


def _fold(join: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *args: reduce(join, args)


ELEMENTARY: Functions = {
    **{name: getattr(np, name) for name in ("exp", "sqrt", "cbrt", "sign", "floor", "conjugate")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "+": _fold(operator.add),
    "neg": operator.neg,
    "^": np.power,
    "=": lambda a, b: 1.0 * (a == b),
    "!=": lambda a, b: 1.0 * (a != b),
    "<": lambda a, b: 1.0 * (a < b),
    "<=": lambda a, b: 1.0 * (a <= b),
    ">": lambda a, b: 1.0 * (a > b),
    ">=": lambda a, b: 1.0 * (a >= b),
    "and": _fold(np.minimum),
    "or": _fold(np.maximum),
    "Min": _fold(np.minimum),
    "Max": _fold(np.maximum),
    "Abs": np.abs,
    "Mod": np.mod,
    "ceiling": np.ceil,
    "atan2": np.arctan2,
    "log": lambda z, base=np.e: np.log(z) / np.log(base),
    "cot": lambda z: 1 / np.tan(z),
    "sec": lambda z: 1 / np.cos(z),
    "csc": lambda z: 1 / np.sin(z),
    "coth": lambda z: 1 / np.tanh(z),
    "sech": lambda z: 1 / np.cosh(z),
    "csch": lambda z: 1 / np.sinh(z),
    "acot": lambda z: np.arctan(1 / z),
    "sinc": lambda z: np.sinc(z / np.pi),
    "Heaviside": lambda z, middle=0.5: np.heaviside(z, middle),
    "kronecker": lambda i, j: 1.0 * (i == j),
    "cases": _cases,
}


_BUILT_IN: Functions = {**ELEMENTARY, **SPECIAL}


def evaluate(tree: Tree, values: Mapping[str, ArrayLike], functions: Functions | None = None) -> Array:
    """The value of a formula, with the shape to which the values of its names broadcast.

    `functions` adds to the built-in ones, or takes their place.
    """
    if missing := sorted(free_names(tree) - values.keys()):
        raise InputError(f"'{missing[0]}' has no value here", f"Use only: {', '.join(values)}.")
    arrays = {name: 1.0 * np.asarray(values[name]) for name in free_names(tree)}
    if isinstance(tree, Name) and arrays:
        return np.asarray(arrays[tree.name])
    scope = _Scope(
        {"pi": np.pi, "oo": np.inf, **arrays}, {**_BUILT_IN, **functions} if functions else _BUILT_IN
    )
    with np.errstate(all="ignore"):
        return np.asarray(scope.value(tree))


@dataclass(frozen=True)
class _Scope:
    values: Mapping[str, Any]
    functions: Functions

    def value(self, tree: Tree) -> Any:
        match tree:
            case Number(exact):
                return np.float64(float(exact) if exact < 2**1023 else np.inf)
            case Name(name):
                return np.asarray(self.values[name])
            case Call("+", (Number(one), Call("neg", (Call("exp", (power,)),)))) if one == 1:
                return -np.expm1(self.value(power))
            case Call("*" | "/" | "gamma" | "factorial" | "beta" | "rf" | "ff"):
                return self._quotient(tree)
            case Call("sum", (body, Name(index), low, Name("oo"))):
                return self._tail_sum(body, index, self.value(low))
            case Call("sum" | "product" as head, (body, Name(index), low, high)):
                return self._accumulated(np.add if head == "sum" else np.multiply, body, index, low, high)
            case Call("integral", (body, Name(variable), low, Name("oo"))):
                return self._tail_integral(body, variable, self.value(low))
            case Call("integral", (body, Name(variable), low, high)):
                return self._integral(body, variable, self.value(low), self.value(high))
            case Call(head, args) if head in self.functions:
                return self.functions[head](*map(self.value, args))
        raise InputError(f"'{tree.head}' cannot be used in this formula", "Write it with other functions.")

    def _quotient(self, tree: Tree) -> Any:
        """Gammas are divided before they are formed, since Γ(n + a)/Γ(n) is modest where both overflow."""
        result: Any = 1.0
        gammas: dict[bool, list[Tree]] = {True: [], False: []}
        for factor, above in _factors(tree, True):
            if isinstance(factor, Call) and factor.head == "gamma":
                gammas[above].append(factor.args[0])
            else:
                result = result * self.value(factor) if above else result / self.value(factor)
        if not gammas[True] and not gammas[False]:
            return result
        result = result * gamma_quotient(gammas[True], gammas[False], self.value)
        lost = ~np.isfinite(result) | (result == 0)
        if not lost.any():
            return result
        # Another factor has overflowed against a gamma, as in 2^n/n!.
        again = np.exp(sum((1 if above else -1) * self._logarithm(f) for f, above in _factors(tree, True)))
        return np.where(lost & np.isfinite(again), again if np.iscomplexobj(result) else again.real, result)

    def _logarithm(self, factor: Tree) -> Any:
        match factor:
            case Call("gamma", (argument,)):
                return SPECIAL["loggamma"](self.value(argument) + 0j)
            case Call("exp", (power,)):
                return self.value(power)
            case Call("^", (base, power)):
                return self.value(power) * np.log(self.value(base) + 0j)
        return np.log(self.value(factor) + 0j)

    def _along(self, name: str, points: Array, body: Tree) -> Array:
        """The body with a new last axis, along which `name` takes the given values."""
        values = {key: np.asarray(self.values[key])[..., None] for key in free_names(body) - {name}}
        if np.broadcast(points, *values.values()).size > MAX_TERMS:
            raise InputError(f"a sum has over {MAX_TERMS:,} terms", "Give it in closed form.")
        inner = _Scope({"pi": np.pi, "oo": np.inf, **values, name: points}, self.functions)
        return inner.value(body) + np.zeros_like(points)

    def _accumulated(self, join: np.ufunc, body: Tree, index: str, low: Tree, high: Tree) -> Array:
        first, last = self.value(low), self.value(high)
        count = np.maximum(np.floor(last - first) + 1, 0)
        if not count.max() <= MAX_TERMS:
            raise InputError(f"a sum has over {MAX_TERMS:,} terms", "Give it in closed form.")
        terms = self._along(index, first[..., None] + np.arange(max(count.max(), 1)), body)
        totals = join.accumulate(terms, axis=-1)
        shape = np.broadcast_shapes(count.shape, totals.shape[:-1])
        ends = np.broadcast_to(count.astype(np.int64) - 1, shape)[..., None]
        picked = np.take_along_axis(np.broadcast_to(totals, (*shape, totals.shape[-1])), ends, axis=-1)
        return np.where(count > 0, picked[..., 0], join.identity)

    def _tail_sum(self, body: Tree, index: str, low: Array) -> Array:
        """The first terms one by one, and the rest by the Euler-Maclaurin formula, for a smooth summand."""
        terms = self._along(index, low[..., None] + np.arange(_FIRST_TERMS + 2), body)
        a, b, c, d = np.moveaxis(terms[..., -4:], -1, 0)
        rest = self._tail_integral(body, index, low + _FIRST_TERMS - 0.5)
        return terms[..., :-2].sum(axis=-1) + rest + (c - b) / 24 - 17 / 5760 * (d - 3 * c + 3 * b - a)

    def _integral(self, body: Tree, variable: str, low: Array, high: Array) -> Array:
        """The tanh-sinh rule, for an integrand that is smooth between the ends."""
        step = 1 / 32
        y = np.arange(-5.5, 5.5, step)
        share, length = 1 / (1 + np.exp(-np.pi * np.sinh(y))), (high - low)[..., None]
        weights = length * np.pi * np.cosh(y) / (2 * np.cosh(np.pi / 2 * np.sinh(y))) ** 2
        terms = self._along(variable, low[..., None] + length * share, body) * weights
        return step * np.where(length == 0, 0, terms).sum(axis=-1)

    def _tail_integral(self, body: Tree, variable: str, low: Array) -> Array:
        """The trapezoid rule in y, with u = low + (1 + |low|) exp(sinh y), for a smooth integrand.

        It is NaN if the integrand has not died away at u = 1e144.
        """
        start = low[..., None]
        step = 1 / 64
        y = np.arange(-6.5, 6.5, step)
        reach = (1 + np.abs(start)) * np.exp(np.sinh(y))
        terms = self._along(variable, start + reach, body) * reach * np.cosh(y)
        # Far out, a product of a factor that overflows and one that underflows is NaN.
        terms = np.where(np.isfinite(terms) | (np.abs(y) < 3), terms, 0)
        has_converged = np.abs(terms[..., [0, -1]]).sum(axis=-1) <= 1e-10 * np.abs(terms).sum(axis=-1)
        return np.where(has_converged, step * terms.sum(axis=-1), np.nan)


def _factors(tree: Tree, above: bool) -> Iterator[tuple[Tree, bool]]:
    """The factors of a product, each with whether it stands above the line."""
    match as_gammas(tree):
        case Call("*", args):
            for arg in args:
                yield from _factors(arg, above)
        case Call("/", (top, bottom)):
            yield from _factors(top, above)
            yield from _factors(bottom, not above)
        case factor:
            yield factor, above
