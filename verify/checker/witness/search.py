"""Searching the assumptions for a counterexample."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from derive.language.printer import show
from derive.language.tree import INFINITY, Call, Tree, free_names, substitute, walk
from derive.language.vocabulary import TRANSFORMS
from numerics.precise import holds, work_done
from verify.checker.claim import Goal, Problem
from verify.checker.findings import Evidence
from verify.checker.witness.compare import Agreement, Difference, Silence, compare
from verify.checker.witness.descent import descend, nearly_tight
from verify.checker.witness.diagnosis import constant_ratio, diagnose
from verify.checker.witness.ground import Ground
from verify.checker.witness.instances import Shape, instances
from verify.checker.witness.points import Point, Values
from verify.checker.witness.tally import Tally, bound
from verify.verdict import Counterexample


@dataclass(frozen=True)
class _Effort:
    """Points are tried until there are `most`, or the work is spent and there are `least`."""

    least: int
    most: int
    work: int
    #: The digits asked of a formula in closed form, and of one with sums, integrals or limits.
    closed_digits: int
    open_digits: int


_CONFIRMING = _Effort(least=1, most=12, work=50_000, closed_digits=40, open_digits=8)
_SEARCHING = _Effort(least=4, most=200, work=5_000_000, closed_digits=40, open_digits=14)
#: The digits of one more look, at a closed form and at any other, for differences far below the terms.
_DEEP_DIGITS, _OPEN_DEEP_DIGITS = 1500, 50
#: The work after which a search gives up, and the samples of each premise that a counterexample must pass.
_MOST_WORK = 14_000_000
_PREMISE_SAMPLES = 12
#: Functions that miss their ranges at this many points in a row, or an equation at two, are given up.
_MOST_FAILURES = 20
#: The work of a point that is worth trying again to hundreds of digits.
_CHEAP = 50_000

_LOOKALIKES = (("e", "exp(1)"), ("E", "exp(1)"), ("I", "sqrt(-1)"), ("Pi", "pi"))
_COSTLY = TRANSFORMS | {"integral", "rl_derivative", "caputo_derivative"}
_SLOW_AT_DEPTH = frozenset(
    {"mittag_leffler", "hyper", "lerchphi", "polylog", "zeta", "diff", "sum", "product"}
)


def witness(problem: Problem, *, proved: bool) -> Evidence:
    """The first counterexample to any goal, or else the weakest agreement among them."""
    found = []
    for goal in problem.goals:
        found.append(_Search(problem, goal, proved).run())
        if found[-1].counterexample:
            return found[-1]
    return min(found, key=lambda evidence: (proved or not evidence.doubt, evidence.digits))


def _is_endless(node: Tree) -> bool:
    if not isinstance(node, Call):
        return False
    ranged = node.head in ("sum", "product", "integral")
    return node.head in TRANSFORMS or (ranged and any(INFINITY in walk(end) for end in node.args[2:]))


def _depth(tree: Tree) -> int:
    if not isinstance(tree, Call):
        return 0
    own = _is_endless(tree) or tree.head in _COSTLY or "limit" in tree.head
    return own + max(map(_depth, tree.args), default=0)


class _Search:
    def __init__(self, problem: Problem, goal: Goal, proved: bool) -> None:
        self.problem, self.goal, self.proved = replace(problem, goals=(goal,)), goal, proved
        self.effort = _CONFIRMING if proved else _SEARCHING
        self.tally, self.cost, self.general_agrees = Tally(), 0, False
        trees = [*goal.trees, *(h.residual for h in problem.hypotheses)]
        self.depth = max(map(_depth, trees)) + bool(goal.approach)
        recursive = any(map(problem.is_recursive, problem.formulas))
        self.closed = not (self.depth or recursive)
        heads = {node.head for tree in trees for node in walk(tree) if isinstance(node, Call)}
        self.is_plain = self.closed and not heads & _SLOW_AT_DEPTH
        # An unknown function under an endless range is taken to decay, so its divergence refutes nothing.
        endless = (node for tree in trees for node in walk(tree) if _is_endless(node))
        self.decaying = problem.has_arbitrary(*endless)
        second = Shape.DECAYING if self.decaying else Shape.GROWING
        self.grounds = [
            Ground.of(self.problem, instance, small_integers=recursive or (proved and not self.closed))
            for instance in instances(self.problem, [Shape.DECAYING, second, Shape.HIGHEST, Shape.LOWEST])
        ]
        self.general = [ground for ground in self.grounds if not ground.instance.chosen]

    def run(self) -> Evidence:
        found = self._sweep() or (None if self.proved else self._deep() or self._ends() or self._worst_case())
        return found or self.tally.evidence(self.goal.relation, self._doubt())

    def _sweep(self) -> Evidence | None:
        """Work that is lost on an extreme point does not count against the points after it."""
        start, useful, effort, failures = work_done(), 0, self.effort, Counter[int]()
        for ground, point in islice(self._trials(), 3 * effort.most):
            before, count = work_done(), len(self.tally.agreements)
            enough = len(self.tally.telling) >= effort.least or count > effort.least
            if count >= effort.most or before - start > _MOST_WORK or (enough and useful > effort.work):
                break
            too_costly = point and point.extreme and self.proved and self.depth and count
            if not point or too_costly or failures[id(ground)] >= _MOST_FAILURES:
                continue
            if not ground.satisfies(point.values, 1):
                failures[id(ground)] += _MOST_FAILURES // 2 if ground.instance.untested else 1
                continue
            failures[id(ground)] = 0
            if found := self._try(ground, point):
                return found
            if self.proved or len(self.tally.agreements) > count:
                useful += work_done() - before
        self.cost = useful // max(1, len(self.tally.agreements))
        return None

    def _deep(self) -> Evidence | None:
        """One more look at an ordinary point, at as high a precision as the cost so far allows."""
        if self.goal.approach or self.cost > _CHEAP * 20 or not self.tally.agreements:
            return None
        ladder = (
            [_DEEP_DIGITS]
            if self.is_plain
            else [_OPEN_DEEP_DIGITS, *[_DEEP_DIGITS // 5] * (self.cost < _CHEAP)]
        )
        ground, start = self.grounds[0], work_done()
        point = ground.region.ordinary(0)
        for digits in ladder:
            if not point or not ground.satisfies(point.values, 1):
                break
            if found := self._try(ground, Point(point.values, extreme=True), digits):
                return found
            if work_done() - start > _CHEAP * 10:
                break
        return None

    def _ends(self) -> Evidence | None:
        """No rational point lies on a closed end such as pi, so that end is put into the claim itself."""
        for name, end in self.grounds[0].region.irrational_ends():
            others = tuple(c for c in self.problem.conditions if free_names(c.relation) != {name})
            own = [c.relation for c in self.problem.conditions if c not in others]
            if any(holds(substitute(condition, {name: end}), {}) is False for condition in own):
                continue
            problem = replace(self.problem, conditions=others).at(name, end)
            search = _Search(problem, problem.goals[0], proved=True)
            if not problem.formulas and (found := search._sweep()):
                return found
            if any(not silence.undefined for silence, _ in search.tally.silences):
                return Evidence("", doubt=f"the numbers cannot tell at {name} = {show(end)}")
        return None

    def _trials(self) -> Iterator[tuple[Ground, Point | None]]:
        """The instances take turns, and share the special points among them."""
        first = len(self.grounds) - len(self.general) + 1 if self.proved else len(self.grounds)
        streams = []
        for k, ground in enumerate(self.grounds):
            point = ground.region.ordinary(k)
            if k < first:
                yield ground, point
            # Where no ordinary point exists, a search for special ones is long and is worth it only once.
            if ground.region.names and (point or k == 0):
                streams.append((ground, islice(ground.region.special(k), k, None, len(self.grounds))))
        while streams:
            ground, stream = streams.pop(0)
            for point in islice(stream, 1):
                streams.append((ground, stream))
                yield ground, point

    def _try(self, ground: Ground, point: Point, digits: int = 0) -> Evidence | None:
        digits = digits or (self.effort.open_digits if self.depth else self.effort.closed_digits)
        outcome = compare(self.goal, ground.probe(point.values, digits))
        finest = _DEEP_DIGITS if self.is_plain else _OPEN_DEEP_DIGITS
        if isinstance(outcome, Silence) and outcome.suspect and digits < finest and not self.goal.approach:
            return self._try(ground, point, finest)
        if not isinstance(outcome, Difference):
            self.tally.add(outcome, point)
            self.general_agrees |= isinstance(outcome, Agreement) and not ground.instance.chosen
        elif self.goal.approach and point.extreme:
            self.tally.add(Silence(f"the limit is approached slowly, or {outcome.why}", suspect=True), point)
        elif outcome.divergence and self.decaying:
            self.tally.add(Silence(outcome.why), point)
        elif ground.satisfies(point.values, _PREMISE_SAMPLES):
            return self._refutation(outcome, ground, point.values)
        return None

    def _refutation(self, difference: Difference, ground: Ground, point: Values) -> Evidence:
        goal, why = self.goal, difference.why
        if goal.relation == "=" and not (difference.divergence or ground.instance.chosen):
            others = [other.probe(point, 12) for other in self.general[:2] if self.problem.derived]
            if others[1:] and constant_ratio(goal.left, goal.right, others):
                return Evidence("", doubt="the operation after 'via' gives this equation times a factor")
            points = map(ground.region.ordinary, range(3 if ground.region.names else 1))
            hint = diagnose(goal, [ground.probe(p.values, 12) for p in points if p])
            why += f"; {hint}" if hint else ""
        why += "".join(
            f"; {name} is a variable here, not {meant}" for name, meant in _LOOKALIKES if name in point
        )
        if self.problem.derived:
            why = f"'via' (left) does not give this equation's left side minus its right (right): {why}"
        rigorous = difference.rigorous and not ground.instance.untested
        found = Counterexample(
            ground.described(point), difference.left, difference.right, difference.error, rigorous
        )
        return Evidence(f"{why} ({bound(rigorous)})", counterexample=found)

    def _worst_case(self) -> Evidence | None:
        """An inequality can fail between the points tried, so follow its margin downhill from them."""
        if not self.closed or self.goal.relation[0] not in "<>":
            return None
        for ground in self.grounds:
            names = set(ground.region.names)
            starts = [point.values for _, point in self.tally.agreements if point.values.keys() == names]
            for values in descend(self.goal, ground.region, starts):
                if ground.satisfies(values, 1) and (found := self._try(ground, Point(values))):
                    return found
                if "=" not in self.goal.relation and nearly_tight(self.goal, ground.probe(values, 30)):
                    return Evidence("", doubt="the sides come too close to tell whether they meet")
        return None

    def _doubt(self) -> str:
        if self.goal.relation[0] in "<>!" and self.problem.has_arbitrary(*self.goal.trees):
            return "a few functions that meet an inequality do not show that all do"
        if not self.general_agrees:
            return "agreement for an 'example' alone does not show that the step follows"
        if not any(ground.region.names for ground in self.grounds):
            return ""
        if self.goal.relation == "!=":
            return "points at which the sides differ do not show that they never meet"
        few = len(self.tally.agreements) < self.effort.least
        return "too few points could be evaluated" if few else ""
