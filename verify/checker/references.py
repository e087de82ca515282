"""`@id`, which stands for an earlier equation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from derive.errors import InputError, suggest
from derive.language.tree import Call, Name, Tree, call, minus, rewrite, walk
from derive.language.vocabulary import BINDERS, DERIVATIVES


@dataclass(frozen=True)
class Equation:
    """The outer sides of a step with its lets carried out, and the conditions under which it holds."""

    left: Tree
    right: Tree
    exact: bool
    domain: tuple[Tree, ...]
    variables: tuple[str, ...]
    integers: tuple[str, ...]


def is_reference(tree: Tree) -> bool:
    return isinstance(tree, Name) and tree.name.startswith("@")


def references(tree: Tree) -> list[str]:
    """The ids that the tree refers to."""
    return list(
        dict.fromkeys(node.name[1:] for node in walk(tree) if isinstance(node, Name) and is_reference(node))
    )


def equation(id: str, equations: Mapping[str, Equation]) -> Equation:
    if id not in equations:
        raise InputError(
            f"'@{id}' is not an earlier step", f"{suggest(id, equations)} A minus after it needs a space."
        )
    return equations[id]


def resolve(tree: Tree, equations: Mapping[str, Equation]) -> Tree:
    """Replace `lhs(@id)` and `rhs(@id)` by those sides, and a bare `@id` by their difference."""

    def side(node: Tree) -> Tree:
        if not (isinstance(node, Call) and node.head in ("lhs", "rhs")):
            return node
        if not is_reference(node.args[0]):
            raise InputError(f"{node.head} takes a reference", f"Write {node.head}(@id).")
        found = equation(references(node)[0], equations)
        return found.left if node.head == "lhs" else found.right

    def residual(node: Tree) -> Tree:
        return minus(side(call("lhs", node)), side(call("rhs", node))) if is_reference(node) else node

    return rewrite(rewrite(tree, side), residual)


def around_references(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """Apply `change` to each reference and each largest part without one, inside the binders around them."""
    if not isinstance(tree, Call) or tree.head in ("lhs", "rhs") or not references(tree):
        return change(tree)
    binds = tree.head in BINDERS or tree.head in DERIVATIVES
    return call(
        tree.head, *(a if binds and k == 1 else around_references(a, change) for k, a in enumerate(tree.args))
    )
