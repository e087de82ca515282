"""Integrals over (0, ∞) and (0, 1) from the table of Mellin transforms.

The analytic continuation of a Mellin transform is linear. So the terms of a body may diverge one by
one, as in (1 - e^(-sx)) x^(-1-a), provided that the whole converges. Factors x^ε and (1 - x)^δ step round
the poles, and derivatives in ε give logarithms.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from derive.symbolic.algebra import expanded, normal
from derive.symbolic.algebra.normalise import prepared
from derive.symbolic.asymptotics import limit
from derive.symbolic.asymptotics.expander import SMALL
from derive.symbolic.closed_forms.beta_pairs import UNIT_INTERVAL
from derive.symbolic.closed_forms.guards import converges_at, finite_form
from derive.symbolic.closed_forms.pairs import HALF_LINE, Pair
from derive.symbolic.closed_forms.terms import (
    Term,
    binomial,
    linearised,
    monomials,
    readings,
    take_apart,
    termwise,
    within,
)
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Integral, put
from derive.symbolic.rule import cite, recording

HIGHEST_LOGARITHM = 4


def transform(node: Integral, facts: Facts) -> sp.Expr | None:
    """The value of an integral from 0 to ∞ or to 1, whose variable is flagged positive."""
    x, inner = node.variable, within(node, facts)
    body = linearised(prepared(node.body, inner), x, inner)
    epsilon, delta = sp.Dummy("epsilon", positive=True), sp.Dummy("delta", positive=True)
    near = facts.given(epsilon < SMALL, delta < SMALL)
    regulators = [(sp.S.Zero, sp.S.One), (epsilon, sp.S.One), (epsilon, (1 - x) ** delta)]
    for shift, weight in regulators[: 3 if node.high == 1 else 2]:
        by_table = partial(_with_logarithms, epsilon=shift, end=node.high, facts=near)
        with recording() as used:
            value = termwise(body * weight, x, inner, by_table)
        if value is None:
            continue
        if not converges(Integral(body, *node.args[1:]), facts):
            return None
        if shift != 0:
            value = limit(put(value, {delta: epsilon}), epsilon, 0, 1, facts)
        if (value := finite_form(value, facts, beside=node.body)) is not None:
            cite(*used)
            return value
    return None


def _with_logarithms(term: Term, epsilon: sp.Expr, end: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The transform at s = power + 1 + ε. Each factor log(x) is a derivative in s."""
    logs = term.factors.get(sp.log(term.x), sp.S.Zero)
    s = term.power + 1 + epsilon
    if logs == 0:
        return _from_table(term, s, end, facts)
    if epsilon == 0 or not (logs.is_Integer and 0 < logs <= HIGHEST_LOGARITHM):
        return None
    value = _with_logarithms(term.without(sp.log(term.x)), epsilon, end, facts)
    value = None if value is None else value.diff(epsilon, logs)
    return None if value is None or value.has(sp.Derivative, sp.Subs) else value


def _from_table(term: Term, s: sp.Expr, end: sp.Expr, facts: Facts) -> sp.Expr | None:
    table: tuple[Pair, ...] = HALF_LINE if end == sp.oo else UNIT_INTERVAL
    inner = facts.given(term.x < end)
    for scale, form in _substitutions(replace(term, power=s - 1), inner, end == sp.oo):
        for row in table:
            value = row.formula(form, form.power + 1, facts)
            if value is not None and not value.has(sp.zoo, sp.nan):
                cite(f"{row.name}: {row.statement}")
                return scale * form.constant * value
    return None


def _substitutions(term: Term, facts: Facts, is_reversible: bool) -> Iterator[tuple[sp.Expr, Term]]:
    """The term, and what it becomes in y = x^q for each power x^q within it, with the factor 1/|q|."""
    x = term.x
    forms = [term, term.regrouped(facts)]
    yield from ((sp.S.One, form) for form in forms)
    insides = [term.phase, *(b if b.is_Add else b.args[-1] for form in forms for b in form.factors if b.args)]
    insides = [inside for inside in insides if isinstance(inside, sp.Expr)]
    for q in dict.fromkeys(q for inside in insides for q in monomials(inside, x) or () if q not in (0, 1)):
        if (sign := facts.sign(q)) == 1 or (sign == -1 and is_reversible):
            bare = replace(forms[1], power=sp.S.Zero).expr
            changed = take_apart(normal(put(bare, {x: x ** (1 / q)}), facts), x)
            if changed is not None:
                changed = replace(changed, power=expanded(changed.power + (term.power + 1) / q - 1, facts))
                yield from ((sign / q, form) for form in (changed, changed.regrouped(facts)))


def converges(node: Integral, facts: Facts) -> bool:
    """The table's functions are continuous between the ends, so only the ends matter."""
    if not converges_at(node, node.low, 1, facts):
        return False
    if converges_at(node, node.high, -1, facts):
        return True
    return node.high == sp.oo and any(
        all(_oscillates_away(t, facts) or converges_at(node.over(t.expr), sp.oo, -1, facts) for t in terms)
        for terms in readings(node.body, node.variable, facts)
    )


def _oscillates_away(term: Term, facts: Facts) -> bool:
    """Dirichlet's test, for x^p times a sine or cosine of c x^q with q > p + 1."""
    wave = None if term.exponentials else term.call((sp.sin, sp.cos))
    found = None if wave is None else binomial(wave.args[0], term.x)
    return (
        found is not None and facts.nonzero(found[1]) and facts.positive(found[2], found[2] - term.power - 1)
    )
