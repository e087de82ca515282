"""Rules for sums. Each takes a sum whose body is a single product."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.algebra import normal
from derive.symbolic.asymptotics import CannotExpand, approaching, leading
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Product, Ranged, Sum, put
from derive.symbolic.operators.scope import dummy, inside
from derive.symbolic.operators.terms import affine, arbitrary, arguments, defined, depends, pick
from derive.symbolic.rule import rule

MOST_TERMS_TO_WRITE_OUT = 40


def _ordered(low: sp.Expr, high: sp.Expr, facts: Facts) -> bool:
    """Whether low <= high + 1, so that the range adds to its neighbours as ranges should."""
    return low == -sp.oo or high == sp.oo or facts.nonnegative(high + 1 - low)


def _whole(node: Ranged) -> bool:
    return all(end.is_integer or end.is_infinite for end in (node.low, node.high))


@rule((Sum, Product), "a short range is written out, and an empty one gives 0 or 1", "the ends are integers")
def short_range(node: Ranged, facts: Facts) -> sp.Expr | None:
    if not (node.low.is_integer and node.high.is_integer):
        return None
    count = sp.S.Zero if facts.positive(node.low - node.high) else sp.expand(node.high - node.low + 1)
    if not count.is_Integer or count > MOST_TERMS_TO_WRITE_OUT:
        return None
    return (sp.Add if isinstance(node, Sum) else sp.Mul)(*(node.at(node.low + k) for k in range(count)))


@rule(Sum, "Σ δ(k, a) f(k) = f(a) if a is in the range, and 0 if not", "a is an integer")
def kronecker_sifting(node: Sum, facts: Facts) -> sp.Expr | None:
    for delta, rest in pick(node.body, sp.KroneckerDelta):
        line = affine(delta.args[0] - delta.args[1], node.variable)
        if line and (at := -line[1] / line[0]).is_integer and line[0].is_Rational and _whole(node):
            within = sp.And(node.low <= at, at <= node.high)
            return sp.Piecewise((put(rest, {node.variable: at}), within), (0, True))
    return None


@rule(Sum, "a sum is cut where its summand changes formula", "the cut is an integer within the range")
def cut_at_a_case(node: Sum, facts: Facts) -> sp.Expr | None:
    for cases in sp.ordered(node.body.atoms(sp.Piecewise) if _whole(node) else ()):
        for test in sp.ordered(set().union(*(condition.atoms(sp.Rel) for _, condition in cases.args))):
            line = affine(test.lhs - test.rhs, node.variable)
            if (
                not line
                or not (root := -line[1] / line[0]).is_integer
                or not test.free_symbols <= node.body.free_symbols
            ):
                continue
            for last in (root, root - 1):
                proper = not any(facts.holds(empty) for empty in (last < node.low, last >= node.high))
                if proper and _ordered(node.low, last, facts) and _ordered(last + 1, node.high, facts):
                    head = Sum(node.body, node.variable, node.low, last)
                    return head + Sum(node.body, node.variable, last + 1, node.high)
    return None


@rule(Sum, "Σ_{n≥0} Σ_{m=0}^{n} F(n, m) = Σ_{m≥0} Σ_{j≥0} F(m + j, m)", "the double sum converges absolutely")
def cauchy_product(node: Sum, facts: Facts) -> sp.Expr | None:
    n = node.variable
    if (node.low, node.high) != (0, sp.oo) or not arbitrary(node.body, n):
        return None
    for inner, rest in pick(node.body, Sum):
        if (inner.low, inner.high) == (0, n):
            m, j = dummy(n), dummy(n)
            return Sum(Sum(put(rest * inner.at(m), {n: m + j}), j, 0, sp.oo), m, 0, sp.oo)
    return None


@rule(Sum, "Σ_{k=a}^{b} f(±k + c) = Σ f(j) over j = ±k + c", "c is an integer")
def index_shift(node: Sum, facts: Facts) -> sp.Expr | None:
    lines = [_in_steps(*line) for line in arguments(node)]
    if not arbitrary(node.body, node.variable) and node.low.is_integer:
        lines = [(sp.S.One, -node.low)]
    if not lines or lines[0] == (1, 0) or not _whole(node):
        return None
    sign, offset = lines[0]
    low, high = (sign * node.low + offset, sign * node.high + offset)[:: int(sign)]
    return Sum(node.at(sign * (node.variable - offset)), node.variable, low, high)


def _in_steps(slope: sp.Expr, offset: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The sign and the integer c in an argument x + (±k + c)·h."""
    sign = -sp.S.One if slope.could_extract_minus_sign() else sp.S.One
    steps = sp.Add.make_args(sp.expand_mul(sign * offset / slope))
    return sign, sp.Add(*(step for step in steps if step.is_integer))


@rule(
    Sum, "an end of the range moves, and the terms between are added or taken away", "those terms are finite"
)
def boundary_terms(node: Sum, facts: Facts) -> sp.Expr | None:
    body, k, low, high = node.args
    if not _whole(node) or not _ordered(low, high, facts) or not depends(body, k):
        return None
    first, last = (end if end.is_infinite else end.as_coeff_Add()[1] for end in (low, high))
    if high == sp.oo and first != 0 and facts.nonnegative(-low):
        return None if low == -sp.oo else Sum(body, k, low, -1) + Sum(body, k, 0, high)
    last = high if high.is_Integer else last
    if (first, last) == (low, high) or not _ordered(first, last, facts):
        return None
    ends = [_between(node, low - 1, first - 1), _between(node, last, high)]
    if any(end is None or not defined(end, facts) for end in ends):
        return None
    return Sum(body, k, first, last) + sp.Add(*ends)


def _between(node: Sum, start: sp.Expr, stop: sp.Expr) -> sp.Expr | None:
    """The terms after `start` up to `stop`, with a minus sign if that runs backwards."""
    count = 0 if start == stop else int(stop - start)
    if abs(count) > MOST_TERMS_TO_WRITE_OUT:
        return None
    terms = (node.at(start + k) for k in range(min(count, 0) + 1, max(count, 0) + 1))
    return sp.sign(count) * sp.Add(*terms)


@rule(Sum, "Σ_{k=a}^{b} c = (b - a + 1) c", "a <= b + 1, both integers")
def constant_summand(node: Sum, facts: Facts) -> sp.Expr | None:
    if depends(node.body, node.variable) or not (node.low.is_integer and node.high.is_integer):
        return None
    return (node.high - node.low + 1) * node.body if _ordered(node.low, node.high, facts) else None


@rule(Sum, "Σ f(k) = ±∞ if f(k) ~ ±c k^(-p)", "c > 0, p <= 1, and every term is finite")
def divergence(node: Sum, facts: Facts) -> sp.Expr | None:
    h = sp.Dummy("h", positive=True)
    if node.high != sp.oo or not node.low.is_integer:
        return None
    within = inside(node, facts)
    if not within.real(term := normal(node.body, within)):
        return None
    try:
        c, power, logs = leading(approaching(term, node.variable, sp.oo, -1, h, facts), h, facts)
    except CannotExpand:
        return None
    sign = facts.sign(c)
    return sign * sp.oo if sign and facts.nonnegative(1 - power, logs) else None
