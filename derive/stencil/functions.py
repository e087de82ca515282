"""The functions that generated code may call: a few that every target has, and more built from those."""

from __future__ import annotations

import sys
from functools import cache

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.tree import Call, Function, Name, Number, Tree, call, rewrite, walk
from derive.stencil.program import Formula

#: Every printer spells these.
NATIVE = frozenset(
    {"exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"}
    | {"asinh", "acosh", "atanh", "gamma", "loggamma", "erf", "erfc", "Abs", "floor", "Min", "Max", "cases"}
    | {"+", "neg", "*", "/", "^", "=", "!=", "<", "<=", ">", ">=", "and", "or"}
)

_DEFINITIONS = {
    "log(a, b)": "log(a)/log(b)",
    "cbrt(a)": "a^(1/3)",
    "cot(a)": "1/tan(a)",
    "sec(a)": "1/cos(a)",
    "csc(a)": "1/sin(a)",
    "coth(a)": "1/tanh(a)",
    "sech(a)": "1/cosh(a)",
    "csch(a)": "1/sinh(a)",
    "ceiling(a)": "-floor(-a)",
    "Mod(a, b)": "a - b*floor(a/b)",
    "sign(a)": "cases(1, a > 0, -1, a < 0, 0)",
    "Heaviside(a)": "cases(1, a > 0, 0, a < 0, 1/2)",
    "Heaviside(a, b)": "cases(1, a > 0, 0, a < 0, b)",
    "factorial(a)": "gamma(a + 1)",
    "beta(a, b)": "gamma(a)*gamma(b)/gamma(a + b)",
}

# Each moves its argument up by the recurrence, to where Stirling's series is good to rounding.
_SHIFT = 24
_SERIES = {
    "digamma": ("log(y) - 1/(2*y) - 1/(12*y^2) + 1/(120*y^4) - 1/(252*y^6) + 1/(240*y^8)", "- 1/(x + {})"),
    "trigamma": ("1/y + 1/(2*y^2) + 1/(6*y^3) - 1/(30*y^5) + 1/(42*y^7) - 1/(30*y^9)", "+ 1/(x + {})^2"),
}


def in_native_terms(tree: Tree) -> Tree:
    """The same value through `NATIVE` functions and those of `support`, or else an error."""
    tree = rewrite(tree, _expand)
    for node in walk(tree):
        if isinstance(node, Call) and node.head not in NATIVE and node.head not in _SERIES:
            remedy = "Use powers, elementary functions, gamma and erf."
            raise InputError(f"generated code has no function '{node.head}'", remedy)
        if isinstance(node, Call) and node.head == "cases" and len(node.args) % 2 == 0:
            raise InputError("generated code needs a value for every case", "End cases(...) with one.")
        if node == Name("oo") or (isinstance(node, Number) and not _fits_a_double(node)):
            raise InputError("a number is outside double precision", "Rescale the formula.")
    return tree


def support(*trees: Tree) -> tuple[Formula, ...]:
    """The functions that a file must define for these trees."""
    used = {node.head for tree in trees for node in walk(tree) if isinstance(node, Call)}
    return tuple(_series(name) for name in _SERIES if name in used)


def _series(name: str) -> Formula:
    far, term = _SERIES[name]
    text = " ".join([far.replace("y", f"(x + {_SHIFT})"), *map(term.format, range(_SHIFT))])
    return Formula(name, f"The {name} function, for x > -4.", ("x",), parse(text))


def _fits_a_double(node: Number) -> bool:
    return node.value == 0 or sys.float_info.min <= node.value <= sys.float_info.max


def _expand(node: Tree) -> Tree:
    if not isinstance(node, Call):
        return node
    if node.head == "polygamma" and isinstance(order := node.args[0], Number) and order.value in (0, 1):
        return call("trigamma" if order.value else "digamma", node.args[1])
    definition = _definitions().get((node.head, len(node.args)))
    return definition(*node.args) if definition else node


@cache
def _definitions() -> dict[tuple[str, int], Function]:
    table = {}
    for left, right in _DEFINITIONS.items():
        head, parameters = left.rstrip(")").split("(")
        names = tuple(parameters.split(", "))
        table[head, len(names)] = Function(names, parse(right))
    return table
