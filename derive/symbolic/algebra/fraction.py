"""Expressions as quotients of polynomials in independent generators.

A generator is base^(unit/L). So x^(1 - a/2) is x/G with G = x^(a/2), and (1 - x)^(3/2) is G³ with
G² = 1 - x. Two expressions with the same quotient are equal wherever both are defined.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from math import lcm
from typing import Any

import flint
import sympy as sp

from derive.symbolic import nodes

Polynomial = Any  # flint.fmpq_mpoly
Key = tuple[sp.Expr, sp.Expr]  # (base, unit)

MOST_TERMS = 50_000
HIGHEST_POWER_OF_A_SUM = 200
#: Larger polynomials are left unfactored.
MOST_TERMS_FACTORED = 400
HIGHEST_DEGREE_FACTORED = 60


class NoQuotient(ArithmeticError):
    """The expression is too large to multiply out, is infinite, or divides by zero."""


@dataclass(frozen=True)
class Factored:
    """number · Π base^exponent over `powers` · Π sum^multiplicity over `sums`."""

    number: sp.Rational
    powers: dict[sp.Expr, sp.Expr]
    sums: dict[sp.Expr, int]


def is_arithmetic(expr: sp.Expr) -> bool:
    """Whether the head is +, × or an integer power."""
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


def kernels(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The parts that arithmetic joins."""
    if is_arithmetic(expr):
        for arg in expr.args:
            yield from kernels(arg)
    elif not expr.is_Rational:
        yield expr


def map_kernels(expr: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """`expr` with each kernel changed."""
    if not is_arithmetic(expr):
        return expr if expr.is_Rational else change(expr)
    args = tuple(map_kernels(arg, change) for arg in expr.args)
    return expr if args == expr.args else expr.func(*args)


class Quotient:
    """An expression in lowest terms. Its exponents must be multiplied out already."""

    def __init__(self, expr: sp.Expr) -> None:
        self._roots: dict[Key, int] = {}
        self._originals: dict[sp.Expr, sp.Expr] = {}
        self._relations: dict[Key, tuple[int, sp.Expr]] = {}
        self._collect(expr)
        self._keys: list[Key] = sorted(self._roots, key=lambda key: tuple(map(sp.default_sort_key, key)))
        self._ring = flint.fmpq_mpoly_ctx.get(("g", max(len(self._keys), 1)), "lex")
        self._generators = dict(zip(self._keys, self._ring.gens(), strict=False))
        self.top, self.bottom = self._reduced(*self._convert(expr))

    def factored(self) -> Factored:
        """The factors of the quotient, irreducible unless they are very large."""
        number, sums = sp.S.One, {}
        degrees = [0] * self._ring.nvars()
        for polynomial, side in ((self.top, 1), (self.bottom, -1)):
            content, factors = _factors(polynomial)
            number *= _rational(content) ** side
            for factor, count in factors:
                if len(factor) == 1:
                    number *= _rational(factor.coeffs()[0]) ** (side * count)
                    degrees = [
                        d + side * count * int(m) for d, m in zip(degrees, factor.monoms()[0], strict=True)
                    ]
                else:
                    sums[self._express(factor)] = side * int(count)
        return Factored(number, self._powers(degrees), sums)

    def expanded(self) -> sp.Expr:
        """A sum of terms: the polynomial part, then each term of the remainder over the denominator."""
        if len(self.bottom) == 1:
            return self._express(self.top, self.bottom.monoms()[0]) / _rational(self.bottom.coeffs()[0])
        whole, rest = divmod(self.top, self.bottom)
        bottom = self._express(self.bottom)
        return self._express(whole) + sp.Add(
            *(term / bottom for term in sp.Add.make_args(self._express(rest)))
        )

    def _collect(self, expr: sp.Expr) -> None:
        for kernel in kernels(expr):
            for key, weight in self._split(kernel):
                is_new = key not in self._roots
                self._roots[key] = lcm(self._roots.get(key, 1), weight.q)
                if is_new and (relation := _relation(*key)):
                    self._relations[key] = relation
                    self._collect(relation[1])

    def _split(self, kernel: sp.Expr) -> Iterator[tuple[Key, sp.Rational]]:
        """The kernel as a product of (base^unit)^weight. Exponentials are taken as powers of exp(-unit)."""
        if kernel in (sp.oo, -sp.oo, sp.zoo, sp.nan):
            raise NoQuotient
        base, exponent = kernel.args if kernel.is_Pow else kernel.as_base_exp()
        if base == 0:
            base, exponent = kernel, sp.S.One
        if base.has(nodes.Binder):
            base = self._originals.setdefault(_with_standard_variables(base), base)
        for term in sp.Add.make_args(exponent):
            weight, unit = term.as_coeff_Mul(rational=True)
            yield ((base, -unit), -weight) if base is sp.E else ((base, unit), weight)

    def _convert(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        one = self._ring.constant(1)
        if expr.is_Rational:
            return self._ring.constant(flint.fmpq(expr.p, expr.q)), one
        if expr.is_Add:
            top, bottom = 0 * one, one
            for p, q in map(self._convert, expr.args):
                common = bottom.gcd(q)
                top, bottom = _times(top, q / common) + _times(p, bottom / common), _times(bottom, q / common)
            return _lowest_terms(top, bottom)
        if expr.is_Mul:
            parts = [(self._convert(arg), 1) for arg in expr.args]
        elif is_arithmetic(expr):
            parts = [(self._convert(expr.base), int(expr.exp))]
        else:
            parts = [((self._generators[k], one), int(w * self._roots[k])) for k, w in self._split(expr)]
        top, bottom = one, one
        for (p, q), power in parts:
            top = _times(top, _power(p if power > 0 else q, abs(power)))
            bottom = _times(bottom, _power(q if power > 0 else p, abs(power)))
        return _lowest_terms(top, bottom)

    def _reduced(self, top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
        """Lower each generator G with a relation Gⁿ = value below its n-th power."""
        for key, (power, value) in self._relations.items():
            slot, degree = self._keys.index(key), power * self._roots[key]
            if max(top.degrees()[slot], bottom.degrees()[slot]) >= degree:
                p, q = self._convert(value)
                count = int(max(top.degrees()[slot], bottom.degrees()[slot]) // degree)
                lowered = (self._lowered(f, slot, degree, (p, q), count) for f in (top, bottom))
                return self._reduced(*_lowest_terms(*lowered))
        return top, bottom

    def _lowered(
        self, f: Polynomial, slot: int, degree: int, value: tuple[Polynomial, Polynomial], count: int
    ) -> Polynomial:
        total, block = self._ring.constant(0), self._ring.gens()[slot] ** degree
        if count > HIGHEST_POWER_OF_A_SUM:
            raise NoQuotient
        for j in range(count + 1):
            f, part = divmod(f, block)
            total += _times(part, _times(_power(value[0], j), _power(value[1], count - j)))
        return total

    def _powers(self, degrees: list[int]) -> dict[sp.Expr, sp.Expr]:
        powers: dict[sp.Expr, sp.Expr] = {}
        for (base, unit), degree in zip(self._keys, degrees, strict=False):
            if degree:
                weight = sp.Rational(degree, self._roots[base, unit])
                weight = weight % 2 if base == -1 and unit.is_integer else weight
                powers[base] = powers.get(base, 0) + weight * unit
        return powers

    def _express(self, polynomial: Polynomial, over: tuple[int, ...] | None = None) -> sp.Expr:
        terms = []
        for degrees, coefficient in polynomial.terms():
            net = [int(d) - int(o) for d, o in zip(degrees, over or [0] * len(degrees), strict=True)]
            terms.append(sp.Mul(_rational(coefficient), *(b**e for b, e in self._powers(net).items())))
        return sp.Add(*terms)


def _relation(base: sp.Expr, unit: sp.Expr) -> tuple[int, sp.Expr] | None:
    """(n, value) if (base^unit)^n is a value that can be written without it."""
    if base == -1 and unit != 1:
        return (2, sp.S.One) if unit.is_integer else None
    if unit != 1:
        return None
    if base.is_Rational or is_arithmetic(base):
        return 1, base
    if isinstance(base, sp.Abs) and base.args[0].is_real:
        return 2, base.args[0] ** 2
    return None


@cache
def _standard_variable(depth: int, is_integer: bool) -> sp.Dummy:
    return sp.Dummy(f"v{depth}", integer=is_integer or None)


def _with_standard_variables(expr: sp.Basic, depth: int = 0) -> sp.Basic:
    """A form that is the same for expressions that differ only in the names of bound variables."""
    if not expr.has(nodes.Binder):
        return expr
    if not isinstance(expr, nodes.Binder):
        return expr.func(*(_with_standard_variables(arg, depth) for arg in expr.args))
    variable = _standard_variable(depth, bool(expr.variable.is_integer))
    body = _with_standard_variables(expr.body, depth + 1).xreplace({expr.variable: variable})
    return expr.func(body, variable, *(_with_standard_variables(arg, depth) for arg in expr.args[2:]))


def _factors(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    if polynomial == 0:
        return flint.fmpq(0), []
    monomial = polynomial.term_content()
    rest = polynomial / monomial
    if len(rest) > MOST_TERMS_FACTORED or max(rest.degrees()) > HIGHEST_DEGREE_FACTORED:
        return flint.fmpq(1), [(monomial, 1), (rest, 1)]
    content, factors = rest.factor()
    return content, [(monomial, 1), *factors]


def _lowest_terms(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    if bottom == 0:
        raise NoQuotient
    common = top.gcd(bottom) * bottom.leading_coefficient()
    return top / common, bottom / common


def _times(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(p) * len(q) > MOST_TERMS**1.5 or len(product := p * q) > MOST_TERMS:
        raise NoQuotient
    return product


def _power(p: Polynomial, exponent: int) -> Polynomial:
    if len(p) <= 1:
        return p**exponent
    if exponent > HIGHEST_POWER_OF_A_SUM:
        raise NoQuotient
    result = p**0
    for _ in range(exponent):
        result = _times(result, p)
    return result


def _rational(number: Any) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))
