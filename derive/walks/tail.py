"""The tail of a survival function, from an expansion with a proved remainder. It is never fitted."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.symbolic import asymptotics
from derive.symbolic.asymptotics import CannotExpand
from derive.symbolic.asymptotics.scale import is_smaller, largest
from derive.symbolic.facts import Facts
from derive.walks.distribution import Distribution
from derive.walks.refusal import Refusal
from derive.walks.symbols import text

_h = sp.Dummy("h", positive=True)


@dataclass(frozen=True)
class Term:
    """coefficient · x^exponent · |log x|^logs. With no coefficient it is only a bound."""

    coefficient: sp.Expr | None
    exponent: sp.Expr
    logs: sp.Expr = sp.S.Zero

    def size(self, x: sp.Expr) -> sp.Expr:
        return x**self.exponent * sp.Abs(sp.log(x), evaluate=False) ** self.logs


def tail_of(law: Distribution, facts: Facts) -> list[Term]:
    """The leading term of Ψ and bounds on the rest, or nothing if Ψ falls faster than every power."""
    given = law.survival if law.by_survival else law.mass
    try:
        far = asymptotics.approaching(given, law.variable, sp.oo, 0, _h, facts)
        if asymptotics.is_flat(far, _h, facts):
            return []
        coefficient, decay, logs = asymptotics.leading(far, _h, facts)
        later = _later(far, asymptotics.Scale(decay, logs), facts)
    except CannotExpand as error:
        raise Refusal(
            f"the tail of this law cannot be found: {str(error).replace('_h', f'(1/{law.variable})')}",
            "Write it with powers, exponentials and gamma functions, so that it tends to one power.",
        ) from None
    if not law.by_survival:
        if facts.nonnegative(1 - decay) and (logs == 0 or facts.positive(1 - decay)):
            shown = text(Term(None, -decay, logs).size(law.variable))
            raise Refusal(
                f"the law does not sum to 1: it falls only as {shown}, so its total is infinite", _FALL
            )
        coefficient, decay = coefficient / (decay - 1), decay - 1
        # A sum differs from the integral by a term of the size of the mass.
        later = [(power - 1, count) for power, count in later] + [(decay + 1, logs)] * law.discrete
    elif logs == 0 and facts.nonnegative(-decay):
        raise Refusal("the law does not sum to 1: its survival function does not tend to 0", _FALL)
    if facts.nonnegative(-coefficient) and logs == 0:
        raise Refusal("the law is negative for long waits", "A probability cannot be negative.")
    return [Term(coefficient, -decay, logs), *(Term(None, -power, count) for power, count in later)]


_FALL = "Make it fall faster."


def _later(far: sp.Expr, first: asymptotics.Scale, facts: Facts) -> list[tuple[sp.Expr, sp.Expr]]:
    """The sizes that bound all but the first term."""
    try:
        series = asymptotics.first_terms(far, _h, 2, facts)
    except CannotExpand:
        series = asymptotics.expand(far, _h, first.exponent, facts)
    sizes = [*(term.scale for term in series.terms), *series.remainder]
    smaller = largest((size for size in sizes if is_smaller(size, first, facts)), facts)
    return [(size.exponent, size.logs) for size in smaller if not size.growth]
