"""The symbols of a derivation."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from derive.errors import InputError
from derive.language.printer import show
from derive.language.tree import Tree
from derive.model.spec import AXES
from derive.model.values import rational
from derive.symbolic.bridge import from_sympy, to_sympy


def _positive(name: str) -> sp.Symbol:
    return sp.Symbol(name, positive=True)


alpha, omega, D, t0, dt, tau = map(_positive, ("alpha", "omega", "D", "t0", "dt", "tau"))
t, s, w, mu, dt_fraction = map(_positive, ("t", "s", "w", "mu", "dt_fraction"))
n = sp.Symbol("n", integer=True, nonnegative=True)
SPACINGS = tuple(_positive(f"d{axis}") for axis in AXES)
DRIFTS = tuple(sp.Symbol(f"v{axis}", real=True) for axis in AXES)

_BY_NAME = {symbol.name: symbol for symbol in (alpha, omega, D, t0, dt, tau, t, w, n, *SPACINGS, *DRIFTS)}


def expression(tree: Tree) -> sp.Expr:
    return to_sympy(tree, _BY_NAME)


def finite_expression(key: str, tree: Tree, refusal: type[InputError]) -> sp.Expr:
    """A user's formula, which must be an ordinary function: no comparison, delta or division by 0."""
    with suppress(TypeError, ValueError):
        expr = expression(tree)
        if isinstance(expr, sp.Expr) and not (expr.has(sp.zoo, sp.nan, sp.DiracDelta) or expr.is_infinite):
            return expr
    remedy = "Remove any delta or division by 0, and write a comparison as in cases(1, n < 2, 0)."
    raise refusal(f"{key} is not an ordinary finite function", remedy)


def text(expr: sp.Expr) -> str:
    return show(from_sympy(expr))


def times(*factors: sp.Expr | str) -> str:
    """A product in the expression language, without its factors of 1."""
    parts = (factor if isinstance(factor, str) else text(factor) for factor in factors)
    return "*".join(f"({part})" for part in parts if part != "1") or "1"


def simplest(value: float) -> sp.Rational:
    """The simple fraction, such as 1/3, that a number stands for."""
    return sp.Rational(rational("a value", value))


def reflected(constant: sp.Expr) -> sp.Expr:
    """A constant with its gamma functions joined: Γ(1 + α) Γ(1 - α) is πα / sin(πα)."""
    return sp.gammasimp(constant) if len(constant.atoms(sp.gamma)) > 1 else constant


def names_in(expr: sp.Expr) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols}


def tidy(expr: sp.Expr) -> sp.Expr:
    """A product of powers of positive quantities, with each base once."""
    split = sp.powdenest(sp.expand_power_base(sp.factor_terms(expr), force=True), force=True)
    joined = sp.powsimp(sp.expand_power_base(split, force=True), combine="exp")
    return joined.replace(lambda part: part.is_Pow, lambda power: power.base ** sp.cancel(power.exp))
