"""Following the margin of an inequality downhill, to where it is least."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from derive.language.tree import minus
from numerics.precise import Value, holds
from verify.checker.claim import Goal
from verify.checker.witness.compare import Probe
from verify.checker.witness.points import Region, Values

STARTS = 5
MOST_STEPS = 250
_FINEST_STEP = Fraction(1, 2**40)


def descend(goal: Goal, region: Region, starts: Sequence[Values]) -> Iterator[Values]:
    """A point of locally least margin, by compass search from each of the tightest starts and the first."""

    def margin(point: Values) -> float:
        if not all(holds(condition, point, region.functions) for condition in region.conditions):
            return math.inf
        return _margin(goal, Probe(point, region.functions, 15))

    for point in (*sorted(starts, key=margin)[: STARTS - 1], *starts[:1]) if region.names else ():
        least, step = margin(point), Fraction(1, 2)
        for _ in range(MOST_STEPS // len(region.names)):
            moves = [
                {**point, name: point[name] + side * (math.ceil(step) if name in region.integers else step)}
                for name in region.names
                for side in (1, -1)
            ]
            value, best = min(((margin(move), move) for move in moves), key=lambda pair: pair[0])
            point, least, step = (
                (best, value, min(2 * step, Fraction(64))) if value < least else (point, least, step / 4)
            )
            if least < 0 or step < _FINEST_STEP:
                break
        yield point


def nearly_tight(goal: Goal, probe: Probe) -> bool:
    return _margin(goal, probe) < 1e-15


def _margin(goal: Goal, probe: Probe) -> float:
    """How far the inequality is from failing."""
    larger, smaller = (goal.left, goal.right) if ">" in goal.relation else (goal.right, goal.left)
    value = probe.value(minus(larger, smaller))
    return float(value.ball.real) if isinstance(value, Value) else math.inf
