"""Sums over the steps and integrals over the time of a wait."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.facts import Facts
from derive.symbolic.operators.reduce import Reducer, Unfinished
from derive.walks.refusal import Refusal
from derive.walks.symbols import n, t, text

BRANCHING = (sp.Piecewise, sp.Heaviside, sp.Min, sp.Max, sp.Abs, sp.sign, sp.KroneckerDelta)


def closed(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """The expression with its sums, products and integrals done, where a rule gives them finite values."""
    try:
        done = Reducer().reduce(expr, facts)
    except Unfinished:
        return expr
    diverges = done.has(sp.oo, -sp.oo) and not done.has(nodes.Binder)
    return expr if diverges or done.has(sp.nan, sp.zoo) else done


def total(expr: sp.Expr, variable: sp.Symbol, low: sp.Expr | int) -> sp.Expr:
    """The sum or the integral from `low` to infinity, split where the formula changes branch."""
    if not expr.has(*BRANCHING):
        return _over(expr, variable, low, sp.oo)
    branches = sp.piecewise_fold(expr.rewrite(sp.Piecewise))
    breaks = _breaks(branches, variable)
    if variable == n:
        last = sp.floor(max(breaks, default=0))
        rest = _over(_branch(branches, n, last + 1), n, sp.Max(low, last + 1), sp.oo)
        return _over(expr, n, low, last) + rest
    return sp.Add(
        *(
            _over(_branch(branches, t, min((a + b) / 2, a + 1)), t, sp.Max(low, a), sp.Max(low, b))
            for a, b in pairwise([sp.S.Zero, *breaks, sp.oo])
        )
    )


def _over(expr: sp.Expr, variable: sp.Symbol, low: sp.Expr | int, high: sp.Expr) -> sp.Expr:
    if expr == 0:
        return sp.S.Zero
    if variable == n:
        return nodes.Sum(nodes.put(expr, {n: (k := sp.Dummy("k", integer=True))}), k, low, high)
    return nodes.Integral(nodes.put(expr, {t: (u := sp.Dummy("u", positive=True))}), u, low, high)


def _breaks(branches: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The positive values of the variable at which a condition changes."""
    found = set()
    for condition in (c for c in branches.atoms(sp.Rel) if c.has(variable)):
        x = sp.Dummy(positive=True)
        roots = sp.solveset(
            nodes.put(condition.lhs - condition.rhs, {variable: x}), x, sp.Interval.open(0, sp.oo)
        )
        if not (roots.is_empty or isinstance(roots, sp.FiniteSet)) or roots.free_symbols:
            cause = f"cannot tell where {text(condition)} begins to hold"
            raise Refusal(
                cause, f"Change the formula at fixed values, as in cases(..., {variable} < 1, ...)."
            )
        found.update(roots)
    return sorted(found)


def _branch(branches: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    conditions = (c for c in branches.atoms(sp.Rel) if c.has(variable))
    return branches.xreplace({condition: condition.subs(variable, point) for condition in conditions})
