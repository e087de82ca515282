"""Definite integrals over real ranges: cut at the landmarks, then integrated piece by piece."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

from flint import acb, arb, ctx, fmpq

from derive.language.tree import Call
from numerics.precise.balls import ZERO, Num, centre, magnitude, may_be_zero, sign, size, two_to
from numerics.precise.blocks import NOTHING, Part
from numerics.precise.branches import extended
from numerics.precise.compiler import Body, Code, Cost, Env, Scope
from numerics.precise.enclosure import compile_enclosure
from numerics.precise.humps import compile_humps
from numerics.precise.impulses import compile_impulses, separated
from numerics.precise.integrand import Chirp, Integrand
from numerics.precise.landmarks import Kind, Landmark
from numerics.precise.outcome import Divergent, Exhausted, Inconclusive, NoValue
from numerics.precise.quadrature import (
    Estimate,
    Place,
    Ray,
    Side,
    Unending,
    exp_exp,
    exp_sinh,
    gauss,
    returns_later,
    tanh_sinh,
    trapezoid,
)
from numerics.precise.rewriting import name_of
from numerics.precise.series import LOOKAHEAD, Series, total
from numerics.precise.trend import DEPTH, TO_INFINITY, TO_ZERO, Approach, heading, weight
from numerics.precise.waves import require_summable_mean

#: One piece spans at most this many binary orders of magnitude between the scales of the integrand.
OCTAVES = 12
MAX_BISECTIONS = 12
#: A tail that resists quadrature is moved out, but no further than 2 to this power.
MAX_SPAN = 24
#: On an infinite range, switches are searched for up to this far, and only sampled beyond.
SEARCH_RANGE = 256
#: The fastest wave advances by this phase over one panel of an oscillating tail.
PANEL_PHASE = fmpq(7, 4)


def compile_integral(scope: Scope, tree: Call) -> Code:
    name = name_of(tree.args[1])
    regular, impulses = separated(tree.args[0], name)
    integrand = Integrand(scope, regular, name) if regular else None
    enclosure = compile_enclosure(scope, tree.args[0], name)
    humps = compile_humps(scope, regular or tree.args[0], name)
    point_masses = compile_impulses(scope, impulses, name)
    ends = [extended(scope, end) for end in tree.args[2:]]

    def code(env: Env) -> Num:
        start, end = (partial(place, env) for place in ends)
        a, b = start(), end()
        if acb in (type(a), type(b)):
            raise Inconclusive("the ends of an integral must be real")
        orientation = _compare(b, a)
        if orientation < 0:
            start, end = end, start
        if (value := enclosure(env, start(), end())) is not None:
            return orientation * value
        value = point_masses(env, start(), end())
        try:
            if integrand and orientation:
                scope.work.estimated = True
                marks = integrand.landmarks.solved(env) + humps(env, start(), end())
                whole = _Range(integrand, env, integrand.body(env), marks)
                value += whole.between(_steady(start), _steady(end)).value
        except Divergent as divergence:
            raise Divergent(str(divergence), divergence.sign * orientation) from None
        return -value if orientation < 0 else value

    return code


def _compare(x: Num, y: Num) -> int:
    if float in (type(x), type(y)):
        x, y = (end if type(end) is float else 0 for end in (x, y))
        return (x > y) - (x < y)
    return sign(x - y)


def _steady(place: Place) -> Place:
    """The place, found once for each precision. Places are built on each other, many deep."""
    if type(value := place()) is not arb:
        return lambda: value
    known = {ctx.prec: value}
    return lambda: known[ctx.prec] if ctx.prec in known else known.setdefault(ctx.prec, place())


@dataclass(frozen=True)
class _Range:
    """One integration."""

    integrand: Integrand
    env: Env
    f: Body
    marks: list[Landmark]

    @property
    def careful(self) -> bool:
        return self.f.outermost and self.f.cost is not Cost.NESTED

    @cached_property
    def oscillates(self) -> bool:
        return bool(self.integrand.frequencies(self.env))

    @cached_property
    def frequency(self) -> arb | None:
        """The highest frequency, if every phase is linear."""
        found = self.integrand.frequencies(self.env)
        return None if None in found else max(filter(None, found), default=None)

    def between(self, start: Place, end: Place) -> Part:
        a, b = start(), end()
        inside = [mark for mark in self.marks if mark.kind is not Kind.SCALE and _is_inside(mark.place, a, b)]
        cuts = [start, *_in_order(inside), end]
        if len(cuts) == 2 and (type(a), type(b)) == (float, float):
            cuts.insert(1, lambda: ZERO)
        so_far, divergences, doubt = NOTHING, [], None
        for left, right in pairwise(cuts):
            try:
                if type(left()) is float:
                    so_far += self._tail(right, -1, so_far.mass)
                elif type(right()) is float:
                    so_far += self._tail(left, 1, so_far.mass)
                else:
                    so_far += self._finite(left, right, so_far.mass)
            except Divergent as divergence:
                divergences.append(divergence)
            except Unending as error:
                doubt = error
        if divergences:
            signs = {divergence.sign for divergence in divergences}
            raise Divergent(str(divergences[0]), signs.pop() if len(signs) == 1 and not doubt else 0)
        if doubt:
            raise doubt
        return so_far

    def _finite(self, start: Place, end: Place, mass: arb) -> Part:
        found = self.integrand.landmarks.searched(self.env, start(), end(), self.careful)
        if found is None:
            raise Inconclusive("the jumps and kinks of the integrand were not located")
        so_far = NOTHING
        for left, right in pairwise([start, *_in_order(found), end]):
            try:
                for p, q in pairwise(self._graded(left, right)):
                    so_far += self._piece(p, q, mass + so_far.mass, MAX_BISECTIONS)
            except Divergent as divergence:
                raise Divergent(str(divergence), 0 if found else divergence.sign) from None
        return so_far

    def _distances(self, origin: Num) -> list[int]:
        """The scales of the integrand as seen from `origin`, as exponents of 2."""
        gaps = (mark.place - origin for mark in self.marks)
        return [int(magnitude(gap)) for gap in gaps if not may_be_zero(gap)]

    def _graded(self, start: Place, end: Place) -> Iterator[Place]:
        """Cuts in geometric progression towards an end that has a landmark very close to it."""
        whole = int(magnitude(end() - start())) - OCTAVES
        left, right = (
            range(min(self._distances(place()), default=whole), whole, OCTAVES) for place in (start, end)
        )
        yield start
        yield from (_shifted(start, two_to(j)) for j in left)
        yield from (_shifted(end, -two_to(j)) for j in reversed(right))
        yield end

    def _piece(self, start: Place, end: Place, mass: arb, bisections: int) -> Part:
        rays = [_ray(self.f, start, end), _ray(self.f, end, start)]
        if not self.careful and not self._is_marked(start(), end()) and (part := gauss(rays[0], mass)):
            return part
        ends = [(ray, TO_ZERO) for ray in rays] if bisections == MAX_BISECTIONS else []
        estimate = self._checked(
            ends, (Side(rays[0], tanh_sinh, 1, 2.5), Side(rays[1], tanh_sinh, 1, 2.5)), mass
        )
        if estimate and (estimate.converged or not bisections):
            return estimate.part
        if not bisections:
            raise Inconclusive("the quadrature does not converge")
        middle = _steady(lambda: start() + (end() - start()) * fmpq(31, 64))
        mass = mass + estimate.part.mass if estimate else mass
        inner = replace(self, f=replace(self.f, outermost=False))
        first = inner._piece(start, middle, mass, bisections - 1)
        return first + inner._piece(middle, end, mass + first.mass, bisections - 1)

    def _is_marked(self, a: Num, b: Num) -> bool:
        centres = (mark.place for mark in self.marks if mark.kind is Kind.CENTRE)
        return any(may_be_zero(place - a) or may_be_zero(place - b) for place in centres)

    def _checked(
        self, ends: list[tuple[Ray, Approach]], sides: tuple[Side, Side], mass: arb
    ) -> Estimate | None:
        """The trapezoid rule. Divergence is looked for first if that is cheap, and else if the rule fails."""
        if self.careful and self.f.cost <= Cost.SPECIAL:
            self._require_convergence(ends)
            return trapezoid(sides, mass)
        try:
            return trapezoid(sides, mass)
        except Unending:
            self._require_convergence(ends)
            raise

    def _require_convergence(self, ends: list[tuple[Ray, Approach]]) -> None:
        """Raise if the integrand keeps its sign near an end, and is no smaller there than 1/(u log u)."""
        depth, found = DEPTH[self.f.cost], []
        for ray, approach in ends:
            unit = magnitude(ray.span())
            if any(abs(j - unit) > depth // 2 for j in self._distances(ray.origin())):
                continue
            with self.f.work.at_most(4 * LOOKAHEAD):
                weights = weight(ray.body(), approach)
                if weights.vanishes is False and weights.sign:
                    found.append(weights)
                elif weights.bounded is False and not self.oscillates:
                    raise Inconclusive(f"the integrand is not absolutely integrable: {weights.evidence}")
        if found:
            message = f"near an end, its size is at least that of 1/(u log u): {found[0].evidence}"
            raise Divergent(
                f"the integral diverges: {message}", found[0].sign * (found[0].sign == found[-1].sign)
            )

    def _tail(self, start: Place, direction: int, mass: arb) -> Part:
        """From `start` to ±oo: finite pieces as far as the formula shows any scale, and then the rest."""
        origin = start()
        distances = self._distances(origin) or [0]
        unit = max(distances) if max(distances) - min(distances) > OCTAVES else min(distances)
        if not self.integrand.landmarks.complete or (self.careful and self._searches(origin, direction)):
            unit = max(unit, SEARCH_RANGE.bit_length())
        elif unit == min(distances):
            return self._last_piece(start, direction * two_to(unit), mass)
        if not self.integrand.landmarks.keep_their_signs(
            self.env, [origin + direction * TO_INFINITY.place(unit + j // 4, j % 4) for j in range(128)]
        ):
            return self._by_panels(start, direction, mass)
        return self._in_two(start, direction * two_to(unit), mass)

    def _searches(self, origin: Num, direction: int) -> bool:
        low, high = sorted([centre(origin), centre(origin + direction * 2 * SEARCH_RANGE)])
        return bool(self.integrand.landmarks.searched(self.env, low, high, True))

    def _last_piece(self, start: Place, span: fmpq, mass: arb) -> Part:
        ray = Ray(self.f, start, lambda: span)
        if not self.integrand.damped and self.frequency is None and self._chirp(sign(span)):
            self._require_convergence([(ray, TO_ZERO)])
            return self._by_panels(start, sign(span), mass)
        maps = [(exp_exp, 3, 12 if self.careful else 3)] if self.integrand.damped else []
        if self.integrand.damped or self.frequency is None:
            maps.append((exp_sinh, 3, 4 if self.careful else 2))
        else:
            self._require_convergence([(ray, TO_ZERO), (ray, TO_INFINITY)])
        for map_, near, far in maps:
            sides = Side(ray, map_, -1, near), Side(ray, map_, 1, far)
            try:
                estimate = self._checked([(ray, TO_ZERO), (ray, TO_INFINITY)], sides, mass)
            except Unending:
                continue
            if estimate and estimate.converged:
                if self.f.outermost and not self.careful and returns_later(ray, mass + estimate.part.mass):
                    raise Inconclusive("the integrand dies down, and grows again far out")
                return estimate.part
            break
        if self.oscillates:
            return self._by_panels(start, sign(span), mass)
        if abs(span) > two_to(MAX_SPAN):
            raise Inconclusive("the quadrature of the tail does not converge")
        return self._in_two(start, 64 * span, mass)

    def _chirp(self, direction: int) -> Chirp | None:
        return self.integrand.chirp(self.env, direction)

    def _in_two(self, start: Place, span: fmpq, mass: arb) -> Part:
        cut = _shifted(start, span)
        near = self._finite(*((start, cut) if span > 0 else (cut, start)), mass)
        return near + self._last_piece(cut, span, mass + near.mass)

    def _mean_and_waves(self, start: Place, span: fmpq, mass: arb) -> Part | None:
        """A slowly falling mean takes thousands of panels, and by itself a few dozen nodes."""
        if not self.integrand.mean_and_waves:
            return None
        cut = _shifted(start, span)
        so_far = self._finite(*((start, cut) if span > 0 else (cut, start)), mass)
        for part in self.integrand.mean_and_waves:
            alone = replace(self, integrand=part, f=part.body(self.env))
            try:
                so_far += alone._tail(cut, sign(span), mass + so_far.mass)
            except Exhausted:
                raise
            except NoValue:
                return None
        return so_far

    def _by_panels(self, start: Place, direction: int, mass: arb) -> Part:
        """An oscillating tail, as the series of its integrals over panels shorter than a period."""
        frequency = self.frequency
        chirp = None if frequency else self._chirp(direction)
        width = direction * (PANEL_PHASE / centre(frequency).fmpq() if frequency else fmpq(9, 7))
        if frequency and self.f.cost is not Cost.NESTED:
            far = heading(self.f.after(lambda u: start() + direction * u), TO_INFINITY)
            if far.vanishes is False and self.integrand.landmarks.complete:
                raise Divergent(f"the integrand oscillates and does not tend to 0: {far.evidence}")
            if self.integrand.landmarks.complete:
                require_summable_mean(self.f.after(lambda k: start() + width * k), "the integrand")
                if (part := self._mean_and_waves(start, 2 * width, mass)) is not None:
                    return part
        inner = replace(self, f=replace(self.f, outermost=False))

        def edge(k: Num) -> fmpq:
            return direction * chirp.distance(PANEL_PHASE * k) if chirp else width * k

        def panel(k: Num) -> Num:
            ends = [_shifted(start, edge(k + i)) for i in (0, 1)][::direction]
            return inner._finite(ends[0], ends[1], mass).value

        reach = two_to(max(self._distances(start()), default=0))
        horizon = (chirp.phase(reach) / PANEL_PHASE if chirp else reach / abs(width)) / 64
        value = total(Series(replace(self.f, at=panel, cost=Cost.NESTED), horizon, oscillating=True))
        return Part(value, size(value))


def _ray(f: Body, start: Place, end: Place) -> Ray:
    return Ray(f, start, _steady(lambda: end() - start()))


def _shifted(place: Place, offset: fmpq) -> Place:
    return _steady(lambda: place() + offset)


def _is_inside(x: Num, a: Num, b: Num) -> bool:
    return bool((type(a) is float or x > a) and (type(b) is float or x < b))


def _in_order(marks: list[Landmark]) -> list[Place]:
    """Their places from left to right, each once."""
    kept: list[Landmark] = []
    for mark in sorted(
        marks, key=lambda mark: mark.place if type(mark.place) is fmpq else mark.place.mid().fmpq()
    ):
        if not kept or mark.place > kept[-1].place:
            kept.append(mark)
    return [mark.locate for mark in kept]
