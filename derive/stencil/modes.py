"""The rates of the fast history, and its weights for the laws whose kernel has a known spectrum.

The sums u(l) = K(1) + ... + K(l) are the chance that some wait ends at step l. They are positive, so a
small relative error in u is a small error in the solution, which is not so of K. The history holds

    u(l) ≈ Σ weight · (1 - rate)^(l - 1),    rate = 1 - exp(-s),    s = exp(y - exp(-ky)) · c / reach,

with evenly spaced y. That is the trapezoid rule in log s, whose error is about exp(-π²/spacing), with
the rates below 1/reach drawn together. Mode 0 has rate 0, and stands for all that are slower still.
`reach` is the most steps that so many modes can serve, so that one rule, with one error, serves every
horizon up to it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from derive.language.tree import Name, Tree, call, free_names, number, substitute
from derive.stencil.master import RATE, WEIGHT
from derive.stencil.program import Remark, Routine, Statement, Variable, do, every, in_turn
from derive.walks.walk import Law

#: A bound, up to the horizon, on the error of u(l) and on the relative error of 1 + u(1) + ... + u(l).
#: The first sets the error in quick changes of the solution, and the second in slow ones.
ACCURACY = 1e-11

# Chosen together, for few modes. The worst error over all orders and lags is then 6e-12.
_SPACING = 0.358
_LEAST_Y = -2.5
_SQUEEZE = 1.08  # k
_SLOW = 2.4  # c
_FASTEST = 18  # The greatest s.
_FEWEST = 24
_VECTOR = 8  # Modes come in whole vectors.

_HORIZON = Variable("horizon", integer=True)


@dataclass(frozen=True)
class Spectrum:
    """A routine that sets `rate` and `weight`, and the number of modes that it needs for a horizon."""

    routine: Routine
    modes: Callable[[int], int]


def count_modes(horizon: int) -> int:
    span = math.log(_FASTEST * horizon / _SLOW) - _LEAST_Y
    return max(_FEWEST, _VECTOR * math.ceil((span / _SPACING + 2) / _VECTOR))


@cache
def spectrum(law: Law) -> Spectrum | None:
    known = {"sibuya": _sibuya, "geometric": _geometric}.get(law.name)
    return known(law) if known else None


def rates_alone() -> Routine:
    """The shared rates, for a law whose weights are fitted to them."""
    arguments = _HORIZON, replace(RATE, written=True)
    return Routine("set_rates", "The rates of the fast history.", arguments, (_reach(), *_rates()))


def at_site(formula: Tree) -> Tree:
    """A formula in the medium, with each of the medium's arrays taken at `site`."""
    arrays = free_names(formula) - {"dt", "dx", "dy", "dz", "tau"}
    return substitute(formula, {name: call(name, Name("site")) for name in arrays})


def _reach() -> Statement:
    return do(f"reach = Max(horizon, exp({_SPACING}*(modes - 2) - {-_LEAST_Y})/{_FASTEST / _SLOW})")


def _rates(*weigh: Statement) -> tuple[Statement, ...]:
    return (
        do(f"spacing = (log({_FASTEST / _SLOW}*reach) + {-_LEAST_Y})/(modes - 2)"),
        do("rate(0) = 0"),
        in_turn(
            "mode",
            "1",
            "modes",
            do(f"level = spacing*(mode - 1) - {-_LEAST_Y}"),
            do(f"s = {_SLOW}*exp(level - exp(-{_SQUEEZE}*level))/reach"),
            Remark("This is 1 - exp(-s), without the cancellation."),
            do("rate(mode) = 2*exp(-s/2)*sinh(s/2)"),
            *weigh,
        ),
    )


def _routine(about: str, parameter: Tree, leading: tuple[Variable, ...], *body: Statement) -> Routine:
    medium = (Variable(name, ("sites",)) for name in sorted(free_names(parameter)))
    written = (replace(RATE, written=True), replace(WEIGHT, written=True))
    return Routine("set_history", about, (*leading, *medium, *written), body)


def _sibuya(law: Law) -> Spectrum:
    """u(l) = (sin πα/π) ∫ exp(-(l + α)s) (1 - exp(-s))^(-α) ds.

    Mode 0 takes what the others miss of (sin πα/π) ∫ exp(-reach·s) s^(-α) ds = reach^(α-1)/Γ(α),
    whose integrand is the same for small s. This holds at α = 1 too.
    """
    a = at_site(law.order)
    weigh = (
        do(f"ds = spacing*s*(1 + {_SQUEEZE}*exp(-{_SQUEEZE}*level))"),
        every(
            "site",
            "sites",
            do("share = ds*sin(pi*Min(a, 1 - a))/pi", a=a),
            do("weight(site, mode) = share*exp(-(1 + a)*s)/rate(mode)^a", a=a),
            do("weight(site, 0) -= share*exp(-reach*s)/s^a", a=a),
        ),
    )
    about = (
        "The rates and weights of the fast history for Sibuya waits, at any 0 < alpha <= 1.\n\n"
        f"They hold for horizon steps. Each further factor of 10 in it needs {_VECTOR} more modes."
    )
    whole = every("site", "sites", do("weight(site, 0) = reach^(a - 1)/gamma(a)", a=a))
    return Spectrum(_routine(about, law.order, (_HORIZON,), _reach(), whole, *_rates(*weigh)), count_modes)


def _geometric(law: Law) -> Spectrum:
    """u(l) = ψ(1) at every l."""
    chance = substitute(law.mass, {"n": number(1)})
    body = do("rate(0) = 0"), every("site", "sites", do("weight(site, 0) = chance", chance=at_site(chance)))
    about = "Geometric waits have no memory: one mode, with the chance that a wait ends at a step."
    return Spectrum(_routine(about, chance, (), *body), lambda horizon: 1)
