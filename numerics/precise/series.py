"""Infinite sums Σ f(k) over k >= 0.

Terms are added until the rest is negligible. Smooth terms go in dyadic stretches, whose partial
sums are extrapolated. Terms that oscillate are summed under a smooth cut-off, which removes the
oscillation of the partial sums. Terms far ahead must bear out every one of these conclusions.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from math import log, sqrt

from flint import arb, ctx, fmpq

from numerics.precise.balls import ZERO, Num, ball, centre, is_finite, may_be_zero, size, two_to, widened
from numerics.precise.blocks import NOTHING, Part, Rough, added, stretch
from numerics.precise.compiler import Body, Cost
from numerics.precise.extrapolation import Best, extrapolated, settled
from numerics.precise.outcome import Divergent, Exhausted, Imprecise, Inconclusive, NoValue
from numerics.precise.quadrature import Ray, Side, Unending, exp_sinh, trapezoid
from numerics.precise.trend import ALONG_INTEGERS, DEPTH, OFFSETS, heading, weight
from numerics.precise.waves import local_mean, require_summable_mean
from numerics.precise.work import goal, sharp, tolerance

HEAD, CHUNK = 64, 8
MAX_DOUBLINGS = 200
MAX_ROUGH_TERMS = 8192
#: Terms that still grow steeply beyond this index are given up on.
MAX_STEEP_INDEX = 1 << 32
#: How finely the length of the smooth cut-off grows.
STEPS_PER_DOUBLING = 4
#: The most work that a look at distant terms may take.
LOOKAHEAD = 200_000


@dataclass(frozen=True)
class Series:
    """The terms, and what their formula tells about them."""

    term: Body
    #: Beyond this index the formula shows no further scale.
    horizon: fmpq = ZERO
    #: Given where the terms switch in a way that was not located: a bound on them for either way.
    bound: Body | None = None
    #: The terms are known to oscillate and to tend to 0.
    oscillating: bool = False


def total(series: Series) -> Num:
    series.term.work.estimated = True
    terms: list[Num] = []
    head, rest = NOTHING, _Rest(series)
    while len(terms) < HEAD:
        terms += [series.term.at(fmpq(k)) for k in range(len(terms), len(terms) + CHUNK)]
        chunk = added(terms[-CHUNK:])
        head += chunk
        if (error := rest.bound(len(terms), chunk, head)) is not None:
            return widened(head.value, error)
    if series.oscillating:
        return _rough_total(series, terms, rest)
    if head.mass == 0 and series.term.cost is Cost.NESTED:
        raise Inconclusive("the first terms are all 0, and the formula does not show where others begin")
    _require_convergence(series)
    value = _smooth_total(series, head, rest) if series.bound is None else None
    if value is None and series.bound is None:
        require_summable_mean(series.term, "the terms")
    return _rough_total(series, terms, rest) if value is None else value


@dataclass
class _Rest:
    """Decides whether the terms still to come are negligible."""

    series: Series
    not_before: int = 0

    def bound(self, count: int, last: Part, so_far: Part) -> arb | None:
        """An estimate of the rest after `count` terms, if that is below the tolerance."""
        allowed = so_far.mass * tolerance()
        if count < self.not_before or last.mass > allowed / 4 or (so_far.mass == 0 and count < HEAD):
            return None
        if so_far.mass == 0 and self.series.term.cost is Cost.NESTED and not self.series.oscillating:
            return None
        ahead = self._ahead(count)
        sizes = [last.mass, last.mass, *(size(bulk) for _, bulk in ahead)]
        for i, (k, bulk) in enumerate(ahead):
            rising = not may_be_zero(bulk) and sizes[i + 2] > 256 * count * (sizes[i] + sizes[i + 1])
            if rising or sizes[i + 2] > allowed:
                self.not_before = max(self.not_before, k)
        if count < self.not_before or (len(ahead) > 2 and 2 * abs(ball(ahead[-1][1])) > max(sizes[-3:-1])):
            return None
        return 2 * sum(sizes[1:], arb(0))

    def _ahead(self, count: int) -> list[tuple[int, Num]]:
        """Pairs of an index k and about the sum of the absolute terms from k to 2k."""
        f = self.series.bound or self.series.term
        if f.cost is Cost.NESTED and not self.series.oscillating:
            indices = [count + count // 4, 2 * count, 4 * count, (128 if f.outermost else 16) * count]
        elif f.outermost and f.cost < Cost.SLOW:
            indices = [count << shift for shift in (*range(17), 20, 24, 32, 48, 64)]
        else:
            indices = [count << shift for shift in (0, 1, 2, 4, 8, 14)]
        found = []
        with f.work.at_most(LOOKAHEAD if f.outermost else LOOKAHEAD // 16):
            for k in indices:
                try:
                    bulk = k * (abs(f.at(fmpq(k))) + abs(f.at(fmpq(k + 1))))
                except Exhausted:
                    raise
                except Inconclusive:
                    break
                if is_finite(bulk):
                    found.append((k, bulk))
        return found


def _require_convergence(series: Series) -> None:
    """Raise if the terms do not tend to 0, or are no smaller than those of Σ 1/(k log k)."""
    f = series.term
    f.require_no_late_turn(DEPTH[f.cost])
    if series.horizon > two_to(DEPTH[f.cost] // 2) or (f.cost is Cost.NESTED and not f.outermost):
        return
    with f.work.at_most(4 * LOOKAHEAD):
        terms = heading(f, ALONG_INTEGERS)
        if terms.vanishes is False and f.cost is not Cost.NESTED:
            raise Divergent(f"the terms of the sum do not tend to 0: {terms.evidence}", terms.sign)
        if series.bound is None:
            weights = weight(replace(f, at=lambda k: f.at(k) + f.at(k + 1)), ALONG_INTEGERS)
            if weights.vanishes is False and weights.sign:
                message = f"the terms of the sum fall no faster than 1/(k log k): {terms.evidence}"
                raise Divergent(message, weights.sign if terms.vanishes or terms.sign else 0)
        if terms.vanishes is False:
            raise Divergent(f"the terms of the sum do not tend to 0: {terms.evidence}")


def _smooth_total(series: Series, so_far: Part, rest: _Rest) -> Num | None:
    """None if the terms oscillate, or cancel in pairs whose sums cannot be extrapolated."""
    f, count, sums, best = series.term, HEAD, [so_far.value], Best()
    before: Num = ZERO
    for _ in range(MAX_DOUBLINGS):
        try:
            part = stretch(f, count, count, so_far.mass)
        except Rough:
            if count < MAX_ROUGH_TERMS:
                return None
            break
        if count > MAX_STEEP_INDEX and part.mass > so_far.mass * count**8 > 0:
            break
        if _is_drowned(part.value, before):
            if count > MAX_STEEP_INDEX**2:
                break
            raise Imprecise("the terms are lost to cancellation before their sum has settled")
        so_far, count, before = so_far + part, 2 * count, part.value
        sums.append(so_far.value)
        edge = added([f.at(fmpq(count - 1)) * count, f.at(fmpq(count - 2)) * count])
        if (error := rest.bound(count, edge, so_far)) is not None:
            return widened(so_far.value, error)
        if count < series.horizon or len(sums) % 2 or f.may_turn_after(DEPTH[f.cost]):
            continue
        best.offer(sums[-1], extrapolated(sums), settled(sums))
        if best.is_final(64 * size(so_far.value) * tolerance(), 3):
            if _shrinks(f, count) and _keeps_its_pace(f, lambda k: f.at(k) + f.at(k + 1), count, sums, 1):
                return best.value
            best = Best()
        if len(sums) > 24 and best.value is None and size(part.value) < part.mass / 1024:
            return None
    else:
        if count > series.horizon and (tail := _integrated_tail(f, fmpq(count), so_far.mass)) is not None:
            return so_far.value + tail
    raise Inconclusive("the sum converges too slowly to be extrapolated, if it converges")


def _is_drowned(part: Num, before: Num) -> bool:
    """Whether rounding has overtaken the stretches, which would pass for their having died out."""
    return may_be_zero(part) and not may_be_zero(before) and bool(2 * size(part) > size(before))


def _integrated_tail(f: Body, start: fmpq, mass: arb) -> Num | None:
    """So far out, terms that are level also between the integers add up to their integral."""
    if f.cost is Cost.NESTED:
        return None
    first, ray = f.at(start), Ray(f, lambda: start, lambda: start)
    if all(abs(ball(f.at(start + offset) - first)) < size(first) / 2**64 for offset in OFFSETS):
        with suppress(Unending):
            estimate = trapezoid((Side(ray, exp_sinh, -1, 3), Side(ray, exp_sinh, 1, 4)), mass)
            if estimate and estimate.converged:
                return widened(estimate.part.value, size(first) + estimate.part.mass / 2**64)
    return None


def _shrinks(f: Body, count: int) -> bool:
    """Whether the terms themselves fall, and not just their sums in pairs."""
    further = count << (4 if f.cost is Cost.NESTED else 32)
    near, far = (size(f.at(fmpq(k))) + size(f.at(fmpq(k + 1))) for k in (count, further))
    return bool(far <= 0.99 * near)


def _keeps_its_pace(
    f: Body, mean: Callable[[Num], Num], count: int, sums: list[Num], per_doubling: int
) -> bool:
    """Whether the local mean of distant terms falls by the power of k that the last steps showed."""
    steps = [b - a for a, b in pairwise(sums[-4:])]
    if any(map(may_be_zero, steps)):
        return all(may_be_zero(mean(fmpq(k))) for k in (4 * count, count * count))
    before, ratio = ((b / a) ** per_doubling for a, b in pairwise(steps))
    slack = 128 * size(ratio - before) + arb(1) / 2**12
    reach = count.bit_length()
    with f.work.at_most(4 * LOOKAHEAD):
        for j in sorted({reach + 6, reach + 16, max(reach + 16, DEPTH[f.cost] // 2)}):
            try:
                near, far = (sharp(mean, two_to(i), 24, 4 * (goal() + j)) for i in (j, j + 1))
            except Exhausted:
                raise
            except NoValue:
                return f.cost >= Cost.SLOW
            if not (abs(2 * ball(far) / near - ratio) < slack and abs(2 * ball(far) / near) < 1):
                return False
    return True


def _rough_total(series: Series, terms: list[Num], rest: _Rest) -> Num:
    f, so_far, best = series.term, added(terms), Best()
    smoothed: list[Num] = []
    step = STEPS_PER_DOUBLING * (HEAD.bit_length() - 1)
    while (count := _reach(step)) <= MAX_ROUGH_TERMS // (4 if f.cost is Cost.NESTED else 1):
        fresh = [f.at(fmpq(k)) for k in range(len(terms), count)]
        terms += fresh
        so_far += added(fresh)
        if (error := rest.bound(count, added(terms[-count // 8 :]), so_far)) is not None:
            return widened(so_far.value, error)
        f.work.spend(count)
        allowed = so_far.mass * tolerance()
        cut = sum((w * term for w, term in zip(_cutoff(step, goal()), terms, strict=True)), arb(0))
        smoothed.append(widened(cut, allowed / 2**16))
        still = len(smoothed) > 3 and all(abs(centre(cut - other)) < allowed for other in smoothed[-4:-1])
        if still and _closes_in(terms, cut) and _is_typical(series, terms):
            return widened(cut, 16 * allowed)
        best.offer(smoothed[-1], extrapolated(smoothed) if count > 16 * series.horizon else None)
        if best.is_final(1024 * allowed, 8):
            break
        step += 1
    credible = best.value is not None and _closes_in(terms, best.value) and _is_typical(series, terms)
    if credible and _keeps_its_pace(
        f, lambda k: local_mean(f, k).value, len(terms), smoothed, STEPS_PER_DOUBLING
    ):
        return widened(best.value, allowed)
    raise Inconclusive("the partial sums oscillate, and no limit for them was found")


def _reach(step: int) -> int:
    return int(2 ** (step / STEPS_PER_DOUBLING))


@lru_cache(maxsize=128)
def _cutoff(step: int, bits: int) -> list[arb]:
    """Weights that fall from 1 to 0 like erfc over `_reach(step)` terms."""
    steepness = sqrt((bits + 16) * log(2))
    with ctx.workprec(bits + 32):
        scale = 2 / arb(2) ** fmpq(step, STEPS_PER_DOUBLING)
        return [((k * scale - 1) * steepness).erfc().mid() / 2 for k in range(_reach(step))]


def _closes_in(terms: list[Num], value: Num) -> bool:
    """Whether the plain partial sums approach `value`. A cut-off alone also sums divergent series."""
    gaps = [size(centre(sharp_sum - value)) for sharp_sum in accumulate(map(ball, terms))]
    early, middle, late = (max(gaps[len(gaps) // (2 * n) : len(gaps) // n]) for n in (16, 4, 1))
    return bool(late < 0.95 * middle and middle < 0.95 * early)


def _is_typical(series: Series, terms: list[Num]) -> bool:
    """Whether the terms seen so far show what switches can do, and those far ahead are smaller."""
    f, count = series.bound or series.term, len(terms)
    late = added(terms[count // 2 :]).mass
    if series.bound is not None and 64 * late < count * size(f.at(fmpq(count))):
        return False
    if f.cost is Cost.NESTED:
        return True
    return all(size(f.at(fmpq(count**power + i))) * count < 8 * late for power in (2, 4) for i in range(4))
