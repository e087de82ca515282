"""Limits, and the two kinds of lattice sum that become continuous operators in them."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from derive.symbolic.algebra import is_zero, normal
from derive.symbolic.asymptotics import CannotExpand, limit
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Integral, Limit, RiemannLiouville, Sum, Unknown, put
from derive.symbolic.operators.scope import inside
from derive.symbolic.operators.terms import affine, arbitrary, arguments, depends, smooth
from derive.symbolic.rule import Rule, rule


class Bounded(sp.Dummy):
    """A quantity that stays bounded in the limit, of which nothing else is known."""


@rule(Limit, "the limit of an expression is the constant term of its expansion", "no term grows")
def limit_by_expansion(node: Limit, facts: Facts) -> sp.Expr | None:
    remainders = node.body.atoms(Bounded)
    if remainders and not node.body.is_polynomial(*remainders):
        return None
    # Alternating signs must meet their partners before anything is expanded in a series.
    alternates = any(power.base == -1 for power in node.body.atoms(sp.Pow))
    try:
        value = limit(
            sp.expand_mul(node.body) if alternates else node.body,
            node.variable,
            node.point,
            int(node.side),
            facts,
        )
    except CannotExpand:
        return None
    value = normal(value, facts) if remainders else value
    return None if remainders and (value.has(*remainders) or value.is_infinite) else value


def _on_sums(
    approximate: Callable[[Sum, Limit, Facts], sp.Expr | None],
) -> Callable[[Limit, Facts], sp.Expr | None]:
    def rewrite(node: Limit, facts: Facts) -> sp.Expr | None:
        outer = node.body.free_symbols
        sums = (s for s in node.body.atoms(Sum) if depends(s, node.variable) and s.free_symbols <= outer)
        found = {s: value for s in sums if (value := approximate(s, node, inside(node, facts))) is not None}
        return node.func(node.body.xreplace(found), *node.args[1:]) if found else None

    rewrite.__name__ = approximate.__name__
    return rewrite


@rule(
    Limit, "Σ_{m=0}^{n} (-1)^(n-m) C(β, n-m) g(m/n) = n^(-β) (D^β g(1) + O(1/n))", "0 <= β <= 1, g is smooth"
)
@_on_sums
def grunwald_letnikov(node: Sum, outer: Limit, facts: Facts) -> sp.Expr | None:
    m, n, v = node.variable, outer.variable, sp.Dummy("u", real=True)
    if not n.is_integer or (node.low, node.high) != (0, n):
        return None
    sampled = sp.Mul(*(f for f in sp.Mul.make_args(node.body) if f.has(Unknown) and _is_sampled(f, m, n)))
    weight, g = node.body / sampled, put(sampled, {m: v * n})
    newest = normal(put(weight, {m: n}), facts)
    order = normal(-put(weight, {m: n - 1}) / newest, facts)
    if (
        not arbitrary(g, v)
        or not smooth(g, v, facts)
        or depends(order, n)
        or not facts.nonnegative(order, 1 - order)
    ):
        return None
    if not is_zero(weight - newest * (-1) ** (n - m) * sp.binomial(order, n - m), inside(node, facts)):
        return None
    # Where g depends on n in other ways too, as it does when the lattice shrinks, it must stay bounded.
    if not all(_settles(arg, outer, facts.given(v > 0)) for f in g.atoms(Unknown) for arg in f.args):
        return None
    return newest * n**-order * (RiemannLiouville(g, v, order, 1, 0) + Bounded(real=True) / n)


def _is_sampled(factor: sp.Expr, m: sp.Symbol, n: sp.Symbol) -> bool:
    """Whether a factor is a power of an unknown function that takes m through m/n alone."""
    function = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    moving = [put(arg, {m: m * n}) for arg in function.args if depends(arg, m)]
    return isinstance(function, Unknown) and not any(depends(sp.expand(arg), n) for arg in moving)


def _settles(expr: sp.Expr, outer: Limit, facts: Facts) -> bool:
    value = (
        limit_by_expansion(outer.func(expr, *outer.args[1:]), facts)
        if depends(expr, outer.variable)
        else expr
    )
    return value is not None and not value.is_infinite


@rule(Limit, "h Σ_n g(n h) = ∫ g + O(h)", "h > 0 tends to 0, and g is smooth and decays")
@_on_sums
def riemann_sum(node: Sum, outer: Limit, facts: Facts) -> sp.Expr | None:
    lines, v = arguments(node), sp.Dummy("u", real=True)
    if not lines or node.low not in (0, -sp.oo) or node.high != sp.oo or not facts.positive(h := lines[0][0]):
        return None
    g = node.at(v / h)
    if depends(g, outer.variable) or not smooth(g, v, facts):
        return None
    if limit_by_expansion(outer.func(h, *outer.args[1:]), facts) != 0:
        return None
    return Integral(g, v, node.low, sp.oo) / h + Bounded(real=True)


@rule(Limit, "f(x, t + c/n) = f(x, t) + (c/n) ∂f/∂t + O(1/n²)", "x tends to a finite limit")
def one_step_in_time(node: Limit, facts: Facts) -> sp.Expr | None:
    """Where x nears its limit as slowly as n^(-α), no finite Taylor series in both arguments would do."""
    n, h, steps = node.variable, sp.Dummy(), {}
    for f in (
        f
        for f in node.body.atoms(Unknown)
        if f.free_symbols <= node.body.free_symbols and node.point == sp.oo
    ):
        lines = {k: affine(put(arg, {n: 1 / h}), h) for k, arg in enumerate(f.args) if depends(arg, n)}
        if None in lines.values() and all(_settles(arg, node, facts) for arg in f.args):
            for k, (c, t) in ((k, line) for k, line in lines.items() if line):
                still = f.func(*f.args[:k], t, *f.args[k + 1 :])
                steps[f] = still + c / n * still.fdiff(k + 1) + Bounded(real=True) / n**2
    return node.func(node.body.xreplace(steps), *node.args[1:]) if steps else None


RULES: tuple[Rule, ...] = (grunwald_letnikov, riemann_sum, one_step_in_time, limit_by_expansion)
