"""How much work a simulation is, and in what portions to do it."""

from __future__ import annotations

import numpy as np

from numerics.cost import Cost
from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo.state import LANES
from numerics.montecarlo.waits import clock_times, merges_self_jumps

SECONDS_PER_JUMP = 1e-8
#: Starting a walker, or recording it at one time, costs about as much as this many jumps.
JUMPS_PER_RECORD = 5

JUMPS_PER_BATCH = 5e7
RECORDS_PER_BATCH = 2**18
#: Even a short run is cut into this many batches, so that the cores finish together.
LEAST_BATCHES = 32


def expected_jumps(walk: LatticeWalk) -> float:
    """The mean number of jumps that one walker makes, to within a small factor.

    At one site, t^α / (amplitude · Γ(1 + α)) waits end by the time t, and Γ(1 + α) is close to 1.
    A walker that has had time to cross the lattice visits all sites alike, so that the slowest set
    its pace, or else has met an absorbing wall.
    """
    unit = 1.0 if walk.law.discrete else walk.scale
    with np.errstate(all="ignore"):
        waits = (clock_times(walk)[-1] / unit) ** walk.alpha / walk.at_sites(walk.law.amplitude)
        jumps = 1 + np.minimum(waits * walk.leave if merges_self_jumps(walk) else waits, 1e300)
        per_move = 1.0 if merges_self_jumps(walk) else float(np.mean(1 / walk.leave))
    crossing = len(walk.grid.lines) * max(walk.grid.shape) ** 2 * per_move
    early = min(float(walk.start @ jumps), crossing)
    return max(early, float(1 / np.mean(1 / jumps))) if walk.conserves_mass else early


def jumps_per_walker(walk: LatticeWalk) -> float:
    """The whole work for one walker, counted in jumps."""
    return expected_jumps(walk) + JUMPS_PER_RECORD * (1 + len(walk.times))


def batch_size(walk: LatticeWalk, walkers: int) -> int:
    """Walkers in one batch. It depends on the walk, and never on the machine."""
    by_work, by_memory = JUMPS_PER_BATCH / jumps_per_walker(walk), RECORDS_PER_BATCH / len(walk.times)
    return max(LANES, int(min(by_work, by_memory, -(-walkers // LEAST_BATCHES))))


def cost(walk: LatticeWalk, walkers: int, *, cores: int, tallies: int) -> Cost:
    """Of a run on some cores, with some tallies in memory at once."""
    tables = 100 * walk.target.size
    records = 100 * cores * batch_size(walk, walkers) * len(walk.times)
    counts = 8 * tallies * len(walk.times) * walk.grid.size
    return Cost(SECONDS_PER_JUMP * jumps_per_walker(walk) * walkers / cores, tables + records + counts)
