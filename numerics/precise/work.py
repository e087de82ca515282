"""The working precision and the work budget.

There is one knob, Arb's precision. Quadrature and extrapolation aim at about half of it, which
leaves the other half for cancellation.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from flint import arb, ctx

from numerics.precise.balls import Num, accuracy, is_finite
from numerics.precise.outcome import Exhausted, Imprecise

#: One unit is one node of a tree at low precision, about a microsecond.
BUDGET = 4_000_000
GUARD_BITS = 32


def goal() -> int:
    """The number of correct bits that an approximation should have."""
    return int(ctx.prec - GUARD_BITS) // 2


def tolerance() -> arb:
    return arb((1, -goal()))


@contextmanager
def aiming_at(bits: int) -> Iterator[None]:
    saved, ctx.prec = ctx.prec, 2 * bits + GUARD_BITS
    try:
        yield
    finally:
        ctx.prec = saved


@dataclass
class Work:
    """The account of one evaluation. It counts operations, so every run gives the same result."""

    left: int = BUDGET
    estimated: bool = False
    #: The units spent by all evaluations in this process.
    total: ClassVar[int] = 0

    def spend(self, units: int) -> None:
        Work.total += units
        self.left -= units
        if self.left < 0:
            raise Exhausted("the evaluation needs more work than its budget allows")

    @contextmanager
    def at_most(self, units: int) -> Iterator[None]:
        """Give an optional check a budget of its own; running out of that alone ends it quietly."""
        reserve = max(0, self.left - units)
        self.left -= reserve
        try:
            yield
        except Exhausted:
            self.left = 0
            if not reserve:
                raise
        finally:
            self.left += reserve


def work_done() -> int:
    """A clock that runs the same on every machine: the units spent so far in this process."""
    return Work.total


def refined(compute: Callable[[], Num], enough: Callable[[Num], bool], most: int) -> Num:
    """Double the goal until the result is good enough, or the goal would pass `most` bits."""
    bits = goal()
    while True:
        last = 2 * bits > most
        try:
            with aiming_at(bits):
                value = compute()
            if is_finite(value) and (last or enough(value)):
                return value
            if last:
                raise Imprecise("no finite enclosure was found")
        except Imprecise:
            if last:
                raise
        bits *= 2


def sharp(f: Callable[[Num], Num], x: Num, bits: int, most: int) -> Num:
    """f(x) with `bits` correct bits, if a goal of at most `most` gives them."""
    return refined(lambda: f(x), lambda value: accuracy(value) >= bits, most)
