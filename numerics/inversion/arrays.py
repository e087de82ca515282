"""A one-dimensional solver that is given arrays and knows of no model, walk or t0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from derive.model.spec import Axis, Lattice, Wall
from numerics.inversion.contour import invert_problem
from numerics.inversion.moves import Moves
from numerics.inversion.problem import Problem
from numerics.inversion.system import System
from numerics.inversion.waits import power
from numerics.lattice.grid import Grid

_TOLERANCE = 1e-11


def solve_cells(
    *,
    dx: float,
    alpha: ArrayLike,
    kappa: ArrayLike,
    drift: ArrayLike,
    mass: ArrayLike,
    times: Sequence[float],
    walls: str | Sequence[str],
) -> np.ndarray:
    """The mass in each cell, one row for each time, exact in time and second order in `dx`, for

        ∂p/∂t = ∂²/∂x² [κ 𝒟 p] - ∂/∂x [drift 𝒟 p],    𝒟 = D_t^(1 - α).

    `walls` is one name, or the lower and the upper one. A time that cannot be vouched for gives NaN.
    """
    start = np.asarray(mass, float)
    order, diffusivity, velocity = (np.asarray(field, float) + 0 * start for field in (alpha, kappa, drift))
    sides = cast(tuple[Wall, Wall], (walls, walls) if isinstance(walls, str) else tuple(walls))
    grid = Grid.of(Lattice((Axis("x", 0, dx * start.size, start.size, sides),)))
    moves = Moves.finite_volumes(grid, [velocity / diffusivity], np.eye(1))
    system = System(moves, lambda s: power(s, order) / diffusivity, start)
    problem = Problem(system.solve, system.holding, moves.balanced, reach=2 * np.abs(moves.rate).sum(axis=1))
    tolerance = _TOLERANCE * np.abs(start).sum()
    found = invert_problem(problem, start, times, tolerance)
    return np.where((found.error <= tolerance)[:, None], found.values, np.nan)
