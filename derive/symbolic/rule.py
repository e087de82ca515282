"""A rewriting rule, and the record of the rules that an argument used."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

if TYPE_CHECKING:
    from derive.symbolic.facts import Facts

Rewrite = Callable[[sp.Expr, "Facts"], "sp.Expr | None"]

_USED: ContextVar[list[str] | None] = ContextVar("used", default=None)


@dataclass(frozen=True)
class Rule:
    """An identity for nodes of one type. It gives None unless the facts prove its side conditions."""

    name: str
    node: type | tuple[type, ...]
    identity: str
    conditions: str
    rewrite: Rewrite

    def __call__(self, expr: sp.Expr, facts: Facts) -> sp.Expr | None:
        if not isinstance(expr, self.node):
            return None
        with recording() as inner:
            result = self.rewrite(expr, facts)
        if result is not None:
            cite(*inner, f"{self.name}: {self.identity} [{self.conditions}]")
        return result


def rule(node: type | tuple[type, ...], identity: str, conditions: str) -> Callable[[Rewrite], Rule]:
    """Make a rule of a function, named after it."""
    return lambda rewrite: Rule(rewrite.__name__.replace("_", " "), node, identity, conditions, rewrite)


def cite(*lines: str) -> None:
    """Add lines to the argument that is being recorded, once each."""
    used = _USED.get()
    if used is not None:
        used.extend(line for line in dict.fromkeys(lines) if line not in used)


@contextmanager
def recording() -> Iterator[list[str]]:
    """Collect what is cited within the block."""
    used: list[str] = []
    token = _USED.set(used)
    try:
        yield used
    finally:
        _USED.reset(token)
