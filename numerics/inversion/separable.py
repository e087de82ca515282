"""(diag(h) + L) φ = source on a large box, by iterating on the uniform medium that is closest to it."""

from __future__ import annotations

from functools import reduce

import numpy as np
from scipy.sparse import csr_array, kronsum
from scipy.sparse.linalg import LinearOperator, gmres

from numerics.inversion.moves import Moves
from numerics.lattice.grid import Grid

_RESTART = 50
_RESIDUAL = 2e-14
_MASS_LOST = 5e-13


class Iteration:
    """GMRES on φ + M⁻¹ (A - M) φ = M⁻¹ source, where M has the mean of h and no drift.

    M is a sum of one matrix for each axis, so their eigenvectors make it diagonal. The number of
    iterations depends on the contrast in h and on the drift, and not on the number of sites.
    """

    def __init__(self, moves: Moves, cycles: int) -> None:
        self._cycles, self._loss = cycles, moves.loss
        spread = np.median(moves.rate @ moves.offsets**2, axis=0) / 2
        lines = [
            Moves.finite_volumes(Grid((line,)), [np.zeros(1)], np.eye(1)).matrix for line in moves.grid.lines
        ]
        lines = [
            (m + m.T) * (c * dx**2 / 2) for m, c, dx in zip(lines, spread, moves.grid.spacing, strict=True)
        ]
        modes = [np.linalg.eigh(matrix.toarray()) for matrix in lines]
        self._vectors = [vectors for _, vectors in modes]
        # The constant mode must have the eigenvalue 0 exactly, since h may be far below rounding.
        self._values = reduce(np.add.outer, [values * (values > 1e-13 * values[-1]) for values, _ in modes])
        difference = csr_array(moves.matrix - reduce(kronsum, lines[::-1]))
        difference.data[np.abs(difference.data) < 1e-14 * spread.sum()] = 0
        difference.eliminate_zeros()
        self._difference = difference.astype(complex)

    def solve(self, holding: np.ndarray, source: np.ndarray) -> np.ndarray | None:
        """φ, or None if the iteration does not converge or loses mass."""
        mean = holding.mean()
        excess, gain = holding - mean, 1 / (self._values + mean)

        def uniform(right: np.ndarray) -> np.ndarray:
            modes = _along_axes([vectors.T for vectors in self._vectors], right.reshape(gain.shape))
            return _along_axes(self._vectors, gain * modes).ravel()

        def apply(flux: np.ndarray) -> np.ndarray:
            return flux + uniform(excess * flux + self._difference @ flux)

        operator = LinearOperator((source.size, source.size), apply, dtype=complex)
        right = uniform(source.astype(complex))
        flux, failed = gmres(operator, right, rtol=_RESIDUAL, restart=_RESTART, maxiter=self._cycles)
        held = (holding + self._loss) * flux
        return None if failed or abs(held.sum() - source.sum()) > _MASS_LOST * np.abs(held).sum() else flux


def _along_axes(matrices: list[np.ndarray], values: np.ndarray) -> np.ndarray:
    """Apply one real matrix along each axis of a complex array, in real arithmetic."""
    shape = values.shape
    for matrix in matrices:
        pairs = np.ascontiguousarray(values.reshape(len(matrix), -1)).view(float)
        values = (matrix @ pairs).view(complex).T
    return values.reshape(shape)
