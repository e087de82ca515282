"""A check is a claim and a function that measures it. Here measurements become a verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from derive.errors import InputError
from derive.model.spec import Model
from verify.verdict import Measurement, Omission, Plot, Step, Verdict


class NotApplicable(Exception):
    """The claim says nothing about this model, for the reason given."""


class Broken(Exception):
    """The solver gave no numbers to judge, which refutes any claim about them."""


class Inconclusive(Exception):
    """The measurement could not be made."""


@dataclass(frozen=True)
class Evidence:
    """What was measured, and in words on what. `remark` is added to the reason."""

    measurements: list[Measurement]
    setting: str
    plot: Plot | None = None
    remark: str = ""


@dataclass(frozen=True)
class Check:
    id: str
    section: str
    claim: str
    measure: Callable[[], Evidence]

    def run(self, model: Model) -> Step | Omission:
        """Numbers prove nothing, so the best verdict is `supported`."""
        place = model.place("medium")
        step = Step(
            self.id, Verdict.UNDECIDED, "", place.file, place.line, statement=self.claim, section=self.section
        )
        try:
            evidence = self.measure()
        except NotApplicable as why:
            return Omission(self.id, str(why))
        except Broken as why:
            return replace(step, verdict=Verdict.REFUTED, reason=str(why))
        except Inconclusive as why:
            return replace(step, reason=f"could not be measured: {why}")
        except InputError as refusal:
            return replace(step, reason=f"could not be measured, as a solver declined: {refusal.cause}")
        failed = [measurement for measurement in evidence.measurements if not measurement.holds]
        summary = "; ".join(map(str, failed or evidence.measurements[:1]))
        return replace(
            step,
            verdict=Verdict.REFUTED if failed else Verdict.SUPPORTED,
            reason=f"{summary}. {evidence.remark}" if evidence.remark else summary,
            witness=evidence.setting,
            measurements=tuple(evidence.measurements),
            plot=evidence.plot,
        )
