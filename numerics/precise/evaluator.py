"""The entry points: a value, the truth of a condition, and the behaviour near 0."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from math import ceil, inf, log2
from types import MappingProxyType

from flint import acb, arb, fmpq

from derive.language.tree import Call, Function, Number, Tree, free_names, walk
from derive.language.vocabulary import BINDERS, DERIVATIVES
from numerics.precise.balls import ZERO, Num, accuracy, is_finite, may_be_zero, narrowed, radius
from numerics.precise.branches import (
    compile_cases,
    compile_condition,
    compile_hyper,
    compile_recursive_call,
    compile_subs,
)
from numerics.precise.calculus import with_derivatives_taken
from numerics.precise.compiler import INVISIBLE_POWER, WEAKEST_POWER, Code, Cost, Operator, Scope
from numerics.precise.derivatives import compile_derived, compile_diff, compile_fractional
from numerics.precise.integrals import compile_integral
from numerics.precise.limits import compile_course, compile_limit, converged, shape_near
from numerics.precise.outcome import Decay, Exhausted, Imprecise, Inconclusive, NoValue, Value
from numerics.precise.rewriting import prepared, reachable, recursive_names
from numerics.precise.sums import compile_product, compile_sum
from numerics.precise.trend import ALONG_INTEGERS, DEPTH, TO_ZERO, Heading, heading, logarithmic_heading
from numerics.precise.waves import UNSEEN_SPIKES, compile_returns
from numerics.precise.work import BUDGET, Work, aiming_at

Point = Mapping[str, Fraction]
Functions = Mapping[str, Function]

NO_FUNCTIONS: Functions = MappingProxyType({})
#: The goal doubles at most this often for a rigorous ball, and for one that holds an estimate.
RIGOROUS_RETRIES, ESTIMATED_RETRIES = 6, 2
#: A ball around 0 is taken for 0 after this many.
ZERO_RETRIES = 3
#: The goal for a tree that is too costly for the digits that were asked for.
MODEST_BITS = 30
#: What it costs to compile one node.
SET_UP_UNITS = 15
MAX_WRITTEN_EXPONENT = 100

#: Sizes and numbers of terms are estimated in floating point, which extreme parameters overflow.
_OUT_OF_RANGE = (ArithmeticError, ValueError)

_LOOPS = (BINDERS.keys() | DERIVATIVES.keys()) - {"subs", "product"}

OPERATORS: dict[str, Operator] = {
    "sum": compile_sum,
    "product": compile_product,
    "integral": compile_integral,
    **dict.fromkeys(("limit", "limit_above", "limit_below", "sequence_limit"), compile_limit),
    "diff": compile_diff,
    "derived": compile_derived,
    **dict.fromkeys(("rl_derivative", "caputo_derivative"), compile_fractional),
    "subs": compile_subs,
    "cases": compile_cases,
    "hyper": compile_hyper,
    "unit ball": lambda _scope, _tree: lambda _: arb(0, 1),
}


def evaluate(tree: Tree, point: Point, functions: Functions = NO_FUNCTIONS, digits: int = 20) -> Value:
    """The value of `tree`, to `digits` significant digits if the budget allows.

    Raises Divergent, Undefined or Inconclusive where it gives none.
    """
    try:
        scope, tree = _set_up(tree, point, functions)
        value = _affordable_value(scope.compile(tree), scope.work, _bits(digits), _nesting(tree) > 2)
    except RecursionError:
        raise Inconclusive("the expression is nested too deeply") from None
    except _OUT_OF_RANGE as error:
        raise Inconclusive(f"a number is too large or too small to work with ({error})") from None
    with aiming_at(2 * _bits(digits)):
        value, rigorous = narrowed(value), not scope.work.estimated
        exact = Fraction(int(value.p), int(value.q)) if type(value) is fmpq and rigorous else None
        return Value(acb(value), rigorous, exact)


def holds(condition: Tree, point: Point, functions: Functions = NO_FUNCTIONS) -> bool | None:
    """Whether a relation, or several joined by `and` and `or`, holds. None if we cannot tell."""
    try:
        scope, condition = _set_up(condition, point, functions)
        decide = compile_condition(scope, condition)
        for bits in (48, 192, 768):
            try:
                with aiming_at(bits):
                    return decide(({},))
            except Imprecise:
                if scope.work.estimated:
                    break
    except (NoValue, RecursionError, *_OUT_OF_RANGE):
        pass
    return None


def decay(
    tree: Tree,
    variable: str,
    point: Point,
    functions: Functions = NO_FUNCTIONS,
    digits: int = 12,
    *,
    integer: bool = False,
) -> Decay:
    """How |tree| behaves as `variable` falls to 0, or as it grows through the integers."""
    approach, found = ALONG_INTEGERS if integer else TO_ZERO, Heading()
    try:
        scope, tree = _set_up(tree, {name: x for name, x in point.items() if name != variable}, functions)
        close, landmarks = compile_course(scope, tree, variable)
        f = close(({},))
        with aiming_at(_bits(digits)):
            shape = shape_near(landmarks, ({},), inf if integer else ZERO)
            depth = DEPTH[f.cost] * (4 if f.cost is Cost.ELEMENTARY else 1)
            if 2 * shape.clear > depth:
                raise Inconclusive("the formula changes too close to the limit")
            found = heading(f, approach, depth)
            if (
                found.vanishes is None
                and (value := converged(f, approach, shape)) is not None
                and accuracy(value) > 20
            ):
                found = Heading(True, False, 0, found.samples)
            if found.vanishes is None and found.samples and f.cost is Cost.NESTED:
                found = logarithmic_heading(f, approach) or found
            if found.bounded and compile_returns(scope, tree, variable)(
                ({},), lambda j: approach.place(j, 0)
            ):
                found = Heading(None, False if found.vanishes is False else None, 0, found.samples)
                return _decay(found, UNSEEN_SPIKES)
        reason = f"the values are {found.evidence}" if found.samples else "no values were found close enough"
    except (NoValue, RecursionError, *_OUT_OF_RANGE) as error:
        reason = str(error)
    return _decay(found, reason)


def _decay(found: Heading, reason: str) -> Decay:
    return Decay(found.bounded, found.vanishes, tuple((where, acb(x)) for where, x in found.samples), reason)


def _bits(digits: int) -> int:
    return ceil(digits * log2(10)) + 4


def _set_up(tree: Tree, point: Point, functions: Functions) -> tuple[Scope, Tree]:
    """Functions that do not call themselves are written out, so that their landmarks show."""
    functions = reachable(tree, functions)
    recursive = recursive_names(functions)
    plain = {name: function for name, function in functions.items() if name not in recursive}
    outer = frozenset(point) & {
        name for f in functions.values() for name in free_names(f.body) - {*f.parameters}
    }

    def ready(node: Tree) -> Tree:
        return with_derivatives_taken(prepared(node, plain, outer))

    if recursive:
        _require_visible_variables(prepared(tree, plain, outer), [functions[name] for name in recursive])
    tree = ready(tree)
    scope = Scope(
        {name: fmpq(x.numerator, x.denominator) for name, x in point.items()},
        {name: Function(functions[name].parameters, ready(functions[name].body)) for name in recursive},
        OPERATORS | dict.fromkeys(recursive, compile_recursive_call),
        Work(),
        _weakest_power(tree, point),
    )
    scope.work.spend(SET_UP_UNITS * sum(1 for _ in walk(tree)))
    return scope, tree


def _require_visible_variables(tree: Tree, recursive: list[Function]) -> None:
    """A recursive function is a black box, so a derivative sees only what goes in through its arguments."""
    hidden = {name for function in recursive for name in free_names(function.body) - {*function.parameters}}
    for node in walk(tree):
        if isinstance(node, Call) and node.head in DERIVATIVES and free_names(node.args[1]) & hidden:
            raise Inconclusive("a recursive function uses the variable of a derivative without taking it")


def _weakest_power(tree: Tree, point: Point) -> float:
    """A parameter such as 0.001 or 0.499, or two close ones, can make a power as weak as their gap."""
    given = {point[name] for name in free_names(tree) if name in point}
    written = set(map(_written_number, walk(tree)))
    gaps = [abs(x - Fraction(round(2 * x), 2)) for x in given | written]
    gaps += [b - a for a, b in pairwise(sorted(given))]
    return max(min([WEAKEST_POWER, *(float(gap) for gap in gaps if gap)]), INVISIBLE_POWER)


def _written_number(node: Tree) -> Fraction:
    """The value of a number such as 0.001 or 10^(-3), no smaller than it need be, and otherwise 0."""
    match node:
        case Number(value):
            return value
        case Call("^", (Number(base), Call("neg", (Number(n),)))) if base > 1 and n.denominator == 1:
            return base ** -min(int(n), MAX_WRITTEN_EXPONENT)
    return Fraction(0)


def _nesting(tree: Tree) -> int:
    """How many loops run inside each other."""
    if not isinstance(tree, Call):
        return 0
    return (tree.head in _LOOPS) + max(map(_nesting, tree.args), default=0)


def _affordable_value(code: Code, work: Work, wanted: int, deep: bool) -> Num:
    """Fewer digits are better than none. A deeply nested tree goes for those first."""
    if not deep:
        try:
            return _best_value(code, work, wanted, wanted)
        except Exhausted:
            if wanted <= MODEST_BITS + 8:
                raise
            work.left = BUDGET
    return _best_value(code, work, min(wanted, MODEST_BITS), wanted if deep else MODEST_BITS)


def _best_value(code: Code, work: Work, bits: int, wanted: int) -> Num:
    """Raise the goal until the ball is narrow enough, or that no longer helps or is no longer affordable."""
    best = None
    failure: NoValue = Imprecise("no finite enclosure was found")
    for attempt in range(RIGOROUS_RETRIES + 1):
        try:
            with aiming_at(bits):
                value = code(({},))
        except Imprecise as error:
            value, failure = arb.nan(), error
        except Inconclusive:
            if best is None:
                raise
            break
        if is_finite(value):
            stalled = best is not None and not radius(value) < radius(best) / 16
            best = best if stalled else value
            if accuracy(best) >= wanted - (10 if work.estimated else 4) or (stalled and work.estimated):
                break
        spent = BUDGET - work.left
        if best is not None and (spent > BUDGET // 16 or (may_be_zero(best) and attempt >= ZERO_RETRIES)):
            break
        if work.estimated and attempt >= ESTIMATED_RETRIES:
            break
        lost = best is not None and work.estimated and accuracy(best) > 4
        bits = max(wanted, bits + (wanted - int(accuracy(best)) + 8 if lost else bits))
    if best is None:
        raise Inconclusive(str(failure))
    return best
