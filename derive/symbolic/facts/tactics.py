"""Ways to find the sign of a sum that linear arithmetic leaves open.

Each yields spans that hold the sum. It asks a weaker solver, so that the search ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.facts.span import NONNEGATIVE, POSITIVE, Span

if TYPE_CHECKING:
    from derive.symbolic.facts.solver import Solver

#: Sums with more operations than this are left to linear arithmetic.
MOST_OPERATIONS = 40
MOST_OPERATIONS_DIFFERENTIATED = 12
HIGHEST_DEGREE = 12
#: These are differentiable wherever their derivative formula is finite and they are real.
SMOOTH = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh)


def refinements(total: sp.Expr, solver: Solver) -> Iterator[Span | None]:
    """Spans for a real sum, from the cheapest argument to the dearest."""
    if is_small(total):
        yield _by_logarithms(total, solver)
        yield from (solver.span(form) for form in _other_forms(total))
        yield from _by_discriminant(total, solver)
        yield from _by_monotonicity(total, solver)


def is_small(expr: sp.Expr) -> bool:
    """Whether expanding and factoring `expr` is sure to be quick."""
    parts = list(sp.preorder_traversal(expr))
    exponents = [part.exp.as_coeff_Add()[0] for part in parts if part.is_Pow]
    exponents += [
        term.as_coeff_Mul()[0]
        for part in parts
        if part.is_Pow or isinstance(part, sp.exp)
        for term in sp.Add.make_args(part.exp)
    ]
    return (
        _operations(expr) <= MOST_OPERATIONS
        and all(e.is_Rational and max(abs(e.p), e.q) <= HIGHEST_DEGREE for e in exponents)
        and not expr.has(nodes.Binder, sp.Piecewise)
    )


def _operations(expr: sp.Expr) -> int:
    return sum(bool(part.args) for part in sp.preorder_traversal(expr))


def log_ratio(total: sp.Expr, solver: Solver) -> sp.Expr | None:
    """log(a) - log(b), written out, for a sum a - b of two terms with a, b > 0. It has the sum's sign."""
    if len(total.args) != 2 or not total.is_Add:
        return None
    for a, b in (total.args, total.args[::-1]):
        if solver.positive(a) and solver.positive(-b):
            return sp.expand_mul(_logarithm(a, solver) - _logarithm(-b, solver))
    return None


def _logarithm(x: sp.Expr, solver: Solver) -> sp.Expr:
    if x.is_Mul and all(solver.positive(factor) for factor in x.args):
        return sp.Add(*(_logarithm(factor, solver) for factor in x.args))
    base, exponent = x.as_base_exp()
    if exponent != 1 and solver.positive(base) and solver.span(exponent):
        return exponent * _logarithm(base, solver)
    return sp.log(x)


def _by_logarithms(total: sp.Expr, solver: Solver) -> Span | None:
    difference = log_ratio(total, solver)
    if difference is None:
        return None
    if difference.is_Add and len(difference.args) == 2:
        (p, f), (q, g) = (term.as_independent(sp.log) for term in difference.args)
        if p == -q and isinstance(f, sp.log) and isinstance(g, sp.log):
            difference = p * (f.args[0] - g.args[0])
    span = solver.span(difference)
    return span and span * POSITIVE


@lru_cache(maxsize=4096)
def _other_forms(total: sp.Expr) -> tuple[sp.Expr, ...]:
    top, bottom = total.as_numer_denom()
    forms = [sp.expand_mul(total), sp.expand_mul(top) / bottom, sp.factor_terms(total)]
    if total.is_rational_function():
        forms.append(sp.factor(total))
    return tuple(form for form in dict.fromkeys(forms) if form != total)


def _by_discriminant(total: sp.Expr, solver: Solver) -> Iterator[Span | None]:
    """a x² + b x + c has the sign of a if b² < 4ac."""
    for x in sp.ordered(total.free_symbols):
        if total.has(x**2) and total.is_polynomial(x) and (polynomial := sp.Poly(total, x)).degree() == 2:
            a, b, c = polynomial.all_coeffs()
            lead, gap = solver.span(a), sp.expand_mul(4 * a * c - b**2)
            if lead and 0 not in lead and solver.span(b) and solver.nonnegative(gap):
                yield lead * (POSITIVE if solver.positive(gap) else NONNEGATIVE)


def _by_monotonicity(total: sp.Expr, solver: Solver) -> Iterator[Span | None]:
    """Move one symbol to a bound of its own, if the slope keeps its sign on the way."""
    for x in sp.ordered(total.free_symbols) if _operations(total) <= MOST_OPERATIONS_DIFFERENTIATED else ():
        if not all(
            isinstance(part, SMOOTH) for part in sp.preorder_traversal(total) if part.args and part.has(x)
        ):
            continue
        for bound, side in solver.bounds(x):
            at_bound = solver.span(total.xreplace({x: bound}))
            if at_bound is None or at_bound.low < 0 < at_bound.high:
                continue
            between = sp.Dummy(real=True)
            moved = total.xreplace({x: between})
            path = solver.given(side * (between - bound) > 0, side * (x - between) >= 0)
            slope = path.span(moved) and path.span(side * moved.diff(between))
            if slope is None or not _is_continuous(total, x, bound, solver):
                continue
            change = slope * (POSITIVE if solver.nonzero(x - bound) else NONNEGATIVE)
            if at_bound.low >= 0 and change.low >= 0:
                yield POSITIVE if at_bound.above(0) or change.above(0) else NONNEGATIVE
            if at_bound.high <= 0 and change.high <= 0:
                yield -POSITIVE if at_bound.below(0) or change.below(0) else -NONNEGATIVE


def _is_continuous(total: sp.Expr, x: sp.Symbol, point: sp.Expr, solver: Solver) -> bool:
    """Whether every part is finite at the point, and none is a power with a moving exponent of 0."""
    parts = [part for part in sp.preorder_traversal(total) if part.has(x)]
    bases = [part.base for part in parts if part.is_Pow and part.exp.has(x)]
    return all(solver.span(part.xreplace({x: point})) for part in parts) and all(
        solver.positive(base.xreplace({x: point})) for base in bases
    )
