"""Expressions exactly as they were written.

Nothing is simplified, so `x/x` and the difference of two divergent sums reach the numeric witness
whole. Operators are calls too: "+" and "*" take two or more arguments, "/" and "^" two, "neg" one,
and `a - b` is `+(a, neg(b))`. A relation such as "<" takes two, "and" and "or" two or more, and
"tuple" any number.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from derive.language.vocabulary import BINDERS, CONSTANTS, DERIVATIVES


@dataclass(frozen=True)
class Number:
    """An integer or a decimal, exact and not negative."""

    value: Fraction


@dataclass(frozen=True)
class Name:
    """A variable, one of the constants `pi` and `oo`, or a reference such as `@4.18`."""

    name: str


@dataclass(frozen=True)
class Call:
    """An operator, a built-in function or a user's function, with its arguments."""

    head: str
    args: tuple[Tree, ...]

    @cached_property
    def _free(self) -> frozenset[str]:
        if self.head not in BINDERS:
            return frozenset().union(*map(free_names, self.args))
        body, variable, *rest = self.args
        return (free_names(body) - free_names(variable)).union(*map(free_names, rest))


Tree = Number | Name | Call


@dataclass(frozen=True)
class Function:
    """A function given by a formula. With no parameters it is a named value."""

    parameters: tuple[str, ...]
    body: Tree

    def __call__(self, *args: Tree) -> Tree:
        return substitute(self.body, dict(zip(self.parameters, args, strict=True)))


def call(head: str, *args: Tree) -> Call:
    return Call(head, args)


def number(value: int | Fraction) -> Tree:
    """The tree that the parser gives for a rational written as `-p/q`."""
    exact = Fraction(value)
    top: Tree = Number(Fraction(abs(exact.numerator)))
    if exact.denominator != 1:
        top = call("/", top, Number(Fraction(exact.denominator)))
    return call("neg", top) if exact < 0 else top


def minus(left: Tree, right: Tree) -> Call:
    return call("+", left, call("neg", right))


ZERO, ONE, INFINITY = number(0), number(1), Name("oo")


def walk(tree: Tree) -> Iterator[Tree]:
    """Every node, parents first and from left to right."""
    stack = [tree]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Call):
            stack.extend(reversed(node.args))


def rewrite(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """Apply `change` once to every node, leaves first, with no regard for bound variables."""
    if isinstance(tree, Call):
        tree = Call(tree.head, tuple(rewrite(arg, change) for arg in tree.args))
    return change(tree)


def free_names(tree: Tree) -> frozenset[str]:
    """The variables on which the value depends."""
    if isinstance(tree, Call):
        return tree._free
    return frozenset({tree.name}) - CONSTANTS if isinstance(tree, Name) else frozenset()


def fresh_name(name: str, taken: frozenset[str]) -> str:
    while name in taken:
        name += "'"
    return name


def substitute(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    """Replace free variables, all at once and without capture."""
    values = {name: values[name] for name in free_names(tree) if values.get(name, Name(name)) != Name(name)}
    if not values or isinstance(tree, Number):
        return tree
    if isinstance(tree, Name):
        return values[tree.name]
    if tree.head in BINDERS:
        return _substitute_in_binder(tree, values)
    if tree.head in DERIVATIVES:
        return _substitute_in_derivative(tree, values)
    return Call(tree.head, tuple(substitute(arg, values) for arg in tree.args))


def _substitute_in_binder(tree: Call, values: Mapping[str, Tree]) -> Tree:
    body, variable, *rest = tree.args
    bound = free_names(variable)
    inner = {name: value for name, value in values.items() if name not in bound}
    incoming = frozenset().union(*(free_names(inner[name]) for name in free_names(body) & inner.keys()))
    renamed = {name: Name(fresh_name(name, incoming | free_names(body))) for name in bound & incoming}
    return call(
        tree.head,
        substitute(body, inner | renamed),
        substitute(variable, renamed),
        *(substitute(arg, values) for arg in rest),
    )


def _substitute_in_derivative(tree: Call, values: Mapping[str, Tree]) -> Tree:
    """A derivative is taken first and evaluated afterwards: f'(2x) is not the derivative of f(2x)."""
    body, variable, *rest = tree.args
    (name,) = free_names(variable)
    point = values.get(name, variable)
    others = frozenset().union(*(free_names(values.get(n, Name(n))) for n in free_names(body) - {name}))
    orders = [substitute(arg, values) for arg in rest]
    if isinstance(point, Name) and point.name not in others | CONSTANTS:
        return call(tree.head, substitute(body, values), point, *orders)
    dummy = Name(fresh_name(name, others.union(*map(free_names, orders))))
    return call(
        "subs", call(tree.head, substitute(body, {**values, name: dummy}), dummy, *orders), dummy, point
    )
