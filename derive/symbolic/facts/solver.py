"""Spans for expressions under assumptions: linear arithmetic over atoms that are bounded recursively."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from math import inf

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.facts import linear, tactics
from derive.symbolic.facts.linear import Row, at_least_zero, is_whole
from derive.symbolic.facts.span import NONNEGATIVE, POSITIVE, REAL, Span, enclose, rational
from derive.symbolic.facts.values import comparisons, values

Range = tuple[tuple[sp.Symbol, ...], sp.Basic]

#: How deep the tactics may nest. Effort -1 reads the relations as they stand and derives nothing from them.
USUAL_EFFORT = 1
FULL_EFFORT = 2
_SIGN_FLAGS = {
    "positive": POSITIVE,
    "negative": -POSITIVE,
    "nonnegative": NONNEGATIVE,
    "nonpositive": -NONNEGATIVE,
}


class Generic(sp.Dummy):
    """A real symbol in general position: a rational multiple of it plus anything else is no integer."""


@lru_cache(maxsize=2048)
def solver_for(relations: tuple[sp.Basic, ...], ranges: tuple[Range, ...], effort: int) -> Solver:
    """The one solver for these assumptions, with what it has found so far."""
    return Solver(relations, ranges, effort)


def conjuncts(*relations: sp.Basic | bool) -> tuple[sp.Basic, ...]:
    """The relations with each And taken apart, once each, and without those that are plainly true."""
    truths = (sp.true if r is True else sp.false if r is False else r for r in relations)
    parts = (part for truth in truths for part in (truth.args if isinstance(truth, sp.And) else [truth]))
    return tuple(part for part in dict.fromkeys(parts) if part is not sp.true)


class Solver:
    """Answers that depend on the assumptions and the effort alone, never on earlier questions."""

    def __init__(self, relations: tuple[sp.Basic, ...], ranges: tuple[Range, ...], effort: int) -> None:
        self.relations, self.ranges, self.effort = relations, ranges, effort
        self._spans: dict[sp.Expr, Span | None] = {}
        self._lemmas: dict[sp.Expr, list[Row] | None] = {}
        self._instances: dict[sp.Expr, list[sp.Basic]] = {}

    def given(self, *relations: sp.Basic) -> Solver:
        return solver_for(conjuncts(*self.relations, *relations), self.ranges, self.effort)

    def span(self, expr: sp.Expr) -> Span | None:
        """A span that holds `expr`, or None unless it is shown to be real and finite."""
        if expr not in self._spans:
            self._spans[expr] = self._find_span(expr)
        return self._spans[expr]

    def positive(self, expr: sp.Expr) -> bool:
        span = self.span(expr)
        return span is not None and span.above(0)

    def nonnegative(self, expr: sp.Expr) -> bool:
        span = self.span(expr)
        return span is not None and span.low >= 0

    def nonzero(self, expr: sp.Expr) -> bool:
        """Finite and not 0, though perhaps not real."""
        span = self.span(expr)
        if (span is not None and 0 not in span) or expr is sp.I or self._is_excluded(expr):
            return True
        if expr.is_Mul:
            return all(self.nonzero(factor) for factor in expr.args)
        if expr.is_Pow:
            return self.nonzero(expr.base) and self.span(expr.exp) is not None
        if isinstance(expr, sp.sin):
            return self.noninteger(sp.expand_mul(expr.args[0] / sp.pi))
        if isinstance(expr, sp.gamma):
            return span is not None
        return (expr.is_Add or isinstance(expr, Generic)) and self.noninteger(expr)

    def noninteger(self, expr: sp.Expr) -> bool:
        """Real, and not an integer."""
        for x in expr.atoms(Generic):
            if (expr.as_independent(x, as_Add=True)[1] / x).is_Rational and x in expr.free_symbols:
                return self.span(expr) is not None
        rest = sp.Add(*(term for term in sp.Add.make_args(expr) if not is_whole(term)))
        spans = [span for part in (expr, rest) if (span := self.span(part))]
        return len(spans) == 2 and any(span.integers().is_empty for span in spans)

    def regular(self, expr: sp.Expr) -> bool:
        """Not one of 0, -1, -2, ..., the poles of the gamma function."""
        return (
            self.positive(expr) or self.noninteger(expr) or (self.positive(expr + 1) and self.nonzero(expr))
        )

    def bounds(self, x: sp.Symbol) -> Iterator[tuple[sp.Expr, int]]:
        """Pairs (bound, 1) with x >= bound and (bound, -1) with x <= bound."""
        span = self.span(x) or REAL
        ends = ((span.low, 1), (span.high, -1))
        yield from ((rational(end), side) for end, side in ends if end not in (inf, -inf))
        for difference, _ in _inequalities(self.relations):
            rest, linear_part = difference.as_independent(x, as_Add=True)
            weight = linear_part / x
            if weight.is_Rational and weight != 0 and not rest.is_Rational and self.span(rest):
                yield -rest / weight, 1 if weight > 0 else -1

    @cached_property
    def rows(self) -> list[Row]:
        """The assumptions and their direct consequences."""
        if self.effort > 0:
            return self._weaker(0).rows
        relations = [*self.relations, *self._instances_for(sp.Tuple(*self.relations))]
        stated = list(_inequalities(relations))
        if self.effort < 0:
            rows = [at_least_zero(difference, strict=strict) for difference, strict in stated]
            symbols = sp.ordered(sp.Tuple(*relations).free_symbols)
            return rows + [row for x in symbols for row in linear.within(x, _flagged(x) or REAL)]
        plain = self._weaker(-1)
        stated += [(d, True) for e in _excluded(relations) for d in (e, -e) if plain.nonnegative(d)]
        rows = [at_least_zero(form, strict=strict) for d, strict in stated for form in _same_sign(d, plain)]
        atoms = dict.fromkeys(atom for row in rows for atom in row.weights)
        return plain.rows + rows + [row for atom in atoms for row in plain._lemmas_for(atom) or []]

    @cached_property
    def _stated_real(self) -> set[sp.Expr]:
        ordered = [r for r in self.relations if r.is_Relational and r.rel_op not in ("==", "!=")]
        return {side for relation in ordered for side in relation.args if not side.is_infinite}

    def _weaker(self, effort: int) -> Solver:
        return solver_for(self.relations, self.ranges, effort)

    def _find_span(self, expr: sp.Expr) -> Span | None:
        if expr.is_Rational:
            return enclose(expr)
        atoms = [term.as_coeff_Mul(rational=True)[1] for term in sp.Add.make_args(expr)]
        lemmas = [self._lemmas_for(atom) for atom in atoms if atom != 1]
        if None in lemmas and expr not in self._stated_real:
            return None
        instances = [
            at_least_zero(d, strict=strict) for d, strict in _inequalities(self._instances_for(expr))
        ]
        span = linear.extent(expr, self.rows + instances + [row for rows in lemmas for row in rows or []])
        if is_whole(expr):
            span = span.integers()
        is_linear = all(isinstance(atom, sp.Symbol | nodes.Unknown) or atom == 1 for atom in atoms)
        if expr.is_Add and self.effort > 0 and not is_linear:
            span = self._refined(expr, span)
        if 0 in (span.low, span.high) and self._is_excluded(expr):
            span &= POSITIVE if span.low == 0 else -POSITIVE
        return span

    def _refined(self, total: sp.Expr, span: Span) -> Span:
        refinements = tactics.refinements(total, self._weaker(self.effort - 1))
        if 0 in span and total.is_number:
            return span & (enclose(total) or REAL)
        while 0 in span and span.low < span.high and (found := next(filter(None, refinements), None)):
            span &= found
        return span

    def _lemmas_for(self, atom: sp.Expr) -> list[Row] | None:
        """Rows that bound an atom, or None unless it is shown to be real."""
        if atom not in self._lemmas:
            span = _flagged(atom) if atom.is_Symbol else values(atom, self)
            if atom.is_number and not atom.has(nodes.Unknown) and (span or not atom.args):
                span = enclose(atom) or span
            rows = None if span is None else [*linear.within(atom, span), *comparisons(atom, self)]
            if rows is not None:
                others = dict.fromkeys(a for row in rows for a in row.weights if a != atom)
                rows += [row for other in others for row in self._lemmas_for(other) or []]
            self._lemmas[atom] = [] if rows is None and atom in self._stated_real else rows
        return self._lemmas[atom]

    def _is_excluded(self, expr: sp.Expr) -> bool:
        if expr.is_Symbol and expr.is_nonzero:
            return True
        excluded = _excluded([*self.relations, *self._instances_for(expr)])
        shape = expr.as_content_primitive()[1]
        return any(other.as_content_primitive()[1] in (shape, -shape) for other in excluded)

    def _instances_for(self, expr: sp.Basic) -> list[sp.Basic]:
        """The ranges at the arguments with which their functions occur, and at those that this brings in."""
        if not self.ranges or not expr.has(nodes.Unknown):
            return []
        found = [r for call in sp.ordered(expr.atoms(nodes.Unknown)) for r in self._instances_at(call)]
        calls = sp.ordered(sp.Tuple(*found).atoms(nodes.Unknown))
        return list(dict.fromkeys(found + [r for call in calls for r in self._instances_at(call)]))

    def _instances_at(self, call: sp.Expr) -> list[sp.Basic]:
        if call not in self._instances:
            self._instances[call] = [
                instance
                for variables, relation in self.ranges
                for pattern in sp.ordered(relation.atoms(call.func))
                if (binding := self._bind(variables, pattern, call)) is not None
                for instance in conjuncts(nodes.put(relation, binding))
            ]
        return self._instances[call]

    def _bind(
        self, variables: tuple[sp.Symbol, ...], pattern: sp.Expr, call: sp.Expr
    ) -> dict[sp.Symbol, sp.Expr] | None:
        """Values for the variables, within their flags, that make `pattern` into `call`."""
        binding = {x: value for x, value in zip(pattern.args, call.args, strict=False) if x in variables}
        for x, value in binding.items():
            allowed = _flagged(x) or REAL
            if x.is_integer and not value.is_integer:
                return None
            if allowed != REAL:
                span = solver_for(self.relations, (), 0).span(value)
                if span is None or span & allowed != span:
                    return None
        return binding if nodes.put(pattern, binding) == call else None


def _flagged(x: sp.Symbol) -> Span | None:
    if not x.is_real:
        return None
    return next((span for flag, span in _SIGN_FLAGS.items() if getattr(x, f"is_{flag}")), REAL)


def _inequalities(relations: tuple[sp.Basic, ...] | list[sp.Basic]) -> Iterator[tuple[sp.Expr, bool]]:
    """Each relation as differences that are nonnegative, with whether they are positive."""
    for relation in relations:
        if relation is sp.false:
            yield sp.S.NegativeOne, False
        elif relation.is_Relational and not (relation.lhs.is_infinite or relation.rhs.is_infinite):
            if relation.rel_op in (">", ">=", "=="):
                yield relation.lhs - relation.rhs, relation.rel_op == ">"
            if relation.rel_op in ("<", "<=", "=="):
                yield relation.rhs - relation.lhs, relation.rel_op == "<"


def _excluded(relations: list[sp.Basic]) -> list[sp.Expr]:
    return [relation.lhs - relation.rhs for relation in relations if isinstance(relation, sp.Ne)]


def _same_sign(difference: sp.Expr, solver: Solver) -> Iterator[sp.Expr]:
    """A difference, also in units of π and in logarithms, and with its denominators cleared."""
    yield difference
    if difference.has(sp.pi):
        yield sp.expand_mul(difference / sp.pi)
    linear_already = all(t.as_coeff_Mul()[1].is_Atom for t in sp.Add.make_args(difference))
    if linear_already or not tactics.is_small(difference):
        return
    for form in (difference, tactics.log_ratio(difference, solver)):
        if form is not None:
            yield sp.expand_mul(form)
            top, bottom = form.as_numer_denom()
            if solver.positive(bottom):
                yield sp.expand_mul(top)
