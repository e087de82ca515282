"""The stages of the review of the paper."""

from __future__ import annotations

from collections.abc import Sequence

from derive.model.spec import Model
from numerics.progress import progress_bar
from verify.checker.run import check
from verify.paper.exhibit import Exhibit
from verify.paper.figures import reproduce
from verify.paper.misprint import show_misprint
from verify.paper.rescaling import show_rescaling
from verify.paper.review import Review
from verify.solvers.run import verify

WALKERS = 100_000


def review(figures: Sequence[Model]) -> Review:
    """Everything, from the models of the paper's four figures."""
    return Review(check(progress=True), exhibits(figures, WALKERS), verify(figures[0], progress=True))


def exhibits(figures: Sequence[Model], walkers: int) -> list[Exhibit]:
    """The figures, the misprint in 5.4, and the rescaling by t0. No two of them share a seed."""
    shown, count = [], len(figures)
    with progress_bar("Running the figures", count) as advance:
        for number, model in enumerate(figures, 1):
            shown.append(reproduce(number, model, walkers=walkers, seed=number))
            advance(1)
        media = {f"Figure {number}": figures[number - 1] for number in (1, 3)}
        shown.append(show_misprint(media, walkers=walkers, seed=count + 1))
        shown.append(show_rescaling(figures[0], walkers=walkers, seed=count + 2))
    return shown
