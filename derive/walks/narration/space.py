"""Points and differential operators in the expression language."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from derive.language.parser import parse
from derive.language.printer import show
from derive.language.tree import substitute
from derive.model.spec import AXES
from derive.symbolic.bridge import from_sympy
from derive.walks.jumps import Jumps, Offset, Operator
from derive.walks.symbols import DRIFTS, names_in, text, times


def here(jumps: Jumps) -> str:
    return ", ".join(AXES[: len(jumps.spacings)])


def origin_of(offset: Offset, jumps: Jumps) -> str:
    """The site from which a jump by `offset` arrives here."""
    steps = zip(AXES, offset, jumps.spacings, strict=False)
    return ", ".join(x + (f" {'-' if k > 0 else '+'} {text(abs(k) * h)}" if k else "") for x, k, h in steps)


def located(expr: sp.Expr, fields: Iterable[str], point: str) -> str:
    """The expression with the named fields, and the drift, taken at a point."""
    calls = {name: parse(f"{name}({point})") for name in {*fields, *map(str, DRIFTS)} & names_in(expr)}
    return show(substitute(from_sympy(expr), calls))


def applied(operator: Operator, flux: str, fields: Iterable[str], point: str) -> str:
    """The sum of ∂^k (c F). Constant factors stand before the derivative."""
    varying = [*DRIFTS, *(sp.Symbol(name, positive=True) for name in ("D", *fields))]
    terms = []
    for orders, coefficient in operator.items():
        for part in sp.Add.make_args(sp.expand(coefficient) if coefficient.has(*DRIFTS) else coefficient):
            constant, inner = part.as_independent(*varying, as_Add=False)
            body = times(located(inner, fields, point), flux)
            for axis, order in zip(AXES, orders, strict=False):
                body = f"diff({body}, {axis}{f', {order}' * (order > 1)})" if order else body
            sign = -1 if constant.could_extract_minus_sign() else 1
            terms.append(f"{'+' if sign > 0 else '-'} {times(sign * constant, body)}")
    return " ".join(terms).removeprefix("+ ")
