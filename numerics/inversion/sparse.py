"""(diag(h) + L) φ = source for any moves, by sparse elimination, to full precision however small h is."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, diags_array, triu
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from numerics.inversion.moves import Moves

_MOST_REFINEMENTS = 12
#: A correction of this relative size leaves an error of about its square.
_SETTLED = 1e-9


class Elimination:
    """L is singular where mass is conserved, and h may be lost in rounding beside its diagonal.

    So one site of each connected part is given a drain, which makes the matrix regular, and the mass
    that was drained is put back there. What rounding is left is removed by iterative refinement,
    with a residual made of net fluxes, which creates no mass.
    """

    def __init__(self, moves: Moves) -> None:
        size, transfers = moves.grid.size, moves.transfers
        self._loss = moves.loss
        links = triu(abs(transfers) + abs(transfers.T)).tocoo()
        self._ends = links.row, links.col
        self._rates = transfers[links.col, links.row], transfers[links.row, links.col]
        self._divergence = _indicator(links.row, size) - _indicator(links.col, size)

        count, self._part = connected_components(transfers, connection="weak")
        self._sum_over_parts = _indicator(self._part, count)
        # A drain far from where the walkers gather would leave the matrix nearly singular.
        gathered = _factors(moves.matrix + diags_array(1e-12 * moves.rate.sum(axis=1))).solve(np.ones(size))
        self._drains = np.lexsort((gathered, self._part))[np.cumsum(np.bincount(self._part)) - 1]
        self._drain = np.bincount(self._drains, moves.rate.sum(axis=1)[self._drains], size)
        self._drained = moves.matrix + diags_array(self._drain)

    def solve(self, holding: np.ndarray, source: np.ndarray) -> np.ndarray:
        """φ, or NaN if the refinement does not settle."""
        hold = holding + self._loss
        try:
            factors = _factors(self._drained + diags_array(holding))
        except RuntimeError:  # SuperLU's word for a singular matrix
            return np.full_like(hold, np.nan)
        returned = factors.solve(self._drain.astype(complex))
        returned /= (self._sum_over_parts @ (hold * returned))[self._part]
        flux = np.zeros_like(hold)
        for _ in range(_MOST_REFINEMENTS):
            unheld = source - hold * flux
            net = self._rates[0] * flux[self._ends[0]] - self._rates[1] * flux[self._ends[1]]
            step = factors.solve(unheld - self._divergence @ net)
            step += returned * (self._sum_over_parts @ (unheld - hold * step))[self._part]
            flux += step
            if np.abs(holding * step).max() <= _SETTLED * np.abs(holding * flux).max():
                return flux
        return np.full_like(hold, np.nan)


def _indicator(rows: np.ndarray, height: int) -> csr_array:
    return csr_array((np.ones(rows.size), (rows, np.arange(rows.size))), (height, rows.size))


def _factors(matrix: csr_array) -> SuperLU:
    """The pattern is symmetric or nearly, and pivots on the diagonal halve the fill."""
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
