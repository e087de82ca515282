"""The narrow far peak of one term, which samples of the whole miss behind the other terms."""

from collections.abc import Callable

from flint import fmpq

from derive.language.tree import Tree, call, free_names
from numerics.precise.balls import Num, magnitude
from numerics.precise.compiler import Body, Cost, Env, Scope
from numerics.precise.landmarks import Kind, Landmark, fixed
from numerics.precise.outcome import Exhausted, NoValue
from numerics.precise.rewriting import expanded

#: A term is followed from here, for at most so many doublings, while each gains it this many bits.
START, MAX_DOUBLINGS, STEEP_BITS = fmpq(9), 48, 6
#: A peak is located to within this share of its distance, or to within 1.
SHARPNESS = fmpq(1, 2**24)


def compile_humps(scope: Scope, tree: Tree, name: str) -> Callable[[Env, Num, Num], list[Landmark]]:
    """The code for the peaks of the terms of `tree` on a range. Inside a loop it does not look."""
    if scope.variables or scope.cost(tree, name) is Cost.NESTED or len(terms := expanded(tree, name)) < 2:
        return lambda _env, _low, _high: []
    products = [call("*", *term) for term in terms]
    bodies = [scope.body(product, name) for product in products if name in free_names(product)]

    def code(env: Env, low: Num, high: Num) -> list[Landmark]:
        starts = [START] * bool(high > int(START)) + [-START] * bool(low < -int(START))
        peaks = (_peak(close(env), start) for close in bodies for start in starts)
        return [fixed(Kind.CENTRE, peak) for peak in peaks if peak is not None]

    return code


def _peak(f: Body, x: fmpq) -> fmpq | None:
    """Where a term that rises steeply at x turns round, by doubling and then by trisection."""
    try:
        heights = [magnitude(f.at(x)), magnitude(f.at(x := 2 * x))]
        while heights[-1] > heights[-2] + STEEP_BITS and len(heights) < MAX_DOUBLINGS:
            heights.append(magnitude(f.at(x := 2 * x)))
        if len(heights) > 2 and magnitude(f.at(2 * x)) < heights[-1] - STEEP_BITS:
            return _trisected(f, x / 4, 2 * x)
    except Exhausted:
        raise
    except NoValue:
        pass
    return None


def _trisected(f: Body, near: fmpq, far: fmpq) -> fmpq:
    while abs(far - near) > max(fmpq(4), SHARPNESS * abs(far)):
        p, q = (fmpq(x.floor()) for x in ((2 * near + far) / 3, (near + 2 * far) / 3))
        near, far = (p, far) if magnitude(f.at(p)) < magnitude(f.at(q)) else (near, q)
    return fmpq(((near + far) / 2).floor())
