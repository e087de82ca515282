"""Rules for ordinary and fractional derivatives."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.asymptotics import CannotExpand, limit
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import (
    Binder,
    Caputo,
    Integral,
    RiemannLiouville,
    Slope,
    Sum,
    Unknown,
    put,
    unknown,
)
from derive.symbolic.operators.scope import inside
from derive.symbolic.operators.terms import KINKED, arbitrary, arguments, depends, outermost, smooth
from derive.symbolic.rule import rule

_HIGHEST_ORDER = 12


@rule(
    Slope, "the chain rule, and Leibniz's rule under sums and integrals", "the expression has no kink or jump"
)
def differentiation(node: Slope, facts: Facts) -> sp.Expr | None:
    body, variable, order, point = node.args
    if not (order.is_Integer and 0 <= order <= _HIGHEST_ORDER):
        return None
    for _ in range(order):
        if (body := _derivative(body, variable, inside(node, facts))) is None:
            return None
    return put(body, {variable: point})


def _derivative(expr: sp.Expr, x: sp.Symbol, facts: Facts) -> sp.Expr | None:
    if any(depends(kink, x) for kink in expr.atoms(*KINKED)):
        return None
    operators = {node: sp.Dummy(real=True) for node in outermost(expr, Binder) if depends(node, x)}
    plain = expr.xreplace(operators)
    slopes = {stand_in: _operator_derivative(node, x, facts) for node, stand_in in operators.items()}
    if None in slopes.values():
        return None
    total = plain.diff(x) + sum(plain.diff(stand_in) * slope for stand_in, slope in slopes.items())
    if total.has(sp.Derivative, sp.Subs):
        return None
    return total.xreplace({stand_in: node for node, stand_in in operators.items()})


def _operator_derivative(node: Binder, x: sp.Symbol, facts: Facts) -> sp.Expr | None:
    within = inside(node, facts, ends=True)
    if (
        not isinstance(node, Sum | Integral | RiemannLiouville)
        or (inner := _derivative(node.body, x, within)) is None
    ):
        return None
    if isinstance(node, RiemannLiouville):
        return node.diff(x) if node.body.diff(x) == inner else None
    low, high = node.low, node.high
    if (low.is_infinite or high.is_infinite) and not arbitrary(node.body, node.variable):
        return None
    if isinstance(node, Sum):
        return None if depends(sp.Tuple(low, high), x) else node.over(inner)
    if not (smooth(node.body, x, within) and smooth(node.body, node.variable, within)):
        return None
    ends = [end.diff(x) * node.at(end) if depends(end, x) else 0 for end in (low, high)]
    return node.over(inner) + ends[1] - ends[0]


@rule(RiemannLiouville, "D^n f is the n-th derivative of f", "n is 0, 1, 2, ...")
def whole_order(node: RiemannLiouville, facts: Facts) -> sp.Expr | None:
    if node.rank != 0 or not (node.order.is_Integer and node.order >= 0):
        return None
    return Slope(node.body, node.variable, node.order, node.time)


@rule(RiemannLiouville, "D^β[f(c·)](t) = c^β (D^β f)(c t)", "c > 0")
def time_scaling(node: RiemannLiouville, facts: Facts) -> sp.Expr | None:
    lines = arguments(node)
    if node.rank != 0 or not lines or lines[0][0] == 1 or not facts.positive(c := lines[0][0]):
        return None
    return c**node.order * RiemannLiouville(
        node.at(node.variable / c), node.variable, node.order, c * node.time, 0
    )


@rule(RiemannLiouville, "D^a D^b f = D^(a + b) f", "b < 1, and f is smooth up to t = 0")
def composition(node: RiemannLiouville, facts: Facts) -> sp.Expr | None:
    inner = node.body
    if not isinstance(inner, RiemannLiouville) or (node.rank, inner.rank, inner.time) != (
        0,
        0,
        node.variable,
    ):
        return None
    if depends(inner.body * inner.order, node.variable) or not facts.positive(1 - inner.order):
        return None
    if not smooth(inner.body, inner.variable, facts):
        return None
    return RiemannLiouville(inner.body, inner.variable, node.order + inner.order, node.time, 0)


@rule(RiemannLiouville, "D^β f' = D^(β + 1) f - f(0) t^(-β - 1)/Γ(-β)", "t > 0")
def derivative_under_fractional(node: RiemannLiouville, facts: Facts) -> sp.Expr | None:
    body, u, order, time, rank = node.args
    if not isinstance(body, Unknown) or rank != 0 or [arg for arg in body.args if depends(arg, u)] != [u]:
        return None
    orders = tuple(count - (arg == u) for count, arg in zip(body.orders, body.args, strict=True))
    if min(orders) < 0 or not facts.positive(time):
        return None
    f = unknown(body.label, orders)(*body.args)
    start = put(f, {u: sp.S.Zero}) * time ** (-order - 1) / sp.gamma(-order)
    return RiemannLiouville(f, u, order + 1, time, 0) - start


@rule(
    Caputo,
    "Caputo's D^β f = D^β (f - f(0))",
    "0 < β < 1, and f has no kink, and an expansion at 0 with a finite limit",
)
def caputo_form(node: Caputo, facts: Facts) -> sp.Expr | None:
    body, u, order, time = node.args
    if not facts.positive(order, 1 - order) or body.has(*KINKED, Binder):
        return None
    try:
        start = limit(body, u, sp.S.Zero, 1, facts)
    except CannotExpand:
        return None
    return None if start.is_infinite else RiemannLiouville(body - start, u, order, time, 0)
