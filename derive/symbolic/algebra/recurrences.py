"""Functions whose parameter moves by whole steps are written in terms of one member of their family."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from derive.symbolic.algebra.fraction import kernels, map_kernels
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import MittagLeffler
from derive.symbolic.rule import cite

MOST_STEPS = 64
#: How far above its fractional part the argument of a gamma function is moved to make it positive.
MOST_STEPS_TO_POSITIVE = 3


@dataclass(frozen=True)
class Recurrence:
    """f(args) = offset + factor·f(args with the one in `slot` raised by `step`)."""

    identity: str
    slot: int
    terms: Callable[..., tuple[sp.Expr | int, sp.Expr | int]]
    valid: Callable[..., bool] = lambda facts, *args: True
    step: Callable[..., sp.Expr] = lambda *args: sp.S.One


RECURRENCES: dict[type, Recurrence] = {
    sp.gamma: Recurrence("Γ(x + 1) = x Γ(x) [always]", 0, lambda x: (0, 1 / x)),
    MittagLeffler: Recurrence(
        "E_{a,b}(z) = 1/Γ(b) + z E_{a,a+b}(z) [a > 0]",
        1,
        lambda a, b, z: (1 / sp.gamma(b), z),
        lambda facts, a, b, z: facts.positive(a),
        lambda a, b, z: a,
    ),
    sp.polygamma: Recurrence(
        "ψ(x + 1) = ψ(x) + 1/x [always]", 1, lambda m, x: (-1 / x, 1), lambda facts, m, x: m == 0
    ),
    sp.zeta: Recurrence(
        "ζ(s, a) = a^(-s) + ζ(s, a + 1) [a > 0]",
        1,
        lambda s, a: (a**-s, 1),
        lambda facts, s, a: facts.positive(a),
    ),
    sp.lerchphi: Recurrence(
        "Φ(z, s, a) = a^(-s) + z Φ(z, s, a + 1) [a > 0]",
        2,
        lambda z, s, a: (a**-s, z),
        lambda facts, z, s, a: facts.positive(a),
    ),
    sp.uppergamma: Recurrence(
        "Γ(a + 1, x) = a Γ(a, x) + x^a exp(-x) [a != 0]",
        0,
        lambda a, x: (-(x**a) * sp.exp(-x) / a, 1 / a),
        lambda facts, a, x: facts.nonzero(a),
    ),
    sp.lowergamma: Recurrence(
        "γ(a + 1, x) = a γ(a, x) - x^a exp(-x) [a > 0]",
        0,
        lambda a, x: (x**a * sp.exp(-x) / a, 1 / a),
        lambda facts, a, x: facts.positive(a),
    ),
}


def align(expr: sp.Expr, facts: Facts, prepare: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """`expr` with one member of each family. `prepare` puts any new terms into normal form."""
    for function, recurrence in reversed(RECURRENCES.items()):
        calls = list(sp.ordered({k for k in kernels(expr) if type(k) is function}))
        moves = {call: _moved(call, calls, recurrence, facts, prepare) for call in calls}
        if any(call != moved for call, moved in moves.items()):
            cite(f"recurrence: {recurrence.identity}")
            expr = map_kernels(expr, lambda kernel, moves=moves: moves.get(kernel, kernel))  # type: ignore[misc]
    return expr


def _arguments(call: sp.Expr) -> tuple[sp.Expr, ...]:
    return (*call.args, sp.S.One)[:2] if isinstance(call, sp.zeta) else call.args


def _shifted(args: tuple[sp.Expr, ...], recurrence: Recurrence, steps: int) -> tuple[sp.Expr, ...]:
    return tuple(
        a + steps * recurrence.step(*args) if j == recurrence.slot else a for j, a in enumerate(args)
    )


def _distance(args: tuple[sp.Expr, ...], other: tuple[sp.Expr, ...], recurrence: Recurrence) -> int:
    """The steps from `args` to `other`, or 0 if they are of different families."""
    steps = (other[recurrence.slot] - args[recurrence.slot]) / recurrence.step(*args)
    related = steps.is_Integer and abs(steps) <= MOST_STEPS and _shifted(args, recurrence, steps) == other
    return int(steps) if related else 0


def _moved(
    call: sp.Expr,
    calls: list[sp.Expr],
    recurrence: Recurrence,
    facts: Facts,
    prepare: Callable[[sp.Expr], sp.Expr],
) -> sp.Expr:
    """Moving up is valid even at a pole of Γ, where 1/Γ is 0. Only a regular Γ is moved down."""
    args = _arguments(call)
    steps = _steps_to_standard(args[0], facts) if isinstance(call, sp.gamma) else None
    if steps is None:
        steps = max(_distance(args, _arguments(other), recurrence) for other in calls)
    if steps <= 0:
        return call if steps == 0 else sp.rf(args[0] + steps, -steps) * sp.gamma(args[0] + steps)
    value = call.func(*_shifted(args, recurrence, steps))
    for j in reversed(range(steps)):
        member = _shifted(args, recurrence, j)
        if not recurrence.valid(facts, *member):
            return call
        offset, factor = recurrence.terms(*member)
        value = prepare(sp.S.Zero + offset) + factor * value
    return value


def _steps_to_standard(x: sp.Expr, facts: Facts) -> int | None:
    """The shift to the lowest positive argument whose constant term is not negative, if there is one."""
    base = -int(x.as_coeff_Add(rational=True)[0] // 1)
    if abs(base) > MOST_STEPS:
        return None
    positive = (
        steps for steps in range(base, base + MOST_STEPS_TO_POSITIVE + 1) if facts.positive(x + steps)
    )
    return next(positive, base if facts.noninteger(x) else None)
