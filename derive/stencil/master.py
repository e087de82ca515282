"""One step of the master equation (4.15), for any lattice and any law:

    P(i, n + 1) - P(i, n) = Σ_j hop(j → i) F(j) - Σ_j hop(i → j) F(i),    F(i) = Σ_l K(i, l) P(i, n + 1 - l).

The flux F is taken from the whole history, or from running averages of it.
"""

from __future__ import annotations

from functools import cache

from derive.stencil.program import Invoke, Remark, Routine, Statement, Variable, do, every, in_turn

MASS = Variable("mass", ("sites",), written=True)
HOP = Variable("hop", ("sites", "jumps"))
LANDING = Variable("landing", ("sites", "jumps"), integer=True)
RATE = Variable("rate", ("modes",))
WEIGHT = Variable("weight", ("sites", "modes"))
KERNEL = Variable("kernel", ("sites", "lags"))

#: Work space, with one slot for each site and a last one for what the walls absorb.
CHANGE = Variable("change", ("slots",), written=True)

_CONTRACT = "\n\nhistory and change are zero before the first step; keep them between steps. "


@cache
def fast_step() -> Routine:
    """The step for a kernel whose sums K(1) + ... + K(l) are Σ weight · (1 - rate)^(l - 1).

    No term holds 1 - rate, which would lose the slow rates to rounding.
    """
    history = Variable("history", ("sites", "modes"), written=True)
    flux = (
        Remark("Each mode keeps a running average of the mass, and the flux weighs the gaps to them."),
        do("here = mass(site)"),
        do("flux = 0"),
        every(
            "mode",
            "modes",
            do("gap = here - history(site, mode)"),
            do("flux += weight(site, mode)*gap"),
            do("history(site, mode) += rate(mode)*gap"),
        ),
    )
    return _step("Advance mass by one step of dt.", (HOP, LANDING, RATE, WEIGHT, MASS, history), (), flux)


@cache
def direct_step() -> Routine:
    """The step for any kernel, of which kernel(site, l) is K(l + 1)."""
    history = Variable("history", ("sites", "horizon"), written=True)
    record = (
        Remark("The history fills from its end, so that it runs the same way as the kernel."),
        do("newest = horizon - 1 - n"),
        do("terms = Min(n + 1, lags)"),
    )
    flux = (
        do("history(site, newest) = mass(site)"),
        do("flux = 0"),
        every("lag", "terms", do("flux += kernel(site, lag)*history(site, newest + lag)")),
    )
    arguments = (Variable("n", integer=True), HOP, LANDING, KERNEL, MASS, history)
    return _step("Advance mass from step n to step n + 1, for 0 <= n < horizon.", arguments, record, flux)


def _step(
    about: str, arguments: tuple[Variable, ...], opening: tuple[Statement, ...], flux: tuple[Statement, ...]
) -> Routine:
    move = every(
        "jump",
        "jumps",
        do("moved = hop(site, jump)*flux"),
        do("lost += moved"),
        do("change(landing(site, jump)) += moved"),
    )
    return Routine(
        "step",
        about
        + _CONTRACT
        + "change has slots = sites + 1 entries, and its last sums the mass absorbed so far.",
        (*arguments, CHANGE),
        (
            *opening,
            every("site", "sites", *flux, do("lost = 0"), move, do("change(site) -= lost")),
            Invoke(settle()),
        ),
        integers=("newest", "terms"),
        hot=True,
    )


@cache
def settle() -> Routine:
    """Kahan's sum. It is a routine apart, since a compiler that may reorder sums would cancel it."""
    body = every(
        "site",
        "sites",
        do("total = mass(site) + change(site)"),
        do("change(site) -= total - mass(site)"),
        do("mass(site) = total"),
    )
    about = "Add change to mass, and keep in change what rounding leaves over."
    return Routine("settle", about, (MASS, CHANGE), (body,), hot=True, strict=True)


def stepping(step: Routine) -> tuple[Routine, Routine, Routine]:
    """The routines that a step needs, the step, and last the one that takes many."""
    return settle(), step, _advance(step)


def _advance(step: Routine) -> Routine:
    arrays = (argument for argument in step.arguments if argument.shape)
    bounds = (Variable("first", integer=True), Variable("last", integer=True))
    body = (in_turn("n", "first", "last", Invoke(step)),)
    return Routine(
        "advance", "Advance mass from step first to step last.", (*bounds, *arrays), body, hot=True
    )
