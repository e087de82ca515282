"""Expressions that are ratios of polynomials in one variable, as lists of coefficients."""

from collections.abc import Callable
from functools import reduce
from itertools import zip_longest

from flint import acb_poly, arb, ctx, fmpq, fmpq_poly

from derive.language.tree import Call, Name, Number, Tree, free_names
from numerics.precise.balls import ONE, ZERO, Num, is_zero, may_be_zero, narrowed
from numerics.precise.compiler import Env, Scope
from numerics.precise.outcome import Imprecise

#: The constant term comes first.
Polynomial = list[Num]
Ratio = tuple[Polynomial, Polynomial]

MAX_POWER = 8


def compile_ratio(scope: Scope, tree: Tree, name: str) -> Callable[[Env], Ratio] | None:
    """The code for numerator and denominator, or None if `tree` is no rational function of `name`."""
    if name not in free_names(tree):
        constant = scope.compile(tree)
        return lambda env: ([constant(env)], [ONE])
    match tree:
        case Name():
            return lambda _: ([ZERO, ONE], [ONE])
        case Call("^", (base, Number(n))) if n.denominator == 1 and 0 < n <= MAX_POWER:
            return compile_ratio(scope, Call("*", (base,) * int(n)), name)
        case Call("+" | "*" | "/" | "neg" as head, args):
            parts = [part for arg in args if (part := compile_ratio(scope, arg, name))]
            if len(parts) < len(args):
                return None
            if head == "neg":
                return lambda env: _multiply(parts[0](env), ([-ONE], [ONE]))
            operation = {"+": _add, "*": _multiply, "/": _divide}[head]
            return lambda env: reduce(operation, [part(env) for part in parts])
    return None


def _times(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(q) == 1:
        return p if q[0] is ONE else [a * q[0] for a in p]
    product = [ZERO] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            product[i + j] += a * b
    return product


def _add(x: Ratio, y: Ratio) -> Ratio:
    top = [a + b for a, b in zip_longest(_times(x[0], y[1]), _times(y[0], x[1]), fillvalue=ZERO)]
    return top, _times(x[1], y[1])


def _multiply(x: Ratio, y: Ratio) -> Ratio:
    return _times(x[0], y[0]), _times(x[1], y[1])


def _divide(x: Ratio, y: Ratio) -> Ratio:
    return _times(x[0], y[1]), _times(x[1], y[0])


def trimmed(p: Polynomial) -> Polynomial:
    while len(p) > 1 and is_zero(p[-1]):
        p = p[:-1]
    return p


def roots(p: Polynomial) -> list[Num]:
    """All complex roots, each as often as it occurs, in an order that the precision does not change."""
    p = trimmed(p)
    if len(p) == 1:
        return []
    if is_zero(p[0]):
        return [ZERO, *roots(p[1:])]
    if may_be_zero(p[-1]):
        raise Imprecise("cannot tell the degree of a polynomial")
    if len(p) == 2:
        return [narrowed(-p[0] / p[1])]
    if all(type(a) is fmpq for a in p):
        return [root for factor, times in fmpq_poly(p).factor()[1] for root in _simple_roots(factor) * times]
    if len(p) == 3:
        width = narrowed((acb_poly([p[1] * p[1] - 4 * p[0] * p[2]])[0]).sqrt())
        return [(-p[1] + side * width) / (2 * p[2]) for side in (1, -1)]
    try:
        found = acb_poly(p).roots(tol=arb((1, -ctx.prec // 2)))
    except ValueError:
        raise Imprecise("cannot separate the roots of a polynomial") from None
    return sorted(found, key=lambda root: (round(float(root.real), 9), round(float(root.imag), 9)))


def _simple_roots(factor: fmpq_poly) -> list[Num]:
    if factor.degree() == 1:
        return [-fmpq(factor[0]) / factor[1]]
    return [narrowed(root) for root, _ in factor.complex_roots()]
