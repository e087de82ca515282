"""Running a lattice walk by the cheapest method that can vouch for its answer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from derive.errors import InputError
from derive.model.evaluate import evaluate
from derive.model.fields import medium_at, sample_points
from derive.model.spec import Model
from derive.walks.api import derive_walk
from numerics.cost import MAX_SECONDS, Cost, free_memory, require_affordable
from numerics.inversion.lattice import Inversion
from numerics.inversion.problem import Estimate
from numerics.inversion.system import least_cost
from numerics.lattice.grid import Grid
from numerics.lattice.medium import on_grid
from numerics.lattice.walk import LatticeWalk, count_steps

STEPPING = ("fast", "direct")
#: Stepping cannot beat this, since it has to load a compiler first.
_START_UP_SECONDS = 1.0
_LEAST_SECONDS_PER_SITE_STEP = 1e-8
_QUICKLY_LAID_OUT = 500_000


def solve_walk(
    walk: LatticeWalk, method: str, tolerance: float, force: bool, progress: bool
) -> tuple[Estimate, str]:
    """The mass at the walk's times, to `tolerance` at every site, and the methods that gave it.

    A time at which one method falls short is passed on to the next.
    """
    times = np.array(walk.times)
    storage = Cost(bytes=32 * times.size * walk.grid.size)
    require_affordable(storage, "the result", "Ask for fewer times.", force=force)
    mass, error = np.zeros((times.size, walk.grid.size)), np.full(times.size, np.inf)
    used, refusals, ran = [], [], False
    for name in _candidates(walk, method, force):
        open_ = np.flatnonzero(error > tolerance)
        try:
            found = _run(replace(walk, times=tuple(times[open_].tolist())), name, tolerance, force, progress)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        mass[open_], error[open_], ran = found.values, np.fmin(error[open_], found.error), True
        if (found.error <= tolerance).any():
            used.append(name)
        if error.max() <= tolerance:
            return Estimate(mass, error), "+".join(used)
    if not ran:
        raise refusals[0]
    failures = [short_of_tolerance(times[error.argmax()], error.max(), tolerance), *refusals[:1]]
    raise InputError("; ".join(each.cause for each in failures), " ".join(each.remedy for each in failures))


def require_hope(model: Model, discrete: bool, method: str, force: bool) -> None:
    """Refuse a hopeless run on a huge lattice before the minutes that it takes to lay that out."""
    grid, times = Grid.of(model.require_lattice()), model.require_run().times
    if grid.size < _QUICKLY_LAID_OUT:
        return
    if discrete and method != "contour":
        medium = on_grid(medium_at(model, list(sample_points(model).values())), grid)
        steps = count_steps(max(times), evaluate(derive_walk(model, True).time_step, medium).min())
        stepping = Cost(_LEAST_SECONDS_PER_SITE_STEP * float(steps) * grid.size)
        if method in STEPPING or stepping.seconds <= MAX_SECONDS:
            work = f"taking {steps:.3g} steps on {grid.size:,} sites"
            require_affordable(stepping, work, "Use fewer sites.", force=force)
            return
    _require_inversion(least_cost(grid, len(times)), grid, force)


def short_of_tolerance(time: float, error: float, tolerance: float) -> InputError:
    """The refusal to hand out an answer that is not known to be good enough."""
    if np.isfinite(error):
        cause = f"at t = {time:g} the error may be {error:.2g}, which is over the {tolerance:.2g} allowed"
        return InputError(cause, "Pass a larger --tolerance to accept that.")
    cause = f"at t = {time:g} the error of the contour has no bound"
    return InputError(cause, "It needs a smooth waiting law; any other discrete one has to be stepped.")


def _candidates(walk: LatticeWalk, method: str, force: bool) -> Iterator[str]:
    """The methods to try, cheapest first. Stepping is not even priced while the contour is quick."""
    if method != "auto" or not walk.law.discrete:
        yield "contour" if method == "auto" else method
        return
    contour = least_cost(walk.grid, len(walk.times))
    if contour.bytes < free_memory():
        contour = Inversion(walk, force).cost
    costs = {"contour": contour}
    if contour.seconds <= _START_UP_SECONDS:
        del costs["contour"]
        yield "contour"
    costs |= {name: _cost_of_stepping(walk, name) for name in STEPPING}
    yield from sorted(
        costs, key=lambda name: costs[name].seconds + MAX_SECONDS * (costs[name].bytes > free_memory())
    )


def _require_inversion(cost: Cost, grid: Grid, force: bool) -> None:
    work = f"inverting the transform on {grid.size:,} sites"
    require_affordable(cost, work, "Use fewer sites or times.", force=force)


def _cost_of_stepping(walk: LatticeWalk, method: str) -> Cost:
    from numerics.stepping.run import cost

    return cost(walk, method)


def _run(walk: LatticeWalk, method: str, tolerance: float, force: bool, progress: bool) -> Estimate:
    if method == "contour":
        _require_inversion(least_cost(walk.grid, len(walk.times)), walk.grid, force)
        inversion = Inversion(walk, force)
        _require_inversion(inversion.cost, walk.grid, force)
        return inversion.run(tolerance, progress)

    from numerics.stepping.run import step

    work = f"taking {max(walk.steps):.3g} steps on {walk.grid.size:,} sites by the {method} method"
    require_affordable(
        _cost_of_stepping(walk, method), work, "Use fewer sites, or --method auto.", force=force
    )
    stepped = step(walk, method, progress=progress)
    return Estimate(stepped.mass, np.full(len(walk.times), stepped.error))
