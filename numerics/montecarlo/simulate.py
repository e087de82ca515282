"""From a model to a histogram of walkers."""

from __future__ import annotations

import secrets
from numbers import Real
from typing import TYPE_CHECKING

from derive.errors import InputError
from derive.model.reader import ModelLike, as_model
from derive.model.values import choice
from numerics.lattice.discretise import discretise
from numerics.montecarlo.run import count
from numerics.montecarlo.trajectories import require_traceable, trace
from numerics.result import dataset

if TYPE_CHECKING:
    from distributed import Client
    from xarray import Dataset

WALKS = ("ctrw", "dtrw")
MAX_WALKERS = 10**15
MAX_THREADS = 4096
MAX_SEED = 2**63 - 1


def simulate(
    model: ModelLike,
    *,
    of: str = "ctrw",
    walkers: float = 100_000,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | Client | None = None,
    trajectories: int = 0,
    force: bool = False,
    progress: bool = False,
) -> Dataset:
    """Monte Carlo for the model's continuous-time walk (`of="ctrw"`) or its discrete-time one ("dtrw").

    The result holds `count`, `mass`, its `stderr` and `density` for each time and site, and for each
    time the mean square displacement `msd` of the walkers not yet absorbed, with `msd_stderr`.
    `trajectories=k` adds `trajectory`, the paths of the first k walkers at a thousand instants.
    Displacements and paths are unwrapped across periodic walls.

    One seed gives the same counts on any number of `threads`, or on a Dask `scheduler`, which is an
    address or a `Client`. Without a seed a fresh one is drawn and recorded. `force` starts a run that
    would be refused for its cost.
    """
    of = choice("value of --of", of, WALKS)
    if threads is not None and scheduler is not None:
        raise InputError("a cluster has its own threads", "Give either threads or a scheduler.")
    walkers = _whole("walkers", walkers, 1, MAX_WALKERS)
    trajectories = _whole("trajectories", trajectories, 0, walkers)
    seed = secrets.randbelow(MAX_SEED) if seed is None else _whole("seed", seed, 0, MAX_SEED)
    threads = None if threads is None else _whole("threads", threads, 1, MAX_THREADS)

    model = as_model(model)
    walk = discretise(model, discrete=of == "dtrw", force=force)
    if trajectories:
        require_traceable(walk, trajectories, force=force)
    tally = count(
        walk, walkers=walkers, seed=seed, threads=threads, scheduler=scheduler, force=force, progress=progress
    )
    result = dataset(
        model,
        tally.mass,
        axes=walk.grid.axes,
        cell_volume=walk.grid.cell_volume,
        of=of,
        method="monte-carlo",
        stderr=tally.stderr,
        walkers=walkers,
        seed=seed,
    )
    result["count"] = (result["mass"].dims, tally.counts.reshape(result["mass"].shape))
    result["msd"] = ("t", tally.msd, {"long_name": "mean square displacement"})
    result["msd_stderr"] = ("t", tally.msd_stderr)
    if trajectories:
        instants, paths = trace(walk, walkers=trajectories, seed=seed, progress=progress)
        result = result.assign_coords(instant=instants, axis=[line.axis.name for line in walk.grid.lines])
        result["trajectory"] = (("walker", "instant", "axis"), paths)
    return result


def _whole(name: str, value: float, least: int, most: int) -> int:
    if not (isinstance(value, Real) and least <= value <= most and value == int(value)):
        raise InputError(f"{name} is {value!r}", f"Give a whole number from {least} to {most:,}.")
    return int(value)
