"""κ(x) read off the numbers, from how fast walkers spread out from one site."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.special import gamma

from derive.language.tree import ONE
from derive.model.spec import Model, Rules
from derive.walks.api import derive_walk
from verify.solvers.check import Evidence, Inconclusive, NotApplicable
from verify.solvers.convergence import probe
from verify.solvers.expectation import at_points, grid_of, least_sites, limit_of, order_range, reach
from verify.solvers.ladder import ORDER_TOLERANCE, distance, slope, spacing
from verify.solvers.numbers import (
    after_steps,
    given_only_kappa,
    own_kind,
    solved,
    step_is_free,
    time_error,
    with_time_error,
)
from verify.solvers.variations import at_times, from_point, on_lattice
from verify.verdict import Measurement, Plot, Series

#: The share of walkers that have moved when the spread is measured.
MOVED = 1e-4
#: By dimension: the number of sites at which κ is measured, and the sites per axis of the lattice.
_SAMPLES = {1: (7, 27), 2: (5, 25), 3: (3, 9)}
_LOCAL_SITES = {1: (128, 256, 512), 2: (24, 48, 96), 3: (12, 16, 24)}
_LOCAL_STEPS = 3


def _from_site(model: Model, site: int) -> Model:
    return from_point(model, tuple(axis[site] for axis in grid_of(model).points))


def _from_spread(model: Model, of: str, site: int, order: float, trace: float) -> float:
    """κ from the mean square displacement 2 tr(shape) κ t^α / Γ(1 + α) of walkers that start at `site`."""
    (mass,), (time,) = solved(_from_site(model, site), of).mass, model.require_run().times
    squared = sum((axis - axis[site]) ** 2 for axis in grid_of(model).points)
    # Far sites hold rounding errors alone, which their distance would magnify.
    near = squared <= (4 * reach(model) * max(grid_of(model).spacing)) ** 2
    return float(mass @ (squared * near) * gamma(1 + order) / (2 * trace * time**order))


def recovered(model: Model) -> Evidence:
    """So early that hardly a walker has jumped twice, the spread from a site knows only that site's κ."""
    limit_of(model)
    if not step_is_free(model) and time_error(probe(model)) > 0:
        raise NotApplicable(
            "the walk ties Δt to Δx, so its κ shows only under refinement, in convergence-time"
        )
    count, along = _SAMPLES[model.dimension]
    model = on_lattice(model, max(along, least_sites(model)), "cells")
    limit, found, error = limit_of(model), {}, 0.0
    for site, time in _early_times(model, count).items():
        case = with_time_error(at_times(model, time), MOVED)
        found[site] = _from_spread(case, own_kind(case), site, limit.order[site], np.trace(limit.shape))
        error = max(error, time_error(case))
    if error > 10 * MOVED:
        raise NotApplicable("this walk nears its limit too slowly for κ to show within double precision")
    if not found:
        raise Inconclusive("α changes too fast from site to site")
    x, derived = tuple(grid_of(model).points[0][list(found)]), limit.kappa[list(found)]
    gap = float(np.abs(list(found.values()) / derived - 1).max())
    why = f"ten times the share that can jump twice ({MOVED:g}) and the derived error term in time"
    series = (
        Series("recovered", x, tuple(found.values())),
        Series("derived", x, tuple(derived), predicted=True),
    )
    return Evidence(
        [Measurement("the largest relative error in κ", gap, why, at_most=10 * (MOVED + error))],
        f"the mean square displacement from each of {len(found)} sites, at early times",
        Plot("x", "κ", series, logarithmic=False),
    )


def _early_times(model: Model, count: int) -> dict[int, float]:
    """For sites along the diagonal, the time by which the share MOVED has left the fastest site near by."""
    grid, limit, margin = grid_of(model), limit_of(model), reach(model)
    own = np.log(MOVED * min(grid.spacing) ** 2 / (2 * np.trace(limit.shape) * limit.kappa)) / limit.order
    earliest = minimum_filter(own.reshape(grid.shape), 2 * margin + 1, mode="nearest").ravel()
    along = np.linspace(margin, grid.shape[0] - 1 - margin, count).round().astype(int)
    sites = np.ravel_multi_index([along] * model.dimension, grid.shape)
    # Beside a jump of α too few would leave the slower site to be measured.
    enough = np.exp(limit.order * (earliest - own)) > 1e-3
    return {int(site): float(np.exp(earliest[site])) for site in sites if enough[site]}


def local_scaling(model: Model) -> Evidence:
    """With no self-jumps κ is Δx²/(2dΔt^α(x)), and one Δt cannot keep that finite for every α."""
    least, greatest = order_range(model)
    if least == greatest:
        raise NotApplicable("the order is the same everywhere, so the local scaling is a global one")
    proper = probe(replace(model, medium=replace(model.medium, drift=()), walk=Rules()))
    local = replace(proper, walk=Rules(leave=ONE))
    rungs = [on_lattice(local, sites, "cells") for sites in _LOCAL_SITES[model.dimension]]
    point = _fastest_point(rungs[0])
    measured, derived = zip(*(_local_kappa(rung, point) for rung in rungs), strict=True)
    spacings = tuple(spacing(rung) for rung in rungs)
    limits = (given_only_kappa(replace(rung, walk=proper.walk)).mass for rung in rungs)
    errors = [distance(solved(rung, "ctrw").mass, limit) for rung, limit in zip(rungs, limits, strict=True)]
    rate = slope(spacings, derived)
    slack = 0.02 + abs(rate) / 10
    why = f"the derived {rate:.3g}, within {slack:.2g} since α varies over the sites that walkers reach"
    stalls = f"an error that does not fall has an order of 0 or less, within the usual {ORDER_TOLERANCE}"
    series = Series("measured", spacings, measured), Series("derived", spacings, derived, predicted=True)
    return Evidence(
        [
            Measurement("the power of Δx in κ", slope(spacings, measured), why, rate - slack, rate + slack),
            Measurement("the order of the error", slope(spacings, errors), stalls, at_most=ORDER_TOLERANCE),
        ],
        f"the Sibuya walk with r = 0, its spread in {_LOCAL_STEPS} steps from where α is greatest, "
        f"and its distance from the limit, which was {errors[0]:.2g} and became {errors[-1]:.2g}",
        Plot("Δx", "κ", series),
    )


def _fastest_point(model: Model) -> list[float]:
    """Where the order is greatest, clear of the walls and of any fall in it."""
    grid = grid_of(model)
    order = at_points(model, derive_walk(model).law.order, grid.points).reshape(grid.shape)
    site = minimum_filter(order, 2 * _LOCAL_STEPS + 3, mode="constant").argmax()
    return [axis[site] for axis in grid.points]


def _local_kappa(model: Model, point: list[float]) -> tuple[float, float]:
    """κ at the site nearest to `point`: as measured, and as derived for this lattice."""
    walk, points = derive_walk(model), grid_of(model).points
    site = int(np.argmin(sum((axis - at) ** 2 for axis, at in zip(points, point, strict=True))))
    order, derived = (
        at_points(model, formula, points)[site] for formula in (walk.law.order, walk.lattice_kappa)
    )
    return _from_spread(after_steps(model, _LOCAL_STEPS), "dtrw", site, order, model.dimension), derived
