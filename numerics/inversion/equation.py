"""The limit equation of a model, after the Laplace transform. With φ = κ s^(1-α) p̂ it reads

    h φ - Σ shape_ab ∂_a ∂_b φ + Σ ∂_a (bias_a φ) = p(0),    h = s^α / κ,    bias = v / D.

φ is continuous where α or κ jumps, and h φ is s p̂.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derive.errors import InputError
from derive.language.tree import Tree, free_names
from derive.model.evaluate import evaluate
from derive.model.fields import medium_at, sample_points
from derive.model.spec import Model
from derive.walks.api import derive_walk
from numerics.inversion.problem import require_held
from numerics.inversion.waits import power
from numerics.lattice.grid import Grid
from numerics.lattice.medium import at_sites, logarithm, on_grid


@dataclass(frozen=True, eq=False)
class Coefficients:
    """α, κ and each component of the bias at some points."""

    alpha: np.ndarray
    kappa: np.ndarray
    bias: list[np.ndarray]

    def holding(self, s: np.ndarray) -> np.ndarray:
        """h, with a first axis for s."""
        return power(s, self.alpha.ravel()).reshape(-1, *self.alpha.shape) / self.kappa


@dataclass(frozen=True, eq=False)
class Equation:
    """`grid` holds the sites at which the solution is wanted.

    Where the walk ties Δt to τ and D or t0 varies, κ holds the Δt of that lattice, as `log_dt`.
    """

    model: Model
    grid: Grid
    order: Tree
    kappa: Tree
    shape: np.ndarray
    log_dt: float | None = None

    @classmethod
    def of(cls, model: Model) -> Equation:
        grid, walk = Grid.of(model.require_lattice()), derive_walk(model)
        if walk.kappa is None:
            remedy = "The walk itself can be solved, with --of dtrw or ctrw."
            raise InputError(f"this walk has no limit equation: {walk.reason}", remedy, model.place("walk"))
        shape = np.array([[evaluate(entry, grid.named_spacing) for entry in row] for row in walk.shape])
        if "dt" not in free_names(walk.kappa):
            return cls(model, grid, walk.law.order, walk.kappa, shape)
        sites = on_grid(medium_at(model, list(sample_points(model).values())), grid)
        return cls(model, grid, walk.law.order, walk.kappa, shape, logarithm(walk.time_step, sites).min())

    @property
    def times(self) -> np.ndarray:
        return np.array([time for time in self.model.require_run().times if time > 0])

    @property
    def volume(self) -> float:
        return float(np.prod([line.axis.high - line.axis.low for line in self.grid.lines]))

    def at(self, points: Sequence[np.ndarray]) -> Coefficients:
        medium = on_grid(medium_at(self.model, points), self.grid)
        alpha = at_sites(self.order, medium)
        if self.log_dt is None:
            kappa = at_sites(self.kappa, medium)
        else:
            kappa = np.exp(logarithm(self.kappa, medium, self.log_dt))
        return Coefficients(
            alpha, kappa, [medium["v" + line.axis.name] / medium["D"] for line in self.grid.lines]
        )

    def require_in_range(self) -> None:
        """Refuse a time beyond all scale of the medium, in jumps as long as the shortest side."""
        last, side = self.times.max(), min(line.axis.high - line.axis.low for line in self.grid.lines)
        coefficients = self.at(list(sample_points(self.model).values()))
        require_held(coefficients.holding(np.array([1 / last])) * min(side, 1) ** 2, last)

    def require_mass(self, total: float) -> float:
        """The mass of the start, by which it is divided."""
        if not 0 < total < np.inf:
            place = self.model.place("run.start")
            raise InputError(f"the start has mass {total:g}", "Write a very narrow peak as a delta.", place)
        return total
