"""The memory kernel K* = ψ*/Ψ*, and how far it is from its leading power."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from derive.symbolic import asymptotics, nodes
from derive.symbolic.algebra import is_zero, normal
from derive.symbolic.asymptotics import CannotExpand, Scale
from derive.symbolic.asymptotics.scale import largest
from derive.symbolic.facts import Facts
from derive.walks.distribution import Distribution
from derive.walks.symbols import n, reflected, w
from derive.walks.tail import Term
from derive.walks.totals import BRANCHING, closed, total

_z = sp.Dummy("z", positive=True)


def survival_transform(law: Distribution, facts: Facts) -> sp.Expr | None:
    if law.survival.has(nodes.Binder, *BRANCHING):
        return None
    transform = closed(total(sp.exp(-w * law.variable) * law.survival, law.variable, 0), facts)
    return None if transform.has(nodes.Binder) else _in_decaying_form(transform, facts)


def _in_decaying_form(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """The expression in exp(-w), as the transforms of sequences are written."""
    in_z = expr.replace(
        sp.exp, lambda power: _z ** -power.coeff(w) * sp.exp(power - w * power.coeff(w)).expand()
    )
    if in_z.has(w):
        return expr
    return sp.powsimp(normal(in_z, facts.given(_z < 1))).subs(_z, sp.exp(-w))


def kernel_transform(transform: sp.Expr, discrete: bool, facts: Facts) -> sp.Expr:
    """ψ*/Ψ*, where ψ* = 1 - (1 - e^-w) Ψ*, or 1 - w Ψ* in continuous time."""
    kernel = 1 / transform - (1 - sp.exp(-w) if discrete else w)
    return min(kernel, _in_decaying_form(normal(kernel, facts), facts), key=sp.count_ops)


def kernel_errors(
    kernel: sp.Expr | None,
    order: sp.Expr,
    amplitude: sp.Expr,
    tail: Sequence[Term],
    discrete: bool,
    facts: Facts,
) -> tuple[Term, ...]:
    """The largest terms of K* / (w^(1 - order) / amplitude) - 1, or bounds on them."""
    if kernel is not None:
        with suppress(CannotExpand):
            errors = _expanded(kernel * amplitude * w ** (order - 1) - 1, facts)
            # The difference in time has an error O(w) of its own.
            if not discrete or any(facts.nonnegative(1 - error.exponent) for error in errors):
                return errors
    sizes = largest(_sizes_from_the_tail(order, tail, facts), facts)
    return tuple(Term(None, size.exponent, size.logs) for size in sizes)


def _expanded(error: sp.Expr, facts: Facts) -> tuple[Term, ...]:
    if is_zero(error, facts):
        return ()
    for count in (1, 2, 3):
        series = asymptotics.first_terms(error, w, count, facts)
        sizes = largest((*(term.scale for term in series.terms), *series.remainder), facts)
        if not set(sizes) & set(series.remainder):
            return tuple(
                Term(reflected(c), size.exponent, size.logs) for c, size in series.terms if size in sizes
            )
    raise CannotExpand("the remainder is as large as the terms")


def _sizes_from_the_tail(order: sp.Expr, tail: Sequence[Term], facts: Facts) -> list[Scale]:
    """A term n^-a of Ψ puts w^(a - 1) into Ψ*, beside a power series, with a logarithm where they meet."""
    heavy = order != 1
    sizes = [Scale(order), Scale(1 - order)] if heavy else [Scale(sp.S.One)]
    for term in tail[heavy:]:
        decay = -term.exponent
        meets = not facts.nonzero(decay - (1 if heavy else 2))
        sizes.append(Scale(decay - order, term.logs + int(meets)))
    return sizes


def in_steps(kernel: sp.Expr) -> sp.Expr | None:
    """K(n), where K* is a sum of multiples of z^k and of (1 - z)^p, with z = e^-w."""
    values = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(kernel.subs(w, -sp.log(_z)))):
        coefficient, rest = term.as_independent(_z, as_Add=False)
        base, power = rest.as_base_exp()
        if rest == 1 or (base == _z and power.is_Integer):
            values += coefficient * sp.KroneckerDelta(n, 0 if rest == 1 else power)
        elif base == 1 - _z:
            values += coefficient * (-1) ** n * sp.binomial(power, n)
        else:
            return None
    return values


def first_values(law: Distribution, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """K(1) and K(2), from ψ(n) = Σ K(m) Ψ(n - m)."""
    given = law.survival if law.by_survival else law.mass
    one, two = (nodes.put(given, {n: sp.Integer(k)}) for k in (1, 2))
    first, second = (1 - one, one - two) if law.by_survival else (one, two)
    return closed(first, facts), closed(second - first * (1 - first), facts)
