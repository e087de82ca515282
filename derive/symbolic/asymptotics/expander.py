"""The expansion of an expression, part by part, with a fixed number of terms for each function."""

from __future__ import annotations

from functools import reduce
from operator import mul

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.algebra.identities import IDENTITIES
from derive.symbolic.algebra.independent import inverse_function
from derive.symbolic.asymptotics.scale import ONE, Scale, is_at_most
from derive.symbolic.asymptotics.series import CannotExpand, Series, Term
from derive.symbolic.asymptotics.special import EXPANSIONS
from derive.symbolic.asymptotics.taylor import taylor, taylor_inside
from derive.symbolic.facts import Facts
from derive.symbolic.rule import cite

#: The small parameter. Any statement about it need only hold below some bound, such as this one.
H = sp.Dummy("h", positive=True)
SMALL = sp.Rational(1, 10**6)
HIGHEST_POWER_MULTIPLIED_OUT = 4

#: The quantities whose signs decide which formula holds for a function.
_DECISIVE = {
    sp.binomial: lambda a, k: [a + 1],
    sp.RisingFactorial: lambda x, k: [x],
    sp.FallingFactorial: lambda x, k: [x + 1],
    sp.KroneckerDelta: lambda i, j: [i - j],
    sp.Max: lambda *args: [a - b for a in args for b in args if a != b],
    sp.Min: lambda *args: [a - b for a in args for b in args if a != b],
    sp.Piecewise: lambda *pairs: [r.lhs - r.rhs for _, test in pairs for r in sp.ordered(test.atoms(sp.Rel))],
}


class Expander:
    """Expands in H, taking `depth` terms of each function's own series."""

    def __init__(self, facts: Facts, depth: int) -> None:
        self.facts, self.depth = facts, depth
        self.eventually = facts.given(H < SMALL)
        self._known: dict[sp.Expr, Series] = {}

    def __call__(self, expr: sp.Expr) -> Series:
        if expr not in self._known:
            self._known[expr] = self._expand(expr)
        return self._known[expr]

    @staticmethod
    def is_fixed(*exprs: sp.Basic) -> bool:
        """Whether all are free of the small parameter."""
        return all(H not in expr.free_symbols for expr in exprs)

    def limit(self, expr: sp.Expr) -> sp.Expr:
        return self(expr).limit()

    def is_positive(self, expr: sp.Expr) -> bool:
        """Whether the first term is positive, so that the argument of `expr` tends to 0."""
        return self.facts.positive(self(expr).leading().coefficient)

    def is_off_the_cut(self, expr: sp.Expr) -> bool:
        """Whether the first term is positive or imaginary."""
        turned = self(expr).leading().coefficient / sp.I
        return self.is_positive(expr) or bool(self.facts.sign(turned))

    def may_grow(self, expr: sp.Expr) -> bool:
        """Whether a term is not shown to be bounded."""
        return not all(is_at_most(term.scale, ONE, self.facts) for term in self(expr).terms)

    def constant(self, value: sp.Expr) -> Series:
        return Series.of([Term(value, ONE)], (), self.facts)

    def _expand(self, expr: sp.Expr) -> Series:
        if self.is_fixed(expr):
            if expr.has(sp.nan, sp.zoo) or expr.is_infinite:
                raise CannotExpand("a coefficient is not finite")
            return self.constant(expr)
        if expr == H:
            return Series((Term(sp.S.One, Scale(sp.S.One)),), (), self.facts)
        if expr.is_Add:
            parts = [self(term) for term in expr.args]
            return parts[0].like((t for p in parts for t in p.terms), (e for p in parts for e in p.remainder))
        if expr.is_Mul:
            return reduce(mul, map(self, expr.args))
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.exp):
            return self._exp(expr.exp)
        if isinstance(expr, sp.log):
            return self._off_the_cut(expr.args[0]).log(self.depth)
        return taylor_inside(expr, self) if isinstance(expr, nodes.Binder) else self._function(expr)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Series:
        if not self.is_fixed(exponent):
            if self.is_fixed(base) and not self.facts.nonzero(base):
                raise CannotExpand(f"{base} is not shown to differ from 0")
            if self.eventually.positive(-base):
                return self._exp(exponent * sp.log(-base)) * self._exp(sp.I * sp.pi * exponent)
            return self._exp(exponent * sp.log(base))
        if exponent.is_Integer and 0 < exponent <= HIGHEST_POWER_MULTIPLIED_OUT:
            return reduce(mul, [self(base)] * int(exponent))
        if not self.facts.real(exponent):
            raise CannotExpand(f"the exponent {exponent} is not shown to be real")
        series = self(base)
        return (series if exponent.is_integer or not series.terms else self._off_the_cut(base)).power(
            exponent, self.depth
        )

    def _exp(self, exponent: sp.Expr) -> Series:
        turning = sp.Add(
            *(t for t in sp.Add.make_args(exponent) if t.has(sp.I) and self.eventually.real(t / sp.I))
        )
        if self.may_grow(turning):
            return self(exponent - turning).exp(self.depth).error()
        return self(exponent).exp(self.depth)

    def _off_the_cut(self, expr: sp.Expr) -> Series:
        """The series of an expression that does not cross the negative axis as it nears its first term."""
        series = self(expr)
        is_one_term = len(series.terms) == 1 and not series.remainder
        if not (is_one_term or self.is_off_the_cut(expr) or self.eventually.real(expr)):
            raise CannotExpand(f"{series.leading().coefficient} is not shown to be positive")
        return series

    def _function(self, call: sp.Expr) -> Series:
        for expansion in EXPANSIONS:
            if isinstance(call, expansion.function) and (found := expansion.formula(self, call)):
                cite(f"expansion: {expansion.statement}")
                main, error = found
                return self(main) + self(error).error()
        if (series := taylor(call, self)) is not None:
            return series
        facts = self.eventually.given(*self._eventual_signs(call))
        for identity in (*IDENTITIES, inverse_function):
            if (simpler := identity(call, facts)) is not None:
                return self(simpler)
        raise CannotExpand(f"no expansion of {call.func.__name__} is known to be valid at that point")

    def _eventual_signs(self, call: sp.Expr) -> list[sp.Basic]:
        decisive = _DECISIVE.get(type(call), lambda *args: args)(*call.args)
        moving = [
            x for x in decisive if isinstance(x, sp.Expr) and not self.is_fixed(x) and self.eventually.real(x)
        ]
        return [sign * x > 0 for x in moving for sign in (1, -1) if self.is_positive(sign * x)]
