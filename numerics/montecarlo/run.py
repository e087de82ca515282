"""Cutting the walkers into batches, and adding up their tallies."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import islice
from operator import add
from typing import TYPE_CHECKING

from numerics.cost import require_affordable
from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo import effort, workers
from numerics.montecarlo.job import Job
from numerics.montecarlo.tally import Tally
from numerics.progress import Advance, progress_bar

if TYPE_CHECKING:
    from distributed import Client

#: Batches are under way, or done and waiting for their turn, for no more than this many per core.
BATCHES_PER_CORE = 4
#: Arrays of a tally's size in the running sum and in the result.
_COPIES = 5
_POLL_SECONDS = 0.2


def count(
    walk: LatticeWalk,
    *,
    walkers: int,
    seed: int,
    threads: int | None = None,
    scheduler: str | Client | None = None,
    force: bool = False,
    progress: bool = False,
) -> Tally:
    """Where the walkers are at the walk's times. Who does the work changes no bit of the answer."""
    with workers.threads(threads) if scheduler is None else workers.cluster(scheduler) as team:
        cores = min(team.cores, -(-walkers // effort.batch_size(walk, walkers)))
        window = BATCHES_PER_CORE * cores
        work = f"a simulation of {walkers:,} walkers with {effort.expected_jumps(walk):.2g} jumps each"
        advice = "Use fewer walkers or sites, or earlier times."
        cost = effort.cost(walk, walkers, cores=cores, tallies=window + _COPIES)
        require_affordable(cost, work, advice, force=force)
        submit = team.take(Job.of(walk, seed, force=force))
        with progress_bar("Walking", walkers, progress) as advance:
            return reduce(add, _in_order(map(submit, batches(walk, walkers)), window, advance))


def batches(walk: LatticeWalk, walkers: int) -> Iterator[range]:
    """The numbers of the walkers in each batch."""
    size = effort.batch_size(walk, walkers)
    return (range(first, min(first + size, walkers)) for first in range(0, walkers, size))


def _in_order(submitted: Iterator[workers.Pending], window: int, advance: Advance) -> Iterator[Tally]:
    """Tallies in the order of their batches, which fixes the rounding of their sums."""
    pending = deque(islice(submitted, window))
    while pending:
        advance(0)
        # A wait without end would hide the progress bar, and on Windows Ctrl-C too.
        with suppress(TimeoutError):
            tally = pending[0].result(_POLL_SECONDS)
            pending.popleft()
            pending.extend(islice(submitted, 1))
            advance(tally.walkers)
            yield tally
