"""The limit of a sequence whose error is a sum of geometric sequences with unknown ratios."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from flint import arb, ctx

from numerics.precise.balls import Num, centre, may_be_zero, radius, size, widened

#: Only this many of the latest terms are used.
WINDOW = 25
#: An estimate counts only if it is this much better than the last term. The method is wrong on
#: sequences that converge like a power of their index. Their ratios creep up, and they need the square.
LEAST_GAIN = 4096
SAFETY = 16


def extrapolated(terms: Sequence[Num]) -> Num | None:
    """Wynn's epsilon algorithm with an error estimate, or None if the terms do not follow its model.

    The algorithm removes growing geometric parts as readily as dying ones. So it starts at the longest
    step, the last steps must shrink by a ratio that is settling, and the result must be near where they lead.
    """
    terms = terms[-WINDOW:]
    lengths = [size(b - a) for a, b in pairwise(terms)]
    terms = terms[lengths.index(max(lengths)) :] if lengths else terms
    steps = [b - a for a, b in pairwise(terms[-6:])]
    if len(steps) < 5 or any(map(may_be_zero, steps)):
        return None
    ratios = [b / a for a, b in pairwise(steps)]
    drift = [abs(b - a) for a, b in pairwise(ratios)]
    if not all(abs(ratio) < 1 for ratio in ratios) or drift[-1] > drift[-2] or drift[-2] > drift[-3]:
        return None
    with ctx.workprec(2 * ctx.prec):
        plain = _columns([centre(term) for term in terms])
        shaken = _columns(
            [centre(term) + radius(term) * (-1) ** (i * i // 3) for i, term in enumerate(terms)]
        )
        estimates = [(_spread(a, b), a[-1]) for a, b in zip(plain, shaken, strict=False)]
    if not estimates:
        return None
    error, value = min(estimates, key=lambda estimate: estimate[0])
    if not abs(value - terms[-1]) < 64 * abs(steps[-1] * ratios[-1] / (1 - ratios[-1])):
        return None
    creeping = abs(1 / (1 - ratios[-1]) - 1 / (1 - ratios[-2])) > 0.03
    if not error * LEAST_GAIN ** (2 if creeping else 1) < size(value - terms[-1]):
        return None
    return widened(value, SAFETY * error / (1 - size(ratios[-1])) + radius(terms[-1]))


def _columns(terms: list[Num]) -> list[list[Num]]:
    """The even columns of the epsilon table that have at least three entries."""
    found, before, column = [], [arb(0)] * len(terms), terms
    for order in range(1, len(terms) - 2):
        gaps = [(b - a).mid() for a, b in pairwise(column)]
        if any(gap.is_zero() for gap in gaps):
            break
        before, column = column, [(old + 1 / gap).mid() for old, gap in zip(before[1:], gaps, strict=False)]
        if order % 2 == 0:
            found.append(column)
    return found


def _spread(column: list[Num], shaken: list[Num]) -> arb:
    return size(size(column[-1] - column[-2]) + size(column[-2] - column[-3]) + size(column[-1] - shaken[-1]))


def settled(terms: Sequence[Num]) -> Num | None:
    """The last term with an error estimate, if the steps fall fast or are lost in the terms' own errors."""
    if len(terms) < 4:
        return None
    steps = [b - a for a, b in pairwise(terms[-4:])]
    falling = all(may_be_zero(b) or 3 * size(b) < size(a) for a, b in pairwise(steps))
    travelled = max(size(term - terms[-1]) for term in terms)
    error = size(steps[-1]) + size(steps[-2])
    if falling and (may_be_zero(steps[-1]) or LEAST_GAIN * error < travelled):
        return widened(terms[-1], error)
    return None


@dataclass
class Best:
    """The narrowest estimate of a limit so far that no later term or estimate has contradicted."""

    value: Num | None = None
    #: How many terms have come since it was made.
    age: int = 0
    _gap: arb = field(default_factory=arb)

    def offer(self, term: Num, *estimates: Num | None) -> None:
        if self.value is not None:
            self.age += 1
            if abs(term - self.value) > self._gap:
                self.value = None
        for estimate in estimates:
            if estimate is None:
                continue
            if (
                self.value is None
                or 2 * radius(estimate) < radius(self.value)
                or not may_be_zero(estimate - self.value)
            ):
                self.value, self.age, self._gap = estimate, 0, size(term - estimate)

    def is_final(self, error: arb, patience: int) -> bool:
        return self.value is not None and bool(self.age >= patience or radius(self.value) <= error)
