"""The dataset that `solve` and `simulate` return."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from derive.model.spec import Model
from derive.model.writer import as_toml
from derive.version import VERSION

if TYPE_CHECKING:
    from xarray import Dataset


def dataset(
    model: Model,
    mass: ArrayLike,
    *,
    axes: Sequence[ArrayLike],
    cell_volume: float,
    of: str,
    method: str,
    stderr: ArrayLike | None = None,
    extra: Mapping[str, tuple] | None = None,
    **facts: str | float,
) -> Dataset:
    """`mass` at the model's times and at the sites whose positions along x, y and z are `axes`.

    `mass` and its `stderr` have one row per time, with the sites in C order. `facts`, such as the seed,
    are recorded as attributes beside the model, the method and the version. `extra` holds further
    variables, each as (dimensions, values).
    """
    import xarray

    coordinates = {"t": model.require_run().times, **dict(zip("xyz", axes, strict=False))}
    coords = {name: np.asarray(values, dtype=float) for name, values in coordinates.items()}
    dims, shape = tuple(coords), tuple(values.size for values in coords.values())
    mass = np.reshape(mass, shape)
    variables: dict[str, tuple] = {
        "mass": (dims, mass, {"long_name": "probability of being at the site"}),
        "density": (dims, mass / cell_volume, {"long_name": "mass per cell volume"}),
    }
    if stderr is not None:
        variables["stderr"] = (dims, np.reshape(stderr, shape), {"long_name": "standard error of mass"})
    record = {"model": as_toml(model), "of": of, "method": method, "version": VERSION}
    return xarray.Dataset(
        variables | dict(extra or {}), coords, {**record, "cell_volume": cell_volume, **facts}
    )
