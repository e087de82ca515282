"""Appendix D in numbers: t0 only sets the unit of time, so that p(x, t·t0; t0) = p(x, t; 1)."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from matplotlib.figure import Figure
from xarray import Dataset

from derive.language.tree import Number
from derive.model.spec import Model
from numerics.montecarlo.simulate import simulate
from numerics.solve import solve
from verify.paper.exhibit import TOLERANCE, Exhibit, goodness_of_fit, in_words, judge
from verify.paper.figures import fit, largest_gaps
from verify.verdict import Measurement

UNITS = tuple(Fraction(10) ** power for power in (-2, -1, 2, 4))
#: What `solve` promises for the density of the limit equation.
LIMIT_TOLERANCE = 1e-9

_ONE = Fraction(1)


def show_rescaling(model: Model, *, walkers: int, seed: int) -> Exhibit:
    """At the model's first time, for the discrete walk, the limit equation and fresh walkers."""
    time = model.require_run().times[0]
    base = {of: solve(_with(model, _ONE, time), of=of) for of in ("dtrw", "ctrw", "pde")}
    scaled = [_with(model, t0, time * t0) for t0 in UNITS]
    walk_gaps = [largest_gaps(solve(other), base["dtrw"])[0] for other in scaled]
    limits = [solve(other, of="pde") for other in scaled]
    limit_gaps = [_density_gap(limit, base["pde"]) for limit in limits]
    simulated = [simulate(other, walkers=walkers, seed=seed + k) for k, other in enumerate(scaled)]
    tests = [fit(result, base["ctrw"])[0] for result in simulated]
    # With t0 = 1 in the medium, κ = D lacks the factor t0^(−α).
    controls = [solve(_with(model, _ONE, time * t0), of="pde") for t0 in UNITS]
    control_gaps = [_density_gap(control, base["pde"]) for control in controls]

    both = "the errors that the two solutions may have"
    step = judge(
        "t0-rescaling",
        "With κ = D·t0^(−α), the solution at the time t·t0 is the same for every t0. With κ = D it is not.",
        f"t = {time:g}; {walkers:,} walkers, seeds from {seed}",
        Measurement(
            "the largest gap for the limit equation", max(limit_gaps), both, at_most=2 * LIMIT_TOLERANCE
        ),
        Measurement("the largest gap for the discrete walk", max(walk_gaps), both, at_most=2 * TOLERANCE),
        goodness_of_fit(tests),
        Measurement("the least gap with κ = D", min(control_gaps), both, at_least=2 * LIMIT_TOLERANCE),
    )
    columns = {
        "t0": [f"{float(t0):g}" for t0 in UNITS],
        "Discrete walk (mass)": [f"{gap:.1e}" for gap in walk_gaps],
        "Limit equation (density)": [f"{gap:.1e}" for gap in limit_gaps],
        "Walkers, χ²": [in_words(test) for test in tests],
        "With κ = D (density)": [f"{gap:.2g}" for gap in control_gaps],
    }
    caption = (
        f"The limit equation at the time {time:g}·t0, at the sites of figure 1. "
        "The table gives the largest differences from the solution for t0 = 1."
    )
    picture = _picture(base["pde"], {"κ = D·t0^(−α)": limits, "κ = D": controls})
    return Exhibit("The choice of t0 only rescales time", step, picture, caption, columns)


def _with(model: Model, t0: Fraction, time: float) -> Model:
    medium = replace(model.medium, t0=Number(t0))
    return replace(model, medium=medium, run=replace(model.require_run(), times=(time,)))


def _density_gap(one: Dataset, other: Dataset) -> float:
    return abs(one["density"].values - other["density"].values).max()


def _picture(base: Dataset, families: dict[str, list[Dataset]]) -> Figure:
    picture = Figure(figsize=(8.4, 3.4), layout="constrained")
    panels = picture.subplots(1, len(families))
    for axes, (title, results) in zip(panels, families.items(), strict=True):
        axes.plot(base["x"], base["density"][0], color="0.25", linewidth=1.3, label="t0 = 1")
        for t0, result, marker in zip(UNITS, results, "os+x", strict=True):
            axes.plot(
                result["x"], result["density"][0], marker, fillstyle="none", label=f"t0 = {float(t0):g}"
            )
        axes.set_title(title, fontsize="medium")
        axes.set(xlabel="x", ylabel="density")
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].legend(frameon=False)
    return picture
