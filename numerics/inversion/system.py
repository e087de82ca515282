"""Solving (diag(h) + L) φ = source at many nodes, in the way that suits the moves."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from multiprocessing.pool import ThreadPool
from typing import TYPE_CHECKING

import numpy as np

from numerics.cost import Cost, require_affordable
from numerics.inversion.moves import Moves
from numerics.inversion.problem import OfS
from numerics.inversion.ring import solve_ring
from numerics.inversion.talbot import TYPICAL_NODES
from numerics.lattice.grid import Grid

if TYPE_CHECKING:
    from numerics.inversion.separable import Iteration
    from numerics.inversion.sparse import Elimination

#: Sites times nodes in one pass over a ring, so that its arrays stay in the processor's cache.
_BATCH = 2**15
#: The eigenvectors of a longer axis cost more than elimination does.
_LONGEST_AXIS = 2048
#: Arrays of one complex number per site that are alive at once during an inversion.
_ARRAYS = 130
#: Seconds for which Ctrl-C may go unheard.
_PATIENCE = 0.2

Reading = Callable[[np.ndarray, np.ndarray], np.ndarray]


def least_cost(grid: Grid, times: int) -> Cost:
    """What any inversion on this grid needs, known before an array is made."""
    return Cost(TYPICAL_NODES * 2e-7 * grid.size, (16 * _ARRAYS + 48 * times) * grid.size)


@dataclass(frozen=True, eq=False)
class System:
    """`advance` is told of each node that is done."""

    moves: Moves
    holding: OfS
    source: np.ndarray
    force: bool = False
    advance: Callable[[float], None] = lambda nodes: None

    def solve(self, s: np.ndarray, read: Reading = np.multiply) -> np.ndarray:
        """`read(h, φ)` with one row for each s."""
        batch = 1 if self.moves.ring is None else max(1, _BATCH // self.source.size)
        rows, iterating = [], self._iterates
        for first in range(0, s.size, batch):
            holding = self.holding(s[first : first + batch])
            if self.moves.ring is not None:
                flux = solve_ring(holding + self.moves.loss, *self.moves.ring, self.source)
            elif iterating and (iterated := self._iteration.solve(holding[0], self.source)) is not None:
                flux = iterated[None]
            else:
                # The other nodes are close to this one, and would fail to converge as well.
                flux, iterating = self._eliminate(holding[0])[None], False
            rows.append(read(holding, flux))
            self.advance(len(holding))
        return np.concatenate(rows)

    def cost(self, nodes: int, first_time: float) -> Cost:
        """Iterations grow as the root of the contrast in h, until elimination is cheaper."""
        size, each = self.source.size, self._cost_of_elimination
        if self.moves.ring is not None:
            each = Cost(2e-5 + 2e-7 * size)
        elif self._iterates:
            holding = np.abs(self.holding(np.array([1 / first_time + 0j])))
            contrast = min(holding.max() / holding.min(), max(self.moves.grid.shape) ** 2)
            seconds = size * (1e-6 + 2e-9 * sum(self.moves.grid.shape)) * math.sqrt(contrast)
            each = Cost(min(seconds, each.seconds))
        return Cost(nodes * each.seconds, each.bytes + 16 * _ARRAYS * size)

    def _eliminate(self, holding: np.ndarray) -> np.ndarray:
        """SuperLU does not heed Ctrl-C, so a long factorisation is waited for from outside."""
        if self._cost_of_elimination.seconds < _PATIENCE:
            return self._elimination.solve(holding, self.source)
        one, work = self._cost_of_elimination, f"elimination on {self.source.size:,} sites"
        require_affordable(
            Cost(TYPICAL_NODES * one.seconds, one.bytes), work, "Use fewer sites.", force=self.force
        )
        with ThreadPool(1) as thread:
            return thread.apply(lambda: self._elimination.solve(holding, self.source))

    @cached_property
    def _cost_of_elimination(self) -> Cost:
        """The lattice is a row of cubes, in each of which a cut across the middle fills in wholly."""
        size, (*across, length) = self.source.size, sorted(self.moves.grid.shape)
        width = int(np.abs(self.moves.offsets).max())
        cut, cubes = width * size / length, length / max(across, default=width)
        seconds = 1e-3 + 2e-6 * size + 5e-9 * cubes * cut**3
        return Cost(seconds, 80 * size * math.log2(size) + 400 * cubes * cut**2)

    @cached_property
    def _iterates(self) -> bool:
        shape = self.moves.grid.shape
        return len(shape) > 1 and max(shape) <= _LONGEST_AXIS and self._cost_of_elimination.seconds > 0.01

    @cached_property
    def _iteration(self) -> Iteration:
        """It gives up after about as long as elimination would take."""
        from numerics.inversion.separable import Iteration

        return Iteration(self.moves, 1 + int(self._cost_of_elimination.seconds / (5e-6 * self.source.size)))

    @cached_property
    def _elimination(self) -> Elimination:
        from numerics.inversion.sparse import Elimination

        return Elimination(self.moves)
