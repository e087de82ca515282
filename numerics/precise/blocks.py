"""Long sums from few terms, all at integers.

A stretch of terms is summed through the polynomial that interpolates them near Chebyshev's points.
The sum through a polynomial of lower degree gives the error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import cos, pi

from flint import arb, ctx, fmpq, fmpq_poly

from numerics.precise.balls import ZERO, Num, is_finite, magnitude, radius, shortened, size, widened
from numerics.precise.compiler import Body
from numerics.precise.outcome import Imprecise
from numerics.precise.work import goal, tolerance

#: The terms between 2^j and 2^(j+1) of a function that is singular at 0 gain this much per node.
BITS_PER_NODE = 2.4
MAX_NODES = 160


@dataclass(frozen=True)
class Part:
    """Part of a sum or integral. `mass` is about the same for the absolute values."""

    value: Num
    mass: arb

    def __add__(self, other: "Part") -> "Part":
        return Part(shortened(self.value + other.value), self.mass + other.mass)


NOTHING = Part(ZERO, arb(0))


class Rough(Exception):
    """The terms go up and down too often for a polynomial to follow."""


def added(values: list[Num]) -> Part:
    total, mass = ZERO, arb(0)
    for value in values:
        total = shortened(total + value)
        mass += size(value)
    if not is_finite(total):
        raise Imprecise("a term has no finite enclosure")
    return Part(total, mass.mid())


def direct(f: Body, start: int, length: int) -> Part:
    f.work.spend(length)
    return added([f.at(fmpq(k)) for k in range(start, start + length)])


def stretch(f: Body, start: int, length: int, mass: arb) -> Part:
    """Σ f(k) over `length` terms, to the goal relative to `mass` plus their own."""
    nodes = min(int(goal() / BITS_PER_NODE) + 7, MAX_NODES)
    if length <= 2 * nodes:
        return direct(f, start, length)
    f.work.estimated = True
    f.work.spend(nodes * (2 + (length.bit_length() // 16) ** 2))
    values = [f.at(fmpq(start + k)) for k in _nodes(length, nodes)]
    if part := _fitted(values, length, mass):
        return part
    if _turns(values) > 3:
        pairs = [
            (f.at(fmpq(start + 2 * k)), f.at(fmpq(start + 2 * k + 1))) for k in _nodes(length // 2, nodes)
        ]
        values = [a + b for a, b in pairs]
        if part := _fitted(values, length // 2, mass):
            bulk = added([value for pair in pairs for value in pair]).mass * length / (2 * nodes)
            return Part(part.value, bulk) + direct(f, start + length - length % 2, length % 2)
        if _turns(values) > nodes // 4:
            raise Rough
    half = length // 2
    return _heaviest_first(f, [(start, half), (start + half, length - half)], mass, stretch)


def long_sum(f: Body, length: int) -> Part:
    """Σ f(k) over 0 <= k < length, in stretches that double in length from both ends."""
    spans, low, high, step = [], 0, length, 32
    while low < high:
        spans += [(low, step), (high - step, step)] if high - low > 2 * step else [(low, high - low)]
        low, high = low + step, high - step
        step = low
    return _heaviest_first(f, spans, arb(0), _any_stretch)


def _any_stretch(f: Body, start: int, length: int, mass: arb) -> Part:
    try:
        return stretch(f, start, length, mass)
    except Rough:
        return direct(f, start, length)


def _heaviest_first(f: Body, spans: list[tuple[int, int]], mass: arb, summed: Callable[..., Part]) -> Part:
    """In this order the light stretches need few digits of their own."""
    total = NOTHING
    for start, length in sorted(spans, key=lambda span: -magnitude(f.at(fmpq(span[0] + span[1] // 2)))):
        total += summed(f, start, length, mass + total.mass)
    return total


def _fitted(values: list[Num], length: int, mass: arb) -> Part | None:
    own = added(values).mass * length / len(values)
    fine, coarse = (
        sum((weight * value for weight, value in zip(weights, values, strict=True)), ZERO)
        for weights in _weights(length, len(values), ctx.prec)
    )
    error = 8 * size((fine - coarse).mid())
    resolved = error <= own * tolerance() + 64 * radius(fine)
    if resolved or (error < mass * tolerance() / 16 and (error < own / 1024 or not _has_peak(values))):
        return Part(widened(fine, error if error < own / 1024 else error + own), own)
    return None


def _has_peak(values: list[Num]) -> bool:
    """Whether tiny values may be the flanks of a narrow hump between two nodes."""
    return bool(max(map(size, values)) > 2**20 * (size(values[0]) + size(values[1]) + size(values[-1])))


def _turns(values: list[Num]) -> int:
    slopes = [(b - a + arb(0)).real > 0 for a, b in pairwise(values)]
    return sum(a != b for a, b in pairwise(slopes))


@lru_cache(maxsize=4096)
def _nodes(length: int, count: int) -> tuple[int, ...]:
    """Distinct integers near Chebyshev's points, even and odd in turn so that a period of 2 shows."""
    places = [int((1 - cos(pi * i / (count - 1))) * 2**52) * (length - 1) >> 53 for i in range(count)]
    if length > 2**40:
        places[1:-1] = [place + pow(3, 200 + i, length >> 20) for i, place in enumerate(places[1:-1])]
    if length > 4 * count:
        places = [place + (place + i) % 2 for i, place in enumerate(places)]
    for i in range(1, count):
        places[i] = max(places[i], places[i - 1] + 1)
    return tuple(min(place, length - count + i) for i, place in enumerate(places))


@lru_cache(maxsize=4096)
def _weights(length: int, count: int, precision: int) -> tuple[list[arb], list[arb]]:
    """The rule on all the nodes, and the rule that leaves three of them out."""
    nodes = _nodes(length, count)
    fewer = tuple(node for i, node in enumerate(nodes) if i not in (count // 5, count // 2, 3 * count // 4))
    moments = [_power_sum(m)(length) for m in range(count)]
    with ctx.workprec(precision):
        fine, coarse = _rule(nodes, moments), _rule(fewer, moments)
    return [fine[node] for node in nodes], [coarse.get(node, arb(0)) for node in nodes]


def _rule(nodes: tuple[int, ...], moments: list[fmpq]) -> dict[int, arb]:
    """The weight at x is Q(x)/W'(x), where W vanishes at the nodes and Q(x) = Σ_k (W(x) - W(k))/(x - k)."""
    nodal = fmpq_poly([1])
    for node in nodes:
        nodal *= fmpq_poly([-node, 1])
    second = (nodal * fmpq_poly(moments[len(nodes) - 1 :: -1])).right_shift(len(nodes))
    slope = nodal.derivative()
    return {node: arb(second(node)) / slope(node) for node in nodes}


@lru_cache(maxsize=MAX_NODES)
def _power_sum(m: int) -> fmpq_poly:
    """Faulhaber's polynomial Σ k^m over 0 <= k < n."""
    bernoulli = fmpq_poly.bernoulli_poly(m + 1)
    return (bernoulli - bernoulli[0]) / (m + 1)
