"""Numbers that stay exact rationals for as long as they can, and are real or complex balls after that."""

from collections.abc import Callable
from math import inf, log2
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq

from numerics.precise.outcome import Imprecise, Undefined

#: An `fmpq`, an `arb` or an `acb`. Python's arithmetic operators mix them freely.
Num: TypeAlias = Any

ZERO, ONE, HALF = fmpq(0), fmpq(1), fmpq(1, 2)

#: A rational with more bits than this becomes a ball.
MAX_EXACT_BITS = 4096
#: The most precision that is added to make up for the size of an argument.
MAX_EXTRA_BITS = 1 << 15


def ball(x: Num) -> Num:
    return arb(x) if type(x) is fmpq else x


def is_finite(x: Num) -> bool:
    return type(x) is fmpq or x.is_finite()


def is_zero(x: Num) -> bool:
    return not x if type(x) is fmpq else x.is_zero()


def may_be_zero(x: Num) -> bool:
    return not x if type(x) is fmpq else x.contains(0)


def is_integer(x: Num) -> bool:
    return type(x) is fmpq and x.q == 1


def narrowed(x: Num) -> Num:
    """The same number in the narrowest type that holds it."""
    if type(x) is acb:
        if not x.imag.is_zero():
            return x
        x = x.real
    if type(x) is arb and x.is_exact() and x.is_finite() and abs(x.man_exp()[1]) < MAX_EXACT_BITS:
        return x.fmpq()
    return x


def shortened(x: Num) -> Num:
    """A ball in place of a rational that has grown too long."""
    return arb(x) if type(x) is fmpq and x.height_bits() > MAX_EXACT_BITS else x


def real(x: Num) -> Num:
    if type(x) is not acb:
        return x
    if x.imag.is_zero():
        return x.real
    if x.imag.contains(0):
        raise Imprecise("cannot tell whether a number is real")
    raise Undefined(f"{brief(x)} is not real")


def sign(x: Num) -> int:
    x = real(x)
    if x > 0:
        return 1
    if x < 0:
        return -1
    if is_zero(x):
        return 0
    raise Imprecise("cannot tell a number from 0")


def direction(x: Num) -> int:
    """±1 for a number that is certainly positive or negative, and 0 for any other."""
    x = narrowed(x)
    return 0 if type(x) is acb else (x > 0) - (x < 0)


def equal(x: Num, y: Num) -> bool:
    gap = x - y
    if may_be_zero(gap) and not is_zero(gap):
        raise Imprecise("cannot tell whether two numbers are equal")
    return is_zero(gap)


def size(x: Num) -> arb:
    """An upper bound on |x|."""
    return ball(x).abs_upper()


def radius(x: Num) -> arb:
    return arb(0) if type(x) is fmpq else x.rad()


def centre(x: Num) -> Num:
    return ball(x).mid()


def widened(x: Num, error: arb) -> Num:
    spread = arb(0, error.abs_upper())
    return x + (acb(spread, spread) if type(x) is acb else spread)


def magnitude(x: Num) -> float:
    """log2 of an upper bound on |x|, within ±1e300 unless that bound is 0 or infinite."""
    bound = size(x)
    if not bound.is_finite():
        return inf
    if bound.is_zero():
        return -inf
    mantissa, exponent = map(int, bound.man_exp())
    return max(-(10**300), min(10**300, exponent)) + log2(mantissa)


def accuracy(x: Num) -> float:
    """The number of correct leading bits."""
    if type(x) is fmpq:
        return inf
    return x.rel_accuracy_bits() if x.is_finite() else -inf


def two_to(exponent: int) -> fmpq:
    return fmpq(2) ** exponent


def brief(x: Num) -> str:
    """Six digits, or just the order of magnitude if even that is long."""
    if is_finite(x) and not is_zero(x) and abs(magnitude(x)) > 1e6:
        return f"{'-' * (direction(x) < 0)}exp({size(x).log().str(3, radius=False)})"
    return str(ball(x).str(6, radius=False))


def with_room(function: Callable[..., Num], *args: Num) -> Num:
    """Call `function` with the extra precision that its large exact arguments use up."""
    extra = 0
    for x in args:
        if type(x) is fmpq and not -65536 < x < 65536:
            extra = max(extra, x.floor().bit_length())
    if not extra:
        return function(*args)
    with ctx.workprec(ctx.prec + min(extra + 16, MAX_EXTRA_BITS)):
        return function(*args)


def divide(x: Num, y: Num) -> Num:
    if is_zero(y):
        raise Undefined("division by zero")
    return x / y


def power(base: Num, exponent: Num) -> Num:
    """The principal value, with 0^0 = 1."""
    if type(exponent) is fmpq and exponent.q == 1:
        return _integer_power(base, exponent)
    if type(base) is not acb and type(exponent) is not acb and base > 0:
        root = _rational_root(base, exponent)
        return ball(base) ** exponent if root is None else _integer_power(root, fmpq(exponent.p))
    if is_zero(base):
        if sign(ball(exponent).real) > 0:
            return ZERO
        raise Undefined("0 to a power that is not positive")
    return narrowed(acb(base) ** acb(exponent))


def _integer_power(base: Num, n: fmpq) -> Num:
    if type(base) is fmpq:
        if not base and n < 0:
            raise Undefined("division by zero")
        if base.height_bits() <= 1:
            return base ** (2 - n.p % 2) if n else ONE
        if base.height_bits() * abs(n) <= MAX_EXACT_BITS:
            return base**n.p
    elif n >= 0 and base.contains(0):
        return widened(base * 0, size(base) ** n.p) if n else ONE
    return with_room(lambda x, k: ball(x) ** k.p, base, n)


def _rational_root(base: Num, exponent: Num) -> fmpq | None:
    if type(base) is not fmpq or type(exponent) is not fmpq or base.height_bits() > 64 or exponent.q > 12:
        return None
    degree = int(exponent.q)
    root = fmpq(base.p.root(degree), base.q.root(degree))
    return root if root**degree == base else None
