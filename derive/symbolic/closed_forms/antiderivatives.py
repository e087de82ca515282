"""Guesses for an antiderivative. The caller differentiates them, so a wrong guess costs only time."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import sympy as sp

from derive.symbolic.algebra import expanded, is_zero, normal
from derive.symbolic.closed_forms.terms import (
    Term,
    depends,
    line,
    monomial,
    monomials,
    partial_fractions,
    termwise,
)
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import MittagLeffler

MOST_STEPS_BY_PARTS = 5

_PRIMITIVES = {sp.sin: lambda y: -sp.cos(y), sp.cos: sp.sin}


def antiderivative(
    body: sp.Expr, x: sp.Symbol, facts: Facts, steps: int = MOST_STEPS_BY_PARTS
) -> sp.Expr | None:
    """A likely antiderivative, term by term, integrating by parts at most `steps` times in a row."""

    def value(term: Term) -> sp.Expr | None:
        guesses = (
            _of_power,
            _by_chain_rule,
            _of_fraction,
            _of_special_function,
            partial(_by_parts, steps=steps),
        )
        return next((found for guess in guesses if (found := guess(term, facts)) is not None), None)

    return termwise(body, x, facts, value)


def _of_power(term: Term, facts: Facts) -> sp.Expr | None:
    return None if term.factors or term.exponentials else _raised(term.x, term.power, facts)


def _raised(y: sp.Expr, power: sp.Expr, facts: Facts) -> sp.Expr:
    """The antiderivative of y^power in y."""
    return sp.log(-y if facts.positive(-y) else y) if power == -1 else y ** (power + 1) / (power + 1)


def _by_chain_rule(term: Term, facts: Facts) -> sp.Expr | None:
    """For a constant times g'(x) f(g(x)), where f is a power, an exponential or a wave."""
    guesses = [_raised(base, power, facts) for base, power in term.factors.items()]
    guesses += [_PRIMITIVES[type(base)](*base.args) for base in term.factors if type(base) in _PRIMITIVES]
    guesses += [sp.exp(term.phase)] if term.exponentials else []
    for guess in guesses:
        if not depends(ratio := normal(term.expr / guess.diff(term.x), facts), term.x):
            return ratio * guess
    return None


def _of_fraction(term: Term, facts: Facts) -> sp.Expr | None:
    """Partial fractions, with an arctangent for a quadratic that has no real root."""
    x = term.x
    single = term.regrouped(facts).only(sp.Add) if term.power in (0, 1) and not term.exponentials else None
    parts = monomials(single[0], x) if single else None
    if single and parts and 2 in parts and set(parts) <= {0, 1, 2}:
        c, b, a = (parts.get(power, sp.S.Zero) for power in range(3))
        if single[1] == -1:
            gap = sp.expand_mul(4 * a * c - b**2)
            root = normal(
                sp.sqrt(gap.xreplace({f**2: 1 - sp.sin(*f.args) ** 2 for f in gap.atoms(sp.cos)})), facts
            )
            angle = 2 * sp.atan((2 * a * x + b) / root) / root
            return angle if term.power == 0 else (_raised(single[0], single[1], facts) - b * angle) / (2 * a)
        if (2 * single[1], term.power, b) == (-1, 0, 0):
            inverse, size = (sp.asinh, a) if facts.positive(a) else (sp.asin, -a)
            return inverse(x * sp.sqrt(size / c)) / sp.sqrt(size)
    fractions = partial_fractions(term.expr, x) or []
    guesses = [antiderivative(part, x, facts, 0) for part in fractions] if len(fractions) > 1 else [None]
    return None if None in guesses else sp.Add(*guesses)


def _of_special_function(term: Term, facts: Facts) -> sp.Expr | None:
    """Incomplete gamma functions, damped waves, and x^(b-1) E_{a,b}(c x^a)."""
    x, s = term.x, term.power + 1
    found = monomial(-term.phase, x)
    if found and not term.factors and term.exponentials and facts.positive(found[0]):
        (p, q), y = found, -term.phase
        if (s, q) == (1, 2):
            return sp.sqrt(sp.pi / p) * sp.erf(sp.sqrt(p) * x) / 2
        return -sp.uppergamma(expanded(s / q, facts), y) / (q * p ** (s / q))
    wave, p = term.call((sp.sin, sp.cos)), term.rate
    if wave is not None and p is not None and s == 1 and (slope := line(wave.args[0], x)):
        return -sp.exp(term.phase) * (p * wave + wave.diff(x)) / (p**2 + slope[1] ** 2)
    call = None if term.exponentials else term.call(MittagLeffler)
    if call is not None and is_zero(s - call.args[1], facts):
        a, b, z = call.args
        return x**a / z * MittagLeffler(a, 1, z) if a == b else x**b * MittagLeffler(a, b + 1, z)
    return None


def _by_parts(term: Term, facts: Facts, steps: int) -> sp.Expr | None:
    """For a whole power of x, or of a logarithm, times something that has an antiderivative."""
    x = term.x
    for base, power in (*term.factors.items(), (x, term.power)):
        lowers = base == x or isinstance(base, sp.log | sp.atan)
        if lowers and power.is_Integer and 0 < power <= steps:
            rest = replace(term, power=sp.S.Zero) if base == x else term.without(base)
            first = antiderivative(rest.expr, x, facts, 0)
            if first is None or first.has(sp.log, sp.atan, sp.uppergamma, sp.erfc, sp.expint):
                return None
            second = antiderivative(first * (base**power).diff(x), x, facts, steps - 1)
            return None if second is None else first * base**power - second
    return None
