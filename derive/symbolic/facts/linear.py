"""Linear arithmetic by Fourier–Motzkin elimination, with rounding for integers.

Whatever is not linear is an atom. An atom stands for its real part, so a row stays true even if
its atoms are not real one by one.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, gcd, inf, lcm

import sympy as sp

from derive.symbolic.facts.span import REAL, Span

#: Elimination can square the number of rows. Dropping the surplus loses reach, never soundness.
MOST_ROWS = 200

_TARGET = sp.Dummy("target")
_EMPTY = Span(0, 0)


@dataclass(frozen=True)
class Row:
    """The statement that constant + Σ weight·atom is positive (if strict) or nonnegative."""

    weights: dict[sp.Expr, int]
    constant: Fraction
    strict: bool


@lru_cache(maxsize=1 << 14)
def is_whole(expr: sp.Expr) -> bool:
    """Whether the form of `expr` makes it an integer. SymPy's `is_integer` tries far more, and slowly."""
    if expr.is_Add or expr.is_Mul:
        return all(map(is_whole, expr.args))
    if expr.is_Pow:
        return is_whole(expr.base) and bool(expr.exp.is_Integer and expr.exp > 0)
    if isinstance(expr, sp.Min | sp.Max | sp.Abs):
        return all(map(is_whole, expr.args))
    return bool(expr.is_integer) if expr.is_Atom else isinstance(expr, sp.floor | sp.ceiling)


@lru_cache(maxsize=1 << 14)
def at_least_zero(expr: sp.Expr, *, strict: bool = False) -> Row:
    """The row for expr >= 0, or expr > 0."""
    return _row(_weights(expr, 1), strict)


def _weights(expr: sp.Expr, sign: int) -> dict[sp.Expr, Fraction]:
    weights: dict[sp.Expr, Fraction] = {}
    for term in sp.Add.make_args(expr):
        weight, atom = term.as_coeff_Mul(rational=True)
        weights[atom] = weights.get(atom, 0) + Fraction(sign * weight.p, weight.q)
    return weights


def _row(weights: dict[sp.Expr, Fraction], strict: bool) -> Row:
    constant = weights.pop(sp.S.One, Fraction(0))
    scale = lcm(*(weight.denominator for weight in weights.values()))
    return _reduced({atom: int(w * scale) for atom, w in weights.items()}, constant * scale, strict)


@lru_cache(maxsize=1 << 14)
def within(atom: sp.Expr, span: Span) -> tuple[Row, ...]:
    """The rows that put an atom in a span."""
    ends = ((1, span.low, span.low_open), (-1, span.high, span.high_open))
    return tuple(
        _reduced({atom: side}, Fraction(-side * end), strict)
        for side, end, strict in ends
        if end not in (inf, -inf)
    )


def extent(expr: sp.Expr, rows: Iterable[Row]) -> Span:
    """The values that the rows leave for `expr`."""
    tie = [_row({**_weights(expr, side), _TARGET: Fraction(-side)}, strict=False) for side in (1, -1)]
    span = REAL
    for row in _eliminate(_connected(tie, list(rows))):
        if not row.weights:
            return _EMPTY
        side = Span(-row.constant, inf, row.strict)
        span &= side if row.weights[_TARGET] > 0 else -side
    return span


def infeasible(rows: Iterable[Row]) -> bool:
    """Whether the rows are shown to have no solution."""
    return bool(_eliminate(list(rows)))


def _reduced(weights: dict[sp.Expr, int], constant: Fraction, strict: bool) -> Row:
    divisor = gcd(*weights.values()) or 1
    weights = {atom: weight // divisor for atom, weight in weights.items() if weight}
    constant /= divisor
    if all(map(is_whole, weights)):
        return Row(weights, Fraction(ceil(constant) - 1 if strict else floor(constant)), strict=False)
    return Row(weights, constant, strict)


def _connected(seed: list[Row], rows: list[Row]) -> list[Row]:
    atoms = {atom for row in seed for atom in row.weights}
    while near := [row for row in rows if not atoms.isdisjoint(row.weights)]:
        rows = [row for row in rows if atoms.isdisjoint(row.weights)]
        atoms.update(atom for row in near for atom in row.weights)
        seed = seed + near
    return seed


def _eliminate(rows: list[Row]) -> list[Row]:
    """The consequences that mention the target alone; a row without atoms is a contradiction."""
    while True:
        rows = _strongest(rows)
        counts: dict[sp.Expr, list[int]] = {}
        for row in rows:
            for atom, weight in row.weights.items():
                counts.setdefault(atom, [0, 0])[weight > 0] += 1
        counts.pop(_TARGET, None)
        if not counts:
            return rows
        atom = min(counts, key=lambda a: (is_whole(a), counts[a][0] * counts[a][1]))
        lower = [row for row in rows if row.weights.get(atom, 0) > 0]
        upper = [row for row in rows if row.weights.get(atom, 0) < 0]
        rows = [row for row in rows if atom not in row.weights]
        rows += [_combine(a, b, atom) for a in lower for b in upper]


def _strongest(rows: list[Row]) -> list[Row]:
    best: dict[frozenset[tuple[sp.Expr, int]], Row] = {}
    for row in rows:
        if row.weights or row.constant < 0:
            key = frozenset(row.weights.items())
            best[key] = min(best.get(key, row), row, key=lambda r: (r.constant, not r.strict))
    return sorted(best.values(), key=lambda row: len(row.weights))[:MOST_ROWS]


def _combine(lower: Row, upper: Row, atom: sp.Expr) -> Row:
    p, q = -upper.weights[atom], lower.weights[atom]
    atoms = lower.weights | upper.weights
    weights = {a: p * lower.weights.get(a, 0) + q * upper.weights.get(a, 0) for a in atoms}
    return _reduced(weights, p * lower.constant + q * upper.constant, lower.strict or upper.strict)
