"""The master equation, its transform, and its expansion in space."""

from __future__ import annotations

import sympy as sp

from derive.walks.jumps import Jumps
from derive.walks.narration.space import applied, here, located, origin_of
from derive.walks.setting import Setting
from derive.walks.step import Step, check, define, let
from derive.walks.symbols import DRIFTS, text, times
from derive.walks.waits import Wait


def steps(wait: Wait, jumps: Jumps, setting: Setting) -> tuple[Step, ...]:
    fields = ("D",) if setting.drift and "D" in setting.varying else ()
    return _master(wait, jumps, setting, fields), _transformed(wait, jumps, fields), _in_space(jumps, fields)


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
    total = " + ".join(f"({located(p, fields, x)})" for p in jumps.probabilities.values())
    lines = (
        let(f"F({x}, {time}) = (1 - r({x}))*{history}"),
        define("master", f"{change} = {_exchange(jumps, fields, f'F({{}}, {time})')}"),
        check("jumps", f"{total} = 1", shown=False),
    )
    drifts = [str(v) for v in DRIFTS[: setting.dimension]] if setting.drift else []
    positive = ["s", "dt", *dict.fromkeys(map(str, jumps.spacings)), f"D({x})" if fields else "D"]
    functions = [
        f"P({x}, {time})",
        f"K({x}, {time})",
        *(f"{name}({x})" for name in ("r", "f", *fields, *drifts)),
    ]
    declarations = (
        f"function {', '.join(functions)}",
        f"assume {', '.join(f'{name} > 0' for name in positive)}",
        "assume integer n, n >= 1" if wait.law.discrete else "assume t > 0",
    )
    words = (
        "When a wait ends the walker stays with probability r, and otherwise jumps. F is the flux that "
        "leaves a site, and P the probability of being there."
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
        check("transformed", equation, clauses=f"via {operation}"),
    )
    words = "The transform in time turns the history into a product with the kernel's transform."
    return Step("transformed", "Transformed equation", words, lines)


def _in_space(jumps: Jumps, fields: tuple[str, ...]) -> Step:
    x, dx = here(jumps), jumps.spacings[0]
    words = "Taylor's theorem gives the exchange between sites, for any smooth flux f."
    if any(jumps.bias):
        first = {
            tuple(int(a == axis) for a in range(len(jumps.bias))): -bias * jumps.spacings[axis]
            for axis, bias in enumerate(jumps.bias)
            if bias
        }
        series = f"{applied(first, f'f({x})', fields, x)} + O({dx}^2)"
    else:
        terms = applied({**jumps.limit, **jumps.error}, f"f({x})", fields, x)
        unit = sp.factor(jumps.spread / (2 * sum(h**-2 for h in jumps.spacings)))
        series = f"{times(unit, terms)} + O({text(dx ** (2 * jumps.order + 2))})"
    others = [h for h in dict.fromkeys(jumps.spacings) if h != dx]
    lines = (
        *(let(f"{h} = Abs(c_{str(h)[1]})*dx", shown=False) for h in others),
        check("in-space", f"{_exchange(jumps, fields, 'f({})')} = {series}", ("dx", "0")),
    )
    return Step("space", "Expansion in space", words + " The spacings shrink together." * bool(others), lines)
