"""Derivatives of formulas by the chain rule, so that they are enclosed as rigorously as the formulas."""

from itertools import islice

from derive.language.tree import (
    ONE,
    ZERO,
    Call,
    Name,
    Number,
    Tree,
    call,
    free_names,
    number,
    rewrite,
    substitute,
    walk,
)
from derive.language.vocabulary import DERIVATIVES
from numerics.precise.rewriting import fill, heads, name_of

#: A derivative with more nodes than this is left to finite differences.
MAX_NODES = 1500

#: The derivative in the last argument x. The arguments before it are a and b.
_RULES = {
    "exp": "exp(x)",
    "log": "1/x",
    "sqrt": "1/(2*sqrt(x))",
    "sin": "cos(x)",
    "cos": "-sin(x)",
    "tan": "1/cos(x)^2",
    "sinh": "cosh(x)",
    "cosh": "sinh(x)",
    "tanh": "sech(x)^2",
    "sech": "-sech(x)*tanh(x)",
    "atan": "1/(1 + x^2)",
    "asin": "1/sqrt(1 - x^2)",
    "acos": "-1/sqrt(1 - x^2)",
    "asinh": "1/sqrt(1 + x^2)",
    "erf": "2*exp(-x^2)/sqrt(pi)",
    "erfc": "-2*exp(-x^2)/sqrt(pi)",
    "gamma": "gamma(x)*digamma(x)",
    "loggamma": "digamma(x)",
    "digamma": "polygamma(1, x)",
    "polygamma": "polygamma(a + 1, x)",
    "lowergamma": "x^(a - 1)*exp(-x)",
    "uppergamma": "-x^(a - 1)*exp(-x)",
    "besselj": "(besselj(a - 1, x) - besselj(a + 1, x))/2",
    "besseli": "(besseli(a - 1, x) + besseli(a + 1, x))/2",
    "mittag_leffler": "(mittag_leffler(a, a + b - 1, x) - (b - 1)*mittag_leffler(a, a + b, x))/a",
}


class _NoRule(Exception):
    pass


def differentiated(tree: Tree, name: str, order: int) -> Tree | None:
    """The derivative, or None if the tree is not made of smooth functions with a known one."""
    try:
        for _ in range(order):
            tree = _derivative(tree, name)
            if any(islice(walk(tree), MAX_NODES, None)):
                return None
    except _NoRule:
        return None
    return call("derived", tree) if isinstance(tree, Call) else tree


def with_derivatives_taken(tree: Tree) -> Tree:
    """Replace each `diff` of a fixed order by its formula, where it has one."""

    def change(node: Tree) -> Tree:
        match node:
            case Call("diff", (body, variable)):
                return differentiated(body, name_of(variable), 1) or node
            case Call("diff", (body, variable, Number(order))) if order.denominator == 1 and order < 64:
                return differentiated(body, name_of(variable), int(order)) or node
            case Call("subs", (body, variable, place)) if not heads(body) & DERIVATIVES.keys():
                return substitute(body, {name_of(variable): place})
        return node

    return rewrite(tree, change)


def _derivative(tree: Tree, name: str) -> Tree:
    if name not in free_names(tree):
        return ZERO
    match tree:
        case Name():
            return ONE
        case Call("derived", (inner,)):
            return _derivative(inner, name)
        case Call("neg", (inner,)):
            return _product(number(-1), _derivative(inner, name))
        case Call("+", args):
            return _sum(*(_derivative(arg, name) for arg in args))
        case Call("*", args):
            return _sum(
                *(_product(*args[:i], _derivative(arg, name), *args[i + 1 :]) for i, arg in enumerate(args))
            )
        case Call("/", (top, bottom)):
            return _sum(
                _product(_derivative(top, name), fill("1/b", b=bottom)),
                _product(top, _derivative(bottom, name), fill("-1/b^2", b=bottom)),
            )
        case Call("^", (base, exponent)):
            return _sum(
                _product(exponent, _lowered(base, exponent), _derivative(base, name)),
                _product(tree, call("log", base), _derivative(exponent, name)),
            )
        case Call("1/gamma", (x,)):
            return _product(tree, fill("-digamma(x)", x=x), _derivative(x, name))
        case Call(head, (*parameters, x)) if head in _RULES and (head != "log" or not parameters):
            if not any(name in free_names(parameter) for parameter in parameters):
                outer = fill(_RULES[head], x=x, **dict(zip("ab", parameters, strict=False)))
                return _product(outer, _derivative(x, name))
    raise _NoRule


def _lowered(base: Tree, exponent: Tree) -> Tree:
    if not isinstance(exponent, Number):
        return fill("b^(p - 1)", b=base, p=exponent)
    return ONE if exponent == ONE else call("^", base, number(exponent.value - 1))


def _sum(*terms: Tree) -> Tree:
    kept = [term for term in terms if term != ZERO]
    return call("+", *kept) if len(kept) > 1 else kept[0] if kept else ZERO


def _product(*factors: Tree) -> Tree:
    kept = [factor for factor in factors if factor != ONE]
    return ZERO if ZERO in kept else call("*", *kept) if len(kept) > 1 else kept[0] if kept else ONE
