"""Expansions and limits as h → 0+, with symbolic exponents that the facts order.

Every statement is for fixed values of the other symbols. Whatever cannot be shown raises `CannotExpand`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.algebra import is_zero
from derive.symbolic.algebra.normalise import prepared
from derive.symbolic.asymptotics import scale as scales
from derive.symbolic.asymptotics.expander import SMALL, Expander, H
from derive.symbolic.asymptotics.scale import ONE, Scale, is_at_most, is_smaller
from derive.symbolic.asymptotics.series import CannotExpand, Series, Term, TooShallow
from derive.symbolic.facts import Facts
from derive.symbolic.rule import cite, recording

__all__ = [
    "CannotExpand",
    "Scale",
    "Series",
    "Term",
    "approaching",
    "expand",
    "first_terms",
    "is_bounded",
    "is_flat",
    "is_integrable",
    "is_within",
    "leading",
    "limit",
    "vanishes",
]

Answer = TypeVar("Answer")

#: The numbers of terms of each function's series that are tried in turn.
DEPTHS = (1, 2, 3, 4, 5, 7, 9, 13)


def expand(expr: sp.Expr, h: sp.Symbol, order: sp.Expr | int, facts: Facts) -> Series:
    """The terms that are not shown to be o(h^order), with a remainder that is."""
    bound = Scale(sp.S.Zero + order)

    def answer(series: Series) -> Series:
        if not all(is_smaller(error, bound, facts) for error in series.remainder):
            raise TooShallow(f"the remainder is not shown to be of higher order than {order}")
        small = tuple(term.scale for term in series.terms if is_smaller(term.scale, bound, facts))
        return series.like(series.terms, series.remainder + small).tidied()

    return _deepen(expr, h, facts, answer)


def first_terms(expr: sp.Expr, h: sp.Symbol, count: int, facts: Facts) -> Series:
    """An expansion with at least `count` terms, or an exact one, with the remainder that it has."""

    def answer(series: Series) -> Series:
        series = series.tidied()
        if series.remainder and len(series.terms) < count:
            raise TooShallow(f"fewer than {count} terms are known")
        return series

    return _deepen(expr, h, facts, answer)


def leading(expr: sp.Expr, h: sp.Symbol, facts: Facts) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """(c, e, m) with expr = (c + o(1)) h^e log(1/h)^m. The facts may leave open whether c is 0."""
    coefficient, scale = _deepen(expr, h, facts, Series.leading)
    if scale.growth:
        raise CannotExpand("the expression is exponentially large or small")
    return coefficient, scale.exponent, scale.logs


def is_bounded(expr: sp.Expr, h: sp.Symbol, facts: Facts) -> bool:
    """Whether expr = O(1). Either answer is proved."""
    return is_within(expr, sp.S.One, h, facts)


def vanishes(expr: sp.Expr, h: sp.Symbol, facts: Facts) -> bool:
    """Whether expr = o(1). Either answer is proved."""
    return is_within(expr, sp.S.One, h, facts, strict=True)


def is_within(expr: sp.Expr, gauge: sp.Expr, h: sp.Symbol, facts: Facts, strict: bool = False) -> bool:
    """Whether expr = O(gauge), or o(gauge) if `strict`. Either answer is proved.

    The gauge may be a sum of positive terms that the facts do not order, such as h^a + h^b.
    """
    sizes = _deepen(gauge, h, facts, Series.lower_bounds)
    inside, outside = (is_smaller, is_at_most) if strict else (is_at_most, is_smaller)
    return _is_within(
        expr,
        h,
        facts,
        lambda scale: any(inside(scale, size, facts) for size in sizes),
        lambda scale: all(outside(size, scale, facts) for size in sizes),
    )


def is_flat(expr: sp.Expr, h: sp.Symbol, facts: Facts) -> bool:
    """Whether expr is smaller than every power of h. Either answer is proved."""
    return _is_within(expr, h, facts, lambda s: scales.is_flat(s, facts), lambda s: not s.growth)


def is_integrable(expr: sp.Expr, h: sp.Symbol, facts: Facts) -> bool:
    """Whether expr = O(h^(e - 1)) for some e > 0. Either answer is proved."""

    def inside(scale: Scale) -> bool:
        return scales.is_flat(scale, facts) or (not scale.growth and facts.positive(scale.exponent))

    return _is_within(expr * h, h, facts, inside, lambda s: is_at_most(ONE, s, facts))


def limit(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: sp.Expr | int, facts: Facts) -> sp.Expr:
    """The limit from above (side 1), from below (-1) or from both (0). It may be oo or -oo."""
    h = sp.Dummy("h", positive=True)
    sides = (1, -1) if side == 0 and point not in (sp.oo, -sp.oo) else (side,)
    values = [_deepen(approaching(expr, variable, point, s, h, facts), h, facts, Series.limit) for s in sides]
    if values[0] != values[-1] and not is_zero(values[0] - values[-1], facts):
        raise CannotExpand(f"the limit is {values[0]} from above and {values[-1]} from below")
    return values[0]


def approaching(
    expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: sp.Expr | int, h: sp.Symbol, facts: Facts
) -> sp.Expr:
    """`expr` at variable = point ± h, or ±1/h for an infinite point, using first that it is an integer."""
    if point not in (sp.oo, -sp.oo):
        if variable.is_integer:
            raise CannotExpand("an integer can tend only to oo or -oo")
        return nodes.put(expr, {variable: point + side * h})
    direction = sp.sign(point)
    if variable.is_integer:
        expr = _signs_joined(prepared(expr, facts.without(variable).given(direction * variable > 1 / SMALL)))
    return nodes.put(expr, {variable: direction / h})


def _signs_joined(expr: sp.Expr) -> sp.Expr:
    """`expr` without (-1)^(2n), which is 1 only while n is known to be an integer."""

    def reduced(power: sp.Expr) -> sp.Expr:
        return power.base ** sp.Add(*(term for term in sp.Add.make_args(power.exp) if not term.is_even))

    return expr.replace(lambda part: part.is_Pow and part.base == -1, reduced)


def _is_within(
    expr: sp.Expr,
    h: sp.Symbol,
    facts: Facts,
    inside: Callable[[Scale], bool],
    outside: Callable[[Scale], bool],
) -> bool:
    def answer(series: Series) -> bool:
        terms = [t for t in series.terms if not inside(t.scale) and not is_zero(t.coefficient, facts)]
        if not terms and all(map(inside, series.remainder)):
            return True
        coefficient, scale = series.like(terms, (e for e in series.remainder if not inside(e))).leading()
        if outside(scale) and facts.nonzero(coefficient):
            return False
        raise CannotExpand(f"the assumptions do not settle the size of {coefficient * scale.at(h)}")

    return _deepen(expr, h, facts, answer)


def _deepen(expr: sp.Expr, h: sp.Symbol, facts: Facts, answer: Callable[[Series], Answer]) -> Answer:
    """The answer from the first expansion that is deep enough to give one."""
    expr = nodes.put(expr, {h: H})
    for depth in DEPTHS:
        try:
            with recording() as used:
                result = answer(Expander(facts, depth)(expr))
        except TooShallow as error:
            if depth == DEPTHS[-1]:
                raise CannotExpand(str(error)) from None
        else:
            break
    cite(*used, "series: sums, products, powers, exp and log of expansions, each with its remainder")
    return result
