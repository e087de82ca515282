"""Closed forms of sums, products, integrals and fractional derivatives with concrete bodies."""

from __future__ import annotations

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.closed_forms import integrals, sums
from derive.symbolic.closed_forms.guards import first_result
from derive.symbolic.closed_forms.terms import summands, within
from derive.symbolic.facts import Facts
from derive.symbolic.rule import cite, recording

__all__ = ["RULES", "closed_form"]

RULES = (*sums.RULES, *integrals.RULES)


def closed_form(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """`expr` with each node replaced by its closed form, from the inside out. Those without one stay."""
    if not expr.has(nodes.Binder):
        return expr
    if not isinstance(expr, nodes.Binder):
        return expr.func(*(closed_form(arg, facts) for arg in expr.args))
    ends = [closed_form(arg, facts) for arg in expr.args[2:]]
    node = expr.func(expr.body, expr.variable, *ends)
    inner = within(node, facts) if isinstance(node, nodes.Ranged) else facts
    node = node.func(closed_form(node.body, inner), node.variable, *ends)
    value = _by_parts_of_the_body(node, facts) if isinstance(node, nodes.Sum | nodes.Integral) else None
    value = first_result(RULES, node, facts) if value is None else value
    return node if value is None else value


def _by_parts_of_the_body(node: nodes.Ranged, facts: Facts) -> sp.Expr | None:
    parts = summands(node.body, node.variable)
    with recording() as used:
        values = [first_result(RULES, node.over(part), facts) for part in parts] if len(parts) > 1 else [None]
    if None in values:
        return None
    cite(*used, "linearity: the operator is linear [each part converges by itself]")
    return sp.Add(*values)
