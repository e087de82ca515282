"""A simulation that is ready to run, in batches that any thread or machine can take."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from threading import Event

import numpy as np

from numerics.cache import load_module
from numerics.lattice.grid import Grid
from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo.moves import move_table
from numerics.montecarlo.state import LANES, Batch, MoveTable, WaitTable, first_lanes
from numerics.montecarlo.tally import Tally
from numerics.montecarlo.waits import clock_times, merges_self_jumps, wait_table

#: Compiled code ignores Ctrl-C, so it comes back after this many rounds: some tens of milliseconds.
ROUNDS_PER_CALL = 8192


@dataclass(frozen=True, eq=False)
class Job:
    """Tables and a seed. They fix the path of walker 0, 1, 2 and so on, each by itself."""

    grid: Grid
    waits: WaitTable
    moves: MoveTable
    cumulative_start: np.ndarray
    times: np.ndarray
    seed: int

    @classmethod
    def of(cls, walk: LatticeWalk, seed: int, *, force: bool = False) -> Job:
        moves = move_table(walk, np.ones_like(walk.leave) if merges_self_jumps(walk) else walk.leave)
        cumulative = np.cumsum(walk.start)
        if walk.conserves_mass:
            cumulative /= cumulative[-1]
        return cls(walk.grid, wait_table(walk, force=force), moves, cumulative, clock_times(walk), seed)

    def walk(self, walkers: range, stop: Event | None = None) -> Batch:
        """Take some walkers to the last time, unless `stop` is set first."""
        # One block of four words for each walker: its counter, its start, and two to spare.
        words = np.random.Philox(key=self.seed, counter=walkers.start).random_raw(4 * len(walkers))
        u = (words[1::4] >> np.uint64(11)) * 2.0**-53
        batch = Batch(
            stream=words[::4].copy(),
            origin=np.searchsorted(self.cumulative_start, u, side="right").astype(np.uint32),
            times=self.times,
            site=np.zeros((len(walkers), self.times.size), np.uint32),
            laps=np.zeros((len(walkers), self.times.size, self.moves.laps.shape[1]), np.int64),
        )
        lanes = first_lanes(batch)
        active = entered = min(LANES, len(walkers))
        while not (stop and stop.is_set()):
            active, entered = kernel()(self.waits, self.moves, batch, lanes, active, entered, ROUNDS_PER_CALL)
            if not active:
                return batch
        raise CancelledError

    def tally(self, walkers: range, stop: Event | None = None) -> Tally:
        """Walk some walkers and count them."""
        batch, size = self.walk(walkers, stop), self.grid.size
        displacement = self.positions(batch) - self._coordinates(batch.origin)[:, :, None]
        squares = np.nan_to_num((displacement**2).sum(axis=0))
        bins = batch.site + (size + 1) * np.arange(self.times.size)
        counts = np.bincount(bins.ravel(), minlength=(size + 1) * self.times.size).reshape(-1, size + 1)
        return Tally(len(walkers), counts[:, :size], squares.sum(axis=0), (squares**2).sum(axis=0))

    def positions(self, batch: Batch) -> np.ndarray:
        """(axis, walker, time), unwrapped across periodic walls, and NaN once a walker is absorbed."""
        positions = self._coordinates(batch.site)
        for axis, line in enumerate(self.grid.lines):
            if line.periodic:
                positions[axis] += batch.laps[..., axis] * (line.axis.high - line.axis.low)
        return positions

    def _coordinates(self, sites: np.ndarray) -> np.ndarray:
        indices = np.unravel_index(sites % self.grid.size, self.grid.shape)
        coordinates = np.array([axis[index] for axis, index in zip(self.grid.axes, indices, strict=True)])
        return np.where(sites < self.grid.size, coordinates, np.nan)


@cache
def kernel() -> Callable[..., tuple[int, int]]:
    """`lanes.advance`, compiled. Numba's cache overlooks changes in other files, so its text names them."""
    lanes, *used = (
        files(__package__).joinpath(f"{name}.py").read_text("utf-8")
        for name in ("lanes", "state", "elementary")
    )
    ending = (
        f"# {hashlib.sha256(''.join(used).encode()).hexdigest()}\n"
        "import numba\n"
        "compiled = numba.njit(advance, cache=CACHE, nogil=True, error_model='numpy')\n"
    )
    return load_module("lanes", lanes + ending).compiled
