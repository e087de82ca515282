"""Pearson's test of a histogram against the law that it should follow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

#: Cells are pooled until each expects this many walkers, so that the χ² law holds far into its tail.
LEAST_EXPECTED = 20


@dataclass(frozen=True)
class ChiSquared:
    statistic: float
    freedom: int

    @property
    def p_value(self) -> float:
        """The chance of a statistic this large if the law is right. A single cell tests nothing."""
        return float(chdtrc(self.freedom, self.statistic)) if self.freedom else 1.0


def chi_squared(counts: ArrayLike, law: ArrayLike, walkers: int) -> ChiSquared:
    """Σ (observed − expected)²/expected at one time. Absorbed walkers make a cell of their own."""
    observed = np.append(counts, walkers - np.sum(counts))
    expected = walkers * np.maximum(np.append(law, 1 - np.sum(law)), 0)
    order = np.argsort(expected, kind="stable")
    starts = _pools(expected[order])
    observed, expected = (np.add.reduceat(cells[order], starts) for cells in (observed, expected))
    return ChiSquared(float(np.sum((observed - expected) ** 2 / expected)), len(starts) - 1)


def _pools(expected: np.ndarray) -> list[int]:
    """Where each pool begins. Cells left over at the end join the last pool."""
    starts, total = [0], 0.0
    for index, amount in enumerate(expected.tolist(), start=1):
        total += amount
        if total >= LEAST_EXPECTED:
            starts.append(index)
            total = 0.0
    return starts[:-1] or [0]
