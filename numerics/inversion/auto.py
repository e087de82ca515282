"""Running a lattice walk by the cheapest method that can vouch for its answer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from derive.errors import InputError
from numerics.cost import MAX_SECONDS, Cost, free_memory, require_affordable
from numerics.inversion.lattice import Inversion
from numerics.inversion.problem import Estimate
from numerics.inversion.system import least_cost
from numerics.lattice.walk import LatticeWalk

STEPPING = ("fast", "direct")
#: Stepping cannot beat this, since it has to load a compiler first.
_START_UP_SECONDS = 1.0


def solve_walk(
    walk: LatticeWalk, method: str, tolerance: float, force: bool, progress: bool
) -> tuple[Estimate, str]:
    """The mass at the walk's times, to `tolerance` at every site, and the methods that gave it.

    A time at which one method falls short is passed on to the next.
    """
    times = np.array(walk.times)
    require_affordable(
        Cost(bytes=32 * times.size * walk.grid.size), "the result", "Ask for fewer times.", force=force
    )
    mass, error = np.zeros((times.size, walk.grid.size)), np.full(times.size, np.inf)
    used, obstacle = [], ""
    for attempt, name in enumerate(_candidates(walk, method, force)):
        open_ = np.flatnonzero(error > tolerance)
        try:
            found = _run(replace(walk, times=tuple(times[open_].tolist())), name, tolerance, force, progress)
        except InputError as refusal:
            if method != "auto" or (attempt == 0 and name != "fast"):
                raise
            obstacle = obstacle or f"; {refusal.cause}"
            continue
        mass[open_], error[open_] = found.values, np.fmin(error[open_], found.error)
        if (found.error <= tolerance).any():
            used.append(name)
        if error.max() <= tolerance:
            return Estimate(mass, error), "+".join(used)
    may_step = walk.law.discrete and method == "contour"
    advice = " Or pass --method auto, which may step." * may_step + " Or pass --force." * (
        "would" in obstacle
    )
    raise short_of_tolerance(times[error.argmax()], error.max(), tolerance, obstacle, advice)


def short_of_tolerance(
    time: float, error: float, tolerance: float, obstacle: str = "", advice: str = ""
) -> InputError:
    """The refusal to hand out an answer that is not known to be good enough."""
    if np.isfinite(error):
        cause = f"at t = {time:g} the error may be {error:.2g}, which is over the {tolerance:.2g} allowed"
        return InputError(cause + obstacle, "Pass a larger --tolerance to accept that." + advice)
    return InputError(f"at t = {time:g} the error has no bound{obstacle}", "Try a smoother model." + advice)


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


def _cost_of_stepping(walk: LatticeWalk, method: str) -> Cost:
    from numerics.stepping.run import cost

    return cost(walk, method)


def _run(walk: LatticeWalk, method: str, tolerance: float, force: bool, progress: bool) -> Estimate:
    sites = f"on {walk.grid.size:,} sites"
    if method == "contour":
        work, advice = f"inverting the transform {sites}", "Use fewer sites or times."
        require_affordable(least_cost(walk.grid, len(walk.times)), work, advice, force=force)
        inversion = Inversion(walk, force)
        require_affordable(inversion.cost, work, advice, force=force)
        return inversion.run(tolerance, progress)

    from numerics.stepping.run import step

    work = f"taking {max(walk.steps):.3g} steps {sites} by the {method} method"
    require_affordable(
        _cost_of_stepping(walk, method), work, "Try --method auto, or fewer sites.", force=force
    )
    stepped = step(walk, method, progress=progress)
    return Estimate(stepped.mass, np.full(len(walk.times), stepped.error))
