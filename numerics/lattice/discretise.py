"""From a model and its derived walk to arrays."""

from __future__ import annotations

import numpy as np

from derive.errors import InputError
from derive.model.fields import medium_at
from derive.model.laws import MITTAG_LEFFLER_LAWS
from derive.model.spec import Model
from derive.walks.api import derive_walk
from derive.walks.walk import Walk
from numerics.cost import Cost, require_affordable
from numerics.lattice.grid import Grid
from numerics.lattice.medium import Values, at_sites, logarithm, on_grid
from numerics.lattice.start import start_mass
from numerics.lattice.walk import LatticeWalk

#: How far rounding may carry a probability out of [0, 1].
_SLACK = 1e-12
_TINY = float(np.finfo(float).tiny)
#: The logarithm of the longest unit of time that leaves room to compute with.
_LOG_ROOM = 600.0


def discretise(model: Model, *, discrete: bool = True, force: bool = False) -> LatticeWalk:
    """The model's discrete-time walk on its lattice, or else its continuous-time one."""
    grid, times = Grid.of(model.require_lattice()), model.require_run().times
    walk = derive_walk(model, discrete)
    cost = Cost(seconds=0.0, bytes=8 * grid.size * (16 + 5 * len(walk.moves)))
    require_affordable(cost, f"a lattice of {grid.size:,} sites", advice="Use fewer sites.", force=force)

    values = on_grid(medium_at(model, grid.points), grid)
    target, weight = map(
        np.column_stack, zip(*(grid.landing(move.offset) for move in walk.moves), strict=True)
    )
    probability = _jump_probabilities(model, walk, values)
    boost = 1 + (probability * (weight - 1)).sum(axis=1)
    order = at_sites(walk.law.order, values)

    if walk.law.name in MITTAG_LEFFLER_LAWS and (log_dt := _step_out_of_range(walk, values)) is not None:
        dt, weighted = 0.0, True
        scale, leave, kappa = _without_step(model, walk, values, boost, log_dt)
    else:
        dt = _time_step(model, walk, values, boost)
        values = _with_step(values, dt)
        scale, kappa = at_sites(walk.law.scale, values), at_sites(walk.kappa or walk.lattice_kappa, values)
        leave = _leave(model, walk, values)
        weighted = not discrete or bool((leave * boost).max() <= 1 + _SLACK)
        if not discrete:
            # A continuous wait at a wall is shortened by as much as `leave` cannot grow.
            scale = scale * np.maximum(leave * boost, 1) ** (-1 / order)
        elif not weighted:
            weight, boost = np.ones_like(weight), np.ones_like(boost)
        leave = np.minimum(leave * boost, 1)
    return LatticeWalk(
        grid=grid,
        law=walk.law,
        medium=values,
        alpha=order,
        kappa=kappa,
        scale=scale,
        dt=dt,
        times=times,
        start=start_mass(model, grid),
        leave=leave,
        offsets=np.array([move.offset for move in walk.moves]),
        probability=probability * weight / boost[:, None],
        target=target,
        weighted_walls=weighted,
    )


def _step_out_of_range(walk: Walk, values: Values) -> float | None:
    """log Δt, if it or the unit of some wait is too short or too long for double precision."""
    log_dt = float(logarithm(walk.time_step, values).min())
    # Shortening a wait at a wall may halve its α-th power.
    room = _LOG_ROOM - np.log(2) / at_sites(walk.law.order, values)
    is_out = abs(log_dt) > _LOG_ROOM or (np.abs(logarithm(walk.law.scale, values, log_dt)) > room).any()
    return log_dt if is_out else None


def _without_step(
    model: Model, walk: Walk, values: Values, boost: np.ndarray, log_dt: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """scale, leave and κ for Mittag-Leffler waits, whose stay at a site depends on scale^α/leave alone."""
    log_leave, log_scale, log_kappa = (
        logarithm(formula, values, log_dt)
        for formula in (walk.leave, walk.law.scale, walk.kappa or walk.lattice_kappa)
    )
    with np.errstate(over="ignore"):
        _require_probability(model, np.exp(log_leave), values)
        rate = boost * np.exp(log_leave - at_sites(walk.law.order, values) * log_scale)
    if not rate.max() < np.exp(_LOG_ROOM):
        cause = f"the rate of jumps at {_where(values, rate.argmax())} is outside double precision"
        raise InputError(cause, "Use fewer sites, or raise the least alpha.", model.place("medium.alpha"))
    return np.ones_like(rate), rate, np.exp(log_kappa)


def _with_step(values: Values, dt: float) -> Values:
    return {**values, "dt": np.broadcast_to(dt, values["x"].shape)}


def _where(values: Values, site: int | np.intp) -> str:
    return ", ".join(f"{name} = {values[name][site]:g}" for name in "xyz" if name in values)


def _jump_probabilities(model: Model, walk: Walk, values: Values) -> np.ndarray:
    probability = np.column_stack([at_sites(move.probability, values) for move in walk.moves])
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
    dt = float(at_sites(walk.time_step, values).min())
    if not _TINY < dt < np.inf:
        decades = logarithm(walk.time_step, values).min() / np.log(10)
        raise InputError(
            f"the time step comes to about 1e{decades:.0f}, which is outside double precision",
            "It goes as spacing^(2/alpha), so change the spacing or raise the least alpha. "
            "--of pde needs no step, nor does --of ctrw with the default waits.",
            model.place("medium.alpha"),
        )
    if not walk.law.discrete or boost.max() == 1:
        return dt

    def fits(step: float) -> bool:
        return bool((at_sites(walk.leave, _with_step(values, step)) * boost).max() <= 1)

    fraction = float(model.walk.dt_fraction)
    short, long = _TINY, dt / fraction
    if fits(long) or not fits(short):
        return dt
    while short < (middle := np.sqrt(short) * np.sqrt(long)) < long:
        short, long = (middle, long) if fits(middle) else (short, middle)
    shorter = float(short * fraction)
    # Where κ depends on the step, another step would be another equation.
    before, after = (at_sites(walk.lattice_kappa, _with_step(values, step)) for step in (dt, shorter))
    return shorter if np.allclose(before, after, rtol=_SLACK, atol=0) else dt


def _leave(model: Model, walk: Walk, values: Values) -> np.ndarray:
    _require_probability(model, leave := at_sites(walk.leave, values), values)
    return np.minimum(leave, 1)


def _require_probability(model: Model, leave: np.ndarray, values: Values) -> None:
    for site in np.flatnonzero(~((leave >= 0) & (leave <= 1 + _SLACK)))[:1]:
        raise InputError(
            f"leave is {leave[site]:.6g} at {_where(values, site)}, and a probability lies in [0, 1]",
            "Change the formula, lower dt_fraction, or leave it out to have it solved for.",
            model.place("walk.leave"),
        )
