"""Closed forms of integrals and of fractional derivatives."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.symbolic.algebra import expanded, is_zero, normal
from derive.symbolic.algebra.normalise import prepared
from derive.symbolic.asymptotics import limit
from derive.symbolic.closed_forms import mellin
from derive.symbolic.closed_forms.antiderivatives import antiderivative
from derive.symbolic.closed_forms.arches import cauchy_integral
from derive.symbolic.closed_forms.guards import closed_form_rule, finite_form, first_result, is_continuous
from derive.symbolic.closed_forms.terms import Term, depends, line, linearised, monomial, termwise, within
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Caputo, Integral, MittagLeffler, RiemannLiouville, put
from derive.symbolic.rule import Rule

_KINKED = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Piecewise)
MOST_KINKS = 4
HIGHEST_ORDER = 6


def _is_forward(node: Integral, facts: Facts) -> bool:
    return facts.holds(node.low < node.high)


def _changed(node: Integral, old: sp.Expr, new: sp.Symbol, high: sp.Expr, direction: int) -> Integral:
    """The integral over 0 < new < high, where the variable is `old`, which moves in that `direction`."""
    return Integral(direction * node.at(old) * old.diff(new), new, 0, high)


def _standard_forms(node: Integral, facts: Facts) -> Iterator[Integral]:
    """The integral as ones from 0 to ∞ or to 1, by monotone substitutions."""
    low, high, y = node.low, node.high, sp.Dummy("y", positive=True)
    if (low, high) == (-sp.oo, sp.oo):
        yield Integral(node.at(y) + node.at(-y), y, 0, sp.oo)
    elif low == -sp.oo:
        yield _changed(node, high - y, y, sp.oo, -1)
    elif high == sp.oo:
        yield _changed(node, low + y, y, sp.oo, 1)
        if facts.positive(low):
            yield _changed(node, low / y, y, sp.S.One, -1)
        for rate in _rates(node, facts):
            yield _changed(node, low - sp.log(y) / rate, y, sp.S.One, -1)
    else:
        yield _changed(node, low + (high - low) * y, y, sp.S.One, 1)
        yield _changed(node, high - (high - low) * y, y, sp.S.One, -1)
        if any(depends(call, node.variable) for call in node.body.atoms(sp.log)):
            yield _changed(node, low + (high - low) * sp.exp(-y), y, sp.oo, -1)
            yield _changed(node, high - (high - low) * sp.exp(-y), y, sp.oo, 1)


def _rates(node: Integral, facts: Facts) -> list[sp.Expr]:
    """The c > 0 for which exp(-c x) is inside a sum in the body."""
    calls = (
        call for power in node.body.atoms(sp.Pow) if power.base.is_Add for call in power.base.atoms(sp.exp)
    )
    lines = (line(call.exp, node.variable) for call in sp.ordered(set(calls)))
    return [abs(found[1]) for found in lines if found and facts.sign(found[1])]


@closed_form_rule(
    Integral,
    "a monotone substitution leads to Mellin transforms, term by term",
    "the whole converges at both ends; a term that does not has its finite part",
)
def mellin_transform(node: Integral, facts: Facts) -> sp.Expr | None:
    if not _is_forward(node, facts):
        return None
    for form in _standard_forms(node, facts):
        if (value := mellin.transform(form, facts)) is not None:
            is_folded = node.low.is_infinite and node.high.is_infinite
            return value if not is_folded or _converges_on_both_sides(node, facts) else None
    real = node.body.replace(sp.exp, lambda phase: _by_euler(phase, node.variable))
    return None if real == node.body else mellin_transform(node.over(real), facts)


def _by_euler(phase: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """exp(a + iθ) = exp(a) (cos θ + i sin θ)."""
    if not (phase.has(sp.I) and depends(phase, x)):
        return sp.exp(phase)
    rest, turning = sp.expand_mul(phase).as_independent(sp.I, as_Add=True)
    theta = sp.expand_mul(turning / sp.I)
    return sp.exp(phase) if theta.has(sp.I) else sp.exp(rest) * (sp.cos(theta) + sp.I * sp.sin(theta))


def _converges_on_both_sides(node: Integral, facts: Facts) -> bool:
    """Without this, folding the line at 0 would give a principal value."""
    y = sp.Dummy("y", positive=True)
    half = prepared(node.at(y), facts)
    return is_continuous(half, y, facts) and mellin.converges(Integral(half, y, 0, sp.oo), facts)


@closed_form_rule(Integral, "∫_a^b F' = F(b-) - F(a+)", "F and F' are continuous between a and b")
def fundamental_theorem(node: Integral, facts: Facts) -> sp.Expr | None:
    x, is_forward = node.variable, _is_forward(node, facts)
    if not (is_forward or facts.real(node.low, node.high)):
        return None
    is_ordered = is_forward or facts.holds(node.low <= node.high)
    if not is_ordered:
        x = sp.Dummy("x", real=True)
    inner = within(node, facts)
    body = prepared(node.at(x), inner)
    guess = antiderivative(linearised(body, x, inner), x, inner) if is_continuous(body, x, inner) else None
    primitive = None if guess is None else finite_form(guess, inner, beside=body)
    if (
        primitive is None
        or not is_continuous(primitive, x, inner)
        or not is_zero(primitive.diff(x) - body, inner)
    ):
        return None
    if is_forward:
        return limit(primitive, x, node.high, -1, facts) - limit(primitive, x, node.low, 1, facts)
    y = sp.Dummy("y", real=True)
    closed = facts.given(node.low <= y, y <= node.high) if is_ordered else facts
    if not is_continuous(put(primitive, {x: y}), y, closed):
        return None
    return put(primitive, {x: node.high}) - put(primitive, {x: node.low})


@closed_form_rule(
    Integral,
    "y = cot θ gives sin θ = 1/√(1 + y²), cos θ = y sin θ and dθ = -dy/(1 + y²)",
    "θ is linear in the variable and runs from 0 to less than π",
)
def cotangent_substitution(node: Integral, facts: Facts) -> sp.Expr | None:
    x = node.variable
    if not (facts.real(node.low, node.high) and _is_forward(node, facts)):
        return None
    body = prepared(node.body, within(node, facts))
    waves = [wave for wave in sp.ordered(body.atoms(sp.sin, sp.cos)) if depends(wave, x)]
    lines = [found for wave in waves if (found := line(wave.args[0], x))]
    if not waves or len(lines) < len(waves) or not facts.sign(lines[0][1]):
        return None
    speed = facts.sign(lines[0][1]) * lines[0][1]
    sweep = expanded(speed * (node.high - node.low), facts)
    if not facts.positive(sp.expand_mul(1 - sweep / sp.pi)):
        return None
    w = sp.Dummy("w", positive=True)
    y = w + sp.cos(sweep) / sp.sin(sweep)
    sine = sp.Dummy("sine", positive=True)
    for start, direction in ((node.low, 1), (node.high, -1)):
        changed = body.xreplace(
            {
                wave: wave.func(b + c * start) * y * sine
                + direction * c / speed * wave.func(b + c * start + sp.pi / 2) * sine
                for wave, (b, c) in zip(waves, lines, strict=True)
                if c in (speed, -speed)
            }
        )
        if depends(changed, x):
            return None
        changed = put(normal(changed * sine**2 / speed, facts), {sine: 1 / sp.sqrt(1 + y**2)})
        if (value := mellin.transform(Integral(changed, w, 0, sp.oo), facts)) is not None:
            return value
    return None


@closed_form_rule(Integral, "∫_a^b = ∫_a^c + ∫_c^b, at a point where the body changes formula", "a < c < b")
def cut_at_a_kink(node: Integral, facts: Facts) -> sp.Expr | None:
    body, x, low, high = node.args
    kinks = [kink for kink in sp.ordered(body.atoms(*_KINKED)) if depends(kink, x)]
    for kink in kinks if len(kinks) <= MOST_KINKS else ():
        for b, c in filter(None, (line(expanded(switch, facts), x) for switch in _switches(kink))):
            if facts.nonzero(c) and facts.holds(low < -b / c) and facts.holds(-b / c < high):
                parts = [
                    first_result(RULES, Integral(body, x, *ends), facts)
                    for ends in ((low, -b / c), (-b / c, high))
                ]
                return None if None in parts else sp.Add(*parts)
    return None


def _switches(kink: sp.Expr) -> list[sp.Expr]:
    if isinstance(kink, sp.Piecewise):
        return [test.lhs - test.rhs for test in sp.ordered(kink.atoms(sp.Rel))]
    return [kink.args[0] - kink.args[1] if isinstance(kink, sp.Min | sp.Max) else kink.args[0]]


@closed_form_rule(
    RiemannLiouville,
    "D^ν t^(b-1) E_{a,b}(c t^a) = t^(b-ν-1) E_{a,b-ν}(c t^a), as for powers, exp, sin and cos",
    "a, b, t > 0",
)
def fractional_power_rule(node: RiemannLiouville, facts: Facts) -> sp.Expr | None:
    if not (facts.positive(node.time) and facts.real(node.order) and node.rank.is_Integer):
        return None
    t, order = sp.Dummy("t", positive=True), sp.Dummy("order", real=True)
    value = termwise(node.at(t), t, facts, lambda term: _differentiated(term, order, facts))
    value = None if value is None else value.diff(order, node.rank)
    return (
        None
        if value is None or value.has(sp.Derivative, sp.Subs)
        else put(value, {t: node.time, order: node.order})
    )


@closed_form_rule(
    Caputo,
    "Caputo's D^ν f is Riemann and Liouville's of f - Σ_{k<n} f^(k)(0) t^k/k!",
    "n - 1 < ν < n, and those derivatives are continuous up to 0",
)
def caputo_power_rule(node: Caputo, facts: Facts) -> sp.Expr | None:
    body, variable, order, time = node.args
    n = next((n for n in range(1, HIGHEST_ORDER + 1) if facts.positive(order + 1 - n, n - order)), 0)
    t = sp.Dummy("t", positive=True)
    rest = slope = put(body, {variable: t})
    for k in range(n):
        if not is_continuous(slope, t, facts) or (start := limit(slope, t, 0, 1, facts)).is_infinite:
            return None
        rest, slope = rest - start * t**k / sp.factorial(k), slope.diff(t)
    return fractional_power_rule(RiemannLiouville(rest, t, order, time, 0), facts) if n else None


def _differentiated(term: Term, order: sp.Expr, facts: Facts) -> sp.Expr | None:
    t, b = term.x, term.power + 1
    if not facts.positive(b) or (p := term.rate) is None:
        return None
    front = t ** (b - order - 1)
    if not term.factors:
        if p != 0 and b == 1:
            return front * MittagLeffler(1, 1 - order, -p * t)
        tempering = 1 if p == 0 else sp.hyper((b,), (b - order,), -p * t)
        return front * sp.gamma(b) / sp.gamma(b - order) * tempering
    call = None if term.exponentials else term.call((MittagLeffler, sp.sin, sp.cos, sp.log))
    found = None if call is None or sp.Tuple(*call.args[:-1]).has(t) else monomial(call.args[-1], t)
    if call is None or found is None:
        return None
    c, q = found
    match type(call):
        case sp.log if found == (1, 1):
            return front * sp.gamma(b) / sp.gamma(b - order) * (call + sp.digamma(b) - sp.digamma(b - order))
        case sp.cos if (b, q) == (1, 1):
            return front * MittagLeffler(2, 1 - order, -((c * t) ** 2))
        case sp.sin if (b, q) == (1, 1):
            return front * c * t * MittagLeffler(2, 2 - order, -((c * t) ** 2))
    is_matched = isinstance(call, MittagLeffler) and facts.positive(q) and call.args[:2] == (q, b)
    return front * MittagLeffler(q, b - order, call.args[2]) if is_matched else None


RULES: tuple[Rule, ...] = (
    fundamental_theorem,
    mellin_transform,
    cotangent_substitution,
    cauchy_integral,
    cut_at_a_kink,
    fractional_power_rule,
    caputo_power_rule,
)
