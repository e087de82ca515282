"""Deterministic solutions: of the discrete walk, of the continuous-time walk, and of the limit equation."""

from __future__ import annotations

from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from derive.errors import InputError
from derive.model.reader import ModelLike, as_model
from derive.model.spec import Model
from derive.model.values import choice
from numerics.cost import Cost, require_affordable
from numerics.inversion.auto import STEPPING, require_hope, short_of_tolerance, solve_walk
from numerics.inversion.problem import Estimate
from numerics.lattice.checkerboard import warn_of_checkerboard
from numerics.lattice.discretise import discretise
from numerics.lattice.grid import Grid
from numerics.lattice.start import start_mass
from numerics.result import dataset

if TYPE_CHECKING:
    from xarray import Dataset

KINDS = ("dtrw", "ctrw", "pde")
METHODS = ("auto", "contour", *STEPPING)
LEAST_TOLERANCE = 1e-14
MAX_DIGITS = 10_000


def solve(
    model: ModelLike,
    *,
    of: str = "dtrw",
    method: str = "auto",
    tolerance: float = 1e-10,
    digits: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Dataset:
    """The `mass` and `density` at the model's sites and times, and an estimate of the `error` at each time.

    `of` is "dtrw" for the discrete-time walk, "ctrw" for the continuous-time walk on the same lattice,
    or "pde" for their limit equation. `method` is "contour", "fast", "direct", or "auto" for the
    cheapest that is good enough; only the discrete-time walk can be stepped.

    For a walk, `error` is the largest in any site's mass, and is at most `tolerance`. For the limit
    equation it is the largest in the density. In one dimension that is at most `tolerance` times the
    size of the density; in more it is reported, also by site as `site_error`, but not enforced.

    `digits` adds `mass_digits`, a walk's mass as text with so many decimal places, on a small lattice.
    A run that would take hours or exhaust the memory is refused unless `force` is set.
    """
    of, method = choice("value of --of", of, KINDS), choice("method", method, METHODS)
    _check_options(of, method, tolerance, digits)
    model = as_model(model)
    if of == "pde":
        return _limit(model, tolerance, force, progress)
    require_hope(model, of == "dtrw", method, force)
    walk = discretise(model, discrete=of == "dtrw", force=force)
    by_site, facts = {}, {"dt": walk.dt} if of == "dtrw" else {}
    if digits is None:
        found, method = solve_walk(walk, method, tolerance, force, progress)
    else:
        from numerics.inversion.digits import solve_to_digits

        found, by_site["mass_digits"] = solve_to_digits(model, walk, int(digits), force, progress)
        method, facts["digits"] = "contour", int(digits)
    if of == "dtrw":
        warn_of_checkerboard(walk, found.values)
    return _dataset(model, walk.grid, found, by_site, of, method, facts)


def _limit(model: Model, tolerance: float, force: bool, progress: bool) -> Dataset:
    from numerics.inversion.box import solve_box
    from numerics.inversion.equation import Equation
    from numerics.inversion.interval import solve_interval

    equation, later = Equation.of(model), np.array(model.require_run().times) > 0
    grid = equation.grid
    require_affordable(Cost(bytes=80 * later.size * grid.size), "the result", "Use fewer sites.", force=force)
    mass, error = np.zeros((2, later.size, grid.size))
    if not later.all():
        mass[~later] = start_mass(model, grid)
    if later.any():
        equation.require_in_range()
        if model.dimension > 1:
            density, error[later] = solve_box(equation, tolerance, force, progress)
        else:
            found, allowed = solve_interval(equation, tolerance, force, progress)
            for late in np.flatnonzero(~(found.error <= allowed))[:1]:
                raise short_of_tolerance(equation.times[late], found.error[late], allowed[late])
            density, error[later] = found.values, found.error[:, None]
        mass[later] = np.maximum(density, 0) * grid.cell_volume
    by_site = {"site_error": error} if model.dimension > 1 else {}
    return _dataset(model, grid, Estimate(mass, error.max(axis=1)), by_site, "pde", "contour", {})


def _dataset(
    model: Model,
    grid: Grid,
    found: Estimate,
    by_site: dict[str, np.ndarray],
    of: str,
    method: str,
    facts: dict[str, Any],
) -> Dataset:
    dims = ("t", *(line.axis.name for line in grid.lines))
    meaning = f"estimate of the largest error in the {'density' if of == 'pde' else 'mass'}"
    extra: dict[str, tuple] = {
        name: (dims, values.reshape(-1, *grid.shape)) for name, values in by_site.items()
    }
    extra["error"] = "t", found.error, {"long_name": meaning}
    return dataset(
        model,
        found.values,
        axes=grid.axes,
        cell_volume=grid.cell_volume,
        of=of,
        method=method,
        extra=extra,
        **facts,
    )


def _check_options(of: str, method: str, tolerance: float, digits: int | None) -> None:
    if not (isinstance(tolerance, Real) and LEAST_TOLERANCE <= tolerance <= 1):
        remedy = f"Give a number from {LEAST_TOLERANCE:g} to 1. For more precision, pass --digits."
        raise InputError(f"the tolerance is {tolerance!r}", remedy)
    if method in STEPPING and of != "dtrw":
        raise InputError(f"the {method} method takes steps, and --of {of} has none", "Use --method auto.")
    if digits is None:
        return
    if not (isinstance(digits, Integral) and 1 <= digits <= MAX_DIGITS):
        raise InputError(f"digits is {digits!r}", f"Give a whole number from 1 to {MAX_DIGITS:,}.")
    if of == "pde":
        raise InputError("--digits is for a walk on a lattice", "Use --of dtrw or ctrw, or a --tolerance.")
    if method in STEPPING:
        raise InputError(f"the {method} method works in double precision", "Leave out --method or --digits.")
