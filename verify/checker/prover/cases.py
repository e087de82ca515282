"""Showing that an expression is zero, by cases where one argument does not cover them all."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.symbolic.algebra import is_zero
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Binder, Integral, Sum, Unknown, put
from derive.symbolic.operators.reduce import Reducer
from derive.symbolic.operators.scope import dummy, inside
from derive.symbolic.operators.terms import affine, outermost
from derive.symbolic.rule import cite

MOST_SPLITS = 6


def vanishes(expr: sp.Expr, facts: Facts, reducer: Reducer, splits: int = MOST_SPLITS) -> bool:
    """Whether the reduced expression `expr` is proved to be 0."""
    if expr.has(sp.nan, sp.zoo) or expr.is_infinite:
        return False
    if is_zero(expr, facts) or _gathered_vanishes(expr, facts):
        return True
    split = next((s for s in _splits(expr, facts) if _is_open(s, expr, facts)), None) if splits else None
    if split is None:
        return False
    for case in (split, sp.Not(split)):
        special, known = _specialised(expr, facts, case)
        if not known.contradictory() and not vanishes(
            reducer.reduce(special, known), known, reducer, splits - 1
        ):
            return False
    cite("cases: the claim is shown where a condition holds, and where it does not")
    return True


def _gathered_vanishes(expr: sp.Expr, facts: Facts) -> bool:
    """Whether a combination of sums, or of integrals, over one range has the body 0 once it is gathered."""
    nodes = list(sp.ordered(set(outermost(expr, Binder))))
    if len(nodes) < 2 or not isinstance(nodes[0], Sum | Integral):
        return False
    if len({(type(node), node.args[2:]) for node in nodes}) > 1:
        return False
    stand_ins = {node: sp.Dummy(real=True) for node in nodes}
    plain = expr.xreplace(stand_ins)
    weights = {node: plain.diff(x) for node, x in stand_ins.items()}
    if any(weight.has(*stand_ins.values()) for weight in weights.values()):
        return False
    first = nodes[0].func(nodes[0].at(k := dummy(nodes[0].variable)), k, *nodes[0].args[2:])
    rest, body = (
        plain.xreplace(dict.fromkeys(stand_ins.values(), 0)),
        sum(w * n.at(k) for n, w in weights.items()),
    )
    if not (is_zero(rest, facts) and is_zero(sp.S.Zero + body, inside(first, facts))):
        return False
    cite("linearity: sums or integrals over one range are gathered into one [each converges]")
    return True


def _splits(expr: sp.Expr, facts: Facts) -> Iterator[sp.Basic]:
    for node in sp.preorder_traversal(expr):
        if isinstance(node, sp.KroneckerDelta):
            yield sp.Eq(*node.args)
        elif isinstance(node, sp.Piecewise):
            yield from sp.ordered(node.args[0].cond.atoms(sp.Rel))
        elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside) and facts.real(node.args[0]):
            yield from (node.args[0] > 0, node.args[0] < 0)
        elif isinstance(node, sp.Min | sp.Max) and facts.real(*node.args):
            yield node.args[0] > node.args[1]
    # The closed end of a range is where a side condition most often fails.
    if expr.has(Binder, sp.gamma, sp.binomial):
        closed = [r for r in facts.relations if isinstance(r, sp.Ge | sp.Le)]
        for variables, relation in facts.ranges:
            for pattern in relation.atoms(Unknown) if isinstance(relation, sp.Ge | sp.Le) else ():
                uses = sp.ordered(use for use in expr.atoms(Unknown) if use.func == pattern.func)
                closed += [relation.xreplace({pattern: use}) for use in uses if pattern.args == variables]
        yield from (sp.Eq(*relation.args) for relation in closed)


def _is_open(split: sp.Basic, expr: sp.Expr, facts: Facts) -> bool:
    relevant = isinstance(split, sp.Rel) and split.free_symbols <= expr.free_symbols
    comparable = relevant and (isinstance(split, sp.Eq | sp.Ne) or facts.real(*split.args))
    return comparable and not facts.holds(split) and not facts.holds(sp.Not(split))


def _specialised(expr: sp.Expr, facts: Facts, case: sp.Basic) -> tuple[sp.Expr, Facts]:
    """An equation is put into the expression, where it also reaches the ends of ranges."""
    for symbol in sp.ordered(case.free_symbols) if isinstance(case, sp.Eq) and not case.has(Unknown) else ():
        line = affine(case.lhs - case.rhs, symbol)
        if line and line[0] in (1, -1) and (line[1].is_integer or not symbol.is_integer):
            value = {symbol: -line[1] / line[0]}
            if not any(symbol in relation.free_symbols for _, relation in facts.ranges):
                return put(expr, value), Facts((put(r, value) for r in facts.relations), facts.ranges)
    return expr, facts.given(case)
