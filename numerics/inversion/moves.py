"""The part of a master equation that acts in space: L φ is what leaves each site less what arrives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from numerics.lattice.grid import Grid

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A cycle whose rates, multiplied each way round, differ by less than this is balanced.
_BALANCED = 1e-10


@dataclass(frozen=True, eq=False)
class Moves:
    """For each site and each of the `offsets`, a rate and a `target`, which is `grid.size` if absorbed."""

    grid: Grid
    offsets: np.ndarray
    rate: np.ndarray
    target: np.ndarray

    @classmethod
    def finite_volumes(cls, grid: Grid, bias: list[np.ndarray], diffusion: np.ndarray) -> Moves:
        """L φ = Σ ∂_a (bias_a φ) - Σ diffusion_ab ∂_a ∂_b φ on cells, by central differences."""
        unit, spacing = np.eye(len(bias), dtype=int), grid.spacing
        rates: dict[tuple[int, ...], np.ndarray | float] = {}
        for a, width in enumerate(spacing):
            mixed = {b: diffusion[a, b] / (width * other) for b, other in enumerate(spacing) if b != a}
            along = diffusion[a, a] / width**2 - sum(map(abs, mixed.values()))
            for sign in (-1, 1):
                rates[tuple(sign * unit[a])] = along + sign * bias[a] / (2 * width)
                rates |= {
                    tuple(sign * (unit[a] + unit[b] * int(np.sign(c)))): abs(c) for b, c in mixed.items() if c
                }
        target, weight = map(np.column_stack, zip(*map(grid.landing, rates), strict=True))
        rate = np.column_stack([np.broadcast_to(value, grid.size) for value in rates.values()])
        return cls(grid, np.array(list(rates)), rate * weight, target)

    @cached_property
    def loss(self) -> np.ndarray:
        """The rate of absorption at each site."""
        return (self.rate * (self.target == self.grid.size)).sum(axis=1)

    @cached_property
    def ring(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The rates from each site to the next and back, if the walk is one between neighbours on a line."""
        if self.offsets.shape[1] > 1 or np.abs(self.offsets).max() > 1:
            return None
        size = self.grid.size
        moving = self.rate * ((self.target != np.arange(size)[:, None]) & (self.target != size))
        return moving @ (self.offsets[:, 0] > 0), np.roll(moving @ (self.offsets[:, 0] < 0), -1)

    @cached_property
    def transfers(self) -> csr_array:
        """The rate [to, from] between distinct sites."""
        from scipy.sparse import csr_array

        size = self.grid.size
        moving = (self.target != np.arange(size)[:, None]) & (self.target != size) & (self.rate != 0)
        return csr_array((self.rate[moving], (self.target[moving], np.nonzero(moving)[0])), (size, size))

    @cached_property
    def matrix(self) -> csr_array:
        """L."""
        from scipy.sparse import diags_array

        return (diags_array(self.transfers.sum(axis=0) + self.loss) - self.transfers).tocsr()

    @cached_property
    def balanced(self) -> bool:
        """Kolmogorov's test of detailed balance: no cycle is likelier one way round than the other."""
        if self.ring is None:
            return _is_gradient(self.transfers)
        forward, backward = self.ring
        if forward.min() <= 0 or backward.min() <= 0:
            return bool(forward.min() == backward.min() == 0)
        return bool(abs(np.log(forward / backward).sum()) < _BALANCED)


def _is_gradient(transfers: csr_array) -> bool:
    """Whether log(rate there / rate back) is a difference of potentials, on every link of a cycle."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    _, part = connected_components(transfers, connection="strong")
    links = np.array(transfers.nonzero())
    to, origin = links[:, part[links[0]] == part[links[1]]]
    if not to.size:
        return True
    there, back = transfers[to, origin], transfers[origin, to]
    if (there * back <= 0).any():
        return False
    rises = np.log(there / back)
    potential, rise = np.zeros(part.size), csr_array((rises, (to, origin)), transfers.shape)
    on_cycles = csr_array((there, (to, origin)), transfers.shape)
    for root in to[np.unique(part[to], return_index=True)[1]] if rises.any() else ():
        order, parent = breadth_first_order(on_cycles, root)
        for site, step in zip(order[1:].tolist(), rise[order[1:], parent[order[1:]]].tolist(), strict=True):
            potential[site] = potential[parent[site]] + step
    return bool(np.abs(potential[to] - potential[origin] - rises).max() < _BALANCED)
