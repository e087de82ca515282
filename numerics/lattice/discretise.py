"""From a model and its derived walk to arrays."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from derive.errors import InputError
from derive.language.tree import Tree
from derive.model.evaluate import evaluate
from derive.model.fields import medium_at
from derive.model.spec import Model
from derive.walks.api import derive_walk
from derive.walks.walk import Walk
from numerics.cost import Cost, require_affordable
from numerics.lattice.grid import Grid
from numerics.lattice.start import start_mass
from numerics.lattice.walk import LatticeWalk

#: How far rounding may carry a probability out of [0, 1].
_SLACK = 1e-12

Values = Mapping[str, np.ndarray]


def discretise(model: Model, *, discrete: bool = True, force: bool = False) -> LatticeWalk:
    """The model's discrete-time walk on its lattice, or else its continuous-time one."""
    grid, times = Grid.of(model.require_lattice()), model.require_run().times
    walk = derive_walk(model, discrete)
    cost = Cost(seconds=0.0, bytes=8 * grid.size * (16 + 5 * len(walk.moves)))
    require_affordable(cost, f"a lattice of {grid.size:,} sites", advice="Use fewer sites.", force=force)

    values = _medium(model, grid)
    target, weight = map(
        np.column_stack, zip(*(grid.landing(move.offset) for move in walk.moves), strict=True)
    )
    probability = _jump_probabilities(model, walk, values)
    boost = 1 + (probability * (weight - 1)).sum(axis=1)

    dt = _time_step(model, walk, values, boost)
    values = _with_step(values, dt)
    order, scale = _at_sites(walk.law.order, values), _at_sites(walk.law.scale, values)
    leave = _leave(model, walk, values)
    weighted = not discrete or bool((leave * boost).max() <= 1 + _SLACK)
    if not discrete:
        # A continuous wait at a wall is shortened by as much as `leave` cannot grow.
        scale = scale * np.maximum(leave * boost, 1) ** (-1 / order)
    elif not weighted:
        weight, boost = np.ones_like(weight), np.ones_like(boost)
    return LatticeWalk(
        grid=grid,
        law=walk.law,
        medium=values,
        alpha=order,
        kappa=_at_sites(walk.lattice_kappa if walk.kappa is None else walk.kappa, values),
        scale=scale,
        dt=dt,
        times=times,
        start=start_mass(model, grid),
        leave=np.minimum(leave * boost, 1),
        offsets=np.array([move.offset for move in walk.moves]),
        probability=probability * weight / boost[:, None],
        target=target,
        weighted_walls=weighted,
    )


def _medium(model: Model, grid: Grid) -> Values:
    values = dict(medium_at(model, grid.points))
    values |= {"d" + line.axis.name: np.array(line.spacing) for line in grid.lines}
    with np.errstate(all="ignore"):
        values["tau"] = 1 / (2 * values["D"] * np.sum(np.array(grid.spacing) ** -2.0))
    return {name: np.broadcast_to(value, grid.size) for name, value in values.items()}


def _with_step(values: Values, dt: float) -> Values:
    return {**values, "dt": np.broadcast_to(dt, values["x"].shape)}


def _at_sites(formula: Tree, values: Values) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.broadcast_to(evaluate(formula, values), values["x"].shape).astype(float)


def _where(values: Values, site: int | np.intp) -> str:
    return ", ".join(f"{name} = {values[name][site]:g}" for name in "xyz" if name in values)


def _jump_probabilities(model: Model, walk: Walk, values: Values) -> np.ndarray:
    probability = np.column_stack([_at_sites(move.probability, values) for move in walk.moves])
    site, jump = np.unravel_index(probability.argmin(), probability.shape)
    if not probability[site, jump] >= -_SLACK:
        raise InputError(
            f"the drift is too strong for this lattice: the jump by {list(walk.moves[jump].offset)} "
            f"would have probability {probability[site, jump]:.3g} at {_where(values, site)}",
            "Use more sites: nearest neighbours need |drift| * spacing <= 2 D.",
            model.place("medium.drift"),
        )
    return np.maximum(probability, 0)


def _time_step(model: Model, walk: Walk, values: Values, boost: np.ndarray) -> float:
    """The walk's own step, shortened where leave · boost would pass 1 at an absorbing wall."""
    dt = float(_at_sites(walk.time_step, values).min())
    if not np.finfo(float).tiny < dt < np.inf:
        cause = f"the time step comes to {dt:g}, which is outside double precision"
        raise InputError(cause, "Use fewer sites, or raise the least alpha.", model.place("medium.alpha"))
    if not walk.law.discrete or boost.max() == 1:
        return dt

    def fits(step: float) -> bool:
        return bool((_at_sites(walk.leave, _with_step(values, step)) * boost).max() <= 1)

    fraction = float(model.walk.dt_fraction)
    short, long = float(np.finfo(float).tiny), dt / fraction
    if fits(long) or not fits(short):
        return dt
    while short < (middle := np.sqrt(short) * np.sqrt(long)) < long:
        short, long = (middle, long) if fits(middle) else (short, middle)
    shorter = float(short * fraction)
    # Where κ depends on the step, another step would be another equation.
    before, after = (_at_sites(walk.lattice_kappa, _with_step(values, step)) for step in (dt, shorter))
    return shorter if np.allclose(before, after, rtol=_SLACK, atol=0) else dt


def _leave(model: Model, walk: Walk, values: Values) -> np.ndarray:
    leave = _at_sites(walk.leave, values)
    for site in np.flatnonzero(~((leave >= 0) & (leave <= 1 + _SLACK)))[:1]:
        raise InputError(
            f"leave is {leave[site]:.6g} at {_where(values, site)}, and a probability lies in [0, 1]",
            "Change the formula, lower dt_fraction, or leave it out to have it solved for.",
            model.place("walk.leave"),
        )
    return np.minimum(leave, 1)
