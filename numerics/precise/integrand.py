"""An integrand, and what its tree tells about its shape."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from flint import acb, arb, fmpq

from derive.language.tree import Call, Number, Tree, call, free_names, rewrite, walk
from numerics.precise.balls import Num, ball, centre, is_finite, narrowed, power, size, two_to
from numerics.precise.compiler import Body, Env, Scope
from numerics.precise.landmarks import Landmarks
from numerics.precise.outcome import Divergent, Exhausted, Inconclusive, NoValue, Undefined
from numerics.precise.polynomials import compile_ratio, trimmed
from numerics.precise.rewriting import expanded, factors, fill
from numerics.precise.trend import DEPTH

_PERIODIC = ("sin", "cos", "sinc", "besselj", "bessely", "floor", "ceiling")
#: For a large argument x, these oscillate like the sine of this.
_PHASES = {
    **dict.fromkeys(("sin", "cos", "sinc", "besselj", "bessely"), "x"),
    **dict.fromkeys(("airyai", "airybi"), "2/3*Max(-x, 0)^(3/2)"),
}
#: The powers of a phase that panels can follow.
LEAST_POWER, GREATEST_POWER = 0.2, 16


@dataclass(frozen=True)
class Chirp:
    """A phase that grows like rate·u^exponent."""

    rate: fmpq
    exponent: fmpq

    def phase(self, distance: fmpq) -> fmpq:
        return centre(self.rate * power(distance, self.exponent)).fmpq()

    def distance(self, phase: fmpq) -> fmpq:
        return centre(power(phase / self.rate, 1 / self.exponent)).fmpq()


class Integrand:
    """`damped` says that an exponential is one of its factors."""

    def __init__(self, scope: Scope, tree: Tree, name: str) -> None:
        self._close, self.landmarks = scope.body(tree, name), Landmarks(scope, tree, name)
        calls = [node for node in walk(tree) if isinstance(node, Call) and name in free_names(node)]
        self._phases = [
            (node.head, compile_ratio(scope, x, name) if free_names(x) <= free_names(tree) else None)
            for node in calls
            if node.head in _PERIODIC or node.head == "exp"
            for x in node.args[-1:]
        ]
        self._scope, self._tree, self._name = scope, tree, name
        self._waves = [
            node for node in calls if node.head in _PHASES and free_names(node) <= free_names(tree)
        ]
        self.damped = any(
            isinstance(factor, Call) and factor.head == "exp" and factor in calls for factor in factors(tree)
        )

    def body(self, env: Env) -> Body:
        """A point without a value may be a harmless one, so it proves nothing about the integral."""
        f = self._close(env)
        f.require_no_late_turn(DEPTH[f.cost])
        return replace(f, at=partial(_sampled, f.at))

    def frequencies(self, env: Env) -> list[arb | None]:
        """One for each factor that oscillates, or None for it if its phase is not linear."""
        found: list[arb | None] = []
        for head, phase in self._phases:
            top, bottom = map(trimmed, phase(env)) if phase else ([], [])
            slope = narrowed(top[1] / bottom[0]) if (len(top), len(bottom)) == (2, 1) else None
            if head != "exp":
                found.append(None if slope is None else size(slope))
            elif slope is not None and type(slope) is acb:
                found.append(size(slope.imag))
        return found

    def chirp(self, env: Env, direction: int) -> Chirp | None:
        """The fastest phase towards ±oo, if it grows like a power other than the first."""
        found = [chirp for close in self._wave_phases if (chirp := _fitted(close(env), direction))]
        fastest = max(found, key=lambda chirp: (chirp.exponent, chirp.rate), default=None)
        return fastest if fastest and fastest.exponent != 1 else None

    @cached_property
    def mean_and_waves(self) -> tuple["Integrand", ...]:
        """The terms that do not oscillate and those that do, if there are both."""
        terms = [call("*", *term) for term in expanded(rewrite(self._tree, _halved), self._name)]
        alone = {term: Integrand(self._scope, term, self._name) for term in terms}
        waves = [term for term in terms if (alone[term]._waves if self._waves else alone[term].damped)]
        parts = [term for term in terms if term not in waves], waves
        return tuple(Integrand(self._scope, call("+", *part), self._name) for part in parts if all(parts))

    @cached_property
    def _wave_phases(self) -> list[Callable[[Env], Body]]:
        phases = (fill(_PHASES[wave.head], x=wave.args[-1]) for wave in self._waves)
        return [self._scope.body(phase, self._name) for phase in phases]


def _halved(node: Tree) -> Tree:
    """The square of a sine or cosine as its mean and a wave."""
    match node:
        case Call("^", (Call("sin" | "cos" as head, (x,)), Number(power))) if power == 2:
            return fill("(1 - cos(2*x))/2" if head == "sin" else "(1 + cos(2*x))/2", x=x)
    return node


def _fitted(phase: Body, direction: int) -> Chirp | None:
    try:
        near, far = (abs(ball(phase.at(direction * two_to(j)))) for j in (256, 512))
    except Exhausted:
        raise
    except NoValue:
        return None
    slope = (far / near).log() / (256 * arb(2).log())
    if not (is_finite(slope) and LEAST_POWER < slope < GREATEST_POWER):
        return None
    exponent = fmpq(round(float(slope) * 720720), 720720)
    return Chirp(centre(near / arb(2) ** (256 * exponent)).fmpq(), exponent)


def _sampled(at: Callable[[Num], Num], x: Num) -> Num:
    try:
        return at(x)
    except (Undefined, Divergent) as error:
        raise Inconclusive(f"the integrand has no value at a point of the range: {error}") from None
