"""The assumptions of a problem, as SymPy symbols and facts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.language.tree import Tree
from derive.symbolic.bridge import to_sympy
from derive.symbolic.facts import Facts
from verify.checker.claim import Condition


@dataclass(frozen=True)
class Setting:
    symbols: Mapping[str, sp.Symbol]
    facts: Facts

    @classmethod
    def of(cls, conditions: Sequence[Condition], integers: frozenset[str]) -> Setting:
        symbols = {name: sp.Symbol(name, integer=True) for name in integers}
        relations, ranges = [], []
        for condition in conditions:
            variables = {
                name: sp.Dummy(name, integer=True) if name in integers else sp.Dummy(name, real=True)
                for name in condition.variables
            }
            relation = to_sympy(condition.relation, symbols | variables)
            if variables:
                ranges.append((tuple(variables.values()), relation))
            else:
                relations.append(relation)
        return cls(symbols, Facts(relations, ranges))

    def __call__(self, tree: Tree, values: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        """The tree in these symbols, with `values` for some of its names."""
        return to_sympy(tree, {**self.symbols, **(values or {})})
