"""What oscillation hides from samples: the zeros that keep returning, and the mean beneath it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import comb

from flint import arb

from derive.language.tree import Call, Number, Tree, call, free_names, rewrite
from derive.language.vocabulary import BINDERS, DERIVATIVES
from numerics.precise.balls import Num, is_finite, may_be_zero, size, widened
from numerics.precise.blocks import Part, added
from numerics.precise.compiler import Body, Cost, Env, Scope
from numerics.precise.outcome import Divergent, Exhausted, NoValue
from numerics.precise.rewriting import fill, heads
from numerics.precise.trend import ALONG_INTEGERS, DEPTH, weight
from numerics.precise.work import aiming_at

#: Twice the standard deviation of the weights of a local mean.
MEAN_WIDTH = 12
#: A local mean keeps less than this share of a fast oscillation.
RIPPLE = 2.0**-20
MEAN_BITS = 24
#: An exponent that swings between 0 and more than this is near 0 too briefly for samples to show it.
WIDE_SWING = 16

UNSEEN_SPIKES = "a denominator or an exponent keeps swinging through 0, where samples would miss a spike"

_WAVES = {"sin", "cos", "sinc", "besselj", "bessely", "airyai", "airybi"}
_POLES = {"tan": "cos(x)", "sec": "cos(x)", "cot": "sin(x)", "csc": "sin(x)", "log": "x"}


def compile_returns(scope: Scope, tree: Tree, name: str) -> Callable[[Env, Callable[[int], Num]], bool]:
    """The code for whether a denominator or a large exponent may swing through 0 again and again.

    It takes the way to the limit, as a function that gives a point about 2^-j from it.
    """

    def swinging(node: Tree) -> Tree:
        is_wave = isinstance(node, Call) and node.head in _WAVES and name in free_names(node)
        return call("swing", node, node.args[-1]) if isinstance(node, Call) and is_wave else node

    swings = [
        (scope.body(swing, name), least)
        for part, least in (_delicate(tree, name) if heads(tree) & (_WAVES | _POLES.keys()) else ())
        if (swing := rewrite(part, swinging)) != part
    ]
    return lambda env, place: any(_reaches_zero(close(env), place, least) for close, least in swings)


def _delicate(tree: Tree, name: str) -> Iterator[tuple[Tree, int]]:
    """The parts at whose zeros `tree` has a spike, each with the least swing that makes one."""
    if not isinstance(tree, Call) or name not in free_names(tree) or tree.head in BINDERS | DERIVATIVES:
        return
    for arg in tree.args:
        yield from _delicate(arg, name)
    match tree:
        case Call("^", (_, Number()) | (_, Call("/", (Number(), Number())))):
            pass
        case Call("^", (base, exponent)):
            yield from ((base, 0), (exponent, WIDE_SWING))
            if name in free_names(exponent):
                yield fill("y*log(x)", x=base, y=exponent), WIDE_SWING
        case Call("/", (_, bottom)):
            yield bottom, 0
        case Call("exp" | "sech" | "tanh" | "atan" | "erf" | "erfc", (x,)):
            yield x, WIDE_SWING
        case Call(head, (x, *_)) if head in _POLES:
            yield fill(_POLES[head], x=x), 0


def _reaches_zero(f: Body, place: Callable[[int], Num], least: int) -> bool:
    depth = DEPTH[f.cost]
    try:
        with aiming_at(2 * depth):
            value = f.at(place(depth))
    except Exhausted:
        raise
    except NoValue:
        return False
    return not is_finite(value) or bool(may_be_zero(value) and size(value) > least)


def local_mean(f: Body, k: Num) -> Part:
    """The terms around k under binomial weights, which damp any oscillation that is not slow."""
    offsets = range(-3 * MEAN_WIDTH, 3 * MEAN_WIDTH + 1)
    count = MEAN_WIDTH**2
    return added([arb((comb(count, count // 2 + i), -count)) * f.at(k + i) for i in offsets])


def require_summable_mean(f: Body, subject: str) -> None:
    """Raise if f(k) oscillates about a mean that keeps its sign and is no smaller than 1/(k log k)."""
    if f.cost is Cost.NESTED or not f.outermost:
        return
    mean, far = replace(f, at=partial(_blurred_mean, f)), ALONG_INTEGERS.place(DEPTH[f.cost] // 8, 0)
    try:
        with aiming_at(DEPTH[f.cost] // 8):
            if not abs(mean.at(far)) * far > RIPPLE:
                return
    except Exhausted:
        raise
    except NoValue:
        return
    with aiming_at(MEAN_BITS):
        found = weight(mean, ALONG_INTEGERS)
    if found.vanishes is False and found.sign:
        raise Divergent(f"the mean of {subject} falls no faster than 1/(k log k)", found.sign)


def _blurred_mean(f: Body, k: Num) -> Num:
    mean = local_mean(f, k)
    return widened(mean.value, mean.mass * RIPPLE)
