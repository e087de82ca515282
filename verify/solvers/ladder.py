"""Sequences of finer lattices, and the order and the size of the errors along one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from derive.model.spec import Model, Placement
from verify.solvers.expectation import grid_of, least_sites, limit_of
from verify.solvers.numbers import solved
from verify.solvers.variations import on_intervals
from verify.verdict import Measurement, Plot, Series

ORDER_TOLERANCE = 0.15


@dataclass(frozen=True)
class Ladder:
    """`regular` says that the medium is smooth within each cell, without which no order is predicted."""

    rungs: tuple[Model, ...]
    regular: bool

    def __str__(self) -> str:
        return ", ".join("×".join(map(str, grid_of(rung).shape)) for rung in self.rungs) + " sites"


def ladder(
    model: Model, placement: Placement, first: int, shapes: Iterable[tuple[int, int]], order: float
) -> Ladder:
    """Lattices from about `first` intervals on, if possible with each jump of the medium between two cells.

    `shapes` lists the choices of (ratio of one lattice to the next, number of lattices).
    """
    first = max(first, least_sites(model))
    candidates = [
        tuple(on_intervals(model, base * ratio**k, placement) for k in range(count))
        for ratio, count in shapes
        for base in range(first, 2 * first if model.dimension < 3 else first + 3)
    ]
    for rungs in candidates:
        coarse, fine = rungs[-3], rungs[-1]
        shrinkage = (spacing(fine) / spacing(coarse)) ** (order - 0.3)
        if (_roughness(fine) <= shrinkage * _roughness(coarse) + 1e-11).all():
            return Ladder(rungs, regular=True)
    return Ladder(candidates[0], regular=False)


def _roughness(model: Model) -> np.ndarray:
    """For α, log κ and each v/D, the largest second difference across a cell.

    It is O(Δx²) where a field is smooth, O(Δx) at a kink and O(1) at a jump.
    """
    grid = grid_of(model)

    def fields(side: float) -> np.ndarray:
        points = []
        for line, centres in zip(grid.lines, grid.points, strict=True):
            low, high, half = line.axis.low, line.axis.high, line.spacing / 2
            room = half if line.periodic else np.minimum(half, np.minimum(centres - low, high - centres))
            moved = centres + side * (1 - 1e-9) * room
            points.append(np.where(moved < low, moved + (high - low), moved))
        limit = limit_of(model, points)
        return np.array([limit.order, np.log(limit.kappa), *(limit.drift / limit.kappa)])

    return np.abs(fields(-1) - 2 * fields(0) + fields(1)).max(axis=1)


def limit_on(rungs: Sequence[Model]) -> list[np.ndarray]:
    """The limit equation's mass on each lattice, from one solution on nodes that hold all their sites."""
    intervals = 2 * grid_of(rungs[-1]).lines[0].intervals
    nodes = on_intervals(rungs[-1], intervals, "nodes")
    density = solved(nodes, "pde").mass.reshape(-1, *grid_of(nodes).shape) / grid_of(nodes).cell_volume
    found = []
    for grid in map(grid_of, rungs):
        stride = intervals // grid.lines[0].intervals
        along = slice(int(stride * grid.lines[0].inset), None, stride)
        found.append(density[:, *[along] * len(grid.lines)].reshape(-1, grid.size) * grid.cell_volume)
    return found


def spacing(model: Model) -> float:
    return grid_of(model).spacing[0]


def distance(first: np.ndarray, second: np.ndarray | float = 0.0) -> float:
    """The L¹ distance between masses of shape (times, sites), at the time when it is greatest."""
    return float(np.abs(first - second).sum(axis=-1).max())


def slope(x: Sequence[float] | np.ndarray, y: Sequence[float] | np.ndarray) -> float:
    """The exponent of the power law that fits best."""
    with np.errstate(all="ignore"):
        u, v = np.log(x), np.log(y)
        return float((u - u.mean()) @ (v - v.mean()) / np.sum((u - u.mean()) ** 2))


def resolution(masses: np.ndarray) -> float:
    """Δx/ℓ, where ℓ² = ‖p‖/‖p″‖ gives the shortest length in masses of shape (times, *lattice)."""
    differences = (np.abs(np.diff(masses, 2, axis)) for axis in range(1, masses.ndim))
    return float(np.sqrt(np.max(sum(values.reshape(len(masses), -1).sum(axis=1) for values in differences))))


def ceiling(error: float, masses: np.ndarray, order: float) -> Measurement:
    """The error against (Δx/ℓ)^order. `masses` holds the start and the limit."""
    why = (
        f"(Δx/ℓ)^{order:g}, with ℓ the shortest length of the limit solution: "
        "the leading error term without its small coefficient"
    )
    return Measurement("the L¹ error on the finest lattice", error, why, at_most=resolution(masses) ** order)


def order_plot(label: str, x: Sequence[float], errors: Sequence[float], order: float) -> Plot:
    """Errors above a line with the slope of the predicted order."""
    line = tuple(errors[0] / 2 * (value / x[0]) ** order for value in x)
    series = (
        Series("measured", tuple(x), tuple(errors)),
        Series(f"slope {order:.3g}", tuple(x), line, predicted=True),
    )
    return Plot(label, "L¹ error", series)
