"""Manufactured solutions: the source term that makes a chosen p(x, t) solve the limit equation."""

from __future__ import annotations

from collections import defaultdict
from itertools import product

import numpy as np
import sympy as sp

from derive.errors import InputError, Place, located
from derive.language.parser import parse, require_known
from derive.language.printer import show
from derive.language.tree import ONE, Call, Tree, free_names, substitute, walk
from derive.model.fields import medium_fields
from derive.model.reader import ModelLike, as_model
from derive.model.spec import AXES, Model, Table
from derive.stencil.api import print_function
from derive.stencil.functions import in_native_terms
from derive.symbolic.bridge import from_sympy, to_sympy
from derive.walks.api import derive_walk
from verify.solvers.expectation import at_points, limit_of, survey
from verify.solvers.variations import exactly

MAX_TERMS = 64

_NOT_SMOOTH = frozenset({"cases", "Abs", "floor", "Min", "Max"})
_SYMBOLS = {name: sp.Symbol(name, real=True) for name in AXES} | {"t": sp.Symbol("t", positive=True)}
_T = _SYMBOLS["t"]

#: A sum of terms g(x) t^β, as {β: g}.
Powers = dict[sp.Expr, sp.Expr]


def manufacture(model: ModelLike, solution: str, *, target: str = "numpy") -> str:
    """Code for the function `source(x[, y, z], t)`, the f with which p = `solution` solves

        ∂p/∂t = Σ ∂_a ∂_b (shape[a][b] κ 𝒟p) - Σ ∂_a (v_a/D κ 𝒟p) + f.

    p is a sum of terms g(x) t^β with β >= 0, for which 𝒟 t^β = Γ(β + 1)/Γ(β + α) t^(β + α - 1).
    """
    model = as_model(model)
    derived, axes = derive_walk(model), AXES[: len(model.require_lattice().axes)]
    if derived.kappa is None or free_names(derived.kappa) & {"dt", "tau"}:
        cause = "the walk has no limit equation with κ as a formula in the medium"
        raise InputError(cause, derived.reason or "Leave out `leave`.", model.place("walk.leave"))
    with located(Place("the solution")):
        chosen = parse(solution)
        require_known(chosen, [*axes, "t", "alpha", "D", "t0"])
        powers = _powers(_smooth(model, chosen))
        _require_finite_start(model, powers)
    order, kappa, shape = (
        _smooth(model, derived.law.order),
        _smooth(model, derived.kappa),
        limit_of(model).shape,
    )
    flux = kappa * sum(
        g * sp.gamma(b + 1) / sp.gamma(b + order) * _T ** (b + order - 1) for b, g in powers.items()
    )
    source = sum(g * b * _T ** (b - 1) for b, g in powers.items())
    for (a, first), (b, second) in product(enumerate(axes), repeat=2):
        source -= to_sympy(exactly(shape[a, b]), {}) * sp.diff(flux, _SYMBOLS[first], _SYMBOLS[second])
    for axis in axes if model.medium.drift else ():
        source += sp.diff(flux * _smooth(model, parse(f"v{axis}/D")), _SYMBOLS[axis])
    about = f"The term to add to dp/dt, for t > 0, so that the solution is p = {show(chosen)}."
    return print_function("source", [*axes, "t"], from_sympy(source), target, about)


def _smooth(model: Model, formula: Tree) -> sp.Expr:
    """A formula with the medium's fields put in. They must have two derivatives."""
    fields = {"alpha": ("alpha", ONE)} | medium_fields(model)
    remedy = "A manufactured solution needs smooth formulas: at a jump or a kink the source has a delta."
    if not _is_smooth(formula):
        raise InputError("the formula has a jump or a kink", remedy)
    for name in sorted(free_names(formula) & fields.keys()):
        key, field = fields[name]
        if isinstance(field, Table) or not _is_smooth(field):
            raise InputError(
                f"{key} is a table, or has a jump or a kink", remedy, model.place(f"medium.{key}")
            )
        formula = substitute(formula, {name: field})
    return to_sympy(formula, _SYMBOLS)


def _is_smooth(formula: Tree) -> bool:
    return not any(
        isinstance(node, Call) and node.head in _NOT_SMOOTH for node in walk(in_native_terms(formula))
    )


def _powers(expr: sp.Expr) -> Powers:
    if not expr.has(_T):
        return {sp.S.Zero: expr}
    if expr.is_Add:
        return _collected([term for part in expr.args for term in _powers(part).items()])
    base, exponent = expr.as_base_exp()
    if base == _T and not exponent.has(_T):
        return {exponent: sp.S.One}
    if expr.is_Mul:
        factors = expr.args
    elif exponent != 1 and not exponent.has(_T) and len(inner := _powers(base)) == 1:
        return {b * exponent: g**exponent for b, g in inner.items()}
    elif exponent.is_Integer and exponent > 1:
        _require_few(int(exponent))
        factors = (base,) * int(exponent)
    else:
        cause = f"'{show(from_sympy(expr))}' is not a sum of powers of t"
        raise InputError(cause, "Write p as in (1 + t^2)*cos(pi*x). An exponent may hold alpha.")
    total = {sp.S.Zero: sp.S.One}
    for factor in factors:
        total = _collected(
            [(a + b, f * g) for (a, f), (b, g) in product(total.items(), _powers(factor).items())]
        )
    return total


def _collected(terms: list[tuple[sp.Expr, sp.Expr]]) -> Powers:
    powers: Powers = defaultdict(int)
    for exponent, coefficient in terms:
        powers[exponent] += coefficient
    _require_few(max(len(powers), sp.count_ops(list(powers.values())) // 10))
    return powers


def _require_few(terms: int) -> None:
    if terms > MAX_TERMS:
        raise InputError(f"multiplied out, it is over the limit of {MAX_TERMS} terms", "Use fewer.")


def _require_finite_start(model: Model, powers: Powers) -> None:
    for exponent in map(from_sympy, powers):
        if not np.all(at_points(model, exponent, survey(model)) >= 0):
            raise InputError(
                f"t has the exponent {show(exponent)}, so p has no value at t = 0", "Use exponents >= 0."
            )
