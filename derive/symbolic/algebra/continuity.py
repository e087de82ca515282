"""An identity that is continuous in a parameter need only be shown away from the integers.

That settles binomial(a, k) for any real a, which no single formula in Γ covers.
"""

from __future__ import annotations

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.facts import Facts
from derive.symbolic.facts.solver import Generic

_POLYNOMIAL_IN_FIRST = (sp.binomial, sp.RisingFactorial, sp.FallingFactorial)
_MEROMORPHIC = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.tan, sp.cot, sp.gamma, sp.factorial)


def in_general_position(expr: sp.Expr, facts: Facts) -> tuple[sp.Expr, Facts] | None:
    """The expression and facts with generic symbols for those of its gamma functions that allow it."""
    inside = {x for call in expr.atoms(sp.gamma, *_POLYNOMIAL_IN_FIRST) for x in call.free_symbols}
    generic = {
        x: Generic(x.name, **x.assumptions0)
        for x in sp.ordered(inside & expr.free_symbols)
        if _has_no_isolated_value(x, facts) and _is_continuous(expr, x, facts)
    }
    if not generic:
        return None
    return nodes.put(expr, generic), Facts((nodes.put(r, generic) for r in facts.relations), facts.ranges)


def _has_no_isolated_value(x: sp.Symbol, facts: Facts) -> bool:
    """Whether the facts keep x, whatever the other symbols are, to an interval cut by open conditions."""
    span = facts.span(x)
    if x.is_rational or span is None or span.low >= span.high:
        return False
    if any(x in relation.free_symbols - set(variables) for variables, relation in facts.ranges):
        return False
    return all(
        relation.is_Relational
        and (relation.lhs - relation.rhs).is_polynomial(x)
        and not (relation.lhs - relation.rhs).diff(x).has(x)
        and (relation.rel_op in ("<", ">", "!=") or relation.free_symbols == {x})
        for relation in facts.relations
        if x in relation.free_symbols
    )


def _is_continuous(expr: sp.Expr, x: sp.Symbol, facts: Facts) -> bool:
    """Whether `expr` is defined and continuous in x near each point at which it is defined."""
    if x not in expr.free_symbols or expr == x:
        return True
    if isinstance(expr, _POLYNOMIAL_IN_FIRST):
        allowed = x not in expr.args[1].free_symbols and expr.args[1].is_integer
    elif expr.is_Pow:
        constant_base = x not in expr.base.free_symbols and facts.nonzero(expr.base)
        allowed = constant_base or (expr.exp.is_integer and not expr.exp.has(x)) or facts.positive(expr.base)
    else:
        allowed = isinstance(expr, _MEROMORPHIC)
    return bool(allowed) and all(_is_continuous(arg, x, facts) for arg in expr.args)
