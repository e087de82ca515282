"""Rigorous integrals by Arb's own method, for integrands that are analytic on a finite range."""

from collections.abc import Callable

from flint import acb, arb

from derive.language.tree import Call, Number, Tree, call, free_names
from numerics.precise.balls import Num, accuracy, is_finite, may_be_zero, narrowed
from numerics.precise.compiler import Body, Env, Scope
from numerics.precise.outcome import NoValue
from numerics.precise.work import goal, tolerance

_MEROMORPHIC = {
    *("+", "neg", "*", "/", "derived", "exp", "sin", "cos", "tan", "sinc", "sinh", "cosh", "tanh", "sech"),
    *("erf", "erfc", "gamma", "1/gamma"),
}
_CUT_ALONG_THE_NEGATIVE_AXIS = {"^", "sqrt", "cbrt", "log"}

EVALUATIONS_PER_BIT = 12


class _NotAnalytic(Exception):
    pass


def compile_enclosure(scope: Scope, tree: Tree, name: str) -> Callable[[Env, Num, Num], Num | None]:
    """The code for the integral between two points. It gives None where the method does not get there."""
    try:
        close = scope.body(_guarded(tree, name), name)
    except _NotAnalytic:
        return lambda _env, _start, _end: None
    return lambda env, start, end: _enclosed(close(env), start, end)


def _guarded(tree: Tree, name: str) -> Tree:
    """The same function, but with no finite value on a ball that meets a branch cut."""
    if not isinstance(tree, Call) or name not in free_names(tree):
        return tree
    args = [_guarded(arg, name) for arg in tree.args]
    whole_power = tree.head == "^" and isinstance(args[1], Number) and args[1].value.denominator == 1
    if tree.head in _MEROMORPHIC or whole_power:
        return call(tree.head, *args)
    if tree.head not in _CUT_ALONG_THE_NEGATIVE_AXIS or (tree.head == "log" and len(args) > 1):
        raise _NotAnalytic
    return call(tree.head, call("off the cut", args[0]), *args[1:])


def _enclosed(f: Body, start: Num, end: Num) -> Num | None:
    def integrand(x: acb, _must_be_analytic: bool = True) -> acb:
        try:
            return acb(f.at(narrowed(x)))
        except NoValue:
            return acb(arb.nan(), arb.nan())

    if not f.outermost or float in (type(start), type(end)):
        return None
    samples = [integrand(acb(x)) for x in (start, (2 * start + end) / 3, end)]
    if not all(map(is_finite, samples)):
        return None
    floor = min(sample.abs_upper() for sample in samples) * abs(end - start) * tolerance() ** 2
    value = acb.integral(
        integrand,
        start,
        end,
        rel_tol=tolerance() / 64,
        abs_tol=floor,
        eval_limit=EVALUATIONS_PER_BIT * goal(),
    )
    f.work.spend(0)
    blurred = may_be_zero(value.imag) and not value.imag.is_zero()
    return narrowed(value) if accuracy(value) >= goal() - 4 and not blurred else None
