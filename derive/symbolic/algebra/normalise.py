"""The normal form: functions in terms of a few, powers and logarithms split, the rest in lowest terms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, wraps
from typing import TypeVar

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.algebra.fraction import NoQuotient, Quotient, kernels, map_kernels
from derive.symbolic.algebra.identities import IDENTITIES
from derive.symbolic.algebra.recurrences import align
from derive.symbolic.facts import Facts
from derive.symbolic.rule import cite, recording

Result = TypeVar("Result")

#: Integers are searched for prime factors up to this size.
LARGEST_TRIAL_DIVISOR = 2**15


def remembered(function: Callable[[sp.Expr, Facts], Result]) -> Callable[[sp.Expr, Facts], Result]:
    """Cache a function of an expression and facts, together with what it cites."""

    @lru_cache(maxsize=1 << 15)
    def recorded(expr: sp.Expr, facts: Facts) -> tuple[Result, list[str]]:
        with recording() as used:
            return function(expr, facts), used

    @wraps(function)
    def replay(expr: sp.Expr, facts: Facts) -> Result:
        result, used = recorded(expr, facts)
        cite(*used)
        return result

    return replay


@remembered
def prepared(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """`expr` with every kernel in normal form, and the arithmetic between them untouched."""
    expr = map_kernels(expr, lambda kernel: _kernel(kernel, facts))
    return align(expr, facts, lambda term: prepared(term, facts))


@remembered
def factored(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """The normal form as a product."""
    expr = prepared(expr, facts)
    try:
        return sp.Mul(*(base**exponent for base, exponent in _factors(expr, facts)))
    except NoQuotient:
        return expr


@remembered
def expanded(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """The normal form as a sum."""
    if expr.is_Atom and not expr.is_Float:
        return expr
    expr = prepared(expr, facts)
    try:
        return Quotient(expr).expanded()
    except NoQuotient:
        return expr


def _factors(expr: sp.Expr, facts: Facts) -> list[tuple[sp.Expr, sp.Expr]]:
    """Pairs (base, exponent) with distinct bases, whose product is the prepared `expr`."""
    form = Quotient(expr).factored()
    number, powers = form.number, dict(form.powers)
    for total, count in form.sums.items():
        if total not in powers and (-total in powers or _reads_better_negated(total, facts)):
            total, number = -total, number * sp.S.NegativeOne**count
        powers[total] = powers.get(total, sp.S.Zero) + count
    return [(number, sp.S.One), *powers.items()]


def _reads_better_negated(total: sp.Expr, facts: Facts) -> bool:
    is_linear = all(term.as_coeff_Mul()[1].is_Atom for term in total.args)
    sign = facts.sign(total) if is_linear else None
    constant = total.as_coeff_Add()[0]
    return sign == -1 if sign else bool(constant < 0) if constant else total.could_extract_minus_sign()


@remembered
def _kernel(kernel: sp.Expr, facts: Facts) -> sp.Expr:
    if kernel.is_Float:
        return sp.Rational(kernel)
    if kernel.is_Pow or isinstance(kernel, sp.exp):
        return _power(kernel.base, kernel.exp, facts)
    if isinstance(kernel, nodes.Binder):
        return kernel.func(*kernel.args[:2], *(expanded(arg, facts) for arg in kernel.args[2:]))
    if not isinstance(kernel, sp.core.function.Application):
        return kernel
    call = kernel.func(*(_argument(arg, facts) for arg in kernel.args))
    if call.func != kernel.func:
        return prepared(call, facts)
    for identity in IDENTITIES:
        if (result := identity(call, facts)) is not None:
            return prepared(result, facts)
    return _logarithm(call.args[0], facts) if isinstance(call, sp.log) else call


def _argument(arg: sp.Basic, facts: Facts) -> sp.Basic:
    if isinstance(arg, sp.Tuple):
        return arg.func(*(_argument(part, facts) for part in arg.args))
    return expanded(arg, facts) if isinstance(arg, sp.Expr) else arg


def _exponent(exponent: sp.Expr, facts: Facts) -> sp.Expr:
    """A sum of independent units, in partial fractions where there is one symbol."""
    exponent = expanded(exponent, facts)
    has_poles = any(power.base.is_Add for power in exponent.atoms(sp.Pow))
    if has_poles and len(exponent.free_symbols) == 1 and set(kernels(exponent)) == exponent.free_symbols:
        fractions = sp.apart(exponent, *exponent.free_symbols)
        return sp.Add(*map(sp.factor, sp.Add.make_args(fractions)))
    return exponent


def _power(base: sp.Expr, exponent: sp.Expr, facts: Facts) -> sp.Expr:
    exponent = _exponent(exponent, facts)
    if base is sp.E:
        return sp.Mul(*(_exponential(term, facts) for term in sp.Add.make_args(exponent)))
    if exponent.is_Integer:
        return prepared(base, facts) ** exponent
    parts, rest = _separate(base, facts, whole=bool(exponent.is_integer))
    if rest == 0:
        return sp.S.Zero if facts.positive(exponent) else rest**exponent
    if len(parts) + (rest != 1) > 1 or any(power != 1 for _, power in parts):
        cite("powers: (p^a z)^b = p^(a b) z^b [p >= 0 and a real, or b an integer]")
    split = [
        _power(b, power * exponent, facts) if b is sp.E else b ** _exponent(power * exponent, facts)
        for b, power in parts
    ]
    if rest in (sp.I, -sp.I):
        rest, exponent = sp.S.NegativeOne, exponent * rest / (2 * sp.I)
    return sp.Mul(*split) * rest**exponent


def _exponential(term: sp.Expr, facts: Facts) -> sp.Expr:
    """exp(term), which is a power of b if the term has the factor log(b), and of -1 if it has iπ."""
    factors = sp.Mul.make_args(term)
    logarithms = [factor for factor in factors if isinstance(factor, sp.log)]
    if logarithms:
        return _power(logarithms[0].args[0], term / logarithms[0], facts)
    if sp.I in factors and sp.pi in factors:
        return sp.S.NegativeOne ** (term / (sp.I * sp.pi))
    return sp.exp(term)


def _logarithm(argument: sp.Expr, facts: Facts) -> sp.Expr:
    parts, rest = _separate(argument, facts, whole=False)
    if not facts.positive(*(base for base, _ in parts)) and not all(facts.nonzero(e) for _, e in parts):
        return sp.log(argument)
    if len(parts) + (rest != 1) > 1 or any(power != 1 for _, power in parts):
        cite("logarithms: log(p^a z) = a log(p) + log(z) [p > 0, a real]")
    return sp.Add(*(power * sp.log(base) for base, power in parts)) + sp.log(rest)


def _separate(expr: sp.Expr, facts: Facts, *, whole: bool) -> tuple[list[tuple[sp.Expr, sp.Expr]], sp.Expr]:
    """`expr` as real powers of nonnegative bases, and a rest. For a `whole` exponent any base will do."""
    expr = prepared(expr, facts)
    try:
        (number, _), *factors = _factors(expr, facts)
    except NoQuotient:
        return [], expr
    if number == 0:
        return [], number
    parts, rest = list(_primes(abs(number))), sp.sign(number)
    for base, power in factors:
        if facts.nonnegative(base) and (whole or facts.real(power)):
            parts += (
                [(p, count * power) for p, count in _primes(base)] if base.is_Rational else [(base, power)]
            )
        elif power.is_integer and base != -1 and facts.nonnegative(-base):
            parts, rest = [*parts, (-base, power)], rest * sp.S.NegativeOne**power
        elif whole:
            parts.append((base, power))
        elif power.is_even and facts.real(base):
            parts.append((sp.Abs(base), power))
        else:
            rest *= base**power
    return parts, rest


def _primes(number: sp.Rational) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    for prime, count in sp.factorrat(number, limit=LARGEST_TRIAL_DIVISOR).items():
        yield sp.Integer(prime), sp.Integer(count)
