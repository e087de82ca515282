"""Between the expression tree and SymPy, node by node and never through text."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.errors import InputError
from derive.language.printer import show
from derive.language.tree import Call, Name, Number, Tree, call, free_names, fresh_name, number
from derive.language.vocabulary import BINDERS, CLAIM_FUNCTIONS, DERIVATIVES, DISCRETE, SYMPY_FUNCTIONS
from derive.symbolic import nodes

Symbols = Mapping[str, sp.Expr]

_CONSTANTS = {"pi": sp.pi, "oo": sp.oo}
_RELATIONS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_SIDES = {"limit": 0, "limit_above": 1, "limit_below": -1}
_RANGED = {"sum": nodes.Sum, "product": nodes.Product, "integral": nodes.Integral}

_FUNCTIONS: dict[str, Any] = {
    **{name: getattr(sp, name) for name in SYMPY_FUNCTIONS},
    **_RELATIONS,
    "+": sp.Add,
    "*": sp.Mul,
    "^": sp.Pow,
    "and": sp.And,
    "or": sp.Or,
    "tuple": sp.Tuple,
    "mittag_leffler": nodes.MittagLeffler,
    "kronecker": sp.KroneckerDelta,
    "delta": sp.DiracDelta,
}


def _hyper(upper: sp.Basic, lower: sp.Basic, z: sp.Expr) -> sp.Expr:
    """An upper parameter -n ends the series at z^n. SymPy would cancel it against an equal lower one."""
    tops, bottoms = (list(row) if isinstance(row, sp.Tuple) else [row] for row in (upper, lower))
    end = next((a for a in tops if a in bottoms and a.is_integer and a.is_nonpositive), None)
    if end is None:
        return sp.hyper(tops, bottoms, z)
    k = sp.Dummy("k", integer=True)
    ratio = sp.Mul(*(sp.rf(a, k) for a in tops)) / sp.Mul(*(sp.rf(b, k) for b in bottoms))
    return nodes.Sum(ratio * z**k / sp.factorial(k), k, 0, -end)


_SPELLINGS: dict[str, Callable[..., sp.Basic]] = {
    "hyper": _hyper,
    "neg": lambda value: -value,
    "/": lambda top, bottom: top / bottom,
    "cases": lambda *args: sp.Piecewise(*zip(args[::2], [*args[1::2], True], strict=False)),
}
_HEADS = {function: head for head, function in _FUNCTIONS.items()}


def to_sympy(tree: Tree, symbols: Symbols) -> sp.Expr:
    """The tree as a SymPy expression. A name that `symbols` lacks is a real symbol."""
    if isinstance(tree, Number):
        return sp.Rational(tree.value.numerator, tree.value.denominator)
    if isinstance(tree, Name):
        known = _CONSTANTS.get(tree.name, symbols.get(tree.name))
        return sp.Symbol(tree.name, real=True) if known is None else known
    if tree.head in BINDERS or tree.head in DERIVATIVES:
        return _operator(tree, symbols)
    if tree.head in CLAIM_FUNCTIONS or tree.head in ("~", "~="):
        raise InputError(f"'{tree.head}' has no value in {show(tree)}", "Use it in a claim alone.")
    args = [to_sympy(arg, symbols) for arg in tree.args]
    build = (
        _SPELLINGS.get(tree.head) or _FUNCTIONS.get(tree.head) or nodes.unknown(tree.head, (0,) * len(args))
    )
    return build(*args)


def _operator(tree: Call, symbols: Symbols) -> sp.Expr:
    head, (body_tree, name, *rest) = tree.head, tree.args
    if not isinstance(name, Name):
        raise InputError(f"the joint limit {show(tree)} has no path", "Give one with 'along'.")
    variable = sp.Dummy(name.name, integer=True) if head in DISCRETE else sp.Dummy(name.name, real=True)
    body = to_sympy(body_tree, {**symbols, name.name: variable})
    args = [to_sympy(arg, symbols) for arg in rest]
    low = -sp.oo if head.startswith("bilateral") else 0
    match head:
        case "sum" | "product" | "integral":
            return _RANGED[head](body, variable, *args)
        case "laplace" | "bilateral_laplace":
            return nodes.Integral(sp.exp(-args[0] * variable) * body, variable, low, sp.oo)
        case "zstar" | "bilateral_zstar":
            return nodes.Sum(sp.exp(-args[0] * variable) * body, variable, low, sp.oo)
        case "ztransform":
            return nodes.Sum(args[0] ** -variable * body, variable, 0, sp.oo)
        case "subs":
            return nodes.put(body, {variable: args[0]})
        case "sequence_limit":
            return nodes.Limit(body, variable, sp.oo, -1)
        case "limit" | "limit_above" | "limit_below":
            return nodes.Limit(body, variable, args[0], _SIDES[head])
    return _derivative(head, body, variable, args[0] if args else sp.S.One, to_sympy(name, symbols))


def _derivative(head: str, body: sp.Expr, variable: sp.Dummy, order: sp.Expr, point: sp.Expr) -> sp.Expr:
    if head == "rl_derivative":
        return nodes.RiemannLiouville(body, variable, order, point, 0)
    if head == "caputo_derivative":
        return nodes.Caputo(body, variable, order, point)
    return nodes.Slope(body, variable, order, point)


def from_sympy(expr: sp.Basic) -> Tree:
    """A SymPy expression as a tree, with quotients and differences as people write them."""
    if isinstance(expr, sp.Symbol):
        return Name(expr.name)
    if isinstance(expr, sp.Rational):
        return number(Fraction(expr.p, expr.q))
    if expr in (sp.pi, sp.oo):
        return Name(str(expr))
    if isinstance(expr, sp.Add):
        terms = expr.as_ordered_terms()
        terms.insert(0, terms.pop(next((k for k, t in enumerate(terms) if not _is_negative(t)), 0)))
        return call("+", *map(from_sympy, terms))
    if _is_negative(expr):
        return call("neg", from_sympy(-expr))
    if isinstance(expr, sp.Mul | sp.Pow):
        return _quotient(expr)
    if isinstance(expr, nodes.Binder):
        return _binder(expr)
    if isinstance(expr, nodes.Unknown):
        return _unknown(expr)
    if isinstance(expr, sp.Piecewise):
        return call(
            "cases", *(from_sympy(part) for pair in expr.args for part in pair if part is not sp.true)
        )
    if expr is sp.E:
        return call("exp", number(1))
    if expr is sp.I:
        return call("sqrt", number(-1))
    if expr is sp.EulerGamma:
        return call("neg", call("digamma", number(1)))
    if head := _HEADS.get(type(expr), "tuple" if isinstance(expr, sp.Tuple) else None):
        return call(head, *map(from_sympy, expr.args))
    raise ValueError(f"the expression language cannot say {expr}")


def _is_negative(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Mul | sp.Number) and bool(expr.as_coeff_Mul()[0].is_extended_negative)


def _quotient(expr: sp.Expr) -> Tree:
    coefficient, rest = expr.as_coeff_Mul(rational=True)
    top, bottom = ([number(part)] if part != 1 else [] for part in (coefficient.p, coefficient.q))
    for factor in rest.as_ordered_factors():
        base, exponent = factor.args if isinstance(factor, sp.Pow) else (factor, sp.S.One)
        below = exponent.is_Rational and exponent < 0
        (bottom if below else top).append(_power(base, -exponent if below else exponent))
    return call("/", _product(top), _product(bottom)) if bottom else _product(top)


def _product(factors: list[Tree]) -> Tree:
    return call("*", *factors) if len(factors) > 1 else factors[0] if factors else number(1)


def _power(base: sp.Expr, exponent: sp.Expr) -> Tree:
    if exponent == 1:
        return from_sympy(base)
    if exponent == sp.S.Half:
        return call("sqrt", from_sympy(base))
    return call("^", from_sympy(base), from_sympy(exponent))


def _binder(expr: nodes.Binder) -> Tree:
    name = Name(
        fresh_name(expr.variable.name, frozenset(s.name for s in expr.body.free_symbols - {expr.variable}))
    )
    body = from_sympy(expr.at(sp.Symbol(name.name, **expr.variable.assumptions0)))
    args = [from_sympy(arg) for arg in expr.args[2:]]
    if isinstance(expr, nodes.Ranged):
        return call(type(expr).__name__.lower(), body, name, *args)
    if isinstance(expr, nodes.Limit):
        if expr.variable.is_integer:
            return call("sequence_limit", body, name)
        return call({side: head for head, side in _SIDES.items()}[expr.side], body, name, args[0])
    if isinstance(expr, nodes.RiemannLiouville) and expr.rank != 0:
        raise ValueError("the expression language cannot say a derivative with respect to an order")
    head = {nodes.Slope: "diff", nodes.Caputo: "caputo_derivative"}.get(type(expr), "rl_derivative")
    return _evaluated(call(head, body, name, args[0]), name, args[1])


def _unknown(expr: nodes.Unknown) -> Tree:
    args = [from_sympy(arg) for arg in expr.args]
    slots = {}
    for slot in (slot for slot, order in enumerate(expr.orders) if order):
        point, taken = args[slot], frozenset().union(*map(free_names, args[:slot] + args[slot + 1 :]))
        name = Name(fresh_name(point.name if isinstance(point, Name) else "u", taken))
        slots[slot], args[slot] = (name, point), name
    tree: Tree = call(expr.label, *args)
    for slot, (name, _) in slots.items():
        tree = call("diff", tree, name, *([number(expr.orders[slot])] if expr.orders[slot] > 1 else []))
    for name, point in slots.values():
        tree = _evaluated(tree, name, point)
    return tree


def _evaluated(tree: Tree, name: Name, point: Tree) -> Tree:
    return tree if point == name else call("subs", tree, name, point)
