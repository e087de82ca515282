"""A walk on a lattice, as plain arrays. Vary one with `dataclasses.replace`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from derive.errors import InputError
from derive.language.tree import Tree, free_names
from derive.walks.walk import Law
from numerics.lattice.grid import Grid
from numerics.lattice.medium import at_sites

if TYPE_CHECKING:
    from scipy.sparse import csc_array

#: Far beyond any count of steps that can be taken one by one, and within double precision.
MAX_STEPS = 1e300

#: Δt is a power of rounded numbers, so a count this close to a whole number is that number.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class LatticeWalk:
    """A walker waits by `law`, then leaves with probability `leave` and takes one of the jumps.

    With F the rate at which waits end, the change of mass is `generator() @ (leave * F)`.
    Arrays hold one value per site, in the order of `grid`, unless a shape is given.
    """

    grid: Grid
    law: Law
    #: The values of the names in the walk's formulas: x, alpha, D, t0, vx, tau, dx and so on.
    medium: Mapping[str, np.ndarray]
    #: The order of the limit equation. It is 1 for a law with a finite mean, whatever medium["alpha"] is.
    alpha: np.ndarray
    #: The coefficient of the limit equation, or that of this lattice where there is no limit.
    kappa: np.ndarray
    #: The unit of time of a continuous law. A discrete law counts steps of `dt`.
    scale: np.ndarray
    #: 0 where Mittag-Leffler waits have a unit outside double precision. Only scale^α/leave matters to
    #: them, so `scale` is then 1, and `leave` is a rate that may pass 1.
    dt: float
    times: tuple[float, ...]
    #: It sums to 1, less what begins on an absorbing wall.
    start: np.ndarray
    #: 1 - r, with the weights of jumps into absorbing walls included.
    leave: np.ndarray
    #: (jumps, dimension), in sites.
    offsets: np.ndarray
    #: (sites, jumps), given that the walker leaves. Each row sums to 1.
    probability: np.ndarray
    #: (sites, jumps): where the jump ends, or `grid.size` if the walker is absorbed.
    target: np.ndarray
    #: False where no step leaves room for the weights of `Grid.landing`, so that walls are first order.
    weighted_walls: bool = True

    @property
    def t0(self) -> np.ndarray:
        return self.medium["t0"]

    @property
    def drift(self) -> np.ndarray:
        """(dimension, sites): v κ / D, the coefficient of the first derivative in the limit equation."""
        velocity = np.array([self.medium["v" + line.axis.name] for line in self.grid.lines])
        return velocity * self.kappa / self.medium["D"]

    @property
    def steps(self) -> tuple[int, ...]:
        """floor(t / dt) for each time. These may pass 2^63."""
        return tuple(count_steps(time, self.dt) for time in self.times)

    @property
    def conserves_mass(self) -> bool:
        return bool((self.target < self.grid.size).all())

    def transitions(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(to, from, probability) given that the walker leaves. Pairs may repeat; absorption is left out."""
        kept = self.target < self.grid.size
        return self.target[kept], np.nonzero(kept)[0], self.probability[kept]

    def generator(self) -> csc_array:
        """W - I, where W[to, from] sums the `transitions`."""
        from scipy.sparse import csc_array, eye_array

        to, origin, probability = self.transitions()
        size = self.grid.size
        return csc_array((probability, (to, origin)), shape=(size, size)) - eye_array(size, format="csc")

    def kinds(self, **also: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The distinct values of the law's parameters and of `also`, and for each site its kind."""
        names = sorted((free_names(self.law.survival) | free_names(self.law.mass)) & self.medium.keys())
        columns = [*(self.medium[name] for name in names), *also.values()] or [np.zeros(self.grid.size)]
        distinct, kind = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
        return dict(zip([*names, *also], distinct.T, strict=False)), kind.ravel()

    def at_sites(self, formula: Tree) -> np.ndarray:
        """A formula in the medium's names, such as `law.amplitude`, at every site."""
        return at_sites(formula, self.medium)


def count_steps(time: float, dt: float) -> int:
    """floor(time / dt), where 0.3 / 0.1 is 3."""
    if not dt > 0 or not time <= MAX_STEPS * dt:
        cause = f"reaching t = {time:g} takes over {MAX_STEPS:g} steps of {dt:g}, which is the limit"
        raise InputError(cause, "Use fewer sites or an earlier time. --of ctrw and --of pde take no steps.")
    ratio = time / dt
    return round(ratio) if abs(ratio - round(ratio)) <= _ROUNDING * ratio else math.floor(ratio)
