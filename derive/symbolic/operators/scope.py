"""Going inside an operator, and giving its variable the standard name on the way out."""

from __future__ import annotations

from functools import cache

import sympy as sp

from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Binder, Caputo, Integral, Limit, Ranged, RiemannLiouville, put, unused_like

#: A limit may take for granted anything that is true from some point on.
_NEAR = sp.Rational(1, 64)


def dummy(like: sp.Symbol) -> sp.Dummy:
    return sp.Dummy(like.name, integer=True) if like.is_integer else sp.Dummy(like.name, real=True)


def opened(node: Binder, facts: Facts) -> Binder:
    """The node with a variable that nothing else uses."""
    variable = unused_like(node.variable, node, *facts.relations)
    return node.func(node.at(variable), variable, *node.args[2:])


def closed(node: Binder) -> Binder:
    """The node with a variable named by its depth, so that equal nodes look equal."""
    variable = _standard(_depth(node), bool(node.variable.is_integer))
    return node.func(node.body.xreplace({node.variable: variable}), variable, *node.args[2:])


@cache
def _standard(depth: int, integer: bool) -> sp.Dummy:
    return sp.Dummy("k" * depth, integer=True) if integer else sp.Dummy("u" * depth, real=True)


def _depth(expr: sp.Basic) -> int:
    return isinstance(expr, Binder) + max(map(_depth, expr.args), default=0)


def approaching(variable: sp.Symbol, point: sp.Expr, side: int) -> list[sp.Basic]:
    """What is true of a variable close to its limit."""
    if point.is_infinite:
        return [variable * sp.sign(point) > 1 / _NEAR]
    away = side * (variable - point) > 0 if side else sp.Ne(variable, point)
    return [away, variable - point < _NEAR, point - variable < _NEAR]


def inside(node: Binder, facts: Facts, *, ends: bool = False) -> Facts:
    """The facts in the body. The ends of a continuous range count only if `ends` is set."""
    variable = node.variable
    if isinstance(node, Limit):
        return facts.given(*approaching(variable, node.point, int(node.side)))
    if isinstance(node, Ranged):
        low, high = node.low, node.high
        # A delta at an end counts in full, so it must not be taken for 0 inside.
        ends = ends or not isinstance(node, Integral) or node.body.has(sp.DiracDelta)
        if isinstance(node, Integral) and not (
            low == -sp.oo or high == sp.oo or facts.nonnegative(high - low)
        ):
            return facts
    elif isinstance(node, RiemannLiouville | Caputo):
        low, high = sp.S.Zero, sp.oo
        if not facts.nonnegative(node.args[3]):
            return facts
    else:
        return _near(variable, node.args[3], facts)
    gaps = [gap for gap, end in ((variable - low, low), (high - variable, high)) if not end.is_infinite]
    return facts.given(*(gap >= 0 if ends else gap > 0 for gap in gaps))


def _near(variable: sp.Symbol, point: sp.Expr, facts: Facts) -> Facts:
    """Strict inequalities at a point hold around it too."""
    sign = facts.sign(point)
    known = [sign * variable > 0] if sign else []
    if isinstance(point, sp.Symbol) and not point.is_integer:
        strict = (r for r in facts.relations if isinstance(r, sp.Gt | sp.Lt) and point in r.free_symbols)
        known += [
            put(r, {point: variable}) for r in strict if not r.has(sp.floor, sp.ceiling, sp.sign, sp.Mod)
        ]
    return facts.given(*known)
