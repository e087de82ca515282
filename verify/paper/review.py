"""What the review of the paper found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from verify.paper.exhibit import Exhibit
from verify.verdict import Report


@dataclass(frozen=True)
class Review:
    """The verdicts on the paper's equations, on its numerical results, and on our solvers in its medium."""

    audit: Report
    exhibits: Sequence[Exhibit]
    solvers: Report

    @property
    def numbers(self) -> Report:
        return Report("Figures", tuple(exhibit.step for exhibit in self.exhibits))

    def passed(self) -> bool:
        return all(report.passed() for report in (self.audit, self.numbers, self.solvers))
