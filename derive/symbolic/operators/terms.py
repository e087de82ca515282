"""Taking the body of an operator apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import sympy as sp

from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Binder, Unknown

KINKED = (
    sp.Abs,
    sp.Piecewise,
    sp.Heaviside,
    sp.sign,
    sp.floor,
    sp.ceiling,
    sp.Min,
    sp.Max,
    sp.Mod,
    sp.KroneckerDelta,
)
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, Unknown)
_LARGEST_POWER_TO_EXPAND = 6


def depends(expr: sp.Basic, variable: sp.Symbol) -> bool:
    return variable in expr.free_symbols


def outermost(expr: sp.Basic, *kinds: type) -> list[sp.Expr]:
    """The nodes of those kinds that are inside no other."""
    return (
        [expr] if isinstance(expr, kinds) else [node for arg in expr.args for node in outermost(arg, *kinds)]
    )


def separate(expr: sp.Expr, variable: sp.Symbol, facts: Facts) -> dict[sp.Expr, sp.Expr]:
    """`expr` as a sum of coefficient * part, by part. Only the parts depend on the variable."""
    terms: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for coefficient, part in _terms(expr, variable, facts):
        terms[_merged(part)] += coefficient
    return {part: coefficient for part, coefficient in terms.items() if coefficient != 0}


def _terms(expr: sp.Expr, variable: sp.Symbol, facts: Facts) -> list[tuple[sp.Expr, sp.Expr]]:
    if not depends(expr, variable):
        return [(expr, sp.S.One)]
    if isinstance(expr, sp.Add):
        return [term for arg in expr.args for term in _terms(arg, variable, facts)]
    factors = expr.args if isinstance(expr, sp.Mul) else ()
    if expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and 1 < expr.exp <= _LARGEST_POWER_TO_EXPAND:
        factors = (expr.base,) * int(expr.exp)
    if factors:
        choices = product(*(_terms(factor, variable, facts) for factor in factors))
        return [(sp.Mul(*(c for c, _ in choice)), sp.Mul(*(p for _, p in choice))) for choice in choices]
    return [_power(expr, variable, facts) if isinstance(expr, sp.Pow | sp.exp) else (sp.S.One, expr)]


def _power(expr: sp.Expr, variable: sp.Symbol, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    base, exponent = (sp.E, expr.args[0]) if isinstance(expr, sp.exp) else expr.args
    if not depends(base, variable):
        moving = [term for term in sp.Add.make_args(sp.expand_mul(exponent)) if depends(term, variable)]
        bases = base.args if base.is_Mul and facts.positive(*base.args) else [base]
        if base is sp.E or facts.nonzero(base):
            fixed = base ** sp.expand_mul(exponent - sp.Add(*moving))
            return fixed, sp.Mul(*(each ** sp.Add(*moving) for each in bases))
    elif not depends(exponent, variable):
        factors = sp.Mul.make_args(sp.factor_terms(base))
        fixed = sp.Mul(*(factor for factor in factors if not depends(factor, variable)))
        if fixed not in (1, -1) and (exponent.is_integer or facts.positive(fixed)):
            return fixed**exponent, sp.Mul(*(f for f in factors if depends(f, variable))) ** exponent
    return sp.S.One, expr


def _merged(part: sp.Expr) -> sp.Expr:
    """One power for each base, so that equal parts look equal."""
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for factor in sp.Mul.make_args(part):
        base, exponent = factor.args if isinstance(factor, sp.Pow) else (factor, 1)
        base, exponent = (sp.E, factor.args[0]) if isinstance(factor, sp.exp) else (base, exponent)
        exponents[base] += exponent
    if (turns := exponents.get(sp.S.NegativeOne)) is not None and turns.is_integer:
        exponents[sp.S.NegativeOne] = -turns if turns.could_extract_minus_sign() else turns
    return sp.Mul(*(base ** sp.expand_mul(exponent) for base, exponent in exponents.items()))


def affine(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """`(a, b)` where `expr` is a*variable + b, with a not 0."""
    if not depends(expr, variable) or expr.has(Binder) or not expr.is_polynomial(variable):
        return None
    slope = sp.expand_mul(expr.diff(variable))
    return None if depends(slope, variable) or slope == 0 else (slope, sp.expand_mul(expr.subs(variable, 0)))


def pick(body: sp.Expr, kind: type | tuple[type, ...]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each factor of that kind, with the product of the other factors."""
    factors = sp.Mul.make_args(body)
    for k, factor in enumerate(factors):
        if isinstance(factor, kind):
            yield factor, sp.Mul(*factors[:k], *factors[k + 1 :])


def rate(kernel: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """The s for which `kernel` is exp(-s*variable)."""
    if kernel == 1:
        return sp.S.Zero
    line = affine(kernel.args[0], variable) if isinstance(kernel, sp.exp) else None
    return -line[0] if line and line[1] == 0 else None


def arguments(node: Binder) -> list[tuple[sp.Expr, sp.Expr]]:
    """`(a, b)` for each argument a*variable + b of an unknown function, in an order that shifts keep."""
    outer = node.body.free_symbols
    found = []
    for function in node.body.atoms(Unknown):
        for slot, arg in enumerate(function.args):
            if arg.free_symbols <= outer and (line := affine(arg, node.variable)):
                offset = line[1].as_coeff_Add()
                key = function.label, slot, line[0] != 1, offset[1] != 0, offset[0], sp.default_sort_key(arg)
                found.append((key, line))
    return [line for _, line in sorted(found, key=lambda pair: pair[0])]


def arbitrary(expr: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether the variable reaches an unknown function, or an operator on one."""
    return any(depends(node, variable) and node.has(Unknown) for node in expr.atoms(Unknown, Binder))


def smooth(expr: sp.Expr, variable: sp.Symbol, facts: Facts) -> bool:
    """Whether `expr` is shown to be a smooth function of the variable wherever the facts hold."""
    if not depends(expr, variable) or expr == variable:
        return True
    if isinstance(expr, sp.Pow) and not (expr.exp.is_Integer and expr.exp >= 0):
        if not (facts.nonzero(expr.base) if expr.exp.is_Integer else facts.positive(expr.base)):
            return False
    elif isinstance(expr, sp.log | sp.gamma):
        if not facts.positive(*expr.args):
            return False
    elif not isinstance(expr, (sp.Add, sp.Mul, sp.Pow, *_ENTIRE)):
        return False
    return all(smooth(arg, variable, facts) for arg in expr.args)


def defined(expr: sp.Expr, facts: Facts) -> bool:
    """Whether `expr` is shown to have no pole."""
    if expr.has(sp.zoo, sp.nan) or expr in (sp.oo, -sp.oo):
        return False
    if isinstance(expr, Binder | Unknown):
        return True
    if expr.is_Pow and not (facts.nonnegative(expr.exp) or facts.nonzero(expr.base)):
        return False
    if isinstance(expr, sp.gamma | sp.factorial | sp.log) and not facts.real(expr):
        return False
    return all(defined(arg, facts) for arg in expr.args)
