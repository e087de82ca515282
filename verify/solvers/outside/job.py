"""What an outside solver is told."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.model.fields import medium_at
from derive.model.spec import Model, Wall
from numerics.lattice.start import start_mass
from verify.solvers.expectation import grid_of, limit_of


@dataclass(frozen=True, eq=False)
class Job:
    """∂p/∂t = ∂²/∂x² [kappa 𝒟p] - ∂/∂x [drift 𝒟p] with 𝒟 = D_t^(1 - alpha), on cells centred at `x`."""

    x: np.ndarray
    dx: float
    alpha: np.ndarray
    kappa: np.ndarray
    drift: np.ndarray
    mass: np.ndarray
    times: np.ndarray
    walls: tuple[Wall, Wall]
    #: For a solver that forms kappa itself. They are already a part of `kappa` and `drift`.
    D: np.ndarray
    t0: np.ndarray

    @classmethod
    def of(cls, model: Model) -> Job:
        grid, limit = grid_of(model), limit_of(model)
        (line,), medium = grid.lines, medium_at(model, grid.points)
        kappa = limit.shape[0, 0] * limit.kappa
        return cls(
            x=line.positions,
            dx=line.spacing,
            alpha=limit.order,
            kappa=kappa,
            drift=limit.drift[0],
            mass=start_mass(model, grid),
            times=np.array(model.require_run().times),
            walls=line.axis.walls,
            D=kappa * medium["t0"] ** limit.order,
            t0=medium["t0"],
        )

    def as_dict(self) -> dict[str, Any]:
        """A copy that the solver may change. `walls` is one name, or two if the ends differ."""
        lower, upper = self.walls
        entries = {key: np.array(value) if np.ndim(value) else value for key, value in vars(self).items()}
        return entries | {"walls": lower if lower == upper else [lower, upper]}
