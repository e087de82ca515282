"""What the reader has been told about names, which settles what LaTeX leaves open."""

from __future__ import annotations

import re
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, fields

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.tree import Call, Name, Tree, free_names, walk
from derive.language.vocabulary import ARITIES, OPERATORS
from verify.checker.claim import applications
from verify.latex.notations import Notation

#: The word before a name in `assume`.
KIND = re.compile(r"(integer|real|positive)s?\s+", re.IGNORECASE)


@dataclass
class Declarations:
    variables: set[str] = field(default_factory=set)
    integers: set[str] = field(default_factory=set)
    #: Each function with the variables of its signature, if it has one.
    functions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: The variables that each `let` hides.
    hidden: dict[str, frozenset[str]] = field(default_factory=dict)
    notations: list[Notation] = field(default_factory=list)
    #: What a derivative acts on where brackets do not say: "term", "factor", or "" if that is unsettled.
    reach: str = ""

    def copy(self) -> Declarations:
        return Declarations(**{part.name: copy(getattr(self, part.name)) for part in fields(self)})

    def knows(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def variables_of(self, tree: Tree) -> frozenset[str]:
        """The free names of the tree, and those inside the lets that it uses."""
        heads = {node.head for node in walk(tree) if isinstance(node, Call)}
        return free_names(tree).union(*(self.hidden.get(name, ()) for name in heads | free_names(tree)))

    def learn(self, keyword: str, items: list[str]) -> None:
        """Take note of a statement in plain notation. The checker reports any that is malformed."""
        kind = ""
        for item in items:
            with suppress(InputError):
                typed = KIND.match(item)
                tree = parse(item[typed.end() :] if typed else item)
                kind = typed[1].lower() if typed else kind * isinstance(tree, Name)
                self.integers |= free_names(tree) if kind == "integer" else set()
                self._learn(keyword, tree)

    def _learn(self, keyword: str, tree: Tree) -> None:
        if keyword == "function":
            name, parameters = _signature(tree)
            self.functions[name] = parameters
            self.variables |= set(parameters)
        elif keyword == "let" and isinstance(tree, Call) and tree.head == "=":
            name, parameters = _signature(tree.args[0])
            self.hidden[name] = self.variables_of(tree.args[1]) - set(parameters)
            if parameters:
                self.functions[name] = ()
            else:
                self.functions.pop(name, None)
                self.variables.add(name)
        elif keyword in ("assume", "variable"):
            self.variables |= free_names(tree)
            self.functions = dict.fromkeys((node.head for node in applications(tree)), ()) | self.functions


def _signature(tree: Tree) -> tuple[str, tuple[str, ...]]:
    if isinstance(tree, Call) and tree.head not in OPERATORS and tree.head not in ARITIES:
        return tree.head, tuple(arg.name for arg in tree.args if isinstance(arg, Name))
    return tree.name if isinstance(tree, Name) else "", ()
