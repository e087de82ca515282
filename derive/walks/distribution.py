"""A waiting law in both of its forms, the mass and the survival function, from whichever is given."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.language.tree import Tree
from derive.symbolic import nodes
from derive.symbolic.algebra import normal
from derive.symbolic.bridge import from_sympy
from derive.symbolic.facts import Facts
from derive.walks.refusal import Refusal
from derive.walks.symbols import dt, finite_expression, n, t, t0, tau
from derive.walks.totals import closed, total


@dataclass(frozen=True)
class Distribution:
    """A wait in units of `scale`. `written` is the survival function if `by_survival`, else the mass."""

    variable: sp.Symbol
    scale: sp.Expr
    mass: sp.Expr
    survival: sp.Expr
    written: Tree
    by_survival: bool

    @property
    def discrete(self) -> bool:
        return self.variable == n

    def mean(self) -> sp.Expr:
        if self.by_survival:
            return total(self.survival, self.variable, 0)
        return total(self.variable * self.mass, self.variable, int(self.discrete))


def distribution(form: str, formula: Tree, facts: Facts) -> Distribution:
    given = finite_expression(form, formula, Refusal)
    if given.has(sp.floor, sp.ceiling, sp.Mod):
        raise Refusal("the tail of this law cannot be found: it is a staircase", "Use a smooth formula.")
    if given.has(nodes.Binder, sp.binomial, sp.beta, sp.rf, sp.ff):
        # As gamma functions they have a meaning between the integers, and do not overflow.
        given = given.replace(sp.beta, lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b))
        given = _gathered(closed(given, facts.given(n >= 1) if form == "pmf" else facts))
    if form == "survival":
        mass = _shortest(nodes.put(given, {n: n - 1}) - given, facts.given(n >= 1))
        return Distribution(n, dt, mass, given, formula, by_survival=True)
    if form == "continuous survival":
        return Distribution(t, dt, _shortest(-given.diff(t), facts), given, formula, by_survival=True)
    if form == "pmf":
        return Distribution(n, dt, given, _survival(given, n, facts), formula, by_survival=False)
    scale, density = _in_its_own_units(given, facts)
    return Distribution(
        t, scale, density, _survival(density, t, facts), from_sympy(density), by_survival=False
    )


def _shortest(expr: sp.Expr, facts: Facts) -> sp.Expr:
    forms = (expr, normal(expr, facts))
    return min(map(_gathered, forms), key=sp.count_ops)


def _gathered(expr: sp.Expr) -> sp.Expr:
    """The expression with n Γ(n) as Γ(n + 1), and E_{a,0}(z) as z E_{a,a}(z)."""
    expr = expr.replace(nodes.MittagLeffler, _from_first_term)
    if expr.is_Mul and expr.has(sp.gamma) and not expr.has(nodes.Binder, (-1) ** n):
        expr = sp.gammasimp(expr.subs(n, x := sp.Dummy())).subs(x, n)
    return sp.powsimp(expr)


def _from_first_term(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    return z * nodes.MittagLeffler(a, a, z) if b == 0 else nodes.MittagLeffler(a, b, z)


def beyond(mass: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The survival function as the sum or the integral that defines it."""
    return total(mass, variable, n + 1 if variable == n else t)


def _survival(mass: sp.Expr, variable: sp.Symbol, facts: Facts) -> sp.Expr:
    done = closed(beyond(mass, variable), facts)
    if done.has(nodes.Binder):
        return beyond(mass, variable)
    # 1 - erfc(x) would lose the tail to rounding.
    return min(_shortest(done, facts), done.replace(sp.erfc, lambda x: 1 - sp.erf(x)), key=sp.count_ops)


def _in_its_own_units(density: sp.Expr, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """The scale c, a product of powers of dt, tau and t0, and the density g with f(t) = g(t/c)/c.

    Since t f(t) is a function of t/c alone, the power of x in c is -x ∂(t f)/∂x over t ∂(t f)/∂t.
    A density that has none of the three is in units of dt.
    """
    if not density.has(dt, tau, t0):
        return dt, density
    share = t * density
    powers = {x: normal(-x * share.diff(x) / (t * share.diff(t)), facts) for x in (dt, tau, t0)}
    scale = sp.Mul(*(x**power for x, power in powers.items()))
    if not any(power.has(t, dt, tau, t0, sp.nan) for power in powers.values()):
        shrinks = facts.nonnegative(powers[dt], powers[tau]) and facts.positive(powers[dt] + powers[tau])
        if shrinks:
            return scale, density.subs({dt: 1, tau: 1, t0: 1})
    raise Refusal(
        "the density has no one time scale that shrinks with dt or tau",
        'Write it in units of dt, as in "exp(-t)", or with its scale, as in "exp(-t/tau)/tau".',
    )
