"""Bringing an expression to a standard form, from the inside out, by the rules."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.symbolic import closed_forms
from derive.symbolic.algebra import normal
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Binder, Integral, RiemannLiouville, Slope, Sum, Unknown
from derive.symbolic.operators import continuum, derivatives, integrals, sums
from derive.symbolic.operators.scope import closed, inside, opened
from derive.symbolic.operators.terms import KINKED, arbitrary, defined, outermost, separate
from derive.symbolic.rule import Rule, recording, rule

#: A bound on the work, which also ends any cycle among the rules.
MOST_REWRITES = 3000


class Unfinished(Exception):
    """The rules did not come to an end."""


@rule((Sum, Integral, RiemannLiouville), "the operator is linear", "each part converges by itself")
def linearity(node: Binder, facts: Facts) -> sp.Expr | None:
    terms = separate(node.body, node.variable, inside(node, facts))
    if list(terms.values()) == [1]:
        return None
    if len(terms) > 1 and not all(_converges(node.over(part), facts) for part in terms):
        return None
    return sp.Add(*(coefficient * node.over(part) for part, coefficient in terms.items()))


def _converges(node: Binder, facts: Facts) -> bool:
    if isinstance(node, Sum) and node.low.is_finite and node.high.is_finite:
        return True
    if node.body.has(sp.KroneckerDelta, sp.DiracDelta) and any(r(node, facts) is not None for r in _SIFTING):
        return True
    if arbitrary(node.body, node.variable):
        within = inside(node, facts, ends=True)
        powers = (
            factor for factor in sp.Mul.make_args(node.body) if factor.is_Pow and not isinstance(node, Sum)
        )
        return all(defined(power, within) or facts.positive(power.exp + 1) for power in powers)
    with recording():
        value = Reducer().reduce(node, facts)
    return not value.atoms(Binder) - node.body.atoms(Binder) and not value.has(sp.oo, -sp.oo, sp.zoo, sp.nan)


_SIFTING = (sums.kronecker_sifting, integrals.delta_sifting)

#: These need a derivative whole, so they come before the body is reduced.
BEFORE_THE_BODY = (integrals.by_parts, integrals.derivative_out_of_integral)

#: The first that applies is used. Closed forms come between the two groups.
SIMPLIFYING = (
    sums.short_range,
    sums.constant_summand,
    sums.cut_at_a_case,
    integrals.empty_interval,
    linearity,
    *_SIFTING,
    derivatives.differentiation,
    derivatives.whole_order,
    derivatives.caputo_form,
    *continuum.RULES,
)
STANDARDISING = (
    sums.cauchy_product,
    sums.index_shift,
    sums.boundary_terms,
    integrals.laplace_of_fractional_derivative,
    integrals.convolution,
    integrals.abel_integral,
    integrals.linear_substitution,
    integrals.lower_end,
    derivatives.time_scaling,
    derivatives.composition,
    derivatives.derivative_under_fractional,
)
RULES = (*BEFORE_THE_BODY, *SIMPLIFYING, sums.divergence, *STANDARDISING)


class Reducer:
    """Applies the rules, and `definitions`: further rules that replace unknown functions."""

    def __init__(self, definitions: Sequence[Rule] = ()) -> None:
        self._definitions = definitions
        self._rewrites = 0
        self._done: dict[tuple[sp.Basic, Facts], sp.Basic] = {}

    def reduce(self, expr: sp.Expr, facts: Facts) -> sp.Expr:
        return normal(self._visit(expr, facts), facts)

    def _visit(self, expr: sp.Basic, facts: Facts) -> sp.Basic:
        if not expr.has(Binder, sp.Function, sp.Min, sp.Max):
            return expr
        if (expr, facts) not in self._done:
            result = self._operator(expr, facts) if isinstance(expr, Binder) else self._function(expr, facts)
            self._done[expr, facts] = self._done[result, facts] = result
        return self._done[expr, facts]

    def _function(self, expr: sp.Basic, facts: Facts) -> sp.Basic:
        """Arguments get a standard form and the facts settle cases. All else stays as it was written.

        A full normal form would use the range of a sum, and so keep that range from moving.
        """
        if isinstance(expr, sp.Piecewise):
            pieces = [(value, self._visit(test, facts)) for value, test in expr.args]
            pieces = [
                (v, True if facts.holds(test) else test) for v, test in pieces if not facts.holds(~test)
            ]
            cases = sp.Piecewise(*pieces) if pieces else sp.nan
            if not isinstance(cases, sp.Piecewise):
                return self._visit(cases, facts)
            return sp.Piecewise(
                *((self._visit(value, facts.given(test)), test) for value, test in cases.args)
            )
        args = [self._visit(arg, facts) for arg in expr.args]
        if isinstance(expr, sp.Function) and all(isinstance(arg, sp.Expr) for arg in args):
            args = [sp.expand_mul(arg) for arg in args]
        if isinstance(expr, sp.Add | sp.Mul) and any(arg.has(sp.oo, -sp.oo) for arg in args):
            return _with_infinity(expr.func, args, facts)
        expr = expr.func(*args)
        if isinstance(expr, Unknown):
            return _first(self._try(self._definitions, expr, facts), expr)
        return normal(expr, facts) if isinstance(expr, KINKED) else expr

    def _operator(self, node: Binder, facts: Facts) -> sp.Expr:
        ends = (sp.expand_mul(self._visit(arg, facts)) for arg in node.args[2:])
        node = opened(node.func(*node.args[:2], *ends), facts)
        if (result := self._before_the_body(node, facts)) is not None:
            return result
        within = inside(node, facts)
        body = self._visit(node.body, within)
        if isinstance(node, Sum | Integral | RiemannLiouville):
            body = sp.Add(*(c * part for part, c in separate(body, node.variable, within).items()))
        if not isinstance(node := node.over(body), Binder):
            return node
        concrete = () if arbitrary(body, node.variable) else (*closed_forms.RULES, sums.divergence)
        return _first(self._try((*SIMPLIFYING, *concrete, *STANDARDISING), node, facts), closed(node))

    def _before_the_body(self, node: Binder, facts: Facts) -> sp.Expr | None:
        if not isinstance(node, Integral) or not node.body.has(Slope):
            return None
        within = inside(node, facts)
        # A function with a formula need not decay, so it must not pass for an arbitrary one.
        slopes = (s for s in outermost(node.body, Binder) if isinstance(s, Slope) and self._definitions)
        node = node.over(
            node.body.xreplace({s: s.over(self._visit(s.body, inside(s, within))) for s in slopes})
        )
        if not isinstance(node, Integral):
            return node
        terms = separate(node.body, node.variable, within)
        with recording():
            helps = any(r(node.over(part), facts) is not None for part in terms for r in BEFORE_THE_BODY)
        return self._try((linearity, *BEFORE_THE_BODY), node, facts) if helps else None

    def _try(self, rules: Sequence[Rule], node: sp.Expr, facts: Facts) -> sp.Expr | None:
        for candidate in rules:
            if (result := candidate(node, facts)) is not None:
                self._rewrites += 1
                if self._rewrites > MOST_REWRITES:
                    raise Unfinished
                return self._visit(result, facts)
        return None


def _with_infinity(operation: type, args: list[sp.Expr], facts: Facts) -> sp.Expr:
    """A sum or product in which what is finite, and of known sign, gives way to what is infinite."""
    infinite = [arg for arg in args if arg in (sp.oo, -sp.oo)]
    rest = operation(*(arg for arg in args if arg not in infinite))
    if infinite and operation is sp.Add and facts.real(rest):
        return sp.Add(*infinite)
    if infinite and operation is sp.Mul:
        return sp.Mul(*infinite, facts.sign(rest) or sp.nan)
    return operation(*args)


def _first(result: sp.Expr | None, otherwise: sp.Expr) -> sp.Expr:
    return otherwise if result is None else result
