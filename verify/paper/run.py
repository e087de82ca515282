"""The stages of the review of the paper."""

from __future__ import annotations

from collections.abc import Sequence

from derive.model.spec import Model
from verify.checker.run import check
from verify.paper.exhibit import Exhibit
from verify.paper.figures import reproduce
from verify.paper.misprint import show_misprint
from verify.paper.rescaling import show_rescaling
from verify.paper.review import Review
from verify.reports.terminal import progress
from verify.solvers.run import verify

WALKERS = 100_000


def review(figures: Sequence[Model]) -> Review:
    """Everything, from the models of the paper's four figures."""
    with progress("Auditing the equations") as advance:
        audit = check(progress=advance)
    shown = exhibits(figures, WALKERS)
    with progress("Checking the solvers") as advance:
        solvers = verify(figures[0], progress=advance)
    return Review(audit, shown, solvers)


def exhibits(figures: Sequence[Model], walkers: int) -> list[Exhibit]:
    """The figures, the misprint in 5.4, and the rescaling by t0. No two of them share a seed."""
    shown, count = [], len(figures)
    with progress("Running the figures") as advance:
        for number, model in enumerate(figures, 1):
            advance(number - 1, count)
            shown.append(reproduce(number, model, walkers=walkers, seed=number))
        media = {f"Figure {number}": figures[number - 1] for number in (1, 3)}
        shown.append(show_misprint(media, walkers=walkers, seed=count + 1))
        shown.append(show_rescaling(figures[0], walkers=walkers, seed=count + 2))
    return shown
