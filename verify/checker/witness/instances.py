"""Concrete functions to stand in for the unknown ones, made to satisfy the premises."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from random import Random

from derive.language.parser import parse
from derive.language.printer import show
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
    minus,
    substitute,
    walk,
)
from derive.language.vocabulary import DISCRETE
from verify.checker.claim import Condition, Formula, Hypothesis, Problem, all_of, applications
from verify.checker.isolate import isolate


class Shape(Enum):
    DECAYING = auto()
    GROWING = auto()
    #: On the closed ends of the function's range, where it has any.
    LOWEST = auto()
    HIGHEST = auto()


@dataclass(frozen=True)
class Instance:
    functions: Mapping[str, Function]
    descriptions: Mapping[str, str]
    #: The hypotheses that do not hold by construction, and so must be tested.
    untested: tuple[Hypothesis, ...]
    #: Whether the author chose some of the functions, which may then be far from general.
    chosen: bool


def instances(problem: Problem, shapes: Sequence[Shape]) -> Iterator[Instance]:
    """The author's examples, and then one instance of each shape."""
    trees = [
        *problem.trees,
        *(h.residual for h in problem.hypotheses),
        *(c.relation for c in problem.conditions),
    ]
    arities = {node.head: len(node.args) for node in applications(*trees)}
    used = {node.head for node in applications(*problem.trees, *(h.residual for h in problem.hypotheses))}
    for example in problem.examples:
        if used & example.keys():
            more = {node.head: len(node.args) for node in applications(*(f.body for f in example.values()))}
            yield _instance(problem, more | arities, example, Shape.DECAYING, 0)
    for seed, shape in enumerate(shapes if used else shapes[:1]):
        yield _instance(problem, arities, {}, shape, seed)


def _instance(
    problem: Problem, arities: Mapping[str, int], example: Mapping[str, Function], shape: Shape, seed: int
) -> Instance:
    functions, descriptions, built = {}, {}, []
    for name, arity in sorted(arities.items()):
        function = example.get(name) or _arbitrary(
            name, arity, problem.conditions, shape, Random(f"{name} {seed}")
        )
        formulas = [] if name in example else [f for f in problem.formulas if f.name == name]
        text = show(function.body)
        head = f"{name}({', '.join(function.parameters)})"
        if formulas:
            function = _defined_by(formulas, function, problem)
            text = f"as {', '.join(f.hypothesis.id for f in formulas)} gives it, and elsewhere {text}"
            built.append(formulas[0].hypothesis)
        functions[name], descriptions[head] = function, text
    return Instance(
        functions, descriptions, tuple(h for h in problem.hypotheses if h not in built), bool(example)
    )


def _guard(formula: Formula, problem: Problem) -> tuple[Tree, ...]:
    """A hypothesis on integers says nothing between them. That is tested only if it could matter."""
    trees = [*problem.trees, *(h.residual for h in problem.hypotheses)]
    binders = (
        node for tree in trees for node in walk(tree) if isinstance(node, Call) and node.head in DISCRETE
    )
    integers = problem.integers.union(*(free_names(node.args[1]) for node in binders))

    def is_whole(tree: Tree) -> bool:
        if isinstance(tree, Call):
            return tree.head in ("+", "neg", "*") and all(map(is_whole, tree.args))
        return tree.name in integers if isinstance(tree, Name) else tree.value.denominator == 1

    if all(is_whole(arg) for use in applications(*trees) if use.head == formula.name for arg in use.args):
        return formula.guard
    values = (value for name, value in formula.variables if name in problem.integers)
    return *formula.guard, *(call("=", call("floor", value), value) for value in values)


def _defined_by(formulas: Sequence[Formula], otherwise: Function, problem: Problem) -> Function:
    parameters = formulas[0].function.parameters
    body = otherwise(*map(Name, parameters))
    for formula in reversed(formulas):
        guard = _guard(formula, problem)
        body = call("cases", formula.function.body, all_of(*guard), body) if guard else formula.function.body
    return Function(parameters, body)


def _arbitrary(
    name: str, arity: int, conditions: Sequence[Condition], shape: Shape, random: Random
) -> Function:
    """A smooth function with no symmetry, within the bounds that the assumptions set."""
    taken = free_names(call("tuple", *(condition.relation for condition in conditions)))
    letters = ("uvw"[k] if arity <= 3 else f"u{k + 1}" for k in range(arity))
    parameters = tuple(fresh_name(letter, taken) for letter in letters)

    def some() -> str:
        return show(Number(Fraction(random.choice([3, 4, 6, 7, 8, 9, 11, 13]), 10)))

    line = some() + "".join(f" {random.choice('+-')} {some()}*{u}" for u in parameters)
    bell = f"exp(-({' + '.join(f'{some()}*{u}^2' for u in parameters)})/3)"
    (low, reaches_low), (high, reaches_high) = _bounds(name, parameters, conditions)
    if low and shape is Shape.LOWEST and reaches_low:
        return Function(parameters, low)
    if high and shape is Shape.HIGHEST and reaches_high:
        return Function(parameters, high)
    if low and high:
        share = parse(f"0.5 + {'0.49' if shape is Shape.GROWING else '0.3'}*sin({line})")
        stretched = call("+", low, call("*", minus(high, low), share))
        return Function(parameters, share if (low, high) == (ZERO, ONE) else stretched)
    size = parse(f"0.1 + ({line})^2" if shape is Shape.GROWING else f"(1.5 + sin({line}))*{bell}")
    if low or high:
        return Function(
            parameters, size if low == ZERO else call("+", low, size) if low else minus(high or size, size)
        )
    growth = f"{line} + {parameters[0]}^3/7 - exp({parameters[-1]}/3)*cos({'*'.join(parameters)})"
    return Function(parameters, parse(growth if shape is Shape.GROWING else f"({line})*{bell}"))


def _bounds(
    name: str, parameters: tuple[str, ...], conditions: Sequence[Condition]
) -> list[tuple[Tree | None, bool]]:
    """The lower and the upper bound, each with whether the function may reach it."""
    found: dict[bool, list[tuple[Tree, bool]]] = {True: [], False: []}
    for condition in conditions:
        relation = condition.relation
        use = next(applications(relation), None)
        if not (use and use.head == name and isinstance(relation, Call) and relation.head[0] in "<>"):
            continue
        renamed = {show(arg): Name(parameter) for arg, parameter in zip(use.args, parameters, strict=True)}
        solution = isolate(use, *relation.args)
        if not condition.variables or use not in relation.args or not solution:
            continue
        if set(condition.variables) & free_names(solution.value) <= renamed.keys():
            is_lower = (relation.head[0] == ">") == (relation.args[0] == use)
            found[is_lower].append((substitute(solution.value, renamed), "=" in relation.head))
    return [_tightest("Max", found[True]), _tightest("Min", found[False])]


def _tightest(head: str, bounds: list[tuple[Tree, bool]]) -> tuple[Tree | None, bool]:
    trees = [tree for tree, _ in bounds]
    return call(head, *trees) if trees[1:] else next(iter(trees), None), any(closed for _, closed in bounds)
