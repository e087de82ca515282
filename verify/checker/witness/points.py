"""Points inside the assumptions: first ordinary ones, then those where identities break."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, pairwise
from random import Random

from derive.language.tree import ZERO, Call, Function, Name, Number, Tree, free_names, walk
from derive.language.vocabulary import RELATIONS
from numerics.precise import NoValue, evaluate, holds
from verify.checker.isolate import isolate

_TRIES = 25
_REALS = "0 1 -1 -0.43 2 0.5 -2.6 7.3 3 -2 -0.5 4.1 1.5 0.07 -7.9 0.93 1.07 13.7 -0.93 -1.07 -3 5.6"
_EXTREME_REALS = "61.3 0.001 -47.7 -0.001 1013.1 -1013.1"
_INTEGERS = "0 1 2 -1 3 -2 4 5 6 -3 7"
_EXTREME_INTEGERS = "8 9 10 11 12 -8 16 25 41 100 -33"
#: Where one of these has its argument at 0, or its arguments equal, a formula often changes.
_SWITCHES = (
    frozenset({"kronecker", "Abs", "sign", "Heaviside", "Min", "Max", "sqrt", "log", "binomial"}) | RELATIONS
)


@dataclass(frozen=True)
class Point:
    values: Mapping[str, Fraction]
    #: Very large, very small or very near an end: a point at which an evaluation may fairly fail.
    extreme: bool = False


@dataclass(frozen=True)
class Region:
    """The values of `names` that meet the `conditions`, the others being `fixed`."""

    names: tuple[str, ...]
    conditions: Sequence[Tree]
    integers: frozenset[str]
    functions: Mapping[str, Function]
    fixed: Mapping[str, Fraction]
    #: The claim, whose constants and switches are landmarks.
    trees: Sequence[Tree] = ()
    small_integers: bool = False

    def ordinary(self, seed: int) -> Point | None:
        return self._point(Random(seed), {})

    def special(self, seed: int) -> Iterator[Point | None]:
        """Each name in turn at each of its special values, the most telling first, and then mixtures."""
        random, open_names = Random(seed), list(self.names)
        for rank in count():
            for name in list(open_names):
                if point := self._point(random, {name: rank}):
                    yield point
                else:
                    open_names.remove(name)
            if len(self.names) > 1:
                yield self._point(random, dict.fromkeys(self.names, -1))
            elif not open_names:
                return

    def _point(self, random: Random, ranks: Mapping[str, int]) -> Point | None:
        """A point with the names in `ranks` at their special value of that rank, or at any for -1."""
        for attempt in range(_TRIES):
            values, extreme = dict(self.fixed), False
            order = random.sample(self.names, len(self.names))
            # A special name goes last to see the ends that others set, or first to push the others out.
            for name in sorted(order, key=lambda name: (name in ranks) != (attempt % 2 == 1)):
                choice = self._choice(name, values, random, ranks.get(name))
                if choice is None:
                    break
                values[name], extreme = choice[0], extreme or choice[1]
            else:
                if all(
                    holds(c, values, self.functions)
                    for c in self.conditions
                    if not free_names(c) & set(self.names)
                ):
                    return Point(values, extreme)
            if ranks and attempt >= 3 and -1 not in ranks.values():
                break
        return None

    def _choice(
        self, name: str, values: Mapping[str, Fraction], random: Random, rank: int | None
    ) -> tuple[Fraction, bool] | None:
        known = {*values, name}
        binding = [c for c in self.conditions if name in free_names(c) and free_names(c) <= known]
        ends = self._thresholds(name, binding, values)
        if rank is None:
            ordinary = dict.fromkeys(self._ordinary(name, ends, random), False)
            candidates = list((ordinary | self._special(name, ends, values, marks=False)).items())
        else:
            candidates = list(self._special(name, ends, values).items())
        if rank == -1:
            candidates = random.sample(candidates[:20], len(candidates[:20]))
        skip = max(rank or 0, 0)
        for value, extreme in candidates:
            if all(holds(condition, {**values, name: value}, self.functions) for condition in binding):
                if not skip:
                    return value, extreme
                skip -= 1
        return None

    def _ordinary(self, name: str, ends: list[Fraction], random: Random) -> list[Fraction]:
        if name in self.integers:
            steps = random.sample([2, 3, 4], 3)
            above, below = (math.floor(max(ends, default=0)), math.ceil(min(ends, default=0)))
            middles = [round((a + b) / 2) for a, b in pairwise(ends)]
            return list(map(Fraction, [*(above + k for k in steps), *middles, *(below - k for k in steps)]))

        def hundredths(low: int, high: int) -> Fraction:
            return Fraction(random.choice([k for k in range(low, high) if k % 5]), 100)

        between = [a + (b - a) * hundredths(31, 80) for a, b in pairwise(ends)]
        outside = [max(ends, default=0) + hundredths(41, 190), min(ends, default=0) - hundredths(41, 190)]
        return random.sample(between, len(between)) + outside

    def _special(
        self, name: str, ends: list[Fraction], values: Mapping[str, Fraction], marks: bool = True
    ) -> dict[Fraction, bool]:
        """The candidates in order, each with whether it is extreme."""
        landmarks = self._landmarks(name, values) if marks else []
        if name in self.integers:
            near = [Fraction(math.floor(end) + k) for k in (0, 1, -1) for end in ends]
            marked = [Fraction(math.floor(mark) + k) for k in (0, 1, -1) for mark in landmarks]
            usual = [*near, *_listed(_INTEGERS), *marked, *_listed(_EXTREME_INTEGERS)]
            return {value: abs(value) > 7 for value in usual if abs(value) <= 7 or not self.small_integers}
        width = min([Fraction(1), *(b - a for a, b in pairwise(ends))])
        near = [end + side * width * Fraction(3, 40) for end in ends for side in (1, -1)]
        marked = [mark + step for step in (0, Fraction(1, 7), -Fraction(1, 7)) for mark in landmarks]
        hugging = [end + side * width / 1000 for end in ends for side in (1, -1)]
        usual, far = _listed(_REALS), _listed(_EXTREME_REALS)
        ordered = [
            *ends,
            *near,
            *usual[:7],
            *marked[: len(landmarks)],
            *hugging,
            *far[:3],
            *usual[7:],
            *marked,
            *far,
        ]
        return {value: value in hugging or abs(value) > 15 or 0 < abs(value) < 0.05 for value in ordered}

    def _landmarks(self, name: str, values: Mapping[str, Fraction]) -> list[Fraction]:
        nodes = [node for tree in self.trees for node in walk(tree)]
        switches = [node for node in nodes if isinstance(node, Call) and node.head in _SWITCHES]
        constants = [node.value for node in nodes if isinstance(node, Number) and node.value > 7]
        others = [
            value for other, value in values.items() if (other in self.integers) == (name in self.integers)
        ]
        marks = [
            *self._thresholds(name, switches, values),
            *others[:2],
            *constants[:3],
            *(-c for c in constants[:1]),
        ]
        return list(dict.fromkeys(marks))

    def _thresholds(self, name: str, tests: Sequence[Tree], values: Mapping[str, Fraction]) -> list[Fraction]:
        """The values of `name` at which the two sides of a test meet."""
        found = set()
        for test in (test for test in tests if isinstance(test, Call) and name in free_names(test)):
            left, right, *_ = *test.args, ZERO
            solution = isolate(Name(name), left, right)
            if solution and free_names(solution.value) <= values.keys() - {name}:
                with suppress(NoValue, OverflowError, ValueError):
                    value = evaluate(solution.value, values, self.functions, 15)
                    found.add(
                        Fraction(f"{float(value.ball.real):.12g}") if value.exact is None else value.exact
                    )
        return sorted(found)


def _listed(numbers: str) -> list[Fraction]:
    return [Fraction(number) for number in numbers.split()]
