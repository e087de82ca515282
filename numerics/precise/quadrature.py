"""Double-exponential quadrature on one piece that has its singularities, if any, at its ends.

A node is an end plus an exact rational offset, so `t - u` loses nothing however close u is to t.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain, pairwise
from math import ceil

from flint import arb, ctx, fmpq

from numerics.precise.balls import Num, ball, is_finite, is_zero, magnitude, radius, size, two_to, widened
from numerics.precise.blocks import Part, added
from numerics.precise.compiler import Body, Cost
from numerics.precise.outcome import Imprecise, Inconclusive
from numerics.precise.work import aiming_at, goal, refined, sharp, tolerance

#: Offsets beyond 2^±EXACT_DEPTH are floating-point numbers, which are lost when added to an end.
EXACT_DEPTH = 4096
#: The trapezoid rule's variable stays within this.
MAX_REACH = 48
FAR_CHECK_UNITS = 40_000
MAX_LEVEL, MAX_LEVEL_IN_LOOP = 8, 6
#: How many bits the goal may rise at a node near an end.
MAX_RAISE = {Cost.ELEMENTARY: 4 * EXACT_DEPTH, Cost.SPECIAL: 2048, Cost.SLOW: 512, Cost.NESTED: 256}

#: Gives a point anew at the current precision.
Place = Callable[[], Num]
#: From the trapezoid rule's variable to the offset and its derivative.
Map = Callable[[arb], tuple[arb, arb]]


def tanh_sinh(tau: arb) -> tuple[arb, arb]:
    offset = 1 / (1 + (arb.pi() * tau.sinh()).exp())
    return offset, arb.pi() * tau.cosh() * offset * (1 - offset)


def exp_sinh(tau: arb) -> tuple[arb, arb]:
    """For a tail that falls like a power."""
    offset = (arb.pi() / 2 * tau.sinh()).exp()
    return offset, arb.pi() / 2 * tau.cosh() * offset


def exp_exp(tau: arb) -> tuple[arb, arb]:
    """For a tail that falls exponentially."""
    offset = (tau - (-tau).exp()).exp()
    return offset, (1 + (-tau).exp()) * offset


@dataclass(frozen=True)
class Ray:
    """The integrand at `origin + span·offset`, times |span|."""

    f: Body
    origin: Place
    span: Place

    def at(self, offset: Num) -> Num:
        span = self.span()
        return self.f.at(self.origin() + span * offset) * abs(span)

    def body(self) -> Body:
        return replace(self.f, at=self.at)

    def term(self, offset: Num, weight: arb, depth: int, allowed: arb) -> Num:
        """The weighted value, at a higher precision if nearness to the end calls for one."""
        if depth > EXACT_DEPTH and offset < 1 and not is_zero(self.origin()):
            value, exponent = self._power_law
            return weight * value * (exponent * (offset * two_to(EXACT_DEPTH)).log()).exp()

        def enough(value: Num) -> bool:
            error = radius(value)
            return self.f.cost is Cost.NESTED or error <= allowed or error < size(value) * tolerance()

        try:
            value = weight * self.at(offset)
            if value.is_finite() and enough(value):
                return value
        except Imprecise:
            pass
        return refined(
            lambda: weight * self.at(offset), enough, goal() + min(4 * depth, MAX_RAISE[self.f.cost])
        )

    @cached_property
    def _power_law(self) -> tuple[Num, Num]:
        """The value at the last exact offset, and the exponent with which it goes on from there."""
        depths = [EXACT_DEPTH // 4, EXACT_DEPTH // 2, EXACT_DEPTH]
        values = [ball(sharp(self.at, two_to(-j), goal() + 16, MAX_RAISE[self.f.cost])) for j in depths]
        early, late = (
            (a / b).log() / (j * arb(2).log()) for (a, b), j in zip(pairwise(values), depths, strict=False)
        )
        return values[-1], widened(late, 4 * size(late - early))


@dataclass(frozen=True)
class Side:
    """Half of the trapezoid rule: τ = direction·k·h for k >= 0, to at least |τ| = reach."""

    ray: Ray
    map: Map
    direction: int
    reach: float

    def term(self, k: int, level: int, allowed: arb) -> Num:
        return self.ray.term(*_node(self.map, self.direction * k, level, ctx.prec), allowed)

    def term_between(self, k: int, level: int, allowed: arb, neighbours: arb) -> Num:
        """A costly term between small ones needs few digits of its own, and one in a loop may need none."""
        if level > 2 and not self.ray.f.outermost and 16 * neighbours < allowed:
            return arb(0, neighbours / 2)
        if self.ray.f.cost is Cost.NESTED and allowed > 0 and neighbours > 0:
            bits = max(16, 8 * ceil(magnitude(neighbours / allowed) / 8))
            if bits < goal():
                node = _node(self.map, self.direction * k, level, ctx.prec)
                with aiming_at(bits), suppress(Imprecise):
                    value = self.ray.term(*node, allowed)
                    if radius(value) < 4 * allowed:
                        return value
        return self.term(k, level, allowed)


@lru_cache(maxsize=1 << 15)
def _node(map_: Map, k: int, level: int, precision: int) -> tuple[Num, arb, int]:
    with ctx.workprec(precision + 2 * MAX_REACH):
        offset, weight = map_(arb((k, -level)))
    with ctx.workprec(precision // 2 + 16):
        offset = (+offset).mid()
    depth = int(abs(magnitude(offset)))
    return offset.fmpq() if depth <= EXACT_DEPTH else offset, weight, depth


@dataclass(frozen=True)
class Estimate:
    part: Part
    converged: bool


def trapezoid(sides: tuple[Side, Side], mass: arb) -> Estimate | None:
    """Halve the step until two results agree, relative to `mass` plus their own. None if far from that."""
    f = sides[0].ray.f
    careful = f.outermost and f.cost is not Cost.NESTED
    middle = sides[0].term(0, 1, arb(0))
    so_far, rows = added([middle]), []
    for side in sides:
        rows.append(_march(side, so_far.mass + mass))
        so_far += added(rows[-1])
    tails = size(rows[0][-1]) + size(rows[1][-1])
    results, masses = [so_far.value / 2], [so_far.mass / 2]
    for level in range(2, (MAX_LEVEL if f.outermost else MAX_LEVEL_IN_LOOP) + goal() // 128 + 1):
        allowed = (masses[-1] + mass) * tolerance() / 16
        for side, row in zip(sides, rows, strict=True):
            between = [
                side.term_between(2 * i + 1, level, allowed, size(inner) + size(outer))
                for i, (inner, outer) in enumerate(pairwise([middle, *row]))
            ]
            row[:] = chain.from_iterable(zip(between, row, strict=True))
            so_far += added(between)
        results.append(so_far.value / 2**level)
        masses.append(so_far.mass / 2**level)
        change = size((results[-1] - results[-2]).mid())
        agree = change <= (masses[-1] + mass) * tolerance() + 4 * radius(results[-1])
        if agree and level >= (4 if careful else 3) and not masses[-1] > 1.25 * masses[-2]:
            if f.outermost and _has_spike([*rows[0][::-1], middle, *rows[1]]):
                continue
            error = 2 * (change + tails) + masses[-1] * tolerance() / 2**24
            return Estimate(Part(widened(results[-1], error), masses[-1]), True)
    error = 8 * sum((size(b - a) for a, b in pairwise(results[-4:])), tails)
    if not agree and error < masses[-1] / 64 and masses[-1] < 1.02 * masses[-3]:
        return Estimate(Part(widened(results[-1], error), masses[-1]), False)
    return None


def _has_spike(terms: list[Num]) -> bool:
    """Whether one term towers over its neighbours. However small, it may be the flank of a narrow hump."""
    sizes = [size(term) for term in terms]
    return any(
        b > a and b > c and abs(term) ** 2 > 2**24 * a * c > 0
        for term, a, b, c in zip(terms[1:], sizes, sizes[1:], sizes[2:], strict=False)
    )


class Unending(Inconclusive):
    """The terms of the trapezoid rule do not die out towards an end."""


def _march(side: Side, mass: arb) -> list[Num]:
    """The terms at steps of 1/2, out to where they are negligible and falling."""
    terms: list[Num] = []
    for k in range(1, 2 * MAX_REACH):
        try:
            terms.append(side.term(k, 1, mass * tolerance() / 16))
        except Imprecise:
            break
        if not is_finite(terms[-1]):
            break
        last = size(terms[-1])
        mass += last
        if k >= 2 * side.reach and last <= mass * tolerance() / 8 and last <= size(terms[-2]) * 0.7:
            return terms
    raise Unending("the integrand does not fall off fast enough at an end")


def returns_later(ray: Ray, mass: arb) -> bool:
    """Whether a costly integrand, which the rule follows only until it is negligible, is large far out."""
    with suppress(Inconclusive), ray.f.work.at_most(FAR_CHECK_UNITS), aiming_at(16):
        return any(abs(ray.at(two_to(j))) > mass for j in (10, 16))
    return False


def gauss(ray: Ray, mass: arb) -> Part | None:
    """The integral over offsets from 0 to 1, if two Gauss-Legendre rules agree on it."""
    count = goal() // 4 + 2
    coarse, fine = (
        added([weight * ray.at(offset) for offset, weight in _legendre(n, ctx.prec)])
        for n in (count, count + count // 2 + 1)
    )
    error = size(fine.value - coarse.value)
    if error <= fine.mass * tolerance() or (error < mass * tolerance() / 16 and error < fine.mass / 1024):
        return Part(widened(fine.value, 2 * error + fine.mass * tolerance() / 2**24), fine.mass)
    return None


@lru_cache(maxsize=64)
def _legendre(count: int, precision: int) -> list[tuple[fmpq, arb]]:
    with ctx.workprec(precision // 2 + 16):
        rule = [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
    return [((1 + root.mid().fmpq()) / 2, weight / 2) for root, weight in rule]
