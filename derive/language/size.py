"""Limits on the size of an expression, far above real use, so that a refusal is quick."""

from __future__ import annotations

import math

from derive.errors import InputError
from derive.language.tree import Call, Number, Tree

MAX_DEPTH = 100
MAX_NODES = 200_000
#: Of a constant exponent, of the argument of a factorial, and of the digits of a constant power.
MAX_EXPONENT = 100_000
MAX_DIGITS = 4000

_FACTORIALS = frozenset({"factorial", "factorial2", "gamma", "fibonacci", "catalan", "bernoulli", "rf", "ff"})


def require_modest(tree: Tree) -> Tree:
    """The tree itself, unless it is too deep, too long, or asks for an enormous number."""
    level, nodes = [tree], 0
    for _ in range(MAX_DEPTH):
        nodes += len(level)
        if nodes > MAX_NODES:
            raise InputError(f"the expression has over {MAX_NODES:,} parts", "Split it into smaller steps.")
        level = [arg for node in level if isinstance(node, Call) for arg in node.args]
        if not level:
            _estimate(tree)
            return tree
    raise too_deep()


def too_deep() -> InputError:
    return InputError(f"the expression is nested over {MAX_DEPTH} deep", "Split it into smaller steps.")


def _estimate(tree: Tree) -> float:
    """The value of plain arithmetic, roughly, and NaN for anything else."""
    if isinstance(tree, Number):
        return float(tree.value) if tree.value < 1e308 else math.inf
    if not isinstance(tree, Call):
        return math.nan
    args = [_estimate(arg) for arg in tree.args]
    if tree.head in _FACTORIALS and abs(args[-1]) > MAX_EXPONENT:
        cause = f"the argument of {tree.head} is over the limit of {MAX_EXPONENT:,}"
        raise InputError(cause, "Use a variable for it.")
    match tree.head, args:
        case "+", _:
            return sum(args)
        case "neg", [value]:
            return -value
        case "*", _:
            return math.prod(args)
        case "/", [top, bottom] if bottom:
            return top / bottom
        case "^", [base, exponent]:
            return _estimate_power(base, exponent)
        case "factorial", [value] if value >= 0:
            return math.gamma(value + 1) if value < 170 else math.inf
    return math.nan


def _estimate_power(base: float, exponent: float) -> float:
    digits = exponent * math.log10(min(abs(base), 1e308) or 1e-308) if abs(base) != 1 else 0.0
    if abs(exponent) > MAX_EXPONENT or (base and abs(digits) > MAX_EXPONENT):
        cause = f"a power has an exponent, or a number of digits, over the limit of {MAX_EXPONENT:,}"
        raise InputError(cause, "Use a variable for it.")
    if digits > 308:
        return math.inf
    return 10**digits if base else 0.0
