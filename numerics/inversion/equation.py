"""The limit equation of a model, after the Laplace transform. With φ = κ s^(1-α) p̂ it reads

    h φ - Σ shape_ab ∂_a ∂_b φ + Σ ∂_a (bias_a φ) = p(0),    h = s^α / κ,    bias = v / D.

φ is continuous where α or κ jumps, and h φ is s p̂.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derive.errors import InputError
from derive.language.tree import Tree
from derive.model.evaluate import evaluate
from derive.model.fields import medium_at
from derive.model.spec import Model
from derive.walks.api import derive_walk
from numerics.inversion.waits import power
from numerics.lattice.grid import Grid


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
    """`grid` holds the sites at which the solution is wanted."""

    model: Model
    grid: Grid
    order: Tree
    kappa: Tree
    shape: np.ndarray

    @classmethod
    def of(cls, model: Model) -> Equation:
        grid, walk = Grid.of(model.require_lattice()), derive_walk(model)
        if walk.kappa is None:
            remedy = (
                "Leave out `leave` to have it solved for, or solve the walk itself with --of dtrw or ctrw."
            )
            raise InputError(f"this walk has no limit equation: {walk.reason}", remedy, model.place("walk"))
        spacing = {"d" + line.axis.name: line.spacing for line in grid.lines}
        shape = np.array([[evaluate(entry, spacing) for entry in row] for row in walk.shape])
        return cls(model, grid, walk.law.order, walk.kappa, shape)

    @property
    def times(self) -> np.ndarray:
        return np.array([time for time in self.model.require_run().times if time > 0])

    @property
    def volume(self) -> float:
        return float(np.prod([line.axis.high - line.axis.low for line in self.grid.lines]))

    def at(self, points: Sequence[np.ndarray]) -> Coefficients:
        medium = medium_at(self.model, points)
        alpha, kappa = (evaluate(tree, medium) + 0 * medium["x"] for tree in (self.order, self.kappa))
        return Coefficients(
            alpha, kappa, [medium["v" + line.axis.name] / medium["D"] for line in self.grid.lines]
        )

    def require_mass(self, total: float) -> float:
        """The mass of the start, by which it is divided."""
        if not 0 < total < np.inf:
            place = self.model.place("run.start")
            raise InputError(f"the start has mass {total:g}", "Write a very narrow peak as a delta.", place)
        return total
