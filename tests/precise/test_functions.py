"""Every built-in function against SymPy, whose conventions and branches the language follows."""

from fractions import Fraction
from itertools import product

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx, fmpq

from derive.language.parser import parse
from derive.language.vocabulary import SYMPY_FUNCTIONS
from numerics.precise import NoValue, evaluate
from numerics.precise.mittag_leffler import mittag_leffler

ARGUMENTS = {
    1: ["0", "1", "-1", "5", "-3", "2/5", "-2/5", "7/3", "-7/3"],
    2: ["0", "1", "3", "-2", "2/5", "-7/3"],
    3: ["2/5", "2"],
}
CALLS = [(name, n) for name, arities in SYMPY_FUNCTIONS.items() for n in arities[:2] if name != "hyper"]


def reference(name, args):
    """SymPy's value, or None where it has no finite one."""
    try:
        value = getattr(sympy, name)(*map(sympy.Rational, args)).evalf(40)
        parts = value.as_real_imag()
    except (ValueError, ZeroDivisionError, TypeError):
        return None
    return acb(*map(str, parts)) if all(part.is_Number and part.is_finite for part in parts) else None


@pytest.mark.parametrize(("name", "arity"), CALLS)
def test_function_agrees_with_sympy(name, arity):
    compared = 0
    for args in product(ARGUMENTS[arity], repeat=arity):
        with ctx.workprec(200):
            expected = reference(name, args)
            if expected is None:
                continue
            try:
                value = evaluate(parse(f"{name}({', '.join(args)})"), {})
            except NoValue:
                continue
            assert value.rigorous
            assert abs(value.ball - expected) < 1e-19 * (1 + abs(expected)), args
            compared += 1
    assert compared >= 3


def series(a, b, z):
    """The defining series, with enough digits to outlast its cancellation."""
    with mpmath.workdps(60 + int(abs(z) ** float(1 / a))):
        a, b = (mpmath.mpf(x.numerator) / x.denominator for x in (a, b))
        total, k, term = 0, 0, 1
        while a * k + b < 2 or abs(term) > 1e-55:
            term = mpmath.mpmathify(z) ** k * mpmath.rgamma(a * k + b)
            total, k = total + term, k + 1
        return acb(*(mpmath.nstr(part, 50) for part in (total.real, total.imag)))


@pytest.mark.parametrize("a", ["3/10", "1/2", "99/100", "1", "3/2", "2", "7/2"])
@pytest.mark.parametrize("b", ["1", "3/10", "-3/2"])
def test_mittag_leffler_encloses_its_series_in_every_direction(a, b):
    a, b = Fraction(a), Fraction(b)
    for reach, turn in product((2, 20, 45), (1, -1, 1j, -0.6 - 0.8j)):
        z = round(reach ** float(a) * 16) / 16 * turn
        with ctx.workprec(64):
            value = mittag_leffler(
                fmpq(*a.as_integer_ratio()), fmpq(*b.as_integer_ratio()), acb(z) if z.imag else arb(z)
            )
        with ctx.workprec(200):
            expected = series(a, b, z)
            assert acb(value).overlaps(expected * arb(1, 1e-45)), z
            assert value.rad() < 1e-4 * (1 + abs(expected)), z


@pytest.mark.parametrize("b", ["1", "1/20", "-3/2"])
@pytest.mark.parametrize("z", [-1.125, -0.5, 0.25, 1j])
def test_mittag_leffler_of_small_order(b, z):
    with ctx.workprec(64):
        value = acb(mittag_leffler(fmpq(1, 20), fmpq(b), acb(z) if z.imag else arb(z)))
    with ctx.workprec(200):
        assert value.overlaps(series(Fraction(1, 20), Fraction(b), z) * arb(1, 1e-45))
    assert value.rad() < 1e-15


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("0.5, 1, -27", 0.02088160799042094),
        ("0.5, 1, -28", 0.020136801964214277),
        ("0.125, 1, -1", 0.48195208153504835),
        ("0.8, 1, -10", 0.0249028197619765),
    ],
)
def test_hard_values_of_mittag_leffler(arguments, expected):
    value = evaluate(parse(f"mittag_leffler({arguments})"), {})
    assert float(value.ball.real) == pytest.approx(expected, rel=3e-15, abs=0)


@pytest.mark.parametrize("x", [1, 12, 28, 10**6])
def test_mittag_leffler_to_two_hundred_digits(x):
    value = evaluate(parse(f"mittag_leffler(1/2, 1, -{x})"), {}, digits=200)
    with ctx.workprec(2000):
        assert value.ball.overlaps(acb(arb(x * x).exp() * arb(x).erfc()))
    assert value.rigorous
    assert value.ball.rel_accuracy_bits() > 660
