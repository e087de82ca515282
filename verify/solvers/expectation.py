"""What the derivation predicts for a model. No number here passes through a solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derive.language.tree import Tree, free_names
from derive.model.evaluate import evaluate
from derive.model.fields import medium_at, sample_points
from derive.model.spec import Model
from derive.walks.api import derive_walk
from numerics.lattice.grid import Grid
from verify.solvers.check import NotApplicable
from verify.solvers.variations import on_lattice

#: κ t^α / L² at the time when a smooth start has lost about half of its shape.
_SPREAD = 0.03


@dataclass(frozen=True)
class Limit:
    """∂p/∂t = Σ ∂_a ∂_b (shape[a, b] κ 𝒟p) - Σ ∂_a (drift[a] 𝒟p) with 𝒟 = D_t^(1 - order), at some points."""

    order: np.ndarray
    kappa: np.ndarray
    drift: np.ndarray
    shape: np.ndarray


def grid_of(model: Model) -> Grid:
    return Grid.of(model.require_lattice())


def at_points(
    model: Model, formula: Tree, points: Sequence[np.ndarray], dt: float | None = None
) -> np.ndarray:
    """A formula of the derivation, in the model's medium and spacings. Δt is by default the derived one."""
    grid, values = grid_of(model), medium_at(model, points)
    values |= {f"d{line.axis.name}": np.array(line.spacing) for line in grid.lines}
    values["tau"] = 1 / (2 * values["D"] * np.sum(np.array(grid.spacing) ** -2))
    if "dt" in free_names(formula):
        values["dt"] = np.array(dt or at_points(model, derive_walk(model).time_step, grid.points).min())
    return evaluate(formula, values) + np.zeros_like(values["tau"])


def limit_of(model: Model, points: Sequence[np.ndarray] | None = None) -> Limit:
    """The limit equation at the given points, or else at the model's sites."""
    walk, points = derive_walk(model), grid_of(model).points if points is None else points
    if walk.kappa is None:
        raise NotApplicable(f"the walk has no limit equation: {walk.reason}")
    medium, kappa = medium_at(model, points), at_points(model, walk.kappa, points)
    drift = np.array([medium[f"v{axis}"] for axis in "xyz"[: model.dimension]]) * kappa / medium["D"]
    shape = np.array([[at_points(model, entry, points).flat[0] for entry in row] for row in walk.shape])
    return Limit(at_points(model, walk.law.order, points), kappa, drift, shape)


def survey(model: Model) -> list[np.ndarray]:
    """Points that stand for the whole medium, whatever the model's own lattice."""
    fine = on_lattice(model, round(4096 ** (1 / model.dimension)), "cells")
    return [axis.ravel() for axis in sample_points(fine).values()]


def lengths(model: Model) -> np.ndarray:
    return np.array([axis.high - axis.low for axis in model.require_lattice().axes])


def telling_time(model: Model) -> float:
    """A time, to one digit, by which nine tenths of the medium have changed a smooth start markedly."""
    limit, length = limit_of(model, survey(model)), lengths(model)
    rate = limit.kappa * (np.diag(limit.shape) @ length**-2) + (1 / length) @ np.abs(limit.drift) / 8
    return float(f"{np.exp(np.quantile(np.log(_SPREAD / rate) / limit.order, 0.9)):.0e}")


def least_sites(model: Model) -> int:
    """Sites per axis that hold the longest jump, and keep |v| Δx <= D so that no probability is negative."""
    medium, length = medium_at(model, survey(model)), lengths(model)
    peclet = max(
        (np.abs(medium[f"v{a}"]) / medium["D"]).max() * side for a, side in zip("xyz", length, strict=False)
    )
    return max(int(np.ceil(peclet * reach(model))) + 1, 2 * reach(model) + 1)


def reach(model: Model) -> int:
    """The longest jump along an axis, in sites."""
    return max(abs(step) for move in derive_walk(model).moves for step in move.offset)


def order_range(model: Model) -> tuple[float, float]:
    """The least and the greatest order of the equation over the medium."""
    order = at_points(model, derive_walk(model).law.order, survey(model))
    return float(order.min()), float(order.max())


def time_order(model: Model) -> float:
    """The least power of Δt in the derived error at any site, or ∞ for a walk that is exact in time."""
    powers = [at_points(model, power, grid_of(model).points) for power in derive_walk(model).time_orders]
    return float(np.min(powers, where=np.greater(powers, 0), initial=np.inf))
