"""The names in a walk's formulas, and their values on a lattice."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from derive.language.tree import Call, Name, Tree
from derive.model.evaluate import evaluate
from numerics.lattice.grid import Grid

Values = Mapping[str, np.ndarray]


def on_grid(medium: Values, grid: Grid) -> Values:
    """A medium with the grid's spacings and τ = 1/(2 D Σ Δx⁻²), all of one shape."""
    values = {**medium, **grid.named_spacing}
    with np.errstate(all="ignore"):
        values["tau"] = 1 / (2 * values["D"] * np.sum(np.array(grid.spacing) ** -2.0))
    return {name: np.broadcast_to(value, values["x"].shape) for name, value in values.items()}


def at_sites(formula: Tree, values: Values) -> np.ndarray:
    return np.full(values["x"].shape, evaluate(formula, values), dtype=float)


def logarithm(formula: Tree, values: Values, log_dt: float = np.nan) -> np.ndarray:
    """The logarithm of a product of powers. Where α is small, Δt ~ τ^(1/α) fits a double only this way."""
    match formula:
        case Name("dt"):
            return np.full(values["x"].shape, log_dt)
        case Call("*", (first, *others)):
            return sum((logarithm(each, values, log_dt) for each in others), logarithm(first, values, log_dt))
        case Call("/", (top, bottom)):
            return logarithm(top, values, log_dt) - logarithm(bottom, values, log_dt)
        case Call("^", (base, power)):
            return at_sites(power, values) * logarithm(base, values, log_dt)
        case Call("sqrt", (base,)):
            return logarithm(base, values, log_dt) / 2
    with np.errstate(all="ignore"):
        return np.log(np.abs(at_sites(formula, values)))
