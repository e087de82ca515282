"""Solving (diag(h) + L) φ = source at many nodes, in the way that suits the moves."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from numerics.cost import Cost, require_affordable
from numerics.inversion.moves import Moves
from numerics.inversion.problem import OfS
from numerics.inversion.ring import solve_ring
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


def least_cost(grid: Grid, times: int) -> Cost:
    """What any inversion on this grid needs, known before an array is made."""
    return Cost(25 * 2e-7 * grid.size, (16 * _ARRAYS + 48 * times) * grid.size)


@dataclass(frozen=True, eq=False)
class System:
    """`advance` is told of each node that is done."""

    moves: Moves
    holding: OfS
    source: np.ndarray
    force: bool = False
    advance: Callable[[float], None] = lambda nodes: None

    def solve(
        self, s: np.ndarray, read: Callable[[np.ndarray, np.ndarray], np.ndarray] = np.multiply
    ) -> np.ndarray:
        """`read(h, φ)` with one row for each s."""
        batch = 1 if self.moves.ring is None else max(1, _BATCH // self.source.size)
        rows = []
        for first in range(0, s.size, batch):
            holding = self.holding(s[first : first + batch])
            rows.append(read(holding, self._flux(holding)))
            self.advance(len(holding))
        return np.concatenate(rows)

    def cost(self, nodes: int) -> Cost:
        size = self.source.size
        if self.moves.ring is not None:
            each = Cost(2e-5 + 2e-7 * size)
        elif self._iterates:
            each = Cost(size * (1e-6 + 2e-9 * sum(self.moves.grid.shape)))
        else:
            each = self._cost_of_elimination
        return Cost(nodes * each.seconds, each.bytes + 16 * _ARRAYS * size)

    def _flux(self, holding: np.ndarray) -> np.ndarray:
        if self.moves.ring is not None:
            return solve_ring(holding + self.moves.loss, *self.moves.ring, self.source)
        flux = self._iteration.solve(holding[0], self.source) if self._iterates else None
        return (self._elimination.solve(holding[0], self.source) if flux is None else flux)[None]

    @cached_property
    def _cost_of_elimination(self) -> Cost:
        """Nested dissection: the largest separator is a cut across the longest axis, and fills in wholly."""
        size, shape = self.source.size, self.moves.grid.shape
        cut = size / max(shape) * np.abs(self.moves.offsets).max()
        fronts = size / cut / max(sorted(shape)[-2:-1], default=np.abs(self.moves.offsets).max())
        return Cost(
            1e-3 + 2e-6 * size + 5e-9 * fronts * cut**3,
            20 * (4 * size * math.log2(size) + 20 * fronts * cut**2),
        )

    @cached_property
    def _iterates(self) -> bool:
        shape = self.moves.grid.shape
        return len(shape) > 1 and max(shape) <= _LONGEST_AXIS and self._cost_of_elimination.seconds > 0.01

    @cached_property
    def _iteration(self) -> Iteration:
        from numerics.inversion.separable import Iteration

        return Iteration(
            self.moves, cycles=max(2, int(self._cost_of_elimination.seconds / (5e-6 * self.source.size)))
        )

    @cached_property
    def _elimination(self) -> Elimination:
        from numerics.inversion.sparse import Elimination

        one = self._cost_of_elimination
        work = f"elimination on {self.source.size:,} sites, where iteration does not converge,"
        require_affordable(Cost(25 * one.seconds, one.bytes), work, "Use fewer sites.", force=self.force)
        return Elimination(self.moves)
