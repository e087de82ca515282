"""The little of a model on which its derivation depends. Nothing here imports SymPy."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from derive.language.tree import free_names
from derive.model.fields import axes_of, field_at, medium_fields, sample_points
from derive.model.spec import Field, Model, Rules, Table

_FINE_SITES = 2**9

Extent = tuple[float, float]


@dataclass(frozen=True)
class Setting:
    """A walk in a medium of which the derivation knows this much.

    `varying` names the quantities that change in space. `extents` holds the least and greatest value
    of α and ω, where the model gives them and one of its own formulas could make them matter.
    Where the time step is `shortened`, `dt_fraction` stays a name, so one derivation serves all its values.
    """

    rules: Rules
    shortened: bool
    dimension: int
    equal_spacings: bool
    drift: bool
    varying: tuple[str, ...]
    extents: tuple[tuple[str, Extent], ...]


def setting_of(model: Model) -> Setting:
    """An α that the model leaves out is taken to vary in space; D, t0 and ω are taken to be constant."""
    extents = extents_of(model)
    varying = [name for name, extent in extents.items() if extent is None or extent[0] < extent[1]]
    rules = model.walk
    formulas = [tree for tree in (rules.pmf, rules.survival, rules.density, rules.leave) if tree]
    mentioned = frozenset().union(*map(free_names, formulas)) | ({"alpha"} if rules.leave else set())
    return Setting(
        rules=replace(rules, dt_fraction=Fraction(1)),
        shortened=rules.dt_fraction != 1,
        dimension=model.dimension,
        equal_spacings=_has_equal_spacings(model),
        drift=bool(model.medium.drift),
        varying=tuple(varying),
        extents=tuple((name, e) for name in ("alpha", "omega") if name in mentioned and (e := extents[name])),
    )


def extents_of(model: Model) -> dict[str, Extent | None]:
    """The least and greatest value of each field, or None where they are not known."""
    fields = medium_fields(model)
    return {
        name: _extent(model, fields[name][1]) if name in fields else None
        for name in ("alpha", "D", "t0", "omega")
    }


def _extent(model: Model, field: Field) -> Extent | None:
    if not axes_of(field):
        values = field_at(field, {})
    elif model.lattice:
        # A coarse lattice can miss that a field varies.
        sites = round(_FINE_SITES ** (1 / model.dimension)) + 1
        fine = replace(model, lattice=replace(model.lattice.with_sites(sites), placement="cells"))
        values = np.concatenate([field_at(field, sample_points(m)).ravel() for m in (model, fine)])
    elif isinstance(field, Table):
        values = np.array(field.values)
    else:
        return None
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return (high, high) if math.isclose(low, high, rel_tol=1e-15) else (low, high)


def _has_equal_spacings(model: Model) -> bool:
    if model.lattice is None:
        return True
    nodes = model.lattice.placement == "nodes"
    first, *others = (
        (axis.high - axis.low) / (axis.sites - (nodes and axis.walls[0] != "periodic"))
        for axis in model.lattice.axes
    )
    return all(math.isclose(first, other, rel_tol=1e-14) for other in others)
