"""The paths of the first few walkers of a simulation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from numerics.cost import Cost, require_affordable
from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo import effort
from numerics.montecarlo.job import Job
from numerics.montecarlo.run import batches
from numerics.montecarlo.waits import clock_times
from numerics.progress import progress_bar

#: A path is sampled at this many equal intervals, and at the walk's own times.
INTERVALS = 1000


def trace(
    walk: LatticeWalk, *, walkers: int, seed: int, force: bool = False, progress: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Instants, and positions (walker, instant, axis) of the same walkers that `count` begins with."""
    instants = np.union1d(np.linspace(0, walk.times[-1], INTERVALS + 1), walk.times)
    watched = replace(walk, times=tuple(instants.tolist()))
    shape = (walkers, instants.size, len(walk.grid.lines))
    cost = Cost(effort.cost(watched, walkers, 1, 0).seconds, bytes=2 * 8.0 * np.prod(shape, dtype=float))
    require_affordable(cost, f"{walkers:,} trajectories", "Ask for fewer.", force=force)
    job = replace(Job.of(walk, seed, force=force), times=clock_times(watched))
    positions = np.empty(shape)
    with progress_bar("Tracing", walkers, progress) as advance:
        for batch in batches(watched, walkers):
            positions[batch.start : batch.stop] = np.moveaxis(job.positions(job.walk(batch)), 0, -1)
            advance(len(batch))
    return instants, positions
