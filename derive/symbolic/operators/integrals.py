"""Rules for integrals. Each takes an integral whose body is a single product."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Integral, RiemannLiouville, Slope, put
from derive.symbolic.operators.scope import dummy, inside
from derive.symbolic.operators.terms import affine, arbitrary, arguments, depends, pick, rate, smooth
from derive.symbolic.rule import rule


@rule(Integral, "∫_a^a f = 0", "f holds no delta")
def empty_interval(node: Integral, facts: Facts) -> sp.Expr | None:
    return sp.S.Zero if node.low == node.high and not node.body.has(sp.DiracDelta) else None


@rule(Integral, "∫ δ(c u - d) f(u) du = f(d/c)/|c|", "d/c is in the closed range, and f is smooth")
def delta_sifting(node: Integral, facts: Facts) -> sp.Expr | None:
    u = node.variable
    for delta, rest in pick(node.body, sp.DiracDelta):
        line = affine(delta.args[0], u) if len(delta.args) == 1 else None
        if (
            line
            and facts.nonzero(line[0])
            and not rest.has(sp.DiracDelta, sp.Piecewise, sp.Heaviside, sp.sign)
        ):
            at = -line[1] / line[0]
            if facts.holds(node.low <= at) and facts.holds(at <= node.high):
                return put(rest, {u: at}) / abs(line[0])
    return None


@rule(Integral, "∫ k G' = [k G] - ∫ k' G", "k and G are smooth, and the bracket is 0 at ±∞")
def by_parts(node: Integral, facts: Facts) -> sp.Expr | None:
    u = node.variable
    for slope, kernel in pick(node.body, Slope):
        body, variable, order, point = slope.args
        if arbitrary(kernel, u) or not smooth(kernel, u, facts):
            continue
        if point != u or depends(body, u) or not (order.is_Integer and order > 0):
            continue
        if not arbitrary(body, variable) or not _regular(body, variable, facts):
            continue
        lower = Slope(body, variable, order - 1, u)
        ends = [0 if end.is_infinite else put(kernel * lower, {u: end}) for end in (node.low, node.high)]
        return ends[1] - ends[0] - node.over(kernel.diff(u) * lower)
    return None


def _regular(body: sp.Expr, variable: sp.Symbol, facts: Facts) -> bool:
    """Smooth, where an integral or a fractional derivative counts as smooth in its parameters."""
    operators = {node: sp.Dummy(real=True) for node in body.atoms(Integral, RiemannLiouville)}
    moving = any(depends(sp.Tuple(*node.args[3:]), variable) for node in operators)
    return not moving and smooth(body.xreplace(operators), variable, facts)


@rule(
    Integral, "∫ k(u) ∂F/∂x du = ∂/∂x ∫ k(u) F du", "F is smooth in x, and its derivatives decay as it does"
)
def derivative_out_of_integral(node: Integral, facts: Facts) -> sp.Expr | None:
    for slope, kernel in pick(node.body, Slope):
        body, variable, order, point = slope.args
        fixed = not depends(sp.Tuple(order, point), node.variable)
        if fixed and arbitrary(body, node.variable) and _regular(body, variable, facts):
            return Slope(node.over(kernel * body), variable, order, point)
    return None


@rule(Integral, "L{D^β f}(s) = s^β L{f}(s)", "β < 1, s > 0, and f is smooth up to t = 0")
def laplace_of_fractional_derivative(node: Integral, facts: Facts) -> sp.Expr | None:
    u = node.variable
    for derivative, kernel in (
        pick(node.body, RiemannLiouville) if (node.low, node.high) == (0, sp.oo) else ()
    ):
        s, order = rate(kernel, u), derivative.order
        if s is None or (derivative.time, derivative.rank) != (u, 0) or depends(derivative.body * order, u):
            continue
        if facts.positive(s, 1 - order) and smooth(derivative.body, derivative.variable, facts):
            return s**order * node.over(kernel * derivative.at(u))
    return None


@rule(Integral, "∫_0^∞ ∫_0^t F(t, u) du dt = ∫_0^∞ ∫_0^∞ F(u + v, u) dv du", "it converges absolutely")
def convolution(node: Integral, facts: Facts) -> sp.Expr | None:
    t = node.variable
    if (node.low, node.high) != (0, sp.oo) or not arbitrary(node.body, t):
        return None
    for inner, rest in pick(node.body, Integral):
        if (inner.low, inner.high) == (0, t):
            u, v = dummy(t), dummy(t)
            return Integral(Integral(put(rest * inner.at(u), {t: u + v}), v, 0, sp.oo), u, 0, sp.oo)
    return None


@rule(Integral, "∫_0^t (t - u)^(a - 1) f(u) du = Γ(a) D^(-a) f(t)", "a > 0, t > 0")
def abel_integral(node: Integral, facts: Facts) -> sp.Expr | None:
    u, t = node.variable, node.high
    if node.low != 0 or not arbitrary(node.body, u) or not facts.positive(t):
        return None
    powers = [power for power, _ in pick(node.body, sp.Pow) if not power.exp.is_Integer]
    for power in powers:
        line, a = affine(power.base, u), power.exp + 1
        if not line or depends(a, u) or not facts.positive(a) or not facts.positive(-line[0]):
            continue
        rest = sp.Mul(*(factor for factor in sp.Mul.make_args(node.body) if factor != power))
        if sp.expand(line[0] * t + line[1]) == 0:
            return (-line[0]) ** power.exp * sp.gamma(a) * RiemannLiouville(rest, u, -a, t, 0)
        if line == (1, 0) and smooth(rest, u, inside(node, facts, ends=True)):
            return sp.gamma(a) * RiemannLiouville(put(rest, {u: t - u}), u, -a, t, 0)
    return None


@rule(Integral, "∫ f(a u + b) du = ∫ f(v) dv / a over v = a u + b", "the sign of a is known")
def linear_substitution(node: Integral, facts: Facts) -> sp.Expr | None:
    lines = arguments(node)
    if not lines or lines[0] == (1, 0) or not (sign := facts.sign(lines[0][0])):
        return None
    a, b = lines[0]
    ends = [sign * end if end.is_infinite else a * end + b for end in (node.low, node.high)]
    return Integral(node.at((node.variable - b) / a), node.variable, *ends[::sign]) * sign / a


@rule(Integral, "∫_a^b f = ∫_0^b f - ∫_0^a f", "f is smooth on the whole line")
def lower_end(node: Integral, facts: Facts) -> sp.Expr | None:
    body, u, low, high = node.args
    if low == 0 or low.is_infinite or not arbitrary(body, u) or not smooth(body, u, facts):
        return None
    return Integral(body, u, 0, high) - Integral(body, u, 0, low)
