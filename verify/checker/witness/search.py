"""Searching the assumptions for a counterexample, and summing up the agreement where there is none."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice

from derive.language.printer import show
from derive.language.tree import INFINITY, Call, Number, Tree, call, free_names, number, walk
from derive.language.vocabulary import TRANSFORMS
from numerics.precise import holds, work_done
from verify.checker.claim import Goal, Problem, applications
from verify.checker.findings import DIGITS_TO_CONFIRM, Evidence
from verify.checker.witness.compare import Agreement, Difference, Probe, Silence, compare
from verify.checker.witness.descent import descend, nearly_tight
from verify.checker.witness.diagnosis import constant_ratio, diagnose
from verify.checker.witness.instances import Instance, Shape, instances
from verify.checker.witness.points import Point, Region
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
_SEARCHING = _Effort(least=4, most=160, work=6_000_000, closed_digits=40, open_digits=14)
#: Without a proof, a closed form is also tried once at this precision, for differences far below its terms.
_DEEP_DIGITS = 1500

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
    return min(
        found,
        key=lambda evidence: (not evidence.doubt, evidence.digits) if not proved else (True, evidence.digits),
    )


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
        self.recursive = any(map(problem.is_recursive, problem.formulas))
        premises = [h.residual for h in problem.hypotheses]
        self.depth = max(map(_depth, [*goal.trees, *premises])) + bool(goal.approach)
        self.effort = _CONFIRMING if proved else _SEARCHING
        self.digits = self.effort.open_digits if self.depth else self.effort.closed_digits
        # An unknown function under an endless range is taken to decay, so its divergence refutes nothing.
        nodes = (node for tree in (*goal.trees, *premises) for node in walk(tree))
        self.decaying = any(_is_endless(node) and any(applications(node)) for node in nodes)
        shapes = [
            Shape.DECAYING,
            Shape.DECAYING if self.decaying else Shape.GROWING,
            Shape.HIGHEST,
            Shape.LOWEST,
        ]
        self.instances = list(instances(self.problem, shapes))
        self.regions = [self._region(instance) for instance in self.instances]

    def run(self) -> Evidence:
        agreements: list[tuple[Agreement, Probe]] = []
        silences: list[tuple[Silence, Point]] = []
        effort, start = self.effort, work_done()
        for instance, point in islice(self._trials(), 3 * effort.most):
            spent = work_done() - start
            enough = sum(not agreement.trivial for agreement, _ in agreements) >= effort.least
            if len(agreements) >= effort.most or spent > (effort.work if enough else 3 * _SEARCHING.work):
                break
            if len(agreements) > effort.least and spent > effort.work:
                break
            if point is None or not self._satisfied(instance, point.values, samples=1):
                continue
            probe = Probe(point.values, instance.functions, self._digits(len(agreements)))
            outcome = compare(self.goal, probe)
            if isinstance(outcome, Difference) and self.goal.approach and point.extreme:
                silences.append(
                    (Silence(f"the limit is approached slowly, or {outcome.why}", suspect=True), point)
                )
            elif isinstance(outcome, Difference):
                if evidence := self._refutation(outcome, instance, probe):
                    return evidence
            elif isinstance(outcome, Silence):
                silences.append((outcome, point))
            elif outcome.digits < DIGITS_TO_CONFIRM:
                silences.append((Silence("the values are too rough"), point))
            else:
                agreements.append((outcome, probe))
        return self._worst_case(agreements) or self._summary(agreements, silences)

    def _digits(self, done: int) -> int:
        nodes = (node for tree in self.goal.trees for node in walk(tree) if isinstance(node, Call))
        deep = not (self.proved or self.depth or self.recursive) and done == 0
        if deep:
            return 150 if any(node.head in _SLOW_AT_DEPTH for node in nodes) else _DEEP_DIGITS
        return self.digits + (10 if not self.proved and self.depth == 1 and done == 0 else 0)

    def _region(self, instance: Instance) -> Region:
        """The names that matter, with the assumptions that reach them."""
        problem, varied = self.problem, {self.goal.approach.variable} if self.goal.approach else set()
        names = set().union(
            *map(free_names, self.goal.trees),
            *(h.parameters for h in problem.hypotheses),
            *(free_names(f.body) - set(f.parameters) for f in instance.functions.values()),
            *(free_names(c.relation) - set(c.variables) for c in problem.conditions if c.variables),
        )
        conditions = [
            c.relation for c in problem.conditions if not c.variables and not free_names(c.relation) & varied
        ]
        while more := set().union(*(free_names(c) for c in conditions if free_names(c) & names)) - names:
            names |= more
        conditions = [c for c in conditions if free_names(c) <= names]
        own = free_names(call("tuple", *self.goal.trees))
        ordered = tuple(
            sorted(names - varied, key=lambda name: (name not in own, name not in problem.integers, name))
        )
        small = self.recursive or (self.proved and self.depth > 0)
        return Region(ordered, conditions, problem.integers, instance.functions, {}, self.goal.trees, small)

    def _trials(self) -> Iterator[tuple[Instance, Point | None]]:
        """The instances take turns, and share the special points among them."""
        pairs = list(zip(self.instances, self.regions, strict=True))
        examples = sum(instance.chosen for instance in self.instances)
        for seed, (instance, region) in enumerate(pairs[: examples + (1 if self.proved else 4)]):
            yield instance, region.ordinary(seed)
        if not any(region.names for region in self.regions):
            return
        streams = [
            (instance, islice(region.special(k), k, None, len(pairs)))
            for k, (instance, region) in enumerate(pairs)
        ]
        while streams:
            for instance, stream in list(streams):
                point = next(stream, False)
                if point is False:
                    streams.remove((instance, stream))
                else:
                    yield instance, point or None

    def _satisfied(self, instance: Instance, point: Mapping[str, Fraction], samples: int) -> bool:
        """Whether the ranges and the hypotheses hold for these functions, at some values of their variables."""
        for condition in (c for c in self.problem.conditions if c.variables):
            for where in self._spots(condition.variables, (), instance, point, samples):
                if holds(condition.relation, where, instance.functions) is not True:
                    return False
        for hypothesis in instance.untested:
            spots = list(self._spots(hypothesis.variables, hypothesis.domain, instance, point, samples))
            goal = Goal("=", hypothesis.left, hypothesis.right)
            outcomes = (compare(goal, Probe(where, instance.functions, self.digits)) for where in spots)
            if not spots or not all(
                isinstance(o, Agreement) and o.digits >= DIGITS_TO_CONFIRM for o in outcomes
            ):
                return False
        return True

    def _spots(
        self,
        names: tuple[str, ...],
        domain: Sequence[Tree],
        instance: Instance,
        point: Mapping[str, Fraction],
        count: int,
    ) -> Iterator[Mapping[str, Fraction]]:
        fixed = {name: value for name, value in point.items() if name not in names}
        region = Region(names, domain, self.problem.integers, instance.functions, fixed, small_integers=True)
        if point.keys() >= set(names) and all(holds(c, point, instance.functions) for c in domain):
            yield point
            count -= 1
        spots = islice(chain([region.ordinary(0)] if count and names else [], region.special(0)), count)
        yield from (spot.values for spot in spots if spot and not spot.extreme)

    def _refutation(self, difference: Difference, instance: Instance, probe: Probe) -> Evidence | None:
        if (difference.divergence and self.decaying) or not self._satisfied(instance, probe.point, 12):
            return None
        why = difference.why
        if self.goal.relation == "=" and not (difference.divergence or instance.chosen):
            others = [
                Probe(probe.point, other.functions, probe.digits)
                for other in self.instances
                if not other.chosen
            ][:2]
            factor = (
                self.problem.derived
                and others[1:]
                and constant_ratio(self.goal.left, self.goal.right, others)
            )
            if factor:
                return Evidence(
                    "", doubt="the operation after 'via' gives this equation times a factor; divide by it"
                )
            why = "; ".join(filter(None, [why, diagnose(self.goal, self._ordinary_probes(instance))]))
        if self.problem.derived:
            why = f"the operation after 'via' (left) does not give this equation's left minus right (right): {why}"
        used = self._functions_used(instance)
        point = {name: _decimal(value) for name, value in sorted(probe.point.items())}
        point |= {name: show(value) for name, value in self.problem.values}
        point |= {
            head: text for head, text in instance.descriptions.items() if head.partition("(")[0] in used
        }
        rigorous = difference.rigorous and not instance.untested
        found = Counterexample(point, difference.left, difference.right, difference.error, rigorous)
        return Evidence(f"{why} ({_bound(rigorous)})", counterexample=found)

    def _functions_used(self, instance: Instance) -> set[str]:
        used = {
            n.head for n in applications(*self.goal.trees, *(h.residual for h in self.problem.hypotheses))
        }
        return used | {node.head for name in used for node in applications(instance.functions[name].body)}

    def _ordinary_probes(self, instance: Instance) -> list[Probe]:
        region = self.regions[self.instances.index(instance)]
        points = (
            region.ordinary(seed) for seed in range((3 if self.depth < 2 else 2) if region.names else 1)
        )
        return [Probe(point.values, instance.functions, 12) for point in points if point]

    def _worst_case(self, agreements: list[tuple[Agreement, Probe]]) -> Evidence | None:
        """An inequality can fail between the points tried, so follow its margin downhill from them."""
        if self.proved or self.depth or self.recursive or self.goal.relation[0] not in "<>":
            return None
        for instance, region in zip(self.instances, self.regions, strict=True):
            starts = [probe.point for _, probe in agreements if probe.functions is instance.functions]
            for point in descend(self.goal, region, starts):
                outcome = compare(self.goal, probe := Probe(point, instance.functions, self.digits))
                if isinstance(outcome, Difference) and (
                    evidence := self._refutation(outcome, instance, probe)
                ):
                    return evidence
                if self.goal.relation in "<>" and nearly_tight(self.goal, probe):
                    return Evidence("", doubt="the sides come too close to tell whether they meet")
        return None

    def _summary(
        self, agreements: list[tuple[Agreement, Probe]], silences: list[tuple[Silence, Point]]
    ) -> Evidence:
        failures = [(s, p) for s, p in silences if s.suspect or not (s.undefined or p.extreme)]
        doubt = f"{failures[0][0].why}{_at(failures[0][1].values)}" if failures else ""
        if not agreements:
            nothing = "no point or function was found that satisfies the premises; give an 'example'"
            doubt = doubt or (f"{silences[0][0].why}{_at(silences[0][1].values)}" if silences else nothing)
            return Evidence("nothing could be evaluated", doubt=doubt)
        if self.goal.relation == "!=" and self.regions[0].names:
            doubt = "points at which the sides differ do not show that they never meet"
        telling = [pair for pair in agreements if not pair[0].trivial] or agreements
        ranked = sorted(agreement.digits for agreement, _ in telling)
        digits = ranked[len(ranked) // 2]
        if self.goal.relation in "Oo" or (math.isinf(digits) and self.goal.relation != "="):
            how = "the numbers bear it out"
        else:
            how = "the sides agree " + (
                "exactly" if math.isinf(ranked[0]) else f"to {int(ranked[0])} digits or more"
            )
        places = f"at {len(agreements)} points, such as" if len(agreements) > 1 else "at"
        where = _at(telling[0][1].point).replace(" at", f" {places}", 1)
        gaps = next((f"; undefined{_at(p.values)}" for s, p in silences if s.undefined), "")
        return Evidence(
            f"{how}{where} ({_bound(all(a.rigorous for a, _ in agreements))}){gaps}", digits, doubt=doubt
        )


def _bound(rigorous: bool) -> str:
    return "rigorous bounds" if rigorous else "estimated errors"


def _decimal(value: Fraction) -> str:
    return "-" * (value < 0) + show(
        Number(abs(value)) if 10**40 % value.denominator == 0 else number(abs(value))
    )


def _at(point: Mapping[str, Fraction]) -> str:
    return (
        " at " + ", ".join(f"{name} = {_decimal(value)}" for name, value in sorted(point.items()))
        if point
        else ""
    )
