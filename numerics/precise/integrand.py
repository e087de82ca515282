"""An integrand, and what its tree tells about its shape."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from flint import acb, arb

from derive.language.tree import Call, Tree, free_names, walk
from numerics.precise.balls import Num, narrowed, size
from numerics.precise.compiler import Body, Env, Scope
from numerics.precise.landmarks import Landmarks
from numerics.precise.outcome import Divergent, Inconclusive, Undefined
from numerics.precise.polynomials import compile_ratio, trimmed
from numerics.precise.rewriting import factors
from numerics.precise.trend import DEPTH

_PERIODIC = ("sin", "cos", "sinc", "besselj", "bessely", "floor", "ceiling")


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


def _sampled(at: Callable[[Num], Num], x: Num) -> Num:
    try:
        return at(x)
    except (Undefined, Divergent) as error:
        raise Inconclusive(f"the integrand has no value at a point of the range: {error}") from None
