"""How two sides differ, where they differ simply: by a sign, a constant factor, or one term."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from derive.language.printer import show
from derive.language.tree import Call, Tree, call, minus
from numerics.precise import Value, work_done
from verify.checker.claim import Goal
from verify.checker.witness.compare import Probe

#: The search for one faulty term ends after this much work.
MOST_WORK = 500_000
_UNITS = {"": 1.0, "*pi": math.pi, "/pi": 1 / math.pi, "*sqrt(pi)": math.pi**0.5, "/sqrt(pi)": math.pi**-0.5}


def diagnose(goal: Goal, probes: Sequence[Probe]) -> str:
    """A sentence that holds at every probe, or none."""
    start = work_done()
    if (ratio := constant_ratio(goal.left, goal.right, probes)) and (name := _named(ratio, len(probes))):
        return "they differ by a sign" if name == "-1" else f"the left side is {name} times the right"
    for side, this, other in (("right", goal.right, goal.left), ("left", goal.left, goal.right)):
        for term in _terms(this):
            if work_done() - start > MOST_WORK:
                return ""
            share = constant_ratio(minus(other, this), term, probes)
            if share and (name := _named(1 + share, len(probes))):
                fault = {"0": "should not be there", "-1": "has the wrong sign"}.get(
                    name, f"lacks a factor {name}"
                )
                return f"the term {_unsigned(term)[:80]} on the {side} {fault}"
    return ""


def constant_ratio(top: Tree, bottom: Tree, probes: Sequence[Probe]) -> float | None:
    ratios: list[float] = []
    for probe in probes:
        value = probe.value(call("/", top, bottom))
        if (
            not isinstance(value, Value)
            or value.ball.rel_accuracy_bits() < 25
            or not value.ball.imag.contains(0)
        ):
            return None
        ratios.append(float(value.ball.real))
        if not math.isclose(ratios[0], ratios[-1], rel_tol=1e-7):
            return None
    return ratios[0] if ratios and math.isfinite(ratios[0]) else None


def _terms(tree: Tree) -> list[Tree]:
    """The terms of a sum with their signs, through brackets; none for what is no sum."""
    match tree:
        case Call("+", args):
            return [term for arg in args for term in _terms(arg) or [arg]]
        case Call("neg", (arg,)):
            return [call("neg", term) for term in _terms(arg)]
    return []


def _unsigned(term: Tree) -> str:
    return _unsigned(term.args[0]) if isinstance(term, Call) and term.head == "neg" else show(term)


def _named(value: float, probes: int) -> str:
    """A simple exact form of a value other than 1. One point alone vouches for no more than that."""
    for unit, size in _UNITS.items():
        simple = Fraction(value / size).limit_denominator(24)
        if abs(simple.numerator) < 1000 and abs(simple - value / size) < 1e-8 * max(1.0, abs(float(simple))):
            return "" if (simple, unit) == (1, "") else f"{simple}{unit}"
    return f"{value:.7g}" if probes > 1 else ""
