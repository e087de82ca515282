"""The master equation, its transform, and its expansion in space."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from derive.model.spec import AXES
from derive.walks.jumps import Jumps
from derive.walks.narration.space import applied, here, located, origin_of
from derive.walks.setting import Setting
from derive.walks.step import Statement, Step, check, define, let
from derive.walks.symbols import DRIFTS, times
from derive.walks.waits import Wait


def steps(wait: Wait, jumps: Jumps, setting: Setting) -> tuple[Step, ...]:
    fields = ("D",) if setting.drift and "D" in setting.varying else ()
    return (
        _master(wait, jumps, setting, fields),
        _transformed(wait, jumps, fields),
        _in_space(jumps, setting, fields),
    )


def _exchange(jumps: Jumps, fields: tuple[str, ...], flux: str) -> str:
    """What arrives less what leaves, for a flux written with {} in the place of its point."""
    origins = {offset: origin_of(offset, jumps) for offset in jumps.probabilities}
    arrivals = (
        times(located(p, fields, origins[offset]), flux.format(origins[offset]))
        for offset, p in jumps.probabilities.items()
    )
    return f"{' + '.join(arrivals)} - {flux.format(here(jumps))}"


def _master(wait: Wait, jumps: Jumps, setting: Setting, fields: tuple[str, ...]) -> Step:
    x, time = here(jumps), wait.law.variable
    if wait.law.discrete:
        history, change = f"sum(K({x}, n - m)*P({x}, m), m, 0, n - 1)", f"P({x}, n) - P({x}, n - 1)"
    else:
        history, change = f"integral(K({x}, t - u)*P({x}, u), u, 0, t)", f"diff(P({x}, t), t)"
    lines = (
        let(f"F({x}, {time}) = (1 - r({x}))*{history}"),
        define("master", f"{change} = {_exchange(jumps, fields, f'F({{}}, {time})')}"),
    )
    declarations = (
        *_declared(x, jumps.spacings, setting, fields, f"P({x}, {time})", f"K({x}, {time})", f"r({x})"),
        "assume s > 0, dt > 0, integer n, n >= 1" if wait.law.discrete else "assume s > 0, t > 0",
    )
    words = (
        "When a wait ends the walker stays with probability `r`, and otherwise jumps. `F` is the flux that "
        "leaves a site, and `P` the probability of being there."
    )
    return Step("master", "Master equation", words, lines, declarations)


def _transformed(wait: Wait, jumps: Jumps, fields: tuple[str, ...]) -> Step:
    x = here(jumps)
    if wait.law.discrete:
        of_p, of_k = f"zstar(P({x}, n), n, s*dt)", f"sum(exp(-n*s*dt)*K({x}, n), n, 1, oo)"
        rate, operation = "(1 - exp(-s*dt))", "sum(exp(-n*s*dt)*@master, n, 1, oo)"
    else:
        of_p, of_k = f"laplace(P({x}, t), t, s)", f"laplace(K({x}, t), t, s)"
        rate, operation = "s", "laplace(@master, t, s)"
    equation = f"{rate}*Phat({x}, s) - P({x}, 0) = {_exchange(jumps, fields, 'Fhat({}, s)')}"
    lines = (
        let(f"Phat({x}, s) = {of_p}"),
        let(f"Fhat({x}, s) = (1 - r({x}))*{of_k}*Phat({x}, s)"),
        check("transformed", equation, via=operation),
    )
    words = "The transform in time turns the history into a product with the kernel's transform."
    return Step("transformed", "Transformed equation", words, lines)


def _in_space(jumps: Jumps, setting: Setting, fields: tuple[str, ...]) -> Step:
    x, dx = here(jumps), jumps.spacings[0]
    words = "Taylor's theorem gives the exchange between sites, for any smooth flux `f`."
    total = " + ".join(f"({located(p, fields, x)})" for p in jumps.probabilities.values())
    spacings = list(dict.fromkeys(jumps.spacings))
    if setting.rules.jumps:
        tied, spacings = spacings[1:], spacings[:1]
        lines = [let(f"{h} = ratio_{h}*dx", shown=False) for h in tied]
        lines.append(_taylor("in-space", jumps, dx, fields))
        words += " The spacings shrink together." * bool(tied)
        spacings += [f"ratio_{h}" for h in tied]
    else:
        lines = [_taylor(f"along-{AXES[a]}", jumps.along(a), h, fields) for a, h in enumerate(jumps.spacings)]
        words += " Each axis enters with the probability of a jump along it." * (setting.dimension > 1)
    lines.append(check("jumps", f"{total} = 1", shown=False))
    return Step(
        "space", "Expansion in space", words, tuple(lines), _declared(x, spacings, setting, fields, f"f({x})")
    )


def _taylor(id: str, jumps: Jumps, h: sp.Symbol, fields: tuple[str, ...]) -> Statement:
    x = here(jumps)
    if any(jumps.bias):
        axes = range(len(jumps.bias))
        first = {
            tuple(int(a == b) for a in axes): -jumps.bias[b] * jumps.spacings[b]
            for b in axes
            if jumps.bias[b]
        }
        series = f"{applied(first, f'f({x})', fields, x)} + O({h}^2)"
    else:
        terms = " + ".join(applied(part, f"f({x})", fields, x) for part in (jumps.limit, jumps.error))
        series = f"{times(jumps.unit, terms.replace('+ - ', '- '))} + O({h}^{jumps.order + 3})"
    return check(id, f"{_exchange(jumps, fields, 'f({})')} = {series}", (h.name, "0"))


def _declared(
    x: str, lengths: Iterable[object], setting: Setting, fields: tuple[str, ...], *functions: str
) -> tuple[str, str]:
    """The given functions, and the medium and the lengths on which the jumps depend."""
    medium = [*fields, *(DRIFTS[: setting.dimension] if setting.drift else ())]
    positive = [*dict.fromkeys(lengths), *([f"D({x})" if fields else "D"] if setting.drift else [])]
    return (
        f"function {', '.join([*functions, *(f'{name}({x})' for name in medium)])}",
        f"assume {', '.join(f'{name} > 0' for name in positive)}",
    )
