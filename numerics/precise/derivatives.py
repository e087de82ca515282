"""Derivatives of whole and of fractional order."""

from collections.abc import Callable
from functools import cache
from math import factorial

from flint import fmpq, fmpq_poly

from derive.language.tree import ONE, Call, Name, Tree, call, free_names, fresh_name, number, substitute
from numerics.precise.balls import (
    ZERO,
    Num,
    centre,
    is_finite,
    is_integer,
    magnitude,
    may_be_zero,
    narrowed,
    radius,
    sign,
    size,
    two_to,
    widened,
)
from numerics.precise.calculus import differentiated
from numerics.precise.compiler import VALUE, Body, Code, Cost, Env, Scope
from numerics.precise.functions import FUNCTIONS
from numerics.precise.landmarks import Kind, Landmarks
from numerics.precise.outcome import Divergent, Imprecise, Inconclusive, Undefined
from numerics.precise.rewriting import degree, fill, heads, name_of
from numerics.precise.trend import OFFSETS
from numerics.precise.work import aiming_at, goal

MAX_ORDER = 200
SPARE_NODES = 14


def compile_derived(scope: Scope, tree: Call) -> Code:
    """A derivative's formula can be singular where the derivative itself is not."""
    formula = scope.compile(tree.args[0], tree)

    def code(env: Env) -> Num:
        try:
            return formula(env)
        except Undefined as error:
            raise Inconclusive(f"the formula of a derivative fails here: {error}") from None

    return code


def compile_diff(scope: Scope, tree: Call) -> Code:
    body, variable, *rest = tree.args
    order, place = scope.compile(rest[0] if rest else ONE, tree), scope.compile(variable)

    @cache
    def of_order(n: int) -> Code:
        if formula := differentiated(body, name_of(variable), n):
            return scope.compile(formula)
        close = scope.body(body, name_of(variable))
        return lambda env: by_differences(close(env), place(env), n)

    def code(env: Env) -> Num:
        n = narrowed(order(env))
        if not (is_integer(n) and 0 <= n <= MAX_ORDER):
            raise Inconclusive(f"the order of diff must be an integer from 0 to {MAX_ORDER}")
        return of_order(int(n.p))(env)

    return code


def by_differences(f: Body, x: Num, order: int) -> Num:
    """The derivative of the polynomial through x, x + h, x - h, x + 2h, ...

    Nodes join one side at a time, so a kink at x shows as estimates that do not settle.
    """
    f.work.estimated = True
    bits, nested = goal(), f.cost is Cost.NESTED
    small = 0 if may_be_zero(x) else max(0, -int(magnitude(x)))
    first = bits // 8 + 2 if nested else bits // 2 + 8
    for shift in (first, first + 6, first + 18):
        with aiming_at(bits + order * (shift + 1 + (0 if nested else min(small, 1024)))):
            try:
                value = _differences(f, x, order, OFFSETS[0] * two_to(-shift - small), two_to(-bits))
            except (Undefined, Divergent) as error:
                raise Inconclusive(f"the function has no value at or near the point: {error}") from None
        if value is not None:
            return value
    raise Inconclusive("the difference quotients do not settle, so there may be no derivative")


def _differences(f: Body, x: Num, order: int, step: fmpq, wanted: fmpq) -> Num | None:
    values, estimates = [], []
    for count in range(1, order + SPARE_NODES):
        values.append(f.at(x + step * _node(count - 1)))
        if not is_finite(values[-1]):
            raise Imprecise("a function has no finite enclosure near the point of a derivative")
        if count > order:
            weights = _stencil(count, order)
            estimates.append(sum((w * v for w, v in zip(weights, values, strict=True)), ZERO) / step**order)
        if len(estimates) >= 3:
            error = sum(size(centre(estimates[-1] - other)) for other in estimates[-3:-1])
            if error <= (size(estimates[-1]) * wanted) + 8 * radius(estimates[-1]):
                return widened(estimates[-1], 2 * error)
    flat = error < max(map(size, values)) * wanted
    return widened(estimates[-1], 16 * error) if flat else None


def _node(i: int) -> int:
    return (i + 1) // 2 * (1 if i % 2 else -1)


@cache
def _stencil(count: int, order: int) -> list[fmpq]:
    nodal = fmpq_poly([1])
    for i in range(count):
        nodal *= fmpq_poly([-_node(i), 1])
    bases = [(nodal // fmpq_poly([-_node(i), 1]), _node(i)) for i in range(count)]
    return [factorial(order) * basis[order] / basis(node) for basis, node in bases]


def compile_fractional(scope: Scope, tree: Call) -> Code:
    """Riemann-Liouville and Caputo derivatives from 0. The order is held at its value at the point."""
    body, variable, order_tree = tree.args
    order, place = scope.compile(order_tree, tree), scope.compile(variable)
    forms = _Forms(scope, body, name_of(variable))
    of_order = forms.caputo if tree.head == "caputo_derivative" else forms.riemann_liouville

    def code(env: Env) -> Num:
        q, t = narrowed(order(env)), place(env)
        n = max(0, int(FUNCTIONS["ceiling"](q).p)) if sign(q) > 0 else 0
        if n > MAX_ORDER:
            raise Inconclusive(f"the order of a derivative must be at most {MAX_ORDER}")
        if q == n:
            return forms.whole(n)(env)
        if sign(t) <= 0:
            raise Inconclusive("a fractional derivative is evaluated at positive times only")
        if tree.head == "rl_derivative" and forms.is_annihilated(env, q, n):
            return ZERO
        try:
            return of_order(env, n)((*env, {VALUE: n - q}))
        except Divergent as divergence:
            raise Divergent(str(divergence)) from None

    return code


class _Forms:
    """The formulas for an order q = n - m with 0 < m, compiled when first needed. m is a new variable."""

    def __init__(self, scope: Scope, body: Tree, name: str) -> None:
        taken = free_names(body) | {name}
        self._f, self._t = body, Name(name)
        self._m, self._u = Name(fresh_name("m", taken)), Name(fresh_name("u", taken))
        self._scope, self._landmarks = scope, Landmarks(scope, body, name)
        self._degree = scope.compile(p) if (p := degree(body, name)) else None
        self._codes: dict[tuple[str, int], Code] = {}

    def whole(self, n: int) -> Code:
        return self._code("whole", n, lambda: call("diff", self._f, self._t, number(n)), self._scope)

    def is_annihilated(self, env: Env, q: Num, n: int) -> bool:
        """By scaling, I^m c·t^p is a multiple of t^(p + m), whose n-th derivative can be exactly 0.

        Quadrature would give a ball around 0, which a further integral from 0 cannot use.
        """
        if self._degree is None or type(p := narrowed(self._degree(env))) is not fmpq:
            return False
        vanishes = p > -1 and is_integer(p - q) and -n <= p - q < 0
        return vanishes and is_finite(self._scope.compile(self._f)(env))

    def riemann_liouville(self, env: Env, n: int) -> Code:
        t = self._scope.compile(self._t)(env)
        centres = (mark.place for mark in self._landmarks.solved(env) if mark.kind is not Kind.SCALE)
        if any(place > 0 and not place > t for place in centres):
            return self._code("outside", n, lambda: self._outside(self._f, n))
        return self._code("inside", n, lambda: self._inside(n) or self._outside(self._f, n))

    def caputo(self, _env: Env, n: int) -> Code:
        def formula() -> Tree:
            slope = differentiated(self._f, self._t.name, n)
            if (
                slope is None
                and n == 1
                and not heads(self._f) & {"Heaviside", "sign", "floor", "ceiling", "Mod"}
            ):
                return self._outside(fill("f - g", f=self._f, g=call("subs", self._f, self._t, number(0))), n)
            return self._integral(slope or call("diff", self._f, self._t, number(n)))

        return self._code("caputo", n, formula)

    def _code(self, form: str, n: int, formula: Callable[[], Tree], scope: Scope | None = None) -> Code:
        if (form, n) not in self._codes:
            self._codes[form, n] = (scope or self._scope.bind(self._m.name)).compile(formula())
        return self._codes[form, n]

    def _integral(self, f: Tree) -> Tree:
        """The fractional integral I^m f."""
        moved = substitute(f, {self._t.name: self._u})
        return fill("integral((t - u)^(m - 1)*f, u, 0, t)/gamma(m)", f=moved, t=self._t, u=self._u, m=self._m)

    def _outside(self, f: Tree, n: int) -> Tree:
        return call("diff", self._integral(f), self._t, number(n)) if n else self._integral(f)

    def _inside(self, n: int) -> Tree | None:
        """For smooth f, dⁿ/dtⁿ I^m f = t⁻ⁿ I^m (θ + m)(θ + m - 1)...(θ + m - n + 1) f, where θ = t d/dt."""
        f = self._f
        for j in range(n):
            slope = differentiated(f, self._t.name, 1)
            if slope is None:
                return None
            f = fill("t*g + (m - j)*f", t=self._t, g=slope, m=self._m, j=number(j), f=f)
        return fill("f/t^n", f=self._integral(f), t=self._t, n=number(n))
