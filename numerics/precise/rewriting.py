"""The few changes made to a tree before it is evaluated. None of them simplifies anything."""

from collections.abc import Mapping
from functools import cache
from itertools import chain, product
from math import prod

from derive.language.parser import parse
from derive.language.tree import (
    ONE,
    ZERO,
    Call,
    Function,
    Name,
    Number,
    Tree,
    call,
    free_names,
    fresh_name,
    number,
    rewrite,
    substitute,
    walk,
)
from derive.language.vocabulary import BINDERS

#: The body `f`, its variable `v` and the transform's variable `w`.
TRANSFORMS = {
    "laplace": "integral(exp(-w*v)*f, v, 0, oo)",
    "bilateral_laplace": "integral(exp(-w*v)*f, v, -oo, oo)",
    "zstar": "sum(exp(-w*v)*f, v, 0, oo)",
    "bilateral_zstar": "sum(exp(-w*v)*f, v, -oo, oo)",
    "ztransform": "sum(w^(-v)*f, v, 0, oo)",
}

#: A product is multiplied out only if that gives no more terms than this.
MAX_TERMS = 16

_parsed = cache(parse)


def fill(template: str, **parts: Tree) -> Tree:
    """A formula of ours with trees in place of its names. Bound variables do capture."""
    return rewrite(_parsed(template), lambda node: parts.get(node.name, node) if type(node) is Name else node)


def name_of(variable: Tree) -> str:
    (name,) = free_names(variable)
    return name


def heads(tree: Tree) -> set[str]:
    return {node.head for node in walk(tree) if isinstance(node, Call)}


def reachable(tree: Tree, functions: Mapping[str, Function]) -> dict[str, Function]:
    """The functions that `tree` uses, directly or through others."""
    found: dict[str, Function] = {}
    waiting = [tree] if functions else []
    while waiting:
        used = waiting.pop()
        for name in sorted((heads(used) | free_names(used)) & functions.keys() - found.keys()):
            found[name] = functions[name]
            waiting.append(functions[name].body)
    return found


def recursive_names(functions: Mapping[str, Function]) -> frozenset[str]:
    """The functions that call themselves, directly or through others."""
    reached = {name: heads(function.body) & functions.keys() for name, function in functions.items()}
    for middle in reached:
        for callees in reached.values():
            if middle in callees:
                callees |= reached[middle]
    return frozenset(name for name, callees in reached.items() if name in callees)


def prepared(tree: Tree, functions: Mapping[str, Function], outer: frozenset[str]) -> Tree:
    """Write out the transforms and `functions`, whose bodies may use the names in `outer`."""
    if isinstance(tree, Name) and tree.name in functions and not functions[tree.name].parameters:
        return prepared(functions[tree.name].body, functions, outer)
    if not isinstance(tree, Call):
        return tree
    if tree.head in BINDERS:
        tree = _renamed(tree, outer)
    args = tuple(prepared(arg, functions, outer) for arg in tree.args)
    if tree.head in functions:
        function = functions[tree.head]
        return Function(function.parameters, prepared(function.body, functions, outer))(*args)
    if tree.head in TRANSFORMS:
        body, variable, dual = _renamed(Call(tree.head, args), free_names(args[2])).args
        return fill(TRANSFORMS[tree.head], f=body, v=variable, w=dual)
    if tree.head == "/":
        return _over_gammas(*args)
    return Call(tree.head, args)


def _renamed(binder: Call, taken: frozenset[str]) -> Call:
    body, variable, *rest = binder.args
    if not (isinstance(variable, Name) and variable.name in taken):
        return binder
    new = Name(fresh_name(variable.name, taken | free_names(body)))
    return call(binder.head, substitute(body, {variable.name: new}), new, *rest)


def factors(tree: Tree) -> list[Tree]:
    if isinstance(tree, Call) and tree.head == "*":
        return [factor for arg in tree.args for factor in factors(arg)]
    return [tree]


def expanded(tree: Tree, name: str) -> list[list[Tree]]:
    """The terms of `tree` as lists of factors, with the sums that hold `name` multiplied out."""
    if name not in free_names(tree):
        return [[tree]]
    match tree:
        case Call("+", args):
            return [term for arg in args for term in expanded(arg, name)]
        case Call("neg", (inner,)):
            return [[number(-1), *term] for term in expanded(inner, name)]
        case Call("/", (top, bottom)):
            below = [call("/", ONE, factor) for factor in factors(bottom)]
            return [[*term, *below] for term in expanded(top, name)]
        case Call("^", (Call() as base, Number(n))) if n in (2, 3, 4):
            return expanded(call("*", *[base] * int(n)), name)
        case Call("*", args):
            parts = [expanded(arg, name) for arg in args]
            if prod(map(len, parts)) <= MAX_TERMS:
                return [list(chain.from_iterable(choice)) for choice in product(*parts)]
    return [[tree]]


def degree(tree: Tree, name: str) -> Tree | None:
    """The p for which `tree` is c·x^p at positive x = `name`, if its form shows one."""
    if name not in free_names(tree):
        return ZERO
    match tree:
        case Name():
            return ONE
        case Call("^", (base, exponent)) if name not in free_names(exponent):
            inner = degree(base, name)
            return inner and call("*", inner, exponent)
        case Call("sqrt", (base,)):
            return degree(fill("x^(1/2)", x=base), name)
        case Call("/", (top, bottom)):
            return degree(fill("x*y^(-1)", x=top, y=bottom), name)
        case Call("*" | "neg", args):
            parts = [part for arg in args if (part := degree(arg, name))]
            return call("+", ZERO, *parts) if len(parts) == len(args) else None
    return None


def _over_gammas(top: Tree, bottom: Tree) -> Tree:
    """1/Γ is entire, so a pole of Γ in a denominator gives 0."""
    above, below = [top], []
    for factor in factors(bottom):
        match factor:
            case Call("gamma", (x,)):
                above.append(call("1/gamma", x))
            case Call("factorial", (n,)):
                above.append(call("1/gamma", fill("n + 1", n=n)))
            case _:
                below.append(factor)
    if len(above) == 1:
        return call("/", top, bottom)
    return call("*", *above, *(fill("1/x", x=factor) for factor in below))
