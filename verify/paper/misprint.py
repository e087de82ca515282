"""What the Monte Carlo scheme of section 5 gives with equation 5.4 as it is printed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure

from derive.model.spec import Model
from numerics.lattice.discretise import discretise
from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo.run import count
from numerics.montecarlo.statistics import ChiSquared, chi_squared
from numerics.montecarlo.tally import Tally
from numerics.solve import solve
from verify.paper.exhibit import Exhibit, goodness_of_fit, in_words, judge


def as_corrected(model: Model) -> LatticeWalk:
    """Section 5's walk: Mittag-Leffler waits of scale Δt, and the discrete walk's self-jumps."""
    discrete = discretise(model)
    scale = np.full(discrete.grid.size, discrete.dt)
    return replace(discretise(model, discrete=False), scale=scale, leave=discrete.leave)


def as_printed(model: Model) -> LatticeWalk:
    """The same walk with waits of scale τ."""
    walk = as_corrected(model)
    return replace(walk, scale=walk.medium["tau"])


@dataclass(frozen=True)
class _Trial:
    """Both walks in one medium, at its first time."""

    time: float
    x: np.ndarray
    dx: float
    dtrw: np.ndarray
    exact: np.ndarray
    printed: Tally
    corrected: Tally

    def fit(self, tally: Tally) -> ChiSquared:
        return chi_squared(tally.counts[0], self.exact, tally.walkers)

    def miss(self, tally: Tally) -> str:
        """The largest difference from the discrete walk, also in that site's standard errors."""
        gaps = np.abs(tally.mass[0] - self.dtrw)
        mass = self.dtrw[gaps.argmax()]
        errors = gaps.max() / np.sqrt(mass * (1 - mass) / tally.walkers)
        return f"{gaps.max():.2g} ({errors:.1f} standard errors)"


def show_misprint(models: Mapping[str, Model], *, walkers: int, seed: int) -> Exhibit:
    """The printed scale must fail the test that the figures pass, in the media given by their names."""
    trials = {name: _try(model, walkers, seed) for name, model in models.items()}
    step = judge(
        "5.4-simulated",
        "Walkers that wait as equation 5.4 is printed follow the exact law of equation 3.12.",
        f"{walkers:,} walkers, seed {seed}",
        goodness_of_fit([trial.fit(trial.printed) for trial in trials.values()]),
    )
    cases = [
        (name, trial, scale, tally)
        for name, trial in trials.items()
        for scale, tally in (("τ, as printed", trial.printed), ("Δt, corrected", trial.corrected))
    ]
    columns = {
        "Medium": [name for name, *_ in cases],
        "Scale of the waits": [scale for _, _, scale, _ in cases],
        "Walkers − DTRW": [trial.miss(tally) for _, trial, _, tally in cases],
        "χ² against the exact law": [in_words(trial.fit(tally)) for _, trial, _, tally in cases],
    }
    caption = (
        "Equation 5.4 scales the waits by τ, where the walk of section 5 needs Δt = τ^(1/α*). "
        "Since τ is the longer, the walkers spread too slowly."
    )
    title = "What equation 5.4 gives as printed"
    return Exhibit(title, replace(step, known_false=True), _picture(trials), caption, columns)


def _try(model: Model, walkers: int, seed: int) -> _Trial:
    run = model.require_run()
    early = replace(model, run=replace(run, times=run.times[:1]))
    walks = as_printed(early), as_corrected(early)
    printed, corrected = (count(walk, walkers=walkers, seed=seed) for walk in walks)
    dtrw, exact = (solve(early, of=of)["mass"].values[0] for of in ("dtrw", "ctrw"))
    grid = walks[0].grid
    return _Trial(run.times[0], grid.axes[0], grid.cell_volume, dtrw, exact, printed, corrected)


def _picture(trials: Mapping[str, _Trial]) -> Figure:
    picture = Figure(figsize=(8.4, 3.6), layout="constrained")
    panels = picture.subplots(1, len(trials), squeeze=False, sharey=True)[0]
    for axes, (name, trial) in zip(panels, trials.items(), strict=True):
        axes.plot(trial.x, trial.dtrw / trial.dx, "-", color="0.25", linewidth=1.3, label="discrete walk")
        axes.plot(trial.x, trial.corrected.mass[0] / trial.dx, "o", markersize=4, label="5.4 corrected")
        axes.plot(trial.x, trial.printed.mass[0] / trial.dx, "s--C3", markersize=4, label="5.4 as printed")
        axes.set_title(f"{name}, t = {trial.time:g}", fontsize="medium")
        axes.set_xlabel("x")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("density")
    panels[0].legend(frameon=False, loc="upper left")
    return picture
