"""Assumptions, and what follows from them. Every answer of True is proved; False means "not shown"."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from derive.symbolic.facts import linear
from derive.symbolic.facts.solver import FULL_EFFORT, USUAL_EFFORT, Range, Solver, conjuncts, solver_for
from derive.symbolic.facts.span import Span

__all__ = ["Facts"]

#: Assumptions of the form "A or B" are split into cases while there are no more than this.
MOST_DISJUNCTIONS = 4


@dataclass(frozen=True, init=False)
class Facts:
    """Relations between real symbols, and ranges: relations that hold at every value of their variables.

    A range such as `((x,), alpha(x) > 0)` applies to `alpha(x + dx)` too. If its variable has flags
    (integer, positive), it applies to the arguments that are shown to have them.
    """

    relations: tuple[sp.Basic, ...]
    ranges: tuple[Range, ...]

    def __init__(
        self,
        relations: Iterable[sp.Basic | bool] = (),
        ranges: Iterable[tuple[Iterable[sp.Symbol], sp.Basic]] = (),
    ) -> None:
        object.__setattr__(self, "relations", conjuncts(*relations))
        object.__setattr__(self, "ranges", tuple((tuple(xs), relation) for xs, relation in ranges))

    @property
    def _solver(self) -> Solver:
        return solver_for(self.relations, self.ranges, USUAL_EFFORT)

    def given(self, *relations: sp.Basic | bool) -> Facts:
        """These facts and some more."""
        return Facts((*self.relations, *relations), self.ranges)

    def without(self, symbol: sp.Symbol) -> Facts:
        """The facts that do not mention `symbol`."""
        return Facts((r for r in self.relations if symbol not in r.free_symbols), self.ranges)

    def holds(self, relation: sp.Basic | bool) -> bool:
        """Whether a relation, or an And or Or of relations, is proved."""
        if isinstance(relation, bool) or relation in (sp.true, sp.false):
            return bool(relation)
        if isinstance(relation, sp.And):
            return all(self.holds(part) for part in relation.args)
        if relation in self.relations:
            return True
        if isinstance(relation, sp.Or):
            proved = self._holds_one_of(list(sp.ordered(relation.args)))
        else:
            proved = bool(relation.is_Relational) and self._compares(relation)
        cases = [] if proved else self._cases()
        return proved or (bool(cases) and all(case.contradictory() or case.holds(relation) for case in cases))

    def sign(self, expr: sp.Expr) -> int | None:
        """1, -1 or 0 if `expr` is proved positive, negative or zero, and None otherwise."""
        if expr in (sp.oo, -sp.oo):
            return 1 if expr == sp.oo else -1
        span = self.span(expr)
        if span is None:
            return None
        return 1 if span.above(0) else -1 if span.below(0) else 0 if span.low == span.high else None

    def span(self, expr: sp.Expr | int) -> Span | None:
        """An interval that holds `expr`, or None unless it is proved real and finite."""
        return self._solver.span(sp.Integer(expr) if isinstance(expr, int) else expr)

    def real(self, *exprs: sp.Expr) -> bool:
        """Whether all are proved real and finite."""
        return all(self.span(expr) for expr in exprs)

    def positive(self, *exprs: sp.Expr) -> bool:
        """Whether all are proved positive and finite."""
        return all(map(self._solver.positive, exprs))

    def nonnegative(self, *exprs: sp.Expr) -> bool:
        """Whether all are proved nonnegative and finite."""
        return all(map(self._solver.nonnegative, exprs))

    def nonzero(self, *exprs: sp.Expr) -> bool:
        """Whether all are proved finite and not 0."""
        return all(map(self._solver.nonzero, exprs))

    def noninteger(self, *exprs: sp.Expr) -> bool:
        """Whether all are proved real and not integers."""
        return all(map(self._solver.noninteger, exprs))

    def regular(self, *exprs: sp.Expr) -> bool:
        """Whether all are proved to avoid 0, -1, -2, ..., the poles of the gamma function."""
        return all(map(self._solver.regular, exprs))

    def contradictory(self) -> bool:
        """Whether the facts are shown to have no solution."""
        solver = self.given(*(relation for _, relation in self.ranges))._solver
        if linear.infeasible(solver.rows):
            return True
        if any(isinstance(r, sp.Ne) and self.sign(r.lhs - r.rhs) == 0 for r in self.relations):
            return True
        cases = self._cases()
        return bool(cases) and all(case.contradictory() for case in cases)

    def _compares(self, relation: sp.Basic) -> bool:
        left, right = relation.args[::-1] if relation.rel_op in ("<", "<=") else relation.args
        if relation.rel_op == "==":
            return self.sign(left - right) == 0
        if left == sp.oo or right == -sp.oo:
            return self.real(right if left == sp.oo else left)
        if relation.rel_op == "!=":
            return self.nonzero(left - right)
        solvers = (self._solver, solver_for(self.relations, self.ranges, FULL_EFFORT))
        return any((s.nonnegative if "=" in relation.rel_op else s.positive)(left - right) for s in solvers)

    def _holds_one_of(self, options: list[sp.Basic]) -> bool:
        if any(self.holds(option) for option in options):
            return True
        sides = [side for option in options for r in option.atoms(sp.Rel) for side in r.args]
        return (
            self.real(*sides) and self.given(*(sp.Not(option).to_nnf() for option in options)).contradictory()
        )

    def _cases(self) -> list[Facts]:
        """The facts once for each branch of their first Or."""
        choices = [relation for relation in self.relations if isinstance(relation, sp.Or)]
        if not 0 < len(choices) <= MOST_DISJUNCTIONS:
            return []
        others = [relation for relation in self.relations if relation != choices[0]]
        return [Facts((*others, branch), self.ranges) for branch in sp.ordered(choices[0].args)]
