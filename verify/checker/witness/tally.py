"""What a search that found no counterexample has seen."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from verify.checker.findings import DIGITS_TO_CONFIRM, Evidence
from verify.checker.witness.compare import Agreement, Silence
from verify.checker.witness.points import Point, Values, as_text


@dataclass
class Tally:
    agreements: list[tuple[Agreement, Point]] = field(default_factory=list)
    silences: list[tuple[Silence, Point]] = field(default_factory=list)

    def add(self, outcome: Agreement | Silence, point: Point) -> None:
        if isinstance(outcome, Silence):
            self.silences.append((outcome, point))
        elif outcome.digits < DIGITS_TO_CONFIRM:
            self.silences.append((Silence("the values are too rough"), point))
        else:
            self.agreements.append((outcome, point))

    @property
    def telling(self) -> list[tuple[Agreement, Point]]:
        return [pair for pair in self.agreements if not pair[0].trivial]

    def evidence(self, relation: str, doubt: str) -> Evidence:
        """An evaluation that fails at an ordinary point may hide a counterexample, so it casts doubt."""
        failures = [(s, p) for s, p in self.silences if s.suspect or not (s.undefined or p.extreme)]
        for silence, point in (failures if self.agreements else failures + self.silences)[:1]:
            doubt = silence.why + _at(point.values)
        if not self.agreements:
            nothing = "no point or function was found that satisfies the premises; give an 'example'"
            return Evidence("nothing could be evaluated", doubt=doubt if self.silences else nothing)
        shown = self.telling or self.agreements
        digits = sorted(agreement.digits for agreement, _ in shown)
        if relation != "=":
            how = "the numbers bear it out"
        else:
            how = "the sides agree " + (
                "exactly" if math.isinf(digits[0]) else f"to {int(digits[0])} digits or more"
            )
        several = f" at {len(self.agreements)} points, such as" if self.agreements[1:] else " at"
        where = _at(shown[0][1].values, several)
        rigorous = all(agreement.rigorous for agreement, _ in self.agreements)
        gaps = next((f"; undefined{_at(p.values)}" for s, p in self.silences if s.undefined), "")
        if skipped := sum(point.extreme and not silence.undefined for silence, point in self.silences):
            gaps += f"; {skipped} extreme point{'s' * (skipped > 1)} could not be evaluated"
        return Evidence(f"{how}{where} ({bound(rigorous)}){gaps}", digits[len(digits) // 2], doubt=doubt)


def bound(rigorous: bool) -> str:
    return "rigorous bounds" if rigorous else "estimated errors"


def _at(point: Values, words: str = " at") -> str:
    values = ", ".join(f"{name} = {as_text(value)}" for name, value in sorted(point.items()))
    return f"{words} {values}" if values else ""
