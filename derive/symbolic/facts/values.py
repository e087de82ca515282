"""What is known of the values of each function, given those of its arguments.

An entry gives a span only where the function is finite and real, and None elsewhere.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from math import floor, inf
from operator import mul, or_
from typing import TYPE_CHECKING

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.facts.linear import Row, at_least_zero
from derive.symbolic.facts.span import NONNEGATIVE, POSITIVE, REAL, UNIT, Span

if TYPE_CHECKING:
    from derive.symbolic.facts.solver import Solver

Entry = Callable[..., "Span | None"]  # of the solver and the arguments

#: Exact ends are raised to no higher power than this.
HIGHEST_POWER = 64
ZERO_TO_ONE = Span.closed(0, 1)


def values(atom: sp.Expr, solver: Solver) -> Span | None:
    """A span for an expression that is not a sum, from the spans of its parts."""
    if isinstance(atom, nodes.Unknown):
        return REAL
    entry = TABLE.get(type(atom))
    return entry(solver, *atom.args) if entry else None


def comparisons(atom: sp.Expr, solver: Solver) -> list[Row]:
    """The linear inequalities that tie a real atom to its arguments."""
    if not atom.args:
        return []
    x = atom.args[0]
    match type(atom):
        case sp.Abs if solver.span(x):
            return [at_least_zero(atom - x), at_least_zero(atom + x)]
        case sp.Max | sp.Min:
            return [at_least_zero(atom - a if isinstance(atom, sp.Max) else a - atom) for a in atom.args]
        case sp.floor:
            return [at_least_zero(x - atom), at_least_zero(atom + 1 - x, strict=True)]
        case sp.ceiling:
            return [at_least_zero(atom - x), at_least_zero(x + 1 - atom, strict=True)]
        case sp.exp:
            return [at_least_zero(atom - 1 - x, strict=solver.nonzero(x))]
        case sp.log:
            return [at_least_zero(x - 1 - atom, strict=solver.nonzero(x - 1))]
        case sp.sin | sp.tanh | sp.atan if solver.nonnegative(x):
            return [at_least_zero(x - atom, strict=solver.positive(x))]
    return []


def _product(solver: Solver, *factors: sp.Expr) -> Span | None:
    spans = [span for factor in factors if (span := solver.span(factor))]
    return reduce(mul, spans) if len(spans) == len(factors) else None


def _power(solver: Solver, base: sp.Expr, exponent: sp.Expr) -> Span | None:
    if isinstance(base, sp.gamma) and exponent == -1 and not solver.span(base):
        return (
            (NONNEGATIVE if solver.nonnegative(base.args[0]) else REAL) if solver.span(*base.args) else None
        )
    b, e = solver.span(base), solver.span(exponent)
    if b is None or e is None or not (e.low >= 0 or solver.nonzero(base)):
        return None
    if b.low < 0 and not exponent.is_integer:
        return None
    size = _positive_power(abs(b) & POSITIVE, exponent, e)
    if not solver.nonzero(base):
        size |= ZERO_TO_ONE if 0 in e else Span.closed(0, 0)
    if b.low >= 0 or exponent.is_even:
        return size
    return -size if exponent.is_odd and b.high <= 0 else size | -size


def _positive_power(b: Span, exponent: sp.Expr, e: Span) -> Span:
    if b.is_empty:
        return POSITIVE
    if exponent.is_Rational and max(abs(exponent.p), exponent.q) <= HIGHEST_POWER:
        return (b if exponent > 0 else b.reciprocal()).image(lambda x: x ** abs(exponent)) & POSITIVE
    return (b.image(sp.log) * e).image(sp.exp) & POSITIVE


def _increasing(function: Callable[[sp.Expr], sp.Expr], domain: Span = REAL, image: Span = REAL) -> Entry:
    def entry(solver: Solver, x: sp.Expr) -> Span | None:
        span = solver.span(x)
        return span.image(function) & image if span and span & domain == span else None

    return entry


def _log(solver: Solver, x: sp.Expr) -> Span | None:
    span = _increasing(sp.log, POSITIVE)(solver, x)
    return span and span & (solver.span(x - 1) or REAL) * POSITIVE


def _sine(solver: Solver, x: sp.Expr) -> Span | None:
    if not solver.span(x):
        return None
    turns = solver.span(sp.expand_mul(x / sp.pi))
    if turns is None or turns.low == -inf:
        return UNIT
    start = floor(turns.low)
    peak_free = turns.above(start + Fraction(1, 2)) or turns.below(start + Fraction(1, 2))
    if turns.high > start + 1:
        missed = turns.above(start + Fraction(1, 2)) and turns.below(start + Fraction(3, 2))
        return Span(-1, 1, missed, missed)
    arch = Span(0, 1, start not in turns and start + 1 not in turns, peak_free)
    return -arch if start % 2 else arch


def _cosine(solver: Solver, x: sp.Expr) -> Span | None:
    return _sine(solver, x + sp.pi / 2)


def _absolute_value(solver: Solver, x: sp.Expr) -> Span | None:
    span = solver.span(x)
    return span and abs(span)


def _step(solver: Solver, x: sp.Expr, middle: sp.Expr) -> Span | None:
    span = solver.span(x) and solver.span(middle)
    return span and span | ZERO_TO_ONE


def _gamma(solver: Solver, x: sp.Expr) -> Span | None:
    span = solver.span(x)
    if span is None or not solver.regular(x):
        return None
    if span.above(0):
        return Span(1, inf) if span.below(1) else Span(Fraction(22, 25), inf)
    if span.low == -inf or span.high > floor(span.low) + 1:
        return REAL
    return -POSITIVE if floor(span.low) % 2 else POSITIVE


def _upper_gamma(solver: Solver, a: sp.Expr, x: sp.Expr) -> Span | None:
    return POSITIVE if solver.span(a) and solver.positive(x) else None


def _polygamma(solver: Solver, n: sp.Expr, x: sp.Expr) -> Span | None:
    return REAL if n.is_Integer and n >= 0 and solver.positive(x) else None


def _rising_factorial(solver: Solver, x: sp.Expr, k: sp.Expr) -> Span | None:
    return POSITIVE if solver.positive(x) and solver.positive(x + k) else None


def _binomial(solver: Solver, n: sp.Expr, k: sp.Expr) -> Span | None:
    if solver.positive(k + 1) and solver.positive(n - k + 1) and solver.positive(n + 1):
        return POSITIVE
    return REAL if k.is_integer and solver.span(n) else None


def _mittag_leffler(solver: Solver, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> Span | None:
    """Positive term by term for z >= 0, and completely monotone in -z for 0 < a <= 1, b >= a."""
    if not (solver.positive(a) and solver.span(b) and solver.span(z)):
        return None
    monotone = solver.nonnegative(1 - a) and solver.nonnegative(b - a)
    if monotone and b == 1 and solver.nonnegative(-z):
        return Span(0, 1, high_open=solver.positive(-z))
    return POSITIVE if monotone or (solver.positive(b) and solver.nonnegative(z)) else REAL


def _zeta(solver: Solver, s: sp.Expr, a: sp.Expr = sp.S.One) -> Span | None:
    if not (solver.positive(a) and solver.span(s) and solver.nonzero(s - 1)):
        return None
    if solver.positive(s - 1):
        return Span(1, inf) if a == 1 else POSITIVE
    return -POSITIVE if a == 1 and solver.positive(s + 2) and solver.positive(1 - s) else REAL


def _polylog(solver: Solver, s: sp.Expr, z: sp.Expr) -> Span | None:
    if not (solver.span(s) and solver.positive(1 - z)):
        return None
    return POSITIVE if solver.positive(z) else REAL


def _extremum(pick: Callable[..., Fraction]) -> Entry:
    def entry(solver: Solver, *args: sp.Expr) -> Span | None:
        spans = [span for arg in args if (span := solver.span(arg))]
        if len(spans) < len(args):
            return None
        ends = Span.closed(pick(span.low for span in spans), pick(span.high for span in spans))
        return reduce(or_, spans) & ends

    return entry


def _cases(solver: Solver, *pairs: sp.Tuple) -> Span | None:
    spans = [span for value, condition in pairs if (span := solver.given(condition).span(value))]
    return reduce(or_, spans) if len(spans) == len(pairs) and pairs[-1][1] == sp.true else None


def _finite_sum(solver: Solver, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Span | None:
    span = solver.span(high - low) and solver.given(k >= low, k <= high).span(body)
    return span and span * (POSITIVE if solver.nonnegative(high - low - _rounding(low)) else NONNEGATIVE)


def _finite_product(solver: Solver, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Span | None:
    span = solver.span(high - low) and solver.given(k >= low, k <= high).span(body)
    if span is None or span.low < 0:
        return span and REAL
    return Span(0, 1, span.above(0), False) if span.high <= 1 else Span(0, inf, span.above(0))


def _rounding(end: sp.Expr) -> int:
    return 0 if end.is_integer else 1


def _if_real(span: Span) -> Entry:
    return lambda solver, *args: span if all(solver.span(arg) for arg in args) else None


def _if_positive(span: Span) -> Entry:
    return lambda solver, *args: span if all(solver.positive(arg) for arg in args) else None


def _same_as(equal: Callable[..., sp.Expr]) -> Entry:
    return lambda solver, *args: solver.span(equal(*args))


def _ratio(top: Callable[[sp.Expr], sp.Expr], bottom: Callable[[sp.Expr], sp.Expr]) -> Entry:
    return lambda solver, x: _product(solver, top(x), 1 / bottom(x))


TABLE: dict[type, Entry] = {
    sp.Mul: _product,
    sp.Pow: _power,
    sp.exp: _increasing(sp.exp, image=POSITIVE),
    sp.log: _log,
    sp.sinh: _increasing(sp.sinh),
    sp.asinh: _increasing(sp.asinh),
    sp.tanh: _increasing(sp.tanh),
    sp.atan: _increasing(sp.atan),
    sp.erf: _increasing(sp.erf),
    sp.asin: _increasing(sp.asin, UNIT),
    sp.atanh: _increasing(sp.atanh, Span(-1, 1)),
    sp.cosh: _if_real(Span.closed(1, inf)),
    sp.erfc: _same_as(lambda x: 1 - sp.erf(x)),
    sp.sin: _sine,
    sp.cos: _cosine,
    sp.tan: _ratio(sp.sin, sp.cos),
    sp.cot: _ratio(sp.cos, sp.sin),
    sp.gamma: _gamma,
    sp.factorial: _same_as(lambda n: sp.gamma(n + 1)),
    sp.binomial: _binomial,
    sp.beta: _if_positive(POSITIVE),
    sp.RisingFactorial: _rising_factorial,
    sp.lowergamma: _if_positive(POSITIVE),
    sp.uppergamma: _upper_gamma,
    sp.loggamma: _if_positive(REAL),
    sp.polygamma: _polygamma,
    sp.zeta: _zeta,
    sp.polylog: _polylog,
    sp.Abs: _absolute_value,
    sp.sign: _if_real(UNIT),
    sp.floor: _if_real(REAL),
    sp.ceiling: _if_real(REAL),
    sp.Max: _extremum(max),
    sp.Min: _extremum(min),
    sp.Heaviside: _step,
    sp.KroneckerDelta: _if_real(ZERO_TO_ONE),
    sp.Piecewise: _cases,
    nodes.MittagLeffler: _mittag_leffler,
    nodes.Sum: _finite_sum,
    nodes.Product: _finite_product,
}
