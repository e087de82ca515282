"""Integrals over one arch of a power of a sine, such as the weights of fractional centred differences."""

from __future__ import annotations

import sympy as sp
from sympy import gamma, pi

from derive.symbolic.algebra import is_zero
from derive.symbolic.closed_forms.guards import closed_form_rule
from derive.symbolic.closed_forms.terms import Term, line, termwise, within
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Integral


@closed_form_rule(
    Integral,
    "∫_0^(π/2) cos(x)^p cos(bx) = π Γ(p + 1)/(2^(p + 1) Γ(1 + (p + b)/2) Γ(1 + (p - b)/2))",
    "p > -1; a linear substitution leads to this range, or to twice it",
)
def cauchy_integral(node: Integral, facts: Facts) -> sp.Expr | None:
    ends = node.low, node.high
    if not (node.body.has(sp.sin, sp.cos) and facts.real(*ends) and facts.holds(node.low < node.high)):
        return None
    return termwise(node.body, node.variable, within(node, facts), lambda term: _arch(term, *ends, facts))


def _arch(term: Term, low: sp.Expr, high: sp.Expr, facts: Facts) -> sp.Expr | None:
    x = term.x
    lines = {wave: line(wave.args[0], x) for wave in term.factors if isinstance(wave, sp.sin | sp.cos)}
    if term.power != 0 or term.exponentials or len(lines) < len(term.factors):
        return None
    speeds = {wave: found[1] for wave, found in lines.items() if found and facts.real(*found)}
    for base, p in term.factors.items() if len(speeds) == len(lines) else ():
        others = term.without(base).factors
        if list(others.values()) not in ([], [1]) or not facts.positive(p + 1):
            continue
        wave = sp.Mul(*others)
        for peak, halves in (((low + high) / 2, 2), (low, 1), (high, 1)):
            width = (high - low) / halves
            fits = is_zero(base.subs(x, peak) - 1, facts) and is_zero(
                (2 * speeds[base] * width) ** 2 - pi**2, facts
            )
            if fits and (halves == 2 or is_zero(wave.diff(x).subs(x, peak), facts)):
                b = speeds.get(wave, 0) / speeds[base]
                below = 2**p * gamma(1 + (p + b) / 2) * gamma(1 + (p - b) / 2)
                return (high - low) * wave.subs(x, peak) * gamma(p + 1) / below
    return None
