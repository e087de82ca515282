"""An instance of the unknown functions, with the points at which it satisfies a problem's premises."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from derive.language.printer import show
from derive.language.tree import Tree, call, free_names
from numerics.precise import holds
from verify.checker.claim import Goal, Problem, applications
from verify.checker.findings import DIGITS_TO_CONFIRM
from verify.checker.witness.compare import Agreement, Probe, compare
from verify.checker.witness.instances import Instance
from verify.checker.witness.points import Region, Values, as_text

_PREMISE_DIGITS = 9


@dataclass(frozen=True)
class Ground:
    problem: Problem
    instance: Instance
    region: Region

    @classmethod
    def of(cls, problem: Problem, instance: Instance, *, small_integers: bool) -> Ground:
        """The region has the names that matter, with the assumptions that reach them."""
        varied = {goal.approach.variable for goal in problem.goals if goal.approach}
        own = free_names(call("tuple", *problem.trees))
        names = own.union(
            *(h.parameters for h in problem.hypotheses),
            *(free_names(f.body) - set(f.parameters) for f in instance.functions.values()),
            *(free_names(c.relation) - set(c.variables) for c in problem.conditions if c.variables),
        )
        conditions = [
            c.relation for c in problem.conditions if not (c.variables or free_names(c.relation) & varied)
        ]
        while (
            more := frozenset().union(*(free_names(c) for c in conditions if free_names(c) & names)) - names
        ):
            names |= more
        ordered = sorted(
            names - varied, key=lambda name: (name not in own, name not in problem.integers, name)
        )
        relevant = [c for c in conditions if free_names(c) <= names]
        region = Region(
            tuple(ordered), relevant, problem.integers, instance.functions, {}, problem.trees, small_integers
        )
        return cls(problem, instance, region)

    def probe(self, point: Values, digits: int) -> Probe:
        return Probe(point, self.instance.functions, digits)

    def satisfies(self, point: Values, samples: int) -> bool:
        """Whether the ranges and the hypotheses hold here, at that many values of their variables."""
        for condition in (c for c in self.problem.conditions if c.variables):
            spots = self._spots(condition.variables, (), point, samples)
            if not all(holds(condition.relation, spot, self.instance.functions) for spot in spots):
                return False
        for h in self.instance.untested:
            probes = [
                self.probe(spot, _PREMISE_DIGITS)
                for spot in self._spots(h.variables, h.domain, point, samples)
            ]
            outcomes = (compare(Goal("=", h.left, h.right), probe) for probe in probes)
            if not probes or not all(
                isinstance(o, Agreement) and o.digits >= DIGITS_TO_CONFIRM for o in outcomes
            ):
                return False
        return True

    def _spots(
        self, names: tuple[str, ...], domain: Sequence[Tree], point: Values, count: int
    ) -> Iterator[Values]:
        """The point itself if it can serve, and then others that differ from it in `names`."""
        functions = self.instance.functions
        if point.keys() >= set(names) and all(holds(condition, point, functions) for condition in domain):
            yield point
            count -= 1
        if count and names:
            fixed = {name: value for name, value in point.items() if name not in names}
            region = Region(names, domain, self.problem.integers, functions, fixed, small_integers=True)
            spots = islice(chain([region.ordinary(0)], region.special(0)), count)
            yield from (spot.values for spot in spots if spot and not spot.extreme)

    def described(self, point: Values) -> dict[str, str]:
        """The point, the names that follow from it, and the functions that the step uses."""
        used = {
            n.head for n in applications(*self.problem.trees, *(h.residual for h in self.problem.hypotheses))
        }
        used |= {node.head for name in used for node in applications(self.instance.functions[name].body)}
        return {
            **{name: as_text(value) for name, value in sorted(point.items())},
            **{name: show(value) for name, value in self.problem.values},
            **{
                head: text
                for head, text in self.instance.descriptions.items()
                if head.partition("(")[0] in used
            },
        }
