"""Taylor's theorem, for functions at points where they are smooth and for operators on smooth bodies."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.asymptotics.series import CannotExpand, Series
from derive.symbolic.facts import Facts
from derive.symbolic.rule import cite

if TYPE_CHECKING:
    from derive.symbolic.asymptotics.expander import Expander

ENTIRE = (nodes.Unknown, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc, sp.erfi)

#: Where each of the other functions is analytic in all of its arguments.
ANALYTIC: dict[type, Callable[..., bool]] = {
    sp.gamma: lambda facts, x: facts.regular(x),
    sp.loggamma: lambda facts, x: facts.positive(x),
    sp.polygamma: lambda facts, m, x: bool(m.is_Integer and m >= 0) and facts.regular(x),
    sp.zeta: lambda facts, s, a=sp.S.One: facts.nonzero(s - 1) and facts.positive(a),
    sp.polylog: lambda facts, s, z: facts.positive(1 - z),
    sp.lerchphi: lambda facts, z, s, a: facts.positive(1 - z, a),
    sp.lowergamma: lambda facts, a, x: facts.positive(a, x),
    sp.uppergamma: lambda facts, a, x: facts.positive(x),
    sp.expint: lambda facts, n, x: facts.positive(x),
    sp.Ei: lambda facts, x: facts.positive(x),
    sp.besseli: lambda facts, order, x: facts.positive(x),
    sp.besselj: lambda facts, order, x: facts.positive(x),
    sp.besselk: lambda facts, order, x: facts.positive(x),
    sp.atan: lambda facts, x: facts.real(x),
    sp.asinh: lambda facts, x: facts.real(x),
    sp.atanh: lambda facts, x: facts.positive(1 - x, 1 + x),
    sp.asin: lambda facts, x: facts.positive(1 - x, 1 + x),
    sp.LambertW: lambda facts, x: facts.nonnegative(x),
    nodes.MittagLeffler: lambda facts, a, b, z: facts.positive(a),
}


def taylor(call: sp.Expr, expander: Expander) -> Series | None:
    """The expansion of a function whose arguments tend to a point where it is smooth."""
    is_entire = issubclass(type(call), ENTIRE)
    if not (is_entire or type(call) in ANALYTIC):
        return None
    point = [arg if expander.is_fixed(arg) else expander.limit(arg) for arg in call.args]
    if any(value.is_infinite for value in point):
        return None
    if not (is_entire or ANALYTIC[type(call)](expander.facts, *point)):
        return None
    moving = {arg: sp.Dummy(real=True) for arg in call.args if not expander.is_fixed(arg)}
    return _about(call.func(*(moving.get(arg, arg) for arg in call.args)), moving, expander)


def taylor_inside(node: nodes.Binder, expander: Expander) -> Series:
    """The expansion of a fractional derivative, or a finite sum or integral, in what its body depends on."""
    moving: dict[sp.Expr, sp.Dummy] = {}
    body = _template(node.body, node.variable, moving, expander)
    facts = expander.facts
    if isinstance(node, nodes.RiemannLiouville) and _starts_before(node.time, facts, expander):
        rest = [_template(arg, node.variable, moving, expander) for arg in node.args[2:]]
        return _about(node.func(body, node.variable, *rest), moving, expander)
    if isinstance(node, nodes.Sum) and expander.is_fixed(*node.args[2:]) and facts.real(*node.args[2:]):
        return _about(node.over(body), moving, expander)
    raise CannotExpand(f"the small parameter is inside a {type(node).__name__.lower()}")


def _starts_before(time: sp.Expr, facts: Facts, expander: Expander) -> bool:
    return expander.is_fixed(time) or facts.positive(expander.limit(time))


def _template(
    expr: sp.Expr, bound: sp.Symbol, moving: dict[sp.Expr, sp.Dummy], expander: Expander
) -> sp.Expr:
    """`expr` with a symbol for each part that moves but is free of `bound`. It is smooth in those symbols."""
    if expander.is_fixed(expr):
        return expr
    if bound not in expr.free_symbols:
        if expander.limit(expr).is_infinite:
            raise CannotExpand("an unbounded factor is inside an operator")
        return moving.setdefault(expr, sp.Dummy(real=True))
    if not (expr.is_Add or expr.is_Mul or _is_smooth(expr, bound)):
        raise CannotExpand("the body of an operator is not shown to be smooth")
    return expr.func(*(_template(arg, bound, moving, expander) for arg in expr.args))


def _is_smooth(expr: sp.Expr, x: sp.Symbol) -> bool:
    if x not in expr.free_symbols or expr == x:
        return True
    polynomial = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0)
    return bool(polynomial or isinstance(expr, ENTIRE)) and all(_is_smooth(arg, x) for arg in expr.args)


def _about(function: sp.Expr, moving: dict[sp.Expr, sp.Dummy], expander: Expander) -> Series:
    """Σ ∂^k f(c) u^k/k! over |k| < depth, plus O(|u|^depth). It stops early where no formula is known."""
    cite("Taylor's theorem [the function is smooth at the point]")
    point = {x: expander.limit(arg) for arg, x in moving.items()}
    steps = [(x, expander(arg).small_part()) for arg, x in moving.items()]
    total = expander.constant(sp.S.Zero)
    level = {(0,) * len(steps): (function, expander.constant(sp.S.One))}
    depth = 0
    while depth < expander.depth and (values := _values_at(level, point, expander.facts)) is not None:
        for value, (_, monomial) in zip(values, level.values(), strict=True):
            total += monomial.times(value)
        depth += 1
        level = _next_level(level, steps) if depth < expander.depth else {}
    if depth == 0:
        raise CannotExpand(f"{function.func.__name__} has no finite value at the limit")
    return sum((step.error(depth) for _, step in steps), total)


_Level = dict[tuple[int, ...], tuple[sp.Expr, Series]]


def _next_level(level: _Level, steps: list[tuple[sp.Dummy, Series]]) -> _Level:
    """From pairs (∂^k f, u^k/k!) for all multi-indices of one length to those of the next."""
    deeper: _Level = {}
    for index, (derivative, monomial) in level.items():
        for slot, (x, step) in enumerate(steps):
            raised = tuple(k + (j == slot) for j, k in enumerate(index))
            if raised not in deeper:
                deeper[raised] = derivative.diff(x), (monomial * step).times(sp.Rational(1, raised[slot]))
    return deeper


def _values_at(level: _Level, point: dict[sp.Symbol, sp.Expr], facts: Facts) -> list[sp.Expr] | None:
    """The derivatives at the point, unless a formula is missing or may divide by zero there."""
    derivatives = [derivative for derivative, _ in level.values()]
    if any(derivative.has(sp.Derivative, sp.Subs, sp.meijerg) for derivative in derivatives):
        return None
    divisors = {
        p.base for d in derivatives for p in d.atoms(sp.Pow) if p.exp.is_negative and p.base.has(*point)
    }
    if not facts.nonzero(*(nodes.put(divisor, point) for divisor in divisors)):
        return None
    values = [nodes.put(derivative, point) for derivative in derivatives]
    return None if any(value.has(sp.nan, sp.zoo) for value in values) else values
