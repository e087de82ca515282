"""The expansion in time, κ, the range of Δt, the limit equation and its error."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from derive.model.spec import AXES
from derive.walks.jumps import Jumps
from derive.walks.narration.of_the_wait import definitions
from derive.walks.narration.space import applied, here, located
from derive.walks.scaling import Scaling, constants_of, monomial, time_step
from derive.walks.setting import Setting
from derive.walks.step import Statement, Step, check, define, let
from derive.walks.symbols import DRIFTS, D, alpha, dt, names_in, s, t0, tau, text, tidy, times, w
from derive.walks.waits import Wait, range_of

_TO_ZERO = ("w", "0")


def steps(wait: Wait, jumps: Jumps, scaling: Scaling, setting: Setting) -> tuple[Step, ...]:
    opening = (_in_time(wait), _self_jump(wait, jumps, scaling, setting))
    if scaling.kappa is None:
        return (*opening, _no_limit(scaling, wait))
    kappa = _kappa(scaling, scaling.kappa, setting)
    return (*opening, kappa, _time_step(wait, scaling), *_equation(wait, jumps, setting))


def _leading(wait: Wait) -> str:
    return text(w ** (1 - wait.order) / wait.amplitude)


def _in_time(wait: Wait) -> Step:
    lines = [check("in-time", f"Khat(w) ~ {_leading(wait)}", _TO_ZERO)]
    if all(error.coefficient is not None for error in wait.errors):
        lines += [_time_error(wait, number) for number in range(len(wait.errors))]
    declarations = (
        f"assume {', '.join([*wait.ranges.values(), 'w > 0'])}",
        *(f"let {definition}" for definition in definitions(wait)),
    )
    words = f"At a fixed `s`, the kernel's argument `w = {text(s * wait.law.scale)}` goes to 0."
    if wait.transform is None:
        words += " With no closed form for the kernel, this follows from the tail by Karamata's theorem."
        lines = [replace(line, keyword="theorem") for line in lines]
    return Step("time", "Expansion in time", words, tuple(lines), declarations)


def _time_error(wait: Wait, number: int) -> Statement:
    """One term of the kernel's relative error, for the values of α at which it is the largest."""
    error = wait.errors[number]
    ratio = times("Khat(w)", wait.amplitude * w ** (wait.order - 1))
    others = (other.exponent for other in wait.errors if other != error)
    return check(
        f"time-error-{number + 1}",
        f"{ratio} - 1 ~ {text(error.coefficient * error.size(w))}",
        _TO_ZERO,
        where=" and ".join(f"{text(error.exponent)} < {text(exponent)}" for exponent in others),
    )


def _self_jump(wait: Wait, jumps: Jumps, scaling: Scaling, setting: Setting) -> Step:
    memory = s ** (1 - wait.order)
    rate = f"subs({_leading(wait)}, w, {text(s * wait.law.scale)})/({text(wait.law.scale)})"
    coefficient = f"{times(jumps.spread, D * tau, '1 - r', rate)} = {times('kappa', memory)}"
    lines = (
        let(f"r = {text(1 - scaling.leave)}"),
        let(f"kappa = {text(scaling.lattice_kappa)}"),
        check("coefficient", coefficient, shown=False),
    )
    unit = sp.factor(1 / (2 * sum(h**-2 for h in jumps.spacings)))
    solved = f"`1 - r` is solved for, so that `kappa = {text(D * t0**-wait.order)}`."
    words = (
        f"With `D*tau = {text(unit)}`, the two expansions give the second derivatives the coefficient "
        f"`{text(sp.Symbol('kappa') * memory)}`. {'`r` is given.' if setting.rules.leave else solved}"
    )
    names = {"s", "D", "t0", "dt", "tau"}.union(
        *map(names_in, (scaling.leave, wait.law.scale, jumps.spread, time_step(scaling, setting)))
    )
    ranges = {name: f"{name} > 0" for name in sorted(names - set(AXES))}
    ranges |= {name: range_of(name) for name in ("alpha", "omega") if name in names} | dict(wait.ranges)
    if names & set(AXES):
        ranges["leave"] = f"{text(monomial(scaling.leave).coefficient)} > 0"
    ranges |= {x.name: f"{x} = {value}" for x, value in constants_of(setting).items()}
    return Step("self-jump", "Self-jump", words, lines, (f"assume {', '.join(ranges.values())}",))


def _no_limit(scaling: Scaling, wait: Wait) -> Step:
    title, kappa = "No global limit", monomial(scaling.lattice_kappa)
    power = sp.cancel(-kappa.of_tau / kappa.of_dt) if kappa.of_dt != 0 else sp.S.Zero
    if not (power.has(alpha) and wait.facts.positive(power)):
        return Step("kappa", title, scaling.reason)
    step = tau ** power.subs(alpha, sp.Symbol("alpha_star", positive=True))
    claim = f"subs(kappa, dt, {text(step)}) = {text(tidy(scaling.lattice_kappa.subs(dt, step)))}"
    words = f"{scaling.reason} With the step that suits the exponent `alpha_star`, a power of `tau` is left:"
    return Step("kappa", title, words, (check("kappa", claim, where="alpha_star > 0"),))


def _kappa(scaling: Scaling, kappa: sp.Expr, setting: Setting) -> Step:
    title = "Diffusion coefficient"
    if not scaling.tied:
        words = "No power of `dt` or `tau` is left, so the same limit holds at every site."
        return Step("kappa", title, words, (check("kappa", f"kappa = {text(kappa)}"),))
    step = text(time_step(scaling, setting))
    words = f"One scaling suits every site: `dt = {step}`."
    if kappa.has(dt):
        held = (
            "It is taken at the site where it is least, and `kappa` is held fixed as `dt` and `tau` go to 0."
        )
        return Step("kappa", title, f"{words} {held}")
    return Step("kappa", title, words, (check("kappa", f"subs(kappa, dt, {step}) = {text(kappa)}"),))


def _time_step(wait: Wait, scaling: Scaling) -> Step:
    title = "Range of the time step"
    if scaling.tied:
        return Step("time-step", title, "The scaling above fixes `dt`. Any other step changes `kappa`.")
    if not scaling.leave.has(dt):
        return Step("time-step", title, "Neither the waits nor `r` depend on a time step.")
    lines = (
        let(f"dt_max = {text(scaling.largest_step)}"),
        check("largest-step", "subs(1 - r, dt, dt_max) = 1"),
        check("time-step", "diff(r, dt) < 0 and r < 1", shown=False),
    )
    words = "`r` is a probability where `0 < dt <= dt_max`. The least `dt_max` bounds the step of all sites."
    return Step("time-step", title, words, lines)


def _equation(wait: Wait, jumps: Jumps, setting: Setting) -> tuple[Step, Step]:
    x = here(jumps)
    inside = names_in(wait.order) | ({"D"} if setting.drift else set())
    fields = [name for name in setting.varying if name in inside]
    memory = f"rl_derivative(p({x}, t), t, {located(1 - wait.order, fields, x)})"
    flux = f"kappa({x})*{memory if wait.order != 1 else f'p({x}, t)'}"
    functions = ["kappa", *fields, *(map(str, DRIFTS[: setting.dimension]) if setting.drift else ())]
    declarations = (f"function p({x}, t), {', '.join(f'{name}({x})' for name in functions)}",)
    words = "The density `p` is `P` over the volume of a cell."
    if wait.order != 1:
        words += " The power of `s` is a Riemann-Liouville derivative, inside the derivatives in space."
    equation = define("limit", f"diff(p({x}, t), t) = {applied(jumps.limit, flux, fields, x)}")
    error = let(f"epsilon({x}, t) = {applied(jumps.error, flux, fields, x)}")
    return (
        Step("limit", "Limit equation", words, (equation,), declarations),
        Step("error", "Leading error", _error_in_words(wait, jumps), (error,)),
    )


def _error_in_words(wait: Wait, jumps: Jumps) -> str:
    orders = " + ".join(text(tidy(term.size(wait.law.scale))) for term in wait.errors)
    in_time = (
        f"The expansion in time leaves a relative error `O({orders})`." if orders else "The kernel is exact."
    )
    return (
        f"{in_time} The lattice adds the term `epsilon`, of order {jumps.order} in `dx`, to the right side."
    )
