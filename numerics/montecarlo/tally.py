"""What is kept of the walkers: counts and sums, whose size does not depend on how many there were."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Tally:
    """Walkers per time and site, and per time the sums of |X(t) − X(0)|² and of its square.

    Absorbed walkers are in neither.
    """

    walkers: int
    counts: np.ndarray
    squares: np.ndarray
    fourth_powers: np.ndarray

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.walkers + other.walkers,
            self.counts + other.counts,
            self.squares + other.squares,
            self.fourth_powers + other.fourth_powers,
        )

    @property
    def mass(self) -> np.ndarray:
        return self.counts / self.walkers

    @property
    def stderr(self) -> np.ndarray:
        """The binomial standard error of `mass`."""
        return np.sqrt(self.mass * (1 - self.mass) / self.walkers)

    @property
    def msd(self) -> np.ndarray:
        """The mean square displacement of the walkers that are left, or NaN if there are none."""
        with np.errstate(invalid="ignore"):
            return self.squares / self.counts.sum(axis=1)

    @property
    def msd_stderr(self) -> np.ndarray:
        """The standard error of `msd`, or NaN with fewer than two walkers left."""
        left = self.counts.sum(axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            variance = np.maximum(self.fourth_powers / left - self.msd**2, 0)
            return np.where(left > 1, np.sqrt(variance / (left - 1)), np.nan)
