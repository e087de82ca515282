"""Exact solutions, each on a line made of the model's own values. The walk and `pde` must both meet them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import gamma

from derive.language.parser import parse
from derive.language.tree import Tree, substitute
from derive.model.fields import medium_at
from derive.model.spec import Axis, Lattice, Medium, Model, Rules, Run
from numerics.inversion.contour import invert
from numerics.mittag_leffler import mittag_leffler
from verify.solvers.check import Evidence, NotApplicable
from verify.solvers.expectation import grid_of, lengths, limit_of, order_range, survey
from verify.solvers.ladder import distance, slope, spacing
from verify.solvers.numbers import small, solved, step_is_free, without_time_error
from verify.solvers.variations import at_times, exactly, from_bump, from_start
from verify.verdict import Measurement, Plot, Series

SITES = 512
#: What `solve` promises for the limit equation in one dimension.
PDE_TOLERANCE = 1e-9
#: The walls stand this many diffusion lengths from a source, where even e^(-x) is below rounding.
FAR = 32


def _formula(text: str, **values: float) -> Tree:
    return substitute(parse(text), {name: exactly(value) for name, value in values.items()})


def _line(model: Model, low: float, high: float, own_law: bool = False, sites: int = SITES) -> Model:
    """A uniform line between reflecting walls, with the values at the middle of the model's medium."""
    middle = medium_at(model, [(axis.low + axis.high) / 2 for axis in model.require_lattice().axes])
    medium = Medium(
        **{name: exactly(float(middle[name])) for name in ("alpha", "D", "t0", "omega")}, drift=()
    )
    rules = replace(model.walk, jumps=()) if own_law and step_is_free(model) else Rules()
    lattice = Lattice((Axis("x", low, high, sites),))
    return replace(model, medium=medium, lattice=lattice, run=Run(parse("1"), (1.0,)), walk=rules)


def _uniform(line: Model) -> tuple[float, float]:
    limit = limit_of(line)
    return float(limit.order[0]), float(limit.kappa[0])


def _densities(line: Model, exact: np.ndarray, wavenumber: float, setting: str) -> Evidence:
    dx = spacing(line)
    walk, pde = without_time_error(line), solved(line, "pde")
    lattice_error = "(kΔx)²/12, the relative error of a second difference at the solution's wavenumber k"
    measurements = [
        Measurement(
            f"the L¹ error of the {walk.name}",
            distance(walk.mass, exact * dx),
            lattice_error,
            at_most=(wavenumber * dx) ** 2 / 12,
        ),
        Measurement(
            "the L¹ error of the PDE",
            distance(pde.mass, exact * dx),
            "what `solve` promises for the limit equation",
            at_most=PDE_TOLERANCE,
        ),
    ]
    return Evidence(measurements, f"{setting}, on {SITES} cells")


def cosine_mode(model: Model) -> Evidence:
    """p = (1 + E_α(-κ k² t^α) cos kx) / L."""
    length = float(lengths(model)[0])
    line, k = _line(model, 0, length, own_law=True), 2 * np.pi / length
    order, kappa = _uniform(line)
    decay = np.array([0.3, 1, 3])
    line = at_times(from_start(line, _formula("1 + cos(k*x)", k=k)), *(decay / (kappa * k**2)) ** (1 / order))
    exact = (1 + np.outer(mittag_leffler(order, 1, -decay), np.cos(k * grid_of(line).axes[0]))) / length
    return _densities(line, exact, k, f"α = {order:.3g} and κ = {kappa:.3g}, at κk²t^α = 0.3, 1 and 3")


def mean_square_displacement(model: Model) -> Evidence:
    """⟨x²⟩ = 2κt^α / Γ(1 + α), which holds on the lattice too."""
    length = float(lengths(model)[0])
    line = from_start(_line(model, -length, length, own_law=True, sites=SITES + 1), parse("delta(x)"))
    order, kappa = _uniform(line)
    times = (np.array([0.1, 0.3, 1]) * (length / FAR) ** 2 / kappa) ** (1 / order)
    walk = without_time_error(at_times(line, *times))
    found, exact = walk.mass @ grid_of(line).axes[0] ** 2, 2 * kappa * times**order / gamma(1 + order)
    why = "the solver's tolerance on each site, weighted by x² and summed, since the lattice adds no error"
    allowed = 1e-10 * float(np.sum(grid_of(line).axes[0] ** 2) / exact[0])
    gap = Measurement("the relative error", float(np.abs(found / exact - 1).max()), why, at_most=allowed)
    return Evidence([gap], f"the {walk.name} with α = {order:.3g} and κ = {kappa:.3g}, far from the walls")


def ordinary_diffusion(model: Model) -> Evidence:
    """With α = 1 and κ = κ0 u², u = 1 + x/L, Euler's equation gives the mode of w = κp between closed walls:

    w = √u (cos(μ log u) - sin(μ log u)/2μ) exp(-(μ² + 1/4) κ0 t/L²),    μ = π / log 2.
    """
    length, mu = float(lengths(model)[0]), np.pi / np.log(2)
    line = _line(model, 0, length)
    line = replace(line, medium=replace(line.medium, alpha=exactly(1)))
    _, kappa = _uniform(line)
    u = _formula("1 + x/L", L=length)
    mode = _formula("(2 + sqrt(u)*(cos(mu*log(u)) - sin(mu*log(u))/(2*mu)))/u^2", mu=mu)
    varying = substitute(_formula("D*u^2", D=float(medium_at(line, [0.0])["D"])), {"u": u})
    decay = np.array([0.3, 1, 3])
    line = replace(from_start(line, substitute(mode, {"u": u})), medium=replace(line.medium, D=varying))
    line = at_times(line, *decay * length**2 / (kappa * (mu**2 + 1 / 4)))
    at = 1 + grid_of(line).axes[0] / length
    shape = np.sqrt(at) * (np.cos(mu * np.log(at)) - np.sin(mu * np.log(at)) / (2 * mu))
    exact = (2 + np.outer(np.exp(-decay), shape)) / (at**2 * length)
    return _densities(line, exact, 2 * mu / length, "α = 1 and D in proportion to (1 + x/L)²")


def two_media(model: Model) -> Evidence:
    """From a source between α₁ < α₂, the mass in the second medium is E_δ(-√(κ₂/κ₁) t^δ), δ = (α₂ - α₁)/2."""
    first, second = order_range(model)
    first = first if first < second - 0.02 else second / 2
    middle = medium_at(_line(model, 0, 1), [0.0])
    spread, t0 = float(np.sqrt(middle["D"])), float(middle["t0"])
    line = _line(model, -FAR * spread, FAR * spread, sites=8 * SITES)
    medium = replace(line.medium, alpha=_formula("cases(a, x < 0, b)", a=first, b=second))
    times = t0 * np.array([0.1, 0.3, 1])
    line = at_times(from_start(replace(line, medium=medium), parse("delta(x)")), *times)
    kappa, delta = limit_of(line).kappa[[0, -1]], (second - first) / 2
    exact = mittag_leffler(delta, 1, -np.sqrt(kappa[1] / kappa[0]) * times**delta)
    allowed = spacing(line) ** 2 / (12 * np.min(kappa * times[0] ** np.array([first, second])))
    why = "Δx²/(12 κt^α), the relative error of a second difference over the shorter diffusion length"
    measurements = []
    for solution in (without_time_error(line), solved(line, "pde")):
        gap = np.abs(solution.mass[:, 4 * SITES :].sum(axis=1) - exact).max()
        measurements.append(
            Measurement(f"the error of the {solution.name} in that mass", gap, why, at_most=allowed)
        )
    return Evidence(measurements, f"α = {first:.3g} beside α = {second:.3g}, on {8 * SITES} cells")


def aggregation(model: Model) -> Evidence:
    """Late, κ s^(1-α) P̂ is the same on all sites, so mass where α > α* falls as t^(α* - α) in the end."""
    least, greatest = order_range(model)
    if least == greatest:
        raise NotApplicable("the order is the same everywhere, so mass gathers nowhere")
    closed = _closed(model)
    limit, whole = limit_of(closed), limit_of(closed, survey(closed))
    slowness = lengths(model).max() ** 2
    first = np.exp(np.max(np.log(slowness / (1e-4 * whole.kappa)) / whole.order))
    times = first * np.array([1, 1e2, 1e4])

    def settled(s: complex) -> np.ndarray:
        weights = s**limit.order / limit.kappa
        return weights / (s * weights.sum())

    walk, law = (
        without_time_error(at_times(closed, *times)),
        np.array([invert(settled, time) for time in times]),
    )
    why = "L²/(κt^α), the share of the time that crossing the medium takes"
    measurements = [
        Measurement("the L¹ distance from the late law", distance(walk.mass, law), why, at_most=1e-4)
    ]
    site = np.argmax(np.where(law[-1] > 1e-7, limit.order, 0))
    rate = slope(times, law[:, site])
    final = limit.order.min() - limit.order[site]
    why = f"{rate:.3g} from the late law, to 1%; in the end that tends to α* - α = {final:.3g}"
    slack = abs(rate) / 100 + 1e-4
    quantity = f"the power of t in the mass where α = {limit.order[site]:.3g}"
    measurements.insert(
        0, Measurement(quantity, slope(times, walk.mass[:, site]), why, rate - slack, rate + slack)
    )
    series = Series(walk.name, tuple(times), tuple(walk.mass[:, site]))
    plot = Plot(
        "t", "mass on the site", (series, Series("late law", tuple(times), tuple(law[:, site]), True))
    )
    return Evidence(measurements, f"closed walls and no drift, from t = {first:.2g} over four decades", plot)


def _closed(model: Model) -> Model:
    """The medium between reflecting walls, with nothing but α to gather the walkers."""
    lattice = model.require_lattice()
    axes = tuple(replace(axis, walls=("reflecting", "reflecting")) for axis in lattice.axes)
    rules = replace(model.walk, jumps=()) if step_is_free(model) else Rules()
    closed = replace(
        model, medium=replace(model.medium, drift=()), lattice=replace(lattice, axes=axes), walk=rules
    )
    return from_bump(small(closed, 64))
