"""Sums and products over a range of integers, which may be huge or infinite."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from math import inf
from operator import add, mul

from flint import acb, ctx, fmpq

from derive.language.tree import Call, Name, Tree, call, free_names
from derive.language.vocabulary import BINDERS
from numerics.precise.balls import (
    ONE,
    ZERO,
    Num,
    divide,
    is_integer,
    is_zero,
    narrowed,
    power,
    shortened,
)
from numerics.precise.blocks import direct, long_sum
from numerics.precise.branches import choose, extended
from numerics.precise.compiler import VALUE, Body, Code, Cost, Env, Scope
from numerics.precise.fourier import compile_fourier
from numerics.precise.functions import exp, rising
from numerics.precise.humps import compile_humps
from numerics.precise.landmarks import Kind, Landmarks, envelope, farthest
from numerics.precise.outcome import Divergent, Exhausted, Imprecise, Inconclusive, NoValue
from numerics.precise.polynomials import Ratio, compile_ratio, roots, trimmed
from numerics.precise.rewriting import heads, name_of
from numerics.precise.series import Series, total

#: Up to this many terms are added one by one, which is rigorous: on their own, and inside a loop.
MAX_DIRECT, MAX_DIRECT_IN_LOOP = 4096, 256
#: An infinite product takes this many factors as they are, and the rest through logarithms.
LEADING_FACTORS = 64
#: Infinite sums that differ only in their start share a tail from a multiple of this.
TAIL_SPACING = 64

#: An integer, or ±inf.
Bound = int | float


def _compile_range(scope: Scope, tree: Call) -> Callable[[Env], tuple[Bound, Bound]]:
    codes = [extended(scope, end) for end in tree.args[2:]]

    def bound(value: Num) -> Bound:
        if type(value) is float:
            return value
        if not is_integer(value := narrowed(value)):
            raise Inconclusive(f"the bounds of a {tree.head} must be integers")
        return int(value.p)

    return lambda env: (bound(codes[0](env)), bound(codes[1](env)))


def _is_infinite(low: Bound, high: Bound) -> bool:
    return type(low) is float or type(high) is float


def _compile_running(scope: Scope, tree: Call, combine: Callable[[Num, Num], Num], empty: Num) -> Callable:
    """Term by term, keeping the partial results for as long as only the upper bound changes."""
    body, variable, start, _ = tree.args
    close = scope.body(body, name_of(variable))
    level = scope.level((free_names(body) - free_names(variable)) | free_names(start))

    def running(env: Env, low: int, high: int) -> Num:
        partials = env[level].setdefault((running, ctx.prec), [empty])
        if len(partials) <= high - low + 1:
            f = close(env)
            f.work.spend(high - low + 2 - len(partials))
            for k in range(low + len(partials) - 1, high + 1):
                value = f.at(fmpq(k))
                partials.append(shortened(combine(partials[-1], value)))
        return partials[high - low + 1]

    return running


def _is_reused(scope: Scope, tree: Call, *fixed: Tree) -> bool:
    """Whether the bounds of `tree` change while its terms, and the trees in `fixed`, stay the same."""
    steady = (free_names(tree.args[0]) - free_names(tree.args[1])).union(*map(free_names, fixed))
    return scope.level(steady) < scope.level(free_names(tree))


def compile_sum(scope: Scope, tree: Call) -> Code:
    body, variable, start, _ = tree.args
    summand = cache(lambda: Summand(scope, body, name_of(variable)))
    bounds, running = _compile_range(scope, tree), _compile_running(scope, tree, add, ZERO)
    few = (
        MAX_DIRECT
        if _is_reused(scope, tree, start)
        else 16
        if "kronecker" in heads(body)
        else MAX_DIRECT_IN_LOOP
    )
    shares_tails, level = _is_reused(scope, tree), scope.level(free_names(body) - free_names(variable))

    def code(env: Env) -> Num:
        low, high = bounds(env)
        if high < low or low == inf or high == -inf:
            return ZERO
        if not _is_infinite(low, high) and high - low < few:
            return _unsigned(lambda: running(env, low, high))
        if not (shares_tails and high == inf and low != -inf):
            return summand().over(env, low, high)
        anchor = low - low % TAIL_SPACING + TAIL_SPACING
        tails = env[level].setdefault((code, ctx.prec), {})
        if anchor not in tails:
            tails[anchor] = summand().over(env, anchor, inf)
        return summand().over(env, low, anchor - 1) + tails[anchor]

    return code


def _unsigned(compute: Callable[[], Num]) -> Num:
    """The sign with which one term diverges says nothing about the whole."""
    try:
        return compute()
    except Divergent as divergence:
        raise Divergent(str(divergence)) from None


class Summand:
    """Sums one expression over any range, piece by piece between its landmarks."""

    def __init__(self, scope: Scope, tree: Tree, name: str) -> None:
        self.landmarks = Landmarks(scope, tree, name)
        self._close = scope.body(tree, name)
        self._humps, self._fourier = compile_humps(scope, tree, name), compile_fourier(scope, tree, name)
        self._bound = self._is_off = None
        if self.landmarks.complete:
            self._is_off = _compile_is_off(scope.bind(name), tree, name, frozenset())
        else:
            self._bound = scope.body(envelope(tree, name), name)

    def over(self, env: Env, low: Bound, high: Bound) -> Num:
        if high == inf and type(low) is int and (enclosed := self._fourier(env, low)) is not None:
            return enclosed
        plain = self._close(env)
        f = (
            replace(plain, at=lambda k: _unsigned(lambda: plain.at(k)))
            if plain.cost is Cost.NESTED
            else plain
        )
        marks = self.landmarks.solved(env) + self._humps(env, low, high)
        cuts = {
            k for mark in marks if mark.kind is not Kind.SCALE for k in _around(mark.place) if low < k <= high
        }
        if not cuts and (low, high) == (-inf, inf):
            cuts = {0}
        value, divergences = ZERO, []
        for start, stop in pairwise([low, *sorted(cuts), high if high == inf else high + 1]):
            first = int(stop - 1 if start == -inf else start)
            if self._is_off and self._is_off((*env, {VALUE: fmpq(first)})):
                continue
            if not _is_infinite(start, stop):
                value += self._finite(f.after(partial(add, first)), int(stop - start))
                continue
            try:
                value += self._tail(env, f, first, -1 if start == -inf else 1, farthest(marks, fmpq(first)))
            except Divergent as divergence:
                divergences.append(divergence)
        if divergences:
            signs = {divergence.sign for divergence in divergences}
            raise Divergent(str(divergences[0]), signs.pop() if len(signs) == 1 else 0)
        return value

    def _finite(self, f: Body, length: int) -> Num:
        most = MAX_DIRECT if f.outermost and f.cost is not Cost.NESTED else MAX_DIRECT_IN_LOOP
        return (direct(f, 0, length) if length <= most or self._bound else long_sum(f, length)).value

    def _tail(self, env: Env, f: Body, first: int, step: int, horizon: fmpq) -> Num:
        def index(k: Num) -> Num:
            return first + step * k

        bound = self._bound(env).after(index) if self._bound else None
        return total(Series(f.after(index), horizon, bound))


def _around(place: Num) -> tuple[int, int]:
    """Cuts that leave the integer nearest to `place` in a piece of its own."""
    if type(place) is not fmpq and not place.rad() < 0.25:
        raise Imprecise("cannot locate a switch among the terms")
    nearest = int(((place if type(place) is fmpq else place.mid().fmpq()) + fmpq(1, 2)).floor())
    return nearest, nearest + 1


def _compile_is_off(scope: Scope, tree: Tree, name: str, inner: frozenset[str]) -> Callable[[Env], bool]:
    """Whether a switch makes `tree` zero here, and so on the whole piece between two landmarks.

    It must do so for all values of the `inner` variables.
    """

    def part(node: Tree, bound: frozenset[str] = frozenset()) -> Callable[[Env], bool]:
        return _compile_is_off(scope, node, name, inner | bound)

    def joined(join: Callable, args: tuple[Tree, ...]) -> Callable[[Env], bool]:
        parts = [part(arg) for arg in args]
        return lambda env: join(test(env) for test in parts)

    if not inner & free_names(tree) and _is_piecewise_zero(tree, name):
        return _zero_test(scope.compile(tree))
    match tree:
        case Call("*" | "+" as head, args):
            return joined(any if head == "*" else all, args)
        case Call("neg" | "/", (top, *_)):
            return part(top)
        case Call("sum" | "integral", (body, variable, *_)):
            return part(body, free_names(variable))
        case Call("cases", args) if any(inner & free_names(condition) for condition in args[1::2]):
            return joined(all, args[::2])
        case Call("cases"):
            return choose(scope, tree, part)
    return lambda _: False


def _is_piecewise_zero(tree: Tree, name: str) -> bool:
    """Whether `tree` is 0 on a whole piece if it is 0 at one of its integers."""
    match tree:
        case Call("kronecker" | "Heaviside"):
            return True
        case Call("binomial", (top, Name())):
            return name not in free_names(top)
        case Call() if heads(tree) & BINDERS.keys():
            return False
    return name not in free_names(tree)


def _zero_test(code: Code) -> Callable[[Env], bool]:
    def test(env: Env) -> bool:
        try:
            return is_zero(code(env))
        except Exhausted:
            raise
        except NoValue:
            return False

    return test


def compile_product(scope: Scope, tree: Call) -> Code:
    body, name = tree.args[0], name_of(tree.args[1])
    bounds, running = _compile_range(scope, tree), _compile_running(scope, tree, mul, ONE)
    ratio, close = compile_ratio(scope, body, name), scope.body(body, name)
    logarithms = cache(lambda: Summand(scope, call("log factor", body), name))

    few = MAX_DIRECT // 4 if _is_reused(scope, tree, tree.args[2]) else LEADING_FACTORS

    def by_logarithms(env: Env, low: Bound, high: Bound) -> Num:
        first = int(low if low != -inf else min(high, LEADING_FACTORS) - LEADING_FACTORS + 1)
        f, leading = close(env), ONE
        for k in range(first, first + LEADING_FACTORS):
            leading *= _unsigned(partial(f.at, fmpq(k)))
        if is_zero(leading):
            return ZERO
        rest = [(a, b) for a, b in ((low, first - 1), (first + LEADING_FACTORS, high)) if a <= b]
        try:
            return leading * exp(sum(logarithms().over(env, a, b) for a, b in rest))
        except Divergent as divergence:
            if not divergence.sign or len(rest) > 1:
                raise Inconclusive("the logarithms of the factors have no sum") from None
            if divergence.sign < 0:
                return ZERO
            raise Divergent(
                f"the product grows without bound, since for the logarithms {divergence}"
            ) from None

    def code(env: Env) -> Num:
        low, high = bounds(env)
        if high < low or low == inf or high == -inf:
            return ONE
        if not _is_infinite(low, high):
            if ratio and high - low >= few:
                return _rational_product(ratio(env), int(low), int(high - low + 1))
            if high - low < MAX_DIRECT:
                return _unsigned(lambda: running(env, low, high))
        return by_logarithms(env, low, high)

    return code


def _rational_product(ratio: Ratio, low: int, count: int) -> Num:
    """Π c (k - r_1)(k - r_2)... / ((k - p_1)...) is c^count times a ratio of rising factorials."""
    top, bottom = map(trimmed, ratio)
    with ctx.workprec(ctx.prec + count.bit_length()):
        value = power(divide(top[-1], bottom[-1]), fmpq(count))
        for root in roots(top):
            value *= rising(low - root, fmpq(count))
        for pole in roots(bottom):
            value = divide(value, rising(low - pole, fmpq(count)))
    return value.real if type(value) is acb and acb not in map(type, top + bottom) else value
