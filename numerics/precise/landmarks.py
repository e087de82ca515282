"""The places where a summand or an integrand jumps, bends, peaks or has a pole, read off its tree.

Sampling alone would step over them. Sums and integrals are cut there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from itertools import combinations

from flint import acb, arb, ctx, fmpq

from derive.language.tree import INFINITY, Call, Tree, call, free_names, minus, substitute, walk
from derive.language.vocabulary import BINDERS, RELATIONS
from numerics.precise.balls import ZERO, Num, ball, centre, direction, is_finite, may_be_zero, size, widened
from numerics.precise.compiler import Body, Env, Scope
from numerics.precise.outcome import Exhausted, Imprecise, NoValue
from numerics.precise.polynomials import Ratio, compile_ratio, roots
from numerics.precise.rewriting import fill, name_of

MAX_SEARCH = 8000
SEARCH_BITS = 30


class Kind(Enum):
    #: The formula changes here. Missing one of these gives a wrong value.
    SWITCH = auto()
    #: A pole, a branch point or the middle of a peak may lie here.
    CENTRE = auto()
    #: No cut is needed, but the distance to here is a scale on which the function varies.
    SCALE = auto()


@dataclass(frozen=True)
class Landmark:
    """`locate` gives the place again, at whatever the precision then is."""

    kind: Kind
    place: Num
    locate: Callable[[], Num]


_PEAKED = ("sech", "cosh", "tanh", "atan", "erf", "erfc", "sinc")
_SINGULAR = (
    "^",
    "sqrt",
    "cbrt",
    "log",
    "gamma",
    "1/gamma",
    "factorial",
    "loggamma",
    "digamma",
    "coth",
    "csch",
)

#: For each function, formulas in its arguments x and y whose zeros are landmarks.
_ZEROS: dict[str, dict[str, Kind]] = {
    **{head: {"x": Kind.SWITCH} for head in ("Abs", "sign", "Heaviside", "delta", "arg", "acot", "atan2")},
    **{head: {"x - y": Kind.SWITCH} for head in (*RELATIONS, "kronecker")},
    **{head: {"sin(pi*x)": Kind.SWITCH} for head in ("floor", "ceiling")},
    "Mod": {"sin(pi*x/y)": Kind.SWITCH},
    **{head: {"x": Kind.CENTRE} for head in _SINGULAR},
    **{head: {"x": Kind.CENTRE, "x + 1": Kind.SCALE} for head in _PEAKED},
    **{head: {"cos(x)": Kind.CENTRE} for head in ("tan", "sec")},
    **{head: {"sin(x)": Kind.CENTRE} for head in ("cot", "csc")},
    "/": {"y": Kind.CENTRE},
    "binomial": {"y": Kind.CENTRE, "x - y": Kind.CENTRE},
    "exp": {"x + 1": Kind.SCALE},
}


def markers(tree: Tree, name: str) -> Iterator[tuple[Tree, Kind]]:
    """Expressions in `name` whose zeros are the landmarks of `tree`."""
    if not isinstance(tree, Call) or name not in free_names(tree):
        return
    if tree.head in BINDERS:
        yield from _markers_of_binder(tree, name)
        return
    for arg in tree.args:
        yield from markers(arg, name)
    own: list[tuple[Tree, Kind]]
    if tree.head in ("Min", "Max"):
        own = [(minus(x, y), Kind.SWITCH) for x, y in combinations(tree.args, 2)]
    else:
        parts = dict(zip("xy", tree.args, strict=False))
        own = [(fill(text, **parts), kind) for text, kind in _ZEROS.get(tree.head, {}).items()]
    if tree.head == "^" and name not in free_names(tree.args[0]):
        own.append((fill("y*(x - 1) + 1", x=tree.args[0], y=tree.args[1]), Kind.SCALE))
    for marker, kind in own:
        if INFINITY not in walk(marker):
            yield from ((part, kind) for part in _vanishing_parts(marker) if name in free_names(part))


def _markers_of_binder(tree: Call, name: str) -> Iterator[tuple[Tree, Kind]]:
    """A landmark of an inner sum or integral matters to the outer one where it meets an end or another."""
    body, variable, *ends = tree.args
    for end in ends:
        yield from markers(end, name)
    inner = name_of(variable)
    found = dict.fromkeys((*markers(body, inner), *(markers(body, name) if name != inner else ())))
    for marker, _ in found:
        match marker:
            case Call("+", (left, Call("neg", (right,)))) if variable in (left, right):
                ends += [side for side in (left, right) if inner not in free_names(side)]
    for marker, kind in found:
        if inner not in free_names(marker):
            yield marker, kind
            continue
        for end in ends:
            moved = substitute(marker, {inner: end})
            if name in free_names(moved) and INFINITY not in walk(end):
                yield moved, kind


def _vanishing_parts(tree: Tree) -> Iterator[Tree]:
    match tree:
        case Call("*" | "neg" | "/" | "Abs" | "sqrt", args):
            for arg in args:
                yield from _vanishing_parts(arg)
        case Call("^", (base, _)):
            yield from _vanishing_parts(base)
        case Call("exp" | "cosh" | "gamma" | "factorial"):
            return
        case _:
            yield tree


class Landmarks:
    """The landmarks of one tree: the roots of its rational markers, and a search for those of the others."""

    def __init__(self, scope: Scope, tree: Tree, name: str) -> None:
        self._work = scope.work
        self._rational: list[tuple[Callable[[Env], Ratio], Kind]] = []
        self._others: list[tuple[Callable[[Env], Body], Kind]] = []
        for marker, kind in dict.fromkeys(markers(tree, name)):
            if ratio := compile_ratio(scope, marker, name):
                self._rational.append((ratio, kind))
            elif kind is not Kind.SCALE:
                self._others.append((scope.body(marker, name), kind))
        #: Whether `solved` finds every switch.
        self.complete = all(kind is not Kind.SWITCH for _, kind in self._others)

    def solved(self, env: Env) -> list[Landmark]:
        self._work.spend(40 * len(self._rational))
        found = []
        for ratio, kind in self._rational:
            try:
                found += _solve(partial(ratio, env), kind)
            except NoValue as error:
                if kind is Kind.SWITCH or isinstance(error, Exhausted):
                    raise
        return found

    def searched(self, env: Env, start: Num, end: Num, thorough: bool) -> list[Landmark] | None:
        """The other landmarks between two finite points, or None if some switch was not located."""
        found = []
        for close, kind in self._others:
            if kind is Kind.SWITCH or thorough:
                marker = close(env)
                brackets = _isolate(marker, start, end, MAX_SEARCH // (1 if kind is Kind.SWITCH else 16))
                if brackets is None and kind is Kind.SWITCH:
                    return None
                found += [_polished(marker, *bracket, kind) for bracket in brackets or ()]
        return found

    def keep_their_signs(self, env: Env, places: list[Num]) -> bool:
        """Whether each switch that needs a search has one sign at all these places."""
        switches = [close(env) for close, kind in self._others if kind is Kind.SWITCH]
        return all(len({direction(marker.at(x)) for x in places}) == 1 for marker in switches)


def _solve(ratio: Callable[[], Ratio], kind: Kind) -> list[Landmark]:
    def zeros() -> list[Num]:
        return [root for side in ratio() for root in roots(side)]

    def real_part(i: int) -> Num:
        return ball(zeros()[i]).real

    found = []
    for i, root in enumerate(zeros()):
        if not is_finite(root):
            raise Imprecise("cannot locate a root")
        if type(root) is acb:
            found.append(fixed(Kind.SCALE, centre(root.real + abs(root.imag)).fmpq()))
            if kind is Kind.SWITCH or 8 * abs(root.imag) < abs(root.real):
                found.append(Landmark(Kind.CENTRE, root.real, partial(real_part, i)))
        elif type(root) is fmpq:
            found.append(fixed(kind, root))
        else:
            found.append(Landmark(kind, root, partial(real_part, i)))
    return found


def fixed(kind: Kind, place: Num) -> Landmark:
    return Landmark(kind, place, lambda: place)


def _isolate(marker: Body, start: Num, end: Num, most: int) -> list[tuple[fmpq, fmpq]] | None:
    """Short intervals outside which the marker has no zero, leaving out those that touch an end."""
    low, high = centre(start).fmpq(), centre(end).fmpq()
    shortest = (high - low) / 2**SEARCH_BITS
    brackets: list[tuple[fmpq, fmpq]] = []
    waiting = [(low, high)]
    for _ in range(most):
        a, b = waiting.pop()
        if _may_vanish(marker, a, b):
            if b - a > shortest:
                waiting += [((a + b) / 2, b), (a, (a + b) / 2)]
            else:
                brackets.append((brackets.pop()[0] if brackets and brackets[-1][1] == a else a, b))
        if not waiting:
            return [(a, b) for a, b in brackets if low < a and b < high]
    return None


def _may_vanish(marker: Body, a: fmpq, b: fmpq) -> bool:
    try:
        value = marker.at(widened(arb((a + b) / 2), arb((b - a) / 2)))
    except Exhausted:
        raise
    except NoValue:
        return True
    return not is_finite(value) or may_be_zero(value)


def _polished(marker: Body, low: fmpq, high: fmpq, kind: Kind) -> Landmark:
    """A simple zero to the working precision by the secant method; else the middle of its bracket."""
    places: dict[int, Num] = {}

    def secant() -> Num:
        a, b = low, high
        fa, fb = marker.at(a), marker.at(b)
        for _ in range(2 * ctx.prec.bit_length()):
            if may_be_zero(fb) or may_be_zero(fb - fa) or type(fb) is acb or not is_finite(fb - fa):
                break
            a, fa, b = b, fb, centre(b - fb * (b - a) / (fb - fa)).fmpq()
            if not low <= b <= high:
                return (low + high) / 2
            fb = marker.at(b)
        margin = centre(size(b) + (high - low)).fmpq() / 2 ** (ctx.prec - 12)
        if direction(marker.at(b - margin)) * direction(marker.at(b + margin)) < 0:
            return widened(arb(b), arb(margin))
        return (low + high) / 2

    def locate() -> Num:
        if ctx.prec not in places:
            places[ctx.prec] = secant()
        return places[ctx.prec]

    return Landmark(kind, locate(), locate)


def farthest(landmarks: list[Landmark], origin: Num) -> fmpq:
    return max((size(mark.place - origin).fmpq() for mark in landmarks), default=ZERO)


def envelope(tree: Tree, name: str) -> Tree:
    """A tree whose enclosure holds the value whichever way the switches in `name` fall."""
    if not isinstance(tree, Call) or name not in free_names(tree) or tree.head in BINDERS:
        return tree
    if tree.head in ("kronecker", "Heaviside", "sign"):
        return call("unit ball")
    if tree.head == "cases":
        return call("+", *(call("*", call("unit ball"), envelope(value, name)) for value in tree.args[::2]))
    return Call(tree.head, tuple(envelope(arg, name) for arg in tree.args))
