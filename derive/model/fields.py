"""The medium at given points, checked against the range of each quantity."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import InputError, Place, located
from derive.language.tree import ONE, ZERO, Call, Tree, call, free_names, minus, walk
from derive.model.evaluate import Array, evaluate
from derive.model.spec import AXES, Axis, Field, Model, Table

Points = Mapping[str, Array]

_SAMPLE_POINTS = 2**16
_BREAK_SAMPLES = 2**13 + 1


@dataclass(frozen=True)
class Range:
    """The values that a quantity may take, and the same in words."""

    holds: Callable[[Array], Array]
    words: str


UNIT = Range(lambda value: (value > 0) & (value <= 1), "in (0, 1]")
POSITIVE = Range(lambda value: np.isfinite(value) & (value > 0), "positive and finite")
NOT_NEGATIVE = Range(lambda value: np.isfinite(value) & (value >= 0), "finite and not negative")
FINITE = Range(np.isfinite, "finite")

RANGES = {"alpha": UNIT, "D": POSITIVE, "t0": POSITIVE, "omega": UNIT, "drift": FINITE}
DEFAULTS: dict[str, Field] = {"D": ONE, "t0": ONE, "omega": call("/", ONE, call("+", ONE, ONE))}


def medium_fields(model: Model) -> dict[str, tuple[str, Field]]:
    """The key in the file and the field, for each of the names alpha, D, t0, omega, vx, vy and vz.

    Defaults are filled in. α has none, and is missing if the model leaves it out.
    """
    given = {key: getattr(model.medium, key) or DEFAULTS.get(key) for key in ("alpha", *DEFAULTS)}
    drift = model.medium.drift or (ZERO,) * model.dimension
    return {key: (key, field) for key, field in given.items() if field} | {
        f"v{axis}": ("drift", field) for axis, field in zip(AXES, drift, strict=False)
    }


def medium_at(model: Model, points: Sequence[ArrayLike]) -> dict[str, Array]:
    """Arrays of one shape for the coordinates, alpha, D, t0, omega and the drift vx, vy, vz."""
    at = named(points)
    fields = medium_fields(model)
    if "alpha" not in fields:
        if model.walk.wait not in ("geometric", "exponential") and not _own_law_without_alpha(model):
            remedy = 'Add it under [medium], as in alpha = "0.8 + 0.1*x".'
            raise InputError("the model has no alpha", remedy, model.place("medium"))
        fields["alpha"] = ("alpha", ONE)
    return at | {name: checked(model, key, field, at) for name, (key, field) in fields.items()}


def _own_law_without_alpha(model: Model) -> bool:
    law = model.walk.pmf or model.walk.survival or model.walk.density
    return law is not None and "alpha" not in free_names(law)


def named(points: Sequence[ArrayLike]) -> dict[str, Array]:
    arrays = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in points))
    return dict(zip(AXES, arrays, strict=False))


def checked(model: Model, key: str, field: Field, at: Points) -> Array:
    """The values of the medium's field `key`, or an error that names the first one out of range."""
    with located(model.place(f"medium.{key}")):
        values = field_at(field, at)
        require(RANGES[key], key, values, {axis: at[axis] for axis in axes_of(field)})
    return values


def require(allowed: Range, name: str, values: Array, at: Points, place: Place | None = None) -> None:
    wrong = np.flatnonzero(~allowed.holds(values))
    if wrong.size:
        first = wrong[0]
        point = ", ".join(f"{axis} = {position.flat[first]:.12g}" for axis, position in at.items())
        value = "NaN (not a number)" if np.isnan(values.flat[first]) else f"{values.flat[first]:.16g}"
        cause = f"{name} is {value}" + (f" at {point}" if point else "")
        raise InputError(cause, f"{name} must be {allowed.words}.", place)


def axes_of(field: Field) -> tuple[str, ...]:
    """The coordinates that a field mentions."""
    return field.axes if isinstance(field, Table) else tuple(sorted(free_names(field)))


def field_at(field: Field, at: Points) -> Array:
    values = _interpolated(field, at) if isinstance(field, Table) else evaluate(field, at)
    return values + np.zeros(np.broadcast_shapes(*(axis.shape for axis in at.values())))


def _interpolated(table: Table, at: Points) -> Array:
    """Linear along each axis, and never outside the range of the values at the corners of the cell."""
    values = np.reshape(table.values, [len(grid) for grid in table.grid])
    cells, shares = [], []
    for axis, positions in zip(table.axes, table.grid, strict=True):
        require_cover(table, axis, at[axis].min(initial=np.inf), at[axis].max(initial=-np.inf))
        grid = np.array(positions)
        cell = np.clip(np.searchsorted(grid, at[axis]) - 1, 0, len(grid) - 2)
        cells.append(cell)
        shares.append(np.clip((at[axis] - grid[cell]) / (grid[cell + 1] - grid[cell]), 0, 1))
    corners = [values[corner] for corner in product(*((cell, cell + 1) for cell in cells))]
    for share in reversed(shares):
        pairs = zip(corners[::2], corners[1::2], strict=True)
        corners = [np.where(share == 1, high, low + share * (high - low)) for low, high in pairs]
    return corners[0]


def require_cover(table: Table, axis: str, low: float, high: float) -> None:
    first, *_, last = table.grid[table.axes.index(axis)]
    slack = 1e-12 * (last - first)
    if low < first - slack or high > last + slack:
        raise InputError(
            f"{table.file} covers {axis} from {first:.12g} to {last:.12g}, "
            f"but the domain runs from {low:.12g} to {high:.12g}",
            "Add rows to the table, or make the domain smaller.",
        )


def sample_points(model: Model) -> dict[str, Array]:
    """The sites of the model's lattice, or an even selection if they are very many."""
    lattice = model.require_lattice()
    most = round(_SAMPLE_POINTS ** (1 / len(lattice.axes)))

    def along(axis: Axis) -> Array:
        index = np.linspace(0, axis.sites - 1, min(axis.sites, most)).round()
        share = (index + 0.5) / axis.sites if lattice.placement == "cells" else index / (axis.sites - 1)
        return axis.low * (1 - share) + axis.high * share

    return named(np.meshgrid(*map(along, lattice.axes), indexing="ij", sparse=True))


def breaks(model: Model) -> tuple[float, ...]:
    """The points inside a one-dimensional domain where the medium or the start may have a jump or a kink."""
    axis = model.require_lattice().axes[0]
    fields = [field for _, field in medium_fields(model).values()] + ([model.run.start] if model.run else [])
    found: set[float] = set()
    for field in fields:
        if isinstance(field, Table):
            found.update(field.grid[0])
        else:
            found.update(*(_changes(switch, axis) for switch in _switches(field)))
    slack = 1e-13 * (axis.high - axis.low)
    inside = sorted(point for point in found if axis.low + slack < point < axis.high - slack)
    return tuple(b for a, b in zip([-np.inf, *inside], inside, strict=False) if b - a > slack)


def _switches(tree: Tree) -> Iterator[Tree]:
    """Piecewise constant formulas, of which one changes wherever the given formula changes branch."""
    for node in walk(tree):
        match node:
            case Call("Abs" | "sign" | "Heaviside" | "cbrt", (inner, *_)):
                yield call("sign", inner)
            case Call("Min" | "Max" | "<" | "<=" | ">" | ">=", args):
                yield from (call("sign", minus(a, b)) for a, b in combinations(args, 2))
            case Call("floor" | "ceiling"):
                yield node
            case Call("Mod", args):
                yield call("floor", call("/", *args))


def _changes(switch: Tree, axis: Axis) -> list[float]:
    """Where a piecewise constant formula changes, by bisection."""
    if free_names(switch) != {axis.name}:
        return []
    grid = np.linspace(axis.low, axis.high, _BREAK_SAMPLES)
    values = evaluate(switch, {axis.name: grid})
    cells = np.flatnonzero(np.abs(np.diff(values)) > 0)
    low, high = grid[cells], grid[cells + 1]
    for _ in range(60):
        middle = (low + high) / 2
        before = evaluate(switch, {axis.name: middle}) == values[cells]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return [float(f"{point:.15g}") for point in high]
