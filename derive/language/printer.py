"""From a tree to text that parses back to the same tree."""

from __future__ import annotations

from enum import IntEnum, auto
from fractions import Fraction
from itertools import pairwise

from derive.language.tree import Call, Name, Number, Tree
from derive.language.vocabulary import RELATIONS


class _Binding(IntEnum):
    OR = auto()
    AND = auto()
    RELATION = auto()
    SUM = auto()
    SIGN = auto()
    PRODUCT = auto()
    QUOTIENT = auto()
    POWER = auto()
    ATOM = auto()


def show(tree: Tree) -> str:
    """The tree in the expression language, with only the brackets that it needs."""
    return _text(tree)[0]


def _within(tree: Tree, least: _Binding) -> str:
    text, binding = _text(tree)
    return text if binding >= least else f"({text})"


def _text(tree: Tree) -> tuple[str, _Binding]:
    match tree:
        case Number(value):
            return _decimal(value), _Binding.ATOM
        case Name(name):
            return name, _Binding.ATOM
        case Call("or", args):
            return " or ".join(_within(arg, _Binding.AND) for arg in args), _Binding.OR
        case Call("and", args) if links := as_chain(tree):
            rest = "".join(f" {link.head} {_within(link.args[1], _Binding.SUM)}" for link in links)
            return _within(links[0].args[0], _Binding.SUM) + rest, _Binding.RELATION
        case Call("and", args):
            return " and ".join(_within(arg, _Binding.RELATION) for arg in args), _Binding.AND
        case Call(head, args) if head in RELATIONS:
            return f" {head} ".join(_within(arg, _Binding.SUM) for arg in args), _Binding.RELATION
        case Call("+", (first, *others)):
            return _within(first, _Binding.SIGN) + "".join(map(_signed_term, others)), _Binding.SUM
        case Call("neg", (arg,)):
            return "-" + _within(arg, _Binding.PRODUCT), _Binding.SIGN
        case Call("*", (first, *others)):
            factors = [_within(first, _Binding.QUOTIENT), *(_within(arg, _Binding.POWER) for arg in others)]
            return "*".join(factors), _Binding.PRODUCT
        case Call("/", (top, bottom)):
            return f"{_within(top, _Binding.PRODUCT)}/{_within(bottom, _Binding.POWER)}", _Binding.QUOTIENT
        case Call("^", (base, exponent)):
            return f"{_within(base, _Binding.ATOM)}^{_within(exponent, _Binding.ATOM)}", _Binding.POWER
        case Call("tuple", (only,)):
            return f"({show(only)},)", _Binding.ATOM
    return f"{'' if tree.head == 'tuple' else tree.head}({', '.join(map(show, tree.args))})", _Binding.ATOM


def as_chain(tree: Call) -> list[Call]:
    """The links of an "and" that can be written `a < b = c`; none for any other."""
    links = [arg for arg in tree.args if isinstance(arg, Call) and arg.head in RELATIONS]
    joined = len(links) == len(tree.args) and all(a.args[1] == b.args[0] for a, b in pairwise(links))
    return links if joined else []


def _signed_term(term: Tree) -> str:
    if isinstance(term, Call) and term.head == "neg":
        return " - " + _within(term.args[0], _Binding.PRODUCT)
    return " + " + _within(term, _Binding.PRODUCT)


def _decimal(value: Fraction) -> str:
    if value.denominator == 1:
        return str(value.numerator)
    for places in range(1, value.denominator.bit_length() + 1):
        if 10**places % value.denominator == 0:
            digits = str(int(value * 10**places)).zfill(places + 1)
            return f"{digits[:-places]}.{digits[-places:]}"
    return f"({value})"
