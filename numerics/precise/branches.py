"""Conditions, cases, substitution, and functions that call themselves."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from flint import ctx, fmpq

from derive.language.tree import INFINITY, Call, Tree
from numerics.precise.balls import Num, equal, real, shortened
from numerics.precise.compiler import VALUE, Code, Env, Scope
from numerics.precise.functions import hypergeometric
from numerics.precise.outcome import Divergent, Imprecise, Inconclusive, Undefined
from numerics.precise.rewriting import name_of

#: Calls nest no deeper than this on Python's stack. Deeper ones are put off and done first.
MAX_NESTING = 12
MAX_POSTPONED = 10_000


def infinite_sign(tree: Tree) -> int:
    """±1 for ±oo as it is written, and 0 for anything else."""
    if isinstance(tree, Call) and tree.head == "neg":
        return -infinite_sign(tree.args[0])
    return int(tree == INFINITY)


def extended(scope: Scope, tree: Tree) -> Code:
    """Like `scope.compile`, but ±oo comes back as a float."""
    code = scope.compile(tree)

    def value(env: Env) -> Num:
        try:
            return code(env)
        except Divergent as divergence:
            if not divergence.sign:
                raise
            return divergence.sign * float("inf")

    return value


def _is_less(x: Num, y: Num) -> bool:
    if float in (type(x), type(y)):
        return bool((x if type(x) is float else 0) < (y if type(y) is float else 0))
    x, y = real(x), real(y)
    if not (x < y or x >= y):
        raise Imprecise("cannot tell which of two numbers is the larger")
    return bool(x < y)


def _is_equal(x: Num, y: Num) -> bool:
    return type(x) is type(y) and x == y if float in (type(x), type(y)) else equal(x, y)


_RELATIONS: dict[str, Callable[[Num, Num], bool]] = {
    "=": _is_equal,
    "!=": lambda x, y: not _is_equal(x, y),
    "<": _is_less,
    ">": lambda x, y: _is_less(y, x),
    "<=": lambda x, y: not _is_less(y, x),
    ">=": lambda x, y: not _is_less(x, y),
}


def compile_condition(scope: Scope, tree: Tree) -> Callable[[Env], bool]:
    if isinstance(tree, Call) and tree.head in _RELATIONS:
        relation, (left, right) = _RELATIONS[tree.head], (extended(scope, arg) for arg in tree.args)
        return lambda env: relation(left(env), right(env))
    if not (isinstance(tree, Call) and tree.head in ("and", "or")):
        raise Inconclusive("a condition must compare two values")
    parts, decisive = [compile_condition(scope, arg) for arg in tree.args], tree.head == "or"

    def decide(env: Env) -> bool:
        doubt = None
        for part in parts:
            try:
                if part(env) == decisive:
                    return decisive
            except Imprecise as error:
                doubt = error
        if doubt:
            raise doubt
        return not decisive

    return decide


def choose(scope: Scope, tree: Call, compile_value: Callable[[Tree], Code]) -> Code:
    """The code that runs the first branch of `cases` whose condition holds."""
    values = [compile_value(value) for value in tree.args[::2]]
    conditions = [compile_condition(scope, condition) for condition in tree.args[1::2]]

    def code(env: Env) -> Num:
        for value, condition in zip(values, conditions, strict=False):
            if condition(env):
                return value(env)
        if len(values) == len(conditions):
            raise Undefined("no case applies")
        return values[-1](env)

    return code


def compile_cases(scope: Scope, tree: Call) -> Code:
    return choose(scope, tree, lambda value: scope.compile(value, tree))


def compile_subs(scope: Scope, tree: Call) -> Code:
    body, variable, place = tree.args
    inner, value = scope.bind(name_of(variable)).compile(body), scope.compile(place, tree)
    return lambda env: inner((*env, {VALUE: value(env)}))


def compile_hyper(scope: Scope, tree: Call) -> Code:
    rows = [arg.args if isinstance(arg, Call) and arg.head == "tuple" else (arg,) for arg in tree.args[:2]]
    upper, lower = ([scope.compile(entry, tree) for entry in row] for row in rows)
    z = scope.compile(tree.args[2], tree)
    return lambda env: hypergeometric([a(env) for a in upper], [b(env) for b in lower], z(env))


class _Postponed(Exception):
    """Carries a call that would nest too deeply back to the outermost call."""


@dataclass
class _Recursion:
    """The recursive functions of one evaluation, and the values found so far."""

    scope: Scope
    bodies: dict[str, Code] = field(default_factory=dict)
    known: dict[Any, Num] = field(default_factory=dict)
    constants: dict[Any, Any] = field(default_factory=dict)
    nesting: int = 0

    def value(self, name: str, args: list[Num]) -> Num:
        if any(type(arg) is not fmpq for arg in args):
            raise Inconclusive(f"{name} calls itself, so it needs exact arguments")
        key = (name, ctx.prec, *[(int(arg.p), int(arg.q)) for arg in args])
        if key not in self.known:
            if self.nesting >= MAX_NESTING:
                raise _Postponed(key, args)
            (self._compute if self.nesting else self._compute_all)(key, args)
        return self.known[key]

    def _compute(self, key: tuple, args: list[Num]) -> None:
        name = key[0]
        if name not in self.bodies:
            function = self.scope.recursive[name]
            self.bodies[name] = self.scope.bind(*function.parameters).compile(function.body)
        self.scope.work.spend(40)
        self.nesting += 1
        try:
            with ctx.workprec(key[1]):
                self.known[key] = shortened(self.bodies[name]((self.constants, *({VALUE: x} for x in args))))
        finally:
            self.nesting -= 1

    def _compute_all(self, key: tuple, args: list[Num]) -> None:
        waiting = [(key, args)]
        while waiting:
            if len(waiting) > MAX_POSTPONED:
                raise Inconclusive(f"the recursion of {key[0]} does not end")
            try:
                self._compute(*waiting[-1])
                waiting.pop()
            except _Postponed as call:
                waiting.append((call.args[0], call.args[1]))


def compile_recursive_call(scope: Scope, tree: Call) -> Code:
    recursion = scope.shared.setdefault(_Recursion, _Recursion(replace(scope, variables=())))
    args = [scope.compile(arg, tree) for arg in tree.args]
    return lambda env: recursion.value(tree.head, [arg(env) for arg in args])
