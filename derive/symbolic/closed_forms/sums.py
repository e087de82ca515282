"""Closed forms of sums and products."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import sympy as sp

from derive.symbolic.algebra import expanded, is_zero, normal
from derive.symbolic.algebra.fraction import map_kernels
from derive.symbolic.algebra.independent import exponential_form
from derive.symbolic.algebra.normalise import prepared
from derive.symbolic.asymptotics import limit
from derive.symbolic.closed_forms import hypergeometric
from derive.symbolic.closed_forms.guards import (
    closed_form_rule,
    finite_form,
    first_result,
    is_inside_unit_circle,
    is_not_one,
)
from derive.symbolic.closed_forms.telescoping import antidifferences
from derive.symbolic.closed_forms.terms import (
    Term,
    depends,
    line,
    partial_fractions,
    take_apart,
    termwise,
    within,
)
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import MittagLeffler, Product, Sum, put
from derive.symbolic.rule import Rule, rule

#: How many first terms are set aside in the search for a start at which the pattern is regular.
MOST_TERMS_SET_ASIDE = 2


def _is_forward(node: Sum | Product, facts: Facts) -> bool:
    return node.high == sp.oo or facts.nonnegative(node.high + 1 - node.low)


def _from_zero(node: Sum, facts: Facts, value: Callable[[Term], sp.Expr | None]) -> sp.Expr | None:
    """Σ value(term) over the terms of the body, with the index counted from 0."""
    j = sp.Dummy("j", integer=True, nonnegative=True)
    shifted = Sum(node.at(node.low + j), j, 0, node.high - node.low)
    inner = within(shifted, facts)

    def waves(kernel: sp.Expr) -> sp.Expr:
        found = exponential_form(kernel, inner) if depends(kernel, j) else None
        return kernel if found is None else found

    return termwise(map_kernels(prepared(shifted.body, inner), waves), j, inner, value)


@closed_form_rule(
    Product,
    "Π (k + c) over n factors from k = a is rf(a + c, n), and Π z^k = z^(Σ k)",
    "no factor has a pole",
)
def rational_product(node: Product, facts: Facts) -> sp.Expr | None:
    k, inner = node.variable, within(node, facts)
    if node.high == sp.oo:
        n = sp.Dummy("n", integer=True)
        partial = rational_product(Product(node.body, k, node.low, n), facts.given(n > node.low))
        return None if partial is None else limit(partial, n, sp.oo, 0, facts)
    term = take_apart(normal(node.body, inner), k)
    if term is None or term.ratio is None or finite_form(node.body, inner, beside=term.constant) is None:
        return None
    count = node.high + 1 - node.low if _is_forward(node, facts) else sp.Max(node.high + 1 - node.low, 0)
    value = term.constant**count * term.ratio ** (count * (2 * node.low + count - 1) / 2)
    for base, power in (*term.factors.items(), (k, term.power)):
        found = line(base, k)
        if found is None or not facts.nonzero(found[1]) or not (power.is_integer or inner.positive(base)):
            return None
        value *= (found[1] ** count * sp.rf(node.low + found[0] / found[1], count)) ** power
    return value


@closed_form_rule(Sum, "Σ z^k/Γ(ak + b) = E_{a,b}(z)", "a > 0")
def mittag_leffler_series(node: Sum, facts: Facts) -> sp.Expr | None:
    def value(term: Term) -> sp.Expr | None:
        calls = [base for base, power in term.factors.items() if isinstance(base, sp.gamma) and power == -1]
        found = line(calls[0].args[0], term.x) if len(calls) == 1 else None
        if found is None or term.ratio is None or found[1].is_Integer or not facts.positive(found[1]):
            return None
        for shift in (0, 1, -1):
            rest = normal(term.expr * sp.gamma(calls[0].args[0] + shift) / term.ratio**term.x, facts)
            rest = normal(sp.powsimp(rest), facts) if depends(rest, term.x) else rest
            if not depends(rest, term.x):
                return rest * MittagLeffler(found[1], found[0] + shift, term.ratio)
        return None

    return (
        _from_zero(node, facts, value)
        if node.high == sp.oo and node.body.has(sp.gamma, sp.factorial)
        else None
    )


@closed_form_rule(
    Sum,
    "Σ z^k (k + a)^-s = Φ(z, s, a), which is Li_s(z)/z at a = 1, and ζ(s, a) at z = 1",
    "a > 0; |z| < 1, or |z| = 1 with s > 1 or with s > 0 and z != 1; or the sum is finite",
)
def lerch_series(node: Sum, facts: Facts) -> sp.Expr | None:
    count = node.high + 1 - node.low

    def value(term: Term) -> sp.Expr | None:
        single = term.only(sp.Add) if term.power == 0 else None
        found = line(single[0], term.x) if single else None
        if single is None or found is None or term.ratio is None or not facts.positive(*found):
            return None
        z, s, a = normal(term.ratio, facts), -single[1], expanded(found[0] / found[1], facts)
        if s.is_Integer and s <= 0:
            return None
        if count != sp.oo:
            return found[1] ** -s * (_lerch(z, s, a) - _lerch(z, s, a + count)) if z == 1 else None
        on_the_rim = facts.positive(s - 1) or (facts.positive(s) and is_not_one(z, facts))
        return (
            found[1] ** -s * _lerch(z, s, a) if is_inside_unit_circle(z, facts, closed=on_the_rim) else None
        )

    return _from_zero(node, facts, value) if _is_forward(node, facts) else None


def _lerch(z: sp.Expr, s: sp.Expr, a: sp.Expr) -> sp.Expr:
    """Φ(z, s, a). At z = s = 1 it is the finite part -ψ(a), for use in differences."""
    if z == 1:
        return -sp.polygamma(0, a) if s == 1 else sp.zeta(s, a)
    if z == -1 and a != 1 and s.is_Rational:
        return (_lerch(-z, s, a / 2) - _lerch(-z, s, (a + 1) / 2)) / 2**s
    if a.is_Integer and a <= MOST_TERMS_SET_ASIDE + 1:
        return (sp.polylog(s, z) - sp.Add(*(z**k / sp.Integer(k) ** s for k in range(1, a)))) / z**a
    return sp.lerchphi(z, s, a)


@closed_form_rule(
    Sum, "Σ Σ c (k + a)^-m = Σ c ζ(m, a) - Σ c ψ(a), the last over m = 1", "a > 0, and those c add up to 0"
)
def rational_series(node: Sum, facts: Facts) -> sp.Expr | None:
    k = node.variable
    parts = partial_fractions(normal(node.body, within(node, facts)), k) if node.high == sp.oo else None
    value, residues = sp.S.Zero, sp.S.Zero
    for part in parts or ():
        term = take_apart(part, k)
        poles = [(b, e) for b, e in (*term.factors.items(), (k, term.power)) if e != 0] if term else []
        found = line(poles[0][0], k) if len(poles) == 1 and poles[0][1] < 0 else None
        if term is None or found is None or not facts.positive(a := node.low + found[0] / found[1]):
            return None
        weight = term.constant * found[1] ** poles[0][1]
        value += weight * _lerch(sp.S.One, -poles[0][1], expanded(a, facts))
        residues += weight if poles[0][1] == -1 else 0
    return value if parts and is_zero(residues, facts) else None


@closed_form_rule(
    Sum,
    "a sum of hypergeometric terms is pFq, such as the binomial series and Gauss's and Vandermonde's sums",
    "it terminates, or converges by the ratio test or Raabe's",
)
def hypergeometric_series(node: Sum, facts: Facts) -> sp.Expr | None:
    for aside in range(MOST_TERMS_SET_ASIDE + 1):
        tail = Sum(node.body, node.variable, node.low + aside, node.high)
        if not _is_forward(tail, facts):
            return None

        def value(term: Term, last: sp.Expr = tail.high - tail.low) -> sp.Expr | None:
            summand = hypergeometric.recognise(term, facts)
            return hypergeometric.total(summand, last, facts) if summand else None

        is_filled = tail.high == sp.oo or facts.nonnegative(tail.high - tail.low)
        if is_filled and (found := _from_zero(tail, facts, value)) is not None:
            return found + sp.Add(*(node.at(node.low + k) for k in range(aside)))
    return None


@closed_form_rule(
    Sum, "Σ_{k=a}^{b} (T(k + 1) - T(k)) = T(b + 1) - T(a)", "T is finite on the range, with a limit at ∞"
)
def telescoping(node: Sum, facts: Facts) -> sp.Expr | None:
    body, k, low, high = node.args
    if not _is_forward(node, facts):
        return None
    wider = within(Sum(body, k, low, high + 1), facts)
    fixed = body.as_independent(k, as_Add=False)[0]
    for guess in antidifferences(body, k, within(node, facts)):
        partial = finite_form(guess, wider, beside=fixed)
        if partial is not None and is_zero(put(partial, {k: k + 1}) - partial - body, within(node, facts)):
            end = limit(partial, k, sp.oo, 0, facts) if high == sp.oo else put(partial, {k: high + 1})
            return end - put(partial, {k: low})
    return None


@closed_form_rule(
    Sum,
    "Σ_{k=0}^{n} binomial(x, k) binomial(y, n - k) = binomial(x + y, n), where binomial(-1, k) = (-1)^k",
    "n >= 0; any x and y",
)
def binomial_convolution(node: Sum, facts: Facts) -> sp.Expr | None:
    body, k, low, n = node.args
    if low != 0 or not facts.nonnegative(n):
        return None
    inner = within(node, facts)
    calls = sp.ordered(body.atoms(sp.binomial, sp.RisingFactorial))
    tops = [(c.args[0] if isinstance(c, sp.binomial) else -c.args[0], c.args[1]) for c in calls]
    firsts, seconds = ([x for x, j in tops if j == index and not depends(x, k)] for index in (k, n - k))
    for x, y in product(firsts or [-1], seconds or [-1]) if firsts or seconds else ():
        model = sp.binomial(x, k) * sp.binomial(y, n - k)
        for guess in (sp.S.One, sp.S.NegativeOne**n, sp.factorial(n), sp.factorial(n) * (-1) ** n):
            constant = body.as_independent(k, as_Add=False)[0] * guess
            if is_zero(body - constant * model, inner):
                return constant * sp.binomial(x + y, n)
    return None


@rule(
    Sum,
    "Σ_{k=a}^{b} f(k) = f(a) + Σ_{k=a+1}^{b} f(k), where f changes sign or has a zero base only at the start",
    "a <= b",
)
def first_terms_aside(node: Sum, facts: Facts) -> sp.Expr | None:
    body, k, low, high = node.args
    has_zero_base = low == 0 and any(p.base == k and not p.exp.is_Integer for p in body.atoms(sp.Pow))
    if not low.is_Integer or not (has_zero_base or _has_size(body, k)):
        return None
    for start in range(low + 1, low + MOST_TERMS_SET_ASIDE + 1):
        tail = Sum(body, k, start, high)
        if not _is_forward(tail, facts):
            return None
        if not _has_size(plain := normal(body, within(tail, facts)), k):
            head = finite_form(sp.Add(*map(node.at, sp.Range(low, start))), facts)
            value = None if head is None else first_result(RULES, tail.over(plain), facts)
            return None if value is None else head + value
    return None


def _has_size(body: sp.Expr, k: sp.Symbol) -> bool:
    return any(depends(size, k) for size in body.atoms(sp.Abs))


@rule(Sum, "Σ over all k = Σ_{k≥0} f(k) + Σ_{k≥1} f(-k)", "both halves converge")
def two_sided_sum(node: Sum, facts: Facts) -> sp.Expr | None:
    if node.low != -sp.oo or node.high == -sp.oo:
        return None
    k, middle = node.variable, -1 if node.high == sp.oo else node.high
    halves = [
        Sum(node.at(-k), k, -middle, sp.oo),
        *([Sum(node.body, k, 0, sp.oo)] if node.high == sp.oo else []),
    ]
    values = [first_result(RULES, half, facts) for half in halves]
    return None if None in values else sp.Add(*values)


RULES: tuple[Rule, ...] = (
    two_sided_sum,
    rational_product,
    binomial_convolution,
    mittag_leffler_series,
    telescoping,
    lerch_series,
    rational_series,
    hypergeometric_series,
    first_terms_aside,
)
