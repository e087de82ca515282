"""Side conditions that many closed forms share: finiteness, continuity and convergence."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import wraps

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.algebra import normal
from derive.symbolic.asymptotics import CannotExpand, approaching, is_integrable
from derive.symbolic.closed_forms.terms import depends
from derive.symbolic.facts import Facts
from derive.symbolic.rule import Rewrite, Rule, rule

#: These are continuous wherever the facts show them to be real.
CONTINUOUS = (
    *(sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.atan, sp.asin, sp.asinh),
    *(sp.erf, sp.erfc, sp.lowergamma, sp.uppergamma, nodes.MittagLeffler),
)


def closed_form_rule(node: type, identity: str, conditions: str) -> Callable[[Rewrite], Rule]:
    """A rule whose result must be finite wherever the node is, and which declines if an expansion fails.

    Equality is only ever shown where both sides are defined, so a stray pole would hide a false case.
    """

    def decorate(rewrite: Rewrite) -> Rule:
        @wraps(rewrite)
        def guarded(expr: sp.Expr, facts: Facts) -> sp.Expr | None:
            try:
                result = rewrite(expr, facts) if _is_ordinary(expr) else None
            except CannotExpand:
                return None
            return None if result is None else finite_form(result, facts, beside=expr.body)

        return rule(node, identity, conditions)(guarded)

    return decorate


def first_result(rules: Iterable[Rule], node: sp.Expr, facts: Facts) -> sp.Expr | None:
    """What the first rule that applies makes of the node."""
    return next((found for candidate in rules if (found := candidate(node, facts)) is not None), None)


def finite_form(expr: sp.Expr, facts: Facts, beside: sp.Expr = sp.S.One) -> sp.Expr | None:
    """`expr` or its normal form, whichever is shown to have no pole but those of `beside`."""
    allowed = set(_hazards(beside, facts))
    if set(_hazards(expr, facts)) <= allowed:
        return expr
    expr = normal(expr, facts)
    return (
        expr if set(_hazards(expr, facts)) <= allowed | set(_hazards(normal(beside, facts), facts)) else None
    )


def is_finite(expr: sp.Expr, facts: Facts) -> bool:
    """Whether `expr`, as it stands, is shown to have no pole."""
    return next(_hazards(expr, facts), None) is None


def is_continuous(expr: sp.Expr, x: sp.Symbol, facts: Facts) -> bool:
    """Whether `expr` is shown to be real and continuous in x wherever the facts hold."""
    if not depends(expr, x) or expr == x:
        return True
    if expr.is_Pow and depends(expr.exp, x) and not facts.positive(expr.base):
        return False
    is_real = expr.is_Add or expr.is_Mul or facts.real(expr)
    return isinstance(expr, CONTINUOUS) and is_real and all(is_continuous(arg, x, facts) for arg in expr.args)


def converges_at(node: nodes.Ranged, end: sp.Expr, side: int, facts: Facts) -> bool:
    """Whether the body is below an integrable power of the distance to that end."""
    h = sp.Dummy("h", positive=True)
    body = approaching(node.body, node.variable, end, side, h, facts)
    try:
        return is_integrable(body / h**2 if end.is_infinite else body, h, facts)
    except CannotExpand:
        return False


def _modulus(z: sp.Expr, facts: Facts) -> sp.Expr:
    """|z|, without the factors that lie on the unit circle."""
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(z))
    kept = [
        b**e for b, e in factors if not ((b == -1 and facts.real(e)) or (b is sp.E and facts.real(e / sp.I)))
    ]
    return sp.Mul(*kept)


def is_inside_unit_circle(z: sp.Expr, facts: Facts, *, closed: bool = False) -> bool:
    """Whether |z| < 1, or |z| <= 1 if the circle is `closed`."""
    size = _modulus(z, facts)
    test = facts.nonnegative if closed else facts.positive
    return test(1 - size, 1 + size) or test(1 - sp.Abs(size))


def is_not_one(z: sp.Expr, facts: Facts) -> bool:
    """Whether z != 1, also for z = exp(iθ)."""
    is_turned = isinstance(z, sp.exp) and facts.noninteger(sp.expand_mul(z.exp / (2 * sp.pi * sp.I)))
    return is_turned or facts.nonzero(1 - z)


def _is_ordinary(node: sp.Expr) -> bool:
    """Whether a sum has whole ends, and an integral no delta: the rules never look at an end point."""
    if isinstance(node, nodes.Sum | nodes.Product):
        return bool(node.low.is_integer and (node.high.is_integer or node.high == sp.oo))
    return not node.has(sp.DiracDelta)


def _hazards(expr: sp.Basic, facts: Facts) -> Iterator[sp.Basic]:
    """The quantities that the facts do not keep away from a pole."""
    if expr in (sp.oo, -sp.oo, sp.zoo, sp.nan):
        yield sp.Dummy()
    elif expr.is_Pow and isinstance(expr.base, sp.gamma) and expr.exp.is_Integer and expr.exp < 0:
        yield from _hazards(expr.base.args[0], facts)
    elif not isinstance(expr, nodes.Binder):
        if not _is_off_its_poles(expr, facts):
            yield expr.base if expr.is_Pow else expr
        for arg in expr.args:
            yield from _hazards(arg, facts)


def _is_off_its_poles(expr: sp.Basic, facts: Facts) -> bool:
    if expr.is_Pow:
        is_near_one = expr.base.has(sp.I) and is_inside_unit_circle(1 - expr.base, facts)
        return facts.nonnegative(expr.exp) or facts.nonzero(expr.base) or is_near_one
    if isinstance(expr, sp.gamma | sp.polygamma):
        return facts.regular(expr.args[-1])
    if isinstance(expr, sp.RisingFactorial):
        return facts.nonnegative(expr.args[1]) or facts.regular(sp.Add(*expr.args))
    if isinstance(expr, sp.hyper):
        return facts.regular(*expr.bq)
    if isinstance(expr, sp.zeta):
        return facts.nonzero(expr.args[0] - 1)
    return not isinstance(expr, sp.log) or facts.nonzero(*expr.args)
