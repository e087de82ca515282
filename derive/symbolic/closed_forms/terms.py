"""A body as a sum of products, each taken apart into the factors that the tables look for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy.simplify.fu import TR8, TRpower

from derive.symbolic import nodes
from derive.symbolic.algebra import expanded, normal
from derive.symbolic.algebra.fraction import kernels, map_kernels
from derive.symbolic.algebra.independent import exponential_form
from derive.symbolic.algebra.normalise import prepared
from derive.symbolic.facts import Facts

MOST_TERMS = 64
HIGHEST_POWER_MULTIPLIED_OUT = 8
HIGHEST_DEGREE_OF_A_DENOMINATOR = 8


@dataclass(frozen=True)
class Term:
    """constant · x^power · Π base^exponent over `factors` and `exponentials`.

    In `factors` the base depends on x and the exponent does not. In `exponentials` it is the other way round.
    """

    x: sp.Symbol
    constant: sp.Expr
    power: sp.Expr
    factors: dict[sp.Expr, sp.Expr]
    exponentials: dict[sp.Expr, sp.Expr]

    @property
    def expr(self) -> sp.Expr:
        powers = (base**e for part in (self.factors, self.exponentials) for base, e in part.items())
        return sp.Mul(self.constant, self.x**self.power, *powers)

    @property
    def phase(self) -> sp.Expr:
        """The φ for which the exponentials are exp(φ)."""
        return sp.Add(*(sp.expand_mul(e * sp.log(base)) for base, e in self.exponentials.items()))

    @property
    def rate(self) -> sp.Expr | None:
        """The p for which the exponentials are exp(-p x)."""
        rate = sp.expand_mul(-self.phase / self.x)
        return None if depends(rate, self.x) else rate

    @property
    def ratio(self) -> sp.Expr | None:
        """The z for which the exponentials are z^x at whole x."""
        ratio = sp.Mul(*(base ** sp.expand_mul(e / self.x) for base, e in self.exponentials.items()))
        return None if depends(ratio, self.x) else ratio

    def only(self, kind: type | tuple[type, ...]) -> tuple[sp.Expr, sp.Expr] | None:
        """(base, exponent) if there is just one factor, and its base is of that kind."""
        items = list(self.factors.items())
        return items[0] if len(items) == 1 and isinstance(items[0][0], kind) else None

    def call(self, kind: type | tuple[type, ...]) -> sp.Expr | None:
        """The one factor, if it is a function of that kind to the first power."""
        found = self.only(kind)
        return found[0] if found and found[1] == 1 else None

    def without(self, base: sp.Expr) -> Term:
        return replace(self, factors={b: e for b, e in self.factors.items() if b != base})

    def regrouped(self, facts: Facts) -> Term:
        """The term with sums of one exponent multiplied together, as in (1 - x)^a (1 + x)^a = (1 - x²)^a."""
        groups: dict[sp.Expr, list[sp.Expr]] = {}
        for base, exponent in self.factors.items():
            if base.is_Add and (exponent.is_integer or facts.positive(base)):
                groups.setdefault(exponent, []).append(base)
        others = {b: e for b, e in self.factors.items() if b not in groups.get(e, ())}
        return replace(
            self, factors=others | {expanded(sp.Mul(*bases), facts): e for e, bases in groups.items()}
        )


def depends(expr: sp.Basic, x: sp.Symbol) -> bool:
    return x in expr.free_symbols


def within(node: nodes.Ranged, facts: Facts) -> Facts:
    """The facts, with the variable in its range: closed for whole numbers, open for an integral."""
    if isinstance(node, nodes.Integral) and not facts.holds(node.low <= node.high):
        return facts
    less = sp.Lt if isinstance(node, nodes.Integral) else sp.Le
    pairs = ((node.low, node.variable), (node.variable, node.high))
    return facts.given(*(less(a, b) for a, b in pairs if not (a.is_infinite or b.is_infinite)))


def take_apart(expr: sp.Expr, x: sp.Symbol) -> Term | None:
    """A product as a Term. None if x is in both the base and the exponent of a factor."""
    constant = sp.S.One
    factors: dict[sp.Expr, sp.Expr] = {}
    exponentials: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(expr):
        base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
        if not depends(factor, x):
            constant *= factor
        elif not depends(exponent, x):
            factors[base] = factors.get(base, 0) + exponent
        elif not depends(base, x):
            fixed, moving = split(exponent, x)
            constant *= base**fixed
            exponentials[base] = exponentials.get(base, 0) + moving
        else:
            return None
    power = factors.pop(x, sp.S.Zero)
    return Term(
        x, constant, power, *({b: e for b, e in part.items() if e != 0} for part in (factors, exponentials))
    )


def split(total: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The terms of a sum that are free of x, and the others."""
    moving, fixed = sp.sift(sp.Add.make_args(total), lambda term: depends(term, x), binary=True)
    return sp.Add(*fixed), sp.Add(*moving)


def summands(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """`expr` multiplied out as far as it depends on x, unless that gives very many terms."""
    if expr.is_Add and depends(expr, x):
        return [term for arg in expr.args for term in summands(arg, x)]
    is_small_power = expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= HIGHEST_POWER_MULTIPLIED_OUT
    factors = expr.args if expr.is_Mul else (expr.base,) * int(expr.exp) if is_small_power else ()
    total = sp.S.One
    for factor in factors:
        terms = [a * b for a, b in product(sp.Add.make_args(total), summands(factor, x))]
        if len(terms) > MOST_TERMS:
            return [expr]
        total = sp.Add(*terms)
    return list(sp.Add.make_args(total)) if factors and depends(expr, x) else [expr]


def readings(body: sp.Expr, x: sp.Symbol, facts: Facts) -> Iterator[list[Term]]:
    """Ways to write the body as a sum of terms: as one product, and multiplied out."""
    whole = normal(body, facts)
    ways = ((whole,), tuple(summands(prepared(body, facts), x)), tuple(summands(whole, x)))
    for way in dict.fromkeys(ways):
        terms = [term for part in way if (term := take_apart(part, x))]
        if len(terms) == len(way):
            yield terms


def termwise(
    body: sp.Expr, x: sp.Symbol, facts: Facts, value: Callable[[Term], sp.Expr | None]
) -> sp.Expr | None:
    """Σ constant·value(term) for the first reading in which every term has a value."""
    for terms in readings(body, x, facts):
        total = sp.S.Zero
        for term in terms:
            if (found := value(replace(term, constant=sp.S.One))) is None:
                break
            total += term.constant * found
        else:
            return total
    return None


def monomials(expr: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """`expr` as Σ coefficient·x^power, by power."""
    found: dict[sp.Expr, sp.Expr] = {}
    for part in summands(expr, x):
        term = take_apart(part, x)
        if term is None or term.factors or term.exponentials:
            return None
        found[term.power] = found.get(term.power, 0) + term.constant
    return found


def monomial(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(c, q) if `expr` is c·x^q."""
    found = monomials(expr, x) or {}
    return next((c, q) for q, c in found.items()) if len(found) == 1 else None


def binomial(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """(b, c, q) if `expr` is b + c·x^q, where b may be 0 and q is not."""
    fixed, moving = split(expr, x)
    found = monomial(moving, x)
    return (fixed, *found) if found and found[1] != 0 else None


def line(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(b, c) if `expr` is b + c·x."""
    found = binomial(expr, x)
    return found[:2] if found and found[2] == 1 else None


def partial_fractions(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """The terms of a rational function of x in partial fractions."""
    parts = set(kernels(expr))
    if any(depends(part, x) and part != x for part in parts):
        return None
    constants = {part: sp.Dummy() for part in sp.ordered(parts) if part != x}
    plain = map_kernels(expr, lambda part: constants.get(part, part))
    if max(sp.degree(side, x) for side in plain.as_numer_denom()) > HIGHEST_DEGREE_OF_A_DENOMINATOR:
        return None
    restored = {symbol: part for part, symbol in constants.items()}
    return [term.xreplace(restored) for term in sp.Add.make_args(sp.apart(plain, x))]


def linearised(body: sp.Expr, x: sp.Symbol, facts: Facts) -> sp.Expr:
    """The body with exponentials for hyperbolic functions, and sums for products of sines and cosines."""

    def change(kernel: sp.Expr) -> sp.Expr:
        is_hyperbolic = isinstance(kernel, sp.sinh | sp.cosh) and depends(kernel, x)
        return exponential_form(kernel, facts) if is_hyperbolic else kernel

    body = map_kernels(body, change)
    if not any(depends(wave, x) for wave in body.atoms(sp.sin, sp.cos)):
        return body
    return sp.Add(*(_single_waves(part, x) for part in summands(body, x)))


def _single_waves(term: sp.Expr, x: sp.Symbol) -> sp.Expr:
    def is_wave(factor: sp.Expr) -> bool:
        base, power = factor.as_base_exp()
        return isinstance(base, sp.sin | sp.cos) and depends(base, x) and bool(power.is_Integer and power > 0)

    waves, others = sp.sift(sp.Mul.make_args(term), is_wave, binary=True)
    return sp.Mul(*others) * TR8(sp.expand_mul(sp.Mul(*map(TRpower, waves))))
