"""Whether the parts of a model are in range and fit each other."""

from __future__ import annotations

import numpy as np

from derive.errors import InputError, Place, located
from derive.model.fields import RANGES, axes_of, checked, medium_fields, require, require_cover, sample_points
from derive.model.spec import AXES, Model, Table
from derive.model.start import density_at, sources


def check_model(model: Model) -> None:
    """Refuse at once what no command could use. Formulas are tried on the lattice, if there is one."""
    _check_dimensions(model)
    at = sample_points(model) if model.lattice else {}
    for key, field in medium_fields(model).values():
        if isinstance(field, Table):
            _check_table(model, key, field)
        elif at.keys() >= set(axes_of(field)):
            checked(model, key, field, at)
    if model.lattice and model.run:
        for source in sources(model):
            density_at(model, source, list(at.values()) if axes_of(source.density) else [0.0])


def _check_dimensions(model: Model) -> None:
    dimension = min(model.dimension, len(AXES))
    counts = {"medium.drift": len(model.medium.drift)}
    counts["walk.jumps"] = len(model.walk.jumps[0].offset) if model.walk.jumps else 0
    for key, count in counts.items():
        if count not in (0, dimension):
            cause = f"{key.partition('.')[2]} is in {count} dimension(s), and the model in {dimension}"
            raise InputError(
                cause, "Give a list with one entry for each axis, as in [1, 0].", model.place(key)
            )


def _check_table(model: Model, key: str, table: Table) -> None:
    values = np.array(table.values)
    for row in np.flatnonzero(~RANGES[key].holds(values))[:1]:
        cell = np.unravel_index(row, [len(grid) for grid in table.grid])
        at = {axis: np.array(grid[k]) for axis, grid, k in zip(table.axes, table.grid, cell, strict=True)}
        place = Place(table.file, table.lines[row]) if table.lines else model.place(f"medium.{key}")
        require(RANGES[key], key, values[row : row + 1], at, place)
    with located(model.place(f"medium.{key}")):
        for axis in model.lattice.axes if model.lattice else ():
            if axis.name in table.axes:
                require_cover(table, axis.name, axis.low, axis.high)
