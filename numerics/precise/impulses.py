"""Dirac deltas in an integrand. One at an end of the range counts in full."""

from collections.abc import Callable, Iterator

from flint import acb

from derive.language.tree import ONE, Call, Tree, call, free_names
from derive.language.vocabulary import BINDERS, DERIVATIVES
from numerics.precise.balls import ZERO, Num, divide, may_be_zero, sign
from numerics.precise.compiler import Env, Scope
from numerics.precise.outcome import Inconclusive
from numerics.precise.polynomials import Polynomial, compile_ratio, roots

#: A weight and an argument: weight·δ(argument).
Impulse = tuple[Tree, Tree]

_JUMPS = {"Heaviside", "sign", "floor", "ceiling", "Mod", "cases", "delta"}
_LINEAR = {"sum", "integral", *DERIVATIVES}


def separated(tree: Tree, name: str) -> tuple[Tree | None, list[Impulse]]:
    """The part without deltas in `name`, if there is one, and the deltas."""
    if not _has_delta(tree, name):
        return tree, []
    match tree:
        case Call("delta", (argument,)):
            return None, [(ONE, argument)]
        case Call("+", args):
            parts = [separated(arg, name) for arg in args]
            regular = [part for part, _ in parts if part]
            return call("+", *regular) if regular else None, [
                pulse for _, pulses in parts for pulse in pulses
            ]
        case Call("*" | "neg" | "/" as head, args):
            (i, *others) = [i for i, arg in enumerate(args) if _has_delta(arg, name)]
            if not others and (head != "/" or i == 0):
                rest, pulses = separated(args[i], name)

                def scaled(part: Tree) -> Tree:
                    return call(head, *args[:i], part, *args[i + 1 :])

                return rest and scaled(rest), [(scaled(weight), argument) for weight, argument in pulses]
        case Call(head, (body, variable, *rest)) if head in _LINEAR and _has_delta(body, name):
            regular_part, pulses = separated(body, name)
            moving = any(free_names(variable) & free_names(argument) for _, argument in pulses)
            if not moving and not _differentiates_a_jump(tree, name):
                return regular_part and call(head, regular_part, variable, *rest), [
                    (call(head, weight, variable, *rest), argument) for weight, argument in pulses
                ]
    raise Inconclusive("the integrand is not linear in its deltas, or holds the derivative of a jump")


def _jumps(tree: Tree) -> Iterator[Call]:
    """The jumps and deltas in `tree`, apart from those that an integral in it smooths out."""
    if isinstance(tree, Call):
        if tree.head in _JUMPS:
            yield tree
        for arg in tree.args:
            for jump in _jumps(arg):
                if tree.head != "integral" or not free_names(tree.args[1]) & free_names(jump):
                    yield jump


def _differentiates_a_jump(tree: Call, name: str) -> bool:
    wanted = free_names(tree.args[1]) | {name}
    return tree.head == "diff" and any(wanted <= free_names(jump) for jump in _jumps(tree.args[0]))


def _has_delta(tree: Tree, name: str) -> bool:
    """Deltas that an inner integral takes up do not count. The derivative of a jump does."""
    if not isinstance(tree, Call) or name not in free_names(tree):
        return False
    if tree.head == "integral":
        return any(jump.head == "delta" and name in free_names(jump) for jump in _jumps(tree))
    if tree.head == "delta" or (tree.head == "diff" and _differentiates_a_jump(tree, name)):
        return True
    if tree.head == "subs" and name in free_names(tree.args[2]):
        return any(_has_delta(tree.args[0], variable) for variable in (name, *free_names(tree.args[1])))
    return any(_has_delta(arg, name) for arg in tree.args[: 1 if tree.head in BINDERS else None])


def compile_impulses(scope: Scope, impulses: list[Impulse], name: str) -> Callable[[Env, Num, Num], Num]:
    """The code for Σ weight(r)/|g'(r)| over the roots r of each argument g between two ends."""
    parts = []
    for weight, argument in impulses:
        ratio = compile_ratio(scope, argument, name)
        if ratio is None:
            raise Inconclusive("the argument of a delta must be a rational function")
        parts.append((scope.body(weight, name), ratio))

    def code(env: Env, start: Num, end: Num) -> Num:
        total = ZERO
        for close, ratio in parts:
            top, bottom = ratio(env)
            if all(map(may_be_zero, top)):
                raise Inconclusive("the argument of a delta vanishes everywhere")
            for root in roots(top):
                if type(root) is acb and not root.imag.contains(0):
                    continue
                if (type(start) is float or sign(root - start) >= 0) and (
                    type(end) is float or sign(end - root) >= 0
                ):
                    slope = divide(_at([k * a for k, a in enumerate(top)][1:], root), _at(bottom, root))
                    total += divide(close(env).at(root), abs(slope))
        return total

    return code


def _at(polynomial: Polynomial, x: Num) -> Num:
    value = ZERO
    for coefficient in reversed(polynomial):
        value = value * x + coefficient
    return value
