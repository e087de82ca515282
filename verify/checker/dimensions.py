"""A claim about dimensions is a claim about scaling.

An expression has the dimension L^2 T^-a when a change of the units of length and time multiplies
it by L^2 T^-a. That is an ordinary equation, for the same prover and witness as any other.
"""

from __future__ import annotations

from collections.abc import Iterator

from derive.errors import InputError
from derive.language.printer import show
from derive.language.tree import ONE, Call, Function, Name, Tree, call, free_names, rewrite, substitute
from verify.checker.claim import applications
from verify.checker.scope import Scope

_SUFFIX = "_scale"


def mentions_dimension(link: Call) -> bool:
    return any(_measured(side) for side in link.args)


def scales(tree: Tree) -> list[str]:
    """The factors by which the units change, which are positive."""
    return sorted(name for name in free_names(tree) if name.endswith(_SUFFIX))


def as_scaling(link: Call, scope: Scope) -> Call:
    """The equation that says what `dimension(a) = L^2` or `dimension(a) = dimension(b)` says."""
    if link.head != "=":
        raise InputError(f"dimensions cannot be compared with '{link.head}'", "Use '='.")
    first, second = sorted(link.args, key=lambda side: _measured(side) is None)
    one, other = _measured(first), _measured(second)
    assert one is not None
    if other is None:
        return call("=", _rescaled(one, scope), call("*", _factor(second), one))
    return call("=", call("*", _rescaled(one, scope), other), call("*", _rescaled(other, scope), one))


def _measured(side: Tree) -> Tree | None:
    return side.args[0] if isinstance(side, Call) and side.head == "dimension" else None


def _factor(dimension: Tree) -> Tree:
    """`L^2/T` as a product of the scale factors of L and T."""
    match dimension:
        case Name(name):
            return Name(name + _SUFFIX)
        case Call("^", (base, exponent)):
            return call("^", _factor(base), exponent)
        case Call("*" | "/" as head, args):
            return call(head, *map(_factor, args))
    if dimension != ONE:
        raise InputError(f"'{show(dimension)}' is not a dimension", "Write a product of powers, or 1.")
    return ONE


def _declared(name: str, scope: Scope) -> Function:
    if name not in scope.dimensions:
        head = show(call(name, *map(Name, scope.functions[name] or "x"))) if name in scope.functions else name
        raise InputError(f"'{name}' has no dimension", f"Declare it, as in: dimension {head} = 1")
    declared = scope.dimensions[name]
    return Function(declared.parameters, scope.expand(_factor(declared.body)))


def _rescaled(tree: Tree, scope: Scope) -> Tree:
    functions = dict(_rescaled_functions(tree, scope))
    tree = rewrite(
        tree, lambda n: functions[n.head](*n.args) if isinstance(n, Call) and n.head in functions else n
    )
    names = (name for name in sorted(free_names(tree)) if not name.endswith(_SUFFIX))
    factors = {name: _declared(name, scope).body for name in names}
    return substitute(tree, {name: call("*", f, Name(name)) for name, f in factors.items() if f != ONE})


def _rescaled_functions(tree: Tree, scope: Scope) -> Iterator[tuple[str, Function]]:
    """In the new units a function takes its arguments back to the old ones, and scales its value."""
    for name, count in {node.head: len(node.args) for node in applications(tree)}.items():
        declared = _declared(name, scope)
        parameters = declared.parameters or scope.functions[name]
        if len(parameters) != count:
            raise InputError(
                f"the arguments of '{name}' have no dimensions", f"Write: dimension {name}(x) = ..."
            )
        value = Function(parameters, call("*", declared.body, call(name, *map(Name, parameters))))
        old = (call("/", Name(parameter), _declared(parameter, scope).body) for parameter in parameters)
        yield name, Function(parameters, value(*old))
