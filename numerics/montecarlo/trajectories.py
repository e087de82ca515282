"""The paths of the first few walkers of a simulation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from numerics.cost import require_affordable
from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo import effort
from numerics.montecarlo.job import Job
from numerics.montecarlo.run import batches
from numerics.montecarlo.waits import clock_times
from numerics.progress import progress_bar

#: A path is sampled at this many equal intervals, and at the walk's own times.
INTERVALS = 1000


def require_traceable(walk: LatticeWalk, walkers: int, *, force: bool = False) -> None:
    """Refuse more trajectories than time and memory allow."""
    watched = _watched(walk)
    cost = effort.cost(watched, walkers, cores=1, tallies=0)
    kept = 8.0 * walkers * len(watched.times) * len(walk.grid.lines)
    work = f"tracing {walkers:,} trajectories"
    require_affordable(replace(cost, bytes=cost.bytes + 2 * kept), work, "Ask for fewer.", force=force)


def trace(
    walk: LatticeWalk, *, walkers: int, seed: int, progress: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Instants, and positions (walker, instant, axis) of the same walkers that `count` begins with."""
    watched = _watched(walk)
    job = replace(Job.of(walk, seed, force=True), times=clock_times(watched))
    positions = np.empty((walkers, len(watched.times), len(walk.grid.lines)))
    with progress_bar("Tracing", walkers, progress) as advance:
        for batch in batches(watched, walkers):
            positions[batch.start : batch.stop] = np.moveaxis(job.positions(job.walk(batch)), 0, -1)
            advance(len(batch))
    return np.array(watched.times), positions


def _watched(walk: LatticeWalk) -> LatticeWalk:
    instants = np.union1d(np.linspace(0, walk.times[-1], INTERVALS + 1), walk.times)
    return replace(walk, times=tuple(instants.tolist()))
