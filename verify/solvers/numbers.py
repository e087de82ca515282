"""Our own solvers, called as a user calls them, and the means to make their error in time negligible."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from derive.language.tree import ONE, free_names
from derive.model.fields import medium_at
from derive.model.spec import Medium, Model, Rules, Table
from derive.walks.api import derive_walk
from numerics.inversion.auto import solve_walk
from numerics.inversion.waits import CLOSED_LAWS
from numerics.lattice.discretise import discretise
from numerics.lattice.start import start_mass
from numerics.solve import solve
from verify.solvers.check import Inconclusive, NotApplicable
from verify.solvers.expectation import at_points, grid_of, least_sites, limit_of, time_order
from verify.solvers.variations import at_times, from_bump, on_lattice

#: What `solve` promises for the mass on each site.
TOLERANCE = 1e-10
#: The relative error in time of a solution that stands for the limit Δt → 0.
NEGLIGIBLE = 1e-9
#: The time step is made no more than so many powers of ten below t, which keeps it in double precision.
_MOST_DECADES = 120
_FEW_KINDS = 4


@dataclass(frozen=True, eq=False)
class Solution:
    """Masses of shape (times, sites), the solver's own estimate of their L¹ error, and what was solved."""

    mass: np.ndarray
    error: float
    name: str


def solved(model: Model, of: str, method: str = "auto") -> Solution:
    if of == "pde" and "dt" in free_names(derive_walk(model).kappa or ONE):
        raise NotApplicable("the derived κ holds Δt, so each lattice has a limit equation of its own")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        result = solve(model, of=of, method=method, tolerance=TOLERANCE)
    mass = result["mass"].values.reshape(result.sizes["t"], -1)
    per_site = float(result["error"].max()) * (grid_of(model).cell_volume if of == "pde" else 1)
    return Solution(mass, per_site * mass.shape[1], of.upper())


def own_kind(model: Model) -> str:
    return "dtrw" if derive_walk(model).law.discrete else "ctrw"


def small(model: Model, sites: int) -> Model:
    """The model itself if it has no more than about so many sites, or a coarser one with a smooth start."""
    along = max(round(sites ** (1 / model.dimension)), least_sites(model))
    return model if grid_of(model).size <= along**model.dimension else from_bump(on_lattice(model, along))


def after_steps(model: Model, *steps: int) -> Model:
    dt = discretise(model).dt
    return at_times(model, *((count + 0.5) * dt for count in steps))


def step_is_free(model: Model) -> bool:
    """Whether a smaller Δt on the same lattice leaves κ as it is, since self-jumps make up for it."""
    walk, centre = derive_walk(model), [axis.mean(keepdims=True) for axis in grid_of(model).axes]
    if walk.kappa is None or "dt" not in free_names(walk.leave):
        return False
    return math.isclose(*(at_points(model, walk.lattice_kappa, centre, dt=dt)[0] for dt in (0.5, 1.0)))


def wait_ratio(model: Model) -> float:
    """The longest typical wait of the model's walk, over the first time asked for."""
    walk = discretise(model, discrete=derive_walk(model).law.discrete)
    if not walk.times[0] > 0:
        raise Inconclusive("α is so small that the time needed is outside double precision")
    unit = walk.dt if walk.law.discrete else walk.scale
    typical = unit * np.maximum(walk.at_sites(walk.law.amplitude), 1) ** (1 / walk.alpha)
    return float(typical.max()) / walk.times[0]


def time_error(model: Model) -> float:
    """The size of the derived error term in time, (wait / t)^e."""
    return 0.0 if (order := time_order(model)) == math.inf else wait_ratio(model) ** order


def with_time_error(model: Model, wanted: float) -> Model:
    """With Δt smaller by a power of ten that brings `time_error` to `wanted`, as far as the walk allows."""
    if time_error(model) <= wanted or not step_is_free(model):
        return model
    power = max(math.log10(wanted) / time_order(model), -_MOST_DECADES)
    fraction = model.walk.dt_fraction / 10 ** max(math.ceil(math.log10(wait_ratio(model)) - power), 0)
    return replace(model, walk=replace(model.walk, dt_fraction=fraction))


def is_quick(model: Model) -> bool:
    """A law with no closed transform is transformed by quadrature, once for each kind of site."""
    walk = discretise(model, discrete=derive_walk(model).law.discrete)
    return walk.law.name in CLOSED_LAWS or walk.kinds()[1].max() < _FEW_KINDS


def without_time_error(model: Model) -> Solution:
    """The model's walk with a tiny Δt or, where that cannot be had quickly, the walk to which it tends."""
    fine = with_time_error(model, NEGLIGIBLE)
    if time_error(fine) <= NEGLIGIBLE and is_quick(fine):
        return solved(fine, own_kind(fine))
    return given_only_kappa(model)


def given_only_kappa(model: Model, factor: np.ndarray | float = 1.0) -> Solution:
    """The Mittag-Leffler walk on the same lattice, from tables of the derived order and `factor` times κ.

    It is exact in time, and knows nothing of t0 or of the model's waiting law.
    """
    grid, limit = grid_of(model), limit_of(model)
    walls = [(line.axis.low - line.spacing, line.axis.high + line.spacing) for line in grid.lines]
    positions = tuple((low, *axis.tolist(), high) for (low, high), axis in zip(walls, grid.axes, strict=True))

    def table(values: np.ndarray) -> Table:
        padded = np.pad(values.reshape(grid.shape), 1, "edge")
        return Table(tuple("xyz"[: model.dimension]), positions, tuple(padded.ravel().tolist()))

    drift = tuple(table(factor * component) for component in limit.drift) if model.medium.drift else ()
    medium = Medium(alpha=table(limit.order), D=table(factor * limit.kappa), drift=drift)
    bare = replace(model, medium=medium, walk=Rules(jumps=model.walk.jumps))
    # The knots of the tables would change how the start is sampled.
    walk = replace(discretise(bare, discrete=False), start=start_mass(model, grid))
    found, _ = solve_walk(walk, "contour", TOLERANCE, False, False)
    return Solution(
        found.values, float(found.error.max()) * grid.size, "Mittag-Leffler walk with the derived κ"
    )


def t0_factor(model: Model) -> np.ndarray:
    """t0^(-α) at each site."""
    return medium_at(model, grid_of(model).points)["t0"] ** -limit_of(model).order
