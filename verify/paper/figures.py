"""The paper's figures: the discrete walk's master equation, and walkers in continuous time."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from xarray import Dataset

from derive.model.spec import Model
from numerics.lattice.discretise import discretise
from numerics.montecarlo.simulate import simulate
from numerics.montecarlo.statistics import ChiSquared, chi_squared
from numerics.plots import draw_densities
from numerics.solve import solve
from verify.paper.exhibit import TOLERANCE, Exhibit, goodness_of_fit, in_words, judge
from verify.verdict import Measurement


def reproduce(number: int, model: Model, *, walkers: int, seed: int) -> Exhibit:
    """One figure. Each of its two sets of curves is held against a transform inversion."""
    stepped, inverted = solve(model, method="fast"), solve(model, method="contour")
    simulated = simulate(model, walkers=walkers, seed=seed)
    tests = fit(simulated, solve(model, of="ctrw"))
    gaps = largest_gaps(stepped, inverted)
    step = judge(
        f"figure-{number}",
        "The walkers follow the exact law of equation 3.12, and the solid curves solve equation 4.33.",
        f"{walkers:,} walkers, seed {seed}",
        goodness_of_fit(tests),
        Measurement(
            "the largest gap between stepping and inverting the Z* transform",
            gaps.max(),
            "the accuracy that the solvers promise for the mass at a site",
            at_most=TOLERANCE,
        ),
    )
    columns = {
        "t": [f"{time:g}" for time in stepped["t"].values],
        "Steps": [f"{steps:,}" for steps in discretise(model).steps],
        "Stepping − inversion": [f"{gap:.1e}" for gap in gaps],
        "Walkers − DTRW": [f"{gap:.1e}" for gap in largest_gaps(simulated, stepped)],
        "χ² against the exact law": [in_words(test) for test in tests],
    }
    caption = (
        f"Solid: the discrete-time walk. Dashed: {walkers:,} walkers in continuous time, with two standard "
        "errors. The table gives the largest differences in the mass at a site."
    )
    return Exhibit(model.title, step, _picture(stepped, simulated), caption, columns)


def fit(simulated: Dataset, exact: Dataset) -> list[ChiSquared]:
    """Pearson's test at each time."""
    pairs = zip(simulated["count"].values, exact["mass"].values, strict=True)
    return [chi_squared(counts, law, simulated.attrs["walkers"]) for counts, law in pairs]


def largest_gaps(one: Dataset, other: Dataset) -> np.ndarray:
    """For the first time of each, then the second and so on, the largest difference in mass."""
    return np.abs(one["mass"].values - other["mass"].values).max(axis=1)


def _picture(stepped: Dataset, simulated: Dataset) -> Figure:
    picture = Figure(figsize=(7, 3.9), layout="constrained")
    axes = picture.subplots()
    draw_densities(axes, stepped)
    draw_densities(axes, simulated, legend=False)
    return picture
