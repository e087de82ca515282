"""Normal forms and the test for zero.

Two expressions count as equal if they agree wherever both are defined, with 1/Γ = 0 at the poles of Γ.
Binder nodes and unknown functions are atoms.
"""

from __future__ import annotations

import sympy as sp

from derive.symbolic import nodes
from derive.symbolic.algebra import normalise
from derive.symbolic.algebra.continuity import in_general_position
from derive.symbolic.algebra.fraction import NoQuotient, Quotient
from derive.symbolic.algebra.independent import multiplied_out, reflected, separated
from derive.symbolic.algebra.normalise import remembered
from derive.symbolic.facts import Facts
from derive.symbolic.facts.span import rational
from derive.symbolic.rule import cite, recording

__all__ = ["expanded", "is_zero", "normal"]


def normal(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """An equal expression in lowest terms, as a product of powers of irreducible factors."""
    return normalise.factored(_pinned(expr, facts), facts)


def expanded(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """The normal form as a sum of terms."""
    return normalise.expanded(_pinned(expr, facts), facts)


@remembered
def is_zero(expr: sp.Expr, facts: Facts) -> bool:
    """Whether `expr` is proved to be 0."""
    expr = _pinned(expr, facts)
    with recording() as used:
        proved = _cancels(expr, facts)
    if not proved and (general := in_general_position(expr, facts)):
        with recording() as used:
            cite("continuity: what holds for all but countably many values of a parameter holds for all")
            proved = _cancels(*general)
    if proved:
        cite(*used)
    return proved


def _cancels(expr: sp.Expr, facts: Facts) -> bool:
    for stage in (normalise.prepared, multiplied_out, reflected, separated, separated):
        changed = stage(expr, facts)
        if changed != expr or stage is normalise.prepared:
            expr = normalise.prepared(changed, facts)
            try:
                if Quotient(expr).top == 0:
                    return True
            except NoQuotient:
                return False
    return False


@remembered
def _pinned(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """`expr` without the symbols and unknown values that the facts fix."""
    differences = [r.lhs - r.rhs for r in facts.relations if isinstance(r, sp.Eq)]
    for x in sp.ordered(expr.free_symbols) if facts.relations else ():
        if (span := facts.span(x)) and span.low == span.high and not span.is_empty:
            differences.insert(0, x - rational(span.low))
    while differences:
        if solution := _solved(differences.pop(0)):
            expr, *differences = (_replaced(e, *solution) for e in (expr, *differences))
    return expr


def _solved(difference: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    terms = [term.as_coeff_Mul() for term in sp.ordered(sp.Add.make_args(difference))]
    for weight, atom in sorted(terms, key=lambda term: bool(term[1].is_integer)):
        rest = difference - weight * atom
        if isinstance(atom, sp.Symbol | nodes.Unknown) and not rest.has(atom):
            return atom, -rest / weight
    return None


def _replaced(expr: sp.Expr, atom: sp.Expr, value: sp.Expr) -> sp.Expr:
    if atom.is_Symbol:
        return nodes.put(expr, {atom: value})
    is_captured = any(atom.has(binder.variable) for binder in expr.atoms(nodes.Binder))
    return expr if is_captured else expr.xreplace({atom: value})
