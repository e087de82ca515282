"""Refinement: in space towards the limit equation, and in time towards the walk with the derived κ.

The two are taken apart, because errors of nearly equal order can cancel and show a third order.
"""

from __future__ import annotations

import math

import numpy as np

from derive.model.spec import Model, Placement
from derive.walks.api import derive_walk
from numerics.lattice.discretise import discretise
from numerics.lattice.start import start_mass
from verify.solvers.check import Evidence, NotApplicable
from verify.solvers.expectation import grid_of, least_sites, telling_time, time_order
from verify.solvers.ladder import (
    ORDER_TOLERANCE,
    ceiling,
    distance,
    ladder,
    limit_on,
    order_plot,
    resolution,
    slope,
    spacing,
)
from verify.solvers.numbers import (
    TOLERANCE,
    given_only_kappa,
    is_quick,
    own_kind,
    small,
    solved,
    step_is_free,
    time_error,
    wait_ratio,
    with_time_error,
    without_time_error,
)
from verify.solvers.variations import at_times, from_bump, on_lattice
from verify.verdict import Measurement

#: By dimension: the intervals of the coarsest lattice, and the choices of (ratio, number of lattices).
LADDERS = {1: (64, [(2, 4), (3, 3)]), 2: (12, [(2, 3)]), 3: (4, [(2, 3)])}


def probe(model: Model) -> Model:
    """The model's medium and walk, from a smooth start, at a time when that has changed markedly."""
    return from_bump(at_times(model, telling_time(model)))


def in_space(model: Model, placement: Placement) -> Evidence:
    reflects = any("reflecting" in axis.walls for axis in model.require_lattice().axes)
    derived = derive_walk(model).space_order
    order = 1 if placement == "nodes" and reflects else derived
    lattices = ladder(probe(model), placement, *LADDERS[model.dimension], order)
    rungs, limits = lattices.rungs, limit_on(lattices.rungs)
    walks = [without_time_error(rung) for rung in rungs]
    errors = [distance(walk.mass, limit) for walk, limit in zip(walks, limits, strict=True)]
    spacings = [spacing(rung) for rung in rungs]
    seen = slope(spacings[-2:], errors[-2:])
    if lattices.regular:
        rates, remark = [_order(seen, order, derived, rungs[-1], limits[-1])], ""
    else:
        order, rates = 1, []
        remark = f"No order is predicted, as the medium has jumps or kinks inside cells; {seen:.2f} was seen"
    size = ceiling(errors[-1], _shapes(rungs[-1], limits[-1]), order)
    rung = -1 if is_quick(rungs[-1]) else 0
    time = rungs[0].require_run().times[0]
    return Evidence(
        [*rates, size, _with_own_step(rungs[rung], limits[rung], order)],
        f"the {walks[-1].name} as Δt → 0, on {lattices}, from a smooth start to t = {time:g}",
        order_plot("Δx", spacings, errors, order),
        remark,
    )


def _shapes(model: Model, limit: np.ndarray) -> np.ndarray:
    grid = grid_of(model)
    return np.vstack([start_mass(model, grid), limit]).reshape(-1, *grid.shape)


def _order(seen: float, order: int, derived: int, model: Model, limit: np.ndarray) -> Measurement:
    """A reflecting wall lies Δx/2 beyond the last node, which misplaces half of that node's mass."""
    most, why = order, f"{order}, the order of the derived error term"
    if order < derived:
        why = "1, since a reflecting wall lies Δx/2 beyond the last node"
        shapes, axes = _shapes(model, limit), model.require_lattice().axes
        at_walls = sum(
            shapes[-1].take(-side, axis=k).sum()
            for k, axis in enumerate(axes)
            for side, wall in enumerate(axis.walls)
            if wall == "reflecting"
        )
        if at_walls < resolution(shapes) ** derived:
            most, why = derived, f"{why}, or up to {derived} as little mass is there"
    why += f", within {ORDER_TOLERANCE} for the next term of the error"
    return Measurement("the order in Δx", seen, why, order - ORDER_TOLERANCE, most + ORDER_TOLERANCE)


def _with_own_step(model: Model, limit: np.ndarray, order: int) -> Measurement:
    return Measurement(
        f"the L¹ error with the model's own Δt, on {grid_of(model).size:,} sites",
        distance(solved(model, own_kind(model)).mass, limit),
        "the ceiling on the error in space, and ten times the derived error term in time",
        at_most=resolution(_shapes(model, limit)) ** order + 10 * time_error(model),
    )


def in_time(model: Model) -> Evidence:
    base = small(probe(model), 27)
    order, free = time_order(base), step_is_free(base)
    if order == math.inf:
        raise NotApplicable(
            "the derivation finds no error in time: on any lattice this walk is its own limit"
        )
    rungs = [_at_whole_steps(rung) for rung in (_shorter_steps(base) if free else _finer_lattices(base))]
    errors = np.array([distance(solved(r, own_kind(r)).mass, given_only_kappa(r).mass) for r in rungs])
    ratios = np.array([wait_ratio(rung) for rung in rungs])
    noise = TOLERANCE * grid_of(rungs[-1]).size
    why = "ten times the derived error term (wait/t)^order, for its coefficient, and the solver's tolerance"
    size = Measurement(
        "the L¹ error at the smallest Δt", errors[-1], why, None, 10 * time_error(rungs[-1]) + noise
    )
    how = "on one lattice" if free else "by refining the lattice, to which this walk ties it"
    setting = f"Δt is lowered {how}, against the Mittag-Leffler walk with the derived κ"
    plot, clear = order_plot("wait / t", list(ratios), list(errors), order), errors > noise
    if len(set(ratios[clear])) < 2:
        return Evidence([size], setting, plot, "The error is too small for an order to be measured")
    slack = ORDER_TOLERANCE * (min(order, 1) if free else 1)
    why = (
        f"the least derived order in the medium, {order:.3g}, less {slack:.2g} for logarithms and later terms"
    )
    seen = slope(ratios[clear][-2:], errors[clear][-2:])
    return Evidence([Measurement("the order in Δt", seen, why, at_least=order - slack), size], setting, plot)


def _shorter_steps(model: Model) -> list[Model]:
    """Up to four time steps, evenly spaced in their logarithm, down to an error term of 1e-6."""
    model = with_time_error(model, 1e-2)
    last = time_error(with_time_error(model, min(1e-6, time_error(model) / 1000)))
    rungs = [with_time_error(model, 1.01 * error) for error in np.geomspace(time_error(model), last, 4)]
    return list(dict.fromkeys(rungs))


def _finer_lattices(model: Model) -> list[Model]:
    first, ((ratio, count), *_) = LADDERS[model.dimension]
    return [on_lattice(model, max(first, least_sites(model)) * ratio**k) for k in range(count)]


def _at_whole_steps(model: Model) -> Model:
    """What is left of t after the last whole step would be an error of erratic size."""
    if own_kind(model) == "ctrw":
        return model
    walk = discretise(model)
    return at_times(model, max(walk.steps[0], 1) * walk.dt)
