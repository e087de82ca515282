"""From a claim to its goals: chains, O terms, and the path of a joint limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from derive.errors import InputError
from derive.language.printer import show
from derive.language.tree import ONE, ZERO, Call, Name, Tree, call, free_names, rewrite, walk
from derive.language.vocabulary import CLAIM_FUNCTIONS, RELATIONS
from verify.checker.claim import Approach, Goal, conjuncts

_LANDAU = ("O", "o")


def links(claim: Tree) -> list[Call]:
    """The single relations of a chain."""
    parts = conjuncts(claim)
    relations = [part for part in parts if isinstance(part, Call) and part.head in RELATIONS]
    if len(relations) != len(parts):
        raise InputError(f"'{show(claim)[:80]}' is not a claim", "Relate two sides with =, <, <= or ~.")
    return relations


def is_asymptotic(claim: Tree) -> bool:
    return any(isinstance(node, Call) and node.head in (*_LANDAU, "~", "~=") for node in walk(claim))


def goals(claim: Tree, approach: Approach | None) -> list[Goal]:
    found = [goal for link in links(claim) for goal in _link_goals(link, approach)]
    if approach and not any(goal.approach for goal in found):
        remedy = "Use ~, add a term O(...) or o(1), or write limit(...)."
        raise InputError("the claim is exact, so 'as' means nothing in it", remedy)
    for tree in (tree for goal in found for tree in goal.trees):
        require_value(tree)
    return found


def require_value(tree: Tree, allowed: str = "") -> None:
    """Refuse a relation, a list or a word of claims where a number belongs."""
    if not isinstance(tree, Call):
        return
    kind = "condition" if tree.head in RELATIONS | {"and", "or"} else "list" if tree.head == "tuple" else ""
    if tree.head in CLAIM_FUNCTIONS or tree.head in ("~", "~=") or kind != allowed:
        wanted = allowed or "number"
        raise InputError(
            f"'{show(tree)[:80]}' stands where a {wanted} belongs", "Look at the brackets and commas."
        )
    for k, arg in enumerate(tree.args):
        condition = tree.head in ("and", "or") or (tree.head == "cases" and k % 2 == 1)
        listed = (tree.head == "hyper" and k < 2) or (is_joint(tree) and k > 0)
        if (condition or listed) and not isinstance(arg, Call):
            raise InputError(
                f"'{show(arg)}' is out of place in {tree.head}", "Give a condition or a list there."
            )
        require_value(arg, "condition" if condition else "list" if listed else "")


def _link_goals(link: Call, approach: Approach | None) -> Iterator[Goal]:
    (left, left_terms), (right, right_terms) = map(_without_landau, link.args)
    if link.head not in ("~", "~=") and not left_terms and not right_terms:
        yield Goal(link.head, left, right)
        return
    if approach is None:
        raise InputError(
            "the claim is asymptotic, but says in which limit nowhere", "Add 'as h -> 0' or the like."
        )
    if not left_terms and not right_terms:
        yield Goal("o", left, right, left if right == ZERO else right, approach)
        return
    if link.head != "=":
        raise InputError(f"O and o cannot stand in a claim with '{link.head}'", "Use '='.")
    allowed = right_terms or left_terms
    if len({kind for kind, _ in allowed}) > 1:
        raise InputError("one side has both O and o", "Keep the larger of the two.")
    kind = allowed[0][0]
    gauge = allowed[0][1] if len(allowed) == 1 else call("+", *(call("Abs", g) for _, g in allowed))
    yield Goal(kind, left, right, gauge, approach)
    for left_kind, left_gauge in left_terms if right_terms else ():
        yield Goal("O" if left_kind == "o" else kind, left_gauge, ZERO, gauge, approach)


def _without_landau(tree: Tree) -> tuple[Tree, list[tuple[str, Tree]]]:
    """`a*(b + O(h))` gives `a*(b + 0)` and the term `("O", a*h)`."""
    if not isinstance(tree, Call):
        return tree, []
    if tree.head in _LANDAU:
        return ZERO, [(tree.head, tree.args[0])]
    parts = [_without_landau(arg) for arg in tree.args]
    exact = [part for part, _ in parts]
    holders = [k for k, (_, terms) in enumerate(parts) if terms]
    if not holders or tree.head in ("+", "neg"):
        return call(tree.head, *exact), [term for _, terms in parts for term in terms]
    k = holders[0]
    if len(holders) > 1 or not (tree.head == "*" or (tree.head == "/" and k == 0)):
        raise InputError(
            f"O or o is buried in '{show(tree)[:80]}'", "Add it to a side, or to one factor of a term."
        )
    scaled: list[tuple[str, Tree]] = [
        (kind, call(tree.head, *exact[:k], gauge, *exact[k + 1 :])) for kind, gauge in parts[k][1]
    ]
    return call(tree.head, *exact), scaled


def is_joint(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.head == "limit" and isinstance(tree.args[1], Call)


def along(tree: Tree, path: Sequence[tuple[str, Tree]], provisos: list[tuple[Goal, str]]) -> Tree:
    """Put the path into the tree, which makes each joint limit a plain one.

    That the path reaches the limit's point is added to `provisos`.
    """
    steps = dict(path)

    def follow(node: Tree) -> Tree:
        if isinstance(node, Name):
            return steps.get(node.name, node)
        if not isinstance(node, Call) or not is_joint(node):
            return node
        body, variables, points = node.args
        pairs = list(zip(_items(variables), _items(points), strict=False))
        free = [
            (name, point) for name, point in pairs if name not in steps.values() and isinstance(name, Name)
        ]
        if len(free) != 1 or len(_items(variables)) != len(_items(points)):
            remedy = "Give all but one of its variables in terms of that one: along dx = sqrt(2*D*tau)"
            raise InputError("a joint limit needs one point per variable, and a path", remedy)
        for curve, point in (pair for pair in pairs if pair != free[0]):
            meaning = f"{show(curve)} tends to {show(point)}"
            provisos.append((Goal("=", call("limit", curve, *free[0]), point, ONE), meaning))
        return call("limit", body, *free[0])

    for node in walk(tree):
        plain = isinstance(node, Call) and node.head.startswith("limit") and not is_joint(node)
        if isinstance(node, Call) and plain and free_names(node.args[1]) & steps.keys():
            raise InputError(
                f"'along' replaces the variable of {show(node)[:80]}", "Solve the path the other way."
            )
    return rewrite(tree, follow)


def _items(tree: Tree) -> tuple[Tree, ...]:
    return tree.args if isinstance(tree, Call) and tree.head == "tuple" else (tree,)
