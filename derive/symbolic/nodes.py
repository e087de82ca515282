"""The expression nodes that SymPy lacks, or has with habits that a checker cannot afford.

SymPy's own `Sum` and `Integral` split under `expand` whether or not the parts converge, and count
a reversed range as negative. These are inert: only a rule with side conditions changes them.
"""

from __future__ import annotations

from functools import cache
from itertools import count
from typing import Any

import sympy as sp


class MittagLeffler(sp.Function):
    """E_{a,b}(z), the sum of z^k / Γ(ak + b) over k >= 0, for a > 0."""

    nargs = 3

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return 1 / sp.gamma(b) if z == 0 else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        if argindex != 3:
            return super().fdiff(argindex)
        a, b, z = self.args
        return (MittagLeffler(a, b - 1, z) - (b - 1) * self) / (a * z)

    def _eval_is_real(self) -> bool | None:
        return all(arg.is_real for arg in self.args) or None


class Unknown(sp.Function):
    """An arbitrary smooth real function, or one of its partial derivatives."""

    label: str
    orders: tuple[int, ...]
    is_real = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        orders = tuple(order + (slot == argindex) for slot, order in enumerate(self.orders, 1))
        return unknown(self.label, orders)(*self.args)

    def _eval_evalf(self, prec: int) -> None:
        """SymPy would look the name up in mpmath, where `psi` and `j0` mean something else."""


@cache
def unknown(label: str, orders: tuple[int, ...]) -> Any:
    """The function called `label`, differentiated `orders[k]` times in its k-th argument."""
    suffix = "_" + "".join(map(str, orders)) if any(orders) else ""
    metaclass: Any = type(Unknown)
    return metaclass(f"{label}{suffix}", (Unknown,), {"label": label, "orders": orders})


class Binder(sp.Expr):
    """A node `(body, variable, ...)` whose variable, a `Dummy`, is bound in the body alone."""

    is_commutative = True

    def __new__(cls, *args: sp.Expr | int) -> Binder:
        return sp.Expr.__new__(cls, *(sp.Integer(arg) if isinstance(arg, int) else arg for arg in args))

    @property
    def body(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.body.free_symbols - {self.variable}).union(*(a.free_symbols for a in self.args[2:]))

    @property
    def is_number(self) -> bool:
        return False

    def _sympystr(self, printer: Any) -> str:
        """SymPy's printer goes by the name of a class, and would take these for its own."""
        return f"{type(self).__name__}({printer.stringify(self.args, ', ')})"

    def at(self, value: sp.Expr) -> sp.Expr:
        """The body with `value` for the variable."""
        return put(self.body, {self.variable: value})

    def over(self, body: sp.Expr) -> sp.Expr:
        """The same operator on another body."""
        return sp.S.Zero if body == 0 and not isinstance(self, Product) else self.func(body, *self.args[1:])


class Ranged(Binder):
    """`(body, variable, low, high)`."""

    @property
    def low(self) -> sp.Expr:
        return self.args[2]

    @property
    def high(self) -> sp.Expr:
        return self.args[3]


class Sum(Ranged):
    """A sum over the integers from `low` to `high`; 0 if there are none."""

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr | None:
        finite = self.low.is_finite and self.high.is_finite
        if x in self.low.free_symbols | self.high.free_symbols or not (finite or self.body.has(Unknown)):
            return None
        return self.over(self.body.diff(x))


class Product(Ranged):
    """A product over the integers from `low` to `high`; 1 if there are none."""


class Integral(Ranged):
    """An integral, improper where it must be. A delta at an end counts in full."""


class RiemannLiouville(Binder):
    """`(body, variable, order, time, rank)`: the derivative from 0 of that order, taken at `time`.

    `rank` counts derivatives with respect to the order, which appear once the order varies in space.
    """

    @property
    def order(self) -> sp.Expr:
        return self.args[2]

    @property
    def time(self) -> sp.Expr:
        return self.args[3]

    @property
    def rank(self) -> sp.Expr:
        return self.args[4]

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        body, variable, order, time, rank = self.args
        return (
            self.over(body.diff(x))
            + order.diff(x) * self.func(body, variable, order, time, rank + 1)
            + time.diff(x) * self.func(body, variable, order + 1, time, rank)
        )


class Limit(Binder):
    """`(body, variable, point, side)`: from above for side 1, from below for -1, from both for 0.

    An integer variable makes it the limit of a sequence.
    """

    @property
    def point(self) -> sp.Expr:
        return self.args[2]

    @property
    def side(self) -> sp.Expr:
        return self.args[3]


class Slope(Binder):
    """`(body, variable, order, point)`: an ordinary derivative at a point, not yet carried out."""


class Caputo(Binder):
    """`(body, variable, order, time)`: Caputo's derivative from 0, taken at `time`."""


def unused_like(variable: sp.Symbol, *exprs: sp.Basic) -> sp.Dummy:
    """A variable with the same name and flags that occurs in none of the expressions.

    The same few are handed out again and again, so that earlier results are found in the caches.
    """
    taken = set().union(*(expr.atoms(sp.Dummy) for expr in exprs))
    flags = frozenset(variable.assumptions0.items())
    return next(spare for k in count() if (spare := _spare(variable.name, flags, k)) not in taken)


@cache
def _spare(name: str, flags: frozenset[tuple[str, bool]], serial: int) -> sp.Dummy:
    return sp.Dummy(name, **dict(flags))


def put(expr: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Replace free symbols, all at once and without capture."""
    if isinstance(expr, sp.Symbol):
        return values.get(expr, expr)
    if not expr.args or not expr.free_symbols & values.keys():
        return expr
    if isinstance(expr, Binder) and sp.Tuple(*values, *values.values()).has(expr.variable):
        fresh = unused_like(expr.variable, expr, *values, *values.values())
        body = put(expr.body, values | {expr.variable: fresh})
        return expr.func(body, fresh, *(put(arg, values) for arg in expr.args[2:]))
    return expr.func(*(put(arg, values) for arg in expr.args))
