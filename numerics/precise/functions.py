"""The built-in functions on exact numbers and balls, with SymPy's conventions and branches."""

from collections.abc import Callable
from functools import reduce
from math import prod

from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpz

from numerics.precise.balls import (
    HALF,
    ONE,
    ZERO,
    Num,
    accuracy,
    ball,
    brief,
    divide,
    equal,
    is_integer,
    is_zero,
    narrowed,
    power,
    real,
    shortened,
    sign,
    with_room,
)
from numerics.precise.mittag_leffler import mittag_leffler
from numerics.precise.outcome import Imprecise, Inconclusive, Undefined

#: Factorials, binomials and the like are exact up to this index.
MAX_EXACT_INDEX = 300
FAR_PHASE = 256

Builtin = Callable[..., Num]


def _is_pole_of_gamma(x: Num) -> bool:
    return is_integer(x) and x <= 0


def _is_index(n: Num) -> bool:
    return is_integer(n) and 0 <= n <= MAX_EXACT_INDEX


def _arb(method: str, pole: Callable[..., bool] | None = None) -> Builtin:
    """Arb's method of the last argument: the real one where it applies, else the complex one."""
    on_reals, on_complexes = getattr(arb, method, None), getattr(acb, method)

    def compute(*args: Num) -> Num:
        if on_reals and acb not in map(type, args):
            value = on_reals(ball(args[-1]), *args[:-1])
            if value.is_finite():
                return value
        return on_complexes(acb(args[-1]), *args[:-1])

    def function(*args: Num) -> Num:
        if pole and pole(*args):
            raise Undefined(f"{method} is singular at {', '.join(map(brief, args))}")
        return narrowed(with_room(compute, *args))

    return function


def _everywhere_real(method: str) -> Builtin:
    """The same, with a short way for the moderate real arguments that inner loops mostly have."""
    general, on_reals = _arb(method), getattr(arb, method)

    def function(x: Num) -> Num:
        if type(x) is arb:
            return on_reals(x)
        return on_reals(arb(x)) if type(x) is fmpq and x and abs(x) < 65536 else general(x)

    return function


exp, sin, cos, atan = map(_everywhere_real, ("exp", "sin", "cos", "atan"))
reciprocal_gamma = _arb("rgamma")
_log, _gamma = _arb("log", is_zero), _arb("gamma", _is_pole_of_gamma)
_digamma = _arb("digamma", _is_pole_of_gamma)
_rising, _polylog, _bernoulli_poly = map(_arb, ("rising", "polylog", "bernoulli_poly"))


def gamma(x: Num) -> Num:
    return fmpq(fmpz.fac_ui(int(x.p) - 1)) if _is_index(x - 1) else _gamma(x)


def rising(x: Num, n: Num) -> Num:
    """x (x + 1) ... (x + n - 1), which is Γ(x + n)/Γ(x) for any n."""
    if _is_index(n) and type(x) is fmpq and x.height_bits() * n < 2048:
        return prod((x + k for k in range(int(n.p))), start=ONE)
    if is_integer(n) and n < 0:
        return divide(ONE, rising(x + n, -n))
    if _is_pole_of_gamma(x):
        return power(-ONE, n) * rising(1 - x - n, n) if _is_pole_of_gamma(x + n) else ZERO
    if _is_pole_of_gamma(x + n):
        raise Undefined("the rising factorial has a pole")
    return _rising(n, x) if _is_index(n) else gamma(x + n) * reciprocal_gamma(x)


def _binomial(x: Num, k: Num) -> Num:
    if not is_integer(k):
        return gamma(x + 1) * reciprocal_gamma(k + 1) * reciprocal_gamma(x - k + 1)
    if k < 0 or (is_integer(x) and 0 <= x < k):
        return ZERO
    if is_integer(x) and 0 <= x <= 2048:
        return fmpq(fmpz.bin_uiui(int(x.p), int(k.p)))
    if k > 32 and not is_integer(x):
        return (
            power(-ONE, k)
            * with_room(lambda y, n: _gamma(n - y) / _gamma(n + 1), x, k)
            * reciprocal_gamma(-x)
        )
    return rising(x - k + 1, k) / gamma(k + 1)


def _beta(x: Num, y: Num) -> Num:
    if _is_pole_of_gamma(x + y) and (_is_pole_of_gamma(x) or _is_pole_of_gamma(y)):
        raise Inconclusive("the beta function is a ratio of poles here")
    top = gamma(x) * gamma(y)
    return ZERO if _is_pole_of_gamma(x + y) else top / gamma(x + y)


def _double_factorial(n: Num) -> Num:
    if not is_integer(n):
        raise Inconclusive("factorial2 is evaluated at integers only")
    if n.p % 2:
        return power(fmpq(2), (n + 1) / 2) * rising(HALF, (n + 1) / 2)
    return power(fmpq(2), n / 2) * gamma(n / 2 + 1)


def _zeta(s: Num, a: Num = ONE) -> Num:
    if s == 1:
        raise Undefined("zeta has a pole at 1")
    if _is_index(-s):
        return -_bernoulli(1 - s, a) / (1 - s)
    return narrowed(acb(s).zeta(acb(a)))


def _bernoulli(n: Num, x: Num = ONE) -> Num:
    if not _is_index(n):
        return -n * _zeta(1 - n, x)
    return fmpq_poly.bernoulli_poly(int(n.p))(x) if type(x) is fmpq else _bernoulli_poly(int(n.p), x)


def _harmonic(n: Num, order: Num = ONE) -> Num:
    if _is_index(n):
        return shortened(sum((power(fmpq(k + 1), -order) for k in range(int(n.p))), ZERO))
    return _digamma(n + 1) + arb.const_euler() if order == 1 else _zeta(order) - _zeta(order, n + 1)


def _polygamma(n: Num, x: Num) -> Num:
    if not (is_integer(n) and n >= 0):
        raise Inconclusive("polygamma is evaluated for orders 0, 1, 2, ... only")
    return _arb("polygamma", lambda _, y: _is_pole_of_gamma(y))(n, x)


def _polylogarithm(s: Num, z: Num) -> Num:
    if z == 1 and not ball(s).real > 1:
        raise Inconclusive("the series of polylog does not converge at 1")
    return _polylog(s, z)


def _fibonacci(n: Num) -> Num:
    if _is_index(n):
        return fmpq(fmpz.fib_ui(int(n.p)))
    growth = power((1 + arb(5).sqrt()) / 2, n)
    return (growth - ball(n).cos_pi() / growth) / arb(5).sqrt()


def _floor(x: Num) -> Num:
    if type(x) is acb:
        return narrowed(acb(_floor(x.real), _floor(x.imag)))
    whole = x.floor() if type(x) is fmpq else x.floor().unique_fmpz() if abs(x) < 2**4096 else None
    if whole is None:
        raise Imprecise("cannot tell on which side of an integer a number lies")
    return fmpq(whole)


def _argument(x: Num) -> Num:
    if is_zero(x):
        raise Undefined("0 has no argument")
    return narrowed(acb(x).arg())


def _larger(x: Num, y: Num) -> Num:
    x, y = real(x), real(y)
    return x if x >= y else y if y >= x else ball(x).max(ball(y))


def _log_factor(x: Num) -> Num:
    """The logarithm of one factor of a long product, accurate also where that factor is near 1."""
    if is_zero(x):
        raise Inconclusive("a late factor of the product is 0")
    return ball(x - 1).log1p() if type(x) is not acb and 2 * x > 1 else _log(x)


def _off_the_cut(x: Num) -> Num:
    if ball(x).imag.contains(0) and not ball(x).real > 0:
        raise Imprecise("a ball meets the negative axis")
    return x


def _swing(wave: Num, phase: Num) -> Num:
    """All the values of a wave once its phase has run far."""
    return arb(0, 1) if abs(ball(phase).real) > FAR_PHASE and not abs(wave) > 1 else wave


def _delta(x: Num) -> Num:
    if equal(x, ZERO):
        raise Undefined("Dirac's delta has no value at 0")
    return ZERO


def _polynomial(method: str, step: Callable[[int, Num, Num, Num], Num]) -> Builtin:
    """A classical polynomial, exactly by its recurrence `step(k, x, p_k, p_(k-1))` where that can be."""
    general = _arb(method)

    def function(n: Num, x: Num) -> Num:
        if not (_is_index(n) and type(x) is fmpq and x.height_bits() * n < 2048):
            return general(n, x)
        current, previous = ONE, ZERO
        for k in range(int(n.p)):
            current, previous = step(k, x, current, previous), current
        return current

    return function


def hypergeometric(upper: list[Num], lower: list[Num], z: Num) -> Num:
    """pFq. An upper parameter -n ends the series at z^n, even if a lower one is -n too."""
    if any(map(_is_pole_of_gamma, lower)) and (ends := [-a for a in upper if _is_index(-a)]):
        term = total = ONE
        for k in range(int(min(ends).p)):
            term = shortened(
                divide(term * z * prod(a + k for a in upper), prod(b + k for b in (*lower, ONE)))
            )
            total += term
        return total
    if z != 1 and not 100 * abs(1 - z) > 1 and accuracy(1 - ball(z)) < 0.75 * ctx.prec:
        raise Imprecise("the argument of hyper is too close to 1")  # Arb would turn to a very slow method.
    if (len(upper), len(lower)) == (2, 1):
        a, b, c = *upper, lower[0]
        whole = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
        return narrowed(acb(z).hypgeom_2f1(a, b, c, **{key: is_integer(gap) for key, gap in whole.items()}))
    return narrowed(acb(z).hypgeom([acb(a) for a in upper], [acb(b) for b in lower]))


def _at_zero(_order: Num, x: Num) -> bool:
    return is_zero(x)


_SAME_NAME = ("tan", "sec", "asin", "acos", "sinc", "sinh", "cosh", "tanh", "sech", "asinh", "acosh")

FUNCTIONS: dict[str, Builtin] = {
    **{name: _arb(name) for name in (*_SAME_NAME, "erf", "erfc", "erfi")},
    **{name: _arb(name, is_zero) for name in ("cot", "csc", "coth", "csch")},
    "/": divide,
    "^": power,
    "exp": exp,
    "sin": sin,
    "cos": cos,
    "atan": atan,
    "log": lambda x, base=None: _log(x) if base is None else divide(_log(x), _log(base)),
    "log factor": _log_factor,
    "off the cut": _off_the_cut,
    "swing": _swing,
    "sqrt": lambda x: power(x, HALF),
    "cbrt": lambda x: power(x, fmpq(1, 3)),
    "acot": lambda x: arb.pi() / 2 if is_zero(x) else atan(1 / x),
    "atanh": _arb("atanh", lambda x: x == 1 or x == -1),
    "atan2": lambda y, x: _argument(acb(real(x), real(y))),
    "Abs": abs,
    "sign": lambda x: x.sgn() if type(x) is acb else fmpq(sign(x)),
    "floor": _floor,
    "ceiling": lambda x: -_floor(-x),
    "Mod": lambda x, y: x - y * _floor(divide(real(x), real(y))),
    "re": lambda x: x.real if type(x) is acb else x,
    "im": lambda x: x.imag if type(x) is acb else ZERO,
    "conjugate": lambda x: x.conjugate() if type(x) is acb else x,
    "arg": _argument,
    "Max": lambda *args: reduce(_larger, args),
    "Min": lambda *args: -reduce(_larger, (-x for x in args)),
    "Heaviside": lambda x, middle=HALF: (ZERO, middle, ONE)[sign(x) + 1],
    "kronecker": lambda i, j: ONE if equal(i, j) else ZERO,
    "delta": _delta,
    "gamma": gamma,
    "1/gamma": lambda x: 1 / gamma(x) if _is_index(x - 1) else reciprocal_gamma(x),
    "factorial": lambda n: gamma(n + 1),
    "factorial2": _double_factorial,
    "loggamma": _arb("lgamma", _is_pole_of_gamma),
    "digamma": _digamma,
    "trigamma": lambda x: _polygamma(ONE, x),
    "polygamma": _polygamma,
    "binomial": _binomial,
    "beta": _beta,
    "rf": rising,
    "ff": lambda x, n: rising(x - n + 1, n),
    "catalan": lambda n: power(fmpq(4), n) * rising(HALF, n) / gamma(n + 2),
    "fibonacci": _fibonacci,
    "harmonic": _harmonic,
    "bernoulli": _bernoulli,
    "zeta": _zeta,
    "dirichlet_eta": _arb("dirichlet_eta"),
    "polylog": _polylogarithm,
    "lerchphi": lambda z, s, a: narrowed(acb(z).lerch_phi(acb(s), acb(a))),
    "lowergamma": _arb("gamma_lower"),
    "uppergamma": _arb("gamma_upper"),
    "expint": _arb("expint"),
    "erfinv": lambda x: narrowed(ball(real(x)).erfinv()),
    "Ei": _arb("ei", is_zero),
    "Si": _arb("si"),
    "Ci": _arb("ci", is_zero),
    "Shi": _arb("shi"),
    "Chi": _arb("chi", is_zero),
    "li": _arb("li", lambda x: x == 1),
    "LambertW": _arb("lambertw"),
    "airyai": _arb("airy_ai"),
    "airybi": _arb("airy_bi"),
    "fresnels": _arb("fresnel_s"),
    "fresnelc": _arb("fresnel_c"),
    "elliptic_k": _arb("elliptic_k", lambda m: m == 1),
    "elliptic_e": _arb("elliptic_e"),
    "besselj": _arb("bessel_j"),
    "besseli": _arb("bessel_i"),
    "bessely": _arb("bessel_y", _at_zero),
    "besselk": _arb("bessel_k", _at_zero),
    "legendre": _polynomial("legendre_p", lambda k, x, p, q: ((2 * k + 1) * x * p - k * q) / (k + 1)),
    "hermite": _polynomial("hermite_h", lambda k, x, p, q: 2 * x * p - 2 * k * q),
    "laguerre": _polynomial("laguerre_l", lambda k, x, p, q: ((2 * k + 1 - x) * p - k * q) / (k + 1)),
    "chebyshevt": _polynomial("chebyshev_t", lambda k, x, p, q: 2 * x * p - q if k else x),
    "chebyshevu": _polynomial("chebyshev_u", lambda _, x, p, q: 2 * x * p - q),
    "mittag_leffler": mittag_leffler,
}
