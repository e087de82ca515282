"""The survival function, its tail, and the memory kernel."""

from __future__ import annotations

import sympy as sp

from derive.language.printer import show
from derive.symbolic.bridge import from_sympy
from derive.symbolic.nodes import Binder
from derive.walks.distribution import beyond
from derive.walks.kernel import first_values, in_steps
from derive.walks.step import Statement, Step, check, let
from derive.walks.symbols import text
from derive.walks.totals import BRANCHING
from derive.walks.waits import Wait


def steps(wait: Wait) -> tuple[Step, ...]:
    return _survival(wait), _tail(wait), _kernel(wait)


def definitions(wait: Wait) -> tuple[str, ...]:
    """Ψ and the transforms of Ψ and of the kernel."""
    x = wait.law.variable
    transform = _transformed(wait, f"Psi({x})") if wait.transform is None else text(wait.transform)
    return (
        f"Psi({x}) = {text(wait.law.survival)}",
        f"Psihat(w) = {transform}",
        f"Khat(w) = 1/Psihat(w) - {'(1 - exp(-w))' if wait.law.discrete else 'w'}",
    )


def _transformed(wait: Wait, body: str) -> str:
    return f"{'zstar' if wait.law.discrete else 'laplace'}({body}, {wait.law.variable}, w)"


def _survival(wait: Wait) -> Step:
    x = wait.law.variable
    lines = [let(definitions(wait)[0]), let(f"psi({x}) = {text(wait.law.mass)}")]
    if not wait.law.by_survival or wait.law.written != from_sympy(wait.law.survival):
        name = "Psi" if wait.law.by_survival else "psi"
        lines.append(check("law", f"{name}({x}) = {show(wait.law.written)}", shown=False))
    if wait.law.discrete:
        words = "A wait lasts exactly `n` steps with probability `psi(n)`, and longer with `Psi(n)`."
        lines += [check("survival", "psi(n) = Psi(n - 1) - Psi(n)"), check("total", "Psi(0) = 1")]
    else:
        words = (
            f"With `t` in units of `{text(wait.law.scale)}`, a wait has the density `psi` and survival `Psi`."
        )
        # Where the density jumps, the survival function has no derivative.
        jumps = wait.law.mass.has(*BRANCHING)
        link = f"Psi(t) = {text(beyond(wait.law.mass, x))}" if jumps else "psi(t) = -diff(Psi(t), t)"
        lines += [check("survival", link), check("total", "limit(Psi(t), t, 0) = 1")]
    declarations = (
        f"assume {', '.join([*wait.ranges.values(), 'w > 0'])}",
        "assume integer n, n >= 1" if wait.law.discrete else "assume t > 0",
    )
    return Step("survival", "Survival function", words, tuple(lines), declarations)


def _tail(wait: Wait) -> Step:
    x, lines = wait.law.variable, []
    if wait.tail:
        power = wait.tail.coefficient * wait.tail.size(x)
        lines.append(check("tail", f"Psi({x}) ~ {text(power)}", (str(x), "oo")))
    if wait.order != 1:
        words = "The mean wait is infinite. The tail's exponent is the order; its constant enters `kappa`."
        return Step("tail", "Tail", words, tuple(lines))
    lines.append(let(f"mu = {text(wait.law.mean())}"))
    if not wait.amplitude.has(Binder):
        lines.append(check("mean", f"mu = {text(wait.amplitude)}"))
    return Step("tail", "Tail", "The mean wait `mu` is finite, so the order is 1.", tuple(lines))


def _kernel(wait: Wait) -> Step:
    _, transform, kernel = definitions(wait)
    lines = [let(transform)]
    if wait.transform is not None:
        lines.append(check("transform", f"{_transformed(wait, f'Psi({wait.law.variable})')} = Psihat(w)"))
    lines.append(let(kernel))
    if wait.kernel is not None and wait.kernel.atoms(sp.Function) == wait.kernel.atoms(sp.exp):
        lines.append(check("kernel", f"Khat(w) = {text(wait.kernel)}"))
    words = (
        f"The kernel `K` gives the rate at which waits end from the history of a site. Its "
        f"{'Z*' if wait.law.discrete else 'Laplace'} transform is that of `psi` over that of `Psi`."
    )
    return Step("kernel", "Memory kernel", words, (*lines, *(_in_steps(wait) if wait.law.discrete else ())))


def _in_steps(wait: Wait) -> list[Statement]:
    """K(n) in closed form, or else its first values."""
    if wait.kernel is not None and (formula := in_steps(wait.kernel)) is not None:
        return [let(f"K(n) = {text(formula)}"), check("kernel-in-steps", "zstar(K(n), n, w) = Khat(w)")]
    first, second = map(text, first_values(wait.law, wait.facts))
    return [
        let(f"K_1 = {first}"),
        let(f"K_2 = {second}"),
        check("kernel-1", "psi(1) = K_1*Psi(0)", shown=False),
        check("kernel-2", "psi(2) = K_1*Psi(1) + K_2*Psi(0)", shown=False),
    ]
