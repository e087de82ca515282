"""Carrying out `let` and `with`, and references to earlier equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.printer import show
from derive.language.size import MAX_DEPTH, require_modest, too_deep
from derive.language.tree import Call, Function, Name, Tree, call, free_names, rewrite, substitute
from derive.language.vocabulary import ARITIES, BINDERS, CONSTANTS, DERIVATIVES, OPERATORS

Binding = tuple[str, Function]


def read_head(tree: Tree) -> tuple[str, tuple[str, ...]]:
    """The name and the parameters in `f` or `f(x, y)`."""
    name = tree.name if isinstance(tree, Name) else tree.head if isinstance(tree, Call) else ""
    args = tree.args if isinstance(tree, Call) else ()
    parameters = tuple(arg.name for arg in args if isinstance(arg, Name) and arg.name not in CONSTANTS)
    if name in CONSTANTS or (args and name in ARITIES):
        raise InputError(f"'{name}' is built in", "Choose another name.")
    if not name[:1].isalpha() or name in OPERATORS or len(set(parameters)) != len(args):
        raise InputError(f"'{show(tree)}' is not a name", "Write f, or f(x, y) with distinct variables.")
    return name, parameters


def read_binding(text: str) -> Binding:
    """`f(x, y) = body` or `a = body`."""
    tree = parse(text)
    if not (isinstance(tree, Call) and tree.head == "="):
        raise InputError(f"'{text}' gives no value to a name", "Write a = ... or f(x) = ...")
    name, parameters = read_head(tree.args[0])
    return name, Function(parameters, tree.args[1])


def applied(name: str, function: Function, args: Sequence[Tree]) -> Tree:
    if len(args) != len(function.parameters):
        cause = f"'{name}' takes {len(function.parameters)} argument(s), not {len(args)}"
        raise InputError(
            cause, f"For a product, write {name}*(...)." if not function.parameters else "Mend the call."
        )
    return function(*args)


def bind(tree: Tree, name: str, function: Function) -> Tree:
    """Replace one name or function once, so the replacement may mention it."""
    if not function.parameters:
        return substitute(tree, {name: function.body})
    return rewrite(
        tree, lambda n: applied(name, function, n.args) if isinstance(n, Call) and n.head == name else n
    )


class Macros:
    """The lets in force. Their free names are captured where they are used, as in `laplace(f, t, s)`."""

    def __init__(self, lets: Mapping[str, Function]) -> None:
        self._lets = lets
        self._done: dict[tuple[str, frozenset[str]], Function] = {}
        self._open: list[str] = []

    def expand(self, tree: Tree, bound: frozenset[str] = frozenset()) -> Tree:
        try:
            return require_modest(self._expand(tree, bound))
        except RecursionError:
            raise too_deep() from None

    def _expand(self, tree: Tree, bound: frozenset[str]) -> Tree:
        if isinstance(tree, Name) and tree.name in self._lets and tree.name not in bound:
            return applied(tree.name, self._function(tree.name, bound), ())
        if not isinstance(tree, Call):
            return tree
        if tree.head in BINDERS or tree.head in DERIVATIVES:
            body, variable, *rest = tree.args
            body = self._expand(body, bound | free_names(variable))
            result = call(tree.head, body, variable, *(self._expand(arg, bound) for arg in rest))
            if tree.head in DERIVATIVES and (point := self._expand(variable, bound)) != variable:
                return call("subs", result, variable, point)
            return result
        args = [self._expand(arg, bound) for arg in tree.args]
        if tree.head in self._lets and tree.head not in ARITIES:
            return require_modest(applied(tree.head, self._function(tree.head, bound), args))
        return call(tree.head, *args)

    def _function(self, name: str, bound: frozenset[str]) -> Function:
        let = self._lets[name]
        key = name, frozenset(n for n in bound.union(let.parameters) if n in self._lets)
        if name in self._open:
            circle = " -> ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"the let '{name}' calls itself ({circle})", "State a recurrence with 'given'.")
        if len(self._open) > MAX_DEPTH:
            raise too_deep()
        if key not in self._done:
            self._open.append(name)
            self._done[key] = Function(let.parameters, require_modest(self._expand(let.body, key[1])))
            self._open.pop()
        return self._done[key]
