"""Solving an equation for something that occurs in it once, by undoing arithmetic."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from derive.language.tree import ONE, Call, Function, Name, Tree, call, free_names, minus, substitute, walk
from verify.checker.claim import Formula, Hypothesis, applications


@dataclass(frozen=True)
class Solution:
    """A value, which is the only one as long as no divisor is 0."""

    value: Tree
    divisors: tuple[Tree, ...] = ()


def isolate(target: Tree, left: Tree, right: Tree) -> Solution | None:
    """The value of `target` at which the sides are equal, if it stands once among + - * / alone."""
    if sum(node == target for side in (left, right) for node in walk(side)) != 1:
        return None
    if target not in walk(left):
        left, right = right, left
    divisors: list[Tree] = []
    while left != target:
        assert isinstance(left, Call)
        k = next(k for k, arg in enumerate(left.args) if target in walk(arg))
        others = left.args[:k] + left.args[k + 1 :]
        match left.head:
            case "neg":
                right = call("neg", right)
            case "+":
                right = minus(right, call("+", *others) if others[1:] else others[0])
            case "*":
                divisors += others
                right = call("/", right, call("*", ONE, *others) if others[1:] else others[0])
            case "/" if k == 0:
                right = call("*", right, others[0])
            case "/":
                divisors.append(right)
                right = call("/", others[0], right)
            case _:
                return None
        left = left.args[k]
    return Solution(right, tuple(divisors))


def solutions(hypothesis: Hypothesis) -> Iterator[tuple[Formula, tuple[Tree, ...]]]:
    """Each way to read the hypothesis as a formula, perhaps recursive, with the divisors that it takes."""
    sides = hypothesis.left, hypothesis.right
    for node in applications(*sides):
        if (solution := isolate(node, *sides)) and (formula := _formula(hypothesis, node, solution.value)):
            yield formula, solution.divisors
    for name in () if hypothesis.variables else walk(hypothesis.residual):
        if isinstance(name, Name) and free_names(name) and (solution := isolate(name, *sides)):
            yield (
                Formula(hypothesis, name.name, Function((), solution.value), hypothesis.domain),
                solution.divisors,
            )


def _formula(hypothesis: Hypothesis, node: Call, value: Tree) -> Formula | None:
    """`f(i, n + 1, 0) = v` as a function of three arguments, guarded by "the third is 0"."""
    parameters = tuple(f"argument {k}" for k in range(len(node.args)))
    variables: dict[str, Tree] = {}
    guard: list[Tree] = []
    for parameter, arg in zip(map(Name, parameters), node.args, strict=True):
        names = sorted(free_names(arg) & set(hypothesis.variables) - variables.keys())
        solution = isolate(Name(names[0]), substitute(arg, variables), parameter) if len(names) == 1 else None
        if solution and not any(map(free_names, solution.divisors)):
            variables[names[0]] = solution.value
        elif names:
            return None
        else:
            guard.append(call("=", parameter, substitute(arg, variables)))
    if variables.keys() != set(hypothesis.variables):
        return None
    guard += [substitute(condition, variables) for condition in hypothesis.domain]
    function = Function(parameters, substitute(value, variables))
    return Formula(hypothesis, node.head, function, tuple(guard), tuple(variables.items()))
