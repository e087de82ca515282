"""Points inside the assumptions: first ordinary ones, then those where identities break."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from itertools import chain, count, islice, product
from random import Random

from derive.language.printer import show
from derive.language.tree import ZERO, Call, Function, Name, Number, Tree, free_names, number, walk
from derive.language.vocabulary import RELATIONS
from numerics.precise import NoValue, evaluate, holds
from verify.checker.isolate import isolate
from verify.checker.witness import candidates

Values = Mapping[str, Fraction]

_TRIES = 25
#: A formula often changes where the arguments of one of these are equal, or where a sum is 0.
_COMPARISONS = frozenset({"kronecker", "Min", "Max", "binomial"}) | RELATIONS


class _Pick(Enum):
    ORDINARY = auto()
    NEGATIVE = auto()
    LANDMARK = auto()
    ANY_SPECIAL = auto()


@dataclass(frozen=True)
class Point:
    values: Values
    #: Very large, very small or very near an end: a point at which an evaluation may fairly fail.
    extreme: bool = False


@dataclass(frozen=True)
class Region:
    """The values of `names` that meet the `conditions`, the others being `fixed`."""

    names: tuple[str, ...]
    conditions: Sequence[Tree]
    integers: frozenset[str]
    functions: Mapping[str, Function]
    fixed: Values
    #: The claim, whose constants and switches are landmarks.
    trees: Sequence[Tree] = ()
    small_integers: bool = False

    def ordinary(self, seed: int) -> Point | None:
        return self._point(Random(seed), {}, _TRIES)

    def special(self, seed: int) -> Iterator[Point | None]:
        """Each name in turn below 0, then at each of its special values, and several at once between."""
        random, misses, corners = Random(seed), Counter[str](), self._corners()
        for name in self.names:
            point = self._point(random, {name: _Pick.NEGATIVE}, 2)
            yield from [point] if point else []
        for rank in count():
            open_names = [name for name in self.names if misses[name] < 3]
            for name in open_names:
                if point := self._point(random, {name: rank}, 4):
                    yield point
                misses[name] = 0 if point else misses[name] + 1
            if len(self.names) > 1:
                yield from (self._point(random, next(corners), _TRIES) for _ in range(2))
            elif not open_names:
                return

    def irrational_ends(self) -> Iterator[tuple[str, Tree]]:
        """The closed ends of ranges that no rational point can reach."""
        for test in (c for c in self.conditions if isinstance(c, Call) and c.head in ("<=", ">=")):
            for name in free_names(test) - self.integers if len(free_names(test)) == 1 else ():
                with suppress(NoValue):
                    end = isolate(Name(name), *test.args)
                    if end and evaluate(end.value, {}, self.functions).exact is None:
                        yield name, end.value

    def _corners(self) -> Iterator[dict[str, int | _Pick]]:
        picks: list[int | _Pick] = [0, _Pick.LANDMARK, 1]
        yield from (dict.fromkeys(self.names, pick) for pick in picks)
        for ranks in islice(product(range(3), repeat=min(len(self.names), 3)), 1, None):
            yield dict(zip(self.names, ranks, strict=False))
            yield dict.fromkeys(self.names, _Pick.ANY_SPECIAL)
        while True:
            yield dict.fromkeys(self.names, _Pick.ANY_SPECIAL)

    def _point(self, random: Random, picks: Mapping[str, int | _Pick], tries: int) -> Point | None:
        """A point with each name in `picks` at its special value of that rank or kind."""
        settled = [c for c in self.conditions if not free_names(c) & set(self.names)]
        for attempt in range(tries if self._meets(settled, self.fixed) else 0):
            values, extreme = dict(self.fixed), False
            order = random.sample(self.names, len(self.names))
            # A special name goes last to see the ends that others set, or first to push the others out.
            for name in sorted(order, key=lambda name: (name in picks) != (attempt % 2 == 1)):
                choice = self._choice(name, values, random, picks.get(name, _Pick.ORDINARY))
                if choice is None:
                    break
                values[name], extreme = choice[0], extreme or choice[1]
            else:
                return Point(values, extreme)
        return None

    def _meets(self, conditions: Sequence[Tree], values: Values) -> bool:
        return all(holds(condition, values, self.functions) for condition in conditions)

    def _choice(
        self, name: str, values: Values, random: Random, pick: int | _Pick
    ) -> tuple[Fraction, bool] | None:
        binding = [c for c in self.conditions if name in free_names(c) and free_names(c) <= {*values, name}]
        ladder = self._ladder(name, self._thresholds(name, binding, values), values, random, pick)
        if pick is _Pick.ANY_SPECIAL:
            first = list(islice(ladder, 20))
            ladder = chain(random.sample(first, len(first)), ladder)
        admissible = (rung for rung in ladder if self._meets(binding, {**values, name: rung[0]}))
        return next(islice(admissible, pick if isinstance(pick, int) else 0, None), None)

    def _ladder(
        self, name: str, ends: list[Fraction], values: Values, random: Random, pick: int | _Pick
    ) -> Iterator[tuple[Fraction, bool]]:
        integer = name in self.integers
        if pick is _Pick.NEGATIVE:
            usual = (*candidates.ordinary([], integer, random), *candidates.ordinary(ends, integer, random))
            yield from ((value, False) for value in usual if value < 0)
            return
        if pick is _Pick.ORDINARY:
            yield from candidates.ordinary(ends, integer, random).items()
        landmarks = [] if pick is _Pick.ORDINARY else self._landmarks(name, values)
        special = (candidates.special_integers if integer else candidates.special_reals)(ends, landmarks)
        if integer and self.small_integers:
            special = {value: far for value, far in special.items() if not far or value in ends}
        first = landmarks if pick is _Pick.LANDMARK else []
        yield from ({mark: special[mark] for mark in first if mark in special} | special).items()

    def _landmarks(self, name: str, values: Values) -> list[Fraction]:
        nodes = [node for tree in self.trees for node in walk(tree)]
        calls = [node for node in nodes if isinstance(node, Call)]
        switches = self._thresholds(name, [node for node in calls if node.head in _COMPARISONS], values)
        roots = self._thresholds(
            name, [Call("=", (node, ZERO)) for node in calls if node.head == "+"][:30], values
        )
        others = [
            value for other, value in values.items() if (other in self.integers) == (name in self.integers)
        ]
        constants = [node.value for node in nodes if isinstance(node, Number) and node.value > 7]
        marks = [*switches, *others[:2], *roots[:6], *constants[:3], *(-c for c in constants[:1])]
        return list(dict.fromkeys(marks))

    def _thresholds(self, name: str, tests: Sequence[Tree], values: Values) -> list[Fraction]:
        """The values of `name` at which the two sides of a test meet."""
        found = set()
        for test in (test for test in tests if isinstance(test, Call) and name in free_names(test)):
            solution = isolate(Name(name), *test.args[:2])
            if solution and free_names(solution.value) <= values.keys() - {name}:
                with suppress(NoValue, OverflowError, ValueError):
                    value = evaluate(solution.value, values, self.functions, 15)
                    rounded = Fraction(f"{float(value.ball.real):.12g}")
                    found.add(rounded if value.exact is None else value.exact)
        return sorted(found)


def as_text(value: Fraction) -> str:
    size = abs(value)
    if size and not 1e-15 < size < 1e15:
        power = round(math.log10(size.numerator) - math.log10(size.denominator))
        return f"{as_text(value / Fraction(10) ** power)}*10^{power}"
    return "-" * (value < 0) + show(Number(size) if 10**40 % size.denominator == 0 else number(size))
