"""The diffusion limit: whether one scaling of Δt and τ gives a finite, positive κ at every site.

Before the limit, κ = spread · D τ (1 - r) / (amplitude · scale^order). This is a power of Δt times a
power of τ, and the two exponents decide.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from derive.symbolic.facts import Facts
from derive.walks.jumps import Jumps
from derive.walks.refusal import BadLeave
from derive.walks.setting import Setting
from derive.walks.symbols import (
    D,
    alpha,
    dt,
    dt_fraction,
    finite_expression,
    names_in,
    simplest,
    t0,
    tau,
    text,
    tidy,
)
from derive.walks.waits import Wait


@dataclass(frozen=True)
class Monomial:
    """coefficient · dt^of_dt · tau^of_tau."""

    coefficient: sp.Expr
    of_dt: sp.Expr
    of_tau: sp.Expr


@dataclass(frozen=True)
class Scaling:
    """`kappa` is None where there is no global limit, with the `reason`, worded as a step is.

    `largest_step` is the bound on Δt at one site. Where `tied` is set the limit exists only with Δt
    in proportion to it; otherwise any smaller step gives the same κ.
    """

    leave: sp.Expr
    lattice_kappa: sp.Expr
    largest_step: sp.Expr
    kappa: sp.Expr | None = None
    tied: bool = False
    reason: str = ""


def monomial(expr: sp.Expr) -> Monomial:
    of_dt, of_tau = (sp.cancel(tidy(x * expr.diff(x) / expr)) for x in (dt, tau))
    if of_dt.has(dt, tau, sp.nan) or of_tau.has(dt, tau, sp.nan):
        raise BadLeave(
            f"leave = {text(expr)} is not a power of dt times a power of tau, so it has no one scaling",
            'Write it as in "dt^alpha/(t0^alpha*tau)", or leave it out to have it solved for.',
        )
    return Monomial(tidy(expr.subs({dt: 1, tau: 1})), of_dt, of_tau)


def derive_scaling(wait: Wait, jumps: Jumps, setting: Setting) -> Scaling:
    per_leave = jumps.spread * D * tau / (wait.amplitude * wait.law.scale**wait.order)
    given = setting.rules.leave
    leave = tidy(finite_expression("leave", given, BadLeave) if given else D * t0**-wait.order / per_leave)
    if leave.is_nonpositive or (leave.is_number and not (leave - 1).is_nonpositive):
        raise BadLeave(f"leave is {text(leave)}", "It is a probability, so it must be in (0, 1].")
    return _limit(leave, tidy(per_leave * leave), wait, jumps, setting)


def counterpart_scaling(original: Scaling, wait: Wait, jumps: Jumps) -> Scaling:
    """The scaling that gives a wait of amplitude 1 and scale Δt the same κ as the original has."""
    if original.kappa is None or original.kappa.has(dt):
        return replace(
            original, leave=tidy(original.lattice_kappa * dt**wait.order / (jumps.spread * D * tau))
        )
    leave = tidy(original.kappa * dt**wait.order / (jumps.spread * D * tau))
    return Scaling(leave, original.kappa, _step_at_which_certain(monomial(leave)), original.kappa)


def _step_at_which_certain(leave: Monomial) -> sp.Expr:
    """One root is taken of the whole, since the roots of its factors may overflow where α is small."""
    rest = tidy(t0**-leave.of_dt / (leave.coefficient * tau**leave.of_tau))
    return t0 * sp.Pow(rest, 1 / leave.of_dt, evaluate=leave.of_dt.is_Rational or not rest.is_Mul)


def _limit(leave: sp.Expr, lattice_kappa: sp.Expr, wait: Wait, jumps: Jumps, setting: Setting) -> Scaling:
    chance, kappa = monomial(leave), monomial(lattice_kappa)
    facts, constants = Facts([*wait.facts.relations, alpha <= 1]), constants_of(setting)
    of_dt, of_tau = (sp.cancel(power.subs(constants)) for power in (kappa.of_dt, kappa.of_tau))
    bounded = facts.positive(chance.of_dt) and not facts.nonnegative(chance.of_tau)
    step = _step_at_which_certain(chance) if bounded else t0 * tau ** (1 / wait.order)
    result = Scaling(leave, lattice_kappa, step)
    before = f"Before the limit `kappa = {text(lattice_kappa)}`"

    if any(jumps.bias):
        mean = ", ".join(map(str, jumps.bias))
        return replace(
            result,
            reason=f"The mean offset of a jump is ({mean}), not 0. It carries the walk at a speed that grows "
            "as `1/dx` beside the diffusion. Give jumps with mean 0, and a drift under [medium].",
        )
    if of_dt == 0 and of_tau == 0:
        if bounded or (chance.of_dt == 0 and facts.nonnegative(chance.of_tau)):
            return replace(result, kappa=kappa.coefficient)
        return replace(result, reason=_not_a_probability(leave))
    if of_dt == 0 or of_tau == 0 or facts.nonnegative(of_tau / of_dt):
        signs = {facts.sign(power) for power in (of_dt, of_tau) if power != 0}
        fate = "tends to 0" if signs == {1} else "diverges" if signs == {-1} else "tends to 0 or diverges"
        return replace(result, reason=f"{before}, which {fate} as `dt` and `tau` go to 0. {_REMEDY}")

    exponent = sp.cancel(-kappa.of_tau / kappa.of_dt)
    if varying := sorted(names_in(exponent) & {*setting.varying, "x", "y", "z"}):
        return replace(
            result,
            reason=f"{before}. It stays finite and positive at a site only if `dt` shrinks as "
            f"`{text(tau**exponent)}`. But `{varying[0]}` varies in space, and the step does not: where "
            f"`kappa` is finite at one site, it diverges or vanishes at the others. {_REMEDY}",
        )
    if not facts.positive(exponent.subs(constants)):
        cause = f"cannot tell whether dt ~ {text(tau**exponent)} goes to 0 with tau"
        raise BadLeave(cause, "Give alpha under [medium].")
    if not facts.nonnegative(sp.cancel((chance.of_dt * exponent + chance.of_tau).subs(constants))):
        return replace(result, reason=_not_a_probability(leave))
    return _tied(replace(result, largest_step=t0 * tau**exponent, tied=True), setting)


_REMEDY = "With leave left out of [walk], a self-jump is solved for."


def _tied(scaling: Scaling, setting: Setting) -> Scaling:
    """Where D or t0 varies, Δt follows the site with the least bound, and κ keeps Δt and τ in it."""
    if {"D", "t0"} & set(setting.varying):
        return replace(scaling, kappa=scaling.lattice_kappa)
    return replace(scaling, kappa=tidy(scaling.lattice_kappa.subs(dt, time_step(scaling, setting))))


def time_step(scaling: Scaling, setting: Setting) -> sp.Expr:
    return dt_fraction * scaling.largest_step if setting.shortened else scaling.largest_step


def constants_of(setting: Setting) -> dict[sp.Symbol, sp.Rational]:
    """The values of α and ω, where they are constant and may matter."""
    return {sp.Symbol(x, positive=True): simplest(low) for x, (low, high) in setting.extents if low == high}


def _not_a_probability(leave: sp.Expr) -> str:
    return (
        f"A finite, positive `kappa` needs `1 - r = {text(leave)}` to pass 1 as the lattice is refined, "
        "so that `r` would not be a probability. The waits are too long for this scaling."
    )
