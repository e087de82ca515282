"""Infinite sums of powers times sines and cosines, enclosed through Σ z^k/k^s = Li_s(z).

However slow a wave is, this takes the same time. Adding terms would take many of its periods.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import prod

from flint import acb, arb, fmpq

from derive.language.tree import Call, Tree, free_names, number, substitute
from numerics.precise.balls import HALF, ONE, ZERO, Num, ball, is_finite, is_zero, magnitude, narrowed, power
from numerics.precise.compiler import Code, Env, Scope
from numerics.precise.outcome import Divergent, Undefined
from numerics.precise.polynomials import compile_ratio, trimmed
from numerics.precise.rewriting import degree, expanded, heads
from numerics.precise.work import aiming_at, goal

MAX_FACTORS = 10
#: The terms before the start are taken off one by one.
MAX_START = 256
#: Arb is slow beyond these: a frequency of 2^-MAX_OCTAVES, and a power with this exponent.
MAX_OCTAVES, MAX_EXPONENT = 600, 32
#: What one polylogarithm costs for each bit of the goal.
UNITS_PER_BIT = 12


@dataclass(frozen=True)
class Mode:
    """amplitude · k^exponent · exp(k·(growth + i·frequency)), with real exponent, growth and frequency."""

    amplitude: Num = ONE
    exponent: Num = ZERO
    growth: Num = ZERO
    frequency: Num = ZERO

    def __mul__(self, other: "Mode") -> "Mode":
        return Mode(
            self.amplitude * other.amplitude,
            self.exponent + other.exponent,
            self.growth + other.growth,
            self.frequency + other.frequency,
        )

    def total(self, start: int) -> Num:
        """The sum from k = start >= 1, or NaN unless it is sure to converge."""
        s, z = -self.exponent, acb(self.growth, self.frequency).exp()
        level = is_zero(self.growth) and (s > 1 or (s > 0 and not z.contains(1)))
        if not (level or self.growth < 0):
            return arb.nan()
        whole = acb(s).zeta() if z == 1 else z.polylog(s)
        return self.amplitude * (whole - sum(z**k * power(fmpq(k), -s) for k in range(1, start)))


Modes = Callable[[Env], list[Mode]]


class _OtherForm(Exception):
    pass


def compile_fourier(scope: Scope, tree: Tree, name: str) -> Callable[[Env, int], Num | None]:
    """The code for the sum from a start to oo. It gives None unless every mode has a finite sum."""
    waves = heads(tree) & {"sin", "cos"}
    try:
        terms = [_compile_term(scope, term, name) for term in expanded(tree, name)] if waves else []
    except _OtherForm:
        terms = []

    def code(env: Env, start: int) -> Num | None:
        if not terms or not 1 <= start <= MAX_START:
            return None
        try:
            modes = [mode for term in terms for mode in term(env)]
            if all(is_zero(mode.frequency) for mode in modes):
                return None
            # A slow wave nearly cancels its mean.
            slowest = min(magnitude(mode.frequency) for mode in modes if not is_zero(mode.frequency))
            if slowest < -MAX_OCTAVES or any(abs(mode.exponent) > MAX_EXPONENT for mode in modes):
                return None
            with aiming_at(goal() + int(max(0, -slowest))):
                scope.work.spend(UNITS_PER_BIT * goal() * len(modes))
                value = sum(mode.total(start) for term in terms for mode in term(env))
        except (_OtherForm, Divergent, Undefined):
            return None
        return value.real if is_finite(value) else None

    return code


def _compile_term(scope: Scope, term: list[Tree], name: str) -> Modes:
    if len(term) > MAX_FACTORS:
        raise _OtherForm
    factors = [_compile_factor(scope, factor, name) for factor in term]
    return lambda env: [prod(modes, start=Mode()) for modes in product(*(f(env) for f in factors))]


def _compile_factor(scope: Scope, tree: Tree, name: str) -> Modes:
    if name not in free_names(tree):
        constant = _compile_real(scope, tree)
        return lambda env: [Mode(constant(env))]
    match tree:
        case Call("sin" | "cos" | "exp" as head, (x,)):
            line = _compile_line(scope, x, name)
            return lambda env: _exponentials(head, *line(env))
    if (p := degree(tree, name)) is None:
        raise _OtherForm
    amplitude, exponent = (_compile_real(scope, x) for x in (substitute(tree, {name: number(1)}), p))
    return lambda env: [Mode(amplitude(env), exponent(env))]


def _exponentials(head: str, offset: Num, slope: Num) -> list[Mode]:
    if head == "exp":
        return [Mode(ball(offset).exp(), growth=slope)]
    half = acb(0, offset).exp() * (HALF if head == "cos" else acb(0, -HALF))
    return [Mode(half, frequency=slope), Mode(half.conjugate(), frequency=-slope)]


def _compile_line(scope: Scope, tree: Tree, name: str) -> Callable[[Env], tuple[Num, Num]]:
    if (ratio := compile_ratio(scope, tree, name)) is None:
        raise _OtherForm

    def line(env: Env) -> tuple[Num, Num]:
        top, bottom = map(trimmed, ratio(env))
        if (len(top), len(bottom)) != (2, 1) or is_zero(bottom[0]):
            raise _OtherForm
        return _real(top[0] / bottom[0]), _real(top[1] / bottom[0])

    return line


def _compile_real(scope: Scope, tree: Tree) -> Code:
    code = scope.compile(tree)
    return lambda env: _real(code(env))


def _real(x: Num) -> Num:
    if type(x := narrowed(x)) is acb:
        raise _OtherForm
    return x
